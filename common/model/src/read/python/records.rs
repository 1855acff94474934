//! A table of terms with named columns, in the shapes of pandas' `to_dict` and `to_json`.

use super::value::{Item, Value};
use crate::read::headings::{Order, column_order, names_variables, says_value};

type Term = [Value; 3];

/// `None` for anything else.
pub(super) fn terms(table: &Value) -> Option<Vec<Term>> {
    split(table).or_else(|| by_column(table)).or_else(|| by_row(table))
}

/// Three rows below `u`, `v` and `w` may as well be a matrix.
fn order<'a>(names: impl Iterator<Item = &'a Value>, rows: usize) -> Option<Order> {
    let names: Vec<_> = names.take(4).map(Value::text).collect::<Option<_>>()?;
    column_order(&names)
        .filter(|&order| names_variables(&names, order) && (rows != 3 || says_value(names[order[2]])))
}

fn items(dict: &Value) -> Option<&[Item]> {
    if let Value::Dict(items) = dict { Some(items) } else { None }
}

fn keys(items: &[Item]) -> impl Iterator<Item = &Value> {
    items.iter().map(|item| &item.key)
}

/// The members of a list, or the values of a dict over pandas' index.
fn entries(value: &Value) -> Option<Vec<&Value>> {
    let values = || Some(items(value)?.iter().map(|item| &item.value).collect());
    value.members().map(Vec::from_iter).or_else(values)
}

/// `{"columns": [...], "index": [...], "data": [[...], ...]}`.
fn split(table: &Value) -> Option<Vec<Term>> {
    items(table).filter(|items| items.len() == 2 + usize::from(table.get("index").is_some()))?;
    let rows = table.get("data")?.members()?;
    let order = order(table.get("columns")?.members()?.iter(), rows.len())?;
    let term =
        |row: &Value| row.members().filter(|row| row.len() == 3).map(|row| order.map(|k| row[k].clone()));
    rows.iter().map(term).collect()
}

/// `{"i": [...], "j": [...], "value": [...]}`.
fn by_column(table: &Value) -> Option<Vec<Term>> {
    let named = items(table).filter(|items| items.len() == 3)?;
    let index = |column: &Value| items(column).map(|items| keys(items).cloned().collect::<Vec<_>>());
    let cells = |Item { value, .. }: &Item| match value {
        Value::Array(array) if array.shape.len() == 1 => {
            Some(array.numbers.iter().map(|&x| Value::Float(x)).collect())
        }
        _ if index(value) == index(&named[0].value) => Some(entries(value)?.into_iter().cloned().collect()),
        _ => None,
    };
    let columns: Vec<Vec<Value>> = named.iter().map(cells).collect::<Option<_>>()?;
    let rows = Some(columns[0].len()).filter(|&rows| columns.iter().all(|column| column.len() == rows))?;
    let order = order(keys(named), rows)?;
    Some((0..rows).map(|row| order.map(|k| columns[k][row].clone())).collect())
}

/// `[{"i": 0, "j": 1, "value": 3}, ...]`.
fn by_row(table: &Value) -> Option<Vec<Term>> {
    let rows = entries(table)?;
    let first = items(rows.first()?)?;
    let order = order(keys(first), rows.len())?;
    let term = |row: &Value| {
        let row = items(row).filter(|row| keys(row).eq(keys(first)))?;
        Some(order.map(|k| row[k].value.clone()))
    };
    rows.into_iter().map(term).collect()
}
