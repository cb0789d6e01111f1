//! A seeded building that uses every modelling feature at once.

use fastrand::Rng;
use serde_json::{Value, json};

use super::models::{Vec3, written};

pub const STOREY: f64 = 3.5;
const CORNERS: [[f64; 2]; 4] = [[0.0, 0.0], [6.0, 0.4], [6.5, 5.0], [-0.3, 4.6]];

/// Two storeys on four columns, in metres, newtons and kilograms. Node `aK`, `bK`, `cK` or `dK` is a corner at level
/// K, `centreK` marks a floor's mass, and a rigid `tank` stands on `a2`. A rigid plinth joins `c0` to `pad` and `pin`.
/// Each member has the section of its own id. The combinations are `storm`, `lull` and `quake`.
pub fn building(seed: u64) -> Value {
    let mut random = Rng::with_seed(seed);
    let mut near = |size: f64| size * (2.0 * random.f64() - 1.0);
    let names = ["a", "b", "c", "d"];
    let node = |id: String, at: Vec3| json!({"id": id, "x": 20.0 + at.x, "y": at.y - 7.0, "z": 2.0 + at.z});

    // Nodes, columns and beams.
    let (mut nodes, mut members, mut sections) = (vec![], vec![], vec![]);
    let mut add = |start: String, end: String, mut section: Value, mut member: Value| {
        let id = format!("{start}-{end}");
        (member["start"], member["end"], member["material"]) = (start.into(), end.into(), "steel".into());
        (member["id"], member["section"], section["id"]) = (id.clone().into(), id.clone().into(), id.into());
        members.push(member);
        sections.push(section);
    };
    for (level, k) in (0..3).flat_map(|level| (0..4).map(move |k| (level, k))) {
        let (own, [x, y]) = (format!("{}{level}", names[k]), CORNERS[k]);
        nodes.push(node(own.clone(), Vec3::new(x + near(0.1), y + near(0.1), STOREY * f64::from(level))));
        if level == 0 {
            continue;
        }
        let tube = json!({"box": {"height": 0.26 + near(0.03), "width": 0.22, "thickness": 0.01}});
        let column =
            json!({"kind": "BEAM", "segments": 2, "up": {"x": 1, "y": near(0.5)}, "end_offset": {"z": -0.3}});
        add(format!("{}{}", names[k], level - 1), own.clone(), tube, column);
        let girder =
            json!({"i_shape": {"height": 0.36 + near(0.04), "width": 0.18, "web": 0.008, "flange": 0.013}});
        let beam = json!({"kind": "BEAM", "segments": 1 + k % 2, "up": {"z": 1},
            "start_offset": written(Vec3::new(near(0.1), near(0.1), -0.15)), "end_offset": {"z": -0.15},
            "start_springs": [{"dof": "RY", "stiffness": 3e7 + near(1e7)}, {"dof": "UZ", "stiffness": 4e8}],
            "end_springs": [{"dof": "RZ", "stiffness": 0}, {"dof": "UX", "stiffness": 9e8}, {"dof": "RX", "stiffness": 1e5}]});
        add(own, format!("{}{level}", names[(k + 1) % 4]), girder, beam);
    }
    let others = [
        ("centre1", [3.3, 2.2, 3.5]),
        ("centre2", [2.8, 2.7, 7.0]),
        ("tank", [0.4, 0.3, 8.2]),
        ("pad", [7.5, 5.2, -0.4]),
        ("pin", [6.2, 6.1, -0.3]),
        ("foot", [9.0, 0.0, 0.0]),
        ("head", [9.0, 0.2, 3.5]),
    ];
    nodes.extend(others.map(|(id, at)| node(id.into(), at.into())));

    // Crossed ties, and a post that leans on the first floor.
    let rod = json!({"pipe": {"diameter": 0.05, "thickness": 0.004}});
    for (start, end) in [("a0", "b1"), ("b0", "a1"), ("b1", "c2"), ("c1", "b2")] {
        add(
            start.into(),
            end.into(),
            rod.clone(),
            json!({"sense": "TENSION_ONLY", "end_offset": {"z": -0.2}}),
        );
    }
    let angle = json!({"angle": {"height": 0.15, "width": 0.1, "thickness": 0.012}});
    add("foot".into(), "head".into(), angle, json!({"kind": "BEAM", "segments": 2, "up": {"x": 1}}));

    let floor = |level: u32| names.map(|name| format!("{name}{level}")).to_vec();
    let diaphragm = |level: u32| json!({"id": format!("floor{level}"), "kind": "DIAPHRAGM", "nodes": ([floor(level), vec![format!("centre{level}")]].concat())});
    let all = ["UX", "UY", "UZ", "RX", "RY", "RZ"];
    json!({
        "shear_deformation": true,
        "mass_matrix": if seed % 2 == 1 { "LUMPED" } else { "CONSISTENT" },
        "nodes": nodes, "members": members, "sections": sections,
        "materials": [{"id": "steel", "elastic_modulus": 2.1e11, "density": 7850, "yield_stress": 3.55e8, "thermal_expansion": 1.2e-5}],
        "constraints": [diaphragm(1), diaphragm(2),
            {"id": "stand", "kind": "RIGID_BODY", "nodes": ["tank", "a2"]},
            {"id": "plinth", "kind": "RIGID_BODY", "nodes": ["c0", "pad", "pin"]},
            {"id": "link", "kind": "EQUAL", "nodes": ["head", "b1"], "dofs": ["UX", "UY"]}],
        "supports": [{"node": "a0", "fixed": all}, {"node": "b0", "fixed": all}, {"node": "foot", "fixed": all},
            {"node": "d0", "x_axis": {"x": 1, "y": 0.5, "z": 0.2}, "fixed": ["UY", "UZ", "RZ"],
                "springs": [{"dof": "UX", "stiffness": 5e7}, {"dof": "RY", "stiffness": 2e7}]},
            {"node": "pin", "fixed": ["UX", "UY", "UZ"]},
            {"node": "pad", "x_axis": {"x": 1, "z": 0.3}, "fixed": ["UZ"]},
            {"node": "c0", "springs": [{"dof": "UZ", "stiffness": 3e8}, {"dof": "UX", "stiffness": 1e8}]}],
        "masses": [{"node": "tank", "mass": 1500}, {"node": "centre1", "mass": 5000, "rotary_inertia": {"z": 2e4}},
            {"node": "c0", "mass": 800}],
        "panels": [{"id": "slab", "nodes": floor(1)}, {"id": "roof", "nodes": floor(2), "span": {"x": 1, "y": 0.3}}],
        "mass_source": {"dead": 1, "live": 0.3},
        "load_cases": [
            {"id": "dead", "self_weight": {"z": -1}, "nodal": [{"node": "head", "force": {"z": -2e4}}],
                "pressures": [{"panel": "slab", "intensity": {"z": -4e3}}, {"panel": "roof", "normal": -2.5e3}]},
            {"id": "live", "point": [{"member": "b1-c1", "position": 0.3, "force": {"x": 2e3, "z": -3e4}}],
                "nodal": [{"node": "tank", "force": {"z": -5e4}}],
                "distributed": [{"member": "a2-b2", "intensity": {"y": 800, "z": -3e3}, "projected": true}],
                "temperatures": [{"member": "c2-d2", "change": 5, "gradient_y": 20, "gradient_z": 60}],
                "settlements": [{"node": "d0", "dof": "UZ", "value": -0.002}, {"node": "pad", "dof": "UZ", "value": -0.001}]},
            {"id": "wind", "nodal": [{"node": "centre1", "force": {"x": 6e4, "y": 3e4}},
                {"node": "centre2", "force": {"x": 4e4, "y": 5e4}, "moment": {"z": near(2e4)}}]}],
        "seismic_cases": [{"id": "shaking", "direction": {"x": 1, "y": near(1.0)}, "modes": 4, "missing_mass": true,
            "en1998": {"ground_acceleration": 2.5, "ground_type": "C"}, "accidental_eccentricity": 0.05}],
        "combinations": [
            {"id": "storm", "factors": {"dead": 1.35, "live": 1.05, "wind": 1.5}, "notional": {"x": 0.005, "y": -0.003}},
            {"id": "lull", "factors": {"dead": 1, "live": 1.5, "wind": -1}},
            {"id": "quake", "factors": {"dead": 1, "wind": 1, "shaking": 1}}],
    })
}

/// The same with ties that cannot go slack, so that its cases add up.
pub fn linear_building(seed: u64) -> Value {
    let mut model = building(seed);
    for member in model["members"].as_array_mut().unwrap() {
        member.as_object_mut().unwrap().remove("sense");
    }
    model
}
