//! The last phase, from rows to limbs, and the packing of rows that must wait for it. Both go by columns.

use super::driver::{CACHED_WORDS, Driver, MAX_WINDOW, MERGE_WORK, Phase, stripe_width};
use super::schedule::{Shape, Store};
use super::store::{PACKED_WORDS, WINDOW, WINDOW_WORDS, pieces};
use crate::support::Error;
use crate::support::crew::Crew;
use crate::support::limbs::{add_signed, take_up_to, zeros};
use fermat_mul_kernels::ntt::{Rows, TOP_RADIX, Values};
use std::ops::Range;

/// From this many stripes, the carries between them are a phase of their own.
const MANY_STRIPES: usize = 32;

/// What each row's stretch of a stripe owes to the next stretch.
type Carries = [i128; TOP_RADIX];

/// The limbs of the output that belong to some columns: a stretch in each row, as far as the output goes.
struct Stretches<'a> {
    shape: Shape,
    whole_rows: Rows<'a>,
    last_row: &'a mut [u64],
}

impl<'a> Stretches<'a> {
    fn new(shape: Shape, r: &'a mut [u64]) -> Self {
        let (row_limbs, limbs) = (shape.limbs_of(shape.row.elements()), r.len().min(shape.limbs()));
        let (whole, last_row) = r[..limbs].split_at_mut(limbs / row_limbs * row_limbs);
        Self { shape, whole_rows: Rows::new(whole, limbs / row_limbs, row_limbs), last_row }
    }

    /// Splits off the first `columns` columns.
    fn take_front(&mut self, columns: usize) -> Self {
        let (shape, limbs) = (self.shape, self.shape.limbs_of(columns));
        Self {
            shape,
            whole_rows: self.whole_rows.take_front(limbs),
            last_row: take_up_to(&mut self.last_row, limbs),
        }
    }

    /// Stripes of `width` columns, with those columns.
    fn stripes(mut self, width: usize) -> impl Iterator<Item = (Range<usize>, Self)> {
        (0..self.shape.row.elements())
            .step_by(width)
            .map(move |first| (first..first + width, self.take_front(width)))
    }

    fn into_slices(self) -> [&'a mut [u64]; TOP_RADIX] {
        let mut rows = self.whole_rows.into_slices().chain([self.last_row]);
        std::array::from_fn(|_| rows.next().unwrap_or_default())
    }
}

/// The finished rows that are packed, other than in the output, and the words in which threads unpack them.
#[derive(Default)]
pub(super) struct Packed<'a> {
    pub store: Store,
    pub shelf: &'a [u64],
    pub windows: &'a mut [u64],
}

impl Driver<'_> {
    /// Packs the finished rows `rows`, which `words` holds, into their places in the output `r` and on `shelf`.
    pub(super) fn pack(
        &self,
        crew: &mut Crew,
        store: Store,
        (words, rows): (&[u64], Range<usize>),
        r: &mut [u64],
        shelf: &mut [u64],
    ) -> Result<(), Error> {
        let (shape, row) = (self.shape, self.shape.row);
        let width = stripe_width(crew, row, rows.len(), 1).max(WINDOW);
        let shelf = &mut shelf[store.shelf_words(shape, rows.start)..store.shelf_words(shape, rows.end)];
        let row_words = PACKED_WORDS * row.elements();
        let mut shelf = Rows::new(shelf, shelf.len() / row_words, row_words);
        let stripes = Stretches::new(shape, r).stripes(width);
        let tasks = stripes.map(|stripe| (stripe, shelf.take_front(PACKED_WORDS * width)));
        crew.share(tasks, |crew, ((columns, mut output), mut shelf)| {
            columns.step_by(WINDOW).try_for_each(|first| {
                let stretches = output.take_front(WINDOW).into_slices();
                let mut shelf = shelf.take_front(PACKED_WORDS * WINDOW).into_slices();
                for (index, words) in rows.clone().zip(words.chunks(row.stride())) {
                    let window = &words[row.offset(first)..][..4 * WINDOW];
                    if index >= store.in_output {
                        self.kernels
                            .pack(window, shelf.next().expect("the shelf has a place for each such row"));
                        continue;
                    }
                    for (elements, stretch, place) in pieces(shape, index) {
                        self.kernels.pack(
                            &window[4 * elements.start..4 * elements.end],
                            &mut stretches[stretch][place],
                        );
                    }
                }
                crew.pulse(rows.len() * WINDOW)
            })
        })
    }

    /// Unpacks the window from column `first` of every packed row.
    fn unpack(
        &self,
        store: Store,
        shelf: &[u64],
        stretches: &[&mut [u64]],
        first: usize,
        windows: &mut [u64],
    ) {
        for (index, window) in windows.chunks_exact_mut(WINDOW_WORDS).enumerate() {
            if index >= store.in_output {
                let packed = &shelf[store.shelf_words(self.shape, index) + PACKED_WORDS * first..];
                self.kernels.unpack(&packed[..PACKED_WORDS * WINDOW], &mut window[..4 * WINDOW]);
                continue;
            }
            for (elements, stretch, place) in pieces(self.shape, index) {
                self.kernels
                    .unpack(&stretches[stretch][place], &mut window[4 * elements.start..4 * elements.end]);
            }
        }
    }

    /// Writes the integer that the `packed` rows and then the rows `words` stand for to `r`, modulo
    /// `2^(64 r.len())`. If `r` is exactly as long as the transform, returns what overflows it.
    pub(super) fn merge(
        &self,
        crew: &mut Crew,
        packed: Packed,
        words: &[u64],
        r: &mut [u64],
    ) -> Result<i128, Error> {
        let (Shape { row, rows, .. }, Packed { store, shelf, windows }) = (self.shape, packed);
        let width = stripe_width(crew, row, rows, 1).max(if store.packed > 0 { WINDOW } else { 0 });
        let window = if store.packed > 0 { WINDOW } else { width.min(MAX_WINDOW) };
        let (mut one, mut many) = ([[0; TOP_RADIX]], Vec::new());
        if width < row.elements() {
            many = zeros(row.elements() / width)?;
        }
        let carries: &mut [Carries] = if many.is_empty() { &mut one } else { &mut many };

        let distant = self.shape.words() > CACHED_WORDS;
        let tasks = Stretches::new(self.shape, r).stripes(width).zip(&mut *carries);
        crew.share_with(tasks, windows, |crew, ((columns, mut output), carries), windows| {
            let front = &mut windows[..store.packed * WINDOW_WORDS];
            columns.step_by(window).try_for_each(|first| {
                let stretches = &mut output.take_front(window).into_slices()[..rows];
                self.unpack(store, shelf, stretches, first, front);
                let values = Values { words, row, chunking: self.chunking, distant };
                let overflows = self.kernels.merge_after(
                    (front, store.packed),
                    values,
                    first..first + window,
                    stretches,
                    crew.scratch(),
                );
                for ((carry, stretch), overflow) in carries.iter_mut().zip(stretches).zip(overflows) {
                    *carry = add_signed(stretch, *carry) + overflow;
                }
                self.done(crew, Phase::Merge, rows * window, MERGE_WORK)
            })
        })?;
        self.carry(crew, carries, r)
    }

    /// Adds to each stretch what the one below owes it.
    fn carry(&self, crew: &mut Crew, carries: &mut [Carries], r: &mut [u64]) -> Result<i128, Error> {
        let width = self.shape.row.elements() / carries.len();
        if carries.len() >= MANY_STRIPES {
            // Afterwards hardly a stretch owes anything, except the last of each row.
            let tasks = Stretches::new(self.shape, r).stripes(width).skip(1).zip(&mut *carries);
            crew.share(tasks, |crew, ((_, output), carries)| {
                for (carry, stretch) in carries.iter_mut().zip(output.into_slices()) {
                    *carry = add_signed(stretch, *carry);
                }
                crew.pulse(TOP_RADIX)
            })?;
            let (last, others) = carries.split_last_mut().expect("there are many");
            others.rotate_right(1);
            last.iter_mut().zip(std::mem::take(&mut others[0])).for_each(|(carry, more)| *carry += more);
        }
        // No carry runs twice over the same limb here.
        let (mut rest, mut carry, limbs) = (r, 0, self.shape.limbs_of(width));
        for index in 0..self.shape.rows {
            for carries in &*carries {
                carry = add_signed(take_up_to(&mut rest, limbs), carry) + carries[index];
            }
        }
        rest.fill(0);
        Ok(add_signed(rest, carry))
    }
}
