//! A model: its units, nodes, supports and masses, and the order in which the rest is read.

use rayon::prelude::*;

use super::faults::{At, Faults, quoted};
use super::{Names, constraints, loads, materials, members, panels, sections, spans};
use crate::api::proto::{self, model::MassMatrix};
use crate::control::{Control, Resource};
use crate::error::{Error, Result};
use crate::model::{Member, Model, NodalMass, Node, Plane, Units, Vec3};

/// The request's model with its ids, or all that is wrong with it.
pub fn model<'p>(source: Option<&'p proto::Model>, control: &Control) -> Result<(Model, Names<'p>)> {
    let source = source.ok_or_else(|| Error::invalid("model", "the request has no model"))?;

    let (faults, at) = (&mut Faults::default(), At::root("model"));
    let names = Names::new(faults, at, source);
    faults.require(!source.nodes.is_empty(), at.field("nodes"), "the model has no nodes");
    let units = units(faults, at.field("units"), &source.units.clone().unwrap_or_default());
    let plane = match faults.known(at.field("plane"), source.plane) {
        proto::model::Plane::Unspecified => Plane::Space,
        proto::model::Plane::Xy => Plane::Xy,
        proto::model::Plane::Xz => Plane::Xz,
    };
    let lumped =
        faults.known::<MassMatrix>(at.field("mass_matrix"), source.mass_matrix) == MassMatrix::Lumped;
    let mut model = Model {
        units,
        plane,
        lumped,
        shear_deformation: source.shear_deformation,
        null_fields: source.null_fields.clone(),
        ..Model::default()
    };

    for (k, node) in source.nodes.iter().enumerate() {
        let position = proto::Vector { x: node.x, y: node.y, z: node.z };
        let position = faults.vector(at.field("nodes").item(k).of("node", &node.id), Some(&position));
        model.nodes.push(Node { id: node.id.clone(), position });
    }
    for (k, section) in source.sections.iter().enumerate() {
        model.sections.push(sections::section(
            faults,
            at.field("sections").item(k).of("section", &section.id),
            section,
            &units,
        ));
    }
    for (k, material) in source.materials.iter().enumerate() {
        let at = at.field("materials").item(k).of("material", &material.id);
        model.materials.push(materials::material(faults, at, material, &units));
    }
    let members = all_members(faults, at.field("members"), &source.members, &model, &names);
    model.supports = constraints::supports(faults, at.field("supports"), &source.supports, plane, &names);
    for (k, constraint) in source.constraints.iter().enumerate() {
        let at = at.field("constraints").item(k).of("constraint", &constraint.id);
        model.constraints.extend(constraints::constraint(faults, at, constraint, plane, &names));
    }
    for (k, mass) in source.masses.iter().enumerate() {
        model.masses.extend(nodal_mass(
            faults,
            at.field("masses").item(k).of("node", &mass.node),
            mass,
            &names,
        ));
    }
    loads::read(faults, at, source, &mut model, &members, &names);
    faults.finish()?;

    model.members = members.into_iter().flatten().collect();
    members::mark_spinning(&mut model);
    model.spans = spans::read(faults, at.field("spans"), &source.spans, &model, &names);
    panels::read(faults, at.field("panels"), &source.panels, &mut model, &names, control)?;
    if faults.is_empty() {
        loads::check_pressures(faults, at, source, &model);
    }
    faults.finish()?;

    let segments = model.members.iter().filter_map(|member| member.segments).max();
    control.budget.allow(Resource::Segments, segments.unwrap_or(1))?;
    Ok((model, names))
}

/// `None` stands for a member with a fault.
fn all_members(
    faults: &mut Faults,
    at: At,
    sources: &[proto::Member],
    model: &Model,
    names: &Names,
) -> Vec<Option<Member>> {
    /// Fewer members than this are not worth another thread.
    const PER_THREAD: usize = 1_024;
    let read = |faults: &mut Faults, (k, source): (usize, &proto::Member)| {
        members::member(faults, at.item(k).of("member", &source.id), source, model, names)
    };

    // Faults are listed in order, so members that have any are read again on one thread.
    if sources.len() >= 2 * PER_THREAD {
        let if_sound = |faults: &mut Faults, source| read(faults, source).filter(|_| faults.is_empty());
        let sources = sources.par_iter().enumerate().with_min_len(PER_THREAD);
        let members: Vec<_> = sources.map_init(Faults::default, if_sound).collect();
        if members.iter().all(Option::is_some) {
            return members;
        }
    }
    sources.iter().enumerate().map(|source| read(faults, source)).collect()
}

fn units(faults: &mut Faults, at: At, source: &proto::Units) -> Units {
    let mut find = |field, list: &[(&str, f64)], name: &str| {
        Units::find(list, name).unwrap_or_else(|| {
            let known: Vec<&str> = list.iter().map(|(name, _)| *name).collect();
            faults.add(
                at.field(field),
                format_args!("{} is not a unit of {field}; use {}", quoted(name), known.join(", ")),
            );
            1.0
        })
    };
    Units {
        length: find("length", Units::LENGTHS, &source.length),
        force: find("force", Units::FORCES, &source.force),
        mass: find("mass", Units::MASSES, &source.mass),
    }
}

fn nodal_mass(faults: &mut Faults, at: At, source: &proto::NodalMass, names: &Names) -> Option<NodalMass> {
    let mass = faults.non_negative(at.field("mass"), source.mass);
    let rotary: Vec3 = faults.vector(at.field("rotary_inertia"), source.rotary_inertia.as_ref());
    faults.require(rotary.min() >= 0.0, at.field("rotary_inertia"), "rotary_inertia must be zero or more");
    let node = names.nodes.find(faults, at.field("node"), &source.node)?;
    Some(NodalMass { node, inertia: [mass, mass, mass, rotary.x, rotary.y, rotary.z] })
}
