//! Four lanes of AVX2.

use super::Avx2;
use crate::ntt::field::LOW_BITS;
use crate::ntt::lanes::{Chunking, Doubles, Lanes, SeriesLoop, Window, put};
use bytemuck::must_cast as cast;
use std::arch::x86_64::{__m128i, __m256i};

impl Lanes for Avx2 {
    type V = __m256i;
    const COUNT: usize = 4;
    const FEW_REGISTERS: bool = true;

    entry_points!("avx2,fma,bmi2", __m256i, ymm_reg, _mm256_stream_si256);

    binary! {
        add => avx2._mm256_add_epi64,
        sub => avx2._mm256_sub_epi64,
        and => avx2._mm256_and_si256,
        or => avx2._mm256_or_si256,
        shl => avx2._mm256_sllv_epi64,
        shr => avx2._mm256_srlv_epi64,
    }

    #[inline(always)]
    fn splat(self, word: u64) -> __m256i {
        self.avx._mm256_set1_epi64x(word as i64)
    }

    #[inline(always)]
    fn mul(self, a: __m256i, b: __m256i) -> __m256i {
        let (v, half) = (self.avx2, self.splat(32));
        let cross =
            self.add(v._mm256_mul_epu32(self.shr(a, half), b), v._mm256_mul_epu32(a, self.shr(b, half)));
        self.add(v._mm256_mul_epu32(a, b), self.shl(cross, half))
    }

    #[inline(always)]
    fn sar(self, a: __m256i, counts: __m256i) -> __m256i {
        let sign = self.splat(1 << 63);
        self.sub(self.shr(self.add(a, sign), counts), self.shr(sign, counts))
    }

    #[inline(always)]
    fn is_zero(self, a: __m256i) -> bool {
        self.avx._mm256_testz_si256(a, a) != 0
    }

    #[inline(always)]
    fn shift_in(self, previous: __m256i, current: __m256i) -> __m256i {
        let straddling = self.avx2._mm256_permute2x128_si256::<0x21>(previous, current);
        self.avx2._mm256_alignr_epi8::<8>(current, straddling)
    }

    #[inline(always)]
    fn transpose(self, load: impl Fn(usize) -> __m256i, mut store: impl FnMut(usize, __m256i)) {
        let v = self.avx2;
        let rows = each!(i in [0, 1, 2, 3] => load(i));
        let low = each!(i in [0, 1] => v._mm256_permute2x128_si256::<0x20>(rows[i], rows[i + 2]));
        let high = each!(i in [0, 1] => v._mm256_permute2x128_si256::<0x31>(rows[i], rows[i + 2]));
        store(0, v._mm256_unpacklo_epi64(low[0], low[1]));
        store(1, v._mm256_unpackhi_epi64(low[0], low[1]));
        store(2, v._mm256_unpacklo_epi64(high[0], high[1]));
        store(3, v._mm256_unpackhi_epi64(high[0], high[1]));
    }

    #[inline(always)]
    fn gather(self, window: &Window, chunking: &Chunking, first: usize) -> [__m256i; 2] {
        let pairs: [__m128i; 4] = each!(lane in [0, 1, 2, 3] => {
            bytemuck::pod_read_unaligned(&window[chunking.first_byte(first + 3 - lane)..][..16])
        });
        let even = self.avx._mm256_set_m128i(pairs[2], pairs[0]);
        let odd = self.avx._mm256_set_m128i(pairs[3], pairs[1]);
        let phase = self.avx2._mm256_permute4x64_epi64::<0x1b>(chunking.phases(self, first));
        let (low, high) =
            (self.avx2._mm256_unpacklo_epi64(even, odd), self.avx2._mm256_unpackhi_epi64(even, odd));
        let split = self.add(phase, self.splat(LOW_BITS.into()));
        [self.shr(low, phase), self.or(self.shr(low, split), self.shl(high, self.sub(self.splat(64), split)))]
    }

    #[inline(always)]
    fn scatter(self, [low, high]: [__m256i; 2], window: &mut Window, chunking: &Chunking, first: usize) {
        let even: [__m128i; 2] = cast(self.avx2._mm256_unpacklo_epi64(low, high));
        let odd: [__m128i; 2] = cast(self.avx2._mm256_unpackhi_epi64(low, high));
        each!(half in [0, 1] => {
            put(even[half], window, chunking, first + 2 * half);
            put(odd[half], window, chunking, first + 2 * half + 1);
        });
    }
}

impl Doubles for Avx2 {
    const SERIES: Option<SeriesLoop<Self>> = Some(super::series::multiply);

    binary! { fadd => avx._mm256_add_pd, fsub => avx._mm256_sub_pd }

    #[inline(always)]
    fn fma(self, a: __m256i, b: __m256i, c: __m256i) -> __m256i {
        cast(self.fma._mm256_fmadd_pd(cast(a), cast(b), cast(c)))
    }
}
