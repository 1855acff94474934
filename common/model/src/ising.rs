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

/// Sorts by pair and sums each pair's values in ascending order, so the input's order cannot show.
pub(crate) fn sum_repeated_pairs(couplings: &mut Vec<Coupling>) {
    couplings.sort_unstable_by(|a, b| (a.i, a.j).cmp(&(b.i, b.j)).then(a.value.total_cmp(&b.value)));
    couplings.dedup_by(|next, kept| {
        let same_pair = (next.i, next.j) == (kept.i, kept.j);
        if same_pair {
            kept.value += next.value;
        }
        same_pair
    });
}

/// How far a problem must shrink to fit h in [-4, 4] and J in [-2, 1], as Ohno and Togawa define it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ScalingFactors {
    /// `max(max h / 4, min h / -4)`, or 0 without fields.
    pub s_h: f64,
    /// `max(max J / 1, min J / -2)`, or 0 without couplings.
    pub s_j: f64,
}

/// The lowest energy of an [`Ising`] form, and every state that has it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct GroundStates {
    /// The lowest energy, offset included.
    pub energy: f64,
    /// The states within rounding error of it, in lexicographic order.
    pub states: Vec<Vec<i8>>,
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
        sum_repeated_pairs(&mut couplings);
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

    /// The scaling factors for the Advantage's ranges. They leave out its limit on the sum of J at a qubit.
    pub fn scaling_factors(&self) -> ScalingFactors {
        ScalingFactors {
            s_h: self.fields.iter().fold(0.0, |max, h| max.max(h.abs() / 4.0)),
            s_j: self.couplings.iter().fold(0.0, |max, c| max.max(c.value.max(c.value / -2.0).abs())),
        }
    }

    /// The larger scaling factor over the smallest non-zero coefficient, if there is one.
    pub fn dynamic_range(&self) -> Option<f64> {
        let ScalingFactors { s_h, s_j } = self.scaling_factors();
        let smallest = self.magnitudes().filter(|&value| value > 0.0).reduce(f64::min)?;
        Some(s_h.max(s_j) / smallest)
    }

    /// Tries every state; `None` above 24 spins. This is an oracle for tests, so it is plain rather than fast.
    pub fn ground_states(&self) -> Option<GroundStates> {
        let n = Some(self.spin_count()).filter(|&n| n <= 24)?;
        let rounding = 1e-12 * (self.offset.abs() + self.magnitudes().sum::<f64>());
        let mut ground = GroundStates { energy: f64::INFINITY, states: Vec::new() };
        let mut state = vec![0; n];
        for bits in 0..1u32 << n {
            for (place, spin) in state.iter_mut().rev().enumerate() {
                *spin = if bits >> place & 1 == 1 { 1 } else { -1 };
            }
            let energy = self.energy(&state);
            if energy < ground.energy - rounding {
                ground.states.clear();
            }
            ground.energy = ground.energy.min(energy);
            if energy <= ground.energy + rounding {
                ground.states.push(state.clone());
            }
        }
        Some(ground)
    }

    fn magnitudes(&self) -> impl Iterator<Item = f64> {
        self.fields.iter().chain(self.couplings.iter().map(|c| &c.value)).map(|value| value.abs())
    }
}
