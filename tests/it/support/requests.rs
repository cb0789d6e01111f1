//! Requests for tests that are about the server and not the answer.

use serde_json::{Value, json};

use super::cases::load;

const CASES: [&str; 32] = [
    "building/rigid-bodies-overlap",
    "building/rigid-body-second-order",
    "building/skew-supports",
    "building/end-springs-buckling",
    "building/tension-only-spectrum",
    "building/mass-source-consistent",
    "building/panels-two-way",
    "elastic/simple-beam",
    "elastic/beam-column",
    "elastic/spring",
    "elastic/three-member-frame",
    "awkward/hinge-at-midspan",
    "awkward/flat-in-space",
    "elastic/cantilever-modes",
    "elastic/column-past-euler",
    "seismic/building-cqc",
    "seismic/portal-random",
    "plastic/propped-beam-collapse",
    "plastic/propped-beam-yielding",
    "plastic/dam-yielding",
    "nonlinear/dome-126-path",
    "steel/en-sway-portal",
    "steel/en-top-load",
    "steel/aisc-biaxial-column",
    "gradients/three-member-frame",
    "classic/10-bar-discrete",
    "classic/18-bar-shape",
    "design/mixed-limits",
    "design/portal-risk-2",
    "design/three-member-frame-shape",
    "topology/two-loads",
    "topology/tower-101-buckling",
];

/// A small valid request or several for each RPC that computes, with its name on the wire.
pub fn computations() -> Vec<(String, Value)> {
    let check = json!({"rpc": "kozo.v1.Analyze/Check", "request": {"model": load("elastic/three-member-frame")["request"]["model"]}});
    let report = |request: Value| json!({"rpc": "kozo.v1.Reports/Report", "request": {"request": request}});
    let reports = [
        report(json!({"static": load("elastic/three-member-frame")["request"]})),
        report(json!({"code_check": load("steel/en-sway-portal")["request"]})),
    ];
    let cases = CASES.map(load).into_iter().chain([check]).chain(reports);
    cases.map(|mut case| (case["rpc"].as_str().unwrap().to_owned(), case["request"].take())).collect()
}

/// A bar of stiffness 2 under `force`, whose end therefore moves by half of it.
pub fn pulled_bar(force: f64) -> Value {
    json!({"model": {
        "plane": "XY",
        "nodes": [{"id": "a"}, {"id": "b", "x": 4}],
        "members": [{"id": "bar", "start": "a", "end": "b", "section": "s", "material": "m"}],
        "sections": [{"id": "s", "properties": {"area": 1}}],
        "materials": [{"id": "m", "elastic_modulus": 8}],
        "supports": [{"node": "a", "fixed": ["UX", "UY"]}, {"node": "b", "fixed": ["UY"]}],
        "load_cases": [{"id": "pull", "nodal": [{"node": "b", "force": {"x": force}}]}],
    }})
}

/// How far the end of [`pulled_bar`] moved, to the nearest millionth.
pub fn stretch(answer: &Value) -> f64 {
    (answer["results"][0]["state"]["nodes"][1]["displacement"]["x"].as_f64().unwrap() * 1e6).round() / 1e6
}

/// An `Optimize/Design` that reports progress at once and outlasts any test.
pub fn endless_design() -> Value {
    let mut request = load("classic/200-bar")["request"].take();
    request["starts"] = 10_000.into();
    request
}
