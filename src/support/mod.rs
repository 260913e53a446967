//! The ground floor: what every method of multiplying needs, and which needs none of them.

pub(crate) mod crew;
mod error;
pub(crate) mod limbs;
pub(crate) mod linear;
pub(crate) mod options;
mod plan;
mod prime;
pub(crate) mod residues;
pub(crate) mod slices;
pub(crate) mod verify;
pub(crate) mod watcher;
pub(crate) mod word;

pub use error::Error;
pub use fermat_mul_kernels::cpu::Backend;
pub use options::{Algorithm, Options};
pub use plan::{Operation, Plan, Transform};
pub use prime::Prime;
