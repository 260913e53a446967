//! Operands that are transformed once and multiplied many times.

use super::route::{Lengths, Route};
use super::{Multiplier, check_output};
use crate::ntt::{Engine, Spectrum};
use crate::{Algorithm, Backend, Error};
use fermat_mul_kernels::limbs::add_assign;
use std::fmt;

/// A prepared operand is planned for no longer a partner than this; longer ones just take more slices.
const LONGEST_PARTNER: usize = usize::MAX >> (usize::BITS / 4);

/// An operand with its transform, from [`Multiplier::prepare`].
///
/// Any multiplier can use it, from any thread. One with another back end or algorithm gets the same
/// results, without the saving.
pub struct Prepared {
    limbs: Vec<u64>,
    max_limbs: usize,
    max_terms: usize,
    /// With the kernels that it is for. Operands below the NTT's range have none.
    spectrum: Option<(Backend, Algorithm, Spectrum)>,
}

impl fmt::Debug for Prepared {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Prepared").field("limbs", &self.limbs()).finish_non_exhaustive()
    }
}

impl Prepared {
    /// The length of the operand, in limbs.
    pub fn limbs(&self) -> usize {
        self.limbs.len()
    }

    fn check(&self, a: &[u64], terms: usize) -> Result<(), Error> {
        if a.len() > self.max_limbs {
            return Err(Error::InvalidArgument("the operand is longer than `prepare` was told"));
        }
        if terms > self.max_terms {
            return Err(Error::InvalidArgument("the sum has more terms than `prepare` was told"));
        }
        Ok(())
    }
}

impl Multiplier {
    /// Prepares `b` for products with operands of up to `max_limbs` limbs, in sums of up to `max_terms`
    /// products (1 for plain products). Each product then takes two transforms instead of three.
    ///
    /// The result holds a copy of `b` and its transform, about 3.5 times the size of one product. It belongs to
    /// the caller, and does not count against the memory cap.
    ///
    /// ```
    /// let mut multiplier = fermat_mul::Multiplier::new(Default::default())?;
    /// let (x, y) = (vec![3; 5000], vec![5; 5000]);
    /// let prepared = multiplier.prepare(&[7; 5000], 5000, 2)?;
    /// let mut sum = vec![0; 10_001];
    /// multiplier.sum_of_products(&mut sum, &[(&x, &prepared), (&y, &prepared)])?;
    /// assert_eq!(sum[..2], [56, 112]);
    /// # Ok::<(), fermat_mul::Error>(())
    /// ```
    pub fn prepare(&mut self, b: &[u64], max_limbs: usize, max_terms: usize) -> Result<Prepared, Error> {
        if max_terms == 0 {
            return Err(Error::InvalidArgument("a prepared operand must allow at least one term"));
        }
        let mut limbs = Vec::new();
        limbs.try_reserve_exact(b.len()).map_err(|_| Error::OutOfMemory { needed: size_of_val(b) })?;
        limbs.extend_from_slice(b);
        let long = max_limbs.min(LONGEST_PARTNER);
        // Where no transform fits the cap or the prime, the products are computed plainly.
        let schedule = self
            .wants_ntt(Lengths::new(long, b.len(), false))
            .then(|| self.planner.prepared(long, b.len(), max_terms));
        let spectrum = match schedule {
            Some(Ok(schedule)) => Some((
                self.backend(),
                self.kernel_family(),
                self.engine.spectrum(&self.planner, &schedule, b)?,
            )),
            _ => None,
        };
        Ok(Prepared { limbs, max_limbs, max_terms, spectrum })
    }

    /// `r = a * b`, where `r` has `a.len() + b.limbs()` limbs.
    pub fn mul_prepared(&mut self, r: &mut [u64], a: &[u64], b: &Prepared) -> Result<(), Error> {
        check_output(r, a.len() + b.limbs())?;
        b.check(a, 1)?;
        let term = self.spectrum(a, b).map(|spectrum| (a, spectrum)).into_iter();
        // An operand far shorter than `prepare` was told is cheaper to multiply afresh.
        let plain = || match self.route(&self.planner, Lengths::of(a, &b.limbs)) {
            Ok(Route::Ntt(schedule)) => schedule.cost,
            _ => u128::MAX,
        };
        let plan = Engine::plan_sum(&self.planner, term.clone());
        let Some(plan) = plan
            .filter(|(schedule, _)| schedule.bytes() <= self.planner.max_memory && schedule.cost <= plain())
        else {
            return self.mul(r, a, &b.limbs);
        };
        self.engine.sum(&self.planner, &plan, r, term)?;
        self.verifier.as_ref().map_or(Ok(()), |verifier| verifier.check(r, [(a, &b.limbs[..])]))
    }

    /// `r` = the sum of `a * b` over `terms`, where `r` has one limb more than the longest product.
    ///
    /// Terms whose operands were prepared with the same length and limits share one inverse transform.
    pub fn sum_of_products(&mut self, r: &mut [u64], terms: &[(&[u64], &Prepared)]) -> Result<(), Error> {
        check_output(r, terms.iter().map(|(a, b)| a.len() + b.limbs()).max().unwrap_or(0) + 1)?;
        terms.iter().try_for_each(|(a, b)| b.check(a, terms.len()))?;
        r.fill(0);
        let mut spectra = Vec::new();
        spectra
            .try_reserve_exact(terms.len())
            .map_err(|_| Error::OutOfMemory { needed: size_of_val(terms) })?;
        spectra.extend(terms.iter().map(|&(a, b)| (a, b, self.spectrum(a, b))));
        spectra.sort_unstable_by_key(|(.., spectrum)| spectrum.map(Spectrum::key));

        let mut done = 0;
        for group in spectra.chunk_by(|x, y| x.2.map(Spectrum::key) == y.2.map(Spectrum::key)) {
            let shared = group.iter().filter_map(|&(a, _, spectrum)| Some((a, spectrum?)));
            let plan = Engine::plan_sum(&self.planner, shared.clone()).filter(|(schedule, slicing)| {
                schedule.bytes() <= self.planner.less(slicing.product_bytes()).max_memory
            });
            for part in group.chunks(if plan.is_some() { group.len() } else { 1 }) {
                let span = [done, done + part.len()].map(|count| count as f64 / terms.len() as f64);
                done += part.len();
                let (a, b, _) = part[0];
                let limbs = plan.map_or(a.len() + b.limbs(), |(_, slicing)| slicing.long + slicing.short);
                let compute = |this: &mut Self, sum: &mut [u64]| {
                    this.part(span, |this| match &plan {
                        Some(plan) => this.engine.sum(&this.planner, plan, sum, shared.clone()),
                        None => this.mul_prepared(sum, a, b),
                    })
                };
                if part.len() == terms.len() && limbs <= r.len() {
                    compute(self, &mut r[..limbs])?;
                    continue;
                }
                self.with_spill(limbs, |this, sum| {
                    compute(this, sum)?;
                    // Any limbs of `sum` beyond the length of `r` are zeros.
                    add_assign(r, &sum[..limbs.min(r.len())]);
                    Ok(())
                })?;
            }
        }
        let products = terms.iter().map(|&(a, b)| (a, &b.limbs[..]));
        self.verifier.as_ref().map_or(Ok(()), |verifier| verifier.check(r, products))
    }

    /// Algorithms with the same family share their form of a transform.
    fn kernel_family(&self) -> Algorithm {
        if self.options.algorithm == Algorithm::Auto { Algorithm::Ntt } else { self.options.algorithm }
    }

    /// The transform of `b`, if this multiplier can use it for a product by `a`.
    fn spectrum<'b>(&self, a: &[u64], b: &'b Prepared) -> Option<&'b Spectrum> {
        let (backend, family, spectrum) = b.spectrum.as_ref()?;
        let readable = (*backend, *family) == (self.backend(), self.kernel_family());
        (readable && self.wants_ntt(Lengths::new(a.len(), b.limbs(), false))).then_some(spectrum)
    }
}
