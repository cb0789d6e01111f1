//! Which bars are taut, by block principal pivoting (Judice and Pires, 1994).
//!
//! Every bar that is in the wrong state changes at once. If that stops making fewer of them, one changes at a time,
//! by Murty's rule, which cannot cycle while the stiffness is positive definite.

use super::Solution;
use crate::fem::{Element, Loading, Mesh};
use crate::model::{LoadCase, Sense};

/// A force below this fraction of the load suits either state.
const NO_FORCE: f64 = 1e-9;
/// The changes of all wrong bars that may pass without leaving fewer.
const PATIENCE: usize = 3;
/// A displacement tightens a bar if it gives it this share of the greatest force that it gives a slack one.
const TIGHTENED: f64 = 1e-3;

struct Bar {
    member: usize,
    free_strain: f64,
}

pub(super) struct ActiveSet {
    bars: Vec<Bar>,
    /// For each bar that can go slack.
    pub taut: Vec<bool>,
    fewest_wrong: usize,
    patience: usize,
}

impl ActiveSet {
    /// The bars that a solution's displacements would make taut.
    pub fn of(solution: &Solution) -> Self {
        let (mesh, case): (&Mesh, &LoadCase) = (&solution.mesh, &solution.case);
        let can_go_slack =
            (0..mesh.formulations.len()).filter(|&member| mesh.model.members[member].can_go_slack());
        let bar = |member| Bar {
            member,
            free_strain: Loading::of(mesh.model, case, member, &mesh.formulations[member]).free_strain,
        };
        let mut set = Self {
            bars: can_go_slack.map(bar).collect(),
            taut: vec![],
            fewest_wrong: usize::MAX,
            patience: 0,
        };
        let forces = set.forces(mesh, &solution.displacements, true);
        set.taut = forces.into_iter().map(|force| force >= -NO_FORCE * solution.scale).collect();
        set
    }

    /// The force that each bar would have if it were taut, positive in the sense that it can take.
    fn forces(&self, mesh: &Mesh, displacements: &[[f64; 6]], is_heated: bool) -> Vec<f64> {
        let force = |bar: &Bar| {
            let formulation = &mesh.formulations[bar.member];
            let nodes = formulation.member.nodes.map(|node| displacements[node]);
            let ends =
                Element::new(formulation, [0.0, 1.0]).at_ends(&std::array::from_fn(|k| nodes[k / 6][k % 6]));
            let strain =
                (ends[6] - ends[0]) / formulation.length - if is_heated { bar.free_strain } else { 0.0 };
            let sense = if formulation.member.sense == Sense::TensionOnly { 1.0 } else { -1.0 };
            sense * strain * formulation.elastic_modulus * formulation.section.area
        };
        self.bars.iter().map(force).collect()
    }

    pub fn slack_members(&self) -> impl Iterator<Item = usize> {
        self.bars.iter().zip(&self.taut).filter(|(_, is_taut)| !**is_taut).map(|(bar, _)| bar.member)
    }

    /// A mesh in which the taut bars have their whole stiffness, and the slack ones this share of it.
    pub fn mesh<'m>(&self, mesh: &Mesh<'m>, slack: f64) -> Mesh<'m> {
        let mut mesh = mesh.clone();
        for (bar, &is_taut) in self.bars.iter().zip(&self.taut) {
            mesh.formulations[bar.member].engagement = if is_taut { 1.0 } else { slack };
        }
        mesh
    }

    /// Changes bars that a solution shows to be in the wrong state, and says whether there were any.
    pub fn pivot(&mut self, solution: &Solution) -> bool {
        let forces = self.forces(&solution.mesh, &solution.displacements, true);
        let is_wrong =
            |&k: &usize| (if self.taut[k] { -forces[k] } else { forces[k] }) > NO_FORCE * solution.scale;
        let mut wrong: Vec<usize> = (0..forces.len()).filter(is_wrong).collect();
        if wrong.len() < self.fewest_wrong {
            (self.fewest_wrong, self.patience) = (wrong.len(), PATIENCE);
        } else if self.patience > 0 {
            self.patience -= 1;
        } else {
            wrong.truncate(1);
        }
        for &k in &wrong {
            self.taut[k] = !self.taut[k];
        }
        if wrong.is_empty() {
            self.fewest_wrong = usize::MAX;
        }
        !wrong.is_empty()
    }

    /// Makes taut the slack bars that a motion tightens, and says whether there were any.
    pub fn catch(&mut self, mesh: &Mesh, motion: &[[f64; 6]]) -> bool {
        let forces = self.forces(mesh, motion, false);
        let slack = || (0..forces.len()).filter(|&k| !self.taut[k]);
        let most = slack().map(|k| forces[k].abs()).fold(0.0, f64::max);
        let caught: Vec<usize> = slack().filter(|&k| forces[k] > TIGHTENED * most).collect();
        for &k in &caught {
            self.taut[k] = true;
        }
        !caught.is_empty()
    }
}
