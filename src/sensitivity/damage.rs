//! How the statistics of random vibration, and the expected damage, change with the design.

use super::{Probe, Sheet, Value};
use crate::analysis::{Random, Watched, damage_ratio};
use crate::error::Result;
use crate::model::Hazard;

impl<'m> Sheet<'_, 'm> {
    /// For each of a hazard's limits, the deviation of its response and of that response's rate.
    pub fn deviations(&self, random: &Random<'m>) -> Result<Vec<[Value; 2]>> {
        let of = |watched: &Watched| {
            let probe = match *watched {
                Watched::Motion(node, dof) => Probe::Motion(node, dof),
                Watched::Stress(member, place, fibre) => Probe::Stress(member, place, fibre),
            };
            let probes = [(Value::constant(1.0), probe)];
            Ok([self.magnitude(&random.response, &probes)?, self.magnitude(&random.rate, &probes)?])
        };
        random.watched.iter().map(of).collect()
    }

    /// The expected damage ratio for those deviations.
    pub fn damage_ratio(&self, hazard: &Hazard, deviations: &[[Value; 2]]) -> Value {
        let plain: Vec<[f64; 2]> = deviations.iter().map(|pair| [pair[0].value, pair[1].value]).collect();
        let (ratio, slopes) = damage_ratio(hazard, &plain);
        Value::of(ratio, slopes.into_iter().flatten().zip(deviations.as_flattened()))
    }
}
