//! The design variables, and the model that each choice of their values gives.

use std::f64::consts::PI;
use std::sync::Arc;

use super::member_check::{AnyCheck, CheckedMember};
use super::relaxation::Relaxation;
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

pub struct DesignSpace {
    /// As it was given, with the orientation of moving members written in.
    pub model: Model,
    pub variables: Vec<Variable>,
    /// Finite, and for a choice of section its least and greatest area.
    pub(super) bounds: Vec<[f64; 2]>,
    /// The variables that choose a section.
    pub(super) section_choices: Vec<usize>,
    relaxations: Vec<Option<Relaxation>>,
    /// For each member, the checks of its resistance as a strut, by which a pipe's wall is chosen.
    strut_checks: Vec<Vec<Arc<dyn AnyCheck>>>,
}

impl DesignSpace {
    pub(super) fn new(
        mut model: Model,
        variables: Vec<Variable>,
        strut_checks: Vec<Vec<Arc<dyn AnyCheck>>>,
    ) -> Self {
        keep_orientations(&mut model, &variables);
        let bound = |variable: &Variable| match (&variable.kind, variable.bounds) {
            (VariableKind::Section(_, options), _) => {
                [0, options.len() - 1].map(|k| options[k].properties.area)
            }
            (VariableKind::Material(..), _) => [1.0; 2],
            (_, [lower, f64::INFINITY]) => [lower, OPEN_BOUND * lower.max(variable.start(&model))],
            (_, bounds) => bounds,
        };
        let relaxation = |variable: &Variable| match &variable.kind {
            VariableKind::Section(_, options) => Some(Relaxation::new(options)),
            _ => None,
        };
        let bounds = variables.iter().map(bound).collect();
        let relaxations: Vec<_> = variables.iter().map(relaxation).collect();
        let section_choices = (0..variables.len()).filter(|&k| relaxations[k].is_some()).collect();
        Self { model, variables, bounds, section_choices, relaxations, strut_checks }
    }

    /// The model's own design, moved onto the bounds, with its sections relaxed.
    pub(super) fn start(&self) -> Point {
        let value =
            |(variable, [low, high]): (&Variable, &[f64; 2])| variable.start(&self.model).clamp(*low, *high);
        let choice = |variable: &Variable| {
            let VariableKind::Material(members, options) = &variable.kind else { return None };
            let own = self.model.members[members[0]].material;
            Some(options.iter().position(|&option| option == own).unwrap_or(0))
        };
        Point {
            values: self.variables.iter().zip(&self.bounds).map(value).collect(),
            choices: self.variables.iter().map(choice).collect(),
        }
    }

    /// Whether a variable is a size or a choice of section.
    pub fn sets_section(&self, variable: usize) -> bool {
        matches!(self.variables[variable].kind, VariableKind::Size(_) | VariableKind::Section(..))
    }

    /// The sections that a variable chooses from; none if it is of another kind.
    pub(super) fn sections(&self, variable: usize) -> &[Section] {
        if let VariableKind::Section(_, options) = &self.variables[variable].kind { options } else { &[] }
    }

    /// The number of sections or materials that a variable chooses from.
    pub(super) fn option_count(&self, variable: usize) -> usize {
        match &self.variables[variable].kind {
            VariableKind::Material(_, options) => options.len(),
            _ => self.sections(variable).len(),
        }
    }

    /// The listed section that a variable stands at, if it does.
    pub(super) fn section_at(&self, point: &Point, variable: usize) -> Option<&Section> {
        let option = self.sections(variable).get(point.choices[variable]?)?;
        (option.properties.area == point.values[variable]).then_some(option)
    }

    /// Whether every choice of section stands at one of its options.
    pub(super) fn is_buildable(&self, point: &Point) -> bool {
        self.section_choices.iter().all(|&variable| self.section_at(point, variable).is_some())
    }

    /// Gives a choice one of its options.
    pub(super) fn choose(&self, point: &mut Point, variable: usize, option: usize) {
        point.choices[variable] = Some(option);
        if let Some(section) = self.sections(variable).get(option) {
            point.values[variable] = section.properties.area;
        }
    }

    /// The bounds, with every choice of section held where it is.
    pub(super) fn with_sections_held(&self, point: &Point) -> Vec<[f64; 2]> {
        let mut bounds = self.bounds.clone();
        for &variable in &self.section_choices {
            bounds[variable] = [point.values[variable]; 2];
        }
        bounds
    }

    /// Whether any size, shape or foundation may move.
    pub(super) fn has_continuous(&self) -> bool {
        self.with_sections_held(&self.start()).iter().any(|[low, high]| low < high)
    }

    /// A point with the model's own sections where they are listed and it has their areas, or else the next heavier.
    pub(super) fn listed(&self, mut point: Point) -> Point {
        const ROUNDING: f64 = 1e-9;
        for &variable in &self.section_choices {
            let own = &self.model.sections[self.model.members[self.variables[variable].members()[0]].section];
            let (options, area) = (self.sections(variable), point.values[variable]);
            let is_own = |option: &Section| option.shape == own.shape && option.properties.area == area;
            let is_enough = |option: &Section| option.properties.area >= area * (1.0 - ROUNDING);
            let option = options.iter().position(is_own).or_else(|| options.iter().position(is_enough));
            self.choose(&mut point, variable, option.unwrap_or(options.len() - 1));
        }
        point
    }

    /// The model at a point, and its derivatives there.
    pub fn realise(&self, point: &Point, control: &Control) -> Result<(Model, ModelDerivatives)> {
        let mut model = self.model.clone();
        let mut derivatives = ModelDerivatives::new(&self.model, self.variables.len());

        // Geometry, foundations and materials.
        for (k, variable) in self.variables.iter().enumerate() {
            match &variable.kind {
                VariableKind::Shape(shape) => derivatives.set_shape(&mut model, k, shape, point.values[k]),
                VariableKind::Foundation(foundation) => {
                    derivatives.set_foundation(&mut model, k, foundation, point.values[k]);
                }
                VariableKind::Material(members, options) => {
                    for &member in members {
                        model.members[member].material = options[point.choices[k].unwrap_or(0)];
                    }
                }
                VariableKind::Size(_) | VariableKind::Section(..) => {}
            }
        }
        self.refuse_degenerate(&model)?;
        derivatives.follow_panels(&mut model, control)?;

        // Sections come last, since a pipe's wall depends on its length and material.
        let given_section = |member: usize| self.model.members[member].section;
        for k in (0..self.variables.len()).filter(|&k| self.sets_section(k)) {
            let wall = self.wall(k, point.values[k], &model, &|member| model.members[member].material);
            for members in self.variables[k].members().chunk_by(|&a, &b| given_section(a) == given_section(b))
            {
                let (shape, rates) = self.shape_of(k, members[0], point.values[k], point.choices[k], wall);
                let section = self.section_at(point, k).cloned().unwrap_or_else(|| {
                    Section::new(String::new(), shape)
                        .made(self.model.sections[given_section(members[0])].fabrication)
                });
                derivatives.set_section(&mut model, members, section, Some((k, rates)));
            }
        }
        Ok((model, derivatives))
    }

    fn refuse_degenerate(&self, moved: &Model) -> Result<()> {
        for (member, given) in moved.members.iter().zip(&self.model.members) {
            let has_vanished = moved.length(member) < VANISHED * self.model.length(given);
            if has_vanished || member.up.is_some_and(|up| Member::lies_along(moved.chord(member), up)) {
                let message = format!(
                    "the shape variables leave member {} no length, or turn it along its up; narrow their bounds",
                    member.id
                );
                return Err(Error::unsolvable("DEGENERATE_SHAPE", message).at_members([member.id.clone()]));
            }
        }
        Ok(())
    }

    /// The shape that a variable gives a member at an area, and the derivatives of its properties.
    pub(super) fn shape_of(
        &self,
        variable: usize,
        member: usize,
        area: f64,
        anchor: Option<usize>,
        wall: f64,
    ) -> (Shape, Properties) {
        let given = &self.model.sections[self.model.members[member].section];
        match (&self.variables[variable].kind, &self.relaxations[variable]) {
            (VariableKind::Size(Size { family, .. }), _) => family.resize(given, area, wall),
            (_, Some(relaxation)) => {
                let anchor = anchor.map(|option| &self.sections(variable)[option].properties);
                let (properties, derivatives) = relaxation.at(area, anchor);
                (Shape::General(properties), derivatives)
            }
            _ => (given.shape, Properties::default()),
        }
    }

    /// The wall that lets a pipe variable's weakest member take the most compression; the thinnest of equals.
    pub(super) fn wall(
        &self,
        variable: usize,
        area: f64,
        model: &Model,
        material_of: &dyn Fn(usize) -> usize,
    ) -> f64 {
        const ROUNDING: f64 = 1e-12;
        let VariableKind::Size(Size { members, family: family @ Family::Pipe(_) }) =
            &self.variables[variable].kind
        else {
            return 0.0;
        };
        let least_resistance = |wall: f64| {
            let section = &Properties::pipe(area / (PI * wall) + wall, wall);
            let mut least = f64::MAX;
            for &member in members {
                let (length, material) =
                    (model.length(&model.members[member]), &model.materials[material_of(member)]);
                let strut = CheckedMember { section, length, material, forces: [0.0; 6], fibre: [0.0; 2] };
                for check in &self.strut_checks[member] {
                    least = least.min(check.real(&strut).resistance);
                }
            }
            least
        };
        let stronger =
            |best: (f64, f64), next: (f64, f64)| if next.1 / best.1 > 1.0 + ROUNDING { next } else { best };
        family
            .walls(area)
            .map(|wall| (wall, least_resistance(wall)))
            .reduce(stronger)
            .map_or(0.0, |(wall, _)| wall)
    }
}

/// Gives each moving member whose axes matter the `up` that it starts with.
fn keep_orientations(model: &mut Model, variables: &[Variable]) {
    let mut moves = vec![false; model.nodes.len()];
    for variable in variables {
        if let VariableKind::Shape(shape) = &variable.kind {
            for &(node, _) in &shape.moves {
                moves[node] = true;
            }
        }
    }

    let mut axes_matter: Vec<bool> = model.members.iter().map(Member::is_beam).collect();
    for (member, load) in model.load_cases.iter().flat_map(|case| &case.member_loads) {
        axes_matter[*member] |= matches!(
            load,
            MemberLoad::Distributed { local: true, .. } | MemberLoad::Point { local: true, .. }
        );
    }

    for (index, axes_matter) in axes_matter.into_iter().enumerate() {
        let member = &model.members[index];
        if axes_matter && member.nodes.iter().any(|&node| moves[node]) {
            model.members[index].up = Some(member.kept_upward(model.chord(member), model.plane));
        }
    }
}
