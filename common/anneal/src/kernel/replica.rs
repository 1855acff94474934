//! The Metropolis sweep, for any vector type.

use super::aligned::Aligned;
use super::thresholds::{CHUNK, Windows};
use super::{BLOCK, Lane, MAX_VECTORS, Thresholds, Vector};
use crate::weights::Rows;

/// One state of the problem for each read of a pass.
pub(crate) struct Replica<'a, V: Vector> {
    pub(super) rows: &'a Rows<V::Lane>,
    /// Replaces `rows.bases` with a value for each spin and lane, unless it is empty.
    pub(super) bases: &'a [V::Lane],
    /// How many vectors a spin spans.
    pub(super) vectors: usize,
    /// For each spin, the lanes in which it is +1.
    pub(super) up: Aligned<V::Mask>,
    /// Half of each lane's energy above the state with every spin down. Empty if nobody needs it.
    energies: Vec<i64>,
    /// What each spin of the last chunk added to `energies`.
    changes: Vec<V::Lane>,
}

impl<'a, V: Vector> Replica<'a, V> {
    /// A uniformly random state in each of `lanes` lanes, a multiple of `V::LANES`.
    pub fn random(
        rows: &'a Rows<V::Lane>,
        bases: &'a [V::Lane],
        lanes: usize,
        track_energies: bool,
        thresholds: &mut Thresholds<V::Lane>,
    ) -> Self {
        let vectors = lanes / V::LANES;
        let tracked = if track_energies { lanes } else { 0 };
        let mut replica = Self {
            rows,
            bases,
            vectors,
            up: Aligned::new(V::mask(0), rows.spin_count() * vectors),
            energies: vec![0; tracked],
            changes: vec![V::Lane::default(); tracked * CHUNK.min(rows.spin_count())],
        };
        V::vectorised(
            #[inline(always)]
            || replica.randomise(thresholds),
        );
        replica
    }

    /// A sweep in which a coin forces or forbids each flip, so that the energies follow as usual.
    #[inline(always)]
    fn randomise(&mut self, thresholds: &mut Thresholds<V::Lane>) {
        let never = V::splat(Lane::wrap(-V::Lane::LIMIT));
        let up_to_always = V::splat(Lane::wrap(2 * V::Lane::LIMIT + 1));
        let spin_count = self.rows.spin_count();
        let mut table = vec![V::Lane::default(); CHUNK.min(spin_count) * BLOCK];
        let starts = std::array::from_fn(|spin| (spin * BLOCK) as u16);
        for first in (0..spin_count).step_by(CHUNK) {
            let spins = CHUNK.min(spin_count - first);
            for window in table.chunks_exact_mut(BLOCK).take(spins) {
                let coins = thresholds.coins();
                for lane in (0..self.vectors * V::LANES).step_by(V::LANES) {
                    never.add_where(V::mask((coins >> lane) as u64), up_to_always).store(&mut window[lane..]);
                }
            }
            self.update(first, spins, &Windows { table: &table, starts });
        }
    }

    /// Offers every spin a flip, in order, at the inverse temperature `beta`.
    pub fn sweep(&mut self, beta: f64, thresholds: &mut Thresholds<V::Lane>) {
        let spin_count = self.rows.spin_count();
        V::vectorised(
            #[inline(always)]
            || {
                thresholds.set_beta(beta * self.rows.unit, spin_count);
                for first in (0..spin_count).step_by(CHUNK) {
                    let spins = CHUNK.min(spin_count - first);
                    self.update(first, spins, &thresholds.draw(spins));
                }
            },
        );
    }

    /// Updates `spins` spins from `first` on, with a loop that is unrolled for this many vectors.
    #[inline(always)]
    fn update(&mut self, first: usize, spins: usize, windows: &Windows<'_, V::Lane>) {
        macro_rules! unrolled {
            ($($vectors:literal)*) => {
                match self.vectors {
                    $($vectors if const { $vectors * V::LANES <= BLOCK } => V::vectorised(
                        #[inline(always)]
                        || self.update_unrolled::<$vectors>(first, spins, windows),
                    ),)*
                    _ => unreachable!("a pass spans at most a block, in at most {MAX_VECTORS} vectors"),
                }
            };
        }
        unrolled!(1 2 3 4 5 6 7 8);
    }

    #[inline(always)]
    fn update_unrolled<const N: usize>(
        &mut self,
        first: usize,
        spins: usize,
        windows: &Windows<'_, V::Lane>,
    ) {
        let (rows, lanes) = (self.rows, N * V::LANES);
        let (up, _) = self.up.as_chunks_mut::<N>();
        for (step, &start) in windows.starts[..spins].iter().enumerate() {
            let spin = first + step;
            let mut fields = [V::splat(rows.bases[spin]); N];
            if !self.bases.is_empty() {
                let bases = &self.bases[spin * lanes..][..lanes];
                for v in 0..N {
                    fields[v] = V::load(&bases[v * V::LANES..]);
                }
            }
            let (neighbours, weights) = rows.links(spin);
            for (&neighbour, &weight) in neighbours.iter().zip(weights) {
                let (neighbour_up, weight) = (&up[neighbour as usize], V::splat(weight));
                for v in 0..N {
                    fields[v] = fields[v].add_where(neighbour_up[v], weight);
                }
            }

            let thresholds = &windows.table[usize::from(start)..][..lanes];
            let own = &mut up[spin];
            let (mut costs, mut flips) = (fields, *own);
            for v in 0..N {
                costs[v] = fields[v].negate_where(own[v]);
                flips[v] = V::load(&thresholds[v * V::LANES..]).greater_than(costs[v]);
                own[v] = V::xor(own[v], flips[v]);
            }
            if !self.changes.is_empty() {
                let changes = &mut self.changes[step * lanes..][..lanes];
                for v in 0..N {
                    let change = V::splat(V::Lane::default()).add_where(flips[v], costs[v]);
                    change.store(&mut changes[v * V::LANES..]);
                }
            }
        }
        if !self.changes.is_empty() {
            add_columns(&mut self.energies[..lanes], &self.changes[..spins * lanes]);
        }
    }

    /// Half of each lane's energy, in the rows' unit and up to a constant.
    pub fn energies(&self) -> &[i64] {
        &self.energies
    }

    /// Trades states with `other` in the lanes whose bit is set.
    pub fn exchange(&mut self, other: &mut Self, lanes: u128) {
        V::vectorised(
            #[inline(always)]
            || {
                let mut masks = [V::mask(0); MAX_VECTORS];
                for (v, mask) in masks[..self.vectors].iter_mut().enumerate() {
                    *mask = V::mask((lanes >> (v * V::LANES)) as u64);
                }
                let rows =
                    self.up.chunks_exact_mut(self.vectors).zip(other.up.chunks_exact_mut(self.vectors));
                for (ours, theirs) in rows {
                    for ((ours, theirs), &mask) in ours.iter_mut().zip(theirs).zip(&masks) {
                        let differences = V::and(V::xor(*ours, *theirs), mask);
                        (*ours, *theirs) = (V::xor(*ours, differences), V::xor(*theirs, differences));
                    }
                }
            },
        );
        for (lane, (ours, theirs)) in self.energies.iter_mut().zip(&mut other.energies).enumerate() {
            let difference = (*ours ^ *theirs) & -((lanes >> lane & 1) as i64);
            (*ours, *theirs) = (*ours ^ difference, *theirs ^ difference);
        }
    }

    /// The states of some lanes, one after another.
    pub fn states(&self, lanes: std::ops::Range<usize>) -> Vec<i8> {
        V::vectorised(
            #[inline(always)]
            || {
                let spin_count = self.rows.spin_count();
                let (down, two) = (V::splat(Lane::wrap(-1)), V::splat(Lane::wrap(2)));
                let mut states = Vec::with_capacity(lanes.len() * spin_count);
                let mut spins = vec![V::Lane::default(); spin_count * V::LANES];
                for lane in lanes.clone() {
                    if lane == lanes.start || lane % V::LANES == 0 {
                        for (spin, up) in
                            spins.chunks_exact_mut(V::LANES).zip(self.up.chunks_exact(self.vectors))
                        {
                            down.add_where(up[lane / V::LANES], two).store(spin);
                        }
                    }
                    states
                        .extend(spins.chunks_exact(V::LANES).map(|spin| spin[lane % V::LANES].into() as i8));
                }
                states
            },
        )
    }
}

/// Adds each column of `matrix`, whose rows are as long as `totals`, to its total.
#[inline(always)]
fn add_columns<L: Lane>(totals: &mut [i64], matrix: &[L]) {
    let mut sums = [L::Sum::default(); BLOCK];
    for row in matrix.chunks_exact(totals.len()) {
        for (sum, &value) in sums.iter_mut().zip(row) {
            *sum = *sum + L::Sum::from(value);
        }
    }
    for (total, sum) in totals.iter_mut().zip(sums) {
        *total += sum.into();
    }
}
