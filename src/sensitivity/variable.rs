//! What may change in a model, and how each kind of change is written into it.

use std::f64::consts::PI;

use num_dual::Dual64;

use crate::model::{Model, Vec3};
use crate::sections;
use crate::sections::{Properties, Section};

/// Something in a model that may change.
#[derive(Clone, Debug)]
pub struct Variable {
    pub id: String,
    pub kind: VariableKind,
    /// Of a continuous variable. An open end is infinite.
    pub bounds: [f64; 2],
}

#[derive(Clone, Debug)]
pub enum VariableKind {
    Size(Size),
    Shape(Shape),
    Foundation(Foundation),
    /// One of these sections, in order of area, for these members.
    Section(Vec<usize>, Vec<Section>),
    /// One of these materials for these members.
    Material(Vec<usize>, Vec<usize>),
}

/// One area, shared by some members.
#[derive(Clone, Debug)]
pub struct Size {
    pub members: Vec<usize>,
    pub family: Family,
}

/// How a section's other properties follow its area.
#[derive(Clone, Debug, PartialEq)]
pub enum Family {
    /// It keeps its proportions.
    Similar,
    /// It is a pipe with one of these walls, in ascending order.
    Pipe(Vec<f64>),
    /// Second moments and moduli grow as these powers.
    Power { inertia: f64, modulus: f64 },
}

/// Nodes that move together along straight lines.
#[derive(Clone, Debug)]
pub struct Shape {
    pub moves: Vec<(usize, Vec3)>,
    pub start: f64,
}

/// A dimension on whose powers some springs, masses and a cost depend.
#[derive(Clone, Debug)]
pub struct Foundation {
    pub start: f64,
    /// Indices of the model's supports, and the power for each freedom's spring.
    pub supports: Vec<usize>,
    pub spring_powers: [f64; 6],
    /// Indices of the model's nodal masses, and the power for each freedom's inertia.
    pub masses: Vec<usize>,
    pub inertia_powers: [f64; 6],
    /// At the start, and its power.
    pub cost: [f64; 2],
}

impl Variable {
    /// The members whose section or material it sets.
    pub fn members(&self) -> &[usize] {
        match &self.kind {
            VariableKind::Size(Size { members, .. })
            | VariableKind::Section(members, _)
            | VariableKind::Material(members, _) => members,
            VariableKind::Shape(_) | VariableKind::Foundation(_) => &[],
        }
    }

    /// A continuous variable's value in the model as it was given; an area for a choice of section.
    pub fn start(&self, model: &Model) -> f64 {
        match &self.kind {
            VariableKind::Shape(Shape { start, .. }) | VariableKind::Foundation(Foundation { start, .. }) => {
                *start
            }
            _ => model.sections[model.members[self.members()[0]].section].properties.area,
        }
    }
}

impl Family {
    /// The shape that a section takes at this area, with the rates of its properties. `wall` is for pipes.
    pub fn resize(&self, base: &Section, area: f64, wall: f64) -> (sections::Shape, Properties) {
        let ratio = area / base.properties.area;
        let powers = match *self {
            Self::Similar => Properties::DIMENSIONS.map(|power| power / 2.0),
            Self::Power { inertia, modulus } => {
                let (moduli, inertias) = ([modulus; 2], [inertia; 2]);
                Properties {
                    area: 1.0,
                    inertia: inertias,
                    torsion: inertia,
                    modulus: moduli,
                    plastic_modulus: moduli,
                    shear_area: [1.0; 2],
                    ..Properties::default()
                }
            }
            Self::Pipe(_) => {
                let diameter = Dual64::new(area, 1.0) / (PI * wall) + wall;
                let rates = Properties::pipe(diameter, Dual64::from(wall)).map(|property| property.eps);
                return (sections::Shape::Pipe { diameter: diameter.re, thickness: wall }, rates);
            }
        };
        let grown = base.properties.zip(&powers, |value, power| value * ratio.powf(power));
        let rates = grown.zip(&powers, |value, power| value * power / area);
        match (self, base.shape) {
            (Self::Power { .. }, _) | (_, sections::Shape::General(_)) => {
                (sections::Shape::General(Properties { area, thinness: 0.0, ..grown }), rates)
            }
            (_, shape) => (shape.scaled(ratio.sqrt()), rates),
        }
    }

    /// The walls that a pipe of this area can have, thinnest first: those that leave it a bore and
    /// are not so thin that no code covers them. There is always one.
    pub fn walls(&self, area: f64) -> impl Iterator<Item = f64> {
        let walls: &[f64] = if let Self::Pipe(walls) = self { walls } else { &[0.0] };
        let fitting = &walls[..walls.partition_point(|wall| PI * wall * wall <= area).max(1)];
        let too_thin = fitting.partition_point(|wall| {
            (area / (PI * wall) + wall) / (2.0 * wall) > crate::codes::jra::THINNEST_WALL
        });
        fitting[too_thin.min(fitting.len() - 1)..].iter().copied()
    }
}
