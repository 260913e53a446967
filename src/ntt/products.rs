//! Whole products out of the phases of a transform.

use super::driver::{Driver, MERGE_WORK, work};
use super::engine::{Engine, Workspace};
use super::merge::{Carries, Finished};
use super::planner::Planner;
use super::schedule::{Schedule, Shape, Slices, Store};
use super::store::WINDOW_WORDS;
use crate::support::crew::Crew;
use crate::support::residues::fold_overflow;
use crate::support::slices::Slicing;
use crate::support::{Error, Prime};
use fermat_mul_kernels::memory::Buffer;
use fermat_mul_kernels::ntt::Step;
use std::ops::Range;

/// The transform of a prepared operand.
pub(crate) struct Spectrum {
    shape: Shape,
    /// The most limbs of the other operand that one transform takes.
    slice: usize,
    limbs: usize,
    rows: Buffer,
}

impl Spectrum {
    pub fn prime(&self) -> Prime {
        self.shape.prime
    }

    /// Spectra with equal keys can share an inverse transform.
    pub fn key(&self) -> (u32, u32, usize, u32) {
        let Shape { prime, row, rows, chunk_bits } = self.shape;
        (prime.radix(), row.log(), rows, chunk_bits)
    }
}

impl Engine {
    /// `r = a * b`, or, fully reduced, the modular product that `schedule` is for.
    pub fn multiply(
        &mut self,
        planner: &Planner,
        schedule: &Schedule,
        r: &mut [u64],
        a: &[u64],
        b: &[u64],
    ) -> Result<(), Error> {
        let Schedule { shape, wrap, store, .. } = *schedule;
        let Some(slices) = schedule.slices else {
            let sweeps = store.columns(shape).count() as u64;
            let unmerged = (sweeps - 1) * (MERGE_WORK * shape.length()) as u64;
            let work = work(shape, if store.batch == 0 { sweeps } else { 2 * sweeps }, sweeps) - unmerged;
            return self.run(planner, schedule, work, |driver, crew, workspace| {
                let limbs = if wrap.is_some() { shape.limbs() } else { r.len() };
                let overflow = driver.whole(crew, store, workspace, &mut r[..limbs], a, b)?;
                if let Some(wrap) = wrap {
                    fold_overflow(r, overflow, wrap);
                }
                Ok(())
            });
        };
        let pieces = schedule.pieces as u64;
        let work = work(shape, pieces + b.len().div_ceil(slices.short) as u64, pieces);
        self.run(planner, schedule, work, |driver, crew, workspace| {
            driver.sliced(crew, slices, workspace, r, a, b)
        })
    }

    /// The transform of `b` for the schedule that `Planner::prepared` gave.
    pub fn spectrum(&mut self, planner: &Planner, schedule: &Schedule, b: &[u64]) -> Result<Spectrum, Error> {
        let slice = schedule.slices.expect("prepared products are sliced").long;
        let (shape, mut rows) = (schedule.shape, Buffer::default());
        let words = rows.reserve(shape.words())?;
        self.run(planner, schedule, work(shape, 1, 0), |driver, crew, _| driver.forward(crew, b, words))?;
        Ok(Spectrum { shape, slice, limbs: b.len(), rows })
    }

    /// The schedule for the sum of `terms`, whose spectra have one shape. The sum takes `long + short` limbs.
    pub fn plan_sum<'a>(
        planner: &Planner,
        terms: impl Iterator<Item = (&'a [u64], &'a Spectrum)>,
    ) -> Option<(Schedule, Slicing)> {
        let (mut shape, mut count, mut slicing) =
            (None, 0, Slicing { long: 0, short: 0, slice: usize::MAX, product_words: 0 });
        for (a, spectrum) in terms {
            (shape, count) = (Some(spectrum.shape), count + 1);
            (slicing.long, slicing.slice) = (slicing.long.max(a.len()), slicing.slice.min(spectrum.slice));
            slicing.short = slicing.short.max(spectrum.limbs);
        }
        slicing.short += usize::from(count > 1);
        slicing.product_words = shape?.words() * count.min(2);
        Some((planner.reuse(shape?, slicing, count), slicing))
    }

    /// `r` = the sum that [`plan_sum`](Self::plan_sum) planned, with one inverse transform for each slice.
    pub fn sum<'a>(
        &mut self,
        planner: &Planner,
        (schedule, slicing): &(Schedule, Slicing),
        r: &mut [u64],
        terms: impl Iterator<Item = (&'a [u64], &'a Spectrum)> + Clone + Sync,
    ) -> Result<(), Error> {
        let (shape, slices, count) = (schedule.shape, schedule.pieces as u64, terms.clone().count());
        self.run(planner, schedule, work(shape, slices * count as u64, slices), |driver, crew, workspace| {
            let product = |crew: &mut Crew, r: &mut [u64], range: Range<usize>, rows: &mut [u64]| {
                let (rows, sum) = rows.split_at_mut(shape.words());
                crew.share(sum.chunks_mut(shape.row.stride()), |crew, row| crew.copy(row, &[]))?;
                for (a, spectrum) in terms.clone() {
                    let (a, factor) =
                        (&a[range.start.min(a.len())..range.end.min(a.len())], spectrum.rows.words());
                    if count == 1 {
                        return driver.times_spectrum(crew, r, a, factor, rows);
                    }
                    driver.split(crew, [(a, &mut *rows, 0..shape.rows)])?;
                    driver.convolve(crew, rows, Step::Accumulate { factor, sum }, 0..shape.rows)?;
                }
                driver.convolve(crew, sum, Step::Invert, 0..shape.rows)?;
                driver.merge(crew, sum, r)
            };
            slicing.add(crew, r, 0, workspace.words, &product)
        })
    }
}

impl Driver<'_> {
    /// `r = a * b` by one transform of each. Returns what [`join_rows`](Self::join_rows) does.
    fn whole(
        &self,
        crew: &mut Crew,
        store: Store,
        Workspace { words, untouched }: Workspace,
        r: &mut [u64],
        a: &[u64],
        b: &[u64],
    ) -> Result<i128, Error> {
        let (shape, stride, square) = (self.shape, self.shape.row.stride(), store.batch == 0);
        let second = |rows: &Range<usize>| if square { 0..0 } else { rows.clone() };
        let convolve = |crew: &mut Crew, x: &mut [u64], y: &mut [u64], rows| {
            self.convolve(crew, x, if square { Step::Square } else { Step::Multiply(y) }, rows)
        };
        let (shelf_words, plain) = (store.shelf_words(shape, store.packed), store.packed..shape.rows);
        if untouched {
            let (rows, beside) = words[shelf_words..].split_at_mut(plain.len() * stride);
            self.touch(crew, rows, if square { shape.rows } else { store.batch })?;
            self.touch(crew, beside, shape.rows)?;
        }
        let mut owed = Carries::default();
        for columns in store.columns(shape) {
            for rows in store.packed_batches(shape, words.len()) {
                let (front, x) = words.split_at_mut(words.len() - rows.len() * stride);
                let start = front.len() - second(&rows).len() * stride;
                self.split(crew, [(a, &mut *x, rows.clone()), (b, &mut front[start..], second(&rows))])?;
                // Rows are packed as soon as the threads have one each, while a cache may still hold them.
                for done in (0..rows.len()).step_by(crew.threads()) {
                    let part = rows.start + done..rows.end.min(rows.start + done + crew.threads());
                    let (x, y) = (&mut x[done * stride..], front.get_mut(start + done * stride..));
                    convolve(crew, x, y.unwrap_or_default(), part.clone())?;
                    self.pack(crew, (store, columns.clone()), (x, part), r, front)?;
                }
            }
            let (shelf, rest) = words.split_at_mut(shelf_words);
            let (x, y) = rest.split_at_mut(plain.len() * stride);
            for rows in store.plain_batches(shape) {
                let first = if rows.start == plain.start { plain.clone() } else { 0..0 };
                self.split(crew, [(a, &mut *x, first), (b, &mut *y, second(&rows))])?;
                convolve(crew, &mut x[(rows.start - plain.start) * stride..], y, rows)?;
            }
            let windows = &mut y[..crew.threads() * store.packed * WINDOW_WORDS];
            self.merge_columns(crew, Finished { store, columns, shelf, words: x, windows }, r, &mut owed)?;
        }
        Ok(self.join_rows(&owed, r))
    }

    /// `r = a * b`, slice by slice of `a` and piece by piece of `b`.
    fn sliced(
        &self,
        crew: &mut Crew,
        slices: Slices,
        Workspace { words, untouched }: Workspace,
        r: &mut [u64],
        a: &[u64],
        b: &[u64],
    ) -> Result<(), Error> {
        let product_words = self.shape.words();
        if untouched {
            self.touch(crew, words, self.shape.rows)?;
        }
        let (spectrum, scratch) = words.split_at_mut(product_words);
        for (index, piece) in b.chunks(slices.short).enumerate() {
            self.forward(crew, piece, spectrum)?;
            let slicing = Slicing { long: a.len(), short: piece.len(), slice: slices.long, product_words };
            let product = |crew: &mut Crew, r: &mut [u64], range, rows: &mut [u64]| {
                self.times_spectrum(crew, r, &a[range], spectrum, rows)
            };
            if slices.apart {
                slicing.apart(crew, r, scratch, &product)?;
            } else {
                // A later piece adds to what the earlier ones left, which ends below its top.
                let r = &mut r[index * slices.short..][..a.len() + piece.len()];
                crew.copy(&mut r[a.len()..], &[])?;
                slicing.add(crew, r, if index > 0 { r.len() } else { 0 }, scratch, &product)?;
            }
        }
        Ok(())
    }

    fn forward(&self, crew: &mut Crew, limbs: &[u64], rows: &mut [u64]) -> Result<(), Error> {
        self.split(crew, [(limbs, &mut *rows, 0..self.shape.rows)])?;
        self.convolve(crew, rows, Step::Transform, 0..self.shape.rows)
    }

    fn times_spectrum(
        &self,
        crew: &mut Crew,
        r: &mut [u64],
        a: &[u64],
        spectrum: &[u64],
        rows: &mut [u64],
    ) -> Result<(), Error> {
        self.split(crew, [(a, &mut *rows, 0..self.shape.rows)])?;
        self.convolve(crew, rows, Step::MultiplyBy(spectrum), 0..self.shape.rows)?;
        self.merge(crew, rows, r)
    }
}
