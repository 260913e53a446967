//! The parts of the `fermat-mul` command that its fuzzer needs too. None is covered by any promise of stability.

#![doc(hidden)]
#![allow(missing_docs)]

pub mod format;
pub mod machine;
pub mod number;
pub mod progress;
