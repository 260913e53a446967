//! Products by the generalized Fermat NTT: `planner` chooses a `schedule`, `engine` keeps the memory for it, and
//! `products` composes it from the phases of a `driver`: split, `convolve` and `merge`.

mod convolve;
mod driver;
mod engine;
mod merge;
mod planner;
mod products;
mod schedule;
mod store;

pub use driver::Phase;
pub(crate) use driver::{Driver, Probe};
pub(crate) use engine::{Engine, fits, spare_bytes};
pub(crate) use planner::Planner;
pub(crate) use products::Spectrum;
pub(crate) use schedule::{Schedule, Shape};
