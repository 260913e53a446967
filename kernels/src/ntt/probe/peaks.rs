//! Loops that run as fast as the core can issue a back end's operations, or as memory can follow.

use crate::clock::opaque;
use crate::cpu::{Cpu, Isa};
#[cfg(target_arch = "x86_64")]
use crate::ntt::lanes::{Doubles, Products52};
use crate::ntt::lanes::{Lanes, Scalar};
use bytemuck::cast_slice_mut;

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

/// Issues `rounds` rounds of independent operations on registers, and returns how many operations that is.
pub fn issue(cpu: Cpu, mix: Mix, rounds: usize) -> usize {
    macro_rules! with {
        ($v:expr, $fence:expr, |$c:ident, $a:ident, $b:ident| $product:expr, $sum:ident) => {{
            let (v, fence) = ($v, $fence);
            kernel!(v, {
                // Any doubles near 1 do, since no sum of them overflows or is subnormal.
                let [mut $a, $b] = each!(i in [0, 1] => fence(v.splat(0x3ff3_c6ef_372f_e94f + 2 * i as u64)));
                let mut chains = [$a; CHAINS];
                each!(candidate in [0, 1, 2] => if mix as usize == candidate {
                    for _ in 0..rounds {
                        each!(i in [0, 1, 2, 3, 4, 5, 6, 7, 8, 9] => {
                            if candidate != Mix::Sums as usize {
                                let $c = chains[i];
                                chains[i] = fence($product);
                            }
                            if candidate == Mix::Sums as usize {
                                chains[i] = fence(v.$sum(chains[i], $b));
                            } else if candidate == Mix::Both as usize {
                                $a = fence($a);
                                fence(v.$sum($a, $b));
                            }
                        });
                    }
                });
            })
        }};
    }
    /// The fence of the token `v`, as a closure that is sure to be inlined.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn fence_of<L: Lanes>(v: L) -> impl Fn(L::V) -> L::V {
        #[inline(always)]
        move |a| v.fence(a)
    }
    match cpu.0 {
        #[cfg(target_arch = "x86_64")]
        Isa::Ifma(v) => with!(v, fence_of(v), |c, a, b| v.high(c, a, b), add),
        #[cfg(target_arch = "x86_64")]
        Isa::Avx512(v) => with!(v, fence_of(v), |c, a, b| v.fma(a, b, c), fadd),
        #[cfg(target_arch = "x86_64")]
        Isa::Avx2(v) => with!(v, fence_of(v), |c, a, b| v.fma(a, b, c), fadd),
        Isa::Portable => with!(Scalar, opaque, |c, a, b| c.wrapping_mul(b), add),
    }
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
    match cpu.0 {
        #[cfg(target_arch = "x86_64")]
        Isa::Ifma(v) => with(v, blocks, streams),
        #[cfg(target_arch = "x86_64")]
        Isa::Avx512(v) => with(v, blocks, streams),
        #[cfg(target_arch = "x86_64")]
        Isa::Avx2(v) => with(v, blocks, streams),
        Isa::Portable => with(Scalar, blocks, streams),
    }
    2 * size_of::<Block>() * (blocks.len() / streams * streams)
}
