//! Design variables, and whether they contradict each other.

use std::f64::consts::PI;

use super::faults::{At, Faults, quoted};
use super::members::can_bend;
use super::plane::in_plane;
use super::{Index, Names};
use crate::api::proto::{self, variable};
use crate::model::Model;
use crate::sections::{self, Section, profile};
use crate::sensitivity::{Family, Foundation, Shape, Size, Variable, VariableKind};

/// The variables, and their ids. Bounds are read only for an optimiser, which is `bounded`.
pub fn variables<'p>(
    faults: &mut Faults,
    sources: &'p [proto::Variable],
    model: &Model,
    names: &Names,
    bounded: bool,
) -> (Vec<Variable>, Index<'p>) {
    let list = At::root("variables");
    let index = Index::new("variable").with(faults, list, sources.iter().map(|source| &source.id));
    let mut reader =
        Reader { model, names, bounded, owners: Default::default(), families: Default::default() };
    let read = |(k, source): (usize, &'p proto::Variable)| {
        reader.variable(faults, list.item(k).of("variable", &source.id), source)
    };
    (sources.iter().enumerate().filter_map(read).collect(), index)
}

struct Reader<'a, 'p> {
    model: &'a Model,
    names: &'a Names<'a>,
    bounded: bool,
    /// The variable that sets each aspect of each member or node.
    owners: rustc_hash::FxHashMap<(&'static str, usize), &'p str>,
    /// The families that have been named so far.
    families: rustc_hash::FxHashMap<String, Vec<Section>>,
}

const OPEN: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

impl<'p> Reader<'_, 'p> {
    fn variable(&mut self, faults: &mut Faults, at: At, source: &'p proto::Variable) -> Option<Variable> {
        let id = &source.id;
        let (kind, bounds) = match &source.kind {
            Some(variable::Kind::Size(size)) => self.size(faults, at.field("size"), id, size)?,
            Some(variable::Kind::Shape(shape)) => self.shape(faults, at.field("shape"), shape),
            Some(variable::Kind::Foundation(foundation)) => {
                self.foundation(faults, at.field("foundation"), id, foundation)
            }
            Some(variable::Kind::Section(_) | variable::Kind::Material(_)) if !self.bounded => {
                faults.add(at, "a choice of section or material has no derivative; use a size variable");
                return None;
            }
            Some(variable::Kind::Section(choice)) => {
                (self.section(faults, at.field("section"), id, choice)?, OPEN)
            }
            Some(variable::Kind::Material(choice)) => {
                let at = at.field("material");
                let options =
                    self.names.materials.find_each(faults, at.field("materials"), &choice.materials);
                faults.require(
                    !choice.materials.is_empty(),
                    at.field("materials"),
                    "no materials are listed; give the choices",
                );
                (
                    VariableKind::Material(
                        self.members(faults, at, "material", id, &choice.members)?,
                        options,
                    ),
                    OPEN,
                )
            }
            None => {
                faults.add(at, "there is no kind; give size, shape, section, material or foundation");
                return None;
            }
        };
        Some(Variable { id: id.clone(), kind, bounds })
    }

    fn claim(&mut self, faults: &mut Faults, at: At, key: (&'static str, usize), name: &str, id: &'p str) {
        if let Some(other) = self.owners.insert(key, id) {
            faults.add(
                at,
                format_args!(
                    "variable {} sets the {} of {} too; list it in one only",
                    quoted(other),
                    key.0,
                    quoted(name)
                ),
            );
        }
    }

    fn members(
        &mut self,
        faults: &mut Faults,
        at: At,
        aspect: &'static str,
        id: &'p str,
        ids: &[String],
    ) -> Option<Vec<usize>> {
        let at = at.field("members");
        faults.require(!ids.is_empty(), at, "no members are listed; name those that it sets");
        let members = self.names.members.find_each(faults, at, ids);
        members
            .iter()
            .for_each(|&member| self.claim(faults, at, (aspect, member), &self.model.members[member].id, id));
        Some(members).filter(|members| !members.is_empty())
    }

    /// An optimiser needs a lower bound, and for a shape an upper one too. Others are positive.
    fn bounds(
        &self,
        faults: &mut Faults,
        at: At,
        lower: Option<f64>,
        upper: Option<f64>,
        shape: bool,
    ) -> [f64; 2] {
        if !self.bounded {
            return OPEN;
        }
        faults.require(
            lower.is_some() && (upper.is_some() || !shape),
            at,
            if shape { "an optimiser needs lower and upper" } else { "an optimiser needs lower" },
        );
        let check = if shape { Faults::finite } else { Faults::positive };
        let low = check(faults, at.field("lower"), lower.unwrap_or(1.0));
        let high = upper
            .filter(|&upper| shape || upper != f64::INFINITY)
            .map_or(f64::INFINITY, |upper| check(faults, at.field("upper"), upper));
        faults.require(
            lower.zip(upper).is_none_or(|(lower, upper)| lower <= upper),
            at.field("upper"),
            "upper is below lower",
        );
        [low, high]
    }

    fn size(
        &mut self,
        faults: &mut Faults,
        at: At,
        id: &'p str,
        source: &variable::Size,
    ) -> Option<(VariableKind, [f64; 2])> {
        let mut bounds = self.bounds(faults, at, Some(source.lower), source.upper, false);
        let family = match &source.family {
            None => Family::Similar,
            Some(variable::size::Family::PowerLaw(law)) => {
                let at = at.field("power_law");
                let mut read = |name, power| faults.within(at.field(name), power, [0.1, 6.0]);
                Family::Power {
                    inertia: read("inertia_exponent", law.inertia_exponent),
                    modulus: read("modulus_exponent", law.modulus_exponent),
                }
            }
            Some(variable::size::Family::Pipe(pipe)) => {
                let pipe_at = at.field("pipe");
                let at = pipe_at.field("thicknesses");
                let mut walls: Vec<f64> = pipe
                    .thicknesses
                    .iter()
                    .enumerate()
                    .map(|(k, &wall)| faults.positive(at.item(k), wall))
                    .collect();
                walls.sort_by(f64::total_cmp);
                walls.dedup();
                faults
                    .require(
                        !walls.is_empty(),
                        at,
                        "no walls are listed; give the thicknesses to choose from",
                    )
                    .then_some(())?;
                // The smallest pipe of a wall is the solid bar of twice its diameter.
                bounds[0] = bounds[0].max(PI * walls[0] * walls[0] * (1.0 + 1e-9));
                faults.require(
                    bounds[0] <= bounds[1],
                    at,
                    "even the thinnest wall needs more area than upper allows",
                );
                Family::Pipe(walls)
            }
        };
        let members = self.members(faults, at, "section", id, &source.members)?;
        Some((VariableKind::Size(Size { members, family }), bounds))
    }

    fn shape(&self, faults: &mut Faults, at: At, source: &variable::Shape) -> (VariableKind, [f64; 2]) {
        let mut moves = vec![];
        for (k, step) in source.moves.iter().enumerate() {
            let at = at.field("moves").item(k);
            let direction = faults.vector(at.field("direction"), step.direction.as_ref());
            let direction = in_plane(faults, at.field("direction"), self.model.plane, direction, false);
            moves.extend(
                self.names.nodes.find(faults, at.field("node"), &step.node).map(|node| (node, direction)),
            );
        }
        let idle =
            moves.len() == source.moves.len() && moves.iter().all(|(_, direction)| direction.norm() == 0.0);
        faults.require(!idle, at.field("moves"), "nothing moves; give a node and a direction");
        let start = faults.finite(at.field("start"), source.start);
        (
            VariableKind::Shape(Shape { moves, start }),
            self.bounds(faults, at, source.lower, source.upper, true),
        )
    }

    fn foundation(
        &mut self,
        faults: &mut Faults,
        at: At,
        id: &'p str,
        source: &variable::Foundation,
    ) -> (VariableKind, [f64; 2]) {
        const POWERS: [f64; 2] = [-8.0, 8.0];
        let (model, nodes) =
            (self.model, self.names.nodes.find_each(faults, at.field("nodes"), &source.nodes));
        nodes.iter().for_each(|&node| {
            self.claim(faults, at.field("nodes"), ("foundation", node), &model.nodes[node].id, id)
        });
        faults.require(
            !source.nodes.is_empty(),
            at.field("nodes"),
            "no nodes are listed; name those that it carries",
        );
        let supports: Vec<usize> =
            (0..model.supports.len()).filter(|&k| nodes.contains(&model.supports[k].node)).collect();
        let masses: Vec<usize> =
            (0..model.masses.len()).filter(|&k| nodes.contains(&model.masses[k].node)).collect();
        let mut spring_powers = [0.0; 6];
        for (k, spring) in source.springs.iter().enumerate() {
            let at = at.field("springs").item(k);
            let dof = faults.dof(at.field("dof"), spring.dof);
            let exists = supports.iter().any(|&support| model.supports[support].springs[dof] > 0.0);
            faults.require(
                exists,
                at.field("dof"),
                "none of its nodes has such a spring; add one to a support",
            );
            spring_powers[dof] = faults.within(at.field("exponent"), spring.exponent, POWERS);
        }
        let mass = faults.within(at.field("mass_exponent"), source.mass_exponent, POWERS);
        let rotary =
            faults.within(at.field("rotary_inertia_exponent"), source.rotary_inertia_exponent, POWERS);
        faults.require(
            !masses.is_empty() || [mass, rotary] == [0.0; 2],
            at.field("mass_exponent"),
            "none of its nodes has a nodal mass; add one",
        );
        let foundation = Foundation {
            start: faults.positive(at.field("start"), source.start),
            cost: [
                faults.non_negative(at.field("cost"), source.cost),
                faults.within(at.field("cost_exponent"), source.cost_exponent, POWERS),
            ],
            inertia_powers: [mass, mass, mass, rotary, rotary, rotary],
            supports,
            spring_powers,
            masses,
        };
        (VariableKind::Foundation(foundation), self.bounds(faults, at, source.lower, source.upper, false))
    }

    fn section(
        &mut self,
        faults: &mut Faults,
        at: At,
        id: &'p str,
        source: &variable::SectionChoice,
    ) -> Option<VariableKind> {
        let (model, mut options): (_, Vec<Section>) = (self.model, vec![]);
        for (k, name) in source.sections.iter().enumerate() {
            let own = || {
                Some(
                    model.sections[self.names.sections.find(faults, at.field("sections").item(k), name)?]
                        .clone(),
                )
            };
            options.extend(
                super::sections::named_profile(name, &model.units)
                    .filter(|_| self.names.sections.get(name).is_none())
                    .or_else(own),
            );
        }
        for (k, name) in source.families.iter().enumerate() {
            let sections = self.families.entry(name.clone()).or_insert_with(|| {
                profile::family(name)
                    .iter()
                    .map(|profile| profile.section(model.units.millimetre()))
                    .collect()
            });
            if sections.is_empty() {
                let text =
                    format!("there is no family {}; use {}", quoted(name), profile::families().join(", "));
                faults.add(at.field("families").item(k), text);
            }
            options.extend_from_slice(sections);
        }
        let listed = !source.sections.is_empty() || !source.families.is_empty();
        faults.require(listed, at, "there is nothing to choose from; list sections or families");
        if let Some(depth) = source.max_depth {
            keep_shallow(faults, at.field("max_depth"), depth, &mut options);
        }
        let mut seen = rustc_hash::FxHashSet::default();
        options.retain(|option| seen.insert(option.id.clone()));
        options.sort_by(|a, b| a.properties.area.total_cmp(&b.properties.area));
        let members = self.members(faults, at, "section", id, &source.members)?;
        let fits = |option| {
            members
                .iter()
                .all(|&member| can_bend(faults, at.field("sections"), model, &model.members[member], option))
        };
        (options.iter().all(fits) && !options.is_empty()).then_some(VariableKind::Section(members, options))
    }
}

/// Leaves out the options that are deeper than `depth`.
fn keep_shallow(faults: &mut Faults, at: At, depth: f64, options: &mut Vec<Section>) {
    /// A depth that was converted from other units may be this much out.
    const ROUNDING: f64 = 1e-9;
    if let Some(bare) = options.iter().find(|option| matches!(option.shape, sections::Shape::General(_))) {
        let text =
            format!("section {} is of bare properties, and has no depth; give it a shape", quoted(&bare.id));
        return faults.add(at, text);
    }
    let (least, most) =
        (options.iter().map(|it| it.shape.height()).reduce(f64::min), faults.positive(at, depth));
    options.retain(|option| option.shape.height() <= most * (1.0 + ROUNDING));
    if let Some(least) = least.filter(|_| options.is_empty() && depth > 0.0) {
        faults.add(at, format!("even the shallowest section is {least} deep; raise it, or list others"));
    }
}
