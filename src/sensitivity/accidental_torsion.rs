//! How the response to accidental torsion changes with the design: through the base shear, each floor's share of it,
//! and the response to a unit moment on each.

use super::linearised::{Coupling, ModalMatrix};
use super::state::State;
use super::{Probe, SensitivityContext, Value};
use crate::analysis::{Floor, Floors, ModalCombination};
use crate::error::Result;
use crate::fem::{Element, MatrixSum, Mesh};
use crate::linalg::dot;

impl<'m> SensitivityContext<'_, 'm> {
    /// The magnitude of a weighted sum of probes under accidental torsion.
    pub(super) fn torsion_magnitude(
        &self,
        torsion: &ModalCombination<'m>,
        floors: &Floors<'m>,
        probes: &[(Value, Probe)],
    ) -> Result<Value> {
        let mut sum = Value::default();
        for (shape, moment) in torsion.shapes.iter().zip(self.floor_moments(torsion, floors)?) {
            let state = self.linearised(shape, || {
                let loads = self.as_matrix(self.static_loads(shape), &shape.mesh);
                Ok(self.linearise(shape, self.add_state(State::new(loads, shape.tangent.clone()))))
            })?;
            sum.add(1.0, &self.read(&state, probes).value.product(&moment));
        }
        let sense = sum.value.signum();
        Ok(sum.times(sense))
    }

    /// The moment on each floor: a constant, times the base shear, the floor's share and its width.
    fn floor_moments(&self, torsion: &ModalCombination<'m>, floors: &Floors<'m>) -> Result<Vec<Value>> {
        let address = std::ptr::from_ref(floors).addr();
        if let Some(known) = self.floor_moments.borrow().get(&address) {
            return Ok(known.clone());
        }
        let weights: Vec<Value> =
            floors.floors.iter().map(|floor| self.mass_times_height(floor, floors.base)).collect();
        let mut total = Value::default();
        for weight in &weights {
            total.add(1.0, weight);
        }
        let per_weight = self.share(&self.base_shear(&floors.shaking)?.over(&total))?;

        let mut moments = vec![];
        for ((floor, weight), &moment) in floors.floors.iter().zip(&weights).zip(&torsion.participation) {
            let mut width = Value::constant(floor.width);
            self.add_move(&mut width, floor.edges[0], -floors.across);
            self.add_move(&mut width, floor.edges[1], floors.across);
            let product = per_weight.product(weight).product(&width);
            let eccentricity = if moment == 0.0 { 0.0 } else { moment / product.value };
            moments.push(self.share(&product.times(eccentricity))?);
        }
        self.floor_moments.borrow_mut().insert(address, moments.clone());
        Ok(moments)
    }

    fn mass_times_height(&self, floor: &Floor, base: usize) -> Value {
        let (mesh, model) = (&self.structure.stiffness.mesh, self.structure.model);
        let nodes = &model.constraints[floor.constraint].nodes;
        let (mut mass, mut height) = (Value::constant(floor.mass), Value::constant(floor.height));
        for &node in nodes {
            for &member in mesh.members_at(node) {
                let end = usize::from(model.members[member].nodes[1] == node);
                for (variable, formulation) in self.seeded(member) {
                    mass.vary(variable, Element::new(&formulation, [0.0, 1.0]).lumped_masses()[end].eps);
                }
            }
            for ground in self.derivatives.grounds.iter().filter(|ground| ground.node == node) {
                mass.vary(ground.variable, ground.inertia[0]);
            }
            self.add_move(&mut height, node, model.up() / nodes.len() as f64);
        }
        self.add_move(&mut height, base, -model.up());
        if floor.height > 0.0 { mass.product(&height) } else { Value::default() }
    }

    /// The magnitude of the sum of the inertia forces along the shaking.
    fn base_shear(&self, shaking: &ModalCombination<'m>) -> Result<Value> {
        let (modes, first, direction) = (&shaking.modes, shaking.used.start, shaking.direction);
        let (set, mut shears) = (self.mode_derivatives(modes), vec![]);
        for mode in shaking.used.clone() {
            let mut shear = Value::constant(shaking.participation[mode - first] * modes.values[mode]);
            shear.depend(modes.values[mode], &self.participation(shaking, mode)?);
            for column in modes.cluster(mode) {
                let coupling = Coupling { matrix: ModalMatrix::Dynamic, row: mode, column };
                self.couple(&mut shear, shaking.participation[column - first], &set, coupling)?;
            }
            shears.push(shear);
        }

        // The missing mass brings the whole of the mass that can move.
        if shaking.static_shape().is_some() {
            let mut mass = Value::constant(shaking.movable_mass);
            for (member, _, segment) in modes.mesh.elements() {
                for (variable, formulation) in self.derivatives.seeded(&modes.mesh, member) {
                    let rates = modes
                        .element_ground_inertia(member, &formulation, &segment, direction)
                        .map(|force| force.eps);
                    mass.vary(variable, dot(&rates, &modes.ground_acceleration(member, &segment, direction)));
                }
            }
            for ground in &self.derivatives.grounds {
                let free = modes.mesh.dofs.free_part(ground.node, direction);
                mass.vary(ground.variable, ground.inertia[0] * dot(&free, &free));
            }
            if let Some([nearest, held]) = modes.split_translation(direction) {
                self.take_off_held_mass(&mut mass, &modes.mesh, &nearest, &held);
            }
            shears.push(mass);
        }
        self.combined(shaking, &shears)
    }

    /// Takes from a value the change of `held^T M held`, which is least for the `nearest` motion.
    fn take_off_held_mass(&self, mass: &mut Value, mesh: &Mesh, nearest: &[[f64; 6]], held: &[[f64; 6]]) {
        for (member, _, segment) in mesh.elements() {
            for (variable, formulation) in self.derivatives.seeded(mesh, member) {
                let (element, nodes) = (Element::new(&formulation, segment.range), segment.gather(held));
                let forces = element.at_nodes(&element.inertia(mesh.model.lumped, &element.at_ends(&nodes)));
                mass.vary(variable, -dot(&forces.map(|force| force.eps), &nodes));
            }
        }
        for ground in &self.derivatives.grounds {
            mass.vary(ground.variable, -dot(&ground.inertia, &held[ground.node].map(|part| part * part)));
        }
        let inertia = mesh.times(MatrixSum::MASS, held);
        for moves in self.tie_moves(mesh) {
            mass.vary(
                moves.variable,
                2.0 * dot(inertia.as_flattened(), moves.drift(mesh, nearest).as_flattened()),
            );
        }
    }
}
