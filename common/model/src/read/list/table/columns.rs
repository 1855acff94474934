//! Tables with a term in each row: which column holds what, and whether pandas' index comes first.

use std::borrow::Cow;
use std::collections::HashSet;

use super::{Cells, Found, Layout, Table, is_index};
use crate::Label;
use crate::error::{Result, ensure};
use crate::read::headings::{
    IN_ORDER, ORDERS, Order, column_order, heads_values, names_variables, says_value, stem,
};
use crate::read::python::tuple_label;
use crate::read::source::{Span, comment, is_numeric, is_padding};

/// The rows of a table from the first with a number, which may be a header that pandas made up.
struct Body<'r, 'a> {
    rows: &'r [Cells<'a>],
    /// The rows above.
    first: usize,
    /// The cells of pandas' index in each row.
    index: usize,
}

impl Table<'_> {
    pub(super) fn columns(&self, spans: &[Span], rows: &[Cells], is_named: bool) -> Result<Option<Found>> {
        let Some(width @ 3..=5) = rows.last().map(Vec::len) else { return Ok(None) };
        let has_number = |row: &Cells| row.iter().any(|cell| is_numeric(cell));
        let Some(first) = rows.iter().position(|row| row.len() == width && has_number(row)) else {
            return Ok(None);
        };
        let (body, line) = (Body { rows: &rows[first..], first, index: width - 3 }, spans[first].line);
        let (corner, top) = rows[first].split_at(body.index);
        let below = Body { rows: &rows[first + 1..], first: first + 1, ..body };
        if corner.iter().all(|cell| !is_numeric(cell)) && below.are_terms(IN_ORDER) {
            if top == ["0", "1", "2"] {
                return self.below_numbered_header(&below, line, is_named);
            }
            let has_header = first > 0 && rows[first - 1].len() == width && below.has_names();
            if top[2] == "0" && !has_header && below.heads_series(&top[..2]) {
                return Ok(Some(below.found(IN_ORDER, true, false)));
            }
        }
        let header = first.checked_sub(1).filter(|&above| {
            let cells = rows[above].len();
            !has_number(&rows[above]) && (cells == width || self.delimiter.is_none() && cells == 3)
        });
        match header {
            Some(above) => self.below_header(&body, &rows[above], spans[above].line, is_named),
            None => Ok(self.below_comment(&body, line).or_else(|| body.after_bare_index())),
        }
    }

    /// Below `0,1,2`, which pandas writes for a frame without names.
    fn below_numbered_header(&self, body: &Body, line: usize, is_named: bool) -> Result<Option<Found>> {
        let (rows, index) = (body.rows, body.index);
        if body.has_names() {
            return Ok(Some(body.found(IN_ORDER, true, false)));
        } else if index > 0 {
            let has_floats = rows.iter().all(|row| row[index + 2].contains('.') && !row[index].contains('.'));
            return Ok((rows.len() != 3 || has_floats).then(|| body.found(IN_ORDER, true, rows.len() <= 4)));
        }
        ensure!(
            is_named || self.delimiter.is_none() || rows.len() == 3 || line > 1,
            line; "`0,1,2` could be a term or the header that pandas makes up; remove the line if it is a header, \
            and pass --format coo if it is a term"
        );
        Ok(None)
    }

    fn below_header(
        &self,
        body: &Body,
        header: &Cells,
        line: usize,
        is_named: bool,
    ) -> Result<Option<Found>> {
        let (corner, words) = header.split_at(header.len() - 3);
        let is_square = body.rows.len() == 3;
        // A matrix's first column may count up too, but it has no more rows than columns.
        let is_numbered = body.rows.len() > header.len() && body.counts_up();
        let heads_index =
            |word: &Cow<str>| is_numbered || ["", "index", "id", "idx", "Unnamed: 0"].contains(&&**word);
        let heads_matrix = (is_square || body.rows.len() == 2 && body.index == 0)
            && body.rows.iter().all(|row| row.first().is_some_and(|cell| words.contains(cell)));
        if !corner.iter().all(heads_index) || heads_matrix || words.iter().any(|word| word.starts_with('(')) {
            return Ok(None);
        }
        let is_table = self.delimiter.is_some();
        let Some(order) = column_order(words).filter(|&order| is_table || names_variables(words, order))
        else {
            ensure!(
                !is_table || is_square || is_named && body.are_terms(IN_ORDER) || !body.suggests_other_order(),
                line; "the header does not show which column holds the values; name that one `value`, or pass \
                --format coo if it is the last"
            );
            // Three words may be a title, and what follows a matrix.
            let is_list = body.index > 0 && body.are_terms(IN_ORDER) && (is_table || body.counts_up());
            let could_be_matrix = is_square || !is_table && body.rows.len() == body.index + 3;
            return Ok(is_list.then(|| body.found(IN_ORDER, true, could_be_matrix)));
        };
        let value = &words[order[2]];
        // Or else it is a term with a damaged value.
        let is_term = body.index == 0 && order[..2].iter().any(|&k| body.has_cell(&words[k]));
        let heads_two_variables = body.index == 0 && body.rows.len() == 2 && order[2] == 0;
        let is_header = heads_values(value) || !is_term && !heads_two_variables;
        // Three columns named `u,v,w` may as well be the variables of a matrix.
        let could_be_matrix =
            is_square && !says_value(value) && !["J", "Q"].contains(&&**value) && !body.has_names();
        let is_list = !could_be_matrix || body.are_terms(order);
        let is_plain = body.index == 0 && order == IN_ORDER && !is_square;
        Ok((is_header && is_list && !is_plain).then(|| body.found(order, true, could_be_matrix)))
    }

    /// `numpy.savetxt` makes a comment of its header.
    fn below_comment(&self, body: &Body, line: usize) -> Option<Found> {
        let text = comment(self.source.lines().nth(line.checked_sub(2)?)?.text)?;
        let words: Vec<_> = text.split(is_padding).filter(|word| !word.is_empty()).collect();
        let order = column_order(&words).filter(|&order| order != IN_ORDER && body.index == 0)?;
        (names_variables(&words, order) && heads_values(words[order[2]]))
            .then(|| body.found(order, false, false))
    }

    /// A dict's items, `"(i, j)",value`, after pandas' index or below its header `0,1`.
    pub(super) fn keys(&self, rows: &[Cells]) -> Option<Found> {
        let index = rows.last()?.len().checked_sub(2).filter(|&index| index <= 1)?;
        let is_item = |row: &Cells| {
            row.len() == index + 2
                && row[..index].iter().all(|cell| is_index(cell))
                && pair(&row[index]).is_some()
        };
        let skipped = rows.iter().position(is_item).filter(|_| rows.last().is_some_and(is_item))?;
        let has_header =
            skipped > 0 && rows[skipped - 1].get(index..).is_some_and(|words| words == ["0", "1"]);
        let layout = Layout::Keys { skipped, titles: skipped - usize::from(has_header), index };
        (index > 0 || has_header).then_some(Found { layout, could_be_matrix: false })
    }
}

/// The two labels in text such as `(0, 'a')`.
pub(super) fn pair(text: &str) -> Option<[Label; 2]> {
    match tuple_label(text)? {
        Label::Tuple(labels) => labels.try_into().ok(),
        _ => None,
    }
}

impl Body<'_, '_> {
    fn found(&self, order: Order, has_header: bool, could_be_matrix: bool) -> Found {
        let titles = self.first - usize::from(has_header);
        Found {
            layout: Layout::Columns { skipped: self.first, titles, index: self.index, order },
            could_be_matrix,
        }
    }

    fn are_terms(&self, order: Order) -> bool {
        let is_label = |cell: &str| is_index(cell) || !is_numeric(cell) && !cell.is_empty();
        let is_term = |row: &Cells| {
            row.len() == self.index + 3
                && row[..self.index].iter().all(|cell| is_index(cell))
                && order[..2].iter().all(|k| is_label(&row[self.index + k]))
        };
        !self.rows.is_empty() && self.rows.iter().all(is_term)
    }

    fn has_names(&self) -> bool {
        self.rows
            .iter()
            .flat_map(|row| row.iter().skip(self.index))
            .any(|cell| !cell.is_empty() && !is_numeric(cell))
    }

    /// pandas heads the values of a series with `0`, and its two levels with these names, or with none.
    fn heads_series(&self, levels: &[Cow<str>]) -> bool {
        let is_like_no_label = |word: &Cow<str>| {
            !is_numeric(word)
                && self.rows.iter().flatten().all(|cell| is_numeric(cell) || stem(cell) != stem(word))
        };
        levels.iter().all(|word| word.is_empty())
            || levels[0] != levels[1]
                && levels.iter().all(is_like_no_label)
                && names_variables(levels, IN_ORDER)
    }

    fn has_cell(&self, word: &str) -> bool {
        !word.is_empty() && self.rows.iter().flatten().any(|cell| cell == word)
    }

    /// Whether the first column numbers the rows from 0.
    fn counts_up(&self) -> bool {
        self.rows.iter().enumerate().all(|(k, row)| row.first().is_some_and(|cell| *cell == k.to_string()))
    }

    /// pandas' index without a header shows only in that it counts up.
    fn after_bare_index(&self) -> Option<Found> {
        let is_symmetric = || self.rows.iter().map(|row| &row[0]).eq(&self.rows[0]);
        let is_list = self.index == 1 && self.rows.len() > 2 && self.counts_up() && self.are_terms(IN_ORDER);
        (is_list && !is_symmetric())
            .then(|| self.found(IN_ORDER, false, self.rows.len() <= 4 && !self.has_names()))
    }

    /// Whether the rows look more like terms with the value elsewhere than last. The columns of the variables
    /// share their labels, repeat no pair, and often keep to one triangle.
    fn suggests_other_order(&self) -> bool {
        let disorder = |order: Order| {
            let terms = || self.rows.iter().map(|row| order.map(|k| &*row[self.index + k]));
            (self.are_terms(order) && terms().all(|[_, _, value]| is_numeric(value))).then(|| {
                let number = |cell: &str| cell.parse::<f64>().ok();
                let has_repeats =
                    HashSet::<_>::from_iter(terms().map(|[a, b, _]| (a, b))).len() < self.rows.len();
                let has_both_triangles = terms().any(|[a, b, _]| number(a) < number(b))
                    && terms().any(|[a, b, _]| number(a) > number(b));
                let variables = HashSet::<_>::from_iter(terms().flat_map(|[a, b, _]| [a, b])).len();
                [usize::from(has_repeats), usize::from(has_both_triangles), variables]
            })
        };
        let [first, second, last] = ORDERS.map(disorder);
        let is_tidier = |other: [usize; 3]| {
            last.is_none_or(|last| other[0] == 0 && other != last && (0..3).all(|k| other[k] <= last[k]))
        };
        first.into_iter().chain(second).any(is_tidier)
    }
}
