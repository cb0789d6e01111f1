//! Choosing materials inside a descent, with the members' forces frozen.
//!
//! For each material a member's size is fitted to its own limits, and what the rest of the structure
//! gains or loses by that size is charged at the prices of the step. The cheapest material wins.

use super::analysis::Scene;
use super::capacity::Demand;
use super::space::Axis;
use super::step::{Linearised, Step};
use super::{Aim, Point, Problem};
use crate::error::Result;
use crate::model::Material;
use crate::sensitivity::VariableKind;

/// A choice that has changed this often stays as it is.
const MOST_CHANGES: u8 = 6;
/// A change must save this share of its members' cost.
const WORTHWHILE: f64 = 2e-4;
/// What it costs, as a share of the objective, for a member to fail by its whole capacity.
const FAILING: f64 = 100.0;

/// How often each variable's material has changed; `None` for variables that are not open choices of one.
pub struct Grades(Vec<Option<u8>>);

/// Each member's demands, with the price of each.
pub type Demands = Vec<Vec<(Demand, f64)>>;

/// The demands of a design's rows on each member, at no price.
pub fn demands(analysis: &super::analysis::Analysis) -> Demands {
    let mut demands = vec![vec![]; analysis.scene.structure.model.members.len()];
    analysis
        .rows
        .iter()
        .filter_map(|row| row.about.member.zip(row.about.demand))
        .for_each(|(member, demand)| demands[member].push((demand, 0.0)));
    demands
}

impl Grades {
    /// With `open` unset, the materials stay as they are.
    pub fn new(problem: &Problem, open: bool) -> Self {
        Self(
            problem
                .variables
                .iter()
                .map(|variable| (open && matches!(variable.kind, VariableKind::Material(..))).then_some(0))
                .collect(),
        )
    }

    /// Changes materials in the `next` design where that pays, and says whether any did.
    pub fn reconsider(
        &mut self,
        here: &Linearised,
        axes: &[Axis],
        step: &Step,
        iteration: usize,
        settled: bool,
        next: &mut Point,
    ) -> Result<bool> {
        // Curvature is learnt only between changes, so later they are made seldom.
        if self.0.iter().all(Option::is_none) || !(settled || iteration <= 8 || iteration.is_multiple_of(4)) {
            return Ok(false);
        }
        let market = Market::new(here, axes, step)?;
        let mut changed = false;
        for (k, variable) in market.scene.problem.variables.iter().enumerate() {
            let (VariableKind::Material(members, options), Some(changes @ 0..MOST_CHANGES)) =
                (&variable.kind, &mut self.0[k])
            else {
                continue;
            };
            let offers: Vec<Offer> =
                options.iter().map(|&material| market.offer(members, material)).collect();
            let now = &offers[next.choices[k].unwrap_or(0)];
            let best =
                (0..offers.len()).min_by(|&a, &b| offers[a].cost.total_cmp(&offers[b].cost)).unwrap_or(0);
            if offers[best].cost < now.cost - WORTHWHILE * now.cost.abs() {
                for (&(size, new), &(_, old)) in offers[best].areas.iter().zip(&now.areas) {
                    let [low, high] = market.bounds[size];
                    next.values[size] = (next.values[size] * new / old).clamp(low, high);
                }
                (next.choices[k], changed) = (Some(best), true);
                *changes += 1;
            }
        }
        Ok(changed)
    }
}

/// What some members would cost in one material, and the area that each of their sizes would take.
struct Offer {
    cost: f64,
    areas: Vec<(usize, f64)>,
}

/// The prices of one step, as shares of the objective.
struct Market<'a, 's, 'm> {
    scene: &'a Scene<'s, 'm>,
    demands: Demands,
    ramp: f64,
    /// Of a unit of volume of each material.
    volume: Vec<f64>,
    /// For each variable, the slope of the Lagrangian by its logarithm, and its bounds.
    slopes: Vec<f64>,
    bounds: Vec<[f64; 2]>,
}

impl<'a, 's, 'm> Market<'a, 's, 'm> {
    fn new(here: &Linearised<'a, 's, 'm>, axes: &[Axis], step: &Step) -> Result<Self> {
        let (analysis, scene) = (here.analysis, &here.analysis.scene);
        // The prices of rows that were given up say nothing of what the others are worth.
        let prices: Vec<f64> =
            step.prices.iter().map(|price| if step.shortfall > 0.0 { 0.0 } else { *price }).collect();
        let mut demands = demands(analysis);
        let mut totals = match scene.problem.objective.aim {
            Aim::Total(total) => vec![(total, analysis.outlay.built.recip())],
            Aim::Compliance(_) => vec![],
        };
        for ((row, _), &price) in here.rows.iter().zip(&prices).filter(|(_, price)| **price > 0.0) {
            row.about
                .member
                .zip(row.about.demand)
                .into_iter()
                .for_each(|(member, demand)| demands[member].push((demand, price)));
            totals.extend(row.about.total.map(|total| (total, price / scene.context.total(total).value)));
        }
        let of = |material: &Material| {
            totals.iter().map(|(total, price)| price * total.per_volume(material)).sum()
        };
        let mut slopes = vec![0.0; scene.point.values.len()];
        let mut bounds: Vec<[f64; 2]> = scene.point.values.iter().map(|&value| [value; 2]).collect();
        for ((axis, pull), own) in axes.iter().zip(here.weighted(&prices)?).zip(&here.gradient) {
            (slopes[axis.variable], bounds[axis.variable]) = (pull + own, axis.bounds);
        }
        Ok(Self {
            scene,
            demands,
            ramp: super::descent::RAMP,
            volume: scene.structure.model.materials.iter().map(of).collect(),
            slopes,
            bounds,
        })
    }

    fn offer(&self, members: &[usize], material: usize) -> Offer {
        let (scene, model) = (self.scene, self.scene.structure.model);
        let chosen: rustc_hash::FxHashSet<usize> = members.iter().copied().collect();
        let material_of =
            |member: usize| if chosen.contains(&member) { material } else { model.members[member].material };
        let (mut offer, mut sizes) = (Offer { cost: 0.0, areas: vec![] }, rustc_hash::FxHashSet::default());
        for &member in members {
            match scene.context.derivatives.size_of(member) {
                Some(size) if sizes.insert(size) => {
                    let (area, cost) = self.fit(size, &material_of);
                    offer.areas.push((size, area));
                    offer.cost += cost;
                }
                Some(_) => {}
                None => {
                    let formulation = &scene.structure.stiffness.mesh.formulations[member];
                    let used = |(demand, _): &(Demand, f64)| {
                        demand.utilization(
                            &formulation.section,
                            formulation.length,
                            &model.materials[material],
                            self.ramp,
                        )
                    };
                    let worst = self.demands[member].iter().map(used).fold(1.0, f64::max);
                    offer.cost += self.volume[material] * formulation.section.area * formulation.length
                        + FAILING * worst.ln();
                }
            }
        }
        offer
    }

    /// The greatest utilisation of a size's members at an area, and the priced sum of their logarithms.
    fn used(&self, size: usize, area: f64, material_of: &dyn Fn(usize) -> usize) -> (f64, f64) {
        let (problem, model) = (self.scene.problem, self.scene.structure.model);
        let (wall, mut used) = (problem.wall(size, area, model, material_of), (0.0f64, 0.0));
        for &member in problem.variables[size].members() {
            let section =
                problem.shape_of(size, member, area, self.scene.point.choices[size], wall).0.properties();
            for (demand, price) in &self.demands[member] {
                let utilization = demand.utilization(
                    &section,
                    model.length(&model.members[member]),
                    &model.materials[material_of(member)],
                    self.ramp,
                );
                used = (used.0.max(utilization), used.1 + price * utilization.max(1e-9).ln());
            }
        }
        used
    }

    /// The best area for a size in these materials, and its cost.
    fn fit(&self, size: usize, material_of: &dyn Fn(usize) -> usize) -> (f64, f64) {
        let (model, now, [low, high]) =
            (self.scene.structure.model, self.scene.point.values[size], self.bounds[size]);
        let own = |member: usize| model.members[member].material;
        let members = self.scene.problem.variables[size].members();
        let sum = |f: &dyn Fn(usize) -> f64| {
            members.iter().map(|&member| f(member) * model.length(&model.members[member])).sum::<f64>()
        };
        let [rate, old_rate] = [material_of, &own].map(|of| sum(&|member| self.volume[of(member)]));
        let softer = sum(&|member| {
            model.materials[own(member)].elastic_modulus
                / model.materials[material_of(member)].elastic_modulus
        }) / sum(&|_| 1.0);
        // What is left of the slope, without the members' own cost and limits, is the worth of their stiffness.
        const NUDGE: f64 = 1e-5;
        let own_slope = (self.used(size, now * (1.0 + NUDGE), &own).1 - self.used(size, now, &own).1) / NUDGE;
        let rest = if low < high { self.slopes[size] - own_slope - old_rate * now } else { 0.0 };
        let (worth, burden) = ((-rest).max(0.0) * now * softer, rest.max(0.0) / now);

        let mut area = (worth / (rate + burden).max(f64::MIN_POSITIVE)).sqrt().clamp(low, high);
        let mut excess = self.used(size, area, material_of).0.ln();
        let (least, mut power) = (area, 2.0);
        for _ in 0..if excess > 0.0 { 20 } else { 0 } {
            let next = (area * (excess / power).exp()).clamp(least, high);
            if excess.abs() < 1e-6 || next == area {
                break;
            }
            let before = std::mem::replace(&mut excess, self.used(size, next, material_of).0.ln());
            power = ((before - excess) / (next / area).ln()).clamp(0.5, 4.0);
            area = next;
        }
        (
            area,
            (rate + burden) * area
                + worth / area
                + if area >= high { FAILING * excess.max(0.0) } else { 0.0 },
        )
    }
}
