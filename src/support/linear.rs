//! Passes over the limbs of a product that can be paused: over a gigabyte, one takes a good part of a second.

use super::Error;
use super::crew::Crew;
use fermat_mul_kernels::limbs::{add_assign, add_word, sub_assign, sub_word};

/// The limbs between two ticks.
pub(crate) const STEP: usize = 1 << 16;

impl Crew<'_> {
    /// `r = a`, where `r` is at least as long.
    pub fn copy(&mut self, r: &mut [u64], mut a: &[u64]) -> Result<(), Error> {
        r.chunks_mut(STEP).try_for_each(|r| {
            let (part, rest) = a.split_at(a.len().min(r.len()));
            r[..part.len()].copy_from_slice(part);
            r[part.len()..].fill(0);
            a = rest;
            self.pulse(r.len())
        })
    }

    /// `r += a`, or `r -= a` if `subtract`, where `r` is at least as long. Returns the carry or the borrow.
    pub fn add(&mut self, r: &mut [u64], a: &[u64], subtract: bool) -> Result<bool, Error> {
        let pass =
            |r: &mut [u64], carry: bool| carry && if subtract { sub_word(r, 1) } else { add_word(r, 1) };
        let ((low, high), mut carry) = (r.split_at_mut(a.len()), false);
        for (r, a) in low.chunks_mut(STEP).zip(a.chunks(STEP)) {
            carry = pass(r, carry) | if subtract { sub_assign(r, a) } else { add_assign(r, a) };
            self.pulse(a.len())?;
        }
        Ok(pass(high, carry))
    }
}
