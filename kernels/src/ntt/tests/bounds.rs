//! The bounds themselves, as `docs/bounds.md` derives them.

use super::{PRIMES, cases};
use crate::ntt::arithmetic::{Digits, Element};
use crate::ntt::field::Ranges;
use crate::ntt::lanes::Scalar;
use crate::ntt::truncated::interpolate;
use crate::ntt::{Chunking, Field, TOP_RADIX};
use num_bigint::BigUint;

/// Arithmetic on the worst case: a "digit" is the bits of a bound on its size, in units of R.
#[derive(Clone, Copy)]
struct Worst(Ranges);

impl Digits for Worst {
    type V = u64;
    type Lanes = Scalar;

    fn lanes(self) -> Scalar {
        Scalar
    }

    fn ranges(self) -> Ranges {
        self.0
    }

    fn add_digits(self, a: u64, b: u64) -> u64 {
        (f64::from_bits(a) + f64::from_bits(b)).to_bits()
    }

    fn sub_digits(self, a: u64, b: u64) -> u64 {
        self.add_digits(a, b)
    }

    fn neg_digit(self, a: u64) -> u64 {
        a
    }

    fn zero_digit(self) -> u64 {
        0
    }

    /// Whatever goes on to a product must be within the bound that `Ranges::check` assumes.
    fn lift(self, x: Element<Self>) -> Element<Self> {
        let claimed = 24.0 * self.0.reduced + 7.0 * self.0.shifted;
        assert!(x.iter().all(|&digit| f64::from_bits(digit) <= claimed), "{x:?} passes {claimed}");
        x
    }

    fn shift(self, _: Element<Self>, _: usize) -> Element<Self> {
        [self.0.shifted.to_bits(); 4]
    }

    fn field(self) -> &'static Field {
        unreachable!("only sums and shifts have a worst case")
    }

    fn encode(self, _: u64) -> u64 {
        unreachable!("only sums and shifts have a worst case")
    }

    fn decode(self, _: u64) -> u64 {
        unreachable!("only sums and shifts have a worst case")
    }

    fn split_chunk(self, _: u64, _: u64) -> [u64; 2] {
        unreachable!("only sums and shifts have a worst case")
    }

    fn evaluate(self, _: Element<Self>, _: &Chunking) -> [u64; 5] {
        unreachable!("only sums and shifts have a worst case")
    }
}

/// No input reaches the worst case of every output at once, so the bounds go through the code instead.
#[test]
fn the_truncated_inverse_is_in_range_for_any_input() {
    for d in cases().map(|case| Worst(case.ranges)) {
        for count in TOP_RADIX / 2..=TOP_RADIX {
            let (mut residues, mut stored) = ([[f64::INFINITY.to_bits(); 4]; TOP_RADIX], 0u64);
            let store = |row: usize, coefficient| {
                if row < count {
                    d.lift(coefficient);
                    stored |= 1u64 << row;
                }
            };
            interpolate(d, count, |_| [d.0.reduced.to_bits(); 4], &mut residues, store);
            assert_eq!(stored, (1 << count) - 1);
        }
    }
}

#[test]
fn the_capacity_leaves_its_margin_and_little_more() {
    for prime in &*PRIMES {
        let room = &prime.p - (&prime.p >> 16u32);
        for bits in Chunking::MIN_BITS..=Chunking::MAX_BITS {
            let (capacity, exact) = (BigUint::from(prime.field.capacity(bits)), &room >> (2 * bits));
            assert!(capacity <= exact && &exact - &capacity <= (&exact >> 30u32) + 1u32, "{bits} bits");
        }
    }
}

#[test]
fn a_radix_that_breaks_a_bound_is_refused() {
    for r in [860, 1986, 4016] {
        assert!(std::panic::catch_unwind(|| Field::new(r, &[], [0; 4])).is_err(), "r = {r}");
    }
}
