//! How a second-order solution changes with the design.
//!
//! The axial forces follow the displacements, so the tangent is the symmetric `K + Kg` plus `B C`: `C` gives the change
//! of each axial force, and `B` the forces that a unit of it causes in the deflected structure. The forces
//! on arms and rigid bodies count in the same way.

use std::rc::Rc;
use std::sync::Arc;

use faer::MatMut;
use nalgebra_sparse::{CooMatrix, CsrMatrix};

use super::linearised::Linearised;
use super::state::{State, Tangent};
use super::value::Source;
use super::{Probe, SensitivityContext, Value};
use crate::analysis::{self, Solution};
use crate::error::{Error, Result};
use crate::fem::{Diagram, Effect, Element, Loading};
use crate::linalg::sparse::SparseProduct;
use crate::linalg::{add_scaled, column_mut, max_abs};
use crate::model::Vec3;

/// The iteration on the axial forces ends at this relative change.
const CONVERGED: f64 = 1e-12;
/// It contracts as fast as that of the solution itself, which has as many steps.
const MAX_ITERATIONS: usize = 200;

struct CoupledTangent<'m> {
    symmetric: analysis::Tangent<'m>,
    /// `B^T` and `C`, each with a row for each axial force.
    effects: CsrMatrix<f64>,
    causes: CsrMatrix<f64>,
}

impl CoupledTangent<'_> {
    /// Solves `(A + outputs^T inputs) x = b` by iterating on the factor of `A`.
    fn iterate(
        &self,
        mut block: MatMut<f64>,
        outputs: &CsrMatrix<f64>,
        inputs: &CsrMatrix<f64>,
    ) -> Result<()> {
        use faer::prelude::ReborrowMut;
        self.symmetric.solve(block.rb_mut());
        for mut column in block.col_iter_mut() {
            let mut sum: Vec<f64> = column.as_ref().iter().copied().collect();
            let (mut term, mut steps) = (sum.clone(), 0);
            while max_abs(&term) > CONVERGED * max_abs(&sum) {
                steps += 1;
                if steps > MAX_ITERATIONS {
                    let message = "the second-order state is too near instability to be differentiated";
                    return Err(Error::unsolvable("ABOVE_BUCKLING", message));
                }
                let mut forces = vec![0.0; inputs.nrows()];
                inputs.add_product(&mut forces, 1.0, &term);
                term.fill(0.0);
                outputs.add_transposed_product(&mut term, -1.0, &forces);
                self.symmetric.solve(column_mut(&mut term));
                add_scaled(&mut sum, 1.0, &term);
            }
            column.copy_from(faer::ColRef::from_slice(&sum));
        }
        Ok(())
    }
}

impl Tangent for CoupledTangent<'_> {
    fn solve(&self, block: MatMut<f64>) -> Result<()> {
        self.iterate(block, &self.effects, &self.causes)
    }

    fn solve_transposed(&self, block: MatMut<f64>) -> Result<()> {
        self.iterate(block, &self.causes, &self.effects)
    }
}

impl<'m> SensitivityContext<'_, 'm> {
    /// A probe under a load whose static part is solved to second order: that part times `sense`, plus its peak.
    pub fn second_order_response(&self, load: usize, probe: Probe, sense: f64) -> Result<Value> {
        let (response, probes) =
            (self.structure.second_order_response(load)?, [(Value::constant(1.0), probe)]);
        let mut sum = self.peak(&response, &probes)?;
        if let Some(solution) = &response.steady {
            sum.add(sense, &self.read(&*self.second_order(solution)?, &probes).value);
        }
        Ok(sum)
    }

    fn second_order(&self, solution: &Arc<Solution<'m>>) -> Result<Rc<Linearised<'m>>> {
        self.linearised(solution, || {
            let (mesh, mut state) = (&*solution.mesh, self.linearise(solution, self.next_source()));
            state.tensions =
                (0..mesh.formulations.len()).map(|member| self.start_tension(&state, member)).collect();
            let (causes, effects) = self.geometric_terms(&state);

            // A cause changes with the unknowns, which enters the tangent, and with the variables, which is a load.
            let (mut loads, mut by_unknowns) =
                (self.static_loads(solution), CooMatrix::new(causes.len(), mesh.order()));
            for (row, (cause, effect)) in causes.iter().zip(effects.row_iter()).enumerate() {
                for term in &cause.terms {
                    if term.source != Source::Variables {
                        by_unknowns.push(row, term.index as usize, term.slope);
                        continue;
                    }
                    for (&unknown, force) in effect.col_indices().iter().zip(effect.values()) {
                        loads.push(term.index as usize, unknown, -term.slope * force);
                    }
                }
            }

            let tangent = CoupledTangent {
                symmetric: solution.tangent.clone(),
                effects,
                causes: CsrMatrix::from(&by_unknowns),
            };
            self.add_state(State::new(self.as_matrix(loads, mesh), tangent));
            Ok(state)
        })
    }

    /// The tensions and then the moments of the rigid parts, with a row of the forces that a unit of each causes.
    fn geometric_terms(&self, state: &Linearised) -> (Vec<Value>, CsrMatrix<f64>) {
        let (solution, mesh) = (&state.solution, &state.solution.mesh);
        let parts = solution.acting_prestress().map_or(&[][..], |prestress| &prestress.parts);
        let mut causes = state.tensions.clone();
        let mut effects = CooMatrix::new(causes.len() + 3 * parts.len(), mesh.order());
        let mut push = |row: usize, node: usize, dof: usize, force: f64| {
            for (unknown, weight) in mesh.dofs.terms(node, dof) {
                effects.push(row, unknown, weight * force);
            }
        };
        for (member, formulation, segment) in mesh.elements() {
            let [with, without] = [Effect::Axial(1.0), Effect::None].map(|effect| {
                let element = Element::new(formulation, segment.range);
                Diagram::new(element, Loading::none(), effect, &segment.gather(&solution.displacements))
                    .nodal_forces()
            });
            for k in 0..12 {
                push(member, segment.nodes[k / 6], k % 6, with[k] - without[k]);
            }
        }
        for (loaded, axis) in parts.iter().flat_map(|loaded| (0..3).map(move |axis| (loaded, axis))) {
            push(causes.len(), loaded.node, 3 + axis, 1.0);
            causes.push(self.stiffness_of_part(
                state,
                loaded,
                Vec3::ith(axis, 1.0),
                loaded.rotation(&solution.displacements),
            ));
        }
        (causes, CsrMatrix::from(&effects))
    }
}
