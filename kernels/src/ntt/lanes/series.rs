//! Neighbouring elements that each take a product, in one loop with nothing else in it.

use bytemuck::{Pod, cast_slice};
use std::marker::PhantomData;

/// The words of a factor that a series reads.
pub(crate) const SERIES_FACTOR: usize = 8;

/// What the elements of a series are multiplied by.
#[derive(Clone, Copy)]
pub(crate) enum Factors<'a, V> {
    /// One factor for all elements and lanes.
    Same(&'a [u64; SERIES_FACTOR]),
    /// A factor for each, at the start of equal parts of this many vectors.
    Each(&'a [V], usize),
}

impl<'a, V: Pod> Factors<'a, V> {
    /// One of `factors` for each element.
    #[inline(always)]
    pub fn each<T: Pod>(factors: &'a [T]) -> Self {
        Self::Each(cast_slice(factors), size_of::<T>() / size_of::<V>())
    }
}

/// At least one element to read, and a place for each product: its own, or one apart from all that is read.
pub(crate) struct Series<'a, V> {
    pub(super) inputs: *const [V; 4],
    pub(super) outputs: *mut [V; 4],
    pub(super) count: usize,
    /// Enough for `count` elements.
    pub(super) factors: Factors<'a, V>,
    /// As many elements to fetch meanwhile. They need not exist.
    pub(super) upcoming: *const u64,
    elements: PhantomData<&'a mut [V]>,
}

impl<'a, V: Pod> Series<'a, V> {
    /// The products of `inputs` fill `outputs`.
    #[inline(always)]
    pub fn new(inputs: &'a [[V; 4]], factors: Factors<'a, V>, outputs: &'a mut [[V; 4]]) -> Self {
        Self { inputs: inputs[..outputs.len()].as_ptr(), ..Self::in_place(outputs, factors) }
    }

    /// The products replace `elements`.
    #[inline(always)]
    pub fn in_place(elements: &'a mut [[V; 4]], factors: Factors<'a, V>) -> Self {
        let (count, outputs) = (elements.len(), elements.as_mut_ptr());
        assert!(count > 0);
        if let Factors::Each(vectors, step) = factors {
            assert!(step >= SERIES_FACTOR && vectors.len() / step >= count);
        }
        Self { inputs: outputs, outputs, count, factors, upcoming: outputs.cast(), elements: PhantomData }
    }

    /// Fetches the elements from `address` on, unless that is null.
    #[inline(always)]
    pub fn fetching(self, address: *const u64) -> Self {
        if address.is_null() { self } else { Self { upcoming: address, ..self } }
    }

    /// The elements to multiply, and what the places of their products hold now.
    pub fn elements(&self) -> [&[[V; 4]]; 2] {
        // SAFETY: both are borrowed by `self`, and nothing writes them while it is shared.
        [self.inputs, self.outputs].map(|start| unsafe { std::slice::from_raw_parts(start, self.count) })
    }
}
