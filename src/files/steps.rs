//! The three steps of a transform whose rows wait elsewhere, and the check of its product.
//!
//! ```text
//!            split                convolve               merge
//! operand ----------> tiles ===> row -> row ===> tiles ----------> draft ---> carries ---> check
//!         by panels                                     by panels
//! ```
//!
//! A rank has some panels and some rows, and at each `===>` tiles go to the rank that needs them. After a crash
//! the ranks may have come to different rounds. All then start from the earliest, and one that is ahead sends what
//! the others need, but keeps nothing twice.

use super::arithmetic::Arithmetic;
use super::checkpoint::State;
use super::disk::{ALIGNMENT, DiskFile};
use super::gauge::Gauge;
use super::geometry::{Geometry, aligned};
use super::network::{Network, gather, least, turns};
use super::number::{BLOCK_LIMBS, BUFFER_WORDS, Encoding};
use super::seam::Seam;
use super::source::Source;
use super::store::Store;
use super::threads::{QUEUE_DEPTH, fan_out, pipeline};
use crate::support::Error;
use crate::support::limbs::bit_length;
use crate::support::verify::Verifier;
use crate::support::word::mul_mod;
use bytemuck::cast_slice;
use fermat_mul_kernels::memory::Buffer;
use std::ops::Range;

/// The blocks of the product that are checked, or cleared by a carry, between two reports: 32 MiB.
const SWEEP_BLOCKS: usize = 128;

/// What the threads that load and store share.
#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub geometry: Geometry,
    pub network: &'a dyn Network,
    pub store: &'a dyn Store,
    pub verifier: &'a Verifier,
    /// Whether the operands and the draft are kept out of the page cache.
    pub uncached: bool,
}

pub(super) struct Steps<'a, 'b> {
    pub setting: Setting<'a>,
    pub arithmetic: Arithmetic,
    pub workspace: Buffer,
    pub state: &'a mut State,
    pub gauge: &'a mut Gauge<'b>,
}

/// Cuts `workspace` into aligned parts of `lengths` words, after a buffer for each thread that reads a number.
fn carve<const N: usize>(
    workspace: &mut Buffer,
    words: usize,
    lengths: [usize; N],
) -> Result<(&mut [u64], [&mut [u64]; N]), Error> {
    let mut rest = workspace.reserve(words)?;
    _ = rest.split_off_mut(..rest.as_ptr().align_offset(ALIGNMENT));
    let mut take = |length: usize| {
        &mut rest.split_off_mut(..aligned(length)).expect("the geometry counts every part")[..length]
    };
    Ok((take(QUEUE_DEPTH * BUFFER_WORDS), lengths.map(take)))
}

impl Setting<'_> {
    /// The panel that `rank` takes in `round`.
    fn panel(&self, rank: usize, round: usize) -> Option<usize> {
        self.geometry.panels_of(rank).nth(round)
    }

    /// The words of the tiles of the rows of `holder`, in the panel that `owner` takes in `round`.
    fn tiles(&self, holder: usize, owner: usize, round: usize) -> Range<usize> {
        let (rows, words) = (self.geometry.rows_of(holder), self.geometry.tile_words());
        if self.panel(owner, round).is_some() { rows.start * words..rows.end * words } else { 0..0 }
    }

    fn settle(&self, file: &DiskFile) -> Result<(), Error> {
        if self.uncached { file.settle() } else { Ok(()) }
    }

    /// Reads the stretches of a panel of `source`, as `Arithmetic::split` takes them. Returns their residue.
    fn read_stretches(
        &self,
        (source, live): (&Source, usize),
        panel: usize,
        stretches: &mut [u64],
        buffers: &mut [u64],
    ) -> Result<u64, Error> {
        let (geometry, mut sum) = (&self.geometry, 0);
        let stretches = stretches.chunks_exact_mut(geometry.stretch_limbs()).take(live << geometry.depth());
        let read = |buffer: &mut &mut [u64], (index, limbs): (usize, &mut [u64])| {
            // Operands enter each row reversed.
            let first = geometry
                .first_limb(index / live * geometry.top_rows + index % live, geometry.panels() - 1 - panel);
            source.encoding.read(&source.file, first, limbs, buffer)?;
            Ok(self.verifier.residue_at(first, limbs))
        };
        let add = |residue| sum = (sum + residue) % self.verifier.prime();
        fan_out(buffers.chunks_mut(BUFFER_WORDS), stretches.enumerate(), read, add)?;
        self.settle(&source.file).map(|()| sum)
    }

    /// Sends each rank its `tiles` of this rank's panel, and stores those of our own rows if they are `wanted`.
    fn scatter(
        &self,
        operand: usize,
        round: usize,
        wanted: bool,
        tiles: &[u64],
        post: &mut [u64],
    ) -> Result<(), Error> {
        let rank = self.network.rank();
        let keep = |owner, tiles: &[u64]| match self.panel(owner, round) {
            Some(panel) if wanted => self.store.write_tiles(operand, panel, tiles),
            _ => Ok(()),
        };
        for (to, from) in turns(self.network) {
            let incoming = &mut post[..self.tiles(rank, from, round).len()];
            self.network.swap(to, &tiles[self.tiles(to, rank, round)], from, incoming)?;
            keep(from, incoming)?;
        }
        keep(rank, &tiles[self.tiles(rank, rank, round)])
    }

    /// Fills `tiles` with this rank's panel of the product, and sends the others our rows of theirs.
    fn collect(&self, round: usize, tiles: &mut [u64], post: &mut [u64]) -> Result<(), Error> {
        let rank = self.network.rank();
        let fetch = |owner, tiles: &mut [u64]| {
            self.panel(owner, round).map_or(Ok(()), |panel| self.store.read_tiles(panel, tiles))
        };
        for (to, from) in turns(self.network) {
            let outgoing = &mut post[..self.tiles(rank, to, round).len()];
            fetch(to, outgoing)?;
            self.network.swap(to, outgoing, from, &mut tiles[self.tiles(from, rank, round)])?;
        }
        fetch(rank, &mut tiles[self.tiles(rank, rank, round)])
    }

    fn ends_a_checkpoint(&self, round: usize) -> bool {
        (round + 1).is_multiple_of(self.geometry.rounds_per_checkpoint())
            || round + 1 == self.geometry.rounds()
    }
}

impl Steps<'_, '_> {
    /// The first step, for one operand.
    pub fn split(&mut self, operand: usize, source: &Source) -> Result<(), Error> {
        let Self { setting, arithmetic, workspace, state, gauge } = self;
        let (setting, geometry, rank) = (*setting, setting.geometry, setting.network.rank());
        let ([stretches, tiles, post], workers) = (geometry.panel_words(), arithmetic.workers());
        let lengths = [stretches, stretches, tiles, tiles, post, workers * geometry.strip_words()];
        let (buffers, [in_0, in_1, out_0, out_1, post, work]) =
            carve(workspace, geometry.workspace_words(workers), lengths)?;
        let (rounds, live) = (geometry.rounds(), geometry.top_rows_of(operand));
        source.file.set_direct(setting.uncached);
        pipeline(
            least(setting.network, state.position.split[operand])?..rounds,
            [in_0, in_1],
            [out_0, out_1],
            |round, stretches| match setting.panel(rank, round) {
                Some(panel) => setting.read_stretches((source, live), panel, stretches, buffers).map(Some),
                None => Ok(None),
            },
            |round, residue, stretches, tiles| {
                gauge.report(0, operand * rounds + round, geometry.operands * rounds)?;
                residue
                    .map_or(Ok(0), |residue| arithmetic.split(stretches, live, tiles, work).map(|()| residue))
            },
            |round, residue, tiles| {
                let position = &mut state.position;
                let wanted = round >= position.split[operand];
                setting.scatter(operand, round, wanted, tiles, post)?;
                if !wanted {
                    return Ok(());
                }
                position.split[operand] = round + 1;
                position.residues[operand] = (position.residues[operand] + residue) % position.prime;
                if setting.ends_a_checkpoint(round) { setting.store.commit(state) } else { Ok(()) }
            },
        )
    }

    /// The second step.
    pub fn convolve(&mut self) -> Result<(), Error> {
        let Self { setting: Setting { geometry, store, network, .. }, arithmetic, workspace, state, gauge } =
            self;
        let (rows, packed, unpacked) =
            (geometry.rows_of(network.rank()), geometry.row_words(), geometry.row.stride());
        let factors = geometry.operands * packed;
        let lengths = [factors, factors, packed, packed, unpacked, (geometry.operands - 1) * unpacked];
        let words = geometry.workspace_words(arithmetic.workers());
        let (_, [in_0, in_1, out_0, out_1, a, b]) = carve(workspace, words, lengths)?;
        pipeline(
            state.position.convolved..rows.len(),
            [in_0, in_1],
            [out_0, out_1],
            |row, factors| {
                factors
                    .chunks_mut(packed)
                    .enumerate()
                    .try_for_each(|(operand, words)| store.read_row(operand, row, words))
            },
            |row, (), factors, product| {
                gauge.report(1, row, rows.len())?;
                arithmetic.convolve(rows.start + row, factors, product, [a, b])
            },
            |row, (), product| {
                store.write_row(row, product)?;
                state.position.convolved = row + 1;
                let due = (row + 1).is_multiple_of(geometry.rows_per_checkpoint()) || row + 1 == rows.len();
                if due { store.commit(state) } else { Ok(()) }
            },
        )?;
        store.release()
    }

    /// The third step. It leaves the carries between rows to [`carry`](Self::carry).
    pub fn merge(&mut self, draft: &DiskFile, encoding: &Encoding) -> Result<(), Error> {
        let Self { setting, arithmetic, workspace, state, gauge } = self;
        let (setting, geometry, rank) = (*setting, setting.geometry, setting.network.rank());
        let ([stretches, tiles, post], workers) = (geometry.panel_words(), arithmetic.workers());
        let lengths = [tiles, tiles, stretches, stretches, post, workers * geometry.strip_words()];
        let (buffers, [in_0, in_1, out_0, out_1, post, work]) =
            carve(workspace, geometry.workspace_words(workers), lengths)?;
        let (rounds, merged) = (geometry.rounds(), state.position.merged);
        draft.set_direct(false);
        pipeline(
            least(setting.network, merged)?..rounds,
            [in_0, in_1],
            [out_0, out_1],
            |round, tiles| setting.collect(round, tiles, post),
            |round, (), tiles, stretches| {
                gauge.report(2, round, rounds)?;
                let panel = setting.panel(rank, round).filter(|_| round >= merged);
                panel.map(|panel| Ok((panel, arithmetic.merge(tiles, stretches, work)?))).transpose()
            },
            |round, note, stretches| {
                if let Some((panel, overflows)) = note {
                    let rows = stretches
                        .chunks_exact_mut(geometry.stretch_limbs())
                        .zip(&mut state.seams)
                        .enumerate();
                    let write =
                        |buffer: &mut &mut [u64], (row, (limbs, seam)): (usize, (&mut [u64], &mut Seam))| {
                            seam.extend(round == 0, limbs, overflows[row]);
                            encoding.spell(geometry.first_limb(row, panel), limbs, buffer, |bytes, at| {
                                draft.write(bytes, at)
                            })
                        };
                    fan_out(buffers.chunks_mut(BUFFER_WORDS), rows, write, |()| {})?;
                    // This also syncs the draft, as a checkpoint needs.
                    setting.settle(draft)?;
                    draft.start_writing();
                }
                state.position.merged = merged.max(round + 1);
                if round >= merged && setting.ends_a_checkpoint(round) {
                    setting.store.commit(state)
                } else {
                    Ok(())
                }
            },
        )
    }

    /// Adds to each of this rank's spans the carry from the span below.
    pub fn carry(&mut self, draft: &DiskFile, encoding: &Encoding) -> Result<(), Error> {
        let Setting { geometry, network, .. } = self.setting;
        let words = geometry.workspace_words(self.arithmetic.workers());
        let (buffer, [zeros]) = carve(&mut self.workspace, words, [BLOCK_LIMBS])?;
        zeros.fill(0);
        let mut write =
            |first, limbs: &[u64]| encoding.spell(first, limbs, buffer, |bytes, at| draft.write(bytes, at));
        let (seams, mut carry, mut blocks) = (gather(network, cast_slice(&self.state.seams))?, 0, 0usize);
        let seams: &[Seam] = cast_slice(&seams);
        for row in geometry.rows_upwards() {
            for rank in (0..geometry.ranks).filter(|&rank| !geometry.panels_of(rank).is_empty()) {
                let is_ours = rank == network.rank() && carry != 0;
                let patch = seams[rank * geometry.rows() + row].absorb(&mut carry);
                if !is_ours {
                    continue;
                }
                let first = geometry.first_limb(row, geometry.panels_of(rank).start);
                let end = first + 2 + patch.zeros;
                write(first, &patch.low)?;
                write(end, patch.stop.as_slice())?;
                for start in (first + 2..end).step_by(BLOCK_LIMBS) {
                    write(start, &zeros[..BLOCK_LIMBS.min(end - start)])?;
                    blocks += 1;
                    if blocks.is_multiple_of(SWEEP_BLOCKS) {
                        self.setting.settle(draft)?;
                        self.gauge.report(3, 0, 1)?;
                    }
                }
            }
        }
        draft.sync()?;
        self.setting.settle(draft)
    }

    /// Reads this rank's spans back. Returns the length of the product, unless it fails the check.
    pub fn check(&mut self, draft: &DiskFile, encoding: &Encoding) -> Result<Option<usize>, Error> {
        let Setting { geometry, network, verifier, uncached, .. } = self.setting;
        let words = geometry.workspace_words(self.arithmetic.workers());
        let (buffers, [limbs]) = carve(&mut self.workspace, words, [QUEUE_DEPTH * BLOCK_LIMBS])?;
        let (panels, prime) = (geometry.panels_of(network.rank()), verifier.prime());
        let blocks = |row| {
            let [first, end] =
                [panels.start, panels.end].map(|panel| geometry.first_limb(row, panel).min(encoding.limbs()));
            (first..end).step_by(BLOCK_LIMBS).map(move |first| (first, BLOCK_LIMBS.min(end - first)))
        };
        let read = |(buffer, limbs): &mut (&mut [u64], &mut [u64]), (first, count): (usize, usize)| {
            let limbs = &mut limbs[..count];
            match encoding.read(draft, first, limbs, buffer) {
                // A byte that is no digit is damage like any other.
                Err(Error::File { kind: std::io::ErrorKind::InvalidData, .. }) => return Ok((0, usize::MAX)),
                other => other?,
            }
            let bits = bit_length(limbs);
            Ok((verifier.residue_at(first, limbs), if bits > 0 { 64 * first + bits } else { 0 }))
        };
        draft.set_direct(uncached);
        let (mut blocks, mut residue, mut bits) = (geometry.rows_upwards().flat_map(blocks).peekable(), 0, 0);
        while let Some(&(first, _)) = blocks.peek() {
            self.gauge.report(3, first, encoding.limbs())?;
            let states = buffers.chunks_mut(BUFFER_WORDS).zip(limbs.chunks_mut(BLOCK_LIMBS));
            let add = |(part, top): (u64, usize)| (residue, bits) = ((residue + part) % prime, top.max(bits));
            fan_out(states, blocks.by_ref().take(SWEEP_BLOCKS), read, add)?;
            self.setting.settle(draft)?;
        }

        let [a, b] = [0, geometry.operands - 1].map(|operand| self.state.position.residues[operand]);
        let all = gather(network, &[a, b, residue, bits as u64])?;
        let column = |index: usize| all[index..].iter().step_by(4).copied();
        let [a, b, product] = [0, 1, 2].map(|index| column(index).fold(0, |sum, part| (sum + part) % prime));
        let bits = column(3).fold(0, u64::max) as usize;
        Ok((mul_mod(a, b, prime) == product && bits != usize::MAX).then_some(bits))
    }
}
