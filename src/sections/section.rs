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

    /// The shear centre from the centroid, along the principal axes.
    pub fn shear_centre(&self) -> [f64; 2] {
        if !self.shape.is_asymmetric() {
            return [0.0; 2];
        }
        let [y, z] = self.shape.centroid();
        match self.shape {
            Shape::Channel(it) => {
                let outstand = it.width - it.web / 2.0;
                let (flange, web) = (outstand * it.flange, (it.height - it.flange) * it.web);
                [it.web / 2.0 - 3.0 * flange * outstand / (6.0 * flange + web) - y, 0.0]
            }
            Shape::Tee(it) => [0.0, -it.flange / 2.0 - z],
            Shape::Angle { thickness, .. } => {
                let Properties { inertia: [about_y, about_z], .. } = self.properties;
                let turn = (-2.0 * self.properties.product_of_inertia()).atan2(about_y - about_z) / 2.0;
                let ((sin, cos), y, z) = (turn.sin_cos(), thickness / 2.0 - y, thickness / 2.0 - z);
                [y * cos + z * sin, z * cos - y * sin]
            }
            _ => [0.0; 2],
        }
    }

    /// The same section, made in another way.
    #[must_use]
    pub fn made(self, fabrication: Fabrication) -> Self {
        Self { fabrication, ..self }
    }
}
