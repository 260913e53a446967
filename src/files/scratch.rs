//! Rows on disk, with checksums and checkpoints.
//!
//! Each operand has a file in each folder, and its rows lie in *slots*. The first operand's row i is in slot
//! `spare + i`, and the product's row i goes to slot i. A checkpoint comes every `spare` rows, so what is
//! overwritten is never needed again, even after a crash.

use super::checkpoint::{self, Checksums, Identity, State};
use super::disk::{DiskFile, failure, rename};
use super::folders::{CHECKPOINT, Folders, NEXT_CHECKPOINT, TILES};
use super::geometry::Geometry;
use super::store::Store;
use super::threads::{QUEUE_DEPTH, fan_out, lock};
use crate::support::Error;
use crate::support::limbs::zeros;
use bytemuck::{cast_slice, cast_slice_mut};
use std::io::ErrorKind;
use std::iter::repeat_n;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard};
use twox_hash::XxHash3_64;

/// The log of the columns of a row that lie together on one disk, unless a tile has more: 704 KiB.
const GROUP_LOG: u32 = 15;
/// Stands for the product, beside the operands 0 and 1.
const PRODUCT: usize = 2;

pub(super) struct Scratch<'a> {
    folders: &'a Folders,
    geometry: Geometry,
    rows: usize,
    identity: Identity,
    /// For each operand, its file in each folder.
    files: Vec<Vec<DiskFile>>,
    sums: Mutex<Checksums>,
    damaged: AtomicBool,
}

impl<'a> Scratch<'a> {
    /// Opens the files, and leaves them as long as they are.
    pub fn open(
        folders: &'a Folders,
        geometry: Geometry,
        rank: usize,
        identity: Identity,
    ) -> Result<Self, Error> {
        let (rows, sums) = (geometry.rows_of(rank).len(), Mutex::new(Checksums::new(&geometry)?));
        let mut this =
            Self { folders, geometry, rows, identity, files: Vec::new(), sums, damaged: false.into() };
        this.open_files()?;
        Ok(this)
    }

    fn open_files(&mut self) -> Result<(), Error> {
        let open =
            |name| self.folders.paths().map(|folder| DiskFile::private(&folder.join(name), true)).collect();
        self.files = TILES[..self.geometry.operands].iter().map(open).collect::<Result<_, _>>()?;
        self.files.iter().flatten().for_each(|file| file.set_direct(true));
        Ok(())
    }

    /// Fills `state` from the checkpoint. `None` if there is none; an error says why it is of no use.
    pub fn resume(&self, state: &mut State) -> Result<Option<Result<(), &'static str>>, Error> {
        let path = self.folders.first(CHECKPOINT);
        if !path.exists() {
            return Ok(None);
        }
        let file = DiskFile::private(&path, false)?;
        let mut bytes = zeros((file.metadata()?.len() as usize).min(checkpoint::length(&self.geometry)))?;
        file.read(&mut bytes, 0)?;
        let outcome = checkpoint::decode(&bytes, &self.identity, state, &mut self.sums());
        let whole = |(file, bytes): (&DiskFile, u64)| file.metadata().is_ok_and(|found| found.len() >= bytes);
        let whole = self.needs(0, state).chain(self.needs(1, state)).all(whole);
        Ok(Some(outcome.and(if whole { Ok(()) } else { Err("a scratch file is missing or cut short") })))
    }

    /// Forgets any earlier run.
    pub fn clear(&mut self) -> Result<(), Error> {
        self.files.clear();
        self.folders.empty()?;
        *self.sums() = Checksums::new(&self.geometry)?;
        self.damaged = false.into();
        self.open_files()
    }

    /// Each file of `operand` that is still needed in `state`, with its length.
    pub fn needs(&self, operand: usize, state: &State) -> impl Iterator<Item = (&DiskFile, u64)> + use<'_> {
        let files = self.files.get(operand).filter(|_| operand == 0 || state.position.convolved < self.rows);
        let groups = self.slot(operand, self.rows) * self.geometry.panels() / self.group_tiles();
        let bytes =
            groups.div_ceil(self.folders.count()) * self.group_tiles() * 8 * self.geometry.tile_words();
        files.into_iter().flatten().map(move |file| (file, bytes as u64))
    }

    /// Whether a checksum has failed.
    pub fn is_damaged(&self) -> bool {
        self.damaged.load(Relaxed)
    }

    fn sums(&self) -> MutexGuard<'_, Checksums> {
        lock(&self.sums)
    }

    fn slot(&self, matrix: usize, row: usize) -> usize {
        row + if matrix == 0 { self.geometry.rows_per_checkpoint() } else { 0 }
    }

    /// The tiles in a group. A row has several groups, so that it is read from several disks at once.
    fn group_tiles(&self) -> usize {
        (1 << GROUP_LOG.saturating_sub(self.geometry.tile_log)).min(self.geometry.panels() / QUEUE_DEPTH)
    }

    /// The file and the offset of a tile.
    fn place(&self, matrix: usize, row: usize, panel: usize) -> (&DiskFile, u64) {
        let (files, tiles) = (&self.files[matrix % PRODUCT], self.group_tiles());
        let group = (self.slot(matrix, row) * self.geometry.panels() + panel) / tiles;
        // Groups are dealt out in turns. Were each turn to start at the same disk, a panel could lie all on one.
        let turn = group / files.len();
        let start = turn.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 48;
        let offset = (turn * tiles + panel % tiles) * 8 * self.geometry.tile_words();
        (&files[(group + ((start * files.len()) >> 16)) % files.len()], offset as u64)
    }

    /// The hash of a tile, which depends on where it belongs.
    fn hash(&self, matrix: usize, row: usize, panel: usize, tile: &[u64]) -> u64 {
        let seed = (row * self.geometry.panels() + panel) * 3 + matrix;
        XxHash3_64::oneshot_with_seed(seed as u64, cast_slice(tile))
    }

    /// Runs `job` on all of `parts`, with a queue for each disk.
    fn transfer<T: Send, R>(
        &self,
        matrix: usize,
        parts: impl Iterator<Item = T> + Send,
        job: impl Fn(T) -> Result<R, Error> + Sync,
        collect: impl FnMut(R) + Send,
    ) -> Result<(), Error> {
        fan_out(repeat_n((), QUEUE_DEPTH * self.folders.count()), parts, |(), part| job(part), collect)?;
        self.files[matrix % PRODUCT].iter().try_for_each(DiskFile::settle)
    }

    /// Reads `parts`, each some tiles from a row and a panel on, and checks that their hashes sum to `expected`.
    fn read<'b>(
        &self,
        matrix: usize,
        parts: impl Iterator<Item = (usize, usize, &'b mut [u64])> + Send,
        expected: u64,
    ) -> Result<(), Error> {
        let read = |(row, panel, words): (usize, usize, &mut [u64])| {
            let (file, offset) = self.place(matrix, row, panel);
            file.read(cast_slice_mut(words), offset)?;
            let tiles = words.chunks(self.geometry.tile_words()).zip(panel..);
            Ok(tiles.map(|(tile, panel)| self.hash(matrix, row, panel, tile)).fold(0, u64::wrapping_add))
        };
        let mut sum = 0u64;
        match self.transfer(matrix, parts, read, |hash| sum = sum.wrapping_add(hash)) {
            Ok(()) if sum == expected => Ok(()),
            Ok(()) | Err(Error::File { kind: ErrorKind::UnexpectedEof, .. }) => {
                self.damaged.store(true, Relaxed);
                let path = self.folders.first(TILES[matrix % PRODUCT]);
                Err(failure(ErrorKind::Other, &path, "the scratch is damaged: a checksum has failed"))
            }
            Err(error) => Err(error),
        }
    }
}

impl Store for Scratch<'_> {
    fn write_tiles(&self, operand: usize, panel: usize, tiles: &[u64]) -> Result<(), Error> {
        let write = |(row, tile): (usize, &[u64])| {
            let (file, offset) = self.place(operand, row, panel);
            file.write(cast_slice(tile), offset).map(|()| (row, self.hash(operand, row, panel, tile)))
        };
        self.transfer(operand, tiles.chunks(self.geometry.tile_words()).enumerate(), write, |(row, hash)| {
            let sum = &mut self.sums().rows[operand][row];
            *sum = sum.wrapping_add(hash);
        })
    }

    fn read_row(&self, operand: usize, row: usize, words: &mut [u64]) -> Result<(), Error> {
        let (tiles, expected) = (self.group_tiles(), self.sums().rows[operand][row]);
        let groups = words.chunks_mut(tiles * self.geometry.tile_words()).enumerate();
        self.read(operand, groups.map(|(group, words)| (row, group * tiles, words)), expected)
    }

    fn write_row(&self, row: usize, words: &[u64]) -> Result<(), Error> {
        let (tiles, tile_words) = (self.group_tiles(), self.geometry.tile_words());
        let write = |(group, words): (usize, &[u64])| {
            let (file, offset) = self.place(PRODUCT, row, group * tiles);
            for (tile, panel) in words.chunks(tile_words).zip(group * tiles..) {
                let hash = self.hash(PRODUCT, row, panel, tile);
                let sum = &mut self.sums().panels[panel];
                *sum = sum.wrapping_add(hash);
            }
            file.write(cast_slice(words), offset)
        };
        self.transfer(PRODUCT, words.chunks(tiles * tile_words).enumerate(), write, |()| {})
    }

    fn release(&self) -> Result<(), Error> {
        self.files[1..].iter().flatten().try_for_each(|file| file.resize(0))
    }

    fn read_tiles(&self, panel: usize, tiles: &mut [u64]) -> Result<(), Error> {
        let (tiles, expected) = (tiles.chunks_mut(self.geometry.tile_words()), self.sums().panels[panel]);
        self.read(PRODUCT, tiles.enumerate().map(|(row, tile)| (row, panel, tile)), expected)
    }

    fn commit(&self, state: &State) -> Result<(), Error> {
        self.files.iter().flatten().try_for_each(DiskFile::sync)?;
        let bytes = checkpoint::encode(&self.identity, state, &self.sums())?;
        let next = DiskFile::private(&self.folders.first(NEXT_CHECKPOINT), true)?;
        next.resize(bytes.len() as u64)?;
        next.write(&bytes, 0)?;
        next.sync()?;
        rename(next.path(), &self.folders.first(CHECKPOINT))
    }
}
