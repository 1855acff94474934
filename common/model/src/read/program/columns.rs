//! The variables and objective of an LP, MPS, QPLIB or CQM file, of which all is known only at its end.

use crate::error::{Result, ensure, invalid, quoted};
use crate::limits::{check_couplings, check_variables, reserve};
use crate::problem::{Builder, Domain};
use crate::read::draft::counted;
use crate::{Coupling, Label};

/// Of two declarations of one variable, the later in this list holds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::read) enum Declared {
    Continuous,
    Integer,
    Binary,
    Spin,
}

pub(in crate::read) struct Column {
    pub label: Label,
    /// The line that first mentions it.
    line: Option<usize>,
    pub lower: f64,
    pub upper: f64,
    pub declared: Declared,
    is_in_objective: bool,
}

impl Column {
    pub fn declare(&mut self, declared: Declared) {
        self.declared = self.declared.max(declared);
    }
}

/// A constraint over columns.
pub(in crate::read) struct Row {
    pub name: String,
    pub terms: Vec<(usize, f64)>,
    pub lower: f64,
    pub upper: f64,
}

#[derive(Default)]
pub(in crate::read) struct Columns {
    pub all: Vec<Column>,
    pub constant: f64,
    linear: Vec<(usize, f64)>,
    products: Vec<Coupling>,
}

/// What a column becomes.
#[derive(Clone, Copy)]
enum Role {
    Variable(u32),
    /// A number between these two, which only a constraint's bounds need to know about.
    Span(f64, f64),
}

impl Columns {
    /// A new column is continuous and not negative, as LP and MPS have it.
    pub fn add(&mut self, label: Label, line: Option<usize>) -> Result<&mut Column> {
        let index = check_variables("the problem has at least", self.all.len() as f64 + 1.0)? - 1;
        let (lower, upper, declared) = (0.0, f64::INFINITY, Declared::Continuous);
        self.all.push(Column { label, line, lower, upper, declared, is_in_objective: false });
        Ok(&mut self.all[index])
    }

    pub fn add_linear(&mut self, column: usize, value: f64) -> Result<()> {
        self.all[column].is_in_objective = true;
        reserve(&mut self.linear, 1)?;
        self.linear.push((column, value));
        Ok(())
    }

    pub fn add_product(&mut self, a: usize, b: usize, value: f64) -> Result<()> {
        check_couplings("the problem has at least", self.products.len() as f64 + 1.0)?;
        (self.all[a].is_in_objective, self.all[b].is_in_objective) = (true, true);
        reserve(&mut self.products, 1)?;
        self.products.push(Coupling::new(a as u32, b as u32, value));
        Ok(())
    }

    /// The problem, and a note if continuous variables were replaced by the values that they are fixed to.
    pub fn finish(mut self, mut rows: Vec<Row>) -> Result<(Builder, Option<String>)> {
        let mut uses = vec![0usize; self.all.len()];
        rows.iter().flat_map(|row| &row.terms).for_each(|&(index, _)| uses[index] += 1);
        // CPLEX and Gurobi write a ranged constraint as an equality with a continuous variable of its own.
        let is_range = |(column, uses): (&Column, usize)| {
            let is_named_so = matches!(&column.label, Label::Text(name) if name.starts_with("Rg"));
            is_named_so
                && column.declared == Declared::Continuous
                && !column.is_in_objective
                && uses <= 1
                && column.lower <= column.upper
        };
        let ranges: Vec<bool> = self.all.iter().zip(uses).map(is_range).collect();
        rows.iter_mut().for_each(|row| row.terms.retain(|term| term.1 != 0.0));
        self.absorb_bounds(&mut rows, &ranges);

        let (mut labels, mut domains, mut roles, mut replaced) = (Vec::new(), Vec::new(), Vec::new(), 0);
        for (Column { label, line, lower, upper, declared, .. }, is_range) in self.all.into_iter().zip(ranges)
        {
            if declared == Declared::Continuous && !is_range {
                ensure!(
                    lower <= upper,
                    "no value lies within the bounds and constraints of {}",
                    quoted(label)
                );
                if lower != upper || lower.is_infinite() {
                    let cause = "is continuous, which an annealer cannot hold; declare it binary or integer";
                    let error = invalid!("{} {cause}", quoted(label));
                    return Err(if let Some(line) = line { error.on_line(line) } else { error });
                }
            }
            if is_range || (declared == Declared::Continuous && lower.fract() != 0.0) {
                replaced += usize::from(!is_range);
                roles.push(Role::Span(lower, upper));
                continue;
            }
            roles.push(Role::Variable(labels.len() as u32));
            labels.push(label);
            domains.push(match declared {
                Declared::Spin => Domain::Spin,
                Declared::Binary => Domain::between(lower.max(0.0), upper.min(1.0)),
                Declared::Integer | Declared::Continuous => Domain::between(lower, upper),
            });
        }
        let mut builder = Builder::labelled(labels)?;
        builder.domains_mut().copy_from_slice(&domains);
        builder.add_constant(self.constant);
        let one = Role::Span(1.0, 1.0);
        let linear = self.linear.into_iter().map(|(i, value)| (roles[i], one, value));
        let products = self.products.into_iter().map(|t| (roles[t.i as usize], roles[t.j as usize], t.value));
        for term in linear.chain(products) {
            match term {
                (Role::Variable(a), Role::Variable(b), value) => builder.add_product(a, b, value)?,
                (Role::Variable(a), Role::Span(x, _), value)
                | (Role::Span(x, _), Role::Variable(a), value) => builder.add_linear(a, x * value)?,
                (Role::Span(x, _), Role::Span(y, _), value) => builder.add_constant(x * y * value),
            }
        }
        for Row { name, terms, mut lower, mut upper } in rows {
            let mut kept = Vec::with_capacity(terms.len());
            for (index, coefficient) in terms {
                match roles[index] {
                    Role::Variable(variable) => kept.push((variable, coefficient)),
                    Role::Span(least, most) => {
                        let (a, b) = (coefficient * least, coefficient * most);
                        (lower, upper) = (lower - a.max(b), upper - a.min(b));
                    }
                }
            }
            builder.add_constraint(name, kept, lower, upper);
        }
        Ok((
            builder,
            (replaced > 0).then(|| format!("{} replaced by the value", counted(replaced, "fixed variable"))),
        ))
    }

    /// A constraint on one continuous variable alone is a bound on it, and may fix it.
    fn absorb_bounds(&mut self, rows: &mut Vec<Row>, ranges: &[bool]) {
        let is_open =
            |column: &Column| column.declared == Declared::Continuous && column.lower != column.upper;
        let open: Vec<bool> =
            self.all.iter().zip(ranges).map(|(column, range)| is_open(column) && !range).collect();
        rows.retain(|row| {
            let [(index, coefficient)] = row.terms[..] else { return true };
            if open[index] {
                let (a, b, column) = (row.lower / coefficient, row.upper / coefficient, &mut self.all[index]);
                let (lower, upper) = if coefficient > 0.0 { (a, b) } else { (b, a) };
                (column.lower, column.upper) = (column.lower.max(lower), column.upper.min(upper));
            }
            !open[index]
        });
    }
}
