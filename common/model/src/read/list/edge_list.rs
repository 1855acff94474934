//! A graph's edges as networkx and pandas write them: `u v`, then a weight, a dict of attributes, or nothing.

use std::collections::HashSet;

use crate::Label;
use crate::error::{Error, Result, ensure, invalid, quoted};
use crate::limits::check_couplings;
use crate::problem::Builder;
use crate::read::draft::{ReadOptions, counted};
use crate::read::headings::{
    IN_ORDER, Order, column_order, heads_labels, heads_values, names_variables, stem,
};
use crate::read::source::{Source, Span, is_numeric, is_padding};
use crate::read::{python, titles};

pub(super) type Edges = Vec<(u32, u32, f64)>;

/// The nodes and a note, or `None` for any other layout.
pub(super) fn read(
    source: &Source,
    options: &ReadOptions,
    edges: &mut Edges,
) -> Result<Option<(Builder, Option<String>)>> {
    let (mut builder, mut seen) = (Builder::default(), HashSet::new());
    let mut add = |[a, b]: [Label; 2], weight: f64| {
        let (i, j) = (builder.variable(a)?, builder.variable(b)?);
        ensure!(
            i == j || options.pairs.is_some() || !seen.contains(&(j, i)),
            "an edge is also listed in the other direction; list it once, or pass --pairs once to add the two weights"
        );
        check_couplings("the graph has at least", edges.len() as f64 + 1.0)?;
        seen.insert((i, j));
        edges.push((i, j, weight));
        Ok(())
    };
    let titles = if let Some(printed) = python::edges(source)? {
        printed.into_iter().try_for_each(|(nodes, weight)| add(nodes, weight))?;
        0
    } else if let Some(list) = EdgeList::find(source) {
        for row in list.rows() {
            let (nodes, weight) = list.edge(row)?;
            add(nodes, weight).map_err(|error| error.on_line(row.line))?;
        }
        list.refuse_unclear_start(edges.len())?;
        list.titles
    } else {
        return Ok(None);
    };
    let note = titles::check(source, titles)?.map_or_else(String::new, |note| format!(", {note}"));
    Ok(Some((builder, Some(format!("a list of {}{note}", counted(edges.len(), "edge"))))))
}

/// Names the first row that keeps a file from being a list of edges.
pub(super) fn misfit(source: &Source) -> Error {
    let width = source.rows().last().map_or(0, |row| words(source, row).len());
    let is_weight = |word: &&str| is_numeric(word) || word.starts_with('{');
    let fits = |words: &[&str]| words.len() == width && (width == 2 || words.last().is_some_and(is_weight));
    let has_data = source.data().next().is_some();
    let mut rows = source.rows().skip_while(|row| has_data && !source.is_data(*row));
    let odd = rows.find(|&row| !fits(&words(source, row))).or(source.rows().next());
    let Span { line, text } = odd.unwrap_or(Span { line: 1, text: source.text });
    invalid!(
        line; "expected `u v` on every line or `u v weight` on every line, but found {}; save an adjacency matrix or \
        list with `networkx.write_weighted_edgelist`", quoted(text.trim())
    )
}

/// A row's fields, with whatever stands in brackets or quotes kept whole.
pub(super) fn words<'a>(source: &Source, row: Span<'a>) -> Vec<&'a str> {
    let (mut depth, mut in_quotes) = (0i64, false);
    let separates = |c: char| {
        in_quotes ^= c == '"';
        depth += i64::from("({[".contains(c)) - i64::from(")}]".contains(c));
        depth == 0
            && !in_quotes
            && c != '"'
            && is_padding(c)
            && (c != ',' || source.comma_separates || row.text.contains(['(', '{']))
    };
    row.text.split(separates).map(|word| word.trim_matches('"')).filter(|word| !word.is_empty()).collect()
}

fn is_edge(words: &[&str], width: usize, order: Order) -> bool {
    words.len() == width
        && words.get(order[2]).is_none_or(|weight| is_numeric(weight) || weight.starts_with('{'))
}

struct EdgeList<'a> {
    source: Source<'a>,
    titles: usize,
    has_header: bool,
    /// The cells of pandas' index in each row.
    index: usize,
    order: Order,
}

impl<'a> EdgeList<'a> {
    fn find(source: &Source<'a>) -> Option<Self> {
        let last = words(source, source.rows().last()?);
        let is_numbered = last.first().is_some_and(|word| is_numeric(word));
        let is_title = |row: &Span| {
            is_numbered
                && !words(source, *row).first().is_some_and(|word| is_numeric(word))
                && index_below_header(source, *row, &last).is_none()
        };
        let titles = source.rows().take_while(is_title).count();
        let first = source.rows().nth(titles)?;
        let header = index_below_header(source, first, &last);
        let order = header.and_then(|_| column_order(&words(source, first))).unwrap_or(IN_ORDER);
        let list =
            Self { source: *source, titles, has_header: header.is_some(), index: header.unwrap_or(0), order };
        let width = last.len() - list.index;
        let fits =
            |row| words(source, row).get(list.index..).is_some_and(|words| is_edge(words, width, order));
        // One row of two numbers is what is left of a rudy file that was cut after its header.
        let least_rows = if width == 3 || list.has_header { 1 } else { 2 };
        ((2..=3).contains(&width) && list.rows().all(fits) && list.rows().count() >= least_rows)
            .then_some(list)
    }

    fn rows(&self) -> impl Iterator<Item = Span<'a>> + use<'a> {
        self.source.rows().skip(self.titles + usize::from(self.has_header))
    }

    fn edge(&self, row: Span<'a>) -> Result<python::Edge> {
        let words = words(&self.source, row);
        let cell =
            |k: usize| words.get(self.index + self.order[k]).map(|&text| Span { line: row.line, text });
        let node = |k| match cell(k) {
            Some(cell) if is_numeric(cell.text) => {
                Ok(Label::from_float(self.source.whole(cell, "a node")? as f64))
            }
            Some(Span { text, .. }) if !text.starts_with('{') => {
                Ok(python::tuple_label(text).unwrap_or_else(|| text.into()))
            }
            _ => Err(
                invalid!(row.line; "this is an adjacency list; save the graph with `networkx.write_weighted_edgelist`"),
            ),
        };
        let weight = match cell(2) {
            None => 1.0,
            Some(cell) if cell.text.starts_with('{') => python::edge_weight(cell)?,
            Some(cell) => self.source.number(cell)?,
        };
        Ok(([node(0)?, node(1)?], weight))
    }

    /// A first row of numbers may be the sizes, or the header that pandas makes up.
    fn refuse_unclear_start(&self, edges: usize) -> Result<()> {
        let Some(first) = self.rows().next().filter(|_| !self.has_header) else { return Ok(()) };
        let others = || self.rows().skip(1).map(|row| words(&self.source, row));
        let numbers =
            |words: Vec<&str>| words.iter().map(|word| word.parse().ok()).collect::<Option<Vec<usize>>>();
        let is_within =
            |n| others().all(|row| numbers(row).is_some_and(|ends| ends.iter().all(|&end| end <= n)));
        ensure!(
            !matches!(numbers(words(&self.source, first)).as_deref(), Some(&[n, m]) if m == edges - 1 && is_within(n)),
            first.line; "this could be an edge or the line `n m`; give every edge a weight, such as 1"
        );
        let is_odd_one_out = || {
            let is_same_edge =
                |row: Vec<&str>| row[..2].iter().map(|node| node.parse().ok()).eq([Some(0.0), Some(1.0)]);
            others().any(is_same_edge)
                || others().all(|row| row.len() == 3 && !row[..2].contains(&"0"))
                || others()
                    .all(|row| !is_numeric(row[0]) || row.get(2).is_some_and(|weight| weight.contains('.')))
        };
        ensure!(
            !["0,1", "0,1,2"].contains(&first.text.trim()) || edges == 1 || !is_odd_one_out(),
            first.line; "this could be an edge or the header that pandas makes up; remove the line if it is a \
            header, and move it down if it is an edge"
        );
        Ok(())
    }
}

/// If this row heads the columns of the row `last`, the number of cells that pandas' index takes.
fn index_below_header(source: &Source, row: Span, last: &[&str]) -> Option<usize> {
    let header = words(source, row);
    let index = usize::from(
        row.text.trim_start_matches('"').starts_with([',', ';', '\t']) && header.len() + 1 == last.len(),
    );
    let is_words = !header.iter().any(|word| is_numeric(word) || word.starts_with('{'));
    let is_table = row.text.contains([',', ';', '\t']);
    let is_like_no_node = |heading: &str| {
        let mut nodes =
            source.top().filter(|other| other.line > row.line).flat_map(|other| words(source, other));
        nodes.all(|node| stem(node) != stem(heading))
    };
    let is_header = match header[..] {
        _ if index > 0 => is_words || ["0", "1", "2"].starts_with(&header),
        _ if !is_words || header.len() != last.len() => false,
        [a, b] => {
            let is_long = |word: &str| word.len() > 3 && word.chars().all(char::is_alphabetic);
            let is_heading = |word| {
                heads_labels(word)
                    && (is_long(word) || is_numeric(last[0]) || is_table && is_like_no_node(word))
            };
            is_heading(a) && is_heading(b)
        }
        _ => column_order(&header).is_some_and(|order| {
            let is_damaged_edge = !heads_values(header[order[2]]) && !is_like_no_node(header[order[0]]);
            (is_table || names_variables(&header, order)) && !is_damaged_edge
        }),
    };
    is_header.then_some(index)
}
