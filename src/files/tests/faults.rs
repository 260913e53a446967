//! Watches every access to the files of one folder, and makes those from some point on fail.

use crate::files::disk::Access;
use crate::files::threads::lock;
use std::collections::HashMap;
use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// Nothing more happens to any file.
    Kill,
    /// The same, and what has not been synced turns to rubbish.
    PowerCut,
    /// Files can only be read and removed.
    FullDisk,
}

#[derive(Default)]
struct Watch {
    folder: PathBuf,
    fault: Option<(usize, Fault)>,
    log: Vec<Access>,
    /// For each file, the offsets and lengths that have been written since it was synced.
    unsynced: HashMap<PathBuf, (File, Vec<(u64, usize)>)>,
}

static WATCHES: Mutex<Vec<Watch>> = Mutex::new(Vec::new());

pub(in crate::files) fn intercept(path: &Path, access: Access) -> io::Result<()> {
    let mut watches = lock(&WATCHES);
    let Some(watch) = watches.iter_mut().find(|watch| path.starts_with(&watch.folder)) else { return Ok(()) };
    match (watch.fault.filter(|&(start, _)| watch.log.len() >= start), access) {
        (None, _) | (Some((_, Fault::FullDisk)), Access::Read { .. } | Access::Remove) => {}
        (Some((_, Fault::FullDisk)), _) => return Err(ErrorKind::StorageFull.into()),
        (Some(_), _) => return Err(io::Error::other("the machine is gone")),
    }
    watch.log.push(access);
    match access {
        Access::Write { offset, bytes } => {
            let open = || (File::options().write(true).open(path).unwrap(), Vec::new());
            watch.unsynced.entry(path.into()).or_insert_with(open).1.push((offset, bytes));
        }
        Access::Sync | Access::Remove => _ = watch.unsynced.remove(path),
        Access::Read { .. } | Access::Resize | Access::Rename => {}
    }
    Ok(())
}

/// Runs `job`, with `fault` after so many accesses to `folder`. Also returns the accesses that were let through.
pub(in crate::files) fn watch<T>(
    folder: &Path,
    fault: Option<(usize, Fault)>,
    job: impl FnOnce() -> T,
) -> (T, Vec<Access>) {
    lock(&WATCHES).push(Watch { folder: folder.into(), fault, ..Watch::default() });
    let result = job();
    let watch = lock(&WATCHES).extract_if(.., |watch| watch.folder == folder).next().unwrap();
    if let Some((_, Fault::PowerCut)) = fault {
        for (file, writes) in watch.unsynced.values() {
            writes.iter().for_each(|&(offset, bytes)| file.write_all_at(&vec![0xa5; bytes], offset).unwrap());
        }
    }
    (result, watch.log)
}

/// The bytes that were read and written.
pub(in crate::files) fn traffic(log: &[Access]) -> usize {
    let bytes = |access: &Access| match *access {
        Access::Read { bytes } | Access::Write { bytes, .. } => bytes,
        _ => 0,
    };
    log.iter().map(bytes).sum()
}
