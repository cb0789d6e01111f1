//! What `Optimize.Design` says of the failures that its limits leave out, and the limits that cure them.

use std::f64::consts::PI;

use serde_json::{Value, json};
use tonic::Code;

use crate::command_line::Folder;
use crate::support::Server;
use crate::support::cases::load;
use crate::support::models::*;

fn request(name: &str) -> Value {
    load(&format!("trust/{name}"))["request"].take()
}

fn design(server: &Server, request: &Value) -> Value {
    server.call("Optimize/Design", request).unwrap()["result"].take()
}

fn warning<'a>(result: &'a Value, code: &str) -> &'a Value {
    list(&result["warnings"])
        .iter()
        .find(|warning| warning["code"] == code)
        .unwrap_or_else(|| panic!("no {code}"))
}

/// The number that follows some words in a warning.
fn figure(warning: &Value, after: &str) -> f64 {
    let rest = warning["message"].as_str().unwrap().split_once(after).unwrap().1;
    rest.split([' ', ',', ';']).next().unwrap().parse().unwrap()
}

/// The second moment and the section modulus of the mast's pipe, scaled to an area.
fn mast_section(area: f64) -> (f64, f64) {
    let ratio = area / (PI * 0.29 * 0.01);
    let inertia = PI / 64.0 * (0.3f64.powi(4) - 0.28f64.powi(4)) * ratio * ratio;
    (inertia, inertia / (0.15 * ratio.sqrt()))
}

#[test]
fn the_mast_is_warned_of_with_its_euler_factor() {
    let result = design(&Server::start(), &request("mast-that-sways"));
    let (inertia, _) = mast_section(number(&result["variables"][0]["number"]));
    let found = warning(&result, "SECOND_ORDER_MATTERS");
    assert_near(figure(found, "factor of "), PI * PI * 2.1e8 * inertia / 144.0 / 200.0, 3e-3);
    assert_eq!((&found["members"], warnings(&result).len()), (&json!(["1"]), 1));
}

#[test]
fn second_order_limits_size_the_mast_by_the_tangent_formula_even_from_a_start_that_buckles() {
    let (server, mut request) = (Server::start(), request("mast-that-sways"));
    let mut sized = |limit: Value, diameter: f64| {
        request["limits"] = json!([limit]);
        request["model"]["sections"][0]["pipe"] = json!({"diameter": diameter, "thickness": diameter / 30.0});
        let result = design(&server, &request);
        assert_eq!((&result["outcome"], warnings(&result)), (&json!("CONVERGED"), vec![]));
        let area = number(&result["variables"][0]["number"]);
        let (inertia, modulus) = mast_section(area);
        let k = (200.0 / (2.1e8 * inertia)).sqrt();
        let moment = 10.0 * (6.0 * k).tan() / k;
        (200.0 / area + moment / modulus, (moment - 60.0) / 200.0)
    };
    for diameter in [0.3, 0.03] {
        assert_near(sized(json!({"stress": {"second_order": true}}), diameter).0, 200e3, 1e-3);
        assert_near(
            sized(json!({"displacement": {"max": 0.3, "second_order": true}}), diameter).1,
            0.3,
            1e-3,
        );
    }
}

#[test]
fn a_catalogue_strut_sized_to_second_order_holds_in_a_second_order_analysis() {
    let (server, mut request) = (Server::start(), request("strut-with-side-load"));
    request["limits"][0]["stress"]["second_order"] = true.into();
    let result = design(&server, &request);
    assert_eq!((&result["outcome"], warnings(&result)), (&json!("CONVERGED"), vec![]));
    let checked =
        server.call("Analyze/Static", &json!({"model": result["model"], "second_order": true})).unwrap();
    let stress = number(&checked["results"][0]["state"]["members"][0]["stress"]);
    assert!((0.7..1.000_001).contains(&(stress / 355e3)), "{stress}");
}

#[test]
fn a_beam_that_would_tip_over_is_named_until_it_is_restrained() {
    let (server, mut request) = (Server::start(), request("sag-not-limited"));
    let result = design(&server, &request);
    // 5 q L^4 / 384 E I for the IPE 270, and its columns' shortening.
    assert_near(figure(warning(&result, "SAG_NOT_LIMITED"), "the first by "), 0.0857 + 0.0001, 3e-3);
    assert_eq!(warning(&result, "LATERAL_TORSIONAL_UNCHECKED")["members"], json!(["beam"]));

    request["model"]["spans"] = json!([{"id": "floor", "members": ["beam"], "top_flange_held": true}]);
    assert!(!warnings(&design(&server, &request)).contains(&"LATERAL_TORSIONAL_UNCHECKED"));
}

#[test]
fn a_shaken_beam_is_limited_between_its_nodes() {
    let (server, mut request) = (Server::start(), request("sag-between-nodes"));
    request["model"]["seismic_cases"] = json!([{"id": "quake", "direction": {"z": 1}, "modes": 6, "table": {"periods": [0, 9], "accelerations": [9, 9]}}]);
    request["variables"] = json!([{"id": "beam", "size": {"members": ["beam"], "lower": 1e-4}}]);
    request["limits"] = json!([{"displacement": {"max": 0.002, "along_members": true, "loads": ["quake"]}}]);
    let result = design(&server, &request);
    let shaken = server.call("Analyze/Spectrum", &json!({"model": result["model"], "stations": 3})).unwrap();
    let middle = &shaken["results"][0]["peak"]["members"][1]["stations"][1]["displacement"];
    assert_near(vector(middle).z, 0.002, 1e-4);
}

#[test]
fn options_that_plastic_theory_cannot_honour_are_refused_by_name() {
    let (server, mut request) = (Server::start(), request("sag-between-nodes"));
    for field in ["along_members", "second_order"] {
        request["limits"] = json!([{"displacement": {"max": 0.1, "elasto_plastic": true, field: true}}]);
        let refusal = server.call("Optimize/Design", &request).unwrap_err();
        assert!(
            refusal.code() == Code::InvalidArgument
                && refusal.message().contains(&format!("displacement.{field}"))
        );
    }
}

#[test]
fn a_stress_in_the_wrong_unit_is_warned_of_once() {
    let (server, mut request) = (Server::start(), request("sag-not-limited"));
    let mut count = |stress: f64, limits: Value| {
        request["model"]["materials"][0]["allowable_stress"] = stress.into();
        request["limits"] = limits;
        warnings(&design(&server, &request)).iter().filter(|&&code| code == "SUSPECT_UNITS").count()
    };
    for (stress, expected) in [(160.0, 1), (160e3, 0), (160e6, 1)] {
        let stated = json!({"stress": {"tension": stress, "compression": stress, "euler": {}}});
        assert_eq!(count(160e3, json!([stated, stated])), expected, "{stress}");
        assert_eq!(count(stress, json!([{"stress": {}}])), expected, "{stress}");
    }
    assert_eq!(count(160e3, json!([{"stress": {"tension": 1e10, "compression": 1e10, "euler": {}}}])), 0);
}

#[test]
fn the_dome_for_a_linear_factor_snaps_and_the_example_does_not() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/dome-snap-through.json");
    let (server, mut request) =
        (Server::start(), serde_json::from_slice::<Value>(&std::fs::read(path).unwrap()).unwrap());
    let critical = |result: &Value| {
        number(&server.call("Analyze/Path", &json!({"model": result["model"]})).unwrap()["critical_factor"])
    };
    request["starts"] = 1.into();
    let result = design(&server, &request);
    assert!(result["outcome"] == "CONVERGED" && !warnings(&result).contains(&"UNSTABLE_UNDER_LOAD"));
    assert_near(critical(&result), 1000.0, 1e-4);

    request["model"]["load_cases"][0]["nodal"][0]["force"]["z"] = (-9800).into();
    request["limits"] = json!([{"buckling": {"min": 1}}]);
    let result = design(&server, &request);
    assert_near(figure(warning(&result, "UNSTABLE_UNDER_LOAD"), "factor of "), critical(&result), 0.02);
}

#[test]
fn the_command_line_and_the_report_put_an_unstable_design_in_plain_view() {
    let folder = Folder::with(request("snaps-through").to_string());
    let (_, summary, _) = folder.run("call Design request.json --report report.html");
    assert!(summary.lines().next().unwrap().contains("UNSTABLE_UNDER_LOAD"), "{summary}");
    assert!(summary.contains("\n\nWARNING UNSTABLE_UNDER_LOAD: "), "{summary}");
    assert!(folder.read("report.html").contains("<li class=\"warning grave\"><b>UNSTABLE_UNDER_LOAD"));
}
