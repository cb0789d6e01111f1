//! Seismic cases and their spectra.

use super::faults::{At, Faults, quoted};
use super::plane::in_plane;
use crate::api::proto::{self, seismic_case};
use crate::model::{ConstraintKind, Model, Rule, SeismicCase, Spectrum};

/// Half of a floor's width puts its mass at its edge.
const MOST_ECCENTRICITY: f64 = 0.5;

/// A ratio of critical damping, which is 0.05 if unset.
pub fn damping(faults: &mut Faults, at: At, ratio: Option<f64>, least: f64) -> f64 {
    faults.within(at.field("damping_ratio"), ratio.unwrap_or(0.05), [least, 0.99])
}

/// The points of a curve, from a list of ascending abscissae and one of values.
pub fn table(
    faults: &mut Faults,
    at: At,
    (x_name, xs): (&'static str, &[f64]),
    (y_name, ys): (&'static str, &[f64]),
) -> Vec<[f64; 2]> {
    faults.require(
        !xs.is_empty() && xs.len() == ys.len(),
        at,
        format_args!("{x_name} and {y_name} must be lists of one length, and not empty"),
    );
    faults.require(xs.is_sorted(), at.field(x_name), format_args!("{x_name} must be in ascending order"));
    let point = |(k, (&x, &y))| {
        [faults.non_negative(at.field(x_name).item(k), x), faults.non_negative(at.field(y_name).item(k), y)]
    };
    xs.iter().zip(ys).enumerate().map(point).collect()
}

/// `model` has its constraints.
pub fn seismic(faults: &mut Faults, at: At, source: &proto::SeismicCase, model: &Model) -> SeismicCase {
    let direction = faults.direction(at.field("direction"), source.direction.as_ref());
    let spectrum = match &source.spectrum {
        Some(seismic_case::Spectrum::Table(points)) => Spectrum::Table(table(
            faults,
            at.field("table"),
            ("periods", &points.periods),
            ("accelerations", &points.accelerations),
        )),
        Some(seismic_case::Spectrum::Jra(seismic_case::Jra { ground_type })) => {
            let is_known = (1..=3).contains(ground_type);
            faults.require(
                is_known,
                at.field("jra.ground_type"),
                format_args!("{ground_type} is no ground type; give 1, 2 or 3"),
            );
            Spectrum::Jra(if is_known { *ground_type as usize - 1 } else { 0 })
        }
        Some(seismic_case::Spectrum::En1998(source)) => eurocode(faults, at.field("en1998"), source),
        Some(seismic_case::Spectrum::Asce7(source)) => asce(faults, at.field("asce7"), source),
        None => {
            faults.add(at, "there is no spectrum; give a table, jra, en1998 or asce7");
            Spectrum::Jra(0)
        }
    };
    let srss = faults.known::<seismic_case::Rule>(at.field("rule"), source.rule) == seismic_case::Rule::Srss;
    SeismicCase {
        id: source.id.clone(),
        direction: in_plane(faults, at.field("direction"), model.plane, direction, false),
        spectrum,
        scale: faults.non_negative(at.field("scale"), source.scale.unwrap_or(1.0)),
        rule: if srss { Rule::Srss } else { Rule::Cqc },
        damping_ratio: damping(faults, at, source.damping_ratio, 0.0),
        missing_mass: source.missing_mass,
        accidental_eccentricity: eccentricity(
            faults,
            at.field("accidental_eccentricity"),
            source.accidental_eccentricity,
            model,
        ),
        modes: source.modes.map(|count| faults.count(at.field("modes"), count, 1)),
    }
}

fn eccentricity(faults: &mut Faults, at: At, value: f64, model: &Model) -> f64 {
    let has_floors = model.constraints.iter().any(|constraint| constraint.kind == ConstraintKind::Diaphragm);
    faults.require(
        value == 0.0 || has_floors && model.plane.normal().is_none(),
        at,
        "accidental torsion acts on diaphragms in a space frame; add those, or leave it out",
    );
    faults.within(at, value, [0.0, MOST_ECCENTRICITY])
}

fn eurocode(faults: &mut Faults, at: At, source: &seismic_case::En1998) -> Spectrum {
    let ground = ["A", "B", "C", "D", "E"]
        .iter()
        .position(|name| name.eq_ignore_ascii_case(source.ground_type.trim()));
    let fault = format_args!(
        "{} is no ground type with a spectrum; give A, B, C, D or E",
        quoted(&source.ground_type)
    );
    faults.require(ground.is_some(), at.field("ground_type"), fault);
    let spectrum_type = source.spectrum_type.unwrap_or(1);
    faults.require(
        (1..=2).contains(&spectrum_type),
        at.field("spectrum_type"),
        "spectrum_type must be 1 or 2",
    );
    let behaviour_factor =
        faults.finite(at.field("behaviour_factor"), source.behaviour_factor.unwrap_or(1.5));
    faults.require(
        behaviour_factor >= 1.0,
        at.field("behaviour_factor"),
        "behaviour_factor must be 1 or more",
    );
    Spectrum::En1998 {
        ground_acceleration: faults.positive(at.field("ground_acceleration"), source.ground_acceleration),
        ground_type: ground.unwrap_or(0),
        spectrum_type: usize::from(spectrum_type == 2),
        behaviour_factor,
    }
}

fn asce(faults: &mut Faults, at: At, source: &seismic_case::Asce7) -> Spectrum {
    let mut positive = |field, value| faults.positive(at.field(field), value);
    let factor = positive("importance", source.importance.unwrap_or(1.0))
        / positive("response_modification", source.response_modification.unwrap_or(1.0));
    let (short_period, one_second) =
        (positive("sds", source.sds) * factor, positive("sd1", source.sd1) * factor);
    Spectrum::Asce7 {
        short_period,
        one_second,
        long_period_transition: positive("tl", source.tl.unwrap_or(8.0)),
    }
}
