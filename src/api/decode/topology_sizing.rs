//! A topology's `sizing`: what the layout must know of it, and the limits of the design that follows.

use super::Names;
use super::faults::{At, Faults, quoted};
use crate::api::proto::limit::{self, Kind};
use crate::api::proto::{Limit, TopologyRequest, topology_request};
use crate::model::Model;
use crate::optimize::topology::Catalogue;
use crate::sections::profile;

/// The id under which `min_buckling_factor` comes back among the checks.
pub const BUCKLING_LIMIT: &str = "(min_buckling_factor)";

fn given_limits(request: &TopologyRequest) -> &[Limit] {
    request.sizing.as_ref().map_or(&[], |sizing| &sizing.limits)
}

fn kinds(request: &TopologyRequest) -> impl Iterator<Item = &Kind> {
    given_limits(request).iter().filter_map(|limit| limit.kind.as_ref())
}

/// The stress limits on every bar.
fn stress_limits(request: &TopologyRequest) -> impl Iterator<Item = &limit::Stress> {
    kinds(request).filter_map(|kind| match kind {
        Kind::Stress(stress) if stress.members.is_empty() => Some(stress),
        _ => None,
    })
}

fn has_code_check(request: &TopologyRequest) -> bool {
    kinds(request).any(|kind| matches!(kind, Kind::Steel(steel) if steel.members.is_empty()))
}

/// The ids of the members that a limit names, if it names any.
pub fn named_members(limit: &mut Limit) -> Option<&mut Vec<String>> {
    let members = match limit.kind.as_mut()? {
        Kind::Stress(it) => &mut it.members,
        Kind::Slenderness(it) => &mut it.members,
        Kind::Ductility(it) => &mut it.members,
        Kind::Steel(it) => &mut it.members,
        Kind::Stacking(it) => &mut it.members,
        Kind::Deflection(it) | Kind::Drift(it) => &mut it.members,
        _ => return None,
    };
    Some(members).filter(|members| !members.is_empty())
}

/// The stresses for which the layout is made: the request's own, or else those that the design will allow.
pub fn layout_stress(request: &TopologyRequest, yield_stress: Option<f64>) -> topology_request::Stress {
    let allowed = match stress_limits(request).next() {
        Some(limit) => [limit.tension, limit.compression],
        None => [yield_stress.filter(|_| has_code_check(request)); 2],
    };
    let given = request.stress.unwrap_or_default();
    topology_request::Stress {
        tension: given.tension.or(allowed[0]),
        compression: given.compression.or(allowed[1]),
    }
}

/// The limits of `sizing`, and after them those that the rest of the request asks for or that any real bar has.
pub fn sizing_limits(request: &TopologyRequest) -> Vec<Limit> {
    let mut limits = given_limits(request).to_vec();
    for (k, limit) in limits.iter_mut().enumerate().filter(|(_, limit)| limit.id.is_empty()) {
        limit.id = format!("sizing.limits[{k}]");
    }
    let mut add = |id: &str, kind| limits.push(Limit { id: id.to_owned(), kind: Some(kind) });

    let topology_request::Stress { tension, compression } = request.stress.unwrap_or_default();
    let covers_buckling =
        has_code_check(request) || stress_limits(request).any(|limit| limit.buckling.is_some());
    let is_repeated =
        stress_limits(request).any(|limit| (limit.tension, limit.compression) == (tension, compression));
    if !covers_buckling || tension.or(compression).is_some() && !is_repeated {
        let topology_request::Stress { tension, compression } = layout_stress(request, None);
        let buckling = (!covers_buckling).then(|| limit::stress::Buckling::Euler(Default::default()));
        let loads = request.loads.clone();
        add(
            "(stress)",
            Kind::Stress(limit::Stress { loads, tension, compression, buckling, ..Default::default() }),
        );
    }
    if let Some(min) = request.min_buckling_factor {
        add(BUCKLING_LIMIT, Kind::Buckling(limit::Factor { loads: request.loads.clone(), min }));
    }
    if request.min_frequency.is_some() {
        add(
            "(min_frequency)",
            Kind::Frequency(limit::Frequency { mode: 1, min: request.min_frequency, max: None }),
        );
    }
    limits
}

/// The catalogue. Of the limits, only what the layout depends on is checked here, and `Design` checks the rest.
pub fn catalogue(
    faults: &mut Faults,
    request: &TopologyRequest,
    model: &Model,
    names: &Names,
) -> Option<Catalogue> {
    let (at, source) = (At::root("sizing"), request.sizing.as_ref()?);
    let text = "real sections cannot be sized for it; put a displacement limit in sizing.limits";
    faults.require(request.max_compliance.is_none(), At::root("max_compliance"), text);

    // The sections.
    let mut sections = vec![];
    for (k, name) in source.families.iter().enumerate() {
        let family = profile::family(name);
        let text = format!("there is no family {}; use {}", quoted(name), profile::families().join(", "));
        faults.require(!family.is_empty(), at.field("families").item(k), text);
        sections.extend(family.iter().map(|profile| profile.section(model.units.millimetre())));
    }
    faults.require(
        !source.families.is_empty(),
        at.field("families"),
        "there is nothing to choose from; list a family",
    );
    sections.sort_by(|a, b| a.properties.area.total_cmp(&b.properties.area));

    // What the limits name.
    let has_column_curves = has_code_check(request)
        || stress_limits(request)
            .any(|limit| matches!(limit.buckling, Some(limit::stress::Buckling::Jra(_))));
    let mut catalogue =
        Catalogue { sections, slenderness: [f64::INFINITY; 2], has_column_curves, nodes: vec![] };
    for (k, limit) in source.limits.iter().enumerate() {
        let at = at.field("limits").item(k).of("limit", &limit.id);
        for id in named_members(&mut limit.clone()).into_iter().flatten() {
            let text =
                format!("member {} may vanish; list it in keep_members, or name no members", quoted(id));
            faults.require(request.keep_members.contains(id), at, text);
        }
        match &limit.kind {
            Some(Kind::Displacement(it)) => {
                catalogue.nodes.extend(names.nodes.find_each(
                    faults,
                    at.field("displacement.nodes"),
                    &it.nodes,
                ));
            }
            Some(Kind::Reaction(it)) => {
                for term in &it.terms {
                    catalogue.nodes.extend(names.nodes.find(faults, at.field("reaction.terms"), &term.node));
                }
            }
            Some(Kind::Slenderness(it)) if it.members.is_empty() => {
                for (most, given) in catalogue.slenderness.iter_mut().zip([it.tension, it.compression]) {
                    *most = given.filter(|&given| given > 0.0).map_or(*most, |given| given.min(*most));
                }
            }
            Some(Kind::Relation(_)) => {
                faults.add(at, "a topology has no variables to relate; leave the limit out")
            }
            _ => {}
        }
    }
    Some(catalogue)
}
