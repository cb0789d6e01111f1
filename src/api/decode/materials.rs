//! Materials.

use super::faults::{At, Faults, quoted};
use crate::api::proto;
use crate::model::{Grade, Material, Units};

/// Young's modulus over the shear modulus, for a Poisson's ratio of 0.3.
const MODULUS_RATIO: f64 = 2.6;

pub fn material(faults: &mut Faults, at: At, source: &proto::Material, units: &Units) -> Material {
    let grade = Grade::find(&source.grade);
    if grade.is_none() && !source.grade.trim().is_empty() {
        let (name, known) = (quoted(&source.grade), Grade::names().join(", "));
        let text = format_args!("there is no grade {name}; use {known}, or leave it out and give the values");
        faults.add(at.field("grade"), text);
    } else if grade.is_none() && source.elastic_modulus.is_none() {
        faults.add(at.field("elastic_modulus"), "there is no elastic_modulus; give one, or a grade");
    }

    // What is given goes before what the grade supplies.
    let standard = grade.map(|grade| grade.strengths(units));
    let mut positive = |name, value: Option<f64>| value.map(|value| faults.positive(at.field(name), value));
    let elastic_modulus = positive("elastic_modulus", source.elastic_modulus)
        .or(standard.map(|it| it.elastic_modulus))
        .unwrap_or(1.0);
    let density = source.density.or(grade.map(|_| Grade::DENSITY * units.kg_per_m3()));
    let expansion = source.thermal_expansion.or(grade.map(|_| Grade::THERMAL_EXPANSION));
    Material {
        id: source.id.clone(),
        elastic_modulus,
        shear_modulus: positive("shear_modulus", source.shear_modulus)
            .unwrap_or(elastic_modulus / MODULUS_RATIO),
        yield_stress: positive("yield_stress", source.yield_stress).or(standard.map(|it| it.yield_stress)),
        yield_is_stated: source.yield_stress.is_some(),
        ultimate_stress: positive("ultimate_stress", source.ultimate_stress)
            .or(standard.map(|it| it.ultimate_stress)),
        allowable_stress: positive("allowable_stress", source.allowable_stress)
            .or(standard.map(|it| it.allowable_stress)),
        density: faults.non_negative(at.field("density"), density.unwrap_or(0.0)),
        unit_cost: faults.non_negative(at.field("unit_cost"), source.unit_cost.unwrap_or(0.0)),
        thermal_expansion: expansion.map(|value| faults.finite(at.field("thermal_expansion"), value)),
        grade,
    }
}
