//! All that the library asks of the operating system.

pub mod files;
