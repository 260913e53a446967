//! Products, shifts and conversions of single elements.

use super::{Case, Range, Words, cases};
use crate::ntt::Chunking;
use crate::ntt::arithmetic::{Digits, Element, Product};
use crate::ntt::field::{LOW_BITS, Lift, Ranges};
use crate::ntt::lanes::{Factors, Lanes, Series};
use bytemuck::{cast_slice, cast_slice_mut};
use num_bigint::{BigInt, BigUint};
use rand::RngExt;

#[derive(Clone, Copy, Debug)]
enum Operation {
    Lift(Lift),
    /// By so many eighths of R.
    Shift(usize),
    Twist(usize),
    /// The factor's own digits.
    Compact,
    Mul,
    MulCompact,
    /// By a twiddle that has been abridged and completed again.
    MulAbridged,
    /// The digits of the twiddle that is derived from two others.
    Derive,
    /// By the twiddle that is derived from `y` and `y`.
    MulDerived,
    Pointwise,
    /// Of the chunk whose two parts are the first two words.
    SplitChunk,
}

/// Outside a kernel the instructions are the same, though each is a call: that keeps compiling short.
fn apply<P: Product>(p: P, operation: Operation, xs: &mut [u64], ys: &[u64]) {
    let (d, xs): (_, &mut [Element<P::Digits>]) = (p.digits(), cast_slice_mut(xs));
    let derive = |t, w| p.derive(p.to_entry(t), &p.to_scale(p.compact(w)));
    for (x, &y) in xs.iter_mut().zip(cast_slice(ys)) {
        *x = match operation {
            Operation::Lift(lift) => d.lift_by(*x, lift),
            Operation::Shift(j) => d.shift_eighths(*x, j),
            Operation::Twist(e) => d.twist_reduced(*x, e),
            Operation::Compact => *cast_slice(&[p.compact(*x)]).first_chunk().unwrap(),
            Operation::Mul => p.mul(*x, &p.expand(p.compact(y))),
            Operation::MulCompact => p.mul_compact(*x, &p.compact(y)),
            Operation::MulAbridged => p.mul(*x, &p.expand(p.complete(p.abridge(&p.compact(y))))),
            Operation::Derive => *cast_slice(&[derive(*x, y)]).first_chunk().unwrap(),
            Operation::MulDerived => p.mul_compact(*x, &derive(y, y)),
            Operation::Pointwise => p.pointwise(*x, y),
            Operation::SplitChunk => {
                let [low, high] = d.split_chunk(x[0], x[1]);
                [low, high, d.lanes().zero(), d.lanes().zero()]
            }
        };
    }
}

impl Case {
    /// Takes `count` pairs from the ends of the ranges `inputs` through `operation`.
    fn check(
        &mut self,
        operation: Operation,
        count: usize,
        inputs: [Range; 2],
        output: Range,
        expected: impl Fn(BigUint, BigUint) -> BigUint,
    ) {
        let [xs, ys] = inputs.map(|range| self.extremes(range, count));
        let (mut results, mut others) = (self.encode(&xs), self.encode(&ys));
        on_back_end!(self.kernels, p => apply(p, operation, results.get(), others.get()));
        for ((&x, &y), result) in xs.iter().zip(&ys).zip(self.decode(results.get(), output)) {
            let expected = expected(self.prime.value(x), self.prime.value(y)) % &self.prime.p;
            assert_eq!(result, expected, "{self}: {operation:?} of {x:?} and {y:?}");
        }
    }
}

#[test]
fn a_lift_keeps_the_value_and_makes_the_digits_positive() {
    for mut case in cases() {
        for lift in [Lift::Small, Lift::Medium, Lift::Large] {
            // The lift itself is off the centre by up to 145.
            let lifted = Range { reach: case.lifted_by(lift).reach + 145, ..case.lifted_by(lift) };
            assert!(
                case.is_float || (lifted.centre > lifted.reach && lifted.centre + lifted.reach < 1 << 52)
            );
            let input = case.within(case.ranges.reaches[lift as usize]);
            case.check(Operation::Lift(lift), 256, [input; 2], lifted, |x, _| x);
        }
    }
}

#[test]
fn products_by_powers_of_r() {
    for mut case in cases() {
        let (prime, Ranges { shifted, odd_carry, limit, .. }) = (case.prime, case.ranges);
        for j in (0..8).filter(|j| j % 2 == 0 || prime.field.radix_64) {
            let (power, output) =
                (prime.root_at(j << 58), case.within(shifted + if j == 7 { odd_carry } else { 0.0 }));
            case.check(
                Operation::Shift(j as usize),
                1024,
                [case.lifted_by(Lift::Large); 2],
                output,
                |x, _| x * &power,
            );
        }
        for e in 0..32 {
            let (power, unlifted) = (prime.root_at(e << 59), [case.within(limit); 2]);
            case.check(Operation::Twist(e as usize), 64, unlifted, case.within(shifted), |x, _| x * &power);
        }
    }
}

#[test]
fn products_by_a_fixed_factor() {
    for mut case in cases() {
        let (lifted, reduced) = (case.lifted(), case.reduced());
        case.check(Operation::Compact, 2048, [reduced; 2], reduced, |w, _| w);
        // The factors of the second range, such as 0, 1, -1 and R, have fractions next to whole numbers.
        for factors in [reduced, Range { centre: 0, reach: 1 }] {
            for operation in [Operation::Mul, Operation::MulCompact, Operation::MulAbridged] {
                case.check(operation, 4096, [lifted, factors], reduced, |x, w| x * w);
                case.check(
                    operation,
                    1024,
                    [case.narrow(), factors],
                    case.within(case.ranges.tight),
                    |x, w| x * w,
                );
            }
        }
    }
}

/// Checks series of every kind against single products.
fn compare_series<P: Product>(p: P, xs: &[u64], ws: &[u64]) {
    let (d, xs): (_, &[Element<P::Digits>]) = (p.digits(), cast_slice(xs));
    let factors: Vec<_> = cast_slice(ws).iter().map(|&w| p.compact(w)).collect();
    let integers = |ys: &[Element<P::Digits>]| -> Vec<u64> {
        cast_slice(&ys.iter().map(|y| y.map(|digit| d.decode(digit))).collect::<Vec<_>>()).to_vec()
    };
    for count in [1, 2, 3, xs.len()] {
        // The elements past the series must stay as they are.
        let expected = |factor: &dyn Fn(usize) -> P::Compact| {
            let product = |(i, &x)| if i < count { p.mul_compact(x, &factor(i)) } else { x };
            integers(&xs.iter().enumerate().map(product).collect::<Vec<_>>())
        };
        let mut ys = xs.to_vec();
        ys[..count].fill([d.zero_digit(); 4]);
        p.mul_series(Series::new(xs, Factors::each(&factors), &mut ys[..count]));
        assert_eq!(integers(&ys), expected(&|i| factors[i]));

        for factor in factors.iter().take(16) {
            let words: &[u64] = cast_slice(std::slice::from_ref(factor));
            let words = std::array::from_fn(|word| words[word * P::Digits::LANES]);
            let same = cast_slice(&words.map(|word| d.lanes().splat(word)))[0];
            let mut ys = xs.to_vec();
            p.mul_series(Series::in_place(&mut ys[..count], Factors::Same(&words)));
            assert_eq!(integers(&ys), expected(&|_| same));
        }
    }
}

#[test]
fn a_series_gives_the_digits_of_single_products() {
    fn has_series<P: Product>(_: P) -> bool {
        P::IN_SERIES
    }
    for mut case in cases().filter(|case| on_back_end!(case.kernels, p => has_series(p))) {
        for factors in [case.reduced(), Range { centre: 0, reach: 1 }] {
            let [xs, ws] = [case.lifted(), factors].map(|range| case.extremes(range, 4096));
            let (mut xs, mut ws) = (case.encode(&xs), case.encode(&ws));
            on_back_end!(case.kernels, p => compare_series(p, xs.get(), ws.get()));
        }
    }
}

#[test]
fn twiddles_derived_from_two_others() {
    for mut case in cases() {
        let (lifted, reduced) = (case.lifted(), case.reduced());
        let factors = [reduced, Range { centre: 0, reach: 1 }];
        for (entries, scales) in
            factors.into_iter().flat_map(|entries| factors.map(|scales| (entries, scales)))
        {
            case.check(Operation::Derive, 2048, [entries, scales], reduced, |t, w| t * w);
            case.check(Operation::MulDerived, 2048, [lifted, scales], reduced, |x, w| x * &w * &w);
            let tight = case.within(case.ranges.tight);
            case.check(Operation::MulDerived, 512, [case.narrow(), scales], tight, |x, w| x * &w * &w);
        }
    }
}

#[test]
fn pointwise_products() {
    for mut case in cases() {
        let output = case.within(case.ranges.pointwise);
        case.check(Operation::Pointwise, 16_384, [case.narrow(); 2], output, |x, y| x * y);
    }
}

#[test]
fn chunks_of_every_width_split_into_two_digits() {
    for mut case in cases() {
        let radix = case.prime.radix as u128;
        for bits in case.prime.widths() {
            let largest = (1u128 << bits) - 1;
            let mut chunks = vec![0, 1, radix, largest, largest >> LOW_BITS << LOW_BITS, (1 << LOW_BITS) - 1];
            while chunks.len() < 64 {
                // Each side of where the quotient changes, with the low bits, which it does not see, at their most.
                let step = case.rng.random_range(1..=largest / (radix / 16)) * (radix / 16);
                let high: bool = case.rng.random();
                chunks.extend(
                    [step - 1, step]
                        .map(|chunk| (chunk | if high { (1 << LOW_BITS) - 1 } else { 0 }).min(largest)),
                );
            }
            let mut words = Words::dirty(4 * chunks.len());
            for (index, chunk) in chunks.iter().enumerate() {
                words.get()[case.place(index, 0)] = (chunk % (1 << LOW_BITS)) as u64;
                words.get()[case.place(index, 1)] = (chunk >> LOW_BITS) as u64;
            }
            on_back_end!(case.kernels, p => apply(p, Operation::SplitChunk, words.get(), Words::dirty(256).get()));
            let range = case.within(case.ranges.chunk.max(largest as f64 / (radix * radix) as f64 + 0.001));
            let expected: Vec<BigUint> = chunks.into_iter().map(BigUint::from).collect();
            assert_eq!(case.decode(words.get(), range), expected, "{case}, {bits} bits");
        }
    }
}

/// The five limbs of each element.
fn evaluate<P: Product>(p: P, words: &[u64], chunking: &Chunking) -> Vec<[i64; 5]> {
    let (lanes, mut all) = (P::Digits::LANES, Vec::new());
    for &x in cast_slice(words) {
        let limbs = p.digits().evaluate(p.digits().lift(x), chunking);
        let limbs: &[i64] = cast_slice(&limbs);
        all.extend((0..lanes).map(|lane| std::array::from_fn(|i| limbs[i * lanes + lane])));
    }
    all
}

#[test]
fn coefficients_next_to_zero_half_the_prime_and_the_prime() {
    for mut case in cases() {
        let p = BigInt::from(case.prime.p.clone());
        let (top, half) = (&p - (&p >> 16u32), &p >> 1u32);
        let unsigned =
            [BigInt::ZERO, 1.into(), &p >> 18u32, &half - 1, half.clone(), &half + 1, &top - 1, top.clone()];
        let signed = [BigInt::ZERO, 1.into(), &p >> 18u32, &top >> 1u32].map(|c| [-&c, c]).concat();
        for (bits, is_signed) in case.prime.widths().flat_map(|bits| [(bits, false), (bits, true)]) {
            let coefficients = [if is_signed { &signed[..] } else { &unsigned }; 8].concat();
            let range = case.within(case.ranges.coefficient);
            let elements: Vec<_> =
                coefficients.iter().map(|c| case.represent(&case.prime.reduce(c.clone()), range)).collect();
            let (mut words, chunking) =
                (case.encode(&elements), Chunking::new(&case.prime.field, bits, is_signed));
            let all = on_back_end!(case.kernels, p => evaluate(p, words.get(), &chunking));

            let places = [0, bits.div_ceil(2), bits, bits + bits.div_ceil(2), 2 * bits];
            for (coefficient, limbs) in coefficients.iter().zip(all) {
                let sum: BigInt =
                    limbs.iter().zip(places).map(|(&limb, place)| BigInt::from(limb) << place).sum();
                // With narrow chunks these coefficients are far more than any product has, and limb 4 wraps.
                let exact = (sum - coefficient)
                    .trailing_zeros()
                    .is_none_or(|zeros| zeros >= u64::from(2 * bits + 64));
                assert!(exact, "{case}, {bits} bits: {coefficient} as {limbs:?}");
                assert!(limbs[..4].iter().all(|limb| limb.abs() < 1 << 55), "{case}, {bits} bits: {limbs:?}");
            }
        }
    }
}

#[test]
#[cfg(debug_assertions)]
fn debug_builds_catch_a_digit_just_out_of_range() {
    for mut case in cases() {
        let reach = case.reduced().reach;
        for (k, digit) in [(0, reach + 1), (3, -reach - 1)] {
            let mut elements = [[0; 4]; 8];
            elements[7][k] = digit;
            let (mut words, bound) = (case.encode(&elements), case.ranges.reduced);
            let check = || on_back_end!(case.kernels, p => cast_slice(words.get()).iter().for_each(|&x| p.digits().check(x, 0, bound)));
            assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(check)).is_err(), "{case}");
        }
    }
}
