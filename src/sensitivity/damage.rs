//! How the statistics of random vibration, and the expected damage, change with the design.

use super::{Probe, SensitivityContext, Value};
use crate::analysis::{ModalCombination, Random, Watched, damage_ratio};
use crate::error::Result;
use crate::fem::Cut;
use crate::model::{Hazard, MemberIndex};
use crate::sections::Fibre;

impl<'m> SensitivityContext<'_, 'm> {
    /// For each of a hazard's limits, the standard deviation of its response and of that response's rate.
    pub fn deviations(&self, random: &Random<'m>) -> Result<Vec<[Value; 2]>> {
        let mut deviations = vec![];
        for &watched in &random.watched {
            let probe = match watched {
                Watched::Displacement(node, dof) => Probe::Displacement(node, dof),
                Watched::Stress(member, cut, fibre) => Probe::Stress(member, cut, fibre),
            };
            let probes = [(Value::constant(1.0), probe)];
            let mut rate = self.magnitude(&random.rate, &probes)?;
            if let Watched::Stress(member, cut, fibre) = watched {
                self.follow_fibre(random, member, cut, fibre, &mut rate)?;
            }
            deviations.push([self.magnitude(&random.response, &probes)?, rate]);
        }
        Ok(deviations)
    }

    /// A pipe's worst fibre moves round it as the design changes. That does nothing to the standard deviation, which is
    /// greatest there, but it changes that of the rate.
    fn follow_fibre(
        &self,
        random: &Random<'m>,
        member: MemberIndex,
        cut: Cut,
        [y, z]: Fibre,
        rate: &mut Value,
    ) -> Result<()> {
        let (model, beam) = (self.structure.model, &self.structure.stiffness.mesh.formulations[member.0]);
        if !(beam.section.is_round() && beam.bends_about(model, 0) && beam.bends_about(model, 1)) {
            return Ok(());
        }
        let variance = |combination: &ModalCombination<'m>, fibre: Fibre| -> Result<Value> {
            Ok(self
                .magnitude(combination, &[(Value::constant(1.0), Probe::Stress(member, cut, fibre))])?
                .power(2.0))
        };

        // A variance is quadratic in the fibre, so differences give its derivatives by the angle exactly.
        let sides = [[y - z, z + y], [y + z, z - y]];
        let (ahead, behind) = (variance(&random.response, sides[0])?, variance(&random.response, sides[1])?);
        let own = variance(&random.response, [y, z])?.value;
        let (axial, opposite) =
            (variance(&random.response, [0.0; 2])?.value, variance(&random.response, [-y, -z])?.value);
        let outward = (3.0 * own + opposite - 4.0 * axial) / 2.0;
        let curvature = ahead.value + behind.value - 2.0 * own - outward;

        if curvature < -1e-9 * own && rate.value > 0.0 {
            let change = variance(&random.rate, sides[0])?.value - variance(&random.rate, sides[1])?.value;
            let slope = -change / (4.0 * rate.value) / (2.0 * curvature);
            rate.depend(slope, &ahead);
            rate.depend(-slope, &behind);
        }
        Ok(())
    }

    /// The expected damage ratio for those standard deviations.
    pub fn damage_ratio(&self, hazard: &Hazard, deviations: &[[Value; 2]]) -> Value {
        let plain: Vec<[f64; 2]> = deviations.iter().map(|pair| [pair[0].value, pair[1].value]).collect();
        let (ratio, slopes) = damage_ratio(hazard, &plain);
        Value::of(ratio, slopes.into_iter().flatten().zip(deviations.as_flattened()))
    }
}
