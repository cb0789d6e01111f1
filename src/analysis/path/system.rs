//! The equations of equilibrium of a mesh that has moved far.

use std::sync::Arc;

use nalgebra::Matrix3;

use crate::analysis::outcome::{Traced, forces_of, reactions};

use crate::analysis::{MemberState, State};
use crate::fem::{
    Corotated, Cut, Diagram, Effect, Element, Formulation, Loading, Mesh, NodalField, Rotation, Segment,
    Stiffness,
};
use crate::linalg::{Symmetric, add_scaled, column, dot};
use crate::model::{LoadCase, Vec3};

/// The unknowns and the load factor, or a change of them.
#[derive(Clone, Debug)]
pub struct Position {
    pub unknowns: Vec<f64>,
    pub factor: f64,
}

impl Position {
    /// `self + times * change`.
    pub fn plus(&self, times: f64, change: &Self) -> Self {
        let mut unknowns = self.unknowns.clone();
        add_scaled(&mut unknowns, times, &change.unknowns);
        Self { unknowns, factor: self.factor + times * change.factor }
    }
}

/// The equations at one position.
pub struct Linearised {
    pub tangent: Symmetric,
    /// The loads that are left unbalanced.
    pub imbalance: Vec<f64>,
    /// Their derivative by the load factor.
    pub loads: Vec<f64>,
}

/// A mesh under a multiple of one case, whose loads keep their directions.
pub struct System<'m> {
    pub mesh: Arc<Mesh<'m>>,
    case: LoadCase,
    /// The springs, and what holds the mechanisms.
    ground: Symmetric,
    loads: NodalField,
    settlements: NodalField,
    free_strains: Vec<f64>,
}

impl<'m> System<'m> {
    pub fn new(held: &Stiffness<'m>, case: &LoadCase) -> Self {
        let mesh = held.mesh.clone();
        let mut ground = held.matrix.plus(-1.0, &mesh.stiffness());
        mesh.springs().for_each(|(unknown, _, spring)| ground.add_within(unknown, unknown, spring));
        let free_strain =
            |(member, formulation)| Loading::of(mesh.model, case, member, formulation).free_strain;
        Self {
            free_strains: mesh.formulations.iter().enumerate().map(free_strain).collect(),
            loads: mesh.loads(&forces_of(case), None, &|_| Effect::None),
            settlements: mesh.dofs.settlements(case),
            case: forces_of(case),
            ground,
            mesh,
        }
    }

    /// The motion of every node.
    pub fn displacements(&self, at: &Position) -> NodalField {
        let mut displacements = self.mesh.dofs.expand(&at.unknowns);
        add_scaled(displacements.as_flattened_mut(), at.factor, self.settlements.as_flattened());
        displacements
    }

    /// Each element, with its member.
    pub fn elements(&self) -> impl Iterator<Item = (usize, &Formulation<'m>, Segment)> {
        let formulations = self.mesh.formulations.iter().enumerate();
        formulations.flat_map(|(member, formulation)| {
            self.mesh.segments(member).map(move |segment| (member, formulation, segment))
        })
    }

    /// An element after a motion, at a load factor.
    pub fn moved(
        &self,
        member: usize,
        segment: &Segment,
        displacements: &[[f64; 6]],
        factor: f64,
    ) -> Corotated {
        let formulation = &self.mesh.formulations[member];
        let ends = formulation.transformation.ends_to_local(&segment.gather(displacements));
        Corotated::new(&Element::new(formulation, segment.range), &ends, factor * self.free_strains[member])
    }

    pub fn linearise(&self, at: &Position) -> Linearised {
        let (mesh, displacements) = (&self.mesh, self.displacements(at));
        let (mut tangent, mut resisted, mut loads) =
            (self.ground.clone(), mesh.dofs.field(), self.loads.clone());
        for (member, formulation, segment) in self.elements() {
            let moved = self.moved(member, &segment, &displacements, at.factor);
            let stiffness = moved.tangent();
            mesh.add_element(&mut tangent, &segment, formulation, &stiffness);
            segment.scatter(&formulation.transformation.ends_to_global(&moved.forces()), &mut resisted);
            let (sunk, free_strain) = (segment.gather(&self.settlements), self.free_strains[member]);
            if sunk != [0.0; 12] || free_strain != 0.0 {
                let (sunk, thrust) =
                    (formulation.transformation.ends_to_local(&sunk), moved.forces_per_free_strain());
                let ends = std::array::from_fn(|k| -dot(&stiffness[k], &sunk) - free_strain * thrust[k]);
                segment.scatter(&formulation.transformation.ends_to_global(&ends), &mut loads);
            }
        }
        let mut imbalance: Vec<f64> = mesh.dofs.restrict(&resisted).iter().map(|force| -force).collect();
        add_scaled(&mut imbalance, at.factor, &mesh.dofs.restrict(&self.loads));
        add_scaled(&mut imbalance, -1.0, self.ground.times(column(&at.unknowns)).col_as_slice(0));
        Linearised { tangent, imbalance, loads: mesh.dofs.restrict(&loads) }
    }

    /// How fast the stresses change the tangent stiffness, along a direction.
    pub fn stress_stiffening(&self, at: &Position, direction: &Position) -> Symmetric {
        let (displacements, rates, mut matrix) = (
            self.displacements(at),
            self.displacements(direction),
            Symmetric::zeros(&self.mesh.dofs.pattern),
        );
        for (member, formulation, segment) in self.elements() {
            let (ends, free_strain) = (
                formulation.transformation.ends_to_local(&segment.gather(&rates)),
                direction.factor * self.free_strains[member],
            );
            let local =
                self.moved(member, &segment, &displacements, at.factor).stress_stiffening(&ends, free_strain);
            self.mesh.add_element(&mut matrix, &segment, formulation, &local);
        }
        matrix
    }

    /// For each element, how far a change moves one end from the other, over its length.
    pub fn distortions(&self, change: &Position) -> Vec<Vec3> {
        let displacements = self.displacements(change);
        let of = |(_, formulation, segment): (usize, &Formulation, Segment)| {
            let [start, end] = segment.nodes.map(|node| Vec3::from_column_slice(&displacements[node][..3]));
            (end - start) / (formulation.length * (segment.range[1] - segment.range[0]))
        };
        self.elements().map(of).collect()
    }

    /// The greatest strain that one unit of the load factor would give a member that nothing holds.
    pub fn free_strain(&self) -> f64 {
        crate::linalg::max_abs(&self.free_strains)
    }

    /// The mean displacement of the forces along themselves, weighted by their sizes. Without forces it
    /// is that of the moments, and without those the largest translation.
    pub fn displacement(&self, at: &Position) -> f64 {
        let displacements = self.displacements(at);
        let mean = |first: usize| {
            let size = |at: &[f64; 6]| dot(&at[first..first + 3], &at[first..first + 3]).sqrt();
            let works = self
                .loads
                .iter()
                .zip(&displacements)
                .map(|(load, moved)| dot(&load[first..first + 3], &moved[first..first + 3]));
            Some(works.sum::<f64>() / self.loads.iter().map(size).sum::<f64>())
                .filter(|mean| mean.is_finite())
        };
        let largest =
            || displacements.iter().map(|moved| dot(&moved[..3], &moved[..3]).sqrt()).fold(0.0, f64::max);
        mean(0).or_else(|| mean(3)).unwrap_or_else(largest)
    }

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

    /// The state at a position. A member's forces are in the axes that it has turned to.
    pub fn state(&self, at: &Position) -> State {
        let (mesh, mut displacements) = (&*self.mesh, self.displacements(at));
        let (mut taken, mut scale) = (mesh.dofs.field(), 0.0f64);
        let mut turned: Vec<Vec<(Formulation, [f64; 12])>> = vec![vec![]; mesh.formulations.len()];
        for (member, formulation, segment) in self.elements() {
            let moved = self.moved(member, &segment, &displacements, at.factor);
            let actions = self.actions(member, &segment, &moved, at.factor);
            segment.scatter(&actions, &mut taken);
            scale = scale.max(mesh.force_scale(actions.as_chunks().0));
            let formulation =
                formulation.with_axes(turned_axes(formulation, &segment, &moved, &displacements));
            turned[member].push((formulation, formulation.transformation.ends_to_local(&actions)));
        }
        let members = turned
            .iter()
            .enumerate()
            .map(|(member, turned)| self.member_state(member, turned, at.factor, &displacements, scale));
        let members = members.collect();
        displacements.truncate(mesh.model.nodes.len());
        State { nodes: displacements, members, reactions: reactions(mesh, &taken, &self.case, at.factor) }
    }

    fn member_state(
        &self,
        member: usize,
        turned: &[(Formulation, [f64; 12])],
        factor: f64,
        displacements: &[[f64; 6]],
        scale: f64,
    ) -> MemberState {
        let mesh = &*self.mesh;
        let loading = |formulation| Loading::of(mesh.model, &self.case, member, formulation);
        let loadings: Vec<_> = mesh
            .segments(member)
            .zip(turned)
            .map(|(segment, (formulation, _))| (segment.range, loading(formulation)))
            .collect();
        let mut breaks: Vec<f64> =
            loadings.iter().flat_map(|(range, loading)| loading.breaks(*range)).collect();
        breaks.dedup();
        // The loads give the shape between an element's ends, and its actions give the values there.
        let forces = |cut: Cut| {
            let segment = mesh.segment_at(member, cut);
            let ((range, loading), (formulation, ends)) = (&loadings[segment], &turned[segment]);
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

/// An element's axes: along its chord, and turned about that as an end that is not released has.
fn turned_axes(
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
    // The least turn that takes the node's axis onto the chord.
    let halfway = (axes[0] + chord) / (1.0 + axes[0].dot(&chord)).max(f64::EPSILON);
    let [y, z] = [axes[1], axes[2]].map(|axis| axis - halfway * axis.dot(&chord));
    [chord.into(), y.into(), z.into()]
}
