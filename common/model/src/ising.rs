//! The Ising form, which everything downstream of formulation works on.

/// The term `value * s[i] * s[j]`. Inside an [`Ising`], `i < j`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Coupling {
    /// The lower spin index.
    pub i: u32,
    /// The higher spin index.
    pub j: u32,
    /// The coefficient J.
    pub value: f64,
}

impl Coupling {
    /// A coupling between two spins, given in either order.
    pub fn new(a: u32, b: u32, value: f64) -> Self {
        Self { i: a.min(b), j: a.max(b), value }
    }
}

/// `offset + sum h[i] s[i] + sum J[i, j] s[i] s[j]` over spins of -1 and +1, to be minimised.
///
/// Couplings are sorted by `(i, j)` and each pair appears once.
#[derive(Clone, Debug, PartialEq)]
pub struct Ising {
    fields: Vec<f64>,
    couplings: Vec<Coupling>,
    offset: f64,
}

impl Ising {
    /// Sorts the couplings and sums repeated pairs, in an order that does not depend on the input's.
    ///
    /// A zero coupling is kept: on a chip it is a coupler in use, which has control noise.
    ///
    /// # Panics
    /// If a coupling joins a spin to itself, or names one that has no field.
    pub fn new(fields: Vec<f64>, mut couplings: Vec<Coupling>, offset: f64) -> Self {
        assert!(couplings.iter().all(|c| c.i < c.j && (c.j as usize) < fields.len()));
        couplings.sort_unstable_by(|a, b| (a.i, a.j).cmp(&(b.i, b.j)).then(a.value.total_cmp(&b.value)));
        couplings.dedup_by(|next, kept| {
            let same_pair = (next.i, next.j) == (kept.i, kept.j);
            if same_pair {
                kept.value += next.value;
            }
            same_pair
        });
        Self { fields, couplings, offset }
    }

    /// The number of spins.
    pub fn spin_count(&self) -> usize {
        self.fields.len()
    }

    /// The field h on each spin.
    pub fn fields(&self) -> &[f64] {
        &self.fields
    }

    /// The couplings, sorted by `(i, j)`.
    pub fn couplings(&self) -> &[Coupling] {
        &self.couplings
    }

    /// The constant term.
    pub fn offset(&self) -> f64 {
        self.offset
    }

    /// The largest coupling magnitude, or 0 without couplings.
    pub fn max_coupling(&self) -> f64 {
        self.couplings.iter().fold(0.0, |max, c| max.max(c.value.abs()))
    }

    /// The energy of one state, offset included.
    pub fn energy(&self, spins: &[i8]) -> f64 {
        let linear: f64 = self.fields.iter().zip(spins).map(|(h, &s)| h * f64::from(s)).sum();
        let product = |c: &Coupling| f64::from(spins[c.i as usize] * spins[c.j as usize]);
        let quadratic: f64 = self.couplings.iter().map(|c| c.value * product(c)).sum();
        self.offset + linear + quadratic
    }
}
