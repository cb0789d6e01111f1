//! The equations of equilibrium of a mesh that has moved far.

use std::sync::Arc;

use crate::analysis::outcome::forces_of;
use crate::control::Control;
use crate::error::Result;
use crate::fem::{Corotated, Element, Formulation, Loading, Mesh, NodalField, Segment, Stiffness};
use crate::linalg::{Symmetric, add_scaled, column, dot, max_abs};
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
    /// Its forces alone.
    pub(super) case: LoadCase,
    /// The springs, and what holds the mechanisms.
    ground: Symmetric,
    pub(super) loads: NodalField,
    pub(super) settlements: NodalField,
    pub(super) free_strains: Vec<f64>,
}

impl<'m> System<'m> {
    pub fn new(held: &Stiffness<'m>, case: &LoadCase) -> Self {
        let mesh = held.mesh.clone();
        let mut ground = held.matrix.plus(-1.0, &mesh.stiffness());
        for (unknown, _, spring) in mesh.springs() {
            ground.add_within(unknown, unknown, spring);
        }
        let free_strain =
            |(member, formulation)| Loading::of(mesh.model, case, member, formulation).free_strain;
        Self {
            free_strains: mesh.formulations.iter().enumerate().map(free_strain).collect(),
            loads: mesh.loads(&forces_of(case), None),
            settlements: mesh.dofs.settlements(case),
            case: forces_of(case),
            ground,
            mesh,
        }
    }

    /// The displacements of every node.
    pub fn displacements(&self, at: &Position) -> NodalField {
        let mut displacements = self.mesh.dofs.expand(&at.unknowns);
        add_scaled(displacements.as_flattened_mut(), at.factor, self.settlements.as_flattened());
        displacements
    }

    /// A displaced element, at a load factor.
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

    /// The tangent stiffness and the residual at a position.
    pub fn linearise(&self, at: &Position, control: &Control) -> Result<Linearised> {
        let (mesh, displacements) = (&self.mesh, self.displacements(at));
        let (mut tangent, mut resisted, mut loads) =
            (self.ground.clone(), mesh.dofs.field(), self.loads.clone());
        for (member, formulation, segment) in self.mesh.elements() {
            control.check()?;
            let moved = self.moved(member, &segment, &displacements, at.factor);
            let stiffness = moved.tangent();
            mesh.add_element(&mut tangent, &segment, formulation, &stiffness);
            segment.scatter(&formulation.transformation.ends_to_global(&moved.forces()), &mut resisted);

            // Settlements and temperatures grow with the factor, and so act as loads.
            let (settled, free_strain) = (segment.gather(&self.settlements), self.free_strains[member]);
            if settled != [0.0; 12] || free_strain != 0.0 {
                let (settled, thrust) =
                    (formulation.transformation.ends_to_local(&settled), moved.forces_per_free_strain());
                let ends = std::array::from_fn(|k| -dot(&stiffness[k], &settled) - free_strain * thrust[k]);
                segment.scatter(&formulation.transformation.ends_to_global(&ends), &mut loads);
            }
        }

        let mut imbalance: Vec<f64> = mesh.dofs.restrict(&resisted).iter().map(|force| -force).collect();
        add_scaled(&mut imbalance, at.factor, &mesh.dofs.restrict(&self.loads));
        add_scaled(&mut imbalance, -1.0, self.ground.times(column(&at.unknowns)).col_as_slice(0));
        Ok(Linearised { tangent, imbalance, loads: mesh.dofs.restrict(&loads) })
    }

    /// How fast the stresses change the tangent stiffness, along a direction.
    pub fn stress_stiffening(
        &self,
        at: &Position,
        direction: &Position,
        control: &Control,
    ) -> Result<Symmetric> {
        let (displacements, rates) = (self.displacements(at), self.displacements(direction));
        let mut matrix = Symmetric::zeros(&self.mesh.dofs.pattern);
        for (member, formulation, segment) in self.mesh.elements() {
            control.check()?;
            let ends = formulation.transformation.ends_to_local(&segment.gather(&rates));
            let free_strain = direction.factor * self.free_strains[member];
            let local =
                self.moved(member, &segment, &displacements, at.factor).stress_stiffening(&ends, free_strain);
            self.mesh.add_element(&mut matrix, &segment, formulation, &local);
        }
        Ok(matrix)
    }

    /// For each element, how far a change moves one end from the other, over its length.
    pub fn distortions(&self, change: &Position) -> Vec<Vec3> {
        let displacements = self.displacements(change);
        let of = |(_, formulation, segment): (usize, &Formulation, Segment)| {
            let [start, end] = segment.nodes.map(|node| Vec3::from_column_slice(&displacements[node][..3]));
            (end - start) / (formulation.length * (segment.range[1] - segment.range[0]))
        };
        self.mesh.elements().map(of).collect()
    }

    /// The greatest strain that one unit of the load factor would give a member that nothing holds.
    pub fn free_strain(&self) -> f64 {
        max_abs(&self.free_strains)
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
}
