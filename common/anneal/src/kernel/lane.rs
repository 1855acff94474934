//! The integer types that a local field is summed in.
#![allow(unsafe_code, reason = "a saturating cast from float would keep the threshold loop scalar")]

use std::fmt::Debug;
use std::ops::Add;

/// One read's share of a vector.
pub(crate) trait Lane: Copy + Debug + Default + Ord + Into<i64> + Send + Sync + 'static {
    /// The largest local field allowed. An `f32` holds it exactly, and one more still fits the lane.
    const LIMIT: i64;

    /// A type in which the energy changes of 256 spins can be summed.
    type Sum: Copy + Default + From<Self> + Add<Output = Self::Sum> + Into<i64>;

    /// The low bits of `value`. Partial sums may wrap: only the whole field has to fit.
    fn wrap(value: i64) -> Self;

    /// The bar that the gain of a flip must exceed if it may cost up to `variate * scale`: the greatest
    /// integer below the negative of that, cut off just beyond every possible gain.
    fn bar(variate: f32, scale: f32) -> Self;
}

macro_rules! lane {
    ($lane:ty, limit: $limit:expr, sum: $sum:ty, from_float: $int:ty) => {
        impl Lane for $lane {
            const LIMIT: i64 = $limit;
            type Sum = $sum;

            #[inline(always)]
            fn wrap(value: i64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn bar(variate: f32, scale: f32) -> Self {
                let (product, limit) = (variate * scale, Self::LIMIT as f32);
                let capped = if product < limit { product } else { limit };
                let clamped = if capped > -limit { capped } else { -limit };
                // SAFETY: the comparisons leave a number, never NaN, within a range that the type holds.
                let truncated: $int = unsafe { clamped.to_int_unchecked() };
                (-truncated - <$int>::from(variate > 0.0)) as Self
            }
        }
    };
}

lane!(i8, limit: (1 << 7) - 2, sum: i16, from_float: i32);
lane!(i16, limit: (1 << 15) - 2, sum: i32, from_float: i32);
lane!(i32, limit: (1 << 31) - 128, sum: i64, from_float: i32);
lane!(i64, limit: 1 << 60, sum: i64, from_float: i64);

#[cfg(test)]
mod tests {
    use super::*;

    fn check<L: Lane>() {
        let bar = |variate, scale| L::bar(variate, scale).into();
        assert_eq!([bar(0.5, 5.0), bar(-0.5, 5.0)], [-3, 2]);
        assert_eq!([bar(0.5, 0.0), bar(-0.5, 0.0)], [-1, 0]);
        assert_eq!([bar(0.5, f32::INFINITY), bar(-0.5, f32::INFINITY)], [-L::LIMIT - 1, L::LIMIT]);
    }

    #[test]
    fn bars_round_down_and_saturate() {
        check::<i8>();
        check::<i16>();
        check::<i32>();
        check::<i64>();
    }
}
