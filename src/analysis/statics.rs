//! Linear elastic statics.

use std::sync::Arc;

use faer::Mat;

use super::solution::Effects;
use super::{Solution, Structure};
use crate::error::{Error, Result, Warning};
use crate::fem::Effect;
use crate::linalg::{dot, max_abs};

/// A translation of more than this fraction of the structure's size is no longer small.
const LARGE: f64 = 0.1;
/// Forces out of balance by the first fraction of the load are reported, and by the second refused.
const IMBALANCE: [f64; 2] = [1e-5, 1e-2];

impl<'m> Structure<'m> {
    /// The solution for the static part of one load.
    pub fn solution(&self, load: usize) -> Result<Arc<Solution<'m>>> {
        match self.solutions.get(&load) {
            Some(known) => Ok(known),
            None => Ok(self.solutions(&[load])?.swap_remove(0)),
        }
    }

    /// The solutions for the static parts of several loads, by one pass through the factor.
    pub fn solutions(&self, loads: &[usize]) -> Result<Vec<Arc<Solution<'m>>>> {
        let (model, mesh) = (self.model, &self.stiffness.mesh);
        self.control.budget.allow_numbers(7 * mesh.dofs.node_count() + mesh.order(), loads.len())?;
        let mut block = Mat::zeros(mesh.order(), loads.len());
        let mut pending = vec![];
        for (k, &load) in loads.iter().enumerate() {
            self.control.check()?;
            let case = model.loads[load].flatten(&model.load_cases);
            let displacements = mesh.dofs.settlements(&case);
            let forces =
                mesh.loads(&case, Some(&displacements).filter(|_| !case.settlements.is_empty()), &|_| {
                    Effect::None
                });
            self.stiffness.mechanisms.check(mesh, &forces, &format!("load {}", model.loads[load].id))?;
            block.col_as_slice_mut(k).copy_from_slice(&mesh.dofs.restrict(&forces));
            let scale = mesh.force_scale(&forces);
            pending.push(Solution { mesh: mesh.clone(), displacements, case, effects: Effects::None, scale });
        }
        self.stiffness.solve(block.as_mut());
        self.warn_of_mechanisms();
        let finish = |(k, mut solution): (usize, Solution<'m>)| {
            mesh.dofs.add_expanded(&mut solution.displacements, block.col_as_slice(k));
            self.vet(&solution, loads[k])?;
            self.solutions.get_or(loads[k], || Ok(solution))
        };
        pending.into_iter().enumerate().map(finish).collect()
    }

    /// The work of a solution's loads, as forces at the model's nodes, on its motion.
    pub fn compliance(&self, solution: &Solution) -> f64 {
        let forces = self.stiffness.mesh.loads(&solution.case, None, &|_| Effect::None);
        dot(forces.as_flattened(), solution.displacements.as_flattened())
    }

    /// Refuses a motion that has overflowed, and warns of one that is too large for the theory.
    pub(super) fn vet_motion(&self, displacements: &[[f64; 6]], load: usize) -> Result<()> {
        let (model, id) = (self.model, &self.model.loads[load].id);
        if !displacements.as_flattened().iter().all(|displacements| displacements.is_finite()) {
            return Err(Error::invalid(
                "model",
                format!("load {id} overflows; look for numbers of extreme size"),
            ));
        }
        let shift = |node: &usize| max_abs(&displacements[*node][..3]);
        let farthest = (0..model.nodes.len()).max_by(|a, b| shift(a).total_cmp(&shift(b)));
        if let Some(node) =
            farthest.filter(|node| !model.members.is_empty() && shift(node) > LARGE * model.extent())
        {
            let node = &model.nodes[node].id;
            let message = format!(
                "under load {id}, node {node} moves more than a tenth of the structure's size, where small-displacement \
                 theory fails; check the units and the bracing"
            );
            self.warn(Warning::new("LARGE_DISPLACEMENT", message).at_nodes([node.clone()]));
        }
        Ok(())
    }

    /// Refuses a solution that the arithmetic has spoilt, and warns of one that the theory has.
    pub(super) fn vet(&self, solution: &Solution, load: usize) -> Result<()> {
        let (mesh, id) = (&solution.mesh, &self.model.loads[load].id);
        self.vet_motion(&solution.displacements, load)?;
        if self.stiffness.delicate && solution.scale > 0.0 {
            let error = mesh.force_scale(&mesh.dofs.expand(&mesh.dofs.restrict(&solution.imbalance())))
                / solution.scale;
            let message = format!(
                "stiffnesses differ so widely that forces in the stiffest members are out by {error:.0e} of load {id}; \
                 soften near-rigid members or join very short ones"
            );
            if error > IMBALANCE[1] {
                return Err(Error::unsolvable("ILL_CONDITIONED", message));
            } else if error > IMBALANCE[0] {
                self.warn(Warning::new("ILL_CONDITIONED", message));
            }
        }
        Ok(())
    }
}
