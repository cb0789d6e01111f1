//! `Optimize.Topology`. Unless a test says otherwise, an expected volume is that of the whole ground
//! structure in CVXPY 1.9: by HiGHS under stress alone, and otherwise by Clarabel.

use std::f64::consts::TAU;

use serde_json::{Value, json};
use tonic::Code;

use crate::support::{PATIENCE, Server, cases};

const RPC: &str = "Optimize/Topology";

pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

#[track_caller]
pub fn assert_near(got: &Value, wanted: f64, tolerance: f64) {
    assert!((number(got) / wanted - 1.0).abs() <= tolerance, "{got} is not {wanted}");
}

/// `base` with the fields of `changes`, at any depth.
pub fn with(mut base: Value, changes: Value) -> Value {
    let (Value::Object(fields), true) = (&changes, base.is_object()) else { return changes };
    for (name, value) in fields {
        base[name] = with(base[name].take(), value.clone());
    }
    base
}

pub fn pinned(node: &str) -> Value {
    json!({"node": node, "fixed": ["UX", "UY", "UZ"]})
}

pub fn load(id: &str, node: &str, [x, y, z]: [i32; 3]) -> Value {
    json!({"id": id, "nodal": [{"node": node, "force": {"x": x, "y": y, "z": z}}]})
}

/// A request with no limits, over a grid of nodes named "x,y,z" that is held at x = 0. In m and kN.
pub fn field([columns, rows, layers]: [i32; 3], spacing: i32, loads: &[Value]) -> Value {
    let (mut nodes, mut supports) = (vec![], vec![]);
    for index in 0..columns * rows * layers {
        let [x, y, z] = [index / layers / rows, index / layers % rows, index % layers];
        let id = format!("{x},{y},{z}");
        supports.extend((x == 0).then(|| pinned(&id)));
        nodes.push(json!({"id": id, "x": x * spacing, "y": y * spacing, "z": z * spacing}));
    }
    let steel = json!({"id": "steel", "elastic_modulus": 210e6, "density": 7850, "allowable_stress": 250e3});
    let model = json!({
        "units": {"force": "kN"}, "plane": if layers == 1 { "XY" } else { "PLANE_UNSPECIFIED" },
        "nodes": nodes, "supports": supports, "materials": [steel], "load_cases": loads,
    });
    json!({"model": model, "ground": {}})
}

pub fn tip_load(limits: Value) -> Value {
    with(field([7, 4, 1], 1, &[load("tip", "6,1,0", [0, -100, 0])]), limits)
}

pub fn two_loads(limits: Value) -> Value {
    let loads = [load("down", "6,0,0", [0, -100, 0]), load("side", "6,3,0", [80, 40, 0])];
    with(field([7, 4, 1], 1, &loads), limits)
}

pub fn tip_mass(request: Value) -> Value {
    with(request, json!({"model": {"masses": [{"node": "6,1,0", "mass": 1000}]}}))
}

pub fn weighing(mut request: Value) -> Value {
    let down = if request["model"]["plane"] == "XY" { json!({"y": -1}) } else { json!({"z": -1}) };
    for case in request["model"]["load_cases"].as_array_mut().unwrap() {
        case["self_weight"] = down.clone();
    }
    request
}

fn on_springs(mut request: Value, stiffness: f64) -> Value {
    for support in request["model"]["supports"].as_array_mut().unwrap() {
        support["fixed"] = json!([]);
        support["springs"] = ["UX", "UY"].map(|dof| json!({"dof": dof, "stiffness": stiffness})).into();
    }
    request
}

fn tower() -> Value {
    cases::load("topology/tower-101-buckling")["request"].take()
}

pub fn result(server: &Server, request: &Value) -> Value {
    server.call(RPC, request).unwrap()["result"].take()
}

#[track_caller]
pub fn converged(server: &Server, request: &Value) -> Value {
    let found = result(server, request);
    assert_eq!(found["outcome"], "CONVERGED");
    assert_near(&found["max_utilization"], 1.0, 1e-4);
    found
}

#[track_caller]
fn assert_volume(server: &Server, request: &Value, volume: f64) -> Value {
    let found = converged(server, request);
    assert_near(&found["totals"]["volume"], volume, 1e-4);
    found
}

#[track_caller]
pub fn assert_refused(server: &Server, request: &Value, code: Code, words: &str) {
    let status = server.call(RPC, request).unwrap_err();
    assert!(status.code() == code && status.message().contains(words), "{status}");
}

pub fn warns(result: &Value, code: &str) -> bool {
    list(&result["warnings"]).iter().any(|warning| warning["code"] == code)
}

/// The ends of each bar.
pub fn bars(result: &Value) -> Vec<[[f64; 3]; 2]> {
    let place = |id: &Value| {
        let node = list(&result["model"]["nodes"]).iter().find(|node| node["id"] == *id).unwrap();
        ["x", "y", "z"].map(|axis| number(&node[axis]))
    };
    list(&result["model"]["members"]).iter().map(|bar| [place(&bar["start"]), place(&bar["end"])]).collect()
}

/// Whether any of many points along the bars passes a test.
pub fn touches(result: &Value, test: impl Fn([f64; 3]) -> bool) -> bool {
    let along = |[a, b]: [[f64; 3]; 2], part: f64| [0, 1, 2].map(|k| a[k] + part * (b[k] - a[k]));
    bars(result).into_iter().any(|bar| (0..=200).any(|step| test(along(bar, f64::from(step) / 200.0))))
}

#[test]
fn the_dome_example_gives_the_papers_limit_point() {
    let server = Server::start();
    let request = serde_json::from_str(include_str!("../../examples/dome.json")).unwrap();
    let found = assert_volume(&server, &request, 275_731.0);
    let path = server.call("Analyze/Path", &json!({"model": found["model"], "load": "apex"})).unwrap();
    assert_near(&path["critical_factor"], 215.7, 0.01);
}

#[test]
fn plastic_layouts_agree_with_highs() {
    let (server, stress) = (Server::start(), || json!({"stress": {}}));
    let long_span = field([11, 5, 1], 20, &[load("tip", "10,2,0", [0, -100, 0])]);
    assert_volume(&server, &weighing(with(long_span, stress())), 0.356_815_5);
    assert_volume(&server, &weighing(two_loads(stress())), 0.009_605_2);
    assert_volume(&server, &on_springs(two_loads(stress()), 1e5), 0.009_58);
    let loads = [load("down", "4,1,1", [0, 0, -100]), load("side", "4,0,0", [0, 50, 0])];
    assert_volume(&server, &with(field([5, 3, 3], 1, &loads), stress()), 0.006_810_241);
}

#[test]
fn bars_can_be_kept_short_or_few() {
    let server = Server::start();
    let request = with(field([13, 7, 1], 1, &[load("tip", "12,3,0", [0, -100, 0])]), json!({"stress": {}}));

    assert_volume(&server, &with(request.clone(), json!({"ground": {"max_length": 2.3}})), 0.017_259_26);

    let few = converged(&server, &with(request.clone(), json!({"joint_length": 0.5})));
    let areas: f64 = list(&few["model"]["sections"]).iter().map(|at| number(&at["properties"]["area"])).sum();
    assert_near(&json!(number(&few["totals"]["volume"]) + 0.5 * areas), 0.018_817_83, 1e-4);
    assert!(bars(&few).len() < bars(&converged(&server, &request)).len());
}

#[test]
fn compliance_agrees_with_clarabel() {
    let (server, limit) = (Server::start(), || json!({"max_compliance": 1}));
    assert_volume(&server, &tip_load(limit()), 0.022_642_01);
    assert_volume(&server, &two_loads(limit()), 0.024_828_71);
    assert_volume(&server, &on_springs(two_loads(limit()), 1e6), 0.027_117_41);
    let long_span = field([7, 4, 1], 5, &[load("tip", "6,1,0", [0, -100, 0])]);
    assert_volume(&server, &weighing(with(long_span, limit())), 0.801_908_4);
}

#[test]
fn frequency_agrees_with_clarabel() {
    let server = Server::start();
    let request = tip_mass(with(field([7, 4, 1], 1, &[]), json!({"min_frequency": 20})));
    let found = assert_volume(&server, &request, 0.037_990_64);
    assert_near(&found["frequencies"][0], 20.0, 1e-4);

    let masses = json!([{"node": "6,1,0", "mass": 1000}, {"node": "3,3,0", "mass": 500}]);
    let lumped = with(request, json!({"model": {"masses": masses, "mass_matrix": "LUMPED"}}));
    assert_volume(&server, &lumped, 0.041_216_46);

    let in_space = json!({"model": {"masses": [{"node": "3,1,1", "mass": 1000}]}, "min_frequency": 20});
    assert_volume(&server, &with(field([4, 2, 3], 1, &[]), in_space), 0.020_375_48);
}

#[test]
fn combined_limits_agree_with_clarabel() {
    let server = Server::start();
    assert_volume(&server, &tip_mass(tip_load(json!({"stress": {}, "min_frequency": 12}))), 0.013_215_81);
    let stiff = two_loads(json!({"stress": {"compression": 150e3}, "max_compliance": 1.7}));
    assert!(warns(&assert_volume(&server, &stiff, 0.015_160_80), "NEEDS_YIELDING"));
    assert_volume(&server, &tip_mass(with(stiff, json!({"min_frequency": 15}))), 0.022_045_98);
}

/// A post of height 2, and a stay of length 3 across its top, which needs the stiffness factor * load / 2.
#[test]
fn a_post_is_stayed_against_buckling() {
    let bar =
        |id, start| json!({"id": id, "start": start, "end": "top", "section": "any", "material": "steel"});
    let model = json!({
        "nodes": [{"id": "foot"}, {"id": "top", "y": 2}, {"id": "wall", "x": 3, "y": 2}],
        "supports": [pinned("foot"), pinned("wall")],
        "members": [bar("post", "foot"), bar("stay", "wall")],
        "sections": [{"id": "any", "properties": {"area": 1}}],
    });
    let request = field([1, 1, 1], 1, &[load("down", "top", [0, -100, 0])]);
    let request =
        with(request, json!({"model": model, "ground": null, "stress": {}, "min_buckling_factor": 40}));
    let found = converged(&Server::start(), &request);
    let area = |id| cases::pick(&found, &format!("model.sections[id={id}].properties.area")).unwrap();
    assert_near(&area("post"), 100.0 / 250e3, 1e-4);
    assert_near(&area("stay"), 40.0 * 100.0 / 2.0 * 3.0 / 210e6, 1e-3);
    assert_near(&found["member_utilizations"][0], 1.0, 1e-4);
    assert!(number(&found["member_utilizations"][1]) < 1e-4);
}

#[test]
fn all_four_limits_hold_in_the_returned_model() {
    let server = Server::start();
    let limits =
        json!({"stress": {}, "max_compliance": 1.7, "min_frequency": 15, "min_buckling_factor": 200});
    let model = converged(&server, &tip_mass(two_loads(limits)))["model"].take();
    let first =
        |rpc, request: Value, path| number(&cases::pick(&server.call(rpc, &request).unwrap(), path).unwrap());
    assert!(first("Eigen/Modes", json!({"model": model, "count": 1}), "modes[0].frequency") > 14.999);
    for (index, load) in ["down", "side"].into_iter().enumerate() {
        let request = json!({"model": model, "load": load, "count": 1});
        assert!(first("Eigen/Buckling", request, "modes[0].factor") > 199.99);
        let statics = server.call("Analyze/Static", &json!({"model": model})).unwrap();
        assert!(number(&statics["results"][index]["compliance"]) < 1.7001);
    }
}

#[test]
fn other_units_give_the_same_tower() {
    let (server, mut request) = (Server::start(), tower());
    let in_cm = converged(&server, &request);
    for node in request["model"]["nodes"].as_array_mut().unwrap() {
        for axis in ["x", "y"] {
            node[axis] = json!(node[axis].as_f64().unwrap_or(0.0) / 100.0);
        }
    }
    let model = json!({
        "units": {"length": "m", "force": "N"},
        "materials": [{"id": "steel", "elastic_modulus": 205.8e9}],
        "load_cases": [load("top", "23", [0, -9800, 0])],
    });
    let in_m = converged(&server, &with(request, json!({"model": model})));
    assert_near(&in_m["totals"]["volume"], 1e-6 * number(&in_cm["totals"]["volume"]), 1e-5);
    assert_eq!(in_m["model"]["members"], in_cm["model"]["members"]);
}

/// No bar of length L rings above sqrt(3 E / density) / L radians a second, however thick it is.
#[test]
fn a_frequency_out_of_reach_is_infeasible() {
    let highest = (3.0 * 210e9 / 7850.0f64).sqrt() / TAU;
    let changes =
        json!({"model": {"masses": [{"node": "1,0,0", "mass": 10}]}, "min_frequency": 1.5 * highest});
    let found = result(&Server::start(), &with(field([2, 2, 1], 1, &[]), changes));
    assert_eq!(found["outcome"], "INFEASIBLE");
    assert_near(&found["max_utilization"], 1.5 * highest / number(&found["frequencies"][0]), 1e-9);
}

#[test]
fn a_search_cut_short_reports_its_progress_and_a_sound_truss() {
    let request = with(tower(), json!({"max_iterations": 2, "previews": true}));
    let messages = Server::start().messages(RPC, &request, PATIENCE).unwrap();
    let [first, second, cleaning @ .., last] = &messages[..] else { panic!("{} messages", messages.len()) };
    assert!(
        !cleaning.is_empty() && cleaning.iter().all(|message| message["progress"]["stage"] == "CLEANING")
    );
    assert_eq!([&first["progress"]["iteration"], &second["progress"]["iteration"]], [1, 2]);
    assert!(!list(&first["progress"]["preview"]["members"]).is_empty());
    assert_eq!(last["result"]["outcome"], "FEASIBLE");
    assert!(warns(&last["result"], "STOPPED_EARLY") && !warns(&last["result"], "SOLVER_STALLED"));
    assert_eq!(last["result"]["iterations"], 2);
    assert!(number(&last["result"]["buckling_factors"][0]) > 999.99);
}

/// Kanno's dome with this many rings of nodes, where the paper's has 4. In cm and kN.
fn dome(rings: i32) -> Value {
    let name = |ring: i32, place: i32| format!("{ring},{}", place.rem_euclid((6 * ring).max(1)));
    let radius = 800.0 / (TAU / 6.0).sin();
    let (mut nodes, mut pairs) = (vec![json!({"id": "0,0", "z": radius / 2.0})], vec![]);
    for (ring, place) in (1..=rings).flat_map(|ring| (0..6 * ring).map(move |place| (ring, place))) {
        let (tilt, turn) =
            (TAU / 6.0 * f64::from(ring) / f64::from(rings), TAU * f64::from(place) / f64::from(6 * ring));
        let [x, y, z] =
            [tilt.sin() * turn.cos(), tilt.sin() * turn.sin(), tilt.cos() - 0.5].map(|part| radius * part);
        nodes.push(json!({"id": name(ring, place), "x": x, "y": y, "z": z}));
        let inner = place - place / ring;
        let mut others = vec![name(ring - 1, inner)];
        others.extend((place % ring > 0).then(|| name(ring - 1, inner - 1)));
        others.extend((ring < rings).then(|| name(ring, place + 1)));
        pairs.extend(others.into_iter().map(|other| (other, name(ring, place))));
    }
    let bar = |(k, (start, end))| json!({"id": format!("b{k}"), "start": start, "end": end, "section": "bar", "material": "steel"});
    let model = json!({
        "units": {"length": "cm", "force": "kN"}, "nodes": nodes,
        "members": pairs.into_iter().enumerate().map(bar).collect::<Vec<_>>(),
        "sections": [{"id": "bar", "properties": {"area": 20}}],
        "materials": [{"id": "steel", "elastic_modulus": 20580, "density": 0.00785}],
        "supports": (0..6 * rings).map(|place| pinned(&name(rings, place))).collect::<Vec<_>>(),
        "load_cases": [{"id": "apex", "nodal": [{"node": "0,0", "force": {"z": -9.8}}]}],
    });
    json!({"model": model, "min_buckling_factor": 1000})
}

/// The volumes are those of semidefinite programs on the whole matrices, which the smaller problems here take.
#[test]
fn bounding_a_large_domes_lowest_modes_gives_the_volume_of_whole_matrices() {
    let server = Server::start();
    let found = assert_volume(&server, &dome(8), 1_303_363.0);
    assert_near(&found["buckling_factors"][4], 1000.0, 1e-3);

    let masses = json!([{"node": "0,0", "mass": 2000}, {"node": "3,4", "mass": 1000}]);
    let ringing =
        with(dome(6), json!({"model": {"masses": masses}, "min_buckling_factor": 20, "min_frequency": 8}));
    let found = converged(&server, &weighing(ringing));
    assert_near(&found["totals"]["volume"], 146_438.7, 2e-4);
}

#[test]
fn a_chain_becomes_one_bar_and_a_mechanism_is_pointed_out() {
    let loads = [load("pull", "4,1,0", [100, 0, 0]), load("other", "2,2,0", [0, 1, 0])];
    let request = with(field([5, 3, 1], 1, &loads), json!({"stress": {}, "loads": ["pull"]}));
    let found = assert_volume(&Server::start(), &request, 4.0 * 100.0 / 250e3);
    assert_eq!(bars(&found), [[[0.0, 1.0, 0.0], [4.0, 1.0, 0.0]]]);
    assert_eq!(found["candidates"], (15 * 14 / 2).to_string());
    assert_eq!(list(&found["model"]["nodes"]).len(), 2);
    assert!(warns(&found, "STABLE_ONLY_UNDER_DESIGN_LOADS") && warns(&found, "LOADS_LEFT_OUT"));
}

pub fn corners(points: &[[i32; 2]]) -> Value {
    json!({"polygon": {"corners": points.iter().map(|[x, y]| json!({"x": x, "y": y})).collect::<Vec<_>>()}})
}

#[test]
fn a_grid_fills_an_outline_and_bars_keep_out_of_its_hole() {
    let model = json!({
        "nodes": [{"id": "a", "y": 8}, {"id": "b", "x": 4, "y": 8}, {"id": "tip", "x": 8, "y": 2}],
        "supports": [pinned("a"), pinned("b")],
    });
    let ground = json!({
        "regions": [corners(&[[0, 0], [8, 0], [8, 4], [4, 4], [4, 8], [0, 8]])],
        "holes": [corners(&[[2, 1], [6, 1], [2, 5]])],
        "grid_spacing": 1,
    });
    let request = field([1, 1, 1], 1, &[load("down", "tip", [0, -100, 0])]);
    let found =
        converged(&Server::start(), &with(request, json!({"model": model, "ground": ground, "stress": {}})));
    assert!(!touches(&found, |[x, y, _]| x > 4.001 && y > 4.001));
    assert!(!touches(&found, |[x, y, _]| x > 2.001 && y > 1.001 && x + y < 6.999));
    assert!(bars(&found).as_flattened().as_flattened().iter().all(|place| place.fract() == 0.0));
}

#[test]
fn a_box_and_a_mesh_make_the_same_hole_in_space() {
    let server = Server::start();
    let request = with(field([5, 3, 3], 1, &[load("down", "4,1,1", [0, 0, -100])]), json!({"stress": {}}));
    let ranges = [[1.5, 2.5], [0.5, 1.5], [-1.0, 3.0]];
    let corner =
        |k: usize| json!({"x": ranges[0][k & 1], "y": ranges[1][k >> 1 & 1], "z": ranges[2][k >> 2]});
    let faces = [[0, 1, 3, 2], [4, 5, 7, 6], [0, 1, 5, 4], [2, 3, 7, 6], [0, 2, 6, 4], [1, 3, 7, 5]];
    let mut triangles = faces.map(|[a, b, c, d]| [a, b, c, a, c, d]).concat();
    let holed = |hole: Value| with(request.clone(), json!({"ground": {"holes": [hole]}}));
    let mesh = |triangles: &[i32]| {
        holed(json!({"mesh": {"vertices": (0..8).map(corner).collect::<Vec<_>>(), "triangles": triangles}}))
    };
    let in_hole =
        |point: [f64; 3]| (0..3).all(|k| point[k] > ranges[k][0] + 1e-3 && point[k] < ranges[k][1] - 1e-3);

    assert!(touches(&converged(&server, &request), in_hole));
    let boxed = converged(&server, &holed(json!({"box": {"min": corner(0), "max": corner(7)}})));
    let meshed = assert_volume(&server, &mesh(&triangles), number(&boxed["totals"]["volume"]));
    assert!(!touches(&boxed, in_hole) && !touches(&meshed, in_hole));

    triangles.truncate(33);
    assert_refused(&server, &mesh(&triangles), Code::InvalidArgument, "not closed");
}

#[test]
fn what_cannot_be_designed_is_refused_by_name() {
    let (server, request) = (Server::start(), two_loads(json!({"stress": {}})));
    let refused =
        |changes, code, words| assert_refused(&server, &with(request.clone(), changes), code, words);
    let wall = json!({"box": {"min": {"x": 2.2, "y": -1}, "max": {"x": 2.8, "y": 9}}});
    refused(
        json!({"ground": {"holes": [wall]}, "loads": ["side"]}),
        Code::FailedPrecondition,
        "side at node 6,3,0",
    );
    refused(json!({"stress": {"compression": 0}, "loads": ["down"]}), Code::FailedPrecondition, "load down");
    let on_support = [load("idle", "0,0,0", [0, -1, 0])];
    refused(json!({"model": {"load_cases": on_support}}), Code::FailedPrecondition, "no area");
    refused(
        json!({"ground": {"max_length": 0.5}, "loads": ["down"]}),
        Code::FailedPrecondition,
        "node 6,0,0",
    );
    let balanced = json!({"supports": [pinned("3,0,0")], "load_cases": [load("top", "3,3,0", [0, -1, 0])]});
    refused(json!({"model": balanced, "min_buckling_factor": 2}), Code::FailedPrecondition, "top topples");
    refused(json!({"stress": null}), Code::InvalidArgument, "no limit is set");
    refused(json!({"ground": null}), Code::InvalidArgument, "no candidates");
    refused(json!({"ground": {"material": "oak"}}), Code::InvalidArgument, "oak");
    refused(json!({"min_frequency": -1}), Code::InvalidArgument, "min_frequency");
    refused(json!({"ground": {"grid_spacing": 1e-9}}), Code::ResourceExhausted, "--max-candidates");

    let model = json!({
        "sections": [{"id": "tube", "pipe": {"diameter": 0.1, "thickness": 0.01}}],
        "members": [{"id": "rib", "start": "0,0,0", "end": "6,0,0", "section": "tube", "material": "steel", "kind": "BEAM"}],
    });
    refused(json!({"model": model}), Code::InvalidArgument, "rib");
}
