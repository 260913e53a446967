//! Whole products out of the phases of a transform, and the memory that they keep between calls.

use super::planner::Planner;
use super::schedule::{Method, Schedule, Shape};
use super::transform::{Driver, Probe, work};
use crate::support::crew::{Crew, Progress};
use crate::support::residues::{Wrap, fold_overflow};
use crate::support::slices::Slicing;
use crate::support::{Error, Prime};
use fermat_mul_kernels::memory::Buffer;
use fermat_mul_kernels::ntt::{Chunking, SCRATCH_WORDS, Step, Tables};

/// The workspace and the tables of one multiplier.
#[derive(Default)]
pub(crate) struct Engine {
    workspace: Buffer,
    tables: Vec<(Prime, Tables)>,
    /// The latest, with the prime, width and signedness that it is for.
    chunking: Option<((Prime, u32, bool), Chunking)>,
    pub progress: Option<Progress>,
    pub probe: Option<Box<Probe>>,
}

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
    pub fn kept_bytes(&self) -> usize {
        self.workspace.bytes() + self.tables.iter().map(|(_, tables)| tables.bytes()).sum::<usize>()
    }

    pub fn release(&mut self) {
        (self.workspace, self.tables) = Default::default();
    }

    /// Scratch for a product that needs no tables, keeping no more than `cap` bytes in all.
    #[inline]
    pub fn scratch(
        &mut self,
        words: usize,
        cap: usize,
    ) -> Result<(&mut [u64], Option<&mut Progress>), Error> {
        if words > self.workspace.bytes() / 8 || cap != usize::MAX {
            self.make_room(words, 0, cap);
        }
        Ok((self.workspace.reserve(words)?, self.progress.as_mut()))
    }

    /// Frees everything if what is kept would pass `cap` with a workspace of `words` and `new_tables` bytes more.
    fn make_room(&mut self, words: usize, new_tables: usize, cap: usize) {
        let growth = Buffer::footprint(words).saturating_sub(self.workspace.bytes());
        if self.kept_bytes().saturating_add(growth).saturating_add(new_tables) > cap {
            self.release();
        }
    }

    /// Gathers what `schedule` needs, and runs `job`, which does `work`, on the rest of the workspace.
    fn run(
        &mut self,
        planner: &Planner,
        schedule: &Schedule,
        work: u64,
        job: impl FnOnce(&Driver, &mut Crew, &mut [u64]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let shape = schedule.shape;
        let (kernels, failed) =
            (planner.kernels(shape.prime), Error::OutOfMemory { needed: schedule.bytes() });
        let find = |kept: &[(Prime, Tables)]| {
            kept.iter().position(|(prime, tables)| (*prime, tables.row()) == (shape.prime, shape.row))
        };
        let new_tables = if find(&self.tables).is_some() { 0 } else { schedule.table_bytes };
        self.make_room(schedule.workspace_words, new_tables, planner.max_memory);
        if find(&self.tables).is_none() {
            self.tables.try_reserve(1).map_err(|_| failed.clone())?;
            self.tables.push((shape.prime, kernels.tables(shape.row).map_err(|_| failed.clone())?));
        }
        let tables = &self.tables[find(&self.tables).expect("the tables were just built")].1;

        let signed = matches!(schedule.method, Method::Whole { wrap: Some(Wrap::Negacyclic), .. });
        let key = (shape.prime, shape.chunk_bits, signed);
        self.chunking.take_if(|(kept, _)| *kept != key);
        let (_, chunking) =
            self.chunking.get_or_insert_with(|| (key, Chunking::new(kernels.field(), key.1, signed)));

        let workspace = self.workspace.reserve(schedule.workspace_words).map_err(|_| failed)?;
        let (scratch, rest) = workspace.split_at_mut(schedule.threads * SCRATCH_WORDS);
        let transform = Driver { kernels, shape, chunking, tables, probe: self.probe.as_deref() };
        Crew::lead(schedule.threads, scratch, work, self.progress.as_mut(), |crew| {
            job(&transform, crew, rest)
        })
    }

    /// `r = a * b`, or, fully reduced, the modular product that `schedule` is for.
    pub fn multiply(
        &mut self,
        planner: &Planner,
        schedule: &Schedule,
        r: &mut [u64],
        a: &[u64],
        b: &[u64],
    ) -> Result<(), Error> {
        let shape = schedule.shape;
        match schedule.method {
            Method::Whole { batch, wrap } => {
                let work = work(shape, if batch == 0 { 1 } else { 2 }, 1);
                self.run(planner, schedule, work, |transform, crew, workspace| {
                    let (rows, batch_rows) = workspace.split_at_mut(shape.words());
                    transform.split(crew, a, rows, 0..shape.rows)?;
                    if batch == 0 {
                        transform.convolve(crew, rows, Step::Square, 0..shape.rows)?;
                    } else {
                        for (index, rows) in rows.chunks_mut(batch * shape.row.stride()).enumerate() {
                            let range = index * batch..shape.rows.min((index + 1) * batch);
                            transform.split(crew, b, batch_rows, range.clone())?;
                            transform.convolve(crew, rows, Step::Multiply(batch_rows), range)?;
                        }
                    }
                    let limbs = if wrap.is_some() { shape.limbs() } else { r.len() };
                    let overflow = transform.merge(crew, rows, &mut r[..limbs])?;
                    if let Some(wrap) = wrap {
                        fold_overflow(r, overflow, wrap);
                    }
                    Ok(())
                })
            }
            Method::Sliced { long, short, parts } => {
                let (pieces, short_pieces) = (schedule.pieces as u64, b.len().div_ceil(short));
                let work = work(shape, pieces + short_pieces as u64, pieces);
                self.run(planner, schedule, work, |transform, crew, workspace| {
                    let (spectrum, scratch) = workspace.split_at_mut(shape.words());
                    for (index, piece) in b.chunks(short).enumerate() {
                        transform.forward(crew, piece, spectrum)?;
                        let slicing = Slicing {
                            long: a.len(),
                            short: piece.len(),
                            slice: long,
                            product_words: shape.words(),
                        };
                        let product = |crew: &mut Crew, r: &mut [u64], range, rows: &mut [u64]| {
                            transform.times_spectrum(crew, r, &a[range], spectrum, rows)
                        };
                        if parts > 1 {
                            slicing.in_parts(crew, r, parts, scratch, &product)?;
                        } else {
                            // A later piece adds to what the earlier ones left, which ends below its top.
                            let r = &mut r[index * short..][..a.len() + piece.len()];
                            r[a.len()..].fill(0);
                            slicing.add(crew, r, if index > 0 { r.len() } else { 0 }, scratch, &product)?;
                        }
                    }
                    Ok(())
                })
            }
        }
    }

    /// The transform of `b` for the schedule that `Planner::prepared` gave.
    pub fn spectrum(&mut self, planner: &Planner, schedule: &Schedule, b: &[u64]) -> Result<Spectrum, Error> {
        let Method::Sliced { long: slice, .. } = schedule.method else {
            unreachable!("prepared products are sliced")
        };
        let (shape, mut rows) = (schedule.shape, Buffer::default());
        let words = rows.reserve(shape.words())?;
        self.run(planner, schedule, work(shape, 1, 0), |transform, crew, _| {
            transform.forward(crew, b, words)
        })?;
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
        self.run(planner, schedule, work(shape, slices * count as u64, slices), |transform, crew, scratch| {
            let product =
                |crew: &mut Crew, r: &mut [u64], range: std::ops::Range<usize>, rows: &mut [u64]| {
                    let (rows, sum) = rows.split_at_mut(shape.words());
                    sum.fill(0);
                    for (a, spectrum) in terms.clone() {
                        let (a, factor) =
                            (&a[range.start.min(a.len())..range.end.min(a.len())], spectrum.rows.words());
                        if count == 1 {
                            return transform.times_spectrum(crew, r, a, factor, rows);
                        }
                        transform.split(crew, a, rows, 0..shape.rows)?;
                        transform.convolve(crew, rows, Step::Accumulate { factor, sum }, 0..shape.rows)?;
                    }
                    transform.convolve(crew, sum, Step::Invert, 0..shape.rows)?;
                    transform.merge(crew, sum, r).map(drop)
                };
            slicing.add(crew, r, 0, scratch, &product)
        })
    }
}

impl Driver<'_> {
    fn forward(&self, crew: &mut Crew, limbs: &[u64], rows: &mut [u64]) -> Result<(), Error> {
        self.split(crew, limbs, rows, 0..self.shape.rows)?;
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
        self.split(crew, a, rows, 0..self.shape.rows)?;
        self.convolve(crew, rows, Step::MultiplyBy(spectrum), 0..self.shape.rows)?;
        self.merge(crew, rows, r).map(drop)
    }
}
