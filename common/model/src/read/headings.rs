//! The words above the columns and sections of a list.

use super::source::is_numeric;
use super::titles::{names_couplings, names_fields};

/// Where the two variables and the value stand among three columns.
pub(super) type Order = [usize; 3];

pub(super) const IN_ORDER: Order = [0, 1, 2];
/// By the place of the value.
pub(super) const ORDERS: [Order; 3] = [[1, 2, 0], [0, 2, 1], IN_ORDER];

const LABEL_WORDS: [&str; 26] = [
    "i", "j", "u", "v", "row", "rows", "col", "cols", "column", "source", "target", "from", "to", "head",
    "tail", "src", "dst", "first", "second", "var", "variable", "node", "spin", "qubit", "level", "x",
];

const PAIRS: [[&str; 2]; 14] = [
    ["i", "j"],
    ["u", "v"],
    ["x", "y"],
    ["a", "b"],
    ["p", "q"],
    ["m", "n"],
    ["row", "col"],
    ["row", "column"],
    ["source", "target"],
    ["from", "to"],
    ["head", "tail"],
    ["src", "dst"],
    ["first", "second"],
    ["left", "right"],
];

/// Whether a word can head nothing but a column of values.
pub(super) fn says_value(word: &str) -> bool {
    let word = word.to_ascii_lowercase();
    let stems = [
        "val", "weight", "bias", "coef", "coupling", "strength", "cost", "data", "qij", "q_ij", "jij", "j_ij",
    ];
    stems.iter().any(|stem| word.starts_with(stem) || word.split(' ').any(|part| part.starts_with(stem)))
}

/// The same, or a letter that often heads values.
pub(super) fn heads_values(word: &str) -> bool {
    says_value(word) || ["w", "W", "q", "Q", "J"].contains(&word)
}

/// A heading without the number that tells it from its twin.
pub(super) fn stem(word: &str) -> &str {
    word.trim_end_matches(|c: char| c.is_ascii_digit() || c == '_' || c == ' ')
}

pub(super) fn heads_labels(word: &str) -> bool {
    LABEL_WORDS.iter().any(|known| stem(word).eq_ignore_ascii_case(known))
}

/// Whether two headings belong together, as `i` and `j`, `xi` and `xj`, `node_a` and `node_b`, or `n1` and `n2` do.
fn are_twins(a: &str, b: &str) -> bool {
    let is_pair = |a: &str, b: &str| {
        let is = |[x, y]: [&str; 2]| a.eq_ignore_ascii_case(x) && b.eq_ignore_ascii_case(y);
        // `i` and `J` are an index and a coupling.
        a.starts_with(char::is_uppercase) == b.starts_with(char::is_uppercase)
            && PAIRS.iter().any(|&[x, y]| is([x, y]) || is([y, x]))
    };
    let parts = || a.split(['_', ' ']).zip(b.split(['_', ' '])).filter(|(a, b)| a != b);
    let shared = a.bytes().zip(b.bytes()).take_while(|(a, b)| a == b).count();
    let ends = a.get(shared..).zip(b.get(shared..));
    ends.is_some_and(|ends| ends == ("i", "j") || ends == ("j", "i"))
        || a != b && !stem(a).is_empty() && stem(a) == stem(b)
        || parts().count() == 1 && parts().all(|(a, b)| is_pair(a, b))
}

/// Whether the headings of the two variables say so themselves, which the words of a title do not.
pub(super) fn names_variables(words: &[impl AsRef<str>], order: Order) -> bool {
    let (a, b) = (words[order[0]].as_ref(), words[order[1]].as_ref());
    are_twins(a, b) || heads_labels(a) && heads_labels(b)
}

/// Whether a header names two variables and a value, among whatever else. Single letters may be a matrix's labels.
pub(super) fn heads_terms(words: &[impl AsRef<str>]) -> bool {
    words.iter().filter(|word| heads_labels(word.as_ref())).count() == 2
        && words.iter().any(|word| says_value(word.as_ref()))
}

/// The order of three columns, if their headings show it.
pub(super) fn column_order(words: &[impl AsRef<str>]) -> Option<Order> {
    let [a, b, c] = words else { return None };
    let words = [a.as_ref(), b.as_ref(), c.as_ref()];
    let tests: [fn([&str; 3]) -> bool; 4] = [
        |[_, _, value]| says_value(value),
        |[a, b, _]| are_twins(a, b),
        |[_, _, value]| heads_values(value),
        |[_, _, value]| !heads_labels(value),
    ];
    tests.iter().find_map(|test| {
        let mut fitting = ORDERS.into_iter().filter(|order| test(order.map(|k| words[k])));
        fitting.next().filter(|_| fitting.next().is_none())
    })
}

/// Whether a line such as `h`, `[couplings]` or `Linear terms:` starts the fields, or else the couplings.
pub(super) fn starts_fields(text: &str) -> Option<bool> {
    let words: Vec<_> =
        text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty()).collect();
    let is_symbol = |word: &str| ["h_i", "J_ij"].contains(&word);
    let is_heading = words.len() <= 2
        || words.len() <= 6 && text.contains('(')
        || matches!(words[..], [_, _, last] if is_symbol(last));
    let word = words.iter().take(2).find(|word| names_fields(word) || names_couplings(word))?;
    (is_heading && !words.iter().any(|word| is_numeric(word))).then(|| names_fields(word))
}
