//! Seeded random models, away from the origin and the axes, and ways to read and change them.

use fastrand::Rng;
use nalgebra::Vector3;
use serde_json::{Value, json};

pub type Vec3 = Vector3<f64>;

/// What a random model is made of.
#[derive(Clone, Copy, Debug)]
pub struct Kind {
    pub space: bool,
    pub beams: bool,
}

pub const KINDS: [Kind; 4] = [
    Kind { space: false, beams: false },
    Kind { space: true, beams: false },
    Kind { space: false, beams: true },
    Kind { space: true, beams: true },
];

pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// A node or a vector. What is left out is zero.
pub fn vector(value: &Value) -> Vec3 {
    Vec3::from(["x", "y", "z"].map(|axis| value[axis].as_f64().unwrap_or(0.0)))
}

pub fn written(v: Vec3) -> Value {
    json!({"x": v.x, "y": v.y, "z": v.z})
}

/// Overwrites the coordinates of a node or a vector.
pub fn place(value: &mut Value, v: Vec3) {
    (value["x"], value["y"], value["z"]) = (v.x.into(), v.y.into(), v.z.into());
}

/// The item of a list that has this id.
pub fn by_id<'a>(items: &'a Value, id: &Value) -> &'a Value {
    list(items).iter().find(|item| item["id"] == *id).unwrap_or_else(|| panic!("nothing has the id {id}"))
}

/// The codes of an answer's warnings.
pub fn warnings(answer: &Value) -> Vec<&str> {
    list(&answer["warnings"]).iter().filter_map(|warning| warning["code"].as_str()).collect()
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, relative: f64) {
    assert!((found - expected).abs() <= relative * expected.abs(), "found {found}, expected {expected}");
}

/// Calls `change` on the value of every field with one of these names, however deep.
pub fn each_field(value: &mut Value, names: &[&str], change: &mut impl FnMut(&mut Value)) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| each_field(item, names, change)),
        Value::Object(fields) => fields.iter_mut().for_each(|(name, field)| {
            if names.contains(&name.as_str()) { change(field) } else { each_field(field, names, change) }
        }),
        _ => {}
    }
}

/// Multiplies every number within a value.
pub fn scale(value: &mut Value, factor: f64) {
    match value {
        Value::Number(_) => *value = (number(value) * factor).into(),
        Value::Array(items) => items.iter_mut().for_each(|item| scale(item, factor)),
        Value::Object(fields) => fields.values_mut().for_each(|field| scale(field, factor)),
        _ => {}
    }
}

struct Dice(Rng, Kind);

impl Dice {
    fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.0.f64()
    }

    /// A direction that stays in the model's space. A plane model lies in X-Z.
    fn force(&mut self, size: f64) -> Vec3 {
        let [x, y, z] = [0; 3].map(|_| self.between(-size, size));
        Vec3::new(x, if self.1.space { y } else { 0.0 }, z)
    }

    fn moment(&mut self, size: f64) -> Vec3 {
        if self.1.space { self.force(size) } else { Vec3::y() * self.between(-size, size) }
    }

    fn section(&mut self, id: usize) -> Value {
        let (height, width) = (self.between(0.15, 0.3), self.between(0.1, 0.2));
        let mut section = match id % 4 {
            0 => json!({"pipe": {"diameter": height, "thickness": 0.008}}),
            1 => json!({"box": {"height": height, "width": width, "thickness": 0.007}}),
            2 => json!({"i_shape": {"height": height, "width": width, "web": 0.008, "flange": 0.012}}),
            _ => json!({"rectangle": {"height": height / 2.0, "width": width / 2.0}}),
        };
        section["id"] = format!("s{id}").into();
        section
    }
}

/// A redundant steel structure in metres, newtons and kilograms. Its nodes are `n0` to `n6`, the first
/// three supported, and `n2` on springs. Member `mK` has section `sK`. Its static loads are `dead`, `live`,
/// `both` and `light`; `cqc`, `srss` and `quake` shake it.
pub fn random_model(seed: u64, kind: Kind) -> Value {
    let dice = &mut Dice(Rng::with_seed(seed), kind);
    let corners =
        [[0., 0., 0.], [5., 1., 0.], [2., 5., 0.], [0., 1., 4.], [5., 0., 5.], [2., 4., 7.], [4., 2., 10.]];
    let node = |(k, [x, y, z]): (usize, [f64; 3])| {
        let at = Vec3::new(37.0 + x, if kind.space { y - 12.0 } else { 0.0 }, 5.0 + z) + dice.force(0.5);
        json!({"id": format!("n{k}"), "x": at.x, "y": at.y, "z": at.z})
    };
    let nodes: Vec<Value> = corners.into_iter().enumerate().map(node).collect();
    let pairs = (3..7usize).flat_map(|end| (end.saturating_sub(4)..end).map(move |start| (start, end)));
    let mut members = vec![];
    for (k, (start, end)) in pairs.enumerate() {
        let mut member = json!({"id": format!("m{k}"), "start": format!("n{start}"), "end": format!("n{end}"),
            "section": format!("s{k}"), "material": "steel"});
        if kind.beams && k % 3 != 2 {
            member["kind"] = "BEAM".into();
            member["segments"] = (1 + k % 2).into();
            if kind.space {
                member["up"] = written(Vec3::new(1.0, -2.0, 0.3) + dice.force(0.2));
                member["roll_degrees"] = dice.between(-90.0, 90.0).into();
            }
        }
        members.push(member);
    }
    let held = if kind.beams { vec!["UX", "UY", "UZ", "RX", "RY", "RZ"] } else { vec!["UX", "UY", "UZ"] };
    let mut live = json!({"id": "live",
        "nodal": [{"node": "n6", "force": written(dice.force(2e5))}, {"node": "n4", "force": written(dice.force(2e5))}],
        "temperatures": [{"member": "m5", "change": 15}],
        "settlements": [{"node": "n1", "dof": "UZ", "value": -0.0005}]});
    if kind.beams {
        members[4]["end_releases"] = json!(["RY"]);
        members[9].as_object_mut().unwrap().remove("segments");
        live["nodal"][1]["moment"] = written(dice.moment(1e4));
        live["distributed"] = json!([
            {"member": "m4", "intensity": written(dice.force(2e4))},
            {"member": "m9", "intensity": written(dice.force(2e4)), "end_intensity": written(dice.force(2e4)),
                "start_position": 0.2, "end_position": 0.9, "local": true}]);
        live["point"] = json!([
            {"member": "m7", "position": 0.35, "force": written(dice.force(3e4)), "moment": written(dice.moment(1e4))}]);
    }
    let shaking = |id: &str, rule: &str, dice: &mut Dice| {
        json!({"id": id, "rule": rule, "modes": 5, "direction": written(dice.force(1.0)),
            "table": {"periods": [0, 2], "accelerations": [6, 1]}})
    };
    json!({
        "plane": if kind.space { "PLANE_UNSPECIFIED" } else { "XZ" },
        "mass_matrix": if seed % 3 == 2 { "LUMPED" } else { "CONSISTENT" },
        "sections": (0..members.len()).map(|k| dice.section(k)).collect::<Vec<_>>(),
        "nodes": nodes,
        "members": members,
        "materials": [{"id": "steel", "elastic_modulus": 2e11, "density": 7850, "yield_stress": 2.35e8,
            "thermal_expansion": 1.2e-5, "unit_cost": 9000}],
        "supports": [{"node": "n0", "fixed": held}, {"node": "n1", "fixed": ["UX", "UY", "UZ"]},
            {"node": "n2", "springs": (["UX", "UY", "UZ"].map(|dof| json!({"dof": dof, "stiffness": dice.between(1e8, 3e8)})))}],
        "masses": [{"node": "n6", "mass": 4000}, {"node": "n2", "mass": 2500}],
        "load_cases": [{"id": "dead", "self_weight": {"z": -1}, "nodal": [{"node": "n6", "force": {"z": -4e5}}]}, live],
        "seismic_cases": [shaking("cqc", "CQC", dice), shaking("srss", "SRSS", dice)],
        "combinations": [{"id": "both", "factors": {"dead": 1.35, "live": 1.5}},
            {"id": "light", "factors": {"dead": 0.15, "live": 0.15}},
            {"id": "quake", "factors": {"dead": 1, "cqc": 1, "srss": 0.3}}],
    })
}
