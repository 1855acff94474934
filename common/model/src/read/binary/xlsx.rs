//! A sheet of an `.xlsx` workbook as CSV, with a line for each row, so that it is read as any other table.

use std::collections::HashMap;

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use super::archive::Archive;
use crate::error::{Error, Result, ensure, invalid, quoted};
use crate::limits::MAX_FILE_BYTES;
use crate::read::draft::{ReadOptions, pick_member};
use crate::read::source::is_numeric;

pub(super) const WORKBOOK: &str = "xl/workbook.xml";
/// Excel's own limits.
const MAX_ROWS: usize = 1 << 20;
const MAX_COLUMNS: usize = 1 << 14;

/// A row and a column, from 0.
type Place = (usize, usize);
type Cell = (Place, String);

fn damaged(error: impl ToString) -> Error {
    invalid!("the workbook is damaged: {:.200}", error.to_string())
}

/// What happens in a walk through a member.
enum Step<'a> {
    Open(&'a str, &'a BytesStart<'a>),
    /// The text of a `v` or a `t`.
    Text(&'a str),
    Close(&'a str),
}

fn walk(archive: &Archive, member: &str, mut visit: impl FnMut(Step) -> Result<()>) -> Result<()> {
    let xml = String::from_utf8(archive.read(member)?).map_err(damaged)?;
    let xml = xml.trim_start_matches('\u{feff}');
    let mut reader = Reader::from_str(xml);
    reader.config_mut().expand_empty_elements = true;
    let mut depth = 0;
    loop {
        match reader.read_event().map_err(damaged)? {
            Event::Start(tag) => match tag.local_name().as_ref() {
                // A guide to pronunciation has a `t` of its own.
                name @ ("v" | "t" | "rPh") => {
                    let span = reader.read_to_end(tag.name()).map_err(damaged)?;
                    let raw = xml.get(span.start as usize..span.end as usize).unwrap_or_default();
                    if name != "rPh" {
                        visit(Step::Text(&quick_xml::escape::unescape(raw).map_err(damaged)?))?;
                    }
                }
                name => {
                    depth += 1;
                    ensure!(depth <= crate::limits::MAX_NESTING, "the workbook is nested too deeply");
                    visit(Step::Open(name, &tag))?
                }
            },
            Event::End(tag) => {
                depth = depth.saturating_sub(1);
                visit(Step::Close(tag.local_name().as_ref()))?
            }
            Event::Eof if depth == 0 => return Ok(()),
            Event::Eof => return Err(damaged("a member stops early")),
            _ => {}
        }
    }
}

fn attribute(tag: &BytesStart, name: &str) -> Option<String> {
    let found = tag
        .attributes()
        .with_checks(false)
        .map_while(|attribute| attribute.ok())
        .find(|attribute| attribute.key.local_name().as_ref() == name)?;
    quick_xml::escape::unescape(&found.value).ok().map(Into::into)
}

/// The chosen sheet's name and cells. Where only one sheet holds anything, there is no need to choose.
pub(super) fn sheet(archive: &Archive, options: &ReadOptions) -> Result<(String, String)> {
    let (mut paths, mut sheets, mut strings) = (HashMap::new(), Vec::new(), Vec::<String>::new());
    walk(archive, "xl/_rels/workbook.xml.rels", |step| {
        if let Step::Open("Relationship", tag) = step {
            paths.extend(attribute(tag, "Id").zip(attribute(tag, "Target")));
        }
        Ok(())
    })?;
    walk(archive, WORKBOOK, |step| {
        if let Step::Open("sheet", tag) = step {
            let path = attribute(tag, "id")
                .and_then(|id| paths.remove(&id))
                .ok_or_else(|| damaged("a sheet is missing"))?;
            let path = path.strip_prefix('/').map_or_else(|| format!("xl/{path}"), str::to_owned);
            sheets.push((attribute(tag, "name").unwrap_or_default(), path));
        }
        Ok(())
    })?;
    if archive.has("xl/sharedStrings.xml") {
        walk(archive, "xl/sharedStrings.xml", |step| {
            match (step, strings.last_mut()) {
                (Step::Open("si", _), _) => strings.push(String::new()),
                (Step::Text(text), Some(last)) => last.push_str(text),
                _ => {}
            }
            Ok(())
        })?;
    }
    let names: Vec<_> = sheets.iter().map(|(name, _)| name.as_str()).collect();
    let chosen = options.member.is_some().then(|| pick_member(options, names.len(), &names)).transpose()?;
    let mut found = None;
    for (name, path) in chosen.map_or(&sheets[..], |(k, _)| &sheets[k..=k]) {
        let csv = cells(archive, path, &strings)?;
        if !csv.is_empty() && found.replace((quoted(name), csv)).is_some() {
            pick_member(options, names.len(), &names)
                .map_err(|error| error.with_hint("each sheet is one"))?;
        }
    }
    found.ok_or_else(|| invalid!("there is no problem here: the sheet is empty"))
}

/// The place of a cell such as `B3`.
fn place(reference: &str) -> Option<Place> {
    let (letters, digits) = reference.split_at(reference.find(|c: char| !c.is_ascii_uppercase())?);
    let column =
        letters.bytes().take(4).fold(0, |column, letter| column * 26 + usize::from(letter - b'A') + 1);
    digits.parse::<usize>().ok()?.checked_sub(1).zip(column.checked_sub(1))
}

fn cells(archive: &Archive, path: &str, strings: &[String]) -> Result<String> {
    let (mut cells, mut merges, mut size) = (Vec::new(), Vec::new(), 0);
    let (mut next, mut kind, mut text, mut is_formula) = ((0, 0), String::new(), String::new(), false);
    walk(archive, path, |step| {
        match step {
            Step::Open("row", tag) => {
                next = (
                    attribute(tag, "r")
                        .and_then(|row| row.parse::<usize>().ok()?.checked_sub(1))
                        .unwrap_or(next.0),
                    0,
                )
            }
            Step::Close("row") => next.0 = next.0.saturating_add(1),
            Step::Open("c", tag) => {
                next = attribute(tag, "r")
                    .map_or(Some(next), |cell| place(&cell))
                    .ok_or_else(|| damaged("a cell has no place"))?;
                (kind, text, is_formula) = (attribute(tag, "t").unwrap_or_default(), String::new(), false);
            }
            Step::Open("f", _) => is_formula = true,
            Step::Open("mergeCell", tag) => merges.extend(attribute(tag, "ref").and_then(|range| {
                range.split_once(':').and_then(|(first, last)| place(first).zip(place(last)))
            })),
            Step::Text(part) => text.push_str(part),
            Step::Close("c") => {
                ensure!(
                    next.0 < MAX_ROWS && next.1 < MAX_COLUMNS,
                    "a cell lies outside Excel's limits on a sheet"
                );
                let line = next.0 + 1;
                ensure!(
                    !is_formula || !text.is_empty() || kind == "str",
                    line; "a formula has no stored value; open the workbook in a spreadsheet, and save it again"
                );
                ensure!(kind != "e", line; "a cell holds the error {}", quoted(&text));
                let shown = match &*kind {
                    "s" => text
                        .parse()
                        .ok()
                        .and_then(|k: usize| strings.get(k))
                        .ok_or_else(|| damaged("a string is missing"))?,
                    _ => &text,
                };
                size += shown.len() as u64;
                ensure!(
                    size <= MAX_FILE_BYTES,
                    "the sheet is larger than the limit of {MAX_FILE_BYTES} bytes"
                );
                if !shown.trim().is_empty() {
                    crate::limits::reserve(&mut cells, 1)?;
                    cells.push((next, escaped(shown)));
                }
                next.1 += 1;
            }
            _ => {}
        }
        Ok(())
    })?;
    ensure!(cells.is_sorted_by(|a, b| a.0 < b.0), "the workbook is damaged: its cells are out of order");
    size += fill_merged(&mut cells, merges)?;
    join(&cells, size)
}

/// pandas merges the cells of a label that repeats down a column. Each row gets it back, and this many bytes are added.
fn fill_merged(cells: &mut Vec<Cell>, mut merges: Vec<(Place, Place)>) -> Result<u64> {
    let rows: Vec<_> = cells.chunk_by(|a, b| a.0.0 == b.0.0).map(|row| row[0].0.0).collect();
    let (stored, mut size) = (cells.len(), 0);
    merges.retain(|(first, last)| first.1 == last.1);
    for (first @ (top, column), (bottom, _)) in merges {
        let Ok(source) = cells[..stored].binary_search_by_key(&first, |cell| cell.0) else { continue };
        for &row in rows[rows.partition_point(|&row| row <= top)..].iter().take_while(|&&row| row <= bottom) {
            size += (cells[source].1.len() + size_of::<Cell>()) as u64;
            ensure!(size <= MAX_FILE_BYTES, "the sheet is larger than the limit of {MAX_FILE_BYTES} bytes");
            crate::limits::reserve(cells, 1)?;
            cells.push(((row, column), cells[source].1.clone()));
        }
    }
    // A spreadsheet shows a merged cell's first value, whatever else it covers.
    cells.reverse();
    cells.sort_by_key(|cell| cell.0);
    cells.dedup_by_key(|cell| cell.0);
    Ok(size)
}

fn escaped(text: &str) -> String {
    let text = text.replace(['\n', '\r', '\0'], " ");
    if text.contains([',', ';', '"', '#', '\t']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}

/// Empty columns to the left of the table are left out.
fn join(cells: &[Cell], size: u64) -> Result<String> {
    let rows = || cells.chunk_by(|a, b| a.0.0 == b.0.0);
    // A title in the first column does not move the table below it.
    let left = rows()
        .skip_while(|row| row.len() == 1 && !is_numeric(&row[0].1))
        .map(|row| row[0].0.1)
        .min()
        .unwrap_or(0);
    let right = cells.iter().map(|cell| cell.0.1).max().unwrap_or(0);
    let size = size + (rows().count() * (right - left + 1)) as u64;
    ensure!(size <= MAX_FILE_BYTES, "the sheet is larger than the limit of {MAX_FILE_BYTES} bytes");
    let (mut csv, mut line) = (String::new(), 0);
    csv.try_reserve(size as usize).map_err(|_| invalid!("there is no memory for {size} bytes"))?;
    for row in rows() {
        csv.extend(std::iter::repeat_n('\n', row[0].0.0 - line));
        let mut column = left;
        for ((_, at), text) in row {
            csv.extend(std::iter::repeat_n(',', at.saturating_sub(column)));
            csv.push_str(text);
            column = column.max(*at);
        }
        csv.extend(std::iter::repeat_n(',', right - column));
        line = row[0].0.0;
    }
    Ok(csv)
}
