//! `fermat_context`: its life, its workspace and its progress callback.

use crate::ambient::{apply_environment, with_multiplier};
use crate::arguments::{create, destroy, object, store};
use crate::status::{Code, Outcome, contain, status};
use fermat_mul::{Error, Multiplier, Options};
use std::cell::RefCell;
use std::ffi::{c_int, c_void};
use std::ops::ControlFlow;

/// The cell turns a call from the context's own progress callback into an error.
pub(crate) type Context = RefCell<Multiplier>;

/// Runs `work` on the multiplier of `context`, or on this thread's if `context` is null.
///
/// # Safety
/// `context` is null, or a live handle that no other thread is using.
#[inline(always)]
pub(crate) unsafe fn with_context<T>(
    context: *const Context,
    work: impl FnOnce(&mut Multiplier) -> Result<T, Error>,
) -> Outcome<T> {
    let work = |multiplier: &mut Multiplier| Ok(work(multiplier)?);
    // SAFETY: the caller vouches for the handle.
    match unsafe { context.as_ref() }.map(RefCell::try_borrow_mut) {
        None => with_multiplier(|| apply_environment(Options::default()), work),
        Some(Ok(mut multiplier)) => {
            // A panic may have left a table half built, so the next call starts afresh.
            contain(|| Ok(work(&mut multiplier))).inspect_err(|_| multiplier.release())?
        }
        Some(Err(_)) => Err(Code::Busy.because("the context was called from its own progress callback")),
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn fermat_context_new(context: *mut *mut Context, options: *const Options) -> c_int {
    // SAFETY: the header asks for a place to write the handle, and for null or live options.
    status(|| unsafe {
        create(context, || {
            let options = if options.is_null() { Options::default() } else { *object(options)? };
            Ok(RefCell::new(Multiplier::new(options)?))
        })
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn fermat_context_free(context: *mut Context) {
    // SAFETY: the header asks for null or a live handle that is not in use.
    unsafe { destroy(context) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn fermat_kept_bytes(context: *const Context, bytes: *mut usize) -> c_int {
    // SAFETY: the header asks for a context and a place to write the result.
    status(|| unsafe { store(bytes, with_context(context, |multiplier| Ok(multiplier.kept_bytes()))?) })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn fermat_release(context: *const Context) -> c_int {
    let release = |multiplier: &mut Multiplier| {
        multiplier.release();
        Ok(())
    };
    // SAFETY: the header asks for a context.
    status(|| unsafe { with_context(context, release) })
}

type ProgressFn = unsafe extern "C" fn(fraction: f64, user: *mut c_void) -> c_int;

struct Progress {
    callback: ProgressFn,
    user: *mut c_void,
}

// SAFETY: the header says that the callback runs on whichever thread uses the context.
unsafe impl Send for Progress {}

impl Progress {
    fn report(&self, fraction: f64) -> ControlFlow<()> {
        // SAFETY: the header asks that the callback and its data stay valid while they are set.
        match unsafe { (self.callback)(fraction, self.user) } {
            0 => ControlFlow::Continue(()),
            _ => ControlFlow::Break(()),
        }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn fermat_set_progress(
    context: *const Context,
    callback: Option<ProgressFn>,
    user: *mut c_void,
) -> c_int {
    let set = |multiplier: &mut Multiplier| {
        match callback.map(|callback| Progress { callback, user }) {
            Some(progress) => multiplier.set_progress(move |fraction| progress.report(fraction)),
            None => multiplier.clear_progress(),
        }
        Ok(())
    };
    // SAFETY: the header asks for a context.
    status(|| unsafe { with_context(context, set) })
}
