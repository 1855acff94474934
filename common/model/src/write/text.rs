//! The text formats. Every variable gets a linear term, even a zero, so that none vanishes.
//!
//! Numbers are never in exponent form: dimod's COO reader skips such a line without a word.

use std::fmt::Display;
use std::io::{self, Write};

use super::{Model, dimod_name};
use crate::Label;

/// Words that some LP reader takes for syntax wherever they stand.
const LP_KEYWORDS: &str = "min minimize minimise minimum max maximize maximise maximum subject such st s.t. st. \
    bound bounds bin binary binaries gen general generals int integer integers semi semis sos end free";

pub(super) fn are_indices(labels: &[Label]) -> bool {
    labels.iter().all(|label| label.as_index().is_some())
}

pub(super) fn are_lp_names(labels: &[Label]) -> bool {
    labels.iter().all(|label| {
        let Label::Text(name) = label else { return false };
        let name = name.to_ascii_lowercase();
        // A reader could take the start of the name for an exponent, an infinity or a NaN.
        name.starts_with(|c: char| (c.is_ascii_alphabetic() && c != 'e') || c == '_')
            && !name.starts_with("inf")
            && !name.starts_with("nan")
            && name.len() <= 255
            && name.chars().all(|c| c.is_ascii_alphanumeric() || "_#.,(){}!$%&?@~".contains(c))
            && !LP_KEYWORDS.split(' ').any(|keyword| keyword == name)
    })
}

/// The labels if they are all indices, or else the positions.
fn indices(labels: &[Label]) -> Vec<u32> {
    let own: Option<Vec<u32>> = labels.iter().map(Label::as_index).collect();
    own.unwrap_or_else(|| (0..labels.len() as u32).collect())
}

fn label_comments(
    marker: char,
    names: &[impl Display],
    labels: &[Label],
    out: &mut dyn Write,
) -> io::Result<()> {
    for (name, label) in names.iter().zip(labels) {
        // dimod takes any comment with this word in it for its header; JSON's escape hides it.
        let json = label.to_json().to_string().replace("vartype", "\\u0076artype");
        writeln!(out, "{marker} label {name} = {json}")?;
    }
    Ok(())
}

pub(super) fn coo(model: &Model, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "# vartype={}", dimod_name(model.vartype))?;
    let indices = index_comments('#', model, out)?;
    entries(model, &indices, out)
}

pub(super) fn qbsolv(model: &Model, out: &mut dyn Write) -> io::Result<()> {
    let indices = index_comments('c', model, out)?;
    let nodes = indices.iter().max().map_or(0, |&last| u64::from(last) + 1);
    writeln!(out, "p qubo 0 {nodes} {} {}", indices.len(), model.ising.couplings().len())?;
    entries(model, &indices, out)
}

/// Writes what a format of indices has no place for, and returns each variable's index.
fn index_comments(marker: char, model: &Model, out: &mut dyn Write) -> io::Result<Vec<u32>> {
    if model.offset != 0.0 {
        writeln!(out, "{marker} offset={}", model.offset)?;
    }
    let indices = indices(model.labels);
    if !are_indices(model.labels) {
        label_comments(marker, &indices, model.labels, out)?;
    }
    Ok(indices)
}

fn entries(model: &Model, indices: &[u32], out: &mut dyn Write) -> io::Result<()> {
    for (i, value) in indices.iter().zip(model.linear.iter()) {
        writeln!(out, "{i} {i} {value}")?;
    }
    for term in model.quadratic() {
        let (a, b) = (indices[term.i as usize], indices[term.j as usize]);
        writeln!(out, "{} {} {}", a.min(b), a.max(b), term.value)?;
    }
    Ok(())
}

pub(super) fn lp(model: &Model, out: &mut dyn Write) -> io::Result<()> {
    let mut names: Vec<String> = model.labels.iter().map(Label::to_string).collect();
    if !are_lp_names(model.labels) {
        names = indices(model.labels).iter().map(|index| format!("x{index}")).collect();
        label_comments('\\', &names, model.labels, out)?;
    }
    let signed = |value: f64| format!("{} {}", if value < 0.0 { '-' } else { '+' }, value.abs());
    writeln!(out, "Minimize\n obj:")?;
    for (name, &value) in names.iter().zip(model.linear.iter()) {
        writeln!(out, " {} {name}", signed(value))?;
    }
    if !model.ising.couplings().is_empty() {
        writeln!(out, " + [")?;
        for term in model.quadratic() {
            writeln!(
                out,
                " {} {} * {}",
                signed(2.0 * term.value),
                names[term.i as usize],
                names[term.j as usize]
            )?;
        }
        writeln!(out, " ]/2")?;
    }
    if model.offset != 0.0 {
        writeln!(out, " {}", signed(model.offset))?;
    }
    writeln!(out, "Subject To\nBinary")?;
    names.iter().try_for_each(|name| writeln!(out, " {name}"))?;
    writeln!(out, "End")
}
