//! The elastic path of a load under large displacements, to its first critical point.

mod follow;
mod system;

use std::f64::consts::TAU;

use follow::{End, Trail};
use system::{Position, System};

use super::{State, Structure, division};
use crate::error::{Error, Result, Warning, list_some};
use crate::fem::Loading;
use crate::linalg::{dot, max_abs};
use crate::model::Plane;

/// The elements of a beam on the first pass, which are enough for it to buckle between pins.
const FIRST_SEGMENTS: usize = 6;
/// An element's length times sqrt(N / EI). A critical factor is out by its fourth power over 720.
const AXIAL_PHASE: f64 = 0.73;
/// Its length times M / sqrt(EI GJ). A factor of lateral buckling is out by its square over 24.
const TWIST_PHASE: f64 = 0.25;
/// The angle through which it may bend.
const BEND: f64 = 0.1;
/// The elements of a beam whose loads along it change its axial force by as much as buckles it.
const FOR_VARYING_FORCE: f64 = 20.0;
/// The strains of a bar and of a beam at which a path with no given end is left, and any path.
const STRAINS: [[f64; 2]; 2] = [[0.6, 0.1], [0.9, 0.9]];
/// A path with no given end is left when a node has moved this many times the structure's size.
const FAR: f64 = 5.0;

/// A load's path.
#[derive(Clone, Debug)]
pub struct Path {
    /// The load factor and the displacement along the load, from rest.
    pub points: Vec<[f64; 2]>,
    /// The last point's factor, if the tangent stiffness stops being positive definite there.
    pub critical_factor: Option<f64>,
    /// At the last point.
    pub state: State,
}

struct Pass<'m> {
    system: System<'m>,
    last: Position,
    points: Vec<[f64; 2]>,
    end: End,
}

impl<'m> Structure<'m> {
    /// Follows a load's static part to its first limit or bifurcation point, or to `max_factor`.
    pub fn path(&self, load: usize, max_factor: Option<f64>) -> Result<Path> {
        let (model, id) = (self.model, &self.model.loads[load].id);
        let linear = self.solution(load)?;
        super::lock(&self.warnings).retain(|warning| warning.code != "LARGE_DISPLACEMENT");
        let weight = self.stiffness.mesh.geometric(&linear.case, &linear.tensions(), -1.0);
        self.refuse_toppling(&self.stiffness, &weight, load)?;

        let free =
            |&member: &usize| model.members[member].is_beam() && model.members[member].segments.is_none();
        let (beams, mut segments) =
            ((0..model.members.len()).filter(free).collect::<Vec<_>>(), division::stated(model));
        beams.iter().for_each(|&member| segments[member] = FIRST_SEGMENTS.min(self.most_segments()));
        let solve = |segments: &[usize]| {
            let system = System::new(&*self.divided(segments)?, &linear.case);
            let mut trail = Trail::new(&system, self.control).ok_or_else(|| {
                Error::numerical("the stiffness at rest is singular; look for numbers of extreme size")
            })?;
            let end = trail
                .follow(max_factor.unwrap_or(f64::INFINITY), |at| spent(&system, at, max_factor.is_some()))?;
            let (last, points) = (trail.position().clone(), std::mem::take(&mut trail.points));
            Ok(Pass { system, last, points, end })
        };
        let needs = |pass: &Pass| {
            let displacements = pass.system.displacements(&pass.last);
            beams.iter().map(|&member| (member, pass.need(member, &displacements, &linear.case))).collect()
        };
        let Pass { system, last, points, end } = self.refine(segments, solve, needs)?;

        if let End::Abandoned(reason) = end {
            let message = format!(
                "load {id} meets no critical point up to a factor of {:.6e}, where its path was left because {reason}",
                last.factor
            );
            self.warn(Warning::new("NO_CRITICAL_POINT", message));
        }
        let state = system.state(&last);
        self.warn_of_yield(&state);
        Ok(Path { points, critical_factor: (end == End::Critical).then_some(last.factor), state })
    }

    fn warn_of_yield(&self, state: &State) {
        let yielded = self.model.members.iter().zip(&state.members).filter(|(member, found)| {
            found
                .stress
                .zip(self.model.materials[member.material].yield_stress)
                .is_some_and(|(stress, most)| stress > most)
        });
        let ids: Vec<String> = yielded.map(|(member, _)| member.id.clone()).collect();
        if !ids.is_empty() {
            let message = format!(
                "the path is elastic, but at its end members {} are past their yield stress, so the structure fails sooner",
                list_some(&ids)
            );
            self.warn(Warning::new("PAST_YIELD", message).at_members(ids));
        }
    }
}

/// Why a path should be left at a position, if it should.
fn spent(system: &System, at: &Position, bounded: bool) -> Option<&'static str> {
    let (model, displacements) = (system.mesh.model, system.displacements(at));
    let strained = system.elements().any(|(member, formulation, segment)| {
        let (moved, section) =
            (system.moved(member, &segment, &displacements, at.factor), &formulation.section);
        let curvature = moved.bend() / (formulation.length * (segment.range[1] - segment.range[0]));
        let strain = moved.tension.abs() / (formulation.elastic_modulus * section.area)
            + curvature * section.gyration().unwrap_or(0.0);
        strain.max(at.factor * system.free_strain())
            > STRAINS[usize::from(bounded)][usize::from(formulation.member.is_beam())]
    });
    let most = |first: usize| {
        displacements
            .iter()
            .map(|node| dot(&node[first..first + 3], &node[first..first + 3]).sqrt())
            .fold(0.0, f64::max)
    };
    if strained {
        Some("its strains are no longer small")
    } else if (model.plane == Plane::Space || !bounded) && most(3) > 0.9 * TAU {
        // In space, a rotation vector of a whole turn has lost its axis.
        Some("a node has made nearly a whole turn")
    } else {
        (!bounded && most(0) > FAR * model.extent())
            .then_some("a node has moved several times the structure's size")
    }
}

impl Pass<'_> {
    /// The elements that a beam needs for the forces and the curvature at the path's end.
    fn need(&self, member: usize, displacements: &[[f64; 6]], case: &crate::model::LoadCase) -> f64 {
        let mesh = &self.system.mesh;
        let (formulation, count) = (&mesh.formulations[member], mesh.segment_count(member) as f64);
        let rigidity = formulation.least_rigidity(mesh.model);
        let phase = |force: f64| formulation.length * (force.max(0.0) / rigidity).sqrt();
        let twists = mesh.model.plane == Plane::Space
            && !formulation.member.releases.frees_twist()
            && formulation.section.torsion > 0.0;
        let (mut need, mut tensions) = (0.0f64, [f64::INFINITY, f64::NEG_INFINITY]);
        for segment in mesh.segments(member) {
            let moved = self.system.moved(member, &segment, displacements, self.last.factor);
            let actions = moved.actions();
            let moment = max_abs(&actions[3..6]).max(max_abs(&actions[9..]));
            let twist = formulation.length * moment
                / (rigidity * formulation.shear_modulus * formulation.section.torsion).sqrt();
            tensions = [tensions[0].min(moved.tension), tensions[1].max(moved.tension)];
            need = need.max(count * moved.bend() / BEND).max(if twists {
                twist.min(2.0 * TAU) / TWIST_PHASE
            } else {
                0.0
            });
        }
        // Tension bends a beam only near its ends, and less the more there is of it.
        need = need.max(phase(-tensions[0]).max(phase(tensions[1]).min(24.0)) / AXIAL_PHASE);
        if !Loading::of(mesh.model, case, member, formulation).is_bare() {
            need = need.max(FOR_VARYING_FORCE * (phase(tensions[1] - tensions[0]) / 2.5).min(1.5));
        }
        // With some to spare, the next pass is the last.
        if need > count { (1.2 * need).min(1e9) } else { need }
    }
}
