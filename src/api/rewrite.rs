//! Writing a design into the caller's own model, with everything else left as it was sent.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{encode, proto};
use crate::model::Model;
use crate::optimize::design::DesignSpace;
use crate::sections::{Section, Shape};
use crate::sensitivity::VariableKind;

/// `source` with the positions, sections, materials, orientations and foundations of `design`.
pub fn designed(source: &proto::Model, space: &DesignSpace, design: &Model) -> proto::Model {
    let mut model = source.clone();
    for (node, moved) in model.nodes.iter_mut().zip(&design.nodes) {
        [node.x, node.y, node.z] = moved.position.into();
    }
    model.null_fields.clear();
    // Where nodes have moved, other beams might now be found in a panel's plane.
    let has_moved = |node: usize| design.nodes[node].position != space.model.nodes[node].position;
    for (written, panel) in model.panels.iter_mut().zip(&design.panels) {
        if design.panel_nodes(panel).any(has_moved) {
            written.members =
                panel.carriers.iter().map(|&member| design.members[member].id.clone()).collect();
        }
    }
    for (member, changed) in model.members.iter_mut().zip(&design.members) {
        member.material.clone_from(&design.materials[changed.material].id);
        member.up = member.up.or_else(|| encode::vector(changed.up?.as_slice()));
    }
    let mut shapes: FxHashMap<String, Shape> =
        space.model.sections.iter().map(|section| (section.id.clone(), section.shape)).collect();
    for (k, variable) in space.variables.iter().enumerate() {
        let resized = if space.sets_section(k) { variable.members() } else { &[] };
        for &member in resized {
            let section = &design.sections[design.members[member].section];
            model.members[member].section =
                add_section(&mut model.sections, &mut shapes, section, &variable.id);
        }
        if let VariableKind::Foundation(foundation) = &variable.kind {
            for &k in &foundation.supports {
                let (before, after) = (&space.model.supports[k], &design.supports[k]);
                let supports =
                    model.supports.iter_mut().filter(|support| support.node == design.nodes[after.node].id);
                for spring in
                    supports.flat_map(|support| &mut support.springs).filter(|spring| spring.stiffness > 0.0)
                {
                    let dof = spring.dof as usize - 1;
                    spring.stiffness *= after.springs[dof] / before.springs[dof].max(f64::MIN_POSITIVE);
                }
            }
            for (k, inertia) in foundation.masses.iter().map(|&k| (k, design.masses[k].inertia)) {
                model.masses[k].mass = inertia[0];
                model.masses[k].rotary_inertia =
                    model.masses[k].rotary_inertia.and(encode::vector(&inertia[3..]));
            }
        }
    }
    model
}

/// The request's model with the truss in place of its own, and the rest in the caller's own words.
pub fn laid_out(source: &proto::Model, truss: &Model) -> proto::Model {
    let nodes: FxHashSet<&String> = truss.nodes.iter().map(|node| &node.id).collect();
    let loads: FxHashSet<&String> = truss.loads.iter().map(|load| &load.id).collect();
    let drawn: FxHashMap<_, _> = source.members.iter().map(|member| (&member.id, member)).collect();
    let mut model = source.clone();
    model.supports.retain(|support| nodes.contains(&support.node));
    model.masses.retain(|mass| nodes.contains(&mass.node));
    model.load_cases.retain(|case| loads.contains(&case.id));
    model.combinations.retain(|combination| loads.contains(&combination.id));
    // These name members, which the layout replaces.
    model.panels.clear();
    model.spans.clear();
    model.null_fields.clear();
    model.load_cases.retain(|case| case.pressures.is_empty());
    model.mass_source.retain(|case, _| model.load_cases.iter().any(|kept| kept.id == *case));
    model.sections = truss.sections.iter().map(encode::section).collect();
    model.nodes = (truss.nodes.iter())
        .map(|node| proto::Node {
            id: node.id.clone(),
            x: node.position.x,
            y: node.position.y,
            z: node.position.z,
        })
        .collect();
    model.members = (truss.members.iter())
        .map(|member| proto::Member {
            id: member.id.clone(),
            start: truss.nodes[member.nodes[0]].id.clone(),
            end: truss.nodes[member.nodes[1]].id.clone(),
            section: truss.sections[member.section].id.clone(),
            material: truss.materials[member.material].id.clone(),
            ..drawn.get(&member.id).copied().cloned().unwrap_or_default()
        })
        .collect();
    model
}

/// The id under which a section stands in the model. A listed one keeps its name, and a sized one
/// takes its variable's, with a number added if that names another shape.
fn add_section(
    sections: &mut Vec<proto::Section>,
    shapes: &mut FxHashMap<String, Shape>,
    section: &Section,
    variable: &str,
) -> String {
    let name = if section.id.is_empty() { variable } else { &section.id };
    let mut id = name.to_owned();
    for number in 2.. {
        match shapes.get(&id) {
            Some(shape) if *shape == section.shape => return id,
            Some(_) => id = format!("{name}-{number}"),
            None => break,
        }
    }
    let mut written = proto::Section { id: id.clone(), ..encode::section(section) };
    if !section.id.is_empty() {
        written.shape = Some(proto::section::Shape::Profile(section.id.clone()));
    }
    shapes.insert(id.clone(), section.shape);
    sections.push(written);
    id
}
