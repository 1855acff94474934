//! Quadratic terms in compressed rows: 12 bytes each, which matters at tens of millions.

use crate::Coupling;
use crate::error::Result;
use crate::limits::reserve;

/// The upper triangle of the objective. Only an integer variable has an entry on the diagonal.
#[derive(Debug, PartialEq)]
pub(crate) struct Products {
    row_starts: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl Products {
    /// `terms` are sorted by pair, and each pair appears once.
    pub(super) fn new(variable_count: usize, terms: &[Coupling]) -> Result<Self> {
        let (mut columns, mut values) = (Vec::new(), Vec::new());
        reserve(&mut columns, terms.len())?;
        reserve(&mut values, terms.len())?;
        columns.extend(terms.iter().map(|term| term.j));
        values.extend(terms.iter().map(|term| term.value));
        let row_starts =
            (0..=variable_count).map(|i| terms.partition_point(|t| (t.i as usize) < i)).collect();
        Ok(Self { row_starts, columns, values })
    }

    /// The terms `(j, q)` with `j >= i`, by ascending `j`.
    pub(crate) fn row(&self, i: usize) -> impl ExactSizeIterator<Item = (usize, f64)> {
        let range = self.row_starts[i]..self.row_starts[i + 1];
        self.columns[range.clone()].iter().zip(&self.values[range]).map(|(&j, &q)| (j as usize, q))
    }

    pub(super) fn coupling_count(&self) -> usize {
        let has_square = |&i: &usize| self.row(i).next().is_some_and(|(j, _)| j == i);
        self.values.len() - (0..self.row_starts.len() - 1).filter(has_square).count()
    }
}
