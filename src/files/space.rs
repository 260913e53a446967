//! Whether the disks have room.

use super::disk::{DiskFile, at, failure, folder_of};
use crate::support::Error;
use fermat_mul_kernels::os::files::free_bytes;
use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::os::unix::fs::MetadataExt;

/// A file, and the length that it will have.
type Need<'a> = (&'a DiskFile, u64);

/// Fails unless every disk has room for its files of the `first` operand, and beside them for those of the
/// `second` or for the `draft`, which comes when they have gone.
pub(super) fn check<'a>(
    first: impl IntoIterator<Item = Need<'a>>,
    second: impl IntoIterator<Item = Need<'a>>,
    draft: Option<Need<'a>>,
) -> Result<(), Error> {
    let needs = first.into_iter().map(|need| (0, need)).chain(second.into_iter().map(|need| (1, need)));
    // For each disk: a folder on it, the bytes of the three kinds, and the bytes that our files have already.
    let mut disks = BTreeMap::new();
    for (kind, (file, bytes)) in needs.chain(draft.map(|need| (2, need))) {
        let status = file.metadata()?;
        let (_, lengths, held) = disks.entry(status.dev()).or_insert((folder_of(file.path()), [0; 3], 0));
        lengths[kind] += bytes;
        *held += 512 * status.blocks();
    }
    for (folder, [first, second, draft], held) in disks.into_values() {
        let needed = first + second.max(draft);
        if let Some(free) = free_bytes(folder).map_err(at(folder))?.filter(|free| free + held < needed) {
            let [needed, free] = [needed.div_ceil(1 << 20), (free + held) >> 20];
            let reason =
                format_args!("the product needs {needed} MiB on this disk, which has only {free} MiB free");
            return Err(failure(ErrorKind::StorageFull, folder, reason));
        }
    }
    Ok(())
}
