//! Everything that is derived from a campaign's outcomes: rows, tables, figures and the report.

mod causes;
mod chart;
mod column;
mod curves;
mod digest;
mod estimate;
mod findings;
mod page;
mod paper;
mod plot;
mod replace;
mod row;
mod statistics;
mod tables;
mod words;

use std::io;
use std::path::Path;

use lehr_campaign::Plan;

pub use column::Column;
pub use replace::replace_file;
pub use row::{Outcomes, Row, Status};
pub use tables::Summary;

/// Writes, or atomically replaces, every derived file of a campaign in its folder.
pub fn write_all(folder: &Path, plan: &Plan, outcomes: &dyn Outcomes) -> io::Result<Summary> {
    let summary = tables::write(folder, plan, outcomes)?;
    let digests = digest::digests(plan, outcomes).collect::<io::Result<Vec<_>>>()?;
    page::write(folder, plan, &digests, &summary)?;
    Ok(summary)
}

/// Draws up to `limit` figures of what has been measured so far, spread over the experiments.
///
/// Each is an `<svg>` element with its own title and legend. Its text is escaped and it has no script, style
/// sheet or id, so it can stand in a page as it is. However large the grid, a bounded part of it is read.
pub fn draw_curves(plan: &Plan, outcomes: &dyn Outcomes, limit: usize) -> io::Result<Vec<String>> {
    let share = limit.div_ceil(plan.campaign().experiments.len().max(1));
    let mut drawn = Vec::new();
    let mut digests = digest::digests(plan, outcomes);
    while drawn.len() < limit
        && let Some(digest) = digests.next()
    {
        let (figures, _) = curves::figures(&digest?, share.min(limit - drawn.len()));
        drawn.extend(figures.iter().filter(|figure| !figure.is_empty()).map(chart::Figure::svg));
    }
    Ok(drawn)
}
