//! How many elements a beam needs on a path, and where the path leaves the theory behind.

use std::f64::consts::TAU;

use super::system::{Position, System};
use crate::fem::{Formulation, Loading};
use crate::linalg::{dot, max_abs};
use crate::model::{Model, Plane};

/// The elements of a beam on the first pass, which are enough for it to buckle between pins.
pub const FIRST_SEGMENTS: usize = 6;
/// An element's length times sqrt(N / EI). A critical factor is out by its fourth power over 720.
const AXIAL_PHASE: f64 = 0.73;
/// Its length times M / sqrt(EI GJ). A factor of lateral buckling is out by its square over 24.
const TWIST_PHASE: f64 = 0.25;
/// The angle through which it may bend.
const BEND: f64 = 0.1;
/// The elements of a beam whose loads along it change its axial force by as much as buckles it.
const FOR_VARYING_FORCE: f64 = 20.0;
/// The strains at which a path with no given end is left, and that at which any path is.
const BAR_STRAIN: f64 = 0.6;
const BEAM_STRAIN: f64 = 0.1;
const UTMOST_STRAIN: f64 = 0.9;
/// A path with no given end is left when a node has moved this many times the structure's size.
const FAR: f64 = 5.0;

/// A beam's length times sqrt(N / EI).
fn phase(model: &Model, formulation: &Formulation, force: f64) -> f64 {
    formulation.length * (force.max(0.0) / formulation.least_rigidity(model)).sqrt()
}

/// The elements that a beam needs to show whether it buckles under a compression.
pub fn segments_for_compression(model: &Model, formulation: &Formulation, compression: f64) -> usize {
    ((phase(model, formulation, compression) / AXIAL_PHASE).ceil() as usize).clamp(1, FIRST_SEGMENTS)
}

impl System<'_> {
    /// The elements that a beam needs for its forces and curvature at these displacements and this load factor.
    pub fn segments_needed(&self, member: usize, displacements: &[[f64; 6]], factor: f64) -> f64 {
        let (mesh, model) = (&self.mesh, self.mesh.model);
        let (formulation, count) = (&mesh.formulations[member], mesh.segment_count(member) as f64);
        let twists = model.plane == Plane::Space
            && !formulation.member.releases.frees_twist()
            && formulation.section.torsion > 0.0;
        let lateral_rigidity =
            (formulation.least_rigidity(model) * formulation.shear_modulus * formulation.section.torsion)
                .sqrt();

        // For bending and lateral buckling.
        let (mut need, mut least, mut most) = (0.0f64, f64::INFINITY, f64::NEG_INFINITY);
        for segment in mesh.segments(member) {
            let moved = self.moved(member, &segment, displacements, factor);
            (least, most) = (least.min(moved.tension), most.max(moved.tension));
            need = need.max(count * moved.bend() / BEND);
            if twists {
                let actions = moved.actions();
                let moment = max_abs(&actions[3..6]).max(max_abs(&actions[9..]));
                need =
                    need.max((formulation.length * moment / lateral_rigidity).min(2.0 * TAU) / TWIST_PHASE);
            }
        }

        // For the axial force. Tension bends a beam only near its ends, and less the more there is of it.
        let phase = |force: f64| phase(model, formulation, force);
        need = need.max(phase(-least).max(phase(most).min(24.0)) / AXIAL_PHASE);
        if !Loading::of(model, &self.case, member, formulation).is_bare() {
            need = need.max(FOR_VARYING_FORCE * (phase(most - least) / 2.5).min(1.5));
        }

        // With some to spare, the next pass is the last.
        if need > count { (1.2 * need).min(1e9) } else { need }
    }

    /// Why a path should be left at a position, if it should. A `bounded` one has a last factor.
    pub fn spent(&self, at: &Position, bounded: bool) -> Option<&'static str> {
        let (model, displacements) = (self.mesh.model, self.displacements(at));
        let free_strain = at.factor * self.free_strain();
        for (member, formulation, segment) in self.mesh.elements() {
            let (moved, section) =
                (self.moved(member, &segment, &displacements, at.factor), &formulation.section);
            let curvature = moved.bend() / (formulation.length * (segment.range[1] - segment.range[0]));
            let strain = moved.tension.abs() / (formulation.elastic_modulus * section.area)
                + curvature * section.gyration().unwrap_or(0.0);
            let most = match (bounded, formulation.member.is_beam()) {
                (true, _) => UTMOST_STRAIN,
                (false, true) => BEAM_STRAIN,
                (false, false) => BAR_STRAIN,
            };
            if strain.max(free_strain) > most {
                return Some("its strains are no longer small");
            }
        }

        let largest = |first: usize| {
            let size = |node: &[f64; 6]| dot(&node[first..first + 3], &node[first..first + 3]).sqrt();
            displacements.iter().map(size).fold(0.0, f64::max)
        };
        // In space, a rotation vector of a whole turn has lost its axis.
        if (model.plane == Plane::Space || !bounded) && largest(3) > 0.9 * TAU {
            return Some("a node has made nearly a whole turn");
        }
        (!bounded && largest(0) > FAR * model.extent())
            .then_some("a node has moved several times the structure's size")
    }
}
