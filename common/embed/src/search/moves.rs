//! The one move of the search: cut part of a chain out, and grow it back by the cheapest paths.

use rand::Rng;

use super::layout::NONE;
use super::prices::UNIT;
use super::router::Router;

/// The steps that a move costs apart from its path searches.
const MOVE_STEPS: u64 = 100;

impl Router<'_> {
    /// Regrows the chain around its node at `position`. Keeps the result if it costs at most `tolerance` more.
    pub fn try_move(&mut self, variable: u32, position: usize, tolerance: i64, loose: &mut Vec<u32>) {
        self.paths.steps += MOVE_STEPS;
        let length = self.layout.chain(variable).len();
        let mut count = 1;
        while count < length && self.rng.random_bool(0.5) {
            count += 1;
        }
        loose.clear();
        self.cut(variable, position, count, loose);

        // A chain that is alone in its part of the graph is regrown before those that hang on it.
        let mut to_place = loose.len() as i64;
        let regrown = [variable].iter().chain(loose.iter()).all(|&variable| {
            let connected = self.connect(variable, tolerance - to_place * i64::from(UNIT));
            to_place -= 1;
            if connected {
                self.layout.trim_all(variable);
                self.share_branches(variable);
            }
            connected
        });
        if regrown && self.layout.spent <= tolerance {
            self.layout.commit();
        } else {
            self.layout.undo();
        }
    }

    /// Removes the `count` nodes nearest to `position`, and whatever served only them. Neighbours of low degree
    /// would pin the chain where it was, so they may be lifted off the chip too, and are listed in `loose`.
    fn cut(&mut self, variable: u32, position: usize, count: usize, loose: &mut Vec<u32>) {
        let graph = self.layout.graph;
        if count == 1 {
            self.layout.chain_mut(variable).swap(0, position);
        } else {
            self.span(variable, position);
        }
        let degree = graph.of(variable).len();
        let lift_up_to = if self.rng.random_bool(0.8) { 2 } else { 1 };
        for arc in graph.arcs(variable) {
            let anchor = self.layout.anchor(arc);
            if self.layout.chain(variable)[..count].iter().any(|node| node.qubit == anchor) {
                let neighbour = graph.head(arc);
                let far = self.layout.unlink(variable, arc);
                self.layout.trim(neighbour, far);
                if graph.of(neighbour).len() <= lift_up_to.min(degree - 1) {
                    loose.push(neighbour);
                }
            }
        }
        for position in (0..count).rev() {
            self.layout.remove(variable, position);
        }
        if let length @ 1.. = self.layout.chain(variable).len() {
            let root = self.rng.random_range(0..length);
            self.span(variable, root);
            self.layout.trim_all(variable);
        }
        for &neighbour in loose.iter() {
            self.lift(neighbour);
        }
    }

    fn lift(&mut self, variable: u32) {
        for arc in self.layout.graph.arcs(variable) {
            if self.layout.anchor(arc) != NONE {
                let far = self.layout.unlink(variable, arc);
                self.layout.trim(self.layout.graph.head(arc), far);
            }
        }
        for position in (0..self.layout.chain(variable).len()).rev() {
            self.layout.remove(variable, position);
        }
    }
}
