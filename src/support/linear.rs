//! Passes over limbs that threads share, and that can be paused: over a gigabyte, one takes a good part of a second.

use super::Error;
use super::crew::Crew;
use super::limbs::zeros;
use fermat_mul_kernels::limbs::{add_assign, add_word, sub_assign, sub_word};

/// The limbs between two ticks, and in a task.
pub(crate) const STEP: usize = 1 << 16;

impl Crew<'_> {
    /// `r = a`, where `r` is at least as long.
    pub fn copy(&mut self, r: &mut [u64], a: &[u64]) -> Result<(), Error> {
        self.share(
            r.chunks_mut(STEP).zip(a.chunks(STEP).chain(std::iter::repeat(&[][..]))),
            |crew, (r, a)| {
                r[..a.len()].copy_from_slice(a);
                r[a.len()..].fill(0);
                crew.pulse(r.len())
            },
        )
    }

    /// Exchanges the limbs of `a` and `b`, which are equally long.
    pub fn swap(&mut self, a: &mut [u64], b: &mut [u64]) -> Result<(), Error> {
        self.share(a.chunks_mut(STEP).zip(b.chunks_mut(STEP)), |crew, (a, b)| {
            a.swap_with_slice(b);
            crew.pulse(a.len())
        })
    }

    /// `r += a`, or `r -= a` if `subtract`, where `r` is at least as long. Returns the carry or the borrow.
    pub fn add(&mut self, r: &mut [u64], a: &[u64], subtract: bool) -> Result<bool, Error> {
        let step = |crew: &mut Crew, r: &mut [u64], a: &[u64]| {
            let carry = if subtract { sub_assign(r, a) } else { add_assign(r, a) };
            crew.pulse(a.len()).map(|()| carry)
        };
        let pass =
            |r: &mut [u64], carry: bool| carry && if subtract { sub_word(r, 1) } else { add_word(r, 1) };
        let (low, high) = r.split_at_mut(a.len());
        // Threads take the steps with no carry in. Those carries then go in in order, and nearly always stop at once.
        let shared = if self.threads() > 1 && a.len() > STEP { a.len().div_ceil(STEP) } else { 0 };
        let mut carries: Vec<bool> = zeros(shared).unwrap_or_default();
        self.share(low.chunks_mut(STEP).zip(a.chunks(STEP)).zip(&mut carries), |crew, ((r, a), carry)| {
            step(crew, r, a).map(|own| *carry = own)
        })?;
        let mut carry = false;
        for (index, (r, a)) in low.chunks_mut(STEP).zip(a.chunks(STEP)).enumerate() {
            let own = carries.get(index).map_or_else(|| step(self, r, a), |&own| Ok(own))?;
            carry = own | pass(r, carry);
            if carry && !own {
                self.pulse(r.len())?;
            }
        }
        Ok(pass(high, carry))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{RngExt, SeedableRng, rngs::StdRng};

    #[test]
    fn shared_passes_agree_with_plain_ones() {
        let (rng, n) = (&mut StdRng::seed_from_u64(1), 3 * STEP + 5);
        let mut one = vec![0; n];
        one[0] = 1;
        // Among their sums and differences are carries that run through every step, and out at the top.
        let operands = [vec![0; n], one, vec![u64::MAX; n], (0..n).map(|_| rng.random()).collect()];
        for (threads, length) in [(1, n - 2), (2, n), (7, n - 2), (7, 2 * STEP)] {
            let job = |crew: &mut Crew| {
                for (x, y) in operands.iter().flat_map(|x| operands.iter().map(move |y| (x, &y[..length]))) {
                    let (mut r, mut expected) = (x.clone(), x.clone());
                    assert_eq!(crew.add(&mut r, y, false)?, add_assign(&mut expected, y));
                    assert!(r == expected);
                    (r, expected) = (x.clone(), x.clone());
                    assert_eq!(crew.add(&mut r, y, true)?, sub_assign(&mut expected, y));
                    assert!(r == expected);

                    crew.copy(&mut r, y)?;
                    assert!(r[..length] == *y && r[length..].iter().all(|&limb| limb == 0));
                    let mut other = x[..length].to_vec();
                    crew.swap(&mut r[..length], &mut other)?;
                    assert!(r[..length] == x[..length] && other == y);
                }
                Ok(())
            };
            Crew::lead(threads, &mut [], 0, None, job).unwrap();
        }
    }
}
