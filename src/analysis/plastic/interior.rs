//! The interior-point solve for the greatest load factor, or for the least complementary energy at a given one.

use std::ops::Range;

use super::check::TangentPlane;
use super::newton::{Linearisation, Newton};
use super::program::{PlacedMember, Program};
use crate::control::Control;
use crate::error::Result;
use crate::linalg::interior::{
    Assessment, InteriorPoint, InteriorProblem, InteriorSolution, Iterate, Termination,
};
use crate::linalg::{add_scaled, dot, max_abs};

/// If the arithmetic stalls short of the tolerance, a relative error below this still counts.
pub const ACCEPTABLE: f64 = 3e-7;
/// One below this counts with a warning.
pub const USABLE: f64 = 1e-4;
/// Below each of these relative errors, a step is refined once more.
const DELICATE: [f64; 2] = [1e-4, 1e-8];
/// In one step a rigid member's force changes by about this many times the largest force at most. That steadies a
/// torque, which nothing limits, and keeps a very strong member from swamping the matrix.
const ROOM: f64 = 30.0;
/// A cautious solve keeps its gap above this share of its error, so as not to jam against the yield surface.
const LEAD: f64 = 0.01;

/// What is sought.
#[derive(Clone, Copy)]
pub struct Goal<'a> {
    /// The greatest load factor of the rigid-plastic structure, and not the state at a given one.
    pub rigid: bool,
    /// The right sides of the equations.
    pub sides: &'a [f64],
    /// A load factor past this has no bound.
    pub ceiling: f64,
    pub tolerance: f64,
}

impl Goal<'_> {
    /// Goes from a start whose slacks and multipliers are positive. If Mehrotra's long steps fail, it starts again
    /// with short ones that keep near the central path.
    pub fn solve(self, program: &Program, start: Iterate, control: &Control) -> Result<InteriorSolution> {
        let _span = tracing::debug_span!("interior", checks = program.checks.len()).entered();
        let attempt = |settings: InteriorPoint, is_cautious: bool, start: Iterate| {
            let mut problem = PlasticProblem {
                goal: self,
                program,
                levers: program.mesh().levers(),
                tangents: program.tangents.clone(),
                residual: vec![],
                force: 0.0,
                refinements: 0,
                is_cautious,
            };
            settings.solve(&mut problem, start, control)
        };

        let bold = InteriorPoint {
            tolerance: self.tolerance,
            acceptable: ACCEPTABLE,
            max_iterations: 250,
            margin: [1e-3, 0.1],
            least_centring: 1e-4,
            second_order: true,
        };
        let first = attempt(bold, false, start.clone())?;
        if first.error < ACCEPTABLE || first.termination == Termination::Unbounded {
            return Ok(first);
        }

        let cautious = InteriorPoint { margin: [0.1, 0.3], least_centring: 0.3, second_order: false, ..bold };
        let second = attempt(cautious, true, start)?;
        Ok(if second.error < first.error || second.termination == Termination::Unbounded {
            second
        } else {
            first
        })
    }
}

struct PlasticProblem<'a> {
    goal: Goal<'a>,
    program: &'a Program<'a>,
    levers: Vec<f64>,
    /// Whether every step is refined, and the gap waits for the other errors.
    is_cautious: bool,
    // At the iterate that was last assessed:
    tangents: Vec<TangentPlane>,
    residual: Vec<f64>,
    /// The largest force in the loads or members.
    force: f64,
    refinements: usize,
}

impl InteriorProblem for PlasticProblem<'_> {
    type Newton = Newton;

    fn multipliers(&self) -> Range<usize> {
        self.program.first_multiplier..self.program.last()
    }

    /// The load factor too.
    fn positives(&self) -> Range<usize> {
        self.program.first_multiplier..self.program.last() + 1
    }

    fn assess(&mut self, now: &mut Iterate, _: f64) -> Option<Assessment> {
        let program = self.program;
        if now.vector[program.last()] > self.goal.ceiling {
            return None;
        }
        program.relocate(&mut self.tangents, &now.vector);
        self.residual = self.residual(now);
        self.force = program.scale * now.vector[program.last()];
        for member in &program.members {
            for (force, unit) in member.forces(&now.vector).into_iter().zip(member.units) {
                self.force = self.force.max(force.abs() * unit);
            }
        }

        let (error, work) = self.error(now);
        self.refinements = DELICATE.iter().filter(|&&below| error < below || self.is_cautious).count();
        let awaited = if self.is_cautious { LEAD * error.min(1.0) } else { 0.0 };
        Some(Assessment { error, least_gap: awaited.max(0.3 * self.goal.tolerance) * work })
    }

    fn factorise(&mut self, now: &Iterate) -> Option<Newton> {
        let (program, rigid) = (self.program, self.goal.rigid);
        let multipliers = program.multipliers(&now.vector);
        let gap = dot(multipliers, &now.slacks) / multipliers.len() as f64;
        let regularisation = |member: &PlacedMember| {
            let mut flexibilities = member.units.map(|unit| gap * (unit / (ROOM * self.force)).powi(2));
            if let Some(k) = member.element.torque() {
                flexibilities[k] += gap / (ROOM * ROOM * (1.0 + now.vector[member.basics.start + k].powi(2)));
            }
            flexibilities
        };
        let linearisation = Linearisation {
            tangents: self.tangents.clone(),
            weights: multipliers
                .iter()
                .zip(&now.slacks)
                .map(|(multiplier, slack)| multiplier / slack)
                .collect(),
            rigid,
            regularisation: if rigid { program.members.iter().map(regularisation).collect() } else { vec![] },
        };
        Newton::new(program, linearisation, &now.vector)
    }

    fn direction(&self, newton: &Newton, now: &Iterate, wanted: &[f64], is_predictor: bool) -> Iterate {
        let (program, first) = (self.program, self.program.first_multiplier);
        let multipliers = program.multipliers(&now.vector);
        let mut slacks: Vec<f64> = wanted.iter().zip(multipliers).map(|(wanted, z)| wanted / z).collect();
        let mut sides = self.residual.clone();
        add_scaled(&mut sides[first..], -1.0, &slacks);

        let vector = newton.refined(program, &sides, true, if is_predictor { 0 } else { self.refinements });
        for (k, slack) in slacks.iter_mut().enumerate() {
            *slack -= vector[first + k] / newton.linearisation.weights[k];
        }
        Iterate { vector, slacks }
    }
}

impl PlasticProblem<'_> {
    /// What the equations lack. A check that follows a peak takes up its true slack where that is near.
    fn residual(&self, now: &mut Iterate) -> Vec<f64> {
        let (program, rigid) = (self.program, self.goal.rigid);
        let mut residual = self.goal.sides.to_vec();
        add_scaled(&mut residual, -1.0, &program.equations(&self.tangents, &now.vector, rigid));
        program.clear(&mut residual, rigid);

        let rooms = residual[program.first_multiplier..].iter_mut();
        for ((room, slack), check) in rooms.zip(&mut now.slacks).zip(&program.checks) {
            if check.follows_peak() && *room > 0.3 * *slack && *room < *slack {
                *slack = *room;
            }
            *room -= *slack;
        }
        residual
    }

    /// The greatest relative error in equilibrium, compatibility, the checks and complementarity, and the work to
    /// which those are relative.
    fn error(&self, now: &Iterate) -> (f64, f64) {
        let Self { program, residual, force, .. } = self;
        let multipliers = program.multipliers(&now.vector);
        let (mut work, mut incompatibility) = (multipliers.iter().sum::<f64>(), 0.0);
        for member in &program.members {
            let forces = member.forces(&now.vector);
            for ((gap, own), unit) in residual[member.basics.clone()].iter().zip(forces).zip(member.units) {
                incompatibility += gap.abs() * own.abs().max(0.1 * (force / unit).min(1.0));
            }
            if !self.goal.rigid {
                work += member.element.energy(&forces).0;
            }
        }

        let imbalances = residual.iter().zip(&self.levers).map(|(load, lever)| (load / lever).abs());
        let errors = [
            imbalances.fold(0.0, f64::max) / force,
            incompatibility / work,
            max_abs(program.multipliers(residual)),
            if self.goal.rigid { residual[program.last()].abs() } else { 0.0 },
            dot(multipliers, &now.slacks) / work,
        ];
        (if errors.iter().sum::<f64>().is_nan() { f64::NAN } else { max_abs(&errors) }, work)
    }
}
