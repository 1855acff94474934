//! Valid files, changed at random. Each must be read as its text says, or refused.

use lehr_model::{Label, Problem, Vartype};
use proptest::collection::btree_map;
use proptest::prelude::*;
use proptest::sample::Index;

use crate::common::{reading, seeded};
use crate::saved_from_python::sample;

type Term = (i64, i64, f64);

/// What stands above the terms, how one is written, and what stands below.
const STYLES: [(&str, &str, &str); 11] = [
    ("", "I J V", ""),
    (",i,j,value\n", "K,I,J,V", ""),
    ("weight;source;target\n", "V;I;J", ""),
    ("m,amount,n\n", "I,V,J", ""),
    (",,0\n", "I,J,V", ""),
    (",0,1\n", "K,\"(I, J)\",V", ""),
    ("[\n", "{'i': I, 'j': J, 'value': V},", "]\n"),
    ("", "(I, J): V", ""),
    ("", "Q[I][J] += V", ""),
    ("{\n", "(I, J): np.float64(V),", "}\n"),
    ("[\n", "(I, J, V),", "]\n"),
];

fn line(style: &str, position: usize, (i, j, value): Term) -> String {
    let filled =
        style.replace('I', &i.to_string()).replace('J', &j.to_string()).replace('K', &position.to_string());
    filled.replace('V', &format!("{value:?}"))
}

/// The problem of these terms, made without any reader.
fn stated(terms: &[Term]) -> Problem {
    let mut labels: Vec<i64> = terms.iter().flat_map(|term| [term.0, term.1]).collect();
    labels.sort_unstable();
    labels.dedup();
    let at = |label| labels.binary_search(&label).unwrap() as u32;
    let products = terms.iter().map(|&(i, j, value)| (at(i), at(j), value));
    let names = labels.iter().copied().map(Label::Int).collect();
    Problem::from_terms(Vartype::Binary, names, &vec![0.0; labels.len()], products, 0.0).unwrap()
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn a_changed_list_is_read_as_it_says_or_refused(
        terms in btree_map((0..6i64, 0..6i64), (-40..40).prop_map(|k| f64::from(k) / 4.0), 6..12),
        style in 0..STYLES.len(), change in 0..6, at: Index, other: Index,
        junk in prop::sample::select(&["x", "7", "1e", "-", "...", "nan", "0 1", "?"][..]),
    ) {
        let (above, style, below) = STYLES[style];
        let mut terms: Vec<Term> = terms.into_iter().map(|((i, j), value)| (i, j, value)).collect();
        let mut lines: Vec<_> = terms.iter().enumerate().map(|(k, &term)| line(style, k, term)).collect();
        let (at, other) = (at.index(lines.len()), other.index(lines.len()));
        // After these three changes the text states no problem at all.
        let is_broken = change >= 3;
        match change {
            0 => lines.swap(at, other),
            1 => _ = (lines.remove(at), terms.remove(at)),
            2 => {
                lines.insert(other, lines[at].clone());
                terms.push(terms[at]);
            }
            3 => lines[at] = line(&style.replace('V', &format!("V {junk}")), at, terms[at]),
            4 => lines[at] = line(&style.replace('V', "n/a"), at, terms[at]),
            _ => lines.insert(at.max(1), junk.to_owned()),
        }
        let text = format!("{above}{}\n{below}", lines.join("\n"));
        match reading(&text, "binary") {
            Ok(found) => prop_assert!(!is_broken && found.problem == stated(&terms), "{}\n{text}", found.how),
            Err(error) => prop_assert!(change >= 2 || error.to_string().contains("more than one format"), "{error}\n{text}"),
        }
    }

    /// A zip archive has checksums, so damage cannot pass for another problem. No binary file survives a cut.
    #[test]
    fn a_damaged_binary_file_is_refused_or_unharmed(
        name in prop::sample::select(&["npz.npz", "npz.coo.npz", "xlsx.xlsx", "cqm.cqm", "npy.npy", "bqm.bqm", "cqm.qm"][..]),
        at: Index, flip in 1..=255u8,
    ) {
        let mut bytes = sample(name);
        let (clean, at) = (reading(&bytes, "").unwrap().problem, at.index(bytes.len()));
        prop_assert!(reading(&bytes[..at], "").is_err());
        bytes[at] ^= flip;
        let has_checksums = !["npy.npy", "bqm.bqm", "cqm.qm"].contains(&name);
        if let Ok(found) = reading(&bytes, "") {
            prop_assert!(!has_checksums || found.problem == clean, "{}", found.how);
        }
    }
}
