//! The limit that no column is deeper than the one on which it stands.

use super::drift::{rise, upright};
use super::input::Input;
use super::limit::Limit;
use crate::error::Result;
use crate::model::MemberIndex;
use crate::optimize::design::constraints::{Constraint, Constraints, Site};
use crate::optimize::design::evaluation::Evaluation;
use crate::optimize::design::scope::{Effort, Scope};
use crate::sections::Shape;
use crate::sensitivity::Value;

pub struct Stacking {
    /// The upper and the lower member.
    pub(in crate::optimize::design) pairs: Vec<[MemberIndex; 2]>,
}

pub fn read<'a>(input: &mut impl Input<'a>, ids: &[String]) -> Box<dyn Limit> {
    let (subject, mut members) = (input.subject(), upright(input, ids, "so it stands on nothing"));
    let model = subject.model;
    if ids.is_empty() {
        members.retain(|member| model.members[member.0].is_beam());
    }

    // A column stands on those whose top is at its foot.
    let end = |member: MemberIndex, is_top: bool| {
        model.members[member.0].nodes[usize::from((rise(model, member) > 0.0) == is_top)]
    };
    let mut below = vec![vec![]; model.nodes.len()];
    for &member in &members {
        below[end(member, true)].push(member);
    }
    let on_others = |&upper: &MemberIndex| below[end(upper, false)].iter().map(move |&lower| [upper, lower]);
    let pairs: Vec<[MemberIndex; 2]> = members.iter().flat_map(on_others).collect();

    let text =
        "none of the columns stands on another, since no foot shares a node with a top; leave the limit out";
    input.require(!pairs.is_empty() || members.is_empty() && !ids.is_empty(), "members", text);
    let has_no_depth = |member: &&MemberIndex| {
        subject.sections(**member).iter().any(|section| matches!(section.shape, Shape::General(_)))
    };
    if let Some(&member) = pairs.iter().flatten().find(has_no_depth) {
        input.fault_of_member(
            "members",
            member,
            "a section of bare properties has no depth; give it a shape",
        );
    }
    Box::new(Stacking { pairs })
}

impl Limit for Stacking {
    fn constrain(&self, design: &Evaluation, constraints: &mut Constraints) -> Result<()> {
        let (model, mut seen) = (design.structure.model, rustc_hash::FxHashSet::default());
        for &[upper, lower] in &self.pairs {
            let [above, below] = [upper, lower].map(|member| model.members[member.0].section);
            if above == below || !seen.insert([above, below]) {
                continue;
            }
            let ratio = depth(design, upper).over(&depth(design, lower));
            let constraint =
                Constraint::new(constraints.key(None, Site::Stack { upper, lower }), ratio.value);
            if constraints.active.by_sections || [upper, lower].iter().all(|&it| !can_grow(design, it)) {
                constraints.add_value(constraint)?;
            } else {
                constraints.add(constraint, || Ok(ratio))?;
            }
        }
        Ok(())
    }

    fn scope(&self) -> Scope {
        Scope { effort: Effort::Light, ..Scope::default() }
    }
}

/// Whether a member's section is a continuous function of a variable at this design.
fn can_grow(design: &Evaluation, member: MemberIndex) -> bool {
    design.size_of(member).is_some_and(|size| design.space.section_at(design.point, size).is_none())
}

/// However a size grows, the depth follows the second moment over the modulus.
fn depth(design: &Evaluation, member: MemberIndex) -> Value {
    let model = design.structure.model;
    let depth = model.sections[model.members[member.0].section].shape.height();
    let fibre = design.context.of_member(member.0, |it| it.section.inertia[0] / it.section.modulus[0]);
    let slope = if fibre.value.is_normal() { depth / fibre.value } else { return Value::constant(depth) };
    fibre.chain(depth, slope)
}
