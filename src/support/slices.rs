//! A long operand times a short one, slice by slice.

use super::Error;
use super::crew::Crew;
use fermat_mul_kernels::limbs::add_assign;
use std::ops::Range;

/// Writes the product of `a[slice]` by the short operand to an output of exactly its length, given scratch.
pub(crate) trait SliceProduct:
    Fn(&mut Crew, &mut [u64], Range<usize>, &mut [u64]) -> Result<(), Error> + Sync
{
}

impl<F: Fn(&mut Crew, &mut [u64], Range<usize>, &mut [u64]) -> Result<(), Error> + Sync> SliceProduct for F {}

/// How a long operand of `long` limbs is cut for products by one of `short` limbs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slicing {
    pub long: usize,
    pub short: usize,
    /// The most limbs in a slice.
    pub slice: usize,
    /// The scratch words of one slice's product: a multiple of 8.
    pub product_words: usize,
}

impl Slicing {
    /// The scratch words for one slice at a time. `adds` says that the output already holds a value.
    pub fn words(self, adds: bool) -> usize {
        self.product_words + (self.short + if adds { self.slice } else { 0 }).next_multiple_of(8)
    }

    /// Whether each of `threads` threads gets enough slices to make up for the extra one at each seam.
    pub fn suits(self, threads: usize) -> bool {
        self.long / threads >= 4 * self.slice.max(self.short)
    }

    /// Adds the product to the value in `r[..valid]`; the rest of `r` may hold anything. Afterwards
    /// `r[..max(valid, long + short)]` holds the sum, which must fit there.
    pub fn add(
        self,
        crew: &mut Crew,
        r: &mut [u64],
        valid: usize,
        scratch: &mut [u64],
        product: &impl SliceProduct,
    ) -> Result<(), Error> {
        self.add_range(crew, r, valid, 0..self.long, scratch, product)
    }

    /// `add` for the limbs `range` of the long operand, whose product starts at `r[0]`.
    fn add_range(
        self,
        crew: &mut Crew,
        r: &mut [u64],
        mut valid: usize,
        range: Range<usize>,
        scratch: &mut [u64],
        product: &impl SliceProduct,
    ) -> Result<(), Error> {
        let (scratch, saved) = scratch.split_at_mut(self.product_words);
        for start in (0..range.len()).step_by(self.slice) {
            let length = self.slice.min(range.len() - start);
            let end = start + length + self.short;
            let saved = &mut saved[..valid.clamp(start, end) - start];
            saved.copy_from_slice(&r[start..][..saved.len()]);
            product(crew, &mut r[start..end], range.start + start..range.start + start + length, scratch)?;
            valid = valid.max(end);
            let overflow = add_assign(&mut r[start..valid], saved);
            debug_assert!(!overflow, "a partial sum outgrew the limbs written so far");
        }
        Ok(())
    }

    /// `r` = the product, with `parts` stretches of the long operand at once, each with `words(true)` words of
    /// `scratch`. Seams of `short` limbs are left between the stretches, so that their products tile `r`
    /// without overlap, and are added last.
    pub fn in_parts(
        self,
        crew: &mut Crew,
        r: &mut [u64],
        parts: usize,
        scratch: &mut [u64],
        product: &impl SliceProduct,
    ) -> Result<(), Error> {
        let period = r.len().div_ceil(parts);
        let stretches = r.chunks_mut(period).zip(scratch.chunks_mut(self.words(true))).enumerate();
        crew.share(stretches, |crew, (part, (r, scratch))| {
            let start = part * period;
            self.add_range(crew, r, 0, start..start + r.len() - self.short, scratch, product)
        })?;
        for end in (period..r.len()).step_by(period) {
            let r = &mut r[end - self.short..];
            self.add_range(crew, r, r.len(), end - self.short..end, scratch, product)?;
        }
        Ok(())
    }
}
