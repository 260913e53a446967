//! Files that are read and written by position and kept out of the page cache. Errors name the file.

use crate::support::Error;
use fermat_mul_kernels::os::files as os;
use std::fmt::Display;
use std::fs::{self, File, Metadata, TryLockError};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

#[cfg(test)]
use super::tests::faults::intercept;

/// Direct transfers start on a multiple of this many bytes. A device that wants more gets buffered ones.
pub(super) const ALIGNMENT: usize = 4096;

/// A change to a file, or a read, as the tests see it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Access {
    Read { bytes: usize },
    Write { offset: u64, bytes: usize },
    Sync,
    Resize,
    Rename,
    Remove,
}

/// Where the tests count accesses and inject faults.
#[cfg(not(test))]
fn intercept(_: &Path, _: Access) -> io::Result<()> {
    Ok(())
}

pub(super) fn failure(kind: ErrorKind, path: &Path, reason: impl Display) -> Error {
    Error::File { kind, message: format!("{}: {reason}", path.display()) }
}

/// Turns an error of the OS into one that names `path`.
pub(super) fn at(path: &Path) -> impl Fn(io::Error) -> Error {
    move |error| failure(error.kind(), path, error)
}

/// Runs `action`, which is `access` to `path`.
fn perform<T>(path: &Path, access: Access, action: impl FnOnce() -> io::Result<T>) -> Result<T, Error> {
    intercept(path, access).and_then(|()| action()).map_err(at(path))
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Removes the file `path`, if there is one.
pub(super) fn remove(path: &Path) -> Result<(), Error> {
    perform(path, Access::Remove, || match fs::remove_file(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
        other => other,
    })
}

/// Renames `from` within its folder, so that no power cut undoes it.
pub(super) fn rename(from: &Path, to: &Path) -> Result<(), Error> {
    perform(to, Access::Rename, || fs::rename(from, to))?;
    sync_folder(folder_of(to))
}

pub(super) fn sync_folder(path: &Path) -> Result<(), Error> {
    perform(path, Access::Sync, || match File::open(path).and_then(|folder| folder.sync_all()) {
        // Some file systems cannot sync a folder, and one that may only be written cannot be opened.
        Err(error) if matches!(error.kind(), ErrorKind::InvalidInput | ErrorKind::PermissionDenied) => Ok(()),
        other => other,
    })
}

/// Fails if somebody else may have put the entry `path` there. A file system without owners gives every entry
/// that of its folder, who is in charge of the entry in any case.
pub(super) fn check_owner(path: &Path, entry: &Metadata) -> Result<(), Error> {
    let folder = folder_of(path).metadata().map_err(at(path))?;
    if [os::user(), folder.uid()].contains(&entry.uid()) {
        return Ok(());
    }
    Err(failure(ErrorKind::PermissionDenied, path, "it belongs to another user"))
}

#[derive(Debug)]
pub(super) struct DiskFile {
    file: File,
    path: PathBuf,
    direct: AtomicBool,
    /// Whether buffered writes have come since the last [`settle`](Self::settle).
    dirty: AtomicBool,
}

impl DiskFile {
    /// `file`, which errors call `path`.
    pub fn new(file: File, path: &Path) -> Self {
        Self { file, path: path.into(), direct: false.into(), dirty: false.into() }
    }

    /// Opens a file of our own, which is created for its owner alone if there is none and `create` is set.
    pub fn private(path: &Path, create: bool) -> Result<Self, Error> {
        let this = Self::new(os::private_options().create(create).open(path).map_err(at(path))?, path);
        let metadata = this.metadata()?;
        check_owner(path, &metadata)?;
        if !metadata.is_file() || metadata.nlink() > 1 {
            return Err(failure(ErrorKind::AlreadyExists, path, "another file is in the way"));
        }
        Ok(this)
    }

    /// A private file that no other run can claim while it is open; `None` if one has.
    pub fn claim(path: &Path) -> Result<Option<Self>, Error> {
        loop {
            let this = Self::private(path, true)?;
            match this.file.try_lock() {
                Err(TryLockError::WouldBlock) => return Ok(None),
                // Where there are no locks, the checksums and the final check are all that guards a run.
                Ok(()) | Err(TryLockError::Error(_)) => {}
            }
            // The run that held the lock may have removed or renamed the file since it was opened.
            let inode = this.metadata()?.ino();
            if path.symlink_metadata().is_ok_and(|named| named.ino() == inode) {
                return Ok(Some(this));
            }
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    pub fn metadata(&self) -> Result<Metadata, Error> {
        self.file.metadata().map_err(at(&self.path))
    }

    /// Bypasses the page cache from now on, for as long as the file system and the alignment allow; or stops.
    pub fn set_direct(&self, direct: bool) {
        self.direct.store(os::set_direct(&self.file, direct), Relaxed);
    }

    /// Tries `transfer` again through the page cache if it is refused as a direct one.
    fn transfer<T>(&self, access: Access, mut transfer: impl FnMut() -> io::Result<T>) -> Result<T, Error> {
        perform(&self.path, access, || match transfer() {
            Err(error) if error.kind() == ErrorKind::InvalidInput => {
                self.set_direct(false);
                transfer()
            }
            other => other,
        })
    }

    /// Reads up to all of `bytes`, and fails unless it gets the first `least`.
    fn read_at_least(&self, bytes: &mut [u8], offset: u64, least: usize) -> Result<(), Error> {
        self.transfer(Access::Read { bytes: least }, || {
            let mut filled = 0;
            while filled < least {
                match self.file.read_at(&mut bytes[filled..], offset + filled as u64) {
                    Ok(0) => return Err(io::Error::new(ErrorKind::UnexpectedEof, "it has been cut short")),
                    Ok(count) => filled += count,
                    Err(error) if error.kind() == ErrorKind::Interrupted => {}
                    Err(error) => return Err(error),
                }
            }
            Ok(())
        })
    }

    pub fn read(&self, bytes: &mut [u8], offset: u64) -> Result<(), Error> {
        self.read_at_least(bytes, offset, bytes.len())
    }

    /// The `length` bytes at any `offset`, by way of `buffer`, which is aligned and `2 * ALIGNMENT` longer.
    pub fn view<'a>(&self, buffer: &'a mut [u8], offset: u64, length: usize) -> Result<&'a [u8], Error> {
        let grain = if self.direct.load(Relaxed) { ALIGNMENT } else { 1 };
        let start = offset as usize % grain;
        let end = start + length;
        self.read_at_least(&mut buffer[..end.next_multiple_of(grain)], offset - start as u64, end)?;
        Ok(&buffer[start..end])
    }

    pub fn write(&self, bytes: &[u8], offset: u64) -> Result<(), Error> {
        self.transfer(Access::Write { offset, bytes: bytes.len() }, || {
            self.file.write_all_at(bytes, offset)
        })?;
        self.dirty.fetch_or(!self.direct.load(Relaxed), Relaxed);
        Ok(())
    }

    /// Sets the length, and takes the space.
    pub fn resize(&self, bytes: u64) -> Result<(), Error> {
        perform(&self.path, Access::Resize, || os::allocate(&self.file, bytes))
    }

    /// Makes what has been written survive a power cut.
    pub fn sync(&self) -> Result<(), Error> {
        perform(&self.path, Access::Sync, || self.file.sync_data())
    }

    /// Has the disk start on what has been written, so that a later [`sync`](Self::sync) waits less.
    pub fn start_writing(&self) {
        os::start_writing(&self.file);
    }

    /// Takes out of the page cache what buffered transfers have left there.
    pub fn settle(&self) -> Result<(), Error> {
        if self.dirty.swap(false, Relaxed) {
            self.sync()?;
        }
        if !self.direct.load(Relaxed) {
            os::forget(&self.file);
        }
        Ok(())
    }
}
