//! A program's vector as motion, forces and plastic deformations.

use super::limb::Tangent;
use super::program::{Link, Program};
use super::{Collapse, Holonomic};
use crate::analysis::State;
use crate::analysis::outcome::{forces_of, reactions};

use crate::fem::{Diagram, Effect, Element, Loading, NodalField};
use crate::linalg::add_scaled;

/// Checks whose positions differ by less than this are at one hinge.
const SAME_PLACE: f64 = 1e-6;
/// A deformation that does less than this share of its member's plastic work is rounding error.
const NO_WORK: f64 = 1e-7;

/// One member's plastic deformation.
#[derive(Clone, Debug)]
pub struct Yielding {
    pub member: usize,
    pub elongation: f64,
    /// Each hinge's position, and its rotations about local y and z.
    pub hinges: Vec<(f64, [f64; 2])>,
    /// Its deformation over that at first yield; 0 in a mechanism, whose size is arbitrary.
    pub ductility: f64,
}

impl Program<'_> {
    /// The motion of every node in an elasto-plastic state's vector.
    pub fn displacements(&self, vector: &[f64]) -> NodalField {
        let mut displacements = self.mesh().dofs.expand(&vector[..self.loads.len()]);
        add_scaled(displacements.as_flattened_mut(), vector[self.last()], self.settlements.as_flattened());
        displacements
    }

    fn state(&self, vector: &[f64], displacements: NodalField) -> State {
        let (mesh, factor, case) = (self.mesh(), vector[self.last()], forces_of(&self.case));
        let (mut taken, mut scale) = (mesh.dofs.field(), 0.0f64);
        for (member, link) in self.links.iter().enumerate() {
            let mut ends = link.limb.held.map(|force| force * factor);
            link.forces(vector)
                .iter()
                .zip(&link.limb.actions)
                .for_each(|(force, actions)| add_scaled(&mut ends, *force, actions));
            mesh.segments(member).for_each(|segment| segment.scatter(&ends, &mut taken));
            scale = scale.max(mesh.force_scale(ends.as_chunks().0));
        }
        let member = |(member, link): (usize, &Link)| {
            let formulation = &mesh.formulations[member];
            let loading = Loading::of(mesh.model, &case, member, formulation);
            let diagram =
                Diagram::new(Element::new(formulation, [0.0, 1.0]), loading, Effect::None, &[0.0; 12]);
            link.limb.trace(&diagram, &link.forces(vector), |traced| traced.state(&displacements, scale))
        };
        let members = self.links.iter().enumerate().map(member).collect();
        State { members, reactions: reactions(mesh, &taken, &case, factor), nodes: displacements }
    }

    fn yielding(
        &self,
        tangents: &[Tangent],
        vector: &[f64],
        ductility: impl Fn(usize) -> f64,
    ) -> Vec<Yielding> {
        let multipliers = self.multipliers(vector);
        let of = |(member, link): (usize, &Link)| {
            let mut flowing: Vec<usize> = link.checks.clone().filter(|&k| multipliers[k] > 0.0).collect();
            flowing.sort_by(|&a, &b| tangents[a].position.total_cmp(&tangents[b].position));
            let work: f64 = flowing.iter().map(|&k| multipliers[k]).sum();
            let deformation = |checks: &[usize], component: usize| {
                let sum: f64 = checks.iter().map(|&k| multipliers[k] * self.checks[k].face[component]).sum();
                if sum.abs() > NO_WORK * work { sum * link.limb.weakness[component] } else { 0.0 }
            };
            let hinges = flowing
                .chunk_by(|&a, &b| tangents[b].position - tangents[a].position < SAME_PLACE)
                .map(|checks| (tangents[checks[0]].position, [1, 2].map(|axis| deformation(checks, axis))))
                .filter(|(_, rotation)| *rotation != [0.0; 2])
                .collect();
            (work > 0.0).then(|| Yielding {
                member,
                elongation: deformation(&flowing, 0),
                hinges,
                ductility: ductility(member),
            })
        };
        self.links.iter().enumerate().filter_map(of).collect()
    }
}

impl Collapse<'_> {
    /// The forces at collapse, with the mechanism for their motion.
    pub fn state(&self) -> State {
        self.program
            .state(&self.vector, self.program.mesh().dofs.expand(&self.vector[..self.program.loads.len()]))
    }

    /// The members that deform in the mechanism.
    pub fn yielding(&self) -> Vec<Yielding> {
        self.program.yielding(&self.tangents, &self.vector, |_| 0.0)
    }
}

impl Holonomic<'_> {
    /// The motion of every node.
    pub fn displacements(&self) -> NodalField {
        self.program.displacements(&self.vector)
    }

    pub fn state(&self) -> State {
        self.program.state(&self.vector, self.displacements())
    }

    /// The members that have yielded.
    pub fn yielding(&self) -> Vec<Yielding> {
        self.program.yielding(self.tangents(), &self.vector, |member| {
            self.program.ductility(&self.vector, member, self.worst_check(member))
        })
    }
}
