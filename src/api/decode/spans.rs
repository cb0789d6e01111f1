//! Spans: the members that make up one physical member, and how that is braced.

use super::Names;
use super::faults::{At, Faults, quoted};
use crate::api::proto::{self, span::LoadLevel};
use crate::model::{Bracing, IN_LINE, Model, Span};

/// The spans of a model whose members are sound.
pub fn read(
    faults: &mut Faults,
    list: At,
    sources: &[proto::Span],
    model: &Model,
    names: &Names,
) -> Vec<Span> {
    let mut spans = vec![];
    let mut owners = vec![None; if sources.is_empty() { 0 } else { model.members.len() }];
    for (k, source) in sources.iter().enumerate() {
        let at = list.item(k).of("span", &source.id);
        let members = names.members.find_each(faults, at.field("members"), &source.members);
        faults.require(
            !source.members.is_empty(),
            at.field("members"),
            "no members are listed; name them in order",
        );
        for &member in &members {
            if let Some(other) = owners[member].replace(source.id.as_str()) {
                let (member, other) = (quoted(&model.members[member].id), quoted(other));
                faults.add(
                    at.field("members"),
                    format_args!("member {member} is in span {other} too; list it in one only"),
                );
            }
        }
        for pair in members.windows(2) {
            let [first, second] = [pair[0], pair[1]].map(|member| &model.members[member]);
            let meet = first.nodes.iter().any(|node| second.nodes.contains(node));
            let kink = model.chord(first).normalize().cross(&model.chord(second).normalize()).norm();
            if !meet || kink > IN_LINE {
                let (first, second) = (quoted(&first.id), quoted(&second.id));
                let text = format_args!(
                    "members {first} and {second} do not follow each other in line; list them in order"
                );
                faults.add(at.field("members"), text);
            }
        }

        spans.push(Span { id: source.id.clone(), members, bracing: bracing(faults, at, source) });
    }
    spans
}

fn bracing(faults: &mut Faults, at: At, source: &proto::Span) -> Bracing {
    let restraint =
        |(k, &position): (usize, &f64)| faults.within(at.field("restraints").item(k), position, [0.0, 1.0]);
    let mut restraints: Vec<f64> = source.restraints.iter().enumerate().map(restraint).collect();
    restraints.sort_by(f64::total_cmp);
    restraints.dedup();
    let mut positive = |name, value: Option<f64>| value.map(|value| faults.positive(at.field(name), value));
    Bracing {
        buckling_lengths: [
            positive("buckling_length_y", source.buckling_length_y),
            positive("buckling_length_z", source.buckling_length_z),
        ],
        moment_factor: positive("moment_factor", source.moment_factor),
        restraints,
        top_flange_held: source.top_flange_held,
        loaded_on_top: faults.known::<LoadLevel>(at.field("load_level"), source.load_level) == LoadLevel::Top,
    }
}
