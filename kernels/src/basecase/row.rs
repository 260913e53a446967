//! What an instruction set gives the schoolbook products: one limb times a strip of up to eight.

use super::portable;

pub(super) const STRIP: usize = 8;

/// The limbs of the running sum that are in registers, the lowest first.
pub(super) type Window = [u64; STRIP];

/// The chains of carries, in assembly. Holding the value proves that the CPU has its instructions.
pub(super) trait Row: Copy {
    /// Forms `addend + window[..N] + factor * strip[..N]`, which is below `2^(64 (N + 1))`.
    /// Returns its lowest limb, and leaves the others in `window[..N]`.
    fn row<const N: usize>(self, window: &mut Window, strip: &[u64], factor: u64, addend: u64) -> u64;

    /// As [`row`](Self::row) without an addend.
    #[inline(always)]
    fn bare_row<const N: usize>(self, window: &mut Window, strip: &[u64], factor: u64) -> u64 {
        self.row::<N>(window, strip, factor, 0)
    }

    /// As [`row`](Self::row) with a window of zeros, which takes one chain of carries.
    fn first_row<const N: usize>(self, window: &mut Window, strip: &[u64], factor: u64, addend: u64) -> u64;

    /// [`portable::double_and_add_squares`], where the lowest strip of `a` has `N` limbs.
    #[inline(always)]
    fn double_and_add_squares<const N: usize>(self, r: &mut [u64], a: &[u64]) {
        portable::double_and_add_squares(r, a);
    }
}
