//! Kernels that the planner never chooses: the paper's other primes, and its own element product.

pub mod general;
pub mod kronecker;
