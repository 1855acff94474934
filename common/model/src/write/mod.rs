//! Writers for the formats that other tools load.

mod json;
mod text;

use std::borrow::Cow;
use std::collections::HashSet;
use std::io::{self, BufWriter, Write};

pub use json::sample_set_json;

use crate::error::{Result, ensure, invalid};
use crate::{Coupling, Format, Ising, Label, Vartype};

/// Writes an Ising form, with a label per spin, as `bqm-json`, `coo`, `qbsolv` or `lp`.
///
/// [`read`](crate::read) gets back every variable, label and coefficient, and the offset. What a format has no
/// place for goes into comments, which other tools skip: [`write_caveats`] says what that is.
pub fn write(
    ising: &Ising,
    labels: &[Label],
    format: Format,
    vartype: Vartype,
    out: &mut dyn Write,
) -> Result<()> {
    let spins = ising.spin_count();
    ensure!(labels.len() == spins, "{} labels were given for {spins} spins", labels.len());
    ensure!(labels.iter().collect::<HashSet<_>>().len() == spins, "two spins have the same label");
    let writer: fn(&Model, &mut dyn Write) -> io::Result<()> = match format {
        Format::BqmJson => json::bqm,
        Format::Coo => text::coo,
        Format::Qbsolv => text::qbsolv,
        Format::Lp => text::lp,
        _ => return Err(invalid!("{format} is only read; write bqm-json, coo, qbsolv or lp")),
    };
    let mut out = BufWriter::new(out);
    writer(&Model::new(ising, labels, format, vartype), &mut out)?;
    Ok(out.flush()?)
}

/// What someone who loads the output of [`write()`] into another tool has to know, a sentence each.
pub fn write_caveats(ising: &Ising, labels: &[Label], format: Format, vartype: Vartype) -> Vec<String> {
    let model = Model::new(ising, labels, format, vartype);
    let indexed = matches!(format, Format::Coo | Format::Qbsolv);
    let mut caveats = Vec::new();
    if model.vartype != vartype {
        caveats
            .push(format!("{format} has no spins, so each spin s is written as the binary x = (1 + s) / 2"));
    }
    if indexed && model.offset != 0.0 {
        let offset = model.offset;
        caveats.push(format!(
            "{format} keeps the offset only in a comment: add {offset} to other tools' energies"
        ));
    }
    if (indexed && !text::are_indices(labels)) || (format == Format::Lp && !text::are_lp_names(labels)) {
        caveats.push(format!(
            "{format} cannot hold these labels: variables are renamed, and comments map them back"
        ));
    }
    caveats
}

/// An Ising form in the variables that a file will have.
struct Model<'a> {
    ising: &'a Ising,
    labels: &'a [Label],
    vartype: Vartype,
    linear: Cow<'a, [f64]>,
    offset: f64,
}

impl<'a> Model<'a> {
    fn new(ising: &'a Ising, labels: &'a [Label], format: Format, vartype: Vartype) -> Self {
        if vartype == Vartype::Spin && !matches!(format, Format::Qbsolv | Format::Lp) {
            return Self { ising, labels, vartype, linear: ising.fields().into(), offset: ising.offset() };
        }
        // Substitutes s = 2x - 1.
        let mut linear = vec![Sum::default(); ising.spin_count()];
        let mut offset = Sum::default();
        offset.add(ising.offset());
        for (sum, h) in linear.iter_mut().zip(ising.fields()) {
            sum.add(2.0 * h);
            offset.add(-h);
        }
        for coupling in ising.couplings() {
            linear[coupling.i as usize].add(-2.0 * coupling.value);
            linear[coupling.j as usize].add(-2.0 * coupling.value);
            offset.add(coupling.value);
        }
        let linear = linear.into_iter().map(Sum::tidied).collect();
        Self { ising, labels, vartype: Vartype::Binary, linear, offset: offset.tidied() }
    }

    fn quadratic(&self) -> impl Iterator<Item = Coupling> {
        let factor = if self.vartype == Vartype::Spin { 1.0 } else { 4.0 };
        self.ising.couplings().iter().map(move |c| Coupling::new(c.i, c.j, factor * c.value))
    }
}

/// A sum that knows how much of it may be rounding.
#[derive(Clone, Copy, Default)]
struct Sum {
    value: f64,
    rounding: f64,
}

impl Sum {
    fn add(&mut self, term: f64) {
        self.value += term;
        self.rounding += 8.0 * f64::EPSILON * term.abs();
    }

    /// The way to spins and back turns 0.1 into 0.09999999999999998, and 0 into 4e-16. This undoes that.
    fn tidied(self) -> f64 {
        // Whole numbers and binary fractions make the trip exactly, however small beside the other terms.
        if (self.value * 1024.0).fract() == 0.0 {
            return self.value;
        }
        let decimals = (0..10).filter_map(|digits| format!("{:.digits$e}", self.value).parse().ok());
        let mut shortest_first = std::iter::once(0.0).chain(decimals);
        shortest_first.find(|short| (short - self.value).abs() <= self.rounding).unwrap_or(self.value)
    }
}

/// The name that dimod gives a variable type.
fn dimod_name(vartype: Vartype) -> String {
    vartype.name().to_ascii_uppercase()
}
