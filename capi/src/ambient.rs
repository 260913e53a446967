//! The multiplier that each thread of a host program gets without asking, set up from the environment.
//! `libfermat` and the GMP drop-in both compile this file.
//!
//! No state is shared between threads, so there is no lock for `fork` to leave held.

use fermat_mul::{Error, Multiplier, Options};
use std::cell::RefCell;

thread_local! {
    static MULTIPLIER: RefCell<Option<Multiplier>> = const { RefCell::new(None) };
}

/// `options`, changed by each `FERMAT_*` variable that is set.
pub(crate) fn apply_environment(options: Options) -> Result<Options, Error> {
    Options::SETTINGS.iter().try_fold(options, |options, name| match std::env::var_os(name) {
        Some(value) => options.set(name, &value.to_string_lossy()),
        None => Ok(options),
    })
}

/// Runs `work` on this thread's multiplier. Where that one is in use (a call from a callback) or gone (a
/// call while the thread ends), `work` gets a multiplier that lasts for this call.
#[inline(always)]
pub(crate) fn with_multiplier<T>(work: impl FnOnce(&mut Multiplier) -> T) -> Result<T, Error> {
    // Only the address leaves the closure, so that the lookup is inlined and made once.
    let slot = MULTIPLIER.try_with(std::ptr::from_ref).ok();
    // SAFETY: the thread-local is alive, and this thread cannot destroy it before this call returns.
    let mut slot = slot.and_then(|slot| unsafe { &*slot }.try_borrow_mut().ok());
    match slot.as_deref_mut() {
        Some(Some(multiplier)) => Ok(work(multiplier)),
        vacant => with_new_multiplier(vacant, work),
    }
}

#[cold]
#[inline(never)]
fn with_new_multiplier<T>(
    slot: Option<&mut Option<Multiplier>>,
    work: impl FnOnce(&mut Multiplier) -> T,
) -> Result<T, Error> {
    let multiplier = Multiplier::new(apply_environment(Options::default())?)?;
    Ok(work(slot.unwrap_or(&mut None).insert(multiplier)))
}
