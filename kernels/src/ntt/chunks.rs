//! How an integer is cut into chunks of `bits` bits, and the constants that put coefficients back together.
//!
//! Eight chunks take exactly `bits` bytes, so one set of constants serves every group of eight.
//! A coefficient is evaluated into five limbs: the low and the high half of its own chunk, the two halves
//! of the next chunk, and all that lies above.

use super::field::{ESTIMATE_BITS, Field, LOW_BITS};
use super::lanes::Lanes;
use super::layout::STRIP;

/// The bytes that a kernel may read or write for one group of eight chunks.
pub(crate) type Window = [u8; 96];
/// The same for a strip of chunks.
pub(crate) const STRIP_BYTES: usize = (STRIP / 8 - 1) * Chunking::MAX_BITS as usize + size_of::<Window>();

/// The constants for one chunk width and one prime.
#[derive(Clone, Debug)]
pub struct Chunking {
    pub(crate) bits: usize,
    /// The widths of the low and the high half of a chunk.
    pub(crate) halves: [u64; 2],
    /// The byte in which each chunk starts.
    first_bytes: [u8; 8],
    /// The bit of its first byte at which each chunk starts.
    pub(crate) byte_phase: [u64; 8],
    /// The 16-bit units that hold the low and the high part of each chunk, the last chunk first.
    pub(crate) pick_units: [[u16; 32]; 2],
    /// The bit of its first unit at which each of those parts starts.
    pub(crate) unit_phase: [[u64; 8]; 2],
    /// For each byte of a window, its place among the low words and then the high words of the chunks.
    pub(crate) pick_bytes: [[u8; 64]; 2],
    /// `R^3 / 2^(2 bits)`, which is zero unless the chunks are narrow.
    pub(crate) top_weight: u64,
    /// Whether R^2 or R^3 has a limb 0, which the factors of two in R clear for 1984; and whether one of them
    /// reaches a limb further up than it does with the widest chunks.
    pub(crate) dense: [bool; 2],
    pub(crate) integer: IntegerWeights,
    pub(crate) float: FloatWeights,
}

#[derive(Clone, Debug)]
pub(crate) struct IntegerWeights {
    /// `limbs[k][i]` is limb `i` of `R^(k+1)`, shifted left by `alignment[i % 2]` to end at bit 52.
    pub limbs: [[u64; 4]; 3],
    pub alignment: [u64; 2],
    /// The limbs of p, each negated.
    pub minus_prime: [u64; 5],
    /// The share of p by which a coefficient may be negative, less 1, in fixed point.
    pub threshold: u64,
}

/// As bits of doubles.
#[derive(Clone, Debug)]
pub(crate) struct FloatWeights {
    /// `limbs[k][i]` is limb `i` of `R^(k+1)`, divided by `unit[i % 2]`.
    pub limbs: [[u64; 4]; 3],
    /// 2 to the width of each half.
    pub unit: [u64; 2],
    /// The share of p by which a coefficient may be negative, less 1/2.
    pub threshold: u64,
}

impl Chunking {
    /// The narrowest chunks of any prime; see [`Field::chunk_bits`].
    pub const MIN_BITS: u32 = 44;
    /// A chunk's high part, and the 15 bits that may precede it, fit in a word.
    pub const MAX_BITS: u32 = LOW_BITS + 49;

    /// For coefficients in `(-p/2, p/2)` if `signed`, and in `[0, p)` if not; [`Field::capacity`] keeps
    /// them clear of the ends.
    pub fn new(field: &Field, bits: u32, signed: bool) -> Self {
        assert!(field.chunk_bits().contains(&bits) && field.capacity(bits) > 0);
        let (bits, halves) = (bits as usize, [bits.div_ceil(2), bits / 2].map(u64::from));

        // R^0 to R^4 in limbs; the top limb is kept modulo 2^64.
        let mut powers = [[1, 0, 0, 0, 0]; 5];
        for k in 1..5 {
            let mut carry = 0;
            for i in 0..5 {
                carry += u128::from(powers[k - 1][i]) * u128::from(field.radix);
                let width = if i < 4 { halves[i % 2] } else { 64 };
                (powers[k][i], carry) = ((carry % (1 << width)) as u64, carry >> width);
            }
        }
        let weights = |form: &dyn Fn(u64, u64) -> u64| {
            [1, 2, 3].map(|k: usize| [0, 1, 2, 3].map(|i| form(powers[k][i], halves[i % 2])))
        };
        // Every operation on doubles here is exact, so the rounding mode does not matter.
        let negative_share: u64 = if signed { 1 << (ESTIMATE_BITS - 1) } else { 1 << (ESTIMATE_BITS - 18) };
        let integer = IntegerWeights {
            limbs: weights(&|limb, width| limb << (52 - width)),
            alignment: halves.map(|width| 52 - width),
            minus_prime: [0, 1, 2, 3, 4].map(|i| (powers[4][i] + powers[0][i]).wrapping_neg()),
            threshold: negative_share.wrapping_sub(1 << ESTIMATE_BITS),
        };
        let float = FloatWeights {
            limbs: weights(&|limb, width| (limb as f64 / (1u64 << width) as f64).to_bits()),
            unit: halves.map(|width| ((1u64 << width) as f64).to_bits()),
            threshold: (negative_share as f64 / (1u64 << ESTIMATE_BITS) as f64 - 0.5).to_bits(),
        };

        let part_start = |part: usize, lane: usize| (7 - lane) * bits + part * LOW_BITS as usize;
        let mut pick_bytes = [[0; 64]; 2];
        for chunk in 0..8 {
            for byte in 0..16 {
                pick_bytes.as_flattened_mut()[chunk * bits / 8 + byte] =
                    (byte / 8 * 64 + 8 * chunk + byte % 8) as u8;
            }
        }
        Self {
            bits,
            halves,
            first_bytes: std::array::from_fn(|chunk| (chunk * bits / 8) as u8),
            byte_phase: std::array::from_fn(|chunk| (chunk * bits % 8) as u64),
            pick_units: [0, 1]
                .map(|part| std::array::from_fn(|i| (part_start(part, i / 4) / 16 + i % 4) as u16)),
            unit_phase: [0, 1].map(|part| std::array::from_fn(|lane| (part_start(part, lane) % 16) as u64)),
            pick_bytes,
            top_weight: powers[3][4],
            dense: [powers[2][0] | powers[3][0] != 0, powers[2][3] | powers[3][4] != 0],
            integer,
            float,
        }
    }

    /// Whether the weights are like those of the wide chunks of 54^32+1, which most products have.
    #[inline(always)]
    pub(crate) fn is_usual(&self) -> bool {
        self.dense == [true, false]
    }

    /// Whether limb `i` of `R^(k+1)` can be other than zero.
    #[inline(always)]
    pub(crate) fn has_weight(&self, k: usize, i: usize) -> bool {
        match (k, i) {
            (1 | 2, 0) => self.dense[0],
            (1, 3) => self.dense[1],
            _ => i <= k + 1,
        }
    }

    /// The byte of a window in which chunk `index < 8` starts. The bound, which always holds, lets the compiler
    /// drop its checks on the window.
    #[inline(always)]
    pub(crate) fn first_byte(&self, index: usize) -> usize {
        usize::from(self.first_bytes[index]).min(size_of::<Window>() - 16)
    }

    /// The bits of their first bytes at which the chunks from `first` on start. The mask changes nothing, but lets the
    /// compiler drop its checks on the counts of shifts.
    #[inline(always)]
    pub(crate) fn phases<L: Lanes>(&self, v: L, first: usize) -> L::V {
        v.and(v.load(&self.byte_phase[first..]), v.splat(7))
    }

    /// The byte of a strip in which group `index` of eight chunks starts, with a bound for the same reason.
    #[inline(always)]
    pub(crate) fn group_byte(&self, index: usize) -> usize {
        index * self.bits.min(Self::MAX_BITS as usize)
    }
}
