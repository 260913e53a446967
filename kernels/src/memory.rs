//! Scratch memory: aligned, allocated fallibly, kept dirty, and on huge pages where that pays.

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
#[derive(Debug)]
pub struct Buffer(Block);

#[derive(Debug)]
enum Block {
    Heap(AVec<u64, ConstAlign<CACHE_LINE>>),
    /// One huge page longer than its words, so that they can start on a boundary.
    Mapped(MmapMut),
}

impl Default for Buffer {
    fn default() -> Self {
        Self(Block::Heap(AVec::new(CACHE_LINE)))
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
        Ok(match &mut self.0 {
            Block::Heap(block) => &mut block[..words],
            Block::Mapped(map) => {
                let start = map.as_ptr().align_offset(HUGE_PAGE);
                bytemuck::cast_slice_mut(&mut map[start..][..8 * words])
            }
        })
    }

    /// All the words that are held.
    pub fn words(&self) -> &[u64] {
        match &self.0 {
            Block::Heap(block) => block,
            Block::Mapped(map) => {
                bytemuck::cast_slice(&map[map.as_ptr().align_offset(HUGE_PAGE)..][..self.bytes()])
            }
        }
    }

    /// The size of the block that is held.
    #[inline]
    pub fn bytes(&self) -> usize {
        match &self.0 {
            Block::Heap(block) => 8 * block.len(),
            Block::Mapped(map) => map.len() - HUGE_PAGE,
        }
    }

    #[cold]
    fn grow(&mut self, words: usize) -> Result<(), AllocError> {
        let bytes = Self::footprint(words);
        #[cfg(target_os = "linux")]
        if let Block::Mapped(map) = &mut self.0
            && extend(map, bytes.saturating_add(HUGE_PAGE))
        {
            return Ok(());
        }
        *self = Self::default();
        self.0 = if bytes < MAPPED_BYTES {
            let mut block = AVec::new(CACHE_LINE);
            block.try_reserve_exact(words).map_err(|_| AllocError { bytes })?;
            block.resize(words, 0);
            Block::Heap(block)
        } else {
            let map = MmapMut::map_anon(bytes.saturating_add(HUGE_PAGE)).map_err(|_| AllocError { bytes })?;
            // Only a hint: without huge pages the products are the same.
            #[cfg(target_os = "linux")]
            let _ = map.advise(memmap2::Advice::HugePage);
            Block::Mapped(map)
        };
        Ok(())
    }
}

/// Lengthens `map` and keeps the pages that it has already paid for. Fails if they end up off their huge-page
/// boundaries, as older kernels allow.
#[cfg(target_os = "linux")]
fn extend(map: &mut MmapMut, bytes: usize) -> bool {
    let phase = |map: &MmapMut| map.as_ptr().align_offset(HUGE_PAGE);
    let before = phase(map);
    // SAFETY: the mapping is anonymous, so there is no file whose end it could pass.
    let result = unsafe { map.remap(bytes, memmap2::RemapOptions::new().may_move(true)) };
    result.is_ok() && phase(map) == before
}
