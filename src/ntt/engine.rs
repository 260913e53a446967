//! The workspace and the tables that a multiplier keeps between products, and whether the process has room for them.

use super::driver::{Driver, Probe};
use super::planner::Planner;
use super::schedule::Schedule;
use crate::support::crew::Crew;
use crate::support::residues::Wrap;
use crate::support::watcher::Watcher;
use crate::support::{Error, Prime};
use fermat_mul_kernels::memory::Buffer;
use fermat_mul_kernels::ntt::{Chunking, SCRATCH_WORDS, Tables};
use fermat_mul_kernels::os::{self, HeldSignals};

/// Less growth than this is simply tried: asking the system first would take a noticeable part of the product.
const CHECKED_BYTES: usize = 8 << 20;
/// The addresses that a product takes beyond its plan: to align two blocks on huge pages, and for some stacks.
const ADDRESS_SLACK: usize = 6 << 20;

/// The bytes that the process can still give to a plan, if `untouched` bytes of its output have yet to be paged in.
pub(crate) fn spare_bytes(untouched: usize) -> usize {
    // A jump must not leave a file open.
    let _held = HeldSignals::new();
    let room = os::room();
    let resident = (room.resident - room.resident / 16).saturating_sub(untouched);
    resident.min(room.addresses.saturating_sub(ADDRESS_SLACK))
}

/// Whether a plan of `bytes`, of which `kept` are there already, surely leaves room for its output too.
pub(crate) fn fits(bytes: usize, kept: usize) -> bool {
    let growth = bytes.saturating_sub(kept);
    growth < CHECKED_BYTES || growth <= spare_bytes(bytes / 2)
}

/// While it changes what it owns, it holds signals back. So it can be dropped after a jump out of any product on
/// one thread.
#[derive(Default)]
pub(crate) struct Engine {
    workspace: Buffer,
    tables: Vec<(Prime, Tables)>,
    /// The latest, with the prime, width and signedness that it is for.
    chunking: Option<((Prime, u32, bool), Chunking)>,
    pub watcher: Watcher,
    pub probe: Option<Box<Probe>>,
}

/// The part of the workspace that is not the threads' scratch.
pub(super) struct Workspace<'a> {
    pub words: &'a mut [u64],
    /// Whether several threads are about to be the first to touch it.
    pub untouched: bool,
}

impl Engine {
    pub fn kept_bytes(&self) -> usize {
        self.workspace.bytes() + self.tables.iter().map(|(_, tables)| tables.bytes()).sum::<usize>()
    }

    pub fn release(&mut self) {
        if self.kept_bytes() > 0 {
            let _held = HeldSignals::new();
            (self.workspace, self.tables) = Default::default();
        }
    }

    #[inline]
    pub fn used_bytes(&self) -> usize {
        self.workspace.used_bytes()
    }

    /// Lets the system have the workspace's pages when it wants them.
    pub fn lend(&mut self) {
        self.workspace.lend();
    }

    /// Scratch for a product that needs no tables, keeping no more than `cap` bytes in all.
    #[inline]
    pub fn scratch(&mut self, words: usize, cap: usize) -> Result<(&mut [u64], &mut Watcher), Error> {
        if words > self.workspace.bytes() / 8 || cap != usize::MAX {
            self.make_room(words, 0, cap)?;
        }
        Ok((self.workspace.reserve(words)?, &mut self.watcher))
    }

    /// Frees everything if what is kept would pass `cap` with a workspace of `words` and `new_tables` bytes more.
    /// Without a cap, fails if the process has no room for them.
    fn make_room(&mut self, words: usize, new_tables: usize, cap: usize) -> Result<(), Error> {
        let (needed, held) = (Buffer::footprint(words), self.workspace.bytes());
        if self.kept_bytes().saturating_add(needed.saturating_sub(held)).saturating_add(new_tables) > cap {
            self.release();
        }
        // Pages that have been lent count as free to the system, so they cannot count as ours too.
        let ours = Buffer::footprint(self.used_bytes() / 8);
        if cap == usize::MAX && !fits(needed, ours) {
            if ours < held {
                self.release();
            }
            return Err(Error::OutOfMemory { needed });
        }
        Ok(())
    }

    /// The index of the tables for `schedule`, after making room for all that it needs.
    fn tables_for(&mut self, planner: &Planner, schedule: &Schedule) -> Option<usize> {
        let shape = schedule.shape;
        let find = |kept: &[(Prime, Tables)]| {
            kept.iter().position(|(prime, tables)| (*prime, tables.row()) == (shape.prime, shape.row))
        };
        let new_tables = if find(&self.tables).is_some() { 0 } else { schedule.table_bytes };
        self.make_room(schedule.workspace_words, new_tables, planner.max_memory).ok()?;
        find(&self.tables).or_else(|| {
            let _held = HeldSignals::new();
            self.tables.try_reserve(1).ok()?;
            self.tables.push((shape.prime, planner.kernels(shape.prime).tables(shape.row).ok()?));
            Some(self.tables.len() - 1)
        })
    }

    /// Gathers what `schedule` needs, and runs `job`, which does `work`.
    pub(super) fn run(
        &mut self,
        planner: &Planner,
        schedule: &Schedule,
        work: u64,
        job: impl FnOnce(&Driver, &mut Crew, Workspace) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (shape, kernels) = (schedule.shape, planner.kernels(schedule.shape.prime));
        let failed = || Error::OutOfMemory { needed: schedule.bytes() };
        let tables = self.tables_for(planner, schedule).ok_or_else(failed)?;

        let key = (shape.prime, shape.chunk_bits, schedule.wrap == Some(Wrap::Negacyclic));
        self.chunking.take_if(|(kept, _)| *kept != key);
        let (_, chunking) =
            self.chunking.get_or_insert_with(|| (key, Chunking::new(kernels.field(), key.1, key.2)));

        // Threads that take slices apart are the first to touch their own scratch in any case.
        let untouched = !schedule.slices.is_some_and(|slices| slices.apart)
            && schedule.threads > 1
            && self.workspace.bytes() / 8 < schedule.workspace_words;
        let workspace = self.workspace.reserve(schedule.workspace_words).map_err(|_| failed())?;
        let (scratch, words) = workspace.split_at_mut(schedule.threads * SCRATCH_WORDS);
        let driver =
            Driver { kernels, shape, chunking, tables: &self.tables[tables].1, probe: self.probe.as_deref() };
        let work = work.saturating_add(if untouched { words.len() as u64 } else { 0 });
        Crew::lead(schedule.threads, scratch, work, Some(&mut self.watcher), |crew| {
            job(&driver, crew, Workspace { words, untouched })
        })
    }
}
