//! Numbers in radix 2^52, eight places to a vector, and the passes over them that take linear time.
//!
//! *Digits* lie in `[0, 2^52)`. *Columns* are signed sums that have not been carried yet; a run of columns
//! has *weight* `w` if each is at most `w 2^52` in magnitude. A vector of digits is 52 bytes of the number.

use std::arch::x86_64::*;

const DIGIT_MASK: i64 = (1 << 52) - 1;
pub(super) const VECTOR_BYTES: usize = 52;

/// The greatest weight of any column, which keeps it below 2^63.
pub(super) const MAX_WEIGHT: usize = 2047;

/// The most digits above the whole vectors that are taken one by one. Beyond them, another vector is as fast.
pub(super) const FRINGE_DIGITS: usize = 4;
/// What two such fringes add to the weight of a product: a low and a high half for each digit, in up to three sums.
pub(super) const FRINGE_WEIGHT: usize = 6 * FRINGE_DIGITS;

/// Eight digits or columns, the lowest first.
pub(super) type Vector = __m512i;

/// The vectors that hold `limbs` limbs.
#[inline]
pub(super) const fn vectors_for(limbs: usize) -> usize {
    // Rounds up, as both are multiples of 4, in fewer instructions than `div_ceil`.
    (8 * limbs + VECTOR_BYTES - 4) / VECTOR_BYTES
}

/// The digits that hold `limbs` limbs.
#[inline]
pub(super) const fn digits_for(limbs: usize) -> usize {
    (16 * limbs).div_ceil(13)
}

/// Whether `columns` have weight `weight`, and that is allowed.
pub(super) fn has_weight(columns: &[Vector], weight: usize) -> bool {
    let within = |column: &i64| column.unsigned_abs() <= (weight as u64) << 52;
    weight <= MAX_WEIGHT && bytemuck::cast_slice(columns).iter().all(within)
}

/// Digit i starts at bit `52 i`: in byte `13 i / 2`, four bits up if i is odd.
const fn first_byte(digit: usize) -> usize {
    13 * digit / 2
}

/// A permutation of bytes that puts the eight from each digit's first byte on into that digit's lane.
const SPREAD: __m512i = {
    let (mut sources, mut byte) = ([0; 64], 0);
    while byte < 64 {
        sources[byte] = (first_byte(byte / 8) + byte % 8) as u8;
        byte += 1;
    }
    bytemuck::must_cast(sources)
};

/// The inverse of [`SPREAD`] for the digits of one parity, each of which spans seven bytes.
/// Other positions take byte 7, which is zero.
const fn gather(parity: usize) -> __m512i {
    let (mut sources, mut byte) = ([7; 64], 0);
    while byte < 64 {
        if byte / 8 % 2 == parity && byte % 8 < 7 {
            sources[first_byte(byte / 8) + byte % 8] = byte as u8;
        }
        byte += 1;
    }
    bytemuck::must_cast(sources)
}

with_ifma!(
    /// The bit of its first byte at which each digit starts.
    #[inline]
    fn first_bits() -> __m512i {
        _mm512_setr_epi64(0, 4, 0, 4, 0, 4, 0, 4)
    }

    #[inline]
    fn low_digit(x: __m512i) -> __m512i {
        _mm512_and_si512(x, _mm512_set1_epi64(DIGIT_MASK))
    }

    /// Vector `index` of the digits of `limbs`, with zeros beyond their end. It starts within them.
    #[inline]
    pub(super) fn unpack(limbs: &[u64], index: usize) -> Vector {
        let bytes: &[u8] = &bytemuck::cast_slice(limbs)[VECTOR_BYTES * index..];
        let raw = match bytes.first_chunk::<64>() {
            Some(bytes) => bytemuck::must_cast(*bytes),
            // SAFETY: the mask selects the bytes of the slice, and no others are accessed.
            None => unsafe { _mm512_maskz_loadu_epi8(first_bytes(bytes.len()), bytes.as_ptr().cast()) },
        };
        low_digit(_mm512_srlv_epi64(_mm512_permutexvar_epi8(SPREAD, raw), first_bits()))
    }

    /// Fills `digits` with the vectors of `limbs` from `first` on.
    #[inline]
    pub(super) fn unpack_all(digits: &mut [Vector], limbs: &[u64], first: usize) {
        for (index, vector) in (first..).zip(digits) {
            *vector = unpack(limbs, index);
        }
    }

    /// The first eight of `digits`, with zeros beyond their end.
    #[inline]
    pub(super) fn load(digits: &[u64]) -> Vector {
        match digits.first_chunk::<8>() {
            Some(digits) => bytemuck::must_cast(*digits),
            None if digits.is_empty() => _mm512_setzero_si512(),
            // SAFETY: the mask selects the digits of the slice, and no others are accessed.
            None => unsafe { _mm512_maskz_loadu_epi64((1 << digits.len()) - 1, digits.as_ptr().cast()) },
        }
    }

    /// One digit of `vector` in every lane.
    #[inline]
    pub(super) fn broadcast(vector: &Vector, lane: usize) -> Vector {
        let digit = &bytemuck::must_cast_ref::<_, [i64; 8]>(vector)[lane];
        // SAFETY: it is a reference. A plain read would become a shuffle, on the ports that IFMA needs.
        _mm512_set1_epi64(unsafe { std::ptr::read_volatile(digit) })
    }

    /// The mask of the first `count < 64` bytes.
    #[inline]
    fn first_bytes(count: usize) -> __mmask64 {
        (1 << count) - 1
    }

    /// `r = |x - y|` on digits, for `x` as long as `r` and `y` no longer. Returns whether `x < y`.
    /// Each `COPY` is compiled apart, so that a caller with fixed lengths gets its own unrolled one.
    #[inline]
    pub(super) fn abs_diff<const COPY: usize>(r: &mut [Vector], x: &[Vector], y: &[Vector]) -> bool {
        let mut less = false;
        for (i, x) in x.iter().enumerate().rev() {
            let y = y.get(i).map_or(_mm512_setzero_si512(), |&y| y);
            let (below, above) = (_mm512_cmplt_epi64_mask(*x, y), _mm512_cmpgt_epi64_mask(*x, y));
            if below != above {
                less = below > above;
                break;
            }
        }
        let ((r_low, r_high), (x_low, x_high)) = (r.split_at_mut(y.len()), x.split_at(y.len()));
        let (larger, smaller) = std::hint::select_unpredictable(less, (y, x_low), (x_low, y));
        let (mut carrier, mut signs) = (Carrier::new(), _mm512_setzero_si512());
        let mut step = |columns| {
            let digits = carrier.step(columns);
            signs = _mm512_or_si512(signs, digits);
            digits
        };
        for ((r, larger), smaller) in r_low.iter_mut().zip(larger).zip(smaller) {
            *r = step(_mm512_sub_epi64(*larger, *smaller));
        }
        // If `x < y`, these are zeros and no borrow reaches them.
        for (r, x) in r_high.iter_mut().zip(x_high) {
            *r = step(*x);
        }
        // A digit is -1 only where a borrow met two equal ones.
        if _mm512_movepi64_mask(signs) != 0 {
            rarely();
            carry::<false>(r);
        }
        less
    }

    /// Turns `columns`, or their negative, into digits, modulo what they can hold.
    #[inline(never)]
    pub(super) fn carry<const NEGATE: bool>(columns: &mut [Vector]) {
        let mut carrier = Carrier::new();
        for vector in columns {
            *vector = carrier.digits(if NEGATE {
                _mm512_sub_epi64(_mm512_setzero_si512(), *vector)
            } else {
                *vector
            });
        }
    }

    /// `r += x` on columns, for `x` no longer than `r`.
    #[inline]
    pub(super) fn add_assign(r: &mut [Vector], x: &[Vector]) {
        for (r, x) in r.iter_mut().zip(x) {
            *r = _mm512_add_epi64(*r, *x);
        }
    }

    /// Brings columns to weight 2 by moving each one's excess over a digit into the next.
    /// Their value must be one that as many digits can hold.
    pub(super) fn lighten(columns: &mut [Vector]) {
        let mut carrier = Carrier::new();
        for vector in columns.iter_mut() {
            *vector = carrier.step(*vector);
        }
        // The top column keeps its excess. The others, now within 2^52 + 2^11, are worth less than two of its
        // units together, so the range of the value holds it within 2^52 + 2.
        if let Some(top) = columns.last_mut() {
            let kept = _mm512_maskz_slli_epi64::<52>(0x80, carrier.excess);
            *top = _mm512_add_epi64(*top, kept);
        }
    }
);

/// Carries a stream of columns, the lowest first.
pub(super) struct Carrier {
    /// Its top lane is what the next column is owed.
    excess: __m512i,
}

impl Carrier {
    with_ifma!(
        #[inline]
        pub(super) fn new() -> Self {
            Self { excess: _mm512_setzero_si512() }
        }

        /// Moves each column's excess over a digit into the next, which leaves it within 2^11 of being one.
        #[inline]
        pub(super) fn step(&mut self, columns: __m512i) -> __m512i {
            let below = std::mem::replace(&mut self.excess, _mm512_srai_epi64::<52>(columns));
            _mm512_add_epi64(low_digit(columns), _mm512_alignr_epi64::<7>(self.excess, below))
        }

        /// Whether the columns so far are worth less than zero.
        #[inline]
        pub(super) fn borrows(&self) -> bool {
            _mm512_movepi64_mask(self.excess) >= 0x80
        }

        /// The digits at the places of the next eight columns.
        #[inline]
        pub(super) fn digits(&mut self, columns: __m512i) -> __m512i {
            let mut sums = self.step(columns);
            // Only long runs of equal bits enter this loop. Each turn settles at least one more lane.
            while _mm512_test_epi64_mask(sums, _mm512_set1_epi64(!DIGIT_MASK)) != 0 {
                rarely();
                let mut ripple = Self::new();
                sums = ripple.step(sums);
                self.excess = _mm512_add_epi64(self.excess, ripple.excess);
            }
            sums
        }
    );
}

/// Marks the path that calls it as cold.
#[cold]
#[inline(always)]
fn rarely() {}

/// Carries a stream of columns and writes their value as limbs.
pub(super) struct Packer<'a> {
    unwritten: &'a mut [u8],
    carrier: Carrier,
}

impl<'a> Packer<'a> {
    with_ifma!(
        #[inline]
        pub(super) fn new(output: &'a mut [u64]) -> Self {
            Self { unwritten: bytemuck::cast_slice_mut(output), carrier: Carrier::new() }
        }

        /// Takes the next eight columns. Digits beyond the end of the output are dropped.
        #[inline]
        pub(super) fn push(&mut self, columns: __m512i) {
            let placed = _mm512_sllv_epi64(self.carrier.digits(columns), first_bits());
            let even = _mm512_permutexvar_epi8(const { gather(0) }, placed);
            let bytes = _mm512_or_si512(even, _mm512_permutexvar_epi8(const { gather(1) }, placed));
            let output = std::mem::take(&mut self.unwritten);
            if output.len() >= 64 {
                // SAFETY: 64 bytes are there. The next push overwrites the last 12.
                unsafe { _mm512_storeu_si512(output.as_mut_ptr().cast(), bytes) };
                self.unwritten = &mut output[VECTOR_BYTES..];
            } else {
                // SAFETY: the mask selects the bytes of the slice, and no others are accessed.
                unsafe {
                    _mm512_mask_storeu_epi8(output.as_mut_ptr().cast(), first_bytes(output.len()), bytes)
                };
                let written = output.len().min(VECTOR_BYTES);
                self.unwritten = &mut output[written..];
            }
        }
    );
}
