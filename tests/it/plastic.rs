//! Collapse and the elasto-plastic state, against the two theorems and textbook answers.

use serde_json::{Value, json};
use tonic::Code;

use crate::support::models::*;
use crate::support::{Server, cases};

/// The plastic axial force and moment of [`frame`]'s section.
const SQUASH: f64 = 2.5e3;
const MOMENT: f64 = 200.0;
const FIXED: [&str; 6] = ["UX", "UY", "UZ", "RX", "RY", "RZ"];

/// Beams from each point in X-Z to the next, built in at both ends. Nodes and members count from 0.
fn frame(points: &[[f64; 2]], case: Value) -> Value {
    let node = |(k, [x, z]): (usize, &[f64; 2])| json!({"id": k.to_string(), "x": x, "z": z});
    let beam = |k: usize| json!({"id": k.to_string(), "start": k.to_string(), "end": (k + 1).to_string(), "kind": "BEAM", "section": "beam", "material": "steel"});
    let mut model = json!({"plane": "XZ", "units": {"force": "kN"},
        "nodes": points.iter().enumerate().map(node).collect::<Vec<_>>(),
        "members": (0..points.len() - 1).map(beam).collect::<Vec<_>>(),
        "sections": [{"id": "beam", "properties": {"area": 0.01, "iy": 1e-4, "iz": 3e-5, "torsion_constant": 1e-5, "plastic_wy": 8e-4, "plastic_wz": 4e-4}}],
        "materials": [{"id": "steel", "elastic_modulus": 2e8, "yield_stress": 2.5e5, "thermal_expansion": 1e-5}],
        "supports": ([0, points.len() - 1].map(|node| json!({"node": node.to_string(), "fixed": FIXED}))),
        "load_cases": [case]});
    model["load_cases"][0]["id"] = "load".into();
    model
}

fn collapse(server: &Server, model: &Value) -> Value {
    server.call("Analyze/Collapse", &json!({"model": model})).unwrap()
}

/// Where along a frame its hinges lie, as a member's number plus the position in it.
fn hinges(answer: &Value) -> Vec<f64> {
    let of = |found: &Value| {
        let member: f64 = found["member"].as_str().unwrap().parse().unwrap();
        list(&found["hinges"]).iter().map(|hinge| member + number(&hinge["position"])).collect::<Vec<_>>()
    };
    let mut places: Vec<f64> = list(&answer["yielding"]).iter().flat_map(of).collect();
    places.dedup();
    places
}

#[test]
fn a_portal_has_its_beam_sway_and_combined_mechanisms() {
    let (server, height, span) = (Server::start(), 4.0, 8.0);
    let points = [[0.0, 0.0], [0.0, height], [span / 2.0, height], [span, height], [span, 0.0]];
    for (across, down, factor, places) in [
        (5.0, 50.0, 8.0 * MOMENT / (50.0 * span), vec![1.0, 2.0, 3.0]),
        (50.0, 5.0, 4.0 * MOMENT / (50.0 * height), vec![0.0, 1.0, 3.0, 4.0]),
        (40.0, 40.0, 6.0 * MOMENT / (40.0 * height + 20.0 * span), vec![0.0, 2.0, 3.0, 4.0]),
    ] {
        let mut model = frame(
            &points,
            json!({"nodal": [{"node": "1", "force": {"x": across}}, {"node": "2", "force": {"z": -down}}]}),
        );
        // The textbook leaves out axial force.
        model["sections"][0]["properties"]["area"] = 1e3.into();
        let found = collapse(&server, &model);
        assert_near(number(&found["factor"]), factor, 1e-6);
        assert_eq!(hinges(&found), places);
    }
}

/// Two cantilevers that meet at a right angle carry 2 Mp / L by bending alone, and twice that if each
/// one's torque holds the other's tip.
#[test]
fn a_factor_that_rests_on_too_much_torque_is_a_warning() {
    let (server, length, load) = (Server::start(), 4.0, 10.0);
    let points = [[0.0, 0.0], [0.0, length], [length, length]];
    let mut model = frame(&points, json!({"nodal": [{"node": "1", "force": {"y": load}}]}));
    model.as_object_mut().unwrap().remove("plane");
    model["sections"][0]["properties"]["plastic_wz"] = 8e-4.into();
    let bending = 2.0 * MOMENT / (length * load);
    let state = |model: &Value, share: f64| {
        server
            .call("Analyze/ElastoPlastic", &json!({"model": model, "load_factor": share * bending}))
            .unwrap()
    };
    let open = collapse(&server, &model);
    assert_near(number(&open["factor"]), 2.0 * bending, 1e-6);
    assert_eq!(warnings(&open), ["TORSION_PAST_YIELD"]);
    let (_, safe) = open["warnings"][0]["message"].as_str().unwrap().rsplit_once(' ').unwrap();
    assert_near(safe.parse().unwrap(), bending, 1e-5);
    assert!(warnings(&state(&model, 1.9)).contains(&"TORSION_PAST_YIELD"));
    assert!(warnings(&state(&model, 0.5)).is_empty());

    model["materials"][0]["density"] = 7850.into();
    let designed = |min: f64| {
        let variables = json!([{"id": "beams", "section": {"members": ["0", "1"], "sections": ["beam"]}}]);
        let limits = json!([{"id": "collapse", "collapse": {"min": min}}]);
        design(&server, &json!({"model": model, "variables": variables, "limits": limits}))
    };
    assert_eq!(warnings(&designed(0.9 * bending)), [""; 0]);
    assert_eq!(warnings(&designed(1.5 * bending)), ["TORSION_PAST_YIELD"]);

    model["sections"][0]["properties"]["torsion_constant"] = 1e-3.into();
    assert!(warnings(&collapse(&server, &model)).is_empty());
}

/// Axial force and both moments, each over its plastic value, against the yield surface.
fn usage([n, y, z]: [f64; 3]) -> f64 {
    f64::max(n.abs() + (y.abs() + z.abs()) * 8.0 / 9.0, n.abs() / 2.0 + y.abs() + z.abs())
}

/// A random model under nodal forces, with sections whose plastic values are known here.
fn with_known_strengths(seed: u64, kind: Kind) -> Value {
    let (mut model, mut dice) = (random_model(seed, kind), fastrand::Rng::with_seed(seed));
    for k in 0..list(&model["members"]).len() {
        let [area, y, z] = [4e-3, 4e-4, 2e-4].map(|typical| typical * (0.5 + dice.f64()));
        model["sections"][k] = json!({"id": format!("s{k}"), "properties": {"area": area, "iy": 4e-5, "iz": 2e-5,
            "torsion_constant": 1e-5, "plastic_wy": y, "plastic_wz": z}});
        model["members"][k]["roll_degrees"] = 0.into();
        model["members"][k]["up"] = written(Vec3::new(1.0, f64::from(kind.space), 0.01));
        model["members"][k]["end_releases"] = json!([]);
    }
    let nodal = model["load_cases"][1]["nodal"].take();
    (model["load_cases"], model["combinations"]) = (json!([{"id": "load", "nodal": nodal}]), json!([]));
    model
}

/// The forces are in equilibrium within the yield surface, so the factor is a lower bound. The motion
/// fits the plastic deformations, whose work is an upper bound.
#[test]
fn the_static_and_kinematic_factors_agree() {
    let server = Server::start();
    for (seed, kind) in (0..10).flat_map(|seed| KINDS.map(|kind| (seed, kind))) {
        let model = with_known_strengths(seed, kind);
        let found = collapse(&server, &model);
        let (factor, state) = (number(&found["factor"]), &found["mechanism"]);
        let index = |id: &Value| list(&model["nodes"]).iter().position(|node| node["id"] == *id).unwrap();
        let motion =
            |node: usize| ["displacement", "rotation"].map(|part| vector(&state["nodes"][node][part]));
        let (mut sums, mut work, mut dissipated) = ([[Vec3::zeros(); 2]; 7], 0.0, 0.0);
        for (action, times) in list(&model["load_cases"][0]["nodal"])
            .iter()
            .map(|load| (load, factor))
            .chain(list(&state["reactions"]).iter().map(|reaction| (reaction, 1.0)))
        {
            for (k, part) in ["force", "moment"].into_iter().enumerate() {
                sums[index(&action["node"])][k] += vector(&action[part]) * times;
                work += vector(&action[part]).dot(&motion(index(&action["node"]))[k]);
            }
        }
        let size = (0..7).map(|node| motion(node)[0].norm()).fold(0.0, f64::max);
        for (k, member) in list(&model["members"]).iter().enumerate() {
            let [start, end] = ["start", "end"].map(|end| index(&member[end]));
            let chord = vector(&model["nodes"][end]) - vector(&model["nodes"][start]);
            let (x, y) = (chord.normalize(), vector(&member["up"]).cross(&chord).normalize());
            let axes = nalgebra::Matrix3::from_columns(&[x, y, x.cross(&y)]);
            let strengths = ["area", "plastic_wy", "plastic_wz"]
                .map(|name| 2.35e8 * number(&model["sections"][k]["properties"][name]));
            let result = &state["members"][k];
            let force = match &result["stations"][0] {
                Value::Null => Vec3::x() * number(&result["axial_force"]),
                station => vector(&station["force"]),
            };
            let first = vector(&result["stations"][0]["moment"]);
            for (node, sign, moment) in
                [(start, 1.0, first), (end, -1.0, first - (Vec3::x() * chord.norm()).cross(&force))]
            {
                assert!(
                    usage([force.x / strengths[0], moment.y / strengths[1], moment.z / strengths[2]])
                        < 1.0 + 1e-7
                );
                sums[node][0] += axes * force * sign;
                sums[node][1] += axes * moment * sign;
            }

            let yielded = list(&found["yielding"])
                .iter()
                .find(|each| each["member"] == member["id"])
                .unwrap_or(&Value::Null);
            let stretch = yielded["elongation"].as_f64().unwrap_or(0.0);
            let mut gaps = [
                motion(end)[0] - motion(start)[0] - x * stretch - motion(start)[1].cross(&chord),
                motion(end)[1] - motion(start)[1],
            ];
            let mut bending = 0.0;
            for hinge in list(&yielded["hinges"]) {
                let turn = vector(&hinge["rotation"]);
                gaps[0] -= (axes * turn).cross(&chord) * (1.0 - number(&hinge["position"]));
                gaps[1] -= axes * turn;
                bending += f64::max(turn.y.abs() * strengths[1], turn.z.abs() * strengths[2]);
            }
            let gap = if member["kind"] == "BEAM" {
                gaps[0].norm() + gaps[1].norm()
            } else {
                gaps[0].dot(&x).abs()
            };
            assert!(gap < 1e-5 * size, "seed {seed}, {kind:?}: member {k} does not fit by {gap}");
            // The most work that forces at the yield surface's corners can do.
            let axial = stretch.abs() * strengths[0];
            dissipated += axial.max(bending).max(0.2 * axial + 0.9 * bending);
        }
        assert!(
            sums.as_flattened().iter().all(|sum| sum.norm() < 1e-7 * 2e5 * factor),
            "seed {seed}, {kind:?}: {sums:?}"
        );
        assert_near(dissipated / work, factor, 1e-5);
        assert_near(work, 1.0, 1e-5);
    }
}

#[test]
fn a_link_that_stands_for_a_rigid_one_does_no_harm() {
    let server = Server::start();
    for seed in 0..4 {
        let factors = [1e3, 1e6].map(|times| {
            let mut model = with_known_strengths(seed, KINDS[2]);
            [3, 9].into_iter().for_each(|member| scale(&mut model["sections"][member], times));
            number(&collapse(&server, &model)["factor"])
        });
        assert_near(factors[1], factors[0], 1e-8);
    }
}

#[test]
fn hinges_form_inside_loaded_spans() {
    let (server, beam) = (Server::start(), [[0.0, 0.0], [5.0, 0.0]]);
    let mut model =
        frame(&beam, json!({"distributed": [{"member": "0", "intensity": {}, "end_intensity": {"z": -10}}]}));
    let found = collapse(&server, &model);
    assert_near(number(&found["factor"]), 18.0 * 3f64.sqrt() * MOMENT / 250.0, 1e-9);
    assert_near(hinges(&found)[1], 3f64.sqrt().recip(), 1e-6);

    // In space, with a released end and nothing to stop it spinning.
    model = frame(&beam, json!({"point": [{"member": "0", "position": 0.4, "force": {"y": 10}}]}));
    (model["plane"], model["members"][0]["end_releases"]) = ("PLANE_UNSPECIFIED".into(), json!(["RX", "RZ"]));
    model["supports"][0]["fixed"] = json!(["UX", "UY", "UZ", "RY", "RZ"]);
    let found = collapse(&server, &model);
    assert_near(number(&found["factor"]), MOMENT / 2.0 * (2.0 / 2.0 + 1.0 / 3.0) / 10.0, 1e-9);
    assert_eq!(hinges(&found), [0.0, 0.4]);
}

#[test]
fn axial_force_lessens_the_plastic_moment() {
    let server = Server::start();
    for (n, m) in [(0.1, 0.95), (0.6, 0.45), (1.0, 0.0)] {
        let mut model = frame(
            &[[0.0, 0.0], [0.0, 2.0]],
            json!({"nodal": [{"node": "1", "force": {"z": -n * SQUASH, "x": m * MOMENT / 2.0}}]}),
        );
        model["supports"].as_array_mut().unwrap().pop();
        assert_near(number(&collapse(&server, &model)["factor"]), 1.0, 1e-9);
    }
}

/// Past 12 M / L^2 the ends of a built-in beam turn as those of a simply supported one would.
#[test]
fn a_built_in_beam_has_its_hinge_rotations_and_ductility() {
    let model = frame(
        &[[0.0, 0.0], [5.0, 0.0]],
        json!({"distributed": [{"member": "0", "intensity": {"z": -MOMENT / 25.0}}]}),
    );
    let (server, rigidity) = (Server::start(), 2e4);
    let at =
        |factor: f64| server.call("Analyze/ElastoPlastic", &json!({"model": model, "load_factor": factor}));
    assert_eq!(at(11.0).unwrap()["yielding"], json!([]));
    for sense in [1.0, -1.0] {
        let found = at(15.0 * sense).unwrap();
        let (yielded, turn) = (&found["yielding"][0], 3.0 * MOMENT * 5.0 / (24.0 * rigidity));
        assert_eq!(hinges(&found), [0.0, 1.0]);
        assert_near(number(&yielded["hinges"][0]["rotation"]["y"]), sense * turn, 1e-6);
        assert_near(
            number(&found["state"]["members"][0]["stations"][1]["moment"]["y"]),
            sense * MOMENT,
            1e-9,
        );
        let energy = MOMENT * MOMENT * 5.0 / rigidity * (1.0 - 15.0 / 6.0 + 225.0 / 120.0);
        assert_near(number(&yielded["ductility"]), 1.0 + 2.0 * MOMENT * turn / energy, 1e-6);
    }
    let refusal = at(16.5).unwrap_err();
    assert_eq!(refusal.code(), Code::FailedPrecondition);
    assert!(refusal.message().contains("collapse factor is 16.0000"), "{}", refusal.message());
}

#[test]
fn heat_yields_a_held_bar_and_never_collapses_it() {
    let mut model =
        frame(&[[0.0, 0.0], [3.0, 4.0]], json!({"temperatures": [{"member": "0", "change": 375}]}));
    model["members"][0]["kind"] = "BAR".into();
    let (server, request) = (Server::start(), json!({"model": model}));
    let found = server.call("Analyze/ElastoPlastic", &request).unwrap();
    assert_near(number(&found["state"]["members"][0]["axial_force"]), -SQUASH, 1e-9);
    assert_near(number(&found["yielding"][0]["ductility"]), 3.0, 1e-9);
    assert_near(number(&found["yielding"][0]["elongation"]), -2.0 * 5.0 * 1.25e-3, 1e-9);
    assert!(
        server.call("Analyze/Collapse", &request).unwrap_err().message().contains("never cause collapse")
    );
}

#[test]
fn torsion_and_springs_never_collapse() {
    let server = Server::start();
    let mut twisted =
        frame(&[[0.0, 0.0], [3.0, 4.0]], json!({"nodal": [{"node": "1", "moment": {"x": 3, "z": 4}}]}));
    twisted["plane"] = "PLANE_UNSPECIFIED".into();
    twisted["supports"][1]["fixed"] = json!(["UY"]);
    let mut sprung = frame(&[[0.0, 0.0], [3.0, 4.0]], json!({"nodal": [{"node": "1", "force": {"x": 3}}]}));
    sprung["supports"][1] = json!({"node": "1", "springs": [{"dof": "UX", "stiffness": 10}]});
    for model in [twisted, sprung] {
        let refusal = server.call("Analyze/Collapse", &json!({"model": model})).unwrap_err();
        assert_eq!(refusal.code(), Code::FailedPrecondition);
        assert!(refusal.message().contains("never cause collapse"), "{}", refusal.message());
    }
}

#[test]
fn below_yield_the_state_is_the_elastic_one() {
    let server = Server::start();
    for kind in KINDS {
        let model = random_model(1, kind);
        let statics = server.call("Analyze/Static", &json!({"model": model, "loads": ["light"]})).unwrap();
        let found = server.call("Analyze/ElastoPlastic", &json!({"model": model, "load": "light"})).unwrap();
        for field in ["displacement", "rotation", "force", "moment", "axial_force", "stress"] {
            let [found, expected] = [&found["state"], &statics["results"][0]["state"]].map(|state| {
                let mut numbers = vec![];
                each_field(&mut state.clone(), &[field], &mut |value| {
                    numbers.push(value.as_f64().map_or(vector(value), Vec3::repeat))
                });
                numbers
            });
            let size = expected.iter().map(|each| each.norm()).fold(0.0, f64::max);
            assert_eq!(found.len(), expected.len());
            assert!(
                found.iter().zip(&expected).all(|(a, b)| (a - b).norm() <= 1e-7 * size),
                "{kind:?}: {field}"
            );
        }
    }
}

#[test]
fn what_is_missing_is_named() {
    let server = Server::start();
    for (pointer, id) in
        [("/materials/0/yield_stress", "steel"), ("/sections/0/properties/plastic_wy", "beam")]
    {
        let mut model = frame(&[[0.0, 0.0], [5.0, 0.0]], json!({}));
        model.pointer_mut(pointer).unwrap().take();
        for rpc in ["Analyze/Collapse", "Analyze/ElastoPlastic"] {
            let refusal = server.call(rpc, &json!({"model": model})).unwrap_err();
            assert_eq!(refusal.code(), Code::InvalidArgument);
            assert!(
                refusal.message().contains(id)
                    && refusal.message().contains(pointer.rsplit('/').next().unwrap())
            );
        }
    }
}

#[test]
fn a_selection_and_other_units_change_nothing() {
    let (server, mut request) = (Server::start(), cases::load("plastic/dam-yielding")["request"].take());
    each_field(&mut request, &["elastic_modulus", "yield_stress", "force"], &mut |field| {
        scale(field, 9806.65)
    });
    request["model"]["units"]["force"] = "N".into();
    request["only"] = json!({"members": ["1"], "nodes": ["25"]});
    let found = server.call("Analyze/ElastoPlastic", &request).unwrap();
    assert_eq!(list(&found["yielding"]).len(), 1);
    assert_near(number(&found["yielding"][0]["ductility"]), 5.976072251, 1e-8);
    assert_near(number(&found["state"]["nodes"][0]["displacement"]["x"]), 4.523458311, 1e-8);
}

/// Two equal bars in a row: weakening either lowers the factor, and strengthening one does not raise it.
#[test]
fn a_tie_of_mechanisms_is_a_warning() {
    let mut model =
        frame(&[[0.0, 0.0], [1.0, 0.0], [2.0, 0.0]], json!({"nodal": [{"node": "2", "force": {"x": 100}}]}));
    each_field(&mut model, &["kind"], &mut |kind| *kind = "BAR".into());
    model["supports"][1]["fixed"] = json!(["UZ"]);
    let server = Server::start();
    for (members, tied, slope) in [(json!(["0"]), true, 1250.0), (json!(["0", "1"]), false, 2500.0)] {
        let request = json!({"model": model, "variables": [{"id": "a", "size": {"members": members}}], "quantities": [{"id": "c", "collapse_factor": {}}]});
        let found = server.call("Sensitivity/Gradients", &request).unwrap();
        assert_eq!(warnings(&found).contains(&"MECHANISM_TIE"), tied);
        assert_near(number(&found["gradients"][0]["derivatives"][0]), slope, 1e-4);
    }
}

fn design(server: &Server, request: &Value) -> Value {
    let result = server.call("Optimize/Design", request).unwrap()["result"].take();
    assert_eq!(result["outcome"], "CONVERGED");
    result
}

#[test]
fn designs_start_from_a_dam_that_collapses() {
    let (server, mut request) =
        (Server::start(), serde_json::from_str::<Value>(include_str!("../../examples/dam.json")).unwrap());
    (request["model"]["sections"][0]["properties"]["area"], request["starts"]) = (10.into(), 1.into());
    assert!(number(&collapse(&server, &request["model"])["factor"]) < 0.5);
    let model = &design(&server, &request)["model"];
    // SLSQP on an independent solver reaches 340,685.
    assert!(
        number(&server.call("Analyze/Check", &json!({"model": model})).unwrap()["totals"]["volume"])
            < 340_720.0
    );
    assert_near(number(&collapse(&server, model)["factor"]), 1.05, 1e-4);
    let state = server.call("Analyze/ElastoPlastic", &json!({"model": model})).unwrap();
    assert_near(number(&by_id(&state["state"]["nodes"], &json!("25"))["displacement"]["x"]), 4.0, 1e-3);

    request["limits"] = json!([{"id": "ductility", "ductility": {"max": 3}}]);
    let result = server.call("Optimize/Design", &request).unwrap()["result"].take();
    // Ductility has a kink wherever a bar starts to yield. The iterations end at one that is no optimum, and say so.
    assert!(result["outcome"] == "FEASIBLE" && warnings(&result).contains(&"STOPPED_EARLY"));
    let state = server.call("Analyze/ElastoPlastic", &json!({"model": result["model"]})).unwrap();
    let greatest =
        list(&state["yielding"]).iter().map(|found| number(&found["ductility"])).fold(0.0, f64::max);
    assert!(greatest > 2.9 && greatest <= 3.0, "{greatest}");
    assert_near(number(&result["checks"][0]["utilization"]), greatest / 3.0, 1e-9);
}

#[test]
fn one_design_meets_seismic_stress_frequency_collapse_and_risk() {
    let (server, mut request) = (Server::start(), cases::load("design/mixed-limits")["request"].take());
    let hazard = json!({"direction": {"x": 1}, "duration": 20,
        "kanai_tajimi": {"intensity": 300, "ground_omega": 15, "ground_damping": 0.6},
        "limits": [{"id": "sway", "displacement": {"node": "12", "dof": "UX"}, "allowable": 0.3, "collapse": 0.8}]});
    request["starts"] = 1.into();
    request["objective"]["risk"] = json!({"hazard": hazard, "loss_ratio": 5});
    request["limits"] = json!([
        {"id": "stress", "stress": {"loads": ["both"], "tension": 1.6, "compression": 1.6}},
        {"id": "pitch", "frequency": {"mode": 1, "min": 11}},
        {"id": "collapse", "collapse": {"loads": ["flow"], "min": 2.5}}]);
    let result = design(&server, &request);
    let call = |rpc: &str, mut request: Value| {
        request["model"] = result["model"].clone();
        server.call(rpc, &request).unwrap()
    };
    let shaken = call("Analyze/Spectrum", json!({"loads": ["both"]}));
    let [steady, peak] = ["static_part", "peak"].map(|part| list(&shaken["results"][0][part]["members"]));
    let stress =
        steady.iter().zip(peak).map(|(a, b)| number(&a["stress"]) + number(&b["stress"])).fold(0.0, f64::max);
    let frequency = number(&call("Eigen/Modes", json!({"count": 1}))["modes"][0]["frequency"]);
    let factor = number(&call("Analyze/Collapse", json!({"load": "flow"}))["factor"]);
    for (check, used) in list(&result["checks"]).iter().zip([stress / 1.6, 11.0 / frequency, 2.5 / factor]) {
        assert!(used <= 1.0 + 1e-6, "{check}");
        assert_near(number(&check["utilization"]), used, 1e-7);
    }
    let damage = number(&call("Analyze/RandomVibration", json!({"hazard": hazard}))["damage_ratio"]);
    let mass = number(&call("Analyze/Check", json!({}))["totals"]["mass"]);
    assert!(damage > 1e-4, "{damage}");
    assert_near(number(&result["objective"]), mass * (1.0 + 5.0 * damage), 1e-7);
}
