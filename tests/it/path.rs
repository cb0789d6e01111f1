//! Large-displacement paths, against closed forms and published benchmarks.

use std::f64::consts::{PI, TAU};

use serde_json::{Value, json};

use crate::support::Server;
use crate::support::models::*;

const FIXED: [&str; 6] = ["UX", "UY", "UZ", "RX", "RY", "RZ"];
/// Of [`chain`]'s section: EA, the lesser EI, and GJ.
const AXIAL: f64 = 2e9;
const BENDING: f64 = 2e6;
const TORSION: f64 = 8e5;

/// Beams in space from each point to the next, built in at the first. Nodes and members count from 0.
fn chain(points: &[[f64; 3]], mut case: Value) -> Value {
    let node = |(k, [x, y, z]): (usize, &[f64; 3])| json!({"id": k.to_string(), "x": x, "y": y, "z": z});
    let beam = |k: usize| json!({"id": k.to_string(), "start": k.to_string(), "end": (k + 1).to_string(), "kind": "BEAM", "section": "s", "material": "m"});
    case["id"] = "load".into();
    json!({"nodes": points.iter().enumerate().map(node).collect::<Vec<_>>(),
        "members": (0..points.len() - 1).map(beam).collect::<Vec<_>>(),
        "sections": [{"id": "s", "properties": {"area": 0.01, "iy": 1e-5, "iz": 2e-5, "torsion_constant": 1e-5, "wy": 1e-4, "wz": 1e-4}}],
        "materials": [{"id": "m", "elastic_modulus": 2e11, "shear_modulus": 8e10, "density": 7850, "thermal_expansion": 1e-5}],
        "supports": [{"node": "0", "fixed": FIXED}], "load_cases": [case]})
}

fn push(node: &str, force: [f64; 3]) -> Value {
    json!({"nodal": [{"node": node, "force": written(force.into())}]})
}

fn add(items: &mut Value, item: Value) {
    items.as_array_mut().unwrap().push(item);
}

fn critical(server: &Server, model: &Value) -> f64 {
    number(&server.call("Analyze/Path", &json!({"model": model})).unwrap()["critical_factor"])
}

/// Two bars that rise to a ridge over a half-span of 10, and their limit load.
fn ridge(rise: f64) -> (Value, f64) {
    let mut model = chain(&[[0.0; 3], [10.0, 0.0, rise], [20.0, 0.0, 0.0]], push("1", [0.0, 0.0, -1.0]));
    each_field(&mut model, &["kind"], &mut |kind| *kind = "BAR".into());
    add(&mut model["supports"], json!({"node": "2", "fixed": FIXED}));
    model["plane"] = "XZ".into();
    let (rest, pressed) = (rise.hypot(10.0), (100.0 * rise.hypot(10.0)).cbrt());
    (model, 2.0 * AXIAL * (pressed.recip() - rest.recip()) * (pressed * pressed - 100.0).sqrt())
}

#[test]
fn two_bars_snap_through() {
    let server = Server::start();
    for (model, limit) in [0.01, 1.0, 8.0].map(ridge) {
        assert_near(critical(&server, &model), limit, 1e-7);
    }
}

#[test]
fn a_small_snap_is_not_lost_beside_a_large_motion() {
    let (mut model, limit) = ridge(0.1);
    add(&mut model["nodes"], json!({"id": "soft", "x": 9000}));
    add(&mut model["nodes"], json!({"id": "sprung", "x": 5000}));
    add(
        &mut model["members"],
        json!({"id": "link", "start": "soft", "end": "sprung", "section": "s", "material": "m"}),
    );
    add(
        &mut model["supports"],
        json!({"node": "sprung", "fixed": ["UZ"], "springs": [{"dof": "UX", "stiffness": 1}]}),
    );
    add(&mut model["load_cases"][0]["nodal"], json!({"node": "soft", "force": {"x": 1}}));
    assert_near(critical(&Server::start(), &model), limit, 1e-4);
}

#[test]
fn columns_bifurcate_under_every_kind_of_load() {
    let (server, euler, upright) = (Server::start(), PI * PI * BENDING / 100.0, [[0.0; 3], [0.0, 0.0, 10.0]]);
    let leaning = chain(&[[1.0, 2.0, 3.0], [1.0, 8.0, 11.0]], push("1", [0.0, -0.6, -0.8]));
    assert_near(critical(&server, &leaning), euler / 4.0, 1e-3);
    // Greenhill's column, under its own weight.
    assert_near(
        critical(&server, &chain(&upright, json!({"self_weight": {"z": -1}}))),
        7.837 * BENDING / (78.5e3 * 9.80665),
        1e-3,
    );

    let mut heated = chain(&upright, json!({"temperatures": [{"member": "0", "change": 1}]}));
    add(&mut heated["supports"], json!({"node": "1", "fixed": FIXED}));
    assert_near(critical(&server, &heated), 4.0 * euler / (AXIAL * 1e-5), 1e-3);

    let mut pinned = heated;
    pinned["load_cases"] =
        json!([{"id": "load", "settlements": [{"node": "1", "dof": "UZ", "value": -1e-3}]}]);
    (pinned["members"][0]["start_releases"], pinned["members"][0]["end_releases"]) =
        (json!(["RX", "RY", "RZ"]), json!(["RY", "RZ"]));
    assert_near(critical(&server, &pinned), euler / (AXIAL * 1e-4), 1e-3);
}

/// Prandtl's cantilever.
#[test]
fn a_deep_beam_buckles_sideways() {
    let mut model = chain(&[[0.0; 3], [10.0, 0.0, 0.0]], push("1", [0.0, 0.0, -1.0]));
    model["sections"][0]["properties"]["iy"] = 1e-2.into();
    assert_near(critical(&Server::start(), &model), 4.013 * (2.0 * BENDING * TORSION).sqrt() / 100.0, 4e-3);
}

/// The elastica at P L^2 / EI = 10, from its elliptic integrals.
#[test]
fn a_cantilever_bends_far_and_stops_at_max_factor() {
    let mut model = chain(&[[0.0; 3], [10.0, 0.0, 0.0]], push("1", [0.0, 0.0, -BENDING / 100.0]));
    model["plane"] = "XZ".into();
    let found = Server::start().call("Analyze/Path", &json!({"model": model, "max_factor": 10})).unwrap();
    let (points, state) = (list(&found["points"]), &found["state"]);
    assert!(found["critical_factor"].is_null() && points[0]["factor"] == 0.0);
    assert!(points.windows(2).all(|pair| number(&pair[0]["factor"]) < number(&pair[1]["factor"])));
    assert_eq!(points[points.len() - 1]["factor"], 10.0);
    assert_near(number(&points[points.len() - 1]["displacement"]), 8.1061, 1e-3);
    assert_near(number(&state["nodes"][1]["displacement"]["x"]), -5.5500, 1e-3);
    assert_near(number(&state["reactions"][0]["moment"]["y"]), -2e5 * 4.45, 1e-3);
    assert_near(number(&state["members"][0]["stress"]), 2e5 * 4.45 / 1e-4, 1e-3);
    assert_near(number(&state["members"][0]["axial_force"]), 2e5 * 1.43029f64.sin(), 1e-3);
}

#[test]
fn a_moment_rolls_a_beam_into_a_ring() {
    let mut model = chain(
        &[[0.0; 3], [10.0, 0.0, 0.0]],
        json!({"nodal": [{"node": "1", "moment": {"y": TAU * BENDING / 10.0}}]}),
    );
    (model["plane"], model["members"][0]["segments"]) = ("XZ".into(), 24.into());
    let found = Server::start().call("Analyze/Path", &json!({"model": model, "max_factor": 1})).unwrap();
    assert!((vector(&found["state"]["nodes"][1]["displacement"]) + Vec3::x() * 10.0).norm() < 5e-3);
}

#[test]
fn a_path_with_no_critical_point_says_so() {
    let (mut model, _) = ridge(1.0);
    model["load_cases"][0]["nodal"][0]["force"]["z"] = 1.into();
    model["materials"][0]["yield_stress"] = 2.35e8.into();
    let server = Server::start();
    let found = server.call("Analyze/Path", &json!({"model": model, "only": {"nodes": ["1"]}})).unwrap();
    assert!(found["critical_factor"].is_null());
    assert_eq!(warnings(&found), ["NO_CRITICAL_POINT", "PAST_YIELD"]);
    assert_eq!(list(&found["state"]["nodes"]).len(), 1);
    let refusal = server.call("Analyze/Path", &json!({"model": model, "max_factor": -1})).unwrap_err();
    assert!(refusal.message().contains("max_factor"));
}

fn critical_gradient(server: &Server, model: &Value, variables: Value) -> Value {
    let quantities = json!([{"id": "critical", "critical_factor": {}}]);
    let request = json!({"model": model, "variables": variables, "quantities": quantities});
    server.call("Sensitivity/Gradients", &request).unwrap()
}

fn moving(node: &str, direction: Value) -> Value {
    json!({"id": direction.to_string(), "shape": {"moves": [{"node": node, "direction": direction}]}})
}

#[test]
fn a_limit_load_has_the_gradient_of_its_closed_form() {
    let (model, limit) = ridge(1.0);
    let variables = json!([{"id": "bars", "size": {"members": ["0", "1"]}}, moving("1", json!({"z": 1}))]);
    let found = critical_gradient(&Server::start(), &model, variables);
    let derivatives = &found["gradients"][0]["derivatives"];
    assert_near(number(&found["gradients"][0]["value"]), limit, 1e-8);
    assert_near(number(&derivatives[0]), limit / 0.01, 1e-5);
    assert_near(number(&derivatives[1]), (ridge(1.0001).1 - ridge(0.9999).1) / 2e-4, 1e-5);
    assert!(!warnings(&found).contains(&"IMPERFECTION_SENSITIVE"));
}

/// Under its own weight, a column's factor goes as its area and as the inverse cube of its height.
#[test]
fn a_bifurcation_has_the_gradient_of_its_closed_form() {
    let server = Server::start();
    let mut model = chain(&[[0.0; 3], [0.0, 0.0, 10.0]], json!({"self_weight": {"z": -1}}));
    let variables = json!([{"id": "area", "size": {"members": ["0"]}}, moving("1", json!({"z": 1}))]);
    let found = critical_gradient(&server, &model, variables.clone());
    let (factor, derivatives) =
        (number(&found["gradients"][0]["value"]), &found["gradients"][0]["derivatives"]);
    assert_near(number(&derivatives[0]), factor / 0.01, 1e-3);
    assert_near(number(&derivatives[1]), -3.0 * factor / 10.0, 1e-3);
    assert!(warnings(&found).is_empty());

    let leaning = critical_gradient(&server, &model, json!([moving("1", json!({"x": 1}))]));
    assert_eq!(warnings(&leaning), ["IMPERFECTION_SENSITIVE"]);

    model["sections"][0]["properties"]["iz"] = 1e-5.into();
    let round = critical_gradient(&server, &model, variables);
    assert_eq!(warnings(&round), ["COINCIDENT_CRITICAL_POINTS"]);
    assert_near(number(&round["gradients"][0]["derivatives"][0]), factor / 0.01, 1e-3);
}

/// A truss's critical factor is proportional to all its areas together.
#[test]
fn a_domes_derivatives_sum_to_its_factor() {
    let server = Server::start();
    for case in [
        include_str!("../cases/nonlinear/dome-132-path.json"),
        include_str!("../cases/nonlinear/dome-126-path.json"),
    ] {
        let model = serde_json::from_str::<Value>(case).unwrap()["request"]["model"].take();
        let found = critical_gradient(&server, &model, json!([]));
        let gradient = &found["gradients"][0];
        let area =
            |member: &Value| number(&by_id(&model["sections"], &member["section"])["properties"]["area"]);
        let terms = list(&model["members"]).iter().zip(list(&gradient["derivatives"]));
        assert_near(
            terms.map(|(member, slope)| area(member) * number(slope)).sum(),
            critical(&server, &model),
            1e-4,
        );
    }
}

#[test]
fn a_critical_factor_that_does_not_exist_is_refused() {
    let (mut model, _) = ridge(1.0);
    model["load_cases"][0]["nodal"][0]["force"]["z"] = 1.into();
    let request = json!({"model": model, "quantities": [{"id": "critical", "critical_factor": {}}]});
    let refusal = Server::start().call("Sensitivity/Gradients", &request).unwrap_err();
    assert!(refusal.message().contains("no critical point"));
}
