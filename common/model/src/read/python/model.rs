//! Works out which of some values are the fields, the couplings, the offset and the type of the variables.

use super::records;
use super::terms::Terms;
use super::value::{Item, Value};
use crate::error::{Result, ensure, invalid, quoted};
use crate::read::draft::{Draft, ReadOptions};
use crate::read::titles::{names_couplings, names_fields};
use crate::{Pairs, Sense, Vartype};

/// A value of the file, with its name if it has one. Line 0 stands for none.
pub(in crate::read) struct Part {
    pub name: Option<String>,
    pub line: usize,
    pub value: Value,
}

impl Part {
    fn is_named(&self, names: &[&str]) -> bool {
        self.name.as_ref().is_some_and(|own| names.iter().any(|name| own.eq_ignore_ascii_case(name)))
    }

    fn describe(&self) -> String {
        self.name.as_ref().map_or_else(|| self.value.describe(), quoted)
    }

    fn locate<T>(&self, result: Result<T>) -> Result<T> {
        result.map_err(|error| if self.line > 0 { error.on_line(self.line) } else { error })
    }
}

const OFFSET_NAMES: [&str; 3] = ["offset", "constant", "const"];
pub(super) const QUBO_NAMES: [&str; 2] = ["q", "qubo"];

/// Takes apart `(h, J, offset)` and `{"h": ..., "J": ...}`, and says what the former implies for the variables.
/// Rows that were printed one by one are put together.
fn unpack(mut parts: Vec<Part>) -> (Vec<Part>, Option<Vartype>) {
    let is_row = |part: &Part| {
        let is_term = |row: &[Value]| matches!(row, [Value::Text(_), Value::Text(_), _]);
        part.name.is_none()
            && matches!(&part.value, Value::List(row) if row.iter().all(Value::is_number) || is_term(row))
    };
    if parts.len() > 1 && parts.iter().all(is_row) {
        let line = parts[0].line;
        return (
            vec![Part {
                name: None,
                line,
                value: Value::List(parts.into_iter().map(|part| part.value).collect()),
            }],
            None,
        );
    }
    let [Part { line, value, .. }] = &mut parts[..] else { return (parts, None) };
    if records::terms(value).is_some() {
        return (parts, None);
    }
    let is_table = |value: &Value| matches!(value, Value::Dict(_));
    let is_part_name = |key: &str| {
        names_fields(key) || names_couplings(key) || ["Q", "qubo", "matrix", "terms"].contains(&key)
    };
    match value {
        Value::Tuple(members) | Value::List(members)
            if (2..=4).contains(&members.len())
                && members[0].is_container()
                && (members[..2].iter().any(is_table) || members[1..].iter().any(Value::is_number)) =>
        {
            let implied = match &members[..] {
                [Value::Dict(_), offset] if offset.is_number() => Some(Vartype::Binary),
                [Value::Dict(_), Value::Dict(_), offset] if offset.is_number() => Some(Vartype::Spin),
                _ => None,
            };
            (members.drain(..).map(|value| Part { name: None, line: *line, value }).collect(), implied)
        }
        Value::Dict(items)
            if items.iter().all(|item| item.key.text().is_some())
                && items
                    .iter()
                    .any(|item| item.value.is_container() && item.key.text().is_some_and(is_part_name))
                && !items.iter().any(|item| {
                    items
                        .iter()
                        .take(8)
                        .any(|other| item.key.text().is_some_and(|key| other.value.get(key).is_some()))
                }) =>
        {
            let parts = items.drain(..).map(|item| Part {
                name: item.key.text().map(str::to_owned),
                line: item.line,
                value: item.value,
            });
            (parts.collect(), None)
        }
        _ => (parts, None),
    }
}

/// Makes one table of three columns such as `row`, `col` and `data`.
fn join_columns(tables: &mut Vec<Part>) {
    let column = |part: &Part| {
        Some(Item { line: part.line, key: Value::Text(part.name.clone()?), value: part.value.clone() })
    };
    if tables.len() == 3
        && let Some(value) = tables.iter().map(column).collect::<Option<_>>().map(Value::Dict)
        && records::terms(&value).is_some()
    {
        *tables = vec![Part { name: None, line: tables[0].line, value }];
    }
}

/// How deeply a table's keys or rows are nested. Couplings go one deeper than their fields.
fn depth(table: &Value) -> Option<usize> {
    fn nesting(value: &Value) -> usize {
        value.members().map_or(0, |members| 1 + members.iter().map(nesting).max().unwrap_or(0))
    }
    match table {
        Value::Dict(items)
            if items.iter().all(|item| item.key.text().is_none_or(|key| !key.contains(','))) =>
        {
            items.iter().map(|item| nesting(&item.key) + usize::from(item.value.is_container())).max()
        }
        Value::Array(array) => Some(array.shape.iter().filter(|&&side| side > 1).count().saturating_sub(1)),
        _ => None,
    }
}

/// Every part has to be accounted for. `stated` is the type of variable that a comment gives.
pub(in crate::read) fn draft(
    parts: Vec<Part>,
    mut stated: Option<Vartype>,
    options: &ReadOptions,
) -> Result<Draft> {
    let (parts, mut implied) = unpack(parts);
    let (mut tables, mut offset, mut labels, mut notes) = (Vec::new(), None, None, Vec::new());
    for mut part in parts {
        if let Value::Array(array) = &part.value
            && let [offset] = array.numbers[..]
            && part.is_named(&OFFSET_NAMES)
        {
            part.value = Value::Float(offset);
        }
        let vartype = part.value.text().and_then(|word| word.trim_start_matches("Vartype.").parse().ok());
        if part.is_named(&["labels", "variables", "variable_labels"]) && part.value.is_container() {
            labels = Some(part);
        } else if part.value.is_container() {
            tables.push(part);
        } else if part.name.is_none() && part.value.is_number() || part.is_named(&OFFSET_NAMES) {
            ensure!(
                offset.replace(part.locate(part.value.number())?).is_none(),
                "there are two offsets; keep one"
            );
        } else if vartype.is_some() {
            stated = vartype;
        } else if part.is_named(&["n", "size", "num_variables", "name", "description", "seed"]) {
            notes.push(format!("{} skipped", part.describe()));
        } else {
            let what = part.describe();
            return part.locate(Err(invalid!(
                "{what} is none of the fields, couplings, offset and vartype; remove it"
            )));
        }
    }
    let is_fields = |part: &Part| part.name.as_deref().is_some_and(names_fields);
    join_columns(&mut tables);
    if let [first @ Part { name: None, .. }, second @ Part { name: None, .. }] = &mut tables[..]
        && depth(&first.value).zip(depth(&second.value)).is_some_and(|(first, second)| first > second)
    {
        std::mem::swap(first, second);
    }
    tables.sort_by_key(|part| !is_fields(part));
    let (fields, couplings) = match tables.len() {
        1 if is_fields(&tables[0]) => (tables.pop(), None),
        1 => (None, tables.pop()),
        2 if !is_fields(&tables[1]) && (is_fields(&tables[0]) || tables[0].name.is_none()) => {
            let couplings = tables.pop();
            (tables.pop(), couplings)
        }
        0 => return Err(invalid!("there is no dict, list or array of terms here")),
        _ => {
            let found: Vec<_> = tables.iter().take(5).map(Part::describe).collect();
            return Err(invalid!(
                "expected one matrix, or fields `h` and couplings `J`, but found {}",
                found.join(", ")
            ));
        }
    };
    if fields.as_ref().is_some_and(|part| part.is_named(&["h"]))
        && couplings.as_ref().is_none_or(|part| part.is_named(&["j"]))
        || couplings.as_ref().is_some_and(|part| part.is_named(&["j"]))
    {
        implied = Some(Vartype::Spin);
    } else if couplings.as_ref().is_some_and(|part| part.is_named(&QUBO_NAMES)) {
        implied = Some(Vartype::Binary);
    }

    let mut terms = Terms::new(options);
    let has_fields = fields.is_some();
    for (part, add) in [(couplings, Terms::add_couplings as fn(&mut _, _) -> _), (fields, Terms::add_fields)]
    {
        if let Some(mut part) = part {
            let value = std::mem::replace(&mut part.value, Value::Int(0));
            part.locate(add(&mut terms, value))?;
        }
    }
    if let Some(part) = labels {
        part.locate(terms.relabel(&part.value))?;
    }
    let Terms { mut builder, shape, is_matrix, .. } = terms;
    let vartype =
        stated.or(options.vartype).or(implied).or((is_matrix && !has_fields).then_some(Vartype::Binary));
    ensure!(
        vartype.is_some(),
        "these terms do not say what their variables are: pass --vartype spin or --vartype binary"
    );
    if let Some(offset) = offset.filter(|&offset| offset != 0.0) {
        builder.add_constant(offset);
        notes.push(format!("offset {offset}"));
    }
    let draft = Draft::of_entries(builder, Sense::Min, options.pairs.unwrap_or(Pairs::Once), vartype);
    Ok(Draft { is_matrix, ..draft }.noting(shape).noting(notes))
}
