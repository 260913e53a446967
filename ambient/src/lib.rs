//! Runs the engine on the threads of a C program, which may interrupt, jump out of or cancel any of them at any
//! instruction. `libfermat` and the GMP drop-in are both built on it. None of it is covered by any promise.
//!
//! A call takes one of three ways through its thread's [`Session`]:
//!
//! | way | for | what makes it safe |
//! |---|---|---|
//! | `short` | products below the NTT | it takes no lock, allocates nothing, and has nothing to undo |
//! | `direct` | one thread, on the main stack | only allocation holds signals; the next call clears up after a jump |
//! | `held` | all else | signals wait, and come in at pauses, where the workers are parked |
//!
//! A thread that is cancelled unwinds from wherever it is, and Rust aborts if that is in a function which has
//! anything to drop or catch. So the functions that run while it can be cancelled handle only plain data, and say
//! so; the rest is behind `#[inline(never)]`.

mod direct;
mod held;
mod kit;
mod local;
mod main_stack;
mod session;
mod shelter;
mod short;
mod tiny;

pub use kit::{Kit, Owner};
pub use local::{apply_environment, run_on_thread, thread_session, with_thread_session};
pub use session::{Call, Fault, Report, Session};
pub use shelter::{sheltered, try_box};
pub use tiny::tiny_cpu;
