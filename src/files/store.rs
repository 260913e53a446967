//! Where a rank's rows wait between the steps.

use super::checkpoint::State;
use super::geometry::Geometry;
use super::threads::lock;
use crate::support::Error;
use fermat_mul_kernels::memory::Buffer;
use std::sync::Mutex;

/// Holds the tiles of one rank's rows, which it counts from 0. One thread may read while another writes.
pub(super) trait Store: Sync {
    /// Takes the tile of each row in a panel of `operand`.
    fn write_tiles(&self, operand: usize, panel: usize, tiles: &[u64]) -> Result<(), Error>;
    /// Gives a whole row of `operand`.
    fn read_row(&self, operand: usize, row: usize, words: &mut [u64]) -> Result<(), Error>;
    /// Takes a row of the product. Rows come in order, each after those of the operands have been read.
    fn write_row(&self, row: usize, words: &[u64]) -> Result<(), Error>;
    /// Frees the second operand, once all the rows of the product are in.
    fn release(&self) -> Result<(), Error>;
    /// Gives the tile of each row in a panel of the product.
    fn read_tiles(&self, panel: usize, tiles: &mut [u64]) -> Result<(), Error>;
    /// Makes `state`, and all that has been written, outlast the process, if the store can.
    fn commit(&self, state: &State) -> Result<(), Error>;
}

/// Rows in memory. The product's take the place of the first operand's.
pub(super) struct Memory {
    tile_words: usize,
    row_words: usize,
    words: usize,
    operands: [Mutex<Buffer>; 2],
}

impl Memory {
    pub fn new(geometry: &Geometry, rank: usize) -> Result<Self, Error> {
        let (tile_words, row_words) = (geometry.tile_words(), geometry.row_words());
        let words = geometry.rows_of(rank).len() * row_words;
        let this = Self { tile_words, row_words, words, operands: Default::default() };
        (0..geometry.operands).try_for_each(|operand| this.with(operand, |_| {}))?;
        Ok(this)
    }

    fn with(&self, operand: usize, job: impl FnOnce(&mut [u64])) -> Result<(), Error> {
        job(lock(&self.operands[operand]).reserve(self.words)?);
        Ok(())
    }

    /// The tiles of `panel` among `rows`.
    fn tiles<'a>(&self, rows: &'a mut [u64], panel: usize) -> impl Iterator<Item = &'a mut [u64]> {
        rows.chunks_exact_mut(self.row_words)
            .map(move |row| &mut row[panel * self.tile_words..][..self.tile_words])
    }
}

impl Store for Memory {
    fn write_tiles(&self, operand: usize, panel: usize, tiles: &[u64]) -> Result<(), Error> {
        self.with(operand, |rows| {
            let pairs = self.tiles(rows, panel).zip(tiles.chunks(self.tile_words));
            pairs.for_each(|(kept, tile)| kept.copy_from_slice(tile));
        })
    }

    fn read_row(&self, operand: usize, row: usize, words: &mut [u64]) -> Result<(), Error> {
        self.with(operand, |rows| words.copy_from_slice(&rows[row * self.row_words..][..self.row_words]))
    }

    fn write_row(&self, row: usize, words: &[u64]) -> Result<(), Error> {
        self.with(0, |rows| rows[row * self.row_words..][..self.row_words].copy_from_slice(words))
    }

    fn release(&self) -> Result<(), Error> {
        *lock(&self.operands[1]) = Buffer::default();
        Ok(())
    }

    fn read_tiles(&self, panel: usize, tiles: &mut [u64]) -> Result<(), Error> {
        self.with(0, |rows| {
            let pairs = self.tiles(rows, panel).zip(tiles.chunks_mut(self.tile_words));
            pairs.for_each(|(kept, tile)| tile.copy_from_slice(kept));
        })
    }

    fn commit(&self, _: &State) -> Result<(), Error> {
        Ok(())
    }
}
