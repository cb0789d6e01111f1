//! The limit on a weighted sum of reactions, against uplift, sliding or overturning.

use super::input::{Field, Input, LoadKind};
use super::limit::Limit;
use crate::error::Result;
use crate::model::{Dof, LoadIndex, NodeIndex, Support, SupportIndex};
use crate::optimize::design::constraints::{Behaviour, Constraint, Constraints, Site};
use crate::optimize::design::evaluation::Evaluation;
use crate::optimize::design::member_check::Order;
use crate::optimize::design::scope::Scope;
use crate::sensitivity::{Probe, Value};

/// Higher powers of a variable would overflow within its bounds.
const EXPONENTS: [f64; 2] = [-8.0, 8.0];

struct Reaction {
    terms: Vec<Term>,
    loads: Vec<LoadIndex>,
    /// These add up.
    capacity: Vec<Coefficient>,
}

struct Term {
    support: SupportIndex,
    dof: Dof,
    weight: Coefficient,
}

/// A number times, if there is one, a variable to a power.
#[derive(Clone, Copy)]
struct Coefficient {
    value: f64,
    power: Option<(usize, f64)>,
}

/// The limit as it is sent.
pub struct Fields<'a> {
    pub terms: Vec<TermFields<'a>>,
    pub loads: &'a [String],
    pub capacity: Vec<CoefficientFields<'a>>,
}

pub struct TermFields<'a> {
    pub node: &'a str,
    pub dof: i32,
    pub weight: CoefficientFields<'a>,
}

#[derive(Default)]
pub struct CoefficientFields<'a> {
    pub value: f64,
    pub variable: &'a str,
    pub exponent: Option<f64>,
}

pub fn read<'a>(input: &mut impl Input<'a>, fields: &Fields) -> Box<dyn Limit> {
    let Fields { terms, loads, capacity } = fields;
    let mut limit = Reaction { terms: vec![], loads: vec![], capacity: vec![] };
    input.require(!terms.is_empty(), "terms", "there are no terms; name the reactions");
    for (k, term) in terms.iter().enumerate() {
        limit.terms.extend(input.nested(Field::Item("terms", k), |input| Term::read(input, term)));
    }
    for (k, part) in capacity.iter().enumerate() {
        limit.capacity.push(input.nested(Field::Item("capacity", k), |input| {
            input.positive("value", part.value);
            Coefficient::read(input, part)
        }));
    }
    limit.loads = input.loads(LoadKind::Any, loads);
    Box::new(limit)
}

impl Term {
    fn read<'a>(input: &mut impl Input<'a>, fields: &TermFields) -> Option<Self> {
        let dof = input.dof("dof", fields.dof);
        let weight = input.nested("weight", |input| Coefficient::read(input, &fields.weight));
        input.require(weight.value != 0.0, "weight", "the weight is zero; give it a value");

        let (model, node) = (input.subject().model, input.node("node", fields.node)?);
        let holds =
            |support: &Support| support.node == node.0 && model.plane.allows(dof.0) && support.acts_in(dof.0);
        let support = model.supports.iter().position(holds);
        if support.is_none() {
            input.fault_of_node("dof", node, "no support holds this DOF, so it has no reaction");
        }
        Some(Self { support: SupportIndex(support?), dof, weight })
    }
}

impl Coefficient {
    fn read<'a>(input: &mut impl Input<'a>, fields: &CoefficientFields) -> Self {
        let exponent = input.within("exponent", fields.exponent.unwrap_or(1.0), EXPONENTS);
        let variable = if fields.variable.is_empty() {
            input.require(fields.exponent.is_none(), "exponent", "an exponent needs a variable");
            None
        } else {
            input.continuous_variable("variable", fields.variable, true)
        };
        Self {
            value: input.finite("value", fields.value),
            power: variable.map(|variable| (variable, exponent)),
        }
    }

    fn at(&self, design: &Evaluation) -> Value {
        match self.power {
            Some((variable, exponent)) => design.variable(variable).power(exponent).times(self.value),
            None => Value::constant(self.value),
        }
    }
}

impl Limit for Reaction {
    fn constrain(&self, design: &Evaluation, constraints: &mut Constraints) -> Result<()> {
        let probe = |term: &Term| (term.weight.at(design), Probe::Reaction(term.support, term.dof));
        let probes: Vec<(Value, Probe)> = self.terms.iter().map(probe).collect();
        let mut capacity = Value::default();
        for part in &self.capacity {
            capacity.add(1.0, &part.at(design));
        }
        let has_capacity = capacity.value > 0.0;
        let node =
            self.terms.first().map(|term| NodeIndex(design.structure.model.supports[term.support.0].node));

        for &load in &self.loads {
            let sum = design.context.sum(load.0, &probes, 1.0)?;
            let value = if has_capacity {
                sum.over(&capacity)
            } else {
                match self.largest_term(design, load)? {
                    0.0 => Value::default(),
                    scale => Value::of(1.0 + sum.value / scale, [(scale.recip(), &sum)]),
                }
            };
            let mut constraint = Constraint::new(constraints.key(load, Site::Whole { part: 0 }), value.value);
            constraint.origin.node = node;
            constraints.add(
                constraint.behaving(Behaviour { is_linear: !has_capacity, ..Behaviour::default() }),
                || Ok(value),
            )?;
        }
        Ok(())
    }

    fn scope(&self) -> Scope {
        Scope { loads: self.loads.clone(), order: Some(Order::First), ..Scope::default() }
    }
}

impl Reaction {
    /// The largest that any one term would be at any support.
    fn largest_term(&self, design: &Evaluation, load: LoadIndex) -> Result<f64> {
        let reactions = design.structure.response(load.0)?.reactions(design.structure.model.supports.len());
        let mut largest = 0.0f64;
        for term in &self.terms {
            let weight = term.weight.at(design).value.abs();
            for (steady, peak) in reactions.iter().map(|support| support[term.dof.0]) {
                largest = largest.max(weight * (steady.abs() + peak));
            }
        }
        Ok(largest)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fem::testing::{AREA, assert_near};
    use crate::optimize::design::testing::{Bench, LOAD, gable};

    fn limit(dof: usize, weight: f64, capacity: Vec<Coefficient>) -> Reaction {
        let term = Term {
            support: SupportIndex(0),
            dof: Dof(dof),
            weight: Coefficient { value: weight, power: None },
        };
        Reaction { terms: vec![term], loads: vec![LOAD], capacity }
    }

    #[test]
    fn a_thrust_is_held_by_a_capacity_that_follows_a_variable() {
        let capacity =
            vec![Coefficient { value: 0.1, power: Some((0, 2.0)) }, Coefficient { value: 0.2, power: None }];
        let bench = Bench::new(gable(), limit(0, 1.0, capacity));
        assert_near(bench.utilization(), 0.4 / (0.1 * AREA * AREA + 0.2), 1e-12);
        bench.assert_gradients(1e-6);
    }

    #[test]
    fn uplift_with_no_anchor_fails() {
        let mut model = gable();
        model.load_cases[0].nodal[0].action[2] = 0.6;
        assert_near(Bench::new(model, limit(2, -1.0, vec![])).utilization(), 2.0, 1e-12);
        assert!(Bench::new(gable(), limit(2, -1.0, vec![])).utilization() < 1e-12);
    }
}
