//! Products modulo `2^(64 n) + 1` and `2^(64 n) - 1`.
//!
//! Where n suits, one negacyclic or cyclic transform gives the residue with no zero padding. For any other
//! n, the whole product is computed and folded.

use super::route::{Lengths, Route};
use super::{Multiplier, STACK_SPILL};
use crate::Error;
use crate::ntt::Schedule;
use crate::residues::{Wrap, reduce};
use fermat_mul_kernels::limbs::trimmed;
use fermat_mul_kernels::memory::Buffer;

const EMPTY_MODULUS: Error = Error::InvalidArgument("the modulus needs at least one limb");

impl Multiplier {
    /// `r = a * b mod (2^(64 n) + 1)`, fully reduced, where `r` has `n + 1` limbs and `n >= 1`.
    ///
    /// This is what GMP's `mpn_mul_fft` computes. The operands may have any length, so a result can go
    /// straight back in. It is fastest for an n from [`next_size_bnp1`](Self::next_size_bnp1).
    ///
    /// ```
    /// let mut multiplier = fermat_mul::Multiplier::new(Default::default())?;
    /// let mut residue = [0; 2];
    /// multiplier.mulmod_bnp1(&mut residue, &[1 << 32], &[1 << 32])?;
    /// assert_eq!(residue, [0, 1]); // 2^64, which is -1
    /// # Ok::<(), fermat_mul::Error>(())
    /// ```
    pub fn mulmod_bnp1(&mut self, r: &mut [u64], a: &[u64], b: &[u64]) -> Result<(), Error> {
        self.mulmod(r, a, b, Wrap::Negacyclic)
    }

    /// `r = a * b mod (2^(64 n) - 1)`, fully reduced, where `r` has `n >= 1` limbs.
    ///
    /// The operands may have any length. It is fastest for an n from [`next_size_bnm1`](Self::next_size_bnm1).
    pub fn mulmod_bnm1(&mut self, r: &mut [u64], a: &[u64], b: &[u64]) -> Result<(), Error> {
        self.mulmod(r, a, b, Wrap::Cyclic)
    }

    /// The next `m >= n` for which [`mulmod_bnp1`](Self::mulmod_bnp1) needs no zero padding; `n` itself where
    /// no transform would be used.
    pub fn next_size_bnp1(&self, n: usize) -> usize {
        self.next_size(n, Wrap::Negacyclic)
    }

    /// The next `m >= n` for which [`mulmod_bnm1`](Self::mulmod_bnm1) needs no zero padding; `n` itself where
    /// no transform would be used.
    pub fn next_size_bnm1(&self, n: usize) -> usize {
        self.next_size(n, Wrap::Cyclic)
    }

    fn next_size(&self, n: usize, wrap: Wrap) -> usize {
        let pays = |&m: &usize| self.unpadded(m, wrap, Lengths::new(n, n, false)).is_some();
        self.planner.next_modular_size(n, wrap).filter(pays).unwrap_or(n)
    }

    /// The transform without zero padding, if n suits one and it beats the whole product. A verified product
    /// is always whole, since the check needs all of it.
    fn unpadded(&self, n: usize, wrap: Wrap, lengths: Lengths) -> Option<Schedule> {
        if !self.wants_ntt(lengths) || self.verifier.is_some() {
            return None;
        }
        let schedule = self.planner.modular(n, wrap, lengths.square)?;
        let whole = self.planner.product(lengths.long, lengths.short, lengths.square);
        whole.map_or(true, |whole| schedule.cost <= whole.cost).then_some(schedule)
    }

    /// The route for two operands of n limbs, and the bytes that hold their whole product.
    pub(super) fn plan_modular(&self, n: usize, wrap: Wrap) -> Result<(Route, usize), Error> {
        if n == 0 {
            return Err(EMPTY_MODULUS);
        }
        self.modular_route(n, wrap, Lengths::new(n, n, false))
    }

    fn modular_route(&self, n: usize, wrap: Wrap, lengths: Lengths) -> Result<(Route, usize), Error> {
        if let Some(schedule) = self.unpadded(n, wrap, lengths) {
            return Ok((Route::Ntt(schedule), 0));
        }
        let words = lengths.long.saturating_add(lengths.short);
        let bytes = if words > STACK_SPILL { Buffer::footprint(words) } else { 0 };
        let cap = self.planner.max_memory;
        let route = self.route(&self.planner.less(bytes), lengths).map_err(|error| match error {
            Error::MemoryCap { needed, .. } => Error::MemoryCap { needed: needed.saturating_add(bytes), cap },
            error => error,
        })?;
        if bytes > cap { Err(Error::MemoryCap { needed: bytes, cap }) } else { Ok((route, bytes)) }
    }

    fn mulmod(&mut self, r: &mut [u64], a: &[u64], b: &[u64], wrap: Wrap) -> Result<(), Error> {
        let n = r.len().saturating_sub(wrap.residue_limbs(0));
        if n == 0 {
            return Err(EMPTY_MODULUS);
        }
        let [a, b] = [a, b].map(|limbs| &limbs[..trimmed(limbs).len().max(n).min(limbs.len())]);
        if a.len().max(b.len()) <= n {
            return self.mulmod_short(r, n, a, b, wrap);
        }
        let (square, limbs) = (std::ptr::eq(a, b), r.len());
        self.with_spill(2 * limbs, |this, spill| {
            let (x, y) = spill.split_at_mut(limbs);
            reduce(x, a, wrap, false);
            reduce(y, b, wrap, false);
            let (x, y) = (trimmed(x), trimmed(if square { x } else { y }));
            let (long, short) = if x.len() >= y.len() { (x, y) } else { (y, x) };
            if long.len() <= n {
                return this.mulmod_short(r, n, long, short, wrap);
            }
            // The one residue of n + 1 limbs is -1.
            reduce(r, short, wrap, true);
            Ok(())
        })
    }

    /// For operands of at most n limbs.
    fn mulmod_short(
        &mut self,
        r: &mut [u64],
        n: usize,
        a: &[u64],
        b: &[u64],
        wrap: Wrap,
    ) -> Result<(), Error> {
        let limbs = a.len() + b.len();
        if limbs <= n {
            // Nothing wraps, and the product is below `2^(64 n) - 1` unless it is zero.
            r[limbs..].fill(0);
            return self.mul(&mut r[..limbs], a, b);
        }
        if let (Route::Ntt(schedule), 0) = self.modular_route(n, wrap, Lengths::of(a, b))?
            && schedule.is_modular(n)
        {
            return self.engine.multiply(&self.planner, &schedule, r, a, b);
        }
        self.with_spill(limbs, |this, whole| {
            this.mul(whole, a, b)?;
            reduce(r, whole, wrap, false);
            Ok(())
        })
    }
}
