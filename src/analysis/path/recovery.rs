//! The forces and reactions at a point of a path.

use nalgebra::Matrix3;

use super::system::{Position, System};
use crate::analysis::outcome::{Traced, reactions};
use crate::analysis::{MemberState, State};
use crate::fem::{Corotated, Cut, Diagram, Effect, Element, Formulation, Loading, Rotation, Segment};
use crate::linalg::add_scaled;
use crate::model::Vec3;

impl System<'_> {
    /// What an element's nodes exert on it, with its own loads on it, in global axes.
    fn actions(&self, member: usize, segment: &Segment, moved: &Corotated, factor: f64) -> [f64; 12] {
        let formulation = &self.mesh.formulations[member];
        let loading = Loading::of(self.mesh.model, &self.case, member, formulation);
        let mut ends = moved.actions();
        add_scaled(
            &mut ends,
            factor,
            &Diagram::new(Element::new(formulation, segment.range), loading, Effect::None, &[0.0; 12]).ends,
        );
        formulation.transformation.ends_to_global(&ends)
    }

    /// The state at a position. A member's forces are in the axes that it has rotated to.
    pub fn state(&self, at: &Position) -> State {
        let (mesh, mut displacements) = (&*self.mesh, self.displacements(at));
        let (mut taken, mut scale) = (mesh.dofs.field(), 0.0f64);
        let mut rotated: Vec<Vec<(Formulation, [f64; 12])>> = vec![vec![]; mesh.formulations.len()];
        for (member, formulation, segment) in self.mesh.elements() {
            let moved = self.moved(member, &segment, &displacements, at.factor);
            let actions = self.actions(member, &segment, &moved, at.factor);
            segment.scatter(&actions, &mut taken);
            scale = scale.max(mesh.force_scale(actions.as_chunks().0));
            let formulation =
                formulation.with_axes(rotated_axes(formulation, &segment, &moved, &displacements));
            rotated[member].push((formulation, formulation.transformation.ends_to_local(&actions)));
        }

        let members = rotated
            .iter()
            .enumerate()
            .map(|(member, rotated)| self.member_state(member, rotated, at.factor, &displacements, scale));
        let members = members.collect();
        displacements.truncate(mesh.model.nodes.len());
        State { nodes: displacements, members, reactions: reactions(mesh, &taken, &self.case, at.factor) }
    }

    fn member_state(
        &self,
        member: usize,
        rotated: &[(Formulation, [f64; 12])],
        factor: f64,
        displacements: &[[f64; 6]],
        scale: f64,
    ) -> MemberState {
        let mesh = &*self.mesh;
        let loading = |formulation| Loading::of(mesh.model, &self.case, member, formulation);
        let loadings: Vec<_> = mesh
            .segments(member)
            .zip(rotated)
            .map(|(segment, (formulation, _))| (segment.range, loading(formulation)))
            .collect();
        let mut breaks: Vec<f64> =
            loadings.iter().flat_map(|(range, loading)| loading.breaks(*range)).collect();
        breaks.dedup();

        // The loads give the shape between an element's ends, and its actions give the values there.
        let forces = |cut: Cut| {
            let segment = mesh.segment_at(member, cut);
            let ((range, loading), (formulation, ends)) = (&loadings[segment], &rotated[segment]);
            let held =
                Diagram::new(Element::new(formulation, *range), loading.clone(), Effect::None, &[0.0; 12]);
            let (loaded, share) = (held.forces(cut), (cut.position - range[0]) / (range[1] - range[0]));
            std::array::from_fn(|k| {
                let [start, end] = [k, 6 + k].map(|k| ends[k] - factor * held.ends[k]);
                factor * loaded[k] - (1.0 - share) * start + share * end
            })
        };
        Traced {
            formulation: &mesh.formulations[member],
            breaks: &breaks,
            linear: loadings[0].1.is_bare(),
            forces: &forces,
        }
        .state(displacements, scale)
    }
}

/// An element's axes: along its chord, and rotated about that as an end that is not released has.
fn rotated_axes(
    formulation: &Formulation,
    segment: &Segment,
    moved: &Corotated,
    displacements: &[[f64; 6]],
) -> [[f64; 3]; 3] {
    let hinged = segment.range[0] == 0.0 && formulation.member.releases.0[0].contains(&true);
    let node = segment.nodes[usize::from(hinged)];
    let rotation = match formulation.member.is_beam() {
        true => Rotation::new(Vec3::from_column_slice(&displacements[node][3..])).matrix(),
        false => Matrix3::identity(),
    };
    let axes = formulation.transformation.axes.map(|axis| rotation * Vec3::from(axis));
    let chord = Vec3::from(formulation.transformation.to_global(moved.chord().into()));

    // The least rotation that takes the node's axis onto the chord.
    let halfway = (axes[0] + chord) / (1.0 + axes[0].dot(&chord)).max(f64::EPSILON);
    let [y, z] = [axes[1], axes[2]].map(|axis| axis - halfway * axis.dot(&chord));
    [chord.into(), y.into(), z.into()]
}
