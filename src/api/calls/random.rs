//! `RandomVibration`.

use crate::analysis::{Structure, damage_ratio};
use crate::api::decode::{self, At, Faults};
use crate::api::{encode, proto};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::model::DamageLimit;

/// `Analyze.RandomVibration`.
pub fn random_vibration(
    request: proto::RandomVibrationRequest,
    control: &Control,
) -> Result<proto::RandomVibrationResponse> {
    let (model, names) = decode::model(request.model.as_ref(), control)?;
    let faults = &mut Faults::default();
    let hazard = decode::hazard(faults, At::root("hazard"), request.hazard.as_ref(), &model, &names);
    faults.finish()?;
    let hazard = hazard.ok_or_else(|| Error::invalid("hazard", "the hazard is incomplete"))?;

    let structure = Structure::new(&model, control)?;
    let deviations = structure.random(&hazard)?.deviations;
    let limit = |(limit, &pair): (&DamageLimit, &[f64; 2])| {
        let probability = |level: f64| -(-hazard.crossings(pair, level)).exp_m1();
        proto::random_vibration_response::Limit {
            id: limit.id.clone(),
            deviation: pair[0],
            rate_deviation: pair[1],
            exceedance_probability: probability(limit.allowable),
            collapse_probability: probability(limit.collapse),
        }
    };
    Ok(proto::RandomVibrationResponse {
        limits: hazard.limits.iter().zip(&deviations).map(limit).collect(),
        damage_ratio: damage_ratio(&hazard, &deviations).0,
        warnings: encode::warnings_of(&structure),
    })
}
