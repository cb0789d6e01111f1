//! `Optimize.Topology`'s rules for a truss that can be built. The geometry of each answer is checked here, by brute force.

use nalgebra::Vector3;
use serde_json::{Value, json};
use tonic::Code;

use crate::support::{PATIENCE, Server, cases};
use crate::topology::{
    assert_near, assert_refused, bars, corners, field, list, load, number, pinned, result, tip_load,
    tip_mass, touches, two_loads, warns, weighing, with,
};

type Segment = [Vector3<f64>; 2];

fn segments(result: &Value) -> Vec<Segment> {
    bars(result).into_iter().map(|ends| ends.map(Vector3::from)).collect()
}

fn pairs(result: &Value) -> Vec<[Segment; 2]> {
    let all = segments(result);
    (0..all.len()).flat_map(|i| (0..i).map(move |j| [i, j])).map(|pair| pair.map(|k| all[k])).collect()
}

fn volume(result: &Value) -> f64 {
    number(&result["totals"]["volume"])
}

/// The least angle between two bars at a joint, in degrees.
fn least_angle(result: &Value) -> f64 {
    let angle = |[a, b]: [Segment; 2]| {
        let (i, j) = [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter().find(|&(i, j)| a[i] == b[j])?;
        Some((a[1 - i] - a[i]).angle(&(b[1 - j] - b[j])).to_degrees())
    };
    pairs(result).into_iter().filter_map(angle).fold(180.0, f64::min)
}

fn has_crossing(result: &Value) -> bool {
    pairs(result).into_iter().any(|[a, b]| {
        let (u, v, gap) = (a[1] - a[0], b[1] - b[0], b[0] - a[0]);
        let normal = u.cross(&v);
        let is_inside = |axis: &Vector3<f64>| {
            (1e-6..1.0 - 1e-6).contains(&(gap.cross(axis).dot(&normal) / normal.norm_squared()))
        };
        normal.norm() > 1e-6
            && gap.dot(&normal).abs() < 1e-6 * normal.norm()
            && is_inside(&u)
            && is_inside(&v)
    })
}

/// The answer, which must meet its limits and have no bar over a joint or along another.
#[track_caller]
fn built(server: &Server, request: &Value) -> Value {
    let found = result(server, request);
    assert_ne!(found["outcome"], "INFEASIBLE", "{}", found["warnings"]);
    assert!(number(&found["max_utilization"]) <= 1.000_001);
    let all = segments(&found);
    for (joint, [start, end]) in
        all.iter().flatten().flat_map(|joint| all.iter().map(move |bar| (joint, bar)))
    {
        let detour = (joint - start).norm() + (joint - end).norm() - (end - start).norm();
        assert!(joint == start || joint == end || detour > 1e-9, "a bar passes over {joint}");
    }
    assert!(least_angle(&found) > 0.01);
    assert!(!has_crossing(&found) || request["move_joints"] != true && request["sizing"].is_null());
    found
}

fn area(result: &Value, bar: usize) -> f64 {
    let section = result["model"]["members"][bar]["section"].as_str().unwrap();
    number(&cases::pick(result, &format!("model.sections[id={section}].properties.area")).unwrap())
}

/// For each bar, the index of its image in the plane where this coordinate has this value.
fn images(result: &Value, axis: usize, level: f64) -> Vec<usize> {
    let all = segments(result);
    let image = |bar: &Segment| {
        let [a, b] = bar.map(|end| end + Vector3::ith(axis, 2.0 * (level - end[axis])));
        let is_at = |p: Vector3<f64>, q: Vector3<f64>| (p - a).norm() + (q - b).norm() < 1e-6;
        all.iter().position(|&[p, q]| is_at(p, q) || is_at(q, p)).expect("each bar has an image")
    };
    all.iter().map(image).collect()
}

/// The footbridge, with areas only and on its grid.
fn bridge(changes: Value) -> Value {
    let request = cases::load("layout/footbridge")["request"].take();
    with(with(request, json!({"sizing": null, "move_joints": false, "max_bars": null})), changes)
}

fn cantilever(changes: Value) -> Value {
    with(with(field([13, 7, 1], 1, &[load("tip", "12,3,0", [0, -100, 0])]), json!({"stress": {}})), changes)
}

#[test]
fn no_option_leaves_a_bar_over_a_joint() {
    let server = Server::start();
    built(&server, &bridge(json!({})));
    built(&server, &bridge(json!({"joint_length": 2})));
    built(&server, &two_loads(json!({"stress": {}, "joint_length": 1, "min_buckling_factor": 100})));
    built(&server, &weighing(tip_mass(tip_load(json!({"stress": {}, "min_frequency": 12})))));
}

#[test]
fn moved_joints_come_nearer_to_michell_than_the_grid() {
    let server = Server::start();
    let (on_grid, moved) =
        (built(&server, &cantilever(json!({}))), built(&server, &cantilever(json!({"move_joints": true}))));
    assert!(volume(&moved) < 0.996 * volume(&on_grid) && bars(&moved).len() <= bars(&on_grid).len());
    assert!(!touches(&moved, |[x, ..]| x < 0.0));
}

/// Two bars from the wall's corners, of which each is L long and carries the load times L over the wall's height.
#[test]
fn fewer_bars_cost_more_down_to_the_two_that_are_needed() {
    let server = Server::start();
    for move_joints in [false, true] {
        let with_bars = |most: usize| {
            let found = built(&server, &cantilever(json!({"max_bars": most, "move_joints": move_joints})));
            assert!(bars(&found).len() <= most);
            volume(&found)
        };
        let [many, few, two] = [18, 8, 2].map(with_bars);
        assert!(many < few && few < two);
        assert_near(&json!(two), 2.0 * (12.0 * 12.0 + 3.0 * 3.0) / 6.0 * 100.0 / 250e3, 1e-5);
    }

    let one = result(&server, &cantilever(json!({"max_bars": 1})));
    assert!(one["outcome"] == "INFEASIBLE" && warns(&one, "RULES_NOT_MET"));
}

#[test]
fn bars_meet_at_the_least_angle_or_more() {
    let server = Server::start();
    assert!(least_angle(&built(&server, &cantilever(json!({})))) < 20.0);
    for move_joints in [false, true] {
        let found = built(&server, &cantilever(json!({"min_angle": 35, "move_joints": move_joints})));
        assert!(least_angle(&found) > 34.999);
    }
}

#[test]
fn a_truss_is_symmetric_though_its_loads_are_not() {
    let server = Server::start();
    let mirrors = json!([{"point": {"y": 1.5}, "normal": {"y": 1}}]);
    for limits in [
        json!({"stress": {}}),
        json!({"stress": {}, "move_joints": true, "max_bars": 20}),
        json!({"max_compliance": 1}),
    ] {
        let found = built(&server, &with(two_loads(limits), json!({"mirrors": mirrors})));
        for (bar, image) in images(&found, 1, 1.5).into_iter().enumerate() {
            assert_near(&json!(area(&found, bar)), area(&found, image), 1e-6);
        }
    }

    // Areas that are tied are those for the load and its image.
    let down = load("down", "6,0,0", [30, -100, 0]);
    let tied = built(
        &server,
        &with(field([7, 4, 1], 1, std::slice::from_ref(&down)), json!({"stress": {}, "mirrors": mirrors})),
    );
    let both = with(field([7, 4, 1], 1, &[down, load("up", "6,3,0", [30, 100, 0])]), json!({"stress": {}}));
    assert_near(&tied["totals"]["volume"], volume(&built(&server, &both)), 1e-4);
}

#[test]
fn a_deck_stays_with_its_area_and_is_cut_at_its_joints() {
    let server = Server::start();
    let model = json!({
        "sections": [{"id": "deck", "properties": {"area": 2e-3}}],
        "members": [{"id": "deck", "start": "0,0,0", "end": "6,0,0", "section": "deck", "material": "steel"}],
    });
    let loads = [load("middle", "3,0,0", [0, -100, 0])];
    for limits in
        [json!({"stress": {}}), json!({"stress": {}, "move_joints": true}), json!({"max_compliance": 0.5})]
    {
        let request = with(field([7, 4, 1], 1, &loads), json!({"model": model, "keep_members": ["deck"]}));
        let (found, mut length) = (built(&server, &with(request, limits)), 0.0);
        for (bar, [start, end]) in segments(&found).into_iter().enumerate() {
            if found["model"]["members"][bar]["id"].as_str().unwrap().starts_with("deck") {
                assert!(start.y == 0.0 && end.y == 0.0 && area(&found, bar) >= 2e-3);
                length += (end - start).norm();
            }
        }
        assert_near(&json!(length), 6.0, 1e-12);

        // The deck is strut enough for one hanger at 45 degrees.
        let is_plastic = !list(&found["member_utilizations"]).is_empty();
        assert!(!is_plastic || volume(&found) < 1.0001 * (6.0 * 2e-3 + 6.0 * 100.0 / 250e3));
    }
}

#[test]
fn moved_joints_keep_to_the_outline_and_out_of_the_hole() {
    let model = json!({
        "nodes": [{"id": "a", "y": 8}, {"id": "b", "x": 4, "y": 8}, {"id": "tip", "x": 8, "y": 2}],
        "supports": [pinned("a"), pinned("b")],
    });
    let ground = json!({
        "regions": [corners(&[[0, 0], [8, 0], [8, 4], [4, 4], [4, 8], [0, 8]])],
        "holes": [corners(&[[2, 2], [4, 2], [2, 4]])],
        "grid_spacing": 1,
    });
    let server = Server::start();
    let request = field([1, 1, 1], 1, &[load("down", "tip", [0, -100, 0])]);
    let request = with(request, json!({"model": model, "ground": ground, "stress": {}}));
    let on_grid = volume(&built(&server, &request));
    for options in
        [json!({"move_joints": true}), json!({"move_joints": true, "sizing": {"families": ["SHS"]}})]
    {
        let found = built(&server, &with(request.clone(), options.clone()));
        assert!(!touches(&found, |[x, y, _]| x > 4.001 && y > 4.001
            || x.min(y) < -1e-6
            || x.max(y) > 8.000_001));
        assert!(!touches(&found, |[x, y, _]| x > 2.001 && y > 2.001 && x + y < 5.999));
        assert_eq!(volume(&found) < on_grid, options["sizing"].is_null());
    }
}

#[test]
fn joints_move_under_buckling_and_frequency_limits() {
    let server = Server::start();
    let request = tip_mass(tip_load(json!({"stress": {}, "min_buckling_factor": 30, "min_frequency": 12})));
    let (on_grid, moved) =
        (built(&server, &request), built(&server, &with(request, json!({"move_joints": true}))));
    assert!(volume(&moved) < volume(&on_grid));
    assert!(number(&moved["frequencies"][0]) > 11.9999 && number(&moved["buckling_factors"][0]) > 29.999);
}

/// Euler's load of a pipe, from its name.
fn euler_load(profile: &str, length: f64) -> f64 {
    let sizes: Vec<f64> = profile[4..].split('x').map(|size| size.parse::<f64>().unwrap() / 1000.0).collect();
    let inertia = std::f64::consts::PI / 64.0 * (sizes[0].powi(4) - (sizes[0] - 2.0 * sizes[1]).powi(4));
    210e6 * inertia * (std::f64::consts::PI / length).powi(2)
}

#[test]
fn a_sized_truss_in_space_is_stable_symmetric_and_meets_its_limits() {
    let server = Server::start();
    let changes = json!({
        "model": {"masses": [{"node": "3,1,1", "mass": 500}]}, "min_frequency": 15, "min_buckling_factor": 5,
        "mirrors": [{"point": {"y": 2}, "normal": {"y": 1}}], "move_joints": true, "sizing": {"families": ["CHS"]},
    });
    let request = with(field([4, 3, 3], 2, &[load("down", "3,1,1", [0, 0, -100])]), changes);
    let found = built(&server, &request);
    assert!(number(&found["frequencies"][0]) > 14.9999 && number(&found["buckling_factors"][0]) > 4.9999);
    let members = list(&found["model"]["members"]);
    for (bar, image) in images(&found, 1, 2.0).into_iter().enumerate() {
        assert_eq!(members[bar]["section"], members[image]["section"]);
    }

    // No limit was given on the bars, and yet none buckles.
    let statics = server.call("Analyze/Static", &json!({"model": found["model"]})).unwrap();
    assert!(!warns(&statics, "MECHANISM_HELD"));
    for (bar, [start, end]) in segments(&found).into_iter().enumerate() {
        let force =
            number(&cases::pick(&statics, &format!("results[0].state.members[{bar}].axial_force")).unwrap());
        assert!(
            -force <= 1.001 * euler_load(members[bar]["section"].as_str().unwrap(), (end - start).norm())
        );
    }
}

#[test]
fn the_tower_example_passes_a_code_check_and_reports_each_stage() {
    let server = Server::start();
    let request: Value = serde_json::from_slice(
        &std::fs::read(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/tower.json")).unwrap(),
    )
    .unwrap();
    let messages = server.messages("Optimize/Topology", &request, PATIENCE).unwrap();
    let (found, steps) = messages.split_last().unwrap();
    for stage in ["LAYOUT", "SIMPLIFYING", "SIZING"] {
        assert!(steps.iter().any(|step| step["progress"]["stage"] == stage));
    }
    let found = &found["result"];
    assert!(found["outcome"] != "INFEASIBLE" && !has_crossing(found) && !warns(found, "NODE_ON_MEMBER"));
    let code = &request["sizing"]["limits"][0]["steel"]["code"];
    let checked = server.call("Analyze/CodeCheck", &json!({"model": found["model"], "code": code})).unwrap();
    assert!((0.8..1.000_01).contains(&number(&checked["max_utilization"])));
}

#[test]
fn rules_that_make_no_sense_are_refused_by_name() {
    let server = Server::start();
    let refused =
        |changes, words| assert_refused(&server, &cantilever(changes), Code::InvalidArgument, words);
    refused(json!({"max_bars": 0}), "max_bars");
    refused(json!({"min_angle": 120}), "min_angle");
    refused(json!({"keep_members": ["deck"]}), "deck");
    refused(json!({"mirrors": [{}]}), "normal is zero");
    refused(json!({"mirrors": [{"normal": {"z": 1}}]}), "plane");
    refused(json!({"mirrors": [{"normal": {"x": 1}}, {"normal": {"x": 1, "y": 1}}]}), "right angles");
    refused(json!({"sizing": {}}), "sizing.families");
    refused(json!({"sizing": {"families": ["oak"]}}), "oak");
    let sized = |limit: Value| json!({"sizing": {"families": ["CHS"], "limits": [limit]}});
    refused(sized(json!({"displacement": {"nodes": ["far"], "max": 1}})), "far");
    refused(sized(json!({"displacement": {"max": -1}})), "sizing.limits[0]");
    refused(sized(json!({"stress": {"members": ["m1"]}})), "keep_members");
    refused(json!({"sizing": {"families": ["CHS"]}, "max_compliance": 1}), "displacement limit");
    refused(
        json!({"sizing": {"families": ["CHS"]}, "stress": {"compression": 0}}),
        "both tension and compression",
    );

    let on_rollers =
        json!({"supports": [{"node": "0,0,0", "fixed": ["UY"]}, {"node": "6,0,0", "fixed": ["UY"]}]});
    let request =
        with(field([7, 2, 1], 1, &[load("down", "3,0,0", [0, -100, 0])]), json!({"model": on_rollers}));
    assert_refused(
        &server,
        &with(request, json!({"sizing": {"families": ["CHS"]}})),
        Code::FailedPrecondition,
        "no stable truss",
    );
}
