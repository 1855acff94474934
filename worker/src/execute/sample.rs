//! A sampling unit: embed, rescale, add noise, anneal, vote and score, once for each round of the ALM.

use std::sync::Arc;

use lehr_anneal::{Device, Program, Programming, Schedule};
use lehr_campaign::{Chains, Content, Hardware, Hash, Logical, Physical, SamplingUnit, Tally};
use lehr_embed::{Embedded, Embedding, SourceGraph};
use lehr_model::{Ising, Problem};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::score::Scorer;
use super::{Context, Halt, ReadSink};

/// A logical problem on a chip.
pub(super) struct Layout<'a> {
    pub hardware: &'a Hardware,
    pub device: Arc<Device>,
    chains: Arc<Embedding>,
    chain_strength: f64,
    pub embedded: Embedded,
}

impl<'a> Layout<'a> {
    /// Fails with the validator's complaint if the chains do not embed the problem.
    fn new(
        hardware: &'a Hardware,
        device: Arc<Device>,
        ising: &Ising,
        chains: Arc<Embedding>,
        chain_strength: f64,
    ) -> Result<Self, Halt> {
        lehr_embed::validate(&SourceGraph::of(ising), &chains, device.chip())
            .map_err(|invalid| Halt::failed(invalid.describe(&|spin| format!("number {spin}"))))?;
        let embedded = Embedded::new(ising, &chains, device.chip(), chain_strength);
        Ok(Self { hardware, device, chains, chain_strength, embedded })
    }

    pub fn program(&self, streams: Hash) -> Result<Program, Halt> {
        let mut programming = Programming::new(&self.device);
        programming.auto_scale = self.hardware.auto_scale;
        programming.noise_h = self.hardware.noise_h;
        programming.noise_j = self.hardware.noise_j;
        programming.anneal_us = self.hardware.anneal_us;
        let seed = streams.derive("noise", &[]).bytes();
        Ok(Program::on_device(
            &self.device,
            self.embedded.ising(),
            self.embedded.qubits(),
            &programming,
            seed,
        )?)
    }

    fn physical(&self) -> Physical {
        let (ising, qubits) = (self.embedded.ising(), self.embedded.qubits());
        let factors = ising.scaling_factors();
        let mut physical = Physical::default();
        physical.chains = self.chains.chains().len() as u32;
        physical.qubits = qubits.len() as u32;
        physical.max_chain = self.chains.max_chain() as u32;
        physical.s_h = factors.s_h;
        physical.s_j = factors.s_j;
        physical.scale = if self.hardware.auto_scale { self.device.scale(ising, qubits) } else { 1.0 };
        physical
    }
}

/// What one round of a unit samples.
pub(super) struct Round<'a> {
    number: u32,
    logical: Arc<Logical>,
    pub layout: Option<Layout<'a>>,
}

impl Round<'_> {
    /// Votes on reads and scores them. A state that was only passed through can still be the best.
    pub fn score<'r>(
        &self,
        problem: &Problem,
        reads: impl Iterator<Item = &'r [i8]>,
        passed_through: Option<&[i8]>,
        ties: Hash,
        sink: ReadSink,
    ) -> Tally {
        let mut scorer = Scorer::new(problem, self.logical.formulated());
        let mut ties = ChaCha8Rng::from_seed(ties.bytes());
        let mut voted = vec![0; self.logical.ising().spin_count()];
        let mut broken_chains = 0;
        for read in reads {
            let spins = self.layout.as_ref().map_or(read, |layout| {
                broken_chains +=
                    layout.embedded.vote(read, layout.hardware.tie, &mut ties, &mut voted) as u64;
                &voted
            });
            let (spins, energy) = scorer.count(spins);
            sink(spins, energy);
        }
        if let Some(spins) = passed_through {
            scorer.consider(spins);
        }
        let mut tally = scorer.into_tally();
        tally.broken_chains = broken_chains;
        tally
    }
}

impl Context<'_> {
    pub(super) fn sample(&self, unit: &SamplingUnit, sink: ReadSink) -> Result<Tally, Halt> {
        let content = &unit.content;
        let mut round = self.first_round(unit)?;
        let problem = self.supplies.problem(content.recipe.problem)?;
        while let Some(alm) = content.alm.filter(|alm| round.number + 1 < alm.rounds) {
            let mut lowest = (f64::INFINITY, Vec::new());
            self.run(unit, &problem, &round, &mut |spins, energy| {
                if energy < lowest.0 {
                    lowest = (energy, spins.to_vec());
                }
            })?;
            let logical = content.recipe.next_round(&problem, &round.logical, &lowest.1, alm.growth)?;
            round = self.follow(unit, round, logical)?;
        }
        let mut tally =
            if unit.reads.is_empty() { Tally::default() } else { self.run(unit, &problem, &round, sink)? };
        tally.physical = round.layout.map(|layout| layout.physical());
        Ok(tally)
    }

    pub(super) fn first_round<'u>(&self, unit: &'u SamplingUnit) -> Result<Round<'u>, Halt> {
        let logical = self.supplies.logical(&unit.content.recipe)?;
        let lay_out = |hardware| self.first_layout(unit, hardware, &logical);
        let layout = unit.content.hardware.as_ref().map(lay_out).transpose()?;
        Ok(Round { number: 0, logical, layout })
    }

    pub(super) fn first_layout<'u>(
        &self,
        unit: &SamplingUnit,
        hardware: &'u Hardware,
        logical: &Logical,
    ) -> Result<Layout<'u>, Halt> {
        let (device, chains) =
            (self.supplies.device(hardware.device)?, self.supplies.embedding(unit, &hardware.chains)?);
        Layout::new(hardware, device, logical.ising(), chains, hardware.chain_strength)
    }

    /// The next round. Chains keep their strength relative to the largest coupling, which grows with the
    /// penalty, and are searched for again only if they no longer fit, as when IEM adds spins.
    fn follow<'u>(&self, unit: &SamplingUnit, last: Round<'u>, logical: Logical) -> Result<Round<'u>, Halt> {
        let (number, ising) = (last.number + 1, logical.ising());
        let growth = Some(ising.max_coupling() / last.logical.ising().max_coupling())
            .filter(|ratio| ratio.is_normal());
        let lay_out = |Layout { hardware, device, chains, chain_strength, .. }: Layout<'u>| {
            let strength = chain_strength * growth.unwrap_or(1.0);
            match (Layout::new(hardware, device.clone(), ising, chains, strength), &hardware.chains) {
                (Err(_), Chains::Searched(search)) => {
                    let seed = unit.streams(number).derive("embedding", &[]).bytes();
                    let chains = self.search(ising, device.chip(), search, seed)?;
                    Layout::new(hardware, device, ising, Arc::new(chains), strength)
                }
                (layout, _) => layout,
            }
        };
        let layout = last.layout.map(lay_out).transpose()?;
        Ok(Round { number, logical: Arc::new(logical), layout })
    }

    fn run(
        &self,
        unit: &SamplingUnit,
        problem: &Problem,
        round: &Round,
        sink: ReadSink,
    ) -> Result<Tally, Halt> {
        let Some(sampler) = unit.content.sampler.emulated() else {
            return self.score_answer(unit, round, sink);
        };
        let streams = unit.streams(round.number);
        let program = match &round.layout {
            Some(layout) => layout.program(streams)?,
            None => Program::exact(round.logical.ising())?,
        };
        let schedule = schedule(&unit.content, &program)?;
        let seed = streams.derive("reads", &[]).bytes();
        let mut tallies = Vec::new();
        for first in unit.reads.clone().step_by(SamplingUnit::SPAN as usize) {
            let reads = first..unit.reads.end.min(first.saturating_add(SamplingUnit::SPAN));
            let samples = program.sample(&schedule, sampler, reads, seed, self.kernel, self.stop)?;
            let passed_through = samples.best_seen().filter(|_| round.layout.is_none());
            let mut tally =
                round.score(problem, samples.iter(), passed_through, streams.derive("ties", &[first]), sink);
            tally.swaps = samples.swaps().to_vec();
            tally.betas = Some((schedule.beta_start, schedule.beta));
            tallies.push(tally);
        }
        Ok(Tally::pooled(&tallies))
    }
}

/// The cell's schedule. An end that it leaves open is derived from the coefficients, but never so that the
/// run would heat up.
fn schedule(content: &Content, program: &Program) -> Result<Schedule, Halt> {
    let derived = || program.auto_schedule(content.sweeps);
    let beta = content.beta.unwrap_or_else(|| derived().beta.max(content.beta_start.unwrap_or(0.0)));
    let beta_start = content.beta_start.unwrap_or_else(|| derived().beta_start.min(beta));
    Ok(Schedule::new(content.sweeps, beta_start, beta)?)
}
