//! `libfermat`, the C interface of `fermat-mul`. Rust programs use the crate `fermat-mul` instead.
//!
//! `include/fermat.h` documents each exported function, and what it asks of its pointers.

mod arguments;
mod context;
#[cfg(unix)]
mod files;
mod options;
mod plan;
mod prepared;
mod products;
mod status;

#[unsafe(no_mangle)]
extern "C" fn fermat_version() -> *const std::ffi::c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
