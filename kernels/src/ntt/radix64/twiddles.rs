//! The twiddles of `ntt::twiddles`, in the forms that passes up to radix 64 and their leaves read.

use super::LEAF;
use crate::ntt::arithmetic::{Digits, Element, FACTOR_WORDS, Factor, Product};
use crate::ntt::lanes::{Factors, Lanes, words};
use crate::ntt::prefetch::Stream;
use crate::ntt::twiddles::{
    Spokes, Wheel, compact, compact_all, exponent_offset, product, progression, roots, scale, times,
};
use crate::ntt::{Angle, Layout, PassTwiddles, TOP_RADIX, Tables};
use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};

/// The words of one row's factor, for broadcasting.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(crate) struct Twiddle([u64; FACTOR_WORDS]);

// SAFETY: it is sixteen words, which fill two cache lines without padding.
unsafe impl Zeroable for Twiddle {}
// SAFETY: as above.
unsafe impl Pod for Twiddle {}

impl Twiddle {
    pub const ZERO: Self = Self([0; FACTOR_WORDS]);

    /// The twiddle for all elements of a series.
    #[inline(always)]
    pub(super) fn factors<V>(&self) -> Factors<'_, V> {
        Factors::Same(self.0.first_chunk().expect("a series reads only some of the words"))
    }
}

/// The twiddle in every lane.
#[inline(always)]
pub(super) fn broadcast<P: Product>(p: P, twiddle: &Twiddle) -> Factor<P::Digits> {
    let v = p.digits().lanes();
    piece!(
        v,
        each!(word in [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15] => {
            // SAFETY: it is a reference. Left to itself, the compiler loads neighbouring words together, and then
            // needs a shuffle for each.
            if word < P::WORDS { v.splat(unsafe { std::ptr::read_volatile(&twiddle.0[word]) }) } else { v.zero() }
        })
    )
}

/// Writes the lanes of `factors` out as the twiddles of successive rows.
pub(super) fn expand_all<P: Product>(p: P, factors: &[P::Compact], table: &mut [Twiddle]) {
    let (v, lanes) = (p.digits().lanes(), P::Digits::LANES);
    kernel!(v, {
        for (&factor, rows) in factors.iter().zip(table.chunks_exact_mut(lanes)) {
            let factor = p.expand(factor);
            for first in (0..P::WORDS).step_by(lanes) {
                v.transpose(
                    inlined!(|word: usize| factor[first + word]),
                    inlined!(
                        |row: usize, vector| rows[row].0[first..][..lanes].copy_from_slice(words(&vector))
                    ),
                );
            }
        }
    })
}

/// Writes the lanes of `powers` out as the twiddles of successive rows.
fn spread<P: Product>(p: P, powers: &[Element<P::Digits>], table: &mut [Twiddle]) {
    for (&power, rows) in powers.iter().zip(table.chunks_exact_mut(P::Digits::LANES)) {
        expand_all(p, &[compact(p, power)], rows);
    }
}

/// The words that the twiddles of the middle pass of `run` take: whole vectors of them.
pub(crate) fn middle_words(run: Layout) -> usize {
    if run.radix_log() > 1 { FACTOR_WORDS << run.radix_log().max(3) } else { 0 }
}

pub(crate) fn pass_twiddles<P: Product>(
    p: P,
    tables: &Tables,
    block: Layout,
    angle: Angle,
    twiddles: &mut PassTwiddles,
) {
    compact_all(
        p,
        cast_slice_mut(&mut twiddles.table),
        tables.pass_powers(p, block, angle, &mut Spokes::new()),
    );
}

/// Fills `powers` with `first` times the powers `offset`, `offset + 1` and so on of the root at `angle`.
fn fill_powers<P: Product>(
    p: P,
    first: Element<P::Digits>,
    angle: Angle,
    offset: u64,
    powers: &mut [Element<P::Digits>],
) {
    let lanes = product(p, roots(p, |lane| angle.wrapping_mul(offset.wrapping_add(lane))), compact(p, first));
    let ratio = roots(p, |_| angle.wrapping_mul(P::Digits::LANES as u64));
    powers.iter_mut().zip(progression(p, lanes, ratio)).for_each(|(slot, power)| *slot = power);
}

/// Gives `sink` each `n < count` with `first root^(n (j + offset))` for every `j < length`, where the root is at `angle`.
fn for_each_multiple<P: Product>(
    p: P,
    first: Element<P::Digits>,
    (angle, offset): (Angle, u64),
    [count, length]: [usize; 2],
    mut sink: impl FnMut(usize, &[Element<P::Digits>]),
) {
    let (mut spokes, mut ratios) = (Spokes::new(), PassTwiddles::default());
    let (powers, ratios) = (spokes.elements::<P::Digits>(length), cast_slice_mut(&mut ratios.table));
    fill_powers(p, roots(p, |_| 0), angle, offset, powers);
    compact_all(p, ratios, powers);
    powers.fill(first);
    for n in 0..count {
        sink(n, powers);
        times(p, powers, ratios);
    }
}

/// Gives `sink` the twiddles of each leaf of `runs` runs, whose angles are the multiples of `1 / runs`, with the
/// indices of run and leaf: `root^(j + s)` times the scale of rows like `row`, for the leaf's root and each `j`.
fn leaf_twiddles<P: Product>(
    p: P,
    row: Layout,
    runs: usize,
    mut sink: impl FnMut(usize, usize, &[Element<P::Digits>]),
) {
    let (run, mut leaf_of_frequency) = (row.run(), [0u8; 64]);
    for leaf in 0..1 << run.radix_log() {
        leaf_of_frequency[(run.child_angle(0, leaf) >> 1 >> (63 - run.radix_log())) as usize] = leaf as u8;
    }
    let root = (1 << (64 - run.log() - runs.ilog2()), exponent_offset(row));
    for_each_multiple(p, scale(p, row), root, [runs << run.radix_log(), LEAF], |n, twiddles| {
        sink(n % runs, leaf_of_frequency[n / runs].into(), twiddles)
    });
}

/// Whether `twiddles`, those of all leaves of a tabled `row`, take only four words each.
#[inline]
fn is_abridged(row: Layout, twiddles: &[u64]) -> bool {
    twiddles.len() == 4 * row.elements()
}

/// All the twiddles of 32 rows that are single runs: for each, those of its middle pass, and a factor for each element.
pub(crate) fn build_rows<P: Product>(p: P, row: Layout, words: &mut [u64]) {
    let (each_row, middle) = (words.len() / TOP_RADIX, middle_words(row));
    if middle > 0 {
        let root = (row.twiddle_angle(1 << 59), 0);
        for_each_multiple(p, roots(p, |_| 0), root, [TOP_RADIX, 1 << row.radix_log()], |index, powers| {
            spread(p, powers, cast_slice_mut(&mut words[index * each_row..][..middle]))
        });
    }
    leaf_twiddles(p, row, TOP_RADIX, |index, leaf, twiddles| {
        let (leaves, first) = (&mut words[index * each_row..][middle..each_row], leaf * twiddles.len());
        if !is_abridged(row, leaves) {
            return compact_all(p, &mut cast_slice_mut(leaves)[first..], twiddles);
        }
        let mut room = PassTwiddles::default();
        let whole = &mut cast_slice_mut(&mut room.table)[..twiddles.len()];
        compact_all(p, whole, twiddles);
        cast_slice_mut(leaves)[first..]
            .iter_mut()
            .zip(whole)
            .for_each(|(slot, whole)| *slot = p.abridge(whole));
    });
}

/// The leaf table: the twiddles that a run with the angle 0 would have, as entries for `Product::derive`.
pub(crate) fn build_leaves<P: Product>(p: P, row: Layout, table: &mut [u64]) {
    let table = cast_slice_mut(table);
    leaf_twiddles(p, row, 1, |_, leaf, twiddles| {
        for (entry, &twiddle) in table[leaf * twiddles.len()..].iter_mut().zip(twiddles) {
            *entry = kernel!(p.digits().lanes(), p.to_entry(twiddle));
        }
    });
}

/// The scratch in which the twiddles of a run are derived: the middle pass, the factors, and either in compact form.
pub(crate) const RUN_TWIDDLES_SCRATCH: usize = 64 * (2 * FACTOR_WORDS + 8);

/// The twiddles of one run.
#[derive(Clone, Copy)]
pub(crate) struct RunTwiddles<'a, P: Product> {
    pub middle: &'a [Twiddle],
    leaves: Leaves<'a, P>,
}

/// Those of its leaves, in each form of `LeafTwiddles`.
#[derive(Clone, Copy)]
enum Leaves<'a, P: Product> {
    Whole(&'a [P::Compact]),
    Abridged(&'a [Element<P::Digits>]),
    /// The leaf table, and the run's factors.
    Derived(&'a [Element<P::Digits>], &'a [Factor<P::Digits>]),
}

impl<'a, P: Product> RunTwiddles<'a, P> {
    /// For the run modulo `x^elements - angle`.
    #[inline]
    pub fn new(p: P, tables: &'a Tables, angle: Angle, scratch: &'a mut [u64]) -> Self {
        match tables.of_row(angle) {
            Some((middle, leaves)) if is_abridged(tables.row(), leaves) => {
                Self { middle: cast_slice(middle), leaves: Leaves::Abridged(cast_slice(leaves)) }
            }
            Some((middle, leaves)) => {
                Self { middle: cast_slice(middle), leaves: Leaves::Whole(cast_slice(leaves)) }
            }
            None => Self::derived(p, tables, angle, scratch),
        }
    }

    #[inline(never)]
    fn derived(p: P, tables: &'a Tables, angle: Angle, scratch: &'a mut [u64]) -> Self {
        let (row, [leaves, passes, runs]) = (tables.row(), tables.derived());
        let (run, (middle, scratch)) = (row.run(), scratch.split_at_mut(64 * FACTOR_WORDS));
        let (factors, room) = scratch.split_at_mut(LEAF * FACTOR_WORDS);
        let (middle, factors, room) = (cast_slice_mut(middle), cast_slice_mut(factors), cast_slice_mut(room));
        let count = (1usize << run.radix_log()).div_ceil(P::Digits::LANES);
        expand_all(
            p,
            Wheel::of_passes(row).as_factors(p, passes, run.twiddle_angle(angle), &mut room[..count]),
            middle,
        );
        let room = &mut room[..LEAF / P::Digits::LANES];
        let (powers, scales) =
            (Wheel::of_runs(row).as_factors(p, runs, angle >> run.log(), room), &mut *factors);
        kernel!(p.digits().lanes(), {
            for (scale, &power) in scales.iter_mut().zip(powers) {
                *scale = p.to_scale(power);
            }
        });
        Self { middle, leaves: Leaves::Derived(cast_slice(leaves), factors) }
    }

    /// The `length` vectors of twiddles of leaf `index`, if they are all in a table.
    #[inline(always)]
    pub fn tabled(&self, index: usize, length: usize) -> Option<&'a [P::Compact]> {
        if let Leaves::Whole(twiddles) = self.leaves {
            Some(&twiddles[index * length..][..length])
        } else {
            None
        }
    }

    /// The twiddles of leaf `index`, which are formed in `scratch` unless they are tabled. It has room for just those.
    #[cfg_attr(not(unoptimized), inline(always))]
    pub fn of_leaf<'b>(&self, p: P, index: usize, scratch: &'b mut [P::Compact]) -> &'b [P::Compact]
    where
        'a: 'b,
    {
        let first = index * (LEAF / P::Digits::LANES);
        match self.leaves {
            Leaves::Whole(twiddles) => return &twiddles[first..][..scratch.len()],
            Leaves::Abridged(entries) => {
                for (twiddle, &entry) in scratch.iter_mut().zip(&entries[first..]) {
                    *twiddle = p.complete(entry);
                }
            }
            Leaves::Derived(entries, factors) => {
                for ((twiddle, &entry), factor) in scratch.iter_mut().zip(&entries[first..]).zip(factors) {
                    *twiddle = p.derive(entry, factor);
                }
            }
        }
        scratch
    }

    /// What a table of all twiddles holds for the leaf after `index`, in parts as long as a leaf.
    #[inline(always)]
    pub fn following(&self, index: usize) -> [Stream; 2] {
        let (first, words) = (index * (LEAF / P::Digits::LANES), 4 * LEAF);
        match self.leaves {
            Leaves::Whole(twiddles) => {
                [2, 3].map(|part| Stream::after(cast_slice(&twiddles[first..]), part * words))
            }
            Leaves::Abridged(entries) => {
                [Stream::after(cast_slice(&entries[first..]), words), Stream::NOTHING]
            }
            Leaves::Derived(..) => [Stream::NOTHING; 2],
        }
    }
}
