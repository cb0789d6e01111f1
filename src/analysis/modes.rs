//! Natural frequencies and mode shapes.

use std::ops::Range;
use std::sync::Arc;

use faer::Mat;

use super::solution::{Effects, vibrates};
use super::{Solution, Structure, division};
use crate::control::Resource;
use crate::error::{Error, Result, Warning};
use crate::fem::{Element, Mechanisms, Mesh, NodalField, Segment, Stiffness};
use crate::linalg::{Pencil, Symmetric, dot, max_abs};
use crate::model::{LoadCase, Vec3};

/// Eigenvalues nearer than this fraction are one repeated eigenvalue.
pub const CLUSTER: f64 = 1e-6;
/// The error in frequency allowed to each of stretching, twisting and bending; 0.1% in all.
const ERROR: f64 = 3e-4;
/// The error allowed in modes that have not been seen. Eigenvalues up to twice this far above the
/// last are found as well, since a finer mesh may bring them below it.
const UNSEEN_ERROR: f64 = 0.02;

/// The lowest modes, those of zero frequency first. Shapes are orthonormal in the mass matrix.
#[derive(Debug)]
pub struct Modes<'m> {
    pub mesh: Arc<Mesh<'m>>,
    /// With only the mechanisms that have no mass held.
    pub stiffness: Symmetric,
    pub mass: Symmetric,
    /// Circular frequencies squared.
    pub values: Vec<f64>,
    pub vectors: Mat<f64>,
    pub shapes: Vec<Solution<'m>>,
    /// How many have zero frequency.
    pub rigid: usize,
}

impl<'m> Structure<'m> {
    /// At least the `count` lowest modes with every copy of the last, or all that there are.
    pub fn modes(&self, count: usize) -> Result<Arc<Modes<'m>>> {
        self.control.budget.allow(Resource::Modes, count)?;
        self.modes.get_or(count, || {
            let beams: Vec<usize> =
                (0..self.model.members.len()).filter(|&member| vibrates(self.model, member)).collect();
            let reach = if beams.is_empty() { 0.0 } else { 2.0 * UNSEEN_ERROR };
            let solve = |segments: &[usize]| self.modes_of(&*self.divided(segments)?, count, reach);
            let modes =
                self.refine(division::stated(self.model), solve, |modes| modes.needs(&beams, count))?;
            if modes.values.is_empty() {
                let message =
                    "nothing that can move has mass; give the materials a density or add nodal masses";
                return Err(Error::unsolvable("NO_MASS", message));
            }
            Ok(modes)
        })
    }

    fn modes_of(&self, held: &Stiffness<'m>, count: usize, reach: f64) -> Result<Modes<'m>> {
        let mesh = held.mesh.clone();
        self.control
            .budget
            .allow_numbers(6 * mesh.dofs.node_count() + mesh.order(), count.min(mesh.order()))?;
        let mut stiffness = if held.mechanisms.is_empty() { held.matrix.clone() } else { mesh.stiffness() };
        let mass = mesh.mass();
        if !mass.is_finite() {
            return Err(Error::invalid("model", "its mass overflows; look for numbers of extreme size"));
        }
        let null = held.mechanisms.free_modes(&mesh, &mass, &mut stiffness, self.control)?;
        let rigid = null.ncols();
        let pencil = Pencil {
            stiffness: &stiffness,
            weight: &mass,
            shift: 0.0,
            factor: &held.factor,
            null: null.as_ref(),
        };
        let elastic = pencil.lowest(count.saturating_sub(rigid), reach, self.control)?;
        let mut values: Vec<f64> = std::iter::repeat_n(0.0, rigid).chain(elastic.values).collect();
        let entry = |i, k: usize| if k < rigid { null[(i, k)] } else { elastic.vectors[(i, k - rigid)] };
        let mut vectors = Mat::from_fn(mesh.order(), values.len(), entry);
        let mut shapes = vec![];
        for (k, value) in values.iter_mut().enumerate() {
            let vector = vectors.col_as_slice_mut(k);
            let sign = leading(&mesh, &mesh.dofs.expand(vector)).signum();
            vector.iter_mut().for_each(|entry| *entry *= sign);
            // Rounding in an ill-conditioned factor spoils the eigenvalue far more than the vector.
            if held.delicate && k >= rigid {
                *value = dot(vector, &mesh.resist(vector));
            }
            let (displacements, effects) = (mesh.dofs.expand(vector), Effects::Inertia(*value));
            shapes.push(Solution {
                mesh: mesh.clone(),
                displacements,
                case: LoadCase::default(),
                effects,
                scale: 0.0,
            });
        }
        Ok(Modes { mesh, stiffness, mass, values, vectors, shapes, rigid })
    }
}

/// A shape's largest translation, the first of equals; or its largest rotation if nothing translates.
pub fn leading(mesh: &Mesh, shape: &NodalField) -> f64 {
    let entries = |dofs: Range<usize>| shape.iter().flat_map(move |node| &node[dofs.clone()]);
    let [shift, turn] =
        [0..3, 3..6].map(|dofs| entries(dofs).fold(0.0, |most: f64, entry| most.max(entry.abs())));
    let (dofs, most) = if shift > 1e-7 * turn * mesh.lever() { (0..3, shift) } else { (3..6, turn) };
    entries(dofs)
        .find(|entry| entry.abs() >= most * (1.0 - CLUSTER))
        .map_or(1.0, |entry| most.copysign(*entry))
}

/// The indices of the eigenvalues that repeat the one at `index`, itself included.
pub fn cluster(values: &[f64], index: usize) -> Range<usize> {
    let joins_next = |k: &usize| values[k + 1] - values[*k] <= CLUSTER * values[k + 1];
    let start = index - (0..index).rev().take_while(joins_next).count();
    start..index + 1 + (index..values.len() - 1).take_while(joins_next).count()
}

impl Modes<'_> {
    /// The modes with the same frequency as this one, itself included.
    pub fn cluster(&self, mode: usize) -> Range<usize> {
        cluster(&self.values, mode)
    }

    /// Says where the modes of zero frequency move, if there are any.
    pub fn free_motion(&self) -> Option<Warning> {
        let count = Some(self.rigid).filter(|&count| count > 0)?;
        let (places, nodes) =
            Mechanisms::places(&self.mesh, (0..count).map(|k| self.vectors.col_as_slice(k)));
        let message = format!(
            "{count} modes have zero frequency, because nothing resists {places}; unless the structure floats, \
             add supports or set the model's plane"
        );
        Some(Warning::new("RIGID_MODES", message).at_nodes(nodes))
    }

    /// The motion of an element's ends, in global axes, that counts as moving with the ground.
    pub fn ground_motion(&self, member: usize, segment: &Segment, direction: Vec3) -> [f64; 12] {
        let (unknowns, continuous) = (self.mesh.unknowns_of(segment), vibrates(self.mesh.model, member));
        std::array::from_fn(|k| {
            if k % 6 < 3 && (continuous || unknowns[k].is_some()) { direction[k % 6] } else { 0.0 }
        })
    }

    /// The inertia forces on the unknowns for a unit acceleration along a direction, and the mass that moves.
    pub fn ground_inertia(&self, direction: Vec3) -> (Vec<f64>, f64) {
        let (mesh, model) = (&self.mesh, self.mesh.model);
        let (mut forces, mut movable) = (mesh.dofs.field(), 0.0);
        for (member, formulation) in mesh.formulations.iter().enumerate() {
            for segment in mesh.segments(member) {
                let displacements = formulation
                    .transformation
                    .ends_to_local(&self.ground_motion(member, &segment, direction));
                let ends = Element::new(formulation, segment.range).inertia(model.lumped, &displacements);
                movable += dot(&ends, &displacements);
                segment.scatter(&formulation.transformation.ends_to_global(&ends), &mut forces);
            }
        }
        for mass in &model.masses {
            for dof in (0..3).filter(|&dof| mesh.dofs.unknown(mass.node, dof).is_some()) {
                let force = mass.inertia[dof] * model.units.inertia() * direction[dof];
                forces[mass.node][dof] += force;
                movable += force * direction[dof];
            }
        }
        (mesh.dofs.restrict(&forces), movable)
    }

    /// Each mode's participation factor along a direction, and the mass that moves.
    pub fn participation(&self, direction: Vec3) -> (Vec<f64>, f64) {
        let (forces, movable) = self.ground_inertia(direction);
        ((0..self.values.len()).map(|k| dot(self.vectors.col_as_slice(k), &forces)).collect(), movable)
    }

    /// The elements that each beam needs. With k the wave number and h the element's length, a mode's
    /// frequency is out by up to (kh)^2 / 12 of its share of energy in stretching or twisting, and
    /// (kh)^4 / 1000 of its share in bending.
    fn needs(&self, beams: &[usize], count: usize) -> Vec<(usize, f64)> {
        let Some(&highest) = self.values.last().filter(|_| self.values.len() >= count) else {
            return beams.iter().map(|&member| (member, f64::INFINITY)).collect();
        };
        if beams.is_empty() || highest == 0.0 {
            return vec![];
        }
        let (mesh, mut shares) = (&self.mesh, [0.0f64; 3]);
        for (shape, value) in self.shapes.iter().zip(&self.values) {
            let mut energy = [0.0; 3];
            for (formulation, segment) in beams
                .iter()
                .flat_map(|&m| mesh.segments(m).map(move |segment| (&mesh.formulations[m], segment)))
            {
                let displacements =
                    formulation.transformation.ends_to_local(&segment.gather(&shape.displacements));
                let kind = |dof: usize| if dof.is_multiple_of(3) { dof / 3 % 2 } else { 2 };
                Element::new(formulation, segment.range).mass(false, &mut |i, j, entry| {
                    energy[kind(i)] += entry * displacements[i] * displacements[j]
                });
            }
            (0..3).for_each(|kind| shares[kind] = shares[kind].max(energy[kind] * value / highest));
        }
        // Stretching and twisting are out by about half of their bound, and bending by most of its own.
        let [stretch, twist, bend] = [(0, 0.32), (1, 0.32), (2, 1.0)]
            .map(|(kind, slack)| (shares[kind] / ERROR).max(slack / UNSEEN_ERROR));
        let need = |&member: &usize| {
            let formulation = &mesh.formulations[member];
            let [mass, polar] =
                Element::new(formulation, [0.0, 1.0]).line_inertia().map(|inertia| inertia * highest);
            let twists = mesh.model.plane.normal().is_none()
                && formulation.section.torsion > 0.0
                && !formulation.member.spins;
            let per_length = [
                (stretch * mass / (formulation.elastic_modulus * formulation.section.area) / 12.0).sqrt(),
                if twists {
                    (twist * polar / (formulation.shear_modulus * formulation.section.torsion) / 12.0).sqrt()
                } else {
                    0.0
                },
                (bend * mass / formulation.least_rigidity(mesh.model) / 1000.0).powf(0.25),
            ];
            // Hinges leave one element no shape of its own, so it cannot show that it needs more.
            let hinged = formulation.member.releases.0.as_flattened().contains(&true)
                && per_length[2] * formulation.length > 0.5;
            (member, (max_abs(&per_length) * formulation.length * if hinged { 1.5 } else { 1.0 }).min(1e9))
        };
        beams.iter().map(need).collect()
    }
}
