//! A multiplier in the hands of a host, and which way each call takes to it.

use crate::held::Errand;
use crate::kit::{Kit, Owner, Work};
use crate::shelter::{sheltered, try_box};
use crate::short::Short;
use corosensei::stack::DefaultStack;
use fermat_mul::{Error, Multiplier, Options};
use std::cell::{Cell, UnsafeCell};
use std::ffi::{c_int, c_void};
use std::ops::ControlFlow;
use std::sync::atomic::{Ordering::SeqCst, compiler_fence};

/// Why a call failed.
pub enum Fault {
    /// The engine said so.
    Engine(Error),
    /// A bug of ours.
    Panic,
    /// It came from within the session's progress callback, and asked for the session itself.
    Busy,
}

/// One call into a session. It is plain data.
pub struct Call<'a, 'work> {
    /// What it does. If an interrupt multiplies too, this may be abandoned and run again.
    pub work: &'a mut Work<'work>,
    /// About the limbs of the product.
    pub limbs: usize,
    /// Whether `work` owns memory that a jump out of it would lose.
    pub allocates: bool,
    /// Whether it is about this very session, so that no other can stand in while this one is reporting.
    pub particular: bool,
    /// Records a fault, and gives the call's code for it, which is not 0.
    pub fail: fn(Fault) -> c_int,
}

/// A progress callback of the host's, with its data. A result other than 0 cancels.
pub type Report = (unsafe extern "C-unwind" fn(f64, *mut c_void) -> c_int, *mut c_void);

/// Whether a call has begun that has not been seen to end. It may have been jumped out of.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum State {
    Free,
    Direct,
    /// A later call takes the session over, and this one starts again if it ever goes on.
    Held,
    /// The same, but calls from within it leave it alone: it is reporting, or has had to start again once.
    Pinned,
}

/// A multiplier for one thread at a time. A signal handler may call it at any moment, so its fields are cells.
pub struct Session {
    /// The way for short products.
    pub short: Short,
    pub(crate) options: Options,
    pub(crate) owner: Owner,
    /// Only the call that `state` tells of touches these three.
    pub(crate) kit: UnsafeCell<Option<Kit>>,
    pub(crate) errand: Cell<Option<Errand>>,
    pub(crate) stack: Cell<Option<DefaultStack>>,
    pub(crate) state: Cell<State>,
    /// An address in the frame of that call.
    pub(crate) frame: Cell<usize>,
    /// Whether the kit is ready, and has one thread.
    pub(crate) allows_direct: Cell<bool>,
    pub(crate) reporting: Cell<bool>,
    pub(crate) report: Cell<Option<Report>>,
    pub(crate) pauses: crate::held::Pauses,
    /// Stands in for calls from within a call. Null until there is one.
    inner: Cell<*mut Session>,
    pub(crate) is_inner: bool,
}

impl Session {
    /// Fails if the CPU does not suit `options`.
    pub fn new(options: Options, owner: Owner) -> Result<Box<Self>, Error> {
        try_box(Self {
            short: Short::new(&Multiplier::new(options)?, options),
            options,
            owner,
            kit: UnsafeCell::new(None),
            errand: Cell::new(None),
            stack: Cell::new(None),
            state: Cell::new(State::Free),
            frame: Cell::new(0),
            allows_direct: Cell::new(false),
            reporting: Cell::new(false),
            report: Cell::new(None),
            pauses: Default::default(),
            inner: Cell::new(std::ptr::null_mut()),
            is_inner: false,
        })
    }

    /// Whether this may be a call from within its progress callback.
    #[inline]
    pub fn is_reporting(&self) -> bool {
        self.reporting.get()
    }

    /// Makes `call`, and gives 0 or the code of its fault. Handles only plain data.
    #[inline(never)]
    pub fn run(&self, call: &mut Call) -> c_int {
        let (mark, mut restarted) = (0u8, false);
        let here = std::hint::black_box(&raw const mark).addr();
        loop {
            // Stacks grow downwards, so a call that is still under way has its frame above this one.
            let within = match self.state.get() {
                State::Free | State::Held => false,
                State::Pinned => here < self.frame.get(),
                State::Direct => !crate::direct::has_ended(self.frame.get(), here),
            };
            if within {
                return self.run_within(call);
            }
            let direct = !call.allocates && !self.is_inner && crate::direct::suits(here);
            let ready = self.state.get() == State::Free && self.allows_direct.get();
            let code = if direct && ready {
                Some(self.direct(call))
            } else if direct && !restarted && (self.allows_direct.get() || self.pauses.is_new()) {
                // Only setting up, or clearing up after a jump, holds signals.
                let code = self.held(&mut Call { work: &mut |_| Ok(()), limbs: 0, ..*call }, here, false);
                code.filter(|&code| code != 0)
            } else {
                let code = self.held(call, here, restarted);
                restarted = true;
                code
            };
            if let Some(code) = code {
                return code;
            }
        }
    }

    /// Handles only plain data.
    #[cold]
    #[inline(never)]
    fn run_within(&self, call: &mut Call) -> c_int {
        if self.reporting.get() && (call.particular || self.owner == Owner::Host) {
            return refuse(call.fail);
        }
        let mut code = -1;
        if self.inner.get().is_null() {
            sheltered(&mut || match Self::new(self.options, self.owner) {
                Ok(mut inner) => {
                    inner.is_inner = true;
                    self.inner.set(Box::into_raw(inner));
                }
                Err(error) => code = (call.fail)(Fault::Engine(error)),
            });
        }
        // SAFETY: the inner session lives as long as this one.
        unsafe { self.inner.get().as_ref() }.map_or(code, |inner| inner.run(call))
    }

    /// Marks the start or the end of a call.
    #[inline]
    pub(crate) fn enter(&self, state: State, frame: usize) {
        compiler_fence(SeqCst);
        self.frame.set(frame);
        compiler_fence(SeqCst);
        self.state.set(state);
        compiler_fence(SeqCst);
    }

    /// Frees the kit of any session that stood in, unless it is in use. Signals are held.
    pub(crate) fn retire_inner(&self) {
        // SAFETY: the inner session lives as long as this one, and while it is free nothing refers to its kit.
        unsafe {
            if let Some(inner) = self.inner.get().as_ref().filter(|inner| inner.state.get() == State::Free) {
                *inner.kit.get() = None;
                inner.retire_inner();
            }
        }
    }

    /// Has long products call `report`. It is for the `work` of a particular call, which gives the `kit`.
    pub fn set_report(&self, kit: &mut Kit, report: Option<Report>) {
        self.report.set(report);
        self.connect(&mut kit.multiplier, |session, fraction| match session.state.get() {
            State::Direct => session.report_directly(fraction),
            _ => session.pauses.report(fraction),
        });
    }

    /// A multiplier like the session's own, for work that waits on files and so cannot hold signals. It must not
    /// outlive the session.
    pub fn open_multiplier(&self) -> Result<Multiplier, Error> {
        let mut multiplier = Multiplier::new(self.options)?;
        self.connect(&mut multiplier, Self::call_report);
        Ok(multiplier)
    }

    /// If there is a callback, has `multiplier` reach it by way of `stops`.
    fn connect(&self, multiplier: &mut Multiplier, stops: fn(&Self, f64) -> bool) {
        if self.report.get().is_none() {
            return multiplier.clear_progress();
        }
        let address = std::ptr::from_ref(self).expose_provenance();
        multiplier.set_progress(move |fraction| {
            // SAFETY: the session is boxed, and outlives the multiplier.
            let session = unsafe { &*std::ptr::with_exposed_provenance::<Self>(address) };
            if stops(session, fraction) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
    }

    /// Calls the host's callback, and says whether it asks to stop. Handles only plain data.
    pub(crate) fn call_report(&self, fraction: f64) -> bool {
        let Some((callback, data)) = self.report.get() else { return false };
        self.reporting.set(true);
        // SAFETY: the host keeps the callback and its data valid while they are set.
        let stop = unsafe { callback(fraction, data) } != 0;
        self.reporting.set(false);
        stop
    }
}

#[inline(never)]
fn refuse(fail: fn(Fault) -> c_int) -> c_int {
    fail(Fault::Busy)
}

impl Drop for Session {
    fn drop(&mut self) {
        // A product that was left at a pause still refers to the kit.
        drop(self.errand.take());
        if !self.inner.get().is_null() {
            // SAFETY: it came from a box, and only this session has it.
            drop(unsafe { Box::from_raw(self.inner.get()) });
        }
    }
}
