//! All that the library asks of the operating system.
//!
//! `linux` uses what only Linux has, and `portable` does the same jobs with the standard library and POSIX. The
//! feature `portable-os` selects `portable` on Linux too, so that it can be tested there.

#[cfg(unix)]
pub mod files;
mod flag;
#[cfg_attr(not(all(target_os = "linux", not(feature = "portable-os"))), allow(dead_code))]
mod limits;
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
pub use limits::Room;
pub use signals::{HeldCancellation, HeldSignals, is_cancelled_anywhere};
pub(crate) use system::{extend, lend_pages, prefer_huge_pages};
pub use system::{forks, room, with_helpers};

/// No product has more threads than this.
pub const MAX_THREADS: usize = 256;
