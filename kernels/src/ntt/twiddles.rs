//! Twiddles: the fixed tables, and the factors that each block derives from them.
//!
//! No table grows like N. A *wheel* holds the powers 0 to 31, or 63, of each root whose angle is a single base-32
//! digit, so a block gets its own twiddles from a few products. The last pass needs a twiddle for every
//! element. Short transforms keep them all in a table. In longer ones each is the product of an entry of the
//! *leaf table*, which all runs share, and one of the factors of the run; it is formed once, in L1, and serves
//! all three transforms.
//!
//! The inverse transform is the transposed forward one, which by itself would reverse its output and
//! shift it. So operands enter each row of M elements reversed, and all three transforms evaluate
//! `x^s A(x)` with `3 s = 2 - 2 M`: the output is then in order. They also share the factor `1/N`.

use super::arithmetic::{Digits, Element, FACTOR_WORDS, Factor, Product};
use super::field::Lift;
use super::lanes::{Lanes, words};
use super::layout::{Angle, Layout, TOP_RADIX};
use bytemuck::{cast_slice, cast_slice_mut};

/// The powers of one root that a pass up to radix 32 can need.
pub(crate) const SPOKES: usize = 32;

/// The base in which a wheel reads angles.
const DIGITS: usize = 32;

/// The twiddles of a pass, word by word, for broadcasting.
pub(crate) type BroadcastTable = [[u64; SPOKES]; FACTOR_WORDS];

/// The twiddle of `row`, in every lane.
#[inline(always)]
pub(crate) fn broadcast<P: Product>(p: P, table: &BroadcastTable, row: usize) -> Factor<P::Digits> {
    let v = p.digits().lanes();
    piece!(
        v,
        each!(word in [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15] => {
            if word < P::WORDS { v.splat(table[word][row % SPOKES]) } else { v.zero() }
        })
    )
}

/// The `s` above, modulo 2^64.
pub(super) fn exponent_offset(row: Layout) -> u64 {
    const THIRD: u64 = 0xaaaa_aaaa_aaaa_aaab;
    2u64.wrapping_sub(2 << row.log()).wrapping_mul(THIRD)
}

/// Runs table arithmetic out of line: it is rare, and would otherwise be compiled many times over.
pub(super) fn times<P: Product>(p: P, xs: &mut [Element<P::Digits>], ws: &[P::Compact]) {
    kernel!(p.digits().lanes(), {
        for (x, w) in xs.iter_mut().zip(ws) {
            *x = p.mul_compact(p.digits().lift_by(*x, Lift::Small), w);
        }
    })
}

pub(super) fn compact_all<P: Product>(p: P, ws: &mut [P::Compact], xs: &[Element<P::Digits>]) {
    kernel!(p.digits().lanes(), {
        for (w, &x) in ws.iter_mut().zip(xs) {
            *w = p.compact(x);
        }
    })
}

pub(super) fn compact<P: Product>(p: P, x: Element<P::Digits>) -> P::Compact {
    let mut w = [bytemuck::Zeroable::zeroed()];
    compact_all(p, &mut w, &[x]);
    w[0]
}

pub(super) fn product<P: Product>(p: P, x: Element<P::Digits>, w: P::Compact) -> Element<P::Digits> {
    let mut x = [x];
    times(p, &mut x, &[w]);
    x[0]
}

/// The element whose lanes have these digits, each below R.
fn element<D: Digits>(d: D, digits: impl Fn(usize) -> [u64; 4]) -> Element<D> {
    let mut x: Element<D> = bytemuck::Zeroable::zeroed();
    for (index, word) in cast_slice_mut::<_, u64>(&mut x).iter_mut().enumerate() {
        *word = digits(index % D::LANES)[index / D::LANES];
    }
    kernel!(d.lanes(), d.twist_reduced(each!(k in [0, 1, 2, 3] => d.encode(x[k])), 0))
}

/// The root of unity at each lane's angle, by a product for each bit that any angle has.
pub(super) fn roots<P: Product>(p: P, angle: impl Fn(u64) -> Angle) -> Element<P::Digits> {
    const ONE: [u64; 4] = [1, 0, 0, 0];
    let d = p.digits();
    let used = (0..P::Digits::LANES as u64).fold(0, |bits, lane| bits | angle(lane));
    (0..64).filter(|bit| used << bit >> 63 != 0).fold(element(d, |_| ONE), |x, bit| {
        let chosen = |lane| if angle(lane as u64) << bit >> 63 != 0 { d.field().roots[bit] } else { ONE };
        product(p, x, compact(p, element(d, chosen)))
    })
}

/// The cube root of `1/N` for a transform with rows like `row`, in every lane.
pub(super) fn scale<P: Product>(p: P, row: Layout) -> Element<P::Digits> {
    let base = element(p.digits(), |_| p.digits().field().cube_root_of_half);
    let factor = compact(p, base);
    (1..row.log() + TOP_RADIX.ilog2()).fold(base, |x, _| product(p, x, factor))
}

/// `first`, `first * ratio`, and so on.
pub(super) fn progression<P: Product>(
    p: P,
    first: Element<P::Digits>,
    ratio: Element<P::Digits>,
) -> impl Iterator<Item = Element<P::Digits>> {
    let ratio = compact(p, ratio);
    std::iter::successors(Some(first), move |&x| Some(product(p, x, ratio)))
}

/// Room for the powers that any pass needs, on any back end.
#[repr(C, align(64))]
pub(crate) struct Spokes([u64; 4 * 2 * SPOKES]);

impl Spokes {
    pub fn new() -> Self {
        Self([0; 4 * 2 * SPOKES])
    }

    pub fn elements<D: Digits>(&mut self, count: usize) -> &mut [Element<D>] {
        &mut cast_slice_mut(&mut self.0)[..count.div_ceil(D::LANES)]
    }
}

/// Writes the lanes of `powers` out as the twiddles of successive rows, or as `scales` for `Product::derive`.
pub(crate) fn spread<P: Product>(
    p: P,
    powers: &[Element<P::Digits>],
    scales: bool,
    table: &mut BroadcastTable,
) {
    let lanes = P::Digits::LANES;
    kernel!(p.digits().lanes(), {
        for (vector, &power) in powers.iter().enumerate().take(SPOKES / lanes) {
            let factor = p.compact(power);
            let factor = if scales { p.to_scale(factor) } else { p.expand(factor) };
            for word in 0..P::WORDS {
                table[word][vector * lanes..][..lanes].copy_from_slice(words(&factor[word]));
            }
        }
    })
}

/// The twiddles of the leaves of a run modulo `x^elements - angle`, in a transform with rows like `row`: for
/// each group of leaves, `root^(j + s)` times the scale, for each `j`, where each lane has its leaf's root.
fn leaf_twiddles<P: Product>(p: P, row: Layout, angle: Angle) -> impl Iterator<Item = Element<P::Digits>> {
    let (run, lanes, scale) = (row.run(), P::Digits::LANES, compact(p, scale(p, row)));
    (0..1 << run.radix_log()).step_by(lanes).flat_map(move |first| {
        let root = |lane| run.child_angle(angle, first + lane as usize) >> run.leaf_log();
        let offset = roots(p, |lane| root(lane).wrapping_mul(exponent_offset(row)));
        progression(p, product(p, offset, scale), roots(p, root)).take(1 << run.leaf_log())
    })
}

/// All the twiddles of 32 rows that are single runs: for each, those of its middle pass, and a factor for each element.
pub(crate) fn build_rows<P: Product>(p: P, row: Layout, words: &mut [u64]) {
    for (index, words) in words.chunks_mut(words.len() / TOP_RADIX).enumerate() {
        let (angle, mut spokes) = ((index as Angle) << 59, Spokes::new());
        let (middle, leaves) = words.split_at_mut(size_of::<BroadcastTable>() / 8);
        let powers = spokes.elements::<P::Digits>(1 << row.radix_log());
        for (vector, power) in powers.iter_mut().enumerate() {
            let first = (vector * P::Digits::LANES) as u64;
            *power = roots(p, |lane| row.twiddle_angle(angle).wrapping_mul(first + lane));
        }
        spread(p, powers, false, &mut cast_slice_mut(middle)[0]);
        for (entry, twiddle) in cast_slice_mut(leaves).iter_mut().zip(leaf_twiddles(p, row, angle)) {
            *entry = compact(p, twiddle);
        }
    }
}

/// The leaf table: the twiddles that a run with the angle 0 would have, as entries for `Product::derive`.
pub(crate) fn build_leaves<P: Product>(p: P, row: Layout, table: &mut [u64]) {
    for (entry, twiddle) in cast_slice_mut(table).iter_mut().zip(leaf_twiddles(p, row, 0)) {
        *entry = kernel!(p.digits().lanes(), p.to_entry(twiddle));
    }
}

/// The twiddles of one group of leaves, from its part of the leaf table and the factors of its run.
pub(crate) fn derive_leaves<P: Product>(
    p: P,
    table: &[Element<P::Digits>],
    factors: &BroadcastTable,
    twiddles: &mut [P::Compact],
) {
    kernel!(p.digits().lanes(), {
        let count = twiddles.len().min(SPOKES);
        let (twiddles, table) = (&mut twiddles[..count], &table[..count]);
        for j in 0..count {
            twiddles[j] = p.derive(table[j], &broadcast(p, factors, j));
        }
    })
}

/// The powers of roots by the base-32 digits of their angles, for a transform with rows like `row`.
///
/// Entry `[position][digit][j]` is the root at `digit / 32^(position + 1)` of a turn, to the power `j + offset`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Wheel {
    /// The bits of an angle that the wheel serves: the others are zero.
    first_bit: u32,
    end_bit: u32,
    offset: u64,
    /// The powers that it has of each root.
    spokes: usize,
}

impl Wheel {
    /// For the twiddles of passes.
    pub fn of_passes(row: Layout) -> Self {
        let spokes = SPOKES << u32::from(row.has_radix_64());
        // Rows that are single runs have just one pass, whose angles then have one digit.
        let first_bit = if row.is_run() { row.radix_log() } else { 0 };
        Self { first_bit, end_bit: row.log() + TOP_RADIX.ilog2() - row.leaf_log(), offset: 0, spokes }
    }

    /// For the factors of runs.
    pub fn of_runs(row: Layout) -> Self {
        Self {
            first_bit: row.run().log(),
            offset: exponent_offset(row),
            end_bit: row.log() + TOP_RADIX.ilog2(),
            ..Self::of_passes(row)
        }
    }

    /// The shift of the digit at each position. The last digit may overlap the one before, so that no entry
    /// needs a root that the transform does not.
    fn shifts(self) -> impl ExactSizeIterator<Item = u32> {
        (self.first_bit..self.end_bit).step_by(5).map(move |bit| 64 - (bit + 5).min(self.end_bit))
    }

    /// The factors that it holds.
    pub fn factors(self) -> usize {
        self.shifts().len() * DIGITS * self.spokes
    }

    pub fn build<P: Product>(self, p: P, words: &mut [u64]) {
        let (lanes, vectors) = (P::Digits::LANES, self.spokes / P::Digits::LANES);
        for (shift, table) in self.shifts().zip(cast_slice_mut(words).chunks_mut(DIGITS * vectors)) {
            for vector in 0..vectors {
                let ratio =
                    roots(p, |lane| self.offset.wrapping_add((vector * lanes) as u64 + lane) << shift);
                let entries = table[vector..].iter_mut().step_by(vectors);
                for (entry, power) in entries.zip(progression(p, roots(p, |_| 0), ratio)) {
                    *entry = compact(p, power);
                }
            }
        }
    }

    /// The spokes for each digit of `angle` that is not 0, from the `words` that `build` left; or those of the root 1.
    fn digits<P: Product>(
        self,
        words: &[u64],
        mut angle: Angle,
    ) -> (&[P::Compact], impl Iterator<Item = &[P::Compact]>) {
        assert!(angle.unbounded_shl(self.end_bit) == 0, "the angle is finer than the transform's roots");
        let (wheel, vectors): (&[P::Compact], _) = (cast_slice(words), self.spokes / P::Digits::LANES);
        let mut digits = self.shifts().enumerate().filter_map(move |(position, shift)| {
            let digit = (angle >> shift) as usize;
            angle %= 1 << shift;
            (digit != 0).then(|| {
                &wheel[position * DIGITS * vectors..][..DIGITS * vectors][digit * vectors..][..vectors]
            })
        });
        (digits.next().unwrap_or(&wheel[..vectors]), digits)
    }

    /// Fills `powers` with the first spokes of the root at `angle`.
    pub fn powers<P: Product>(self, p: P, words: &[u64], angle: Angle, powers: &mut [Element<P::Digits>]) {
        let (first, others) = self.digits::<P>(words, angle);
        for (power, factor) in powers.iter_mut().zip(first) {
            power.copy_from_slice(&cast_slice(std::slice::from_ref(factor))[..4]);
        }
        others.for_each(|factors| times(p, powers, factors));
    }

    /// The same as factors, as many as `room` holds. For an angle of one digit they are the wheel's own.
    pub fn as_factors<'a, P: Product>(
        self,
        p: P,
        words: &'a [u64],
        angle: Angle,
        room: &'a mut [P::Compact],
    ) -> &'a [P::Compact] {
        let (first, mut others) = self.digits::<P>(words, angle);
        if others.next().is_none() {
            return &first[..room.len()];
        }
        let mut spokes = Spokes::new();
        let powers = spokes.elements::<P::Digits>(room.len() * P::Digits::LANES);
        self.powers(p, words, angle, powers);
        compact_all(p, room, powers);
        room
    }
}
