//! What the three steps compute: a panel from its stretches, a row from two rows, and stretches from a panel.
//!
//! A panel stays packed. A worker unpacks one strip of it at a time, which with a few hundred rows fits in L2,
//! and takes it through all the passes above the rows.

use super::geometry::{Geometry, STRIP, STRIP_LOG, packed_words, share};
use crate::ntt::{Driver, Shape};
use crate::support::Error;
use crate::support::crew::Crew;
use crate::support::limbs::{add_signed, tabulate, with_capacity, zeros};
use fermat_mul_kernels::memory::Buffer;
use fermat_mul_kernels::ntt::Direction::{self, Forward, Inverse};
use fermat_mul_kernels::ntt::{
    Angle, Chunking, Kernels, Layout, PassTwiddles, Place, RUN_LOG, Rows, SCRATCH_WORDS, Source, Step,
    TOP_RADIX, Tables, Target, Values, row_angle,
};
use std::ops::Range;

/// One pass between the top one and the rows.
struct Pass {
    radix: usize,
    /// For each block that it works on, in the order of the rows.
    twiddles: Vec<PassTwiddles>,
}

/// All that is only read.
struct Constants {
    geometry: Geometry,
    kernels: Kernels,
    chunking: Chunking,
    tables: Tables,
    passes: Vec<Pass>,
    /// Each row is modulo `x^columns - angle`.
    angles: Vec<Angle>,
}

pub(super) struct Arithmetic {
    constants: Constants,
    threads: usize,
    scratch: Buffer,
}

/// A worker's part of a panel: some strips, and what they are written to in each row.
struct Stripe<'a> {
    strips: Range<usize>,
    outputs: Vec<&'a mut [u64]>,
    /// Where one strip is unpacked.
    words: &'a mut [u64],
}

impl Arithmetic {
    pub fn new(geometry: Geometry, kernels: Kernels, threads: usize) -> Result<Self, Error> {
        let tables = kernels.tables(geometry.top)?;
        let (top_rows, mut passes) = (geometry.top_rows, Vec::new());
        let mut angles = tabulate(top_rows, |row| Ok(row_angle(row)))?;
        for log in geometry.pass_logs() {
            // The angles of a pass depend on its radix alone, so any block with that radix stands in for ours.
            let block = Layout::new(RUN_LOG + log);
            assert_eq!(block.radix_log(), log);
            let twiddles = tabulate(angles.len(), |index| {
                let mut twiddles = PassTwiddles::default();
                kernels.pass_twiddles(&tables, block, angles[index], &mut twiddles);
                Ok(twiddles)
            })?;
            angles = tabulate(angles.len() << log, |index| {
                let (j, k) = (index / top_rows, index % top_rows);
                Ok(block.child_angle(angles[(j >> log) * top_rows + k], j % (1 << log)))
            })?;
            passes.push(Pass { radix: 1 << log, twiddles });
        }
        let chunking = Chunking::new(kernels.field(), geometry.chunk_bits, false);
        let constants = Constants { geometry, kernels, chunking, tables, passes, angles };
        Ok(Self { constants, threads, scratch: Buffer::default() })
    }

    /// The threads, each of which takes strips in words of its own.
    pub fn workers(&self) -> usize {
        self.threads
    }

    fn lead(&mut self, job: impl FnOnce(&Constants, &mut Crew) -> Result<(), Error>) -> Result<(), Error> {
        let scratch = self.scratch.reserve(self.threads * SCRATCH_WORDS)?;
        Crew::lead(self.threads, scratch, 0, None, |crew| job(&self.constants, crew))
    }

    /// Shares out the strips of a panel whose `output` has `width` words for each strip of each row.
    fn stripes<'a>(
        &self,
        output: &'a mut [u64],
        width: usize,
        work: &'a mut [u64],
    ) -> Result<Vec<Stripe<'a>>, Error> {
        let geometry = &self.constants.geometry;
        let (rows, strips) = (geometry.rows(), 1 << (geometry.tile_log - STRIP_LOG));
        let (count, mut work) = (self.threads.min(strips), work.chunks_exact_mut(geometry.strip_words()));
        let mut stripes = tabulate(count, |index| {
            let words = work.next().expect("there are words for each worker");
            Ok(Stripe { strips: share(strips, count, index), outputs: with_capacity(rows)?, words })
        })?;
        for mut row in output.chunks_exact_mut(strips * width).take(rows) {
            for stripe in &mut stripes {
                stripe.outputs.extend(row.split_off_mut(..stripe.strips.len() * width));
            }
        }
        Ok(stripes)
    }

    /// Makes the `tiles` of a panel. `stretches` has one for each of the first `live` rows of the top pass, then
    /// the same again for each later block of those rows.
    pub fn split(
        &mut self,
        stretches: &[u64],
        live: usize,
        tiles: &mut [u64],
        work: &mut [u64],
    ) -> Result<(), Error> {
        let stripes = self.stripes(tiles, packed_words(STRIP), work)?;
        self.lead(|constants, crew| {
            crew.share(stripes.into_iter(), |crew, stripe| {
                constants.split(stretches, live, stripe, crew.scratch());
                Ok(())
            })
        })
    }

    /// Makes row `row` of the product from that of each operand, which follow each other in `factors`.
    pub fn convolve(
        &mut self,
        row: usize,
        factors: &[u64],
        product: &mut [u64],
        [a, b]: [&mut [u64]; 2],
    ) -> Result<(), Error> {
        self.lead(|constants, crew| {
            let Constants { geometry, kernels, chunking, tables, .. } = constants;
            let (first, second) = factors.split_at(geometry.row_words());
            constants.unpack_row(crew, first, a)?;
            let step = if geometry.operands == 1 {
                Step::Square
            } else {
                constants.unpack_row(crew, second, b)?;
                Step::Multiply(b)
            };
            let (prime, chunk_bits) = (super::geometry::prime().0, geometry.chunk_bits);
            let shape = Shape { prime, row: geometry.top, rows: geometry.top_rows, chunk_bits };
            let driver = Driver { kernels: *kernels, shape, chunking, tables, probe: None };
            driver.convolve_block(crew, geometry.row, constants.angles[row], a, step)?;
            constants.pack_row(crew, a, product)
        })
    }

    /// Makes each row's stretch of the product from the `tiles` of a panel. Returns what overflows each.
    pub fn merge(
        &mut self,
        tiles: &[u64],
        stretches: &mut [u64],
        work: &mut [u64],
    ) -> Result<Vec<i128>, Error> {
        let geometry = self.constants.geometry;
        let mut stripes = self.stripes(stretches, geometry.chunk_bits as usize, work)?;
        let mut overflows = zeros(stripes.len() * geometry.rows())?;
        self.lead(|constants, crew| {
            crew.share(
                stripes.iter_mut().zip(overflows.chunks_mut(geometry.rows())),
                |crew, (stripe, overflows)| {
                    constants.merge(tiles, stripe, overflows, crew.scratch());
                    Ok(())
                },
            )
        })?;
        tabulate(geometry.rows(), |row| {
            let parts = stripes.iter_mut().zip(overflows.chunks(geometry.rows()));
            Ok(parts.fold(0, |carry, (stripe, overflows)| {
                add_signed(stripe.outputs[row], carry) + overflows[row]
            }))
        })
    }
}

impl Constants {
    /// Takes a strip, which is unpacked in `words`, through the passes between the top one and the rows.
    fn pass(&self, direction: Direction, words: &mut [u64]) {
        let (top_rows, stride) = (self.geometry.top_rows, Layout::new(STRIP_LOG).stride());
        let apply = |Pass { radix, twiddles }: &Pass| {
            let length = words.len() / (twiddles.len() / top_rows);
            for (blocks, twiddles) in words.chunks_exact_mut(length).zip(twiddles.chunks(top_rows)) {
                let mut rows = Rows::new(blocks, *radix, length / radix);
                for (k, twiddles) in twiddles.iter().enumerate() {
                    for start in (k * stride..length / radix).step_by(top_rows * stride) {
                        self.kernels.pass(direction, rows.window(start..start + 4 * STRIP), twiddles, false);
                    }
                }
            }
        };
        match direction {
            Forward => self.passes.iter().for_each(apply),
            Inverse => self.passes.iter().rev().for_each(apply),
        }
    }

    fn split(&self, stretches: &[u64], live: usize, mut stripe: Stripe, scratch: &mut [u64]) {
        let Self { geometry, kernels, chunking, .. } = self;
        let (stride, width) = (Layout::new(STRIP_LOG).stride(), packed_words(STRIP));
        // Operands enter each row reversed. So the last block comes first, and the last strip reads the first limbs.
        for (index, strip) in stripe.strips.clone().enumerate().rev() {
            let blocks = stripe.words.chunks_exact_mut(geometry.top_rows * stride).rev();
            for (words, limbs) in blocks.zip(stretches.chunks_exact(live * geometry.stretch_limbs())) {
                let mut rows = Rows::new(words, geometry.top_rows, stride);
                let rows = rows.window(0..4 * STRIP);
                let target =
                    Target { rows, first_row: 0, first_element: strip * STRIP, place: Place::Distant };
                kernels.split(
                    Source { limbs, chunking, row: Layout::new(geometry.tile_log) },
                    target,
                    scratch,
                );
            }
            self.pass(Forward, stripe.words);
            for (words, tile) in stripe.words.chunks_exact(stride).zip(&mut stripe.outputs) {
                kernels.pack_tile(Forward, &words[..4 * STRIP], &mut tile[index * width..][..width]);
            }
        }
    }

    fn merge(&self, tiles: &[u64], stripe: &mut Stripe, carries: &mut [i128], scratch: &mut [u64]) {
        let Self { geometry, kernels, chunking, .. } = self;
        let (row, width, limbs) = (Layout::new(STRIP_LOG), packed_words(STRIP), geometry.chunk_bits as usize);
        let top_rows = geometry.top_rows;
        for (index, strip) in stripe.strips.clone().enumerate() {
            for (words, tile) in
                stripe.words.chunks_exact_mut(row.stride()).zip(tiles.chunks(geometry.tile_words()))
            {
                kernels.unpack_tile(Inverse, &tile[strip * width..][..width], &mut words[..4 * STRIP]);
            }
            self.pass(Inverse, stripe.words);
            let blocks =
                stripe.words.chunks_exact(top_rows * row.stride()).zip(stripe.outputs.chunks_mut(top_rows));
            for ((words, stretches), carries) in blocks.zip(carries.chunks_mut(top_rows)) {
                let mut parts = stretches.iter_mut().map(|stretch| &mut stretch[index * limbs..][..limbs]);
                let mut outputs: [_; TOP_RADIX] = std::array::from_fn(|_| parts.next().unwrap_or_default());
                let values = Values { words, row, chunking, distant: false };
                let overflows = kernels.merge(values, 0..STRIP, &mut outputs[..top_rows], scratch);
                for ((carry, output), overflow) in carries.iter_mut().zip(outputs).zip(overflows) {
                    *carry = add_signed(output, *carry) + overflow;
                }
            }
        }
    }

    /// The blocks of a row that threads share, and the words of each run in one, unpacked and packed.
    fn row_parts(&self) -> (Layout, impl Iterator<Item = (Range<usize>, Range<usize>)> + Clone + use<>) {
        let row = self.geometry.row;
        let (part, run) = (if row.is_run() { row } else { row.child() }, row.run().elements());
        let runs = (0..part.elements()).step_by(run).map(move |first| {
            (part.offset(first)..part.offset(first) + 4 * run, packed_words(first)..packed_words(first + run))
        });
        (part, runs)
    }

    fn unpack_row(&self, crew: &mut Crew, packed: &[u64], words: &mut [u64]) -> Result<(), Error> {
        let (part, runs) = self.row_parts();
        let parts =
            words.chunks_exact_mut(part.stride()).zip(packed.chunks_exact(packed_words(part.elements())));
        crew.share(parts, |_, (words, packed)| {
            runs.clone().for_each(|(run, source)| {
                self.kernels.unpack_tile(Forward, &packed[source], &mut words[run])
            });
            Ok(())
        })
    }

    fn pack_row(&self, crew: &mut Crew, words: &[u64], packed: &mut [u64]) -> Result<(), Error> {
        let (part, runs) = self.row_parts();
        let parts =
            words.chunks_exact(part.stride()).zip(packed.chunks_exact_mut(packed_words(part.elements())));
        crew.share(parts, |_, (words, packed)| {
            runs.clone()
                .for_each(|(run, target)| self.kernels.pack_tile(Inverse, &words[run], &mut packed[target]));
            Ok(())
        })
    }
}
