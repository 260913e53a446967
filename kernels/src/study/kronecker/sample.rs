//! Element products on their own, outside any transform, for benchmarks and tests.

use crate::ntt::arithmetic::{Digits, Element, Product};
use crate::ntt::field::Lift;
use crate::ntt::lanes::{Lanes, words};
use bytemuck::{Zeroable, cast_slice_mut};

/// The vectors of elements that are multiplied in turn: enough to hide latency, and well inside the L1 cache.
const BLOCK: usize = 32;

/// The second operand of an element product, as four signed digits in radix R.
#[derive(Clone, Copy, Debug)]
pub enum Operand {
    /// A twiddle, which is brought into its fixed form once.
    Fixed([i64; 4]),
    /// As in the pointwise product, where nothing is known beforehand.
    Pointwise([i64; 4]),
}

/// Multiplies each of `elements` by `operand`, `rounds` times. All digits are within `Ranges::limit`.
pub(crate) fn multiply<P: Product>(p: P, elements: &mut [[i64; 4]], operand: Operand, rounds: usize) {
    let (d, lanes) = (p.digits(), P::Digits::LANES);
    let (Operand::Fixed(w) | Operand::Pointwise(w)) = operand;
    for elements in elements.chunks_mut(BLOCK * lanes) {
        let (mut block, mut ys) =
            (<[Element<P::Digits>; BLOCK]>::zeroed(), <[Element<P::Digits>; BLOCK]>::zeroed());
        let xs = &mut block[..elements.len().div_ceil(lanes)];
        load(d, xs, elements);
        load(d, &mut ys, &[w; BLOCK * 8][..BLOCK * lanes]);
        kernel!(d.lanes(), {
            let factor = p.expand(p.compact(d.twist_reduced(ys[0], 0)));
            for _ in 0..rounds {
                match operand {
                    Operand::Fixed(_) => {
                        for x in &mut *xs {
                            *x = p.mul(d.lift_by(*x, Lift::Small), &factor);
                        }
                    }
                    Operand::Pointwise(_) => {
                        for (x, &y) in xs.iter_mut().zip(&ys) {
                            *x = p.pointwise(d.lift_by(*x, Lift::Small), d.lift_by(y, Lift::Small));
                        }
                    }
                }
            }
            for (index, element) in elements.iter_mut().enumerate() {
                for (digit, &vector) in element.iter_mut().zip(&xs[index / lanes]) {
                    *digit = words(&d.decode(vector))[index % lanes] as i64;
                }
            }
        });
    }
}

fn load<D: Digits>(d: D, vectors: &mut [Element<D>], elements: &[[i64; 4]]) {
    for (vector, elements) in vectors.iter_mut().zip(elements.chunks(D::LANES)) {
        for (lane, element) in elements.iter().enumerate() {
            (0..4).for_each(|k| cast_slice_mut(vector)[k * D::LANES + lane] = element[k]);
        }
        kernel!(d.lanes(), *vector = each!(k in [0, 1, 2, 3] => d.encode(vector[k])));
    }
}
