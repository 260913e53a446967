//! One product of files: what it claims before it starts, and what it leaves when it ends.

use super::checkpoint;
use super::disk::{self, DiskFile, failure};
use super::folders::{self, CHECKPOINT, Folders, PRODUCT};
use super::network::{Alone, Network, agree, wait_for_all};
use super::notice::Notice;
use super::number::{Encoding, Format};
use super::output::{self, Destination};
use super::resident::Product;
use super::source::Source;
use super::staged::Staged;
use super::venue::{Staging, Venue, memory_cap};
use crate::multiplier::Multiplier;
use crate::support::Error;
use std::io::ErrorKind;
use std::path::{self, Path, PathBuf};

/// A product to compute.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    /// The factors. For a square, they are one file.
    pub operands: [&'a Source; 2],
    /// The format of the product.
    pub format: Format,
    /// Where rows may wait.
    pub scratch: &'a [PathBuf],
    /// The other ranks, all of which run the same job, and see the same operands and output.
    pub network: Option<&'a dyn Network>,
    /// Called on the thread that runs the job.
    pub notify: &'a dyn Fn(Notice),
}

impl Job<'_> {
    /// Computes the product, with the options and the progress callback of `multiplier`.
    pub fn run(&self, multiplier: &mut Multiplier, destination: Destination) -> Result<(), Error> {
        let [a, b] = self.operands;
        let (network, operands) = (self.network.unwrap_or(&Alone), if a.is(b)? { 1 } else { 2 });
        let task = [[checkpoint::VERSION, self.format as u64, operands as u64], a.outline(), b.outline()];
        if !agree(network, task.as_flattened())? {
            return Err(Error::InvalidArgument("the ranks differ in their operands, formats or versions"));
        }
        // A product that its format cannot hold is refused now.
        Encoding::new(self.format, self.is_negative(), a.product_bits(b))?;
        let limbs =
            if a.bits() == 0 || b.bits() == 0 { [0, 0] } else { [a, b].map(|x| x.bits().div_ceil(64)) };
        let cap = memory_cap(multiplier.options());
        let venue = Venue::new(multiplier, cap, limbs, operands, !self.scratch.is_empty(), network)?;
        multiplier.release();
        self.follow(venue, multiplier, (limbs, operands), destination)
    }

    pub(super) fn follow(
        &self,
        venue: Venue,
        multiplier: &mut Multiplier,
        (limbs, operands): ([usize; 2], usize),
        destination: Destination,
    ) -> Result<(), Error> {
        let (network, scratch) = (self.network.unwrap_or(&Alone), folders::resolve(self.scratch)?);
        let resolved;
        let (destination, name) = match destination {
            Destination::File(path) => {
                resolved = output::resolve(path)?;
                (Destination::File(&resolved), folders::hash([resolved.as_path()]))
            }
            Destination::Stream(stream, name) => (Destination::Stream(stream, name), self.name_by_operands()),
        };
        match venue {
            Venue::Staged(staging) => self.staged(staging, multiplier, (&scratch, name), destination),
            Venue::Resident(_) if network.rank() > 0 => Ok(()),
            Venue::Resident(engine) => {
                let sources = (&self.operands[..operands], limbs);
                let product = || Product::new(*engine, multiplier, sources, self.format, self.is_negative());
                self.resident(product, destination).map(|()| Folders::sweep(&scratch, name, 0))
            }
        }
    }

    /// What a product is known by in the scratch folders, if it is not by its output.
    fn name_by_operands(&self) -> u64 {
        let paths = self.operands.map(|source| path::absolute(source.file.path()).unwrap_or_default());
        folders::hash(paths.iter().map(PathBuf::as_path))
    }

    fn is_negative(&self) -> bool {
        self.operands[0].is_negative() != self.operands[1].is_negative()
    }

    fn resident(
        &self,
        product: impl FnOnce() -> Result<Product, Error>,
        destination: Destination,
    ) -> Result<(), Error> {
        let output = match destination {
            Destination::File(output) => output,
            Destination::Stream(stream, name) => {
                product()?.write(|bytes, _| stream.write_all(bytes).map_err(disk::at(name)))?;
                return stream.flush().map_err(disk::at(name));
            }
        };
        let draft = output::claim_draft(output)?;
        (self.notify)(Notice::Temporary(draft.path()));
        let write = |product: Product| {
            draft.resize(product.file_bytes())?;
            product.write(|bytes, offset| draft.write(bytes, offset))?;
            output::publish(&draft, output)
        };
        product().and_then(write).inspect_err(|_| _ = disk::remove(draft.path()))
    }

    fn staged(
        &self,
        staging: Staging,
        multiplier: &mut Multiplier,
        (scratch, name): (&[PathBuf], u64),
        mut destination: Destination,
    ) -> Result<(), Error> {
        let network = self.network.unwrap_or(&Alone);
        let (folders, draft) = match destination {
            Destination::File(output) => {
                self.claim_for_file(output, staging.on_disk.then_some(scratch), name)?
            }
            Destination::Stream(..) if network.ranks() > 1 => {
                return Err(Error::InvalidArgument("several ranks cannot write to a stream"));
            }
            Destination::Stream(..) => claim_for_stream(scratch, name)?,
        };
        if folders.is_none() {
            (self.notify)(Notice::Temporary(draft.path()));
        }
        let progress = multiplier.engine.watcher.progress.as_mut();
        let Self { operands, format, notify, .. } = *self;
        let staged =
            Staged { operands, format, notify, staging, network, folders: folders.as_ref(), draft: &draft };
        let outcome = staged.run(progress).and_then(|()| match &mut destination {
            Destination::Stream(stream, name) => output::send(&draft, stream, name),
            Destination::File(output) if network.rank() == 0 => output::publish(&draft, output),
            Destination::File(_) => Ok(()),
        });
        // No rank gives up its checkpoint before the output is in place.
        let outcome = outcome.and_then(|()| wait_for_all(network));

        let is_final = |error: &Error| {
            use ErrorKind::{BrokenPipe, InvalidData};
            matches!(error, Error::VerificationFailed | Error::File { kind: BrokenPipe | InvalidData, .. })
        };
        let resumable = outcome.as_ref().is_err_and(|error| !is_final(error))
            && folders.as_ref().is_some_and(|folders| folders.first(CHECKPOINT).exists());
        // What cannot be removed takes nothing from the outcome; the next run takes it over.
        if outcome.is_err() && (!resumable || draft.metadata().is_ok_and(|draft| draft.len() == 0)) {
            _ = disk::remove(draft.path());
        }
        drop(draft);
        if !resumable {
            _ = folders.map(Folders::remove);
        }
        if outcome.is_ok() {
            Folders::sweep(scratch, name, 0);
        }
        multiplier
            .engine
            .watcher
            .progress
            .as_mut()
            .map_or(outcome.clone(), |progress| progress.end_part(outcome))
    }

    /// The first rank's lock on the draft keeps any other run from this output, and so from these folders.
    fn claim_for_file(
        &self,
        output: &Path,
        scratch: Option<&[PathBuf]>,
        name: u64,
    ) -> Result<(Option<Folders>, DiskFile), Error> {
        let network = self.network.unwrap_or(&Alone);
        let claimed = (network.rank() == 0).then(|| output::claim_draft(output)).transpose()?;
        wait_for_all(network)?;
        let draft = claimed.map_or_else(|| output::join_draft(output), Ok)?;
        let claim = |scratch| {
            Folders::sweep(scratch, name, network.ranks());
            let busy = || failure(ErrorKind::ResourceBusy, output, "another run is using its scratch");
            Folders::claim(scratch, name, network.rank())?.ok_or_else(busy)
        };
        let folders = scratch.map(claim).transpose().inspect_err(|_| {
            if draft.metadata().is_ok_and(|draft| draft.len() == 0) {
                _ = disk::remove(draft.path());
            }
        });
        Ok((folders?, draft))
    }
}

/// Several runs may send products of the same files to streams, so each takes the first folder that is free.
fn claim_for_stream(scratch: &[PathBuf], name: u64) -> Result<(Option<Folders>, DiskFile), Error> {
    let mut index = 0;
    loop {
        if let Some(folders) = Folders::claim(scratch, name, index)? {
            let draft = DiskFile::private(&folders.first(PRODUCT), true)?;
            return Ok((Some(folders), draft));
        }
        index += 1;
    }
}
