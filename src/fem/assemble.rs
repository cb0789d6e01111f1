//! Global matrices and vectors from the elements' own.

use std::ops::Range;

use super::mesh::SHARED_MEMBERS;
use super::{Diagram, Effect, Element, Formulation, Loading, Mesh, NodalField, Prestress, Segment};
use crate::linalg::{Symmetric, add_scaled};
use crate::model::{LoadCase, Support};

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
        for (support, springs) in self.sprung_supports(spring) {
            let columns: [[f64; 6]; 6] = std::array::from_fn(|j| {
                support.axes.diagonal_times(&springs, &std::array::from_fn(|i| f64::from(i == j)))
            });
            self.add_at_nodes(&mut matrix, &[support.node], |i, j| columns[j][i]);
        }
        matrix
    }

    /// The mass, in force per acceleration.
    pub fn mass(&self) -> Symmetric {
        let model = self.model;
        let mut matrix = self.assemble(&self.formulations, |_, element, local| {
            element.mass(model.lumped, &mut |i, j, entry| local[i][j] += entry);
        });
        for mass in model.nodal_masses() {
            if !self.dofs.is_plain(mass.node) {
                self.add_at_nodes(
                    &mut matrix,
                    &[mass.node],
                    |i, j| if i == j { mass.inertia[i] } else { 0.0 },
                );
                continue;
            }
            for (dof, inertia) in mass.inertia.into_iter().enumerate() {
                if let Some(unknown) = self.dofs.unknown(mass.node, dof) {
                    matrix.add_within(unknown, unknown, inertia);
                }
            }
        }
        matrix
    }

    /// `factor` times the geometric stiffness under a case.
    pub fn geometric(&self, case: &LoadCase, prestress: &Prestress, factor: f64) -> Symmetric {
        let mut matrix = self.assemble(&self.formulations, |member, element, local| {
            let loading = Loading::of(self.model, case, member, element.formulation());
            element.geometric(&loading, prestress.tensions[member], &mut |i, j, entry| {
                local[i][j] += factor * entry
            });
        });
        for loaded in &prestress.parts {
            let entry = |i: usize, j: usize| {
                if i.min(j) < 3 { 0.0 } else { factor * loaded.stiffness[(i - 3, j - 3)] }
            };
            self.add_at_nodes(&mut matrix, &[loaded.node], entry);
        }
        matrix
    }

    fn assemble(
        &self,
        members: &[Formulation],
        fill: impl Fn(usize, &Element, &mut Matrix) + Sync,
    ) -> Symmetric {
        let _span = tracing::info_span!("assemble", order = self.order()).entered();
        let of_members = |range: Range<usize>| {
            let mut matrix = Symmetric::zeros(&self.dofs.pattern);
            for member in range {
                for segment in self.segments(member) {
                    let mut local = [[0.0; 12]; 12];
                    fill(member, &Element::new(&members[member], segment.range), &mut local);
                    self.add_element(&mut matrix, &segment, &members[member], &local);
                }
            }
            matrix
        };
        if members.len() < SHARED_MEMBERS {
            return of_members(0..members.len());
        }

        // The halves are the same on any number of threads, and so is the rounding.
        let middle = members.len() / 2;
        let (mut matrix, rest) = rayon::join(|| of_members(0..middle), || of_members(middle..members.len()));
        matrix.add_scaled(1.0, &rest);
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
        let transformation = &formulation.transformation;
        if transformation.has_arms() || !segment.nodes.iter().all(|&node| self.dofs.is_plain(node)) {
            let at_nodes = |ends: &[f64; 12]| transformation.ends_to_nodes(segment.range, ends);
            let half = local.each_ref().map(at_nodes);
            let global: Matrix = std::array::from_fn(|j| at_nodes(&half.each_ref().map(|row| row[j])));
            return self.add_at_nodes(matrix, &segment.nodes, |i, j| global[j][i]);
        }

        // Each DOF is an unknown or does not move.
        let unknowns = self.unknowns_of(segment);
        let vectors = transformation.vectors();
        for (count, &row) in vectors.iter().enumerate() {
            for &column in &vectors[..=count] {
                // Most blocks of a lumped mass are empty.
                if local[row..row + 3].iter().all(|entries| entries[column..column + 3] == [0.0; 3]) {
                    continue;
                }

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

    /// Adds a symmetric matrix on the DOFs of one node or two, in global axes, through the DOF map.
    fn add_at_nodes(&self, matrix: &mut Symmetric, nodes: &[usize], entry: impl Fn(usize, usize) -> f64) {
        let (dofs, mut terms) = (6 * nodes.len(), Vec::with_capacity(12 * nodes.len()));
        for k in 0..dofs {
            terms.extend(self.dofs.terms(nodes[k / 6], k % 6).map(|(unknown, weight)| (unknown, k, weight)));
        }
        terms.sort_unstable_by_key(|&(unknown, k, _)| (unknown, k));

        let mut rest = &terms[..];
        for column in terms.chunk_by(|a, b| a.0 == b.0) {
            // The forces for a unit of this unknown, and their work on it and on each later one.
            let mut forces = [0.0; 12];
            for &(_, j, weight) in column {
                for (i, force) in forces[..dofs].iter_mut().enumerate() {
                    *force += entry(i, j) * weight;
                }
            }
            let work = |row: &[(usize, usize, f64)]| {
                (row[0].0, row.iter().map(|&(_, i, weight)| weight * forces[i]).sum())
            };
            matrix.add_to_column(column[0].0, rest.chunk_by(|a, b| a.0 == b.0).map(work));
            rest = &rest[column.len()..];
        }
    }

    /// Adds `factor` times the forces that the supports' springs need for some displacements.
    pub fn add_spring_forces(&self, forces: &mut [[f64; 6]], factor: f64, displacements: &[[f64; 6]]) {
        self.add_forces_of_springs(forces, &|spring, _| factor * spring, displacements);
    }

    fn add_forces_of_springs(&self, forces: &mut [[f64; 6]], rule: SpringRule, displacements: &[[f64; 6]]) {
        for (Support { node, axes, .. }, springs) in self.sprung_supports(rule) {
            add_scaled(&mut forces[*node], 1.0, &axes.diagonal_times(&springs, &displacements[*node]));
        }
    }

    /// The supports that have springs, with the stiffnesses that a rule gives those.
    fn sprung_supports(&self, rule: SpringRule) -> impl Iterator<Item = (&Support, [f64; 6])> {
        let sprung =
            self.model.supports.iter().enumerate().filter(|(_, support)| support.springs != [0.0; 6]);
        sprung.map(move |(index, support)| {
            let springs = self.acting_springs(index);
            (
                support,
                std::array::from_fn(|dof| if springs[dof] > 0.0 { rule(springs[dof], dof) } else { 0.0 }),
            )
        })
    }

    /// Unknown, DOF and stiffness of each spring to the ground, where the supports' nodes are plain.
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
                let element = Element::new(formulation, segment.range);
                let ends = element.resist(&element.at_ends(&segment.gather(&displacements)));
                segment.scatter(&element.at_nodes(&ends), &mut forces);
            }
        }
        self.add_forces_of_springs(&mut forces, spring, &displacements);
        self.dofs.restrict(&forces)
    }

    /// A case's loads as forces at the nodes, less those that any displacements from its settlements need. Through a
    /// constraint a settlement can stretch another support's springs too.
    pub fn loads(&self, case: &LoadCase, settlements: Option<&NodalField>) -> NodalField {
        let (mut forces, imposed) = (self.dofs.field(), settlements.filter(|_| !case.settlements.is_empty()));
        case.add_nodal(&mut forces, 1.0);
        if let Some(imposed) = imposed {
            self.add_spring_forces(&mut forces, -1.0, imposed);
        }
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
                let diagram = Diagram::new(element, loading.clone(), Effect::None, &displacements);
                segment.scatter(&diagram.nodal_forces().map(|force| -force), &mut forces);
            }
        }
        forces
    }
}
