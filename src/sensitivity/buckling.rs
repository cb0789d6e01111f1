//! How buckling factors change with the design, the axial forces included.

use num_dual::Dual64;

use super::{SensitivityContext, Value};
use crate::analysis::Buckling;
use crate::error::Result;
use crate::fem::{Element, Loading, MatrixSum};
use crate::linalg::dot;

impl SensitivityContext<'_, '_> {
    /// Entry `(i, j)` of the matrix whose eigenvalues are, to first order, a load's buckling factors in nearby designs:
    /// `phi_i (K + factor K_G) phi_j`, plus the factor on the diagonal.
    pub fn buckling_entry(&self, load: usize, buckling: &Buckling, i: usize, j: usize) -> Result<Value> {
        let (mesh, statics) = (&*buckling.mesh, self.first_order(load)?);
        let shapes = [i, j].map(|mode| mesh.dofs.expand(buckling.vectors.col_as_slice(mode)));
        let factor = (buckling.factors[i] + buckling.factors[j]) / 2.0;
        let mut entry = Value::constant(if i == j { factor } else { 0.0 });

        for (member, formulation) in mesh.formulations.iter().enumerate() {
            // Through the member's axial force.
            let (tension, mut per_tension) = (self.start_tension(&statics, member), 0.0);
            for segment in mesh.segments(member) {
                let element = Element::new(formulation, segment.range);
                let [a, b] = shapes.each_ref().map(|shape| element.at_ends(&segment.gather(shape)));
                element
                    .geometric(&Loading::none(), factor, &mut |i, j, term| per_tension += a[i] * term * b[j]);
            }
            entry.depend(per_tension, &tension);

            // Through the member itself.
            for (variable, formulation) in self.derivatives.seeded(mesh, member) {
                let (loading, mut energy) =
                    (buckling.statics.loading(member, &formulation), Dual64::from(0.0));
                for segment in mesh.segments(member) {
                    let element = Element::new(&formulation, segment.range);
                    let [a, b] = shapes.each_ref().map(|shape| element.at_ends(&segment.gather(shape)));
                    energy += element
                        .resist(&b)
                        .into_iter()
                        .zip(a)
                        .map(|(force, displacement)| force * displacement)
                        .sum::<Dual64>();
                    element.geometric(&loading, tension.value.into(), &mut |i, j, term| {
                        energy += a[i] * term * b[j] * factor
                    });
                }
                entry.vary(variable, energy.eps);
            }
        }

        // Through the springs.
        for ground in &self.derivatives.grounds {
            let [left, right] = shapes.each_ref().map(|shape| shape[ground.node]);
            entry.vary(ground.variable, dot(&left, &ground.axes.diagonal_times(&ground.springs, &right)));
        }

        // Through the forces on arms and rigid bodies.
        for loaded in &buckling.prestress.parts {
            let [left, right] = shapes.each_ref().map(|shape| loaded.rotation(shape));
            entry.depend(factor, &self.stiffness_of_part(&statics, loaded, left, right));
        }

        // Through the levers of the constraints.
        let all_moves = self.tie_moves(mesh);
        if !all_moves.is_empty() {
            let matrix = MatrixSum {
                elastic: 1.0,
                mass: 0.0,
                geometric: Some((factor, &buckling.statics.case, &buckling.prestress)),
            };
            let forces = shapes.each_ref().map(|shape| mesh.times(matrix, shape));
            for moves in all_moves {
                let work = |k: usize| {
                    dot(moves.drift(mesh, &shapes[k]).as_flattened(), forces[1 - k].as_flattened())
                };
                entry.vary(moves.variable, work(0) + work(1));
            }
        }
        self.share(&entry)
    }
}
