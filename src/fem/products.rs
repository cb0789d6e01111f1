//! The matrices of a mesh times displacements of all its nodes, element by element, and the reactions that follow.

use super::{Element, Loading, Mesh, NodalField, Prestress};
use crate::linalg::add_scaled;
use crate::model::LoadCase;

/// A sum of the matrices, each times a factor.
#[derive(Clone, Copy, Default)]
pub struct MatrixSum<'a> {
    pub elastic: f64,
    pub mass: f64,
    pub geometric: Option<(f64, &'a LoadCase, &'a Prestress)>,
}

impl MatrixSum<'_> {
    pub const MASS: Self = Self { elastic: 0.0, mass: 1.0, geometric: None };
}

impl Mesh<'_> {
    /// The forces that the nodes need for some displacements, which need not suit the supports or the constraints.
    pub fn times(&self, sum: MatrixSum, displacements: &[[f64; 6]]) -> NodalField {
        let mut forces = self.element_forces(displacements, |member, element, local| {
            let mut ends = element.resist(local).map(|force| force * sum.elastic);
            if sum.mass != 0.0 {
                add_scaled(&mut ends, sum.mass, &element.inertia(self.model.lumped, local));
            }
            if let Some((factor, case, prestress)) = sum.geometric {
                let (loading, tension) = (
                    Loading::of(self.model, case, member, element.formulation()),
                    prestress.tensions[member],
                );
                element.geometric(&loading, tension, &mut |i, j, entry| ends[i] += factor * entry * local[j]);
            }
            ends
        });
        self.add_spring_forces(&mut forces, sum.elastic, displacements);
        self.add_nodal_inertia(&mut forces, sum.mass, displacements);
        if let Some((factor, _, prestress)) = sum.geometric {
            prestress.add_moments(&mut forces, factor, displacements);
        }
        forces
    }

    /// The inertia forces that act at the nodes for an acceleration: all but those of continuous beams.
    pub fn discrete_inertia(&self, acceleration: &[[f64; 6]]) -> NodalField {
        let mut forces = self.element_forces(acceleration, |member, element, local| {
            if self.model.vibrates(member) { [0.0; 12] } else { element.inertia(self.model.lumped, local) }
        });
        self.add_nodal_inertia(&mut forces, 1.0, acceleration);
        forces
    }

    /// The mass at each of the model's nodes, with that of the members by the lever rule.
    pub fn lumped_masses(&self) -> Vec<f64> {
        let mut masses = vec![0.0; self.model.nodes.len()];
        for mass in self.model.nodal_masses() {
            masses[mass.node] += mass.inertia[0];
        }
        for formulation in &self.formulations {
            let ends = Element::new(formulation, [0.0, 1.0]).lumped_masses();
            for (node, mass) in formulation.member.nodes.into_iter().zip(ends) {
                masses[node] += mass;
            }
        }
        masses
    }

    fn element_forces(
        &self,
        displacements: &[[f64; 6]],
        respond: impl Fn(usize, &Element, &[f64; 12]) -> [f64; 12],
    ) -> NodalField {
        let mut forces = self.dofs.field();
        for (member, formulation, segment) in self.elements() {
            let nodes = segment.gather(displacements);
            if nodes != [0.0; 12] {
                let element = Element::new(formulation, segment.range);
                segment.scatter(
                    &element.at_nodes(&respond(member, &element, &element.at_ends(&nodes))),
                    &mut forces,
                );
            }
        }
        forces
    }

    fn add_nodal_inertia(&self, forces: &mut [[f64; 6]], factor: f64, acceleration: &[[f64; 6]]) {
        for mass in self.model.nodal_masses() {
            for (dof, inertia) in mass.inertia.into_iter().enumerate() {
                forces[mass.node][dof] += factor * inertia * acceleration[mass.node][dof];
            }
        }
    }

    /// What each support exerts, where the nodes need `needed` to stay in equilibrium: what they exert on the members,
    /// less their loads and what constraints exert. Without `displacements` a spring is taken to carry what its DOF
    /// needs, as at collapse.
    pub fn reactions(&self, needed: &[[f64; 6]], displacements: Option<&[[f64; 6]]>) -> Vec<[f64; 6]> {
        let mut reactions = self.dofs.reactions(needed);
        for (index, (reaction, support)) in reactions.iter_mut().zip(&self.model.supports).enumerate() {
            let springs = self.acting_springs(index);
            let forces = match displacements {
                Some(field) => {
                    support.axes.diagonal_times(&springs.map(|spring| -spring), &field[support.node])
                }
                None => support
                    .axes
                    .diagonal_times(&springs.map(|spring| f64::from(spring > 0.0)), &needed[support.node]),
            };
            add_scaled(reaction, 1.0, &forces);
        }
        reactions
    }

    /// The springs of a support, without those whose DOFs are fixed or out of the model's plane.
    pub fn acting_springs(&self, support: usize) -> [f64; 6] {
        let support = &self.model.supports[support];
        std::array::from_fn(|dof| {
            let acts = support.springs[dof] > 0.0
                && !support.fixed[dof]
                && support.axes.allows(self.model.plane, dof);
            if acts { support.springs[dof] } else { 0.0 }
        })
    }
}
