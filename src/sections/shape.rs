//! The shapes of sections, by their dimensions.

use super::Properties;

/// The dimensions of a section made of a web along local z and one or two flanges.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Plates {
    pub height: f64,
    pub width: f64,
    /// The thickness of the web.
    pub web: f64,
    /// The thickness of a flange.
    pub flange: f64,
    pub root_radius: f64,
}

/// The outline of a section.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    /// Known only by its properties.
    General(Properties),
    /// A circular tube, by its outside diameter.
    Pipe { diameter: f64, thickness: f64 },
    /// A rectangular tube, with the radii of its corners.
    Box { height: f64, width: f64, thickness: f64, outer_radius: f64, inner_radius: f64 },
    /// A doubly symmetric I or H.
    I(Plates),
    /// A channel whose parallel flanges point along +y.
    Channel(Plates),
    /// A tee with its flange towards +z.
    Tee(Plates),
    /// An angle whose legs run from its heel along +z and +y.
    Angle { height: f64, width: f64, thickness: f64, root_radius: f64, toe_radius: f64 },
    /// A solid rectangle.
    Rectangle { height: f64, width: f64 },
}

impl Shape {
    /// The same outline with every dimension multiplied by `factor`.
    pub fn scaled(&self, factor: f64) -> Self {
        let mut shape = *self;
        let dimensions = match &mut shape {
            Self::General(properties) => {
                *properties =
                    properties.zip(&Properties::DIMENSIONS, |value, power| value * factor.powf(power));
                vec![]
            }
            Self::Pipe { diameter, thickness } => vec![diameter, thickness],
            Self::Box { height, width, thickness, outer_radius, inner_radius } => {
                vec![height, width, thickness, outer_radius, inner_radius]
            }
            Self::I(plates) | Self::Channel(plates) | Self::Tee(plates) => {
                let Plates { height, width, web, flange, root_radius } = plates;
                vec![height, width, web, flange, root_radius]
            }
            Self::Angle { height, width, thickness, root_radius, toe_radius } => {
                vec![height, width, thickness, root_radius, toe_radius]
            }
            Self::Rectangle { height, width } => vec![height, width],
        };
        for dimension in dimensions {
            *dimension *= factor;
        }
        shape
    }

    /// Its overall size along local z. For bare properties, that of a symmetric section with their modulus.
    pub fn height(&self) -> f64 {
        match *self {
            Self::General(it) if it.modulus[0] > 0.0 => 2.0 * it.inertia[0] / it.modulus[0],
            Self::General(it) => (12.0 * it.inertia[0] / it.area).sqrt(),
            Self::Pipe { diameter, .. } => diameter,
            Self::I(it) | Self::Channel(it) | Self::Tee(it) => it.height,
            Self::Box { height, .. } | Self::Angle { height, .. } | Self::Rectangle { height, .. } => height,
        }
    }

    /// Whether it lacks symmetry about local y or z, so that its shear centre is off its centroid.
    pub fn is_asymmetric(&self) -> bool {
        matches!(self, Self::Channel(_) | Self::Tee(_) | Self::Angle { .. })
    }
}
