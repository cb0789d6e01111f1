//! A section's dimensions and constants, as numbers that can carry a derivative.

use std::f64::consts::PI;

use super::math::max;
use crate::linalg::Scalar;
use crate::sections::{Fabrication, Plates, Properties, Section, Shape};

/// The shapes that the codes cover.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    I,
    Channel,
    Tee,
    Angle,
    Box,
    Pipe,
}

/// Pairs are about y and z, or along them. An angle's second moments and shear centre are in its principal axes.
#[derive(Clone, Copy, Debug)]
pub struct CrossSection<T = f64> {
    pub form: Form,
    pub fabrication: Fabrication,
    pub height: T,
    pub width: T,
    /// The thicknesses, which are the same in a tube or an angle.
    pub web: T,
    pub flange: T,
    pub root_radius: T,
    pub area: T,
    pub inertia: [T; 2],
    pub modulus: [T; 2],
    pub plastic_modulus: [T; 2],
    /// J.
    pub torsion: T,
    /// The torque for a unit of shear stress.
    pub torsion_modulus: T,
    /// Iw.
    pub warping: T,
    /// From the centroid.
    pub shear_centre: [T; 2],
}

impl CrossSection {
    /// `None` for bare properties and solid rectangles.
    pub fn of(section: &Section) -> Option<Self> {
        Self::varied(section, &section.properties)
    }
}

impl<T: Scalar> CrossSection<T> {
    /// A section whose properties carry derivatives. A pipe follows its area and thinness, and any other shape keeps
    /// its proportions.
    pub fn varied(section: &Section, properties: &Properties<T>) -> Option<Self> {
        let walls = |height, width, thickness, root_radius| Plates {
            height,
            width,
            web: thickness,
            flange: thickness,
            root_radius,
        };
        let (form, plates) = match section.shape {
            Shape::General(_) | Shape::Rectangle { .. } => return None,
            Shape::I(plates) => (Form::I, plates),
            Shape::Channel(plates) => (Form::Channel, plates),
            Shape::Tee(plates) => (Form::Tee, plates),
            Shape::Angle { height, width, thickness, root_radius, .. } => {
                (Form::Angle, walls(height, width, thickness, root_radius))
            }
            Shape::Box { height, width, thickness, outer_radius, inner_radius } => {
                (Form::Box, walls(height, width, thickness, (outer_radius + inner_radius) / 2.0))
            }
            Shape::Pipe { diameter, thickness } => (Form::Pipe, walls(diameter, diameter, thickness, 0.0)),
        };

        // The dimensions.
        let scale = (properties.area / section.properties.area).sqrt();
        let [mut height, mut width, mut web, mut flange, root_radius] =
            [plates.height, plates.width, plates.web, plates.flange, plates.root_radius]
                .map(|size| scale * size);
        if form == Form::Pipe && properties.is_round() {
            web = (properties.area / ((properties.thinness * 2.0 - 1.0) * PI)).sqrt();
            height = web * properties.thinness * 2.0;
            (width, flange) = (height, web);
        }

        let torsion_modulus = match form {
            Form::Pipe => properties.torsion * 2.0 / height,
            Form::Box => {
                let perimeter = (height + width - web * 2.0 - root_radius * (4.0 - PI)) * 2.0;
                let enclosed = (height - web) * (width - web) - root_radius * root_radius * (4.0 - PI);
                properties.torsion / (web + enclosed * 2.0 / perimeter)
            }
            _ => properties.torsion / max(web, flange),
        };
        Some(Self {
            form,
            fabrication: section.fabrication,
            height,
            width,
            web,
            flange,
            root_radius,
            area: properties.area,
            inertia: properties.principal_inertia(),
            modulus: properties.modulus,
            plastic_modulus: properties.plastic_modulus,
            torsion: properties.torsion,
            torsion_modulus,
            warping: properties.inertia[1]
                * scale
                * scale
                * (section.warping_constant() / section.properties.inertia[1]),
            shear_centre: section.shear_centre().map(|offset| scale * offset),
        })
    }

    pub fn is_tube(&self) -> bool {
        matches!(self.form, Form::Box | Form::Pipe)
    }

    /// Whether it is hot-rolled or hot-finished.
    pub fn is_rolled(&self) -> bool {
        self.fabrication == Fabrication::Hot
    }

    pub fn thickest(&self) -> f64 {
        self.web.re().max(self.flange.re())
    }

    /// hw: the web's depth between the flanges.
    pub fn web_depth(&self) -> T {
        self.height - self.flange * 2.0
    }

    /// The thickness of all its webs.
    pub fn webs(&self) -> T {
        if self.form == Form::Box { self.web * 2.0 } else { self.web }
    }

    /// c: the flat of a web or a stem.
    pub fn web_flat(&self) -> T {
        self.flat(match self.form {
            Form::Box => self.height - self.web * 3.0,
            Form::Tee => self.height - self.flange - self.root_radius,
            _ => self.web_depth() - self.root_radius * 2.0,
        })
    }

    /// c: the flat of one outstand of a flange, or of a box's flange.
    pub fn flange_flat(&self) -> T {
        self.flat(match self.form {
            Form::Box => self.width - self.web * 3.0,
            Form::Channel => self.width - self.web - self.root_radius,
            _ => (self.width - self.web) / 2.0 - self.root_radius,
        })
    }

    /// The corners of a very stocky section leave no flat, and formulas divide by it.
    fn flat(&self, width: T) -> T {
        max(width, self.web * 1e-3)
    }

    /// A box with its axes exchanged.
    pub fn turned(&self) -> Self {
        let swap = |[y, z]: [T; 2]| [z, y];
        Self {
            height: self.width,
            width: self.height,
            inertia: swap(self.inertia),
            modulus: swap(self.modulus),
            plastic_modulus: swap(self.plastic_modulus),
            ..*self
        }
    }
}
