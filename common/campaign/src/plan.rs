//! A campaign with every name resolved to content.

use std::collections::BTreeMap;
use std::sync::Arc;

use lehr_embed::Method;
use lehr_model::{Format, Problem, Sense, Vartype};
use serde::{Deserialize, Serialize};

use crate::campaign::Campaign;
use crate::cell::Cell;
use crate::hash::Hash;
use crate::key::Key;
use crate::recipe::Recipe;
use crate::solver::Solver;
use crate::unit::Engine;
use crate::value::Value;

/// The problems, devices and given embeddings that a plan's units name, by hash.
pub type Blobs = BTreeMap<Hash, Vec<u8>>;

/// All that is needed to name a campaign's units and to turn their outcomes into tables.
///
/// It is kept in the store, and nothing in it is derived again on reading. So a store reports the same
/// under a later engine, and without the files it was made from.
#[derive(Debug, Serialize, Deserialize)]
pub struct Plan {
    pub(crate) campaign: Campaign,
    pub(crate) engine: Engine,
    pub(crate) problems: Vec<ProblemFacts>,
    pub(crate) setups: Vec<Setup>,
    pub(crate) missing: Vec<Missing>,
}

/// What is known of a problem once it is read.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ProblemFacts {
    /// The built-in name, or the file's stem.
    pub name: String,
    /// Its content hash.
    pub hash: Hash,
    /// How it was read, in a line.
    pub how: String,
    /// The file's format, unless it is built in.
    pub format: Option<Format>,
    /// Whose it is, if it is built in.
    pub credit: Option<String>,
    /// Whether it is minimised or maximised.
    pub sense: Sense,
    /// The type of its variables, if they are all spins or all bits.
    pub vartype: Option<Vartype>,
    /// The best objective, if it is known.
    pub optimum: Option<f64>,
    /// Its variables' labels, if it is sampled.
    pub labels: Vec<String>,
}

impl ProblemFacts {
    pub(crate) fn new(name: String, problem: &Problem, how: String, optimum: Option<f64>) -> Self {
        let (hash, sense, vartype) = (problem.content_hash().into(), problem.sense(), problem.vartype());
        Self { name, hash, how, format: None, credit: None, sense, vartype, optimum, labels: Vec::new() }
    }

    /// Turns an objective into a cost, of which less is better, or a cost back into an objective.
    pub fn signed(&self, value: f64) -> f64 {
        if self.sense == Sense::Max { 0.0 - value } else { value }
    }
}

/// What is known of a problem once it is formulated and reduced.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LogicalFacts {
    /// How it was made.
    pub recipe: Recipe,
    /// Its spins.
    pub variables: u64,
    /// Its couplings.
    pub couplings: u64,
    /// The scaling factor of its fields.
    pub s_h: f64,
    /// The scaling factor of its couplings.
    pub s_j: f64,
    /// What `chain_strength` is a multiple of: the largest coupling magnitude, else the default strength.
    pub strength_unit: f64,
    /// The chain strength by Ocean's default rule.
    pub default_strength: f64,
}

/// A built-in problem that was left out under `skip_missing`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Missing {
    /// Its name.
    pub problem: String,
    /// Why, and how to supply it.
    pub reason: String,
}

/// The cells that share their values of the keys up to `anneal_us`.
///
/// Those keys decide which others apply, so the cells of one setup are a plain product of axes, and any cell
/// can be built from its number alone.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Setup {
    pub experiment: usize,
    pub problem: usize,
    pub values: BTreeMap<Key, Value>,
    /// The later keys that apply.
    pub axes: Vec<Key>,
    /// The numbers of its cells in the whole grid.
    pub cells: std::ops::Range<u64>,
    pub logical: LogicalFacts,
    pub device: Option<OnDevice>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct OnDevice {
    pub hash: Hash,
    pub placement: Placement,
    pub noise: (f64, f64),
    pub sweeps: u32,
    pub betas: (f64, f64),
    /// The real solver, if that is what samples.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub solver: Option<Arc<Solver>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Placement {
    Search { graph: Hash, chip: Hash, method: Method },
    Given(Hash),
    Unfit(String),
}

impl Plan {
    /// The campaign as it was written.
    pub fn campaign(&self) -> &Campaign {
        &self.campaign
    }

    /// The engine that it was planned for.
    pub fn engine(&self) -> Engine {
        self.engine
    }

    /// A hash that two plans share if they have the same cells, wherever their files were.
    pub fn fingerprint(&self) -> Hash {
        let experiments = &self.campaign.experiments;
        let axes = |setup: &'_ Setup| {
            let experiment = &experiments[setup.experiment];
            Hash::of(
                experiment.name(),
                &setup.axes.iter().map(|&key| experiment.axis(key)).collect::<Vec<_>>(),
            )
        };
        let axes: Vec<_> = self.setups.iter().map(axes).collect();
        Hash::of("plan", &(self.campaign.seed, self.engine, &self.setups, axes))
    }

    /// Its problems, in the order in which they first appear.
    pub fn problems(&self) -> &[ProblemFacts] {
        &self.problems
    }

    /// The problems that were left out.
    pub fn missing(&self) -> &[Missing] {
        &self.missing
    }

    /// The blobs that its units fetch, with repeats.
    pub fn blob_hashes(&self) -> impl Iterator<Item = Hash> {
        self.setups.iter().flat_map(|setup| {
            let problem = setup.logical.recipe.problem;
            match &setup.device {
                None => vec![problem],
                Some(OnDevice { placement: Placement::Unfit(_), .. }) => Vec::new(),
                Some(OnDevice { hash, placement: Placement::Given(chains), .. }) => {
                    vec![problem, *hash, *chains]
                }
                Some(OnDevice { hash, .. }) => vec![problem, *hash],
            }
        })
    }

    /// The number of cells.
    pub fn cell_count(&self) -> u64 {
        self.setups.last().map_or(0, |setup| setup.cells.end)
    }

    /// The cell with this number.
    ///
    /// # Panics
    /// If there are not that many.
    pub fn cell(&self, number: u64) -> Cell<'_> {
        let setup = self.setups.partition_point(|setup| setup.cells.end <= number);
        Cell::new(self, &self.setups[setup], number)
    }

    /// Every cell, in grid order, built as it is asked for.
    pub fn cells(&self) -> impl Iterator<Item = Cell<'_>> {
        (0..self.cell_count()).map(|number| self.cell(number))
    }

    /// Whether any of its cells is sampled by a real QPU.
    pub fn uses_qpu(&self) -> bool {
        self.setups.iter().any(|setup| setup.device.as_ref().is_some_and(|device| device.solver.is_some()))
    }

    /// What the user should know before it runs, one line each.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings: Vec<_> =
            self.missing.iter().map(|missing| format!("left out {}", missing.reason)).collect();
        warnings.extend(self.campaign.remarks.iter().cloned());
        for setup in &self.setups {
            let problem = &self.problems[setup.problem].name;
            if let Some(OnDevice { placement: Placement::Unfit(reason), .. }) = &setup.device {
                warnings.push(format!("{problem} does not fit the device: {reason}"));
            }
            warnings.extend(setup.logical.recipe.warning().map(|warning| format!("{problem}: {warning}")));
        }
        let mut seen = std::collections::HashSet::new();
        warnings.retain(|warning| seen.insert(warning.clone()));
        warnings
    }

    /// Its JSON, as the store keeps it.
    pub fn to_bytes(&self) -> Vec<u8> {
        serde_json::to_vec(self).expect("plans have only string keys")
    }

    /// Reads what [`Self::to_bytes`] wrote.
    pub fn from_bytes(bytes: &[u8]) -> crate::Result<Self> {
        let plan: Self = serde_json::from_slice(bytes).map_err(crate::Error::new)?;
        let mut next_cell = 0;
        for setup in &plan.setups {
            let experiment = plan.campaign.experiments.get(setup.experiment);
            let cells = experiment.and_then(|experiment| experiment.product(&setup.axes));
            if setup.problem >= plan.problems.len()
                || setup.cells.start != next_cell
                || cells.and_then(|cells| cells.checked_add(next_cell)) != Some(setup.cells.end)
            {
                return Err(crate::Error::new("the plan's grid does not add up"));
            }
            next_cell = setup.cells.end;
        }
        Ok(plan)
    }
}
