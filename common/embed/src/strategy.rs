//! Which stages of the search a graph goes through, and how they share the effort.

use std::sync::atomic::AtomicBool;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use crate::adjacency::Adjacency;
use crate::crosses::Crosses;
use crate::search::{Failure, LEAF_DEGREE, Search, score};
use crate::{Chip, Embedding, clique};

/// The temperature, in qubits, from which crosses that have room enough are cooled.
const MILD_HEAT: f64 = 1.5;

/// The search mends this many missed edges and shared qubits with ease.
const FEW_FAULTS: usize = 25;

/// Each kind of graph has its own best first layout.
#[derive(Clone, Copy, PartialEq)]
enum Density {
    /// Short chains that bend, which negotiation finds.
    Sparse,
    /// Long straight chains, which annealing the crosses finds.
    Dense,
    /// So few edges are missing that a clique is hard to beat.
    Complete,
}

impl Density {
    fn of(variables: usize, couplings: usize) -> Self {
        let degree = mean_degree(variables, couplings);
        if degree < 12.0 {
            Self::Sparse
        } else if degree < 0.9 * (variables - 1) as f64 {
            Self::Dense
        } else {
            Self::Complete
        }
    }
}

fn mean_degree(variables: usize, couplings: usize) -> f64 {
    2.0 * couplings as f64 / variables.max(1) as f64
}

/// The part of `effort` that a search takes if all goes well. The denser the graph, the less there is to gain.
pub(crate) fn planned_steps(variables: usize, couplings: usize, effort: u64) -> u64 {
    let degree = mean_degree(variables, couplings);
    let share = match Density::of(variables, couplings) {
        Density::Sparse => 1.0,
        Density::Dense => (20.0 / degree).min(1.0),
        Density::Complete => 4.0 / degree,
    };
    (effort as f64 * share) as u64
}

pub(crate) struct Strategy<'a> {
    pub graph: &'a Adjacency,
    pub chip: &'a Chip,
    pub effort: u64,
    pub rng: ChaCha8Rng,
    pub stop: &'a AtomicBool,
}

impl<'a> Strategy<'a> {
    /// Searches, from a clique if the graph is complete or `from_clique` is set, and the topology has one.
    pub fn run(mut self, from_clique: bool) -> Result<Embedding, Failure> {
        let (variables, couplings) = (self.graph.len(), self.graph.edge_count());
        let steps = planned_steps(variables, couplings, self.effort);
        let density = Density::of(variables, couplings);
        let has_clique = variables <= self.chip.topology().largest_clique();
        let from_clique = from_clique && has_clique;
        let mut core = Vec::from_iter(0..variables as u32);
        core.retain(|&variable| self.graph.of(variable).len() > LEAF_DEGREE);
        let found = match density {
            Density::Complete => return self.mend_clique(steps),
            Density::Dense => self.through_crosses(from_clique, steps),
            // A lattice of this degree is best negotiated, a random graph best laid out in crosses.
            Density::Sparse if couplings >= 3 * variables && 4 * core.len() > 3 * variables => {
                let steps = steps / 3 * 2;
                better(self.negotiate(&core, from_clique, steps), self.through_crosses(from_clique, steps))
            }
            Density::Sparse => self.negotiate(&core, from_clique, steps),
        };

        // Whatever fits in a clique must never come out worse than one.
        let clique_length = variables.div_ceil(self.chip.topology().span() as usize) + 1;
        let is_good = |found: &Embedding| merit(found) <= score(variables * clique_length, clique_length);
        if !has_clique || found == Err(Failure::Stopped) || found.as_ref().is_ok_and(is_good) {
            return found;
        }
        better(found, self.mend_clique(steps / 4))
    }

    /// The chains of a clique of this size, or of the largest that the chip allows.
    pub fn clique(&mut self, size: usize) -> Vec<Vec<u32>> {
        clique::chains(self.chip, size, &mut self.rng, self.stop)
    }

    fn mend_clique(&mut self, steps: u64) -> Result<Embedding, Failure> {
        let clique = self.clique(self.graph.len());
        self.mend(&clique, steps)
    }

    /// Makes an embedding of chains that are nearly one, and shortens them for the rest of `steps`.
    pub fn mend(&mut self, chains: &[Vec<u32>], steps: u64) -> Result<Embedding, Failure> {
        self.search(chains)?.mend(steps, self.effort)
    }

    fn search(&mut self, chains: &[Vec<u32>]) -> Result<Search<'a>, Failure> {
        Search::new(self.graph, self.chip, chains, ChaCha8Rng::from_rng(&mut self.rng), self.stop)
    }

    /// Only the `core` starts from the clique. The other variables are leaves, which need no chain of it.
    fn negotiate(&mut self, core: &[u32], from_clique: bool, steps: u64) -> Result<Embedding, Failure> {
        let mut chains = Vec::new();
        if from_clique && !core.is_empty() {
            chains.resize(self.graph.len(), Vec::new());
            for (&variable, chain) in core.iter().zip(self.clique(core.len())) {
                chains[variable as usize] = chain;
            }
        }
        self.search(&chains)?.rearrange(steps, self.effort)
    }

    fn through_crosses(&mut self, from_clique: bool, steps: u64) -> Result<Embedding, Failure> {
        let clique = if from_clique { self.clique(self.graph.len()) } else { Vec::new() };
        let mut crosses = Crosses::new(self.graph, self.chip, &clique, &mut self.rng);
        let capacity = self.chip.qubits().len();
        // A short trial spares a hopeless graph the whole effort. One that leaves many faults needs more heat,
        // which spreads the layout out.
        crosses.anneal(MILD_HEAT, steps / 32, &mut self.rng, self.stop)?;
        if crosses.demand() > 2 * capacity {
            return Err(Failure::Crowded);
        }
        let shortfall = |crosses: &Crosses| crosses.demand() as f64 / crosses.qubit_count() as f64;
        let mut heat = (MILD_HEAT + 15.0 * (shortfall(&crosses) - 1.15)).clamp(MILD_HEAT, 5.0);
        let (mut least_shortfall, mut chains) = (f64::INFINITY, Vec::new());
        // Mending many faults is slower than annealing again, and less likely to work.
        for _ in 0..3 {
            crosses.anneal(heat, steps / 4 * 3, &mut self.rng, self.stop)?;
            if crosses.demand() > capacity * 5 / 4 {
                break;
            }
            if shortfall(&crosses) < least_shortfall {
                (least_shortfall, chains) = (shortfall(&crosses), crosses.chains());
            }
            if crosses.demand() <= crosses.qubit_count() + 2 * FEW_FAULTS {
                break;
            }
            heat *= 1.5;
        }
        if chains.is_empty() {
            return Err(Failure::Crowded);
        }
        self.search(&chains)?.mend(steps / 4, steps / 2)
    }
}

fn better(a: Result<Embedding, Failure>, b: Result<Embedding, Failure>) -> Result<Embedding, Failure> {
    match (a, b) {
        (Err(Failure::Stopped), _) | (_, Err(Failure::Stopped)) => Err(Failure::Stopped),
        (Ok(a), Ok(b)) => Ok(std::cmp::min_by_key(a, b, merit)),
        (a, b) => a.or(b),
    }
}

fn merit(embedding: &Embedding) -> u128 {
    score(embedding.qubit_count(), embedding.max_chain())
}
