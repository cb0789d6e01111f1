//! A design problem, and the model that each choice of its variables gives.

use super::capacity::Capacity;
use super::catalogue::Envelope;
use super::{Limit, LimitKind, Objective};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::model::{Member, MemberLoad, Model};
use crate::sections::{Properties, Section, Shape};
use crate::sensitivity::{Family, ModelDerivatives, Size, Variable, VariableKind};

/// A variable with no upper bound stops at this multiple of its start or lower bound.
const OPEN_BOUND: f64 = 1e6;
/// A member that shrinks to this share of its first length has vanished.
const VANISHED: f64 = 1e-3;

/// A value for every variable.
#[derive(Clone, Debug, PartialEq)]
pub struct Point {
    /// Of the continuous variables; the area for a choice of section.
    pub values: Vec<f64>,
    /// The option of each choice. A section is that option only while its area is the option's own.
    pub choices: Vec<Option<usize>>,
}

pub struct Problem {
    /// As it was given, with the orientation of moving members written in.
    pub model: Model,
    pub variables: Vec<Variable>,
    pub objective: Objective,
    pub limits: Vec<Limit>,
    /// Finite, and for a choice of section its least and greatest area.
    pub(super) bounds: Vec<[f64; 2]>,
    envelopes: Vec<Option<Envelope>>,
    /// For each member, the buckling rules that hold for it.
    columns: Vec<Vec<Capacity>>,
}

impl Problem {
    pub fn new(mut model: Model, variables: Vec<Variable>, objective: Objective, limits: Vec<Limit>) -> Self {
        keep_orientations(&mut model, &variables);
        let bound = |variable: &Variable| match (&variable.kind, variable.bounds) {
            (VariableKind::Section(_, options), _) => {
                [0, options.len() - 1].map(|k| options[k].properties.area)
            }
            (VariableKind::Material(..), _) => [1.0; 2],
            (_, [lower, f64::INFINITY]) => [lower, OPEN_BOUND * lower.max(variable.start(&model))],
            (_, bounds) => bounds,
        };
        let envelope = |variable: &Variable| match &variable.kind {
            VariableKind::Section(_, options) => Some(Envelope::new(options)),
            _ => None,
        };
        let mut columns = vec![vec![]; model.members.len()];
        for limit in &limits {
            if let LimitKind::Stress { members, allowed, .. } = &limit.kind {
                members.iter().for_each(|&member| columns[member].extend(allowed.column()));
            }
        }
        let (bounds, envelopes) =
            (variables.iter().map(bound).collect(), variables.iter().map(envelope).collect());
        Self { model, variables, objective, limits, bounds, envelopes, columns }
    }

    /// The model's own design, moved onto the bounds, with its sections relaxed.
    pub(super) fn start(&self) -> Point {
        let value =
            |(variable, [low, high]): (&Variable, &[f64; 2])| variable.start(&self.model).clamp(*low, *high);
        let choice = |variable: &Variable| match &variable.kind {
            VariableKind::Material(members, options) => Some(
                options
                    .iter()
                    .position(|&option| option == self.model.members[members[0]].material)
                    .unwrap_or(0),
            ),
            _ => None,
        };
        Point {
            values: self.variables.iter().zip(&self.bounds).map(value).collect(),
            choices: self.variables.iter().map(choice).collect(),
        }
    }

    /// The sections that a variable chooses from; none if it is of another kind.
    pub(super) fn sections(&self, variable: usize) -> &[Section] {
        if let VariableKind::Section(_, options) = &self.variables[variable].kind { options } else { &[] }
    }

    /// The listed section that a variable stands at, if it does.
    pub fn section_at(&self, point: &Point, variable: usize) -> Option<&Section> {
        self.sections(variable)
            .get(point.choices[variable]?)
            .filter(|option| option.properties.area == point.values[variable])
    }

    /// Whether every choice of section stands at one of its options.
    pub(super) fn is_buildable(&self, point: &Point) -> bool {
        (0..self.variables.len()).all(|k| self.sections(k).is_empty() || self.section_at(point, k).is_some())
    }

    /// Gives a choice one of its options.
    pub(super) fn choose(&self, point: &mut Point, variable: usize, option: usize) {
        point.choices[variable] = Some(option);
        if let Some(section) = self.sections(variable).get(option) {
            point.values[variable] = section.properties.area;
        }
    }

    /// The model at a point, and how it changes there.
    pub fn realise(&self, point: &Point, control: &Control) -> Result<(Model, ModelDerivatives)> {
        let (mut model, mut rates) =
            (self.model.clone(), ModelDerivatives::new(&self.model, self.variables.len()));
        for (k, variable) in self.variables.iter().enumerate() {
            match &variable.kind {
                VariableKind::Shape(shape) => rates.set_shape(&mut model, k, shape, point.values[k]),
                VariableKind::Foundation(foundation) => {
                    rates.set_foundation(&mut model, k, foundation, point.values[k])
                }
                VariableKind::Material(members, options) => {
                    members.iter().for_each(|&member| {
                        model.members[member].material = options[point.choices[k].unwrap_or(0)]
                    });
                }
                VariableKind::Size(_) | VariableKind::Section(..) => {}
            }
        }
        let spoilt = |(member, first): &(&Member, &Member)| {
            model.length(member) < VANISHED * self.model.length(first)
                || member.up.is_some_and(|up| Member::lies_along(model.chord(member), up))
        };
        if let Some((member, _)) = model.members.iter().zip(&self.model.members).find(spoilt) {
            let message = format!(
                "the shape variables leave member {} no length, or turn it along its up; narrow their bounds",
                member.id
            );
            return Err(Error::unsolvable("DEGENERATE_SHAPE", message).at_members([member.id.clone()]));
        }
        rates.follow_panels(&mut model, control)?;
        // A pipe's wall depends on its length and material, so sections come last.
        for (k, variable) in self.variables.iter().enumerate().filter(|(k, _)| self.sets_section(*k)) {
            let wall = self.wall(k, point.values[k], &model, &|member| model.members[member].material);
            let same =
                |a: &usize, b: &usize| self.model.members[*a].section == self.model.members[*b].section;
            for members in variable.members().chunk_by(same) {
                let (shape, rate) = self.shape_of(k, members[0], point.values[k], point.choices[k], wall);
                let section = self.section_at(point, k).cloned().unwrap_or_else(|| {
                    Section::new(String::new(), shape)
                        .made(self.model.sections[self.model.members[members[0]].section].fabrication)
                });
                rates.set_section(&mut model, members, section, Some((k, rate)));
            }
        }
        Ok((model, rates))
    }

    /// Whether a variable is a size or a choice of section.
    pub fn sets_section(&self, variable: usize) -> bool {
        matches!(self.variables[variable].kind, VariableKind::Size(_) | VariableKind::Section(..))
    }

    /// The shape that such a variable gives a member at an area, and the rates of its properties.
    pub(super) fn shape_of(
        &self,
        variable: usize,
        member: usize,
        area: f64,
        anchor: Option<usize>,
        wall: f64,
    ) -> (Shape, Properties) {
        let base = &self.model.sections[self.model.members[member].section];
        match (&self.variables[variable].kind, &self.envelopes[variable]) {
            (VariableKind::Size(Size { family, .. }), _) => family.resize(base, area, wall),
            (_, Some(envelope)) => {
                let (properties, rates) =
                    envelope.at(area, anchor.map(|option| &self.sections(variable)[option].properties));
                (Shape::General(properties), rates)
            }
            _ => (base.shape, Properties::default()),
        }
    }

    /// The wall that lets a variable's weakest member take the most compression; the thinnest of equals.
    pub(super) fn wall(
        &self,
        variable: usize,
        area: f64,
        model: &Model,
        material_of: &dyn Fn(usize) -> usize,
    ) -> f64 {
        let VariableKind::Size(Size { members, family: family @ Family::Pipe(_) }) =
            &self.variables[variable].kind
        else {
            return 0.0;
        };
        let strength = |wall: f64| {
            let pipe = Properties::pipe(area / (std::f64::consts::PI * wall) + wall, wall);
            let of_member = |&member: &usize| {
                let (length, material) =
                    (model.length(&model.members[member]), &model.materials[material_of(member)]);
                self.columns[member].iter().map(move |rule| rule.allows(&pipe, length, material, 0.0))
            };
            members.iter().flat_map(of_member).fold(f64::MAX, f64::min)
        };
        let better =
            |best: (f64, f64), next: (f64, f64)| if next.1 / best.1 > 1.0 + 1e-12 { next } else { best };
        family.walls(area).map(|wall| (wall, strength(wall))).reduce(better).map_or(0.0, |(wall, _)| wall)
    }
}

/// Gives each moving member whose axes matter the `up` that it starts with.
fn keep_orientations(model: &mut Model, variables: &[Variable]) {
    let (mut moving, mut oriented) =
        (vec![false; model.nodes.len()], model.members.iter().map(Member::is_beam).collect::<Vec<_>>());
    for variable in variables {
        if let VariableKind::Shape(shape) = &variable.kind {
            shape.moves.iter().for_each(|&(node, _)| moving[node] = true);
        }
    }
    for (member, load) in model.load_cases.iter().flat_map(|case| &case.member_loads) {
        oriented[*member] |= matches!(
            load,
            MemberLoad::Distributed { local: true, .. } | MemberLoad::Point { local: true, .. }
        );
    }
    for index in (0..oriented.len()).filter(|&index| oriented[index]) {
        let member = &model.members[index];
        if member.nodes.iter().any(|&node| moving[node]) {
            model.members[index].up = Some(member.kept_upward(model.chord(member), model.plane));
        }
    }
}
