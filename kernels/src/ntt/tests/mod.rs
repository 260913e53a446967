//! The kernels against plain integers, at the ends of their ranges, on every back end and every prime.

mod arithmetic;
mod bounds;
mod lanes;
mod passes;
mod rest;
mod top;
mod worst;

use super::arithmetic::{Digits, Product};
use super::field::{Lift, Ranges};
use super::{Angle, Field, Kernels};
use crate::cpu::Cpu;
use crate::memory::Buffer;
use num_bigint::{BigInt, BigUint};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use std::sync::LazyLock;

/// The true values of an element's digits.
type Element = [i64; 4];

/// The tests' transforms have at most `2^ROOT_LOG` elements.
const ROOT_LOG: u32 = 23;

/// For each prime: r, a root of order `2^ROOT_LOG`, and a cube root of 1/2.
const CONSTANTS: [(u64, Element, Element); 3] = [
    (
        984,
        [738002460290, 358581602090, 346518974800, 746043755],
        [176348431771, 514324304803, 129960569995, 434714943114],
    ),
    (
        1984,
        [9394602904196, 11947860284465, 8637320495017, 9109097825972],
        [11834213704490, 2238559202351, 6413898301132, 14828070479768],
    ),
    (
        54,
        [51332971376078, 67819557597721, 35249780461809, 61416755773942],
        [65215502320023, 43267578272884, 68761792022816, 24735097412157],
    ),
];

/// A prime, with plain arithmetic modulo it.
struct Prime {
    r: u64,
    /// R.
    radix: i64,
    p: BigUint,
    root: BigUint,
    field: Field,
}

static PRIMES: LazyLock<[Prime; 3]> = LazyLock::new(|| CONSTANTS.map(Prime::new));

impl Prime {
    fn new((r, root, cube_root): (u64, Element, Element)) -> Self {
        let lambda = if r < 100 { 5 } else { 4 };
        let (radix, p) = (r.pow(1 << (lambda - 2)) as i64, BigUint::from(r).pow(1 << lambda) + 1u32);
        let mut prime = Self { r, radix, p, root: BigUint::ZERO, field: Field::new(r, lambda, &[], [0; 4]) };
        prime.root = prime.value(root);
        assert_eq!(prime.root_at(1 << (63 - lambda)), r.into());
        assert_eq!(prime.value(cube_root).pow(3) * 2u32 % &prime.p, 1u32.into());
        let roots =
            (0..ROOT_LOG).map(|k| prime.plain(&prime.root_at(1 << (63 - k))).map(|digit| digit as u64));
        prime.field =
            Field::new(r, lambda, roots.collect::<Vec<_>>().leak(), cube_root.map(|digit| digit as u64));
        prime
    }

    fn reduce(&self, integer: BigInt) -> BigUint {
        let rest = integer.magnitude() % &self.p;
        if integer < BigInt::ZERO && rest != BigUint::ZERO { &self.p - rest } else { rest }
    }

    fn value(&self, x: Element) -> BigUint {
        self.reduce(x.iter().rfold(BigInt::ZERO, |sum, &digit| sum * self.radix + digit))
    }

    /// The digits of a residue, in `0..R` but for the top one of -1.
    fn plain(&self, value: &BigUint) -> Element {
        let radix = BigUint::from(self.radix as u64);
        let digit = |k| if k < 3 { value / radix.pow(k) % &radix } else { value / radix.pow(k) };
        [0, 1, 2, 3].map(|k| digit(k).try_into().unwrap())
    }

    fn root_at(&self, angle: Angle) -> BigUint {
        assert!(angle.trailing_zeros() >= 64 - ROOT_LOG);
        self.root.modpow(&(angle >> (64 - ROOT_LOG)).into(), &self.p)
    }

    /// The polynomial with these coefficients, lowest first, at `point`.
    fn evaluate<'a>(
        &self,
        coefficients: impl DoubleEndedIterator<Item = &'a BigUint>,
        point: &BigUint,
    ) -> BigUint {
        coefficients.rfold(BigUint::ZERO, |sum, coefficient| (sum * point + coefficient) % &self.p)
    }

    /// Every chunk width that the prime allows.
    fn widths(&self) -> impl Iterator<Item = u32> {
        self.field.chunk_bits().filter(|&bits| self.field.capacity(bits) > 0)
    }
}

/// The digits within `reach` of `centre`.
#[derive(Clone, Copy, Debug)]
struct Range {
    centre: i64,
    reach: i64,
}

/// One back end and one prime, with a seeded source of inputs.
struct Case {
    kernels: Kernels,
    prime: &'static Prime,
    lanes: usize,
    is_float: bool,
    ranges: Ranges,
    rng: StdRng,
}

fn cases() -> impl Iterator<Item = Case> {
    fn traits<P: Product>(p: P) -> (usize, Ranges) {
        (P::Digits::LANES, p.digits().ranges())
    }
    Cpu::tested().flat_map(|cpu| {
        PRIMES.iter().map(move |prime| {
            let kernels = Kernels::new(cpu, &prime.field, None);
            let (lanes, ranges) = on_back_end!(kernels, p => traits(p));
            let is_float = cpu.uses_doubles();
            Case { kernels, prime, lanes, is_float, ranges, rng: StdRng::seed_from_u64(prime.r) }
        })
    })
}

impl std::fmt::Display for Case {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} with r = {}", self.kernels.cpu.backend(), self.prime.r)
    }
}

impl Case {
    fn within(&self, bound: f64) -> Range {
        Range { centre: 0, reach: (bound * self.prime.radix as f64) as i64 }
    }

    fn reduced(&self) -> Range {
        self.within(self.ranges.reduced)
    }

    fn lifted_by(&self, lift: Lift) -> Range {
        let centre = self.ranges.lifts[lift as usize] as i64 * self.prime.radix;
        Range { centre, ..self.within(self.ranges.reaches[lift as usize]) }
    }

    /// What a product by a twiddle takes.
    fn lifted(&self) -> Range {
        self.lifted_by(Lift::Medium)
    }

    /// What any kernel takes.
    fn narrow(&self) -> Range {
        self.lifted_by(Lift::Small)
    }

    /// Elements in `range`. Every other one is at a corner of it; the digits of the rest lie at its ends, next
    /// to a multiple of R/2, where a quotient is about to change, or anywhere.
    fn extremes(&mut self, Range { centre, reach }: Range, count: usize) -> Vec<Element> {
        let (half, rng) = (self.prime.radix / 2, &mut self.rng);
        let mut digit = |corner: bool| {
            let offset = match if corner { 0 } else { rng.random_range(0..5) } {
                0 => [-reach, reach][rng.random_range(0..2)],
                1 => rng.random_range(-1..=1),
                2 => half * rng.random_range(-reach / half..=reach / half) + rng.random_range(-1..=1),
                _ => rng.random_range(-reach..=reach),
            };
            centre + offset.clamp(-reach, reach)
        };
        (0..count).map(|index| [(); 4].map(|()| digit(index % 2 == 0))).collect()
    }

    /// Digits for `value` in `range`, which is about zero, and as near to its ends as whole carries take them.
    fn represent(&mut self, value: &BigUint, range: Range) -> Element {
        let (radix, mut x) = (self.prime.radix, self.prime.plain(value));
        let most = (range.reach - radix / 2 - 1000) / radix;
        let carries = x.map(|digit| i64::from(digit > radix / 2) + most * self.rng.random_range(-1..=1));
        for k in 0..4 {
            x[k] += if k == 0 { -carries[3] } else { carries[k - 1] } - carries[k] * radix;
        }
        x
    }

    /// The place of a digit among the words of a run.
    fn place(&self, element: usize, k: usize) -> usize {
        (element / self.lanes * 4 + k) * self.lanes + element % self.lanes
    }

    /// The words of `elements`. Integer digits get noise in the 12 bits that no kernel may read.
    fn encode(&mut self, elements: &[Element]) -> Words {
        let mut words = Words::dirty(4 * elements.len());
        for (index, k) in (0..elements.len()).flat_map(|index| (0..4).map(move |k| (index, k))) {
            let (digit, noise) = (elements[index][k], self.rng.random::<u64>() << 52);
            words.get()[self.place(index, k)] =
                if self.is_float { (digit as f64).to_bits() } else { digit as u64 ^ noise };
        }
        words
    }

    /// The residues that `words` stand for. Panics unless each digit is an integer in `range`.
    #[track_caller]
    fn decode(&self, words: &[u64], range: Range) -> Vec<BigUint> {
        let digit = |word: u64| {
            let digit = match self.is_float {
                true => Some(f64::from_bits(word)).filter(|x| x.fract() == 0.0).expect("an integer") as i64,
                false => range.centre + ((word as i64).wrapping_sub(range.centre) << 12 >> 12),
            };
            assert!((digit - range.centre).abs() <= range.reach, "{self}: {digit} is outside {range:?}");
            digit
        };
        let element = |index| [0, 1, 2, 3].map(|k| digit(words[self.place(index, k)]));
        (0..words.len() / 4).map(|index| self.prime.value(element(index))).collect()
    }

    fn values(&self, elements: &[Element]) -> Vec<BigUint> {
        elements.iter().map(|&x| self.prime.value(x)).collect()
    }
}

/// Words that start on a cache line.
struct Words(Buffer, usize);

impl Words {
    /// They make no digit in any range, on any back end.
    fn dirty(count: usize) -> Self {
        let mut words = Self(Buffer::default(), count);
        words.get().fill(0x7ff7_ffff_ffff_ffff);
        words
    }

    fn get(&mut self) -> &mut [u64] {
        self.0.reserve(self.1).unwrap()
    }
}
