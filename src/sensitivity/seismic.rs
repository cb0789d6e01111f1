//! How a combination of modes changes with the design: its participation factors, its missing mass and its magnitude.

use std::rc::Rc;
use std::sync::Arc;

use faer::Mat;
use nalgebra_sparse::CscMatrix;

use super::linearised::{Coupling, Linearised, ModalMatrix, ModeDerivatives};
use super::state::State;
use super::{Probe, PseudoLoads, SensitivityContext, Value};
use crate::analysis::{ModalCombination, Solution};
use crate::error::Result;
use crate::linalg::dot;
use crate::linalg::sparse::SparseProduct;
use crate::model::Vec3;

impl<'m> SensitivityContext<'_, 'm> {
    /// The magnitude of a weighted sum of probes under a combination of modes.
    pub fn magnitude(&self, combination: &ModalCombination<'m>, probes: &[(Value, Probe)]) -> Result<Value> {
        if self.derivatives.has_separate_properties() {
            return self.under_frozen_inertia(combination, probes);
        }
        if let Some(floors) = &combination.floors {
            return self.torsion_magnitude(combination, floors, probes);
        }
        let mut responses = self.in_modes(&combination.modes, combination.used.clone(), probes)?;
        if let Some(shape) = combination.static_shape() {
            responses.push(self.read(&*self.static_shape(combination, shape)?, probes).value);
        }
        self.combined(combination, &responses)
    }

    /// The magnitude of a response with these values in the shapes.
    pub(super) fn combined(&self, combination: &ModalCombination<'m>, responses: &[Value]) -> Result<Value> {
        let (modes, first) = (&combination.modes, combination.used.start);
        let amplitudes = combination.amplitudes(responses.iter().map(|response| response.value));
        let magnitude = combination.covariance(&amplitudes, &amplitudes).max(0.0).sqrt();
        let (set, mut result) = (self.mode_derivatives(modes), Value::constant(magnitude));
        if magnitude == 0.0 {
            return Ok(result);
        }

        let slope = |matrix: &Mat<f64>, i: usize| {
            matrix.row(i).iter().zip(&amplitudes).map(|(entry, a)| entry * a).sum::<f64>() / magnitude
        };
        for (i, response) in responses.iter().enumerate() {
            let by_amplitude = slope(&combination.kernel, i);
            result.depend(by_amplitude * combination.participation[i], response);
            if i >= combination.values.len() {
                continue;
            }

            // A mode also counts through its participation and its eigenvalue.
            result.depend(by_amplitude * response.value, &self.participation(combination, first + i)?);
            let (cluster, by_eigenvalue) = (modes.cluster(first + i), slope(&combination.slopes, i));
            for column in cluster.clone() {
                let factor = by_eigenvalue * response.value * combination.participation[column - first];
                self.couple(
                    &mut result,
                    factor,
                    &set,
                    Coupling { matrix: ModalMatrix::Dynamic, row: first + i, column },
                )?;
            }
            if cluster.len() > 1 && !combination.smooth {
                let consequence = "an SRSS peak has a derivative only by variables that keep them equal; CQC has one by all";
                self.warn_of_repeat("frequency", &cluster, consequence);
            }
        }
        Ok(result)
    }

    /// The change of a mode's participation factor.
    pub(super) fn participation(&self, combination: &ModalCombination<'m>, mode: usize) -> Result<Value> {
        let (modes, direction) = (&combination.modes, combination.direction);
        let set = self.mode_derivatives(modes);
        if let Some((.., known)) =
            set.participation.borrow().iter().find(|known| (known.0, known.1) == (direction, mode))
        {
            return Ok(known.clone());
        }
        self.structure.control.check()?;
        let (shape, mut change) = (self.mode_shape(&set, mode), Value::default());

        // Through the shape.
        for (node, forces) in modes.ground_inertia(direction).0.into_iter().enumerate() {
            shape.add_displacements(&mut change, node, &forces);
        }
        for column in modes.cluster(mode) {
            let factor = -0.5 * combination.participation[column - combination.used.start];
            self.couple(
                &mut change,
                factor,
                &set,
                Coupling { matrix: ModalMatrix::Mass, row: mode, column },
            )?;
        }

        // Through the mass.
        let displacements = &shape.solution.displacements;
        let mut by_mass = vec![0.0; self.derivatives.count];
        self.ground_inertia_rates(&set, direction).add_transposed_product(
            &mut by_mass,
            1.0,
            displacements.as_flattened(),
        );
        for (variable, slope) in by_mass.into_iter().enumerate() {
            change.vary(variable, slope);
        }
        for ground in &self.derivatives.grounds {
            change.vary(
                ground.variable,
                ground.inertia[0] * dot(&displacements[ground.node][..3], direction.as_slice()),
            );
        }

        let change = self.share_later(change);
        set.participation.borrow_mut().push((direction, mode, change.clone()));
        Ok(change)
    }

    /// The derivatives of the members' inertia forces under a unit ground acceleration, with six rows for each node.
    fn ground_inertia_rates(&self, set: &ModeDerivatives, direction: Vec3) -> Rc<CscMatrix<f64>> {
        let (mesh, mut known) = (&*set.modes.mesh, set.ground_inertia.borrow_mut());
        if let Some((_, rates)) = known.iter().find(|known| known.0 == direction) {
            return rates.clone();
        }
        let mut loads = PseudoLoads::default();
        for member in 0..mesh.formulations.len() {
            for (variable, formulation) in self.derivatives.seeded(mesh, member) {
                for segment in mesh.segments(member) {
                    let forces = set.modes.element_ground_inertia(member, &formulation, &segment, direction);
                    for (k, force) in forces.iter().enumerate() {
                        loads.push(variable, 6 * segment.nodes[k / 6] + k % 6, force.eps);
                    }
                }
            }
        }
        let rates = Rc::new(loads.into_matrix(6 * mesh.dofs.node_count(), self.derivatives.count));
        known.push((direction, rates.clone()));
        rates
    }

    /// The static response to a unit ground acceleration, whose loads are the masses.
    fn static_shape(
        &self,
        combination: &ModalCombination<'m>,
        shape: &Arc<Solution<'m>>,
    ) -> Result<Rc<Linearised<'m>>> {
        self.linearised(shape, || {
            let (mesh, direction, mut loads) =
                (&*shape.mesh, combination.direction, self.static_loads(shape));

            // A continuous beam's inertia is among its own loads already.
            for member in (0..mesh.formulations.len()).filter(|&member| !mesh.model.vibrates(member)) {
                for (variable, formulation) in self.derivatives.seeded(mesh, member) {
                    for segment in mesh.segments(member) {
                        let forces = combination.modes.element_ground_inertia(
                            member,
                            &formulation,
                            &segment,
                            direction,
                        );
                        loads.push_element(mesh, variable, &segment, &forces, 1.0);
                    }
                }
            }
            for (ground, dof) in
                self.derivatives.grounds.iter().flat_map(|ground| (0..3).map(move |dof| (ground, dof)))
            {
                loads.push_nodal(
                    mesh,
                    ground.variable,
                    ground.node,
                    dof,
                    ground.inertia[dof] * direction[dof],
                );
            }
            Ok(self.linearise(
                shape,
                self.add_state(State::new(self.as_matrix(loads, mesh), shape.tangent.clone())),
            ))
        })
    }
}
