//! 512-bit vectors. A mask has one bit for each lane, so adding a coupling is a single masked `add`,
//! and a whole chip's spins take 90 kB.
#![allow(unsafe_code, reason = "intrinsics; `Kernel::run` names these types only once AVX-512 is detected")]

use std::arch::x86_64::*;

use super::Vector;

pub(super) fn detected() -> bool {
    is_x86_feature_detected!("avx512f")
        && is_x86_feature_detected!("avx512bw")
        && is_x86_feature_detected!("avx512dq")
        && is_x86_feature_detected!("avx512vl")
}

#[inline(never)]
#[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl")]
fn with_avx512<R>(work: impl FnOnce() -> R) -> R {
    work()
}

macro_rules! vector {
    ($name:ident, $lane:ty, $mask:ty, $splat:ident, $add:ident, $sub:ident, $greater:ident) => {
        #[derive(Clone, Copy)]
        pub(super) struct $name(__m512i);

        impl Vector for $name {
            type Lane = $lane;
            type Mask = $mask;
            const LANES: usize = <$mask>::BITS as usize;

            #[inline(always)]
            fn vectorised<R>(work: impl FnOnce() -> R) -> R {
                // SAFETY: AVX-512 was detected.
                unsafe { with_avx512(work) }
            }

            #[inline(always)]
            fn splat(value: $lane) -> Self {
                // SAFETY: AVX-512 was detected.
                Self(unsafe { $splat(value) })
            }

            #[inline(always)]
            fn load(values: &[$lane]) -> Self {
                // SAFETY: AVX-512 was detected, and the slice is one vector long.
                Self(unsafe { _mm512_loadu_si512(values[..Self::LANES].as_ptr().cast()) })
            }

            #[inline(always)]
            fn store(self, values: &mut [$lane]) {
                // SAFETY: AVX-512 was detected, and the slice is one vector long.
                unsafe { _mm512_storeu_si512(values[..Self::LANES].as_mut_ptr().cast(), self.0) }
            }

            #[inline(always)]
            fn add_where(self, mask: $mask, other: Self) -> Self {
                // SAFETY: AVX-512 was detected.
                Self(unsafe { $add(self.0, mask, self.0, other.0) })
            }

            #[inline(always)]
            fn negate_where(self, mask: $mask) -> Self {
                // SAFETY: AVX-512 was detected.
                Self(unsafe { $sub(self.0, mask, _mm512_setzero_si512(), self.0) })
            }

            #[inline(always)]
            fn invert_where(self, mask: $mask) -> Self {
                // SAFETY: AVX-512 was detected.
                Self(unsafe { $sub(self.0, mask, $splat(-1), self.0) })
            }

            #[inline(always)]
            fn greater_than(self, other: Self) -> $mask {
                // SAFETY: AVX-512 was detected.
                unsafe { $greater(self.0, other.0) }
            }

            #[inline(always)]
            fn xor(a: $mask, b: $mask) -> $mask {
                a ^ b
            }

            #[inline(always)]
            fn and(a: $mask, b: $mask) -> $mask {
                a & b
            }

            #[inline(always)]
            fn or(a: $mask, b: $mask) -> $mask {
                a | b
            }

            #[inline(always)]
            fn mask(bits: u64) -> $mask {
                bits as $mask
            }

            #[inline(always)]
            fn any(mask: $mask) -> bool {
                mask != 0
            }
        }
    };
}

vector! { I8, i8, u64, _mm512_set1_epi8, _mm512_mask_add_epi8, _mm512_mask_sub_epi8, _mm512_cmpgt_epi8_mask }
vector! { I16, i16, u32, _mm512_set1_epi16, _mm512_mask_add_epi16, _mm512_mask_sub_epi16, _mm512_cmpgt_epi16_mask }
vector! { I32, i32, u16, _mm512_set1_epi32, _mm512_mask_add_epi32, _mm512_mask_sub_epi32, _mm512_cmpgt_epi32_mask }
vector! { I64, i64, u8, _mm512_set1_epi64, _mm512_mask_add_epi64, _mm512_mask_sub_epi64, _mm512_cmpgt_epi64_mask }
