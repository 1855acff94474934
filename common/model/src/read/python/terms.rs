//! The terms in a dict, a list or an array.

use std::collections::HashSet;

use super::parser::spelled_key;
use super::records;
use super::value::{Array, Item, Value};
use crate::error::{Result, ensure, invalid, quoted};
use crate::limits::check_variables;
use crate::problem::Builder;
use crate::read::draft::{ReadOptions, matrix_shape};
use crate::{Format, Label, Pairs};

pub(super) struct Terms<'a> {
    options: &'a ReadOptions,
    pub builder: Builder,
    /// A note on the shape of a matrix.
    pub shape: Option<String>,
    pub is_matrix: bool,
    /// The side of a matrix, which a vector of fields has to match.
    length: Option<usize>,
}

/// Hands over each entry of a dict. If all keys are strings, as in JSON, each stands for the number or tuple that
/// it spells, unless they are known to be names.
fn for_each(
    items: Vec<Item>,
    are_names: bool,
    mut take: impl FnMut(Value, Value) -> Result<()>,
) -> Result<()> {
    let is_literal =
        are_names || items.iter().any(|item| matches!(item.key, Value::Tuple(_) | Value::Int(_)));
    let mut seen = HashSet::new();
    for Item { line, key, value } in items {
        let key = (!is_literal).then(|| spelled_key(&key)).flatten().unwrap_or(key);
        let entry = || {
            let label = key.label()?;
            ensure!(
                seen.insert(label.clone()),
                "the key {} comes twice, and Python would keep only the last",
                quoted(label)
            );
            take(key, value)
        };
        entry().map_err(|error| if line > 0 { error.on_line(line) } else { error })?;
    }
    Ok(())
}

impl<'a> Terms<'a> {
    pub fn new(options: &'a ReadOptions) -> Self {
        Self { options, builder: Builder::default(), shape: None, is_matrix: false, length: None }
    }

    fn add(&mut self, a: &Value, b: &Value, value: &Value) -> Result<()> {
        let (i, j) = (self.builder.variable(a.label()?)?, self.builder.variable(b.label()?)?);
        self.builder.add_entry(i, j, value.number()?, self.options.pairs.unwrap_or(Pairs::Once).factor())
    }

    /// The variables 0 to `count - 1`.
    fn numbered(&mut self, count: usize) -> Result<Vec<u32>> {
        check_variables("the array has", count as f64)?;
        let length = *self.length.get_or_insert(count);
        ensure!(length == count, "there are {count} fields, but the matrix is {length} by {length}");
        (0..count as i64).map(|k| self.builder.variable(Label::Int(k))).collect()
    }

    /// Comes after the couplings, whose labels show how to take the keys.
    pub fn add_fields(&mut self, fields: Value) -> Result<()> {
        match fields {
            Value::Dict(items) => {
                let is_coupled = |item: &Item| {
                    item.key.text().is_some_and(|name| self.builder.find(&name.into()).is_some())
                };
                let are_names = items.iter().any(is_coupled);
                for_each(items, are_names, |key, value| self.add(&key, &key, &value))
            }
            Value::List(pairs)
                if pairs.iter().all(|pair| {
                    matches!(pair, Value::Tuple(pair) if pair.len() == 2)
                        || matches!(pair.members(), Some([Value::Text(_) | Value::List(_), _]))
                        || matches!(pair.members(), Some([Value::Int(_), _]) if pairs.len() > 1)
                }) =>
            {
                pairs
                    .iter()
                    .filter_map(Value::members)
                    .try_for_each(|pair| self.add(&pair[0], &pair[0], &pair[1]))
            }
            Value::Zeros(_) | Value::Sparse(_) => self.add_couplings(fields),
            other => {
                let Array { shape, numbers } = other.into_array()?;
                ensure!(
                    matches!(shape[..], [_] | [_, 1] | [1, _]),
                    "the fields must be a vector, but their shape is {shape:?}"
                );
                let variables = self.numbered(numbers.len())?;
                variables
                    .into_iter()
                    .zip(numbers)
                    .try_for_each(|(i, value)| self.builder.add_linear(i, value))
            }
        }
    }

    pub fn add_couplings(&mut self, couplings: Value) -> Result<()> {
        if let Some(terms) = records::terms(&couplings) {
            return terms.iter().try_for_each(|[a, b, value]| self.add(a, b, value));
        }
        match couplings {
            Value::Dict(items) if items.iter().any(|item| matches!(item.value, Value::Dict(_))) => {
                self.add_nested(items)
            }
            Value::Dict(items) => {
                let is_pair = |key: &Value| {
                    key.members().is_some() || spelled_key(key).is_some_and(|key| key.is_container())
                };
                ensure!(
                    items.is_empty() || items.iter().any(|item| is_pair(&item.key)),
                    "no key of this dict is a pair; write each as `(0, 1)`, or if it holds only fields, `h = ` before it"
                );
                for_each(items, false, |key, value| self.add_keyed(&key, &value))
            }
            Value::Zeros(size) => self.numbered(size).map(drop),
            Value::Sparse(sparse) => {
                let (variables, factor) =
                    (self.numbered(sparse.size)?, self.options.pairs.unwrap_or(Pairs::Once).factor());
                (self.is_matrix, self.shape) =
                    (true, Some(format!("{0} by {0}, sparse, mirrored entries added", sparse.size)));
                let mut entries = sparse.entries.into_iter();
                entries.try_for_each(|(i, j, value)| {
                    self.builder.add_entry(variables[i as usize], variables[j as usize], value, factor)
                })
            }
            Value::List(rows) | Value::Tuple(rows) if self.are_terms(&rows)? => {
                rows.iter().try_for_each(|row| match row.members() {
                    Some([key, value]) => {
                        self.add_keyed(&spelled_key(key).unwrap_or_else(|| key.clone()), value)
                    }
                    Some([a, b, value]) => self.add(a, b, value),
                    _ => Err(invalid!("expected a term `(i, j, value)`, but found {}", row.describe())),
                })
            }
            other => self.add_array(other.into_array()?),
        }
    }

    fn add_keyed(&mut self, key: &Value, value: &Value) -> Result<()> {
        match key.members() {
            Some([a, b]) => self.add(a, b, value),
            Some([a]) => self.add(a, a, value),
            Some([]) => value.number().map(|constant| self.builder.add_constant(constant)),
            Some(more) => Err(invalid!(
                "a term has {} variables, but an annealer takes at most two; reduce it with `dimod.make_quadratic`",
                more.len()
            )),
            None => {
                let is_offset = key.text().is_some_and(|word| ["offset", "constant"].contains(&word));
                ensure!(
                    !is_offset,
                    "{} could be a variable or the offset; give the offset the key `()`",
                    key.describe()
                );
                self.add(key, key, value)
            }
        }
    }

    /// A matrix as a dict of dicts. dimod's `adj` has each pair under both its variables, and means it once.
    fn add_nested(&mut self, items: Vec<Item>) -> Result<()> {
        ensure!(
            self.options.pairs.is_some(),
            "a dict of dicts may list each pair under both of its variables: pass --format symmetric if it does, \
             or --pairs once to add all its entries"
        );
        for_each(items, false, |row, columns| {
            self.builder.variable(row.label()?)?;
            let Value::Dict(columns) = columns else {
                return Err(invalid!("expected a dict, but found {}", columns.describe()));
            };
            for_each(columns, false, |column, value| self.add(&row, &column, &value))
        })
    }

    /// Whether the members of a list are terms, rather than the rows of a matrix.
    fn are_terms(&self, rows: &[Value]) -> Result<bool> {
        let has_label = |row: &Value| {
            row.members().is_some_and(|row| {
                row.first().is_some_and(|first| !first.is_number())
                    || row.get(1).is_some_and(|second| second.text().is_some() && row.len() == 3)
            })
        };
        let is_triple = |row: &Value| {
            matches!(row.members(), Some([Value::Int(0..), Value::Int(0..), _]))
                || matches!(row, Value::Tuple(term) if term.len() == 3)
        };
        if rows.iter().all(has_label)
            || rows.iter().any(has_label) && rows.iter().all(|row| has_label(row) || is_triple(row))
        {
            return Ok(true);
        } else if !rows.iter().all(is_triple)
            || matches!(self.options.format, Some(Format::Matrix | Format::Symmetric))
        {
            return Ok(false);
        }
        ensure!(
            rows.len() != 3 || self.options.format == Some(Format::Coo),
            "three rows of three numbers could be terms or a matrix: pass --format coo or --format matrix"
        );
        Ok(true)
    }

    fn add_array(&mut self, Array { shape, numbers }: Array) -> Result<()> {
        if let Some(k) = numbers.iter().position(|value| !value.is_finite()) {
            return Err(invalid!("entry {} of the array is {}, and no finite number", k + 1, numbers[k]));
        }
        let is_index = |x: &f64| *x >= 0.0 && x.fract() == 0.0;
        let wants_terms = self.options.format == Some(Format::Coo);
        match shape[..] {
            [n, 3]
                if (n != 3 || wants_terms)
                    && numbers.chunks(3).all(|term| term[..2].iter().all(is_index)) =>
            {
                numbers
                    .chunks(3)
                    .try_for_each(|t| self.add(&Value::Float(t[0]), &Value::Float(t[1]), &Value::Float(t[2])))
            }
            [n, columns] if n == columns => {
                ensure!(!wants_terms, "this is a matrix, and no list of terms; leave out --format");
                let (variables, factor) =
                    (self.numbered(n)?, self.options.pairs.unwrap_or(Pairs::Once).factor());
                (self.is_matrix, self.shape) = (true, Some(matrix_shape(n, |i, j| numbers[i * n + j])));
                let mut entries = numbers.iter().enumerate();
                entries.try_for_each(|(k, &value)| {
                    self.builder.add_entry(variables[k / n], variables[k % n], value, factor)
                })
            }
            _ => Err(invalid!(
                "the array's shape is {shape:?}; expected a square matrix, or rows of `i j value`"
            )),
        }
    }

    /// Names the variables 0, 1, 2... after a list.
    pub fn relabel(&mut self, labels: &Value) -> Result<()> {
        let labels: Vec<Label> = match labels {
            Value::Array(array) => {
                array.numbers.iter().map(|&x| Value::Float(x).label()).collect::<Result<_>>()?
            }
            other => other.members().unwrap_or_default().iter().map(Value::label).collect::<Result<_>>()?,
        };
        if self.length.is_none() {
            return labels.into_iter().try_for_each(|label| self.builder.variable(label).map(drop));
        }
        let count = self.builder.labels_mut().len();
        ensure!(labels.len() == count, "there are {} labels for {count} variables", labels.len());
        for label in self.builder.labels_mut() {
            let new = label.as_index().and_then(|k| labels.get(k as usize));
            *label = new
                .ok_or_else(|| invalid!("the list of labels has no place for {}", quoted(&label)))?
                .clone();
        }
        Ok(())
    }
}
