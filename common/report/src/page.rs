//! Puts `report.html` together, and writes it with its figures.

use std::collections::BTreeSet;
use std::io::{self, Read};
use std::path::Path;

use askama::Template;
use lehr_campaign::{Key, Plan};

use crate::chart::{Figure, opening};
use crate::digest::{Cells, Digest};
use crate::paper::{self, Claim};
use crate::replace::replace_file;
use crate::tables::Summary;
use crate::words::{counted, listed, printable, rounded, shown, spanned};
use crate::{causes, curves, findings};

/// For the whole page; each experiment gets an equal part, within the range.
const MAX_FIGURES: usize = 72;
const FIGURES_OF_ONE: (usize, usize) = (2, 24);
const MAX_LISTED_PROBLEMS: usize = 300;
/// A longer table starts folded.
const MAX_OPEN_ROWS: usize = 20;

/// A table on the page.
pub(crate) struct Listing {
    title: String,
    head: Vec<String>,
    rows: Vec<Vec<String>>,
    open: bool,
    /// Whether it holds sentences, which may wrap, rather than numbers.
    prose: bool,
}

/// A heading and what stands under it.
#[derive(Default)]
pub(crate) struct Section {
    pub title: String,
    pub introduction: String,
    /// These go to the top of the page.
    pub findings: Vec<String>,
    pub cautions: Vec<String>,
    pub figures: Vec<Figure>,
    pub tables: Vec<Listing>,
    pub claims: Vec<Claim>,
}

#[derive(Template)]
#[template(path = "report.html")]
struct Page<'a> {
    plan: &'a Plan,
    size: String,
    gaps: Vec<String>,
    sections: &'a [Section],
    claims: Vec<&'a Claim>,
    appendix: Vec<Listing>,
}

impl Listing {
    pub fn new(
        title: impl Into<String>,
        head: impl IntoIterator<Item = impl Into<String>>,
        rows: impl IntoIterator<Item = Vec<String>>,
    ) -> Self {
        let (head, rows) = (head.into_iter().map(Into::into).collect(), rows.into_iter().collect());
        Self { title: title.into(), head, rows, open: true, prose: false }
    }

    pub fn foldable(self) -> Self {
        Self { open: self.rows.len() <= MAX_OPEN_ROWS, ..self }
    }

    pub fn folded(self) -> Self {
        Self { open: false, ..self }
    }

    pub fn prose(self) -> Self {
        Self { prose: true, ..self }
    }
}

impl Section {
    fn of_experiment(digest: &Digest, figures: usize) -> Self {
        let (figures, left_out) = curves::figures(digest, figures);
        let mut introduction = format!("{}.", counted(digest.cell_count, "cell"));
        if left_out > 0 {
            introduction += &format!(
                " Its grid would fill {} more; results.csv has their data.",
                counted(left_out, "figure")
            );
        }
        Self {
            title: digest.experiment.name().into(),
            introduction,
            findings: findings::results(digest),
            cautions: findings::cautions(digest),
            figures,
            tables: vec![findings::best_settings(digest)],
            claims: Vec::new(),
        }
    }
}

pub(crate) fn write(folder: &Path, plan: &Plan, digests: &[Digest], summary: &Summary) -> io::Result<()> {
    let mut sections = sections(digests);
    write_figures(&folder.join("figures"), &mut sections)?;
    let claims: Vec<_> = sections.iter().flat_map(|section| &section.claims).collect();
    paper::write_claims(folder, &claims)?;
    let mut gaps = findings::gaps(plan, summary);
    if digests.iter().map(|digest| digest.cell_count).sum::<u64>() < plan.cell_count() {
        gaps.push(format!(
            "This page covers the first {} experiments; the CSV files have them all.",
            digests.len()
        ));
    }
    let size = [
        counted(plan.campaign().experiments.len(), "experiment"),
        counted(plan.problems().len(), "problem"),
        counted(plan.cell_count(), "cell"),
    ];
    let appendix =
        [missing(plan), settings(digests), problems(plan)].into_iter().filter(|table| !table.rows.is_empty());
    let page =
        Page { plan, size: size.join(", "), gaps, sections: &sections, claims, appendix: appendix.collect() };
    let html = printable(&page.render().map_err(io::Error::other)?);
    replace_file(&folder.join("report.html"), |out| out.write_all(html.as_bytes()))
}

fn sections(digests: &[Digest]) -> Vec<Section> {
    let (of_paper, others): (Vec<_>, Vec<_>) = digests.iter().partition(|digest| paper::covers(digest));
    let (of_causes, others): (Vec<_>, Vec<_>) = others.into_iter().partition(|digest| causes::covers(digest));
    let share = (MAX_FIGURES / others.len().max(1)).clamp(FIGURES_OF_ONE.0, FIGURES_OF_ONE.1);
    let others = others.iter().map(|digest| Section::of_experiment(digest, share));
    paper::sections(&of_paper).into_iter().chain(causes::sections(&of_causes)).chain(others).collect()
}

/// Gives each figure a file of its own, and removes those of an earlier grid.
fn write_figures(folder: &Path, sections: &mut [Section]) -> io::Result<()> {
    let in_folder = |error: io::Error| io::Error::new(error.kind(), format!("{}: {error}", folder.display()));
    std::fs::create_dir_all(folder).map_err(in_folder)?;
    let mut names = BTreeSet::new();
    for section in sections {
        section.figures.retain(|figure| !figure.is_empty());
        for figure in &mut section.figures {
            let numbered = (2..).map(|number| format!("{}-{number}", figure.name));
            let free =
                [figure.name.clone()].into_iter().chain(numbered).find(|name| names.insert(name.clone()));
            figure.name = free.expect("there is no end of numbers");
            replace_file(&folder.join(format!("{}.svg", figure.name)), |out| {
                out.write_all(figure.svg().as_bytes())
            })?;
        }
    }
    for entry in std::fs::read_dir(folder).map_err(in_folder)?.flatten() {
        let file_name = entry.file_name();
        let name = file_name.to_str().and_then(|name| name.strip_suffix(".svg"));
        if name.is_some_and(|name| {
            !names.contains(name) && entry.path().is_file() && is_figure(&entry.path(), name)
        }) {
            // Another `lehr report` may have been quicker, and a stale figure harms nothing.
            std::fs::remove_file(entry.path()).ok();
        }
    }
    Ok(())
}

/// Whether a file is a figure under the name that it was given here, so that a renamed copy is safe.
fn is_figure(path: &Path, name: &str) -> bool {
    let expected = opening(name).into_bytes();
    let mut start = vec![0; expected.len()];
    std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && start == expected
}

fn missing(plan: &Plan) -> Listing {
    let rows = plan.missing().iter().map(|missing| vec![missing.problem.clone(), missing.reason.clone()]);
    Listing::new("Problems that were left out", ["problem", "how to supply it"], rows).prose().foldable()
}

/// The values that defaults and `auto` came to, which the campaign file does not show.
fn settings(digests: &[Digest]) -> Listing {
    let setting = |cells: &Cells, key: Key| {
        let values = cells.grouped(|record| record.cell.resolved(key).to_string());
        let values = values
            .iter()
            .map(|same| same[0].cell.resolved(key))
            .filter(|value| !value.to_string().is_empty());
        let values: Vec<_> = values.collect();
        let text = match values.len() {
            0 => cells.iter().any(|record| record.cell.given(key).is("auto")).then(|| "auto".into())?,
            1..=6 => listed(values.iter().map(|value| shown(key, value))),
            many => format!(
                "{} ({many} values)",
                spanned(values.iter().filter_map(|value| value.number())).unwrap_or_default()
            ),
        };
        Some(format!("{} = {text}", key.name()))
    };
    let row = |digest: &Digest| {
        let keys = Key::ALL
            .iter()
            .filter(|key| (Key::BceBound..=Key::ChainStrength).contains(key) && **key != Key::Optimum);
        let cells = digest.cells();
        let settings: Vec<_> = keys.filter_map(|&key| setting(&cells, key)).collect();
        vec![digest.experiment.name().into(), settings.join("; ")]
    };
    Listing::new("Settings, as resolved", ["experiment", "settings"], digests.iter().map(row))
        .prose()
        .foldable()
}

fn problems(plan: &Plan) -> Listing {
    let rows = plan.problems().iter().take(MAX_LISTED_PROBLEMS).map(|problem| {
        let optimum = problem.optimum.map_or(String::new(), |optimum| rounded(optimum, 9));
        let credit = problem.credit.clone().unwrap_or_default();
        vec![problem.name.clone(), problem.hash.short().to_string(), problem.how.clone(), optimum, credit]
    });
    Listing::new("Problems", ["problem", "hash", "read as", "optimum", "credit"], rows).prose().foldable()
}
