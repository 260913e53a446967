//! The generalized Fermat primes that the engine multiplies with.

use super::Error;
use super::options::parse_choice;
use fermat_mul_kernels::ntt::Field;
use std::{fmt, str::FromStr};

/// What `build.rs` derives for a prime that it has proved.
struct Constants {
    radix: u32,
    lambda: u32,
    two_adicity: u32,
    root: &'static [u32],
}

// `CONSTANTS` and `FIELDS`, with an entry for every prime.
include!(concat!(env!("OUT_DIR"), "/primes.rs"));

/// One of the listed primes `radix^(2^lambda) + 1`. It parses from, and prints as, `984^16+1`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Prime(usize);

impl Prime {
    /// Every listed prime. The planner chooses among `984^16+1`, `1984^16+1` and `54^32+1`; new ones come last.
    pub const ALL: &'static [Self] = &{
        let mut all = [Self(0); CONSTANTS.len()];
        let mut index = 0;
        while index < all.len() {
            all[index] = Self(index);
            index += 1;
        }
        all
    };

    /// The paper's r, a root of unity of order `2^(lambda + 1)`.
    pub const fn radix(self) -> u32 {
        CONSTANTS[self.0].radix
    }

    /// The paper's lambda: an element has `2^lambda` digits in the radix.
    pub const fn lambda(self) -> u32 {
        CONSTANTS[self.0].lambda
    }

    /// The constants of the main kernels, if they serve this prime.
    pub(crate) fn field(self) -> Option<&'static Field> {
        FIELDS[self.0]
    }

    /// The longest transform has `2^two_adicity` elements.
    pub(crate) const fn two_adicity(self) -> u32 {
        CONSTANTS[self.0].two_adicity
    }

    /// The digits, lowest first, of a root of order `2^two_adicity` whose power of order
    /// `2^(lambda + 1)` is the radix.
    pub(crate) const fn root(self) -> &'static [u32] {
        CONSTANTS[self.0].root
    }
}

impl fmt::Display for Prime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{}^{}+1", self.radix(), 1u32 << self.lambda()))
    }
}

impl fmt::Debug for Prime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl FromStr for Prime {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        parse_choice("prime", text, Self::ALL)
    }
}
