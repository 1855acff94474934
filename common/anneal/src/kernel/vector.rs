//! What the sweep needs from an instruction set.

use super::Lane;
use super::layout::Layout;

/// A vector of integers, one for each of several reads. Arithmetic wraps.
///
/// Every operation must be `#[inline(always)]`, so that it is compiled inside [`Vector::vectorised`].
pub(crate) trait Vector: Copy {
    type Lane: Lane;

    /// One truth value for each lane.
    type Mask: Copy;

    /// The fastest that these instructions allow.
    type Layout: Layout<Self>;

    const LANES: usize;

    /// Runs `work`, which must be an `#[inline(always)]` closure, in a function of its own that has
    /// these instructions enabled.
    fn vectorised<R>(work: impl FnOnce() -> R) -> R;

    fn splat(value: Self::Lane) -> Self;

    /// Reads the first `LANES` values.
    fn load(values: &[Self::Lane]) -> Self;

    /// Overwrites the first `LANES` values.
    fn store(self, values: &mut [Self::Lane]);

    fn add_where(self, mask: Self::Mask, other: Self) -> Self;

    fn negate_where(self, mask: Self::Mask) -> Self;

    /// Inverts every bit of the lanes in `mask`.
    fn invert_where(self, mask: Self::Mask) -> Self;

    fn greater_than(self, other: Self) -> Self::Mask;

    fn xor(a: Self::Mask, b: Self::Mask) -> Self::Mask;

    fn and(a: Self::Mask, b: Self::Mask) -> Self::Mask;

    fn or(a: Self::Mask, b: Self::Mask) -> Self::Mask;

    /// Lane `k` is true if bit `k` is set. Higher bits are ignored.
    fn mask(bits: u64) -> Self::Mask;

    fn any(mask: Self::Mask) -> bool;

    /// The Metropolis decision: the lanes in which a spin with this pull is up after its update.
    ///
    /// Rising costs `-pull`, and is accepted if `pull > bar`. Falling costs `pull`, so the spin stays up
    /// unless `-pull > bar`: that is, if `pull > -bar - 1`, which is `!bar` in two's complement.
    #[inline(always)]
    fn decide(up: Self::Mask, pull: Self, bar: Self) -> Self::Mask {
        pull.greater_than(bar.invert_where(up))
    }
}
