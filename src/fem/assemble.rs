//! Global matrices and vectors from the elements' own.

use super::{Diagram, Effect, Element, Field, Loading, Mesh, Part, Piece};
use crate::linalg::Symmetric;
use crate::model::LoadCase;

type Matrix = [[f64; 12]; 12];

impl<'m> Mesh<'m> {
    /// The elastic stiffness, with the supports' springs.
    pub fn stiffness(&self) -> Symmetric {
        self.stiffness_of(&self.parts, &|spring, _| spring)
    }

    /// The stiffness of other parts in the members' places, and of springs changed by `spring(value, dof)`.
    pub(super) fn stiffness_of(&self, parts: &[Part], spring: &dyn Fn(f64, usize) -> f64) -> Symmetric {
        let mut matrix = self
            .assemble(parts, |_, element, local| element.stiffness(&mut |i, j, entry| local[i][j] += entry));
        self.springs()
            .for_each(|(unknown, dof, value)| matrix.add_within(unknown, unknown, spring(value, dof)));
        matrix
    }

    /// The mass, in force per acceleration.
    pub fn mass(&self) -> Symmetric {
        let model = self.model;
        let mut matrix = self.assemble(&self.parts, |_, element, local| {
            element.mass(model.lumped, &mut |i, j, entry| local[i][j] += entry)
        });
        for mass in &model.masses {
            for (dof, unknown) in (0..6).filter_map(|dof| Some((dof, self.unknown(mass.node, dof)?))) {
                matrix.add_within(unknown, unknown, mass.inertia[dof] * model.units.inertia());
            }
        }
        matrix
    }

    /// `factor` times the geometric stiffness under a case, given the tension at each member's start.
    pub fn geometric(&self, case: &LoadCase, tensions: &[f64], factor: f64) -> Symmetric {
        self.assemble(&self.parts, |member, element, local| {
            let loading = Loading::of(self.model, case, member, element.part);
            element.geometric(&loading, tensions[member], &mut |i, j, entry| local[i][j] += factor * entry);
        })
    }

    fn assemble(&self, parts: &[Part], fill: impl Fn(usize, &Element, &mut Matrix)) -> Symmetric {
        let _span = tracing::info_span!("assemble", order = self.order()).entered();
        let mut matrix = Symmetric::zeros(&self.pattern);
        for (member, part) in parts.iter().enumerate() {
            for piece in self.pieces(member) {
                let mut local = [[0.0; 12]; 12];
                fill(member, &Element::new(part, piece.range), &mut local);
                self.add_turned(&mut matrix, &piece, part, &local);
            }
        }
        matrix
    }

    /// Adds an element's matrix, given in its local axes.
    pub fn add_turned(&self, matrix: &mut Symmetric, piece: &Piece, part: &Part, local: &Matrix) {
        let unknowns = self.unknowns_of(piece);
        for (count, &row) in part.vectors().iter().enumerate() {
            for &column in &part.vectors()[..=count] {
                let half = [0, 1, 2].map(|i| part.to_global([0, 1, 2].map(|j| local[row + i][column + j])));
                for j in 0..3 {
                    let Some(b) = unknowns[column + j] else { continue };
                    let entries = part.to_global([half[0][j], half[1][j], half[2][j]]);
                    for i in if row == column { j } else { 0 }..3 {
                        match unknowns[row + i] {
                            Some(a) if row / 6 == column / 6 => matrix.add_within(a, b, entries[i]),
                            Some(a) => matrix.add_across(piece.index, a, b, entries[i]),
                            None => {}
                        }
                    }
                }
            }
        }
    }

    /// Unknown, freedom and stiffness of each spring to the ground.
    pub fn springs(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        self.model.supports.iter().flat_map(move |support| {
            let sprung = (0..6).filter(|&dof| support.springs[dof] > 0.0);
            sprung.filter_map(move |dof| Some((self.unknown(support.node, dof)?, dof, support.springs[dof])))
        })
    }

    /// The stiffness times a vector, element by element, which is far more accurate than by the matrix.
    pub fn resist(&self, vector: &[f64]) -> Vec<f64> {
        self.resist_with(&self.parts, &|spring, _| spring, vector)
    }

    pub(super) fn resist_with(
        &self,
        parts: &[Part],
        spring: &dyn Fn(f64, usize) -> f64,
        vector: &[f64],
    ) -> Vec<f64> {
        let (motion, mut forces) = (self.expand(vector), self.field());
        for (member, part) in parts.iter().enumerate() {
            for piece in self.pieces(member) {
                let ends =
                    Element::new(part, piece.range).resist(&part.ends_to_local(&piece.gather(&motion)));
                piece.scatter(&part.ends_to_global(&ends), &mut forces);
            }
        }
        let mut forces = self.restrict(&forces);
        self.springs()
            .for_each(|(unknown, dof, value)| forces[unknown] += spring(value, dof) * vector[unknown]);
        forces
    }

    /// The motion that a case imposes on fixed freedoms.
    pub fn settlements(&self, case: &LoadCase) -> Field {
        let mut field = self.field();
        case.settlements
            .iter()
            .for_each(|settlement| field[settlement.node][settlement.dof] += settlement.value);
        field
    }

    /// A case's loads as forces at the nodes, less those with which the members resist `imposed`.
    pub fn loads(
        &self,
        case: &LoadCase,
        imposed: Option<&Field>,
        effect: &dyn Fn(usize) -> Effect<f64>,
    ) -> Field {
        let mut forces = self.field();
        for load in &case.nodal {
            (0..6).for_each(|dof| forces[load.node][dof] += load.action[dof]);
        }
        if imposed.is_none() && case.spares_members() {
            return forces;
        }
        for (member, part) in self.parts.iter().enumerate() {
            let loading = Loading::of(self.model, case, member, part);
            for piece in self.pieces(member) {
                let motion = imposed.map_or([0.0; 12], |field| piece.gather(field));
                if !loading.is_bare() || loading.free_strain != 0.0 || motion != [0.0; 12] {
                    let diagram = Diagram::new(
                        Element::new(part, piece.range),
                        loading.clone(),
                        effect(member),
                        &motion,
                    );
                    piece.scatter(&part.ends_to_global(&diagram.ends.map(|force| -force)), &mut forces);
                }
            }
        }
        forces
    }
}
