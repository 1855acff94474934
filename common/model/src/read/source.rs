//! Lines, fields and numbers: the one place that knows how people lay out and spell them.

use std::borrow::Cow;
use std::iter::Peekable;

use crate::error::{Result, ensure, invalid, quoted};
use crate::limits::MAX_COEFFICIENT;

/// A file's text, with what its commas mean.
#[derive(Clone, Copy)]
pub(super) struct Source<'a> {
    pub(super) text: &'a str,
    /// Commas outside quotes separate fields.
    pub(super) comma_separates: bool,
    /// A comma inside a number can only be a decimal comma.
    decimal_comma: bool,
}

/// A line, or one field of it, with the line's number.
#[derive(Clone, Copy, Debug)]
pub(super) struct Span<'a> {
    pub(super) line: usize,
    pub(super) text: &'a str,
}

impl<'a> Source<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        let mut source = Self { text, comma_separates: true, decimal_comma: false };
        if text.contains(',') {
            source.settle_commas();
        }
        source
    }

    /// Commas separate fields unless something else does.
    fn settle_commas(&mut self) {
        let guess = *self;
        let (mut semicolons, mut blanks) = (false, false);
        for row in guess.rows().filter(|row| guess.is_data(*row)) {
            let unquoted = || row.text.split('"').step_by(2);
            semicolons |= unquoted().any(|part| part.contains(';'));
            blanks |= row.text.contains(',')
                && unquoted()
                    .flat_map(|part| part.split(','))
                    .any(|cell| cell.split_whitespace().filter(|word| is_numeric(word)).nth(1).is_some());
        }
        self.comma_separates = !semicolons && !blanks;
        let settled = *self;
        let fields = settled.data().flat_map(|row| settled.fields(row));
        self.settle_decimals(fields.map(|field| field.text), semicolons);
    }

    /// A comma in a number is decimal, unless the file also has decimal points, or every one of them could be
    /// grouping thousands. Semicolons between the fields rule the latter out.
    pub(super) fn settle_decimals(&mut self, fields: impl Iterator<Item: AsRef<str>>, semicolons: bool) {
        let groups_thousands = |text: &str| {
            let (whole, rest) = text.trim_start_matches(['-', '+']).split_once(',').unwrap_or_default();
            (1..=3).contains(&whole.len())
                && !whole.starts_with('0')
                && rest.len() == 3
                && !rest.contains(['e', 'E'])
        };
        self.decimal_comma = false;
        for number in fields.filter(|field| is_numeric(field.as_ref())) {
            let text = number.as_ref();
            if text.contains('.') {
                self.decimal_comma = false;
                return;
            }
            self.decimal_comma |= text.contains(',') && (semicolons || !groups_thousands(text));
        }
    }

    /// Every line as it stands.
    pub(super) fn lines(&self) -> impl Iterator<Item = Span<'a>> + use<'a> {
        self.text.lines().zip(1..).map(|(text, line)| Span { line, text })
    }

    /// The lines that hold more than a comment or empty cells, without their trailing remarks.
    pub(super) fn rows(&self) -> impl Iterator<Item = Span<'a>> + use<'a> {
        self.lines().filter(|row| comment(row.text).is_none()).filter_map(|Span { line, text }| {
            let text = without_remark(text);
            text.contains(|c| !is_padding(c)).then_some(Span { line, text })
        })
    }

    /// Whether a row is mostly numbers, rather than a title.
    pub(super) fn is_data(&self, row: Span<'a>) -> bool {
        self.fields(row).map(|field| if is_numeric(field.text) { 1 } else { -1 }).sum::<i64>() > 0
    }

    /// The rows from the first that is data.
    pub(super) fn data(&self) -> impl Iterator<Item = Span<'a>> + use<'a> {
        let source = *self;
        self.rows().skip_while(move |row| !source.is_data(*row))
    }

    /// The rows in which a format's heading is sought. In an LP file no row is data, so there has to be an end.
    pub(super) fn top(&self) -> impl Iterator<Item = Span<'a>> + use<'a> {
        self.rows().take(1000)
    }

    /// A row's non-empty fields.
    pub(super) fn fields(&self, row: Span<'a>) -> impl Iterator<Item = Span<'a>> + use<'a> {
        let (comma_separates, mut in_quotes) = (self.comma_separates, false);
        let separates = move |c: char| {
            in_quotes ^= c == '"';
            if c == ',' { comma_separates && !in_quotes } else { is_padding(c) }
        };
        row.text
            .split(separates)
            .filter(|text| !text.is_empty())
            .map(move |text| Span { line: row.line, text })
    }

    /// A row's cells, which may be empty or hold blanks. Without a delimiter, they are its fields.
    pub(super) fn cells(&self, row: Span<'a>, delimiter: Option<char>) -> Vec<Cow<'a, str>> {
        let Some(delimiter) = delimiter else {
            return self.fields(row).map(|field| field.text.into()).collect();
        };
        let mut in_quotes = false;
        let separates = |c: char| {
            in_quotes ^= c == '"';
            c == delimiter && !in_quotes
        };
        let unquoted = |cell: &'a str| match cell.trim_matches(|c: char| c == '"' || c.is_whitespace()) {
            text if text.contains("\"\"") => text.replace("\"\"", "\"").into(),
            text => text.into(),
        };
        row.text.split(separates).map(unquoted).collect()
    }

    /// What marks the cells of a table, unless only blanks do.
    pub(super) fn delimiter(&self) -> Option<char> {
        let is_used = |delimiter: &char| {
            (*delimiter != ',' || self.comma_separates)
                && self.text.contains(*delimiter)
                && (self.data().chain(self.rows().last()))
                    .any(|row| row.text.split('"').step_by(2).any(|unquoted| unquoted.contains(*delimiter)))
        };
        [';', ',', '\t'].into_iter().find(is_used)
    }

    /// The fields of `rows` as one stream, for formats whose rows wrap freely.
    pub(super) fn tokens(&self, rows: impl Iterator<Item = Span<'a>> + 'a) -> Tokens<'a> {
        let source = *self;
        let fields: Box<dyn Iterator<Item = _>> = Box::new(rows.flat_map(move |row| source.fields(row)));
        Tokens { source, fields: fields.peekable(), line: 1 }
    }

    /// Any number but NaN.
    pub(super) fn extended_number(&self, field: Span) -> Result<f64> {
        let Span { line, text } = field;
        let value = parse_number(text).filter(|value| !value.is_nan());
        let value = value.ok_or_else(|| invalid!(line; "{} is not a number", quoted(text)))?;
        ensure!(
            self.decimal_comma || !text.contains(','),
            line; "the comma in {} could be a decimal comma or a separator; write a decimal point, or no comma",
            quoted(text)
        );
        Ok(value)
    }

    /// A coefficient.
    pub(super) fn number(&self, field: Span) -> Result<f64> {
        let value = self.extended_number(field)?;
        ensure!(
            value.abs() <= MAX_COEFFICIENT,
            field.line; "{} is not a finite number within the limit of {MAX_COEFFICIENT:e}", quoted(field.text)
        );
        Ok(value)
    }

    /// A count or an index, which NumPy would write as `3.0` or `3e+00`. A huge one saturates.
    pub(super) fn whole(&self, field: Span, what: &str) -> Result<u64> {
        let as_float = || self.number(field).ok().filter(|x| *x >= 0.0 && x.fract() == 0.0).map(|x| x as u64);
        let value = field.text.parse().ok().or_else(as_float);
        value.ok_or_else(
            || invalid!(field.line; "expected {what}, a whole number, but found {}", quoted(field.text)),
        )
    }
}

/// What may surround a field, or fill out a spreadsheet's row.
pub(super) fn is_padding(c: char) -> bool {
    c.is_whitespace() || matches!(c, ',' | ';' | '"' | '\u{feff}' | '\u{200b}')
}

/// The text of a line that is a comment in any of the formats.
pub(super) fn comment(line: &str) -> Option<&str> {
    let line = line.trim_start_matches(|c: char| c.is_whitespace() || c == '"');
    let marked = line.strip_prefix(['#', '%', '\\', '!']).or_else(|| line.strip_prefix("//"));
    marked.filter(|_| !starts_with_error(line)).or_else(|| is_setting(line).then_some(line))
}

/// What a spreadsheet shows where it could not compute a cell.
pub(super) fn starts_with_error(text: &str) -> bool {
    let errors = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"];
    text.starts_with('#') && errors.iter().any(|error| text.starts_with(error))
}

/// `offset = 3` and `vartype: SPIN` mean the same without the mark of a comment, unless they are keys of JSON.
fn is_setting(line: &str) -> bool {
    let value = |key: &str| {
        let (start, rest) = line.split_at_checked(key.len())?;
        let is_key = start.eq_ignore_ascii_case(key) && !rest.starts_with("\":");
        is_key
            .then(|| rest.trim_matches(|c| is_padding(c) || c == ':' || c == '='))
            .filter(|_| rest.starts_with(|c| is_padding(c) || c == ':' || c == '='))
    };
    line.starts_with(['o', 'O', 'c', 'C', 'v', 'V'])
        && (["offset", "constant", "constant term", "constant offset"]
            .iter()
            .any(|key| value(key).is_some_and(is_numeric))
            || value("vartype").is_some_and(|word| word.parse::<crate::Vartype>().is_ok()))
}

/// A remark starts at `//`, or at a `#` beside a blank, outside quotes. So `x#1` and `,#N/A` are fields.
fn without_remark(line: &str) -> &str {
    let (bytes, mut in_quotes) = (line.as_bytes(), false);
    let starts_remark = |&i: &usize| match bytes[i] {
        b'"' => {
            in_quotes = !in_quotes;
            false
        }
        b'#' => {
            !in_quotes
                && (line[..i].ends_with(char::is_whitespace) || line[i + 1..].starts_with(' '))
                && !starts_with_error(&line[i..])
        }
        b'/' => !in_quotes && bytes.get(i + 1) == Some(&b'/'),
        _ => false,
    };
    &line[..(0..bytes.len()).find(starts_remark).unwrap_or(bytes.len())]
}

/// Also takes a decimal comma, a typographic minus and Fortran's exponent.
fn parse_number(text: &str) -> Option<f64> {
    text.parse().ok().or_else(|| {
        let plain = |c| match c {
            ',' => '.',
            '\u{2212}' | '\u{2013}' => '-',
            'd' | 'D' => 'e',
            other => other,
        };
        // Names are many, and must not each cost a copy.
        let may_be_number = text.len() <= 64 && !text.starts_with(char::is_alphabetic);
        may_be_number.then(|| text.chars().map(plain).collect::<String>().parse().ok())?
    })
}

pub(super) fn is_numeric(text: &str) -> bool {
    parse_number(text).is_some()
}

/// A stream of fields.
pub(super) struct Tokens<'a> {
    pub(super) source: Source<'a>,
    fields: Peekable<Box<dyn Iterator<Item = Span<'a>> + 'a>>,
    /// The line of the last field taken.
    pub(super) line: usize,
}

impl<'a> Tokens<'a> {
    pub(super) fn is_done(&mut self) -> bool {
        self.fields.peek().is_none()
    }

    /// The next field, if it is on the same line as the last.
    pub(super) fn on_same_line(&mut self) -> Option<Span<'a>> {
        self.fields.peek().copied().filter(|field| field.line == self.line)
    }

    pub(super) fn field(&mut self, what: &str) -> Result<Span<'a>> {
        let next = self.fields.next();
        let field =
            next.ok_or_else(|| invalid!(self.line; "the data ends before {what}; is the file cut short?"))?;
        self.line = field.line;
        Ok(field)
    }

    pub(super) fn number(&mut self, what: &str) -> Result<f64> {
        self.field(what).and_then(|field| self.source.number(field))
    }

    pub(super) fn whole(&mut self, what: &str) -> Result<u64> {
        self.field(what).and_then(|field| self.source.whole(field, what))
    }

    /// An index from 1 to `size`, as a position from 0.
    pub(super) fn position(&mut self, size: usize) -> Result<u32> {
        let index = self.field("the last entry").and_then(|field| self.source.whole(field, "an index"))?;
        ensure!(index > 0, self.line; "this format counts from 1; for a list that counts from 0, pass --format coo");
        ensure!(index <= size as u64, self.line; "index {index} is past the header's size, {size}");
        Ok(index as u32 - 1)
    }

    /// Grows with what is there, so a false count takes no memory.
    pub(super) fn numbers(&mut self, count: u64, what: &str) -> Result<Vec<f64>> {
        (0..count).map(|_| self.number(what)).collect()
    }

    /// A count that `check`, from [`limits`](crate::limits), accepts.
    pub(super) fn size(&mut self, what: &str, check: fn(&str, f64) -> Result<usize>) -> Result<usize> {
        check("the header claims", self.whole(what)? as f64).map_err(|error| error.on_line(self.line))
    }

    /// Fails if anything is left.
    pub(super) fn finish(&mut self, after: &str) -> Result<()> {
        self.fields.next().map_or(Ok(()), |Span { line, text }| {
            Err(invalid!(line; "{} follows {after}; the header's counts disagree with the data", quoted(text)))
        })
    }
}
