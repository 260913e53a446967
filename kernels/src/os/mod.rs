//! All that the library asks of the operating system.

#[cfg(unix)]
pub mod files;
