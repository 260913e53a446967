//! The top pass in both directions, with the packing and the carrying that it includes.

use super::{Case, Element, Prime, Words, cases};
use crate::ntt::{
    Chunking, Layout, Place, Rows, SCRATCH_WORDS, Source, TOP_RADIX, Target, Values, row_angle,
};
use num_bigint::{BigInt, BigUint};
use rand::RngExt;
use std::ops::Range;

/// The elements of the shortest row.
const M: usize = 1 << Layout::MIN_LOG;

fn big(limbs: &[u64]) -> BigUint {
    BigUint::from_bytes_le(bytemuck::cast_slice(limbs))
}

/// The value of y in `row`.
fn point(prime: &Prime, row: usize) -> BigUint {
    prime.root_at(row_angle(row).wrapping_neg())
}

const PLACES: [Place; 3] = [Place::Near, Place::Distant, Place::Memory];

impl Case {
    /// Each row is the polynomial in y whose coefficients are blocks of M chunks, at its point, reversed.
    fn check_split(&mut self, limbs: &[u64], bits: u32, rows: Range<usize>, place: Place) {
        let (row, chunking) = (Layout::new(Layout::MIN_LOG), Chunking::new(&self.prime.field, bits, false));
        let mut words = Words::dirty(rows.len() * 4 * M);
        let target = Rows::new(words.get(), rows.len(), 4 * M);
        self.kernels.split(
            Source { limbs, chunking: &chunking, row },
            Target { rows: target, first_row: rows.start, first_element: 0, place },
            Words::dirty(SCRATCH_WORDS).get(),
        );

        let mask = (BigUint::from(1u32) << bits) - 1u32;
        let chunk = |bit: usize| (big(&limbs[bit / 64..limbs.len().min(bit / 64 + 3)]) >> (bit % 64)) & &mask;
        let chunks: Vec<_> = (0..64 * limbs.len()).step_by(bits as usize).map(chunk).collect();
        for (index, values) in rows.zip(self.decode(words.get(), self.narrow()).chunks(M)) {
            let point = point(self.prime, index);
            for (column, value) in values.iter().rev().enumerate() {
                let expected = self.prime.evaluate(chunks.iter().skip(column).step_by(M), &point);
                assert_eq!(*value, expected, "{self}, {} limbs, {bits} bits: row {index}", limbs.len());
            }
        }
    }

    /// The integer that each of the rows `elements` comes out as, with its overflow.
    fn merge(&mut self, elements: &[Element], bits: u32, signed: bool) -> Vec<BigInt> {
        let (row, count) = (Layout::new(Layout::MIN_LOG), elements.len() / M);
        let mut words = Words::dirty(count * row.stride());
        for (target, elements) in words.get().chunks_mut(row.stride()).zip(elements.chunks(M)) {
            target[..4 * M].copy_from_slice(self.encode(elements).get());
        }
        let chunking = Chunking::new(&self.prime.field, bits, signed);
        let values = Values { words: words.get(), row, chunking: &chunking, distant: signed };
        let mut limbs = vec![u64::MAX / 3; count * bits as usize];
        let mut outputs: Vec<_> = limbs.chunks_mut(bits as usize).collect();
        let overflows = self.kernels.merge(values, 0..M, &mut outputs, Words::dirty(SCRATCH_WORDS).get());
        let integer = |(limbs, overflow): (&&mut [u64], i128)| {
            BigInt::from(big(limbs)) + (BigInt::from(overflow) << (64 * bits))
        };
        outputs.iter().zip(overflows).map(integer).collect()
    }

    /// Merges rows that stand for `coefficient(column)` in row 0 of the output, and for its negative or the same
    /// in the last row.
    fn check_carries(&mut self, bits: u32, signed: bool, coefficient: impl Fn(usize) -> BigInt) {
        let (prime, count, sign) = (self.prime, TOP_RADIX / 2, if signed { -1 } else { 1 });
        let scale = BigUint::from(32u32).modinv(&prime.p).unwrap();
        let mut elements = Vec::new();
        for row in 0..count {
            let weight = prime.reduce(BigInt::from(point(prime, row).pow(15)) * sign + 1) * &scale;
            let values = (0..M).map(|column| prime.reduce(coefficient(column)) * &weight % &prime.p);
            elements.extend(values.map(|value| self.represent(&value, self.reduced())));
        }
        let mut expected = vec![BigInt::ZERO; count];
        expected[0] = (0..M).map(|column| coefficient(column) << (column * bits as usize)).sum();
        expected[count - 1] = &expected[0] * sign;
        assert!(self.merge(&elements, bits, signed) == expected, "{self}, {bits} bits, signed: {signed}");
    }
}

#[test]
fn chunks_of_every_width_are_packed_into_rows() {
    for mut case in cases() {
        for bits in case.prime.widths() {
            // Two rows, which take every place within the groups of eight and across them.
            let (first, full) = (bits as usize % (TOP_RADIX - 1), TOP_RADIX * bits as usize);
            let limbs: Vec<u64> = (0..case.rng.random_range(1..=full)).map(|_| case.rng.random()).collect();
            case.check_split(&limbs, bits, first..first + 2, PLACES[bits as usize % 3]);
        }
    }
}

#[test]
fn the_top_pass_on_all_ones_and_on_each_side_of_half_its_length() {
    for mut case in cases() {
        let bits = case.prime.widths().last().unwrap();
        let half = TOP_RADIX / 2 * bits as usize;
        for (length, rows) in [(0, 0..16), (1, 8..32), (half, 0..17), (half + 1, 15..31), (2 * half, 0..32)] {
            for place in PLACES {
                case.check_split(&vec![u64::MAX; length], bits, rows.clone(), place);
            }
        }
    }
}

#[test]
fn coefficients_of_every_width_are_carried() {
    for mut case in cases() {
        for (bits, signed) in case.prime.widths().map(|bits| (bits, bits % 2 == 0)) {
            let terms = case.prime.field.capacity(bits) >> u32::from(signed);
            let ones: BigInt = (BigInt::from(1) << bits) - 1;
            let largest: BigInt = &ones * &ones * terms;
            // A carry out of the first chunk runs through 30 of all ones; then come the largest, with gaps.
            case.check_carries(bits, signed, |column| match column {
                0 => &ones + 1,
                1..=30 => ones.clone(),
                31..=40 | 50 => BigInt::ZERO,
                _ => largest.clone(),
            });
        }
    }
}

/// Every fourth column holds values with extreme digits, so that its coefficients can be read back apart.
#[test]
fn the_truncated_inverse_interpolates_any_number_of_rows() {
    for mut case in cases() {
        let (prime, range, bits) = (case.prime, case.reduced(), case.prime.widths().last().unwrap());
        let mask = (BigUint::from(1u32) << (4 * bits)) - 1u32;
        for count in TOP_RADIX / 2..=TOP_RADIX {
            let mut elements = case.extremes(range, count * M);
            for (index, x) in elements.iter_mut().enumerate() {
                match index % M {
                    0 => *x = [range.reach; 4],
                    4 => *x = [-range.reach, range.reach, range.reach, -range.reach],
                    column if column % 4 != 0 => *x = [0; 4],
                    _ => {}
                }
            }
            let integers = case.merge(&elements, bits, true);
            let points: Vec<_> = (0..count).map(|row| point(prime, row)).collect();
            for column in (0..M).step_by(4) {
                // Half a field more in each makes the signed coefficients positive.
                let (shift, bias) = (column * bits as usize, BigInt::from(1) << (4 * bits - 1));
                let biases: BigInt = (0..M).step_by(4).map(|other| &bias << (other * bits as usize)).sum();
                let field = |integer: &BigInt| ((integer + &biases).magnitude() >> shift) & &mask;
                let coefficients: Vec<_> =
                    integers.iter().map(|x| prime.reduce(BigInt::from(field(x)) - &bias)).collect();
                for (row, point) in points.iter().enumerate() {
                    let expected = prime.value(elements[row * M + column]) * 32u32 % &prime.p;
                    assert_eq!(
                        prime.evaluate(coefficients.iter(), point),
                        expected,
                        "{case}: row {row} of {count}"
                    );
                }
            }
        }
    }
}
