//! Tells the labels of a square matrix from its entries.

use std::borrow::Cow;
use std::collections::HashMap;

use super::rows::Row;
use crate::Label;
use crate::error::{Result, ensure, invalid, quoted};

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
pub(super) fn take_first_column(rows: &mut [Row]) {
    for row in rows.iter_mut().filter(|row| !row.values.is_empty()) {
        row.label = whole_label(row.values.remove(0));
    }
}

/// pandas writes labels that are tuples as several rows and columns, which meet in an empty corner.
pub(super) fn refuse_levels(rows: &[Row]) -> Result<()> {
    let levels = rows[0].values.iter().take_while(|value| value.is_nan()).count();
    let is_level = |(level, row): (usize, &Row)| {
        let side = rows[levels..].iter().map(|row| row.values.get(level));
        row.values.len() == rows.len()
            && row.values[..levels].iter().all(|value| value.is_nan())
            && row.values[levels..].iter().all(|value| value.fract() == 0.0)
            && row.values[levels..].iter().map(Some).eq(side)
    };
    ensure!(
        levels < 2 || rows.len() < levels + 2 || !rows.iter().take(levels).enumerate().all(is_level),
        rows[0].line; "the first {levels} rows and columns could be labels or entries; write 0 in the corner if they \
        are entries, and save the table with `header=False, index=False` if they are labels"
    );
    Ok(())
}

/// Numbers are labels where they count up above a square, or repeat down the side from a corner with no number.
pub(super) fn take_numeric_header(rows: &mut Vec<Row>) -> Result<Option<Vec<Label>>> {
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
pub(super) fn take_text_header(cells: &[Cow<str>], rows: &mut [Row]) -> Option<Vec<Label>> {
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
pub(super) fn permutation(columns: &[Label], rows: &[Label]) -> Result<Option<Vec<u32>>> {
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

/// pandas' index without its header: one column too many, which counts up. Two rows of three are terms.
pub(super) fn has_index(rows: &[Row]) -> bool {
    rows.len() > 2
        && rows.iter().all(|row| row.label.is_none() && row.values.len() > rows.len())
        && rows.iter().any(|row| row.width() == rows.len() + 1)
        && counts_up(first_column(rows))
}
