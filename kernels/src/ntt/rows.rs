//! A rectangle of words whose rows lie at a fixed stride, so that threads can share out its columns.

use super::lanes::Lanes;
use bytemuck::Pod;
use std::marker::PhantomData;
use std::ops::Range;

/// Exclusive access to `count` rows of `width` words each.
#[derive(Debug)]
pub struct Rows<'a> {
    start: *mut u64,
    count: usize,
    stride: usize,
    width: usize,
    words: PhantomData<&'a mut [u64]>,
}

// SAFETY: it stands for disjoint `&mut [u64]` rows.
unsafe impl Send for Rows<'_> {}

impl<'a> Rows<'a> {
    /// The first `count * stride` of `words`.
    #[inline]
    pub fn new(words: &'a mut [u64], count: usize, stride: usize) -> Self {
        assert!(count.checked_mul(stride).is_some_and(|size| size <= words.len()));
        Self { start: words.as_mut_ptr(), count, stride, width: stride, words: PhantomData }
    }

    /// The number of rows.
    #[inline]
    pub fn count(&self) -> usize {
        self.count
    }

    /// The words in a row.
    #[inline]
    pub fn width(&self) -> usize {
        self.width
    }

    /// The words from the start of one row to that of the next.
    #[inline]
    pub(crate) fn stride(&self) -> usize {
        self.stride
    }

    /// The same rows, cut to the words in `range`.
    #[inline]
    pub fn window(&mut self, range: Range<usize>) -> Rows<'_> {
        assert!(range.start <= range.end && range.end <= self.width);
        Rows { start: self.start.wrapping_add(range.start), width: range.len(), ..*self }
    }

    /// The rows in `range`.
    #[inline]
    pub fn rows(&mut self, range: Range<usize>) -> Rows<'_> {
        assert!(range.start <= range.end && range.end <= self.count);
        Rows { start: self.start.wrapping_add(range.start * self.stride), count: range.len(), ..*self }
    }

    /// Splits off the first `width` words of every row.
    pub fn take_front(&mut self, width: usize) -> Rows<'a> {
        assert!(width <= self.width);
        let front = Rows { width, ..*self };
        (self.start, self.width) = (self.start.wrapping_add(width), self.width - width);
        front
    }

    /// Row `index` as a slice.
    #[inline(always)]
    pub(crate) fn row(&mut self, index: usize) -> &mut [u64] {
        self.rows(index..index + 1).into_slices().next().expect("there is one row")
    }

    /// Each row as a slice.
    #[inline]
    pub fn into_slices(self) -> impl Iterator<Item = &'a mut [u64]> {
        // SAFETY: the rows are borrowed for `'a` and do not overlap, and each is handed out once.
        (0..self.count).map(move |row| unsafe {
            std::slice::from_raw_parts_mut(self.start.wrapping_add(row * self.stride), self.width)
        })
    }

    /// Column `index`, where each row is read as items of type `T`.
    #[inline(always)]
    pub(crate) fn column<T: Pod>(&mut self, index: usize) -> Column<'_, T> {
        let words = size_of::<T>() / 8;
        assert!(index < self.width / words);
        Column {
            start: self.start.wrapping_add(index * words),
            count: self.count,
            stride: self.stride,
            item: PhantomData,
        }
    }
}

impl Rows<'_> {
    /// Every column of the first `count` rows, each read as items of type `T`.
    #[inline(always)]
    pub(crate) fn columns<T: Pod>(&mut self, count: usize) -> Columns<'_, T> {
        assert!(count <= self.count);
        let next = Column { start: self.start, count, stride: self.stride, item: PhantomData };
        Columns { next, left: self.width / (size_of::<T>() / 8) }
    }
}

/// Neighbouring columns. As with a [`Column`], copies of it stay on one thread.
#[derive(Clone, Copy)]
pub(crate) struct Columns<'a, T> {
    next: Column<'a, T>,
    left: usize,
}

impl<T: Pod> Columns<'_, T> {
    /// Splits off up to `most` columns, unless none is left.
    #[inline(always)]
    pub fn take_front(&mut self, most: usize) -> Option<Self> {
        let front = Self { left: self.left.min(most), ..*self };
        self.next.start = self.next.start.wrapping_add(front.left * size_of::<T>() / 8);
        self.left -= front.left;
        (front.left > 0).then_some(front)
    }
}

impl<'a, T: Pod> Iterator for Columns<'a, T> {
    type Item = Column<'a, T>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        self.take_front(1).map(|front| front.next)
    }
}

/// One item from each of `count` rows. Copies of it stay on one thread, and access it by value only.
#[derive(Clone, Copy)]
pub(crate) struct Column<'a, T> {
    start: *mut u64,
    count: usize,
    stride: usize,
    item: PhantomData<&'a std::cell::Cell<T>>,
}

impl<'a, T: Pod> Column<'a, T> {
    /// Neighbouring items as a column. `T` is made of words.
    #[inline(always)]
    pub fn of(items: &'a mut [T]) -> Self {
        const { assert!(size_of::<T>().is_multiple_of(8)) };
        Self {
            start: items.as_mut_ptr().cast(),
            count: items.len(),
            stride: size_of::<T>() / 8,
            item: PhantomData,
        }
    }

    #[inline(always)]
    pub fn count(self) -> usize {
        self.count
    }

    /// The `count` rows from `first`. With a constant `count`, no later access needs a check.
    #[inline(always)]
    pub fn span(self, first: usize, count: usize) -> Self {
        assert!(count <= self.count && first <= self.count - count);
        Self { start: self.address(first), count, ..self }
    }

    /// The `N` evenly spaced rows from `first`.
    #[inline(always)]
    pub fn group<const N: usize>(self, first: usize) -> Self {
        assert!(first < self.count / N);
        Self { start: self.address(first), count: N, stride: self.count / N * self.stride, ..self }
    }

    /// Where row `index` starts, for a prefetch.
    #[inline(always)]
    pub fn address(self, index: usize) -> *mut u64 {
        self.start.wrapping_add(index * self.stride)
    }

    #[inline(always)]
    pub fn get(self, index: usize) -> T {
        assert!(index < self.count);
        // SAFETY: the item lies inside the rows that are borrowed, and any bits make a `T`.
        unsafe { self.address(index).cast::<T>().read_unaligned() }
    }

    #[inline(always)]
    pub fn set(self, index: usize, item: T) {
        assert!(index < self.count);
        // SAFETY: the item lies inside the rows that are borrowed, to which no reference exists.
        unsafe { self.address(index).cast::<T>().write_unaligned(item) }
    }
}

impl<'a, V: Pod> Column<'a, [V; 4]> {
    /// Part `k` of each item.
    #[inline(always)]
    pub fn part(self, k: usize) -> Column<'a, V> {
        assert!(k < 4);
        Column {
            start: self.start.cast::<V>().wrapping_add(k).cast(),
            count: self.count,
            stride: self.stride,
            item: PhantomData,
        }
    }

    /// [`set`](Self::set) past the caches. Nothing else accesses the item until `streaming` is dropped.
    #[inline(always)]
    pub fn stream(self, streaming: &Streaming<impl Lanes<V = V>>, index: usize, item: [V; 4]) {
        let address = self.address(index).cast::<V>();
        assert!(index < self.count && address.is_aligned());
        for (k, vector) in item.into_iter().enumerate() {
            // SAFETY: as for `set`, and the address is aligned.
            unsafe { streaming.0.stream(address.add(k), vector) }
        }
    }
}

/// Leave to store past the caches. Its end, in a panic too, orders those stores before all later ones.
pub(crate) struct Streaming<L: Lanes>(pub L);

impl<L: Lanes> Drop for Streaming<L> {
    fn drop(&mut self) {
        self.0.finish_streaming();
    }
}
