//! Eight lanes of AVX-512, with and without IFMA.

use super::{Avx512, Ifma};
use crate::ntt::lanes::{Chunking, Doubles, Lanes, Products52, Window, put};
use bytemuck::must_cast as cast;
use std::arch::x86_64::{__m128i, __m256i, __m512i, _mm512_permutex2var_epi8};

/// Every operation but `scatter`.
macro_rules! shared {
    () => {
        type V = __m512i;
        const COUNT: usize = 8;

        binary! {
            add => avx512f._mm512_add_epi64,
            sub => avx512f._mm512_sub_epi64,
            mul => avx512dq._mm512_mullo_epi64,
            and => avx512f._mm512_and_si512,
            or => avx512f._mm512_or_si512,
            shl => avx512f._mm512_sllv_epi64,
            shr => avx512f._mm512_srlv_epi64,
            sar => avx512f._mm512_srav_epi64,
        }

        #[inline(always)]
        fn splat(self, word: u64) -> __m512i {
            self.avx512f._mm512_set1_epi64(word as i64)
        }

        #[inline(always)]
        fn is_zero(self, a: __m512i) -> bool {
            self.avx512f._mm512_test_epi64_mask(a, a) == 0
        }

        #[inline(always)]
        fn shift_in(self, previous: __m512i, current: __m512i) -> __m512i {
            self.avx512f._mm512_alignr_epi64::<7>(current, previous)
        }

        #[inline(always)]
        fn transpose(self, load: impl Fn(usize) -> __m512i, mut store: impl FnMut(usize, __m512i)) {
            let v = self.avx512f;
            let rows = each!(i in [0, 1, 2, 3, 4, 5, 6, 7] => load(i));
            let even = each!(i in [0, 2, 4, 6] => v._mm512_unpacklo_epi64(rows[i], rows[i + 1]));
            let odd = each!(i in [0, 2, 4, 6] => v._mm512_unpackhi_epi64(rows[i], rows[i + 1]));
            each!(parity in [0, 1] => {
                let pairs = [even, odd][parity];
                let first = each!(i in [0, 2] => v._mm512_shuffle_i64x2::<0x88>(pairs[i], pairs[i + 1]));
                let second = each!(i in [0, 2] => v._mm512_shuffle_i64x2::<0xdd>(pairs[i], pairs[i + 1]));
                store(parity, v._mm512_shuffle_i64x2::<0x88>(first[0], first[1]));
                store(parity + 2, v._mm512_shuffle_i64x2::<0x88>(second[0], second[1]));
                store(parity + 4, v._mm512_shuffle_i64x2::<0xdd>(first[0], first[1]));
                store(parity + 6, v._mm512_shuffle_i64x2::<0xdd>(second[0], second[1]));
            });
        }

        #[inline(always)]
        fn gather(self, window: &Window, chunking: &Chunking, _first: usize) -> [__m512i; 2] {
            let head = bytemuck::pod_read_unaligned(&window[..64]);
            let tail = self.avx512f._mm512_zextsi256_si512(bytemuck::pod_read_unaligned(&window[64..]));
            each!(part in [0, 1] => {
                let picked = self.avx512bw._mm512_permutex2var_epi16(head, cast(chunking.pick_units[part]), tail);
                self.shr(picked, self.and(cast(chunking.unit_phase[part]), self.splat(15)))
            })
        }
    };
}

impl Lanes for Avx512 {
    shared!();
    entry_points!("avx512f,avx512dq,avx512bw,avx512vl,bmi2", __m512i, zmm_reg, _mm512_stream_si512);

    #[inline(always)]
    fn scatter(self, [low, high]: [__m512i; 2], window: &mut Window, chunking: &Chunking, _first: usize) {
        let even: [__m128i; 4] = cast(self.avx512f._mm512_unpacklo_epi64(low, high));
        let odd: [__m128i; 4] = cast(self.avx512f._mm512_unpackhi_epi64(low, high));
        each!(quarter in [0, 1, 2, 3] => {
            put(even[quarter], window, chunking, 2 * quarter);
            put(odd[quarter], window, chunking, 2 * quarter + 1);
        });
    }
}

impl Lanes for Ifma {
    shared!();
    entry_points!(
        "avx512f,avx512dq,avx512bw,avx512vl,avx512ifma,avx512vbmi,bmi2",
        __m512i,
        zmm_reg,
        _mm512_stream_si512
    );

    #[inline(always)]
    fn scatter(self, [low, high]: [__m512i; 2], window: &mut Window, chunking: &Chunking, _first: usize) {
        let [head, tail] = each!(part in [0, 1] => {
            // SAFETY: the token includes AVX-512 VBMI, for which pulp has no safe wrapper.
            unsafe { _mm512_permutex2var_epi8(low, cast(chunking.pick_bytes[part]), high) }
        });
        let tail: __m256i = self.avx512f._mm512_castsi512_si256(tail);
        window[..64].copy_from_slice(bytemuck::bytes_of(&head));
        window[64..].copy_from_slice(bytemuck::bytes_of(&tail));
    }
}

impl Products52 for Ifma {
    #[inline(always)]
    fn exact_low(self, sum: __m512i, a: __m512i, b: __m512i) -> __m512i {
        self.avx512ifma._mm512_madd52lo_epu64(sum, a, b)
    }

    #[inline(always)]
    fn high(self, sum: __m512i, a: __m512i, b: __m512i) -> __m512i {
        self.avx512ifma._mm512_madd52hi_epu64(sum, a, b)
    }
}

impl Doubles for Avx512 {
    binary! { fadd => avx512f._mm512_add_pd, fsub => avx512f._mm512_sub_pd }

    #[inline(always)]
    fn fma(self, a: __m512i, b: __m512i, c: __m512i) -> __m512i {
        cast(self.avx512f._mm512_fmadd_pd(cast(a), cast(b), cast(c)))
    }
}
