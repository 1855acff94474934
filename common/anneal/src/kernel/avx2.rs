//! 256-bit vectors. A mask is a whole vector, so adding a coupling is an `and` and an `add`.
#![allow(unsafe_code, reason = "intrinsics; `Kernel::run` names these types only once AVX2 is detected")]

use std::arch::x86_64::*;

use super::Vector;

pub(super) fn detected() -> bool {
    is_x86_feature_detected!("avx2")
}

#[inline(never)]
#[target_feature(enable = "avx2")]
fn with_avx2<R>(work: impl FnOnce() -> R) -> R {
    work()
}

macro_rules! vector {
    ($name:ident, $lane:ty, $lanes:literal, $splat:ident, $add:ident, $sub:ident, $greater:ident) => {
        #[derive(Clone, Copy)]
        pub(super) struct $name(__m256i);

        impl Vector for $name {
            type Lane = $lane;
            /// All ones for true, zero for false.
            type Mask = __m256i;
            const LANES: usize = $lanes;

            #[inline(always)]
            fn vectorised<R>(work: impl FnOnce() -> R) -> R {
                // SAFETY: AVX2 was detected.
                unsafe { with_avx2(work) }
            }

            #[inline(always)]
            fn splat(value: $lane) -> Self {
                // SAFETY: AVX2 was detected.
                Self(unsafe { $splat(value) })
            }

            #[inline(always)]
            fn load(values: &[$lane]) -> Self {
                // SAFETY: AVX2 was detected, and the slice is one vector long.
                Self(unsafe { _mm256_loadu_si256(values[..$lanes].as_ptr().cast()) })
            }

            #[inline(always)]
            fn store(self, values: &mut [$lane]) {
                // SAFETY: AVX2 was detected, and the slice is one vector long.
                unsafe { _mm256_storeu_si256(values[..$lanes].as_mut_ptr().cast(), self.0) }
            }

            #[inline(always)]
            fn add_where(self, mask: __m256i, other: Self) -> Self {
                // SAFETY: AVX2 was detected.
                Self(unsafe { $add(self.0, Self::and(mask, other.0)) })
            }

            #[inline(always)]
            fn negate_where(self, mask: __m256i) -> Self {
                // SAFETY: AVX2 was detected.
                Self(unsafe { $sub(Self::xor(self.0, mask), mask) })
            }

            #[inline(always)]
            fn invert_where(self, mask: __m256i) -> Self {
                Self(Self::xor(self.0, mask))
            }

            #[inline(always)]
            fn greater_than(self, other: Self) -> __m256i {
                // SAFETY: AVX2 was detected.
                unsafe { $greater(self.0, other.0) }
            }

            #[inline(always)]
            fn xor(a: __m256i, b: __m256i) -> __m256i {
                // SAFETY: AVX2 was detected.
                unsafe { _mm256_xor_si256(a, b) }
            }

            #[inline(always)]
            fn and(a: __m256i, b: __m256i) -> __m256i {
                // SAFETY: AVX2 was detected.
                unsafe { _mm256_and_si256(a, b) }
            }

            #[inline(always)]
            fn or(a: __m256i, b: __m256i) -> __m256i {
                // SAFETY: AVX2 was detected.
                unsafe { _mm256_or_si256(a, b) }
            }

            #[inline(always)]
            fn mask(bits: u64) -> __m256i {
                let width = <$lane>::BITS as usize;
                let mut lanes = [0; $lanes];
                for (k, lane) in lanes.iter_mut().enumerate() {
                    *lane = -<$lane>::from((bits >> (k / width * width)) as $lane & 1 << (k % width) != 0);
                }
                Self::load(&lanes).0
            }

            #[inline(always)]
            fn any(mask: __m256i) -> bool {
                // SAFETY: AVX2 was detected.
                unsafe { _mm256_movemask_epi8(mask) != 0 }
            }
        }
    };
}

vector!(I8, i8, 32, _mm256_set1_epi8, _mm256_add_epi8, _mm256_sub_epi8, _mm256_cmpgt_epi8);
vector!(I16, i16, 16, _mm256_set1_epi16, _mm256_add_epi16, _mm256_sub_epi16, _mm256_cmpgt_epi16);
vector!(I32, i32, 8, _mm256_set1_epi32, _mm256_add_epi32, _mm256_sub_epi32, _mm256_cmpgt_epi32);
vector!(I64, i64, 4, _mm256_set1_epi64x, _mm256_add_epi64, _mm256_sub_epi64, _mm256_cmpgt_epi64);
