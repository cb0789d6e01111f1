//! What is minimised: a total or a compliance, with land, foundations and the risk of damage.

use super::analysis::Scene;
use super::rows::{About, Rows};
use crate::analysis::damage_ratio;
use crate::error::{Error, Result};
use crate::model::Hazard;
use crate::sensitivity::{Total, Value, VariableKind};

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
pub struct Outlay {
    pub objective: Value,
    /// The objective before the risk multiplies it.
    pub built: f64,
    pub land: f64,
    pub foundations: f64,
    pub damage_ratio: f64,
}

impl Scene<'_, '_> {
    /// The objective. A risk adds the rows of its cap, as a limit after the problem's own.
    pub(super) fn outlay(&self, rows: &mut Rows) -> Result<Outlay> {
        let Objective { aim, land, risk } = &self.problem.objective;
        let (land, foundations) =
            (land.map_or_else(Value::default, |land| self.land(land)), self.foundations());
        let mut built = Value::default();
        match aim {
            Aim::Total(Total::Cost) => [&self.context.total(Total::Cost), &land, &foundations]
                .into_iter()
                .for_each(|part| built.add(1.0, part)),
            Aim::Total(total) => built = self.context.total(*total),
            Aim::Compliance(loads) => loads
                .iter()
                .try_for_each(|&load| self.context.compliance(load).map(|work| built.add(1.0, &work)))?,
        }
        if !(built.value > 0.0 && built.value.is_finite()) {
            let remedy = match aim {
                Aim::Total(Total::Cost) => "give the materials a unit_cost",
                Aim::Total(_) => "give the materials a density, or minimise VOLUME",
                Aim::Compliance(_) => "the loads must do work on the structure",
            };
            return Err(Error::unsolvable(
                "NO_OBJECTIVE",
                format!("the objective is {}, so there is nothing to minimise; {remedy}", built.value),
            ));
        }
        let damage = risk.as_ref().map_or(Ok(Value::default()), |risk| self.damage(rows, risk))?;
        let loss = risk.as_ref().map_or(0.0, |risk| risk.loss_ratio);
        let objective = built.product(&damage.clone().chain(1.0 + loss * damage.value, loss));
        Ok(Outlay {
            objective,
            built: built.value,
            land: land.value,
            foundations: foundations.value,
            damage_ratio: damage.value,
        })
    }

    fn land(&self, land: Land) -> Value {
        let model = self.structure.model;
        let side = |axis: usize| {
            let mut length = Value::constant(2.0 * land.margin);
            for sense in [1.0, -1.0].into_iter().filter(|_| !model.supports.is_empty()) {
                let along = |node: usize| sense * model.nodes[node].position[axis];
                let nodes = || model.supports.iter().map(|support| support.node);
                let edge = nodes().map(along).fold(f64::NEG_INFINITY, f64::max);
                // Supports that are level with each other share the edge.
                let outer: Vec<usize> =
                    nodes().filter(|&node| along(node) >= edge - 1e-9 * model.extent()).collect();
                length.value += edge;
                for (variable, direction) in
                    outer.iter().flat_map(|&node| &self.context.derivatives.moves[node])
                {
                    length.vary(*variable, sense * direction[axis] / outer.len() as f64);
                }
            }
            length
        };
        side(0).product(&side(usize::from(model.plane.normal().is_none()))).times(land.unit_cost)
    }

    fn foundations(&self) -> Value {
        let mut sum = Value::default();
        for (k, variable) in self.problem.variables.iter().enumerate() {
            if let VariableKind::Foundation(foundation) = &variable.kind {
                sum.add(
                    foundation.cost[0],
                    &self.variable(k).times(foundation.start.recip()).power(foundation.cost[1]),
                );
            }
        }
        sum
    }

    fn damage(&self, rows: &mut Rows, Risk { hazard, max_damage_ratio: cap, .. }: &Risk) -> Result<Value> {
        let random = self.structure.random(hazard)?;
        if !rows.wanted.gradients() {
            let damage = damage_ratio(hazard, &random.deviations).0;
            return rows
                .add([0; 3], About::default(), damage / cap, || Ok(Value::default()))
                .map(|()| Value::constant(damage));
        }
        let deviations = self.context.deviations(&random)?;
        let damage = self.context.damage_ratio(hazard, &deviations);
        rows.add([0; 3], About::default(), damage.value / cap, || Ok(damage.clone().times(cap.recip())))?;

        // Near total loss the damage has no slope. The cap also bounds how often each collapse level
        // is passed, and the logarithm of that count leads back from anywhere.
        let most = -(-cap).ln_1p();
        for (k, ([deviation, rate], limit)) in deviations.iter().zip(&hazard.limits).enumerate() {
            let surplus = (hazard.crossings([deviation.value, rate.value], 0.0) / most).ln();
            if surplus > 0.0 && surplus.is_finite() {
                let surplus =
                    Value::of(2.0 * surplus, [(2.0 / rate.value, rate), (-2.0 / deviation.value, deviation)]);
                let value = surplus.power(0.5).product(deviation).times(limit.collapse.recip());
                rows.add([0, 1, k], About { guide: true, ..About::default() }, value.value, || Ok(value))?;
            }
        }
        Ok(damage)
    }
}
