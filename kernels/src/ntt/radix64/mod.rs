//! The passes and the runs of a prime whose r has the order 64, so that `R = r^8`.
//!
//! A DFT of length 64 is then two stages of eight with only powers of r between them, and a transform has one layer
//! of twiddles for every six levels. A word has room for just 62 R, so nearly every element is reduced between the
//! stages, and each lift is as small as its sum allows.

mod apart;
pub(crate) mod leaf;
pub(crate) mod pass;
pub(crate) mod roots;
mod run;
mod stages;
pub(crate) mod twiddles;

pub(crate) use pass::upper_pass;
pub(crate) use run::{RUN_SCRATCH, run};
pub(crate) use twiddles::{build_leaves, build_rows, middle_words, pass_twiddles};

/// The elements of a leaf.
pub(crate) const LEAF: usize = 64;

/// The three transforms leave out the factors `r^(k s)`; see `ntt::twiddles`. An inverse leaf makes up for them by
/// treating each column as if it lay this much further on.
pub(crate) const INVERSE_LAG: usize = 2;

/// The length of the DFTs in the stage of a pass that has its twiddles.
pub(crate) const fn first_stage(radix: usize) -> usize {
    match radix {
        16 | 32 => 4,
        64 => 8,
        _ => radix,
    }
}

/// The power of r between the two stages of a leaf, for frequency `k` of the first. Frequencies are taken from -3
/// to 4, so that the eight columns of one differ by few powers of R.
pub(crate) const fn lane_exponent(k: usize, column: usize) -> i32 {
    (if k > 4 { k as i32 - 8 } else { k as i32 }) * column as i32
}
