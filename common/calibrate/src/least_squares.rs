//! Linear least squares, by Gram and Schmidt's method, on derivatives that are themselves noisy.

pub(crate) fn dot(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(first, second)| first * second).sum()
}

fn add(sum: &mut [f64], factor: f64, term: &[f64]) {
    sum.iter_mut().zip(term).for_each(|(sum, term)| *sum += factor * term);
}

/// How every statistic responds to one probe of a parameter, in standard errors.
#[derive(Clone, Default)]
pub(crate) struct Column {
    /// The mean of two independent estimates.
    mean: Vec<f64>,
    /// Half of their difference, which is as large as the error of the mean.
    noise: Vec<f64>,
}

impl Column {
    /// Appends a cell's two estimates, times a factor.
    pub fn extend(&mut self, [first, second]: &[Vec<f64>; 2], factor: f64) {
        self.mean.extend(first.iter().zip(second).map(|(first, second)| factor * (first + second) / 2.0));
        self.noise.extend(first.iter().zip(second).map(|(first, second)| factor * (first - second) / 2.0));
    }
}

/// The columns that were admitted, made orthogonal, each with the mix of the originals that it is.
#[derive(Default)]
pub(crate) struct Basis(Vec<(Column, Vec<f64>)>);

impl Basis {
    /// Takes a column, unless the square of what it adds to the earlier ones is under `least_signal`, or could be
    /// noise.
    pub fn admit(&mut self, mut column: Column, least_signal: f64) -> bool {
        let mut mix = vec![0.0; self.0.len()];
        mix.push(1.0);
        for (earlier, earlier_mix) in &self.0 {
            let factor = -dot(&column.mean, &earlier.mean) / dot(&earlier.mean, &earlier.mean);
            add(&mut column.mean, factor, &earlier.mean);
            add(&mut column.noise, factor, &earlier.noise);
            add(&mut mix, factor, earlier_mix);
        }
        let noise = dot(&column.noise, &column.noise);
        let is_clear = dot(&column.mean, &column.mean) - noise > noise.max(least_signal);
        if is_clear {
            self.0.push((column, mix));
        }
        is_clear
    }

    /// The pseudo-inverse: for each admitted column, the row that turns gaps into its least-squares step.
    pub fn inverse(&self) -> Vec<Vec<f64>> {
        let mut rows: Vec<_> = self.0.iter().map(|(column, _)| vec![0.0; column.mean.len()]).collect();
        for (Column { mean, .. }, mix) in &self.0 {
            rows.iter_mut().zip(mix).for_each(|(row, share)| add(row, share / dot(mean, mean), mean));
        }
        rows
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn column(first: [f64; 4], second: [f64; 4]) -> Column {
        let mut column = Column::default();
        column.extend(&[first.into(), second.into()], 1.0);
        column
    }

    #[test]
    fn the_inverse_undoes_the_columns_and_ignores_what_they_cannot_explain() {
        let columns = [[5.0; 4], [0.0, 5.0, 10.0, 15.0], [0.0, 5.0, 20.0, 45.0]];
        let mut basis = Basis::default();
        assert!(columns.iter().all(|&each| basis.admit(column(each, each), 3.0)));
        // A third difference is orthogonal to every parabola.
        let mut gaps = [-7.0, 21.0, -21.0, 7.0];
        columns.iter().zip([2.0, -3.0, 0.5]).for_each(|(column, step)| add(&mut gaps, step, column));
        for (row, step) in basis.inverse().iter().zip([2.0, -3.0, 0.5]) {
            assert!((dot(row, &gaps) - step).abs() < 1e-12);
        }
    }

    #[test]
    fn a_column_that_is_repeated_or_weak_or_noisy_is_left_out() {
        let mut basis = Basis::default();
        assert!(basis.admit(column([5.0; 4], [5.0; 4]), 3.0));
        assert!(!basis.admit(column([10.0; 4], [10.0; 4]), 3.0));
        assert!(!basis.admit(column([1.0, -1.0, 0.0, 0.0], [1.0, -1.0, 0.0, 0.0]), 3.0));
        assert!(!basis.admit(column([9.0, -9.0, 0.0, 0.0], [0.0, 0.0, 9.0, -9.0]), 3.0));
        assert!(basis.admit(column([9.0, -9.0, 0.0, 0.0], [8.0, -8.0, 1.0, -1.0]), 3.0));
        assert_eq!(basis.inverse().len(), 2);
    }
}
