//! Products modulo `2^(64 n) + 1` and `2^(64 n) - 1`.
//!
//! Where n suits, one negacyclic or cyclic transform gives the residue with no zero padding. For any other
//! n, the whole product is computed and folded.

use super::route::{Lengths, Route};
use super::{Multiplier, Spills, spill_bytes};
use crate::ntt::Planner;
use crate::support::Error;
use crate::support::residues::{Wrap, reduce};
use fermat_mul_kernels::limbs::trimmed;
use fermat_mul_kernels::memory::Buffer;

/// A route, with the n, the wrap, the lengths and the memory cap that it is for.
pub(super) type KeptRoute = ((usize, Wrap, Lengths, usize), Route);

/// The memory that holds the whole product, where `route` folds it.
fn folding_bytes(route: &Route, lengths: Lengths) -> usize {
    if matches!(route, Route::Unpadded(_)) {
        0
    } else {
        spill_bytes(lengths.long.saturating_add(lengths.short))
    }
}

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
        self.with_own_spills(|this, spills| this.mulmod(spills, r, a, b, Wrap::Negacyclic))
    }

    /// `r = a * b mod (2^(64 n) - 1)`, fully reduced, where `r` has `n >= 1` limbs.
    ///
    /// The operands may have any length. It is fastest for an n from [`next_size_bnm1`](Self::next_size_bnm1).
    pub fn mulmod_bnm1(&mut self, r: &mut [u64], a: &[u64], b: &[u64]) -> Result<(), Error> {
        self.with_own_spills(|this, spills| this.mulmod(spills, r, a, b, Wrap::Cyclic))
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
        let pays = |&m: &usize| {
            matches!(
                self.modular_route(&self.planner, m, wrap, Lengths::new(n, n, false), 0),
                Ok(Route::Unpadded(_))
            )
        };
        self.planner.next_modular_size(n, wrap).filter(pays).unwrap_or(n)
    }

    /// The cheaper route that fits under the memory cap beside `held` bytes. A verified product is always
    /// folded, since the check needs all of it.
    fn modular_route(
        &self,
        planner: &Planner,
        n: usize,
        wrap: Wrap,
        lengths: Lengths,
        held: usize,
    ) -> Result<Route, Error> {
        let bytes = spill_bytes(lengths.long.saturating_add(lengths.short));
        let folded = self.route_beside(planner, held.saturating_add(bytes), lengths);
        let allowed = self.shares_transforms(lengths)
            && self.verifier.is_none()
            && !matches!(folded, Err(Error::SizeOverflow));
        let unpadded = allowed.then(|| planner.less(held).modular(n, wrap, lengths.square)).flatten();
        match (unpadded, folded) {
            (Some(Ok(unpadded)), Ok(route @ Route::Ntt(whole))) if whole.cost < unpadded.cost => Ok(route),
            (Some(Ok(unpadded)), _) => Ok(Route::Unpadded(unpadded)),
            (Some(Err(Error::MemoryCap { needed: unpadded, .. })), Err(Error::MemoryCap { needed, cap })) => {
                Err(Error::MemoryCap { needed: needed.min(unpadded.saturating_add(held)), cap })
            }
            (_, folded) => folded,
        }
    }

    /// The route for two operands of n limbs, and the bytes that hold their whole product.
    pub(super) fn plan_modular(
        &self,
        planner: &Planner,
        n: usize,
        wrap: Wrap,
    ) -> Result<(Route, usize), Error> {
        if n == 0 {
            return Err(EMPTY_MODULUS);
        }
        let lengths = Lengths::new(n, n, false);
        let route = self.modular_route(planner, n, wrap, lengths, 0)?;
        Ok((route, folding_bytes(&route, lengths)))
    }

    pub(crate) fn mulmod(
        &mut self,
        spills: &mut Spills,
        r: &mut [u64],
        a: &[u64],
        b: &[u64],
        wrap: Wrap,
    ) -> Result<(), Error> {
        self.within_room(r, |this, r| this.mulmod_once(spills, r, a, b, wrap))
    }

    fn mulmod_once(
        &mut self,
        [inner, outer]: &mut Spills,
        r: &mut [u64],
        a: &[u64],
        b: &[u64],
        wrap: Wrap,
    ) -> Result<(), Error> {
        let n = r.len().saturating_sub(wrap.residue_limbs(0));
        if n == 0 {
            return Err(EMPTY_MODULUS);
        }
        let [a, b] =
            [a, b].map(|limbs| &limbs[..n.min(limbs.len()) + trimmed(limbs.get(n..).unwrap_or(&[])).len()]);
        if a.len().max(b.len()) <= n {
            return self.mulmod_short(inner, r, a, b, wrap);
        }
        // Each operand of more than n limbs is reduced first.
        let (a, b) = if a.len() >= b.len() { (a, b) } else { (b, a) };
        let (square, limbs) = (std::ptr::eq(a, b), r.len());
        let words = if square || b.len() <= n { limbs } else { 2 * limbs };
        let lengths = Lengths::new(n, b.len().min(n), square);
        let route = self.modular_route(&self.planner, n, wrap, lengths, spill_bytes(words))?;
        self.with_spill(
            outer,
            words,
            route.bytes().saturating_add(folding_bytes(&route, lengths)),
            |this, spill| {
                let (x, y) = spill.split_at_mut(limbs);
                this.reduce(x, a, wrap, false)?;
                if !y.is_empty() {
                    this.reduce(y, b, wrap, false)?;
                }
                let (x, y) = (
                    &*x,
                    if square {
                        &*x
                    } else if y.is_empty() {
                        b
                    } else {
                        &*y
                    },
                );
                // The one residue that needs a limb more than n is -1.
                match (x.get(n), y.get(n)) {
                    (Some(1), _) => this.reduce(r, y, wrap, true)?,
                    (_, Some(1)) => this.reduce(r, x, wrap, true)?,
                    _ => this.mulmod_short(inner, r, &x[..n], &y[..y.len().min(n)], wrap)?,
                }
                Ok(())
            },
        )
    }

    fn reduce(&mut self, r: &mut [u64], value: &[u64], wrap: Wrap, negate: bool) -> Result<(), Error> {
        self.linear(r.len(), |crew| reduce(crew, r, value, wrap, negate))
    }

    /// For operands of at most n limbs.
    fn mulmod_short(
        &mut self,
        spill: &mut Buffer,
        r: &mut [u64],
        a: &[u64],
        b: &[u64],
        wrap: Wrap,
    ) -> Result<(), Error> {
        let (n, limbs) = (r.len() - wrap.residue_limbs(0), a.len() + b.len());
        if limbs <= n {
            // Nothing wraps, and the product is below `2^(64 n) - 1`.
            self.linear(r.len() - limbs, |crew| crew.copy(&mut r[limbs..], &[]))?;
            return self.mul(&mut r[..limbs], a, b);
        }
        let key = (n, wrap, Lengths::of(a, b), self.planner.max_memory);
        let route = match self.latest_modular {
            Some((latest, route)) if latest == key => route,
            _ => self.latest_modular.insert((key, self.modular_route(&self.planner, n, wrap, key.2, 0)?)).1,
        };
        match route {
            Route::Unpadded(schedule) => self.engine.multiply(&self.planner, &schedule, r, a, b),
            _ => self.with_spill(spill, limbs, route.bytes(), |this, whole| {
                this.mul(whole, a, b)?;
                this.reduce(r, whole, wrap, false)
            }),
        }
    }
}
