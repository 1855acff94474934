//! Proofs that a problem is not a minor of a chip.

use crate::Chip;
use crate::adjacency::Adjacency;

/// Why no graph of this size has an embedding, if counting shows it. `None` promises nothing.
pub fn cannot_fit(variables: usize, couplings: usize, chip: &Chip) -> Option<String> {
    let (topology, qubits, couplers) = (chip.topology(), chip.qubits().len(), chip.couplers().len());
    if variables > qubits {
        return Some(format!("{variables} variables need more than the {qubits} qubits of this {topology}"));
    }
    if couplings > couplers {
        return Some(format!(
            "{couplings} couplings need more than the {couplers} couplers of this {topology}"
        ));
    }
    // A sweep across the chip holds one qubit of each horizontal line and at most four more, which bounds the
    // treewidth. No minor has a larger one, and treewidth w allows w n - w (w + 1) / 2 edges on n >= w nodes.
    let width = (topology.line_count() as usize + 3).min(variables);
    let most = width * variables - width * (width + 1) / 2;
    (couplings > most).then(|| {
        format!(
            "{variables} variables with {couplings} couplings are too dense for {topology}, \
             where that many variables cannot have more than {most}"
        )
    })
}

/// The fewest qubits that give every variable a coupler for each of its neighbours.
pub(crate) fn fewest_qubits(graph: &Adjacency, chip: &Chip) -> usize {
    // A chain of l qubits of degree d spends 2 (l - 1) coupler ends on itself, which leaves l (d - 2) + 2.
    let spare = chip.max_degree().saturating_sub(2).max(1);
    let shortest = |variable| graph.of(variable).len().saturating_sub(2).div_ceil(spare).max(1);
    (0..graph.len() as u32).map(shortest).sum()
}
