//! Whether the nodes at which a default span ends really hold it.
//!
//! A default span ends wherever anything else meets it, and is then taken to be held there. The judgement is from the
//! layout alone: a node is held along a direction by a support, by a member that leads that way to something firm, or
//! by a beam that spans to a node which is so held.

use rustc_hash::FxHashSet;

use super::Structure;
use crate::error::{Warning, list_some};
use crate::fem::Formulation;
use crate::model::{ConstraintKind, Joints, Model, Span, Vec3};

/// The sine of 15 degrees. A member with less than this along a direction does not hold along it, and one with less
/// than this across another is in line with it.
const OBLIQUE: f64 = 0.259;
/// The cosine of 30 degrees, within which of the vertical a beam is a column.
const UPRIGHT: f64 = 0.866;
/// Where two continuous beams cross, one carries the other if it is this many times as stiff.
const STIFFER: f64 = 10.0;
/// A line of members is followed no further.
const LONGEST_LINE: usize = 100;

pub struct SpanEnds<'a> {
    model: &'a Model,
    formulations: &'a [Formulation<'a>],
    joints: Joints,
    /// For each node, the directions in which a support or a constraint holds it.
    supported: Vec<Vec<Vec3>>,
}

impl<'a> SpanEnds<'a> {
    pub fn of(structure: &'a Structure) -> Self {
        let model = structure.model;
        Self {
            model,
            formulations: &structure.stiffness.mesh.formulations,
            joints: Joints::of(model),
            supported: supported_directions(model),
        }
    }

    /// Names those of some spans that end at a node which does not hold them. `consequence` begins with "so".
    pub fn warning(&self, spans: &[&Span], consequence: &str) -> Option<Warning> {
        let is_loose = |span: &Span, member: usize, node: usize| {
            self.directions(member, node).any(|direction| !self.holds(span, member, node, direction))
        };
        self.naming(
            spans,
            is_loose,
            &format!("which may not hold them sideways or carry them, {consequence}"),
        )
    }

    /// The same for spans that run on through a node which only the plane of the model holds.
    pub fn out_of_plane_warning(&self, spans: &[&Span]) -> Option<Warning> {
        self.model.plane.normal()?;
        let on_supports: FxHashSet<usize> = self.model.supports.iter().map(|support| support.node).collect();
        let runs_on = |_: &Span, member: usize, node: usize| {
            !on_supports.contains(&node) && self.next_in_line(member, node).is_some()
        };
        self.naming(
            spans,
            runs_on,
            "where they are taken to be braced out of the plane, which a plane model cannot show",
        )
    }

    fn naming(
        &self,
        spans: &[&Span],
        is_loose: impl Fn(&Span, usize, usize) -> bool,
        why: &str,
    ) -> Option<Warning> {
        let (model, mut loose, mut nodes) = (self.model, vec![], vec![]);
        for &span in spans {
            let (ends, known) = (span.layout(model).ends, nodes.len());
            for (member, node) in
                [span.members[0], span.members[span.members.len() - 1]].into_iter().zip(ends)
            {
                if !self.joints.is_free_end(node) && is_loose(span, member, node) {
                    nodes.push(node);
                }
            }
            if nodes.len() > known {
                loose.push(span);
            }
        }

        nodes.sort_unstable();
        nodes.dedup();
        let nodes: Vec<String> = nodes.into_iter().map(|node| model.nodes[node].id.clone()).collect();
        let message = format!(
            "spans {} end at nodes {}, {why}; list each whole member as a Span, with its true restraints",
            list_some(loose.iter().map(|span| &span.id)),
            list_some(&nodes)
        );
        let members =
            loose.iter().flat_map(|span| &span.members).map(|&member| model.members[member].id.clone());
        (!loose.is_empty())
            .then(|| Warning::new("SPAN_END_NOT_HELD", message).at_nodes(nodes).at_members(members))
    }

    /// The directions across a member in which its node can move: its own axes, and the normal to a joint's plane.
    fn directions(&self, member: usize, node: usize) -> impl Iterator<Item = Vec3> {
        let [along, y, z] = self.formulations[member].transformation.axes.map(Vec3::from);
        let candidates = match self.model.plane.normal() {
            Some(normal) => vec![along.cross(&Vec3::ith(normal, 1.0))],
            None => {
                let mut normals =
                    self.joints.members[node].iter().map(|&other| along.cross(&self.outward(other, node)));
                [y, z].into_iter().chain(normals.find(|normal| normal.norm() > OBLIQUE)).collect()
            }
        };
        candidates.into_iter().filter_map(|direction| direction.try_normalize(0.0))
    }

    fn holds(&self, span: &Span, member: usize, node: usize, direction: Vec3) -> bool {
        if self.is_firm(node, direction) {
            return true;
        }
        let others = || self.joints.members[node].iter().copied().filter(|&other| other != member);
        let beams = || others().filter(|&other| self.model.members[other].is_beam());

        // A span with a hinge at each end cannot carry itself, so whatever beam it meets does.
        let hinges = span
            .members
            .iter()
            .flat_map(|&own| self.model.members[own].nodes.map(|end| self.is_hinged(own, end)));
        if hinges.filter(|&is_hinged| is_hinged).count() >= 2 {
            return beams().any(|beam| !self.joints.is_free_end(self.far_end(beam, node)));
        }

        let next = self.next_in_line(member, node);
        let reaches_firm = |&beam: &usize| self.line(beam, node).any(|far| self.is_firm(far, direction));
        let mut carriers = beams().filter(|&beam| Some(beam) != next).filter(reaches_firm);
        let runs_on = next.filter(|&next| !self.is_hinged(next, node) && !self.is_hinged(member, node));
        match runs_on {
            Some(next) => {
                let stiffness = |beam: usize| self.stiffness(beam, direction);
                let crossing: f64 = carriers.filter(|&beam| !self.is_hinged(beam, node)).map(stiffness).sum();
                crossing > STIFFER * (stiffness(member) + stiffness(next))
            }
            // A beam that is hinged at both of its ends hangs on this one.
            None => {
                carriers.any(|beam| {
                    !self.is_hinged(beam, node) || !self.is_hinged(beam, self.far_end(beam, node))
                }) || self.is_hinged(member, node) && next.is_some_and(|next| !self.is_hinged(next, node))
            }
        }
    }

    /// Whether a support, or the axial force of a member, holds a node along a direction.
    fn is_firm(&self, node: usize, direction: Vec3) -> bool {
        let props = |&member: &usize| {
            self.outward(member, node).dot(&direction).abs() > OBLIQUE && self.is_anchored(member, node)
        };
        self.is_supported(node, direction) || self.joints.members[node].iter().any(props)
    }

    fn is_supported(&self, node: usize, direction: Vec3) -> bool {
        self.supported[node].iter().any(|held| held.dot(&direction).abs() > OBLIQUE)
    }

    /// Whether a member's line, followed from a node, comes to a support, a diagonal or a column that takes its force.
    fn is_anchored(&self, member: usize, node: usize) -> bool {
        let along = self.outward(member, node);
        self.line(member, node).any(|far| {
            let takes_force = |&other: &usize| {
                let outward = self.outward(other, far);
                let is_column = self.model.members[other].is_beam()
                    && outward[self.model.plane.vertical()].abs() > UPRIGHT;
                outward.cross(&along).norm() > OBLIQUE
                    && (outward.dot(&along).abs() > OBLIQUE || is_column)
                    && !self.joints.is_free_end(self.far_end(other, far))
            };
            self.is_supported(far, along) || self.joints.members[far].iter().any(takes_force)
        })
    }

    /// The nodes along a member and those that follow it in line, from beyond one of its ends.
    fn line(&self, member: usize, from: usize) -> impl Iterator<Item = usize> {
        let step = |&(member, node): &(usize, usize)| {
            let next = self.next_in_line(member, node)?;
            Some((next, self.far_end(next, node)))
        };
        std::iter::successors(Some((member, self.far_end(member, from))), step)
            .take(LONGEST_LINE)
            .map(|(_, node)| node)
    }

    fn next_in_line(&self, member: usize, node: usize) -> Option<usize> {
        let back = self.outward(member, node);
        self.joints.members[node]
            .iter()
            .copied()
            .find(|&other| (self.outward(other, node) + back).norm() < OBLIQUE)
    }

    fn outward(&self, member: usize, node: usize) -> Vec3 {
        let along = Vec3::from(self.formulations[member].transformation.axes[0]);
        if self.model.members[member].nodes[0] == node { along } else { -along }
    }

    fn far_end(&self, member: usize, node: usize) -> usize {
        let [start, end] = self.model.members[member].nodes;
        if start == node { end } else { start }
    }

    /// Whether it passes no moment about local y to a node.
    fn is_hinged(&self, member: usize, node: usize) -> bool {
        let member = &self.model.members[member];
        !member.is_beam() || member.releases.0[usize::from(member.nodes[1] == node)][4]
    }

    /// EI / L^3 for a beam's deflection along a direction.
    fn stiffness(&self, beam: usize, direction: Vec3) -> f64 {
        let Formulation { transformation, section, elastic_modulus, length, .. } = &self.formulations[beam];
        let [_, y, z] = transformation.to_local(direction.into());
        elastic_modulus * (section.inertia[0] * z * z + section.inertia[1] * y * y) / length.powi(3)
    }
}

/// A floor holds its nodes in plan. Any other constraint passes on the supports that it has.
fn supported_directions(model: &Model) -> Vec<Vec<Vec3>> {
    let mut supported = vec![vec![]; model.nodes.len()];
    for support in &model.supports {
        let held = (0..3).filter(|&dof| support.fixed[dof] || support.springs[dof] > 0.0);
        supported[support.node].extend(held.map(|dof| support.axes.direction(dof)));
    }
    for constraint in &model.constraints {
        for axis in (0..3).filter(|&axis| constraint.ties(model.plane, axis)) {
            let holds = |&node: &usize| supported[node].iter().any(|held: &Vec3| held[axis].abs() > OBLIQUE);
            if constraint.kind == ConstraintKind::Diaphragm || constraint.nodes.iter().any(holds) {
                for &node in &constraint.nodes {
                    supported[node].push(Vec3::ith(axis, 1.0));
                }
            }
        }
    }
    supported
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::Control;
    use crate::fem::testing;
    use crate::model::MemberKind;

    /// The members that are named, in a model whose first so many nodes are clamped.
    fn loose(kind: MemberKind, clamped: usize, nodes: &[[f64; 3]], members: &[[usize; 2]]) -> Vec<String> {
        let mut model = testing::model(kind, testing::section(), nodes, members);
        for node in 0..clamped {
            testing::fix(&mut model, node, &[0, 1, 2, 3, 4, 5]);
        }
        let control = Control::default();
        let structure = Structure::new(&model, &control).unwrap();
        let spans = Joints::of(&model).spans(&model, &[]);
        let warning = SpanEnds::of(&structure).warning(&spans.iter().collect::<Vec<_>>(), "so");
        warning.map_or(vec![], |warning| warning.members)
    }

    #[test]
    fn a_table_frame_holds_all_its_members() {
        let corners = [[0.0, 0.0], [4.0, 0.0], [4.0, 3.0], [0.0, 3.0]];
        let nodes: Vec<_> = [0.0, 3.0].into_iter().flat_map(|z| corners.map(|[x, y]| [x, y, z])).collect();
        let members = [[0, 4], [1, 5], [2, 6], [3, 7], [4, 5], [5, 6], [6, 7], [7, 4]];
        assert_eq!(loose(MemberKind::Beam, 4, &nodes, &members), [""; 0]);
    }

    #[test]
    fn a_joist_does_not_carry_the_girder_that_it_splits() {
        let nodes = [[0.0; 3], [6.0, 0.0, 0.0], [3.0, 5.0, 0.0], [3.0, 0.0, 0.0]];
        assert_eq!(loose(MemberKind::Beam, 3, &nodes, &[[0, 3], [3, 1], [3, 2]]), ["m0", "m1"]);
    }

    #[test]
    fn a_hanger_does_not_hold_the_tip_of_a_cantilever() {
        let nodes = [[0.0; 3], [3.0, 0.0, 0.0], [3.0, 0.0, -1.0]];
        assert_eq!(loose(MemberKind::Beam, 1, &nodes, &[[0, 1], [1, 2]]), ["m0"]);
    }

    #[test]
    fn a_flat_truss_is_free_out_of_its_plane() {
        let nodes = [[0.0; 3], [4.0, 0.0, 0.0], [2.0, 1.0, 1.0]];
        assert_eq!(loose(MemberKind::Bar, 2, &nodes, &[[0, 2], [1, 2]]), ["m0", "m1"]);
    }
}
