//! All that the library asks of the operating system.
//!
//! `linux` uses what only Linux has, and `portable` does the same jobs with the standard library. The
//! feature `portable-os` selects `portable` on Linux too, so that it can be tested there.

#[cfg(unix)]
pub mod files;
mod flag;
#[cfg(not(unix))]
mod no_signals;
#[cfg(not(unix))]
use no_signals as signals;
#[cfg(unix)]
mod signals;

#[cfg(all(target_os = "linux", not(feature = "portable-os")))]
mod linux;
#[cfg(all(target_os = "linux", not(feature = "portable-os")))]
use linux as system;
#[cfg(not(all(target_os = "linux", not(feature = "portable-os"))))]
mod portable;
#[cfg(not(all(target_os = "linux", not(feature = "portable-os"))))]
use portable as system;

pub use flag::Flag;
pub use signals::{HeldCancellation, HeldSignals, is_cancelled_anywhere};
pub(crate) use system::{extend, lend_pages, prefer_huge_pages};
pub use system::{forks, has_address_limit, room, with_helpers};

/// No product has more threads than this.
pub const MAX_THREADS: usize = 256;

/// The bytes that the process may still take. `usize::MAX` stands for no known limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Room {
    /// Under `RLIMIT_AS` and `RLIMIT_DATA`. Past this, an allocation fails.
    pub addresses: usize,
    /// Under its control groups, and in the machine. Past this, the kernel kills a process.
    pub resident: usize,
}
