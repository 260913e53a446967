//! Scratch memory: aligned, allocated fallibly, kept dirty, and on huge pages where that pays.

use crate::os;
use aligned_vec::{AVec, ConstAlign};
use memmap2::MmapMut;

const CACHE_LINE: usize = 64;
const HUGE_PAGE: usize = 2 << 20;
/// From this size a block is mapped straight from the OS, in whole huge pages: their first touch is
/// several times cheaper, and the block goes back to the OS when it is dropped.
const MAPPED_BYTES: usize = HUGE_PAGE / 2;

/// An allocation failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AllocError {
    /// The size that was asked for.
    pub bytes: usize,
}

/// Words that start on a cache line and keep whatever was last written to them.
///
/// Signals are held while it grows or is [freed](Self::free), so a handler that jumps away leaves it whole.
#[derive(Debug)]
pub struct Buffer {
    block: Block,
    /// The most words that have been asked for since the pages were last lent.
    used: usize,
}

#[derive(Debug)]
enum Block {
    Heap(AVec<u64, ConstAlign<CACHE_LINE>>),
    /// One huge page longer than its words, so that they can start on a boundary.
    Mapped(MmapMut),
}

impl Default for Buffer {
    fn default() -> Self {
        Self { block: Block::Heap(AVec::new(CACHE_LINE)), used: 0 }
    }
}

impl Buffer {
    /// The bytes that a buffer of `words` words holds.
    #[inline]
    pub fn footprint(words: usize) -> usize {
        let bytes = words.saturating_mul(8);
        if bytes < MAPPED_BYTES {
            bytes
        } else {
            bytes.checked_next_multiple_of(HUGE_PAGE).unwrap_or(usize::MAX)
        }
    }

    /// `words` words with unspecified values. Growing never holds the old block beside the new one.
    #[inline]
    pub fn reserve(&mut self, words: usize) -> Result<&mut [u64], AllocError> {
        if self.bytes() / 8 < words {
            self.grow(words)?;
        }
        self.used = self.used.max(words);
        Ok(match &mut self.block {
            Block::Heap(block) => &mut block[..words],
            Block::Mapped(map) => {
                let start = map.as_ptr().align_offset(HUGE_PAGE);
                bytemuck::cast_slice_mut(&mut map[start..][..8 * words])
            }
        })
    }

    /// All the words that are held.
    pub fn words(&self) -> &[u64] {
        match &self.block {
            Block::Heap(block) => block,
            Block::Mapped(map) => {
                bytemuck::cast_slice(&map[map.as_ptr().align_offset(HUGE_PAGE)..][..self.bytes()])
            }
        }
    }

    /// The size of the block that is held.
    #[inline]
    pub fn bytes(&self) -> usize {
        match &self.block {
            Block::Heap(block) => 8 * block.len(),
            Block::Mapped(map) => map.len() - HUGE_PAGE,
        }
    }

    /// The part of it that has been used since it was last [lent](Self::lend).
    #[inline]
    pub fn used_bytes(&self) -> usize {
        8 * self.used
    }

    /// Lets the system have the pages back whenever it wants them; until then they cost nothing to use again.
    /// The words become unspecified.
    pub fn lend(&mut self) {
        let bytes = (8 * std::mem::take(&mut self.used)).next_multiple_of(HUGE_PAGE);
        if let Block::Mapped(map) = &mut self.block
            && !os::lend_pages(map, map.as_ptr().align_offset(HUGE_PAGE), bytes)
        {
            self.free();
        }
    }

    /// Frees the block.
    pub fn free(&mut self) {
        if self.bytes() > 0 {
            let _held = os::HeldSignals::new();
            *self = Self::default();
        }
    }

    #[cold]
    fn grow(&mut self, words: usize) -> Result<(), AllocError> {
        let _held = os::HeldSignals::new();
        let bytes = Self::footprint(words);
        if let Block::Mapped(map) = &mut self.block {
            // Older kernels may move the pages off their huge-page boundaries.
            let phase = map.as_ptr().align_offset(HUGE_PAGE);
            if os::extend(map, bytes.saturating_add(HUGE_PAGE))
                && map.as_ptr().align_offset(HUGE_PAGE) == phase
            {
                return Ok(());
            }
        }
        *self = Self::default();
        self.block = if bytes < MAPPED_BYTES {
            let mut block = AVec::new(CACHE_LINE);
            block.try_reserve_exact(words).map_err(|_| AllocError { bytes })?;
            block.resize(words, 0);
            Block::Heap(block)
        } else {
            let map = MmapMut::map_anon(bytes.saturating_add(HUGE_PAGE)).map_err(|_| AllocError { bytes })?;
            os::prefer_huge_pages(&map);
            Block::Mapped(map)
        };
        Ok(())
    }
}
