//! A load's path on a mesh that is fine enough for it.

use super::arc_length::{ArcLengthSolver, Followed, PathEnd, Resolution};
use super::critical::{Adjoint, critical_position};
use super::refinement::{FIRST_SEGMENTS, segments_for_compression};
use super::system::{Position, System};
use crate::analysis::{State, Structure, refinement};
use crate::error::{Result, Warning, list_some};
use crate::model::LoadCase;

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

/// A path with the equations that it solves.
pub struct Trace<'m> {
    system: System<'m>,
    followed: Followed,
    /// Where it ends. A critical point lies just past the last converged one.
    end: Position,
}

impl<'m> Trace<'m> {
    /// The load factor at its end.
    pub fn factor(&self) -> f64 {
        self.end.factor
    }

    /// Why it ends there.
    pub fn end(&self) -> PathEnd {
        self.followed.end
    }

    /// What gives the derivatives of that factor.
    pub fn adjoint(&self, structure: &Structure) -> Result<Adjoint<'_, 'm>> {
        match self.end() {
            PathEnd::Critical => {
                Adjoint::of_critical_point(&self.system, &self.followed.last, &self.end, structure.control)
            }
            _ => Ok(Adjoint::of_displacement(&self.system, &self.followed.last)),
        }
    }
}

impl<'m> Structure<'m> {
    /// Follows a load's static part to its first limit or bifurcation point, or to `max_factor`.
    pub fn path(&self, load: usize, max_factor: Option<f64>) -> Result<Path> {
        let Trace { system, followed, end } = self.trace(load, max_factor)?;
        self.withdraw_warnings("LARGE_DISPLACEMENT");
        if let PathEnd::Abandoned(reason) = followed.end {
            let message = format!(
                "load {} meets no critical point up to a factor of {:.6e}, where its path was left because {reason}",
                self.model.loads[load].id, end.factor
            );
            self.warn(Warning::new("NO_CRITICAL_POINT", message));
        }

        let mut points = followed.points;
        points.pop();
        points.push([end.factor, if points.is_empty() { 0.0 } else { system.displacement(&end) }]);
        let state = system.state(&end);
        self.warn_of_yield(&state);
        Ok(Path { points, critical_factor: (followed.end == PathEnd::Critical).then_some(end.factor), state })
    }

    /// The same path, with nothing reported.
    pub fn trace(&self, load: usize, max_factor: Option<f64>) -> Result<Trace<'m>> {
        let (case, _) = self.case_to_follow(load)?;
        let beams = self.beams_to_refine();
        let mut segments = refinement::stated(self.model);
        for &member in &beams {
            segments[member] = FIRST_SEGMENTS.min(self.most_segments());
        }

        let solve = |segments: &[usize]| self.follow(&case, segments, max_factor, Resolution::FINE);
        let needs = |(system, followed): &(System, Followed)| {
            let at = &followed.last.at;
            let displacements = system.displacements(at);
            let need = |&member: &usize| (member, system.segments_needed(member, &displacements, at.factor));
            beams.iter().map(need).collect()
        };
        let (system, followed) = self.refine(segments, solve, needs)?;

        let mut end = followed.last.at.clone();
        if followed.end == PathEnd::Critical {
            let located = critical_position(&system, &followed, self.control)?;
            end = located.filter(|at| max_factor.is_none_or(|most| at.factor <= most)).unwrap_or(end);
        }
        Ok(Trace { system, followed, end })
    }

    /// The critical factor of a load, to about 1%, if it is below `factor`. Beams are divided only for their
    /// compression, so lateral-torsional buckling may be missed. It adds no warnings to those of linear statics.
    pub fn instability_below(&self, load: usize, factor: f64) -> Result<Option<f64>> {
        let (case, tensions) = self.case_to_follow(load)?;
        let mut segments = refinement::stated(self.model);
        for member in self.beams_to_refine() {
            let formulation = &self.stiffness.mesh.formulations[member];
            segments[member] = segments_for_compression(self.model, formulation, -factor * tensions[member])
                .min(self.most_segments());
        }
        let (_, followed) = self.follow(&case, &segments, Some(factor), Resolution::COARSE)?;
        Ok((followed.end == PathEnd::Critical).then_some(followed.last.at.factor))
    }

    /// A load's static part and its linear axial forces, unless they topple a mechanism.
    fn case_to_follow(&self, load: usize) -> Result<(LoadCase, Vec<f64>)> {
        self.model.refuse_elastic_only("Path", [&self.model.loads[load]])?;
        let linear = self.solution(load)?;
        let prestress = linear.prestress();
        let weight = self.stiffness.mesh.geometric(&linear.case, &prestress, -1.0);
        self.refuse_toppling(&self.stiffness, &weight, load)?;
        Ok((linear.case.clone(), prestress.tensions))
    }

    fn beams_to_refine(&self) -> Vec<usize> {
        let members = &self.model.members;
        (0..members.len()).filter(|&k| members[k].is_beam() && members[k].segments.is_none()).collect()
    }

    fn follow(
        &self,
        case: &LoadCase,
        segments: &[usize],
        max_factor: Option<f64>,
        resolution: Resolution,
    ) -> Result<(System<'m>, Followed)> {
        let system = System::new(&*self.divided(segments)?, case);
        let followed = ArcLengthSolver::new(&system, resolution, self.control)?
            .follow(max_factor.unwrap_or(f64::INFINITY), |at| system.spent(at, max_factor.is_some()))?;
        Ok((system, followed))
    }

    fn warn_of_yield(&self, state: &State) {
        let mut ids = vec![];
        for (member, found) in self.model.members.iter().zip(&state.members) {
            let yield_stress = self.model.materials[member.material].yield_stress;
            if found.stress.zip(yield_stress).is_some_and(|(stress, most)| stress > most) {
                ids.push(member.id.clone());
            }
        }
        if !ids.is_empty() {
            let message = format!(
                "the path is elastic, but at its end members {} are past their yield stress, so the structure fails sooner",
                list_some(&ids)
            );
            self.warn(Warning::new("PAST_YIELD", message).at_members(ids));
        }
    }
}
