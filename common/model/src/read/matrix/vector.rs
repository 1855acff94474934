//! A vector of fields and a block of couplings, each below its heading, as two calls of `numpy.savetxt` leave them.

use crate::Format;
use crate::error::{Result, ensure};
use crate::limits::reserve;
use crate::read::comments;
use crate::read::draft::{Draft, ReadOptions};
use crate::read::headings::starts_fields;
use crate::read::python::model::{self, Part};
use crate::read::python::value::{Array, Value};
use crate::read::source::{Source, Span, comment, is_numeric};
use crate::read::titles;

/// The lines of the two headings.
#[derive(Clone, Copy)]
struct Headings {
    fields: usize,
    couplings: usize,
}

impl Headings {
    /// Only where the fields are one row, or one column. Lines of `i value` are a list's.
    fn find(source: &Source) -> Option<Self> {
        let start = source.top().find(|row| source.is_data(*row))?.line;
        let headings = || {
            let heading = |row: Span| Some((row.line, starts_fields(comment(row.text).unwrap_or(row.text))?));
            source.lines().map(heading)
        };
        let (first, starts_with_fields) = headings().take(start).flatten().last()?;
        let (second, _) = headings().skip(start).flatten().find(|next| next.1 != starts_with_fields)?;
        let (fields, couplings) = if starts_with_fields { (first, second) } else { (second, first) };
        let found = Self { fields, couplings };
        let is_numbers = |row: Span| source.fields(row).all(|field| is_numeric(field.text));
        let widths = || found.rows(source, fields).map(|row| source.fields(row).count());
        let is_vector = match widths().count() {
            1 => widths().all(|width| width > 2),
            count => count > 1 && widths().all(|width| width == 1),
        };
        (is_vector && found.rows(source, fields).all(is_numbers) && !found.has_one_field(source))
            .then_some(found)
    }

    /// Whether the fields are one term `i i value`, since the couplings are terms over more than three variables.
    fn has_one_field(self, source: &Source) -> bool {
        let indices =
            |row| Vec::from_iter(source.fields(row).take(4).map(|field| source.whole(field, "").ok()));
        let couplings = || self.rows(source, self.couplings).map(indices);
        self.rows(source, self.fields).all(|row| matches!(indices(row)[..], [Some(i), Some(j), _] if i == j))
            && couplings().count() != 3
            && couplings().any(|term| matches!(term[..], [Some(3..), _, _] | [_, Some(3..), _]))
    }

    fn rows<'a>(self, source: &Source<'a>, heading: usize) -> impl Iterator<Item = Span<'a>> + use<'a> {
        let next = Some(self.fields.max(self.couplings)).filter(|&next| next > heading);
        source
            .rows()
            .skip_while(move |row| row.line <= heading)
            .take_while(move |row| next.is_none_or(|next| row.line < next))
    }

    fn array(self, source: &Source, heading: usize) -> Result<Array> {
        let (mut numbers, mut shape) = (Vec::new(), vec![0, 0]);
        for row in self.rows(source, heading) {
            let width = source.fields(row).count();
            ensure!(shape[0] == 0 || width == shape[1], row.line; "this row has {width} cells, but the one above has {}", shape[1]);
            reserve(&mut numbers, width)?;
            source
                .fields(row)
                .try_for_each(|field| source.number(field).map(|number| numbers.push(number)))?;
            shape = vec![shape[0] + 1, width];
        }
        Ok(Array { shape, numbers })
    }
}

pub(in crate::read) fn fits(source: &Source) -> bool {
    Headings::find(source).is_some()
}

/// `None` for any other layout.
pub(super) fn read(source: &Source, options: &ReadOptions) -> Result<Option<Draft>> {
    let Some(headings) = Headings::find(source) else { return Ok(None) };
    let (fields, couplings) =
        (headings.array(source, headings.fields)?, headings.array(source, headings.couplings)?);
    let count = fields.numbers.len();
    ensure!(
        !matches!(fields.numbers[..], [i, j, _] if i == j && i >= 0.0 && i.fract() == 0.0),
        headings.fields; "the line below could be three fields, or one as `i i value`; write each field as `i value`"
    );
    let is_list = couplings.shape != [count, count];
    ensure!(
        !is_list || couplings.shape[1] == 3 && couplings.numbers.chunks(3).all(|term| term[0].max(term[1]) < count as f64),
        headings.couplings; "{count} fields need a matrix of that size, or lines of `i j value` that count from 0"
    );
    let mut options = options.clone();
    options.format = options.format.filter(|_| !is_list).or(is_list.then_some(Format::Coo));
    let could_be_list = couplings.shape == [3, 3]
        && couplings
            .numbers
            .chunks(3)
            .all(|term| term[..2].iter().all(|index| [0.0, 1.0, 2.0].contains(index)));
    ensure!(
        options.format.is_some() || !could_be_list,
        "the couplings could be a list of terms or a matrix: pass --format coo or --format matrix"
    );
    let part = |name: &str, line, array| Part {
        name: Some(name.to_owned()),
        line,
        value: Value::Array(Box::new(array)),
    };
    let parts =
        vec![part("fields", headings.fields, fields), part("couplings", headings.couplings, couplings)];
    let titles = source.rows().take_while(|row| row.line < headings.fields.min(headings.couplings)).count();
    let draft = model::draft(parts, comments::vartype(source)?, &options)?;
    Ok(Some(draft.noting([format!("a vector of {count} fields")]).noting(titles::check(source, titles)?)))
}
