//! The coo format: a term `i j value` on each line, over numbered or named variables.

use std::borrow::Cow;

use super::source::{Source, Span, is_numeric};
use super::{Draft, ReadOptions, comments, title_note};
use crate::error::{Error, Result, ensure, invalid, quoted};
use crate::limits::check_variables;
use crate::problem::Builder;
use crate::{Label, Pairs, Sense, Vartype};

/// The rows that decide whether a list has names, and what separates them.
const SAMPLED_ROWS: usize = 100;

pub(super) fn read(source: &Source, options: &ReadOptions) -> Result<Draft> {
    let pairs = options.pairs.unwrap_or(Pairs::Once);
    let List { builder, titles, has_size_line } = match Names::find(source) {
        Some(names) => names.read(pairs)?,
        None => read_numbered(source, pairs)?,
    };
    // Sense and pairs together describe a QUBO file with a size line; a bare list could as well be Ising.
    let is_qubo = has_size_line && options.sense.is_some() && options.pairs.is_some();
    let vartype = comments::vartype(source)?.or(options.vartype).or(is_qubo.then_some(Vartype::Binary));
    ensure!(
        vartype.is_some(),
        "this list of terms does not say what its variables are: pass --vartype spin or --vartype binary, or \
         start the file with `# vartype=SPIN` or `# vartype=BINARY`"
    );
    comments::apply(source, Draft::of_entries(builder, Sense::Min, pairs, vartype).noting(title_note(titles)))
}

/// Whether the file is a list of terms over named variables.
pub(super) fn has_names(source: &Source) -> bool {
    Names::find(source).is_some()
}

struct List {
    builder: Builder,
    titles: usize,
    has_size_line: bool,
}

fn not_a_term(row: Span) -> Error {
    invalid!(row.line; "expected `i j value`, but found {}", quoted(row.text.trim()))
}

/// Whether a word heads a column of values.
fn heads_values(word: &str) -> bool {
    let word = word.to_ascii_lowercase();
    ["value", "weight", "bias", "coef"].iter().any(|stem| word.starts_with(stem))
}

/// A line `n` or `n m` may come first.
fn read_numbered(source: &Source, pairs: Pairs) -> Result<List> {
    let titles = || source.rows().take_while(|&row| !source.is_data(row));
    if let Some(header) = titles().last() {
        // Whole values would pass for indices, so a header that puts them first must not be skipped as a title.
        let columns: Vec<_> = source.fields(header).take(4).map(|field| heads_values(field.text)).collect();
        let is_misplaced = matches!(columns[..], [true, _, false] | [_, true, false]);
        ensure!(!is_misplaced, header.line; "the columns must be in the order `i j value`");
    }
    let mut rows = source.data().peekable();
    let size_line = rows.next_if(|&row| source.fields(row).count() < 3);
    let sizes =
        size_line.iter().flat_map(|&row| source.fields(row)).map(|field| source.whole(field, "a size"));
    let sizes: Vec<u64> = sizes.collect::<Result<_>>()?;
    let line = size_line.map_or(1, |row| row.line);
    if let Some(&n) = sizes.first() {
        check_variables("the header claims", n as f64).map_err(|error| error.on_line(line))?;
    }

    let (mut builder, mut count) = (Builder::default(), 0);
    for row in rows {
        let mut fields = source.fields(row);
        let (Some(a), Some(b), Some(value), None) =
            (fields.next(), fields.next(), fields.next(), fields.next())
        else {
            return Err(not_a_term(row));
        };
        let mut variable = |field: Span| {
            let index = source.whole(field, "an index")?;
            if let Some(&size) = sizes.first() {
                ensure!(index <= size, row.line; "index {index} is past the size that line {line} gives, {size}");
            }
            ensure!(index <= u32::MAX.into(), row.line; "index {index} is past the limit of {}", u32::MAX);
            builder.variable(Label::Int(index as i64))
        };
        let (i, j) = (variable(a)?, variable(b)?);
        builder.add_entry(i, j, source.number(value)?, pairs.factor())?;
        count += 1;
    }
    if let Some(&promised) = sizes.get(1) {
        ensure!(promised == count, line; "the header promises {promised} entries but {count} follow; is the file cut short?");
    }
    ensure!(count > 0, "there are no `i j value` lines");
    Ok(List { builder, titles: titles().count(), has_size_line: size_line.is_some() })
}

/// A list over names. A name may hold any separator but the list's own, as in `Route 1` and `x[1,2]`.
#[derive(Clone, Copy)]
struct Names<'a> {
    source: Source<'a>,
    delimiter: Option<char>,
}

impl<'a> Names<'a> {
    /// Takes the delimiter that gives the most terms. A title can look like one, so they must outnumber the rows
    /// of numbers.
    fn find(source: &Source<'a>) -> Option<Self> {
        let sample = || source.rows().take(SAMPLED_ROWS);
        let mut unsplit = *source;
        unsplit.comma_separates = false;
        // The last of equals wins.
        let candidates = [Some('\t'), None, Some(','), Some(';')].map(|delimiter| {
            let names = Self { source: unsplit, delimiter };
            (names, sample().filter(|&row| names.is_term(row)).count())
        });
        let (names, terms) = candidates.into_iter().max_by_key(|(_, terms)| *terms)?;
        (terms > sample().filter(|&row| !names.is_term(row) && source.is_data(row)).count()).then_some(names)
    }

    fn cells(&self, row: Span<'a>) -> Vec<Cow<'a, str>> {
        let mut cells = self.source.cells(row, self.delimiter);
        cells.retain(|cell| !cell.is_empty());
        cells
    }

    fn is_term(&self, row: Span<'a>) -> bool {
        matches!(&self.cells(row)[..], [a, b, value] if !is_numeric(a) && !is_numeric(b) && is_numeric(value))
    }

    /// A first term with a bad value, or a line break in a name, must not pass for a title.
    fn is_damaged_term(&self, row: Span<'a>, builder: &Builder) -> bool {
        let cells = self.cells(row);
        let names_variable = cells.iter().take(2).any(|cell| builder.find(&Label::from(&**cell)).is_some());
        let is_header = cells.get(2).is_some_and(|cell| heads_values(cell));
        (names_variable && cells.len() <= 4 && !is_header) || row.text.matches('"').count() % 2 == 1
    }

    fn read(self, pairs: Pairs) -> Result<List> {
        let is_title =
            |&row: &Span<'a>| !self.is_term(row) && !self.cells(row).iter().all(|cell| is_numeric(cell));
        let titles = self.source.rows().take_while(is_title).count();
        let rows = || self.source.rows().skip(titles);
        let mut source = self.source;
        if source.text.contains(',') {
            source
                .settle_decimals(rows().filter_map(|row| self.cells(row).pop()), self.delimiter == Some(';'));
        }
        let mut builder = Builder::default();
        for row in rows() {
            let [a, b, value] = &self.cells(row)[..] else { return Err(not_a_term(row)) };
            let mut variable = |name: &str| {
                ensure!(!is_numeric(name), row.line; "{} is a number, but other lines name their variables", quoted(name));
                builder.variable(name.into())
            };
            let (i, j) = (variable(a)?, variable(b)?);
            builder.add_entry(i, j, source.number(Span { line: row.line, text: value })?, pairs.factor())?;
        }
        if let Some(row) = self.source.rows().take(titles).last()
            && self.is_damaged_term(row, &builder)
        {
            return Err(not_a_term(row).with_hint("if this line is a title, start it with #"));
        }
        Ok(List { builder, titles, has_size_line: false })
    }
}
