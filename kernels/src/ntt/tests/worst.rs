//! No input reaches the worst case of every output at once, so the bounds go through the kernels' own code instead.

use super::PRIMES;
use crate::ntt::arithmetic::{Digits, Element, FACTOR_WORDS, Factor, Product};
use crate::ntt::field::{Lift, Ranges, Shifts};
use crate::ntt::lanes::Scalar;
use crate::ntt::layout::STRIP;
use crate::ntt::prefetch::Stream;
use crate::ntt::radix64::twiddles::Twiddle;
use crate::ntt::radix64::{LEAF, leaf, pass::pass};
use crate::ntt::split::split;
use crate::ntt::truncated::interpolate;
use crate::ntt::{Chunking, Direction, Field, Layout, Place, Rows, SCRATCH_WORDS, Source, TOP_RADIX, Target};
use bytemuck::cast_slice_mut;

/// Arithmetic on the worst case. A "digit" is a range: its centre and its reach, in millionths of R.
#[derive(Clone, Copy)]
struct Worst<const SIGNED: bool>(&'static Field);

fn range(centre: u64, reach: f64) -> u64 {
    bytemuck::cast([1_000_000 * centre as i32, (reach * 1e6) as i32])
}

fn ends(digit: u64) -> [f64; 2] {
    let [centre, reach]: [i32; 2] = bytemuck::cast(digit);
    [centre - reach, centre + reach].map(|end| f64::from(end) / 1e6)
}

#[track_caller]
fn assert_within(digits: &[u64], outer: u64) {
    let [least, most] = ends(outer);
    for [low, high] in digits.iter().copied().map(ends) {
        assert!(least <= low && high <= most, "{low}..{high} is not within {least}..{most}");
    }
}

impl<const SIGNED: bool> Worst<SIGNED> {
    fn lifted(self, lift: Lift) -> u64 {
        range(self.ranges().lifts[lift as usize], self.ranges().reaches[lift as usize])
    }
}

impl<const SIGNED: bool> Digits for Worst<SIGNED> {
    type V = u64;
    type Lanes = Scalar;
    const SIGNED: bool = SIGNED;

    fn lanes(self) -> Scalar {
        Scalar
    }

    fn field(self) -> &'static Field {
        self.0
    }

    fn ranges(self) -> Ranges {
        if SIGNED { self.0.float.ranges } else { self.0.integer.ranges }
    }

    fn shifts(self) -> &'static Shifts {
        &self.0.integer.shifts
    }

    fn add_digits(self, a: u64, b: u64) -> u64 {
        let [a, b]: [[i32; 2]; 2] = bytemuck::cast([a, b]);
        bytemuck::cast([a[0] + b[0], a[1] + b[1]])
    }

    fn sub_digits(self, a: u64, b: u64) -> u64 {
        self.add_digits(a, self.neg_digit(b))
    }

    fn neg_digit(self, a: u64) -> u64 {
        let [centre, reach]: [i32; 2] = bytemuck::cast(a);
        bytemuck::cast([-centre, reach])
    }

    fn zero_digit(self) -> u64 {
        0
    }

    fn lift_by(self, x: Element<Self>, lift: Lift) -> Element<Self> {
        self.add(x, [range(self.ranges().lifts[lift as usize], 0.0); 4])
    }

    fn scale<const ONE: bool>(self, x: Element<Self>, [power, ..]: [u64; 3]) -> Element<Self> {
        assert_within(&x, self.lifted(Lift::Large));
        let is_worst = self.0.radix_64 && power == self.shifts().eighths[7][0];
        [range(0, self.ranges().shifted + if is_worst { self.ranges().odd_carry } else { 0.0 }); 4]
    }

    fn split_chunk(self, _: u64, _: u64) -> [u64; 2] {
        let widest = 2f64.powi(*self.0.chunk_bits().end() as i32) / (self.0.radix as f64).powi(2);
        [range(0, self.ranges().chunk), range(0, widest + 0.001)]
    }

    fn check(self, _: Element<Self>, _: u64, _: f64) {}

    fn balance(self, _: Element<Self>) -> Element<Self> {
        unreachable!("only sums and products have a worst case")
    }

    fn encode(self, _: u64) -> u64 {
        unreachable!("only sums and products have a worst case")
    }

    fn decode(self, _: u64) -> u64 {
        unreachable!("only sums and products have a worst case")
    }

    fn evaluate(self, _: Element<Self>, _: &Chunking) -> [u64; 5] {
        unreachable!("only sums and products have a worst case")
    }
}

impl<const SIGNED: bool> Product for Worst<SIGNED> {
    type Digits = Self;
    type Compact = u64;
    const WORDS: usize = 0;
    const WIDE_POINTWISE: bool = !SIGNED;

    fn digits(self) -> Self {
        self
    }

    fn compact(self, _: Element<Self>) -> u64 {
        0
    }

    fn expand(self, _: u64) -> Factor<Self> {
        [0; FACTOR_WORDS]
    }

    fn mul(self, x: Element<Self>, _: &Factor<Self>) -> Element<Self> {
        assert_within(&x, self.lifted(Lift::Medium));
        let is_small = x.iter().all(|&digit| ends(digit)[1] <= ends(self.lifted(Lift::Small))[1]);
        [range(0, if is_small { self.ranges().tight } else { self.ranges().reduced }); 4]
    }

    fn pointwise(self, _: Element<Self>, _: Element<Self>) -> Element<Self> {
        unreachable!("no pass has a pointwise product")
    }
}

impl<const SIGNED: bool> Worst<SIGNED> {
    fn check_top_passes(self) {
        let (row, bits) = (Layout::new(Layout::MIN_LOG), 70);
        let (chunking, mut scratch) = (Chunking::new(self.0, bits, false), vec![0; SCRATCH_WORDS]);
        for blocks in [TOP_RADIX / 2, TOP_RADIX] {
            let (limbs, mut words) =
                (vec![0; blocks * bits as usize], vec![0; TOP_RADIX * 4 * row.elements()]);
            let rows = Rows::new(&mut words, TOP_RADIX, 4 * row.elements());
            let target = Target { rows, first_row: 0, first_element: 0, place: Place::Near };
            split(self, Source { limbs: &limbs, chunking: &chunking, row }, target, &mut scratch);
            assert_within(&words, self.lifted(Lift::Small));
        }

        let coefficient = range(self.ranges().lifts[Lift::Large as usize], self.ranges().coefficient);
        for count in TOP_RADIX / 2..=TOP_RADIX {
            let (row, mut tile) = (
                [[range(0, self.ranges().reduced); 4]; STRIP],
                vec![[range(0, 200.0); 4]; TOP_RADIX * STRIP],
            );
            interpolate(self, &vec![&row[..]; count], &mut tile);
            assert_within(tile[..count * STRIP].as_flattened(), coefficient);
        }
    }

    /// The table in `radix64::pass`.
    fn check_passes_to_64(self) {
        let [small, medium] = [Lift::Small, Lift::Medium].map(|lift| self.lifted(lift));
        let [tight, reduced] = [self.ranges().tight, self.ranges().reduced].map(|reach| range(0, reach));
        // These angles make some twiddles powers of r.
        let roots = [2, 4, 8].into_iter().flat_map(|radix| {
            (0..32 * radix as u64).map(move |e| (radix, (e << (59 - usize::ilog2(radix)))))
        });
        for (radix, angle) in [2, 4, 8, 16, 32, 64].map(|radix| (radix, 1)).into_iter().chain(roots) {
            let ranges = match (radix, angle) {
                (2, 1) | (4, _) => [[medium; 2], [reduced; 2]],
                (2, _) => [[small, medium], [reduced; 2]],
                (8 | 16, _) => [[small, medium], [tight, reduced]],
                _ => [[medium, small], [reduced, tight]],
            };
            for (direction, [input, output]) in
                [Direction::Forward, Direction::Inverse].into_iter().zip(ranges)
            {
                let mut words = vec![input; 8 * radix];
                pass(self, direction, Rows::new(&mut words, radix, 8), &[Twiddle::ZERO; 64], angle, false);
                assert_within(&words, output);
            }
        }

        let (twiddles, mut spare, mut output) = ([0; LEAF], [[0; 4]; LEAF], [0; 4 * LEAF]);
        leaf::twiddle(self, [&[[medium; 4]; LEAF]], &twiddles, &mut spare, Stream::NOTHING);
        leaf::forward(self, &mut spare, cast_slice_mut(&mut output));
        assert_within(&output, small);
        let products = &mut [[range(0, self.ranges().pointwise); 4]; LEAF];
        leaf::inverse(self, products, &twiddles, cast_slice_mut(&mut output), &mut spare, Stream::NOTHING);
        assert_within(&output, tight);
    }
}

#[test]
fn the_top_passes_are_in_range_for_any_input() {
    for prime in &*PRIMES {
        Worst::<false>(&prime.field).check_top_passes();
        Worst::<true>(&prime.field).check_top_passes();
    }
}

#[test]
fn passes_up_to_radix_64_and_their_leaves_are_in_range_for_any_input() {
    let field = &PRIMES.iter().find(|prime| prime.field.radix_64).unwrap().field;
    Worst::<false>(field).check_passes_to_64();
    Worst::<true>(field).check_passes_to_64();
}
