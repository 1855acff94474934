//! QPLIB, for binary and integer variables under linear constraints.

use super::columns::{Columns, Declared, Row};
use crate::error::{Result, ensure, invalid, quoted};
use crate::limits::check_variables;
use crate::read::draft::Draft;
use crate::read::source::{Source, Span};
use crate::{Label, Sense};

/// The letters for the kinds of objective, variables and constraints, the sense, and the sense's line.
pub(in crate::read) fn heading(source: &Source) -> Option<([u8; 3], Sense, usize)> {
    let word = |row: Span| source.fields(row).next().map(|field| field.text.to_ascii_uppercase());
    let above_data = || source.top().take_while(|row| !source.is_data(*row) || row.line == 1);
    above_data().zip(above_data().skip(1)).find_map(|(first, second)| {
        let kinds @ [
            b'L' | b'D' | b'C' | b'Q',
            b'C' | b'B' | b'M' | b'I' | b'G',
            b'N' | b'B' | b'L' | b'D' | b'C' | b'Q',
        ] = <[u8; 3]>::try_from(word(first)?.as_bytes()).ok()?
        else {
            return None;
        };
        match word(second)?.as_str() {
            "MINIMIZE" | "MINIMISE" => Some((kinds, Sense::Min, second.line)),
            "MAXIMIZE" | "MAXIMISE" => Some((kinds, Sense::Max, second.line)),
            _ => None,
        }
    })
}

pub(in crate::read) fn read(source: &Source) -> Result<Draft> {
    let ([objective, variables, constraints], sense, line) = heading(source).ok_or_else(|| {
        invalid!("expected a name, a type such as QBN, and minimize or maximize, a line each")
    })?;
    ensure!(b"NBL".contains(&constraints), line - 1; "the constraints are quadratic; only linear ones are supported");
    let rows = Box::new(source.rows().skip_while(move |row| row.line <= line));
    let mut file = Records { source: *source, rows, line };
    let n = file.size("the number of variables")?;
    let m = if constraints == b'L' { file.size("the number of constraints")? } else { 0 };
    let mut columns = Columns::default();
    for number in 1..=n as i64 {
        columns.add(Label::Int(number), None)?.declare(Declared::Binary);
    }

    // The objective is x'Qx / 2 with only Q's lower triangle filled in, so every entry is halved.
    if objective != b'L' {
        file.matrix("a quadratic term", n, n, |i, j, value| columns.add_product(i, j, value / 2.0))?;
    }
    (0..)
        .zip(file.vector("a linear coefficient", n)?)
        .try_for_each(|(i, value)| columns.add_linear(i, value))?;
    columns.constant = file.number("the objective's constant")?;
    let mut terms = vec![Vec::new(); m];
    if constraints == b'L' {
        file.matrix("a constraint's term", m, n, |row, column, value| {
            terms[row].push((column, value));
            Ok(())
        })?;
    }
    let infinity = file.number("the value for infinity")?;
    let bound = |value: f64| if value.abs() >= infinity { value.signum() * f64::INFINITY } else { value };
    let mut rows = Vec::new();
    if constraints == b'L' {
        let (lower, upper) = (file.vector("a left-hand side", m)?, file.vector("a right-hand side", m)?);
        for (k, terms) in terms.into_iter().enumerate() {
            rows.push(Row {
                name: (k + 1).to_string(),
                terms,
                lower: bound(lower[k]),
                upper: bound(upper[k]),
            });
        }
    }
    if variables != b'B' {
        let (lower, upper) = (file.vector("a lower bound", n)?, file.vector("an upper bound", n)?);
        let kinds = match variables {
            b'C' => vec![0.0; n],
            b'I' => vec![1.0; n],
            _ => file.vector("a variable's type", n)?,
        };
        for (i, column) in columns.all.iter_mut().enumerate() {
            (column.lower, column.upper) = (bound(lower[i]), bound(upper[i]));
            column.declared = match kinds[i] {
                0.0 => Declared::Continuous,
                2.0 => Declared::Binary,
                _ => Declared::Integer,
            };
        }
    }
    file.starting_point_and_names(n, (constraints == b'L').then_some(m), &mut columns)?;
    let (builder, note) = columns.finish(rows)?;
    Ok(Draft::new(builder, sense).noting(note))
}

/// A record is a line: its values, then any remark.
struct Records<'a> {
    source: Source<'a>,
    rows: Box<dyn Iterator<Item = Span<'a>> + 'a>,
    line: usize,
}

impl<'a> Records<'a> {
    fn record<const N: usize>(&mut self, what: &str) -> Result<[Span<'a>; N]> {
        let row = self
            .rows
            .next()
            .ok_or_else(|| invalid!(self.line; "the data ends before {what}; is the file cut short?"))?;
        self.line = row.line;
        let mut fields = self.source.fields(row);
        let values = fields.by_ref().take(N).collect::<Vec<_>>().try_into().ok();
        // One more number means that a count was wrong, and this line belongs to another section.
        let values =
            values.filter(|_| fields.next().is_none_or(|remark| self.source.number(remark).is_err()));
        values.ok_or_else(
            || invalid!(row.line; "expected {what}, but found {}; is a count wrong?", quoted(row.text)),
        )
    }

    /// May be infinite: the builder refuses that wherever it is not a bound.
    fn number(&mut self, what: &str) -> Result<f64> {
        self.record(what).and_then(|[field]| self.source.extended_number(field))
    }

    fn count(&mut self, what: &str) -> Result<u64> {
        self.record(what).and_then(|[field]| self.source.whole(field, what))
    }

    fn size(&mut self, what: &str) -> Result<usize> {
        check_variables("the header claims", self.count(what)? as f64)
            .map_err(|error| error.on_line(self.line))
    }

    fn index(&self, field: Span, size: usize) -> Result<usize> {
        let index = self.source.whole(field, "an index")?;
        ensure!((1..=size as u64).contains(&index), field.line; "index {index} is not between 1 and {size}");
        Ok(index as usize - 1)
    }

    /// A count, then `row column value` records.
    fn matrix(
        &mut self,
        what: &str,
        rows: usize,
        columns: usize,
        mut take: impl FnMut(usize, usize, f64) -> Result<()>,
    ) -> Result<()> {
        for _ in 0..self.count("the number of terms")? {
            let [i, j, value] = self.record(what)?;
            take(self.index(i, rows)?, self.index(j, columns)?, self.source.number(value)?)?;
        }
        Ok(())
    }

    /// A default, a count, then `index value` records.
    fn vector(&mut self, what: &str, size: usize) -> Result<Vec<f64>> {
        let mut values = vec![self.number(&format!("the default for {what}"))?; size];
        for _ in 0..self.count("the number of exceptions")? {
            let [index, value] = self.record(what)?;
            values[self.index(index, size)?] = self.source.extended_number(value)?;
        }
        Ok(values)
    }

    /// The starting point is of no use to an annealer, and is read only to reach the names.
    fn starting_point_and_names(
        mut self,
        n: usize,
        constraints: Option<usize>,
        columns: &mut Columns,
    ) -> Result<()> {
        for size in [Some(n), constraints, Some(n)].into_iter().flatten() {
            self.vector("a starting value", size)?;
        }
        for _ in 0..self.count("the number of variable names")? {
            let [index, name] = self.record("a variable's name")?;
            columns.all[self.index(index, n)?].label = name.text.into();
        }
        for _ in 0..self.count("the number of constraint names")? {
            self.record::<2>("a constraint's name")?;
        }
        self.rows
            .next()
            .map_or(Ok(()), |row| Err(invalid!(row.line; "{} follows the last section", quoted(row.text))))
    }
}
