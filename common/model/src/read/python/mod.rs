//! Dicts, lists and arrays as Python prints them or writes them as JSON.

mod calls;
pub(super) mod model;
pub(super) mod parser;
mod records;
mod serialized;
mod statements;
mod terms;
pub(super) mod value;

use std::collections::BTreeMap;

use parser::Parser;
use value::{Item, Value};

use super::draft::{Draft, ReadOptions};
use super::source::{Source, Span, is_numeric};
use super::titles::{self, names_couplings, names_fields};
use super::{comments, decode::decode_text};
use crate::Label;
use crate::error::{Result, ensure, invalid, quoted};

/// Whether a row starts as data from Python does, and as no title or list of names would.
fn is_python(row: &Span) -> bool {
    let text = row.text.trim();
    let is_value = |text: &str| {
        is_numeric(text.trim_matches([' ', '\t', ',', ';'])) || text.trim_start().starts_with("np.")
    };
    let opens = |text: &str| {
        let inside = text.get(1..).unwrap_or_default().trim_start();
        let has_data = inside.is_empty()
            || inside.starts_with(|c: char| "[({<'\"-.]".contains(c) || c.is_ascii_digit())
            || inside.starts_with("array(");
        text.starts_with('{') || text.starts_with(['[', '(']) && has_data
    };
    let after_brackets = |text: &'_ str| {
        let mut depth = 0;
        let ends = |c: char| {
            let is_outside = depth == 0 && c != '[' && c != '(';
            depth += i64::from(c == '[' || c == '(') - i64::from(c == ']' || c == ')');
            is_outside
        };
        text.find(ends).unwrap_or(text.len())
    };
    if let Some((key, value)) = text.strip_prefix("\"(").and_then(|rest| rest.split_once(")\"")) {
        return key.contains(',') && is_value(value);
    }
    let rest = text.trim_start_matches(|c: char| c.is_alphanumeric() || c == '_' || c == '.');
    let rest = statements::after_qualifier(&text[..text.len() - rest.len()], rest);
    let (is_named, tail) = (rest.len() < text.len(), rest[after_brackets(rest)..].trim_start());
    let is_subscripted = rest.starts_with(['[', '(']);
    let assigned = tail.trim_start_matches(['+', '-']).strip_prefix(['=', ':', '>']).map(str::trim_start);
    let is_call = |text: &str| {
        text.split_once('(').is_some_and(|(name, inside)| {
            !name.is_empty()
                && !name.contains(' ')
                && (inside.starts_with(['[', '{', '<', '('])
                    || name.ends_with("dict")
                    || name.ends_with("zeros"))
        })
    };
    match (is_named, is_subscripted) {
        (false, false) => text.starts_with('{') || text.starts_with('<') && text.contains("sparse"),
        (false, true) => {
            assigned.is_some()
                || (rest.contains(',') && is_value(tail))
                || (opens(text) && tail.trim_matches([',', ';']).is_empty())
                || text.starts_with("[[")
        }
        (true, true) => assigned.is_some_and(is_value) || is_call(text),
        (true, false) => assigned.is_some_and(|value| opens(value) || is_call(value)),
    }
}

/// A title may look like Python, but then the file does not end like it.
pub(super) fn fits(source: &Source) -> bool {
    let Some(first) = source.top().find(is_python) else { return false };
    let ends_so = |row: Span| {
        is_python(&row)
            || row.text.trim_end().ends_with([']', '}', ')', '>'])
            || row.text.contains([':', '='])
    };
    first.text.trim_start().starts_with('{')
        || first.text.contains("[[")
        || source.rows().last().is_some_and(ends_so)
}

pub(super) fn read(source: &Source, options: &ReadOptions) -> Result<Draft> {
    let starts = |row: &Span| {
        let (name, value) =
            row.text.split_once([':', '=']).map_or((row.text.trim(), ""), |(a, b)| (a.trim(), b.trim()));
        let is_entry = !name.contains(' ') && is_numeric(value.trim_end_matches(','));
        // An entry that is damaged must be refused, and not skipped as a title.
        let has_key = row
            .text
            .split(['[', '('])
            .skip(1)
            .any(|rest| rest.starts_with(|c: char| c.is_ascii_digit() || c == '\''));
        is_python(row)
            || has_key && !value.is_empty()
            || source.is_data(*row) && !row.text.starts_with(',')
            || is_entry
            || names_fields(name)
            || names_couplings(name)
    };
    let titles = source.rows().take_while(|row| !starts(row)).count();
    let first = source.rows().nth(titles).ok_or_else(|| invalid!("there is no dict, list or array here"))?;
    let start: usize = source.text.split_inclusive('\n').take(first.line - 1).map(str::len).sum();
    let parts = statements::parse(Parser::new(&source.text[start..], first.line))?;
    let note = titles::check(source, titles)?;
    if let [part] = &parts[..] {
        let is = |kind| part.value.get("type").and_then(Value::text) == Some(kind);
        ensure!(
            !is("SampleSet"),
            "this is a dimod SampleSet, which holds answers; give the model that was sampled"
        );
        ensure!(
            part.value.get("nodes").is_none() || part.value.get("directed").is_none(),
            "this is a graph as networkx's JSON; save it with `networkx.write_weighted_edgelist`, and pass --format maxcut"
        );
        if part.value.get("variable_labels").is_some() && part.value.get("version").is_some() {
            return serialized::draft(&part.value);
        }
    }
    Ok(model::draft(parts, comments::vartype(source)?, options)?.noting(note))
}

/// The label that text such as `(0, 'a')` spells.
pub(super) fn tuple_label(text: &str) -> Option<Label> {
    text.starts_with('(').then(|| Parser::whole(text, 0).ok()?.label().ok())?
}

/// The weight in networkx's dict of an edge's attributes. As in networkx, an edge without one weighs 1.
pub(super) fn edge_weight(attributes: Span) -> Result<f64> {
    weight(&Parser::whole(attributes.text, attributes.line)?).map_err(|error| error.on_line(attributes.line))
}

fn weight(value: &Value) -> Result<f64> {
    match (value.get("weight"), value) {
        (Some(weight), _) => weight.number(),
        (None, Value::Dict(items)) => match items.iter().find(|item| item.value.is_number()) {
            Some(item) => Err(invalid!(
                "the edge has {} but no `weight`; give its weight that name",
                item.key.describe()
            )),
            None => Ok(1.0),
        },
        _ => value.number(),
    }
}

/// Two nodes and a weight.
pub(super) type Edge = ([Label; 2], f64);

/// The edges in a print of networkx's `G.edges`, with their data or without. `None` for other text.
pub(super) fn edges(source: &Source) -> Result<Option<Vec<Edge>>> {
    let starts = ["[(", "EdgeView(", "EdgeDataView("];
    let first = source
        .rows()
        .next()
        .filter(|row| starts.iter().any(|start| row.text.trim_start().starts_with(start)));
    let Some(Span { line, .. }) = first else { return Ok(None) };
    let edge = |edge: &Value| match edge.members() {
        Some([a, b]) => Ok(([a.label()?, b.label()?], 1.0)),
        Some([a, b, data]) => Ok(([a.label()?, b.label()?], weight(data)?)),
        _ => Err(
            invalid!(line; "expected an edge, `(u, v)` or `(u, v, weight)`, but found {}", edge.describe()),
        ),
    };
    Parser::whole(source.text, 1)?
        .members()
        .unwrap_or_default()
        .iter()
        .map(edge)
        .collect::<Result<_>>()
        .map(Some)
}

/// Reads an embedding, `{variable: [qubit, ...]}`, as JSON or as Python prints it. `name` is for messages.
///
/// Each chain is under its variable's label as Python's `str` shows it.
pub fn read_chains(name: &str, bytes: &[u8]) -> Result<BTreeMap<String, Vec<u32>>> {
    let expected = "expected {\"variable\": [qubit, ...]}";
    let parse = || {
        super::foreign::refuse_bytes(bytes)?;
        let text = decode_text(name, bytes)?;
        let mut parts =
            statements::parse(Parser::new(&text, 1)).map_err(|error| error.with_hint(expected))?;
        let (Some(Value::Dict(items)), true) = (parts.pop().map(|part| part.value), parts.is_empty()) else {
            return Err(invalid!("{expected}"));
        };
        let mut chains = BTreeMap::new();
        for Item { line, key, value } in items {
            let variable = key.label().map_err(|error| error.on_line(line))?.to_string();
            let qubit = |qubit: &Value| {
                if let Value::Int(number) = qubit { u32::try_from(*number).ok() } else { None }
            };
            let chain = value.members().and_then(|qubits| qubits.iter().map(qubit).collect());
            let chain = chain.ok_or_else(|| invalid!(line; "{expected}, but the chain of {} is no list of qubit numbers", quoted(&variable)))?;
            ensure!(!chains.contains_key(&variable), line; "variable {variable} has a second chain");
            chains.insert(variable, chain);
        }
        Ok(chains)
    };
    parse().map_err(|error| error.in_file(name))
}
