//! The properties of a section that analysis needs, as numbers that can carry a derivative.

use std::f64::consts::PI;

use crate::linalg::Scalar;

/// A section's properties in the member's axes. One that is not known is 0.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Properties<T = f64> {
    pub area: T,
    /// The second moments of area about local y and z.
    pub inertia: [T; 2],
    /// The product of inertia over the root of the product of those two. It is 0 where y and z are principal axes.
    pub coupling: T,
    /// Saint-Venant's torsion constant.
    pub torsion: T,
    /// The elastic section moduli: a moment about local y or z alone, over the greatest stress that it causes.
    pub modulus: [T; 2],
    /// The plastic section moduli, likewise for a moment about one axis alone.
    pub plastic_modulus: [T; 2],
    /// For shear along local y and z.
    pub shear_area: [T; 2],
    /// A pipe's outer radius over its wall, and 0 for any other shape.
    pub thinness: T,
}

impl Properties {
    /// The power of length in each property.
    pub const DIMENSIONS: Self = Self {
        area: 2.0,
        inertia: [4.0; 2],
        coupling: 0.0,
        torsion: 4.0,
        modulus: [3.0; 2],
        plastic_modulus: [3.0; 2],
        shear_area: [2.0; 2],
        thinness: 0.0,
    };
}

impl<T: Copy> Properties<T> {
    /// Combines each property with the same one of `other`.
    pub fn zip<U: Copy, V>(&self, other: &Properties<U>, mut f: impl FnMut(T, U) -> V) -> Properties<V> {
        Properties {
            area: f(self.area, other.area),
            inertia: [0, 1].map(|axis| f(self.inertia[axis], other.inertia[axis])),
            coupling: f(self.coupling, other.coupling),
            torsion: f(self.torsion, other.torsion),
            modulus: [0, 1].map(|axis| f(self.modulus[axis], other.modulus[axis])),
            plastic_modulus: [0, 1].map(|axis| f(self.plastic_modulus[axis], other.plastic_modulus[axis])),
            shear_area: [0, 1].map(|axis| f(self.shear_area[axis], other.shear_area[axis])),
            thinness: f(self.thinness, other.thinness),
        }
    }

    /// Applies a function to each property.
    pub fn map<V>(&self, mut f: impl FnMut(T) -> V) -> Properties<V> {
        self.zip(self, |value, _| f(value))
    }
}

impl<T: Scalar> Properties<T> {
    /// A pipe, by its outside diameter and wall.
    pub fn pipe(diameter: T, thickness: T) -> Self {
        let bore = diameter - thickness * 2.0;
        let area = (diameter - thickness) * thickness * PI;
        let inertia = area * (diameter * diameter + bore * bore) / 16.0;
        Self {
            area,
            inertia: [inertia; 2],
            coupling: T::zero(),
            torsion: inertia * 2.0,
            modulus: [inertia * 2.0 / diameter; 2],
            plastic_modulus: [(diameter.powi(3) - bore.powi(3)) / 6.0; 2],
            shear_area: [area / 2.0; 2],
            thinness: diameter / (thickness * 2.0),
        }
    }

    /// Whether the section is a pipe, whose worst fibre may lie at any angle.
    pub fn is_round(&self) -> bool {
        self.thinness.re() > 0.0
    }

    /// Whether bending about local y and about z are coupled, as in an angle.
    pub fn is_coupled(&self) -> bool {
        self.coupling.re() != 0.0
    }

    /// The product of inertia, the integral of y z over the area.
    pub fn product_of_inertia(&self) -> T {
        if self.is_coupled() { self.coupling * (self.inertia[0] * self.inertia[1]).sqrt() } else { T::zero() }
    }

    /// The second moments about the principal axes: the major and the minor if they are inclined, and else y and z.
    pub fn principal_inertia(&self) -> [T; 2] {
        if !self.is_coupled() {
            return self.inertia;
        }
        let [about_y, about_z] = self.inertia;
        let mean = (about_y + about_z) / 2.0;
        let radius = (((about_y - about_z) / 2.0).powi(2) + self.product_of_inertia().powi(2)).sqrt();
        [mean + radius, mean - radius]
    }

    /// The least radius of gyration among those that are known.
    pub fn gyration(&self) -> Option<T> {
        let known = self.principal_inertia().into_iter().filter(|inertia| inertia.re() > 0.0);
        let least = known.min_by(|a, b| a.re().total_cmp(&b.re()))?;
        Some((least / self.area).sqrt())
    }
}
