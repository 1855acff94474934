//! How a replica holds its spins, and sums their neighbours' weights.

use super::Vector;
use crate::weights::Rows;

/// A way to keep one spin of every read of a pass in a few consecutive words.
pub(crate) trait Layout<V: Vector> {
    type Word: Copy;

    /// What it derives from the rows before it can sum them.
    type Tables: Sync;

    /// The time to add one coupling to one vector, relative to [`Masks`].
    const LINK_COST: f64;

    /// A word in which every lane is down.
    fn down() -> Self::Word;

    /// How many words hold a spin that spans this many vectors.
    fn words(vectors: usize) -> usize;

    fn tables(rows: &Rows<V::Lane>) -> Self::Tables;

    /// The lanes of vector `v` in which the spin is up.
    fn get(spin: &[Self::Word], v: usize) -> V::Mask;

    fn set(spin: &mut [Self::Word], up: &[V::Mask]);

    /// `a` in the lanes in which `choice` is up, and `b` in the others.
    fn select(choice: Self::Word, a: Self::Word, b: Self::Word) -> Self::Word;

    /// Adds to `pulls` the weights of those neighbours of `spin` that are up.
    fn add_links<const N: usize>(
        rows: &Rows<V::Lane>,
        tables: &Self::Tables,
        spin: usize,
        spins: &[Self::Word],
        pulls: &mut [V; N],
    );
}

pub(super) type Word<V> = <<V as Vector>::Layout as Layout<V>>::Word;

/// Rows, ready to be summed in vectors of one type.
pub(crate) struct Matrix<'a, V: Vector> {
    pub rows: &'a Rows<V::Lane>,
    tables: <V::Layout as Layout<V>>::Tables,
}

impl<'a, V: Vector> Matrix<'a, V> {
    pub fn new(rows: &'a Rows<V::Lane>) -> Self {
        Self { rows, tables: V::Layout::tables(rows) }
    }

    /// The size of a replica whose spins span this many vectors.
    pub fn replica_bytes(&self, vectors: usize) -> usize {
        self.rows.spin_count() * V::Layout::words(vectors) * size_of::<Word<V>>()
    }

    /// The pull on `spin` in every lane, summed afresh. Unless `own_bases` is empty, it replaces the rows'
    /// bases with a value for each spin and lane.
    #[inline(always)]
    pub(super) fn pulls<const N: usize>(
        &self,
        own_bases: &[V::Lane],
        spin: usize,
        spins: &[Word<V>],
    ) -> [V; N] {
        let mut pulls = [V::splat(self.rows.bases[spin]); N];
        if !own_bases.is_empty() {
            let bases = &own_bases[spin * N * V::LANES..][..N * V::LANES];
            for v in 0..N {
                pulls[v] = V::load(&bases[v * V::LANES..]);
            }
        }
        V::Layout::add_links(self.rows, &self.tables, spin, spins, &mut pulls);
        pulls
    }
}

/// A mask for each vector, and a masked addition for each coupling. It needs nothing but [`Vector`].
pub(crate) struct Masks;

impl<V: Vector> Layout<V> for Masks {
    type Word = V::Mask;
    type Tables = ();
    const LINK_COST: f64 = 1.0;

    #[inline(always)]
    fn down() -> V::Mask {
        V::mask(0)
    }

    #[inline(always)]
    fn words(vectors: usize) -> usize {
        vectors
    }

    fn tables(_: &Rows<V::Lane>) {}

    #[inline(always)]
    fn get(spin: &[V::Mask], v: usize) -> V::Mask {
        spin[v]
    }

    #[inline(always)]
    fn set(spin: &mut [V::Mask], up: &[V::Mask]) {
        spin.copy_from_slice(up);
    }

    #[inline(always)]
    fn select(choice: V::Mask, a: V::Mask, b: V::Mask) -> V::Mask {
        V::xor(b, V::and(V::xor(a, b), choice))
    }

    #[inline(always)]
    fn add_links<const N: usize>(
        rows: &Rows<V::Lane>,
        (): &(),
        spin: usize,
        spins: &[V::Mask],
        pulls: &mut [V; N],
    ) {
        let spins = spins.as_chunks::<N>().0;
        for (neighbour, weight) in rows.links(spin) {
            let (up, weight) = (&spins[neighbour], V::splat(weight));
            for v in 0..N {
                pulls[v] = pulls[v].add_where(up[v], weight);
            }
        }
    }
}
