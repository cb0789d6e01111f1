//! What holds for any structure: equilibrium, and the same answer however it is described.

use nalgebra::Rotation3;
use serde_json::{Value, json};

use crate::support::Server;
use crate::support::models::*;

/// Results that depend on no axes and no order: a length, forces, stresses, frequencies and factors.
/// Each comes with the powers of length and of force in its unit.
fn invariants(server: &Server, model: &Value) -> Vec<(f64, [i32; 2])> {
    let call = |rpc: &str, mut request: Value| {
        request["model"] = model.clone();
        server.call(rpc, &request).unwrap()
    };
    let mut found = vec![];
    for second_order in [false, true] {
        let statics = call("Analyze/Static", json!({"loads": ["light"], "second_order": second_order}));
        let state = &statics["results"][0]["state"];
        found.push((vector(&by_id(&state["nodes"], &"n6".into())["displacement"]).norm(), [1, 0]));
        found.push((number(&statics["results"][0]["compliance"]), [1, 1]));
        for member in ["m1", "m4", "m9", "m14"].map(|id| by_id(&state["members"], &id.into())) {
            found.extend([(number(&member["axial_force"]), [0, 1]), (number(&member["stress"]), [-2, 1])]);
        }
    }
    let peaks = &call("Analyze/Spectrum", json!({"loads": ["cqc"]}))["results"][0];
    found.push((number(&peaks["shaking"][0]["base_shear"]), [0, 1]));
    found.push((number(&by_id(&peaks["peak"]["members"], &"m9".into())["stress"]), [-2, 1]));
    let (modes, buckling) = (
        call("Eigen/Modes", json!({"count": 4})),
        call("Eigen/Buckling", json!({"load": "both", "count": 2})),
    );
    found.extend(list(&modes["modes"]).iter().map(|mode| (number(&mode["frequency"]), [0, 0])));
    found.extend(list(&buckling["modes"]).iter().map(|mode| (number(&mode["factor"]), [0, 0])));
    found
}

/// `units` is how many of the changed model's make a metre and a newton.
fn assert_invariant(
    kinds: &[Kind],
    units: [f64; 2],
    prepare: impl Fn(&mut Value),
    change: impl Fn(&mut Value, u64),
) {
    let server = Server::start();
    for (seed, &kind) in (0..3).flat_map(|seed| kinds.iter().map(move |kind| (seed, kind))) {
        let mut model = random_model(seed, kind);
        prepare(&mut model);
        let before = invariants(&server, &model);
        change(&mut model, seed);
        let after = invariants(&server, &model);
        assert_eq!(before.len(), after.len());
        for ((old, [length, force]), (new, _)) in before.into_iter().zip(after) {
            assert_near(new, old * units[0].powi(length) * units[1].powi(force), 1e-7);
        }
    }
}

fn items<'a>(model: &'a mut Value, name: &str) -> &'a mut Vec<Value> {
    model[name].as_array_mut().unwrap()
}

#[test]
fn moving_changes_nothing() {
    assert_invariant(
        &KINDS,
        [1.0; 2],
        |_| {},
        |model, _| {
            items(model, "nodes")
                .iter_mut()
                .for_each(|node| place(node, vector(node) + Vec3::new(5e4, -3e3, 700.0)));
        },
    );
}

#[test]
fn turning_changes_nothing() {
    // Springs and settlements act along the global axes, so they must be alike in all or absent.
    let prepare = |model: &mut Value| {
        each_field(model, &["stiffness"], &mut |spring| *spring = 2e8.into());
        model["load_cases"][1]["settlements"] = json!([]);
    };
    assert_invariant(&[KINDS[1], KINDS[3]], [1.0; 2], prepare, |model, seed| {
        let turn = Rotation3::new(Vec3::new(0.4, -1.1, 0.7) * (1.0 + seed as f64));
        let local = model["load_cases"][1]["distributed"].get(1).cloned();
        items(model, "nodes").iter_mut().for_each(|node| place(node, turn * vector(node)));
        let vectors = ["up", "force", "moment", "intensity", "self_weight", "direction"];
        each_field(model, &vectors, &mut |field| place(field, turn * vector(field)));
        if let Some(local) = local {
            model["load_cases"][1]["distributed"][1] = local;
        }
    });
}

#[test]
fn renumbering_changes_nothing() {
    assert_invariant(
        &KINDS,
        [1.0; 2],
        |_| {},
        |model, seed| {
            for name in ["nodes", "members", "sections", "supports", "masses", "load_cases"] {
                fastrand::Rng::with_seed(seed).shuffle(items(model, name));
            }
        },
    );
}

#[test]
fn other_units_change_nothing() {
    // Inches, kips and pounds, by their definitions.
    let (length, force, mass) = (1.0 / 0.0254, 1.0 / 4_448.221_615_260_5, 1.0 / 0.453_592_37);
    assert_invariant(
        &KINDS,
        [length, force],
        |_| {},
        |model, _| {
            for (names, factor) in [
                (&["nodes", "sections", "settlements", "accelerations"][..], length),
                (&["force"], force),
                (&["moment"], force * length),
                (&["intensity", "end_intensity", "stiffness"], force / length),
                (&["elastic_modulus", "yield_stress"], force / length / length),
                (&["density"], mass / length / length / length),
                (&["mass"], mass),
            ] {
                each_field(model, names, &mut |field| scale(field, factor));
            }
            model["units"] = json!({"length": "in", "force": "kip", "mass": "lb"});
        },
    );
}

#[test]
fn reactions_balance_the_loads() {
    let server = Server::start();
    for (seed, kind) in (0..5).flat_map(|seed| KINDS.map(|kind| (seed, kind))) {
        let mut model = random_model(seed, kind);
        if kind.beams {
            model["load_cases"][1]["distributed"][1]["local"] = false.into();
        }
        let answer = server.call("Analyze/Static", &json!({"model": model, "loads": ["live"]})).unwrap();
        let at = |node: &Value| vector(by_id(&model["nodes"], node));
        let ends =
            |load: &Value| ["start", "end"].map(|end| at(&by_id(&model["members"], &load["member"])[end]));
        let along = |load: &Value, position: f64| ends(load)[0].lerp(&ends(load)[1], position);

        // Each action is a point, a force and a moment.
        let (case, mut actions) = (&model["load_cases"][1], vec![]);
        for load in list(&case["nodal"]).iter().chain(list(&answer["results"][0]["state"]["reactions"])) {
            actions.push([at(&load["node"]), vector(&load["force"]), vector(&load["moment"])]);
        }
        for load in list(&case["point"]) {
            actions.push([
                along(load, number(&load["position"])),
                vector(&load["force"]),
                vector(&load["moment"]),
            ]);
        }
        for load in list(&case["distributed"]) {
            let (from, to) = (
                load["start_position"].as_f64().unwrap_or(0.0),
                load["end_position"].as_f64().unwrap_or(1.0),
            );
            let half = (along(load, to) - along(load, from)).norm() / 2.0;
            // A trapezoid is two triangles.
            let last = load.get("end_intensity").unwrap_or(&load["intensity"]);
            actions.push([
                along(load, (2.0 * from + to) / 3.0),
                vector(&load["intensity"]) * half,
                Vec3::zeros(),
            ]);
            actions.push([along(load, (from + 2.0 * to) / 3.0), vector(last) * half, Vec3::zeros()]);
        }
        let force: Vec3 = actions.iter().map(|[_, force, _]| force).sum();
        let moment: Vec3 = actions.iter().map(|[at, force, moment]| at.cross(force) + moment).sum();
        assert!(force.norm() < 1e-5 && moment.norm() < 1e-3, "{kind:?} {seed}: {force} {moment}");
    }
}

#[test]
fn the_worst_stress_is_no_less_than_at_any_station() {
    let server = Server::start();
    for seed in 0..5 {
        let mut model = random_model(seed, KINDS[3]);
        let (area, wy, wz) = (0.006, 5e-4, 2e-4);
        for section in items(&mut model, "sections") {
            *section = json!({"id": section["id"], "properties":
                {"area": area, "iy": 6e-5, "iz": 2e-5, "torsion_constant": 1e-5, "wy": wy, "wz": wz}});
        }
        let answer = server
            .call("Analyze/Static", &json!({"model": model, "loads": ["both"], "stations": 1001}))
            .unwrap();
        for member in
            ["m0", "m4", "m9"].map(|id| by_id(&answer["results"][0]["state"]["members"], &id.into()))
        {
            let stress = |station: &Value| {
                let (force, moment) = (vector(&station["force"]), vector(&station["moment"]));
                force.x.abs() / area + moment.y.abs() / wy + moment.z.abs() / wz
            };
            let sampled = list(&member["stations"]).iter().map(stress).fold(0.0, f64::max);
            assert!((1.0 - 1e-12..1.0 + 1e-5).contains(&(number(&member["stress"]) / sampled)), "{member}");
        }
    }
}
