//! A structure as SVG: thickness by area, colour by a value, with its supports and loads.

use super::camera::{Camera, View, WIDTH, spell};
use super::html::{self, escape};
use super::symbols;
use crate::cli::summary::number;
use crate::model::{LoadCase, Model, Vec3};

/// From unused to fully used. It darkens all the way, so it reads in grey and to the colour-blind.
const RAMP: [[f64; 3]; 4] =
    [[240.0, 200.0, 70.0], [80.0, 185.0, 130.0], [35.0, 125.0, 165.0], [35.0, 45.0, 120.0]];
const PLAIN: &str = "#8793a1";
const OVERUSED: &str = "#d7191c";
/// Past 1 by more than an optimiser's own tolerance, and by enough to show in three decimals.
const OVERUSE: f64 = 1.001;
/// The thickest member is this part of a typical one's length on the drawing, within these widths.
const STOUTNESS: f64 = 0.07;
const WIDTHS: [f64; 2] = [4.0, 11.0];
const HAIRLINE: f64 = 1.0;
/// A larger structure gets one view and no tooltips, to keep its page small.
const DETAILED_MEMBERS: usize = 5_000;

/// What the members are coloured by.
pub(super) struct Shading {
    pub(super) name: &'static str,
    /// For each member.
    pub(super) values: Vec<Option<f64>>,
    /// The value at the dark end. What is past it is marked as overused.
    pub(super) full: f64,
}

/// One picture of a structure.
pub(super) struct Drawing<'a> {
    pub(super) model: &'a Model,
    /// A model that is drawn beside it, at the same scales.
    pub(super) beside: &'a Model,
    pub(super) loads: &'a [LoadCase],
    pub(super) shading: Option<Shading>,
    /// A line for each member, where the structure has moved.
    pub(super) moved: Option<Vec<Vec<Vec3>>>,
}

/// The views in which a model is drawn.
pub(super) fn views(model: &Model) -> Vec<View> {
    let mut views = View::all(model.plane);
    views.truncate(if model.members.len() > DETAILED_MEMBERS { 1 } else { views.len() });
    views
}

fn areas(model: &Model) -> impl Iterator<Item = f64> {
    model.members.iter().map(|member| model.sections[member.section].properties.area)
}

impl<'a> Drawing<'a> {
    /// The structure at rest, under all its load cases.
    pub(super) fn of(model: &'a Model) -> Self {
        Self { model, beside: model, loads: &model.load_cases, shading: None, moved: None }
    }

    pub(super) fn card(&self, views: &[View], title: &str, note: &str) -> String {
        let mut markup: String =
            views.iter().enumerate().map(|(index, view)| self.svg(index, *view)).collect();
        markup.extend(self.shading.as_ref().map(Shading::legend));
        html::card(title, &markup, note)
    }

    fn svg(&self, index: usize, view: View) -> String {
        let (model, both) = (self.model, [self.model, self.beside]);
        let nodes = both.iter().flat_map(|model| &model.nodes).map(|node| node.position);
        let camera = Camera::around(view, nodes.chain(self.moved.iter().flatten().flatten().copied()));
        let at_rest: Vec<_> =
            model.members.iter().map(|member| member.nodes.map(|node| model.nodes[node].position)).collect();

        let mut marks = String::new();
        if self.moved.is_some() {
            let lines = at_rest.iter().map(|ends| format!("M{}", spell(ends.map(|end| camera.place(end)))));
            marks += &format!("<path class=\"rest\" d=\"{}\"/>", lines.collect::<String>());
        } else if model.members.is_empty() {
            let dots = model.nodes.iter().map(|node| format!("M{}h0", spell([camera.place(node.position)])));
            marks += &format!("<path class=\"joint\" d=\"{}\"/>", dots.collect::<String>());
        }

        let mut lengths: Vec<_> =
            both.iter().flat_map(|of| of.members.iter().map(|member| of.length(member))).collect();
        lengths.sort_by(f64::total_cmp);
        let thickest = STOUTNESS * camera.scale * lengths.get(lengths.len() / 2).unwrap_or(&0.0);
        let thickest = thickest.clamp(WIDTHS[0], WIDTHS[1]);
        let largest = both.into_iter().flat_map(areas).fold(0.0, f64::max);
        let mut far_first: Vec<_> = areas(model).enumerate().collect();
        let nearness = |member: usize| view.nearness(at_rest[member][0] + at_rest[member][1]);
        far_first.sort_by(|a, b| nearness(a.0).total_cmp(&nearness(b.0)));
        for (member, area) in far_first {
            let line = self.moved.as_ref().map_or(&at_rest[member][..], |lines| &lines[member]);
            let points = spell(line.iter().map(|point| camera.place(*point)));
            let width = (thickest * (area / largest).sqrt()).max(HAIRLINE);
            let (colour, tooltip) = self.describe(member, area);
            marks += &format!(
                "<polyline points=\"{points}\" stroke=\"{colour}\" stroke-width=\"{width:.2}\">{tooltip}</polyline>\n"
            );
        }
        marks.extend([
            symbols::supports(model, &camera),
            symbols::loads(model, self.loads, &camera),
            symbols::axes(&camera),
        ]);
        format!("<svg class=\"view{index}\" viewBox=\"0 0 {WIDTH} {}\">\n{marks}</svg>", camera.height)
    }

    /// A member's colour and tooltip.
    fn describe(&self, member: usize, area: f64) -> (String, String) {
        let shade =
            self.shading.as_ref().and_then(|shading| Some((shading, (*shading.values.get(member)?)?)));
        let colour = shade.map_or_else(|| PLAIN.into(), |(shading, value)| colour(value / shading.full));
        if self.model.members.len() > DETAILED_MEMBERS {
            return (colour, String::new());
        }
        let value =
            shade.map(|(shading, value)| format!(", {} {}", shading.name, number(value))).unwrap_or_default();
        (
            colour,
            format!(
                "<title>{}: area {}{value}</title>",
                escape(&self.model.members[member].id),
                number(area)
            ),
        )
    }
}

impl Shading {
    fn legend(&self) -> String {
        let swatch = |x: f64, width: f64, fill: &str| {
            format!("<rect x=\"{x}\" y=\"4\" width=\"{width}\" height=\"10\" fill=\"{fill}\"/>")
        };
        let label = |x: f64, anchor: &str, text: &str| {
            format!("<text x=\"{x}\" y=\"13\" text-anchor=\"{anchor}\">{text}</text>")
        };
        let mut marks =
            label(214.0, "end", &format!("{} 0", self.name)) + &label(427.0, "start", &number(self.full));
        marks
            .extend((0..40).map(f64::from).map(|step| swatch(220.0 + 5.0 * step, 5.5, &colour(step / 39.0))));
        if self.values.iter().flatten().any(|value| *value > OVERUSE * self.full) {
            marks += &(swatch(460.0, 20.0, OVERUSED) + &label(486.0, "start", "past its limit"));
        }
        format!("<svg viewBox=\"0 0 {WIDTH} 18\">{marks}</svg>")
    }
}

fn colour(used: f64) -> String {
    if used > OVERUSE {
        return OVERUSED.into();
    }
    let place = if used > 0.0 { used.min(1.0) * (RAMP.len() - 1) as f64 } else { 0.0 };
    let below = (place as usize).min(RAMP.len() - 2);
    let mixed = Vec3::from(RAMP[below]).lerp(&RAMP[below + 1].into(), place - below as f64);
    format!("#{:02x}{:02x}{:02x}", mixed.x as u8, mixed.y as u8, mixed.z as u8)
}
