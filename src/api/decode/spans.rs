//! Spans: the members that make up one physical member, and how that is braced.

use super::Names;
use super::faults::{At, Faults, quoted};
use crate::api::proto::{self, span::LoadLevel};
use crate::model::Model;

/// The angle in radians within which members are in line.
const IN_LINE: f64 = 0.02;

/// Checks the spans of a model whose members are sound. No analysis depends on them.
pub fn check(faults: &mut Faults, list: At, sources: &[proto::Span], model: &Model, names: &Names) {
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

        let lengths = [
            ("buckling_length_y", source.buckling_length_y),
            ("buckling_length_z", source.buckling_length_z),
        ];
        for (name, value) in lengths.into_iter().chain([("moment_factor", source.moment_factor)]) {
            faults.positive(at.field(name), value.unwrap_or(1.0));
        }
        for (k, &position) in source.restraints.iter().enumerate() {
            faults.within(at.field("restraints").item(k), position, [0.0, 1.0]);
        }
        faults.known::<LoadLevel>(at.field("load_level"), source.load_level);
    }
}
