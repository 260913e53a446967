//! Products by the generalized Fermat NTT: `planner` chooses, `products` composes, `transform` runs.

mod cost;
mod planner;
mod products;
mod schedule;
mod transform;

pub(crate) use planner::Planner;
pub(crate) use products::{Engine, Spectrum};
pub(crate) use schedule::{Method, Schedule, Shape};
pub use transform::Phase;
pub(crate) use transform::{Driver, Probe};
