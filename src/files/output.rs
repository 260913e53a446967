//! Where the product goes. It is written to a *draft*, which takes the output's place once it has been checked.

use super::disk::{DiskFile, at, failure, folder_of, remove, rename};
use super::folders::hash;
use super::number::{BLOCK_LIMBS, BUFFER_WORDS};
use crate::support::Error;
use crate::support::limbs::zeros;
use std::fs::File;
use std::io::{ErrorKind, Write};
use std::os::unix::fs::{MetadataExt, fchown};
use std::path::{Path, PathBuf};

/// As many symbolic links as Linux follows.
const MAX_LINKS: usize = 40;

/// What a product is written to.
pub enum Destination<'a> {
    /// A regular file or a free name.
    File(&'a Path),
    /// A stream, and what errors call it. It gets nothing before the product has been checked.
    Stream(&'a mut dyn Write, &'a Path),
}

/// The file that `given` leads to, by a path without links. Fails if it is not for us to replace.
pub(super) fn resolve(given: &Path) -> Result<PathBuf, Error> {
    let mut path = given.to_path_buf();
    for _ in 0..MAX_LINKS {
        let name = path.file_name().filter(|_| !path.to_string_lossy().ends_with('/'));
        let name = name.ok_or_else(|| failure(ErrorKind::IsADirectory, given, "it names a folder"))?;
        path = folder_of(&path).canonicalize().map_err(at(given))?.join(name);
        let Ok(link) = path.read_link() else { break };
        path = folder_of(&path).join(link);
    }
    match path.metadata() {
        Err(error) if error.kind() == ErrorKind::NotFound => {}
        Ok(found) if !found.is_file() => {
            return Err(failure(ErrorKind::InvalidInput, given, "it is not a regular file"));
        }
        // Renaming would get past a write protection that the user meant.
        _ => drop(File::options().write(true).open(&path).map_err(at(given))?),
    }
    Ok(path)
}

/// The draft for `output`: a hidden file beside it. Ranks may know its folder by different paths.
fn draft_of(output: &Path) -> PathBuf {
    output.with_file_name(format!(".fermat-mul-{:016x}.part", hash(output.file_name().map(Path::new))))
}

/// Opens the draft, and locks it against other runs.
pub(super) fn claim_draft(output: &Path) -> Result<DiskFile, Error> {
    let busy = || failure(ErrorKind::ResourceBusy, output, "another run is writing it");
    DiskFile::claim(&draft_of(output))?.ok_or_else(busy)
}

/// Opens the draft that the first rank has claimed.
pub(super) fn join_draft(output: &Path) -> Result<DiskFile, Error> {
    DiskFile::private(&draft_of(output), false).map_err(|error| match error {
        Error::File { kind: kind @ ErrorKind::NotFound, .. } => {
            failure(kind, output, "its folder must be one that all ranks share")
        }
        other => other,
    })
}

/// Puts `draft` in the place of `output`, with the old file's owner and permissions, or with a new file's.
pub(super) fn publish(draft: &DiskFile, output: &Path) -> Result<(), Error> {
    let model = match output.metadata() {
        Ok(old) => old,
        // The mask of new files' permissions cannot be read without being changed, so a trial shows it.
        Err(_) => {
            let path = draft.path().with_extension("mode");
            remove(&path)?;
            let trial = File::create_new(&path).and_then(|trial| trial.metadata()).map_err(at(&path))?;
            remove(&path)?;
            trial
        }
    };
    // Only root may give a file away, and others may only choose among their own groups.
    let _ = fchown(draft.file(), None, Some(model.gid()));
    // File systems without permissions refuse to set them, and give every file the same.
    if draft.metadata()?.permissions() != model.permissions() {
        draft.file().set_permissions(model.permissions()).map_err(at(draft.path()))?;
    }
    draft.sync()?;
    rename(draft.path(), output)?;
    let _ = fchown(draft.file(), Some(model.uid()), None);
    Ok(())
}

/// Copies `draft` to `stream`, which errors call `name`.
pub(super) fn send(draft: &DiskFile, stream: &mut dyn Write, name: &Path) -> Result<(), Error> {
    const BLOCKS_PER_SETTLE: usize = 64;
    let (mut buffer, size, block) = (zeros(8 * BUFFER_WORDS)?, draft.metadata()?.len(), 16 * BLOCK_LIMBS);
    draft.set_direct(false);
    for (index, offset) in (0..size).step_by(block).enumerate() {
        let bytes = draft.view(&mut buffer, offset, block.min((size - offset) as usize))?;
        stream.write_all(bytes).map_err(at(name))?;
        if index % BLOCKS_PER_SETTLE == 0 {
            draft.settle()?;
        }
    }
    stream.flush().map_err(at(name))
}
