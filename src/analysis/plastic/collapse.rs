//! Limit analysis: the greatest load factor that forces within the yield surface can carry, and its mechanism.

use std::sync::Arc;

use super::check::TangentPlane;
use super::flexibility::Flexibility;
use super::interior::{Goal, USABLE};
use super::member::FACTOR;
use super::program::Program;
use crate::control::Control;
use crate::error::Result;
use crate::linalg::interior::{InteriorSolution, Iterate, Termination};
use crate::linalg::{add_scaled, column_mut, dot, max_abs};

/// The relative error to which a collapse factor is found.
pub const EXACT: f64 = 1e-10;
/// A load that is this many times the strongest member's strength, and is still carried, always will be.
const NEVER: f64 = 1e6;

/// A structure at collapse.
#[derive(Debug)]
pub struct Collapse<'m> {
    pub program: Arc<Program<'m>>,
    pub factor: f64,
    /// The forces, with the mechanism at unit work of the load.
    pub vector: Vec<f64>,
    pub tangents: Vec<TangentPlane>,
    /// The relative error of the solve.
    pub error: f64,
    /// The elastic forces at first yield, from which the solve set out.
    start: Vec<f64>,
}

impl<'m> Collapse<'m> {
    /// `None` if no multiple of the load causes collapse.
    pub(in crate::analysis) fn of(program: Arc<Program<'m>>, control: &Control) -> Result<Option<Self>> {
        // Start from first yield.
        let (mut start, mut tangents) = (program.elastic_forces(), program.tangents.clone());
        program.relocate(&mut tangents, &start);
        let first_yield = max_abs(&program.usage(&tangents, &start)).recip();
        let mut loads = program.loads.clone();
        program.clear(&mut loads, true);
        let is_loaded = max_abs(&loads) > 0.0 || tangents.iter().any(|tangent| tangent.slopes[FACTOR] != 0.0);
        if !is_loaded || first_yield > program.ceiling() {
            return Ok(None);
        }
        for entry in &mut start {
            *entry *= first_yield;
        }

        let Some(found) = program.greatest(&start, &program.sides(), EXACT, control)? else {
            return Ok(None);
        };
        let mut vector = found.iterate.vector;
        program.relocate(&mut tangents, &vector);

        // The mechanism's work on what the solve left unused brings the error to the second order.
        let (order, first, last) = (program.loads.len(), program.first_multiplier, program.last());
        let mut unused = program.sides();
        add_scaled(&mut unused, -1.0, &program.equations(&tangents, &vector, true));
        let gain = dot(&vector[..order], &unused[..order]) + dot(&vector[first..last], &unused[first..last]);
        let growth = 1.0 + gain / vector[last];
        for k in (order..first).chain([last]) {
            vector[k] *= growth;
        }
        Ok(Some(Self { factor: vector[last], vector, tangents, error: found.error, start, program }))
    }

    /// The forces and mechanism at collapse with other right sides, which change its strengths and loads.
    pub fn altered(&self, sides: &[f64], tolerance: f64, control: &Control) -> Result<Option<Vec<f64>>> {
        Ok(self.program.greatest(&self.start, sides, tolerance, control)?.map(|found| found.iterate.vector))
    }
}

impl Program<'_> {
    fn ceiling(&self) -> f64 {
        let strengths = self.members.iter().map(|member| member.element.inverse_capacities[0].recip());
        NEVER * strengths.fold(0.0, f64::max) / self.scale
    }

    /// The elastic forces under the load's forces alone, with no displacements.
    fn elastic_forces(&self) -> Vec<f64> {
        let (mut displacements, mut vector) = (self.loads.clone(), self.zeros());
        self.stiffness.solve(column_mut(&mut displacements));
        for member in &self.members {
            let forces =
                Flexibility::of(&member.element.flexibility).solve(member.deformations(&displacements));
            member.add(&forces, &mut vector);
        }
        vector[self.last()] = 1.0;
        vector
    }

    /// The greatest load factor, or `None` if it has no bound.
    fn greatest(
        &self,
        first_yield: &[f64],
        sides: &[f64],
        tolerance: f64,
        control: &Control,
    ) -> Result<Option<InteriorSolution>> {
        // Half way to first yield, on the central path.
        let (first, last, mut vector) = (self.first_multiplier, self.last(), self.zeros());
        let limits = &sides[first..last];
        add_scaled(&mut vector, 0.5 * limits.iter().copied().fold(1.0, f64::min), first_yield);
        let mut tangents = self.tangents.clone();
        self.relocate(&mut tangents, &vector);
        let slacks: Vec<f64> =
            self.usage(&tangents, &vector).iter().zip(limits).map(|(used, limit)| limit - used).collect();
        let gap = 10.0 * first_yield[last] / slacks.len() as f64;
        for (multiplier, slack) in vector[first..].iter_mut().zip(&slacks) {
            *multiplier = gap / slack;
        }

        let goal = Goal { rigid: true, sides, ceiling: self.ceiling(), tolerance };
        let mut found = goal.solve(self, Iterate { vector, slacks }, control)?;
        if found.termination == Termination::Unbounded {
            return Ok(None);
        } else if found.error > USABLE {
            return Err(self.failure());
        }

        // The multipliers of slack checks are zero.
        let Iterate { vector, slacks } = &mut found.iterate;
        let factor = vector[last];
        for (multiplier, slack) in vector[first..].iter_mut().zip(slacks) {
            if *multiplier < 0.01 * factor * *slack {
                *multiplier = 0.0;
            }
        }
        Ok(Some(found))
    }
}
