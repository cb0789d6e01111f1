//! How the statistics of random vibration, and the expected damage, change with the design.

use super::{Probe, SensitivityContext, Value};
use crate::analysis::{ModalCombination, Random, Watched, damage_ratio};
use crate::error::Result;
use crate::fem::Cut;
use crate::model::Hazard;
use crate::model::{Dof, MemberIndex, NodeIndex};
use crate::sections::Fibre;

impl<'m> SensitivityContext<'_, 'm> {
    /// For each of a hazard's limits, the deviation of its response and of that response's rate.
    pub fn deviations(&self, random: &Random<'m>) -> Result<Vec<[Value; 2]>> {
        let of = |watched: &Watched| {
            let probe = match *watched {
                Watched::Displacement(node, dof) => Probe::Displacement(NodeIndex(node), Dof(dof)),
                Watched::Stress(member, place, fibre) => Probe::Stress(MemberIndex(member), place, fibre),
            };
            let probes = [(Value::constant(1.0), probe)];
            let mut rate = self.magnitude(&random.rate, &probes)?;
            if let Watched::Stress(member, place, fibre) = *watched {
                self.follow_fibre(random, (member, place, fibre), &mut rate)?;
            }
            Ok([self.magnitude(&random.response, &probes)?, rate])
        };
        random.watched.iter().map(of).collect()
    }

    /// A pipe's worst fibre turns as the design changes. That does nothing to the deviation, which is
    /// greatest there, but it changes that of the rate.
    fn follow_fibre(
        &self,
        random: &Random<'m>,
        (member, place, [y, z]): (usize, Cut, Fibre),
        rate: &mut Value,
    ) -> Result<()> {
        let (model, formulation) =
            (self.structure.model, &self.structure.stiffness.mesh.formulations[member]);
        if !(formulation.section.is_round()
            && formulation.bends_about(model, 0)
            && formulation.bends_about(model, 1))
        {
            return Ok(());
        }
        let variance = |shaking: &ModalCombination<'m>, fibre: Fibre| {
            Ok(self
                .magnitude(
                    shaking,
                    &[(Value::constant(1.0), Probe::Stress(MemberIndex(member), place, fibre))],
                )?
                .power(2.0))
        };
        // A variance is quadratic in the fibre, so differences give its derivatives by the angle exactly.
        let sides = [[y - z, z + y], [y + z, z - y]];
        let [ahead, behind, own, axial, opposite] =
            [sides[0], sides[1], [y, z], [0.0; 2], [-y, -z]].map(|fibre| variance(&random.response, fibre));
        let (ahead, behind, own): (Value, Value, Value) = (ahead?, behind?, own?);
        let outward = (3.0 * own.value + opposite?.value - 4.0 * axial?.value) / 2.0;
        let curvature = ahead.value + behind.value - 2.0 * own.value - outward;
        if curvature < -1e-9 * own.value && rate.value > 0.0 {
            let change = variance(&random.rate, sides[0])?.value - variance(&random.rate, sides[1])?.value;
            let slope = -change / (4.0 * rate.value) / (2.0 * curvature);
            rate.depend(slope, &ahead);
            rate.depend(-slope, &behind);
        }
        Ok(())
    }

    /// The expected damage ratio for those deviations.
    pub fn damage_ratio(&self, hazard: &Hazard, deviations: &[[Value; 2]]) -> Value {
        let plain: Vec<[f64; 2]> = deviations.iter().map(|pair| [pair[0].value, pair[1].value]).collect();
        let (ratio, slopes) = damage_ratio(hazard, &plain);
        Value::of(ratio, slopes.into_iter().flatten().zip(deviations.as_flattened()))
    }
}
