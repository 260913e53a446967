//! `fermat_context`: its life, its workspace and its progress callback.

use crate::arguments::{create, destroy, object, store};
use crate::status::{Outcome, fail, outcome, plain_status, status};
use fermat_mul::{Error, Options};
use fermat_mul_ambient::{Call, Kit, Owner, Report, Session, apply_environment, with_thread_session};
use std::ffi::{c_int, c_void};

pub(crate) type Context = Session;

/// What kind of call it is; see [`Call`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Plain,
    Allocating,
    Particular,
}

fn thread_options() -> Result<(Options, Owner), Error> {
    Ok((apply_environment(Options::default())?, Owner::Thread))
}

/// Runs `work` on the session of `context`, or on this thread's if `context` is null. Handles only plain data.
///
/// # Safety
/// `context` is null, or a live handle that no other thread is using.
#[inline(always)]
pub(crate) unsafe fn with_context<T: Copy>(
    context: *const Context,
    kind: Kind,
    work: impl Fn(&Session, &mut Kit) -> Result<T, Error> + Copy,
) -> Outcome<T> {
    let mut value = None;
    let mut job = |session: &Session| {
        let work = &mut |kit: &mut Kit| work(session, kit).map(|result| value = Some(result));
        let (allocates, particular) = (kind != Kind::Plain, kind == Kind::Particular);
        session.run(&mut Call { work, limbs: 0, allocates, particular, fail })
    };
    // SAFETY: the caller's promise is the same.
    let code = unsafe { with_session(context, &mut job) };
    outcome(code, value)
}

/// Gives the code of `job` on the session of `context`. Handles only plain data.
///
/// # Safety
/// As for [`with_context`].
#[inline(always)]
pub(crate) unsafe fn with_session(context: *const Context, job: &mut dyn FnMut(&Session) -> c_int) -> c_int {
    // SAFETY: the caller vouches for the handle.
    match unsafe { context.as_ref() } {
        Some(session) => job(session),
        None => with_thread_session(thread_options, fail, job),
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn fermat_context_new(context: *mut *mut Context, options: *const Options) -> c_int {
    // SAFETY: the header asks for a place to write the handle, and for null or live options.
    status(|| unsafe {
        create(context, || {
            let options = if options.is_null() { Options::default() } else { *object(options)? };
            Ok(Session::new(options, Owner::Host)?)
        })
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn fermat_context_free(context: *mut Context) {
    // SAFETY: the header asks for null or a live handle that is not in use.
    unsafe { destroy(context) }
}

#[unsafe(no_mangle)]
unsafe extern "C-unwind" fn fermat_kept_bytes(context: *const Context, bytes: *mut usize) -> c_int {
    let kept = |session: &Session, kit: &mut Kit| Ok(kit.kept_bytes() + session.short.kept_bytes());
    // SAFETY: the header asks for a context and a place to write the result.
    plain_status(|| unsafe { store(bytes, with_context(context, Kind::Particular, kept)?) })
}

#[unsafe(no_mangle)]
unsafe extern "C-unwind" fn fermat_release(context: *const Context) -> c_int {
    let release = |session: &Session, kit: &mut Kit| {
        kit.release();
        session.short.release();
        Ok(())
    };
    // SAFETY: the header asks for a context.
    plain_status(|| unsafe { with_context(context, Kind::Particular, release) })
}

#[unsafe(no_mangle)]
unsafe extern "C-unwind" fn fermat_set_progress(
    context: *const Context,
    callback: Option<unsafe extern "C-unwind" fn(f64, *mut c_void) -> c_int>,
    user: *mut c_void,
) -> c_int {
    let report: Option<Report> = callback.map(|callback| (callback, user));
    let set = |session: &Session, kit: &mut Kit| {
        session.set_report(kit, report);
        Ok(())
    };
    // SAFETY: the header asks for a context.
    plain_status(|| unsafe { with_context(context, Kind::Particular, set) })
}
