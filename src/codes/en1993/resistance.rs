//! The area and moduli with which a section resists, by its class.

use super::class::{Stressing, classify};
use super::effective;
use super::factors::epsilon;
use crate::codes::steel::{CrossSection, Form, Steel};
use crate::linalg::Scalar;

/// A section under the forces of one load.
#[derive(Clone, Copy)]
pub(super) struct Classified<T> {
    pub class: u8,
    /// A, or Aeff in class 4.
    pub area: T,
    /// Wpl, Wel or Weff about y and z.
    pub modulus: [T; 2],
    /// The lever of a compression about y and z.
    pub eccentricity: [T; 2],
}

impl<T: Scalar> Classified<T> {
    pub fn of(section: &CrossSection<T>, steel: &Steel, stressing: Stressing) -> Self {
        let class = classify(section, steel, stressing);
        if class < 4 {
            let modulus = if class == 3 { section.modulus } else { section.plastic_modulus };
            return Self { class, area: section.area, modulus, eccentricity: [T::zero(); 2] };
        }

        let epsilon = epsilon(steel);
        let compressed = effective::compressed(section, epsilon);
        let major = |section: &CrossSection<T>| effective::major_modulus(section, epsilon);
        let modulus = match section.form {
            Form::I => [major(section), effective::minor_modulus(section, epsilon)],
            Form::Box => [major(section), major(&section.turned())],
            Form::Channel => [major(section), compressed.modulus[1]],
            Form::Tee | Form::Angle | Form::Pipe => compressed.modulus,
        };
        Self { class, area: compressed.area, modulus, eccentricity: compressed.eccentricity }
    }

    pub fn is_plastic(&self) -> bool {
        self.class <= 2
    }

    /// The class, as an intermediate value.
    pub fn noted(&self) -> (&'static str, T) {
        ("class", T::from(f64::from(self.class)))
    }
}
