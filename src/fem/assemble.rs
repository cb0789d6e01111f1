//! Global matrices and vectors from the elements' own.

use super::{Diagram, Effect, Element, Formulation, Loading, Mesh, NodalField, Segment};
use crate::linalg::Symmetric;
use crate::model::LoadCase;

type Matrix = [[f64; 12]; 12];

/// A spring's stiffness, from that in the model and its DOF.
pub(super) type SpringRule<'a> = &'a dyn Fn(f64, usize) -> f64;

impl Mesh<'_> {
    /// The elastic stiffness, with the supports' springs.
    pub fn stiffness(&self) -> Symmetric {
        self.stiffness_of(&self.formulations, &|spring, _| spring)
    }

    /// The stiffness of other members in the places of the model's, and of other springs.
    pub(super) fn stiffness_of(&self, members: &[Formulation], spring: SpringRule) -> Symmetric {
        let mut matrix = self.assemble(members, |_, element, local| {
            element.stiffness(&mut |i, j, entry| local[i][j] += entry)
        });
        for (unknown, dof, stiffness) in self.springs() {
            matrix.add_within(unknown, unknown, spring(stiffness, dof));
        }
        matrix
    }

    /// The mass, in force per acceleration.
    pub fn mass(&self) -> Symmetric {
        let model = self.model;
        let mut matrix = self.assemble(&self.formulations, |_, element, local| {
            element.mass(model.lumped, &mut |i, j, entry| local[i][j] += entry);
        });
        for mass in &model.masses {
            for dof in 0..6 {
                if let Some(unknown) = self.dofs.unknown(mass.node, dof) {
                    matrix.add_within(unknown, unknown, mass.inertia[dof] * model.units.inertia());
                }
            }
        }
        matrix
    }

    /// `factor` times the geometric stiffness under a case, given the tension at each member's start.
    pub fn geometric(&self, case: &LoadCase, tensions: &[f64], factor: f64) -> Symmetric {
        self.assemble(&self.formulations, |member, element, local| {
            let loading = Loading::of(self.model, case, member, element.formulation());
            element.geometric(&loading, tensions[member], &mut |i, j, entry| local[i][j] += factor * entry);
        })
    }

    fn assemble(&self, members: &[Formulation], fill: impl Fn(usize, &Element, &mut Matrix)) -> Symmetric {
        let _span = tracing::info_span!("assemble", order = self.order()).entered();
        let mut matrix = Symmetric::zeros(&self.dofs.pattern);
        for (member, formulation) in members.iter().enumerate() {
            for segment in self.segments(member) {
                let mut local = [[0.0; 12]; 12];
                fill(member, &Element::new(formulation, segment.range), &mut local);
                self.add_element(&mut matrix, &segment, formulation, &local);
            }
        }
        matrix
    }

    /// Adds an element's matrix, given in its local axes.
    pub fn add_element(
        &self,
        matrix: &mut Symmetric,
        segment: &Segment,
        formulation: &Formulation,
        local: &Matrix,
    ) {
        let (unknowns, transformation) = (self.unknowns_of(segment), &formulation.transformation);
        let vectors = transformation.vectors();
        for (count, &row) in vectors.iter().enumerate() {
            for &column in &vectors[..=count] {
                // Rotate a 3 x 3 block from both sides.
                let half = [0, 1, 2]
                    .map(|i| transformation.to_global([0, 1, 2].map(|j| local[row + i][column + j])));
                for j in 0..3 {
                    let Some(b) = unknowns[column + j] else { continue };
                    let entries = transformation.to_global([half[0][j], half[1][j], half[2][j]]);
                    for i in if row == column { j } else { 0 }..3 {
                        match unknowns[row + i] {
                            Some(a) if row / 6 == column / 6 => matrix.add_within(a, b, entries[i]),
                            Some(a) => matrix.add_across(segment.index, a, b, entries[i]),
                            None => {}
                        }
                    }
                }
            }
        }
    }

    /// Unknown, DOF and stiffness of each spring to the ground.
    pub fn springs(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        self.model.supports.iter().flat_map(move |support| {
            let sprung = (0..6).filter(|&dof| support.springs[dof] > 0.0);
            sprung.filter_map(move |dof| {
                Some((self.dofs.unknown(support.node, dof)?, dof, support.springs[dof]))
            })
        })
    }

    /// The stiffness times a vector, element by element, which is far more accurate than by the matrix.
    pub fn resist(&self, unknowns: &[f64]) -> Vec<f64> {
        self.resist_with(&self.formulations, &|spring, _| spring, unknowns)
    }

    pub(super) fn resist_with(
        &self,
        members: &[Formulation],
        spring: SpringRule,
        unknowns: &[f64],
    ) -> Vec<f64> {
        let (displacements, mut forces) = (self.dofs.expand(unknowns), self.dofs.field());
        for (member, formulation) in members.iter().enumerate() {
            for segment in self.segments(member) {
                let local = formulation.transformation.ends_to_local(&segment.gather(&displacements));
                let ends = Element::new(formulation, segment.range).resist(&local);
                segment.scatter(&formulation.transformation.ends_to_global(&ends), &mut forces);
            }
        }
        let mut forces = self.dofs.restrict(&forces);
        for (unknown, dof, stiffness) in self.springs() {
            forces[unknown] += spring(stiffness, dof) * unknowns[unknown];
        }
        forces
    }

    /// A case's loads as forces at the nodes, less those with which the members resist `imposed`.
    pub fn loads(
        &self,
        case: &LoadCase,
        imposed: Option<&NodalField>,
        effect: &dyn Fn(usize) -> Effect<f64>,
    ) -> NodalField {
        let mut forces = self.dofs.field();
        case.add_nodal(&mut forces, 1.0);
        if imposed.is_none() && case.spares_members() {
            return forces;
        }
        for (member, formulation) in self.formulations.iter().enumerate() {
            let loading = Loading::of(self.model, case, member, formulation);
            for segment in self.segments(member) {
                let displacements = imposed.map_or([0.0; 12], |field| segment.gather(field));
                if loading.is_empty() && displacements == [0.0; 12] {
                    continue;
                }
                let element = Element::new(formulation, segment.range);
                let diagram = Diagram::new(element, loading.clone(), effect(member), &displacements);
                segment.scatter(&diagram.nodal_forces().map(|force| -force), &mut forces);
            }
        }
        forces
    }

    /// What each support exerts, where the nodes need `needed` to stay in equilibrium: what they exert on the members,
    /// less their loads. Without `displacements` a spring is taken to carry what its DOF needs, as at collapse.
    pub fn reactions(&self, needed: &[[f64; 6]], displacements: Option<&[[f64; 6]]>) -> Vec<[f64; 6]> {
        let mut reactions = self.dofs.reactions(needed);
        for (reaction, support) in reactions.iter_mut().zip(&self.model.supports) {
            let is_sprung = |dof: &usize| {
                support.springs[*dof] > 0.0 && !support.fixed[*dof] && self.model.plane.allows(*dof)
            };
            for dof in (0..6).filter(is_sprung) {
                reaction[dof] = match displacements {
                    Some(displacements) => -support.springs[dof] * displacements[support.node][dof],
                    None => needed[support.node][dof],
                };
            }
        }
        reactions
    }
}
