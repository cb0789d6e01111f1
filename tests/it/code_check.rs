//! Checks to a steel code, and designs under them, beyond the reference cases.

use serde_json::{Value, json};

use crate::command_line::Folder;
use crate::support::Server;
use crate::support::cases::load;
use crate::support::models::{assert_near, list, number, warnings};

fn check(server: &Server, request: &Value) -> Value {
    server.call("Analyze/CodeCheck", request).unwrap()
}

fn of_kind<'a>(span: &'a Value, kind: &str) -> &'a Value {
    list(&span["checks"])
        .iter()
        .find(|check| check["kind"] == kind)
        .unwrap_or_else(|| panic!("no {kind} in {span}"))
}

/// A plane cantilever post of sharp plates, 4 m high, in kN. Its area is 0.0148 and its Iy 2.573e-4.
fn post(compression: f64, push: f64) -> Value {
    json!({
        "units": {"force": "kN"},
        "plane": "XZ",
        "nodes": [{"id": "base"}, {"id": "top", "z": 4}],
        "members": [{"id": "post", "start": "base", "end": "top", "kind": "BEAM", "section": "s", "material": "m"}],
        "sections": [{"id": "s", "i_shape": {"height": 0.32, "width": 0.3, "web": 0.01, "flange": 0.02}}],
        "materials": [{"id": "m", "elastic_modulus": 2e8, "yield_stress": 3e5}],
        "supports": [{"node": "base", "fixed": ["UX", "UZ", "RY"]}],
        "load_cases": [{"id": "load", "nodal": [{"node": "top", "force": {"x": push, "z": -compression}}]}],
    })
}

const AREA: f64 = 2.0 * 0.3 * 0.02 + 0.28 * 0.01;
const INERTIA: f64 = (0.3 * 0.32 * 0.32 * 0.32 - 0.29 * 0.28 * 0.28 * 0.28) / 12.0;

#[test]
fn each_codes_own_analysis_gives_the_moment_of_the_secant_formula() {
    let server = Server::start();
    let base_moment = |compression: f64, push: f64, stiffness: f64| {
        let wave = (compression / (stiffness * 2e8 * INERTIA)).sqrt();
        push * (4.0 * wave).tan() / wave
    };
    let softened = |compression: f64| {
        let ratio = compression / (3e5 * AREA);
        0.8 * 4.0 * ratio * (1.0 - ratio)
    };
    for (code, compression, expected) in [
        (json!({"en1993": {}}), 3000.0, base_moment(3000.0, 10.0 + 15.0, 1.0)),
        (json!({"en1993": {}, "analysis": "SECOND_ORDER"}), 3000.0, base_moment(3000.0, 10.0, 1.0)),
        (json!({"aisc360": {}}), 1000.0, base_moment(1000.0, 10.0 + 2.0, 0.8)),
        (json!({"aisc360": {}}), 3000.0, base_moment(3000.0, 10.0 + 6.0, softened(3000.0))),
        (json!({"aisc360": {"asd": true}}), 2000.0, base_moment(3200.0, 10.0 + 4.0, softened(3200.0))),
    ] {
        let answer = check(&server, &json!({"model": post(compression, -10.0), "code": code}));
        assert_near(number(&of_kind(&answer["spans"][0], "BENDING_Y")["demand"]), expected, 2e-3);
    }
}

#[test]
fn a_combination_that_states_its_notional_load_is_solved_as_it_stands() {
    let mut model = post(3000.0, 0.0);
    model["combinations"] = json!([{"id": "plumb", "factors": {"load": 1}, "notional": {}}]);
    let answer = check(&Server::start(), &json!({"model": model, "code": {"en1993": {}}}));
    assert_eq!(list(&answer["spans"][0]["checks"]).len(), 1, "{answer}");
}

#[test]
fn first_order_warns_only_where_second_order_adds_a_tenth() {
    let server = Server::start();
    let warns = |compression: f64| {
        let request =
            json!({"model": post(compression, 30.0), "code": {"en1993": {}, "analysis": "FIRST_ORDER"}});
        warnings(&check(&server, &request)).contains(&"SECOND_ORDER_MATTERS")
    };
    assert_eq!([800.0, 1200.0, 20_000.0].map(warns), [false, true, true]);
    let refusal =
        server.call("Analyze/CodeCheck", &json!({"model": post(20_000.0, 30.0), "code": {"en1993": {}}}));
    assert!(refusal.unwrap_err().message().contains("above buckling"));
}

#[test]
fn a_beam_in_pieces_drawn_either_way_is_checked_as_one() {
    let (server, mut request) = (Server::start(), load("steel/en-top-load")["request"].take());
    let model = &mut request["model"];
    model["load_cases"][0]["nodal"] =
        json!([{"node": "end", "force": {"x": -90}, "moment": {"y": 35, "z": 2}}]);
    let whole = check(&server, &request);

    let model = &mut request["model"];
    let piece = |id: &str, start: &str, end: &str| json!({"id": id, "start": start, "end": end, "kind": "BEAM", "section": "s", "material": "steel"});
    model["nodes"]
        .as_array_mut()
        .unwrap()
        .extend([json!({"id": "p", "x": 1.1}), json!({"id": "q", "x": 4.0})]);
    model["members"] = json!([piece("b", "start", "p"), piece("c", "q", "p"), piece("d", "q", "end")]);
    model["spans"][0]["members"] = json!(["d", "c", "b"]);
    model["load_cases"][0]["distributed"] =
        ["b", "c", "d"].map(|id| json!({"member": id, "intensity": {"z": -22.28}})).into_iter().collect();
    let pieces = check(&server, &request);

    assert_eq!(list(&pieces["spans"][0]["checks"]).len(), list(&whole["spans"][0]["checks"]).len());
    for expected in list(&whole["spans"][0]["checks"]) {
        let found = of_kind(&pieces["spans"][0], expected["kind"].as_str().unwrap());
        assert_near(number(&found["utilization"]), number(&expected["utilization"]), 2e-3);
    }
}

#[test]
fn an_earthquake_adds_its_peak_in_the_worst_sense() {
    let (server, mut model) = (Server::start(), post(500.0, -10.0));
    model["masses"] = json!([{"node": "top", "mass": 20_000}]);
    model["seismic_cases"] =
        json!([{"id": "quake", "direction": {"x": 1}, "asce7": {"sds": 0.3, "sd1": 0.3}}]);
    model["combinations"] = json!([{"id": "both", "factors": {"load": 1, "quake": 1}}]);
    let answer = check(&server, &json!({"model": model, "code": {"aisc360": {}, "analysis": "FIRST_ORDER"}}));

    // Its period of 0.53 s is on the plateau.
    let bending = of_kind(&answer["spans"][0], "BENDING_Y");
    assert_near(number(&bending["demand"]), 4.0 * (10.0 + 20.0 * 0.3 * 9.80665), 1e-3);
    assert_eq!(number(&bending["values"]["Cb"]), 1.0);
}

#[test]
fn a_bent_angle_is_unchecked_and_the_same_as_a_bar_is_checked() {
    let (server, mut request) = (Server::start(), load("steel/aisc-tie")["request"].take());
    let model = &mut request["model"];
    model["sections"][0]["profile"] = "L8X8X1".into();
    model["load_cases"][0]["distributed"] = json!([{"member": "b", "intensity": {"z": -0.004}}]);
    let bent = check(&server, &request);
    assert!(bent["passes"] != true && bent["spans"][0]["utilization"].is_null(), "{bent}");
    assert!(warnings(&bent).contains(&"SPAN_UNCHECKED"));

    request["model"]["members"][0]["kind"] = "BAR".into();
    let bar = check(&server, &request);
    assert_eq!(bar["passes"], true);
    assert_eq!(warnings(&bar), ["BOLT_HOLES_LEFT_OUT", "JOINT_ECCENTRICITY_LEFT_OUT"]);
}

#[test]
fn a_beam_in_a_diaphragm_is_named_where_a_brace_meets_it() {
    let mut model = post(100.0, 50.0);
    let extend = |model: &mut Value, field: &str, items: Value| {
        model[field].as_array_mut().unwrap().extend(list(&items).iter().cloned());
    };
    let member = |id: &str, start: &str, end: &str, kind: &str| json!({"id": id, "start": start, "end": end, "kind": kind, "section": "s", "material": "m"});
    extend(&mut model, "nodes", json!([{"id": "foot", "x": 5}, {"id": "head", "x": 5, "z": 4}]));
    extend(&mut model, "supports", json!([{"node": "foot", "fixed": ["UX", "UZ", "RY"]}]));
    extend(
        &mut model,
        "members",
        json!([member("other", "foot", "head", "BEAM"), member("beam", "top", "head", "BEAM")]),
    );
    model["constraints"] = json!([{"id": "floor", "kind": "DIAPHRAGM", "nodes": ["top", "head"]}]);

    let server = Server::start();
    let named = |model: &Value| {
        let answer = check(&server, &json!({"model": model, "code": {"en1993": {}}}));
        let mut all = answer["warnings"].as_array().into_iter().flatten();
        all.find(|warning| warning["code"] == "DIAPHRAGM_HIDES_AXIAL_FORCE")
            .map(|warning| warning["members"].clone())
    };
    assert_eq!(named(&model), None);
    extend(&mut model, "members", json!([member("brace", "base", "head", "BAR")]));
    assert_eq!(named(&model), Some(json!(["beam"])));
}

#[test]
fn a_returned_design_is_checked_to_the_same_utilisation() {
    let server = Server::start();
    let sizes = json!([
        {"id": "columns", "size": {"members": ["c1-0", "c1-1", "c2-0", "c2-1"], "lower": 1e-3}},
        {"id": "floor", "size": {"members": ["b1-1"], "lower": 1e-3}},
        {"id": "roof", "size": {"members": ["b2-1"], "lower": 1e-3}},
        {"id": "lean", "shape": {"moves": [{"node": "n0-0", "direction": {"x": 1}}], "lower": -0.5, "upper": 0.5}},
        {"id": "grade", "material": {"members": ["b1-1"], "materials": ["steel", "strong"]}},
    ]);
    for (code, variables) in [(json!({"aisc360": {}}), None), (json!({"en1993": {}}), Some(sizes))] {
        let mut request = load("sizing/small-frame")["request"].take();
        request["model"]["materials"].as_array_mut().unwrap().push(json!({"id": "strong", "grade": "S355"}));
        request["limits"][0]["steel"]["code"] = code.clone();
        request["starts"] = 1.into();
        if let Some(variables) = variables {
            request["variables"] = variables;
        }
        let result = server.call("Optimize/Design", &request).unwrap()["result"].take();
        assert_eq!(result["outcome"], "CONVERGED");

        let answer = check(&server, &json!({"model": result["model"], "code": code}));
        assert_eq!(answer["passes"], true);
        assert!(number(&answer["max_utilization"]) > 0.8);
        assert_near(number(&answer["max_utilization"]), number(&result["checks"][0]["utilization"]), 1e-9);
    }
}

#[test]
fn a_limit_refuses_what_the_rules_could_never_pass() {
    let (server, mut request) = (Server::start(), load("sizing/floor-beam")["request"].take());
    request["model"]["materials"] = json!([{"id": "steel", "elastic_modulus": 2.1e8, "density": 7850}]);
    request["limits"][0]["steel"]["code"] = json!({});
    request["limits"][2] = json!({"drift": {"ratio": 300}});
    let refusal = server.call("Optimize/Design", &request).unwrap_err();
    for cause in ["no code is named", "no yield stress", "30 degrees of vertical"] {
        assert!(refusal.message().contains(cause), "{refusal}");
    }
}

#[test]
fn a_piece_that_is_rolled_is_checked_about_its_own_axes() {
    let (server, mut request) = (Server::start(), load("steel/en-top-load")["request"].take());
    let model = &mut request["model"];
    model["nodes"].as_array_mut().unwrap().push(json!({"id": "p", "x": 2}));
    let mut flat = model["members"][0].clone();
    (flat["id"], flat["start"], flat["end"], flat["roll_degrees"]) =
        ("flat".into(), "end".into(), "p".into(), 90.into());
    model["members"][0]["end"] = "p".into();
    model["members"].as_array_mut().unwrap().push(flat);
    model["spans"] = json!([]);
    model["load_cases"] = json!([{"id": "load", "nodal": [{"node": "p", "force": {"z": -10}}]}]);

    let answer = check(&server, &request);
    assert_eq!(list(&answer["spans"]).len(), 1);
    for kind in ["BENDING_Y", "BENDING_Z"] {
        assert_near(number(&of_kind(&answer["spans"][0], kind)["demand"]), 10.0 * 2.0 * 3.7 / 5.7, 1e-9);
    }
}

#[test]
fn the_command_line_names_the_check_that_fails() {
    let folder = Folder::with(load("steel/en-uplift")["request"].to_string());
    let (code, summary, _) = folder.run("call CodeCheck request.json --report report.html");
    assert_eq!(code, 3);
    assert!(summary.contains("BENDING_Y by 6.3.2.3, load up"), "{summary}");
    assert!(folder.read("report.html").contains("6.3.2.3"));
}
