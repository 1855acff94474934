//! A dense matrix Q as a spreadsheet, NumPy, pandas or R saves it, for the objective x'Qx.

use std::borrow::Cow;
use std::collections::HashMap;

use super::source::{Source, Span, is_numeric};
use super::{Draft, ReadOptions, counted, title_note};
use crate::error::{Result, ensure, invalid, quoted};
use crate::problem::Builder;
use crate::{Label, Pairs, Sense};

pub(super) fn read(source: &Source, options: &ReadOptions) -> Result<Draft> {
    let Matrix { labels, rows, column_order, notes } = Matrix::find(source, options.format.is_some())?;
    let pairs = options.pairs.unwrap_or(Pairs::Once);
    let mut builder = Builder::labelled(labels)?;
    for (i, (first_column, values)) in (0..).zip(rows) {
        for (&j, value) in column_order[first_column..].iter().zip(values) {
            builder.add_entry(i, j, value, pairs.factor())?;
        }
    }
    Ok(Draft::of_entries(builder, Sense::Min, pairs, options.vartype).noting(notes))
}

/// Whether the content alone shows a matrix.
pub(super) fn fits(source: &Source) -> bool {
    Matrix::find(source, false).is_ok_and(|matrix| matrix.labels.len() > 1)
}

/// Splits rows into cells, keeping empty ones. Without a delimiter, cells are separated by blanks.
#[derive(Clone, Copy)]
struct Splitter<'a> {
    source: Source<'a>,
    delimiter: Option<char>,
}

impl<'a> Splitter<'a> {
    fn cells(&self, row: Span<'a>) -> Vec<Cow<'a, str>> {
        self.source.cells(row, self.delimiter)
    }

    /// Whether a row is numbers, but for a label in front.
    fn is_body(&self, row: Span<'a>) -> bool {
        let cells = self.cells(row);
        cells.iter().any(|cell| is_numeric(cell))
            && cells.iter().skip(1).all(|cell| cell.is_empty() || is_numeric(cell))
    }

    fn row(&self, row: Span<'a>) -> Result<Row> {
        let number = |cell: &str| match cell {
            "" => Ok(f64::NAN),
            text => self.source.number(Span { line: row.line, text }),
        };
        let cells = self.cells(row);
        let label = cells
            .first()
            .filter(|cell| !cell.is_empty() && !is_numeric(cell))
            .map(|cell| Label::from(&**cell));
        let values =
            cells[usize::from(label.is_some())..].iter().map(|cell| number(cell)).collect::<Result<_>>()?;
        Ok(Row { line: row.line, label, values })
    }
}

struct Row {
    line: usize,
    label: Option<Label>,
    /// An empty cell is NaN, which no cell can spell.
    values: Vec<f64>,
}

impl Row {
    /// The width without trailing empty cells.
    fn width(&self) -> usize {
        self.values.iter().rposition(|value| !value.is_nan()).map_or(0, |last| last + 1)
    }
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
        let is_used = |delimiter: &char| {
            (*delimiter != ',' || source.comma_separates)
                && (source.data().chain(source.rows().last()))
                    .any(|row| row.text.split('"').step_by(2).any(|unquoted| unquoted.contains(*delimiter)))
        };
        let delimiter = [';', ',', '\t'].into_iter().find(is_used);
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

        let mut header = take_numeric_header(&mut rows)?;
        if header.is_none() && (has_labels || splitter.delimiter.is_some()) {
            header = titles.last().and_then(|&title| take_text_header(&splitter.cells(title), &mut rows));
            titles.truncate(titles.len() - usize::from(header.is_some()));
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
        let mut notes = vec![format!("{n} by {n}, {shape}")];
        notes.extend((empty_cells > 0).then(|| format!("{} read as 0", counted(empty_cells, "empty cell"))));
        notes.extend(is_labelled.then(|| "with labels".to_owned()));
        notes.extend(title_note(titles.len()));
        Ok(Self {
            labels: labels.unwrap_or_else(|| (0..n as i64).map(Label::Int).collect()),
            column_order: column_order.unwrap_or_else(|| (0..n as u32).collect()),
            rows,
            notes,
        })
    }
}

fn whole_label(value: f64) -> Option<Label> {
    (value.fract() == 0.0).then_some(Label::Int(value as i64))
}

/// Whether the values are 0, 1, 2... or 1, 2, 3...
fn counts_up(values: impl Iterator<Item = f64> + Clone) -> bool {
    [0, 1]
        .iter()
        .any(|&first| values.clone().zip(first..).all(|(value, k): (f64, u32)| value == f64::from(k)))
}

fn first_column(rows: &[Row]) -> impl Iterator<Item = f64> + Clone {
    rows.iter().map(|row| row.values.first().copied().unwrap_or(f64::NAN))
}

/// Turns a first column of numbers into labels.
fn take_first_column(rows: &mut [Row]) {
    for row in rows.iter_mut().filter(|row| !row.values.is_empty()) {
        row.label = whole_label(row.values.remove(0));
    }
}

/// Numbers are labels where they count up above a square, or repeat down the side from a corner with no number.
fn take_numeric_header(rows: &mut Vec<Row>) -> Result<Option<Vec<Label>>> {
    let (first, body) = (&rows[0], &rows[1..]);
    let has_corner = first.label.is_some() || first.values.first().is_some_and(|value| value.is_nan());
    let top =
        &first.values[usize::from(has_corner && first.label.is_none()).min(first.width())..first.width()];
    let labels = top.iter().map(|&value| whole_label(value)).collect::<Option<Vec<_>>>();
    let Some(labels) = labels.filter(|labels| labels.len() == body.len() && !body.is_empty()) else {
        return Ok(None);
    };
    let has_side = body.iter().all(|row| row.label.is_none())
        && body.iter().any(|row| row.values.len() > body.len())
        && first_column(body).eq(top.iter().copied());
    if has_side {
        let diagonal_is_blank =
            (1..).zip(body).all(|(i, row)| row.values.get(i).is_none_or(|value| value.is_nan()));
        ensure!(
            !(has_corner && first.label.is_none() && diagonal_is_blank),
            first.line; "the first row and column could be labels or entries; write 0 on the diagonal"
        );
    } else if !counts_up(top.iter().copied()) || body.iter().any(|row| row.label.is_some() != has_corner) {
        return Ok(None);
    }
    rows.remove(0);
    if has_side {
        take_first_column(rows);
    }
    Ok(Some(labels))
}

/// The row above the numbers holds labels if it has one for each column, after a corner or not.
fn take_text_header(cells: &[Cow<str>], rows: &mut [Row]) -> Option<Vec<Label>> {
    let n = rows.len();
    let cells = &cells[..cells.iter().rposition(|cell| !cell.is_empty())? + 1];
    let corner = cells.len().checked_sub(n).filter(|&corner| corner <= 1)?;
    let has_side = rows.iter().all(|row| row.label.is_some());
    let is_numbered =
        !has_side && rows.iter().any(|row| row.width() == n + 1) && counts_up(first_column(rows));
    if cells[corner..].iter().any(|cell| cell.is_empty())
        || (corner == 1 && !has_side && !cells[0].is_empty())
    {
        return None;
    }
    if is_numbered {
        take_first_column(rows);
    }
    Some(
        cells[corner..]
            .iter()
            .map(|cell| cell.parse().map_or_else(|_| Label::from(&**cell), Label::Int))
            .collect(),
    )
}

/// Where each column's label stands among the rows'. `None` if the two have no label in common, as R's do not.
fn permutation(columns: &[Label], rows: &[Label]) -> Result<Option<Vec<u32>>> {
    let match_by = |key: fn(&Label) -> String| -> Vec<Option<u32>> {
        let mut positions: HashMap<String, u32> = rows.iter().map(key).zip(0..).collect();
        columns.iter().map(|label| positions.remove(&key(label))).collect()
    };
    let mut found = match_by(Label::to_string);
    if found.contains(&None) {
        found = match_by(|label| label.to_string().to_lowercase());
    }
    match found.iter().position(Option::is_none) {
        Some(stray) if found.iter().any(Option::is_some) => {
            Err(invalid!("the column {} has no row of that name", quoted(&columns[stray])))
        }
        _ => Ok(found.into_iter().collect()),
    }
}

/// Joins the lines of a square whose rows were wrapped, each starting on a new line. Leaves any other alone.
fn unwrap_rows(mut lines: Vec<Row>, is_named: bool) -> Vec<Row> {
    let total: usize = lines.iter().map(Row::width).sum();
    let has_size_line =
        is_named && lines[0].width() == 1 && lines[0].values[0].powi(2) == total as f64 - 1.0 && total > 1;
    if has_size_line {
        lines.remove(0);
    }
    let total = total - usize::from(has_size_line);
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

type Arranged = (Vec<(usize, Vec<f64>)>, &'static str);

/// Places the rows of a square or a ragged triangle, and names the shape.
fn arrange(rows: Vec<Row>) -> Result<Arranged> {
    let n = rows.len();
    let has_widths =
        |width: &dyn Fn(usize) -> usize| rows.iter().enumerate().all(|(i, row)| row.width() == width(i));
    let misfit = rows.iter().find(|row| row.values.len() < n || row.width() > n);
    let is_upper = misfit.is_some() && has_widths(&|i| n - i);
    if let Some(row) = misfit.filter(|_| !is_upper && !has_widths(&|i| i + 1)) {
        return Err(invalid!(
            row.line; "this row has {}, but the matrix has {} and must be square or triangular; is the file cut short?",
            counted(row.width(), "number"), counted(n, "row")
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
    let all_pairs =
        |test: &dyn Fn(f64, f64) -> bool| (0..n).all(|i| (0..i).all(|j| test(entry(i, j), entry(j, i))));
    let shape = if all_pairs(&|below, _| below == 0.0) || all_pairs(&|_, above| above == 0.0) {
        "triangular"
    } else if all_pairs(&|below, above| below == above) {
        "symmetric, both triangles added"
    } else {
        "full, both triangles added"
    };
    Ok((rows, shape))
}
