//! Scratch memory: aligned, allocated fallibly, never zeroed, and on huge pages where that pays.

use aligned_vec::{AVec, RuntimeAlign};

const CACHE_LINE: usize = 64;
const HUGE_PAGE: usize = 2 << 20;

/// An allocation failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AllocError {
    /// The size that was asked for.
    pub bytes: usize,
}

/// Words that start on a cache line and keep whatever was last written to them.
#[derive(Debug)]
pub struct Buffer(AVec<u64, RuntimeAlign>);

impl Default for Buffer {
    fn default() -> Self {
        Self(AVec::new(CACHE_LINE))
    }
}

impl Buffer {
    /// At least `words` words with unspecified values. Growing frees the old block first.
    pub fn reserve(&mut self, words: usize) -> Result<&mut [u64], AllocError> {
        if self.0.len() < words {
            *self = Self::default();
            let bytes = words.saturating_mul(8);
            let mut block = AVec::new(if bytes >= HUGE_PAGE { HUGE_PAGE } else { CACHE_LINE });
            block.try_reserve_exact(words).map_err(|_| AllocError { bytes })?;
            block.resize(words, 0);
            self.0 = block;
        }
        Ok(&mut self.0[..words])
    }

    /// The size of the block that is held.
    pub fn bytes(&self) -> usize {
        8 * self.0.len()
    }
}
