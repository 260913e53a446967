//! The last phase, from rows to limbs, and the packing of rows that must wait for it. Both go by columns.

use super::driver::{Driver, MAX_WINDOW, MERGE_WORK, Phase, is_distant, stripe_width};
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
pub(super) type Carries = [i128; TOP_RADIX];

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

    /// The `columns` in stripes of at most `width`, with the columns of each.
    fn stripes(mut self, columns: Range<usize>, width: usize) -> impl Iterator<Item = (Range<usize>, Self)> {
        self.take_front(columns.start);
        columns.clone().step_by(width).map(move |first| {
            let stripe = first..columns.end.min(first + width);
            (stripe.clone(), self.take_front(stripe.len()))
        })
    }

    fn into_slices(self) -> [&'a mut [u64]; TOP_RADIX] {
        let mut slices: [&mut [u64]; TOP_RADIX] = Default::default();
        let rows = self.whole_rows.into_slices().chain([self.last_row]);
        rows.zip(&mut slices).for_each(|(row, slice)| *slice = row);
        slices
    }
}

/// The rows that one sweep has finished.
pub(super) struct Finished<'a> {
    pub store: Store,
    pub columns: Range<usize>,
    /// The packed rows that are not in the output.
    pub shelf: &'a [u64],
    /// The rows that are not packed.
    pub words: &'a [u64],
    /// Where the threads unpack.
    pub windows: &'a mut [u64],
}

impl Driver<'_> {
    /// Packs the `columns` of the finished rows `rows`, which `words` holds, into their places in the output `r` and
    /// on `shelf`.
    pub(super) fn pack(
        &self,
        crew: &mut Crew,
        (store, columns): (Store, Range<usize>),
        (words, rows): (&[u64], Range<usize>),
        r: &mut [u64],
        shelf: &mut [u64],
    ) -> Result<(), Error> {
        let (shape, row) = (self.shape, self.shape.row);
        let width = self.packed_width(crew, store, rows.len());
        let shelf = &mut shelf[store.shelf_words(shape, rows.start)..store.shelf_words(shape, rows.end)];
        let mut shelf = Rows::new(shelf, shelf.len() / store.row_words(shape), store.row_words(shape));
        let stripes = Stretches::new(shape, r).stripes(columns, width);
        let tasks = stripes.map(|stripe| (shelf.take_front(PACKED_WORDS * stripe.0.len()), stripe));
        crew.share(tasks, |crew, (mut shelf, (columns, mut output))| {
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

    /// The columns in a stripe of `rows` rows that are packed or unpacked.
    fn packed_width(&self, crew: &Crew, store: Store, rows: usize) -> usize {
        let sweeps = if crew.threads() > 1 { store.sweeps.next_power_of_two() } else { 1 };
        (stripe_width(crew, self.shape.row, rows, 1) / sweeps).max(WINDOW)
    }

    /// Unpacks a window of every packed row. It starts at column `first` of the sweep.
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

    /// Writes the integer that the rows `words` stand for to `r`, modulo `2^(64 r.len())`.
    pub(super) fn merge(&self, crew: &mut Crew, words: &[u64], r: &mut [u64]) -> Result<(), Error> {
        let (store, columns, mut owed) = (Store::plain(0), 0..self.shape.row.elements(), Carries::default());
        self.merge_columns(
            crew,
            Finished { store, columns, shelf: &[], words, windows: &mut [] },
            r,
            &mut owed,
        )?;
        self.join_rows(&owed, r);
        Ok(())
    }

    /// Writes the stretches of `r` for the finished columns. `owed` is what each row's earlier columns owe to them,
    /// and becomes what they owe to later ones.
    pub(super) fn merge_columns(
        &self,
        crew: &mut Crew,
        finished: Finished,
        r: &mut [u64],
        owed: &mut Carries,
    ) -> Result<(), Error> {
        let (Shape { row, rows, .. }, Finished { store, columns, shelf, words, windows }) =
            (self.shape, finished);
        let (width, window) = match (store.packed, stripe_width(crew, row, rows, 1)) {
            (0, width) => (width, width.min(MAX_WINDOW)),
            _ => (self.packed_width(crew, store, rows), WINDOW),
        };
        // The first stripe goes on from `owed`, and each of the others starts afresh.
        let mut others: Vec<Carries> = zeros(columns.len().div_ceil(width) - 1)?;
        let stripes = Stretches::new(self.shape, r).stripes(columns.clone(), width);
        let distant = is_distant(self.shape.words());
        let tasks = stripes.zip(std::iter::once(&mut *owed).chain(&mut others));
        crew.share_with(tasks, windows, |crew, ((stripe, mut output), carries), windows| {
            let front = &mut windows[..store.packed * WINDOW_WORDS];
            stripe.step_by(window).try_for_each(|first| {
                let stretches = &mut output.take_front(window).into_slices()[..rows];
                self.unpack(store, shelf, stretches, first - columns.start, front);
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
        if others.is_empty() {
            Ok(())
        } else {
            self.join_stripes(crew, columns.start + width..columns.end, width, &mut others, r, owed)
        }
    }

    /// Takes `owed` through the stripes of `columns`, each of which owes its own `carries` to the next.
    fn join_stripes(
        &self,
        crew: &mut Crew,
        columns: Range<usize>,
        width: usize,
        carries: &mut [Carries],
        r: &mut [u64],
        owed: &mut Carries,
    ) -> Result<(), Error> {
        let pay = |output: Stretches, debts: &mut Carries| {
            debts
                .iter_mut()
                .zip(output.into_slices())
                .for_each(|(debt, stretch)| *debt = add_signed(stretch, *debt));
        };
        if carries.len() >= MANY_STRIPES {
            // Each stripe takes what the one before owes it. Afterwards, hardly any owes anything but the last.
            carries.rotate_right(1);
            std::mem::swap(&mut carries[0], owed);
            let tasks = Stretches::new(self.shape, r).stripes(columns.clone(), width).zip(&mut *carries);
            crew.share(tasks, |crew, ((_, output), debts)| {
                pay(output, debts);
                crew.pulse(TOP_RADIX)
            })?;
            let last = carries.last_mut().expect("there are many");
            last.iter_mut().zip(std::mem::take(owed)).for_each(|(carry, more)| *carry += more);
        }
        for ((_, output), carries) in Stretches::new(self.shape, r).stripes(columns, width).zip(carries) {
            if *owed != Carries::default() {
                pay(output, owed);
            }
            owed.iter_mut().zip(carries).for_each(|(debt, more)| *debt += *more);
        }
        Ok(())
    }

    /// Adds to each row of `r` what the one below owes it. If `r` is exactly as long as the transform, returns what
    /// overflows it.
    pub(super) fn join_rows(&self, owed: &Carries, mut r: &mut [u64]) -> i128 {
        let limbs = self.shape.limbs_of(self.shape.row.elements());
        let carry = owed[..self.shape.rows]
            .iter()
            .fold(0, |carry, owed| add_signed(take_up_to(&mut r, limbs), carry) + owed);
        r.fill(0);
        add_signed(r, carry)
    }
}
