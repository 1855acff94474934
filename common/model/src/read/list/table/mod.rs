//! Lists whose lines are not all `i j value`: pandas' tables, and fields that stand apart from the couplings.

mod columns;
mod sections;

use std::borrow::Cow;

use crate::error::{Result, ensure, invalid, quoted};
use crate::problem::Builder;
use crate::read::draft::ReadOptions;
use crate::read::headings::{Order, heads_terms};
use crate::read::source::{Source, Span, is_numeric};
use crate::read::titles;
use crate::{Format, Label, Pairs};

type Cells<'a> = Vec<Cow<'a, str>>;

/// The terms start after `skipped` rows, of which the first `titles` are no header.
#[derive(Clone, Copy)]
enum Layout {
    /// Each row has `index` cells of pandas' index, then three in this order.
    Columns { skipped: usize, titles: usize, index: usize, order: Order },
    /// Each row has `index` cells of pandas' index, then a pair in brackets and a value.
    Keys { skipped: usize, titles: usize, index: usize },
    /// Fields are `i value`, below a heading or above all couplings, or `i,,value` anywhere.
    Sections { skipped: usize },
}

struct Found {
    layout: Layout,
    could_be_matrix: bool,
}

struct Table<'a> {
    source: Source<'a>,
    delimiter: Option<char>,
}

/// Whether the file is such a list. An error if it could be one, but could be something else too.
pub(in crate::read) fn fits(source: &Source, options: &ReadOptions) -> Result<bool> {
    Ok(Table::new(source).layout(options)?.is_some())
}

/// Whether the file is pandas' table of a dict's items, whose rows look like Python's text.
pub(in crate::read) fn has_keys(source: &Source) -> bool {
    let table = Table::new(source);
    table.keys(&Vec::from_iter(source.top().map(|row| table.cells(row)))).is_some()
}

/// The terms and notes on them, or `None` for a plain list.
pub(super) fn read(source: &Source, options: &ReadOptions) -> Result<Option<(Builder, Vec<String>)>> {
    let table = Table::new(source);
    let (mut builder, factor) = (Builder::default(), options.pairs.unwrap_or(Pairs::Once).factor());
    let column_note = |value: usize, index: usize| {
        format!("values from column {}{}", index + value + 1, if index > 0 { ", index skipped" } else { "" })
    };
    let (titles, note) = match table.layout(options)? {
        None => return Ok(None),
        Some(Layout::Columns { skipped, titles, index, order }) => {
            for row in source.rows().skip(skipped) {
                let cells = table.exactly(index + 3, row)?;
                table.add(&mut builder, row.line, order.map(|k| &*cells[index + k]), factor)?;
            }
            (titles, column_note(order[2], index))
        }
        Some(Layout::Keys { skipped, titles, index }) => {
            for row @ Span { line, .. } in source.rows().skip(skipped) {
                let cells = table.exactly(index + 2, row)?;
                let [a, b] = columns::pair(&cells[index])
                    .ok_or_else(|| invalid!(line; "expected a pair such as `(0, 1)`, but found {}", quoted(&cells[index])))?;
                let (i, j) = (builder.variable(a)?, builder.variable(b)?);
                builder.add_entry(
                    i,
                    j,
                    table.source.number(Span { line, text: &cells[index + 1] })?,
                    factor,
                )?;
            }
            (titles, column_note(1, index))
        }
        Some(Layout::Sections { skipped }) => (skipped, table.read_sections(skipped, &mut builder, factor)?),
    };
    Ok(Some((builder, [note].into_iter().chain(titles::check(source, titles)?).collect())))
}

fn is_index(cell: &str) -> bool {
    cell.parse().is_ok_and(|x: f64| x >= 0.0 && x.fract() == 0.0)
}

impl<'a> Table<'a> {
    fn new(source: &Source<'a>) -> Self {
        let (mut source, last) = (*source, source.rows().last());
        // Rows of names are not mostly numbers, so they have had no say on the commas.
        let has_semicolons = last.is_some_and(|row| !source.is_data(row) && row.text.contains(';'));
        if has_semicolons {
            source.comma_separates = false;
            let copy = source;
            source
                .settle_decimals(copy.rows().flat_map(|row| copy.fields(row)).map(|field| field.text), true);
        }
        Self { source, delimiter: source.delimiter() }
    }

    /// A row's cells without the empty ones at its end.
    fn cells(&self, row: Span<'a>) -> Cells<'a> {
        let mut cells = self.source.cells(row, self.delimiter);
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        cells
    }

    fn exactly(&self, count: usize, row: Span<'a>) -> Result<Cells<'a>> {
        let cells = self.cells(row);
        ensure!(cells.len() == count, row.line; "expected {count} cells, but found {}", quoted(row.text.trim()));
        Ok(cells)
    }

    fn layout(&self, options: &ReadOptions) -> Result<Option<Layout>> {
        let is_narrow = self
            .source
            .top()
            .all(|row| !self.source.is_data(row) || self.source.fields(row).nth(5).is_none());
        if !is_narrow {
            return Ok(None);
        }
        let spans: Vec<_> = self.source.top().collect();
        let rows: Vec<_> = spans.iter().map(|&row| self.cells(row)).collect();
        let is_named = options.format == Some(Format::Coo);
        let found = match self.keys(&rows).or_else(|| self.sections(&spans, &rows)) {
            Some(found) => Some(found),
            None => self.columns(&spans, &rows, is_named)?,
        };
        let Some(Found { layout, could_be_matrix }) = found else {
            // Such a table must not pass for a matrix because it happens to be square.
            let labels_last_row = |row: &Cells| {
                rows.last().and_then(|last| last.first()).is_some_and(|label| row.contains(label))
            };
            let header = rows.iter().position(|row| heads_terms(row) && !labels_last_row(row));
            if let Some(k) =
                header.filter(|&k| k + 1 < rows.len() && rows[k + 1..].iter().all(|row| row.len() > 3))
            {
                return Err(
                    invalid!(spans[k].line; "keep only the columns of the two variables and the value, after pandas' index if there is one"),
                );
            }
            return Ok(None);
        };
        ensure!(
            is_named || !could_be_matrix,
            "the table could be a list of terms or a matrix: pass --format coo or --format matrix"
        );
        Ok(Some(layout))
    }

    /// An empty second label makes the term a field.
    fn add(&self, builder: &mut Builder, line: usize, [a, b, value]: [&str; 3], factor: f64) -> Result<()> {
        let mut variable = |text: &str| {
            ensure!(!text.is_empty(), line; "this term has no variable");
            if !is_numeric(text) {
                return builder.variable(text.into());
            }
            let index = self.source.whole(Span { line, text }, "an index")?;
            ensure!(index <= u32::MAX.into(), line; "index {index} is past the limit of {}", u32::MAX);
            builder.variable(Label::Int(index as i64))
        };
        let (i, j) = (variable(a)?, variable(if b.is_empty() { a } else { b })?);
        builder.add_entry(i, j, self.source.number(Span { line, text: value })?, factor)
    }
}
