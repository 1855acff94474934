//! A dense matrix Q as a spreadsheet, NumPy, pandas or R saves it, for the objective x'Qx.

mod crosstab;
mod labels;
pub(super) mod mtx;
mod rows;
pub(super) mod vector;

use labels::{
    has_index, permutation, refuse_levels, take_first_column, take_numeric_header, take_text_header,
};
use rows::{Row, Splitter};

use super::draft::{Draft, ReadOptions, counted, if_cut, matrix_shape};
use super::source::{Source, Span, is_numeric};
use super::{comments, titles};
use crate::error::{Result, ensure, invalid, quoted};
use crate::problem::Builder;
use crate::{Label, Pairs, Sense};

pub(super) fn read(source: &Source, options: &ReadOptions) -> Result<Draft> {
    if let Some(draft) = vector::read(source, options)? {
        return Ok(draft);
    }
    let pairs = options.pairs.unwrap_or(Pairs::Once);
    let (builder, notes) = match crosstab::read(source, pairs, options.format.is_some())? {
        Some(found) => found,
        None => square(Matrix::find(source, options.format.is_some())?, pairs)?,
    };
    let vartype = comments::vartype(source)?.or(options.vartype);
    Ok(Draft { is_matrix: true, ..Draft::of_entries(builder, Sense::Min, pairs, vartype) }.noting(notes))
}

fn square(
    Matrix { labels, rows, column_order, notes }: Matrix,
    pairs: Pairs,
) -> Result<(Builder, Vec<String>)> {
    let mut builder = Builder::labelled(labels)?;
    for (i, (first_column, values)) in (0..).zip(rows) {
        for (&j, value) in column_order[first_column..].iter().zip(values) {
            builder.add_entry(i, j, value, pairs.factor())?;
        }
    }
    Ok((builder, notes))
}

/// Whether the content alone shows a matrix.
pub(super) fn fits(source: &Source) -> bool {
    !matches!(crosstab::read(source, Pairs::Once, false), Ok(None))
        || Matrix::find(source, false).is_ok_and(|matrix| matrix.labels.len() > 1)
}

struct Matrix {
    labels: Vec<Label>,
    /// Each row's first column, and its values from there.
    rows: Vec<(usize, Vec<f64>)>,
    /// The variable that each column stands for.
    column_order: Vec<u32>,
    notes: Vec<String>,
}

impl Matrix {
    /// `is_named` admits layouts that a cut-off file of another format could also have.
    fn find(source: &Source, is_named: bool) -> Result<Self> {
        let delimiter = source.delimiter();
        let split_by = |delimiter| Self::parse(Splitter { source: *source, delimiter }, is_named);
        // Tabs may mark cells, or merely line columns up.
        split_by(delimiter)
            .or_else(|error| if delimiter == Some('\t') { split_by(None).or(Err(error)) } else { Err(error) })
    }

    fn parse(splitter: Splitter, is_named: bool) -> Result<Self> {
        let source = splitter.source;
        // `Instance 7` is a title, though it has the form of a row with a label.
        let has_labels =
            source.rows().last().is_some_and(|row| splitter.row(row).is_ok_and(|row| row.label.is_some()));
        let is_title = |row: &Span| match splitter.cells(*row).first() {
            Some(first) if !has_labels && !first.is_empty() && !is_numeric(first) => !source.is_data(*row),
            _ => !splitter.is_body(*row) && !source.is_data(*row),
        };
        let mut titles: Vec<_> = source.rows().take_while(is_title).collect();
        // A lower triangle with a blank diagonal starts with a row that has only its label.
        if let [.., header, first] = titles[..]
            && let [label, rest @ ..] = &splitter.cells(first)[..]
            && rest.iter().all(|cell| cell.is_empty())
            && splitter.cells(header).iter().take(2).any(|cell| cell == label)
        {
            titles.pop();
        }
        let mut rows: Vec<Row> =
            source.rows().skip(titles.len()).map(|row| splitter.row(row)).collect::<Result<_>>()?;
        ensure!(!rows.is_empty(), "there are no rows of numbers");

        refuse_levels(&rows)?;
        let mut header = take_numeric_header(&mut rows)?;
        if header.is_none() && (has_labels || splitter.delimiter.is_some()) {
            header = titles.last().and_then(|&title| take_text_header(&splitter.cells(title), &mut rows));
            titles.truncate(titles.len() - usize::from(header.is_some()));
        }
        if header.is_none() && has_index(&rows) {
            take_first_column(&mut rows);
        }
        let labelled = rows.iter().filter(|row| row.label.is_some()).count();
        if let Some(Row { line, label: Some(label), .. }) =
            rows.iter().find(|row| row.label.is_some() && labelled < rows.len())
        {
            return Err(invalid!(*line; "{} is not a number, and other rows have no label", quoted(label)));
        }
        let row_labels: Option<Vec<Label>> = rows.iter_mut().map(|row| row.label.take()).collect();
        let is_labelled = header.is_some() || row_labels.is_some();
        let cells = rows.iter().flat_map(|row| row.values.iter().take(rows.len()));
        let empty_cells = cells.filter(|value| value.is_nan()).count();
        let (rows, shape) = arrange(if is_labelled { rows } else { unwrap_rows(rows, is_named) })?;

        let n = rows.len();
        // Or else a separator at the end of each line would let a table with a row too many pass for a square.
        ensure!(
            is_labelled || rows.iter().any(|(first_column, values)| first_column + values.len() == n),
            "there are {n} rows, but column {n} is empty; write its zeros, or remove the extra row"
        );
        let column_order = header
            .as_ref()
            .zip(row_labels.as_ref())
            .map_or(Ok(None), |(columns, rows)| permutation(columns, rows))?;
        let labels = if column_order.is_some() { row_labels } else { header.or(row_labels) };
        let mut notes = vec![shape];
        notes.extend((empty_cells > 0).then(|| format!("{} read as 0", counted(empty_cells, "empty cell"))));
        notes.extend(is_labelled.then(|| "with labels".to_owned()));
        notes.extend(titles::check(&source, titles.len())?);
        Ok(Self {
            labels: labels.unwrap_or_else(|| (0..n as i64).map(Label::Int).collect()),
            column_order: column_order.unwrap_or_else(|| (0..n as u32).collect()),
            rows,
            notes,
        })
    }
}

/// Joins the lines of a square whose rows were wrapped, each starting on a new line. Leaves any other alone.
fn unwrap_rows(mut lines: Vec<Row>, is_named: bool) -> Vec<Row> {
    let total: usize = lines.iter().map(Row::width).sum();
    let size = &lines[0].values[..lines[0].width()];
    let is_size =
        matches!(size, [n] | [n, _] if size.iter().all(|m| m == n) && n * n == (total - size.len()) as f64);
    // Half of a QAPLIB file looks the same, but has no negative entry.
    let is_clear = is_named || lines.iter().flat_map(|line| &line.values).any(|value| *value < 0.0);
    let has_size_line = is_size && is_clear && total > size.len() && size[0] > 0.0;
    let total = total - if has_size_line { lines.remove(0).width() } else { 0 };
    let n = total.isqrt();
    let ends = lines.iter().scan(0, |end, line| {
        *end += line.width();
        Some(*end)
    });
    let is_wrapped =
        n > 0 && n * n == total && lines.len() > n && ends.filter(|end| end % n == 0).count() == n;
    // Unless the user named the format, every row must wrap alike, and not into what could be a plain table.
    let repeats_every =
        |period: usize| lines.iter().zip(&lines[period..]).all(|(a, b)| a.width() == b.width());
    if !is_wrapped || !(is_named || (repeats_every(lines.len() / n) && !repeats_every(1))) {
        return lines;
    }
    let mut rows: Vec<Row> = Vec::new();
    for mut line in lines {
        line.values.truncate(line.width());
        match rows.last_mut().filter(|row| row.values.len() < n) {
            Some(row) => row.values.extend(line.values),
            None => rows.push(line),
        }
    }
    rows
}

type Arranged = (Vec<(usize, Vec<f64>)>, String);

/// Places the rows of a square or a ragged triangle, and names the shape.
fn arrange(rows: Vec<Row>) -> Result<Arranged> {
    let n = rows.len();
    let has_widths =
        |width: &dyn Fn(usize) -> usize| rows.iter().enumerate().all(|(i, row)| row.width() == width(i));
    let misfit = rows.iter().find(|row| row.values.len() < n || row.width() > n);
    let is_upper = misfit.is_some() && has_widths(&|i| n - i);
    if let Some(row) = misfit.filter(|_| !is_upper && !has_widths(&|i| i + 1)) {
        return Err(invalid!(
            row.line; "this row has {}, but the matrix has {} and must be square or triangular{}",
            counted(row.width(), "number"), counted(n, "row"), if_cut(row.width() > n || row.line == rows[n - 1].line)
        ));
    }
    let place = |(i, mut row): (usize, Row)| {
        row.values.truncate(row.width());
        row.values.iter_mut().filter(|value| value.is_nan()).for_each(|value| *value = 0.0);
        (if is_upper { i } else { 0 }, row.values)
    };
    let rows: Vec<_> = rows.into_iter().enumerate().map(place).collect();
    let entry =
        |i: usize, j: usize| j.checked_sub(rows[i].0).and_then(|k| rows[i].1.get(k)).copied().unwrap_or(0.0);
    let shape = matrix_shape(n, entry);
    Ok((rows, shape))
}
