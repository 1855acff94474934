//! The only way to make a [`Problem`]: terms go in as they come, and leave checked and canonical.

use std::collections::HashMap;
use std::sync::Arc;

use super::implied::{Row, fill_bounds};
use super::{Constraint, Domain, Problem, Products};
use crate::error::{Result, ensure, invalid, quoted};
use crate::ising::sum_repeated_pairs;
use crate::limits::{MAX_COEFFICIENT, MAX_INTEGER, check_couplings, check_variables, reserve};
use crate::{Coupling, Label, Sense};

/// Variables are numbered in order of arrival, and are binary until told otherwise.
#[derive(Default)]
pub(crate) struct Builder {
    labels: Vec<Label>,
    /// Holds the variables made by [`Self::variable`], and is never iterated.
    by_label: HashMap<Label, u32>,
    domains: Vec<Domain>,
    constants: Vec<f64>,
    linear: Vec<(u32, f64)>,
    products: Vec<Coupling>,
    rows: Vec<Row>,
}

impl Builder {
    /// Starts with variables labelled 1 to `count`.
    pub(crate) fn numbered(count: usize) -> Result<Self> {
        Self::labelled(
            (1..=check_variables("the problem has", count as f64)? as i64).map(Label::Int).collect(),
        )
    }

    /// Starts with these variables, which the caller addresses by position.
    pub(crate) fn labelled(labels: Vec<Label>) -> Result<Self> {
        let count = check_variables("the problem has", labels.len() as f64)?;
        Ok(Self { labels, domains: vec![Domain::Binary; count], ..Self::default() })
    }

    /// The variable with this label, made on first mention.
    pub(crate) fn variable(&mut self, label: Label) -> Result<u32> {
        if let Some(variable) = self.find(&label) {
            return Ok(variable);
        }
        let variable =
            check_variables("the problem has at least", self.labels.len() as f64 + 1.0)? as u32 - 1;
        self.by_label.insert(label.clone(), variable);
        self.labels.push(label);
        self.domains.push(Domain::Binary);
        Ok(variable)
    }

    /// A variable made by [`Self::variable`].
    pub(crate) fn find(&self, label: &Label) -> Option<u32> {
        self.by_label.get(label).copied()
    }

    pub(crate) fn labels_mut(&mut self) -> &mut [Label] {
        &mut self.labels
    }

    pub(crate) fn domains_mut(&mut self) -> &mut [Domain] {
        &mut self.domains
    }

    pub(crate) fn has_linear_terms(&self) -> bool {
        !self.linear.is_empty()
    }

    pub(crate) fn add_constant(&mut self, value: f64) {
        self.constants.push(value);
    }

    pub(crate) fn add_linear(&mut self, variable: u32, value: f64) -> Result<()> {
        reserve(&mut self.linear, 1)?;
        self.linear.push((variable, value));
        Ok(())
    }

    /// Adds `value * a * b`, where `a` may be `b`.
    pub(crate) fn add_product(&mut self, a: u32, b: u32, value: f64) -> Result<()> {
        self.reserve_products("the problem has at least", 1.0)?;
        self.products.push(Coupling::new(a, b, value));
        Ok(())
    }

    /// Adds a matrix entry: a linear term on the diagonal, and `pair_factor` times a product off it.
    pub(crate) fn add_entry(&mut self, a: u32, b: u32, value: f64, pair_factor: f64) -> Result<()> {
        match (value == 0.0, a == b) {
            (true, _) => Ok(()),
            (false, true) => self.add_linear(a, value),
            (false, false) => self.add_product(a, b, value * pair_factor),
        }
    }

    pub(crate) fn reserve_products(&mut self, what: &str, count: f64) -> Result<()> {
        check_couplings(what, self.products.len() as f64 + count)?;
        reserve(&mut self.products, count as usize)
    }

    /// Adds `lower <= sum <= upper`; either bound may be infinite. `name` is for messages only.
    pub(crate) fn add_constraint(&mut self, name: String, terms: Vec<(u32, f64)>, lower: f64, upper: f64) {
        self.rows.push(Row { name, terms, lower, upper });
    }

    /// Does this part of [`Self::build`] early, to tell how many products repeated an earlier pair.
    pub(crate) fn sum_repeated_products(&mut self) -> usize {
        let before = self.products.len();
        sum_repeated_pairs(&mut self.products);
        before - self.products.len()
    }

    /// Keeps one of each pair's two mirror images, unless no pair has two. The products must not be summed yet.
    pub(crate) fn drop_mirror_images(&mut self) -> Result<()> {
        self.products.sort_unstable_by(|a, b| (a.i, a.j).cmp(&(b.i, b.j)).then(a.value.total_cmp(&b.value)));
        let pairs = || self.products.chunk_by(|a, b| (a.i, a.j) == (b.i, b.j));
        // A computed matrix, such as a covariance, may be symmetric only up to its last digit.
        let is_mirrored =
            |run: &[Coupling]| matches!(run, [a, b] if b.value - a.value <= 1e-12 * a.value.abs());
        if pairs().any(|run| run.len() > 1) {
            if let Some(run) = pairs().find(|run| !is_mirrored(run)) {
                let [a, b] = [run[0].i, run[0].j].map(|variable| quoted(&self.labels[variable as usize]));
                return Err(invalid!("the matrix is not symmetric: its entries for {a} and {b} differ"));
            }
            self.products.dedup_by_key(|term| (term.i, term.j));
        }
        Ok(())
    }

    /// Multiplies the objective so far.
    pub(crate) fn scale(&mut self, factor: f64) {
        let linear = self.linear.iter_mut().map(|(_, value)| value);
        let products = self.products.iter_mut().map(|term| &mut term.value);
        self.constants.iter_mut().chain(linear).chain(products).for_each(|value| *value *= factor);
    }

    pub(crate) fn build(self, sense: Sense) -> Result<Problem> {
        self.build_counting_bounds(sense).map(|(problem, _)| problem)
    }

    /// Also tells how many integer variables got a bound from their constraints.
    pub(crate) fn build_counting_bounds(mut self, sense: Sense) -> Result<(Problem, usize)> {
        ensure!(!self.labels.is_empty(), "the problem has no variables");
        self.sort_variables()?;
        self.rows.iter_mut().for_each(|row| row.terms = summed(std::mem::take(&mut row.terms)));
        let bounded = fill_bounds(&mut self.domains, &self.rows);
        self.check_domains()?;
        self.lower_squares();
        sum_repeated_pairs(&mut self.products);
        self.products.retain(|term| term.value != 0.0);
        let mut linear = vec![0.0; self.labels.len()];
        for (variable, value) in summed(self.linear) {
            linear[variable as usize] = value;
        }
        self.constants.sort_unstable_by(f64::total_cmp);
        let offset = self.constants.iter().fold(0.0, |sum, value| sum + value);
        for value in self.products.iter().map(|term| &term.value).chain(&linear).chain([&offset]) {
            ensure!(
                value.abs() <= MAX_COEFFICIENT,
                "a coefficient is {value:e}; the limit is {MAX_COEFFICIENT:e}"
            );
        }
        let mut constraints = Vec::new();
        for Row { name, terms, lower, upper } in self.rows {
            let constraint = Constraint::new(&terms, lower, upper, &self.domains);
            constraints.extend(constraint.map_err(|cause| invalid!("constraint {} {cause}", quoted(name)))?);
        }
        constraints.sort_unstable();
        let products = Arc::new(Products::new(self.labels.len(), &self.products)?);
        let Self { labels, domains, .. } = self;
        Ok((Problem { labels, sense, domains, offset, linear, products, constraints }, bounded))
    }

    fn sort_variables(&mut self) -> Result<()> {
        if self.labels.is_sorted_by(|a, b| a < b) {
            return Ok(());
        }
        let mut order: Vec<_> = self.labels.drain(..).zip(0..).collect();
        order.sort_unstable();
        if let Some(pair) = order.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(invalid!("two variables are labelled {}", quoted(&pair[0].0)));
        }
        let mut position = vec![0; order.len()];
        for (new, &(_, old)) in (0..).zip(&order) {
            position[old] = new;
        }
        self.domains = order.iter().map(|&(_, old)| self.domains[old]).collect();
        self.labels = order.into_iter().map(|(label, _)| label).collect();
        for term in &mut self.products {
            *term = Coupling::new(position[term.i as usize], position[term.j as usize], term.value);
        }
        for (variable, _) in self.rows.iter_mut().flat_map(|row| &mut row.terms).chain(&mut self.linear) {
            *variable = position[*variable as usize];
        }
        Ok(())
    }

    fn check_domains(&mut self) -> Result<()> {
        for (domain, label) in self.domains.iter_mut().zip(&self.labels) {
            let (lower, upper) = domain.bounds();
            ensure!(lower <= upper, "no integer lies within the bounds of {}", quoted(label));
            ensure!(
                -MAX_INTEGER <= lower && upper <= MAX_INTEGER,
                "the integer variable {} needs a lower and an upper bound, each within {MAX_INTEGER} of zero, \
                 and no constraint implies them",
                quoted(label)
            );
            if (lower, upper) == (0, 1) {
                *domain = Domain::Binary;
            }
        }
        Ok(())
    }

    /// A spin's square is 1, and a binary variable's is itself.
    fn lower_squares(&mut self) {
        self.products.retain(|term| {
            match (term.i == term.j).then(|| self.domains[term.i as usize]) {
                Some(Domain::Spin) => self.constants.push(term.value),
                Some(Domain::Binary) => self.linear.push((term.i, term.value)),
                _ => return true,
            }
            false
        });
    }
}

/// One non-zero term per variable, in order, summed so that the input's order cannot show.
fn summed(mut terms: Vec<(u32, f64)>) -> Vec<(u32, f64)> {
    terms.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let runs = terms.chunk_by(|a, b| a.0 == b.0);
    runs.map(|run| (run[0].0, run.iter().map(|term| term.1).sum())).filter(|term| term.1 != 0.0).collect()
}
