//! A named cross-section.

use super::{Fibres, Properties, Shape, torsion};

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

    /// Iw. It is 0 for a closed or solid section, and for bare properties.
    pub fn warping_constant(&self) -> f64 {
        torsion::warping_constant(&self.shape, self.properties.inertia[1])
    }

    /// The same section, made in another way.
    #[must_use]
    pub fn made(self, fabrication: Fabrication) -> Self {
        Self { fabrication, ..self }
    }
}
