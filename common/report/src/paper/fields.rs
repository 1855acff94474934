//! Exp. 1 and Appendix A: whether the fields limit precision once they are spread over chains.

use super::Study;
use super::claim::{Claim, Judgement, Verdict};
use crate::chart::{Axis, Figure, Kind, Panel, Point, Series, Style};
use crate::column::Column;
use crate::digest::{Cells, Record};
use crate::estimate::Estimate;
use crate::page::{Listing, Section};
use crate::plot::Quantity::FieldRatio;
use crate::row::Status;
use crate::words::{extent, listed, short, spanned};

/// The paper's collection has 126 QUBOs, of which ten are gka*b.
const OTHER_QUBOS: usize = 116;

pub(super) fn section(study: &Study) -> Section {
    let (qubos, gka) = (study.cells("paper/fields/qubos"), study.cells("paper/fields/gka"));
    let ratios: Vec<_> = qubos.iter().filter_map(|record| ratio(record)).collect();
    let finding = format!(
        "Embedding brings the fields within the couplings' range on {} of {} QUBOs. For {} that were not embedded, \
         that is Appendix A's estimate.",
        ratios.iter().filter(|ratio| **ratio <= 1.0).count(),
        ratios.len(),
        qubos.only(is_estimated).len()
    );
    Section {
        title: "Exp. 1: fields after embedding".into(),
        introduction: "A chain shares its variable's field among its qubits. Where the physical scaling factor s_h \
                       is below the logical s_J, the couplings limit precision and the fields need no reduction."
            .into(),
        findings: (!ratios.is_empty()).then_some(finding).into_iter().collect(),
        figures: vec![scatter(&qubos)],
        tables: vec![table(&qubos)],
        claims: claims(&qubos, &gka),
        ..Section::default()
    }
}

fn is_gka_b(record: &Record) -> bool {
    record.problem().starts_with("gka") && record.problem().ends_with('b')
}

fn is_estimated(record: &Record) -> bool {
    record.status == Status::NotEmbedded
}

/// Appendix A: a clique on n variables fits the Pegasus graph of size m >= n / 12 + 1, in chains of m or more.
fn physical_s_h(record: &Record) -> Option<f64> {
    match is_estimated(record) {
        true => Some(record.get(Column::SH)? / (record.get(Column::Variables)? / 12.0 + 1.0).ceil()),
        false => record.get(Column::SHPhysical),
    }
}

fn ratio(record: &Record) -> Option<f64> {
    Some(physical_s_h(record)? / record.get(Column::SJ)?)
}

fn claims(qubos: &Cells, gka: &Cells) -> Vec<Claim> {
    let mut claims = vec![
        Claim::new(
            "1a",
            "Physical s_h ≤ logical s_J on every QUBO but gka*b",
            format!("on all {OTHER_QUBOS}"),
            "It holds on each, by Appendix A's estimate where none is embedded, and at least 90% of them are at hand.",
        )
        .judged(&qubos.only(|record| !is_gka_b(record)), |cells| on_each(cells, OTHER_QUBOS, |ratio| ratio <= 1.0)),
        Claim::new("1b", "Physical s_h > logical s_J on gka*b", "on all 10", "It holds on each.")
            .judged(&qubos.only(is_gka_b), |cells| on_each(cells, 10, |ratio| ratio > 1.0)),
    ];
    for (problem, paper) in [("gka1b", 1.31), ("gka2b", 1.40), ("gka3b", 1.30)] {
        let rule = "The mean over embeddings is within 10% of the paper's.";
        let claim = Claim::new("2", "physical s_h / logical s_J", format!("{paper:.2}"), rule).on(problem);
        claims.push(claim.judged(&gka.of(problem), |cells| {
            let ratio = FieldRatio.of(cells[0])?;
            Some((Verdict::within(ratio, paper * 0.9..=paper * 1.1), format!("{:.2}", ratio.value)))
        }));
    }
    claims
}

fn on_each(cells: &Cells, expected: usize, holds: fn(f64) -> bool) -> Judgement {
    let ratios: Vec<_> = cells.iter().map(|record| ratio(record)).collect::<Option<_>>()?;
    let exceptions = cells.only(|record| !ratio(record).is_some_and(holds));
    let mut measured =
        format!("on {} of {} (ratio {})", cells.len() - exceptions.len(), cells.len(), spanned(ratios)?);
    let verdict = if !exceptions.is_empty() {
        measured += &format!("; not on {}", listed(exceptions.iter().map(|record| record.problem())));
        Verdict::Differs
    } else if cells.len() * 10 < expected * 9 {
        Verdict::Inconclusive
    } else {
        Verdict::Agrees
    };
    Some((verdict, measured))
}

fn scatter(qubos: &Cells) -> Figure {
    let panel = |x: Column, x_label: &str, y: fn(&Record) -> Option<f64>, y_label: &str| {
        let dots = |label: &str, keep: fn(&Record) -> bool| {
            let point = |record: &&Record| Some(Point::new(record.get(x)?, y(record).map(Estimate::exact)));
            Series::new(label, Style::Dots, qubos.only(keep).iter().filter_map(point))
        };
        let series = [
            dots("embedded", |record| !is_estimated(record) && !is_gka_b(record)),
            dots("gka*b", |record| !is_estimated(record) && is_gka_b(record)),
            dots("not embedded: estimate (Appendix A)", is_estimated),
        ];
        Panel::new("", Axis::new(x_label, Kind::Log), Axis::new(y_label, Kind::Log), series)
    };
    let mut factors = panel(Column::SJ, "logical s_J", physical_s_h, "physical s_h");
    let ends = extent(qubos.iter().filter_map(|record| record.get(Column::SJ))).map(<[f64; 2]>::from);
    let diagonal = ends.into_iter().flatten().map(|s| Point::new(s, Some(Estimate::exact(s))));
    factors.series.push(Series::new("s_h = s_J", Style::Guide, diagonal));
    let by_size = panel(Column::Variables, "variables", ratio, &FieldRatio.label()).level("s_h = s_J", 1.0);
    let caption = "Each point is an instance. Below the line, the couplings limit precision. An estimate is an upper \
                   bound, for a clique embedding on a large enough Pegasus graph.";
    Figure::new("fields", "Scaling factors of the benchmark QUBOs", caption, vec![factors, by_size])
}

fn table(qubos: &Cells) -> Listing {
    let row = |record: &&Record| {
        let measures =
            [Column::Variables, Column::Qubits, Column::SH, Column::SJ].map(|column| record.get(column));
        let numbers = measures.into_iter().chain([physical_s_h(record), ratio(record)]);
        let source = if is_estimated(record) { "estimate" } else { record.status.name() };
        let numbers = numbers.map(|number| number.map_or(String::new(), short));
        [record.problem().into()].into_iter().chain(numbers).chain([source.into()]).collect()
    };
    let head = [
        "problem",
        "variables",
        "qubits",
        "logical s_h",
        "logical s_J",
        "physical s_h",
        "physical s_h / s_J",
        "status",
    ];
    Listing::new("Scaling factors of each QUBO", head, qubos.iter().map(row)).foldable()
}
