//! Integers become spins, and constraints become augmented-Lagrangian penalties.

use super::bce::Encoding;
use crate::error::{Result, ensure, invalid};
use crate::ising::sum_repeated_pairs;
use crate::label::FreshLabels;
use crate::limits::{MAX_COEFFICIENT, check_couplings, reserve};
use crate::problem::Domain;
use crate::{Coupling, Ising, Label, Problem};

/// How to formulate a problem. A setting that the problem has no use for is ignored.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Formulation {
    /// mu: the largest weight in the encoding of an integer or a slack. `None` is the binary encoding.
    pub bce_bound: Option<u64>,
    /// lambda. `None` picks one at which every ground state is feasible: the next whole number above a bound
    /// on the objective's spread (twice the spread if that is below 1), divided by `1 - 2 |perturbation|`.
    pub penalty: Option<f64>,
    /// epsilon: a constraint with residual g adds `lambda ((g - epsilon)^2 - epsilon^2)`.
    pub perturbation: f64,
}

/// The energy of residuals g is `lambda sum g^2 + sum (shared + own[c]) g[c]`.
///
/// The paper's multiplier u is in two parts so that, until the first update, the energy depends only on the
/// whole numbers `sum g^2` and `sum g`, and not on which constraints are broken.
#[derive(Clone, Debug, Default)]
struct Multipliers {
    lambda: f64,
    shared: f64,
    own: Vec<f64>,
}

/// A problem as an Ising form, with the way back.
#[derive(Clone, Debug)]
pub struct Formulated {
    problem: Problem,
    /// The problem's variables, then each constraint's target z in `lower..=upper`.
    encoding: Encoding,
    multipliers: Multipliers,
    ising: Ising,
    labels: Vec<Label>,
}

impl Problem {
    /// Expands integers and slacks into spins, adds penalties, and negates an objective that is maximised.
    pub fn formulate(&self, formulation: &Formulation) -> Result<Formulated> {
        ensure!(formulation.bce_bound != Some(0), "bce_bound must be at least 1");
        let targets = self.constraints.iter().map(|c| Domain::Integer { lower: c.lower, upper: c.upper });
        let domains: Vec<_> = self.domains.iter().copied().chain(targets).collect();
        Formulated::new(self, Encoding::new(&domains, formulation.bce_bound)?, self.multipliers(formulation)?)
    }

    fn multipliers(&self, formulation: &Formulation) -> Result<Multipliers> {
        if !self.has_constraints() {
            return Ok(Multipliers::default());
        }
        let epsilon = formulation.perturbation;
        ensure!(epsilon.abs() <= 1e6, "perturbation must lie within 1e6 of zero, not {epsilon:?}");
        let lambda = formulation.penalty.or_else(|| self.safe_penalty(epsilon)).ok_or_else(|| {
            invalid!(
                "no penalty is safe at perturbation {epsilon}: set `penalty`, or stay within 0.5 of zero"
            )
        })?;
        Ok(Multipliers { lambda, shared: -2.0 * lambda * epsilon, own: vec![0.0; self.constraints.len()] })
    }

    /// A broken constraint has a whole residual, so it costs at least `lambda (1 - 2 |epsilon|)`.
    fn safe_penalty(&self, epsilon: f64) -> Option<f64> {
        let spread = self.objective_spread();
        let above = if spread > 0.0 && spread < 1.0 { 2.0 * spread } else { spread.floor() + 1.0 };
        (epsilon.abs() < 0.5).then(|| above / (1.0 - 2.0 * epsilon.abs()))
    }
}

impl Formulated {
    fn new(problem: &Problem, encoding: Encoding, multipliers: Multipliers) -> Result<Self> {
        let lambda = multipliers.lambda;
        ensure!(
            (0.0..=MAX_COEFFICIENT).contains(&lambda),
            "penalty must lie between 0 and {MAX_COEFFICIENT:e}, not {lambda:?}"
        );
        let mut expansion = Expansion::new(problem, &encoding)?;
        expansion.add_penalties(&multipliers);
        expansion.add_objective();
        let (ising, labels) = (expansion.finish(), spin_labels(problem, &encoding));
        Ok(Self { problem: problem.clone(), encoding, multipliers, ising, labels })
    }

    /// The form to minimise, with its offset and without zero couplings.
    pub fn ising(&self) -> &Ising {
        &self.ising
    }

    /// The form to minimise, without a copy.
    pub fn into_ising(self) -> Ising {
        self.ising
    }

    /// A label per spin: a two-state variable's own, `z#0`, `z#1`... for an integer `z`, `slack0#0`... for slacks.
    pub fn labels(&self) -> &[Label] {
        &self.labels
    }

    /// Each integer variable: its label, its lower bound, and what each of its spins adds when it is up.
    pub fn integers(&self) -> impl Iterator<Item = (&Label, i64, Vec<(&Label, i64)>)> {
        let variables = self.problem.labels().iter().zip(&self.problem.domains).enumerate();
        variables.filter_map(|(variable, (label, domain))| {
            let &Domain::Integer { lower, .. } = domain else { return None };
            let weights = self.encoding.weights(variable).iter().copied();
            Some((label, lower, self.labels[self.encoding.spins(variable)].iter().zip(weights).collect()))
        })
    }

    /// The lambda in use, or `None` without constraints.
    pub fn penalty(&self) -> Option<f64> {
        self.problem.has_constraints().then_some(self.multipliers.lambda)
    }

    /// The problem's variables in a state. Spins past this form's own, such as IEM's, are ignored.
    ///
    /// # Panics
    /// If there are too few spins; so do [`energy`](Self::energy) and [`next_round`](Self::next_round).
    pub fn decode(&self, spins: &[i8]) -> Vec<i64> {
        (0..self.problem.labels().len()).map(|variable| self.encoding.value(variable, spins)).collect()
    }

    /// A state's energy in this form. Spins past its own are ignored.
    ///
    /// It is computed from the objective and the whole-number residuals, not from the expanded couplings, so
    /// a feasible state with exact slacks gets exactly its objective, whatever the penalty.
    pub fn energy(&self, spins: &[i8]) -> f64 {
        let values = self.decode(spins);
        let Multipliers { lambda, shared, own } = &self.multipliers;
        let (mut squares, mut sum, mut weighted) = (0.0, 0.0, 0.0);
        for (g, u) in self.residuals(&values, spins).zip(own) {
            squares += g * g;
            sum += g;
            weighted += u * g;
        }
        let penalty = lambda * squares + shared * sum + weighted;
        self.problem.sense().sign() * self.problem.objective(&values) + penalty
    }

    /// One step of the iterative ALM from the round's best state: `u += 2 lambda g`, then `lambda *= growth`.
    ///
    /// `problem` is the one that was formulated. The spins and their labels stay the same.
    pub fn next_round(&self, problem: &Problem, best: &[i8], growth: f64) -> Result<Self> {
        ensure!(growth > 0.0 && growth.is_finite(), "alm_growth must be positive, not {growth}");
        ensure!(*problem == self.problem, "a round of the ALM cannot change the problem");
        let mut next = self.multipliers.clone();
        for (g, u) in self.residuals(&self.decode(best), best).zip(&mut next.own) {
            *u += 2.0 * next.lambda * g;
        }
        next.lambda *= growth;
        Self::new(problem, self.encoding.clone(), next)
    }

    fn residuals(&self, values: &[i64], spins: &[i8]) -> impl Iterator<Item = f64> {
        let with_targets = self.problem.constraints.iter().zip(values.len()..);
        with_targets.map(|(constraint, z)| (constraint.sum(values) - self.encoding.value(z, spins)) as f64)
    }
}

fn spin_labels(problem: &Problem, encoding: &Encoding) -> Vec<Label> {
    let mut fresh = FreshLabels::beside(problem.labels());
    let mut labels = Vec::with_capacity(encoding.spin_count());
    let mut expand = |labels: &mut Vec<Label>, variable: usize, stem: String| {
        labels.extend((0..encoding.spins(variable).len()).map(|k| fresh.named(format!("{stem}#{k}"))));
    };
    for (variable, label) in problem.labels().iter().enumerate() {
        match problem.domains[variable] {
            Domain::Integer { .. } => expand(&mut labels, variable, label.to_string()),
            Domain::Spin | Domain::Binary => labels.push(label.clone()),
        }
    }
    for constraint in 0..problem.constraints.len() {
        expand(&mut labels, problem.labels().len() + constraint, format!("slack{constraint}"));
    }
    labels
}

/// The Ising terms of a problem under an encoding, as they accumulate.
struct Expansion<'a> {
    problem: &'a Problem,
    encoding: &'a Encoding,
    centres: Vec<f64>,
    fields: Vec<f64>,
    couplings: Vec<Coupling>,
    offset: f64,
}

impl<'a> Expansion<'a> {
    /// Counts the couplings first, to refuse too many and to allocate once.
    fn new(problem: &'a Problem, encoding: &'a Encoding) -> Result<Self> {
        let n = problem.labels().len();
        let width = |variable: usize| encoding.spins(variable).len() as f64;
        let mut count: f64 =
            (0..n).map(|i| width(i) * problem.products.row(i).map(|(j, _)| width(j)).sum::<f64>()).sum();
        for (constraint, z) in problem.constraints.iter().zip(n..) {
            let spins = width(z) + constraint.terms.iter().map(|&(i, _)| width(i as usize)).sum::<f64>();
            count += spins * (spins - 1.0) / 2.0;
        }
        let mut couplings = Vec::new();
        reserve(&mut couplings, check_couplings("formulating this problem would give", count)?)?;
        let centres = (0..n + problem.constraints.len()).map(|variable| encoding.centre(variable)).collect();
        Ok(Self {
            problem,
            encoding,
            centres,
            fields: vec![0.0; encoding.spin_count()],
            couplings,
            offset: 0.0,
        })
    }

    /// Must come first: the couplings are summed while they are still exact, and then scaled once.
    fn add_penalties(&mut self, &Multipliers { lambda, shared, ref own }: &Multipliers) {
        let n = self.problem.labels().len();
        for ((constraint, z), own) in self.problem.constraints.iter().zip(n..).zip(own) {
            // The residual is g = centre + sum slope * spin.
            let (mut centre, mut slopes) = (0.0, Vec::new());
            let terms = constraint.terms.iter().map(|&(variable, b)| (variable as usize, b as f64));
            for (variable, b) in terms.chain([(z, -1.0)]) {
                centre += b * self.centres[variable];
                slopes.extend(self.encoding.slopes(variable).map(|(spin, slope)| (spin, b * slope)));
            }
            let u = shared + own;
            let squares: f64 = slopes.iter().map(|(_, slope)| slope * slope).sum();
            self.offset += lambda * (centre * centre + squares) + u * centre;
            for (k, &(a, slope)) in slopes.iter().enumerate() {
                self.fields[a as usize] += lambda * (2.0 * centre * slope) + u * slope;
                let later = slopes[k + 1..].iter();
                self.couplings.extend(later.map(|&(b, other)| Coupling::new(a, b, 2.0 * slope * other)));
            }
        }
        sum_repeated_pairs(&mut self.couplings);
        self.couplings.iter_mut().for_each(|coupling| coupling.value *= lambda);
    }

    fn add_objective(&mut self) {
        let (problem, encoding, sign) = (self.problem, self.encoding, self.problem.sense().sign());
        self.offset += sign * problem.offset;
        // The objective's gradient at the centre of the box, which is what multiplies a lone spin.
        let mut gradient: Vec<f64> = problem.linear.iter().map(|value| sign * value).collect();
        for (i, linear) in problem.linear.iter().enumerate() {
            self.offset += sign * linear * self.centres[i];
            for (j, q) in problem.products.row(i) {
                let q = sign * q;
                self.offset += q * self.centres[i] * self.centres[j];
                gradient[i] += q * self.centres[j];
                gradient[j] += q * self.centres[i];
                for (a, slope) in encoding.slopes(i) {
                    for (b, other) in encoding.slopes(j) {
                        match a == b {
                            true => self.offset += q * slope * other,
                            false => self.couplings.push(Coupling::new(a, b, q * slope * other)),
                        }
                    }
                }
            }
            for (spin, slope) in encoding.slopes(i) {
                self.fields[spin as usize] += gradient[i] * slope;
            }
        }
    }

    fn finish(mut self) -> Ising {
        sum_repeated_pairs(&mut self.couplings);
        self.couplings.retain(|coupling| coupling.value != 0.0);
        self.couplings.shrink_to_fit();
        Ising::new(self.fields, self.couplings, self.offset)
    }
}
