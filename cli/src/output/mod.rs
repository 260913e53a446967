//! Where the result goes. A regular file is replaced in one step, by renaming a finished copy over it.

use crate::progress::Stage;
use anyhow::{Context, Result, ensure};
#[cfg(unix)]
use fermat_mul::files::internals::Destination;
#[cfg(unix)]
use fermat_mul_cli::signals;
use std::fs::{self, File};
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

/// As many symbolic links as Linux follows.
const MAX_LINKS: usize = 40;

pub struct Output {
    name: String,
    target: Target,
}

enum Target {
    StandardOutput,
    /// `/dev/stdout` or `/dev/fd/N`. Even if it leads to a regular file, the shell holds that open.
    Descriptor(File),
    /// A FIFO or a device. It is opened last, since opening a FIFO waits for its reader.
    Stream(PathBuf),
    /// A regular file or a free name, with symbolic links resolved.
    File(PathBuf),
}

impl Output {
    /// Fails now if `path` is sure to fail later. Changes no file.
    pub fn new(path: Option<&Path>) -> Result<Self> {
        let Some(path) = path.filter(|path| path.as_os_str() != "-") else {
            return Ok(Self { name: "standard output".into(), target: Target::StandardOutput });
        };
        let name = path.display().to_string();
        let target = Target::of(path).with_context(|| format!("cannot write {name}"))?;
        Ok(Self { name, target })
    }

    pub fn is_terminal(&self) -> bool {
        match &self.target {
            Target::StandardOutput => io::stdout().is_terminal(),
            Target::Descriptor(file) => file.is_terminal(),
            Target::Stream(_) | Target::File(_) => false,
        }
    }

    /// Has `job` write a product of files, which replaces a regular file in its own way.
    #[cfg(unix)]
    pub fn hand_over(&self, job: impl FnOnce(Destination) -> Result<()>) -> Result<()> {
        let name = Path::new(&self.name);
        match &self.target {
            Target::StandardOutput => job(Destination::Stream(&mut io::stdout().lock(), name)),
            Target::Descriptor(file) => job(Destination::Stream(&mut &*file, name)),
            Target::Stream(path) => {
                let out = File::options().write(true).open(path);
                job(Destination::Stream(
                    &mut out.with_context(|| format!("cannot write {}", self.name))?,
                    name,
                ))
            }
            Target::File(path) => job(Destination::File(path)),
        }
    }

    /// Sends out the `size` bytes or so that `contents` writes.
    pub fn write(&self, size: u64, contents: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        #[cfg(unix)]
        signals::report_file_size_limit();
        let send = |out: &mut dyn Write| contents(out).and_then(|()| out.flush());
        // A stream may end on the terminal, where a bar would tear the digits.
        match &self.target {
            Target::StandardOutput => send(&mut io::stdout().lock()),
            Target::Descriptor(file) => send(&mut &*file),
            Target::Stream(path) => File::options().write(true).open(path).and_then(|mut out| send(&mut out)),
            Target::File(path) => {
                let stage = Stage::new("writing", size);
                replace(path, |file| send(&mut stage.bar().wrap_write(file)))
            }
        }
        .with_context(|| format!("cannot write {}", self.name))
    }
}

impl Target {
    fn of(given: &Path) -> Result<Self> {
        let metadata = existing(given)?;
        let spelled_as_directory = given.to_string_lossy().ends_with(std::path::is_separator);
        ensure!(!spelled_as_directory && !given.is_dir(), "it names a directory");
        let mut path = given.to_path_buf();
        for _ in 0..MAX_LINKS {
            let parent = directory(&path).canonicalize()?;
            #[cfg(unix)]
            if Path::new("/dev/fd").canonicalize().is_ok_and(|descriptors| descriptors == parent) {
                return Ok(Self::Descriptor(inherited(&path)?));
            }
            let Ok(link) = path.read_link() else { break };
            path = parent.join(link);
        }
        match metadata {
            Some(metadata) if !metadata.is_file() => return Ok(Self::Stream(given.into())),
            // Renaming would get past a write protection that the user meant.
            Some(_) => drop(File::options().write(true).open(&path)?),
            None => {}
        }
        // This trial is removed at once, so that a process killed while it computes leaves nothing.
        temporary_beside(&path).context("cannot create a file in its directory")?;
        Ok(Self::File(path))
    }
}

/// Gives `path` new contents, or leaves it as it is.
fn replace(path: &Path, contents: impl FnOnce(&File) -> io::Result<()>) -> io::Result<()> {
    let temporary = temporary_beside(path)?;
    let file = temporary.as_file();
    if let Some(old) = existing(path)? {
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            // Only root may give a file away, and others may only choose among their own groups.
            let _ = fchown(file, Some(old.uid()), Some(old.gid()))
                .or_else(|_| fchown(file, None, Some(old.gid())));
        }
        // File systems without permissions refuse to set them, and give every file the same.
        if file.metadata()?.permissions() != old.permissions() {
            file.set_permissions(old.permissions())?;
        }
    }
    contents(file)?;
    // Some file systems report a full disk only now; and the data must be safe before the old file goes.
    file.sync_all()?;
    temporary.persist(path)?;
    Ok(())
}

/// A new file that is removed when it is dropped, and when a signal ends the process.
fn temporary_beside(path: &Path) -> io::Result<NamedTempFile> {
    let mut options = File::options();
    options.write(true).create_new(true);
    // The old file may be private, and whoever opens the new one before its mode is set keeps access.
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, if path.exists() { 0o600 } else { 0o666 });
    tempfile::Builder::new().prefix(".fermat-mul-").make_in(directory(path), |temporary| {
        #[cfg(unix)]
        signals::remove_on_termination(temporary)?;
        options.open(temporary)
    })
}

/// A duplicate of the descriptor `/dev/fd/N`, which shares its position; opening the path would not.
#[cfg(unix)]
fn inherited(path: &Path) -> Result<File> {
    let number = path.file_name().and_then(|name| name.to_str()?.parse().ok()).context("not a descriptor")?;
    // SAFETY: `dup` takes any integer, and a descriptor that it returns is new and has no other owner.
    unsafe {
        match libc::dup(number) {
            -1 => Err(io::Error::last_os_error().into()),
            duplicate => Ok(std::os::fd::FromRawFd::from_raw_fd(duplicate)),
        }
    }
}

fn existing(path: &Path) -> io::Result<Option<fs::Metadata>> {
    match path.metadata() {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        other => other.map(Some),
    }
}

fn directory(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
