//! The structure and its views as data for the page's script, in the units that the page shows.

use serde_json::{Value, json};

use super::arrows::Arrows;
use super::content::{Report, Subject};
use super::measures::{Dimension, Measures};
use super::pack::Pack;
use super::view::{Motion, Trace, View};
use super::{colors, outline};
use crate::analysis::Extremes;
use crate::control::Control;
use crate::error::Result;
use crate::fem::Formulation;
use crate::model::{DOF_NAMES, LoadCase, Member, Model, Support, Vec3};

/// A force below this share of a view's greatest is rounding error, and gets no diagram.
const ROUNDING: f64 = 1e-7;

/// The data as JSON that can stand inside a `script` element.
pub(super) fn scene(report: &Report, control: &Control) -> Result<String> {
    let (model, forces, measures) = (&report.subject.model, &report.forces, &report.measures);
    let origin = model.nodes[0].position;
    let mut scene = Scene { model, measures, origin, pack: Pack::default() };

    let mut views = vec![];
    let needs_envelope =
        forces.enveloped.len() > 1 || forces.views.iter().all(|view| !is_enveloped(report, view));
    for view in forces.envelope.iter().filter(|_| needs_envelope).chain(&forces.views) {
        control.check()?;
        views.push(scene.view(view, is_enveloped(report, view)));
    }
    let regions = report.regions.iter().map(|region| {
        let faces: Vec<_> = region.faces.iter().map(|face| scene.corners(face.iter().copied())).collect();
        json!({"isHole": region.is_hole, "faces": faces})
    });
    let regions: Vec<_> = regions.collect();
    let units = [
        ("length", Dimension::Length),
        ("short", Dimension::Short),
        ("force", Dimension::Force),
        ("moment", Dimension::Moment),
        ("lineLoad", Dimension::LineLoad),
        ("pressure", Dimension::Pressure),
        ("stress", Dimension::Stress),
    ];
    let swatches = colors::SWATCHES.iter();
    let data = json!({
        "units": units.into_iter().map(|(name, dimension)| (name, measures.unit(dimension))).collect::<Value>(),
        "shortsInLength": measures.factor(Dimension::Short) / measures.factor(Dimension::Length),
        "colors": swatches.map(|it| json!([it.name, it.utilization, it.color.as_slice()])).collect::<Value>(),
        "vertical": model.plane.vertical(),
        "normal": model.plane.normal(),
        "origin": (origin * measures.factor(Dimension::Length)).as_slice(),
        "isLayout": report.is_layout,
        "structure": scene.structure(&report.subject, outline::enlargement(model)),
        "start": report.start.as_ref().map(|start| {
            // A design is drawn at one scale before and after.
            scene.structure(start, outline::enlargement(if report.is_layout { &start.model } else { model }))
        }),
        "utilizations": report.utilizations,
        "regions": regions,
        "loads": model.loads.iter().map(|load| load.id.as_str()).collect::<Value>(),
        "views": views,
        "notices": report.notices.iter().map(|it| json!({"nodes": it.nodes, "members": it.members})).collect::<Value>(),
        "packed": scene.pack.text(),
    });
    Ok(data.to_string().replace('<', "\\u003c"))
}

fn is_enveloped(report: &Report, view: &View) -> bool {
    view.load.is_some_and(|(load, _)| report.forces.enveloped.contains(&load))
}

struct Scene<'a> {
    model: &'a Model,
    measures: &'a Measures,
    /// Positions are given from here, so that survey coordinates keep their digits.
    origin: Vec3,
    pack: Pack,
}

impl Scene<'_> {
    fn place(&self, position: Vec3) -> [f64; 3] {
        self.converted(position - self.origin, Dimension::Length)
    }

    fn converted(&self, vector: Vec3, dimension: Dimension) -> [f64; 3] {
        (vector * self.measures.factor(dimension)).into()
    }

    fn corners(&self, corners: impl Iterator<Item = Vec3>) -> Value {
        corners.map(|corner| json!(self.place(corner))).collect()
    }

    fn structure(&mut self, subject: &Subject, enlargement: f64) -> Value {
        let model = &subject.model;
        let size = enlargement * self.measures.factor(Dimension::Length);
        let mut sections = vec![Value::Null; model.sections.len()];
        let mut materials = vec![Value::Null; model.materials.len()];
        for member in &model.members {
            if sections[member.section].is_null() {
                let loops = outline::loops(&model.sections[member.section].shape);
                let corners =
                    loops.iter().map(|corners| corners.as_flattened().iter().map(|along| along * size));
                let loops: Vec<_> = corners.map(|corners| self.pack.fine(corners)).collect();
                sections[member.section] = json!({"name": subject.designation(member), "loops": loops});
            }
            materials[member.material] = subject.material(member).into();
        }

        let geometry = |(index, member): (usize, &Member)| {
            let [_, y, z] = Formulation::of(model, index).transformation.axes;
            [self.place(model.start(member)), self.place(model.start(member) + model.chord(member)), y, z]
        };
        let geometry: Vec<_> = model.members.iter().enumerate().flat_map(geometry).flatten().collect();
        let nodes: Vec<_> = model.nodes.iter().flat_map(|node| self.place(node.position)).collect();
        let member = |member: &Member| {
            let hinges = member.releases.0.map(|end| u8::from(member.is_beam() && (end[4] || end[5])));
            json!([
                member.id,
                member.nodes,
                member.section,
                member.material,
                u8::from(member.is_beam()),
                hinges
            ])
        };
        let panel = |nodes: &[usize]| self.corners(nodes.iter().map(|&node| model.nodes[node].position));
        let panels: Value = model.panels.iter().map(|it| panel(&it.nodes)).collect();
        json!({
            "nodeIds": model.nodes.iter().map(|node| node.id.as_str()).collect::<Value>(),
            "nodes": self.pack.fine(nodes),
            "members": model.members.iter().map(member).collect::<Value>(),
            "geometry": self.pack.fine(geometry),
            "sections": sections,
            "materials": materials,
            "enlargement": enlargement,
            "supports": model.supports.iter().map(|it| support(model, it)).collect::<Value>(),
            "panels": panels,
        })
    }

    fn view(&mut self, view: &View, is_enveloped: bool) -> Value {
        let (model, measures) = (self.model, self.measures);
        let stations = || view.traces.iter().flat_map(|trace| &trace.stations);
        let mut of_members = |dimension: Dimension, read: fn(&Trace) -> Option<f64>| {
            let values =
                view.traces.iter().map(|trace| read(trace).unwrap_or(f64::NAN) * measures.factor(dimension));
            view.traces.iter().any(|trace| read(trace).is_some()).then(|| self.pack.fine(values))
        };
        let stresses = of_members(Dimension::Stress, |trace| trace.stress);
        let axial_forces = of_members(Dimension::Force, |trace| trace.axial_force);
        let displacements = (view.motion != Motion::None).then(|| {
            let factor = measures.factor(Dimension::Short);
            self.pack.coarse(
                stations().flat_map(|station| [0, 1, 2].map(|axis| station.displacement[axis] * factor)),
            )
        });
        let arrows = view.load.map(|(load, factor)| {
            let case = LoadCase::sum([(&model.flattened(&model.loads[load]), factor)].into_iter());
            self.arrows(&Arrows::of(model, &case))
        });
        let reactions = (!view.reactions.is_empty())
            .then(|| [0, 1, 2, 3, 4, 5].map(|k| self.extremes(&view.reactions, k)));
        let is_case =
            view.load.is_some_and(|(load, _)| load < model.load_cases.len() + model.seismic_cases.len());
        let is_unfactored =
            |(load, _): (usize, f64)| model.loads[load].cases.iter().all(|(_, factor)| factor.abs() <= 1.0);
        json!({
            "name": view.name,
            "note": view.note,
            "isEnvelope": view.load.is_none() && !view.extremes.is_empty(),
            "isEnveloped": is_enveloped,
            "isCase": is_case,
            "isForService": !is_case && view.load.is_some_and(is_unfactored),
            "isShape": view.motion == Motion::Shape,
            "counts": self.pack.fine(view.traces.iter().map(|trace| trace.stations.len() as f64)),
            "positions": self.pack.coarse(stations().map(|station| station.position)),
            "displacements": displacements,
            "stresses": stresses,
            "axialForces": axial_forces,
            "diagrams": self.diagrams(view),
            "reactions": reactions,
            "arrows": arrows,
        })
    }

    /// For each of the six forces its curves and its extremes, or null where it is nowhere above rounding error.
    fn diagrams(&mut self, view: &View) -> Vec<Value> {
        let levers = [1.0, self.model.extent()];
        let sizes: [f64; 6] = std::array::from_fn(|k| {
            let values =
                view.extremes.iter().flat_map(|member| member[k].0).map(|extreme| extreme.value.abs());
            values.filter(|value| value.is_finite()).fold(0.0, f64::max) / levers[k / 3]
        });
        let greatest = sizes.into_iter().fold(0.0, f64::max);
        let mut diagram = |k: usize| {
            let factor = self.measures.factor(Dimension::of_force(k));
            let stations = view.traces.iter().flat_map(|trace| &trace.stations);
            let bound = |side: usize| stations.clone().map(move |station| station.forces[side][k] * factor);
            let upper = bound(0).ne(bound(1)).then(|| self.pack.coarse(bound(1)));
            json!({"lower": self.pack.coarse(bound(0)), "upper": upper, "extremes": self.extremes(&view.extremes, k)})
        };
        (0..6).map(|k| if sizes[k] > ROUNDING * greatest { diagram(k) } else { Value::Null }).collect()
    }

    /// The least and then the greatest of one force in each member or support: the values, positions and loads.
    fn extremes(&mut self, extremes: &[[Extremes; 6]], k: usize) -> Value {
        let factor = self.measures.factor(Dimension::of_force(k));
        let each = extremes.iter().flat_map(|forces| forces[k].0);
        json!({
            "values": self.pack.fine(each.clone().map(|it| if it.value.is_finite() { it.value * factor } else { 0.0 })),
            "positions": self.pack.coarse(each.clone().map(|it| it.position)),
            "loads": self.pack.fine(each.map(|it| it.load as f64)),
        })
    }

    fn arrows(&mut self, arrows: &Arrows) -> Value {
        let points = arrows.points.iter().flat_map(|(place, &[force, moment])| {
            let at = self.place(place.position(self.model));
            [at, self.converted(force, Dimension::Force), self.converted(moment, Dimension::Moment)]
        });
        let lines = arrows.lines.iter().flat_map(|(places, intensities)| {
            let places = places.map(|place| self.place(place.position(self.model)));
            places
                .into_iter()
                .chain(intensities.map(|intensity| self.converted(intensity, Dimension::LineLoad)))
        });
        let pressures = arrows.pressures.iter().flat_map(|(&panel, &traction)| {
            [panel as f64].into_iter().chain(self.converted(traction, Dimension::Pressure))
        });
        let [points, lines, pressures]: [Vec<f64>; 3] =
            [points.flatten().collect(), lines.flatten().collect(), pressures.collect()];
        json!({"points": self.pack.fine(points), "lines": self.pack.fine(lines), "pressures": self.pack.fine(pressures)})
    }
}

fn support(model: &Model, support: &Support) -> Value {
    let listed = |holds: &dyn Fn(usize) -> bool| {
        let dofs = (0..6).filter(|&dof| holds(dof) && support.axes.allows(model.plane, dof));
        dofs.map(|dof| DOF_NAMES[dof]).collect::<Vec<_>>().join(" ")
    };
    let acts = [0, 1, 2, 3, 4, 5].map(|dof| model.plane.allows(dof) && support.acts_in(dof));
    let [is_clamped, is_held] = symbol(model, support);
    json!({
        "node": support.node,
        "fixed": listed(&|dof| support.fixed[dof]),
        "sprung": listed(&|dof| support.springs[dof] > 0.0),
        "isSkew": support.axes.0.is_some(),
        "acts": acts,
        "isClamped": is_clamped,
        "isHeld": is_held,
    })
}

/// Whether a support resists bending, which makes it a square, and whether it holds every translation, which fills it.
pub(super) fn symbol(model: &Model, support: &Support) -> [bool; 2] {
    let mut tilts = (3..6).filter(|&dof| model.plane.allows(dof) && dof - 3 != model.plane.vertical());
    let is_held = (0..3).all(|dof| support.fixed[dof] || !support.axes.allows(model.plane, dof));
    [tilts.any(|dof| support.acts_in(dof)), is_held]
}
