//! Operands that are transformed once and multiplied many times.

use super::route::{Lengths, Route};
use super::{Multiplier, spill_bytes};
use crate::ntt::{Engine, Schedule, Spectrum};
use crate::support::limbs::{check_output, copied, with_capacity};
use crate::support::slices::Slicing;
use crate::support::{Algorithm, Backend, Error};
use fermat_mul_kernels::memory::Buffer;
use std::fmt;

/// A prepared operand is planned for no longer a partner than this; longer ones just take more slices.
const LONGEST_PARTNER: usize = usize::MAX >> (usize::BITS / 4);
/// The least weight of a sum that is worth reporting on: about a millisecond.
const LONG_SUM: usize = 1 << 17;

/// One product of a sum, with its transform if that can be used.
type Term<'a> = (&'a [u64], &'a Prepared, Option<&'a Spectrum>);

/// An operand with its transform, from [`Multiplier::prepare`].
///
/// Any multiplier can use it, from any thread. One with another back end, prime or algorithm gets the same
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
        let limbs = copied(b)?;
        let long = max_limbs.min(LONGEST_PARTNER);
        // Where no transform fits the cap or the prime, the products are computed plainly.
        let schedule = self
            .shares_transforms(Lengths::new(long, b.len(), false))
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
        // It is faster to start afresh for an operand far shorter than `prepare` was told, and for one so
        // long that threads can share out its slices.
        let pays = |schedule: &Schedule| match self.route(&self.planner, Lengths::of(a, &b.limbs)) {
            Ok(Route::Ntt(plain)) => schedule.time() <= plain.time(),
            _ => true,
        };
        let plan = Engine::plan_sum(&self.planner, term.clone());
        let Some(plan) =
            plan.filter(|(schedule, _)| schedule.bytes() <= self.planner.max_memory && pays(schedule))
        else {
            return self.mul(r, a, &b.limbs);
        };
        match self.engine.sum(&self.planner, &plan, r, term) {
            Err(Error::OutOfMemory { .. }) => self.mul(r, a, &b.limbs),
            result => result.and_then(|()| self.verify(r, [(a, &b.limbs[..])])),
        }
    }

    /// `r` = the sum of `a * b` over `terms`, where `r` has one limb more than the longest product.
    ///
    /// Terms whose operands were prepared with the same length and limits share one inverse transform.
    pub fn sum_of_products(&mut self, r: &mut [u64], terms: &[(&[u64], &Prepared)]) -> Result<(), Error> {
        check_output(r, terms.iter().map(|(a, b)| a.len() + b.limbs()).max().unwrap_or(0) + 1)?;
        terms.iter().try_for_each(|(a, b)| b.check(a, terms.len()))?;
        let mut sorted: Vec<Term> = with_capacity(terms.len())?;
        sorted.extend(terms.iter().map(|&(a, b)| (a, b, self.spectrum(a, b))));
        sorted.sort_unstable_by_key(key);
        self.with_own_spills(|this, [spill, _]| {
            this.within_room(r, |this, r| this.sum_sorted(spill, r, &sorted))
        })?;
        self.verify(r, terms.iter().map(|&(a, b)| (a, &b.limbs[..])))
    }

    fn sum_sorted(&mut self, spill: &mut Buffer, r: &mut [u64], sorted: &[Term]) -> Result<(), Error> {
        let groups = sorted.chunk_by(|x, y| key(x) == key(y));
        self.check_memory(groups.clone())?;

        // Terms that are each too short to be reported on can still add up to a long sum.
        let total = weight(sorted);
        if let Some(progress) = self.engine.watcher.progress.as_mut().filter(|_| total >= LONG_SUM) {
            progress.report(0, 1)?;
        }
        self.linear(r.len(), |crew| crew.copy(r, &[]))?;
        let mut done = 0;
        for group in groups {
            let plan = self.plan_group(group);
            for part in group.chunks(if plan.is_some() { group.len() } else { 1 }) {
                let ((a, b, _), span) = (part[0], done..done + weight(part));
                let limbs = plan.map_or(a.len() + b.limbs(), |(_, slicing)| slicing.long + slicing.short);
                let compute = |this: &mut Self, sum: &mut [u64]| {
                    this.part(span.clone(), total, |this| match &plan {
                        Some(plan) => this.engine.sum(&this.planner, plan, sum, spectra(group)),
                        None => this.mul_prepared(sum, a, b),
                    })
                };
                if done == 0 && limbs <= r.len() {
                    compute(self, &mut r[..limbs])?;
                } else {
                    self.with_spill(
                        spill,
                        limbs,
                        plan.map_or(0, |(schedule, _)| schedule.bytes()),
                        |this, sum| {
                            compute(this, sum)?;
                            // Any limbs of `sum` beyond the length of `r` are zeros.
                            let sum = &sum[..limbs.min(r.len())];
                            this.linear(sum.len(), |crew| crew.add(r, sum, false)).map(drop)
                        },
                    )?;
                }
                done = span.end;
            }
        }
        Ok(())
    }

    /// The schedule by which `group` shares its inverse transforms, if it has spectra and they fit in memory.
    fn plan_group(&self, group: &[Term]) -> Option<(Schedule, Slicing)> {
        Engine::plan_sum(&self.planner, spectra(group)).filter(|(schedule, slicing)| {
            schedule.bytes() <= self.planner.less(spill_bytes(slicing.long + slicing.short)).max_memory
        })
    }

    /// Fails, with the need of the neediest, unless the memory cap has room for each term that goes alone.
    fn check_memory<'a>(&self, groups: impl Iterator<Item = &'a [Term<'a>]>) -> Result<(), Error> {
        let cap = self.planner.max_memory;
        let alone = groups.filter(|group| cap != usize::MAX && self.plan_group(group).is_none()).flatten();
        let needs = alone.filter_map(|&(a, b, _)| {
            match self.route_beside(&self.planner, spill_bytes(a.len() + b.limbs()), Lengths::of(a, &b.limbs))
            {
                Err(Error::MemoryCap { needed, .. }) => Some(needed),
                _ => None,
            }
        });
        needs.max().map_or(Ok(()), |needed| Err(Error::MemoryCap { needed, cap }))
    }

    /// Algorithms with the same family share their form of a transform.
    fn kernel_family(&self) -> Algorithm {
        if self.options.algorithm == Algorithm::Auto { Algorithm::Ntt } else { self.options.algorithm }
    }

    /// The transform of `b`, if this multiplier can use it for a product by `a`.
    fn spectrum<'b>(&self, a: &[u64], b: &'b Prepared) -> Option<&'b Spectrum> {
        let (backend, family, spectrum) = b.spectrum.as_ref()?;
        let readable = (*backend, *family) == (self.backend(), self.kernel_family())
            && self.options.prime.is_none_or(|prime| prime == spectrum.prime());
        (readable && self.shares_transforms(Lengths::new(a.len(), b.limbs(), false))).then_some(spectrum)
    }
}

fn key(term: &Term) -> Option<impl Ord + use<>> {
    term.2.map(Spectrum::key)
}

fn spectra<'a>(group: &[Term<'a>]) -> impl Iterator<Item = (&'a [u64], &'a Spectrum)> + Clone + Sync {
    group.iter().filter_map(|&(a, _, spectrum)| Some((a, spectrum?)))
}

/// The share of `terms` in a sum's progress, which is not zero even for empty operands.
fn weight(terms: &[Term]) -> usize {
    terms.iter().map(|(a, b, _)| a.len() + b.limbs() + 1).sum()
}
