//! Plans: plain data that says how a product would be computed.

use super::{Backend, Prime};

/// A product to plan, by the lengths of its operands in limbs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Operation {
    /// The product of operands of these two lengths.
    Mul(usize, usize),
    /// The square of an operand of this length.
    Sqr(usize),
    /// A product modulo `2^(64 n) + 1` of two operands of this length n.
    MulModBnp1(usize),
    /// A product modulo `2^(64 n) - 1` of two operands of this length n.
    MulModBnm1(usize),
}

/// How a [`Multiplier`](crate::Multiplier) would compute a product.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Plan {
    /// The kernels that would run.
    pub backend: Backend,
    /// The number-theoretic transform, unless the product needs none.
    pub transform: Option<Transform>,
    /// Scratch and tables together; operands and output are not counted.
    pub memory_bytes: usize,
    /// The threads that would share the work.
    pub threads: usize,
}

/// The transform of a [`Plan`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transform {
    /// The modulus of its arithmetic.
    pub prime: Prime,
    /// The bits of an operand that go into each element: the paper's log2(eta).
    pub chunk_bits: u32,
    /// The elements that are computed: the paper's N, truncated.
    pub length: usize,
    /// The transform-sized products that make up the whole: more than 1 for unbalanced operands and
    /// under a tight memory cap.
    pub pieces: usize,
}
