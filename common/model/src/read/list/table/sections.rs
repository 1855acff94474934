//! Lists whose fields stand apart from their couplings.

use std::borrow::Cow;

use super::{Cells, Found, Layout, Table, is_index};
use crate::error::{Result, ensure, invalid, quoted};
use crate::problem::Builder;
use crate::read::draft::counted;
use crate::read::headings::{
    IN_ORDER, Order, column_order, heads_values, names_variables, says_value, starts_fields,
};
use crate::read::source::{Span, comment, is_numeric};
use crate::read::titles::names_couplings;

impl Table<'_> {
    pub(super) fn sections(&self, spans: &[Span], rows: &[Cells]) -> Option<Found> {
        let ends_in_number = |row: &[Cow<str>]| row.last().is_some_and(|cell| is_numeric(cell));
        let is_field = |row: &[Cow<str>]| row.len() == 2 && ends_in_number(row) && !row[0].is_empty();
        let is_triple = |row: &[Cow<str>]| row.len() == 3 && ends_in_number(row) && !row[0].is_empty();
        let layout = |skipped| Some(Found { layout: Layout::Sections { skipped }, could_be_matrix: false });
        if rows.iter().any(|row| row.len() == 4 && row[0] == "J" && ends_in_number(row)) {
            let first = rows.iter().position(|row| row.len() > 2 && ["h", "J"].contains(&&*row[0]))?;
            return rows[first..]
                .iter()
                .all(|row| row.first().is_some_and(|cell| cell == "h" || cell == "J"))
                .then(|| layout(first))?;
        }
        let heading = |k: usize| starts_fields(spans[k].text).filter(|_| !ends_in_number(&rows[k]));
        let is_headed = |k: usize| {
            heading(k).is_some()
                && rows.get(k + 1).is_some_and(|row| is_field(row) || is_triple(row) || !ends_in_number(row))
        };
        let has_commented_heading = || {
            let mut comments = self.source.lines().take(1000).filter_map(|line| comment(line.text));
            comments.any(|text| starts_fields(text) == Some(true))
        };
        if (0..rows.len()).any(|k| heading(k) == Some(true) && is_headed(k))
            && rows.iter().all(|row| row.len() <= 3 || !ends_in_number(row))
        {
            let first = (0..rows.len()).position(is_headed)?;
            let before = rows.iter().position(|row| is_triple(row) && !is_prose(row)).unwrap_or(first);
            let has_both = before < first || (0..rows.len()).any(|k| heading(k) == Some(false));
            if has_both || rows.iter().any(|row| is_field(row)) {
                return layout(first.min(before));
            }
        }
        let start = rows.iter().rposition(|row| !is_field(row) && !is_triple(row)).map_or(0, |last| last + 1);
        let body = &rows[start..];
        if rows[..start]
            .iter()
            .any(|row| !row.is_empty() && row.iter().all(|cell| cell.is_empty() || is_numeric(cell)))
        {
            return None;
        }
        if body.iter().all(|row| is_triple(row)) && body.iter().any(|row| row[1].is_empty()) {
            let is_label = |cell: &Cow<str>| is_index(cell) || !is_numeric(cell);
            let is_list = body.iter().all(|row| row[..2].iter().all(is_label));
            let has_names = body.iter().any(|row| !row[1].is_empty() && !is_numeric(&row[1]));
            let is_headed = start > 0 && stated_order(&rows[start - 1]).is_some();
            return (is_list && (has_names || is_headed || body.len() > 2)).then_some(Found {
                layout: Layout::Sections { skipped: start },
                could_be_matrix: body.len() == 3 && !has_names && !is_headed,
            });
        }
        let (fields, couplings) = body.split_at(body.iter().position(|row| !is_field(row))?);
        let is_coupled = |row: &Cells| couplings.iter().any(|term| term[..2].contains(&row[0]));
        let is_list =
            couplings.iter().all(|row| is_triple(row) && is_numeric(&row[0]) == is_numeric(&row[1]));
        let first = fields.first().filter(|_| is_list)?;
        // One row of two numbers is a size line.
        let are_fields = match is_numeric(&first[0]) {
            true => fields.len() > 1 || has_commented_heading() && (!is_index(&first[1]) || first[0] == "0"),
            false => !is_numeric(&couplings[0][0]) && (is_coupled(first) || has_commented_heading()),
        };
        (are_fields && fields.iter().any(is_coupled)).then(|| layout(start))?
    }

    pub(super) fn read_sections(&self, skipped: usize, builder: &mut Builder, factor: f64) -> Result<String> {
        self.refuse_size_line(skipped)?;
        let is_prefixed =
            self.source.top().any(|row| matches!(&self.cells(row)[..], [first, _, _, _] if first == "J"));
        // `None` until a heading or a coupling has come.
        let (mut in_fields, mut is_headed, mut order, mut fields) = (None, false, IN_ORDER, 0);
        for row in self.source.rows().skip(skipped) {
            let cells = self.cells(row);
            let words: Vec<&str> = cells.iter().map(|cell| &**cell).collect();
            if !words.iter().any(|word| is_numeric(word)) {
                let follows_heading = std::mem::replace(&mut is_headed, true);
                match (stated_order(&cells), starts_fields(row.text), &words[..]) {
                    (Some(stated), ..) => (in_fields, order) = (Some(false), stated),
                    (_, Some(starts_fields), _) => in_fields = Some(starts_fields),
                    (.., [_, value]) if follows_heading && in_fields == Some(true) && heads_values(value) => {
                    }
                    _ => {
                        return Err(
                            invalid!(row.line; "{} is neither a term nor a heading", quoted(row.text.trim())),
                        );
                    }
                }
                continue;
            }
            let term = match (&words[..], in_fields) {
                (&["h", i, value], None) if is_prefixed => [i, i, value],
                (&["J", i, j, value], None) => [i, j, value],
                (&[i, value], None | Some(true)) | (&[i, "", value], _) => [i, i, value],
                (&[i, j, value], Some(true)) if i == j => [i, i, value],
                (&[_, _, _], None | Some(false)) => {
                    in_fields = Some(false);
                    order.map(|k| words[k])
                }
                _ => {
                    let expected = if in_fields == Some(true) {
                        "a field, `i value`"
                    } else {
                        "a coupling, `i j value`"
                    };
                    return Err(
                        invalid!(row.line; "expected {expected}, but found {}", quoted(row.text.trim())),
                    );
                }
            };
            (is_headed, fields) = (false, fields + usize::from(term[0] == term[1]));
            self.add(builder, row.line, term, factor)?;
        }
        Ok(format!("{} apart from the couplings", counted(fields, "field")))
    }

    /// A line `n m` has the form of a field.
    fn refuse_size_line(&self, skipped: usize) -> Result<()> {
        let rows = || self.source.rows().skip(skipped);
        let Some(first) = rows().next() else { return Ok(()) };
        let sizes: Vec<_> = self.cells(first).iter().map(|cell| cell.parse::<usize>()).collect();
        let [Ok(variables @ 2..), Ok(terms)] = sizes[..] else { return Ok(()) };
        let count = |width| rows().skip(1).filter(|&row| self.cells(row).len() == width).count();
        let (fields, couplings) = (count(2), count(3));
        ensure!(
            variables < fields || terms != couplings && terms != fields + couplings,
            first.line; "{} could be the sizes or a field; start it with # if it is the sizes, and put a line `h` \
            above it if it is a field", quoted(first.text.trim())
        );
        Ok(())
    }
}

/// The values' heading must say what it is, or `x1 x2 n/a` would pass for a header.
fn stated_order(words: &Cells) -> Option<Order> {
    column_order(words).filter(|&order| {
        let value = &words[order[2]];
        says_value(value) || names_variables(words, order) && (heads_values(value) || names_couplings(value))
    })
}

/// `Instance number 7`, rather than `a b 7`.
fn is_prose(row: &[Cow<str>]) -> bool {
    row[..2].iter().all(|word| word.len() > 3 && word.chars().all(char::is_alphabetic))
}
