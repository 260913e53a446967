//! A long operand times a short one, slice by slice.

use super::Error;
use super::crew::Crew;
use super::limbs::take_up_to;
use fermat_mul_kernels::limbs::{add_assign, add_word};
use std::ops::Range;

/// Enough for a fast thread to make up for a slow one.
const TASKS_PER_THREAD: usize = 16;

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

    /// Whether there are enough slices for each of `threads` threads to take its own.
    pub fn suits(self, threads: usize) -> bool {
        self.long / threads >= 2 * self.slice.max(self.short)
    }

    /// The tasks that `threads` threads share. Each covers at least `short` limbs.
    fn tasks(self, threads: usize) -> usize {
        (self.long / self.slice / self.short.div_ceil(self.slice)).min(TASKS_PER_THREAD * threads)
    }

    /// The scratch words of [`apart`](Self::apart).
    pub fn words_apart(self, threads: usize) -> usize {
        (threads * self.words(true) + self.tasks(threads) * self.short).next_multiple_of(8)
    }

    /// Adds the product to the value in `r[..valid]`; the rest of `r` may hold anything. Afterwards
    /// `r[..max(valid, long + short)]` holds the sum, which must fit there.
    pub fn add(
        self,
        crew: &mut Crew,
        r: &mut [u64],
        mut valid: usize,
        scratch: &mut [u64],
        product: &impl SliceProduct,
    ) -> Result<(), Error> {
        let (scratch, saved) = scratch.split_at_mut(self.product_words);
        for start in (0..self.long).step_by(self.slice) {
            let range = start..self.long.min(start + self.slice);
            let end = range.end + self.short;
            let saved = &mut saved[..valid.clamp(start, end) - start];
            crew.copy(saved, &r[start..][..saved.len()])?;
            product(crew, &mut r[start..end], range, scratch)?;
            valid = valid.max(end);
            let overflow = crew.add(&mut r[start..valid], saved, false)?;
            debug_assert!(!overflow, "a partial sum outgrew the limbs written so far");
        }
        Ok(())
    }

    /// `r` = the product, with a stretch of slices for each task. The top `short` limbs of a stretch's product
    /// belong to the next stretch, and wait aside until all are done.
    pub fn apart(
        self,
        crew: &mut Crew,
        r: &mut [u64],
        scratch: &mut [u64],
        product: &impl SliceProduct,
    ) -> Result<(), Error> {
        let (slices, tasks) = (self.long.div_ceil(self.slice), self.tasks(crew.threads()));
        let (stock, tops) = scratch.split_at_mut(crew.threads() * self.words(true));
        let start = |task: usize| {
            if task < tasks { task * slices / tasks * self.slice } else { self.long + self.short }
        };
        let stretches = cut(r, tasks, start).zip(tops.chunks_exact_mut(self.short));
        crew.share_with(stretches, stock, |crew, ((first, r), top), scratch| {
            let (scratch, aside) = scratch.split_at_mut(self.product_words);
            for done in (0..r.len().min(self.long - first)).step_by(self.slice) {
                let length = self.slice.min(self.long - first - done);
                let fits = done + length + self.short <= r.len();
                let sum = &mut if fits { &mut r[done..] } else { &mut *aside }[..length + self.short];
                product(crew, sum, first + done..first + done + length, scratch)?;
                if done > 0 {
                    add_assign(sum, top);
                }
                top.copy_from_slice(&sum[length..]);
                if !fits {
                    r[done..][..length].copy_from_slice(&aside[..length]);
                }
            }
            Ok(())
        })?;

        // Each top is then replaced by the carry out of the stretch that it was added to, which is nearly always 0.
        crew.share(
            cut(r, tasks, start).skip(1).zip(tops.chunks_exact_mut(self.short)),
            |crew, ((_, r), top)| {
                top[0] = crew.add(r, top, false)?.into();
                Ok(())
            },
        )?;
        for task in 2..tasks {
            add_word(&mut r[start(task)..], tops[(task - 2) * self.short]);
        }
        Ok(())
    }
}

/// The `count` stretches of `r` that begin at each `start`, with that start.
fn cut(
    mut r: &mut [u64],
    count: usize,
    start: impl Fn(usize) -> usize,
) -> impl Iterator<Item = (usize, &mut [u64])> {
    (0..count).map(move |index| (start(index), take_up_to(&mut r, start(index + 1) - start(index))))
}
