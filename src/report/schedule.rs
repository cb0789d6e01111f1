//! The member schedule, and the bill of materials with the saving against the start.

use std::collections::BTreeMap;

use super::content::{Report, Subject};
use super::measures::Dimension::{self, Area, Force, Length, LineMass, Mass, Moment, Ratio, Stress, Volume};
use super::table::{Cell, MOST_ROWS, Table};
use crate::analysis::Extremes;
use crate::model::Totals;
use crate::sections::Shape;

pub(super) fn schedule(report: &Report) -> String {
    let (subject, envelope) = (&report.subject, report.forces.envelope.as_ref());
    let model = &subject.model;
    let start = report
        .start
        .as_ref()
        .filter(|start| !report.is_layout && start.model.members.len() == model.members.len());

    // Where there is no room for all, the most used are kept.
    let mut members: Vec<usize> = (0..model.members.len()).collect();
    let mut note = String::new();
    if members.len() > MOST_ROWS {
        let used = |member: &usize| report.utilization(*member).unwrap_or(0.0);
        members.sort_by(|a, b| used(b).total_cmp(&used(a)));
        members.truncate(MOST_ROWS);
        note =
            format!("Only {MOST_ROWS} of {} members are listed, the most used first. ", model.members.len());
    }

    // A force that no member has gets no column.
    let extremes = envelope.map_or(&[][..], |envelope| &envelope.extremes);
    let occurs = [0, 1, 2, 3, 4].map(|k| {
        let has = |forces: &[Extremes; 6]| design_forces(forces)[k].is_normal();
        k < 2 && !extremes.is_empty() || extremes.iter().any(has)
    });

    let row = |index: usize| {
        let member = &model.members[index];
        let section = &model.sections[member.section];
        let (length, area) = (model.length(member), section.properties.area);
        let was = start.map(|start| (start, &start.model.members[index]));
        let was = was.filter(|(start, before)| start.model.sections[before.section].shape != section.shape);
        let mut cells = vec![
            Cell::Member(index, member.id.clone()),
            Cell::text(&model.nodes[member.nodes[0]].id),
            Cell::text(&model.nodes[member.nodes[1]].id),
            Cell::text(subject.designation(member)),
            Cell::optional(matches!(section.shape, Shape::General(_)).then_some(area)),
            Cell::text(was.map_or("", |(start, before)| start.designation(before))),
            Cell::text(&model.materials[member.material].id),
            Cell::Number(length),
            Cell::given(length * area * model.materials[member.material].density),
        ];
        let forces = envelope.map(|envelope| design_forces(&envelope.extremes[index])).unwrap_or_default();
        cells.extend(
            forces.into_iter().zip(occurs).map(|(force, occurs)| Cell::optional(occurs.then_some(force))),
        );
        cells.push(Cell::optional(envelope.and_then(|envelope| envelope.traces[index].stress)));
        cells.push(report.utilization(index).map_or(Cell::Empty, Cell::Utilization));
        cells
    };
    let columns = [
        ("Member", Ratio),
        ("From", Ratio),
        ("To", Ratio),
        ("Section", Ratio),
        ("Area", Area),
        ("At the start", Ratio),
        ("Material", Ratio),
        ("Length", Length),
        ("Mass", Mass),
        ("N min", Force),
        ("N max", Force),
        ("|Vz|", Force),
        ("|My|", Moment),
        ("|Mz|", Moment),
        ("|σ|", Stress),
        ("Utilisation", Ratio),
    ];
    if let Some(envelope) = envelope {
        note += &format!(
            "{} Tension is positive. Each is the extreme anywhere along the member, and σ is the normal stress.",
            envelope.note
        );
    }
    if report.start.is_some() && !report.utilizations.is_empty() {
        note += " A member's utilisation is that of the worst limit on it.";
    }
    Table::new("", columns, members.into_iter().map(row)).with_note(note).html(&report.measures)
}

/// The least and greatest axial force, and the greatest magnitudes of Vz, My and Mz, which are not finite for a bar.
fn design_forces(forces: &[Extremes; 6]) -> [f64; 5] {
    let magnitude = |k: usize| forces[k].0[0].value.abs().max(forces[k].0[1].value.abs());
    [forces[0].0[0].value, forces[0].0[1].value, magnitude(2), magnitude(4), magnitude(5)]
}

/// The members of one section and material.
#[derive(Default)]
struct Item {
    count: usize,
    length: f64,
    totals: Totals,
    utilization: Option<f64>,
}

pub(super) fn bill(report: &Report) -> String {
    let Subject { model, .. } = &report.subject;
    let mut items = BTreeMap::<(&str, String), Item>::new();
    for (index, member) in model.members.iter().enumerate() {
        let item =
            items.entry((report.subject.designation(member), report.subject.material(member))).or_default();
        let (length, material) = (model.length(member), &model.materials[member.material]);
        let volume = length * model.sections[member.section].properties.area;
        item.count += 1;
        item.length += length;
        item.totals.volume += volume;
        item.totals.mass += volume * material.density;
        item.totals.cost += volume * material.unit_cost;
        item.utilization = item.utilization.into_iter().chain(report.utilization(index)).reduce(f64::max);
    }
    let mut items: Vec<_> = items.into_iter().collect();
    items.sort_by(|a, b| {
        b.1.totals.mass.total_cmp(&a.1.totals.mass).then(b.1.totals.volume.total_cmp(&a.1.totals.volume))
    });

    let whole = Item {
        count: model.members.len(),
        length: items.iter().map(|(_, item)| item.length).sum(),
        totals: model.totals(),
        utilization: None,
    };
    let row = |section: &str, material: &str, item: &Item, per_length: Cell| {
        vec![
            Cell::text(section),
            Cell::text(material),
            Cell::count(item.count),
            Cell::Number(item.length),
            per_length,
            Cell::given(item.totals.mass),
            Cell::Number(item.totals.volume),
            Cell::given(item.totals.cost),
            item.utilization.map_or(Cell::Empty, Cell::Utilization),
        ]
    };
    let rows = items.iter().map(|((section, material), item)| {
        row(section, material, item, Cell::given(item.totals.mass / item.length))
    });
    let columns = [
        ("Section", Ratio),
        ("Material", Ratio),
        ("Members", Ratio),
        ("Length", Length),
        ("Mass per length", LineMass),
        ("Mass", Mass),
        ("Volume", Volume),
        ("Cost, in the model's currency", Ratio),
        ("Greatest utilisation", Ratio),
    ];
    let bill = Table::new("", columns, rows)
        .with_total(row("Total", "", &whole, Cell::Empty))
        .with_note("Lengths are along the members' axes, with nothing for connections or waste.");
    bill.html(&report.measures) + &comparison(report).html(&report.measures)
}

/// What the start and the result come to, in each total that both have.
fn totals(report: &Report) -> Vec<(&'static str, Dimension, [f64; 2])> {
    let Some(start) = report.start.as_ref().filter(|_| !report.is_layout) else { return vec![] };
    let (before, after) = (start.model.totals(), report.subject.model.totals());
    let all = [
        ("Mass", Mass, [before.mass, after.mass]),
        ("Volume", Volume, [before.volume, after.volume]),
        ("Cost", Ratio, [before.cost, after.cost]),
    ];
    all.into_iter().filter(|(_, _, [before, after])| *before > 0.0 && *after > 0.0).collect()
}

fn comparison(report: &Report) -> Table {
    let row = |(name, dimension, [before, after]): (&str, Dimension, [f64; 2])| {
        let figures =
            [before, after, before - after].map(|value| Cell::Figure(report.measures.text(value, dimension)));
        let share = Cell::Figure(format!("{:.1}%", 100.0 * (1.0 - after / before)));
        [Cell::text(name)].into_iter().chain(figures).chain([share]).collect()
    };
    let columns = ["", "Start", "Result", "Saving", "Share of the start"].map(|head| (head, Ratio));
    Table::new("Saving against the start", columns, totals(report).into_iter().map(row))
        .with_note("The start is the model of the request, which need not meet the limits.")
}

/// The saving in a sentence.
pub(super) fn saving(report: &Report) -> Option<String> {
    let (name, dimension, [before, after]) = totals(report).into_iter().next()?;
    let [start, change] =
        [before, (before - after).abs()].map(|value| report.measures.text(value, dimension));
    let share = 100.0 * (1.0 - after / before).abs();
    Some(match after <= before {
        true => format!("Saving against the start of {start}: {change}, or {share:.1}%"),
        false => format!("{name} added to the start of {start}: {change}, or {share:.1}%"),
    })
}
