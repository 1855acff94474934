//! The coo format: a term `i j value` on each line, over numbered or named variables.

use std::borrow::Cow;

use super::table;
use crate::error::{Error, Result, ensure, invalid, quoted};
use crate::limits::check_variables;
use crate::problem::Builder;
use crate::read::draft::{Draft, ReadOptions, if_cut};
use crate::read::headings::heads_values;
use crate::read::source::{Source, Span, is_numeric, is_padding};
use crate::read::{comments, titles};
use crate::{Label, Pairs, Sense, Vartype};

/// The rows that decide whether a list has names, and what separates them.
const SAMPLED_ROWS: usize = 100;

pub(in crate::read) fn read(source: &Source, options: &ReadOptions) -> Result<Draft> {
    let pairs = options.pairs.unwrap_or(Pairs::Once);
    let (builder, notes, has_size_line) = match table::read(source, options)? {
        Some((builder, notes)) => (builder, notes, false),
        None => {
            let List { builder, titles, has_size_line } = match Names::find(source) {
                Some(names) => names.read(pairs)?,
                None => read_numbered(source, pairs)?,
            };
            (builder, Vec::from_iter(titles::check(source, titles)?), has_size_line)
        }
    };
    // Sense and pairs together describe a QUBO file with a size line; a bare list could as well be Ising.
    let is_qubo = has_size_line && options.sense.is_some() && options.pairs.is_some();
    let vartype = comments::vartype(source)?.or(options.vartype).or(is_qubo.then_some(Vartype::Binary));
    ensure!(
        vartype.is_some(),
        "this list of terms does not say what its variables are: pass --vartype spin or --vartype binary, or \
         start the file with `# vartype=SPIN` or `# vartype=BINARY`; for the edges of a graph to cut, pass --format maxcut"
    );
    Ok(Draft::of_entries(builder, Sense::Min, pairs, vartype).noting(notes))
}

/// Whether the file is a list of terms over named variables.
pub(in crate::read) fn has_names(source: &Source) -> bool {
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

/// A line `n` or `n m` may come first.
fn read_numbered(source: &Source, pairs: Pairs) -> Result<List> {
    let titles = || source.rows().take_while(|&row| !source.is_data(row));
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
        ensure!(promised == count, line; "the header promises {promised} entries but {count} follow{}", if_cut(count < promised));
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
        // Between semicolons, a comma is a decimal one.
        let has_semicolons = !source.comma_separates && sample().all(|row| row.text.contains(';'));
        let candidates =
            candidates.into_iter().filter(|(names, _)| !has_semicolons || names.delimiter != Some(','));
        let (names, terms) = candidates.max_by_key(|(_, terms)| *terms)?;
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
                let is_torn = |open, close| name.matches(open).count() != name.matches(close).count();
                ensure!(
                    !is_torn('(', ')') && !is_torn('[', ']'),
                    row.line; "the name {} has half a bracket; put a name that holds a separator in quotes", quoted(name)
                );
                ensure!(name != "=" && !name.ends_with([':', '=']), row.line; "expected `i j value`, or a pair in brackets as in `(a, b): 3`");
                builder.variable(name.into())
            };
            let (i, j) = (variable(a)?, variable(b)?);
            builder.add_entry(i, j, source.number(Span { line: row.line, text: value })?, pairs.factor())?;
        }
        for row in self.source.rows().take(titles) {
            let words: Vec<_> =
                row.text.split(|c| is_padding(c) || c == ':' || c == '=').filter(|w| !w.is_empty()).collect();
            ensure!(
                !matches!(words[..], [name, value] if is_numeric(value) && builder.find(&name.into()).is_some()),
                row.line; "this looks like a field; write the fields as `i value` below a line `h`, and the couplings below a line `J`"
            );
        }
        if let Some(row) = self.source.rows().take(titles).last()
            && self.is_damaged_term(row, &builder)
        {
            return Err(not_a_term(row).with_hint("if this line is a title, start it with #"));
        }
        Ok(List { builder, titles, has_size_line: false })
    }
}
