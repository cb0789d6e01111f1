//! What is said of the design that is returned, all from a fresh analysis of it.

use std::collections::BTreeSet;

use super::analysis::Analysis;
use super::capacity::{Buckles, Capacity};
use super::rows::Wanted;
use super::search::Search;
use super::{Point, Problem};
use crate::codes::jra::THINNEST_WALL;
use crate::control::Control;
use crate::error::{Result, Warning, list_some};
use crate::model::Model;

/// How a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Converged,
    Feasible,
    Infeasible,
}

/// A limit at its governing place.
#[derive(Clone, Debug, Default)]
pub struct Check {
    pub member: Option<usize>,
    pub node: Option<usize>,
    pub load: Option<usize>,
    pub utilization: f64,
    /// What the objective gains per unit by which the utilisation is let past 1.
    pub price: f64,
}

pub struct Design {
    pub outcome: Outcome,
    pub point: Point,
    pub model: Model,
    pub objective: f64,
    pub land_cost: f64,
    pub foundation_cost: f64,
    pub damage_ratio: f64,
    pub max_utilization: f64,
    /// One for each limit, and one more for the cap on a risk's damage.
    pub checks: Vec<Check>,
    pub member_utilizations: Vec<f64>,
    pub iterations: usize,
    pub analyses: usize,
    pub warnings: Vec<Warning>,
}

impl Problem {
    pub(super) fn verdict(&self, point: Point, search: &Search, control: &Control) -> Result<Design> {
        self.analyse(&point, &Wanted::nothing(), control, |analysis: &Analysis| {
            let (structure, score, outlay) = (analysis.scene.structure, analysis.score(), &analysis.outlay);
            analysis.scene.vet_plastic_limits()?;
            let mut checks =
                vec![Check::default(); self.limits.len() + usize::from(self.objective.risk.is_some())];
            let mut member_utilizations = vec![0.0f64; structure.model.members.len()];
            let mut steepnesses = vec![1.0; checks.len()];
            for row in &analysis.rows {
                let (about, check) = (&row.about, &mut checks[row.limit()]);
                // The first of equals governs, whatever rounding says.
                if row.utilization > check.utilization * (1.0 + 1e-9) {
                    (check.member, check.node, check.load) = (about.member, about.node, about.load);
                    steepnesses[row.limit()] = about.steepness.unwrap_or(1.0);
                }
                check.utilization = check.utilization.max(row.utilization);
                about.member.into_iter().for_each(|member| {
                    member_utilizations[member] = member_utilizations[member].max(row.utilization)
                });
            }
            for ((check, price), steepness) in
                checks.iter_mut().zip(&search.prices).zip(steepnesses).filter(|_| score.is_feasible())
            {
                check.price = if *price > 1e-7 { price * score.objective / steepness } else { 0.0 };
            }
            let unbounded = self.unbounded(&point);
            let outcome = match (score.is_feasible(), search.cut_short || unbounded.is_some()) {
                (true, false) => Outcome::Converged,
                (true, true) => Outcome::Feasible,
                (false, _) => Outcome::Infeasible,
            };
            let stopped = search.cut_short.then(|| {
                Warning::new("STOPPED_EARLY", "iterations or time ran out, so a better design may exist")
            });
            Ok(Design {
                outcome,
                point: point.clone(),
                model: structure.model.clone(),
                objective: score.objective,
                land_cost: outlay.land,
                foundation_cost: outlay.foundations,
                damage_ratio: outlay.damage_ratio,
                max_utilization: score.utilization,
                checks,
                member_utilizations,
                iterations: search.iterations,
                analyses: search.analyses + 1,
                warnings: structure
                    .model
                    .warnings()
                    .into_iter()
                    .chain(structure.warnings())
                    .chain(outside_the_code(analysis))
                    .chain(unbounded)
                    .chain(stopped)
                    .collect(),
            })
        })
    }

    fn unbounded(&self, point: &Point) -> Option<Warning> {
        let runs_away = |&k: &usize| {
            self.variables[k].bounds[0].is_finite()
                && self.variables[k].bounds[1].is_infinite()
                && point.values[k] > 0.01 * self.bounds[k][1]
        };
        let ids: Vec<&str> =
            (0..self.variables.len()).filter(runs_away).map(|k| self.variables[k].id.as_str()).collect();
        let message = format!(
            "variables {} grow without end; give them an upper bound, or limit a total",
            list_some(&ids)
        );
        (!ids.is_empty()).then(|| Warning::new("UNBOUNDED_VARIABLE", message))
    }
}

/// Names the compressed members whose local buckling the road-bridge rule does not cover.
fn outside_the_code(analysis: &Analysis) -> Option<Warning> {
    let formulations = &analysis.scene.structure.stiffness.mesh.formulations;
    let ruled = analysis.rows.iter().filter(|row| {
        row.about.demand.is_some_and(|demand| matches!(demand.capacity, Capacity::Column(.., Buckles::Jra)))
    });
    let uncovered = |member: &usize| {
        !formulations[*member].section.is_round() || formulations[*member].section.thinness > THINNEST_WALL
    };
    let members: BTreeSet<usize> = ruled.filter_map(|row| row.about.member).filter(uncovered).collect();
    let ids: Vec<String> = members.into_iter().map(|member| formulations[member].member.id.clone()).collect();
    let message = format!(
        "members {} are not pipes with a radius of at most {THINNEST_WALL} walls, so their local buckling is not checked by the code",
        list_some(&ids)
    );
    (!ids.is_empty()).then(|| Warning::new("LOCAL_BUCKLING_UNCHECKED", message).at_members(ids))
}
