//! The structure as an SVG file: real sections, coloured by utilisation or by the sense of a layout's forces, with its
//! supports, its nodal forces and any region.

use super::arrows::Arrows;
use super::camera::{Camera, MARGIN, WIDTH};
use super::content::Report;
use super::html::escape;
use super::outline::{self, Corner};
use super::{colors, scene};
use crate::control::Control;
use crate::error::Result;
use crate::fem::Formulation;
use crate::model::{Model, Vec3};

const LEGEND: f64 = 36.0;
/// The length of a force's arrow. More arrows than a crowd would hide the structure, and are left out.
const ARROW: f64 = 32.0;
const CROWD: usize = 60;
/// An axial force below this share of the greatest counts as none.
const IDLE: f64 = 1e-4;
/// A member that is thinner than this on the drawing is a line, and none is thinner than the hairline.
const SOLID: f64 = 3.5;
const HAIRLINE: f64 = 1.0;
/// A larger structure gets no tooltips, to keep its file small.
const NAMED_MEMBERS: usize = 5_000;

pub fn picture(report: &Report, control: &Control) -> Result<String> {
    let model = &report.subject.model;
    let faces =
        || report.regions.iter().flat_map(|region| region.faces.iter().map(move |face| (region, face)));
    let corners = faces().flat_map(|(_, face)| face.iter().copied());
    let camera = Camera::around(model.plane, model.nodes.iter().map(|node| node.position).chain(corners));

    // The region lies behind everything.
    let mut marks = String::new();
    for (region, face) in faces() {
        let fill = if region.is_hole { "#fff" } else { "#dfe6ee" };
        let (opacity, path) =
            (if region.faces.len() == 1 { 1.0 } else { 0.2 }, camera.path(face.iter().copied()));
        marks += &format!(
            "<path d=\"{path}z\" fill=\"{fill}\" fill-opacity=\"{opacity}\" stroke=\"#9fadbd\" stroke-dasharray=\"5 3\"/>\n"
        );
    }
    if model.members.is_empty() {
        let dots: String = model.nodes.iter().map(|node| camera.path([node.position]) + "h0").collect();
        marks +=
            &format!("<path d=\"{dots}\" stroke=\"#55606c\" stroke-width=\"4\" stroke-linecap=\"round\"/>\n");
    }

    // In space, a support at the back must not show through the members.
    if model.plane.normal().is_none() {
        marks += &supports(model, &camera);
    }

    // The members, the farthest first.
    let nearness = |member: usize| {
        let [start, end] = model.ends(&model.members[member]);
        camera.towards_eye().dot(&(start + end))
    };
    let mut order: Vec<usize> = (0..model.members.len()).collect();
    order.sort_by(|a, b| nearness(*a).total_cmp(&nearness(*b)));
    let (enlargement, senses) = (outline::enlargement(model), senses(report));
    for index in order {
        control.check()?;
        let color = match &senses {
            Some(senses) => colors::named(senses[index]).color,
            None => colors::of_utilization(report.utilization(index)),
        };
        marks += &member(report, index, color, enlargement, &camera);
    }

    if model.plane.normal().is_some() {
        marks += &supports(model, &camera);
    }
    marks += &forces(model, &camera);
    let legend = legend(report, senses.as_deref(), enlargement, camera.height);
    let height = camera.height + if legend.is_empty() { 0.0 } else { LEGEND };
    Ok(format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {WIDTH} {height}\" width=\"{WIDTH}\" height=\"{height}\" \
         style=\"max-width:100%;height:auto\" font-family=\"sans-serif\" font-size=\"13\" stroke-linejoin=\"round\">\n\
         <title>{}</title><rect width=\"{WIDTH}\" height=\"{height}\" fill=\"#fff\"/>\n{marks}{legend}</svg>",
        escape(&report.title)
    ))
}

/// The name of each bar's colour in a layout that meets its limits, where nearly all are fully used.
fn senses(report: &Report) -> Option<Vec<&'static str>> {
    let envelope = report.forces.envelope.as_ref().filter(|_| report.is_layout && !report.fails)?;
    let ranges = || envelope.extremes.iter().map(|forces| forces[0].0.map(|extreme| extreme.value));
    let idle = IDLE * ranges().flatten().map(f64::abs).fold(0.0, f64::max);
    let sense = |[least, greatest]: [f64; 2]| match (greatest > idle, least < -idle) {
        (true, true) => "reversal",
        (true, false) => "tension",
        (false, true) => "compression",
        (false, false) => "plain",
    };
    Some(ranges().map(sense).collect())
}

fn supports(model: &Model, camera: &Camera) -> String {
    let mut marks = String::new();
    for support in &model.supports {
        let [is_clamped, is_held] = scene::symbol(model, support);
        let outline = if is_clamped { "m-5,0h10v8h-10z" } else { "l-6,10h12z" };
        let (at, fill) =
            (camera.path([model.nodes[support.node].position]), if is_held { "#2b333c" } else { "#fff" });
        marks +=
            &format!("<path class=\"support\" d=\"{at}{outline}\" fill=\"{fill}\" stroke=\"#2b333c\"/>\n");
    }
    marks
}

/// The nodal forces of all the load cases, unless members or panels are loaded too.
fn forces(model: &Model, camera: &Camera) -> String {
    let is_spread =
        model.load_cases.iter().any(|case| !case.member_loads.is_empty() || !case.pressures.is_empty());
    if is_spread || model.load_cases.iter().map(|case| case.nodal.len()).sum::<usize>() > CROWD {
        return String::new();
    }
    let points = model.load_cases.iter().flat_map(|case| Arrows::of(model, case).points);
    let arrows = points.filter_map(|(place, [force, _])| {
        let (tip, back) = (place.position(model), -force.try_normalize(0.0)? * ARROW / camera.scale);
        let side = 0.09 * back.cross(&camera.towards_eye());
        Some(
            camera.path([tip + back, tip])
                + &camera.path([tip + 0.2 * back + side, tip, tip + 0.2 * back - side]),
        )
    });
    format!(
        "<path d=\"{}\" fill=\"none\" stroke=\"#006b3c\" stroke-width=\"1.5\"/>\n",
        arrows.collect::<String>()
    )
}

fn member(report: &Report, index: usize, color: Vec3, enlargement: f64, camera: &Camera) -> String {
    let model = &report.subject.model;
    let member = &model.members[index];
    let loops = outline::loops(&model.sections[member.section].shape.scaled(enlargement));
    let ends = [model.start(member), model.start(member) + model.chord(member)];

    let thickness = 2.0 * camera.scale * loops[0].iter().map(|[y, z]| y.hypot(*z)).fold(0.0, f64::max);
    let marks = if thickness.is_finite() && thickness > SOLID {
        prism(ends, Formulation::of(model, index).transformation.axes.map(Vec3::from), &loops, color, camera)
    } else {
        let (path, color, width) = (camera.path(ends), colors::hex(color), thickness.clamp(HAIRLINE, SOLID));
        format!("<path d=\"{path}\" stroke=\"{color}\" stroke-width=\"{width:.2}\"/>")
    };
    if model.members.len() > NAMED_MEMBERS {
        return marks + "\n";
    }
    let name = escape(&format!("{}: {}", member.id, report.subject.designation(member)));
    format!("<g><title>{name}</title>{marks}</g>\n")
}

/// The faces that look towards the eye, the farthest first, and then the near end.
fn prism(
    ends: [Vec3; 2],
    [x, y, z]: [Vec3; 3],
    loops: &[Vec<Corner>],
    color: Vec3,
    camera: &Camera,
) -> String {
    let eye = camera.towards_eye();
    let light = (eye + 0.8 * camera.up - 0.4 * camera.right).normalize();
    let face = |path: String, normal: Vec3| {
        let color = colors::hex(color * (0.6 + 0.45 * normal.dot(&light).max(0.0)));
        format!(
            "<path d=\"{path}\" fill=\"{color}\" stroke=\"{color}\" stroke-width=\".4\" fill-rule=\"evenodd\"/>"
        )
    };
    let offset = |corner: &Corner| y * corner[0] + z * corner[1];

    let sides = loops[0].iter().zip(loops[0].iter().cycle().skip(1)).map(|(a, b)| [offset(a), offset(b)]);
    let normal = |[a, b]: &[Vec3; 2]| (b - a).cross(&x).normalize();
    let mut seen: Vec<_> = sides.filter(|side| normal(side).dot(&eye) > 1e-6).collect();
    seen.sort_by(|a, b| eye.dot(&(a[0] + a[1])).total_cmp(&eye.dot(&(b[0] + b[1]))));
    let side = |side @ [a, b]: &[Vec3; 2]| {
        face(camera.path([ends[0] + a, ends[1] + a, ends[1] + b, ends[0] + b]) + "z", normal(side))
    };
    let mut marks: String = seen.iter().map(side).collect();

    if x.dot(&eye).abs() > 1e-6 {
        let (near, outward) = if x.dot(&eye) > 0.0 { (ends[1], x) } else { (ends[0], -x) };
        let ring =
            |corners: &Vec<Corner>| camera.path(corners.iter().map(|corner| near + offset(corner))) + "z";
        marks.extend(loops.get(1).map(|hole| face(ring(hole), -light)));
        marks += &face(loops.iter().map(ring).collect(), outward);
    }
    marks
}

fn legend(report: &Report, senses: Option<&[&str]>, enlargement: f64, top: f64) -> String {
    const STEPS: u8 = 40;
    let swatch = |x: f64, width: f64, color: Vec3| {
        format!(
            "<rect x=\"{x}\" y=\"{}\" width=\"{width}\" height=\"12\" fill=\"{}\"/>",
            top + 6.0,
            colors::hex(color)
        )
    };
    let label = |x: f64, anchor: &str, text: &str| {
        format!(
            "<text x=\"{x}\" y=\"{}\" text-anchor=\"{anchor}\" fill=\"#2b333c\">{text}</text>",
            top + 17.0
        )
    };
    let mut marks = String::new();
    if let Some(senses) = senses {
        let entries = [
            ("tension", "tension"),
            ("compression", "compression"),
            ("reversal", "both"),
            ("plain", "no force"),
        ];
        for ((name, text), place) in entries.into_iter().filter(|(name, _)| senses.contains(name)).zip(0..) {
            let x = MARGIN + 130.0 * f64::from(place);
            marks += &(swatch(x, 18.0, colors::named(name).color) + &label(x + 24.0, "start", text));
        }
    } else if report.utilizations.iter().any(Option::is_some) {
        marks += &(label(114.0, "end", "Utilisation 0") + &label(328.0, "start", "1"));
        for step in (0..STEPS).map(f64::from) {
            marks +=
                &swatch(120.0 + 5.0 * step, 5.5, colors::of_utilization(Some(step / f64::from(STEPS - 1))));
        }
        if report.utilizations.iter().flatten().any(|used| colors::is_overused(*used)) {
            marks += &(swatch(356.0, 18.0, colors::named("overused").color)
                + &label(380.0, "start", "past its limit"));
        }
        if report.utilizations.contains(&None) {
            marks +=
                &(swatch(476.0, 18.0, colors::of_utilization(None)) + &label(500.0, "start", "not checked"));
        }
    }
    if enlargement != 1.0 {
        marks += &label(WIDTH - MARGIN, "end", &format!("Rods of equal area, {enlargement} times as thick"));
    }
    marks
}
