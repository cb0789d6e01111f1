//! Statics in which axial forces change the stiffness, at the nodes and between them.

use super::buckling::axial_extremes;
use super::solution::Effects;
use super::{Solution, Structure, division};
use crate::error::{Error, Result};
use crate::linalg::{Cholesky, column_mut, max_abs};

/// An element's length times sqrt(N / EI), which keeps the error below 0.1% up to 98% of buckling.
const PHASE: f64 = 0.3;
/// Iteration ends at a relative change below the first, or below the second once it stops falling.
const SETTLED: [f64; 2] = [1e-11, 1e-6];
const MAX_ITERATIONS: usize = 200;

impl<'m> Structure<'m> {
    /// The second-order solution for a load, with the axial forces iterated until they settle.
    pub fn second_order(&self, load: usize) -> Result<Solution<'m>> {
        let linear = self.solution(load)?;
        let held = self.divided(&self.second_order_segments(&linear))?;
        let (mesh, case) = (&held.mesh, &linear.case);
        let mut tensions = linear.tensions();
        self.refuse_toppling(&held, &mesh.geometric(case, &tensions, -1.0), load)?;

        let mut solution =
            Solution { mesh: mesh.clone(), displacements: mesh.dofs.settlements(case), ..(*linear).clone() };
        let mut change = f64::INFINITY;
        for iteration in 0..MAX_ITERATIONS {
            self.control.check()?;
            let Some(factor) = Cholesky::unless_stopped(
                &held.matrix.plus(1.0, &mesh.geometric(case, &tensions, 1.0)),
                self.control,
            )?
            else {
                break;
            };
            solution.effects = Effects::Axial(tensions);
            let imbalance = solution.imbalance();
            if iteration == 0 {
                held.mechanisms.check(mesh, &imbalance, &format!("load {}", self.model.loads[load].id))?;
            }
            let mut step = mesh.dofs.restrict(&imbalance);
            held.mechanisms.project(column_mut(&mut step), true);
            factor.solve(column_mut(&mut step));
            held.mechanisms.project(column_mut(&mut step), false);
            mesh.dofs.add_expanded(&mut solution.displacements, &step);
            tensions = solution.tensions();

            let relative =
                max_abs(&step) / max_abs(solution.displacements.as_flattened()).max(f64::MIN_POSITIVE);
            let previous = std::mem::replace(&mut change, relative);
            if change < SETTLED[0] || change < SETTLED[1] && change > previous {
                self.vet(&solution, load)?;
                return Ok(solution);
            }
        }
        Err(self.above_buckling(load)?)
    }

    fn second_order_segments(&self, linear: &Solution) -> Vec<usize> {
        let (mut segments, most) = (division::stated(self.model), self.most_segments());
        for (member, (formulation, extremes)) in
            linear.mesh.formulations.iter().zip(axial_extremes(linear)).enumerate()
        {
            if formulation.member.is_beam() && formulation.member.segments.is_none() {
                let phase =
                    formulation.length * (max_abs(&extremes) / formulation.least_rigidity(self.model)).sqrt();
                // An element's shapes leave out its own sag under loads and hinges, which falls with
                // the fourth power of the number of elements.
                let sags = !linear.member_forces(member).is_linear();
                let need = (phase / PHASE).max(if sags { (1000.0 * phase * phase).powf(0.25) } else { 1.0 });
                segments[member] = (need.ceil() as usize).max(1);
            }
        }
        self.warn_of_coarse_beams(
            (0..segments.len()).filter(|&m| segments[m] > most && self.model.members[m].segments.is_none()),
        );
        let capped = |(count, member): (usize, &crate::model::Member)| {
            if member.segments.is_none() { count.min(most) } else { count }
        };
        segments.into_iter().zip(&self.model.members).map(capped).collect()
    }

    fn above_buckling(&self, load: usize) -> Result<Error> {
        let id = &self.model.loads[load].id;
        let message = match self.buckling(load, 1)?.factors.first() {
            Some(factor) if *factor <= 1.001 => {
                format!(
                    "load {id} is above buckling: its buckling factor is {factor:.4}. Stiffen the structure or lessen the load"
                )
            }
            Some(factor) => format!(
                "load {id} has no stable second-order state: its linear buckling factor is {factor:.4}, but the axial \
                 forces grow as the structure deflects. Follow it with Analyze.Path"
            ),
            None => format!(
                "load {id} has no stable second-order state, and buckles as it deflects; follow it with Analyze.Path"
            ),
        };
        Ok(Error::unsolvable("ABOVE_BUCKLING", message))
    }
}
