//! Why a call gave no product.

use super::{Backend, Prime};
use fermat_mul_kernels::memory::AllocError;
use std::fmt;

/// Why a call gave no product. The output then holds unspecified limbs, and the multiplier stays usable.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The output slice has the wrong number of limbs.
    OutputLength {
        /// The limbs that the result takes.
        expected: usize,
        /// The limbs that were given.
        actual: usize,
    },
    /// An argument is outside what the function takes; the text says how.
    InvalidArgument(&'static str),
    /// The product, or the workspace for it, is too large to address.
    SizeOverflow,
    /// An allocation failed.
    OutOfMemory {
        /// The bytes that were needed.
        needed: usize,
    },
    /// No plan fits under [`Options::max_memory`](crate::Options::max_memory).
    MemoryCap {
        /// The least cap, in bytes, under which this product runs.
        needed: usize,
        /// The cap that is set, in bytes.
        cap: usize,
    },
    /// The CPU or the OS lacks a feature of the back end that was forced.
    UnsupportedCpu {
        /// The back end that was forced.
        backend: Backend,
        /// A feature that is missing.
        feature: &'static str,
    },
    /// The prime that was forced has no transform long enough for the operands.
    PrimeTooSmall(Prime),
    /// The text of a setting cannot be understood.
    InvalidSetting {
        /// What was being set.
        name: &'static str,
        /// The text that was given.
        value: String,
        /// What the setting takes.
        expected: String,
    },
    /// The progress callback asked to stop.
    Cancelled,
    /// The result failed its check modulo a random prime, which points to a hardware fault.
    VerificationFailed,
    /// A file cannot be read, understood or written.
    File {
        /// The kind of failure: `InvalidData` for an operand that is not in its format.
        kind: std::io::ErrorKind,
        /// The file's name, and what went wrong.
        message: String,
    },
}

impl Error {
    /// The same error, from a part of a product whose caller holds `bytes` more.
    pub(crate) fn with_more_memory(self, bytes: usize) -> Self {
        match self {
            Self::OutOfMemory { needed } => Self::OutOfMemory { needed: needed.saturating_add(bytes) },
            Self::MemoryCap { needed, cap } => {
                Self::MemoryCap { needed: needed.saturating_add(bytes), cap: cap.saturating_add(bytes) }
            }
            error => error,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::OutputLength { expected, actual } => {
                write!(f, "the output has {actual} limbs, but the result takes {expected}")
            }
            Self::InvalidArgument(reason) => f.write_str(reason),
            Self::SizeOverflow => f.write_str("the product is too large to address"),
            Self::OutOfMemory { needed } => write!(f, "out of memory: {needed} bytes are needed"),
            Self::MemoryCap { needed, cap } => {
                write!(f, "the memory cap of {cap} bytes is too low: at least {needed} bytes are needed")
            }
            Self::UnsupportedCpu { backend, feature } => {
                write!(f, "the {backend} back end needs the CPU feature {feature}, which is missing")
            }
            Self::PrimeTooSmall(prime) => write!(f, "the prime {prime} is too small for these operands"),
            Self::InvalidSetting { name, value, expected } => {
                write!(f, "invalid {name} {value:?}: expected {expected}")
            }
            Self::File { message, .. } => f.write_str(message),
            Self::Cancelled => f.write_str("the product was cancelled"),
            Self::VerificationFailed => {
                f.write_str("the result failed its check modulo a random prime; suspect the hardware")
            }
        }
    }
}

impl std::error::Error for Error {}

impl From<AllocError> for Error {
    fn from(error: AllocError) -> Self {
        Self::OutOfMemory { needed: error.bytes }
    }
}
