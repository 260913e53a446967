//! The way of a single-threaded product on the main thread: on the caller's stack, with signals open.
//!
//! The kernel gives a process's signals to its main thread unless that holds them, and hosts count on it: a handler
//! that jumps must run on the thread that it jumps within. So here nothing is held but while memory changes hands.
//! A jump then leaves the kit in the middle of a product, but whole, and the next call drops it.

use crate::main_stack::{is_on_main_stack, is_on_signal_stack};
use crate::session::{Call, Fault, Session, State};
use fermat_mul::internals::set_pause;
use fermat_mul_kernels::os::{HeldCancellation, is_cancelled_anywhere};
use std::ffi::c_int;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::{with_exposed_provenance, write_volatile};

/// What a call writes into its frame. While it is under way, nothing overwrites that.
type Canary = [usize; 8];
const PATTERN: usize = 0x5eed_fe27_a7c0_ffee;

/// Whether a call whose frame is at `here` can go this way. Handles only plain data.
#[inline]
pub(crate) fn suits(here: usize) -> bool {
    is_on_main_stack(here) && !is_cancelled_anywhere()
}

/// Whether the call that left its canary at `frame` is certainly over, as seen from a frame at `here`.
#[cold]
#[inline(never)]
pub(crate) fn has_ended(frame: usize, here: usize) -> bool {
    let canary = with_exposed_provenance::<Canary>(frame).cast::<usize>();
    // SAFETY: it is on the main stack, which never shrinks.
    let is_gone = |word| unsafe { canary.add(word).read_volatile() } != PATTERN ^ frame;
    (here >= frame && is_on_main_stack(here) && !is_on_signal_stack())
        || (0..size_of::<Canary>() / 8).any(is_gone)
}

impl Session {
    /// The session is free and allows this way, which `suits` the caller.
    #[inline(never)]
    pub(crate) fn direct(&self, call: &mut Call) -> c_int {
        let mut canary: Canary = [0; 8];
        let frame = (&raw mut canary).expose_provenance();
        // SAFETY: it is a local variable.
        unsafe { write_volatile(&raw mut canary, [PATTERN ^ frame; 8]) };
        self.enter(State::Direct, frame);
        let errno = errno::errno();
        // SAFETY: while the state is `Direct`, other calls leave the kit alone or have shown that this one is over.
        let outcome = unsafe { &mut *self.kit.get() }.as_mut().map(|kit| {
            set_pause(&mut kit.multiplier, None);
            catch_unwind(AssertUnwindSafe(|| kit.run(call.limbs, call.work)))
        });
        let (state, code) = match outcome {
            Some(Ok(Ok(()))) => (State::Free, 0),
            Some(Ok(Err(error))) => (State::Free, (call.fail)(Fault::Engine(error))),
            // The next call clears up, as it would after a jump.
            _ => (State::Held, (call.fail)(Fault::Panic)),
        };
        errno::set_errno(errno);
        self.enter(state, frame);
        std::hint::black_box(&mut canary);
        code
    }

    /// The thread must not unwind from the callback into the engine.
    pub(crate) fn report_directly(&self, fraction: f64) -> bool {
        let _held = HeldCancellation::new();
        self.call_report(fraction)
    }
}
