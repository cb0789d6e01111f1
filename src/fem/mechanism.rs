//! A structure's mechanisms: holding those that the loads leave alone, and refusing the rest.

use std::sync::OnceLock;

use faer::{Mat, MatMut};

use super::Mesh;
use super::mechanism_names::Movement;
use super::null_space::{Loose, MOST_MECHANISMS, RigidMotions, loose_nodes, rigid_motions};
use crate::control::Control;
use crate::error::{Error, Result, Warning};
use crate::linalg::{Symmetric, add_product, add_scaled, max_abs, product, symmetric_eigen};
use crate::model::Vec3;

/// A load pushes on a mechanism if this fraction of what acts on the moving nodes does work...
const PUSH: f64 = 1e-6;
/// ...and that work is more than rounding error in the largest load anywhere.
const ROUNDING: f64 = 1e-9;
/// A mechanism with less than this fraction of the heaviest DOF's mass has none.
const MASSLESS: f64 = 1e-13;

/// The mechanisms in which several nodes of one separate piece move together. Rows are its unknowns.
#[derive(Debug)]
struct Linkage {
    unknowns: Vec<usize>,
    /// Each column moves its own anchor and no other.
    motions: Mat<f64>,
    anchors: Vec<usize>,
    /// A basis that is orthonormal once rotations are multiplied by the mesh's lever, and its dual.
    basis: Mat<f64>,
    dual: Mat<f64>,
}

impl Linkage {
    fn new(RigidMotions { unknowns, basis: motions }: RigidMotions, levers: &[f64]) -> Self {
        let levers: Vec<f64> = unknowns.iter().map(|&unknown| levers[unknown]).collect();
        let scaled = |block: &Mat<f64>, power| {
            Mat::from_fn(block.nrows(), block.ncols(), |i, k| block[(i, k)] * levers[i].powi(power))
        };
        let orthonormal = scaled(&motions, 1).qr().compute_thin_Q();
        let (motions, anchors) = anchored(motions, &levers);
        let anchors = anchors.into_iter().map(|row| unknowns[row]).collect();
        Self { basis: scaled(&orthonormal, -1), dual: scaled(&orthonormal, 1), unknowns, motions, anchors }
    }

    /// Takes out of a block its parts along `basis`, as `dual` measures them.
    fn project(&self, block: &mut MatMut<f64>, basis: &Mat<f64>, dual: &Mat<f64>) {
        let mut own = Mat::from_fn(self.unknowns.len(), block.ncols(), |i, k| block[(self.unknowns[i], k)]);
        let overlap = product(dual.transpose(), own.as_ref());
        add_product(own.as_mut(), -1.0, basis.as_ref(), overlap.as_ref());
        for k in 0..block.ncols() {
            for (&unknown, &value) in self.unknowns.iter().zip(own.col_as_slice(k)) {
                block[(unknown, k)] = value;
            }
        }
    }
}

/// The ways in which a mesh can move without straining.
#[derive(Debug)]
pub struct Mechanisms {
    order: usize,
    loose: Vec<Loose>,
    linkages: Vec<Linkage>,
    linked: OnceLock<Mat<f64>>,
}

impl Mechanisms {
    /// Those of single nodes, which are quick to find.
    pub(super) fn of_nodes(mesh: &Mesh) -> Self {
        Self { order: mesh.order(), loose: loose_nodes(mesh), linkages: vec![], linked: OnceLock::new() }
    }

    /// Adds those of several nodes together, and says whether there are any.
    pub(super) fn find_linked(&mut self, mesh: &Mesh, control: &Control) -> Result<bool> {
        let levers = mesh.levers();
        for piece in rigid_motions(mesh, &self.loose, control)? {
            if piece.basis.ncols() >= MOST_MECHANISMS {
                let mut movement = Movement::new(mesh);
                movement.add(piece.unknowns.iter().copied(), piece.basis.col_as_slice(0));
                return Err(movement.refusal("the structure has too many mechanisms to hold"));
            }
            self.linkages.push(Linkage::new(piece, &levers));
        }
        Ok(!self.linkages.is_empty())
    }

    fn anchors(&self) -> impl Iterator<Item = usize> {
        self.linkages.iter().flat_map(|linkage| &linkage.anchors).copied()
    }

    /// Adds springs that stop every mechanism, and that carry nothing unless a load pushes on one.
    pub fn hold(&self, mesh: &Mesh, matrix: &mut Symmetric) {
        for loose in &self.loose {
            loose.hold(mesh, matrix);
        }
        hold_anchors(self.anchors(), matrix);
    }

    /// The same for a matrix of any scale, with springs about as stiff as it is.
    pub fn hold_in_proportion(&self, mesh: &Mesh, matrix: &mut Symmetric) {
        for loose in &self.loose {
            Loose { spring: loose.share_of(mesh, matrix).1, ..*loose }.hold(mesh, matrix);
        }
        hold_anchors(self.anchors(), matrix);
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.loose.is_empty() && self.linkages.is_empty()
    }

    /// How many there are, leaving out the rotations of single nodes.
    pub fn count(&self) -> usize {
        self.loose.iter().filter(|loose| loose.first_dof == 0).count() + self.anchors().count()
    }

    /// The mechanisms of several nodes together, in columns.
    pub fn linked(&self, control: &Control) -> Result<&Mat<f64>> {
        control.budget.allow_numbers(self.order, self.anchors().count())?;
        Ok(self.linked.get_or_init(|| self.columns(|linkage| &linkage.motions)))
    }

    /// One matrix of each linkage, side by side on all the unknowns.
    fn columns(&self, of: impl Fn(&Linkage) -> &Mat<f64>) -> Mat<f64> {
        let mut all = Mat::zeros(self.order, self.anchors().count());
        let own =
            self.linkages.iter().flat_map(|linkage| (0..linkage.anchors.len()).map(move |k| (linkage, k)));
        for (column, (linkage, k)) in own.enumerate() {
            for (&unknown, &value) in linkage.unknowns.iter().zip(of(linkage).col_as_slice(k)) {
                all[(unknown, column)] = value;
            }
        }
        all
    }

    /// Takes out of loads what would push on the mechanisms.
    pub fn project_loads(&self, mut block: MatMut<f64>) {
        for linkage in &self.linkages {
            linkage.project(&mut block, &linkage.dual, &linkage.basis);
        }
    }

    /// Takes out of displacements what the choice of anchors put in.
    pub fn project_displacements(&self, mut block: MatMut<f64>) {
        for linkage in &self.linkages {
            linkage.project(&mut block, &linkage.basis, &linkage.dual);
        }
    }

    /// Takes out of loads what the springs on loose nodes carry.
    pub fn clear_loose(&self, mesh: &Mesh, forces: &mut [f64]) {
        for loose in &self.loose {
            loose.add_projection(mesh, forces, -1.0, None);
        }
    }

    /// Refuses nodal forces that push on a mechanism. `what` names them, as in "load snow".
    pub fn check(&self, mesh: &Mesh, forces: &[[f64; 6]], what: &str) -> Result<()> {
        let unresisted = |node: usize| {
            let dropped = mesh.dofs.dropped_part(node, &forces[node]);
            let is_lost = move |&dof: &usize| {
                dropped[dof].abs() > ROUNDING * max_abs(&forces[node][dof / 3 * 3..][..3])
            };
            (0..6).filter(is_lost).map(move |dof| (node, dof))
        };
        let unresisted: Vec<_> = (0..mesh.model.nodes.len()).flat_map(unresisted).collect();
        if self.is_empty() && unresisted.is_empty() {
            return Ok(());
        }

        // A moment where only bars meet has no unknown to act on.
        let (largest, mut pushed) = (mesh.force_scale(forces), Movement::new(mesh));
        for (node, dof) in unresisted {
            pushed.nodal[node][dof] = 1.0;
        }

        for &Loose { node, first_dof, direction, .. } in &self.loose {
            let action = Vec3::from_column_slice(&forces[node][first_dof..first_dof + 3]);
            let floor = ROUNDING * largest * if first_dof == 0 { 1.0 } else { mesh.lever() };
            let work = action.dot(&direction);
            if work.abs() > PUSH * action.norm() + floor {
                add_scaled(
                    &mut pushed.nodal[node][first_dof..first_dof + 3],
                    work.signum(),
                    direction.as_slice(),
                );
            }
        }

        let (loads, levers) = (mesh.dofs.restrict(forces), mesh.levers());
        for Linkage { unknowns, motions, anchors, .. } in &self.linkages {
            for (k, &anchor) in anchors.iter().enumerate() {
                let works = unknowns
                    .iter()
                    .zip(motions.col_as_slice(k))
                    .map(|(&i, displacement)| displacement * loads[i]);
                let floor = 100.0 * ROUNDING * largest * levers[anchor];
                if works.clone().sum::<f64>().abs() > PUSH * works.map(f64::abs).sum::<f64>() + floor {
                    pushed.add(unknowns.iter().copied(), motions.col_as_slice(k));
                }
            }
        }
        if pushed.is_empty() { Ok(()) } else { Err(pushed.refusal(&format!("{what} pushes on a mechanism"))) }
    }

    /// Says what was held. A rotation where only hinges meet needs no word.
    pub fn warning(&self, mesh: &Mesh) -> Option<Warning> {
        let (places, nodes) = self.moving(mesh)?;
        let message = format!(
            "nothing resists {places}; the loads do not push that way, so it was held, and its stability is not \
             checked. Add supports or bracing, or set the model's plane"
        );
        Some(Warning::new("MECHANISM_HELD", message).at_nodes(nodes))
    }

    /// Says what can move, before any load is known.
    pub fn unloaded_warning(&self, mesh: &Mesh) -> Option<Warning> {
        let (places, nodes) = self.moving(mesh)?;
        let message = format!("nothing resists {places}, so a load that pushes that way will be refused");
        Some(Warning::new("MECHANISM", message).at_nodes(nodes))
    }

    /// The nodes that move most in those, in words and as ids.
    pub fn moving(&self, mesh: &Mesh) -> Option<(String, Vec<String>)> {
        let translations = || self.loose.iter().filter(|loose| loose.first_dof == 0);
        if translations().next().is_none() && self.linkages.is_empty() {
            return None;
        }
        let mut movement = Movement::new(mesh);
        for Linkage { unknowns, motions, .. } in &self.linkages {
            for k in 0..motions.ncols() {
                movement.add(unknowns.iter().copied(), motions.col_as_slice(k));
            }
        }
        for loose in translations() {
            add_scaled(&mut movement.nodal[loose.node], 1.0, loose.direction.abs().as_slice());
        }
        Some(movement.places())
    }

    /// The nodes that move most in any of these mechanisms, in words and as ids.
    pub fn places<'a>(mesh: &Mesh, mechanisms: impl Iterator<Item = &'a [f64]>) -> (String, Vec<String>) {
        Movement::of(mesh, mechanisms).places()
    }

    /// The refusal for a displacement that nothing resists. `cause` opens its message.
    pub fn refusal(mesh: &Mesh, mechanism: &[f64], cause: &str) -> Error {
        Movement::of(mesh, [mechanism]).refusal(cause)
    }

    /// Splits the mechanisms by a mass matrix. Those without mass are held in `stiffness`; the rest are returned as
    /// modes of zero frequency, orthonormal in the mass.
    pub fn free_modes(
        &self,
        mesh: &Mesh,
        mass: &Symmetric,
        stiffness: &mut Symmetric,
        control: &Control,
    ) -> Result<Mat<f64>> {
        let (order, levers) = (mesh.order(), mesh.levers());
        let mut heavy = vec![];
        for loose in &self.loose {
            let (share, trace) = loose.share_of(mesh, mass);
            if share <= 1e-10 * trace {
                loose.hold(mesh, stiffness);
            } else {
                heavy.push(loose);
            }
        }
        let count = heavy.len() + self.anchors().count();
        if count == 0 {
            return Ok(Mat::zeros(order, 0));
        }
        if count > MOST_MECHANISMS {
            let (places, nodes) = self.moving(mesh).unwrap_or_default();
            let message = format!(
                "the structure has {count} mechanisms: nothing resists {places}. Add supports or bracing there"
            );
            return Err(Error::unsolvable("MECHANISM", message).at_nodes(nodes));
        }

        // A basis of the rest.
        control.budget.allow_numbers(order, 3 * count)?;
        let mut basis = Mat::zeros(order, count);
        for (k, loose) in heavy.iter().enumerate() {
            for (i, share) in loose.entries(mesh) {
                basis[(i, k)] = share / levers[i];
            }
        }
        basis.as_mut().get_mut(.., heavy.len()..).copy_from(self.columns(|linkage| &linkage.basis));

        // Its mixes, in order of their mass.
        let (masses, mixes) =
            symmetric_eigen(product(basis.transpose(), mass.times(basis.as_ref()).as_ref()).as_ref())?;
        let heaviest = (0..order).map(|i| mass.within(i, i) / levers[i].powi(2)).fold(0.0, f64::max);
        let massless = masses.partition_point(|&mass| mass <= MASSLESS * heaviest);
        let basis = product(basis.as_ref(), mixes.as_ref());
        hold_anchors(anchored(basis.get(.., ..massless).to_owned(), &levers).1, stiffness);
        Ok(Mat::from_fn(order, count - massless, |i, k| {
            basis[(i, count - 1 - k)] / masses[count - 1 - k].sqrt()
        }))
    }
}

fn hold_anchors(anchors: impl IntoIterator<Item = usize>, matrix: &mut Symmetric) {
    for anchor in anchors {
        let own = matrix.within(anchor, anchor);
        matrix.add_within(anchor, anchor, if own > 0.0 { own } else { 1.0 });
    }
}

/// Gauss-Jordan elimination, which also leaves each mechanism as local as it can be. Returns its pivot rows.
fn anchored(mut motions: Mat<f64>, levers: &[f64]) -> (Mat<f64>, Vec<usize>) {
    let mut anchors = vec![];
    for k in 0..motions.ncols() {
        let size = |i: &usize| (motions[(*i, k)] * levers[*i]).abs();
        let anchor = (0..levers.len()).max_by(|a, b| size(a).total_cmp(&size(b))).unwrap_or(0);
        let pivot: Vec<f64> =
            motions.col_as_slice(k).iter().map(|entry| entry / motions[(anchor, k)]).collect();
        for other in 0..motions.ncols() {
            let excess = motions[(anchor, other)] - f64::from(other == k);
            add_scaled(motions.col_as_slice_mut(other), -excess, &pivot);
        }
        anchors.push(anchor);
    }
    (motions, anchors)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fem::{Stiffness, testing};
    use crate::model::MemberKind;

    #[test]
    fn each_floating_beam_has_six_mechanisms_and_is_listed() {
        let nodes: Vec<[f64; 3]> = (0..400).map(|k| [f64::from(k % 2), f64::from(k / 2), 0.0]).collect();
        let members: Vec<[usize; 2]> = (0..200).map(|k| [2 * k, 2 * k + 1]).collect();
        let mut model = testing::model(MemberKind::Beam, testing::section(), &nodes, &members);
        testing::fix(&mut model, 0, &[0, 1, 2, 3, 4, 5]);

        let control = Control::default();
        let stiffness =
            Stiffness::new(Mesh::new(&model, &[1; 200], &control.budget).unwrap(), &control).unwrap();
        assert_eq!(stiffness.mechanisms.anchors().count(), 6 * 199);
        let weights = vec![[0.0, 0.0, -1.0, 0.0, 0.0, 0.0]; 400];
        let refusal = stiffness.mechanisms.check(&stiffness.mesh, &weights, "load dead").unwrap_err();
        assert!(refusal.message.contains("reach no support: 199, those with members m1, m2"), "{refusal}");
        assert_eq!(refusal.members.len(), 199);
    }
}
