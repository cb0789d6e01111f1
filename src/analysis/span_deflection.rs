//! How far a span leaves the line between its displaced ends.

use super::solution::MemberForces;
use super::{Response, Solution, Structure, search};
use crate::model::{Joints, Span, SpanLayout, Vec3};

/// A place on a span: a member, and a fraction of its length.
#[derive(Clone, Copy, Debug)]
pub struct SpanPoint {
    pub piece: usize,
    pub position: f64,
}

/// A span as a limit on deflection sees it.
#[derive(Clone, Debug)]
pub struct Gauge {
    pub layout: SpanLayout,
    /// The end that is free, if it is a cantilever.
    pub tip: Option<usize>,
    /// Unit vectors along it, and across it by its first member's y and z.
    pub axes: [Vec3; 3],
}

/// The greatest deflection of a span under one load.
#[derive(Clone, Copy, Debug)]
pub struct SpanDeflection {
    pub point: SpanPoint,
    /// Along y and z: the static part, and the seismic peak.
    pub steady: [f64; 2],
    pub peak: [f64; 2],
}

impl SpanDeflection {
    /// The magnitudes along y and z.
    pub fn components(&self) -> [f64; 2] {
        [0, 1].map(|axis| self.steady[axis].abs() + self.peak[axis])
    }

    pub fn resultant(&self) -> f64 {
        let [y, z] = self.components();
        (y * y + z * z).sqrt()
    }
}

impl Gauge {
    pub fn of(structure: &Structure, span: &Span, joints: &Joints) -> Self {
        let layout = span.layout(structure.model);
        let axes =
            |member: usize| structure.stiffness.mesh.formulations[member].transformation.axes.map(Vec3::from);
        let chords =
            layout.pieces.iter().map(|piece| axes(piece.member)[0] * (piece.range[1] - piece.range[0]));
        let along = chords.sum::<Vec3>().normalize();
        let y = axes(span.members[0])[2].cross(&along).normalize();
        let tip = layout.ends.iter().position(|&end| joints.is_free_end(end));
        Self { layout, tip, axes: [along, y, along.cross(&y)] }
    }

    /// The length against which its deflection is judged.
    pub fn reference_length(&self) -> f64 {
        self.layout.length * if self.tip.is_some() { 2.0 } else { 1.0 }
    }

    /// Its start or its end.
    pub fn end(&self, end: usize) -> SpanPoint {
        let piece = end * (self.layout.pieces.len() - 1);
        SpanPoint { piece, position: f64::from(self.layout.pieces[piece].is_forwards() == (end == 1)) }
    }

    /// The share of its end's motion, against that of its start, in the line from which a point deflects.
    pub fn lever(&self, point: SpanPoint) -> f64 {
        self.tip.map_or_else(
            || self.layout.pieces[point.piece].in_span(point.position),
            |tip| f64::from(tip == 0),
        )
    }

    pub fn deflection(&self, response: &Response) -> SpanDeflection {
        let steady = response.steady.as_deref().map(|solution| Deflected::of(self, solution));
        let modal: Vec<Vec<Deflected>> = (response.seismic.iter())
            .map(|(_, combination)| {
                combination.shapes.iter().map(|shape| Deflected::of(self, shape)).collect()
            })
            .collect();
        let at = |point: SpanPoint| {
            let mut peak = [0.0; 2];
            for ((factor, combination), shapes) in response.seismic.iter().zip(&modal) {
                let offsets: Vec<[f64; 2]> = shapes.iter().map(|shape| shape.offset(point)).collect();
                for (axis, peak) in peak.iter_mut().enumerate() {
                    *peak += factor * combination.magnitude(offsets.iter().map(|offset| offset[axis]));
                }
            }
            SpanDeflection {
                point,
                steady: steady.as_ref().map_or([0.0; 2], |shape| shape.offset(point)),
                peak,
            }
        };

        if let Some(tip) = self.tip {
            return at(self.end(tip));
        }
        let greatest = |piece: usize| {
            let resultant = |position: f64| at(SpanPoint { piece, position }).resultant();
            let (cut, _) = search::largest(&[0.0, 1.0], search::CURVED, |cut| resultant(cut.position));
            at(SpanPoint { piece, position: cut.position })
        };
        let worse = |a: SpanDeflection, b: SpanDeflection| if b.resultant() > a.resultant() { b } else { a };
        (1..self.layout.pieces.len()).map(greatest).fold(greatest(0), worse)
    }
}

/// A span in one solution.
struct Deflected<'a> {
    gauge: &'a Gauge,
    members: Vec<MemberForces<'a>>,
    /// The translations of its ends.
    ends: [Vec3; 2],
}

impl<'a> Deflected<'a> {
    fn of(gauge: &'a Gauge, solution: &'a Solution) -> Self {
        let members: Vec<_> =
            gauge.layout.pieces.iter().map(|piece| solution.member_forces(piece.member)).collect();
        let ends =
            [0, 1].map(|end| gauge.end(end)).map(|end| members[end.piece].displacement(end.position).into());
        Self { gauge, members, ends }
    }

    /// Along the gauge's y and z.
    fn offset(&self, point: SpanPoint) -> [f64; 2] {
        let line = self.ends[0].lerp(&self.ends[1], self.gauge.lever(point));
        let offset = Vec3::from(self.members[point.piece].displacement(point.position)) - line;
        [1, 2].map(|axis| offset.dot(&self.gauge.axes[axis]))
    }
}
