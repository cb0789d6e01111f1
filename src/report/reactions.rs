//! What the supports exert: in sum, at their extremes, and under each load.

use super::content::Report;
use super::forces::LoadResult;
use super::measures::Dimension::{self, Force, Ratio, Short};
use super::table::{Cell, MOST_ROWS, Table};
use crate::analysis::Extremes;
use crate::model::Model;

const NAMES: [&str; 6] = ["FX", "FY", "FZ", "MX", "MY", "MZ"];
/// The reactions of every load are folded away if they come to more rows than this.
const OPEN_ROWS: usize = 120;

pub(super) fn reactions(report: &Report) -> String {
    let (model, loads) = (&report.subject.model, &report.forces.loads);
    if loads.is_empty() || model.supports.is_empty() {
        return String::new();
    }
    let mut markup = sums(model, loads).html(&report.measures);
    if let Some(envelope) = report.forces.envelope.as_ref().filter(|_| report.forces.enveloped.len() > 1) {
        let note = format!("{} The extremes of different reactions need not act together.", envelope.note);
        markup += &extremes(model, &envelope.reactions).with_note(note).html(&report.measures);
    }

    let table = by_load(model, loads).html(&report.measures);
    if loads.len() * model.supports.len() <= OPEN_ROWS {
        return markup + &table;
    }
    markup
        + &format!(
            "<details><summary>Reactions under each load, which are printed if they are open</summary>{table}</details>\n"
        )
}

fn acts(model: &Model, support: usize, dof: usize) -> bool {
    model.plane.allows(dof) && model.supports[support].acts_in(dof)
}

fn node(model: &Model, support: usize) -> Cell {
    Cell::text(&model.nodes[model.supports[support].node].id)
}

fn sums(model: &Model, loads: &[LoadResult]) -> Table {
    let row = |load: &LoadResult| {
        let sum = |dof: usize| -> Option<f64> {
            let parts = load.reactions.iter().map(|support| support.map(|forces| forces[dof].0));
            parts.sum::<Option<f64>>().filter(|_| model.plane.allows(dof))
        };
        let mut cells = vec![Cell::text(&load.name), Cell::text(load.analysis)];
        cells.extend((0..3).map(sum).map(Cell::optional));
        cells.push(Cell::optional(load.displacement.map(|(_, distance)| distance)));
        cells.push(
            load.displacement
                .map_or(Cell::Empty, |(member, _)| Cell::Member(member, model.members[member].id.clone())),
        );
        cells
    };
    let columns = [
        ("Load", Ratio),
        ("Analysis", Ratio),
        ("ΣFX", Force),
        ("ΣFY", Force),
        ("ΣFZ", Force),
        ("Greatest displacement", Short),
        ("In member", Ratio),
    ];
    Table::new("Sums and displacements", columns, loads.iter().map(row)).with_note(
        "A reaction is what the support exerts on the structure, in global axes. The sums balance the static loads. \
         Displacements are read at the ends of the members, and at even steps along the beams.",
    )
}

fn extremes(model: &Model, reactions: &[[Extremes; 6]]) -> Table {
    let vertical = model.plane.vertical();
    let row = |support: usize, side: usize| {
        let forces = &reactions[support];
        let value = |dof: usize| {
            Cell::optional(Some(forces[dof].0[side].value).filter(|_| acts(model, support, dof)))
        };
        let mut cells = vec![
            if side == 1 { node(model, support) } else { Cell::Empty },
            Cell::text(["min", "max"][side]),
        ];
        cells.extend((0..6).map(value));
        let load = &model.loads[forces[vertical].0[side].load].id;
        cells.push(Cell::text(if acts(model, support, vertical) { load } else { "" }));
        cells
    };
    let governing = format!("Load for {}", NAMES[vertical]);
    let forces = (0..6).map(|dof| (NAMES[dof], Dimension::of_force(dof)));
    let columns =
        [("Node", Ratio), ("", Ratio)].into_iter().chain(forces).chain([(governing.as_str(), Ratio)]);
    let rows = (0..reactions.len()).flat_map(|support| [row(support, 1), row(support, 0)]);
    Table::new("Envelope of reactions", columns, rows)
}

fn by_load(model: &Model, loads: &[LoadResult]) -> Table {
    let count = model.supports.len() * loads.len();
    let mut rows = vec![];
    for (support, load) in
        (0..model.supports.len()).flat_map(|at| loads.iter().map(move |load| (at, load))).take(MOST_ROWS)
    {
        let Some(forces) = load.reactions[support] else { continue };
        let has_peak = forces.iter().any(|(_, peak)| *peak > 0.0);
        for &(sense, label) in if has_peak { &[(1.0, " (max)"), (-1.0, " (min)")][..] } else { &[(0.0, "")] }
        {
            let value = |dof: usize| acts(model, support, dof).then(|| forces[dof].0 + sense * forces[dof].1);
            let names = [node(model, support), Cell::Text(format!("{}{label}", load.name))];
            rows.push(names.into_iter().chain((0..6).map(value).map(Cell::optional)).collect());
        }
    }
    let forces = (0..6).map(|dof| (NAMES[dof], Dimension::of_force(dof)));
    let table = Table::new(
        "Reactions under each load",
        [("Node", Ratio), ("Load", Ratio)].into_iter().chain(forces),
        rows,
    );
    if count <= MOST_ROWS {
        return table;
    }
    table
        .with_note(format!("Only the first {MOST_ROWS} of {count} pairs of a support and a load are listed."))
}
