//! From a file's bytes to a [`Problem`]: decompress, decode, detect the format, parse.

mod comments;
mod coo;
mod decode;
mod detect;
mod json;
mod lp;
mod matrix;
mod mknap;
mod mtx;
mod qaplib;
mod qplib;
mod source;
mod triples;

pub use decode::{decode_text, encoding_note};
pub(crate) use qaplib::assignment;
use source::Source;

use crate::error::{Result, ensure, invalid, quoted};
use crate::problem::{Builder, Domain};
use crate::{Format, Pairs, Problem, Sense, Vartype};

/// What the user says about a file. `None` leaves it to the content, or to the format's convention.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The format.
    pub format: Option<Format>,
    /// Whether to minimise or maximise.
    pub sense: Option<Sense>,
    /// The type of the variables. It is an error if the file states another.
    pub vartype: Option<Vartype>,
    /// How often an off-diagonal entry counts.
    pub pairs: Option<Pairs>,
    /// Which problem of a collection: a number from 1, or a name.
    pub member: Option<String>,
}

/// A problem, and how it was understood.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reading {
    /// The problem.
    pub problem: Problem,
    /// The optimum, if the file states one.
    pub optimum: Option<f64>,
    /// The format that was given or detected.
    pub format: Format,
    /// One line for the user, such as `biqmac: minimise, binary variables, pairs count twice`.
    pub how: String,
}

/// Reads a problem file, plain or compressed with gzip or xz. `name` is for messages and decides nothing.
pub fn read(name: &str, bytes: &[u8], options: &ReadOptions) -> Result<Reading> {
    let parse = || {
        let (bytes, compression) = decode::decompress(bytes)?;
        let text = decode_text(name, &bytes)?;
        let source = Source::new(&text);
        ensure!(source.rows().next().is_some(), "there is no problem here: it is empty, or only comments");
        let format = options.format.map_or_else(|| detect::format(&source, options), Ok)?;
        let mut draft = draft(format, &source, options)?;
        draft.notes.extend(encoding_note(&bytes));
        draft.notes.extend(compression.map(|compression| format!("{compression}-compressed")));
        Ok((format, draft))
    };
    parse().and_then(|(format, draft)| draft.finish(format, options)).map_err(|error| error.in_file(name))
}

fn draft(format: Format, source: &Source, options: &ReadOptions) -> Result<Draft> {
    if let Some(member) = &options.member {
        let is_collection = matches!(format, Format::Orlib | Format::Mknap);
        ensure!(is_collection || member == "1", "a {format} file holds one problem, so leave out #{member}");
    }
    match format {
        Format::BqmJson => json::bqm(source),
        Format::Bqpjson => json::bqpjson(source),
        Format::Coo => coo::read(source, options),
        Format::Qbsolv => triples::qbsolv(source, options),
        Format::Orlib => triples::orlib(source, options),
        Format::Biqmac => triples::qubo(source, Sense::Min, options),
        Format::Mqlib => triples::qubo(source, Sense::Max, options),
        Format::Maxcut => triples::maxcut(source, options),
        Format::Mknap => mknap::read(source, options),
        Format::Qaplib => qaplib::read(source),
        Format::Matrix => matrix::read(source, options),
        Format::Mtx => mtx::read(source, options),
        Format::Lp => lp::read(source),
        Format::Qplib => qplib::read(source),
    }
}

/// What a parser hands back.
struct Draft {
    builder: Builder,
    /// The file's or the format's sense, which the user may overrule.
    sense: Sense,
    /// How pairs were counted, in a format that leaves a choice.
    pairs: Option<Pairs>,
    optimum: Option<f64>,
    /// Whatever else the user should know about the reading.
    notes: Vec<String>,
}

impl Draft {
    fn new(builder: Builder, sense: Sense) -> Self {
        Self { builder, sense, pairs: None, optimum: None, notes: Vec::new() }
    }

    /// A matrix of entries, whose variables are binary unless the user or the file says otherwise.
    fn of_entries(mut builder: Builder, sense: Sense, pairs: Pairs, vartype: Option<Vartype>) -> Self {
        builder.domains_mut().fill(vartype.map_or(Domain::Binary, Domain::from));
        Self { pairs: Some(pairs), ..Self::new(builder, sense) }
    }

    fn noting(mut self, notes: impl IntoIterator<Item = String>) -> Self {
        self.notes.extend(notes);
        self
    }

    fn finish(mut self, format: Format, options: &ReadOptions) -> Result<Reading> {
        // In a matrix the two triangles are expected to meet; in a list it may be a surprise.
        if self.pairs.is_some() && format != Format::Matrix {
            let repeats = self.builder.sum_repeated_products();
            self.notes
                .extend((repeats > 0).then(|| format!("{} added up", counted(repeats, "repeated pair"))));
        }
        let sense = options.sense.unwrap_or(self.sense);
        let problem = self.builder.build(sense)?;
        let variables = problem.vartype().map_or("integer", Vartype::name);
        ensure!(
            options.vartype.is_none_or(|vartype| problem.vartype() == Some(vartype)),
            "the file has {variables} variables, so leave out --vartype"
        );
        ensure!(
            self.pairs.is_some() || options.pairs != Some(Pairs::Twice),
            "{format} fixes how pairs count, so leave out --pairs"
        );
        let is_unstated = matches!(format, Format::Coo | Format::Qbsolv | Format::Matrix | Format::Mtx);
        let caveat = if is_unstated && options.sense.is_none() { " (the default)" } else { "" };
        let mut how = vec![format!("{sense}imise{caveat}"), format!("{variables} variables")];
        how.extend(self.pairs.map(|pairs| format!("pairs count {pairs}")));
        how.extend(problem.has_constraints().then(|| counted(problem.constraint_count(), "constraint")));
        how.extend(self.notes);
        let optimum = self.optimum.filter(|_| sense == self.sense);
        Ok(Reading { problem, optimum, format, how: format!("{format}: {}", how.join(", ")) })
    }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn title_note(lines: usize) -> Option<String> {
    (lines > 0).then(|| format!("{} skipped", counted(lines, "title line")))
}

/// The position of the chosen problem among `count`, and a note that says so. `names` may be empty.
fn pick_member(options: &ReadOptions, count: usize, names: &[&str]) -> Result<(usize, Option<String>)> {
    ensure!(count > 0, "the collection holds no problems");
    let by_name = names.first().map(|name| format!(", or a name such as {}", quoted(format!("#{name}"))));
    let choices = format!("add #1 to #{count} to the file's name{}", by_name.unwrap_or_default());
    let position = match &options.member {
        None if count == 1 => return Ok((0, None)),
        None => return Err(invalid!("this is a collection of {count} problems; to pick one, {choices}")),
        Some(member) => {
            let stem = |name: &str| name.to_ascii_lowercase().trim_end_matches(".dat").to_owned();
            let number = member.parse().ok().filter(|number| (1..=count).contains(number));
            let position =
                number.map(|n: usize| n - 1).or_else(|| names.iter().position(|n| stem(n) == stem(member)));
            position.ok_or_else(|| invalid!("there is no problem {}; {choices}", quoted(member)))?
        }
    };
    Ok((position, Some(format!("problem {} of {count}", position + 1))))
}
