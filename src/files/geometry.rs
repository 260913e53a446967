//! How a transform is cut into rows, panels and tiles, and what that takes. All of it is plain arithmetic.
//!
//! ```text
//!            panel 0   panel 1         A row is one block of the transform, some passes below the top one.
//!          +---------+---------+--     A panel is the same columns of every row, and the passes above the
//!    row 0 |  tile   |  tile   |       rows never leave it. In an operand or the product, the chunks of one
//!          +---------+---------+--     tile are a stretch of limbs.
//!    row 1 |  tile   |  tile   |
//! ```
//!
//! Row `j * top_rows + k` is block j of the top pass's row k.

use super::disk::ALIGNMENT;
use super::number::BUFFER_WORDS;
use super::threads::QUEUE_DEPTH;
use crate::support::{Error, Prime};
use fermat_mul_kernels::memory::Buffer;
use fermat_mul_kernels::ntt::{
    Chunking, Field, Layout, PassTwiddles, RUN_LOG, SCRATCH_WORDS, TILE_GROUP, TILE_GROUP_WORDS, TOP_RADIX,
};
use std::cmp::Reverse;
use std::ops::Range;

/// The columns of a panel that are unpacked at a time. So many chunks make whole limbs.
pub(super) const STRIP_LOG: u32 = 6;
pub(super) const STRIP: usize = 1 << STRIP_LOG;
/// The log of the largest radix of a pass.
const PASS_LOG: u32 = TOP_RADIX.ilog2();
/// The logs of the columns beyond which a tile gains nothing: on disk (1.4 MiB), and in memory (88 KiB).
const DISK_TILE_LOG: u32 = 16;
const MEMORY_TILE_LOG: u32 = 12;
/// Each rank has at least this many panels, and twice as many rows, unless the transform is too short. A crash
/// then costs little, and so does filling the pipeline.
const PANELS_PER_RANK: usize = 16;
/// The checkpoints in a step through the panels, and in that through the rows, which has half of the work.
const PANEL_CHECKPOINTS: usize = 8;
const ROW_CHECKPOINTS: usize = 16;
/// The bytes for each row in checksums, seams and their copies; then for each rank; then for each worker.
const ROW_NOTES: [usize; 3] = [256, 48, 64];
/// The most limbs in a product. No size below then overflows.
const MAX_LIMBS: usize = 1 << 46;

/// The one prime of these transforms, whose elements fit in 22 bytes.
pub(super) fn prime() -> (Prime, &'static Field) {
    let listed = Prime::ALL.iter().filter(|prime| (prime.radix(), prime.lambda()) == (1984, 4));
    listed.filter_map(|&prime| Some((prime, prime.field()?))).next().expect("the kernels serve 1984^16+1")
}

/// The words that `elements` elements take in a tile.
pub(super) fn packed_words(elements: usize) -> usize {
    elements / TILE_GROUP * TILE_GROUP_WORDS
}

/// `words`, rounded up so that what follows them can be transferred directly.
pub(super) fn aligned(words: usize) -> usize {
    words.next_multiple_of(ALIGNMENT / 8)
}

/// The part of `0..count` that falls to `index` when it is cut into `parts`.
pub(super) fn share(count: usize, parts: usize, index: usize) -> Range<usize> {
    count * index / parts..count * (index + 1) / parts
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Geometry {
    /// 1 for a square, and otherwise 2.
    pub operands: usize,
    /// The limbs of each, without leading zeros.
    pub limbs: [usize; 2],
    pub ranks: usize,
    pub chunk_bits: u32,
    /// The rows of the top pass, and the layout of each.
    pub top_rows: usize,
    pub top: Layout,
    pub row: Layout,
    /// The log of the columns of a panel.
    pub tile_log: u32,
}

/// How a product would go through a disk.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DiskPlan {
    /// The modulus of the transform.
    pub prime: Prime,
    /// The bits of an operand in each element.
    pub chunk_bits: u32,
    /// The rows of the transform.
    pub rows: usize,
    /// The elements of each.
    pub columns: usize,
    /// The groups of columns that are split and merged at a time.
    pub panels: usize,
    /// The part of a row in one panel: the shortest transfer of scratch.
    pub tile_bytes: usize,
    /// The threads that compute.
    pub threads: usize,
    /// All the memory that it takes.
    pub memory_bytes: usize,
    /// The space in the scratch folders together.
    pub scratch_bytes: usize,
    /// The bytes read and written by the split, the convolution, the merge and the check, with raw files.
    pub traffic_bytes: [usize; 4],
}

impl Geometry {
    /// The transform for operands of `limbs` limbs, with the longest rows and the narrowest panels.
    pub fn new(limbs: [usize; 2], operands: usize, ranks: usize) -> Result<Self, Error> {
        if limbs[0].saturating_add(limbs[1]) > MAX_LIMBS {
            return Err(Error::SizeOverflow);
        }
        let chunks = |bits: u32| limbs.map(|limbs| (64 * limbs).div_ceil(bits as usize));
        let fits =
            |&bits: &u32| chunks(bits)[0].min(chunks(bits)[1]).max(1) as u128 <= prime().1.capacity(bits);
        let chunk_bits = (Chunking::MIN_BITS..=Chunking::MAX_BITS).rfind(fits).ok_or(Error::SizeOverflow)?;
        // One more than the product has coefficients, so that the rows have room for all of its limbs.
        let length: usize = chunks(chunk_bits).iter().sum();
        let top = Layout::new(length.div_ceil(TOP_RADIX).next_power_of_two().ilog2().max(RUN_LOG + 1));
        let top_rows = length.div_ceil(top.elements()).max(TOP_RADIX / 2);
        let row_log = top.log().saturating_sub((2 * ranks).next_power_of_two().ilog2()).max(RUN_LOG);
        Ok(Self {
            operands,
            limbs,
            ranks,
            chunk_bits,
            top_rows,
            top,
            row: Layout::new(row_log),
            tile_log: STRIP_LOG,
        })
    }

    /// The same transform with the largest tiles that fit in `cap` bytes, and then with the least memory; or else
    /// the least cap. If `resident`, the tiles must fit too. Threads get what is left, so they change nothing.
    pub fn fitted(self, cap: usize, resident: bool) -> Result<Self, usize> {
        let widest = if resident { MEMORY_TILE_LOG } else { DISK_TILE_LOG };
        let candidates = (RUN_LOG..=self.row.log()).flat_map(|row_log| {
            let room = row_log.saturating_sub((PANELS_PER_RANK * self.ranks).next_power_of_two().ilog2());
            let tile_logs = STRIP_LOG..=room.clamp(STRIP_LOG, widest);
            tile_logs.map(move |tile_log| Self { row: Layout::new(row_log), tile_log, ..self })
        });
        let bytes = |this: &Self| this.memory_bytes(1, resident);
        let fitting = candidates.clone().filter(|this| bytes(this) <= cap);
        let best = fitting.max_by_key(|this| (this.tile_log, Reverse(bytes(this))));
        best.ok_or_else(|| candidates.map(|this| bytes(&this)).min().unwrap_or(usize::MAX))
    }

    /// The log of the rows that each row of the top pass is cut into.
    pub fn depth(&self) -> u32 {
        self.top.log() - self.row.log()
    }

    /// The log of the radix of each pass between the top one and the rows. The last are the largest, since each
    /// block of a pass has twiddles of its own.
    pub fn pass_logs(&self) -> impl Iterator<Item = u32> + use<> {
        let depth = self.depth();
        (0..depth.div_ceil(PASS_LOG)).rev().map(move |below| (depth - below * PASS_LOG).min(PASS_LOG))
    }

    pub fn rows(&self) -> usize {
        self.top_rows << self.depth()
    }

    pub fn panels(&self) -> usize {
        self.row.elements() >> self.tile_log
    }

    pub fn rows_of(&self, rank: usize) -> Range<usize> {
        share(self.rows(), self.ranks, rank)
    }

    pub fn panels_of(&self, rank: usize) -> Range<usize> {
        share(self.panels(), self.ranks, rank)
    }

    pub fn most_rows(&self) -> usize {
        self.rows().div_ceil(self.ranks)
    }

    /// In each round of a step, every rank that has a panel left takes its next.
    pub fn rounds(&self) -> usize {
        self.panels().div_ceil(self.ranks)
    }

    pub fn rounds_per_checkpoint(&self) -> usize {
        self.rounds().div_ceil(PANEL_CHECKPOINTS)
    }

    /// Scratch has this many spare rows, too.
    pub fn rows_per_checkpoint(&self) -> usize {
        self.most_rows().div_ceil(ROW_CHECKPOINTS)
    }

    pub fn tile_words(&self) -> usize {
        packed_words(1 << self.tile_log)
    }

    pub fn row_words(&self) -> usize {
        packed_words(self.row.elements())
    }

    pub fn stretch_limbs(&self) -> usize {
        (self.chunk_bits as usize) << (self.tile_log - STRIP_LOG)
    }

    /// The limb of the product at which the stretch of `row` and `panel` starts.
    pub fn first_limb(&self, row: usize, panel: usize) -> usize {
        let place = ((row % self.top_rows) << self.depth()) + row / self.top_rows;
        (place * self.panels() + panel) * self.stretch_limbs()
    }

    /// The rows, in the order of their stretches in the product.
    pub fn rows_upwards(&self) -> impl Iterator<Item = usize> + use<> {
        let (rows, top_rows) = (self.rows(), self.top_rows);
        (0..top_rows).flat_map(move |first| (first..rows).step_by(top_rows))
    }

    /// The rows of the top pass that `operand` reaches into.
    pub fn top_rows_of(&self, operand: usize) -> usize {
        self.limbs[operand].div_ceil(self.top.elements() / STRIP * self.chunk_bits as usize).max(1)
    }

    /// The words of a panel's stretches, of its tiles, and of one rank's share of those.
    pub fn panel_words(&self) -> [usize; 3] {
        let post = if self.ranks > 1 { self.most_rows() } else { 0 };
        [self.rows() * self.stretch_limbs(), self.rows() * self.tile_words(), post * self.tile_words()]
            .map(aligned)
    }

    /// The words in which one worker unpacks a strip.
    pub fn strip_words(&self) -> usize {
        self.rows() * Layout::new(STRIP_LOG).stride()
    }

    /// The words that the steps share, when `workers` threads take the strips of a panel.
    pub fn workspace_words(&self, workers: usize) -> usize {
        let [stretches, tiles, post] = self.panel_words();
        let panels = 2 * (stretches + tiles) + post + aligned(workers * self.strip_words());
        let rows = 2 * (aligned(self.operands * self.row_words()) + aligned(self.row_words()))
            + self.operands * aligned(self.row.stride());
        panels.max(rows).max(QUEUE_DEPTH * BUFFER_WORDS) + QUEUE_DEPTH * BUFFER_WORDS + ALIGNMENT / 8
    }

    /// What a rank with that many threads takes, apart from the tables. If `resident`, its tiles count too.
    pub fn memory_bytes(&self, workers: usize, resident: bool) -> usize {
        let blocks: usize = self
            .pass_logs()
            .scan(self.top_rows, |count, log| Some(std::mem::replace(count, *count << log)))
            .sum();
        let notes = self.rows() * (ROW_NOTES[0] + ROW_NOTES[1] * self.ranks + ROW_NOTES[2] * workers)
            + 24 * self.panels();
        let buffers = [self.workspace_words(workers), workers * SCRATCH_WORDS].map(Buffer::footprint);
        let tiles = if resident { Buffer::footprint(self.most_rows() * self.row_words()) } else { 0 };
        buffers[0] + buffers[1] + blocks * size_of::<PassTwiddles>() + notes + self.operands * tiles
    }

    /// The bytes that each of the three steps and the check move, with raw files.
    pub fn traffic_bytes(&self) -> [usize; 4] {
        let (transform, product) = (8 * self.rows() * self.row_words(), 8 * (self.limbs[0] + self.limbs[1]));
        let split = product * self.operands / 2 + self.operands * transform;
        [split, (self.operands + 1) * transform, transform + product, product]
    }

    /// The plan of a single rank with that many threads.
    pub fn describe(&self, threads: usize, table_bytes: usize) -> DiskPlan {
        DiskPlan {
            prime: prime().0,
            chunk_bits: self.chunk_bits,
            rows: self.rows(),
            columns: self.row.elements(),
            panels: self.panels(),
            tile_bytes: 8 * self.tile_words(),
            threads,
            memory_bytes: table_bytes + self.memory_bytes(threads, false),
            scratch_bytes: 8 * self.row_words() * (self.operands * self.rows() + self.rows_per_checkpoint()),
            traffic_bytes: self.traffic_bytes(),
        }
    }

    /// What a checkpoint must agree on.
    pub fn identity(&self) -> [u64; 7] {
        let logs = [self.chunk_bits, self.top.log(), self.row.log(), self.tile_log].map(u64::from);
        [self.operands as u64, self.ranks as u64, self.top_rows as u64, logs[0], logs[1], logs[2], logs[3]]
    }
}
