//! Simulated annealing over chains, with negotiated prices for shared qubits. See `docs/embedding.md`.

mod layout;
mod moves;
mod paths;
mod prices;
mod router;
mod start;

use std::sync::atomic::{AtomicBool, Ordering};

use rand::Rng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use self::prices::UNIT;
use self::router::Router;
use crate::adjacency::Adjacency;
use crate::{Chip, Embedding};

/// Why a search ended without an embedding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    Stopped,
    /// The chains outgrew the chip.
    Crowded,
    /// The effort ran out while chains still shared qubits.
    Tangled,
}

pub(crate) struct Search<'a> {
    router: Router<'a>,
    stop: &'a AtomicBool,
    capacity: usize,
    best: Option<Embedding>,
    visits: Vec<(u32, u32)>,
    loose: Vec<u32>,
}

/// Lower is better: 1% more qubits is worth a longest chain that is 3% shorter.
pub(crate) fn score(qubits: usize, longest: usize) -> u128 {
    (qubits as u128).pow(3) * longest as u128
}

fn units(qubits: f64) -> i32 {
    (qubits * f64::from(UNIT)) as i32
}

fn between(from: f64, to: f64, progress: f64) -> f64 {
    from * libm::pow(to / from, progress)
}

impl<'a> Search<'a> {
    /// Lays out the graph, with `chains[v]` for variable v where that exists and is not empty.
    pub fn new(
        graph: &'a Adjacency,
        chip: &'a Chip,
        chains: &[Vec<u32>],
        rng: ChaCha8Rng,
        stop: &'a AtomicBool,
    ) -> Result<Self, Failure> {
        let router = Router::new(graph, chip.adjacency(), rng);
        let capacity = chip.qubits().len();
        let mut search = Self { router, stop, capacity, best: None, visits: Vec::new(), loose: Vec::new() };
        search.router.layout.prices.sharing = units(if chains.is_empty() { 0.5 } else { 8.0 });
        for (variable, chain) in (0..).zip(chains).filter(|(_, chain)| !chain.is_empty()) {
            search.preset(variable, chain);
        }
        search.place_all(chip)?;
        (0..graph.len() as u32).for_each(|variable| search.router.layout.trim_all(variable));
        search.router.layout.commit();
        search.record();
        Ok(search)
    }

    pub fn run(mut self, effort: u64, warm: bool) -> Result<Embedding, Failure> {
        let share = 0.8;
        if !warm {
            let start = self.router.paths.steps;
            loop {
                let progress = (self.router.paths.steps - start) as f64 / (effort as f64 * share);
                if progress >= 1.0 {
                    break;
                }
                self.router.layout.prices.sharing = units(between(0.3, 2.0, progress));
                self.price_lengths(0.0 + 0.5 * progress, 0.0);
                self.sweep(between(0.3, 0.15, progress), 1.0)?;
                self.adjust_tolls(units(between(0.03, 0.1, progress)));
            }
        }
        let start = self.router.paths.steps;
        let patience = effort.saturating_mul(2) as f64;
        while self.router.layout.prices.overlaps > 0 {
            let progress = (self.router.paths.steps - start) as f64 / patience;
            if progress >= 1.0 {
                return self.best.ok_or(Failure::Tangled);
            }
            self.router.layout.prices.sharing = units(between(2.0, 8.0, progress));
            self.price_lengths(0.5, 0.0);
            self.sweep(0.15, 0.1)?;
            self.adjust_tolls(units(0.2));
        }
        self.router.layout.prices.forbid_sharing();
        let start = self.router.paths.steps;
        loop {
            let progress = (self.router.paths.steps - start) as f64
                / (effort as f64 * if warm { 1.0 } else { 1.0 - share });
            if progress >= 1.0 || effort == 0 {
                break;
            }
            self.price_lengths(0.5, 1.0);
            self.sweep(between(0.2, 0.08, progress), 1.0)?;
        }
        self.best.ok_or(Failure::Tangled)
    }

    fn price_lengths(&mut self, weight: f64, peak: f64) {
        let longest = self.router.layout.longest();
        let price = |length: usize| {
            let ratio = length as f64 / longest as f64;
            units(weight * ratio * ratio * ratio * ratio + peak * (length + 1).saturating_sub(longest) as f64)
        };
        self.router.layout.length_prices = (0..=longest + 2).map(price).collect();
    }

    /// Tries a move at every shared qubit, and at this `fraction` of the others.
    fn sweep(&mut self, temperature: f64, fraction: f64) -> Result<(), Failure> {
        let Self { router, visits, .. } = self;
        visits.clear();
        for variable in 0..router.layout.graph.len() as u32 {
            for node in router.layout.chain(variable) {
                if router.layout.prices.is_shared(node.qubit) || router.rng.random_bool(fraction) {
                    visits.push((variable, node.qubit));
                }
            }
        }
        visits.shuffle(&mut router.rng);
        router.paths.steps += 4 * router.layout.prices.used as u64 + 100;
        for &(variable, qubit) in visits.iter() {
            if self.stop.load(Ordering::Relaxed) {
                return Err(Failure::Stopped);
            }
            if let Some(position) = router.layout.position(variable, qubit) {
                let tolerance = units(-temperature * libm::log(1.0 - router.rng.random::<f64>()));
                router.try_move(variable, position, tolerance.into(), &mut self.loose);
            }
        }
        self.record();
        if self.best.is_none() && self.router.layout.prices.used > self.capacity * 5 / 4 {
            return Err(Failure::Crowded);
        }
        Ok(())
    }

    fn adjust_tolls(&mut self, amount: i32) {
        let prices = &mut self.router.layout.prices;
        for &(_, qubit) in &self.visits {
            if prices.is_shared(qubit) {
                prices.raise_toll(qubit, amount);
            }
        }
        prices.lower_idle_tolls((amount as f64 * 1.0) as i32);
    }

    /// Keeps the layout if it is the best embedding so far.
    fn record(&mut self) {
        let layout = &self.router.layout;
        let is_worse = |best: &Embedding| {
            score(best.qubit_count(), best.max_chain()) > score(layout.prices.used, layout.longest())
        };
        if layout.prices.overlaps == 0 && self.best.as_ref().is_none_or(is_worse) {
            self.best = Some(layout.embedding());
        }
    }
}
