//! The SIMD kernels of `fermat-mul`, behind safe entry points that are not generic.
//!
//! This crate is an implementation detail: its interface changes with any release of `fermat-mul`.

// Each architecture leaves some of the shared code unused.
#![cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]

#[cfg(not(all(target_endian = "little", target_pointer_width = "64")))]
compile_error!(
    "fermat-mul needs a 64-bit little-endian target: it reads limbs as bytes, and counts bits in usize"
);

#[macro_use]
mod macros;
#[macro_use]
pub mod cpu;
#[macro_use]
pub mod ntt;

mod arch;
pub mod basecase;
pub mod limbs;
pub mod memory;
pub mod os;
pub mod probe;
pub mod study;
