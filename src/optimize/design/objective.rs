//! What is minimised: a total or a compliance, with land, foundations and the risk of damage.

use super::constraints::{Behaviour, Constraint, Constraints, Site};
use super::evaluation::Evaluation;
use crate::analysis::damage_ratio;
use crate::error::{Error, Result};
use crate::model::Hazard;
use crate::sensitivity::{Total, Value, VariableKind};

/// Supports within this share of the model's size of the land's edge lie on it.
const ON_EDGE: f64 = 1e-9;

#[derive(Clone, Debug)]
pub struct Objective {
    pub aim: Aim,
    pub land: Option<Land>,
    pub risk: Option<Risk>,
}

#[derive(Clone, Debug)]
pub enum Aim {
    /// A cost also counts the land and the foundations.
    Total(Total),
    /// Summed over these loads.
    Compliance(Vec<usize>),
}

/// The plan rectangle around the supports, grown by a margin.
#[derive(Clone, Copy, Debug)]
pub struct Land {
    pub unit_cost: f64,
    pub margin: f64,
}

/// Multiplies the objective by 1 + `loss_ratio` times the expected damage ratio, which is capped.
#[derive(Clone, Debug)]
pub struct Risk {
    pub hazard: Hazard,
    pub loss_ratio: f64,
    pub max_damage_ratio: f64,
}

/// A design's objective and its parts.
#[derive(Clone, Debug)]
pub struct ObjectiveTerms {
    pub objective: Value,
    /// The objective before the risk multiplies it.
    pub built: f64,
    pub land: f64,
    pub foundations: f64,
    pub damage_ratio: f64,
}

impl Objective {
    /// A risk adds the constraints of its cap, as a limit after the problem's own.
    pub(super) fn evaluate(
        &self,
        design: &Evaluation,
        constraints: &mut Constraints,
    ) -> Result<ObjectiveTerms> {
        let land = self.land.map_or_else(Value::default, |land| land.cost(design));
        let foundations = foundation_cost(design);

        // What is built.
        let mut built = Value::default();
        match &self.aim {
            Aim::Total(Total::Cost) => {
                for part in [&design.context.total(Total::Cost), &land, &foundations] {
                    built.add(1.0, part);
                }
            }
            Aim::Total(total) => built = design.context.total(*total),
            Aim::Compliance(loads) => {
                for &load in loads {
                    built.add(1.0, &design.context.compliance(load)?);
                }
            }
        }
        self.require_positive(built.value)?;

        // What may be lost.
        let (damage, loss_ratio) = match &self.risk {
            Some(risk) => (risk.damage(design, constraints)?, risk.loss_ratio),
            None => (Value::default(), 0.0),
        };
        let risk_factor = Value::of(1.0 + loss_ratio * damage.value, [(loss_ratio, &damage)]);
        Ok(ObjectiveTerms {
            objective: built.product(&risk_factor),
            built: built.value,
            land: land.value,
            foundations: foundations.value,
            damage_ratio: damage.value,
        })
    }

    fn require_positive(&self, objective: f64) -> Result<()> {
        if objective > 0.0 && objective.is_finite() {
            return Ok(());
        }
        let remedy = match self.aim {
            Aim::Total(Total::Cost) => "give the materials a unit_cost",
            Aim::Total(_) => "give the materials a density, or minimise VOLUME",
            Aim::Compliance(_) => "the loads must do work on the structure",
        };
        let message = format!("the objective is {objective}, so there is nothing to minimise; {remedy}");
        Err(Error::unsolvable("NO_OBJECTIVE", message))
    }
}

impl Land {
    /// A plane model takes the square on its span.
    fn cost(self, design: &Evaluation) -> Value {
        let second_axis = if design.structure.model.plane.normal().is_some() { 0 } else { 1 };
        self.side(design, 0).product(&self.side(design, second_axis)).times(self.unit_cost)
    }

    fn side(self, design: &Evaluation, axis: usize) -> Value {
        let model = design.structure.model;
        let mut length = Value::constant(2.0 * self.margin);
        if model.supports.is_empty() {
            return length;
        }
        for sense in [1.0, -1.0] {
            let along = |node: usize| sense * model.nodes[node].position[axis];
            let nodes = || model.supports.iter().map(|support| support.node);
            let edge = nodes().map(along).fold(f64::NEG_INFINITY, f64::max);
            length.value += edge;

            // Supports that are level with each other share the edge.
            let outer: Vec<usize> =
                nodes().filter(|&node| along(node) >= edge - ON_EDGE * model.extent()).collect();
            for (variable, direction) in
                outer.iter().flat_map(|&node| &design.context.derivatives.moves[node])
            {
                length.vary(*variable, sense * direction[axis] / outer.len() as f64);
            }
        }
        length
    }
}

fn foundation_cost(design: &Evaluation) -> Value {
    let mut sum = Value::default();
    for (k, variable) in design.space.variables.iter().enumerate() {
        if let VariableKind::Foundation(foundation) = &variable.kind {
            let [cost, exponent] = foundation.cost;
            sum.add(cost, &design.variable(k).times(foundation.start.recip()).power(exponent));
        }
    }
    sum
}

impl Risk {
    /// The expected damage ratio.
    fn damage(&self, design: &Evaluation, constraints: &mut Constraints) -> Result<Value> {
        let (hazard, cap) = (&self.hazard, self.max_damage_ratio);
        let (random, key) =
            (design.structure.random(hazard)?, constraints.key(None, Site::Whole { part: 0 }));
        if !constraints.active.has_gradients() {
            let damage = damage_ratio(hazard, &random.deviations).0;
            constraints.add(Constraint::new(key, damage / cap), || Ok(Value::default()))?;
            return Ok(Value::constant(damage));
        }
        let deviations = design.context.deviations(&random)?;
        let damage = design.context.damage_ratio(hazard, &deviations);
        constraints
            .add(Constraint::new(key, damage.value / cap), || Ok(damage.clone().times(cap.recip())))?;

        // Near total loss the damage has no slope. The cap also bounds how often each collapse level
        // is passed, and the logarithm of that count leads back from anywhere.
        let most_crossings = -(-cap).ln_1p();
        for (k, ([deviation, rate], limit)) in deviations.iter().zip(&hazard.limits).enumerate() {
            let surplus = (hazard.crossings([deviation.value, rate.value], 0.0) / most_crossings).ln();
            if surplus > 0.0 && surplus.is_finite() {
                let squared_peak_factor =
                    Value::of(2.0 * surplus, [(2.0 / rate.value, rate), (-2.0 / deviation.value, deviation)]);
                let value = squared_peak_factor.power(0.5).product(deviation).times(limit.collapse.recip());
                let guide = Constraint::new(constraints.key(None, Site::Whole { part: 1 + k }), value.value);
                constraints
                    .add(guide.behaving(Behaviour { is_guide: true, ..Behaviour::default() }), || {
                        Ok(value)
                    })?;
            }
        }
        Ok(damage)
    }
}
