//! The private folder that a run has in each scratch folder.

use super::disk::{DiskFile, at, check_owner, failure, remove, sync_folder};
use crate::support::Error;
use std::fs::{self, DirBuilder};
use std::io::ErrorKind;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};
use twox_hash::XxHash3_64;

pub(super) const CHECKPOINT: &str = "checkpoint";
pub(super) const NEXT_CHECKPOINT: &str = "checkpoint.new";
pub(super) const TILES: [&str; 2] = ["a", "b"];
/// The product, if it is bound for a stream.
pub(super) const PRODUCT: &str = "product";
const LOCK: &str = "lock";

/// A name for these paths, in this order, and for this user.
pub(super) fn hash<'a>(paths: impl IntoIterator<Item = &'a Path>) -> u64 {
    let user = fermat_mul_kernels::os::files::user().into();
    paths
        .into_iter()
        .fold(user, |seed, path| XxHash3_64::oneshot_with_seed(seed, path.as_os_str().as_bytes()))
}

fn prefix(name: u64) -> String {
    format!("fermat-mul-{name:016x}-")
}

/// The folders `given` without symbolic links, and each once.
pub(super) fn resolve(given: &[PathBuf]) -> Result<Vec<PathBuf>, Error> {
    let mut folders = Vec::new();
    for path in given {
        let folder = path.canonicalize().map_err(at(path))?;
        if !folder.is_dir() {
            return Err(failure(ErrorKind::NotADirectory, path, "scratch needs a folder"));
        }
        if !folders.contains(&folder) {
            folders.push(folder);
        }
    }
    Ok(folders)
}

/// One folder on each disk, locked until this is dropped.
pub(super) struct Folders(Vec<(PathBuf, DiskFile)>);

impl Folders {
    /// Makes folder `index` of the product `name` in each of `scratch`, or takes it over from a run that has
    /// ended. `None` if another run is using one.
    pub fn claim(scratch: &[PathBuf], name: u64, index: usize) -> Result<Option<Self>, Error> {
        let mut this = Self(Vec::new());
        for path in scratch.iter().map(|folder| folder.join(format!("{}{index}", prefix(name)))) {
            match Self::claim_one(&path) {
                Ok(Some(lock)) => this.0.push((path, lock)),
                other => {
                    this.unlock();
                    return other.map(|_| None);
                }
            }
        }
        Ok(Some(this))
    }

    /// Removes what earlier runs of the product `name` have left in the folders from `first` on, as far as it can.
    pub fn sweep(scratch: &[PathBuf], name: u64, first: usize) {
        for folder in scratch {
            for entry in folder.read_dir().into_iter().flatten().flatten() {
                let index = entry
                    .file_name()
                    .to_str()
                    .and_then(|text| text.strip_prefix(&prefix(name))?.parse().ok());
                if let Some(index) = index.filter(|&index| index >= first)
                    && let Ok(Some(stale)) = Self::claim(std::slice::from_ref(folder), name, index)
                {
                    _ = stale.remove();
                }
            }
        }
    }

    fn claim_one(path: &Path) -> Result<Option<DiskFile>, Error> {
        match DirBuilder::new().mode(0o700).create(path) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
            other => other.map_err(at(path))?,
        }
        let found = path.symlink_metadata().map_err(at(path))?;
        check_owner(path, &found)?;
        if !found.is_dir() {
            return Err(failure(ErrorKind::AlreadyExists, path, "another file is in the way"));
        }
        DiskFile::claim(&path.join(LOCK))
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.0.iter().map(|(path, _)| path.as_path())
    }

    /// The file `name` in the first folder.
    pub fn first(&self, name: &str) -> PathBuf {
        self.0[0].0.join(name)
    }

    /// Makes the folders, and the files in them, survive a power cut.
    pub fn sync(&self) -> Result<(), Error> {
        self.paths().flat_map(|path| path.ancestors().take(2)).try_for_each(sync_folder)
    }

    /// Removes the checkpoint first, and then all that it speaks of.
    pub fn empty(&self) -> Result<(), Error> {
        let names = [CHECKPOINT, NEXT_CHECKPOINT, TILES[0], TILES[1]];
        names.iter().try_for_each(|name| self.paths().try_for_each(|folder| remove(&folder.join(name))))
    }

    /// Removes all our files, and the folders unless somebody has put others there.
    pub fn remove(self) -> Result<(), Error> {
        self.empty()?;
        self.paths().try_for_each(|folder| remove(&folder.join(PRODUCT)))?;
        self.unlock();
        Ok(())
    }

    /// Gives the folders up. Those with nothing else in them go.
    fn unlock(self) {
        for (folder, lock) in self.0 {
            if remove(lock.path()).is_ok() {
                // NFS keeps a file in its folder for as long as it is open.
                drop(lock);
                let _ = fs::remove_dir(folder);
            }
        }
    }
}
