//! The limit on the sway of one end of a member against the other.

use super::input::{Input, LoadKind};
use super::limit::Limit;
use crate::analysis::Solution;
use crate::error::Result;
use crate::model::{Dof, LoadIndex, MemberIndex, Model, NodeIndex};
use crate::optimize::design::constraints::{Constraint, Constraints, Site};
use crate::optimize::design::evaluation::Evaluation;
use crate::optimize::design::member_check::Sense;
use crate::optimize::design::scope::{Effort, Scope};
use crate::sensitivity::{Probe, Value};

/// The cosine of 30 degrees, less rounding.
const UPRIGHT: f64 = 0.866_025;
/// A member that rises by less than this share of its length has no height.
const LEVEL: f64 = 1e-3;

pub struct Drift {
    members: Vec<MemberIndex>,
    loads: Vec<LoadIndex>,
    ratio: f64,
}

pub fn read<'a>(input: &mut impl Input<'a>, ids: &[String], loads: &[String], ratio: f64) -> Box<dyn Limit> {
    let members = upright(input, ids, "so it has no drift");
    Box::new(Drift {
        members,
        loads: input.loads(LoadKind::Any, loads),
        ratio: input.positive("ratio", ratio),
    })
}

/// The columns: the members that are named, or else all that are near vertical. `objection` says why none may be level.
pub(super) fn upright<'a>(input: &mut impl Input<'a>, ids: &[String], objection: &str) -> Vec<MemberIndex> {
    let (model, mut members) = (input.subject().model, input.members(ids));
    let steepness = |member: MemberIndex| {
        let [start, end] = model.ends(&model.members[member.0]);
        rise(model, member).abs() / (end - start).norm()
    };
    if ids.is_empty() {
        members.retain(|&member| steepness(member) >= UPRIGHT);
        input.require(
            !members.is_empty(),
            "members",
            "no member is within 30 degrees of vertical; name the columns",
        );
    } else if let Some(&level) = members.iter().find(|&&member| steepness(member) < LEVEL) {
        input.fault_of_member(
            "members",
            level,
            &format!("its ends are at one level, {objection}; leave it out"),
        );
    }
    members
}

/// From its start node to its end node.
pub(super) fn rise(model: &Model, member: MemberIndex) -> f64 {
    let [start, end] = model.ends(&model.members[member.0]);
    (end - start)[model.plane.vertical()]
}

impl Limit for Drift {
    fn constrain(&self, design: &Evaluation, constraints: &mut Constraints) -> Result<()> {
        let model = design.structure.model;
        let axes: Vec<usize> =
            (0..3).filter(|&axis| axis != model.plane.vertical() && model.plane.allows(axis)).collect();
        for &load in &self.loads {
            let response = design.structure.response(load.0)?;
            for (&member, &axis) in
                self.members.iter().flat_map(|member| axes.iter().map(move |axis| (member, axis)))
            {
                let [start, end] = model.members[member.0].nodes;
                let sway = |solution: &Solution| {
                    solution.displacements[end][axis] - solution.displacements[start][axis]
                };
                let (steady, peak) = response.read(sway);
                let sense = if steady < 0.0 { Sense::Negative } else { Sense::Positive };

                let key = constraints.key(load, Site::AlongMember { member, axis: Dof(axis), sense });
                let utilization = (steady.abs() + peak) * self.ratio / rise(model, member).abs();
                constraints.add(Constraint::new(key, utilization), || {
                    let at = |node: usize, weight: f64| {
                        (Value::constant(weight), Probe::Displacement(NodeIndex(node), Dof(axis)))
                    };
                    let sway = design.context.sum(load.0, &[at(end, 1.0), at(start, -1.0)], sense.sign())?;
                    Ok(sway.over(&height(design, member)).times(self.ratio))
                })?;
            }
        }
        Ok(())
    }

    fn scope(&self) -> Scope {
        Scope { loads: self.loads.clone(), effort: Effort::Light, ..Scope::default() }
    }
}

fn height(design: &Evaluation, member: MemberIndex) -> Value {
    let model = design.structure.model;
    let mut rise = Value::constant(rise(model, member));
    for (node, sense) in model.members[member.0].nodes.into_iter().zip([-1.0, 1.0]) {
        for (variable, velocity) in &design.context.derivatives.moves[node] {
            rise.vary(*variable, sense * velocity[model.plane.vertical()]);
        }
    }
    let sense = rise.value.signum();
    rise.times(sense)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fem::testing::{self, INERTIA, MODULUS, assert_near};
    use crate::model::MemberKind;
    use crate::optimize::design::testing::{Bench, LOAD, loaded_portal};

    #[test]
    fn a_post_drifts_by_its_tip_deflection_over_its_height() {
        let mut post =
            testing::model(MemberKind::Beam, testing::section(), &[[0.0; 3], [0.0, 0.0, 4.0]], &[[0, 1]]);
        testing::fix(&mut post, 0, &[0, 1, 2, 3, 4, 5]);
        testing::add_case(&mut post, testing::nodal(1, [-0.1, 0.0, 0.0, 0.0, 0.0, 0.0]));
        let bench =
            Bench::new(post, Drift { members: vec![MemberIndex(0)], loads: vec![LOAD], ratio: 300.0 });
        assert_near(bench.utilization(), 0.1 * 64.0 / (3.0 * MODULUS * INERTIA[0]) * 300.0 / 4.0, 1e-12);
    }

    #[test]
    fn gradients_follow_the_sizes_and_the_height() {
        let limit = Drift { members: vec![MemberIndex(0), MemberIndex(2)], loads: vec![LOAD], ratio: 500.0 };
        Bench::new(loaded_portal(), limit).assert_gradients(1e-6);
    }
}
