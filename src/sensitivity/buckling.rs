//! How buckling factors change with the design, the axial forces included.

use num_dual::Dual64;

use super::{SensitivityContext, Value};
use crate::analysis::Buckling;
use crate::error::Result;
use crate::fem::{Element, Loading};
use crate::linalg::dot;

impl SensitivityContext<'_, '_> {
    /// Entry `(i, j)` of the matrix whose eigenvalues are, to first order, a load's buckling factors
    /// in nearby designs: `phi_i (K + factor K_G) phi_j`, plus the factor on the diagonal.
    pub fn buckling_entry(&self, load: usize, buckling: &Buckling, i: usize, j: usize) -> Result<Value> {
        let (mesh, statics, source) = (&*buckling.mesh, &*buckling.statics, self.static_source(load)?);
        let [left, right] = [i, j].map(|mode| mesh.dofs.expand(buckling.vectors.col_as_slice(mode)));
        let factor = (buckling.factors[i] + buckling.factors[j]) / 2.0;
        let mut entry = Value::constant(if i == j { factor } else { 0.0 });
        for (member, formulation) in mesh.formulations.iter().enumerate() {
            let tension = self.start_tension(statics, source, member);
            let mut per_tension = 0.0;
            for segment in mesh.segments(member) {
                let [a, b] = [&left, &right]
                    .map(|shape| formulation.transformation.ends_to_local(&segment.gather(shape)));
                Element::new(formulation, segment.range).geometric(
                    &Loading::none(),
                    factor,
                    &mut |i, j, term| per_tension += a[i] * term * b[j],
                );
            }
            entry.depend(per_tension, &tension);
            for (variable, formulation) in self.seeded(member) {
                let (loading, mut energy) =
                    (Loading::of(mesh.model, &statics.case, member, &formulation), Dual64::from(0.0));
                for segment in mesh.segments(member) {
                    let element = Element::new(&formulation, segment.range);
                    let [a, b] = [&left, &right]
                        .map(|shape| formulation.transformation.ends_to_local(&segment.gather(shape)));
                    energy += element
                        .resist(&b)
                        .into_iter()
                        .zip(a)
                        .map(|(force, displacements)| force * displacements)
                        .sum::<Dual64>();
                    element.geometric(&loading, tension.value.into(), &mut |i, j, term| {
                        energy += a[i] * term * b[j] * factor
                    });
                }
                entry.vary(variable, energy.eps);
            }
        }
        for ground in &self.derivatives.grounds {
            let forces: [f64; 6] = std::array::from_fn(|dof| ground.springs[dof] * right[ground.node][dof]);
            entry.vary(ground.variable, dot(&forces, &left[ground.node]));
        }
        self.share(&entry)
    }
}
