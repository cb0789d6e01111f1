//! The greatest load factor that forces within the yield surface can carry, and its mechanism.

use std::sync::Arc;

use super::interior::{Iterate, Quest};
use super::limb::{FACTOR, Tangent};
use super::program::Program;
use crate::control::Control;
use crate::error::Result;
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
    pub tangents: Vec<Tangent>,
    /// The elastic forces at first yield, from which the search set out.
    start: Vec<f64>,
}

impl<'m> Collapse<'m> {
    /// `None` if no multiple of the load causes collapse.
    pub(super) fn of(program: Arc<Program<'m>>, control: &Control) -> Result<Option<Self>> {
        let mut start = program.elastic_forces();
        let mut tangents = program.tangents.clone();
        program.relocate(&mut tangents, &start);
        let first_yield = max_abs(&program.usage(&tangents, &start)).recip();
        let mut loads = program.loads.clone();
        program.clear(&mut loads, true);
        let loaded = max_abs(&loads) > 0.0 || tangents.iter().any(|tangent| tangent.slopes[FACTOR] != 0.0);
        if !loaded || first_yield > program.ceiling() {
            return Ok(None);
        }
        start.iter_mut().for_each(|entry| *entry *= first_yield);
        let Some(mut vector) = program.greatest(&start, &program.sides(), EXACT, control)? else {
            return Ok(None);
        };
        program.relocate(&mut tangents, &vector);
        // The mechanism's work on what the search left unused brings the error to the second order.
        let (last, mut unused) = (program.last(), program.sides());
        add_scaled(&mut unused, -1.0, &program.equations(&tangents, &vector, true));
        let (order, first) = (program.loads.len(), program.first_multiplier);
        let gain = dot(&vector[..order], &unused[..order]) + dot(&vector[first..last], &unused[first..last]);
        let growth = 1.0 + gain / vector[last];
        (order..first).chain([last]).for_each(|k| vector[k] *= growth);
        Ok(Some(Self { factor: vector[last], vector, tangents, start, program }))
    }

    /// The forces and mechanism at collapse with other right sides, which change its strengths and loads.
    pub fn altered(&self, sides: &[f64], tolerance: f64, control: &Control) -> Result<Option<Vec<f64>>> {
        self.program.greatest(&self.start, sides, tolerance, control)
    }
}

impl Program<'_> {
    /// The right sides of its equations.
    pub fn sides(&self) -> Vec<f64> {
        let mut sides = self.zeros();
        sides[self.first_multiplier..].fill(1.0);
        sides
    }

    fn ceiling(&self) -> f64 {
        NEVER * self.links.iter().map(|link| link.limb.weakness[0].recip()).fold(0.0, f64::max) / self.scale
    }

    /// The elastic forces under the load's forces alone, with no motion.
    fn elastic_forces(&self) -> Vec<f64> {
        let (mut displacements, mut vector) = (self.loads.clone(), self.zeros());
        self.whole.solve(column_mut(&mut displacements));
        for link in &self.links {
            link.add(&link.elastic_forces(link.deformations(&displacements)), &mut vector);
        }
        vector[self.last()] = 1.0;
        vector
    }

    /// The multipliers of checks that are slack come back as zeros.
    fn greatest(
        &self,
        first_yield: &[f64],
        sides: &[f64],
        tolerance: f64,
        control: &Control,
    ) -> Result<Option<Vec<f64>>> {
        let (first, last, mut vector) = (self.first_multiplier, self.last(), self.zeros());
        let limits = &sides[first..last];
        add_scaled(&mut vector, 0.5 * limits.iter().copied().fold(1.0, f64::min), first_yield);
        let mut tangents = self.tangents.clone();
        self.relocate(&mut tangents, &vector);
        let slacks: Vec<f64> =
            self.usage(&tangents, &vector).iter().zip(limits).map(|(used, limit)| limit - used).collect();
        let gap = 10.0 * first_yield[last] / slacks.len() as f64;
        vector[first..].iter_mut().zip(&slacks).for_each(|(multiplier, slack)| *multiplier = gap / slack);
        let quest = Quest { rigid: true, sides, ceiling: self.ceiling(), tolerance };
        let tidy = |Iterate { mut vector, slacks }| {
            let factor: f64 = vector[last];
            let slack = vector[first..]
                .iter_mut()
                .zip(slacks)
                .filter(|(multiplier, slack)| **multiplier < 0.01 * factor * slack);
            slack.for_each(|(multiplier, _)| *multiplier = 0.0);
            vector
        };
        Ok(quest.pursue(self, Iterate { vector, slacks }, control)?.map(tidy))
    }
}
