//! A topology request: its candidates, design domain, limits and loads.

use super::faults::{At, Faults, quoted};
use super::{Loads, Names};
use crate::api::proto::topology_request::{self as source, ground::shape::Kind};
use crate::api::proto::{TopologyRequest, Vector};
use crate::control::Control;
use crate::error::Result;
use crate::model::{Model, Plane, Vec3};
use crate::optimize::topology::{Ground, Limits, Problem, Solid};

/// The request's problem, or all that is wrong with it.
pub fn topology(request: &TopologyRequest, control: &Control) -> Result<Problem> {
    super::unbuilt::refuse([
        ("move_joints", request.move_joints),
        ("max_bars", request.max_bars.is_some()),
        ("sizing", request.sizing.is_some()),
    ])?;
    let (model, names) = super::model(request.model.as_ref(), control)?;
    let faults = &mut Faults::default();
    for (k, member) in model.members.iter().enumerate() {
        let members = At::root("model.members").item(k).of("member", &member.id);
        faults.require(
            !member.is_beam(),
            members.field("kind"),
            "a beam cannot be a candidate; make it a bar",
        );
    }
    let any = request.ground.is_some() || !model.members.is_empty();
    faults.require(any, At::root("ground"), "there are no candidates; set ground, or give the model members");
    let ground = request.ground.as_ref().map(|source| ground(faults, source, &model, &names));
    let limits = limits(faults, request, &model, ground.as_ref());
    let loads = match limits.need_loads() {
        true => loads(faults, &request.loads, &model, &names),
        false => names.loads.find_each(faults, At::root("loads"), &request.loads),
    };
    let joint_length = faults.non_negative(At::root("joint_length"), request.joint_length);
    let max_iterations = request.max_iterations.map(|most| faults.count(At::root("max_iterations"), most, 1));
    faults.finish()?;
    model.refuse_elastic_only("Topology", loads.iter().map(|&load| &model.loads[load]))?;
    if model.mass_source.is_some() && limits.frequency.is_some() {
        return Err(crate::model::unsupported("Topology", "mass_source"));
    }
    Ok(Problem { model, ground, loads, limits, joint_length, max_iterations })
}

fn limits(faults: &mut Faults, request: &TopologyRequest, model: &Model, ground: Option<&Ground>) -> Limits {
    let at = At::root("stress");
    let stress = request.stress.map(|stress| {
        [("tension", stress.tension), ("compression", stress.compression)]
            .map(|(name, stress)| Some(faults.non_negative(at.field(name), stress?)))
    });
    faults.require(
        stress != Some([Some(0.0); 2]),
        at,
        "tension and compression are both 0; allow one of them",
    );
    if stress.is_some_and(|stresses| stresses.contains(&None)) {
        let mut used = vec![false; model.materials.len() + 1];
        let materials = model.members.iter().map(|member| member.material);
        materials.chain(ground.map(|ground| ground.material)).for_each(|material| used[material] = true);
        for (material, _) in model.materials.iter().zip(used).filter(|(_, used)| *used) {
            let text = format!(
                "material {} has no allowable_stress; set it, or both stresses",
                quoted(&material.id)
            );
            faults.require(material.allowable_stress.is_some(), at, text);
        }
    }
    let mut positive = |name, value: Option<f64>| Some(faults.positive(At::root(name), value?));
    let limits = Limits {
        stress,
        buckling_factor: positive("min_buckling_factor", request.min_buckling_factor),
        frequency: positive("min_frequency", request.min_frequency),
        compliance: positive("max_compliance", request.max_compliance),
    };
    let text = "no limit is set; set stress, min_buckling_factor, min_frequency or max_compliance";
    faults.require(limits.need_loads() || limits.frequency.is_some(), at, text);
    limits
}

fn loads(faults: &mut Faults, ids: &[String], model: &Model, names: &Names) -> Vec<usize> {
    let at = At::root("loads");
    let loads = Loads::Static.list(faults, at, ids, model, names);
    for load in loads.iter().map(|&load| &model.loads[load]) {
        let case = model.flattened(load);
        let causes = [
            (case.member_loads.len(), "acts on members, which may vanish"),
            (case.pressures.len(), "has pressures on panels, whose members may vanish"),
            (case.settlements.len(), "has settlements"),
        ];
        for (count, cause) in causes {
            let advice = "a topology is designed for nodal forces and self-weight, so name only such loads";
            faults.require(count == 0, at, format_args!("load {} {cause}; {advice}", quoted(&load.id)));
        }
    }
    loads
}

fn ground(faults: &mut Faults, source: &source::Ground, model: &Model, names: &Names) -> Ground {
    let at = At::root("ground");
    let material = match source.material.as_str() {
        "" if model.materials.len() == 1 => Some(0),
        id => names.materials.find(faults, at.field("material"), id),
    };
    let mut solids = |name, shapes: &[source::ground::Shape]| {
        let read = |(k, shape)| solid(faults, at.field(name).item(k), shape, model.plane);
        shapes.iter().enumerate().filter_map(read).collect()
    };
    Ground {
        material: material.unwrap_or(model.materials.len()),
        regions: solids("regions", &source.regions),
        holes: solids("holes", &source.holes),
        max_length: source.max_length.map(|length| faults.positive(at.field("max_length"), length)),
        grid_spacing: source.grid_spacing.map(|spacing| faults.positive(at.field("grid_spacing"), spacing)),
    }
}

fn solid(faults: &mut Faults, at: At, shape: &source::ground::Shape, plane: Plane) -> Option<Solid> {
    let solid = match &shape.kind {
        Some(Kind::Polygon(polygon)) => {
            Solid::Polygon(points(faults, at.field("polygon.corners"), &polygon.corners))
        }
        Some(Kind::Box(corners)) => Solid::Box([
            faults.vector(at.field("box.min"), corners.min.as_ref()),
            faults.vector(at.field("box.max"), corners.max.as_ref()),
        ]),
        Some(Kind::Mesh(mesh)) => {
            let vertices = points(faults, at.field("mesh.vertices"), &mesh.vertices);
            let vertex = |&index: &i32| vertices.get(usize::try_from(index).ok()?).copied();
            let corners: Vec<Vec3> = mesh.triangles.iter().map_while(vertex).collect();
            let (triangles, rest) = corners.as_chunks();
            let whole = corners.len() == mesh.triangles.len() && rest.is_empty();
            let text = "give each triangle three indices into vertices, counting from 0";
            faults
                .require(whole, at.field("mesh.triangles"), text)
                .then(|| Solid::Mesh(triangles.to_vec()))?
        }
        None => {
            faults.add(at, "the shape is empty; set its polygon, box or mesh");
            return None;
        }
    };
    if let Some(flaw) = solid.flaw(plane) {
        faults.add(at, flaw);
    }
    Some(solid)
}

fn points(faults: &mut Faults, list: At, vectors: &[Vector]) -> Vec<Vec3> {
    vectors.iter().enumerate().map(|(k, vector)| faults.vector(list.item(k), Some(vector))).collect()
}
