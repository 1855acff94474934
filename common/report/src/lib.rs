//! Everything that is derived from a campaign's outcomes: rows, tables, figures and the report.

mod column;
mod replace;
mod row;
mod statistics;
mod tables;

use std::io;
use std::path::Path;

use lehr_campaign::Plan;

pub use column::Column;
pub use replace::replace_file;
pub use row::{Outcomes, Row, Status, best_of, sweeps};
pub use tables::Summary;

/// Writes, or atomically replaces, every derived file of a campaign in its folder.
pub fn write_all(folder: &Path, plan: &Plan, outcomes: &dyn Outcomes) -> io::Result<Summary> {
    tables::write(folder, plan, outcomes)
}
