//! The free functions, which keep one multiplier for each thread.

use super::Multiplier;
use crate::support::{Error, Options};
use std::cell::RefCell;

thread_local! {
    static MULTIPLIER: RefCell<Option<Multiplier>> = const { RefCell::new(None) };
}

/// `r = a * b`, where `r` has `a.len() + b.len()` limbs, on one thread and the best back end.
///
/// The operands may come in either order, be empty, have zero top limbs or be the same slice. The workspace
/// is kept for this thread's next call, until [`release`] or the end of the thread.
///
/// # Errors
/// [`Error::OutputLength`], [`Error::SizeOverflow`] or [`Error::OutOfMemory`].
pub fn mul(r: &mut [u64], a: &[u64], b: &[u64]) -> Result<(), Error> {
    let kept = MULTIPLIER.try_with(|slot| {
        let mut slot = slot.try_borrow_mut().ok()?;
        if slot.is_none() {
            *slot = Multiplier::plain(Options::default()).ok();
        }
        Some(slot.as_mut()?.mul(r, a, b))
    });
    // While the thread is ending, or from within an allocator that this call entered, nothing is kept.
    kept.ok().flatten().unwrap_or_else(|| Multiplier::plain(Options::default())?.mul(r, a, b))
}

/// `r = a * a`, where `r` has `2 * a.len()` limbs. It takes about two thirds of the time of a product.
///
/// # Errors
/// As for [`mul`].
pub fn sqr(r: &mut [u64], a: &[u64]) -> Result<(), Error> {
    mul(r, a, a)
}

/// Frees what [`mul`] and [`sqr`] keep for this thread.
pub fn release() {
    // If the slot cannot be reached, it is gone already or is in use further up the stack.
    let _ = MULTIPLIER.try_with(|slot| slot.try_borrow_mut().map(|mut slot| *slot = None));
}
