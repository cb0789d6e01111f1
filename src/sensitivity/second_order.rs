//! How a second-order solution changes with the design.
//!
//! The axial forces follow the displacements, so the tangent is the symmetric `K + Kg` plus `B C`: `C` gives the change
//! of each axial force, and `B` the forces that a unit of it causes in the deflected structure.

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
            let (mesh, mut state) = (&*solution.mesh, Linearised::new(solution, self.next_source()));
            let tensions: Vec<Value> =
                (0..mesh.formulations.len()).map(|member| self.start_tension(&state, member)).collect();

            // The forces that a unit of each tension causes.
            let mut effects = CooMatrix::new(tensions.len(), mesh.order());
            for (member, formulation, segment) in mesh.elements() {
                let [with, without] = [Effect::Axial(1.0), Effect::None].map(|effect| {
                    let element = Element::new(formulation, segment.range);
                    let diagram = Diagram::new(
                        element,
                        Loading::none(),
                        effect,
                        &segment.gather(&solution.displacements),
                    );
                    diagram.nodal_forces()
                });
                for k in 0..12 {
                    for (unknown, weight) in mesh.dofs.terms(segment.nodes[k / 6], k % 6) {
                        effects.push(member, unknown, weight * (with[k] - without[k]));
                    }
                }
            }
            let effects = CsrMatrix::from(&effects);

            // A tension changes with the unknowns, which enters the tangent, and with the variables, which is a load.
            let (mut loads, mut causes) =
                (self.static_loads(solution), CooMatrix::new(tensions.len(), mesh.order()));
            for (row, (tension, effect)) in tensions.iter().zip(effects.row_iter()).enumerate() {
                for term in &tension.terms {
                    if term.source != Source::Variables {
                        causes.push(row, term.index as usize, term.slope);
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
                causes: CsrMatrix::from(&causes),
            };
            self.add_state(State::new(self.as_matrix(loads, mesh), tangent));
            state.tensions = tensions;
            Ok(state)
        })
    }
}
