//! The parts of the `fermat-mul` command that its fuzzer and `fermat-mul-mpi` need too. None is covered by any promise of stability.

#![doc(hidden)]
#![allow(missing_docs)]

pub mod engine;
pub mod format;
#[cfg(unix)]
pub mod job;
pub mod machine;
pub mod number;
pub mod progress;
#[cfg(unix)]
pub mod signals;
