//! Isotropic materials.

use super::Grade;

/// A material, with what its grade supplies already filled in.
#[derive(Clone, Debug)]
pub struct Material {
    /// The caller's name for it.
    pub id: String,
    /// Young's modulus.
    pub elastic_modulus: f64,
    /// The modulus in shear, for torsion.
    pub shear_modulus: f64,
    /// Mass per volume, or 0.
    pub density: f64,
    /// Where plastic flow begins.
    pub yield_stress: Option<f64>,
    /// Whether the caller gave that, so that it holds at any thickness.
    pub yield_is_stated: bool,
    /// The tensile strength.
    pub ultimate_stress: Option<f64>,
    /// What a stress limit allows unless it says otherwise.
    pub allowable_stress: Option<f64>,
    /// Cost per volume, or 0.
    pub unit_cost: f64,
    /// Strain per kelvin.
    pub thermal_expansion: Option<f64>,
    /// The standard grade, which selects a design code's curves.
    pub grade: Option<&'static Grade>,
}
