//! `fermat_options`.

use crate::arguments::{create, destroy, object, store, text};
use crate::status::{Outcome, status};
use fermat_mul::Options;
use fermat_mul_ambient::{apply_environment, try_box};
use std::ffi::{c_char, c_int};

/// Replaces `*options` by what `change` makes of it; a failure leaves it as it was.
///
/// # Safety
/// `options` is null or a live handle.
unsafe fn update(options: *mut Options, change: impl FnOnce(Options) -> Outcome<Options>) -> c_int {
    // SAFETY: a live handle can be read and written.
    status(|| unsafe { store(options, change(*object(options)?)?) })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn fermat_options_new(options: *mut *mut Options) -> c_int {
    // SAFETY: the header asks for a place to write the handle.
    status(|| unsafe { create(options, || Ok(try_box(Options::default())?)) })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn fermat_options_free(options: *mut Options) {
    // SAFETY: the header asks for null or a live handle.
    unsafe { destroy(options) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn fermat_options_set(
    options: *mut Options,
    name: *const c_char,
    value: *const c_char,
) -> c_int {
    // SAFETY: the header asks for a live handle and two strings.
    unsafe { update(options, |options| Ok(options.set(&text(name)?, &text(value)?)?)) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn fermat_options_set_from_environment(options: *mut Options) -> c_int {
    // SAFETY: the header asks for a live handle.
    unsafe { update(options, |options| Ok(apply_environment(options)?)) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn fermat_options_set_threads(options: *mut Options, threads: usize) -> c_int {
    // SAFETY: the header asks for a live handle.
    unsafe { update(options, |options| Ok(options.threads(threads))) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn fermat_options_set_max_memory(options: *mut Options, bytes: usize) -> c_int {
    // SAFETY: the header asks for a live handle.
    unsafe { update(options, |options| Ok(options.max_memory(bytes))) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn fermat_options_set_verify(options: *mut Options, verify: c_int) -> c_int {
    // SAFETY: the header asks for a live handle.
    unsafe { update(options, |options| Ok(options.verify(verify != 0))) }
}
