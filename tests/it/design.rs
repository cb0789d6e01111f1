//! `Optimize.Design`: known optima, the examples, and what it says of its answers.

use std::f64::consts::{PI, TAU};
use std::time::Duration;

use serde_json::{Value, json};
use tonic::Code;

use crate::support::Server;
use crate::support::cases::load;
use crate::support::models::*;
use crate::support::requests::endless_design;

fn example(name: &str) -> Value {
    serde_json::from_str(
        &std::fs::read_to_string(format!("{}/examples/{name}.json", env!("CARGO_MANIFEST_DIR"))).unwrap(),
    )
    .unwrap()
}

fn converged(server: &Server, request: &Value) -> Value {
    let result = server.call("Optimize/Design", request).unwrap()["result"].take();
    assert_eq!(result["outcome"], "CONVERGED", "{} {}", result["checks"], result["warnings"]);
    result
}

fn value(result: &Value, id: &str) -> f64 {
    number(&by_id(&result["variables"], &id.into())["number"])
}

/// Two bars from the ground at x = -4 and 4 to a crown at y = 3, which carries 600.
fn gable(limits: Value) -> Value {
    let bar = |id: &str| json!({"id": id, "start": id, "end": "crown", "section": "s", "material": "mild"});
    json!({
        "model": {"plane": "XY", "nodes": [{"id": "left", "x": -4}, {"id": "right", "x": 4}, {"id": "crown", "y": 3}],
            "members": [bar("left"), bar("right")], "sections": [{"id": "s", "properties": {"area": 1, "iy": 0.5, "iz": 0.5}}],
            "materials": [
                {"id": "mild", "elastic_modulus": 1e5, "density": 1, "allowable_stress": 100, "unit_cost": 1},
                {"id": "strong", "elastic_modulus": 1e5, "density": 1, "allowable_stress": 200, "unit_cost": 1.5}],
            "supports": (["left", "right"].map(|node| json!({"node": node, "fixed": ["UX", "UY"]}))),
            "load_cases": [{"id": "snow", "nodal": [{"node": "crown", "force": {"y": -600}}]}]},
        "variables": [{"id": "area", "size": {"members": ["left", "right"], "lower": 0.001}}],
        "limits": limits,
    })
}

fn add(list: &mut Value, item: Value) {
    list.as_array_mut().unwrap().push(item);
}

fn rise() -> Value {
    json!({"id": "rise", "shape": {"moves": [{"node": "crown", "direction": {"y": 1}}], "start": 3, "lower": 0, "upper": 9}})
}

#[test]
fn each_limit_gives_its_closed_form_and_its_price() {
    // Each bar is 5 long and carries 500. A price is the objective times the power with which it follows the limit.
    let server = Server::start();
    for (limit, area, power) in [
        (json!({"stress": {}}), 5.0, 1.0),
        (json!({"stress": {"compression": 50, "factor": 1.25}}), 8.0, 1.0),
        (
            json!({"stress": {"compression": 1e6, "euler": {}}}),
            (500.0 * 25.0 / (PI * PI * 0.5e5)).sqrt(),
            0.5,
        ),
        (json!({"displacement": {"max": 0.01}}), 500.0 * 5.0 / 0.6 / 1e3, 1.0),
        (json!({"slenderness": {"compression": 2, "tension": 9}}), 12.5, 2.0),
        (json!({"buckling": {"min": 90}}), 90.0 * 500.0 * 0.64 / 0.36 / 1e5, 1.0),
        (json!({"relation": {"weights": {"area": 2}, "min": 7}}), 3.5, 1.0),
    ] {
        let result = converged(&server, &gable(json!([limit])));
        assert_near(value(&result, "area"), area, 1e-5);
        assert_near(number(&result["checks"][0]["price"]), 10.0 * area * power, 1e-3);
    }
}

#[test]
fn shape_and_grade_find_their_closed_forms() {
    let (server, mut request) = (Server::start(), gable(json!([{"id": "stress", "stress": {}}])));
    add(&mut request["variables"], rise());
    add(
        &mut request["variables"],
        json!({"id": "grade", "material": {"members": ["left", "right"], "materials": ["mild", "strong"]}}),
    );
    request["objective"] = json!({"kind": "COST"});
    let result = converged(&server, &request);
    assert_near(value(&result, "rise"), 4.0, 3e-3);
    assert_near(number(&result["objective"]), 1.5 * 600.0 * 8.0 / 200.0, 1e-5);
    assert_eq!(result["variables"][2]["choice"], "strong");

    // Where stiffness governs, strength is not worth its price.
    add(&mut request["limits"], json!({"id": "sag", "displacement": {"max": 0.001}}));
    let result = converged(&server, &request);
    assert_eq!([&result["variables"][2]["choice"], &result["checks"][1]["node"]], ["mild", "crown"]);
}

#[test]
fn compliance_is_least_for_a_given_volume() {
    let server = Server::start();
    for cap in [json!({"max_volume": 20}), json!({"max_mass": 40}), json!({"max_cost": 60})] {
        let mut request = gable(json!([{"id": "budget", "total": cap}]));
        add(&mut request["variables"], rise());
        request["objective"] = json!({"kind": "COMPLIANCE"});
        let material = &mut request["model"]["materials"][0];
        (material["density"], material["unit_cost"]) = (2.into(), 3.into());
        // The sum of force times length, squared, over E V.
        assert_near(number(&converged(&server, &request)["objective"]), 4800f64.powi(2) / (1e5 * 20.0), 1e-5);
    }
}

#[test]
fn land_is_the_square_on_the_span_and_its_margins() {
    let mut request = gable(json!([{"stress": {}}]));
    request["objective"] = json!({"kind": "COST", "land": {"unit_cost": 3, "margin": 1}});
    let result = converged(&Server::start(), &request);
    assert_near(number(&result["land_cost"]), 300.0, 1e-12);
    assert_near(number(&result["objective"]), 350.0, 1e-6);
}

#[test]
fn a_cap_on_damage_governs_where_loss_is_free() {
    let mut request = example("portal-risk");
    let risk = &mut request["objective"]["risk"];
    (risk["loss_ratio"], risk["max_damage_ratio"]) = (0.into(), 0.05.into());
    let result = converged(&Server::start(), &request);
    assert_near(number(&result["damage_ratio"]), 0.05, 1e-4);
    assert_eq!(result["checks"][0]["limit"], "max_damage_ratio");
}

#[test]
fn what_a_design_leaves_open_is_warned_of() {
    let (server, mut request) = (Server::start(), gable(json!([{"stress": {"jra": {}}}])));
    request["model"]["materials"][0]["grade"] = "SS400".into();
    assert!(warnings(&converged(&server, &request)).contains(&"LOCAL_BUCKLING_UNCHECKED"));
    (request["limits"], request["objective"]) = (json!([]), json!({"kind": "COMPLIANCE"}));
    assert!(
        warnings(&server.call("Optimize/Design", &request).unwrap()["result"])
            .contains(&"UNBOUNDED_VARIABLE")
    );
}

#[test]
fn a_repeated_frequency_at_the_optimum_converges() {
    // A mass on three bars at 120 degrees. The lower frequency is highest where all are alike, and so repeated.
    let (ids, omega) = (["a", "b", "c"], TAU * 5.0);
    let node = |k: usize| json!({"id": ids[k], "x": 2.0 * (0.3 + TAU * k as f64 / 3.0).cos(), "y": 2.0 * (0.3 + TAU * k as f64 / 3.0).sin()});
    let request = json!({
        "model": {"plane": "XY", "nodes": [node(0), node(1), node(2), {"id": "hub"}], "masses": [{"node": "hub", "mass": 30}],
            "members": ids.map(|id| json!({"id": id, "start": id, "end": "hub", "section": id, "material": "m"})),
            "sections": ([0, 1, 2].map(|k| json!({"id": ids[k], "properties": {"area": 0.1 + k as f64}}))),
            "materials": [{"id": "m", "elastic_modulus": 1e5}],
            "supports": ids.map(|id| json!({"node": id, "fixed": ["UX", "UY"]}))},
        "variables": ids.map(|id| json!({"id": id, "size": {"members": [id], "lower": 0.001}})),
        "objective": {"kind": "VOLUME"}, "starts": 1,
        "limits": [{"id": "pitch", "frequency": {"mode": 1, "min": 5}}]});
    let result = converged(&Server::start(), &request);
    ids.iter().for_each(|id| assert_near(value(&result, id), omega * omega * 30.0 * 2.0 / 1.5e5, 1e-4));
}

#[test]
fn a_frequency_can_be_kept_below_a_bound() {
    let mut request = gable(json!([{"id": "soft", "frequency": {"mode": 1, "max": 2}}]));
    request["model"]["masses"] = json!([{"node": "crown", "mass": 100}]);
    request["model"]["materials"][0]["density"] = 0.into();
    request["objective"] = json!({"kind": "COMPLIANCE"});
    let result = converged(&Server::start(), &request);
    assert_near(value(&result, "area"), (TAU * 2.0).powi(2) * 100.0 * 5.0 / (2e5 * 0.36), 1e-5);
}

#[test]
fn a_reaction_limit_prevents_uplift() {
    // Moments about the right foot: the left one lifts once 1200 times the rise passes 600 times 4.
    let lift = json!({"id": "uplift", "reaction": {"terms": [{"node": "left", "dof": "UY", "weight": {"value": -1}}]}});
    let mut request = gable(json!([lift]));
    request["variables"] = json!([rise()]);
    request["objective"] = json!({"kind": "COMPLIANCE"});
    request["model"]["load_cases"][0]["nodal"][0]["force"]["x"] = 1200.into();
    assert_near(value(&converged(&Server::start(), &request), "rise"), 2.0, 1e-5);
}

#[test]
fn contradictory_variables_are_refused_by_id() {
    let server = Server::start();
    for variable in [
        json!({"id": "culprit", "size": {"members": ["left"], "lower": 1}}),
        json!({"id": "culprit", "size": {"members": [], "lower": 1}}),
        json!({"id": "culprit", "section": {"members": ["right"], "families": ["IPE"]}}),
        json!({"id": "culprit", "material": {"members": ["ghost"], "materials": ["mild"]}}),
        json!({"id": "culprit", "shape": {"moves": [{"node": "crown", "direction": {"y": 1}}], "lower": 2, "upper": 1}}),
    ] {
        let mut request = gable(json!([{"id": "stress", "stress": {}}]));
        add(&mut request["variables"], variable);
        let refusal = server.call("Optimize/Design", &request).unwrap_err();
        assert!(
            refusal.code() == Code::InvalidArgument && refusal.message().contains("culprit"),
            "{refusal}"
        );
    }
}

#[test]
fn progress_streams_with_previews_and_iterations_can_run_out() {
    let (server, mut request) = (Server::start(), example("10-bar"));
    (request["previews"], request["max_iterations"], request["starts"]) = (true.into(), 3.into(), 1.into());
    let mut messages = server.messages("Optimize/Design", &request, Duration::from_secs(600)).unwrap();
    let result = messages.pop().unwrap()["result"].take();
    assert_eq!((&result["outcome"], &result["iterations"]), (&json!("FEASIBLE"), &json!(3)));
    assert!(warnings(&result).contains(&"STOPPED_EARLY") && messages.len() == 4);
    for progress in messages.iter().map(|message| &message["progress"]) {
        let checked = server.call("Analyze/Check", &json!({"model": progress["preview"]})).unwrap();
        assert_near(number(&checked["totals"]["mass"]), number(&progress["objective"]), 1e-12);
    }
}

#[test]
fn a_deadline_gives_the_best_design_so_far() {
    let messages =
        Server::start().messages("Optimize/Design", &endless_design(), Duration::from_secs(4)).unwrap();
    let result = &messages[messages.len() - 1]["result"];
    assert!(number(&result["max_utilization"]) <= 1.000_001);
    // It was the deadline that ended the search, and the answer says so.
    let says_so = |warning: &Value| {
        warning["code"] == "STOPPED_EARLY" && warning["message"].as_str().unwrap().contains("time ran out")
    };
    assert!(list(&result["warnings"]).iter().any(says_so), "{}", result["warnings"]);
    assert!(number(&result["analyses"]) < 10_000.0);
}

#[test]
fn the_design_is_the_same_again_and_in_other_units() {
    let (server, mut request) = (Server::start(), load("classic/25-bar")["request"].take());
    let first = converged(&server, &request);
    assert_eq!(first, converged(&server, &request));
    let (mm, newton) = (25.4, 4.448_221_615_260_5);
    let stress = newton / (mm * mm);
    for (names, factor) in [
        (&["nodes"][..], mm),
        (&["area", "lower", "upper"], mm * mm),
        (&["force"], newton),
        (&["elastic_modulus", "tension", "compression"], stress),
        (&["density"], 0.453_592_37 / (mm * mm * mm)),
        (&["max"], mm),
    ] {
        each_field(&mut request, names, &mut |field| scale(field, factor));
    }
    request["model"]["units"] = json!({"length": "mm"});
    assert_near(
        number(&converged(&server, &request)["objective"]),
        number(&first["objective"]) * 0.453_592_37,
        1e-6,
    );
}

#[test]
fn no_group_of_the_space_frame_can_go_one_section_lighter() {
    let (server, mut request) = (Server::start(), example("space-frame"));
    let result = converged(&server, &request);
    let (groups, model) = (request["variables"].take(), &result["model"]);
    let storm = server.call("Analyze/Static", &json!({"model": model, "loads": ["storm", "wind"]})).unwrap();
    assert!(
        list(&storm["results"][0]["state"]["members"])
            .iter()
            .all(|member| number(&member["stress"]) <= 355e3 / 1.5)
    );
    assert!(
        vector(&by_id(&storm["results"][1]["state"]["nodes"], &"A2-4".into())["displacement"]).x <= 0.028
    );

    let ipe = [80, 100, 120, 140, 160, 180, 200, 220, 240, 270, 300, 330, 360, 400, 450, 500, 550, 600];
    let heb = [100, 120, 140, 160, 180, 200, 220, 240, 260, 280, 300, 320, 340, 360, 400, 450, 500];
    let rolled = list(&groups).iter().zip(list(&result["variables"])).filter_map(|(group, chosen)| {
        let (family, size) = chosen["choice"].as_str()?.split_once(' ')?;
        let sizes = [("IPE", &ipe[..]), ("HEB", &heb)].into_iter().find(|(name, _)| *name == family)?.1;
        Some((group, family, sizes[sizes.iter().position(|known| known.to_string() == size).unwrap() - 1]))
    });
    let mut tried = 0;
    for (group, family, lighter) in rolled {
        request["model"] = model.clone();
        add(
            &mut request["model"]["sections"],
            json!({"id": "lighter", "profile": format!("{family} {lighter}")}),
        );
        request["variables"] = json!([{"id": "only", "section": {"members": group["section"]["members"], "sections": ["lighter"]}}]);
        assert_eq!(
            server.call("Optimize/Design", &request).unwrap()["result"]["outcome"],
            "INFEASIBLE",
            "{}",
            group["id"]
        );
        tried += 1;
    }
    assert_eq!(tried, 9);
}

#[test]
fn a_cantilever_gets_the_lightest_section_of_a_long_catalogue_that_holds() {
    let (server, table) = (Server::start(), include_str!("../../clients/python/src/kozo/data/profiles.csv"));
    let cantilevers = |names: &[&str]| {
        let each = |item: &dyn Fn(usize) -> Value| (0..names.len()).map(item).collect::<Vec<_>>();
        let nodes = [
            each(&|k| json!({"id": format!("a{k}"), "y": k})),
            each(&|k| json!({"id": format!("b{k}"), "x": 3, "y": k})),
        ];
        json!({"units": {"force": "kN"}, "nodes": nodes.concat(), "materials": [{"id": "m", "grade": "S355"}],
            "sections": each(&|k| json!({"id": format!("s{k}"), "profile": names[k]})),
            "members": each(&|k| json!({"id": format!("m{k}"), "kind": "BEAM", "start": format!("a{k}"), "end": format!("b{k}"),
                "section": format!("s{k}"), "material": "m"})),
            "supports": each(&|k| json!({"node": format!("a{k}"), "fixed": ["UX", "UY", "UZ", "RX", "RY", "RZ"]})),
            "load_cases": [{"id": "tip", "nodal": each(&|k| json!({"node": format!("b{k}"), "force": {"x": 40, "y": 0.6, "z": -4}}))}]})
    };
    for (families, max) in [
        (&["L"][..], 1.0),
        (&["L AISC"], 1.0),
        (&["UPE", "PFC"], 0.01),
        (&["WT"], 0.004),
        (&["W"], 0.0012),
        (&["UB", "UC"], 0.0007),
    ] {
        // Every section is analysed. One's stretch tells its area.
        let rows = table.lines().map(|row| row.split(',').collect::<Vec<_>>());
        let names: Vec<&str> = rows.filter(|row| families.contains(&row[0])).map(|row| row[1]).collect();
        let state = &server.call("Analyze/Static", &json!({"model": cantilevers(&names)})).unwrap()["results"]
            [0]["state"];
        let tip = |k: usize| vector(&state["nodes"][names.len() + k]["displacement"]);
        let holding = (0..names.len())
            .filter(|&k| number(&state["members"][k]["stress"]) <= 200e3 && tip(k).z.abs() <= max);
        let lightest = holding.max_by(|&a, &b| tip(a).x.total_cmp(&tip(b).x)).unwrap();

        let request = json!({"model": cantilevers(&names[..1]),
            "variables": [{"id": "beam", "section": {"members": ["m0"], "families": families}}],
            "limits": [{"stress": {"tension": 200e3, "compression": 200e3}}, {"displacement": {"dofs": ["UZ"], "max": max}}]});
        assert_eq!(converged(&server, &request)["variables"][0]["choice"], names[lightest]);
    }
}

#[test]
fn hundreds_of_bars_each_get_a_listed_section_that_holds() {
    // A cantilever lattice of 26 by 5 cells, each with both diagonals, from a start that is far too light.
    let name = |[i, j]: [usize; 2]| format!("{i}-{j}");
    let places = || (0..=26).flat_map(|i| (0..=5usize).map(move |j| [i, j]));
    let links = places().filter(|[i, _]| *i > 0).flat_map(|[i, j]| {
        let others = [[i - 1, j], [i, j + 1], [i - 1, j + 1], [i - 1, j.wrapping_sub(1)]];
        others.into_iter().filter(|[_, j]| *j <= 5).map(move |other| [name([i, j]), name(other)])
    });
    let members: Vec<Value> = links
        .map(
            |[a, b]| json!({"id": format!("{a}/{b}"), "start": a, "end": b, "section": "s", "material": "m"}),
        )
        .collect();
    let request = json!({
        "model": {"plane": "XY", "members": members, "sections": [{"id": "s", "profile": "CHS 21.3x2.3"}],
            "nodes": places().map(|[i, j]| json!({"id": name([i, j]), "x": i, "y": j})).collect::<Vec<_>>(),
            "materials": [{"id": "m", "grade": "S235"}],
            "supports": (0..=5).map(|j| json!({"node": name([0, j]), "fixed": ["UX", "UY"]})).collect::<Vec<_>>(),
            "load_cases": [{"id": "tip", "self_weight": {"y": -1}, "nodal": [{"node": "26-0", "force": {"y": -1e5}}]}]},
        "variables": members.iter().map(|bar| json!({"id": bar["id"], "section": {"members": [bar["id"]], "families": ["CHS"]}})).collect::<Vec<_>>(),
        "limits": [{"stress": {"euler": {}}}], "starts": 1});
    let server = Server::start();
    let result = &server.call("Optimize/Design", &request).unwrap()["result"];
    assert_ne!(result["outcome"], "INFEASIBLE");
    let checked = server.call("Analyze/Static", &json!({"model": result["model"]})).unwrap();
    let stresses = list(&checked["results"][0]["state"]["members"]).iter().map(|bar| number(&bar["stress"]));
    assert!((0.98..1.000_001).contains(&(stresses.fold(0.0, f64::max) / (235e6 / 1.5))));

    // The plastic layout of the same bars, a linear program, is a lower bound. It has no least size and no buckling.
    let mut weightless = request["model"].clone();
    weightless["load_cases"][0]["self_weight"] = json!({});
    let layout = server.call("Optimize/Topology", &json!({"model": weightless, "stress": {}})).unwrap();
    let least = number(&layout["result"]["totals"]["mass"]);
    // Those two and the catalogue's steps must cost less than adding the start's thin tube to every bar.
    let tubes =
        number(&server.call("Analyze/Check", &json!({"model": request["model"]})).unwrap()["totals"]["mass"]);
    let mass = number(&result["totals"]["mass"]);
    assert!((least..least + tubes).contains(&mass), "{mass}, against {least} and {tubes}");
}

#[test]
fn the_bridge_tower_neither_buckles_nor_overturns() {
    let (server, request) = (Server::start(), example("bridge-tower"));
    let result = converged(&server, &request);
    let (model, width) = (&result["model"], value(&result, "width"));
    assert_near(number(&result["foundation_cost"]), 400.0 * (width / 20.0).powi(2), 1e-12);
    assert_near(
        number(&model["supports"][0]["springs"][2]["stiffness"]),
        2e9 * (width / 20.0).powi(3),
        1e-12,
    );

    let buckling = server.call("Eigen/Buckling", &json!({"model": model, "load": "cables"})).unwrap();
    assert!(number(&buckling["modes"][0]["factor"]) >= 4.0 - 1e-5);
    let shaken = &server.call("Analyze/Spectrum", &json!({"model": model, "loads": ["shaken"]})).unwrap()["results"]
        [0];
    let (steady, peak) = (&shaken["static_part"]["reactions"][0], &shaken["peak"]["reactions"][0]);
    let weight = vector(&steady["force"]).y + 69.0 * width * width;
    assert!(vector(&peak["moment"]).z <= weight * width * 0.1667);
    let hazard = &request["objective"]["risk"]["hazard"];
    let damage = number(
        &server.call("Analyze/RandomVibration", &json!({"model": model, "hazard": hazard})).unwrap()["damage_ratio"],
    );
    let built = number(&result["totals"]["cost"]) + number(&result["foundation_cost"]);
    assert_near(number(&result["objective"]), built * (1.0 + 5.0 * damage), 1e-9);
}

#[test]
fn the_examples_that_are_reference_cases_stay_so() {
    for (name, case) in [
        ("10-bar", "classic/10-bar-case1"),
        ("dam", "design/dam-4cm"),
        ("pylon", "design/pylon-cheap-land"),
        ("frame-shape", "design/three-member-frame-shape"),
        ("portal-risk", "design/portal-risk-10"),
    ] {
        assert_eq!(example(name), load(case)["request"], "{name}");
    }
}
