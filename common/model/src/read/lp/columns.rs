//! What an LP file says about its variables, which is complete only at its end.

use std::collections::HashMap;

use super::lexer::Token;
use crate::error::{Result, ensure, quoted};
use crate::problem::{Builder, Domain};

pub(super) struct Column<'a> {
    first_mention: Token<'a>,
    pub(super) lower: f64,
    pub(super) upper: f64,
    pub(super) is_binary: bool,
    pub(super) is_general: bool,
    /// Its variable in the builder, once it is known to need one.
    variable: Option<u32>,
}

/// A constraint over columns.
pub(super) struct Row {
    pub(super) name: String,
    pub(super) terms: Vec<(usize, f64)>,
    pub(super) lower: f64,
    pub(super) upper: f64,
}

#[derive(Default)]
pub(super) struct Columns<'a> {
    /// Never iterated.
    by_name: HashMap<&'a str, usize>,
    pub(super) all: Vec<Column<'a>>,
}

impl<'a> Columns<'a> {
    /// The column with this name. A new one is continuous and not negative, as the format has it.
    pub(super) fn index(&mut self, name: Token<'a>) -> Result<usize> {
        let index = *self.by_name.entry(name.text).or_insert(self.all.len());
        if index == self.all.len() {
            crate::limits::check_variables("the problem has at least", index as f64 + 1.0)?;
            let (lower, upper) = (0.0, f64::INFINITY);
            self.all.push(Column {
                first_mention: name,
                lower,
                upper,
                is_binary: false,
                is_general: false,
                variable: None,
            });
        }
        Ok(index)
    }

    pub(super) fn variable(&mut self, index: usize, builder: &mut Builder) -> Result<u32> {
        let column = &mut self.all[index];
        let variable =
            column.variable.map_or_else(|| builder.variable(column.first_mention.text.into()), Ok)?;
        Ok(*column.variable.insert(variable))
    }

    /// Gives the builder its domains and constraints.
    ///
    /// CPLEX and Gurobi write a ranged constraint as an equality with a continuous variable of its own. Such a
    /// variable is folded back into the constraint's bounds; any other continuous one must be fixed.
    pub(super) fn finish(mut self, rows: Vec<Row>, builder: &mut Builder) -> Result<()> {
        let mut uses = vec![0usize; self.all.len()];
        rows.iter().flat_map(|row| &row.terms).for_each(|&(index, _)| uses[index] += 1);
        for (index, uses) in uses.into_iter().enumerate() {
            let Column {
                first_mention: Token { text, line, .. },
                lower,
                upper,
                is_binary,
                is_general,
                variable,
            } = self.all[index];
            let is_range = variable.is_none() && uses <= 1 && text.starts_with("Rg") && lower <= upper;
            if is_range && !is_binary && !is_general {
                continue;
            }
            ensure!(
                is_binary || is_general || (lower == upper && lower.fract() == 0.0),
                line; "{} is continuous, which an annealer cannot hold; list it under Binary or General", quoted(text)
            );
            let (lower, upper) = if is_binary { (lower.max(0.0), upper.min(1.0)) } else { (lower, upper) };
            let variable = self.variable(index, builder)?;
            builder.domains_mut()[variable as usize] = Domain::between(lower, upper);
        }
        for Row { name, terms, mut lower, mut upper } in rows {
            let mut kept = Vec::with_capacity(terms.len());
            for (index, coefficient) in terms.into_iter().filter(|term| term.1 != 0.0) {
                let column = &self.all[index];
                if let Some(variable) = column.variable {
                    kept.push((variable, coefficient));
                } else {
                    let (a, b) = (coefficient * column.lower, coefficient * column.upper);
                    (lower, upper) = (lower - a.max(b), upper - a.min(b));
                }
            }
            builder.add_constraint(name, kept, lower, upper);
        }
        Ok(())
    }
}
