//! From nominal strengths to available ones.

use crate::codes::steel::math::{at_least, at_most};
use crate::codes::steel::{CrossSection, Steel};
use crate::linalg::Scalar;

/// Phi and Omega of a limit state.
#[derive(Clone, Copy)]
pub(super) struct Factors(f64, f64);

pub(super) const USUAL: Factors = Factors(0.9, 1.67);
pub(super) const RUPTURE: Factors = Factors(0.75, 2.0);
/// For shear in the stocky web of a rolled I.
pub(super) const ROLLED_WEB: Factors = Factors(1.0, 1.5);

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Aisc360 {
    /// Allowable strengths, and not LRFD.
    pub asd: bool,
}

impl Aisc360 {
    /// Alpha: the factor from the loads to those at which stability is judged.
    pub fn force_level(&self) -> f64 {
        if self.asd { 1.6 } else { 1.0 }
    }

    pub(super) fn available<T: Scalar>(&self, nominal: T, Factors(phi, omega): Factors) -> T {
        if self.asd { nominal / omega } else { nominal * phi }
    }

    /// The factor that applies, as an intermediate value.
    pub(super) fn noted<T: Scalar>(&self, Factors(phi, omega): Factors) -> (&'static str, T) {
        if self.asd { ("Omega", T::from(omega)) } else { ("phi", T::from(phi)) }
    }
}

/// The root of E / Fy, by which the limits of slenderness scale.
pub(super) fn slenderness_unit(steel: &Steel) -> f64 {
    (steel.elastic_modulus / steel.yield_stress).sqrt()
}

/// kc: how well the web holds a welded flange.
pub(super) fn flange_restraint<T: Scalar>(section: &CrossSection<T>) -> T {
    at_most(at_least((section.web / section.web_flat()).sqrt() * 4.0, 0.35), 0.76)
}
