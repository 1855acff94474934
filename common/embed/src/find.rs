//! The embedding methods, and how much work they get.

use std::sync::atomic::{AtomicBool, Ordering};

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use crate::adjacency::Adjacency;
use crate::bounds::fewest_qubits;
use crate::search::{Failure, Search, score};
use crate::{Chip, Embedding, Invalid, SourceGraph, cannot_fit, clique, validate};

/// The version of the embedders. It rises whenever the same input would give other chains.
pub const ENGINE: u32 = 1;

/// On one core of an AMD EPYC (Zen 4).
const STEPS_PER_SECOND: f64 = 4e8;

/// How to look for an embedding.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// A search from whichever start suits the graph.
    #[default]
    Auto,
    /// A search from a clique embedding. Where the chip has no clique that large, the same as `Auto`.
    CliqueStart,
    /// The chains of a clique embedding, whatever the edges.
    Clique,
}

/// Why there is no embedding.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum EmbedError {
    /// The caller set the stop flag.
    #[error("the embedding search was stopped")]
    Stopped,
    /// None exists, for this reason.
    #[error("{0}")]
    CannotFit(String),
    /// [`Method::Clique`] needs a larger clique than was found.
    #[error("a clique embedding of {variables} variables does not fit: the largest found has {largest}")]
    CliqueTooLarge {
        /// The size needed.
        variables: usize,
        /// The size found.
        largest: usize,
    },
    /// The search gave up early, because the graph is far too large.
    #[error("no embedding found: the chains outgrew the chip's {qubits} qubits")]
    Crowded {
        /// The chip's working qubits.
        qubits: usize,
    },
    /// The search used up its effort.
    #[error("no embedding found with an effort of {effort} steps; more effort or another seed may find one")]
    EffortSpent {
        /// The effort it was given.
        effort: u64,
    },
    /// The validator refused the result, which is a bug.
    #[error("internal error: the embedder's result is invalid: {0}")]
    Invalid(#[from] Invalid),
}

/// The steps that [`find`] takes unless told otherwise. A step is about one look at one coupler.
pub fn default_effort(variables: usize, couplings: usize) -> u64 {
    let size = variables.saturating_add(couplings) as u64;
    (size.saturating_mul(size.isqrt()) as f64 * 2000.0) as u64 + 1_000_000
}

/// The CPU time that [`find`] takes with the default effort, to within a factor of about 2.
pub fn estimated_seconds(variables: usize, couplings: usize, method: Method) -> f64 {
    let steps = if method == Method::Clique { 0 } else { default_effort(variables, couplings) };
    0.002 + steps as f64 / STEPS_PER_SECOND
}

/// Finds an embedding that has passed [`validate`]. The same arguments give the same chains on every machine.
///
/// It runs on the calling thread, and returns [`EmbedError::Stopped`] soon after `stop` is set.
pub fn find(
    source: &SourceGraph,
    chip: &Chip,
    method: Method,
    effort: Option<u64>,
    seed: [u8; 32],
    stop: &AtomicBool,
) -> Result<Embedding, EmbedError> {
    let (variables, couplings, qubits) = (source.variables(), source.edges().len(), chip.qubits().len());
    if let Some(reason) = cannot_fit(variables, couplings, chip) {
        return Err(EmbedError::CannotFit(reason));
    }
    if variables == 0 {
        return Ok(Embedding::from_chains(Vec::new()));
    }
    let graph = Adjacency::new(variables, source.edges());
    let fewest = fewest_qubits(&graph, chip);
    if fewest > qubits {
        let reason =
            format!("the chains need at least {fewest} qubits, and this {} has {qubits}", chip.topology());
        return Err(EmbedError::CannotFit(reason));
    }
    let effort = effort.unwrap_or_else(|| default_effort(variables, couplings));
    let mut rng = ChaCha8Rng::from_seed(seed);
    let mut chains = Vec::new();
    if method == Method::Clique || variables <= chip.topology().largest_clique() {
        chains = clique::chains(chip, variables, &mut rng, stop);
    }
    if stop.load(Ordering::Relaxed) {
        return Err(EmbedError::Stopped);
    }
    let mut search = |chains: &[Vec<u32>], effort| {
        Search::new(&graph, chip, chains, ChaCha8Rng::from_rng(&mut rng), stop)?
            .run(effort, !chains.is_empty())
    };
    let found = match method {
        Method::Clique if chains.len() < variables => {
            return Err(EmbedError::CliqueTooLarge { variables, largest: chains.len() });
        }
        Method::Clique => {
            let clique = Embedding::from_chains(chains);
            if validate(source, &clique, chip).is_ok() { Ok(clique) } else { search(clique.chains(), effort) }
        }
        _ if chains.is_empty() => search(&[], effort),
        Method::CliqueStart => search(&chains, effort),
        Method::Auto => match (search(&chains, effort / 2), search(&[], effort / 2)) {
            (Err(Failure::Stopped), _) | (_, Err(Failure::Stopped)) => Err(Failure::Stopped),
            (Ok(a), Ok(b)) => Ok(std::cmp::min_by_key(a, b, |e| score(e.qubit_count(), e.max_chain()))),
            (a, b) => a.or(b),
        },
    };
    let embedding = found.map_err(|failure| match failure {
        Failure::Stopped => EmbedError::Stopped,
        Failure::Crowded => EmbedError::Crowded { qubits },
        Failure::Tangled => EmbedError::EffortSpent { effort },
    })?;
    validate(source, &embedding, chip)?;
    Ok(embedding)
}
