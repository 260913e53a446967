//! Where finished rows wait for the merge when there is no room for them all.
//!
//! A finished row can be packed from four words an element to three. The output is idle until the merge, and
//! holds over a third of the rows in that form. Each window of columns is put into exactly the limbs that its
//! merge will write, so that no window overwrites another:
//!
//! ```text
//! output:     |w0|w1|w2|...   |w0|w1|w2|...   ...      window w0 of all its rows fills the stretches w0
//!             '---row 0---'   '---row 1---'
//! workspace:  | further packed rows | the other rows | a batch of the second operand's rows |
//! ```
//!
//! Rows that are to be packed are made first, in batches, in whatever part of the workspace is still free.
//!
//! With less room still, all that is done in several *sweeps*, each of which keeps only some of the columns.

use super::schedule::{self, Shape, Store};
use std::ops::Range;

/// The columns that are packed, unpacked and merged at a time.
pub(super) const WINDOW: usize = 512;
/// The words of a window of one row, unpacked. The pad keeps the rows in different cache sets.
pub(super) const WINDOW_WORDS: usize = 4 * WINDOW + 32;
/// The words of a packed element.
pub(super) const PACKED_WORDS: usize = 3;
/// Elements are packed in groups of this many.
const GROUP: usize = 8;

/// The elements that the limbs of one window of one row of the output hold.
fn stretch_elements(shape: Shape) -> usize {
    shape.limbs_of(WINDOW) / (PACKED_WORDS * GROUP) * GROUP
}

/// How the window of `row`, which waits in the output, is cut: the elements of each piece, the row of the output
/// that holds them, and the words that they take in its stretch.
pub(super) fn pieces(shape: Shape, row: usize) -> impl Iterator<Item = (Range<usize>, usize, Range<usize>)> {
    let (each, start, end) = (stretch_elements(shape), row * WINDOW, (row + 1) * WINDOW);
    (start / each..end.div_ceil(each)).map(move |stretch| {
        let (first, last) = (start.max(stretch * each), end.min((stretch + 1) * each));
        let words = PACKED_WORDS * (first - stretch * each)..PACKED_WORDS * (last - stretch * each);
        (first - start..last - start, stretch, words)
    })
}

impl Store {
    /// With no row packed.
    pub fn plain(batch: usize) -> Self {
        Self { packed: 0, in_output: 0, batch, sweeps: 1 }
    }

    /// For a result of `limbs` limbs. A row has at least `sweeps` windows.
    pub fn new(shape: Shape, limbs: usize, packed: usize, batch: usize, sweeps: usize) -> Self {
        let stretches = (limbs / shape.limbs_of(shape.row.elements())).min(shape.rows);
        Self { packed, in_output: packed.min(stretches * stretch_elements(shape) / WINDOW), batch, sweeps }
    }

    /// The columns of each sweep. The first has the most.
    pub fn columns(self, shape: Shape) -> impl Iterator<Item = Range<usize>> {
        let (all, most) = (shape.row.elements(), self.most_columns(shape));
        (0..all).step_by(most).map(move |first| first..all.min(first + most))
    }

    fn most_columns(self, shape: Shape) -> usize {
        if self.sweeps == 1 {
            shape.row.elements()
        } else {
            (shape.row.elements() / WINDOW).div_ceil(self.sweeps) * WINDOW
        }
    }

    /// The words that one packed row takes in the workspace.
    pub fn row_words(self, shape: Shape) -> usize {
        PACKED_WORDS * self.most_columns(shape)
    }

    /// The words of workspace that the first `rows` rows take once they are packed.
    pub fn shelf_words(self, shape: Shape, rows: usize) -> usize {
        rows.saturating_sub(self.in_output) * self.row_words(shape)
    }

    /// The words of workspace that it takes on `threads` threads.
    pub fn words(self, shape: Shape, threads: usize) -> usize {
        let stride = shape.row.stride();
        // What the second operand leaves free serves the merge, for the windows that it unpacks.
        let beside = (self.batch * stride).max(threads * self.packed * WINDOW_WORDS);
        let last = (shape.rows - self.packed) * stride + beside;
        self.shelf_words(shape, self.packed) + if self.packed > 0 { last.max(2 * stride) } else { last }
    }

    /// The batches of rows to be packed, in a workspace of at least [`words`](Self::words). The first operand's
    /// rows lie at its end, and the second's, which the packed rows may overwrite, just before.
    pub fn packed_batches(self, shape: Shape, words: usize) -> impl Iterator<Item = Range<usize>> {
        let (stride, mut done) = (shape.row.stride(), 0);
        std::iter::from_fn(move || {
            let fits = |&rows: &usize| {
                let second = if self.batch > 0 { rows * stride } else { 0 };
                let before =
                    (self.shelf_words(shape, done) + second).max(self.shelf_words(shape, done + rows));
                before + rows * stride <= words
            };
            let rows = (1..=self.packed - done).rfind(fits)?;
            done += rows;
            Some(done - rows..done)
        })
    }

    /// The batches of the second operand's other rows. They end with a group of rows, unless that makes more of them.
    pub fn plain_batches(self, shape: Shape) -> impl Iterator<Item = Range<usize>> {
        let (batch, mut done) = (if self.batch > 0 { self.batch } else { shape.rows }, self.packed);
        let after = move |end: usize| (shape.rows - end).div_ceil(batch);
        std::iter::from_fn(move || {
            let most = shape.rows.min(done + batch);
            let even = most - most % schedule::GROUP;
            let rows = done..if even > done && after(even) == after(most) { even } else { most };
            done = rows.end;
            Some(rows).filter(|rows| !rows.is_empty())
        })
    }
}
