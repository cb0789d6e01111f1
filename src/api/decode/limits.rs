//! A design's limits. Each checks its own fields, through an [`Input`] that files faults under their paths.

use rustc_hash::FxHashSet;

use super::faults::{At, Faults, quoted};
use super::steel::steel_rules;
use super::{Index, Loads, Names};
use crate::api::proto::{self, limit, limit::Kind};
use crate::error::Warning;
use crate::model::{Dof, LoadIndex, MemberIndex, Model, NodeIndex};
use crate::optimize::design::limits::{
    self, Field, Input, LoadKind, Subject, displacement, reaction, stress,
};
use crate::optimize::design::{Limit, NamedLimit};
use crate::sensitivity::Variable;

/// A line for each kind of limit.
fn read(input: &mut Reader, kind: &Kind) -> Box<dyn Limit> {
    use limits::*;
    match kind {
        Kind::Stress(it) => stress::read(input.of("stress"), &it.into()),
        Kind::Displacement(it) => displacement::read(input.of("displacement"), &it.into()),
        Kind::Slenderness(it) => {
            slenderness::read(input.of("slenderness"), &it.members, &it.loads, it.compression, it.tension)
        }
        Kind::Frequency(it) => frequency::read(input.of("frequency"), it.mode, it.min, it.max),
        Kind::Buckling(it) => buckling::read(input.of("buckling"), &it.loads, it.min),
        Kind::Critical(it) => critical::read(input.of("critical"), &it.loads, it.min),
        Kind::Collapse(it) => collapse::read(input.of("collapse"), &it.loads, it.min),
        Kind::Ductility(it) => ductility::read(input.of("ductility"), &it.members, &it.loads, it.max),
        Kind::Total(it) => total::read(input.of("total"), it.max_mass, it.max_volume, it.max_cost),
        Kind::Relation(it) => relation::read(input.of("relation"), &it.weights, it.min, it.max),
        Kind::Reaction(it) => reaction::read(input.of("reaction"), &it.into()),
        Kind::Steel(it) => {
            let rules =
                input.of("steel").check("code", |faults, at| steel_rules(faults, at, it.code.as_ref()));
            steel::read(input, &it.members, &it.loads, rules)
        }
        Kind::Deflection(it) => deflection::read(input.of("deflection"), &it.members, &it.loads, it.ratio),
        Kind::Drift(it) => drift::read(input.of("drift"), &it.members, &it.loads, it.ratio),
        Kind::Variety(it) => variety::read(input.of("variety"), &it.variables, it.max),
        Kind::Stacking(it) => stacking::read(input.of("stacking"), &it.members),
    }
}

/// The limits, and what is doubtful in them. `variables` are free of faults, so that `index` finds them.
pub fn limits(
    faults: &mut Faults,
    sources: &[proto::Limit],
    model: &Model,
    names: &Names,
    (variables, index): (&[Variable], &Index),
) -> (Vec<NamedLimit>, Vec<Warning>) {
    let subject = &Subject::new(model, variables);
    let (mut limits, mut warnings, mut ids) = (vec![], vec![], FxHashSet::default());
    for (k, source) in sources.iter().enumerate() {
        let at = At::root("limits").item(k).of("limit", &source.id);
        let id = if source.id.is_empty() { at.to_string() } else { source.id.clone() };
        faults.require(
            ids.insert(id.clone()),
            at.field("id"),
            "the id is used twice; give each limit its own",
        );

        let mut reader =
            Reader { faults, warnings: &mut warnings, subject, names, variables: index, at, path: vec![] };
        match source.kind.as_ref().map(|kind| read(&mut reader, kind)) {
            Some(limit) => limits.push(NamedLimit { id, limit }),
            None => faults.add(at, "there is no kind; say what is limited"),
        }
    }
    (limits, warnings)
}

/// Reads one limit.
struct Reader<'a> {
    faults: &'a mut Faults,
    warnings: &'a mut Vec<Warning>,
    subject: &'a Subject<'a>,
    names: &'a Names<'a>,
    variables: &'a Index<'a>,
    at: At<'a>,
    /// From the limit to the message that is being read.
    path: Vec<Field>,
}

impl Reader<'_> {
    /// Enters the field that holds the limit's kind.
    fn of(&mut self, kind: &'static str) -> &mut Self {
        self.path = vec![kind.into()];
        self
    }

    /// Runs a check at a field of the present message.
    fn check<R>(&mut self, field: impl Into<Field>, check: impl FnOnce(&mut Faults, At) -> R) -> R {
        fn walk<R>(at: At, path: &[Field], then: impl FnOnce(At) -> R) -> R {
            match path {
                [] => then(at),
                [Field::Whole, rest @ ..] => walk(at, rest, then),
                [Field::Named(name), rest @ ..] => walk(at.field(name), rest, then),
                [Field::Item(name, index), rest @ ..] => walk(at.field(name).item(*index), rest, then),
            }
        }
        let path = [&self.path[..], &[field.into()]].concat();
        walk(self.at, &path, |at| check(self.faults, at))
    }
}

impl<'a> Input<'a> for Reader<'a> {
    fn subject(&self) -> &'a Subject<'a> {
        self.subject
    }

    fn nested<R>(&mut self, field: impl Into<Field>, read: impl FnOnce(&mut Self) -> R) -> R {
        self.path.push(field.into());
        let result = read(self);
        self.path.pop();
        result
    }

    fn fault(&mut self, field: impl Into<Field>, text: &str) {
        self.check(field, |faults, at| faults.add(at, text));
    }

    fn fault_of_member(&mut self, field: impl Into<Field>, member: MemberIndex, text: &str) {
        let id = &self.subject.model.members[member.0].id;
        self.check(field, |faults, at| faults.add(at.of("member", id), text));
    }

    fn fault_of_node(&mut self, field: impl Into<Field>, node: NodeIndex, text: &str) {
        let id = &self.subject.model.nodes[node.0].id;
        self.check(field, |faults, at| faults.add(at.of("node", id), text));
    }

    fn warn(&mut self, warning: Warning) {
        if self.warnings.iter().all(|known| known.code != warning.code) {
            self.warnings.push(warning);
        }
    }

    fn quoted(&self, text: &str) -> String {
        quoted(text)
    }

    fn members(&mut self, ids: &[String]) -> Vec<MemberIndex> {
        let index = &self.names.members;
        self.check("members", |faults, at| index.find_or_all(faults, at, ids))
            .into_iter()
            .map(MemberIndex)
            .collect()
    }

    fn nodes(&mut self, ids: &[String]) -> Vec<NodeIndex> {
        let index = &self.names.nodes;
        self.check("nodes", |faults, at| index.find_or_all(faults, at, ids))
            .into_iter()
            .map(NodeIndex)
            .collect()
    }

    fn loads(&mut self, kind: LoadKind, ids: &[String]) -> Vec<LoadIndex> {
        let (model, names) = (self.subject.model, self.names);
        let loads = self.check("loads", |faults, at| match kind {
            LoadKind::Any => Loads::Any.list(faults, at, ids, model, names),
            LoadKind::Static => Loads::Static.list(faults, at, ids, model, names),
            LoadKind::Optional => names.loads.find_or_all(faults, at, ids),
        });
        loads.into_iter().map(LoadIndex).collect()
    }

    fn node(&mut self, field: &'static str, id: &str) -> Option<NodeIndex> {
        let index = &self.names.nodes;
        self.check(field, |faults, at| index.find(faults, at, id)).map(NodeIndex)
    }

    fn variable(&mut self, field: &'static str, id: &str) -> Option<usize> {
        let index = self.variables;
        self.check(field, |faults, at| index.find(faults, at, id))
    }

    fn dof(&mut self, field: impl Into<Field>, code: i32) -> Dof {
        Dof(self.check(field, |faults, at| faults.dof(at, code)))
    }

    fn finite(&mut self, field: &'static str, value: f64) -> f64 {
        self.check(field, |faults, at| faults.finite(at, value))
    }

    fn positive(&mut self, field: &'static str, value: f64) -> f64 {
        self.check(field, |faults, at| faults.positive(at, value))
    }

    fn non_negative(&mut self, field: &'static str, value: f64) -> f64 {
        self.check(field, |faults, at| faults.non_negative(at, value))
    }

    fn within(&mut self, field: &'static str, value: f64, range: [f64; 2]) -> f64 {
        self.check(field, |faults, at| faults.within(at, value, range))
    }

    fn count(&mut self, field: &'static str, value: i32, least: usize) -> usize {
        self.check(field, |faults, at| faults.count(at, value, least))
    }
}

// A limit with too many fields for a list of arguments takes a plain struct of them.

impl<'a> From<&'a limit::Stress> for stress::Fields<'a> {
    fn from(source: &'a limit::Stress) -> Self {
        let &limit::Stress { ref members, ref loads, tension, compression, factor, buckling, second_order } =
            source;
        let buckling = buckling.map(|rule| match rule {
            limit::stress::Buckling::Euler(euler) => stress::BucklingRule::Euler(euler.coefficient),
            limit::stress::Buckling::Jra(_) => stress::BucklingRule::Jra,
        });
        Self { members, loads, tension, compression, factor, buckling, second_order }
    }
}

impl<'a> From<&'a limit::Displacement> for displacement::Fields<'a> {
    fn from(source: &'a limit::Displacement) -> Self {
        let &limit::Displacement {
            ref nodes,
            ref dofs,
            ref loads,
            max,
            elasto_plastic,
            along_members,
            second_order,
        } = source;
        Self { nodes, dofs, loads, max, elasto_plastic, along_members, second_order }
    }
}

impl<'a> From<&'a limit::Reaction> for reaction::Fields<'a> {
    fn from(source: &'a limit::Reaction) -> Self {
        let coefficient = |source: &'a limit::reaction::Coefficient| reaction::CoefficientFields {
            value: source.value,
            variable: &source.variable,
            exponent: source.exponent,
        };
        let term = |source: &'a limit::reaction::Term| reaction::TermFields {
            node: &source.node,
            dof: source.dof,
            weight: source.weight.as_ref().map(coefficient).unwrap_or_default(),
        };
        Self {
            terms: source.terms.iter().map(term).collect(),
            loads: &source.loads,
            capacity: source.capacity.iter().map(coefficient).collect(),
        }
    }
}
