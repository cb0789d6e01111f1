//! The members' mass, volume and cost.

use super::{SensitivityContext, Value};
use crate::model::{Material, Vec3};

/// A sum over the members.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Total {
    Mass,
    Volume,
    Cost,
}

impl Total {
    /// What a unit volume of a material adds to it.
    pub fn per_volume(self, material: &Material) -> f64 {
        match self {
            Self::Mass => material.density,
            Self::Volume => 1.0,
            Self::Cost => material.unit_cost,
        }
    }
}

impl SensitivityContext<'_, '_> {
    /// A sum over the members.
    pub fn total(&self, total: Total) -> Value {
        let (model, mut sum) = (self.structure.model, Value::default());
        for (member, formulation) in self.structure.stiffness.mesh.formulations.iter().enumerate() {
            let weight = total.per_volume(&model.materials[formulation.member.material]);
            let (area, length, axis) = (
                formulation.section.area,
                formulation.length,
                Vec3::from(formulation.transformation.axes[0]),
            );
            sum.value += weight * (area * length);
            for (variable, seed) in self.derivatives.seeds(model, member) {
                sum.vary(variable, weight * (seed.section.area * length + area * seed.chord.dot(&axis)));
            }
        }
        sum
    }
}
