//! Frequencies and buckling loads against closed forms, in the cases that trouble eigensolvers.

use std::f64::consts::{PI, TAU};

use serde_json::{Value, json};

use crate::support::Server;
use crate::support::models::*;

const LENGTH: f64 = 6.0;
/// E I, and the mass per length.
const RIGIDITY: f64 = 2e11 * 8e-6;
const LINE_MASS: f64 = 7850.0 * 0.004;
const EULER: f64 = PI * PI * RIGIDITY / (LENGTH * LENGTH);
const ALL: [&str; 6] = ["UX", "UY", "UZ", "RX", "RY", "RZ"];

/// Separate upright beams, each drawn as one member, held alike and pushed down by one of `loads`.
fn columns(plane: &str, [foot, head]: [&[&str]; 2], loads: &[f64]) -> Value {
    let each = |make: &dyn Fn(usize) -> Vec<Value>| (0..loads.len()).flat_map(make).collect::<Vec<_>>();
    json!({
        "plane": plane,
        "nodes": each(&|k| vec![json!({"id": format!("foot{k}"), "x": k}), json!({"id": format!("head{k}"), "x": k, "z": LENGTH})]),
        "members": each(&|k| vec![json!({"id": format!("c{k}"), "start": format!("foot{k}"), "end": format!("head{k}"),
            "kind": "BEAM", "section": "s", "material": "m"})]),
        "sections": [{"id": "s", "properties": {"area": 0.004, "iy": 8e-6, "iz": 8e-6, "torsion_constant": 1.6e-5}}],
        "materials": [{"id": "m", "elastic_modulus": 2e11, "density": 7850}],
        "supports": each(&|k| vec![json!({"node": format!("foot{k}"), "fixed": foot}), json!({"node": format!("head{k}"), "fixed": head})]),
        "load_cases": [{"id": "push", "nodal": each(&|k| vec![json!({"node": format!("head{k}"), "force": {"z": -loads[k]}})])}],
    })
}

fn frequency(root: f64) -> f64 {
    (root / LENGTH).powi(2) * (RIGIDITY / LINE_MASS).sqrt() / TAU
}

fn assert_modes(answer: &Value, field: &str, expected: &[f64]) {
    assert_eq!(list(&answer["modes"]).len(), expected.len());
    for (mode, &expected) in list(&answer["modes"]).iter().zip(expected) {
        assert_near(number(&mode[field]), expected, 1e-3);
    }
}

#[test]
fn no_copy_of_a_repeated_mode_is_missed() {
    let (server, model) = (Server::start(), columns("PLANE_UNSPECIFIED", [&ALL, &[]], &[1e3; 19]));
    let repeated = |first: f64, second: f64| [vec![first; 38], vec![second; 2]].concat();
    let modes = server.call("Eigen/Modes", &json!({"model": model, "count": 40})).unwrap();
    assert_modes(&modes, "frequency", &repeated(frequency(1.875_104), frequency(4.694_091)));
    let buckling = server.call("Eigen/Buckling", &json!({"model": model, "count": 40})).unwrap();
    assert_modes(&buckling, "factor", &repeated(EULER / 4e3, 9.0 * EULER / 4e3));
}

#[test]
fn a_floating_beam_has_rigid_modes_then_its_own() {
    let model = columns("PLANE_UNSPECIFIED", [&[], &[]], &[0.0]);
    let modes = Server::start().call("Eigen/Modes", &json!({"model": model, "count": 9})).unwrap();
    let bending = [4.730_041, 4.730_041, 7.853_205].map(frequency);
    assert_modes(&modes, "frequency", &[&[0.0; 6][..], &bending].concat());
    assert!(warnings(&modes).contains(&"RIGID_MODES"));
}

#[test]
fn a_mode_between_the_nodes_is_visible() {
    let (server, model) = (Server::start(), columns("XZ", [&ALL, &["UX", "RY"]], &[1e3]));
    let modes = server.call("Eigen/Modes", &json!({"model": model, "count": 2})).unwrap();
    assert_modes(&modes, "frequency", &[4.730_041, 7.853_205].map(frequency));
    let buckling = server.call("Eigen/Buckling", &json!({"model": model, "count": 1})).unwrap();
    assert_modes(&buckling, "factor", &[4.0 * EULER / 1e3]);
    let sway = list(&buckling["modes"][0]["members"][0]["displacements"]).iter().map(|point| vector(point).x);
    assert_near(sway.fold(0.0, f64::max), 1.0, 1e-12);
}

#[test]
fn buckling_is_found_at_any_load_and_among_tension() {
    let server = Server::start();
    for load in [1e-6, 1.0, 1e6, 1e12] {
        let mut loads = [-1e4 * load; 30];
        loads[7] = load;
        let model = columns("XZ", [&["UX", "UZ"], &["UX"]], &loads);
        let buckling = server.call("Eigen/Buckling", &json!({"model": model, "count": 3})).unwrap();
        assert_modes(&buckling, "factor", &[1.0, 4.0, 9.0].map(|square| square * EULER / load));
    }
}

#[test]
fn an_overstrained_hairline_does_not_hide_buckling() {
    let mut model = columns("XZ", [&["UX", "UZ"], &["UX"]], &[1.0, 1.0]);
    model["sections"] = json!([model["sections"][0], {"id": "hair", "properties": {"area": 1e-12}}]);
    (model["members"][1]["kind"], model["members"][1]["section"]) = ("BAR".into(), "hair".into());
    let buckling = Server::start().call("Eigen/Buckling", &json!({"model": model, "count": 1})).unwrap();
    assert_modes(&buckling, "factor", &[EULER]);
}

#[test]
fn a_column_buckles_under_its_own_weight_as_greenhill_found() {
    let mut model = columns("XZ", [&ALL, &[]], &[0.0]);
    model["load_cases"][0]["self_weight"] = json!({"z": -1});
    let buckling = Server::start().call("Eigen/Buckling", &json!({"model": model, "count": 1})).unwrap();
    assert_modes(&buckling, "factor", &[7.837_35 * RIGIDITY / (LINE_MASS * 9.806_65 * LENGTH.powi(3))]);
}

#[test]
fn massless_freedoms_leave_the_modes_of_the_masses() {
    let mut model = columns("PLANE_UNSPECIFIED", [&ALL, &[]], &[0.0]);
    model["materials"][0]["density"] = 0.into();
    model["masses"] = json!([{"node": "head0", "mass": 500, "rotary_inertia": {"z": 40}}]);
    let modes = Server::start().call("Eigen/Modes", &json!({"model": model})).unwrap();
    let (sway, twist) = (3.0 * RIGIDITY / LENGTH.powi(3) / 500.0, 2e11 / 2.6 * 1.6e-5 / LENGTH / 40.0);
    let squares = [sway, sway, twist, 2e11 * 0.004 / LENGTH / 500.0];
    assert_modes(&modes, "frequency", &squares.map(|square| square.sqrt() / TAU));
    assert!(warnings(&modes).contains(&"FEWER_MODES"));
}

#[test]
fn a_spectrum_takes_a_whole_cluster_and_warns_of_too_little_mass() {
    let mut model = columns("PLANE_UNSPECIFIED", [&ALL, &[]], &[0.0]);
    model["seismic_cases"] = json!([{"id": "quake", "direction": {"x": 3, "y": 4}, "rule": "SRSS", "modes": 1,
        "table": {"periods": [1], "accelerations": [2]}}]);
    let answer = Server::start().call("Analyze/Spectrum", &json!({"model": model})).unwrap();
    let shaking = &answer["results"][0]["shaking"][0];
    // A cantilever's first mode carries 61.31% of its mass.
    assert_eq!(shaking["modes"], 2);
    assert_near(number(&shaking["base_shear"]), 0.6131 * LINE_MASS * LENGTH * 2.0, 1e-3);
    assert!(warnings(&answer).contains(&"LOW_MODAL_MASS"));
}
