//! A design's limits, and whether the model has what each of them needs.

use super::faults::{At, Faults, quoted};
use super::{Index, Loads, Names};
use crate::api::proto::{self, limit, limit::Kind};
use crate::codes::jra::Curves;
use crate::model::{Material, Model};
use crate::optimize::design::{Buckles, Coefficient, Limit, LimitKind, Stress};
use crate::sections::Section;
use crate::sensitivity::{Family, Size, Total, Variable, VariableKind};

/// `variables` are free of faults, so that `index` finds them.
pub fn limits(
    faults: &mut Faults,
    sources: &[proto::Limit],
    model: &Model,
    names: &Names,
    (variables, index): (&[Variable], &Index),
) -> Vec<Limit> {
    let list = At::root("limits");
    let mut setters = vec![[None; 2]; model.members.len()];
    for variable in variables {
        let aspect = usize::from(matches!(variable.kind, VariableKind::Material(..)));
        variable.members().iter().for_each(|&member| setters[member][aspect] = Some(&variable.kind));
    }
    let (reader, mut seen) =
        (Reader { model, names, variables, index, setters }, rustc_hash::FxHashSet::default());
    let read = |(k, source): (usize, &proto::Limit)| {
        let at = list.item(k).of("limit", &source.id);
        let id = if source.id.is_empty() { at.to_string() } else { source.id.clone() };
        faults.require(
            seen.insert(id.clone()),
            at.field("id"),
            "the id is used twice; give each limit its own",
        );
        Some(Limit { id, kind: reader.kind(faults, at, source)? })
    };
    sources.iter().enumerate().filter_map(read).collect()
}

struct Reader<'a> {
    model: &'a Model,
    names: &'a Names<'a>,
    variables: &'a [Variable],
    index: &'a Index<'a>,
    /// For each member, the variables that set its section and its material.
    setters: Vec<[Option<&'a VariableKind>; 2]>,
}

/// A positive number if it is given.
fn optional(faults: &mut Faults, at: At, value: Option<f64>) -> Option<f64> {
    value.map(|value| faults.positive(at, value))
}

/// The ends of a range, at least one of which is given.
fn range(faults: &mut Faults, at: At, min: Option<f64>, max: Option<f64>) -> [f64; 2] {
    faults.require(min.is_some() || max.is_some(), at, "there is neither min nor max; give one");
    let range = [min.unwrap_or(f64::NEG_INFINITY), max.unwrap_or(f64::INFINITY)];
    faults.require(range[0] <= range[1], at.field("max"), "max is below min");
    range
}

impl Reader<'_> {
    fn kind(&self, faults: &mut Faults, at: At, source: &proto::Limit) -> Option<LimitKind> {
        Some(match &source.kind {
            Some(Kind::Stress(source)) => self.stress(faults, at.field("stress"), source),
            Some(Kind::Displacement(source)) => self.displacement(faults, at.field("displacement"), source),
            Some(Kind::Slenderness(source)) => self.slenderness(faults, at.field("slenderness"), source),
            Some(Kind::Frequency(source)) => {
                let at = at.field("frequency");
                let min = source.min.map(|min| faults.non_negative(at.field("min"), min));
                let max = optional(faults, at.field("max"), source.max);
                let [min, max] = range(faults, at, min, max);
                LimitKind::Frequency {
                    mode: faults.count(at.field("mode"), source.mode, 1) - 1,
                    range: [min.max(0.0), max],
                }
            }
            Some(Kind::Buckling(source)) => {
                let at = at.field("buckling");
                LimitKind::Buckling {
                    loads: self.loads(faults, at, Loads::Static, &source.loads),
                    min: faults.positive(at.field("min"), source.min),
                }
            }
            Some(Kind::Collapse(source)) => {
                let at = at.field("collapse");
                LimitKind::Collapse {
                    loads: self.plastic_loads(faults, at, &source.loads),
                    min: faults.positive(at.field("min"), source.min),
                }
            }
            Some(Kind::Ductility(source)) => {
                let at = at.field("ductility");
                LimitKind::Ductility {
                    members: self.names.members.find_or_all(faults, at.field("members"), &source.members),
                    loads: self.plastic_loads(faults, at, &source.loads),
                    max: faults.positive(at.field("max"), source.max),
                }
            }
            Some(Kind::Total(source)) => {
                let at = at.field("total");
                let caps = [
                    (Total::Mass, "max_mass", source.max_mass),
                    (Total::Volume, "max_volume", source.max_volume),
                    (Total::Cost, "max_cost", source.max_cost),
                ];
                let caps: Vec<_> = caps
                    .into_iter()
                    .filter_map(|(total, name, max)| Some((total, optional(faults, at.field(name), max)?)))
                    .collect();
                faults.require(
                    !caps.is_empty(),
                    at,
                    "nothing is capped; give max_mass, max_volume or max_cost",
                );
                LimitKind::Totals(caps)
            }
            Some(Kind::Relation(source)) => self.relation(faults, at.field("relation"), source),
            Some(Kind::Reaction(source)) => self.reaction(faults, at.field("reaction"), source),
            _ => {
                faults.add(at, "there is no kind; say what is limited");
                return None;
            }
        })
    }

    fn loads(&self, faults: &mut Faults, at: At, kind: Loads, ids: &[String]) -> Vec<usize> {
        kind.list(faults, at.field("loads"), ids, self.model, self.names)
    }

    /// The loads of a plastic limit, under which every member may yield.
    fn plastic_loads(&self, faults: &mut Faults, at: At, ids: &[String]) -> Vec<usize> {
        let members: Vec<usize> = (0..self.model.members.len()).collect();
        let needed = "yield stress; give it a yield_stress or a grade";
        self.require_material(faults, at, &members, needed, |material| material.yield_stress.is_none());
        self.loads(faults, at, Loads::Static, ids)
    }

    /// Notes the first member for which some section that it may take has no radius of gyration.
    fn require_gyration(&self, faults: &mut Faults, at: At, members: &[usize]) {
        let lacks = |section: &&Section| section.properties.gyration().is_none();
        let lacking = |&member: &usize| match self.setters[member][0] {
            Some(VariableKind::Size(Size { family: Family::Pipe(_), .. })) => None,
            Some(VariableKind::Section(_, options)) => Some((member, options.iter().find(lacks)?)),
            _ => {
                Some((member, Some(&self.model.sections[self.model.members[member].section]).filter(lacks)?))
            }
        };
        if let Some((member, section)) = members.iter().find_map(lacking) {
            let text = format_args!(
                "section {} has no second moment, which this limit needs; give it iy, or a shape",
                quoted(&section.id)
            );
            faults.add(at.of("member", &self.model.members[member].id), text);
        }
    }

    /// Notes the first member for which some material that it may take is `lacking` what is `needed`.
    fn require_material(
        &self,
        faults: &mut Faults,
        at: At,
        members: &[usize],
        needed: &str,
        lacking: impl Fn(&Material) -> bool,
    ) {
        let of = |&member: &usize| {
            let own = std::slice::from_ref(&self.model.members[member].material);
            let options = if let Some(VariableKind::Material(_, options)) = self.setters[member][1] {
                options
            } else {
                own
            };
            Some((
                member,
                options
                    .iter()
                    .map(|&option| &self.model.materials[option])
                    .find(|material| lacking(material))?,
            ))
        };
        if let Some((member, material)) = members.iter().find_map(of) {
            faults.add(
                at.of("member", &self.model.members[member].id),
                format_args!("material {} has no {needed}", quoted(&material.id)),
            );
        }
    }

    fn stress(&self, faults: &mut Faults, at: At, source: &limit::Stress) -> LimitKind {
        let members = self.names.members.find_or_all(faults, at.field("members"), &source.members);
        let buckles = source.buckling.map(|rule| match rule {
            limit::stress::Buckling::Euler(euler) => {
                Buckles::Euler(optional(faults, at.field("euler").field("coefficient"), euler.coefficient))
            }
            limit::stress::Buckling::Jra(_) => Buckles::Jra,
        });
        let (tension, compression) = (
            optional(faults, at.field("tension"), source.tension),
            optional(faults, at.field("compression"), source.compression),
        );
        if tension.is_none() || compression.is_none() {
            let needed = "allowable_stress; give it one, or give the limit both tension and compression";
            self.require_material(faults, at, &members, needed, |material| {
                material.allowable_stress.is_none()
            });
        }
        if let Some(Buckles::Jra) = buckles {
            let needed = "road-bridge grade; give it SS400, SM490, SM490Y or SM570";
            self.require_material(faults, at.field("jra"), &members, needed, |material| {
                material.grade.and_then(Curves::of).is_none()
            });
        }
        if let Some(Buckles::Jra | Buckles::Euler(None)) = buckles {
            self.require_gyration(faults, at, &members);
        }
        let allowed = Stress {
            tension,
            compression,
            factor: faults.positive(at.field("factor"), source.factor.unwrap_or(1.0)),
            buckles,
        };
        LimitKind::Stress { members, loads: self.loads(faults, at, Loads::Any, &source.loads), allowed }
    }

    fn displacement(&self, faults: &mut Faults, at: At, source: &limit::Displacement) -> LimitKind {
        let nodes = self.names.nodes.find_or_all(faults, at.field("nodes"), &source.nodes);
        let listed: Vec<usize> = source
            .dofs
            .iter()
            .enumerate()
            .map(|(k, &dof)| faults.dof(at.field("dofs").item(k), dof))
            .collect();
        let dofs: Vec<usize> = (0..6).filter(|dof| if listed.is_empty() { *dof < 3 } else { listed.contains(dof) } && self.model.plane.allows(*dof)).collect();
        faults.require(
            !dofs.is_empty(),
            at.field("dofs"),
            "every freedom listed lies out of the model's plane, and is always zero",
        );
        let max = faults.positive(at.field("max"), source.max);
        faults.require(
            !(source.along_members && source.elasto_plastic),
            at.field("along_members"),
            "an elasto_plastic limit holds at nodes only; leave one of the two out",
        );
        faults.require(
            !source.along_members || dofs.iter().any(|&dof| dof < 3),
            at.field("along_members"),
            "only translations are limited along members; list one in dofs",
        );
        let mut is_listed = vec![false; self.model.nodes.len()];
        for &node in &nodes {
            is_listed[node] = true;
        }
        let is_between = |&index: &usize| {
            let member = &self.model.members[index];
            source.along_members && member.is_beam() && member.nodes.iter().all(|&node| is_listed[node])
        };
        let beams = (0..self.model.members.len()).filter(is_between).collect();
        match source.elasto_plastic {
            true => LimitKind::PlasticDisplacement {
                nodes,
                dofs,
                loads: self.plastic_loads(faults, at, &source.loads),
                max,
            },
            false => LimitKind::Displacement {
                beams,
                nodes,
                dofs,
                loads: self.loads(faults, at, Loads::Any, &source.loads),
                max,
            },
        }
    }

    fn slenderness(&self, faults: &mut Faults, at: At, source: &limit::Slenderness) -> LimitKind {
        let members = self.names.members.find_or_all(faults, at.field("members"), &source.members);
        self.require_gyration(faults, at, &members);
        faults.require(
            source.compression.or(source.tension).is_some(),
            at,
            "there is neither compression nor tension; give one",
        );
        let compression =
            optional(faults, at.field("compression"), source.compression).unwrap_or(f64::INFINITY);
        let tension = optional(faults, at.field("tension"), source.tension).unwrap_or(f64::INFINITY);
        LimitKind::Slenderness {
            members,
            loads: self.names.loads.find_or_all(faults, at.field("loads"), &source.loads),
            compression,
            tension,
        }
    }

    /// A variable that has a number for its value, which must be `positive` where powers are taken of it.
    fn continuous(&self, faults: &mut Faults, at: At, id: &str, positive: bool) -> Option<usize> {
        let variable = self.index.find(faults, at, id)?;
        let fits = match self.variables[variable].kind {
            VariableKind::Size(_) | VariableKind::Foundation(_) => true,
            VariableKind::Shape(_) => !positive || self.variables[variable].bounds[0] > 0.0,
            VariableKind::Section(..) | VariableKind::Material(..) => false,
        };
        let kind =
            if positive { "one whose value is a positive number" } else { "a size, shape or foundation" };
        faults
            .require(fits, at, format_args!("variable {} does not fit here; name {kind}", quoted(id)))
            .then_some(variable)
    }

    fn relation(&self, faults: &mut Faults, at: At, source: &limit::Relation) -> LimitKind {
        let weight = |(id, &weight): (&String, &f64)| {
            Some((
                self.continuous(faults, at.field("weights"), id, false)?,
                faults.finite(at.field("weights"), weight),
            ))
        };
        let weights = source.weights.iter().filter_map(weight).collect();
        faults.require(
            source.weights.values().any(|&weight| weight != 0.0),
            at.field("weights"),
            "there are no weights; name the variables",
        );
        let [min, max] = [("min", source.min), ("max", source.max)]
            .map(|(name, bound)| bound.map(|bound| faults.finite(at.field(name), bound)));
        LimitKind::Relation { weights, range: range(faults, at, min, max) }
    }

    fn coefficient(&self, faults: &mut Faults, at: At, source: &limit::reaction::Coefficient) -> Coefficient {
        let exponent = faults.within(at.field("exponent"), source.exponent.unwrap_or(1.0), [-8.0, 8.0]);
        faults.require(
            source.exponent.is_none() || !source.variable.is_empty(),
            at.field("exponent"),
            "an exponent needs a variable",
        );
        let variable = Some(&source.variable)
            .filter(|id| !id.is_empty())
            .and_then(|id| self.continuous(faults, at.field("variable"), id, true));
        Coefficient {
            value: faults.finite(at.field("value"), source.value),
            power: variable.map(|variable| (variable, exponent)),
        }
    }

    fn reaction(&self, faults: &mut Faults, at: At, source: &limit::Reaction) -> LimitKind {
        faults.require(!source.terms.is_empty(), at.field("terms"), "there are no terms; name the reactions");
        let term = |(k, term): (usize, &limit::reaction::Term)| {
            let at = at.field("terms").item(k);
            let (dof, weight) = (
                faults.dof(at.field("dof"), term.dof),
                self.coefficient(faults, at.field("weight"), &term.weight.clone().unwrap_or_default()),
            );
            faults.require(weight.value != 0.0, at.field("weight"), "the weight is zero; give it a value");
            let node = self.names.nodes.find(faults, at.field("node"), &term.node)?;
            let holds = |support: &crate::model::Support| {
                support.node == node && (support.fixed[dof] || support.springs[dof] > 0.0)
            };
            let support = self.model.supports.iter().position(holds).filter(|_| self.model.plane.allows(dof));
            faults.require(
                support.is_some(),
                at.of("node", &term.node).field("dof"),
                "no support holds this freedom, so it has no reaction",
            );
            Some((support?, dof, weight))
        };
        let terms = source.terms.iter().enumerate().filter_map(term).collect();
        let part = |(k, part): (usize, &limit::reaction::Coefficient)| {
            faults.positive(at.field("capacity").item(k).field("value"), part.value);
            self.coefficient(faults, at.field("capacity").item(k), part)
        };
        let capacity = source.capacity.iter().enumerate().map(part).collect();
        LimitKind::Reaction { terms, loads: self.loads(faults, at, Loads::Any, &source.loads), capacity }
    }
}
