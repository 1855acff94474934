//! The sweep for the cold end of an anneal.
//!
//! Once few spins flip, it is cheaper to keep every local field and to correct the neighbours' after a
//! flip than to sum each one afresh. The fields are integers, so both ways give the same bits.

use super::thresholds::CHUNK;
use super::{Replica, Thresholds, Vector};

/// In the time that adds one coupling to a field in a register: correcting a field in memory, and the
/// mispredicted branches of a flip.
const CORRECTION_COST: f64 = 3.0;
const FLIP_COST: f64 = 60.0;

/// A replica with its local fields. It does not keep the replica's energies.
pub(crate) struct Settled<'a, 'rows, V: Vector> {
    replica: &'a mut Replica<'rows, V>,
    /// Laid out like the replica's spins.
    fields: Vec<V>,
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

    #[inline(always)]
    pub(super) fn new(replica: &'a mut Replica<'rows, V>) -> Self {
        let (rows, vectors, up) = (replica.rows, replica.vectors, &*replica.up);
        let mut fields = Vec::with_capacity(up.len());
        for spin in 0..rows.spin_count() {
            let (neighbours, weights) = rows.links(spin);
            for v in 0..vectors {
                let mut field = match replica.bases {
                    [] => V::splat(rows.bases[spin]),
                    bases => V::load(&bases[(spin * vectors + v) * V::LANES..]),
                };
                for (&neighbour, &weight) in neighbours.iter().zip(weights) {
                    field = field.add_where(up[neighbour as usize * vectors + v], V::splat(weight));
                }
                fields.push(field);
            }
        }
        Self { replica, fields }
    }

    /// The same as [`Replica::sweep`].
    pub fn sweep(&mut self, beta: f64, thresholds: &mut Thresholds<V::Lane>) {
        let (rows, vectors) = (self.replica.rows, self.replica.vectors);
        let (up, fields) = (&mut *self.replica.up, self.fields.as_mut_slice());
        V::vectorised(
            #[inline(always)]
            move || {
                thresholds.set_beta(beta * rows.unit, rows.spin_count());
                for first in (0..rows.spin_count()).step_by(CHUNK) {
                    let spins = CHUNK.min(rows.spin_count() - first);
                    let windows = thresholds.draw(spins);
                    for (spin, &start) in (first..).zip(&windows.starts[..spins]) {
                        let thresholds = &windows.table[usize::from(start)..][..vectors * V::LANES];
                        let own = &mut up[spin * vectors..][..vectors];
                        for (v, (own, thresholds)) in
                            own.iter_mut().zip(thresholds.chunks_exact(V::LANES)).enumerate()
                        {
                            let was_up = *own;
                            let cost = fields[spin * vectors + v].negate_where(was_up);
                            let flips = V::load(thresholds).greater_than(cost);
                            if V::any(flips) {
                                *own = V::xor(was_up, flips);
                                let (neighbours, weights) = rows.links(spin);
                                for (&neighbour, &weight) in neighbours.iter().zip(weights) {
                                    let field = &mut fields[neighbour as usize * vectors + v];
                                    *field = field.add_where(flips, V::splat(weight).negate_where(was_up));
                                }
                            }
                        }
                    }
                }
            },
        );
    }
}
