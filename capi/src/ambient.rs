//! The multiplier that each thread of a host program gets without asking, and the environment that sets
//! it up. `libfermat` and the GMP drop-in both compile this file.
//!
//! No state is shared between threads, so there is no lock for `fork` to leave held.

use fermat_mul::{Error, Multiplier, Options};
use std::alloc::{Layout, alloc};
use std::cell::Cell;

thread_local! {
    static MULTIPLIER: Cell<Option<Box<Multiplier>>> = const { Cell::new(None) };
}

/// `options`, changed by each `FERMAT_*` variable that is set.
pub(crate) fn apply_environment(options: Options) -> Result<Options, Error> {
    Options::SETTINGS.iter().try_fold(options, |options, name| match std::env::var_os(name) {
        Some(value) => options.set(name, &value.to_string_lossy()),
        None => Ok(options),
    })
}

/// Runs `work` on this thread's multiplier, which is made from `options` if there is none.
///
/// The multiplier leaves its slot for the call. So a call from a callback or a signal handler makes
/// another, as does the next call after a panic, or after a host has jumped out of an interrupted product.
/// Once the thread's destructors have run, each call makes one for itself.
///
/// `E` is the caller's own small error type, so that a short product copies no `Error` around.
#[inline(always)]
pub(crate) fn with_multiplier<T, E: From<Error>>(
    options: impl FnOnce() -> Result<Options, Error>,
    work: impl FnOnce(&mut Multiplier) -> Result<T, E>,
) -> Result<T, E> {
    // SAFETY: the thread-local is alive, and this thread cannot destroy it before this call returns.
    // Keeping its address saves a second lookup, which in a shared library is a call.
    let slot = MULTIPLIER.try_with(std::ptr::from_ref).ok().map(|slot| unsafe { &*slot });
    let mut multiplier = match slot.and_then(Cell::take) {
        Some(multiplier) => multiplier,
        None => new_multiplier::<E>(options)?,
    };
    let result = work(&mut multiplier);
    let spare = match slot {
        Some(slot) => slot.replace(Some(multiplier)),
        None => Some(multiplier),
    };
    if let Some(spare) = spare {
        discard(spare);
    }
    result
}

#[cold]
#[inline(never)]
fn new_multiplier<E: From<Error>>(
    options: impl FnOnce() -> Result<Options, Error>,
) -> Result<Box<Multiplier>, E> {
    Ok(try_box(Multiplier::new(options()?)?)?)
}

#[cold]
#[inline(never)]
fn discard(spare: Box<Multiplier>) {
    drop(spare);
}

/// `Box::new`, with an error where that would abort.
pub(crate) fn try_box<T>(value: T) -> Result<Box<T>, Error> {
    const { assert!(size_of::<T>() > 0) };
    // SAFETY: the layout is that of a `T`, which is not empty, and the box gets the block filled.
    unsafe {
        let block = alloc(Layout::new::<T>()).cast::<T>();
        if block.is_null() {
            return Err(Error::OutOfMemory { needed: size_of::<T>() });
        }
        block.write(value);
        Ok(Box::from_raw(block))
    }
}
