//! Cross-sections: their shapes, properties and stress points, and the built-in profiles.
//!
//! Height lies along local z and width along local y. A member's line is the section's centroid.

mod designation;
mod figure;
mod geometry;
mod outline;
pub mod profile;
mod properties;
mod shape;
mod stress;
mod torsion;

pub use properties::Properties;
pub use shape::{Plates, Shape};
pub use stress::{Fibre, Fibres};

/// How a steel section was made, which selects a design code's buckling curves.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Fabrication {
    /// Hot-rolled, or a hot-finished tube.
    #[default]
    Hot,
    /// A cold-formed tube.
    Cold,
    /// Welded from plates.
    Welded,
}

/// A named cross-section.
#[derive(Clone, Debug)]
pub struct Section {
    /// The caller's name for it.
    pub id: String,
    pub shape: Shape,
    pub fabrication: Fabrication,
    pub properties: Properties,
    /// The points among which the normal stress is greatest.
    pub fibres: Fibres,
}

impl Section {
    /// A hot-rolled section of this shape.
    pub fn new(id: String, shape: Shape) -> Self {
        let properties = shape.properties();
        let fibres = Fibres::of(&shape, &properties);
        Self { id, shape, fabrication: Fabrication::default(), properties, fibres }
    }

    /// The same section, made in another way.
    #[must_use]
    pub fn made(self, fabrication: Fabrication) -> Self {
        Self { fabrication, ..self }
    }
}
