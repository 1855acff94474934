//! Comments that carry what a format has no field for: `vartype`, `offset`, `scale` and `label`.

use std::collections::HashMap;

use super::draft::Draft;
use super::source::{Source, Span, comment, is_numeric, is_padding};
use crate::error::{Result, ensure, invalid};
use crate::problem::Builder;
use crate::{Label, Vartype};

const OFFSET_KEYS: [&str; 12] = [
    "offset",
    "objectiveoffset",
    "const",
    "constant",
    "constant term",
    "constant offset",
    "energy offset",
    "energy_offset",
    "qubo offset",
    "qubo_offset",
    "ising offset",
    "ising_offset",
];

/// The text of a comment in qbsolv's style: `c`, then anything.
pub(super) fn qbsolv_comment(line: &str) -> Option<&str> {
    let rest = line.trim_start_matches(is_padding).strip_prefix(['c', 'C'])?;
    (!rest.starts_with(|c: char| c.is_alphanumeric())).then_some(rest)
}

/// What follows `key` in each comment that starts with it.
fn values<'a>(source: &Source<'a>, key: &'a str) -> impl Iterator<Item = Span<'a>> + use<'a> {
    source.lines().filter_map(move |Span { line, text }| {
        let text = comment(text).or_else(|| qbsolv_comment(text))?.trim_start_matches(is_padding);
        let (start, rest) = text.split_at_checked(key.len())?;
        let value = rest.trim_start_matches(|c| is_padding(c) || c == ':' || c == '=');
        (start.eq_ignore_ascii_case(key) && value.len() < rest.len()).then_some(Span { line, text: value })
    })
}

/// dimod's `# vartype=SPIN`.
pub(super) fn vartype(source: &Source) -> Result<Option<Vartype>> {
    let mut found = None;
    for Span { line, text } in values(source, "vartype") {
        let word = text.split(is_padding).next().unwrap_or_default();
        let word = word.trim_matches('\'').trim_start_matches("Vartype.");
        let vartype = word.parse::<Vartype>().map_err(|error| error.on_line(line))?;
        ensure!(*found.get_or_insert(vartype) == vartype, line; "an earlier line states the other vartype");
    }
    Ok(found)
}

/// The number in a comment that is nothing but one of the keys and a number.
fn number(source: &Source, keys: &[&'static str]) -> Result<Option<f64>> {
    let all = keys.iter().flat_map(|key| values(source, key));
    let trimmed = all.map(|span| Span { text: span.text.trim_end_matches(is_padding), ..span });
    let mut numbers = trimmed.filter(|span| is_numeric(span.text));
    let first = numbers.next();
    if let Some(again) = numbers.next() {
        return Err(invalid!(again.line; "two comments state the {}; keep one", keys[0]));
    }
    first.map(|span| source.number(span)).transpose()
}

/// Whether a number other than 0 follows the word `offset`, or a `constant` that is not said to be another's.
pub(super) fn states_offset(text: &str) -> bool {
    fn words(text: &str) -> Vec<&str> {
        let fillers = ["", "-", "is", "of", "the", "a", "term", "value", "energy", "additive", "np.float64"];
        let words = text.split(|c| is_padding(c) || ":=>(){}'_".contains(c));
        words.filter(|word| !fillers.contains(word)).collect()
    }
    let is_amount = |word: &str| word.parse().is_ok_and(|x: f64| x != 0.0);
    let text = text.to_ascii_lowercase();
    let states_constant = |clause| matches!(words(clause)[..], ["constant" | "const" | "shift", amount, ..] if is_amount(amount));
    words(&text).windows(2).any(|pair| pair[0] == "offset" && is_amount(pair[1]))
        || text.split([',', ';']).any(states_constant)
}

/// The line of a comment that states an offset among other words.
fn unclear_offset(source: &Source) -> Option<usize> {
    let is_label = |text: &str| text.trim_start().starts_with("label");
    let comment = |text| comment(text).or_else(|| qbsolv_comment(text).filter(|_| !text.contains(',')));
    let mut lines = source.lines();
    lines
        .find(|row| comment(row.text).is_some_and(|text| !is_label(text) && states_offset(text)))
        .map(|row| row.line)
}

/// Gives back the labels that [`write`](crate::write()) moved into `label NAME = JSON` comments.
pub(super) fn restore_labels(source: &Source, builder: &mut Builder) -> Option<String> {
    let stated: HashMap<&str, Label> = values(source, "label")
        .filter_map(|span| {
            let (name, json) = span.text.split_once('=')?;
            Some((name.trim(), serde_json::from_str(json.trim_end_matches([',', ';'])).ok()?))
        })
        .collect();
    if stated.is_empty() {
        return None;
    }
    for label in builder.labels_mut() {
        if let Some(original) = stated.get(label.to_string().as_str()) {
            *label = original.clone();
        }
    }
    Some("labels from comments".to_owned())
}

/// Applies the offset and scale as bqpjson's and QOBLIB's converters mean them: `scale * (offset + terms)`.
pub(super) fn apply(source: &Source, mut draft: Draft) -> Result<Draft> {
    let offset = number(source, &OFFSET_KEYS)?;
    if let Some(line) = offset.is_none().then(|| unclear_offset(source)).flatten() {
        return Err(invalid!(
            line; "this comment seems to state an offset; write it as `# offset=NUMBER` on a line of its own, \
            with 0 for none"
        ));
    }
    if let Some(offset) = offset.filter(|&offset| offset != 0.0) {
        draft.builder.add_constant(offset);
        draft.notes.push(format!("offset {offset} from a comment"));
    }
    if let Some(scale) = number(source, &["scale"])?.filter(|&scale| scale != 1.0) {
        draft.builder.scale(scale);
        draft.notes.push(format!("scale {scale} from a comment"));
    }
    let note = restore_labels(source, &mut draft.builder);
    Ok(draft.noting(note))
}
