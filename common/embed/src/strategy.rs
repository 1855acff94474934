//! Which stages of the search a graph goes through, and how they share the effort.

use std::sync::atomic::AtomicBool;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use crate::adjacency::Adjacency;
use crate::crosses::Crosses;
use crate::search::{Failure, LEAF_DEGREE, Search, score};
use crate::{Chip, Embedding, clique};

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
        let start = if density == Density::Complete || from_clique && has_clique {
            self.clique()
        } else {
            Vec::new()
        };
        let found = match density {
            Density::Complete => return self.mend(&start, steps),
            Density::Dense => self.through_crosses(&start, steps),
            // A lattice of this degree is best negotiated, a random graph best laid out in crosses.
            Density::Sparse if self.has_few_leaves() && couplings >= 3 * variables => {
                better(self.negotiate(&start, steps / 3 * 2), self.through_crosses(&start, steps / 3 * 2))
            }
            Density::Sparse => self.negotiate(&start, steps),
        };

        // Whatever fits in a clique must never come out worse than one.
        let clique_length = variables.div_ceil(self.chip.topology().span() as usize) + 1;
        let is_good = |found: &Embedding| merit(found) <= score(variables * clique_length, clique_length);
        if !has_clique || found == Err(Failure::Stopped) || found.as_ref().is_ok_and(is_good) {
            return found;
        }
        let clique = self.clique();
        better(found, self.mend(&clique, steps / 4))
    }

    fn has_few_leaves(&self) -> bool {
        let is_leaf = |&variable: &u32| self.graph.of(variable).len() <= LEAF_DEGREE;
        4 * (0..self.graph.len() as u32).filter(is_leaf).count() < self.graph.len()
    }

    /// A clique's chains, for as many variables as the chip allows.
    pub fn clique(&mut self) -> Vec<Vec<u32>> {
        clique::chains(self.chip, self.graph.len(), &mut self.rng, self.stop)
    }

    /// Makes an embedding of chains that are nearly one, and shortens them for the rest of `steps`.
    pub fn mend(&mut self, chains: &[Vec<u32>], steps: u64) -> Result<Embedding, Failure> {
        self.search(chains)?.mend(steps, self.effort)
    }

    fn search(&mut self, chains: &[Vec<u32>]) -> Result<Search<'a>, Failure> {
        Search::new(self.graph, self.chip, chains, ChaCha8Rng::from_rng(&mut self.rng), self.stop)
    }

    fn negotiate(&mut self, chains: &[Vec<u32>], steps: u64) -> Result<Embedding, Failure> {
        self.search(chains)?.rearrange(steps, self.effort)
    }

    fn through_crosses(&mut self, clique: &[Vec<u32>], steps: u64) -> Result<Embedding, Failure> {
        let mut crosses = Crosses::new(self.graph, self.chip, clique, &mut self.rng);
        let capacity = self.chip.qubits().len();
        // A short trial spares a hopeless graph the whole effort. One that leaves many faults needs more heat,
        // which spreads the layout out.
        crosses.anneal(1.5, steps / 32, &mut self.rng, self.stop)?;
        if crosses.demand() > 2 * capacity {
            return Err(Failure::Crowded);
        }
        let heat = if crosses.demand() > crosses.qubit_count() * 5 / 4 { 2.75 } else { 1.5 };
        crosses.anneal(heat, steps / 4 * 3, &mut self.rng, self.stop)?;
        if crosses.demand() > capacity * 5 / 4 {
            return Err(Failure::Crowded);
        }
        self.mend(&crosses.chains(), steps / 4)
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
