//! Products by the generalized Fermat NTT: `planner` chooses, `products` composes, `transform` runs.

mod planner;
mod products;
mod transform;

pub(crate) use planner::{Method, Planner, Schedule};
pub(crate) use products::{Engine, Spectrum};
pub use transform::Phase;
pub(crate) use transform::Probe;
