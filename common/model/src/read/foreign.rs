//! Files that are known and not taken. Each is refused by name, with the way out.

use super::draft::ReadOptions;
use super::source::{Source, is_padding, starts_with_error};
use crate::Format;
use crate::error::{Error, Result, invalid, quoted};

pub(super) const PICKLE: &str = "a pickle, which can run code and so is never loaded; in Python, load it and save it \
    with `open('problem.txt', 'w').write(repr(Q))` for a dict, `numpy.save('problem.npy', Q)` for an array of \
    numbers, or `open('problem.bqm', 'wb').write(bqm.to_file().read())`";

pub(super) fn refuse_bytes(bytes: &[u8]) -> Result<()> {
    let is_old_pickle = bytes.ends_with(b".")
        && [
            &b"(dp0"[..],
            b"(lp0",
            b"((dp0",
            b"}q\0",
            b"]q\0",
            b"(}q\0",
            b"ccopy_reg\n",
            b"cnumpy.",
            b"ccollections\n",
        ]
        .iter()
        .any(|start| bytes.starts_with(start));
    let what = match bytes {
        [0x80, 2..=5, ..] => PICKLE,
        _ if is_old_pickle => PICKLE,
        [0xd0, 0xcf, 0x11, 0xe0, ..] => "an .xls workbook, or one with a password; save it as .xlsx or CSV",
        [0x89, b'H', b'D', b'F', ..] => "an HDF5 file; save the matrix with `numpy.save`",
        [b'P', b'A', b'R', b'1', ..] => "a Parquet file; save the table with pandas' `to_csv`",
        _ if bytes.starts_with(b"ARROW1") => "a Feather file; save the table with pandas' `to_csv`",
        _ if bytes.starts_with(b"MATLAB ") && bytes.contains(&0) => {
            "a MATLAB .mat file; save the matrix with `writematrix`"
        }
        _ if bytes.starts_with(b"%PDF-") => "a PDF document; give the problem's own file",
        _ if bytes.starts_with(b"DIMODDQM") => {
            "dimod's discrete quadratic model; save `dimod.ConstrainedQuadraticModel.from_dqm(dqm)`"
        }
        _ if bytes.starts_with(b"7z\xbc\xaf") || bytes.get(257..262) == Some(b"ustar") => {
            "a tar or 7z archive; unpack it first"
        }
        _ => return Ok(()),
    };
    Err(invalid!("this is {what}"))
}

/// Text that shows what it is by a heading or an error, and whose numbers could pass for terms.
pub(super) fn refuse_text(source: &Source, options: &ReadOptions) -> Result<()> {
    // As a label or in a first row, it would otherwise pass for a name or a title. JSON may name things as it likes.
    if source.text.contains('#') && !source.text.contains('{') {
        for row in source.rows().filter(|row| row.text.contains('#')) {
            if let Some(cell) = row.text.split(is_padding).find(|cell| starts_with_error(cell)) {
                return Err(
                    invalid!(row.line; "{} is not a number, but a spreadsheet's error", quoted(cell)),
                );
            }
        }
    }
    for row in source.top().take_while(|row| row.text.starts_with(['c', 'p']) || !source.is_data(*row)) {
        let words: Vec<_> = source.fields(row).take(4).map(|field| field.text.to_ascii_lowercase()).collect();
        let words: Vec<_> = words.iter().map(String::as_str).collect();
        let what = match words[..] {
            ["p", "cnf" | "wcnf", count, _] if count.parse::<u64>().is_ok() => {
                "a formula in DIMACS CNF, which lehr does not take; turn its clauses into a QUBO or an LP file first"
            }
            ["p", "edge" | "edges" | "col", count, _]
                if count.parse::<u64>().is_ok() && options.format != Some(Format::Maxcut) =>
            {
                "a DIMACS graph, which states no problem; to cut it, pass --format maxcut"
            }
            ["node_coord_section" | "edge_weight_section"] => {
                "a TSPLIB file, which lehr does not take; state the tour as a QUBO or an LP file first"
            }
            ["*", "#variable=", ..] => "an OPB file, which lehr does not take; convert it to LP or MPS",
            ["graph", "["] | ["*vertices", _] => GRAPH,
            [first, ..] if first.starts_with("<graphml") || first.starts_with("<gexf") => GRAPH,
            ["<!doctype", "html>", ..] | ["<html>", ..] => "a web page; download the raw file instead",
            _ => continue,
        };
        return Err(invalid!(row.line; "this is {what}"));
    }
    Ok(())
}

const GRAPH: &str = "a graph in GML, GraphML, GEXF or Pajek's format; save it with \
    `networkx.write_weighted_edgelist`, and pass --format maxcut";

pub(super) const SHORTENED: &str = "this print leaves entries out, so the problem is not all there; save it with \
    `numpy.save`, `scipy.sparse.save_npz` or pandas' `to_csv`";

/// The true cause, for text that could not be read.
pub(super) fn explain(source: &Source, options: &ReadOptions) -> Option<Error> {
    source.lines().find_map(|row| {
        let text = row.text.trim();
        let is_gap = |word: &str| matches!(word, "..." | "\u{2026}");
        let is_comment = super::source::comment(text).is_some() || text.starts_with(char::is_alphabetic) && !text.contains('[');
        if !is_comment && text.split([' ', '\t', ',', '[', ']']).any(is_gap) || text.split_whitespace().eq([":", ":"]) {
            Some(invalid!(row.line; "{SHORTENED}"))
        } else if text.starts_with("dtype: ") || text.contains(", dtype: ") {
            Some(invalid!(row.line; "this is a printed pandas Series, which leaves labels out; save it with `to_csv`"))
        } else if row.line == 1 && text == ",0" {
            Some(invalid!(1; "this is a pandas Series over single labels, which has no couplings; index it by pairs"))
        } else if row.line == 1 && [",index,", ",Unnamed: 0,"].iter().any(|start| text.starts_with(start)) {
            Some(invalid!(1; "this table has pandas' index twice; save it with `index=False`"))
        } else if options.format.is_none() && text.split_once(" {").is_some_and(|(ends, rest)| {
            ends.split(' ').count() == 2 && !ends.contains(['=', ':', '{']) && (rest == "}" || rest.starts_with("'weight'"))
        }) {
            Some(invalid!(row.line; "this is networkx's edge list, which states no problem; to cut it, pass --format maxcut"))
        } else if text.starts_with("version https://git-lfs") {
            Some(invalid!(row.line; "this is a Git LFS pointer; fetch the file with `git lfs pull`"))
        } else {
            None
        }
    })
}
