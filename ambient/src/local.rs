//! The session that each thread gets without asking, and the environment that sets it up.
//!
//! Threads share no lock, so there is none for `fork` to leave held.

use crate::kit::Owner;
use crate::session::{Call, Fault, Session};
use crate::shelter::sheltered;
use crate::tiny;
use fermat_mul::{Error, Options};
use std::cell::Cell;
use std::ffi::c_int;
use std::ptr::null_mut;

thread_local! {
    /// Has no destructor, so reading it runs no code that could be interrupted half way.
    static SESSION: Cell<*mut Session> = const { Cell::new(null_mut()) };
    static ENDING: Ending = const { Ending };
}

/// Frees the thread's session when the thread ends. Until then it keeps this library loaded.
struct Ending;

impl Drop for Ending {
    fn drop(&mut self) {
        tiny::note(None);
        free(SESSION.replace(null_mut()));
    }
}

fn free(session: *mut Session) {
    if !session.is_null() {
        // SAFETY: it came from a box, and the caller has the only pointer.
        sheltered(&mut || drop(unsafe { Box::from_raw(session) }));
    }
}

/// `options`, changed by each `FERMAT_*` variable that is set.
pub fn apply_environment(options: Options) -> Result<Options, Error> {
    Options::SETTINGS.iter().try_fold(options, |options, name| match std::env::var_os(name) {
        Some(value) => options.set(name, &value.to_string_lossy()),
        None => Ok(options),
    })
}

/// This thread's session, if it has one. It must not outlive the call that asks. Handles only plain data.
#[inline(always)]
pub fn thread_session<'a>() -> Option<&'a Session> {
    // SAFETY: it is freed only when the thread ends.
    unsafe { SESSION.get().as_ref() }
}

/// The options of a new session, and who it is for.
type Origin = fn() -> Result<(Options, Owner), Error>;

/// Gives the code of `job` on this thread's session, which is made from `origin` if there is none. Once the thread's
/// destructors have run, each call gets a session for itself. Handles only plain data.
#[inline]
pub fn with_thread_session(
    origin: Origin,
    fail: fn(Fault) -> c_int,
    job: &mut dyn FnMut(&Session) -> c_int,
) -> c_int {
    match thread_session() {
        Some(session) => job(session),
        None => with_new_session(origin, fail, job),
    }
}

/// Makes `call` on this thread's session. Handles only plain data.
#[inline]
pub fn run_on_thread(origin: Origin, call: &mut Call) -> c_int {
    with_thread_session(origin, call.fail, &mut |session| session.run(call))
}

#[cold]
#[inline(never)]
fn with_new_session(
    origin: Origin,
    fail: fn(Fault) -> c_int,
    job: &mut dyn FnMut(&Session) -> c_int,
) -> c_int {
    let (mut temporary, mut code) = (null_mut(), -1);
    sheltered(&mut || {
        if SESSION.get().is_null() {
            match origin().and_then(|(options, owner)| Session::new(options, owner)) {
                Ok(session) if ENDING.try_with(|_| ()).is_ok() => {
                    tiny::note(session.short.cpu());
                    SESSION.set(Box::into_raw(session));
                }
                Ok(session) => temporary = Box::into_raw(session),
                Err(error) => code = fail(Fault::Engine(error)),
            }
        }
    });
    // SAFETY: a temporary session lives until it is freed below.
    if let Some(session) = thread_session().or(unsafe { temporary.as_ref() }) {
        code = job(session);
    }
    free(temporary);
    code
}
