//! A topology request: its candidates, design domain, limits and loads.

use super::faults::{At, Faults, quoted};
use super::topology_sizing::{catalogue, layout_stress};
use super::{Loads, Names};
use crate::api::proto::topology_request::{self as source, ground::shape::Kind};
use crate::api::proto::{TopologyRequest, Vector};
use crate::control::Control;
use crate::error::Result;
use crate::model::{Model, Plane, Vec3};
use crate::optimize::topology::{Ground, Limits, Mirror, Problem, Rules, Solid};

/// The greatest `min_angle`, in degrees.
const GREATEST_ANGLE: f64 = 90.0;

/// Directions are at right angles if their cosine is below this.
const PERPENDICULAR: f64 = 1e-9;

/// The request's problem, or all that is wrong with it.
pub fn topology(request: &TopologyRequest, control: &Control) -> Result<Problem> {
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
    let only_masses = request.sizing.is_some() && limits.frequency.is_some() && model.load_cases.is_empty();
    let loads = match limits.need_loads() && !only_masses {
        true => loads(faults, &request.loads, &model, &names),
        false => names.loads.find_each(faults, At::root("loads"), &request.loads),
    };
    let joint_length = faults.non_negative(At::root("joint_length"), request.joint_length);
    let max_iterations = request.max_iterations.map(|most| faults.count(At::root("max_iterations"), most, 1));
    let rules = rules(faults, request, &model, &names);
    let catalogue = catalogue(faults, request, &model, &names);
    faults.finish()?;
    model.refuse_elastic_only("Topology", loads.iter().map(|&load| &model.loads[load]))?;
    if model.mass_source.is_some() && limits.frequency.is_some() {
        return Err(crate::model::unsupported("Topology", "mass_source"));
    }
    Ok(Problem { model, ground, loads, limits, joint_length, max_iterations, rules, catalogue })
}

fn rules(faults: &mut Faults, request: &TopologyRequest, model: &Model, names: &Names) -> Rules {
    let mut least_areas = vec![0.0; model.members.len()];
    for member in names.members.find_each(faults, At::root("keep_members"), &request.keep_members) {
        least_areas[member] = model.sections[model.members[member].section].properties.area;
    }

    let mut mirrors: Vec<Mirror> = vec![];
    for (k, source) in request.mirrors.iter().take(4).enumerate() {
        let at = At::root("mirrors").item(k);
        let normal = faults.direction(at.field("normal"), source.normal.as_ref());
        let is_in_plane = model.plane.normal().is_none_or(|axis| normal[axis] == 0.0);
        faults.require(
            is_in_plane,
            at.field("normal"),
            "it leaves the model's plane; give a direction in that plane",
        );
        let is_square = mirrors.iter().all(|other| other.normal.dot(&normal).abs() < PERPENDICULAR);
        faults.require(is_square, at.field("normal"), "mirrors must be at right angles to each other");
        mirrors.push(Mirror { point: faults.vector(at.field("point"), source.point.as_ref()), normal });
    }

    let mut angle =
        |degrees| faults.within(At::root("min_angle"), degrees, [0.0, GREATEST_ANGLE]).to_radians();
    Rules {
        move_joints: request.move_joints,
        min_angle: request.min_angle.map(&mut angle),
        max_bars: request.max_bars.map(|most| faults.count(At::root("max_bars"), most, 1)),
        mirrors,
        least_areas,
    }
}

fn limits(faults: &mut Faults, request: &TopologyRequest, model: &Model, ground: Option<&Ground>) -> Limits {
    let at = At::root("stress");
    let first = ground.map(|ground| ground.material).or(model.members.first().map(|member| member.material));
    let yield_stress = first.and_then(|material| model.materials.get(material)?.yield_stress);
    let stress =
        if request.sizing.is_some() { Some(layout_stress(request, yield_stress)) } else { request.stress };
    let stress = stress.map(|stress| {
        [("tension", stress.tension), ("compression", stress.compression)]
            .map(|(name, stress)| Some(faults.non_negative(at.field(name), stress?)))
    });
    faults.require(
        stress != Some([Some(0.0); 2]),
        at,
        "tension and compression are both 0; allow one of them",
    );
    let is_one_way = stress.is_some_and(|stresses| stresses.contains(&Some(0.0)));
    let text =
        "a stable truss of real sections needs both tension and compression; allow both, or leave sizing out";
    faults.require(request.sizing.is_none() || !is_one_way, at, text);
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
    let text = "no limit is set; set stress, min_buckling_factor, min_frequency, max_compliance or sizing";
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
