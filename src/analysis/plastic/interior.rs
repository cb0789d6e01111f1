//! Mehrotra's interior-point method, for the greatest load factor or the least complementary energy.
//!
//! Where the answer is not unique, it ends in the middle of the answers.

use super::limb::Tangent;
use super::newton::{Newton, Setting};
use super::program::{Link, Program};
use crate::control::Control;
use crate::error::Result;
use crate::linalg::{add_scaled, dot, max_abs};

/// If the arithmetic stalls short of the tolerance, a relative error below this still counts.
const ACCEPTABLE: f64 = 3e-7;
const MAX_ITERATIONS: usize = 250;
/// Iterations without a gain after which an acceptable answer is taken.
const PATIENCE: usize = 3;
/// Below each of these relative errors, a step is refined once more.
const DELICATE: [f64; 2] = [1e-4, 1e-8];
/// In one step a rigid member's force changes by about this many times the largest force at most. That
/// steadies a torque, which nothing limits, and keeps a very strong member from swamping the matrix.
const ROOM: f64 = 30.0;

/// What is sought.
pub struct Quest<'a> {
    /// The greatest load factor of the rigid structure, and not the state at a given one.
    pub rigid: bool,
    /// The right sides of the equations: no loads, no deformations, the checks' limits, and unit work.
    pub sides: &'a [f64],
    /// The search ends if the load factor passes this.
    pub ceiling: f64,
    pub tolerance: f64,
}

/// A vector with the slack of each check.
#[derive(Clone, Debug)]
pub struct Iterate {
    pub vector: Vec<f64>,
    pub slacks: Vec<f64>,
}

impl Quest<'_> {
    /// Goes from a start whose slacks and multipliers are positive. `None` is a pass through the ceiling.
    pub fn pursue(&self, program: &Program, mut now: Iterate, control: &Control) -> Result<Option<Iterate>> {
        let _span = tracing::debug_span!("interior", checks = program.checks.len()).entered();
        let (mut tangents, levers) = (program.tangents.clone(), program.mesh().levers());
        let (mut best, mut stalled) = ((f64::INFINITY, now.clone()), 0);
        for _ in 0..MAX_ITERATIONS {
            control.check()?;
            if now.vector[program.last()] > self.ceiling {
                return Ok(None);
            }
            program.relocate(&mut tangents, &now.vector);
            let residual = self.residual(program, &tangents, &mut now);
            let force = largest_force(program, &now.vector);
            let (error, work) = self.error(program, &now, &residual, &levers, force);
            stalled = if error < 0.8 * best.0 { 0 } else { stalled + 1 };
            if error < best.0 {
                best = (error, now.clone());
            }
            if error < self.tolerance || error.is_nan() || best.0 < ACCEPTABLE && stalled >= PATIENCE {
                break;
            }
            let Ok(newton) = Newton::new(program, self.setting(program, tangents, &now, force), &now.vector)
            else {
                break;
            };
            // Closing the gap further than is asked would only spoil the equations.
            let (least_gap, refinements) =
                (0.3 * self.tolerance * work, DELICATE.iter().filter(|&&below| error < below).count());
            advance(program, &newton, &residual, least_gap, refinements, &mut now);
            tangents = newton.setting.tangents;
        }
        if best.0 < ACCEPTABLE.max(self.tolerance) { Ok(Some(best.1)) } else { Err(super::gave_up()) }
    }

    /// What the equations lack. A check that roams takes up its true slack where that is near.
    fn residual(&self, program: &Program, tangents: &[Tangent], now: &mut Iterate) -> Vec<f64> {
        let mut residual = self.sides.to_vec();
        add_scaled(&mut residual, -1.0, &program.equations(tangents, &now.vector, self.rigid));
        program.clear(&mut residual, self.rigid);
        for ((room, slack), check) in
            residual[program.first_multiplier..].iter_mut().zip(&mut now.slacks).zip(&program.checks)
        {
            if check.roams() && *room > 0.3 * *slack && *room < *slack {
                *slack = *room;
            }
            *room -= *slack;
        }
        residual
    }

    /// The greatest relative error in equilibrium, compatibility, the checks and complementarity, and the work
    /// to which those are relative.
    fn error(
        &self,
        program: &Program,
        now: &Iterate,
        residual: &[f64],
        levers: &[f64],
        force: f64,
    ) -> (f64, f64) {
        let (first, last) = (program.first_multiplier, program.last());
        let multipliers = program.multipliers(&now.vector);
        let (mut work, mut misfit) = (multipliers.iter().sum::<f64>(), 0.0);
        for link in &program.links {
            let forces = link.forces(&now.vector);
            for ((gap, own), size) in residual[link.basics.clone()].iter().zip(forces).zip(link.sizes) {
                misfit += gap.abs() * own.abs().max(0.1 * (force / size).min(1.0));
            }
            work += if self.rigid { 0.0 } else { link.limb.energy(&forces).0 };
        }
        let imbalance =
            residual.iter().zip(levers).map(|(load, lever)| (load / lever).abs()).fold(0.0, f64::max);
        let errors = [
            imbalance / force,
            misfit / work,
            max_abs(&residual[first..last]),
            if self.rigid { residual[last].abs() } else { 0.0 },
            dot(multipliers, &now.slacks) / work,
        ];
        (if errors.iter().sum::<f64>().is_nan() { f64::NAN } else { max_abs(&errors) }, work)
    }

    fn setting(&self, program: &Program, tangents: Vec<Tangent>, now: &Iterate, force: f64) -> Setting {
        let multipliers = program.multipliers(&now.vector);
        let gap = dot(multipliers, &now.slacks) / multipliers.len() as f64;
        let steadying = |link: &Link| {
            let mut flexibilities = link.sizes.map(|size| gap * (size / (ROOM * force)).powi(2));
            if let Some(k) = link.torque() {
                flexibilities[k] += gap / (ROOM * ROOM * (1.0 + now.vector[link.basics.start + k].powi(2)));
            }
            flexibilities
        };
        Setting {
            tangents,
            weights: multipliers
                .iter()
                .zip(&now.slacks)
                .map(|(multiplier, slack)| multiplier / slack)
                .collect(),
            rigid: self.rigid,
            steadying: if self.rigid { program.links.iter().map(steadying).collect() } else { vec![] },
        }
    }
}

/// The largest force in a vector's loads or members.
fn largest_force(program: &Program, vector: &[f64]) -> f64 {
    let own =
        |link: &Link| link.forces(vector).into_iter().zip(link.sizes).map(|(force, size)| force.abs() * size);
    program.links.iter().flat_map(own).fold(program.scale * vector[program.last()], f64::max)
}

/// A predictor, and then the step that corrects it and keeps to the centre.
fn advance(
    program: &Program,
    newton: &Newton,
    residual: &[f64],
    least_gap: f64,
    refinements: usize,
    now: &mut Iterate,
) {
    let (first, multipliers, slacks) =
        (program.first_multiplier, program.multipliers(&now.vector), &now.slacks);
    let count = slacks.len();
    // The change that brings each multiplier times its slack to a target, and how far it can be followed.
    let towards = |target: &dyn Fn(usize) -> f64, refinements: usize| {
        let mut sides = residual.to_vec();
        let wanted: Vec<f64> = (0..count).map(|k| target(k) / multipliers[k] - slacks[k]).collect();
        add_scaled(&mut sides[first..], -1.0, &wanted);
        let vector = newton.refined(program, &sides, true, refinements);
        let slack = |k: usize| wanted[k] - vector[first + k] / newton.setting.weights[k];
        let change = Iterate { slacks: (0..count).map(slack).collect(), vector };
        let falls = (0..count)
            .map(|k| (-change.slacks[k] / slacks[k]).max(-change.vector[first + k] / multipliers[k]));
        let fall = falls.fold(-change.vector[program.last()] / now.vector[program.last()], f64::max);
        (change, fall.max(1e-3).recip())
    };
    let (affine, reach) = towards(&|_| 0.0, 0);
    let (gap, reach) = (dot(multipliers, slacks), reach.min(1.0));
    let left: f64 = (0..count)
        .map(|k| (multipliers[k] + reach * affine.vector[first + k]) * (slacks[k] + reach * affine.slacks[k]))
        .sum();
    let share = (left / gap).powi(3).max(least_gap / gap).clamp(1e-4, 1.0);
    // A predictor that is cut very short says little of the second order.
    let trust = if reach < 0.1 { reach } else { 1.0 };
    let target = |k: usize| share * gap / count as f64 - trust * affine.slacks[k] * affine.vector[first + k];
    let (change, reach) = towards(&target, refinements);
    let length = (reach * (1.0 - (0.3 * left / gap).clamp(1e-3, 0.1))).min(1.0);
    add_scaled(&mut now.vector, length, &change.vector);
    add_scaled(&mut now.slacks, length, &change.slacks);
}
