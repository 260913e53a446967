//! Takes a product through the three steps, from wherever an earlier run left it, to a draft that has been checked.

use super::arithmetic::Arithmetic;
use super::checkpoint::{Identity, State};
use super::disk::{DiskFile, folder_of, sync_folder};
use super::folders::{self, Folders};
use super::gauge::Gauge;
use super::network::{Network, agree, gather, least, wait_for_all};
use super::notice::Notice;
use super::number::{Encoding, Format};
use super::scratch::Scratch;
use super::source::Source;
use super::space;
use super::steps::{Setting, Steps};
use super::store::{Memory, Store};
use super::venue::Staging;
use crate::support::Error;
use crate::support::verify::Verifier;
use crate::support::watcher::Progress;
use fermat_mul_kernels::memory::Buffer;

pub(super) struct Staged<'a> {
    pub operands: [&'a Source; 2],
    pub format: Format,
    pub notify: &'a dyn Fn(Notice),
    pub staging: Staging,
    pub network: &'a dyn Network,
    /// Unless the rows wait in memory.
    pub folders: Option<&'a Folders>,
    pub draft: &'a DiskFile,
}

impl Staged<'_> {
    pub fn run(&self, progress: Option<&mut Progress>) -> Result<(), Error> {
        let (geometry, rank, notify) = (self.staging.geometry, self.network.rank(), self.notify);
        let gauge = &mut Gauge::new(geometry, progress);
        let Some(folders) = self.folders else {
            let state = &mut self.first_state()?;
            space::check([], [], self.draft_need(state)?)?;
            return self.steps(&Memory::new(&geometry, rank)?, state, gauge);
        };
        let identity = Identity {
            operands: self.operands.map(|source| source.identity()),
            geometry: geometry.identity(),
            format: self.format as u64,
            folders: folders::hash(folders.paths()),
        };
        let mut scratch = Scratch::open(folders, geometry, rank, identity)?;
        loop {
            let mut state = self.first_state()?;
            let found = scratch.resume(&mut state)?;
            // The prime tells one run's checkpoints from another's.
            let own = [u64::from(found == Some(Ok(()))), state.position.prime];
            let resumed = agree(self.network, &own)? && found == Some(Ok(()));
            if resumed {
                notify(Notice::Resuming(gauge.percent(&state.position, rank)));
            } else {
                if let Some(found) = found {
                    notify(Notice::Repeating(found.err().unwrap_or("another rank has lost its checkpoint")));
                }
                scratch.clear()?;
                state = self.first_state()?;
                self.resize_draft(0)?;
            }
            space::check(scratch.needs(0, &state), scratch.needs(1, &state), self.draft_need(&state)?)?;
            let mut needs = scratch.needs(0, &state).chain(scratch.needs(1, &state));
            needs.try_for_each(|(file, bytes)| file.resize(bytes))?;
            folders.sync()?;

            let outcome = self.steps(&scratch, &mut state, gauge);
            if outcome.is_ok() || !scratch.is_damaged() {
                return outcome;
            }
            drop(needs);
            scratch.clear()?;
            // A disk that spoils what this very run wrote would do so again; and the other ranks cannot be told.
            if !resumed || self.network.ranks() > 1 {
                return outcome;
            }
            notify(Notice::Repeating("the scratch is damaged"));
        }
    }

    /// Nothing done, and the first rank's choice of a prime.
    fn first_state(&self) -> Result<State, Error> {
        let ([a, b], prime) = (self.operands, gather(self.network, &[Verifier::random().prime()])?[0]);
        State::new(&self.staging.geometry, prime, a.product_bits(b))
    }

    fn encoding(&self, bits: usize) -> Result<Encoding, Error> {
        Encoding::new(self.format, self.operands[0].is_negative() != self.operands[1].is_negative(), bits)
    }

    /// The draft and its length, for the one rank that sets it.
    fn draft_need(&self, state: &State) -> Result<Option<(&DiskFile, u64)>, Error> {
        let bytes = self.encoding(state.position.bits)?.file_bytes();
        Ok((self.network.rank() == 0).then_some((self.draft, bytes)))
    }

    /// Sets the draft's length while no rank writes to it.
    fn resize_draft(&self, bytes: u64) -> Result<(), Error> {
        wait_for_all(self.network)?;
        if self.network.rank() == 0 {
            self.draft.resize(bytes)?;
        }
        wait_for_all(self.network)
    }

    fn steps(&self, store: &dyn Store, state: &mut State, gauge: &mut Gauge) -> Result<(), Error> {
        let (Staging { geometry, kernels, threads, on_disk }, notify) = (self.staging, self.notify);
        let verifier = &Verifier::with_prime(state.position.prime);
        let setting = Setting { geometry, network: self.network, store, verifier, uncached: on_disk };
        let arithmetic = Arithmetic::new(geometry, kernels, threads)?;
        let steps = &mut Steps { setting, arithmetic, workspace: Buffer::default(), state, gauge };
        notify(Notice::Step("splitting"));
        for (operand, source) in self.operands[..geometry.operands].iter().enumerate() {
            let outcome = steps.split(operand, source);
            // A change is the cause of whatever else went wrong in reading.
            source.check_unchanged().and(outcome)?;
        }
        notify(Notice::Step("convolving"));
        steps.convolve()?;
        self.write_draft(steps)
    }

    /// Merges and checks. The product's rows are only read, so this can start again as often as it needs to.
    fn write_draft(&self, steps: &mut Steps) -> Result<(), Error> {
        let (network, draft, notify) = (self.network, self.draft, self.notify);
        let (mut bits, mut has_failed) = (least(network, steps.state.position.bits)?, false);
        let whole = network.rank() > 0 || draft.metadata()?.len() == self.encoding(bits)?.file_bytes();
        let mut keep = least(network, (whole && bits == steps.state.position.bits).into())? == 1;
        loop {
            let encoding = self.encoding(bits)?;
            if !keep {
                (steps.state.position.merged, steps.state.position.bits) = (0, bits);
                steps.setting.store.commit(steps.state)?;
                self.resize_draft(encoding.file_bytes())?;
                if self.staging.on_disk {
                    sync_folder(folder_of(draft.path()))?;
                }
            }
            notify(Notice::Step("merging"));
            steps.merge(draft, &encoding)?;
            if network.rank() == 0 {
                encoding.frame().iter().try_for_each(|(offset, bytes)| draft.write(bytes, *offset))?;
            }
            steps.carry(draft, &encoding)?;
            notify(Notice::Step("checking"));
            match steps.check(draft, &encoding)? {
                Some(exact) if self.encoding(exact)? == encoding => return Ok(()),
                Some(exact) if self.format == Format::Raw => {
                    return self.resize_draft(self.encoding(exact)?.file_bytes());
                }
                // The other formats start with the top digit, so all the others must move.
                Some(exact) => bits = exact,
                None if has_failed => return Err(Error::VerificationFailed),
                None => {
                    has_failed = true;
                    notify(Notice::Repeating("the product has failed its check, and is merged once more"));
                }
            }
            keep = false;
        }
    }
}
