//! Random ground shaking and its limits.

use super::Names;
use super::faults::{At, Faults};
use super::plane::in_plane;
use super::seismic::{damping, table};
use crate::analysis::expected_peak;
use crate::api::proto::{self, hazard};
use crate::model::{DamageLimit, Density, Exposed, Hazard, Model};

/// Less damping than this has no stationary response within any earthquake.
const LEAST_DAMPING: f64 = 1e-5;

pub fn hazard(
    faults: &mut Faults,
    at: At,
    source: Option<&proto::Hazard>,
    model: &Model,
    names: &Names,
) -> Option<Hazard> {
    let Some(source) = source else {
        faults.add(at, "there is no hazard; give one");
        return None;
    };
    let direction = faults.direction(at.field("direction"), source.direction.as_ref());
    faults.require(
        !source.limits.is_empty(),
        at.field("limits"),
        "the hazard has no limits; name a displacement or a stress",
    );
    let limit = |(k, source): (usize, &hazard::Limit)| {
        limit(faults, at.field("limits").item(k).of("limit", &source.id), source, names)
    };
    let mut hazard = Hazard {
        limits: source.limits.iter().enumerate().filter_map(limit).collect(),
        direction: in_plane(faults, at.field("direction"), model.plane, direction, false),
        duration: faults.positive(at.field("duration"), source.duration),
        damping_ratio: damping(faults, at, source.damping_ratio, LEAST_DAMPING),
        exponent: faults.within(at.field("exponent"), source.exponent.unwrap_or(1.0), [0.05, 20.0]),
        density: density(faults, at, source)?,
    };
    if let Some(peak) = source
        .expected_peak
        .map(|peak| faults.positive(at.field("expected_peak"), peak))
        .filter(|_| faults.is_empty())
    {
        match expected_peak(&hazard) {
            Some(now) => hazard.density.scale((peak / now).powi(2)),
            None => faults.add(
                at.field("expected_peak"),
                "the shaking has no power below 25 Hz, or too few cycles in its duration, for a peak",
            ),
        }
    }
    Some(hazard)
}

fn density(faults: &mut Faults, at: At, source: &proto::Hazard) -> Option<Density> {
    match &source.density {
        Some(hazard::Density::KanaiTajimi(filter)) => {
            let at = at.field("kanai_tajimi");
            // An expected peak sets the level, so the intensity may be left out beside it.
            let intensity = if filter.intensity == 0.0 && source.expected_peak.is_some() {
                1.0
            } else {
                filter.intensity
            };
            Some(Density::KanaiTajimi {
                intensity: faults.positive(at.field("intensity"), intensity),
                omega: faults.positive(at.field("ground_omega"), filter.ground_omega),
                damping: faults.within(
                    at.field("ground_damping"),
                    filter.ground_damping,
                    [LEAST_DAMPING, 100.0],
                ),
            })
        }
        Some(hazard::Density::Table(points)) => {
            let points = table(
                faults,
                at.field("table"),
                ("omegas", &points.omegas),
                ("densities", &points.densities),
            );
            faults
                .require(points.len() != 1, at.field("table"), "a density needs at least two points")
                .then_some(Density::Table(points))
        }
        Some(hazard::Density::Record(record)) => {
            let at = at.field("record");
            let step = faults.positive(at.field("time_step"), record.time_step);
            let value = |(k, &value): (usize, &f64)| faults.finite(at.field("accelerations").item(k), value);
            let values: Vec<f64> = record.accelerations.iter().enumerate().map(value).collect();
            let long = faults.require(
                values.len() >= 16,
                at.field("accelerations"),
                "a record needs at least 16 accelerations",
            );
            long.then(|| Density::of_record(step, &values))
        }
        None => {
            faults.add(at, "there is no density; give kanai_tajimi, a table or a record");
            None
        }
    }
}

fn limit(faults: &mut Faults, at: At, source: &hazard::Limit, names: &Names) -> Option<DamageLimit> {
    let allowable = faults.non_negative(at.field("allowable"), source.allowable);
    let collapse = faults.positive(at.field("collapse"), source.collapse);
    faults.require(source.collapse >= allowable, at.field("collapse"), "collapse is below allowable");
    let response = match &source.response {
        Some(hazard::limit::Response::Displacement(motion)) => {
            let at = at.field("displacement");
            let dof = faults.dof(at.field("dof"), motion.dof);
            Exposed::Displacement(names.nodes.find(faults, at.field("node"), &motion.node)?, dof)
        }
        Some(hazard::limit::Response::Stress(member)) => {
            Exposed::Stress(names.members.find(faults, at.field("stress"), member)?)
        }
        None => {
            faults.add(at, "there is no response; give a displacement or a stress");
            return None;
        }
    };
    Some(DamageLimit { id: source.id.clone(), response, allowable, collapse })
}
