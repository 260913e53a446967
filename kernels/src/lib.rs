//! The SIMD kernels of `fermat-mul`, behind safe entry points that are not generic.
//!
//! This crate is an implementation detail: its interface changes with any release of `fermat-mul`.

pub mod basecase;

pub mod clock;

pub mod cpu;

pub mod general;

pub mod limbs;

pub mod memory;

pub mod ntt;
