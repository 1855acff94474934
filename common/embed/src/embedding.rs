//! Chains of qubits, one for each variable.

use serde::{Deserialize, Serialize};

/// The qubits that stand for each variable. Only [`validate`](crate::validate) says whether they can.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Embedding {
    chains: Vec<Vec<u32>>,
}

impl Embedding {
    /// Takes one chain for each variable, and sorts the qubits of each.
    pub fn from_chains(mut chains: Vec<Vec<u32>>) -> Self {
        chains.iter_mut().for_each(|chain| chain.sort_unstable());
        Self { chains }
    }

    /// The chains, indexed by variable.
    pub fn chains(&self) -> &[Vec<u32>] {
        &self.chains
    }

    /// The number of qubits in all chains.
    pub fn qubit_count(&self) -> usize {
        self.chains.iter().map(Vec::len).sum()
    }

    /// The number of qubits in the longest chain.
    pub fn max_chain(&self) -> usize {
        self.chains.iter().map(Vec::len).max().unwrap_or(0)
    }
}
