//! Runs a job on this thread's multiplier, without the GIL and with an ear for signals.

use fermat_mul::{Error, Multiplier, Options};
use pyo3::exceptions::{PyMemoryError, PyOverflowError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use std::cell::Cell;
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

/// A job on fewer limbs keeps the GIL: it takes microseconds, and getting the GIL back can take milliseconds.
const BRIEF_LIMBS: usize = 1 << 10;
/// The most workspace that a thread keeps for its next call.
const KEPT_BYTES: usize = 64 << 20;
/// The time between two looks at Python's signals, each of which takes the GIL.
const PATIENCE: Duration = Duration::from_millis(50);

thread_local! {
    /// Empty during a call, since a signal handler may make another.
    static IDLE: Cell<Option<(Threads, Box<Multiplier>)>> = const { Cell::new(None) };
    /// When to look at the signals next.
    static DUE: Cell<Option<Instant>> = const { Cell::new(None) };
    /// What a signal handler raised.
    static RAISED: Cell<Option<PyErr>> = const { Cell::new(None) };
}

#[derive(Clone, Copy, PartialEq)]
pub struct Threads(pub usize);

impl FromPyObject<'_, '_> for Threads {
    type Error = PyErr;

    fn extract(object: Borrowed<PyAny>) -> PyResult<Self> {
        let count = object.extract::<isize>()?.try_into();
        count
            .map(Self)
            .map_err(|_| PyValueError::new_err("threads must be positive, or 0 for one on each core"))
    }
}

/// Runs a `job` whose numbers have about so many `limbs`.
pub fn run<T: Send>(
    py: Python,
    threads: Threads,
    limbs: usize,
    job: impl FnOnce(&mut Multiplier) -> PyResult<T> + Send,
) -> PyResult<T> {
    // A finalizer can call us after the thread's own variables are gone.
    let mut multiplier = match IDLE.try_with(Cell::take) {
        Ok(Some((kept, multiplier))) if kept == threads => multiplier,
        _ => {
            let mut multiplier = Multiplier::new(Options::default().threads(threads.0)).map_err(exception)?;
            multiplier.set_progress(watch);
            Box::new(multiplier)
        }
    };
    DUE.set(None);
    let result = if limbs < BRIEF_LIMBS { job(&mut multiplier) } else { py.detach(|| job(&mut multiplier)) };
    if multiplier.kept_bytes() > KEPT_BYTES {
        multiplier.release();
    }
    let _ = IDLE.try_with(|idle| idle.set(Some((threads, multiplier))));
    RAISED.try_with(Cell::take).ok().flatten().map_or(result, Err)
}

/// The progress callback: it lets Python's signal handlers run, and stops the job if one raises.
pub fn watch(_done: f64) -> ControlFlow<()> {
    match DUE.get() {
        Some(due) if Instant::now() < due => return ControlFlow::Continue(()),
        Some(_) => {
            if let Some(Err(raised)) = Python::try_attach(|py| py.check_signals()) {
                let _ = RAISED.try_with(|slot| slot.set(Some(raised)));
                return ControlFlow::Break(());
            }
        }
        None => {}
    }
    DUE.set(Some(Instant::now() + PATIENCE));
    ControlFlow::Continue(())
}

pub fn exception(error: Error) -> PyErr {
    match error {
        Error::OutOfMemory { .. } => PyMemoryError::new_err(error.to_string()),
        Error::SizeOverflow => PyOverflowError::new_err(error.to_string()),
        _ => PyRuntimeError::new_err(error.to_string()),
    }
}
