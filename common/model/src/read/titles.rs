//! The lines above a file's data. They are skipped as titles, unless they look like a part of the problem.

use super::comments::states_offset;
use super::draft::title_note;
use super::source::{Source, Span, comment, is_numeric, is_padding};
use crate::error::{Result, ensure, quoted};

/// Whether a word names the linear terms.
pub(super) fn names_fields(word: &str) -> bool {
    let words =
        ["h", "hs", "h_i", "field", "fields", "linear", "lin", "bias", "biases", "diagonal", "linear_biases"];
    words.iter().any(|known| word.eq_ignore_ascii_case(known))
}

/// Whether a word names the quadratic terms.
pub(super) fn names_couplings(word: &str) -> bool {
    let words =
        ["j", "js", "j_ij", "jij", "coupling", "couplings", "couplers", "quadratic", "quad", "interactions"];
    words.iter().any(|known| word.eq_ignore_ascii_case(known))
}

/// A variable's name is short or has a digit, and a title's number is a count. `Instance 7` is a title.
fn looks_like_term(words: &[&str]) -> bool {
    let Some((value, names)) = words.split_last() else { return false };
    let is_variable = |name: &&str| name.chars().count() <= 2 || name.contains(|c: char| c.is_ascii_digit());
    let is_size = matches!(names, ["n" | "N" | "m" | "M"]);
    let is_term = names.iter().all(is_variable) || value.starts_with(['-', '\u{2212}']);
    (1..=2).contains(&names.len()) && is_numeric(value) && !is_size && is_term
}

/// With `x[0][1]` and `(0, 1)` as one word each.
fn bracketed_words(text: &str) -> Vec<&str> {
    let mut depth = 0;
    let separates = |c: char| {
        depth += i64::from(c == '(' || c == '[') - i64::from(c == ')' || c == ']');
        depth == 0 && is_padding(c)
    };
    text.split(separates).filter(|word| !word.is_empty()).collect()
}

/// Checks the first `count` rows, and tells the user that they were skipped.
pub(super) fn check(source: &Source, count: usize) -> Result<Option<String>> {
    let mut is_in_fields = false;
    for Span { line, text } in source.rows().take(count) {
        let words = text.split(|c: char| c.is_whitespace() || ",;\"=:[](){}".contains(c));
        let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
        let has_number = words.iter().any(|word| is_numeric(word));
        let starts_fields = words.first().is_some_and(|word| names_fields(word));
        let only_numbers_follow = words.iter().skip(1).all(|word| is_numeric(word));
        let is_setting = text.contains(['=', ':']) && !text.contains(['[', '(', '{']);
        let is_data = has_number && (is_in_fields || starts_fields && only_numbers_follow)
            || states_offset(text)
            || !is_setting && (looks_like_term(&words) || looks_like_term(&bracketed_words(text)));
        ensure!(
            !is_data,
            line; "{} looks like a part of the problem, but not like the lines below; if it is a title, start it with #",
            quoted(text.trim())
        );
        is_in_fields = starts_fields && words.len() == 1;
    }
    Ok(title_note(count))
}

/// A comment such as `# h = [1, -1]`, in a file that has no other fields.
pub(super) fn refuse_fields_in_comment(source: &Source) -> Result<()> {
    for Span { line, text } in source.lines().take(1000) {
        let Some((name, values)) = comment(text).and_then(|text| text.split_once(['=', ':'])) else {
            continue;
        };
        let numbers =
            || values.split(|c| is_padding(c) || "[]{}:".contains(c)).filter(|word| !word.is_empty());
        let is_list =
            numbers().nth(1).is_some() && numbers().all(is_numeric) || values.trim().starts_with('{');
        ensure!(
            !names_fields(name.trim()) || !is_list || numbers().all(|word| word.parse() == Ok(0.0)),
            line; "this comment seems to hold the fields; write each as a term `i i value`, or remove the comment"
        );
    }
    Ok(())
}

/// [`check`] for the rows that [`Source::data`] skips.
pub(super) fn above_data(source: &Source) -> Result<Option<String>> {
    check(source, source.rows().take_while(|row| !source.is_data(*row)).count())
}
