//! The harness of every timing in fermat-mul: a clock, the loop [`Clock::race`], statistics, operands and peers.

mod clock;
mod counter;
pub mod peers;
mod race;
mod summary;

pub use clock::{Clock, Lap};
pub use race::{Effort, Record, Turn};
pub use summary::Summary;

/// Word `index` of a fixed random sequence: the finalizer of SplitMix64 on multiples of the golden ratio.
fn random(index: usize) -> u64 {
    let mix = |x: u64, shift: u32, factor: u64| (x ^ x >> shift).wrapping_mul(factor);
    let x = mix((index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15), 30, 0xbf58_476d_1ce4_e5b9);
    mix(mix(x, 27, 0x94d0_49bb_1331_11eb), 31, 1)
}

/// Random operands of `an` and `bn` limbs, the same in each run, and room for their product.
pub fn operands(an: usize, bn: usize) -> [Vec<u64>; 3] {
    [0..an, an..an + bn, 0..an + bn].map(|indices| indices.map(random).collect())
}

/// The words after `cargo bench --`. Under `cargo test --benches` it ends the program.
pub fn arguments() -> Vec<String> {
    let (flag, words): (Vec<_>, _) = std::env::args().skip(1).partition(|word| word == "--bench");
    if flag.is_empty() { std::process::exit(0) } else { words }
}
