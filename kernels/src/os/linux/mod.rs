//! Futexes, advice on pages, limits on memory, and the pool of workers.

mod limits;
mod pool;

pub use limits::has_address_limit;
pub use pool::{forks, with_helpers};

use super::Room;
use memmap2::{Advice, MmapMut, RemapOptions, UncheckedAdvice};
use std::sync::atomic::AtomicU32;
use std::time::Duration;

/// The memory that the process may still take.
pub fn room() -> Room {
    Room::under("")
}

/// Sleeps for at most `limit`, unless `word` is no longer `value`.
pub(super) fn sleep_on(word: &AtomicU32, value: u32, limit: Duration) {
    let limit = libc::timespec { tv_sec: limit.as_secs() as _, tv_nsec: limit.subsec_nanos().into() };
    let operation = libc::FUTEX_WAIT | libc::FUTEX_PRIVATE_FLAG;
    // SAFETY: the kernel only reads the word and the time.
    unsafe { libc::syscall(libc::SYS_futex, word.as_ptr(), operation, value, &raw const limit) };
}

pub(super) fn wake_all(word: &AtomicU32) {
    // SAFETY: the kernel uses the address only as a key.
    unsafe {
        libc::syscall(libc::SYS_futex, word.as_ptr(), libc::FUTEX_WAKE | libc::FUTEX_PRIVATE_FLAG, i32::MAX)
    };
}

/// Only a hint: without huge pages the products are the same.
pub(crate) fn prefer_huge_pages(map: &MmapMut) {
    let _ = map.advise(Advice::HugePage);
}

/// Lets the kernel take `bytes` of `map` from `start` when it wants them, and says whether it will. Until a page is next
/// written, it may turn to zeros at any time.
pub(crate) fn lend_pages(map: &MmapMut, start: usize, bytes: usize) -> bool {
    // SAFETY: the `Buffer` is borrowed mutably, and promises nothing of words until they are written.
    bytes == 0 || unsafe { map.unchecked_advise_range(UncheckedAdvice::Free, start, bytes) }.is_ok()
}

/// Lengthens `map` to `bytes`, perhaps at another address, and keeps the pages that it has already paid for.
pub(crate) fn extend(map: &mut MmapMut, bytes: usize) -> bool {
    // SAFETY: the mapping is anonymous, so there is no file whose end it could pass.
    unsafe { map.remap(bytes, RemapOptions::new().may_move(true)) }.is_ok()
}
