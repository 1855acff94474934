//! Tells a file's format from its content, and refuses where the content cannot tell.

use super::draft::ReadOptions;
use super::list::{coo, table, triples};
use super::matrix::{self, mtx, vector};
use super::program::{lp, mknap, mps, qplib};
use super::source::{Source, Span, is_numeric, is_padding};
use super::{comments, python};
use crate::error::{Result, ensure, invalid};
use crate::limits::check_variables;
use crate::{Format, Sense};

pub(super) fn format(source: &Source, options: &ReadOptions) -> Result<Format> {
    match options.format {
        // These say what the numbers mean, which Python's text may need to be told as well.
        Some(Format::Coo | Format::Matrix | Format::Symmetric) if is_python(source) => {
            return Ok(Format::Python);
        }
        Some(Format::Coo | Format::Symmetric) if vector::fits(source) => return Ok(Format::Matrix),
        Some(Format::Symmetric) | None => {}
        Some(format) => return Ok(format),
    }
    if let Some(format) = by_signature(source)? {
        return Ok(format);
    } else if vector::fits(source) {
        return Ok(Format::Matrix);
    } else if table::fits(source, options)? {
        return Ok(Format::Coo);
    }
    let shape = Shape::of(source);
    let has_vartype = comments::vartype(source)?.is_some();
    if options.format.is_some() {
        let is_list = shape.is_long_list() || coo::has_names(source) && !matrix::fits(source);
        return Ok(if is_list { Format::Coo } else { Format::Matrix });
    } else if has_vartype {
        return Ok(if !shape.lists_triples && matrix::fits(source) { Format::Matrix } else { Format::Coo });
    } else if coo::has_names(source) {
        return Ok(Format::Coo);
    }
    let fitting = [
        (Format::Coo, shape.head.len() == 3 && shape.lists_triples),
        (Format::Orlib, shape.is_collection(source, 2, |header| header[1].checked_mul(3))),
        (Format::Mknap, shape.is_knapsack(source)),
        (Format::Qaplib, shape.is_assignment()),
        (Format::Matrix, !shape.is_long_list() && matrix::fits(source)),
    ];
    let formats: Vec<Format> = fitting.iter().filter(|(_, fits)| *fits).map(|(format, _)| *format).collect();
    match (&formats[..], shape.is_sized_list()) {
        ([], true) => shape.sized_list(options),
        ([], false) => shape.nearest(source),
        ([format], false) => Ok(*format),
        (_, is_sized_list) => {
            let lists = [Format::Biqmac, Format::Mqlib, Format::Maxcut, Format::Coo];
            let all = formats.iter().chain(lists.iter().filter(|_| is_sized_list));
            let flags: Vec<_> = all.map(|format| format!("--format {format}")).collect();
            Err(invalid!("the numbers fit more than one format: pass {}", flags.join(" or ")))
        }
    }
}

/// The formats that show themselves by their words, rather than by how many numbers they have.
fn by_signature(source: &Source) -> Result<Option<Format>> {
    if mtx::banner(source).is_some() {
        return Ok(Some(Format::Mtx));
    } else if qplib::heading(source).is_some() {
        return Ok(Some(Format::Qplib));
    } else if mps::fits(source) {
        return Ok(Some(Format::Mps));
    }
    let mut has_objective = false;
    let in_preamble = |row: &Span| !source.is_data(*row) || comments::qbsolv_comment(row.text).is_some();
    for row in source.rows() {
        has_objective = has_objective || lp::starts_objective(row);
        if row.text.trim_start().starts_with('{') {
            let is_bqpjson =
                source.text.contains("\"variable_ids\"") || source.text.contains("\"linear_terms\"");
            let is_bqm = source.text.contains("\"linear_biases\"");
            if is_bqm || is_bqpjson {
                return Ok(Some(if is_bqm { Format::BqmJson } else { Format::Bqpjson }));
            }
            break;
        } else if triples::is_program_line(source, row) {
            return Ok(Some(Format::Qbsolv));
        } else if !in_preamble(&row) {
            break;
        }
    }
    Ok(
        if has_objective
            && (lp::has_sections(source)
                || source.text.contains(':') && !ends_in_data(source) && !python::fits(source))
        {
            Some(Format::Lp)
        } else if is_python(source) {
            Some(Format::Python)
        } else {
            mknap::has_headings(source).then_some(Format::Mknap)
        },
    )
}

fn is_python(source: &Source) -> bool {
    python::fits(source) && !table::has_keys(source)
}

fn ends_in_data(source: &Source) -> bool {
    source.rows().last().is_some_and(|row| source.is_data(row))
}

/// What one pass over a file of bare numbers shows.
#[derive(Default)]
struct Shape {
    /// The numbers on the first row, as whole numbers where they are.
    head: Vec<Option<u64>>,
    line: usize,
    /// The fields after the first row.
    body: u64,
    second_width: usize,
    rows: usize,
    /// Rows of three fields.
    triple_rows: usize,
    /// Rows of two fields, and whether two of them follow each other.
    pair_rows: usize,
    has_run_of_pairs: bool,
    /// Every row, but for a shorter first one, is two indices and a value.
    lists_triples: bool,
    largest_index: u64,
    has_index_zero: bool,
    has_diagonal: bool,
    has_empty_cells: bool,
}

impl Shape {
    fn of(source: &Source) -> Self {
        let mut shape = Self { lists_triples: true, ..Self::default() };
        let index = |field: Option<Span>| source.whole(field?, "").ok();
        let mut last_width = 0;
        for row in source.data() {
            let mut fields = source.fields(row);
            let pair = (fields.next(), fields.next());
            let width = 1 + usize::from(pair.1.is_some()) + fields.count();
            let cells = row.text.trim_matches(is_padding);
            shape.has_empty_cells |= cells.contains(",,") || cells.contains(";;");
            shape.rows += 1;
            shape.triple_rows += usize::from(width == 3);
            shape.pair_rows += usize::from(width == 2);
            shape.has_run_of_pairs |= std::mem::replace(&mut last_width, width) == 2 && width == 2;
            if shape.rows == 1 {
                let numbers = source.fields(row).take_while(|field| is_numeric(field.text));
                (shape.head, shape.line) = (numbers.map(|field| index(Some(field))).collect(), row.line);
                if shape.head.len() < 3 {
                    continue;
                }
            } else {
                shape.body += width as u64;
                shape.second_width = if shape.rows == 2 { width } else { shape.second_width };
            }
            match (shape.lists_triples && width == 3).then(|| index(pair.0).zip(index(pair.1))).flatten() {
                Some((i, j)) => {
                    shape.largest_index = shape.largest_index.max(i).max(j);
                    shape.has_index_zero |= i.min(j) == 0;
                    shape.has_diagonal |= i == j;
                }
                None => shape.lists_triples = false,
            }
        }
        shape
    }

    /// Too many triples for a matrix, which spares the attempt to read one.
    fn is_long_list(&self) -> bool {
        self.rows > 5 && self.triple_rows * 2 > self.rows && !self.has_empty_cells
    }

    /// `n m` and m triples, or `n` and a triple on each row.
    fn is_sized_list(&self) -> bool {
        match self.head[..] {
            [Some(n), Some(m)] => m.checked_mul(3) == Some(self.body) && self.largest_index <= n,
            [Some(n)] => self.lists_triples && self.body > 0 && self.largest_index <= n,
            _ => false,
        }
    }

    /// Such a list reveals neither its sense nor how its pairs count, so the user has to say both.
    fn sized_list(&self, options: &ReadOptions) -> Result<Format> {
        self.check_size()?;
        let counts_from_one = self.head.len() == 2 && !self.has_index_zero;
        match (options.sense, options.pairs) {
            (Some(Sense::Min), Some(_)) if counts_from_one => return Ok(Format::Biqmac),
            (Some(Sense::Max), Some(_)) if counts_from_one => return Ok(Format::Mqlib),
            (Some(_), Some(_)) => return Ok(Format::Coo),
            _ => {}
        }
        let candidates = [
            (counts_from_one, "--format biqmac (minimise, pairs twice)"),
            (counts_from_one, "--format mqlib or orlib (maximise, pairs twice)"),
            (counts_from_one && !self.has_diagonal, "--format maxcut (a graph to cut)"),
            (true, "--format coo with --vartype spin or binary (minimise, pairs once)"),
        ];
        let flags: Vec<_> = candidates.iter().filter(|(fits, _)| *fits).map(|(_, flag)| *flag).collect();
        Err(invalid!(
            "a size line and `i j value` lines do not show whether to minimise or maximise, nor whether a pair \
             counts once or twice: pass {}; or describe the QUBO with both --sense min|max and --pairs once|twice",
            flags.join(", or ")
        ))
    }

    fn check_size(&self) -> Result<usize> {
        let claimed = self.head.first().copied().flatten().unwrap_or(0);
        check_variables("the header claims", claimed as f64).map_err(|error| error.on_line(self.line))
    }

    /// A count, then that many blocks: each `header_width` numbers and as many more as `length` makes of them.
    fn is_collection(&self, source: &Source, header_width: u64, length: fn(&[u64]) -> Option<u64>) -> bool {
        let [Some(count @ 1..)] = self.head[..] else { return false };
        let mut tokens = source.tokens(source.data().skip(1));
        let mut skip_block = || {
            let header = tokens.numbers(header_width, "").ok()?;
            let header: Vec<u64> = header.iter().map(|&value| value as u64).collect();
            (0..length(&header).filter(|_| header[0] > 0)?).try_for_each(|_| tokens.field("").ok().map(drop))
        };
        self.second_width as u64 == header_width
            && (0..count).all(|_| skip_block().is_some())
            && tokens.is_done()
    }

    fn is_knapsack(&self, source: &Source) -> bool {
        let length =
            |header: &[u64]| header[0].checked_mul(header[1])?.checked_add(header[0])?.checked_add(header[1]);
        match self.head[..] {
            [Some(n @ 1..), Some(m @ 1..), _] => length(&[n, m]) == Some(self.body),
            [Some(m @ 1..), Some(n @ 1..)] => self.body > 0 && length(&[n, m]) == Some(self.body - 1),
            _ => self.is_collection(source, 3, length),
        }
    }

    fn is_assignment(&self) -> bool {
        let ([Some(n @ 1..)] | [Some(n @ 1..), _]) = self.head[..] else { return false };
        n.saturating_mul(n).saturating_mul(2) == self.body && !self.has_two_sections()
    }

    /// Rows of `i value` and of `i j value`, and at most a heading for each.
    fn has_two_sections(&self) -> bool {
        self.has_run_of_pairs && self.triple_rows > 0 && self.pair_rows + self.triple_rows + 2 >= self.rows
    }

    /// Nothing fits, so the parser of the format that the layout most resembles is asked to name the fault.
    fn nearest(&self, source: &Source) -> Result<Format> {
        ensure!(
            self.rows > 0,
            "there are no rows of numbers, no `i j value` lines, and no known format's heading"
        );
        ensure!(
            self.rows < 3 || source.data().any(|row| source.fields(row).count() != 2),
            self.line; "every line has two numbers, but a term is `i j value`; for the edges of a graph to cut, pass --format maxcut"
        );
        ensure!(
            !self.has_two_sections(),
            "some lines are `i value` and some `i j value`; if they are fields and couplings, head them with a \
            line `h` and a line `J`, and with no counts"
        );
        ensure!(
            self.rows <= 5 || self.head.len() != 4 || self.body != 4 * (self.rows as u64 - 1),
            self.line; "every line has four numbers, but a term is `i j value`; if the first is pandas' index, save \
            the table with its header, or with `index=False`"
        );
        let mostly_triples = self.triple_rows * 2 >= self.rows;
        let has_text_column =
            source.data().next().is_some_and(|row| source.fields(row).count() > self.head.len());
        let is_solution = |n: u64| n > 3 && n.checked_add(2) == Some(self.head.len() as u64 + self.body);
        let resembled = match (&self.head[..], self.second_width) {
            ([Some(n)] | [Some(n), _], _) if is_solution(*n) && !mostly_triples => {
                return Err(invalid!(
                    "this looks like a QAPLIB solution (a size, a value and a permutation); give the problem's own file"
                ));
            }
            ([Some(n)], _) if n.checked_mul(*n) == Some(self.body) => {
                return Err(invalid!(
                    "a size and one square of numbers could be a matrix, or half of a QAPLIB file; for a matrix, \
                     pass --format matrix"
                ));
            }
            ([], _) if self.rows <= self.second_width + 1 => Format::Matrix,
            ([_], 2) if mostly_triples => Format::Orlib,
            ([_, _], _) if mostly_triples && !self.has_index_zero => Format::Biqmac,
            (head, _) if head.len() <= 3 && mostly_triples => Format::Coo,
            ([_, _, _], _) if has_text_column => Format::Coo,
            ([_], 3) | ([Some(_), Some(_), _], 4..) => Format::Mknap,
            ([Some(_)] | [Some(_), _], _) => Format::Qaplib,
            _ => Format::Matrix,
        };
        // Only a fault is wanted from the parser: a resemblance is never enough to accept a file.
        let options = ReadOptions { member: Some("1".to_owned()), ..ReadOptions::default() };
        let fault = super::draft(resembled, source, &options)
            .err()
            .unwrap_or_else(|| invalid!("the layout is irregular"));
        Err(fault.with_hint(&format!(
            "the file fits no format and was tried as {resembled}; --format names another"
        )))
    }
}
