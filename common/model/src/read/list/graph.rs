//! A graph to cut: rudy's, DIMACS's, or an edge list as networkx writes it. The objective is the cut's weight.

use std::collections::HashMap;

use super::edge_list::{self, Edges, words};
use super::triples;
use crate::error::{Result, ensure, invalid, quoted};
use crate::limits::{check_couplings, check_variables, reserve};
use crate::problem::{Builder, Domain};
use crate::read::draft::{Draft, ReadOptions, counted, if_cut};
use crate::read::source::{Source, Span, is_numeric};
use crate::read::{comments, titles};
use crate::{Sense, Vartype};

pub(in crate::read) fn read(source: &Source, options: &ReadOptions) -> Result<Draft> {
    let mut edges = Edges::new();
    let is_problem_line = |row: Span| matches!(words(source, row)[..], ["p", "edge" | "edges" | "col", _, _]);
    let (mut builder, note) = if source.top().any(is_problem_line) {
        dimacs(source, &mut edges)?
    } else if let Some(list) = edge_list::read(source, options, &mut edges)? {
        list
    } else {
        rudy(source, &mut edges)?
    };
    let vartype = options.vartype.unwrap_or(Vartype::Spin);
    builder.domains_mut().fill(Domain::from(vartype));
    // No cut separates a node from itself.
    for (i, j, weight) in edges.into_iter().filter(|(i, j, _)| i != j) {
        if vartype == Vartype::Spin {
            builder.add_constant(weight / 2.0);
            builder.add_product(i, j, -weight / 2.0)?;
        } else {
            builder.add_linear(i, weight)?;
            builder.add_linear(j, weight)?;
            builder.add_product(i, j, -2.0 * weight)?;
        }
    }
    Ok(Draft::new(builder, Sense::Max).noting(note))
}

/// `p edge n m`, then `e i j` with a weight or without. Many such files list each edge in both directions.
fn dimacs(source: &Source, edges: &mut Edges) -> Result<(Builder, Option<String>)> {
    let (mut header, mut listed, mut seen) = (None::<(usize, usize, usize)>, 0, HashMap::new());
    for row in source.rows().filter(|row| comments::qbsolv_comment(row.text).is_none()) {
        let field = |text| Span { line: row.line, text };
        match (&words(source, row)[..], header) {
            (&["p", _, nodes, count], None) => {
                let size = |text, check: fn(&str, f64) -> Result<usize>| {
                    check("the header claims", source.whole(field(text), "a size")? as f64)
                        .map_err(|e| e.on_line(row.line))
                };
                header = Some((size(nodes, check_variables)?, size(count, check_couplings)?, row.line));
            }
            (&["e", a, b, ref weight @ ..], Some((nodes, ..))) if weight.len() < 2 => {
                let node = |text| {
                    let index = source.whole(field(text), "a node")?;
                    ensure!((1..=nodes as u64).contains(&index), row.line; "node {index} is not one of 1 to {nodes}");
                    Ok(index as u32 - 1)
                };
                let (i, j) = (node(a)?, node(b)?);
                let weight = weight.first().map_or(Ok(1.0), |text| source.number(field(text)))?;
                listed += 1;
                match seen.insert((i.min(j), i.max(j)), weight) {
                    None => edges.push((i, j, weight)),
                    Some(earlier) => {
                        ensure!(earlier == weight, row.line; "an earlier line gives this edge another weight")
                    }
                }
            }
            (_, None) if !source.is_data(row) => {}
            _ => {
                return Err(
                    invalid!(row.line; "expected an edge, `e i j`, but found {}", quoted(row.text.trim())),
                );
            }
        }
    }
    let (nodes, promised, line) = header.ok_or_else(|| invalid!("there is no line `p edge n m`"))?;
    ensure!(
        promised == listed || promised == edges.len(),
        line; "the header promises {promised} edges but {listed} follow{}", if_cut(listed < promised)
    );
    let repeats = listed - edges.len();
    Ok((
        Builder::numbered(nodes)?,
        (repeats > 0).then(|| format!("{} counted once", counted(repeats, "repeated edge"))),
    ))
}

/// rudy's layout is what is left when no other fits, so its faults are named only if its size line is there.
fn rudy(source: &Source, edges: &mut Edges) -> Result<(Builder, Option<String>)> {
    let nodes = triples::rudy(source, |i, j, weight| reserve(edges, 1).map(|()| edges.push((i, j, weight))));
    let numbers = |row| source.fields(row).filter(|field| is_numeric(field.text)).count();
    let has_size_line = source.data().next().is_some_and(|row| numbers(row) == 2);
    let nodes = nodes.map_err(|error| if has_size_line { error } else { edge_list::misfit(source) })?;
    Ok((Builder::numbered(nodes)?, titles::above_data(source)?))
}
