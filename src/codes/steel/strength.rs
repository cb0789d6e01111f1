//! The strength of a steel at a thickness.

use super::math::exceeds;
use crate::model::{Material, Units};

/// The thicknesses in millimetres to which a grade's own strengths hold, and those of [`THICK_PLATE`].
const THICKNESSES: [f64; 2] = [40.0, 80.0];
/// fy and fu in MPa, by EN 1993-1-1, Table 3.1.
const THICK_PLATE: [(&str, [f64; 2]); 5] = [
    ("S235", [215.0, 360.0]),
    ("S275", [255.0, 410.0]),
    ("S355", [335.0, 470.0]),
    ("S420", [390.0, 500.0]),
    ("S460", [430.0, 530.0]),
];

/// A material as the codes see it.
#[derive(Clone, Copy, Debug)]
pub struct Steel {
    pub elastic_modulus: f64,
    pub shear_modulus: f64,
    pub yield_stress: f64,
    pub ultimate_stress: Option<f64>,
    /// One MPa and one millimetre in the model's units.
    pub megapascal: f64,
    pub millimetre: f64,
}

impl Steel {
    /// The material in a section whose thickest part is `thickness`, or why its strength is not known.
    pub fn of(material: &Material, thickness: f64, units: &Units) -> Result<Self, &'static str> {
        let mut steel = Self {
            elastic_modulus: material.elastic_modulus,
            shear_modulus: material.shear_modulus,
            yield_stress: material.yield_stress.ok_or("the material has no yield_stress or grade")?,
            ultimate_stress: material.ultimate_stress,
            megapascal: 1e6 * units.pascal(),
            millimetre: units.millimetre(),
        };

        // ASTM's grades keep their strength in any rolled shape.
        let [is_thick, is_beyond] = THICKNESSES.map(|limit| exceeds(thickness, limit * steel.millimetre));
        let grade = material.grade.filter(|grade| !grade.name.starts_with('A'));
        let (Some(grade), true) = (grade, is_thick && !material.yield_is_stated) else { return Ok(steel) };
        let reduced = THICK_PLATE.iter().find(|(name, _)| *name == grade.name && !is_beyond);
        let (_, [yielding, ultimate]) =
            reduced.ok_or("the grade's strength is not known at this thickness, so give a yield_stress")?;
        steel.yield_stress = yielding * steel.megapascal;
        steel.ultimate_stress = steel.ultimate_stress.map(|given| given.min(ultimate * steel.megapascal));
        Ok(steel)
    }
}
