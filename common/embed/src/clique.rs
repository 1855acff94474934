//! Clique embeddings from L-shaped chains, after Boothby, King and Roy (arXiv:1507.04774).
//!
//! Keep an interval of columns (vertical lines) already used, and an interval of rows not used yet. Each step
//! takes a column next to the first and a row from either end of the second. Its chain runs along that column
//! over all remaining rows, and along that row over all used columns, so it crosses every other chain.
//! Dynamic programming picks the steps that give the most intact chains, and among those the shortest.

use std::sync::atomic::{AtomicBool, Ordering};

use rand::Rng;
use rand::seq::SliceRandom;

use crate::Chip;

/// Bounds the time and memory of one pass on a damaged chip.
const MAX_STATES: usize = 1 << 23;
/// The worth of an intact chain, above any sum of lengths.
const CHAIN_WORTH: i64 = 1 << 32;
/// Added to the rank of a qubit for each dead qubit or coupler before it on its line.
const GAP: u32 = 1 << 16;

/// Up to `wanted` chains in random order. Every two cross, though the coupler there may be dead.
pub(crate) fn chains(chip: &Chip, wanted: usize, rng: &mut impl Rng, stop: &AtomicBool) -> Vec<Vec<u32>> {
    let grid = Grid::new(chip);
    let most = chip.topology().largest_clique();
    let mut steps = wanted.min(most);

    // A perfect chip repeats itself, so any small window holds the best clique.
    let band = 2 * grid.span;
    let room = grid.lines.saturating_sub(steps + band);
    let mut origin = || rng.random_range(room / 4..=room - room / 4);
    let mut best = grid.best_chains(steps, Window { column: origin(), row: origin(), band });

    // A step whose chain is broken is lost, so a damaged chip needs more steps than chains.
    while best.len() < wanted && !stop.load(Ordering::Relaxed) {
        let band = (MAX_STATES / steps).isqrt().min(grid.lines);
        let found = grid.best_chains(steps, Window { column: 0, row: 0, band });
        let missing = wanted.saturating_sub(found.len());
        if found.len() > best.len() {
            best = found;
        }
        if steps == most {
            break;
        }
        steps = (steps + missing.max(steps / 32)).min(most);
    }
    best.sort_by_key(Vec::len);
    best.truncate(wanted);
    best.shuffle(rng);
    best
}

/// The lowest used column and the lowest remaining row each stay within `band` lines from here.
#[derive(Clone, Copy)]
struct Window {
    column: usize,
    row: usize,
    band: usize,
}

/// The qubits of `line` from the one over `from` to the one over `to`.
#[derive(Clone, Copy)]
struct Run {
    horizontal: bool,
    line: usize,
    from: usize,
    to: usize,
}

/// The two arms of the chain added by step `step` of `steps`, which leaves `column` as the lowest used column and
/// finds `row` as the lowest remaining row. Bit 0 of `turn` takes the lowest column, bit 1 the lowest row.
fn arms(column: usize, row: usize, step: usize, steps: usize, turn: usize) -> [Run; 2] {
    let (last_column, last_row) = (column + step, row + steps - step - 1);
    let own_column = if turn & 1 == 1 { column } else { last_column };
    let own_row = if turn & 2 == 2 { row } else { last_row };
    [
        Run { horizontal: false, line: own_column, from: row, to: last_row },
        Run { horizontal: true, line: own_row, from: column, to: last_column },
    ]
}

struct Grid<'a> {
    chip: &'a Chip,
    lines: usize,
    span: usize,
    /// By orientation, line and position: the rank along the line of the working qubit there, or 0.
    ranks: Vec<u32>,
}

impl<'a> Grid<'a> {
    fn new(chip: &'a Chip) -> Self {
        let topology = chip.topology();
        let (lines, span) = (topology.line_count() as usize, topology.span() as usize);
        let mut ranks = vec![0; 2 * lines * lines];
        for &qubit in chip.qubits() {
            let segment = topology.segment(qubit);
            let line = (usize::from(segment.horizontal) * lines + segment.line as usize) * lines;
            let start = line + segment.start as usize;
            let before = ranks[line..start].iter().rfind(|&&rank| rank != 0).unwrap_or(&0);
            let joined = qubit > 0 && chip.coupled(qubit - 1, qubit);
            let rank = before + if joined { 1 } else { GAP };
            ranks[start..start + span].fill(rank);
        }
        Self { chip, lines, span, ranks }
    }

    /// The number of qubits in `run`, if they all work and are joined.
    fn length(&self, run: Run) -> Option<u32> {
        let line = (usize::from(run.horizontal) * self.lines + run.line) * self.lines;
        let (first, last) = (self.ranks[line + run.from], self.ranks[line + run.to]);
        (first != 0 && last != 0 && last - first < GAP).then(|| last - first + 1)
    }

    fn qubits(&self, run: Run) -> Option<impl Iterator<Item = u32>> {
        let first = self.chip.topology().qubit_at(run.horizontal, run.line as u32, run.from as u32)?;
        Some(first..first + self.length(run)?)
    }

    fn best_chains(&self, steps: usize, window: Window) -> Vec<Vec<u32>> {
        let band = window.band;
        let usual_length = steps.div_ceil(self.span) as i64 + 1;
        let worth = |[vertical, horizontal]: [Run; 2]| {
            let length = i64::from(self.length(vertical)? + self.length(horizontal)?);
            Some(CHAIN_WORTH - length - 8 * (length - usual_length).max(0).pow(2))
        };

        // A state is the lowest used column and the lowest remaining row, relative to the window.
        let stride = band + 1;
        let mut totals = vec![0; stride * stride];
        let mut turns = vec![0u8; steps * stride * stride];
        for (step, turns) in turns.chunks_mut(stride * stride).enumerate() {
            let mut next = vec![i64::MIN; stride * stride];
            for x in 0..band.min(self.lines.saturating_sub(window.column + step)) {
                for y in 0..band.min((self.lines + step + 1).saturating_sub(window.row + steps)) {
                    for turn in 0..4 {
                        let (from, to) = ((x + (turn & 1)) * stride + y, x * stride + y + turn / 2);
                        let chain = arms(window.column + x, window.row + y, step, steps, turn);
                        let total = totals[from] + worth(chain).unwrap_or(0);
                        if total > next[to] {
                            (next[to], turns[to]) = (total, turn as u8);
                        }
                    }
                }
            }
            totals = next;
        }

        let Some(end) =
            (0..totals.len()).filter(|&state| totals[state] > 0).max_by_key(|&state| totals[state])
        else {
            return Vec::new();
        };
        let (mut x, mut y) = (end / stride, end % stride);
        let mut chains = Vec::new();
        for step in (0..steps).rev() {
            let turn = usize::from(turns[(step * stride + x) * stride + y]);
            y -= turn / 2;
            let [vertical, horizontal] = arms(window.column + x, window.row + y, step, steps, turn);
            if let Some((vertical, horizontal)) = self.qubits(vertical).zip(self.qubits(horizontal)) {
                chains.push(vertical.chain(horizontal).collect());
            }
            x += turn & 1;
        }
        chains
    }
}
