//! Buildings with every feature at once: what holds for any of them, their envelopes and storeys, and what is refused.

use serde_json::{Value, json};
use tonic::Code;

use crate::support::Server;
use crate::support::buildings::{STOREY, building, linear_building};
use crate::support::models::*;

/// The results that [`invariants`] takes from each of first order, second order and the peak, in turn.
const PER_STATE: usize = 8;

/// Results that depend on no order, each with the powers of length and of force in its unit.
fn invariants(server: &Server, model: &Value) -> Vec<(f64, [i32; 2])> {
    let call = |rpc: &str, mut request: Value| {
        request["model"] = model.clone();
        server.call(rpc, &request).unwrap()
    };
    let mut states = [false, true]
        .map(|second_order| call("Analyze/Static", json!({"loads": ["storm"], "second_order": second_order})))
        .map(|mut answer| answer["results"][0]["state"].take())
        .to_vec();
    states.push(call("Analyze/Spectrum", json!({"loads": ["quake"]}))["results"][0]["peak"].take());

    let mut found = vec![];
    for state in &states {
        found.push((vector(&by_id(&state["nodes"], &"tank".into())["displacement"]).norm(), [1, 0]));
        for member in ["a0-a1", "b1-c1", "a0-b1", "foot-head"] {
            found.push((number(&by_id(&state["members"], &member.into())["stress"]), [-2, 1]));
        }
        for node in ["d0", "pad", "pin"] {
            let reaction =
                list(&state["reactions"]).iter().find(|reaction| reaction["node"] == node).unwrap();
            found.push((vector(&reaction["force"]).norm(), [0, 1]));
        }
    }
    let (modes, buckling) =
        (call("Eigen/Modes", json!({"count": 4})), call("Eigen/Buckling", json!({"load": "storm"})));
    found.extend(list(&modes["modes"]).iter().map(|mode| (number(&mode["frequency"]), [0, 0])));
    found.push((number(&buckling["modes"][0]["factor"]), [0, 0]));
    found
}

#[test]
fn units_position_and_numbering_change_nothing() {
    let (server, length, force, mass) = (Server::start(), 1e3, 1e-3, 1e-3);
    for seed in 0..3 {
        let mut model = building(seed);
        let before = invariants(&server, &model);

        // Move it, and shuffle it.
        for node in model["nodes"].as_array_mut().unwrap() {
            place(node, vector(node) + Vec3::new(5e3, -3e3, 700.0));
        }
        let mut random = fastrand::Rng::with_seed(seed);
        for name in ["nodes", "members", "supports", "masses", "constraints", "load_cases"] {
            random.shuffle(model[name].as_array_mut().unwrap());
        }
        each_field(&mut model["constraints"], &["nodes"], &mut |nodes| {
            random.shuffle(nodes.as_array_mut().unwrap())
        });

        // Millimetres, kilonewtons and tonnes.
        each_field(&mut model["load_cases"], &["pressures"], &mut |pressures| {
            scale(pressures, force / length / length)
        });
        each_field(&mut model["load_cases"], &["distributed"], &mut |loads| scale(loads, force / length));
        each_field(&mut model, &["springs", "start_springs", "end_springs"], &mut |springs| {
            for spring in springs.as_array_mut().unwrap() {
                let turns = spring["dof"].as_str().unwrap().starts_with('R');
                scale(spring, if turns { force * length } else { force / length });
            }
        });
        for (names, factor) in [
            (
                &["nodes", "sections", "settlements", "start_offset", "end_offset", "ground_acceleration"][..],
                length,
            ),
            (&["gradient_y", "gradient_z"], 1.0 / length),
            (&["force"], force),
            (&["moment"], force * length),
            (&["elastic_modulus", "yield_stress"], force / length / length),
            (&["density"], mass / length / length / length),
            (&["mass"], mass),
            (&["rotary_inertia"], mass * length * length),
        ] {
            each_field(&mut model, names, &mut |field| scale(field, factor));
        }
        model["units"] = json!({"length": "mm", "force": "kN", "mass": "t"});

        // In second order the forces that tip a rigid body leave out its own tipping, a third-order term whose share
        // among several supports depends on the numbering.
        for (k, ((old, powers), (new, _))) in before.into_iter().zip(invariants(&server, &model)).enumerate()
        {
            let tolerance = if k / PER_STATE == 1 { 1e-5 } else { 1e-7 };
            assert_near(new, old * length.powi(powers[0]) * force.powi(powers[1]), tolerance);
        }
    }
}

#[test]
fn reactions_balance_the_wind_and_the_lowest_storey_carries_it() {
    let server = Server::start();
    for seed in 0..3 {
        // Equal DOFs at different places pass a force without its moment.
        let mut model = building(seed);
        model["constraints"].as_array_mut().unwrap().pop();
        let request = json!({"model": model, "loads": ["wind"], "storeys": {"levels": [2.0, 2.0 + STOREY, 2.0 + 2.0 * STOREY]}});
        let result = &server.call("Analyze/Static", &request).unwrap()["results"][0];

        let (mut force, mut moment) = (Vec3::zeros(), Vec3::zeros());
        for action in list(&model["load_cases"][2]["nodal"]).iter().chain(list(&result["state"]["reactions"]))
        {
            force += vector(&action["force"]);
            moment += vector(by_id(&model["nodes"], &action["node"])).cross(&vector(&action["force"]))
                + vector(&action["moment"]);
        }
        assert!(force.norm() < 1e-5 && moment.norm() < 1e-4, "{seed}: {force} {moment}");
        for (storey, expected) in
            list(&result["storeys"]).iter().zip([Vec3::new(1e5, 8e4, 0.0), Vec3::new(4e4, 5e4, 0.0)])
        {
            assert!((vector(&storey["shear"]) - expected).norm() < 1e-5, "{storey}");
        }
    }
}

/// The least and greatest of one force at a member's stations, over some results.
fn sampled(results: &Value, member: usize, part: &str, axis: &str) -> [f64; 2] {
    let mut range = [f64::INFINITY, f64::NEG_INFINITY];
    for result in list(results) {
        let stations = |state: &str| list(&result[state]["members"][member]["stations"]);
        for (k, station) in stations("state").iter().chain(stations("static_part")).enumerate() {
            let peak = stations("peak").get(k).map_or(0.0, |peak| number(&peak[part][axis]));
            range = [
                range[0].min(number(&station[part][axis]) - peak),
                range[1].max(number(&station[part][axis]) + peak),
            ];
        }
    }
    range
}

#[test]
fn an_envelope_holds_every_station_of_every_load_and_no_more() {
    let server = Server::start();
    for (rpc, model, more) in [
        ("Analyze/Static", linear_building(0), json!({})),
        ("Analyze/Static", building(1), json!({"loads": ["storm", "lull"]})),
        ("Analyze/Static", building(2), json!({"loads": ["storm", "lull"], "second_order": true})),
        ("Analyze/Spectrum", building(0), json!({})),
    ] {
        let mut request = more;
        (request["model"], request["envelope"], request["stations"]) = (model, true.into(), 201.into());
        request["only"] = json!({"members": ["a0-a1", "b1-c1", "a2-b2"], "nodes": ["pin"]});
        let answer = server.call(rpc, &request).unwrap();
        for (k, member) in list(&answer["envelope"]["members"]).iter().enumerate() {
            for (name, part, axis) in
                [("axial_force", "force", "x"), ("shear_z", "force", "z"), ("moment_y", "moment", "y")]
            {
                let [low, high] = sampled(&answer["results"], k, part, axis);
                let beyond = [
                    low - number(&member[name]["least"]["value"]),
                    number(&member[name]["greatest"]["value"]) - high,
                ];
                assert!(
                    beyond.iter().all(|gap| (-1e-7..1e-4).contains(&(gap / (high - low)))),
                    "{rpc} {name} {member}"
                );
            }
        }

        // The load that it names gives the extreme.
        let greatest = &answer["envelope"]["reactions"][0]["force_z"]["greatest"];
        let named =
            list(&answer["results"]).iter().find(|result| result["load"] == greatest["load"]).unwrap();
        let parts =
            ["state", "static_part", "peak"].map(|state| vector(&named[state]["reactions"][0]["force"]).z);
        assert_near(number(&greatest["value"]), parts.iter().sum(), 1e-9);

        request["envelope_only"] = true.into();
        let alone = server.call(rpc, &request).unwrap();
        assert_eq!(alone["envelope"], answer["envelope"]);
        assert!(
            list(&alone["results"])
                .iter()
                .all(|result| result["state"].is_null() && result["peak"].is_null())
        );
    }
}

/// Two floors of 1,000 kg on four fixed posts each, with 4 x 12 EI / h^3 = 1e6 N/m to a storey.
fn shear_building() -> Value {
    let (mut nodes, mut members, mut supports) = (vec![], vec![], vec![]);
    for (level, (k, [x, y])) in (0..3)
        .flat_map(|level| [[0, 0], [4, 0], [4, 6], [0, 6]].into_iter().enumerate().map(move |at| (level, at)))
    {
        let id = format!("{k}.{level}");
        nodes.push(json!({"id": id, "x": x, "y": y, "z": 2 * level}));
        supports.push(json!({"node": id, "fixed": if level == 0 { vec!["UX", "UY", "UZ", "RX", "RY", "RZ"] } else { vec!["UZ", "RX", "RY"] }}));
        if level > 0 {
            members.push(json!({"id": id, "start": format!("{k}.{}", level - 1), "end": id, "kind": "BEAM", "section": "s",
                "material": "m", "end_releases": ["RX"]}));
        }
    }
    let floor = |level: u32| (0..4).map(|k| format!("{k}.{level}")).collect::<Vec<_>>();
    json!({"nodes": nodes, "members": members, "supports": supports,
        "sections": [{"id": "s", "properties": {"area": 0.01, "iy": 1e-6, "iz": 1e-6}}],
        "materials": [{"id": "m", "elastic_modulus": 1e12 / 6.0}],
        "constraints": ([1, 2].map(|level| json!({"id": level.to_string(), "kind": "DIAPHRAGM", "nodes": floor(level)}))),
        "masses": floor(1).iter().chain(&floor(2)).map(|node| json!({"node": node, "mass": 250})).collect::<Vec<_>>(),
        "seismic_cases": [{"id": "x", "direction": {"x": 1}, "rule": "SRSS", "modes": 6, "table": {"periods": [0], "accelerations": [2]}}]})
}

#[test]
fn storey_shears_and_drifts_are_combined_mode_by_mode() {
    // The modes are (1, g) and (1, -1/g), with g the golden ratio.
    let golden = (1.0 + 5f64.sqrt()) / 2.0;
    let forces = [golden, -1.0 / golden]
        .map(|top| [1.0, top].map(|shape| 2e3 * shape * (1.0 + top) / (1.0 + top * top)));
    let shears =
        [(forces[0][0] + forces[0][1]).hypot(forces[1][0] + forces[1][1]), forces[0][1].hypot(forces[1][1])];

    let (server, mut request) = (Server::start(), json!({"model": shear_building(), "storeys": {}}));
    let plain = &server.call("Analyze/Spectrum", &request).unwrap()["results"][0];
    assert_eq!(list(&plain["storeys"]).len(), 2);
    for (storey, shear) in list(&plain["storeys"]).iter().zip(shears) {
        assert_near(number(&storey["peak_shear"]["x"]), shear, 1e-9);
        assert_near(number(&storey["drift_x"]["ratio"]), shear / 1e6 / 2.0, 1e-9);
    }

    // The roof takes two thirds of the base shear. Its moment of 5% of 6 m twists a storey of 13e6 N m a radian.
    request["model"]["seismic_cases"][0]["accidental_eccentricity"] = 0.05.into();
    let twisted = &server.call("Analyze/Spectrum", &request).unwrap()["results"][0];
    for ((storey, shear), share) in list(&twisted["storeys"]).iter().zip(shears).zip([1.0, 2.0 / 3.0]) {
        assert_near(
            number(&storey["drift_x"]["value"]),
            shear / 1e6 + 3.0 * 0.3 * share * shears[0] / 13e6,
            1e-9,
        );
    }
}

#[test]
fn nonlinear_analyses_and_topology_refuse_each_feature_by_name() {
    let server = Server::start();
    let features: [(&str, &str, Value); 9] = [
        (
            "constraints",
            "/constraints",
            json!([{"id": "c", "kind": "EQUAL", "nodes": ["n5", "n6"], "dofs": ["UX"]}]),
        ),
        ("start_offset", "/members/2/start_offset", json!({"z": 0.1})),
        ("sense", "/members/2/sense", json!("TENSION_ONLY")),
        ("x_axis", "/supports/1/x_axis", json!({"x": 1, "y": 1})),
        ("notional", "/combinations/0/notional", json!({"x": 0.005})),
        ("shear_deformation", "/shear_deformation", json!(true)),
        ("start_springs", "/members/0/start_springs", json!([{"dof": "RY", "stiffness": 1e6}])),
        ("temperature gradients", "/load_cases/1/temperatures", json!([{"member": "m0", "gradient_z": 9}])),
        ("mass_source", "/mass_source", json!({"dead": 1})),
    ];
    for (k, (name, pointer, value)) in features.into_iter().enumerate() {
        let with_feature = |mut model: Value| {
            let (parent, field) = pointer.rsplit_once('/').unwrap();
            model.pointer_mut(parent).unwrap()[field] = value.clone();
            model
        };
        let mut calls = vec![];
        if name != "mass_source" {
            let request = json!({"model": with_feature(random_model(0, KINDS[3])), "load": "both"});
            calls.extend(
                ["Analyze/Path", "Analyze/Collapse", "Analyze/ElastoPlastic"]
                    .map(|rpc| (rpc, request.clone())),
            );
        }
        if k < 5 || name == "mass_source" {
            let mut truss = with_feature(random_model(0, KINDS[1]));
            truss["combinations"][0]["factors"] = json!({"dead": 1});
            calls.push(("Optimize/Topology", json!({"model": truss, "loads": ["both"], "min_frequency": 1})));
        }
        for (rpc, request) in calls {
            let refusal = server.call(rpc, &request).unwrap_err();
            assert!(
                refusal.code() == Code::Unimplemented && refusal.message().contains(name),
                "{rpc} {name}: {refusal}"
            );
        }
    }
}

#[test]
fn a_building_is_sized_to_second_order_limits_that_its_analysis_confirms() {
    let (server, model) = (Server::start(), building(0));
    let size = |id: &str, members: &[&str]| json!({"id": id, "size": {"members": members, "lower": 1e-4}});
    let request = json!({"model": model,
        "variables": [size("columns", &["a0-a1", "b0-b1", "c0-c1", "d0-d1"]), size("ties", &["a0-b1", "b0-a1"])],
        "limits": [{"stress": {"tension": 4e8, "compression": 4e8, "second_order": true, "loads": ["storm", "lull"]}},
            {"displacement": {"nodes": ["tank"], "dofs": ["UX", "UY"], "max": 0.05, "second_order": true, "loads": ["storm", "lull"]}}]});
    let result = &server.call("Optimize/Design", &request).unwrap()["result"];
    assert_eq!(result["outcome"], "CONVERGED");

    let request = json!({"model": result["model"], "loads": ["storm", "lull"], "second_order": true});
    let mut greatest: f64 = 0.0;
    for each in list(&server.call("Analyze/Static", &request).unwrap()["results"]) {
        let sway = vector(&by_id(&each["state"]["nodes"], &"tank".into())["displacement"]).xy().amax();
        let stresses = list(&each["state"]["members"]).iter().map(|member| number(&member["stress"]) / 4e8);
        greatest = stresses.fold(greatest.max(sway / 0.05), f64::max);
    }
    assert_near(greatest, 1.0, 1e-3);
}
