//! An operand: its file, its length, and what tells it from any other.

use super::disk::{DiskFile, at, failure};
use super::number::{BLOCK_LIMBS, BUFFER_WORDS, Encoding, Format};
use crate::support::Error;
use crate::support::limbs::{bit_length, field, zeros};
use bytemuck::cast_slice;
use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use twox_hash::XxHash3_64;

/// The limbs at either end of an operand that are read when it is opened.
const SAMPLE_LIMBS: usize = 1 << 9;

/// An operand.
#[derive(Debug)]
pub struct Source {
    pub(super) file: DiskFile,
    pub(super) encoding: Encoding,
    bits: usize,
    /// Its leading 64 bits.
    top: u64,
    /// Tells it from any other operand, and from its own former contents.
    stamp: u64,
    /// Whether the stamp is that of a file which others can change.
    shared: bool,
}

/// Whatever changes a file sets its `ctime`, which no program can set back. Device numbers do not last.
fn stamp(file: &DiskFile) -> Result<u64, Error> {
    let status = file.metadata()?;
    let times =
        [status.mtime(), status.mtime_nsec(), status.ctime(), status.ctime_nsec()].map(|time| time as u64);
    Ok(XxHash3_64::oneshot_with_seed(status.ino(), cast_slice(&[&times[..], &[status.len()]].concat())))
}

impl Source {
    /// Fails with the kind `InvalidData` if the file is not in `format`, as far as its two ends show.
    pub fn open(path: &Path, format: Format) -> Result<Self, Error> {
        // Opening a FIFO would wait for its writer.
        if !path.metadata().map_err(at(path))?.is_file() {
            return Err(failure(ErrorKind::InvalidInput, path, "it is not a regular file"));
        }
        let file = DiskFile::new(File::open(path).map_err(at(path))?, path);
        let stamp = stamp(&file)?;
        Self::new(file, format, stamp, true)
    }

    /// An operand that `contents` writes to `file`, which is empty and nobody else's, and which errors call
    /// `name`. It is known by its contents, so a product can go on from a checkpoint with a new copy.
    pub fn copied<E: From<Error>>(
        file: File,
        name: &Path,
        format: Format,
        contents: impl FnOnce(&mut dyn Write) -> Result<(), E>,
    ) -> Result<Self, E> {
        let mut copy = Copy { file: DiskFile::new(file, name), bytes: 0, hasher: XxHash3_64::new() };
        let mut buffered = io::BufWriter::with_capacity(8 * BLOCK_LIMBS, &mut copy);
        contents(&mut buffered)?;
        buffered.flush().map_err(at(name))?;
        drop(buffered);
        Ok(Self::new(copy.file, format, std::hash::Hasher::finish(&copy.hasher), false)?)
    }

    fn new(file: DiskFile, format: Format, stamp: u64, shared: bool) -> Result<Self, Error> {
        let encoding = Encoding::of(&file, format)?;
        let (mut buffer, mut limbs) = (zeros(BUFFER_WORDS)?, zeros(BLOCK_LIMBS)?);
        encoding.read(&file, 0, &mut limbs[..SAMPLE_LIMBS], &mut buffer)?;
        let (mut end, mut count) = (encoding.limbs(), SAMPLE_LIMBS);
        let (bits, top) = loop {
            let first = end.saturating_sub(count);
            let limbs = &mut limbs[..end - first];
            encoding.read(&file, first, limbs, &mut buffer)?;
            match bit_length(limbs) {
                bits @ 64.. => break (64 * first + bits, field(limbs, bits - 64, 64) as u64),
                bits if first == 0 => break (bits, (field(limbs, 0, 64) << (64 - bits)) as u64),
                _ => (end, count) = (first + 1, BLOCK_LIMBS),
            }
            file.settle()?;
        };
        Ok(Self { file, encoding, bits, top, stamp, shared })
    }

    /// Whether it has a minus sign.
    pub fn is_negative(&self) -> bool {
        self.encoding.negative
    }

    /// The length of its magnitude.
    pub fn bits(&self) -> usize {
        self.bits
    }

    /// Fills `limbs` with the lowest limbs of its magnitude.
    pub fn read(&self, limbs: &mut [u64]) -> Result<(), Error> {
        self.file.set_direct(false);
        let outcome = self.encoding.read(&self.file, 0, limbs, &mut zeros(BUFFER_WORDS)?);
        self.check_unchanged().and(outcome)
    }

    /// Fails unless all its digits are valid, for a product that does not need them.
    pub(super) fn validate(&self) -> Result<(), Error> {
        if self.encoding.format != Format::Hex {
            return Ok(());
        }
        let (mut buffer, mut limbs) = (zeros(BUFFER_WORDS)?, zeros(BLOCK_LIMBS)?);
        (0..self.encoding.limbs()).step_by(BLOCK_LIMBS).try_for_each(|first| {
            self.encoding.read(&self.file, first, &mut limbs, &mut buffer)?;
            self.file.settle()
        })
    }

    /// The length of its product by `other`; or one more, if that lies within 2^-62 below a power of two.
    pub(super) fn product_bits(&self, other: &Self) -> usize {
        let [a, b] = [self.top, other.top].map(u128::from);
        if a * b == 0 { 0 } else { self.bits + other.bits - (a * b + a + b).leading_zeros() as usize }
    }

    /// What every rank must find in it.
    pub(super) fn outline(&self) -> [u64; 3] {
        [2 * self.encoding.format as u64 + u64::from(self.encoding.negative), self.bits as u64, self.top]
    }

    /// Equal identities stand for equal operands.
    pub(super) fn identity(&self) -> [u64; 4] {
        let [form, bits, top] = self.outline();
        [self.stamp, form, bits, top]
    }

    /// Whether the two are one file.
    pub(super) fn is(&self, other: &Self) -> Result<bool, Error> {
        let one_device = self.file.metadata()?.dev() == other.file.metadata()?.dev();
        Ok(std::ptr::eq(self, other) || (self.shared && one_device && self.identity() == other.identity()))
    }

    pub(super) fn check_unchanged(&self) -> Result<(), Error> {
        if self.shared && stamp(&self.file)? != self.stamp {
            return Err(failure(
                ErrorKind::Other,
                self.file.path(),
                "it has changed while it was being read",
            ));
        }
        Ok(())
    }
}

/// Writes a file from its start, past the page cache, and hashes it.
struct Copy {
    file: DiskFile,
    bytes: u64,
    hasher: XxHash3_64,
}

impl Write for Copy {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        const SETTLED_BYTES: u64 = 16 << 20;
        let end = self.bytes + bytes.len() as u64;
        self.file.write(bytes, self.bytes).map_err(io::Error::other)?;
        if end / SETTLED_BYTES > self.bytes / SETTLED_BYTES {
            self.file.settle().map_err(io::Error::other)?;
        }
        std::hash::Hasher::write(&mut self.hasher, bytes);
        self.bytes = end;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
