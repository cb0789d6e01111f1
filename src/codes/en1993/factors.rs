//! What a National Annex may choose.

use crate::codes::steel::Steel;

/// The factor on a web's shear area, from EN 1993-1-5.
pub(super) const ETA: f64 = 1.2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct En1993 {
    /// For cross-sections, for the buckling of members, and for fracture.
    pub gamma_m0: f64,
    pub gamma_m1: f64,
    pub gamma_m2: f64,
    /// Lateral-torsional buckling by 6.3.2.2, and not 6.3.2.3.
    pub general_case: bool,
}

impl Default for En1993 {
    fn default() -> Self {
        Self { gamma_m0: 1.0, gamma_m1: 1.0, gamma_m2: 1.25, general_case: false }
    }
}

pub(super) fn epsilon(steel: &Steel) -> f64 {
    (235.0 * steel.megapascal / steel.yield_stress).sqrt()
}
