//! From a file's bytes to a [`Problem`](crate::Problem): decompress, decode, detect the format, parse.

mod binary;
mod comments;
mod decode;
mod detect;
mod draft;
mod foreign;
mod headings;
mod json;
mod list;
mod matrix;
mod numbers;
mod program;
mod python;
mod source;
mod titles;

pub use decode::{decode_text, encoding_note};
use draft::Draft;
pub use draft::{ReadOptions, Reading};
use list::{coo, graph, triples};
pub(crate) use program::qaplib::assignment;
use program::{lp, mknap, mps, qaplib, qplib};
pub use python::read_chains;
use source::Source;

use crate::error::{Result, ensure};
use crate::{Format, Pairs, Sense};

/// Reads a problem file, plain or compressed with gzip or xz. `name` is for messages and decides nothing.
pub fn read(name: &str, bytes: &[u8], options: &ReadOptions) -> Result<Reading> {
    let parse = || {
        let mut options = options.clone();
        if options.format == Some(Format::Symmetric) {
            options.pairs.get_or_insert(Pairs::Once);
        }
        let (bytes, compression) = decode::decompress(bytes)?;
        let (format, draft) = match binary::read(&bytes, &options)? {
            Some(binary::Content::Problem(format, draft)) => (format, *draft),
            Some(binary::Content::Sheet { name, csv }) => {
                let (format, draft) = read_text(&csv, &ReadOptions { member: None, ..options.clone() })?;
                (format, draft.noting([format!("sheet {name} of a workbook")]))
            }
            None => {
                foreign::refuse_bytes(&bytes)?;
                let (format, draft) = read_text(&decode_text(name, &bytes)?, &options)?;
                (format, draft.noting(encoding_note(&bytes)))
            }
        };
        let format = options.format.filter(|&named| named == Format::Symmetric).unwrap_or(format);
        draft.noting(compression.map(|kind| format!("{kind}-compressed"))).finish(format, &options)
    };
    parse().map_err(|error| error.in_file(name))
}

fn read_text(text: &str, options: &ReadOptions) -> Result<(Format, Draft)> {
    let source = Source::new(text);
    ensure!(source.rows().next().is_some(), "there is no problem here: it is empty, or only comments");
    foreign::refuse_text(&source, options)?;
    let parse = || {
        let format = detect::format(&source, options)?;
        let draft = draft(format, &source, options)?;
        // These have a place of their own for an offset, and rules of their own for every line.
        if matches!(format, Format::BqmJson | Format::Bqpjson | Format::Lp | Format::Mps | Format::Qplib) {
            return Ok((format, draft));
        }
        if matches!(format, Format::Coo | Format::Matrix) && !draft.builder.has_linear_terms() {
            titles::refuse_fields_in_comment(&source)?;
        }
        Ok((format, comments::apply(&source, draft)?))
    };
    parse().map_err(|error| foreign::explain(&source, options).unwrap_or(error))
}

fn draft(format: Format, source: &Source, options: &ReadOptions) -> Result<Draft> {
    if !matches!(format, Format::Orlib | Format::Mknap) {
        draft::refuse_member(format, options)?;
    }
    match format {
        Format::BqmJson if json::uses_bytes(source) => python::read(source, options),
        Format::BqmJson => json::bqm(source),
        Format::Bqpjson => json::bqpjson(source),
        Format::Python => python::read(source, options),
        Format::Coo => coo::read(source, options),
        Format::Qbsolv => triples::qbsolv(source, options),
        Format::Orlib => triples::orlib(source, options),
        Format::Biqmac => triples::qubo(source, Sense::Min, options),
        Format::Mqlib => triples::qubo(source, Sense::Max, options),
        Format::Maxcut => graph::read(source, options),
        Format::Mknap => mknap::read(source, options),
        Format::Qaplib => qaplib::read(source),
        Format::Matrix | Format::Symmetric => matrix::read(source, options),
        Format::Mtx => matrix::mtx::read(source, options),
        Format::Lp => lp::read(source),
        Format::Mps => mps::read(source),
        Format::Qplib => qplib::read(source),
        Format::Npy | Format::Npz | Format::Bqm | Format::Cqm => {
            Err(crate::error::invalid!("this is text, and no {format} file; leave out --format"))
        }
    }
}
