//! Choosing materials inside a descent, with the members' forces frozen.
//!
//! For each material a member's size is fitted to its own checks, and what the rest of the structure gains or loses
//! by that size is charged at the multipliers of the step. The cheapest material wins.

use rustc_hash::FxHashSet;

use crate::error::Result;
use crate::model::{Material, MemberIndex};
use crate::optimize::design::constraints::FEASIBLE;
use crate::optimize::design::continuous::{Chooser, Linearisation, Step};
use crate::optimize::design::evaluation::Evaluation;
use crate::optimize::design::member_check::Demand;
use crate::optimize::design::objective::Aim;
use crate::optimize::design::space::{DesignSpace, Point};
use crate::sensitivity::VariableKind;

/// A choice that has changed this often is cycling, and stays as it is.
const MOST_CHANGES: u8 = 6;
/// Curvature is learnt only between changes, so after the first iterations they are made at intervals.
const FIRST_ITERATIONS: usize = 8;
const INTERVAL: usize = 4;
/// A change must save this share of its members' cost, which is more than the error of frozen forces near the end.
const WORTHWHILE: f64 = 2e-4;
/// What it costs, as a share of the objective, for a member to fail by its whole capacity.
const FAILING: f64 = 100.0;
/// The relative change of an area over which a slope is differenced.
const DIFFERENCE: f64 = 1e-5;
/// The secant method that fits an area takes at most this many steps, and a utilisation to follow these powers of it.
const MOST_SECANTS: usize = 20;
const POWERS: [f64; 2] = [0.5, 4.0];
/// A check that is used less than this has no logarithm worth the name.
const UNUSED: f64 = 1e-9;

pub struct GradeSelection {
    /// How often each variable's material has changed.
    changes: Vec<u8>,
}

impl GradeSelection {
    /// `None` if no variable chooses a material.
    pub fn chooser(space: &DesignSpace) -> Option<Box<dyn Chooser>> {
        space.variables.iter().find(|variable| matches!(variable.kind, VariableKind::Material(..)))?;
        Some(Box::new(Self { changes: vec![0; space.variables.len()] }))
    }
}

impl Chooser for GradeSelection {
    fn reconsider(
        &mut self,
        here: &Linearisation,
        step: &Step,
        iteration: usize,
        is_last: bool,
        next: &mut Point,
    ) -> Result<bool> {
        if !(is_last || iteration <= FIRST_ITERATIONS || iteration.is_multiple_of(INTERVAL)) {
            return Ok(false);
        }
        let (lagrangian, mut has_changed) = (Lagrangian::new(here, step)?, false);
        for (k, variable) in here.analysis.design.space.variables.iter().enumerate() {
            let VariableKind::Material(members, options) = &variable.kind else { continue };
            if self.changes[k] >= MOST_CHANGES {
                continue;
            }
            let candidates: Vec<Candidate> =
                options.iter().map(|&material| lagrangian.candidate(members, material)).collect();
            let now = &candidates[next.choices[k].unwrap_or(0)];
            let best = (0..options.len())
                .min_by(|&a, &b| candidates[a].cost.total_cmp(&candidates[b].cost))
                .unwrap_or(0);

            if candidates[best].cost < now.cost - WORTHWHILE * now.cost.abs() {
                for (&(size, new), &(_, old)) in candidates[best].areas.iter().zip(&now.areas) {
                    let [low, high] = lagrangian.bounds[size];
                    next.values[size] = (next.values[size] * new / old).clamp(low, high);
                }
                next.choices[k] = Some(best);
                self.changes[k] += 1;
                has_changed = true;
            }
        }
        Ok(has_changed)
    }
}

/// What some members would cost in one material, and the area that each of their sizes would take.
struct Candidate {
    cost: f64,
    areas: Vec<(usize, f64)>,
}

/// The checks of one size's members at some area.
struct Usage {
    greatest: f64,
    /// Their part in the Lagrangian.
    weighted: f64,
}

/// The Lagrangian of one step, as shares of the objective, split up by member.
struct Lagrangian<'a, 's, 'm> {
    design: &'a Evaluation<'s, 'm>,
    /// Each member's demands, with their multipliers.
    demands: Vec<Vec<(&'a Demand, f64)>>,
    /// The cost of a unit of volume of each material.
    unit_costs: Vec<f64>,
    /// For each variable, the slope by its logarithm, and its bounds.
    slopes: Vec<f64>,
    bounds: Vec<[f64; 2]>,
}

impl<'a, 's, 'm> Lagrangian<'a, 's, 'm> {
    fn new(here: &'a Linearisation<'a, 's, 'm>, step: &Step) -> Result<Self> {
        let (analysis, design) = (here.analysis, &here.analysis.design);
        // The multipliers of a step that gave up some constraints say nothing of what the others are worth.
        let multipliers =
            if step.shortfall > 0.0 { vec![0.0; step.multipliers.len()] } else { step.multipliers.clone() };

        // Every demand must hold, and those with multipliers also count in the cost. So do the totals.
        let mut demands = vec![vec![]; design.structure.model.members.len()];
        for demand in analysis.constraints.iter().filter_map(|constraint| constraint.demand.as_ref()) {
            demands[demand.member.0].push((demand, 0.0));
        }
        let mut totals = match analysis.problem.objective.aim {
            Aim::Total(total) => vec![(total, analysis.terms.built.recip())],
            Aim::Compliance(_) => vec![],
        };
        for (constraint, &multiplier) in
            here.constraints.iter().zip(&multipliers).filter(|(_, it)| **it > 0.0)
        {
            if let Some(demand) = &constraint.demand {
                demands[demand.member.0].push((demand, multiplier));
            }
            if let Some(total) = constraint.behaviour.total {
                totals.push((total, multiplier / design.context.total(total).value));
            }
        }
        let unit_cost = |material: &Material| {
            totals.iter().map(|(total, weight)| weight * total.per_volume(material)).sum()
        };
        let unit_costs = design.structure.model.materials.iter().map(unit_cost).collect();

        let mut slopes = vec![0.0; design.point.values.len()];
        let mut bounds: Vec<[f64; 2]> = design.point.values.iter().map(|&value| [value; 2]).collect();
        for (j, of_constraints) in here.weighted(&multipliers)?.into_iter().enumerate() {
            let coordinate = &here.coordinates[j];
            slopes[coordinate.variable] = of_constraints + here.gradient[j];
            bounds[coordinate.variable] = coordinate.bounds;
        }
        Ok(Self { design, demands, unit_costs, slopes, bounds })
    }

    fn candidate(&self, members: &[usize], material: usize) -> Candidate {
        let model = self.design.structure.model;
        let chosen: FxHashSet<usize> = members.iter().copied().collect();
        let material_of =
            |member: usize| if chosen.contains(&member) { material } else { model.members[member].material };

        let (mut candidate, mut fitted) = (Candidate { cost: 0.0, areas: vec![] }, FxHashSet::default());
        for &member in members {
            match self.design.size_of(MemberIndex(member)) {
                Some(size) if fitted.insert(size) => {
                    let (area, cost) = self.fit(size, &material_of);
                    candidate.areas.push((size, area));
                    candidate.cost += cost;
                }
                Some(_) => {}
                None => candidate.cost += self.cost_unsized(member, material),
            }
        }
        candidate
    }

    /// The cost of a member whose section no variable sets.
    fn cost_unsized(&self, member: usize, material: usize) -> f64 {
        let formulation = self.design.formulation(MemberIndex(member));
        let (section, length) = (&formulation.section, formulation.length);
        let utilization = |(demand, _): &(&Demand, f64)| {
            demand.resized(section, length, &self.design.structure.model.materials[material])
        };
        let worst = self.demands[member].iter().map(utilization).fold(1.0, f64::max);
        self.unit_costs[material] * section.area * length + FAILING * worst.ln()
    }

    fn usage(&self, size: usize, area: f64, material_of: &dyn Fn(usize) -> usize) -> Usage {
        let (space, model) = (self.design.space, self.design.structure.model);
        let (wall, mut usage) =
            (space.wall(size, area, model, material_of), Usage { greatest: 0.0, weighted: 0.0 });
        for &member in space.variables[size].members() {
            let section =
                space.shape_of(size, member, area, self.design.point.choices[size], wall).0.properties();
            let (length, material) =
                (model.length(&model.members[member]), &model.materials[material_of(member)]);
            for &(demand, multiplier) in &self.demands[member] {
                let utilization = demand.resized(&section, length, material);
                usage.greatest = usage.greatest.max(utilization);
                if multiplier > 0.0 {
                    usage.weighted += multiplier * utilization.max(UNUSED).ln();
                }
            }
        }
        usage
    }

    /// The best area for a size in these materials, and its cost.
    fn fit(&self, size: usize, material_of: &dyn Fn(usize) -> usize) -> (f64, f64) {
        let (model, now, [low, high]) =
            (self.design.structure.model, self.design.point.values[size], self.bounds[size]);
        let present = |member: usize| model.members[member].material;
        let members = self.design.space.variables[size].members();
        let over_length = |f: &dyn Fn(usize) -> f64| {
            members.iter().map(|&member| f(member) * model.length(&model.members[member])).sum::<f64>()
        };

        // The members' own cost per area, and how much softer they would be.
        let [own_cost, present_cost] =
            [material_of, &present].map(|of| over_length(&|member| self.unit_costs[of(member)]));
        let modulus = |material: usize| model.materials[material].elastic_modulus;
        let softening = over_length(&|member| modulus(present(member)) / modulus(material_of(member)))
            / over_length(&|_| 1.0);

        // What is left of the slope, without their own cost and checks, is the worth or the burden of their stiffness.
        let [here, nudged] =
            [now, now * (1.0 + DIFFERENCE)].map(|area| self.usage(size, area, &present).weighted);
        let rest = if low < high {
            self.slopes[size] - (nudged - here) / DIFFERENCE - present_cost * now
        } else {
            0.0
        };
        let worth = (-rest).max(0.0) * now * softening;
        let per_area = own_cost + rest.max(0.0) / now;

        // The area that balances the two, or more if the checks need it.
        let balanced = (worth / per_area.max(f64::MIN_POSITIVE)).sqrt().clamp(low, high);
        let (area, excess) =
            least_area([balanced, high], |area| self.usage(size, area, material_of).greatest.ln());
        let failure = if area >= high { FAILING * excess.max(0.0) } else { 0.0 };
        (area, per_area * area + worth / area + failure)
    }
}

/// The least area in a range whose excess is not above 0, and that excess, by the secant method on logarithms.
fn least_area([low, high]: [f64; 2], excess_at: impl Fn(f64) -> f64) -> (f64, f64) {
    let (mut area, mut excess, mut power) = (low, excess_at(low), 2.0);
    if excess > 0.0 {
        for _ in 0..MOST_SECANTS {
            let next = (area * (excess / power).exp()).clamp(low, high);
            if excess.abs() < FEASIBLE || next == area {
                break;
            }
            let before = std::mem::replace(&mut excess, excess_at(next));
            power = ((before - excess) / (next / area).ln()).clamp(POWERS[0], POWERS[1]);
            area = next;
        }
    }
    (area, excess)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fem::testing::assert_near;

    #[test]
    fn the_least_area_meets_the_worse_of_strength_and_buckling_or_stops_at_a_bound() {
        let excess = |area: f64| f64::max(5.0 / area, 16.0 / (area * area)).ln();
        assert_near(least_area([0.1, 100.0], excess).0, 5.0, 1e-6);
        assert_eq!(least_area([7.0, 100.0], excess).0, 7.0);
        assert_eq!(least_area([0.1, 2.0], excess), (2.0, 4f64.ln()));
    }
}
