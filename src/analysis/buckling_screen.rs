//! Which of many loads may buckle a structure below some factor, without an eigenproblem for each.

use rayon::prelude::*;

use super::buckling::axial_extremes;
use super::{Structure, refinement};
use crate::error::Result;
use crate::fem::Stiffness;
use crate::linalg::Cholesky;

impl<'m> Structure<'m> {
    /// Some static loads in the order of the work that their compressions would do, were every member to lean alike.
    pub fn most_compressive_first(&self, loads: &[usize]) -> Result<Vec<usize>> {
        let mut ranked = vec![];
        for (&load, solution) in loads.iter().zip(self.solutions(loads)?) {
            let members = solution.mesh.formulations.iter().zip(solution.tensions());
            ranked.push((members.map(|(it, tension)| it.length * tension.min(0.0)).sum::<f64>(), load));
        }
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(ranked.into_iter().map(|(_, load)| load).collect())
    }

    /// Those of some loads whose lowest buckling factor is not shown to be above `factor`, on a mesh fine enough for it.
    pub fn loads_that_may_buckle(&self, loads: &[usize], factor: f64) -> Result<Vec<usize>> {
        if loads.is_empty() {
            return Ok(vec![]);
        }
        let mut segments = refinement::stated(self.model);
        for statics in self.solutions(loads)? {
            for (member, extremes) in axial_extremes(&statics).into_iter().enumerate() {
                let own = &self.model.members[member];
                if own.is_beam() && own.segments.is_none() {
                    let need = self.elements_for_buckling(&statics, member, extremes, Some(factor));
                    segments[member] = segments[member].max((need.ceil() as usize).min(self.most_segments()));
                }
            }
        }
        self.unstable_on(&*self.divided(&segments)?, loads, factor)
    }

    /// Those for which `K + factor Kg` on a mesh has no Cholesky factor. With a mechanism held, that shows nothing.
    pub fn unstable_on(&self, held: &Stiffness<'m>, loads: &[usize], factor: f64) -> Result<Vec<usize>> {
        if held.delicate || held.mechanisms.linked(self.control)?.ncols() > 0 {
            return Ok(loads.to_vec());
        }
        let statics = self.solutions(loads)?;
        let is_stable = statics.par_iter().map(|statics| {
            let geometric = held.mesh.geometric(&statics.case, &statics.prestress(), factor);
            Ok(Cholesky::unless_stopped(&geometric.plus(1.0, &held.matrix), self.control)?.is_some())
        });
        let is_stable: Vec<bool> = is_stable.collect::<Result<_>>()?;
        Ok(loads.iter().zip(is_stable).filter(|(_, is_stable)| !is_stable).map(|(&load, _)| load).collect())
    }
}
