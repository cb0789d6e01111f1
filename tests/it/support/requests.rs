//! Requests for tests that are about the server and not the answer.

use serde_json::{Value, json};

use super::buildings::{building, linear_building};
use super::cases::load;

const CASES: &[&str] = &[
    "building/rigid-bodies-overlap",
    "building/rigid-body-second-order",
    "building/skew-supports",
    "building/end-springs-buckling",
    "building/tension-only-spectrum",
    "building/mass-source-consistent",
    "building/panels-two-way",
    "building/storeys-second-order",
    "building/storeys-spectrum",
    "building/code-spectra",
    "building/gradients-seismic",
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
    "sizing/floor-beam",
    "sizing/small-frame",
    "trust/sized-for-snap-through",
    "topology/two-loads",
    "topology/tower-101-buckling",
];

/// A small valid request or several for each RPC that computes, with its name on the wire.
pub fn computations() -> Vec<(String, Value)> {
    let cases = CASES.iter().map(|name| load(name));
    let cases = cases.map(|mut case| (case["rpc"].as_str().unwrap().to_owned(), case["request"].take()));
    cases.chain(beyond_the_cases().map(|(rpc, request)| (format!("kozo.v1.{rpc}"), request))).collect()
}

/// What no small case asks for.
fn beyond_the_cases() -> impl Iterator<Item = (&'static str, Value)> {
    let mut default_modes = building(1);
    default_modes["seismic_cases"][0].as_object_mut().unwrap().remove("modes");
    [
        ("Analyze/Check", json!({"model": load("elastic/three-member-frame")["request"]["model"]})),
        (
            "Analyze/Static",
            json!({"model": building(1), "envelope": true, "storeys": {"levels": [2, 5.5, 9]}}),
        ),
        ("Analyze/Static", json!({"model": linear_building(2), "envelope_only": true})),
        ("Analyze/Spectrum", json!({"model": default_modes, "envelope": true, "storeys": {}})),
        ("Optimize/Design", practical_frame()),
        ("Optimize/Topology", buildable_truss()),
        ("Reports/Report", json!({"request": {"static": load("elastic/three-member-frame")["request"]}})),
        ("Reports/Report", json!({"request": {"code_check": load("steel/en-sway-portal")["request"]}})),
        ("Reports/Report", json!({"request": {"design": load("sizing/floor-beam")["request"]}})),
        ("Reports/Report", json!({"request": {"topology": load("topology/two-loads")["request"]}})),
    ]
    .into_iter()
}

/// A frame whose sections are limited in depth, in variety and by those below them.
fn practical_frame() -> Value {
    let mut request = load("sizing/small-frame")["request"].take();
    request["variables"][0]["section"]["members"] = json!(["c1-0", "c1-1"]);
    request["variables"][1]["section"]["max_depth"] = 0.45.into();
    let upper = json!({"id": "upper", "section": {"members": ["c2-0", "c2-1"], "families": ["HEA"]}});
    request["variables"].as_array_mut().unwrap().push(upper);
    request["limits"].as_array_mut().unwrap().extend([
        json!({"id": "few", "variety": {"variables": ["floor", "roof"], "max": 1}}),
        json!({"id": "stacked", "stacking": {}}),
    ]);
    request
}

/// A layout with every rule that makes a truss fit to build.
fn buildable_truss() -> Value {
    json!({
        "model": {
            "units": {"force": "kN"},
            "plane": "XZ",
            "nodes": [{"id": "left"}, {"id": "middle", "x": 4}, {"id": "right", "x": 8}],
            "members": [{"id": "deck", "start": "left", "end": "middle", "section": "s", "material": "steel"}],
            "sections": [{"id": "s", "properties": {"area": 1e-3}}],
            "materials": [{"id": "steel", "grade": "S355"}],
            "supports": [{"node": "left", "fixed": ["UX", "UZ"]}, {"node": "right", "fixed": ["UZ"]}],
            "load_cases": [{"id": "down", "nodal": [{"node": "middle", "force": {"z": -100}}]}],
        },
        "ground": {"regions": [{"box": {"min": {}, "max": {"x": 8, "z": 2}}}], "grid_spacing": 2},
        "stress": {},
        "move_joints": true,
        "max_bars": 9,
        "min_angle": 15,
        "mirrors": [{"point": {"x": 4}, "normal": {"x": 1}}],
        "keep_members": ["deck"],
        "sizing": {"families": ["CHS"], "limits": [{"id": "stress", "stress": {"euler": {}}}]},
    })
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
