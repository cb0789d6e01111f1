//! Saying where a mechanism moves.

use super::{Mesh, NodalField};
use crate::error::{Error, list_some};
use crate::linalg::max_abs;
use crate::model::DOF_NAMES;

/// A DOF that moves less than this fraction of the most is not named.
const NAMED: f64 = 0.05;
/// More ids than this tell a person nothing further.
const MOST_NAMED: usize = 1_000;

/// How far each unknown moves in any of some mechanisms, as a share of the most in that mechanism.
pub(super) struct Movement<'a> {
    mesh: &'a Mesh<'a>,
    levers: Vec<f64>,
    shares: Vec<f64>,
    /// The same for DOFs that are named outright.
    pub nodal: NodalField,
}

impl<'a> Movement<'a> {
    pub fn new(mesh: &'a Mesh<'a>) -> Self {
        Self { mesh, levers: mesh.levers(), shares: vec![0.0; mesh.order()], nodal: mesh.dofs.field() }
    }

    /// That of mechanisms given on all the unknowns.
    pub fn of<'v>(mesh: &'a Mesh<'a>, mechanisms: impl IntoIterator<Item = &'v [f64]>) -> Self {
        let mut movement = Self::new(mesh);
        for mechanism in mechanisms {
            movement.add(0..mechanism.len(), mechanism);
        }
        movement
    }

    /// Adds a mechanism that has these values at these unknowns.
    pub fn add(&mut self, unknowns: impl Iterator<Item = usize> + Clone, values: &[f64]) {
        let lengths: Vec<f64> =
            unknowns.clone().zip(values).map(|(i, value)| (value * self.levers[i]).abs()).collect();
        let largest = max_abs(&lengths);
        for (i, length) in unknowns.zip(lengths) {
            self.shares[i] = self.shares[i].max(length / largest);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.shares.iter().chain(self.nodal.as_flattened()).all(|&share| share == 0.0)
    }

    /// The nodes that move most, in words and as ids.
    pub fn places(mut self) -> (String, Vec<String>) {
        let (mesh, own) = (self.mesh, self.mesh.model.nodes.len());
        for (node, dof) in (0..mesh.dofs.node_count()).flat_map(|node| (0..6).map(move |dof| (node, dof))) {
            let lever = if dof < 3 { 1.0 } else { mesh.lever() };
            let share =
                |(i, weight): (usize, f64)| self.shares[i] * (weight.abs() * lever / self.levers[i]).min(1.0);
            self.nodal[node][dof] += mesh.dofs.terms(node, dof).map(share).fold(0.0, f64::max);
        }
        let moving = &self.nodal;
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

    /// The refusal, which `cause` opens. It lists any pieces that reach no support.
    pub fn refusal(self, cause: &str) -> Error {
        let (model, (places, nodes)) = (self.mesh.model, self.places());
        let mut message =
            format!("{cause}: nothing resists {places}. Add supports or bracing there, or remove releases");
        let pieces = model.unsupported_pieces();
        let id = |member: &usize| model.members[*member].id.clone();
        if !pieces.is_empty() && !model.supports.is_empty() {
            let (count, first_members) =
                (pieces.len(), list_some(pieces.iter().map(|members| id(&members[0]))));
            message +=
                &format!(". Pieces that reach no support: {count}, those with members {first_members}");
        }
        Error::unsolvable("MECHANISM", message)
            .at_nodes(nodes)
            .at_members(pieces.iter().flatten().take(MOST_NAMED).map(id))
    }
}
