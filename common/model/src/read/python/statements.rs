//! The lines of a text from Python: values, `name = value`, `Q[0, 1] = 3`, and a key and its value.

use std::collections::HashMap;

use super::model::{Part, QUBO_NAMES};
use super::parser::Parser;
use super::value::{Item, Sparse, Value};
use crate::Label;
use crate::error::{Result, ensure, invalid, quoted};
use crate::limits::{check_variables, reserve};
use crate::read::source::comment;
use crate::read::titles::{names_couplings, names_fields};

/// A part that lines are still adding entries to.
#[derive(Default)]
struct Open {
    name: Option<String>,
    items: Vec<Item>,
    /// Where each assigned key stands among the items. Never iterated.
    positions: HashMap<Label, usize>,
    size: Option<usize>,
    /// The entries that scipy's heading promises, and its line.
    promised: Option<(usize, usize)>,
    /// Repeated keys add up, as in a list of terms.
    is_list: bool,
}

#[derive(Default)]
struct Statements {
    parts: Vec<Part>,
    open: Vec<Open>,
    /// The name on a line of its own above the present line.
    heading: Option<String>,
}

pub(super) fn parse(mut parser: Parser) -> Result<Vec<Part>> {
    let mut all = Statements::default();
    while parser.peek().is_some() {
        let (line, text) = (parser.line, parser.rest.lines().next().unwrap_or_default());
        if comment(text).is_some() || text.starts_with("import ") || text.starts_with("from ") {
            parser.skip_line();
        } else if text.starts_with('<') {
            all.sparse_heading(&mut parser)?;
        } else {
            while !matches!(parser.peek_in_line(), None | Some('\n')) {
                all.statement(&mut parser).map_err(|error| error.on_line(line))?;
                _ = parser.eat(",") || parser.eat(";");
            }
        }
    }
    if let Some(stray) = all
        .parts
        .iter()
        .find(|part| part.name.is_none() && !part.value.is_container() && !all.open.is_empty())
    {
        return Err(
            invalid!(stray.line; "{} belongs to no entry; write an offset as `offset = NUMBER`", stray.value.describe()),
        );
    }
    for open in all.open {
        all.parts.push(open.close()?);
    }
    Ok(all.parts)
}

impl Statements {
    /// `<... sparse matrix of dtype 'float64' with 7 stored elements and shape (4, 4)>`, then `Coords Values`.
    fn sparse_heading(&mut self, parser: &mut Parser) -> Result<()> {
        let line = parser.line;
        let heading = parser.rest.split_once("stored element").and_then(|(before, after)| {
            let count = before.split_whitespace().last()?.parse().ok()?;
            let (shape, _) = after.split_once(")>")?;
            let (rows, columns) = shape.rsplit_once('(')?.1.split_once(", ")?;
            let lines = before.matches('\n').count() + shape.matches('\n').count() + 1;
            Some((count, rows.parse::<u64>().ok()?, columns.parse::<u64>().ok()?, lines))
                .filter(|_| lines <= 2)
        });
        let advice = "this describes an object, and does not hold it; save a sparse matrix with `scipy.sparse.save_npz`";
        let (count, rows, columns, lines) = heading.ok_or_else(|| invalid!(line; "{advice}"))?;
        ensure!(rows == columns, line; "the matrix is {rows} by {columns}, and must be square");
        (0..lines).for_each(|_| parser.skip_line());
        ensure!(parser.peek().is_some() || count == 0, line; "{advice}");
        if parser.rest.starts_with("Coords") {
            parser.skip_line();
        }
        let open = self.open(self.heading.clone())?;
        open.size =
            Some(check_variables("the matrix has", rows as f64).map_err(|error| error.on_line(line))?);
        open.promised = Some((count, line));
        Ok(())
    }

    fn open(&mut self, name: Option<String>) -> Result<&mut Open> {
        let position = self.open.iter().position(|open| open.name == name).unwrap_or(self.open.len());
        if position == self.open.len() {
            ensure!(position < 2, "a third table starts here, but a problem has only fields and couplings");
            let mut open = Open { name, ..Open::default() };
            if let Some(k) = self.parts.iter().position(|part| part.name.is_some() && part.name == open.name)
            {
                match self.parts.remove(k).value {
                    Value::Zeros(size) => open.size = Some(size),
                    Value::Dict(items) => items.into_iter().try_for_each(|item| open.assign(item, None))?,
                    other => {
                        return Err(invalid!(
                            "only a dict or zeros can be assigned to, not {}",
                            other.describe()
                        ));
                    }
                }
            }
            self.open.push(open);
        }
        Ok(&mut self.open[position])
    }

    fn statement(&mut self, parser: &mut Parser) -> Result<()> {
        let (line, mut ahead) = (parser.line, parser.clone());
        if let Some(name) = ahead.word() {
            ahead.rest = after_qualifier(name, ahead.rest);
            let mut after_subscript = ahead.clone();
            if let Some((key, sign)) = subscript(&mut after_subscript, names_table(name)) {
                *parser = after_subscript;
                let value = parser.value()?;
                return self.open(Some(name.to_owned()))?.assign(Item { line, key, value }, sign);
            }
            let (is_assigned, is_labelled) = (ahead.eat("="), ahead.eat(":"));
            if matches!(ahead.peek_in_line(), None | Some('\n'))
                && (is_labelled || is_assigned || names_fields(name) || names_couplings(name))
            {
                (*parser, self.heading) = (ahead, Some(name.to_owned()));
                return Ok(());
            } else if is_assigned || is_labelled {
                *parser = ahead;
                let value = parser.value()?;
                if is_labelled && value.is_number() {
                    return self
                        .open(self.heading.clone())?
                        .entry(Item { line, key: Value::Word(name.to_owned()), value }, false);
                }
                self.parts.push(Part { name: Some(name.to_owned()), line, value });
                return Ok(());
            }
        }
        let first = parser.value()?;
        let is_dict_item = parser.eat(":") || parser.eat("=") || parser.eat("->");
        let mut ahead = parser.clone();
        _ = ahead.eat(",") || ahead.eat(";");
        let is_key = matches!(&first, Value::Tuple(parts) if !parts.iter().any(|part| matches!(part, Value::Dict(_) | Value::List(_))))
            || matches!(&first, Value::Text(text) if text.starts_with('('));
        let is_pair = is_key && ahead.peek_in_line().is_some_and(|c| !"\n(".contains(c));
        if is_dict_item || is_pair {
            if !is_dict_item {
                *parser = ahead;
            }
            let value = parser.value()?;
            return self.open(self.heading.clone())?.entry(Item { line, key: first, value }, !is_dict_item);
        }
        match first {
            Value::Tuple(mut parts)
                if is_key && parts.len() > 1 && parts.last().is_some_and(Value::is_number) =>
            {
                let value = parts.remove(parts.len() - 1);
                ensure!(parts.len() > 1 || parts[0].is_container(), "this pair has no value");
                let key = if parts.len() == 1 { parts.remove(0) } else { Value::Tuple(parts) };
                self.open(self.heading.clone())?.entry(Item { line, key, value }, true)
            }
            value => {
                reserve(&mut self.parts, 1)?;
                self.parts.push(Part { name: self.heading.take(), line, value });
                Ok(())
            }
        }
    }
}

fn names_table(name: &str) -> bool {
    names_fields(name)
        || names_couplings(name)
        || QUBO_NAMES.iter().any(|known| name.eq_ignore_ascii_case(known))
}

/// What follows the name of a table, without the second word of `Linear terms` or `QUBO matrix`.
pub(super) fn after_qualifier<'a>(name: &str, rest: &'a str) -> &'a str {
    let qualifiers = [" terms", " biases", " coefficients", " matrix", " dictionary", " dict"];
    let after =
        |word: &str| rest.split_at_checked(word.len()).filter(|(start, _)| start.eq_ignore_ascii_case(word));
    qualifiers.into_iter().find_map(after).filter(|_| names_table(name)).map_or(rest, |(_, rest)| rest)
}

/// `[0][1] =`, `[0, 1] +=` or `(0, 1) -=`: the key, and the sign with which the value is added, if it is.
/// A colon will do only after the name of a table, as `x[0][1]: 3` is the field of a variable.
fn subscript(parser: &mut Parser, is_table: bool) -> Option<(Value, Option<f64>)> {
    let mut indices = Vec::new();
    while parser.rest.starts_with(['[', '(']) {
        match parser.value().ok()? {
            Value::List(parts) | Value::Tuple(parts) => indices.extend(parts),
            index => indices.push(index),
        }
    }
    let sign = [("+=", Some(1.0)), ("-=", Some(-1.0)), ("=", None)]
        .into_iter()
        .chain(is_table.then_some((":", None)))
        .find(|(symbol, _)| !indices.is_empty() && parser.eat(symbol))?
        .1;
    Some((if indices.len() == 1 { indices.remove(0) } else { Value::Tuple(indices) }, sign))
}

impl Open {
    fn entry(&mut self, item: Item, is_list: bool) -> Result<()> {
        self.is_list |= is_list;
        reserve(&mut self.items, 1)?;
        self.items.push(item);
        Ok(())
    }

    /// As in Python, a later assignment replaces an earlier one.
    fn assign(&mut self, mut item: Item, sign: Option<f64>) -> Result<()> {
        let position = *self.positions.entry(item.key.label()?).or_insert(self.items.len());
        let before = self.items.get(position).map_or(Ok(0.0), |item| item.value.number())?;
        let value = item.value.number()?;
        item.value = Value::Float(sign.map_or(value, |sign| before + sign * value));
        match self.items.get_mut(position) {
            Some(earlier) => *earlier = item,
            None => self.entry(item, false)?,
        }
        Ok(())
    }

    fn close(self) -> Result<Part> {
        let (line, found) = (self.items.first().map_or(1, |item| item.line), self.items.len());
        if let Some((promised, line)) = self.promised {
            let hint = crate::read::draft::if_cut(found < promised);
            ensure!(promised == found, line; "the heading promises {promised} entries but {found} follow{hint}");
        }
        let value = match self.size {
            Some(size) => {
                let entry = |Item { line, key, value }: Item| {
                    let (label, index) =
                        (key.label()?, |label: &Label| label.as_index().filter(|&k| (k as usize) < size));
                    let place = match &label {
                        Label::Tuple(pair) if pair.len() == 2 => index(&pair[0]).zip(index(&pair[1])),
                        single => index(single).map(|k| (k, k)),
                    };
                    let (i, j) = place.ok_or_else(
                        || invalid!(line; "{} lies outside the size {size}, counting from 0", quoted(&label)),
                    )?;
                    Ok((i, j, value.number().map_err(|error| error.on_line(line))?))
                };
                Value::Sparse(Box::new(Sparse {
                    size,
                    entries: self.items.into_iter().map(entry).collect::<Result<_>>()?,
                }))
            }
            None if self.is_list => Value::List(
                self.items.into_iter().map(|item| Value::Tuple(vec![item.key, item.value])).collect(),
            ),
            None => Value::Dict(self.items),
        };
        Ok(Part { name: self.name, line, value })
    }
}
