//! What the calculation rests on: materials, sections and loads.

use super::content::Report;
use super::measures::Dimension::{Area, Density, Ratio, SecondMoment, SectionModulus, Short, Stress};
use super::measures::{Measures, number};
use super::table::{Cell, Table};
use crate::model::{Load, LoadCase, Member, Model, Vec3};
use crate::sections::Shape;

pub(super) fn basis(report: &Report) -> String {
    let tables = [materials(&report.subject.model), sections(report), loads(report)];
    tables.iter().map(|table| table.html(&report.measures)).collect()
}

/// The ascending indices of the sections or materials that members have.
fn in_use(model: &Model, of: fn(&Member) -> usize) -> Vec<usize> {
    let mut used: Vec<_> = model.members.iter().map(of).collect();
    used.sort_unstable();
    used.dedup();
    used
}

fn materials(model: &Model) -> Table {
    let row = |index: usize| {
        let material = &model.materials[index];
        vec![
            Cell::text(&material.id),
            Cell::text(material.grade.map_or("", |grade| grade.name)),
            Cell::Number(material.elastic_modulus),
            Cell::Number(material.shear_modulus),
            Cell::optional(material.yield_stress),
            Cell::optional(material.ultimate_stress),
            Cell::given(material.density),
        ]
    };
    let columns = [
        ("Material", Ratio),
        ("Grade", Ratio),
        ("E", Stress),
        ("G", Stress),
        ("Yield stress", Stress),
        ("Tensile strength", Stress),
        ("Density", Density),
    ];
    Table::new("Materials", columns, in_use(model, |member| member.material).into_iter().map(row))
}

fn sections(report: &Report) -> Table {
    let model = &report.subject.model;
    let row = |index: usize| {
        let (section, designation) = (&model.sections[index], &report.subject.designations[index]);
        let it = &section.properties;
        let mut cells = vec![
            Cell::text(&section.id),
            Cell::text(if *designation == section.id { "" } else { designation }),
            Cell::text(dimensions(&section.shape, &report.measures)),
        ];
        let values =
            [[it.area].as_slice(), &it.inertia, &[it.torsion], &it.modulus, &it.plastic_modulus].concat();
        cells.extend(values.into_iter().map(Cell::given));
        cells
    };
    let columns = [
        ("Section", Ratio),
        ("Profile", Ratio),
        ("Shape", Short),
        ("A", Area),
        ("Iy", SecondMoment),
        ("Iz", SecondMoment),
        ("It", SecondMoment),
        ("Wel,y", SectionModulus),
        ("Wel,z", SectionModulus),
        ("Wpl,y", SectionModulus),
        ("Wpl,z", SectionModulus),
    ];
    Table::new("Sections", columns, in_use(model, |member| member.section).into_iter().map(row))
}

/// Its kind, its height and width, and the thicknesses of its web and flange or of its wall.
fn dimensions(shape: &Shape, measures: &Measures) -> String {
    let (kind, sizes) = match *shape {
        Shape::General(_) => return String::new(),
        Shape::Pipe { diameter, thickness } => ("Pipe", vec![diameter, thickness]),
        Shape::Box { height, width, thickness, .. } => ("Box", vec![height, width, thickness]),
        Shape::I(it) => ("I", vec![it.height, it.width, it.web, it.flange]),
        Shape::Channel(it) => ("Channel", vec![it.height, it.width, it.web, it.flange]),
        Shape::Tee(it) => ("Tee", vec![it.height, it.width, it.web, it.flange]),
        Shape::Angle { height, width, thickness, .. } => ("Angle", vec![height, width, thickness]),
        Shape::Rectangle { height, width } => ("Rectangle", vec![height, width]),
    };
    let sizes: Vec<_> = sizes.into_iter().map(|size| measures.figure(size, Short)).collect();
    format!("{kind} {}", sizes.join(" × "))
}

fn loads(report: &Report) -> Table {
    let model = &report.subject.model;
    let row = |(index, load): (usize, &Load)| {
        let (kind, made_of) = match model.load_cases.get(index) {
            Some(case) => ("Load case", actions(case)),
            None if index < model.load_cases.len() + model.seismic_cases.len() => {
                ("Seismic case", "a response spectrum".into())
            }
            None => ("Combination", factors(model, load)),
        };
        let is_enveloped = report.forces.enveloped.contains(&index);
        [load.id.as_str(), kind, &made_of, if is_enveloped { "yes" } else { "" }].map(Cell::text).into()
    };
    let columns = ["Load", "Kind", "Made of", "In the envelope"].map(|head| (head, Ratio));
    Table::new("Loads", columns, model.loads.iter().enumerate().map(row))
}

fn actions(case: &LoadCase) -> String {
    let counts = [
        ("nodal loads", case.nodal.len()),
        ("loads on members", case.member_loads.len()),
        ("pressures", case.pressures.len()),
        ("settlements", case.settlements.len()),
    ];
    let weight = (case.self_weight != Vec3::zeros())
        .then(|| format!("self-weight × {}", number(case.self_weight.norm())));
    let listed =
        counts.iter().filter(|(_, count)| *count > 0).map(|(what, count)| format!("{what}: {count}"));
    weight.into_iter().chain(listed).collect::<Vec<_>>().join("; ")
}

/// A combination as an engineer writes it: "1.35 dead + 1.5 live".
fn factors(model: &Model, load: &Load) -> String {
    let cases = load.cases.iter().map(|&(case, factor)| (if factor < 0.0 { "−" } else { "+" }, factor, case));
    let seismic = load.seismic.iter().map(|&(case, factor)| ("±", factor, model.load_cases.len() + case));
    let term = |(sign, factor, case): (&str, f64, usize)| {
        format!("{sign} {} {}", number(factor.abs()), model.loads[case].id)
    };
    let mut text = cases.chain(seismic).map(term).collect::<Vec<_>>().join(" ");
    for (axis, share) in ["X", "Y", "Z"].iter().zip(&load.notional).filter(|(_, share)| **share != 0.0) {
        text += &format!("; notional {} along {axis}", number(*share));
    }
    text.strip_prefix("+ ").unwrap_or(&text).into()
}
