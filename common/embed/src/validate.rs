//! The definition of a minor embedding, checked directly. It shares no code with the embedders.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use crate::{Chip, Embedding, SourceGraph};

/// The first fault found in an embedding.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each field is named by what it holds")]
pub enum Invalid {
    /// There is not one chain for each variable.
    ChainCount { chains: usize, variables: usize },
    /// A chain has no qubit.
    EmptyChain { variable: usize },
    /// A chain holds a qubit that is dead or does not exist.
    MissingQubit { variable: usize, qubit: u32 },
    /// A qubit is listed twice, in one chain or in two.
    SharedQubit { first: usize, second: usize, qubit: u32 },
    /// Working couplers do not hold a chain together.
    Disconnected { variable: usize, from: u32, to: u32 },
    /// No working coupler joins the chains of two coupled variables.
    MissingCoupler { first: usize, second: usize },
}

impl Invalid {
    /// The fault in words, with variables called what `name` calls them.
    pub fn describe(&self, name: &dyn Fn(usize) -> String) -> String {
        match *self {
            Self::ChainCount { chains, variables } => {
                format!("the embedding has {chains} chains, but the problem has {variables} variables")
            }
            Self::EmptyChain { variable } => format!("variable {} has no qubit", name(variable)),
            Self::MissingQubit { variable, qubit } => {
                format!("variable {} uses qubit {qubit}, which is not a working qubit", name(variable))
            }
            Self::SharedQubit { first, second, qubit } if first == second => {
                format!("the chain of variable {} lists qubit {qubit} twice", name(first))
            }
            Self::SharedQubit { first, second, qubit } => {
                format!("variables {} and {} share qubit {qubit}", name(first), name(second))
            }
            Self::Disconnected { variable, from, to } => format!(
                "the chain of variable {} is not connected: it has no path from qubit {from} to qubit {to}",
                name(variable)
            ),
            Self::MissingCoupler { first, second } => format!(
                "variables {} and {} are coupled, but no working coupler joins their chains",
                name(first),
                name(second)
            ),
        }
    }
}

impl fmt::Display for Invalid {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.describe(&|variable| variable.to_string()))
    }
}

impl std::error::Error for Invalid {}

/// Checks that the chains are disjoint, connected sets of working qubits, which touch wherever `source` has an edge.
pub fn validate(source: &SourceGraph, embedding: &Embedding, chip: &Chip) -> Result<(), Invalid> {
    let chains = embedding.chains();
    if chains.len() != source.variables() {
        return Err(Invalid::ChainCount { chains: chains.len(), variables: source.variables() });
    }
    let mut owners = BTreeMap::new();
    for (variable, chain) in chains.iter().enumerate() {
        for &qubit in chain {
            if !chip.contains(qubit) {
                return Err(Invalid::MissingQubit { variable, qubit });
            }
            if let Some(first) = owners.insert(qubit, variable) {
                return Err(Invalid::SharedQubit { first, second: variable, qubit });
            }
        }
    }
    let mut touching = BTreeSet::new();
    for (variable, chain) in chains.iter().enumerate() {
        let &from = chain.first().ok_or(Invalid::EmptyChain { variable })?;
        let (mut reached, mut frontier) = (BTreeSet::from([from]), vec![from]);
        while let Some(qubit) = frontier.pop() {
            for neighbour in chip.neighbours(qubit) {
                match owners.get(neighbour) {
                    Some(&owner) if owner == variable && reached.insert(*neighbour) => {
                        frontier.push(*neighbour)
                    }
                    Some(&owner) if owner > variable => _ = touching.insert((variable, owner)),
                    _ => {}
                }
            }
        }
        if let Some(&to) = chain.iter().find(|qubit| !reached.contains(qubit)) {
            return Err(Invalid::Disconnected { variable, from, to });
        }
    }
    let mut edges = source.edges().iter().map(|&(first, second)| (first as usize, second as usize));
    match edges.find(|edge| !touching.contains(edge)) {
        Some((first, second)) => Err(Invalid::MissingCoupler { first, second }),
        None => Ok(()),
    }
}
