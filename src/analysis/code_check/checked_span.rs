//! A span as it is checked: its lengths, its axes, and each section and steel that it has.

use crate::analysis::Structure;
use crate::codes::steel::{CrossSection, Steel};
use crate::codes::steel_code::SteelSpan;
use crate::control::Resource;
use crate::error::Result;
use crate::linalg::Scalar;
use crate::model::{Joints, Model, Sense, Span, SpanLayout, SpanPiece, Unbraced, Vec3};
use crate::sections::Section;

/// Members whose local z agree within this angle have the same axes.
const SAME_AXES: f64 = 0.05;

/// What the rules are given of a section and a material.
#[derive(Clone, Debug)]
pub struct Basis {
    /// The member's own section, or the one that stands in for its shape.
    pub shape: Section,
    pub section: CrossSection,
    pub steel: Steel,
}

/// A section and a material, which are checked as if they ran the whole span.
#[derive(Clone, Debug)]
pub struct Part {
    /// The first member that has them.
    pub member: usize,
    pub others: Vec<usize>,
    /// Or why the rules know nothing of them.
    pub basis: Result<Basis, &'static str>,
}

/// The turn from a member's local y and z to a span's.
#[derive(Clone, Copy, Debug)]
pub struct Turn {
    cos: f64,
    sin: f64,
    /// -1 if the member runs backwards.
    sense: f64,
}

impl Turn {
    /// The six forces at a cut, from the member's axes to the span's.
    pub(super) fn apply(&self, [axial, along_y, along_z, torque, about_y, about_z]: [f64; 6]) -> [f64; 6] {
        let turn = |y: f64, z: f64| {
            let z = self.sense * z;
            [self.cos * y + self.sin * z, self.cos * z - self.sin * y]
        };
        let ([along_y, along_z], [about_y, about_z]) = (turn(along_y, along_z), turn(about_y, about_z));
        [axial, along_y, along_z, torque, about_y, about_z]
    }

    /// The weights on the member's forces that give a weighted sum of the span's.
    pub fn weights(&self, on_span: [f64; 6]) -> [f64; 6] {
        std::array::from_fn(|k| {
            crate::linalg::dot(&on_span, &self.apply(std::array::from_fn(|other| f64::from(other == k))))
        })
    }
}

/// A span whose members are rolled differently is several of these, each in the axes of its own parts.
#[derive(Clone, Debug)]
pub struct CheckedSpan {
    pub span: Span,
    /// Whether the model does not list it.
    pub is_default: bool,
    pub layout: SpanLayout,
    pub unbraced: Vec<Unbraced>,
    pub has_free_end: bool,
    /// That which all its members have.
    pub sense: Sense,
    /// For each piece of the layout.
    pub turns: Vec<Turn>,
    pub parts: Vec<Part>,
}

impl Basis {
    pub const NO_SHAPE: &str =
        "the section is of bare properties or solid, and says nothing of local buckling";

    /// A member's. `stand_in` gives the proportions of a section that has properties alone.
    fn of(model: &Model, member: usize, stand_in: Option<&Section>) -> Result<Self, &'static str> {
        let member = &model.members[member];
        let own = &model.sections[member.section];
        let shape = stand_in.unwrap_or(own);
        let thickness = CrossSection::of(shape).ok_or(Self::NO_SHAPE)?.thickest();
        Ok(Self {
            shape: shape.clone(),
            section: CrossSection::varied(shape, &own.properties).ok_or(Self::NO_SHAPE)?,
            steel: Steel::of(&model.materials[member.material], thickness, &model.units)?,
        })
    }
}

impl CheckedSpan {
    /// Some spans of a structure, in order, each with whether it is one by default.
    pub fn all<'a>(
        structure: &Structure,
        spans: &[(Span, bool)],
        stand_in: impl Fn(usize) -> Option<&'a Section>,
    ) -> Result<Vec<Self>> {
        let (model, joints) = (structure.model, Joints::of(structure.model));
        let axes =
            |member: usize| structure.stiffness.mesh.formulations[member].transformation.axes.map(Vec3::from);
        let mut all: Vec<Self> = vec![];
        for (span, is_default) in spans {
            structure.control.budget.allow(Resource::Stations, span.bracing.restraints.len())?;
            let (layout, first) = (span.layout(model), all.len());
            let senses = span.members.iter().map(|&member| model.members[member].sense);
            let sense = senses.reduce(|a, b| if a == b { a } else { Sense::Both }).unwrap_or_default();
            for piece in &layout.pieces {
                // The view of the span in this member's axes.
                let (member, up) = (piece.member, axes(piece.member)[2]);
                let shares_axes = |view: &Self| (axes(view.parts[0].member)[2] - up).norm() <= SAME_AXES;
                let view = all[first..].iter().position(shares_axes).map_or(all.len(), |found| first + found);
                if view == all.len() {
                    all.push(Self {
                        span: span.clone(),
                        is_default: *is_default,
                        layout: layout.clone(),
                        unbraced: span.unbraced_lengths(&layout, &joints),
                        has_free_end: layout.ends.iter().any(|&end| joints.is_free_end(end)),
                        sense,
                        turns: layout
                            .pieces
                            .iter()
                            .map(|piece| turn(piece, axes(piece.member), up))
                            .collect(),
                        parts: vec![],
                    });
                }

                let make = |member: usize| (model.members[member].section, model.members[member].material);
                let parts = &mut all[view].parts;
                match parts.iter_mut().find(|part| make(part.member) == make(member)) {
                    Some(part) => part.others.push(member),
                    None => parts.push(Part {
                        member,
                        others: vec![],
                        basis: Basis::of(model, member, stand_in(member)),
                    }),
                }
            }
        }
        Ok(all)
    }

    /// What a code checks, with this section, steel and length.
    pub fn with<'a, T: Scalar>(
        &'a self,
        section: &'a CrossSection<T>,
        steel: &'a Steel,
        length: T,
    ) -> SteelSpan<'a, T> {
        let (bracing, unbraced) = (&self.span.bracing, &self.unbraced);
        SteelSpan {
            section,
            steel,
            length,
            bracing,
            unbraced,
            has_free_end: self.has_free_end,
            sense: self.sense,
        }
    }
}

fn turn(piece: &SpanPiece, [_, y, z]: [Vec3; 3], up: Vec3) -> Turn {
    let sense = if piece.is_forwards() { 1.0 } else { -1.0 };
    if (z - up).norm() <= SAME_AXES {
        return Turn { cos: 1.0, sin: 0.0, sense };
    }
    let (sin, cos) = (-sense * y.dot(&up)).atan2(z.dot(&up)).sin_cos();
    Turn { cos, sin, sense }
}
