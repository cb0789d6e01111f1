//! A structure's mechanisms: holding those that the loads leave alone, and naming the rest.

use faer::{Mat, MatMut};

use super::Mesh;
use super::null_space::{Loose, MOST_MECHANISMS, loose_nodes, rigid_motions};
use crate::control::Control;
use crate::error::{Error, Result, Warning, list_some};
use crate::linalg::{Symmetric, add_product, add_scaled, max_abs, product, symmetric_eigen};
use crate::model::DOF_NAMES;

/// A load pushes on a mechanism if this fraction of what acts on the moving nodes does work...
const PUSH: f64 = 1e-6;
/// ...and that work is more than rounding error in the largest load anywhere.
const ROUNDING: f64 = 1e-9;
/// A freedom that moves less than this fraction of the most is not named.
const NAMED: f64 = 0.05;
/// A motion with less than this fraction of the heaviest freedom's mass has none.
const MASSLESS: f64 = 1e-13;

/// The ways in which a mesh can move without straining.
#[derive(Debug)]
pub struct Mechanisms {
    loose: Vec<Loose>,
    /// Motions of several nodes together. Each moves its own anchor and no other.
    linked: Mat<f64>,
    anchors: Vec<usize>,
    /// An orthonormal basis of those motions, and the same times the squares of the mesh's levers.
    projector: [Mat<f64>; 2],
}

impl Mechanisms {
    /// Those of single nodes, which are quick to find.
    pub(super) fn of_nodes(mesh: &Mesh) -> Self {
        let none = || Mat::zeros(mesh.order(), 0);
        Self { loose: loose_nodes(mesh), linked: none(), anchors: vec![], projector: [none(), none()] }
    }

    /// Adds those of several nodes together.
    pub(super) fn find_linked(&mut self, mesh: &Mesh, control: &Control) -> Result<()> {
        let (motions, levers) = (rigid_motions(mesh, &self.loose, control)?, mesh.levers());
        if motions.ncols() >= MOST_MECHANISMS {
            return Err(refusal(
                mesh,
                motions.col_as_slice(0),
                "the structure has too many mechanisms to hold",
            ));
        }
        let scaled = |block: &Mat<f64>, power| {
            Mat::from_fn(block.nrows(), block.ncols(), |i, k| block[(i, k)] * levers[i].powi(power))
        };
        let basis = scaled(&motions, 1).qr().compute_thin_Q();
        self.projector = [scaled(&basis, -1), scaled(&basis, 1)];
        (self.linked, self.anchors) = anchored(motions, &levers);
        Ok(())
    }

    /// Adds springs that stop every mechanism, and that carry nothing unless a load pushes on one.
    pub fn hold(&self, mesh: &Mesh, matrix: &mut Symmetric) {
        self.loose.iter().for_each(|loose| loose.hold(mesh, matrix));
        hold_anchors(&self.anchors, matrix);
    }

    /// The same for a matrix of any scale, with springs about as stiff as it is.
    pub fn hold_in_proportion(&self, mesh: &Mesh, matrix: &mut Symmetric) {
        for loose in &self.loose {
            Loose { spring: loose.share_of(mesh, matrix).1, ..*loose }.hold(mesh, matrix);
        }
        hold_anchors(&self.anchors, matrix);
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.loose.is_empty() && self.anchors.is_empty()
    }

    /// Motions of several nodes together, in columns.
    pub fn linked(&self) -> &Mat<f64> {
        &self.linked
    }

    /// Takes out of motions what the choice of anchors put in, or out of loads what would push on them.
    pub fn project(&self, block: MatMut<f64>, loads: bool) {
        if !self.anchors.is_empty() {
            let (basis, dual) = (&self.projector[usize::from(loads)], &self.projector[usize::from(!loads)]);
            let overlap = product(dual.transpose(), block.as_ref());
            add_product(block, -1.0, basis.as_ref(), overlap.as_ref());
        }
    }

    /// Takes out of nodal forces what the springs on loose nodes carry.
    pub fn clear_loose(&self, mesh: &Mesh, forces: &mut [f64]) {
        for loose in &self.loose {
            let carried: f64 = loose.entries(mesh).map(|(i, share)| share * forces[i]).sum();
            loose.entries(mesh).for_each(|(i, share)| forces[i] -= share * carried);
        }
    }

    /// Refuses nodal forces that push on a mechanism. `what` names them, as in "load snow".
    pub fn check(&self, mesh: &Mesh, forces: &[[f64; 6]], what: &str) -> Result<()> {
        let cause = format!("{what} pushes on a mechanism");
        let lever = mesh.lever();
        let largest =
            forces.iter().fold(0.0f64, |most, at| most.max(max_abs(&at[..3])).max(max_abs(&at[3..]) / lever));
        let mut pushed = mesh.dofs.field();
        for &Loose { node, first_dof, direction, .. } in &self.loose {
            let action = crate::model::Vec3::from_column_slice(&forces[node][first_dof..first_dof + 3]);
            let floor = ROUNDING * largest * if first_dof == 0 { 1.0 } else { lever };
            let work = action.dot(&direction);
            if work.abs() > PUSH * action.norm() + floor {
                add_scaled(&mut pushed[node][first_dof..first_dof + 3], work.signum(), direction.as_slice());
            }
        }
        // Where only bars meet there is no unknown to turn.
        let mut fixed = vec![[false; 6]; mesh.model.nodes.len()];
        mesh.model.supports.iter().for_each(|support| fixed[support.node] = support.fixed);
        for (node, dof) in (0..fixed.len()).flat_map(|node| (3..6).map(move |dof| (node, dof))) {
            if forces[node][dof] != 0.0
                && mesh.model.plane.allows(dof)
                && !fixed[node][dof]
                && mesh.dofs.unknown(node, dof).is_none()
            {
                pushed[node][dof] = 1.0;
            }
        }
        if pushed.as_flattened().iter().any(|&share| share != 0.0) {
            return Err(refusal_at(mesh, &pushed, &cause));
        }
        if self.anchors.is_empty() {
            return Ok(());
        }
        let forces = mesh.dofs.restrict(forces);
        let levers = mesh.levers();
        for (k, &anchor) in self.anchors.iter().enumerate() {
            let works = self
                .linked
                .col_as_slice(k)
                .iter()
                .zip(&forces)
                .map(|(displacements, force)| displacements * force);
            let floor = 100.0 * ROUNDING * largest * levers[anchor];
            if works.clone().sum::<f64>().abs() > PUSH * works.map(f64::abs).sum::<f64>() + floor {
                return Err(refusal(mesh, self.linked.col_as_slice(k), &cause));
            }
        }
        Ok(())
    }

    /// Says what was held. A turn where only hinges meet needs no word.
    pub fn warning(&self, mesh: &Mesh) -> Option<Warning> {
        let (places, nodes) = self.moving(mesh)?;
        let message = format!(
            "nothing resists {places}; the loads do not push that way, so it was held, and its stability is \
             not checked. Add supports or bracing, or set the model's plane"
        );
        Some(Warning::new("MECHANISM_HELD", message).at_nodes(nodes))
    }

    /// Says what can move, before any load is known.
    pub fn doubt(&self, mesh: &Mesh) -> Option<Warning> {
        let (places, nodes) = self.moving(mesh)?;
        let message = format!("nothing resists {places}, so a load that pushes that way will be refused");
        Some(Warning::new("MECHANISM", message).at_nodes(nodes))
    }

    fn moving(&self, mesh: &Mesh) -> Option<(String, Vec<String>)> {
        let shifts = || self.loose.iter().filter(|loose| loose.first_dof == 0);
        if shifts().next().is_none() && self.anchors.is_empty() {
            return None;
        }
        let mut moving = together(mesh, (0..self.anchors.len()).map(|k| self.linked.col_as_slice(k)));
        shifts().for_each(|loose| (0..3).for_each(|k| moving[loose.node][k] += loose.direction[k].abs()));
        Some(name(mesh, &moving))
    }

    /// The nodes that move most in any of these motions, in words and as ids.
    pub fn places<'a>(mesh: &Mesh, motions: impl Iterator<Item = &'a [f64]>) -> (String, Vec<String>) {
        name(mesh, &together(mesh, motions))
    }

    /// Splits the mechanisms by a mass matrix. Those without mass are held in `stiffness`; the rest
    /// are returned as modes of zero frequency, orthonormal in the mass.
    pub fn free_modes(
        &self,
        mesh: &Mesh,
        mass: &Symmetric,
        stiffness: &mut Symmetric,
        control: &Control,
    ) -> Result<Mat<f64>> {
        let (order, levers) = (mesh.order(), mesh.levers());
        let weightless = |loose: &&Loose| {
            let (share, trace) = loose.share_of(mesh, mass);
            share <= 1e-10 * trace
        };
        let (light, heavy): (Vec<&Loose>, Vec<&Loose>) = self.loose.iter().partition(weightless);
        light.iter().for_each(|loose| loose.hold(mesh, stiffness));
        let count = heavy.len() + self.anchors.len();
        if count == 0 {
            return Ok(Mat::zeros(order, 0));
        }
        control.budget.allow_numbers(order, 3 * count.min(MOST_MECHANISMS))?;
        let mut basis = Mat::zeros(order, count.min(MOST_MECHANISMS));
        for (k, loose) in heavy.iter().take(MOST_MECHANISMS).enumerate() {
            loose.entries(mesh).for_each(|(i, share)| basis[(i, k)] = share / levers[i]);
        }
        if count > MOST_MECHANISMS {
            return Err(refusal(
                mesh,
                basis.col_as_slice(0),
                &format!("the structure has {count} mechanisms"),
            ));
        }
        basis.as_mut().get_mut(.., heavy.len()..).copy_from(&self.projector[0]);
        let (masses, turns) =
            symmetric_eigen(product(basis.transpose(), mass.times(basis.as_ref()).as_ref()).as_ref())?;
        let heaviest = (0..order).map(|i| mass.within(i, i) / levers[i].powi(2)).fold(0.0, f64::max);
        let massless = masses.partition_point(|&mass| mass <= MASSLESS * heaviest);
        let basis = product(basis.as_ref(), turns.as_ref());
        hold_anchors(&anchored(basis.get(.., ..massless).to_owned(), &levers).1, stiffness);
        Ok(Mat::from_fn(order, count - massless, |i, k| {
            basis[(i, count - 1 - k)] / masses[count - 1 - k].sqrt()
        }))
    }

    /// The refusal for a motion that nothing resists. `cause` opens its message.
    pub fn refusal(mesh: &Mesh, displacements: &[f64], cause: &str) -> Error {
        refusal(mesh, displacements, cause)
    }
}

fn hold_anchors(anchors: &[usize], matrix: &mut Symmetric) {
    for &anchor in anchors {
        let own = matrix.within(anchor, anchor);
        matrix.add_within(anchor, anchor, if own > 0.0 { own } else { 1.0 });
    }
}

/// Gauss-Jordan elimination, which also leaves each motion as local as it can be.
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

/// How far each freedom moves in any of the motions, as a share of the most in that motion.
fn together<'a>(mesh: &Mesh, motions: impl Iterator<Item = &'a [f64]>) -> Vec<[f64; 6]> {
    let (levers, mut shares) = (mesh.levers(), vec![0.0f64; mesh.order()]);
    for displacements in motions {
        let lengths: Vec<f64> = displacements
            .iter()
            .zip(&levers)
            .map(|(displacements, lever)| (displacements * lever).abs())
            .collect();
        let largest = max_abs(&lengths);
        shares.iter_mut().zip(lengths).for_each(|(share, length)| *share = share.max(length / largest));
    }
    mesh.dofs.expand(&shares)
}

fn refusal(mesh: &Mesh, displacements: &[f64], cause: &str) -> Error {
    refusal_at(mesh, &together(mesh, std::iter::once(displacements)), cause)
}

fn refusal_at(mesh: &Mesh, moving: &[[f64; 6]], cause: &str) -> Error {
    let (places, nodes) = name(mesh, moving);
    let message =
        format!("{cause}: nothing resists {places}. Add supports or bracing there, or remove releases");
    Error::unsolvable("MECHANISM", message).at_nodes(nodes)
}

/// The nodes that move most, in words and as ids.
fn name(mesh: &Mesh, moving: &[[f64; 6]]) -> (String, Vec<String>) {
    const MOST_NAMED: usize = 1_000;
    let own = mesh.model.nodes.len();
    let moves = |node: &usize| max_abs(&moving[*node]) > NAMED;
    let mut nodes: Vec<usize> = (0..own).filter(moves).collect();
    if nodes.is_empty() {
        nodes.extend((own..moving.len()).find(moves));
    }
    nodes.sort_by(|&a, &b| max_abs(&moving[b]).total_cmp(&max_abs(&moving[a])));
    let id = |node: usize| &mesh.model.nodes[mesh.own_node(node)].id;
    let places = nodes.iter().map(|&node| {
        let dofs: Vec<&str> =
            (0..6).filter(|&dof| moving[node][dof].abs() > NAMED).map(|dof| DOF_NAMES[dof]).collect();
        format!("{}node {} in {}", if node < own { "" } else { "a beam at " }, id(node), dofs.join("+"))
    });
    (list_some(places), nodes.iter().take(MOST_NAMED).map(|&node| id(node).clone()).collect())
}
