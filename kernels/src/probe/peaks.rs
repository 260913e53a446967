//! Loops that run as fast as the core can issue a back end's operations, or as memory can follow.

use super::clock::opaque;
use crate::cpu::{Cpu, FloatGuard};
use crate::ntt::arithmetic::{Digits, Float, Integer};
use crate::ntt::lanes::{Doubles, Lanes, Products52};
use bytemuck::{cast, cast_slice_mut};

/// Independent chains of products: enough for a latency of five cycles on two ports, in 16 registers.
const CHAINS: usize = 10;

/// Which operations a loop issues.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mix {
    /// IFMA, FMA or scalar multiplications.
    Products,
    /// Additions of the same kind of digit.
    Sums,
    /// One of each, in turn.
    Both,
}

/// The multiplication and the addition that a kind of digit is computed with.
trait Peak: Digits {
    fn product(v: Self::Lanes, chain: Self::V, a: Self::V, b: Self::V) -> Self::V;
    fn sum(v: Self::Lanes, a: Self::V, b: Self::V) -> Self::V;
}

impl<L: Products52> Peak for Integer<L> {
    #[inline(always)]
    fn product(v: L, chain: L::V, a: L::V, b: L::V) -> L::V {
        if L::COUNT == 1 { v.mul(chain, b) } else { v.high(chain, a, b) }
    }

    #[inline(always)]
    fn sum(v: L, a: L::V, b: L::V) -> L::V {
        v.add(a, b)
    }
}

impl<L: Doubles> Peak for Float<L> {
    #[inline(always)]
    fn product(v: L, chain: L::V, a: L::V, b: L::V) -> L::V {
        v.fma(a, b, chain)
    }

    #[inline(always)]
    fn sum(v: L, a: L::V, b: L::V) -> L::V {
        v.fadd(a, b)
    }
}

/// Issues `rounds` rounds of independent operations on registers, and returns how many operations that is.
pub fn issue(cpu: Cpu, mix: Mix, rounds: usize) -> usize {
    fn with<D: Peak>(v: D::Lanes, mix: Mix, rounds: usize) {
        kernel!(v, {
            let fence = inlined!(|a: D::V| if D::LANES == 1 { cast(opaque(cast(a))) } else { v.fence(a) });
            // Any doubles near 1 do, since no sum of them overflows or is subnormal.
            let [mut a, b] = each!(i in [0, 1] => fence(v.splat(0x3ff3_c6ef_372f_e94f + 2 * i as u64)));
            let mut chains = [a; CHAINS];
            each!(candidate in [0, 1, 2] => if mix as usize == candidate {
                for _ in 0..rounds {
                    each!(i in [0, 1, 2, 3, 4, 5, 6, 7, 8, 9] => {
                        let is_sum = candidate == Mix::Sums as usize;
                        chains[i] = fence(if is_sum { D::sum(v, chains[i], b) } else { D::product(v, chains[i], a, b) });
                        if candidate == Mix::Both as usize {
                            a = fence(a);
                            fence(D::sum(v, a, b));
                        }
                    });
                }
            });
        })
    }
    let _guard = FloatGuard::enter();
    on_cpu!(cpu, v, Arithmetic => with::<Arithmetic<_>>(v, mix, rounds));
    rounds * CHAINS * if mix == Mix::Both { 2 } else { 1 }
}

/// Reads and writes `words`, which start on a cache line, as `streams` equal parts side by side. Returns the
/// bytes read plus the bytes written.
pub fn update(cpu: Cpu, words: &mut [u64], streams: usize) -> usize {
    /// Eight cache lines.
    type Block = [u64; 64];
    fn with<L: Lanes>(v: L, blocks: &mut [Block], streams: usize) {
        kernel!(v, {
            let length = blocks.len() / streams;
            for index in 0..length {
                for stream in 0..streams {
                    for vector in cast_slice_mut::<_, L::V>(&mut blocks[stream * length + index]) {
                        *vector = v.add(*vector, v.splat(1));
                    }
                }
            }
        })
    }
    let blocks: &mut [Block] = words.as_chunks_mut().0;
    on_cpu!(cpu, v => with(v, blocks, streams));
    2 * size_of::<Block>() * (blocks.len() / streams * streams)
}
