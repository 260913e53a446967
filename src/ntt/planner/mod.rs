//! Chooses the prime, the chunk width and the length of a product's transforms, by cost and within memory.
//!
//! Planning is integer arithmetic on lengths: it touches no operand and allocates nothing.

mod cost;

use super::driver::splits_by_rows;
use super::schedule::{GROUP, Schedule, Shape, Slices, Store};
use super::store::WINDOW;
use crate::support::residues::Wrap;
use crate::support::slices::Slicing;
use crate::support::{Error, Prime};
use fermat_mul_kernels::cpu::Cpu;
use fermat_mul_kernels::ntt::{Chunking, Kernels, Layout, Packing, SCRATCH_WORDS, TOP_RADIX};
use std::ops::Range;

/// The fewest rows that the top pass computes. These alone make a negacyclic transform.
const MIN_ROWS: usize = TOP_RADIX / 2;
/// The log of the longest row; a longer transform's words could not be counted in a `usize`.
const MAX_ROW_LOG: u32 = usize::BITS - 11;
/// What each thread loses at the two barriers of a batch: a few microseconds.
const BATCH_START_COST: u128 = 200_000;
/// With more sweeps than this, pieces are as fast.
const MAX_SWEEPS: usize = 6;
/// What an element costs for crossing to another core after the split, in a transform of at most
/// `CROSSING_WORDS`. A longer one has left the cores' own caches by then in any case.
const CROSSING_COST: u128 = 100;
const CROSSING_WORDS: usize = 1 << 20;
/// What it costs to pack an element, keep it in memory and unpack it.
const PACK_COST: u128 = 200;
/// A transform has t threads from t^2 times this many elements: each one more makes every barrier dearer.
const ELEMENTS_FOR_THREADS: u128 = 1300;
/// The least elements of a long operand that make one more thread worth waking for its slices.
const ELEMENTS_PER_THREAD: u128 = 1 << 12;
/// Scratch and tables stay within this many times the size of a product of at least `FRUGAL_LIMBS` limbs.
const FRUGAL_FACTOR: usize = 3;
const FRUGAL_LIMBS: usize = 1 << 21;
/// The most pieces that a memory cap may cut the short operand into. Time grows with their number.
const MAX_SHORT_PIECES: usize = 16;

/// Keeps the cheapest schedule that fits, and the size of the smallest.
struct Choice {
    budget: usize,
    best: Option<Schedule>,
    least_bytes: Option<usize>,
}

impl Choice {
    fn offer(&mut self, schedule: Schedule) {
        let bytes = schedule.bytes();
        self.least_bytes = Some(self.least_bytes.map_or(bytes, |least| least.min(bytes)));
        if bytes <= self.budget && self.best.is_none_or(|best| schedule.time() < best.time()) {
            self.best = Some(schedule);
        }
    }
}

/// The options that bear on a plan.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Planner {
    pub cpu: Cpu,
    pub prime: Option<Prime>,
    /// Set if elements are multiplied by Kronecker substitution.
    pub packing: Option<Packing>,
    pub threads: usize,
    pub max_memory: usize,
}

fn chunks(limbs: usize, chunk_bits: u32) -> u128 {
    (64 * limbs as u128).div_ceil(chunk_bits.into())
}

impl Planner {
    /// The same, with `bytes` of any memory cap taken already.
    pub fn less(self, bytes: usize) -> Self {
        let taken = if self.max_memory == usize::MAX { 0 } else { bytes };
        Self { max_memory: self.max_memory.saturating_sub(taken), ..self }
    }

    pub fn kernels(&self, prime: Prime) -> Kernels {
        Kernels::new(self.cpu, prime.field().expect("only primes with a field are planned"), self.packing)
    }

    /// The primes to choose from. The wider come first, and win a tie.
    fn primes(&self) -> impl Iterator<Item = Prime> {
        let served = |field| self.packing.is_none() || Kernels::can_pack(field);
        let allowed = move |prime: &Prime| {
            prime.field().is_some_and(served) && self.prime.is_none_or(|forced| forced == *prime)
        };
        Prime::ALL.iter().rev().copied().filter(allowed)
    }

    /// The rows, of those that `prime` has roots for, that make a transform of about `least..=most` elements.
    fn rows(prime: Prime, least: u128, most: u128) -> impl Iterator<Item = Layout> {
        let log = |length: u128| {
            length.div_ceil(TOP_RADIX as u128).next_power_of_two().ilog2().max(Layout::MIN_LOG)
        };
        let field = prime.field().expect("only primes with a field are planned");
        let longest = field.max_log_length() - TOP_RADIX.ilog2();
        (log(least)..=log(most).min(longest).min(MAX_ROW_LOG)).map(|log| field.layout(log))
    }

    /// The widest chunks with which a sum of `terms` products by `short` limbs fits below the prime.
    fn widest_chunks(prime: Prime, short: usize, terms: usize) -> Option<u32> {
        let field = prime.field()?;
        let fits = |&bits: &u32| chunks(short, bits).saturating_mul(terms as u128) <= field.capacity(bits);
        field.chunk_bits().rfind(fits)
    }

    fn threads_for(&self, elements: u128) -> usize {
        if self.threads == 1 {
            1
        } else {
            (elements / ELEMENTS_FOR_THREADS).isqrt().clamp(1, self.threads as u128) as usize
        }
    }

    fn schedule(&self, shape: Shape, threads: usize, words: usize, cost: u128) -> Schedule {
        let kernels = self.kernels(shape.prime);
        let workspace_words = words.saturating_add(threads * SCRATCH_WORDS);
        let table_bytes = kernels.table_bytes(shape.row);
        let store = Store::plain(0);
        Schedule {
            shape,
            wrap: None,
            slices: None,
            store,
            pieces: 1,
            threads,
            workspace_words,
            table_bytes,
            cost,
        }
    }

    /// Offers one transform of each operand for a result of `limbs` limbs, in each useful store. The product
    /// `before` runs first, in the same workspace.
    fn offer_whole(
        &self,
        choice: &mut Choice,
        (shape, limbs): (Shape, usize),
        square: bool,
        wrap: Option<Wrap>,
        before: Option<Schedule>,
    ) {
        let threads = self.threads_for(shape.length() as u128);
        let sized = |store: Store| {
            let mut schedule = Schedule {
                wrap,
                store,
                pieces: store.columns(shape).count(),
                ..self.schedule(shape, threads, store.words(shape, threads), 0)
            };
            if let Some(before) = before {
                schedule.cost += before.cost;
                schedule.table_bytes += before.table_bytes;
                schedule.workspace_words = schedule.workspace_words.max(before.workspace_words);
            }
            schedule
        };
        let priced =
            |schedule: Schedule| Schedule { cost: schedule.cost + self.whole_cost(&schedule), ..schedule };

        // With this many, the last whole group takes along the rows that follow it.
        let longer = GROUP + shape.rows % GROUP;
        let batches: &[usize] =
            if square { &[0] } else { &[shape.rows, 2 * GROUP, longer, GROUP, GROUP / 2, 2, 1] };
        for &batch in batches {
            choice.offer(priced(sized(Store::plain(batch))));
        }
        let roomy = choice.budget == usize::MAX
            || sized(Store::plain(batches[0].min(GROUP))).bytes() <= choice.budget;
        let least = usize::from(!square);
        for sweeps in 1..=if roomy { 0 } else { MAX_SWEEPS.min(shape.row.elements() / WINDOW) } {
            let mut spacious = false;
            for packed in 1..shape.rows {
                let with = |batch| sized(Store::new(shape, limbs, packed, batch, sweeps));
                let most = (least..=least * (shape.rows - packed))
                    .rfind(|&batch| with(batch).bytes() <= choice.budget);
                choice.offer(most.map_or(with(least), |batch| priced(with(batch))));
                spacious |= most.is_some();
            }
            if spacious && sweeps == 1 {
                return;
            }
        }
    }

    /// The cost of one transform of each operand by `schedule`.
    fn whole_cost(
        &self,
        &Schedule { shape, store, threads, workspace_words, pieces, .. }: &Schedule,
    ) -> u128 {
        let operands = if store.batch == 0 { 1 } else { 2 };
        // A batch that starts within a group of rows evaluates that group again, which costs about as much as a read.
        let reads = |rows: Range<usize>| 1 + usize::from(!rows.start.is_multiple_of(GROUP));
        let packed = store.packed_batches(shape, workspace_words - threads * SCRATCH_WORDS).map(reads);
        let plain = store.plain_batches(shape).map(reads).sum::<usize>() * (operands - 1);
        let reads = operands * packed.sum::<usize>() + 1 + plain;
        let starts = if threads > 1 { BATCH_START_COST * (reads * threads) as u128 } else { 0 };
        let packing = PACK_COST * (store.packed * shape.row.elements()) as u128;
        let footprint = if store.packed > 0 { 0 } else { self.footprint_cost(shape, store.batch) };
        let crosses = shape.words() <= CROSSING_WORDS
            && splits_by_rows(shape, threads)
            && (store.packed > 0 || store.plain_batches(shape).count() > 1);
        let crossing = if crosses { CROSSING_COST * shape.length() as u128 } else { 0 };
        (self.cost(shape, operands, 1, reads) + starts) * pieces as u128 + footprint + packing + crossing
    }

    /// Offers slices of `long` limbs times `short_pieces` pieces of `short` limbs, in sums of `terms`.
    /// A `prepared` piece is transformed already, and is held elsewhere.
    fn offer_sliced(
        &self,
        choice: &mut Choice,
        [long, short]: [usize; 2],
        short_pieces: usize,
        terms: usize,
        prepared: bool,
    ) {
        let piece = short.div_ceil(short_pieces);
        for prime in self.primes() {
            let Some(chunk_bits) = Self::widest_chunks(prime, piece.min(long), terms) else { continue };
            let (piece_chunks, long_chunks) = (chunks(piece, chunk_bits), chunks(long, chunk_bits));
            let least = piece_chunks + long_chunks.min(piece_chunks / 4);
            for row in Self::rows(prime, least, (piece_chunks + long_chunks).min(64 * piece_chunks.max(256)))
            {
                // The longest slice that 32 rows hold, shortened so that the slices are equal.
                let room = ((TOP_RADIX as u128) << row.log()) + 1 - piece_chunks;
                let Some(longest) =
                    usize::try_from(room * u128::from(chunk_bits) / 64).ok().filter(|&limbs| limbs > 0)
                else {
                    continue;
                };
                let slices = long.div_ceil(longest);
                let slice = long.div_ceil(slices);
                let rows =
                    (chunks(slice, chunk_bits) + piece_chunks - 1).div_ceil(row.elements() as u128) as usize;
                let shape = Shape { prime, row, rows: rows.max(MIN_ROWS), chunk_bits };
                let slicing = Slicing { long, short: piece, slice, product_words: shape.words() };

                let pieces = slices.saturating_mul(short_pieces);
                let forward = pieces.saturating_add(if prepared { 0 } else { short_pieces });
                let cost = self.cost(shape, forward, pieces, forward) + 32 * pieces as u128 * piece as u128;
                let held = if prepared { 0 } else { shape.words() };
                let mut offer = |apart, threads, words: usize, cost| {
                    let slices = Some(Slices { long: slice, short: piece, apart });
                    let schedule = self.schedule(shape, threads, words.saturating_add(held), cost);
                    choice.offer(Schedule { pieces, slices, ..schedule });
                };
                // Threads take whole slices if there are enough, since a short transform is hard to share.
                let threads = (long_chunks / ELEMENTS_PER_THREAD).min(self.threads as u128) as usize;
                if threads > 1 && short_pieces == 1 && slicing.suits(threads) {
                    let idle = (slices.next_multiple_of(threads) - slices) as u128;
                    offer(true, threads, slicing.words_apart(threads), cost + cost / slices as u128 * idle);
                }
                let threads = self.threads_for(shape.length() as u128);
                // Rows and columns change hands between the cores, in three phases for each slice.
                let sharing = if threads > 1 {
                    cost / 8 + BATCH_START_COST * (threads as u128) * pieces as u128
                } else {
                    0
                };
                offer(false, threads, slicing.words(short_pieces > 1), cost + sharing);
            }
        }
    }

    fn choice(&self, product_limbs: usize) -> Choice {
        let frugal = if product_limbs < FRUGAL_LIMBS {
            usize::MAX
        } else {
            product_limbs.saturating_mul(8 * FRUGAL_FACTOR)
        };
        Choice { budget: self.max_memory.min(frugal), best: None, least_bytes: None }
    }

    fn finish(&self, choice: Choice) -> Result<Schedule, Error> {
        choice.best.ok_or(match (choice.least_bytes, self.prime) {
            (Some(needed), _) if needed > self.max_memory => {
                Error::MemoryCap { needed, cap: self.max_memory }
            }
            (None, Some(prime)) => Error::PrimeTooSmall(prime),
            _ => Error::SizeOverflow,
        })
    }

    /// The product of `long >= short >= 1` limbs, whose sum is below 2^58.
    ///
    /// A result with `wrap` is a little longer than its cyclic transform, and needs the product of the
    /// operands' lowest `long + short - shape.limbs()` limbs as well.
    pub fn product(&self, long: usize, short: usize, square: bool) -> Result<Schedule, Error> {
        let mut choice = self.choice(long + short);
        let mut widest = [0; 2];
        for prime in self.primes() {
            // With the kernels of a prime that has a schedule, and no wider chunks, another has no cheaper one.
            let widest = &mut widest[usize::from(prime.lambda() > 4)];
            let Some(chunk_bits) =
                Self::widest_chunks(prime, short, 1).filter(|&bits| bits > *widest || choice.best.is_none())
            else {
                continue;
            };
            *widest = chunk_bits;
            let length = chunks(long, chunk_bits) + chunks(short, chunk_bits) - 1;
            for row in Self::rows(prime, length * 3 / 4, length) {
                let rows = length.div_ceil(row.elements() as u128) as usize;
                let shape = Shape { prime, row, rows: rows.clamp(MIN_ROWS, TOP_RADIX), chunk_bits };
                if rows <= TOP_RADIX {
                    self.offer_whole(&mut choice, (shape, long + short), square, None, None);
                } else if long <= shape.limbs()
                    && let Some(low) = self.low_product(long + short - shape.limbs(), prime, square)
                {
                    self.offer_whole(
                        &mut choice,
                        (shape, shape.limbs()),
                        square,
                        Some(Wrap::Cyclic),
                        Some(low),
                    );
                }
            }
        }
        for short_pieces in 1..=MAX_SHORT_PIECES.min(short) {
            let needed = choice.best.is_none() && (choice.least_bytes.is_some() || short_pieces == 1);
            if needed || (short_pieces == 1 && long >= 2 * short) || choice.budget / 8 < 4 * (long + short) {
                self.offer_sliced(&mut choice, [long, short], short_pieces, 1, false);
            }
        }
        self.finish(choice)
    }

    /// A product of two operands of `limbs` limbs, at the cost of whichever method is cheaper.
    fn low_product(&self, limbs: usize, prime: Prime, square: bool) -> Option<Schedule> {
        let schedule = Self { prime: Some(prime), ..*self }.product(limbs, limbs, square).ok()?;
        // Below the shortest transform, the time of Karatsuba's method falls at least linearly.
        let fill = (2 * limbs).min(schedule.shape.limbs()) as u128;
        // Half as much again, as the two products push each other's tables and rows out of the cache.
        Some(Schedule { cost: schedule.cost * 3 / 2 / schedule.shape.limbs() as u128 * fill, ..schedule })
    }

    /// The transform that `short` limbs keep for sums of `terms` products by up to `long` limbs.
    pub fn prepared(&self, long: usize, short: usize, terms: usize) -> Result<Schedule, Error> {
        let mut choice = Choice { budget: self.max_memory, best: None, least_bytes: None };
        self.offer_sliced(&mut choice, [long, short], 1, terms, true);
        self.finish(choice)
    }

    /// The schedule for `terms` operands of up to `long` limbs times prepared ones of up to `short` limbs, whose
    /// transforms have this shape and take slices of `slice` limbs.
    pub fn reuse(&self, shape: Shape, slicing: Slicing, terms: usize) -> Schedule {
        let slices = slicing.long.div_ceil(slicing.slice);
        let forward = slices.saturating_mul(terms);
        let cut = Some(Slices { long: slicing.slice, short: slicing.short, apart: false });
        let (threads, cost) =
            (self.threads_for(shape.length() as u128), self.cost(shape, forward, slices, forward));
        Schedule { pieces: slices, slices: cut, ..self.schedule(shape, threads, slicing.words(false), cost) }
    }

    /// The shapes that work modulo `2^(64 m) -+ 1` for the least `m >= n` of each length and prime.
    fn modular_shapes(&self, n: usize, wrap: Wrap) -> impl Iterator<Item = Shape> {
        let (rows, signs) = if wrap == Wrap::Cyclic { (TOP_RADIX, 1) } else { (MIN_ROWS, 2) };
        let length = move |bits| chunks(n, bits) * (TOP_RADIX / rows) as u128;
        self.primes().flat_map(move |prime| {
            Self::rows(prime, length(Chunking::MAX_BITS), length(Chunking::MIN_BITS)).filter_map(move |row| {
                let length = (rows as u128) << row.log();
                let (field, widths) = (prime.field()?, prime.field()?.chunk_bits());
                let chunk_bits = ((64 * n as u128).div_ceil(length) as u32).max(*widths.start());
                let fits = widths.contains(&chunk_bits) && signs * length <= field.capacity(chunk_bits);
                fits.then_some(Shape { prime, row, rows, chunk_bits })
            })
        })
    }

    /// A product modulo `2^(64 n) -+ 1` without zero padding, if `n` suits one.
    pub fn modular(&self, n: usize, wrap: Wrap, square: bool) -> Option<Result<Schedule, Error>> {
        let mut choice = self.choice(n.saturating_mul(2));
        for shape in self.modular_shapes(n, wrap).filter(|shape| shape.limbs() == n) {
            self.offer_whole(&mut choice, (shape, n), square, Some(wrap), None);
        }
        choice.least_bytes.is_some().then(|| self.finish(choice))
    }

    /// The least `m >= n` that suits [`modular`](Self::modular).
    pub fn next_modular_size(&self, n: usize, wrap: Wrap) -> Option<usize> {
        self.modular_shapes(n, wrap).map(Shape::limbs).min()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A coefficient's fifth limb counts its products, and has room for 2^58.
    #[test]
    fn no_sum_is_planned_with_more_terms_than_a_coefficient_can_count() {
        for &prime in Prime::ALL.iter().filter(|prime| prime.field().is_some()) {
            // Between 2^9 and 2^11 chunks, whatever their width.
            let widest = |terms| Planner::widest_chunks(prime, 1000, terms);
            assert!(widest(1 << 47).is_some(), "{prime}");
            assert!(widest(1 << 49).is_none() && widest(usize::MAX).is_none(), "{prime}");
        }
    }
}
