//! Products that would fit in memory, sent through the three steps all the same.

pub(super) mod faults;
mod products;
mod ranks;
mod recovery;

use super::Format;
use super::geometry::{Geometry, prime};
use super::internals::{Destination, Job, Network, Notice, Source};
use super::venue::{Staging, Venue};
use crate::{Backend, Error, Multiplier, Options};
use fermat_mul_kernels::ntt::{Kernels, Layout};
use num_bigint::{BigInt, BigUint, Sign};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use std::cell::RefCell;
use std::fs;
use std::path::{Path, PathBuf};
use tempfile::TempDir;

const OLD_OUTPUT: &[u8] = b"an earlier result";

fn random(limbs: usize, seed: u64) -> BigInt {
    let mut rng = StdRng::seed_from_u64(seed);
    BigUint::new((0..2 * limbs).map(|_| rng.random()).collect()).into()
}

fn power(bits: usize) -> BigInt {
    BigInt::from(1) << bits
}

/// The file of `number`, without the help of the code under test.
fn spell(number: &BigInt, format: Format) -> Vec<u8> {
    let (negative, magnitude) = (number.sign() == Sign::Minus, number.magnitude());
    match format {
        Format::Raw => {
            let mut bytes = magnitude.to_bytes_le();
            bytes.resize(bytes.len().next_multiple_of(8), 0);
            bytes
        }
        Format::Gmp => {
            let count = magnitude.bits().div_ceil(8) as i32;
            let header = if negative { -count } else { count }.to_be_bytes();
            [&header, &magnitude.to_bytes_be()[..count as usize]].concat()
        }
        Format::Hex => format!("{}{magnitude:#x}\n", if negative { "-" } else { "" }).into(),
    }
}

/// A folder with the operands `a` and `b`, an old output `c`, and folders for scratch.
struct Case {
    folder: TempDir,
    format: Format,
    square: bool,
    expected: Vec<u8>,
    scratch: Vec<PathBuf>,
    /// The logs of the columns of a row and of a tile, if they are forced.
    logs: Option<[u32; 2]>,
    threads: usize,
}

impl Case {
    fn new(a: &BigInt, b: &BigInt, format: Format) -> Self {
        // A product syncs hundreds of times, which costs nothing in memory.
        Self::within(TempDir::new_in("/dev/shm").or_else(|_| TempDir::new()).unwrap(), a, b, format)
    }

    fn within(folder: TempDir, a: &BigInt, b: &BigInt, format: Format) -> Self {
        let mut this = Self {
            folder,
            format,
            square: a == b,
            expected: Vec::new(),
            scratch: Vec::new(),
            logs: None,
            threads: 1,
        };
        this.set_operands(a, b);
        fs::write(this.path("c"), OLD_OUTPUT).unwrap();
        this.with_disks(1)
    }

    fn set_operands(&mut self, a: &BigInt, b: &BigInt) {
        fs::write(self.path("a"), spell(a, self.format)).unwrap();
        fs::write(self.path("b"), spell(b, self.format)).unwrap();
        let [x, y] = [a, b].map(|number| number.magnitude().to_u64_digits());
        let mut limbs = vec![0; x.len() + y.len()];
        crate::mul(&mut limbs, &x, &y).unwrap();
        let product = BigInt::from_slice(a.sign() * b.sign(), bytemuck::cast_slice(&limbs));
        self.expected = spell(&product, self.format);
    }

    fn with_disks(mut self, count: usize) -> Self {
        self.scratch = (0..count).map(|index| self.path(&format!("disk{index}"))).collect();
        self.scratch.iter().for_each(|folder| fs::create_dir_all(folder).unwrap());
        self
    }

    fn root(&self) -> PathBuf {
        self.folder.path().canonicalize().unwrap()
    }

    fn path(&self, name: &str) -> PathBuf {
        self.root().join(name)
    }

    /// One rank's part. Returns its outcome, and what it said about checkpoints.
    fn run_as(
        &self,
        multiplier: &mut Multiplier,
        network: Option<&dyn Network>,
        destination: Destination,
    ) -> (Result<(), Error>, Vec<String>) {
        let notices = RefCell::new(Vec::new());
        let notify = |notice: Notice| {
            if matches!(notice, Notice::Resuming(_) | Notice::Repeating(_)) {
                notices.borrow_mut().push(notice.to_string());
            }
        };
        let run = || {
            let [a, b] = ["a", "b"].map(|name| Source::open(&self.path(name), self.format));
            let (a, b) = (&a?, &b?);
            let (operands, count) = if self.square { ([a, a], 1) } else { ([a, b], 2) };
            let limbs = operands.map(|source| source.bits().div_ceil(64));
            let mut geometry = Geometry::new(limbs, count, network.map_or(1, Network::ranks))?;
            if let Some([row_log, tile_log]) = self.logs {
                geometry = Geometry { row: Layout::new(row_log), tile_log, ..geometry };
            }
            let kernels = Kernels::new(multiplier.cpu(), prime().1, None);
            let staging =
                Staging { geometry, kernels, threads: self.threads, on_disk: !self.scratch.is_empty() };
            let job = Job { operands, format: self.format, scratch: &self.scratch, network, notify: &notify };
            job.follow(Venue::Staged(staging), multiplier, (limbs, count), destination)
        };
        (run(), notices.take())
    }

    fn run(&self) -> (Result<(), Error>, Vec<String>) {
        self.run_as(&mut multiplier(0), None, Destination::File(&self.path("c")))
    }

    fn output(&self) -> Vec<u8> {
        fs::read(self.path("c")).unwrap()
    }

    /// Every file and folder that a run has left.
    fn leftovers(&self) -> Vec<PathBuf> {
        let is_ours = |path: &PathBuf| path.to_string_lossy().contains("fermat-mul-");
        walk(&self.root()).into_iter().filter(is_ours).collect()
    }

    /// The one of those whose name ends like this.
    fn leftover(&self, ending: &str) -> PathBuf {
        self.leftovers().into_iter().find(|path| path.to_string_lossy().ends_with(ending)).unwrap()
    }

    #[track_caller]
    fn assert_done(&self, context: impl std::fmt::Debug) {
        assert!(self.output() == self.expected, "the product is wrong: {context:?}");
        assert_eq!(self.leftovers(), [] as [PathBuf; 0], "{context:?}");
    }

    /// Runs to the end, and returns what was said about checkpoints.
    #[track_caller]
    fn complete(&self, context: impl std::fmt::Debug) -> Vec<String> {
        let (outcome, notices) = self.run();
        assert_eq!(outcome, Ok(()), "{context:?}");
        self.assert_done(context);
        notices
    }
}

fn walk(folder: &Path) -> Vec<PathBuf> {
    let paths = folder.read_dir().into_iter().flatten().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| [walk(&path), vec![path]].concat()).collect()
}

/// A multiplier on one of the back ends that this CPU has.
fn multiplier(index: usize) -> Multiplier {
    let all =
        Backend::ALL.iter().cycle().map(|&backend| Multiplier::new(Options::default().backend(backend)));
    all.flatten().nth(index).unwrap()
}
