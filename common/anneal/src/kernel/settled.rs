//! The sweep for the cold end of an anneal.
//!
//! Once few spins flip, it is cheaper to keep every local field and to correct the neighbours' after a
//! flip than to sum each one afresh. The fields are integers, so both ways give the same bits.

use std::ops::Range;

use super::replica::pulls;
use super::thresholds::Windows;
use super::{Replica, Thresholds, Vector, unrolled};

/// In the time that adds one coupling to a field in a register: correcting a field in memory, and the
/// mispredicted branches of a flip.
const CORRECTION_COST: f64 = 3.0;
const FLIP_COST: f64 = 60.0;

/// A replica with the pull on each spin. It does not keep the replica's energies.
pub(crate) struct Settled<'a, 'rows, V: Vector> {
    replica: &'a mut Replica<'rows, V>,
    /// Laid out like the replica's spins.
    pulls: Vec<V>,
}

/// A replica's spins at one moment.
pub(crate) struct Snapshot<V: Vector>(Vec<V::Mask>);

impl<V: Vector> Replica<'_, V> {
    pub fn snapshot(&self) -> Snapshot<V> {
        Snapshot(self.up.to_vec())
    }
}

impl<'a, 'rows, V: Vector> Settled<'a, 'rows, V> {
    /// Takes over if the one sweep since `before` would have been cheaper this way.
    pub fn if_quiet(replica: &'a mut Replica<'rows, V>, before: &Snapshot<V>) -> Option<Self> {
        V::vectorised(
            #[inline(always)]
            || {
                let mut flipped = 0usize;
                for (&now, &before) in replica.up.iter().zip(&before.0) {
                    flipped += usize::from(V::any(V::xor(now, before)));
                }
                let degree = replica.rows.mean_degree();
                let cost = flipped as f64 * (degree * CORRECTION_COST + FLIP_COST);
                if cost < replica.up.len() as f64 * degree { Some(Self::new(replica)) } else { None }
            },
        )
    }

    pub(super) fn new(replica: &'a mut Replica<'rows, V>) -> Self {
        let (rows, mut kept) = (replica.rows, Vec::with_capacity(replica.up.len()));
        unrolled!(V, replica.vectors, |N| {
            for spin in 0..rows.spin_count() {
                kept.extend_from_slice(&pulls::<V, N>(rows, replica.bases, spin, replica.up.as_chunks().0));
            }
        });
        Self { replica, pulls: kept }
    }

    /// The same as [`Replica::sweep`].
    pub fn sweep(&mut self, beta: f64, thresholds: &mut Thresholds<V::Lane>) {
        let (rows, vectors) = (self.replica.rows, self.replica.vectors);
        thresholds.sweep::<V>(
            beta * rows.unit,
            rows.spin_count(),
            #[inline(always)]
            |spins, windows| unrolled!(V, vectors, |N| self.update::<N>(spins, windows)),
        );
    }

    #[inline(always)]
    fn update<const N: usize>(&mut self, spins: Range<usize>, windows: &Windows<'_, V::Lane>) {
        let (rows, table) = (self.replica.rows, windows.table);
        let (up, pulls) = (self.replica.up.as_chunks_mut::<N>().0, self.pulls.as_chunks_mut::<N>().0);
        for ((spin, own), &start) in spins.clone().zip(&mut up[spins]).zip(&windows.starts) {
            let bars = &table[usize::from(start)..usize::from(start) + N * V::LANES];
            let (mut flips, mut any) = (*own, V::mask(0));
            for v in 0..N {
                flips[v] = V::xor(own[v], V::decide(own[v], pulls[spin][v], V::load(&bars[v * V::LANES..])));
                any = V::or(any, flips[v]);
            }
            if !V::any(any) {
                continue;
            }
            // As bits, so that finding the vectors with a flip takes no branch for each.
            let mut flipped = 0u32;
            for (v, &flips) in flips.iter().enumerate() {
                flipped |= u32::from(V::any(flips)) << v;
            }
            while flipped != 0 {
                let v = flipped.trailing_zeros() as usize % N;
                flipped &= flipped - 1;
                let (was_up, flips) = (own[v], flips[v]);
                own[v] = V::xor(was_up, flips);
                for (neighbour, weight) in rows.links(spin) {
                    let pull = &mut pulls[neighbour][v];
                    *pull = pull.add_where(flips, V::splat(weight).negate_where(was_up));
                }
            }
        }
    }
}
