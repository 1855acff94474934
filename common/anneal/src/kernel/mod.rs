//! The vector kernels, and the choice between them.
//!
//! A lane of a vector is a read. The reads of a pass share one set of couplings and sweep together,
//! so the inner loop has no branch, gather or scatter. The sweep is written once, in [`replica`],
//! over the few operations of [`Vector`] and a [`layout`] of the spins. They are integer operations, so
//! every instruction set gives the same bits.

mod aligned;
#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod lane;
mod layout;
#[cfg(target_arch = "x86_64")]
mod nibbles;
#[cfg(test)]
mod oracle;
mod portable;
mod replica;
mod settled;
mod thresholds;
mod vector;

use std::fmt;

pub(crate) use lane::Lane;
pub(crate) use layout::Matrix;
pub(crate) use replica::Replica;
pub(crate) use settled::Settled;
pub(crate) use thresholds::Thresholds;
pub(crate) use vector::Vector;

use crate::error::{Error, Result};
use crate::weights::{Rows, Weights};

/// The reads that draw on one random stream.
pub(crate) const BLOCK: usize = 128;

/// The most vectors that a spin spans in one pass. Their sums must stay in registers.
pub(crate) const MAX_VECTORS: usize = 8;

/// Compiles `$work` once for each number of vectors that a spin can span, with that number as the
/// constant `$n`, and runs the copy for `$vectors`.
macro_rules! unrolled {
    ($vector:ty, $vectors:expr, |$n:ident| $work:expr) => {
        unrolled!($vector, $vectors, |$n| $work, 1 2 3 4 5 6 7 8)
    };
    ($vector:ty, $vectors:expr, |$n:ident| $work:expr, $($count:literal)*) => {
        match $vectors {
            $($count if const { $count * <$vector>::LANES <= $crate::kernel::BLOCK } => {
                const $n: usize = $count;
                <$vector>::vectorised(#[inline(always)] || $work)
            })*
            _ => unreachable!("a pass spans at most a block, in at most `MAX_VECTORS` vectors"),
        }
    };
}
use unrolled;

/// An instruction set that this CPU can anneal with. All of them give the same samples.
// Invariant: only `available` makes one, after detecting its features. The `unsafe` below rests on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Kernel(InstructionSet);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum InstructionSet {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

/// Work that is written for any [`Vector`].
pub(crate) trait Job {
    type Output;

    fn run<V: Vector>(self, rows: &Rows<V::Lane>) -> Self::Output;
}

impl Kernel {
    /// The kernel that `LEHR_KERNEL` names, or else the fastest.
    pub fn from_env() -> Result<Self> {
        match std::env::var_os("LEHR_KERNEL").filter(|name| !name.is_empty()) {
            Some(name) => Self::named(&name.to_string_lossy()),
            None => Ok(Self::fastest()),
        }
    }

    /// The kernels that this CPU can run, slowest first.
    pub fn available() -> Vec<Self> {
        let sets = [
            (InstructionSet::Portable, true),
            #[cfg(target_arch = "x86_64")]
            (InstructionSet::Avx2, avx2::detected()),
            #[cfg(target_arch = "x86_64")]
            (InstructionSet::Avx512, avx512::detected()),
        ];
        sets.into_iter().filter_map(|(set, detected)| detected.then_some(Self(set))).collect()
    }

    pub(crate) fn fastest() -> Self {
        Self::available().pop().unwrap_or(Self(InstructionSet::Portable))
    }

    fn named(name: &str) -> Result<Self> {
        let available = Self::available();
        available.iter().copied().find(|kernel| kernel.to_string() == name).ok_or_else(|| Error::Kernel {
            name: name.to_owned(),
            reason: match name {
                "avx2" | "avx512" => "this CPU lacks those instructions",
                _ => "there is no such kernel",
            },
            available: available.iter().map(Self::to_string).collect::<Vec<_>>().join(", "),
        })
    }

    /// The width of this kernel's vectors.
    pub(crate) fn vector_bits(self) -> u32 {
        match self.0 {
            InstructionSet::Portable => 128,
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2 => 256,
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512 => 512,
        }
    }

    /// Runs `job` on this kernel's vectors for the lanes that `weights` has.
    pub(crate) fn run<J: Job>(self, weights: &Weights, job: J) -> J::Output {
        macro_rules! with_vectors_of {
            ($set:ident) => {
                match weights {
                    Weights::I8(rows) => job.run::<$set::I8>(rows),
                    Weights::I16(rows) => job.run::<$set::I16>(rows),
                    Weights::I32(rows) => job.run::<$set::I32>(rows),
                    Weights::I64(rows) => job.run::<$set::I64>(rows),
                }
            };
        }
        match self.0 {
            InstructionSet::Portable => with_vectors_of!(portable),
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2 => with_vectors_of!(avx2),
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512 => with_vectors_of!(avx512),
        }
    }
}

impl fmt::Display for Kernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self.0 {
            InstructionSet::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2 => "avx2",
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512 => "avx512",
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_kernel_is_found_by_its_name_only_if_the_cpu_has_it() {
        let available = Kernel::available();
        for name in ["portable", "avx2", "avx512"] {
            match available.iter().find(|kernel| kernel.to_string() == name) {
                Some(&kernel) => assert_eq!(Kernel::named(name), Ok(kernel)),
                None => assert!(Kernel::named(name).unwrap_err().to_string().contains("lacks")),
            }
        }
        let message = Kernel::named("sse9").unwrap_err().to_string();
        assert!(message.starts_with("LEHR_KERNEL=sse9: there is no such kernel; this CPU can run portable"));
    }
}
