//! The way of any other call: as a coroutine on the session's own stack, with signals and cancellation held.
//!
//! When one is waiting, the engine parks its workers and switches back to the caller's stack, and only there is it
//! let in. A handler thus runs on the stack that it expects. If it jumps away, or the thread is cancelled, no frame of
//! the engine is skipped: the coroutine stays suspended, and the next call or the end of the thread unwinds it.

use crate::kit::{Kit, Work};
use crate::session::{Call, Fault, Session, State};
use crate::shelter::STACK_BYTES;
use corosensei::stack::DefaultStack;
use corosensei::{Coroutine, CoroutineResult, Yielder};
use fermat_mul::Error;
use fermat_mul::internals::{Pause, set_pause};
use fermat_mul_kernels::os::HeldSignals;
use std::cell::Cell;
use std::ffi::c_int;
use std::mem::ManuallyDrop;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::{null, with_exposed_provenance};

/// A waiting cancellation cannot be seen, so a thread that may be cancelled anywhere pauses this often in any case.
const QUESTIONS_PER_PAUSE: u32 = 8;

/// Why the coroutine has come back to the caller's stack.
#[derive(Clone, Copy)]
pub(crate) enum Event {
    Pause,
    /// It waits to be told whether to stop. Its workers, if it may have any, go on meanwhile.
    Report {
        fraction: f64,
        alone: bool,
    },
    Done(c_int),
    /// A fork has taken its workers.
    Lost,
}

pub(crate) type Errand = Coroutine<bool, Event, Result<(), Error>, DefaultStack>;

/// What the coroutine and its caller share.
pub(crate) struct Pauses {
    /// Counts the coroutines, so that a caller can tell whether its own is still there.
    turn: Cell<u64>,
    /// Valid while the coroutine runs.
    held: Cell<*const HeldSignals>,
    yielder: Cell<*const Yielder<bool, Event>>,
    alone: Cell<bool>,
    questions: Cell<u32>,
    asked_to_stop: Cell<bool>,
}

impl Default for Pauses {
    fn default() -> Self {
        let (turn, alone, questions, asked_to_stop) = Default::default();
        Self { turn, held: Cell::new(null()), yielder: Cell::new(null()), alone, questions, asked_to_stop }
    }
}

impl Pauses {
    /// Whether no call has come this way yet.
    #[inline]
    pub fn is_new(&self) -> bool {
        self.turn.get() == 0
    }

    /// From within the coroutine.
    fn suspend(&self, event: Event) -> bool {
        // SAFETY: the coroutine stored its yielder when it started.
        unsafe { &*self.yielder.get() }.suspend(event)
    }

    /// From within the coroutine. Returns whether to stop.
    pub fn report(&self, fraction: f64) -> bool {
        self.asked_to_stop.set(self.suspend(Event::Report { fraction, alone: self.alone.get() }));
        self.asked_to_stop.get()
    }

    fn hook(&self) -> Pause {
        // SAFETY: the engine passes on the context below, from within the coroutine, whose session is boxed.
        let due = |context| unsafe {
            let this = &*with_exposed_provenance::<Self>(context);
            let (held, questions) = (&*this.held.get(), this.questions.get().wrapping_add(1));
            this.questions.set(questions);
            held.is_one_waiting() || (held.was_cancelled_anywhere() && questions % QUESTIONS_PER_PAUSE == 0)
        };
        // SAFETY: as above.
        let take = |context| _ = unsafe { &*with_exposed_provenance::<Self>(context) }.suspend(Event::Pause);
        Pause { context: std::ptr::from_ref(self).expose_provenance(), due, take }
    }
}

impl Session {
    /// Gives the code of `call`, or `None` if it must start again. Handles only plain data.
    #[inline(never)]
    pub(crate) fn held(&self, call: &mut Call, frame: usize, pinned: bool) -> Option<c_int> {
        let mut held = ManuallyDrop::new(HeldSignals::new());
        let (state, errno) = (if pinned { State::Pinned } else { State::Held }, errno::errno());
        let (mut event, mut stop) = (self.start(call), false);
        let turn = self.pauses.turn.get();
        loop {
            self.enter(state, frame);
            self.pauses.held.set(&raw const *held);
            match event.take().unwrap_or_else(|| self.resume(stop, call.fail)) {
                Event::Pause => {
                    held.admit();
                    held = ManuallyDrop::new(HeldSignals::new());
                }
                Event::Report { fraction, alone } => {
                    self.enter(State::Pinned, frame);
                    if alone {
                        held.admit();
                    }
                    stop = self.call_report(fraction);
                    if alone {
                        held = ManuallyDrop::new(HeldSignals::new());
                    }
                }
                end => {
                    // After a panic the kit is in doubt, and the next call drops it.
                    self.enter(if self.stack_is_back() { State::Free } else { State::Held }, frame);
                    errno::set_errno(errno);
                    held.admit();
                    return if let Event::Done(code) = end { Some(code) } else { None };
                }
            }
            if self.pauses.turn.get() != turn {
                held.admit();
                return None;
            }
        }
    }

    #[inline(never)]
    fn stack_is_back(&self) -> bool {
        let stack = self.stack.take();
        let is_back = stack.is_some();
        self.stack.set(stack);
        is_back
    }

    /// Clears up after any call that did not end, and makes the coroutine for this one, or else gives its end.
    #[inline(never)]
    fn start(&self, call: &mut Call) -> Option<Event> {
        self.pauses.turn.set(self.pauses.turn.get() + 1);
        self.pauses.asked_to_stop.set(false);
        self.reporting.set(false);
        if let Some(mut errand) = self.errand.take() {
            // Its workers wake only to leave. The kit is as after a panic in a callback, which is whole.
            errand.force_unwind();
            self.stack.set(Some(errand.into_stack()));
        } else if self.state.get() != State::Free {
            self.allows_direct.set(false);
            // SAFETY: the call that had the kit is over.
            unsafe { *self.kit.get() = None };
        }
        self.retire_inner();
        let Some(stack) = self.stack.take().or_else(|| DefaultStack::new(STACK_BYTES).ok()) else {
            return Some(Event::Done((call.fail)(Fault::Engine(Error::OutOfMemory { needed: STACK_BYTES }))));
        };
        let (work, limbs) = (&raw mut *call.work, call.limbs);
        // SAFETY: the session outlives its coroutine. That uses `work` only while its caller resumes it: anyone else
        // unwinds it, and no destructor in it touches the caller's memory.
        self.errand.set(Some(unsafe {
            Errand::with_stack_unchecked(stack, move |yielder, _| {
                self.pauses.yielder.set(yielder);
                self.work(limbs, &mut *work)
            })
        }));
        None
    }

    /// The body of the coroutine.
    fn work(&self, limbs: usize, work: &mut Work) -> Result<(), Error> {
        // SAFETY: no other call touches the kit without unwinding this one first.
        let kit = match unsafe { &mut *self.kit.get() } {
            Some(kit) => kit,
            slot => {
                let kit = slot.insert(Kit::new(self.options, self.owner)?);
                self.set_report(kit, self.report.get());
                self.allows_direct.set(kit.threads() == 1);
                self.short.prepare();
                kit
            }
        };
        self.pauses.alone.set(kit.threads() == 1);
        set_pause(&mut kit.multiplier, Some(self.pauses.hook()));
        kit.run(limbs, work)
    }

    /// Runs the coroutine up to its next event.
    #[inline(never)]
    fn resume(&self, stop: bool, fail: fn(Fault) -> c_int) -> Event {
        let Some(mut errand) = self.errand.take() else { return Event::Lost };
        match catch_unwind(AssertUnwindSafe(|| errand.resume(stop))) {
            Ok(CoroutineResult::Yield(event)) => {
                self.errand.set(Some(errand));
                event
            }
            Ok(CoroutineResult::Return(result)) => {
                self.stack.set(Some(errand.into_stack()));
                match result {
                    Ok(()) => Event::Done(0),
                    Err(Error::Cancelled) if !self.pauses.asked_to_stop.get() => Event::Lost,
                    Err(error) => Event::Done(fail(Fault::Engine(error))),
                }
            }
            Err(_) => Event::Done(fail(Fault::Panic)),
        }
    }
}
