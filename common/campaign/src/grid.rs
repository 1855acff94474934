//! Which keys apply to a cell, and so which axes multiply it.

use std::collections::BTreeMap;

use lehr_embed::Method;
use lehr_model::Problem;

use crate::campaign::Experiment;
use crate::error::{Error, Result};
use crate::key::{Key, Stage};
use crate::limits::{MAX_ALM_READS, MAX_CELLS, MAX_SETUPS, MAX_UNITS};
use crate::unit::SamplingUnit;
use crate::value::Value;

/// The last key whose value decides whether another applies, or needs a look at the problem or the device.
const LAST_SETUP_KEY: Key = Key::AnnealUs;

pub(crate) type Values = BTreeMap<Key, Value>;

/// The search that a value of `embedding` names, if it names one.
pub(crate) fn search_method(embedding: &Value) -> Option<Method> {
    match embedding.text()?.to_lowercase().as_str() {
        "auto" => Some(Method::Auto),
        "clique-start" => Some(Method::CliqueStart),
        "clique" => Some(Method::Clique),
        _ => None,
    }
}

/// The part of an experiment's grid that concerns one problem.
pub(crate) struct Grid<'a> {
    pub experiment: &'a Experiment,
    pub problem: &'a Problem,
}

/// The size of the campaign so far.
#[derive(Default)]
pub(crate) struct Size {
    setups: usize,
    cells: u64,
    units: u64,
}

fn too_many(limit: u64, what: &str) -> Result<()> {
    Err(Error::new(format!("the grid has more than the limit of {limit} {what}; split the campaign")))
}

impl Grid<'_> {
    /// Whether a key applies, given the values of the keys before it. One that does not has no value.
    fn applies(&self, key: Key, earlier: &Values) -> bool {
        let value = |key| earlier.get(&key).unwrap_or(&Value::None);
        let on_device = || earlier.contains_key(&Key::Embedding);
        let sampled = || value(Key::Reads).count() != Some(0);
        let emulated = || sampled() && !value(Key::Sampler).is("qpu");
        let gives = |key| self.experiment.gives(key);
        match key {
            Key::BceBound => self.problem.has_integers(),
            Key::Penalty | Key::Perturbation => self.problem.has_constraints(),
            Key::Embedding => {
                !value(Key::Device).text().is_some_and(|name| name.eq_ignore_ascii_case("none"))
            }
            Key::EmbeddingEffort => search_method(value(Key::Embedding)).is_some_and(|m| m != Method::Clique),
            Key::Embeddings => search_method(value(Key::Embedding)).is_some(),
            Key::AutoScale => on_device(),
            Key::ChainStrength => on_device() && !gives(Key::ChainStrengthAbs),
            Key::ChainStrengthAbs => on_device() && gives(Key::ChainStrengthAbs),
            Key::AlmRounds => sampled() && self.problem.has_constraints(),
            Key::AlmGrowth => value(Key::AlmRounds).count() > Some(1),
            Key::Noise => on_device() && emulated() && !(gives(Key::NoiseH) && gives(Key::NoiseJ)),
            Key::NoiseH | Key::NoiseJ => on_device() && emulated(),
            Key::AnnealUs | Key::Programmings | Key::Tie => on_device() && sampled(),
            Key::Sweeps | Key::BetaStart | Key::Beta => emulated(),
            Key::Sampler | Key::Optimum | Key::BestBy => sampled(),
            Key::Replicas | Key::SwapInterval => value(Key::Sampler).is("pt"),
            _ => true,
        }
    }

    /// The keys after the setup's that apply to it.
    pub fn axes(&self, setup: &Values) -> Vec<Key> {
        Key::ALL.iter().copied().filter(|&key| key > LAST_SETUP_KEY && self.applies(key, setup)).collect()
    }

    /// Every setup, in grid order. It stops as soon as the campaign outgrows a limit.
    pub fn setups(&self, size: &mut Size) -> Result<Vec<Values>> {
        let keys =
            Key::ALL.iter().copied().filter(|key| key.stage() != Stage::Read && *key <= LAST_SETUP_KEY);
        let mut setups = Vec::new();
        self.expand(&keys.collect::<Vec<_>>(), &mut Values::new(), &mut |setup| {
            self.measure(setup, size)?;
            setups.push(setup.clone());
            Ok(())
        })?;
        Ok(setups)
    }

    fn expand(
        &self,
        keys: &[Key],
        chosen: &mut Values,
        visit: &mut dyn FnMut(&Values) -> Result<()>,
    ) -> Result<()> {
        let Some((&key, later)) = keys.split_first() else { return visit(chosen) };
        if !self.applies(key, chosen) {
            return self.expand(later, chosen, visit);
        }
        for value in self.experiment.axis(key).values() {
            chosen.insert(key, value);
            self.expand(later, chosen, visit)?;
        }
        chosen.remove(&key);
        Ok(())
    }

    fn measure(&self, setup: &Values, size: &mut Size) -> Result<()> {
        size.setups += 1;
        if size.setups > MAX_SETUPS {
            return too_many(MAX_SETUPS as u64, "combinations of the keys from `problem` to `anneal_us`");
        }
        let axes = self.axes(setup);
        let cells = self.experiment.product(&axes).unwrap_or(u64::MAX);
        size.cells = size.cells.saturating_add(cells);
        if size.cells > MAX_CELLS {
            return too_many(MAX_CELLS, "cells");
        }
        let reads = setup[&Key::Reads].count().unwrap_or(0);
        self.measure_units(&axes, reads, SamplingUnit::SPAN, size)
    }

    /// Counts the units of a setup with these axes, if each takes at most `span` of its reads.
    pub fn measure_units(&self, axes: &[Key], reads: u64, span: u64, size: &mut Size) -> Result<()> {
        let cells = self.experiment.product(axes).unwrap_or(u64::MAX);
        let counts = |key| match axes.contains(&key) {
            true => self.experiment.axis(key).values().filter_map(|value| value.count()).collect(),
            false => vec![1],
        };
        let (embeddings, programmings): (Vec<u64>, Vec<u64>) =
            (counts(Key::Embeddings), counts(Key::Programmings));
        if axes.contains(&Key::AlmGrowth) && programmings.iter().any(|&p| reads.div_ceil(p) > MAX_ALM_READS) {
            return Err(Error::new(format!(
                "`alm_rounds` allows at most {MAX_ALM_READS} reads per programming"
            )));
        }
        let spans = programmings.iter().map(|&p| p.min(reads) * reads.div_ceil(p).div_ceil(span));
        let others = cells / (embeddings.len() * programmings.len()) as u64;
        let units = others.saturating_mul(embeddings.iter().sum()).saturating_mul(spans.sum::<u64>().max(1));
        size.units = size.units.saturating_add(units);
        if size.units > MAX_UNITS { too_many(MAX_UNITS, "units of work") } else { Ok(()) }
    }
}
