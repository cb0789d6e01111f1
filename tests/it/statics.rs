//! Built-in profiles and grades, mechanisms, and the warnings on doubtful models.

use serde_json::{Value, json};
use tonic::Code;

use crate::support::Server;
use crate::support::models::*;

/// A cantilever of unit length and modulus along X, in centimetres, with a unit moment about each axis.
fn cantilever(profile: &str) -> Value {
    json!({"model": {
        "units": {"length": "cm"},
        "nodes": [{"id": "a"}, {"id": "b", "x": 1}],
        "members": [{"id": "beam", "start": "a", "end": "b", "kind": "BEAM", "section": "s", "material": "m"}],
        "sections": [{"id": "s", "profile": profile}],
        "materials": [{"id": "m", "elastic_modulus": 1, "shear_modulus": 1}],
        "supports": [{"node": "a", "fixed": ["UX", "UY", "UZ", "RX", "RY", "RZ"]}],
        "load_cases": (["x", "y", "z"].map(|axis| json!({"id": axis, "nodal": [{"node": "b", "moment": {axis: 1}}]}))),
    }})
}

#[test]
fn profiles_agree_with_published_tables_however_they_are_typed() {
    // The area, the torsion constant, Iy, Iz and Wy, in centimetres, from the mills' and standards' tables.
    let server = Server::start();
    for (name, published) in [
        ("IPE 100", [10.3, 1.20, 171.0, 15.9, 34.2]),
        ("ipe200", [28.5, 6.98, 1943.0, 142.0, 194.0]),
        ("IPE-400", [84.5, 51.1, 23130.0, 1318.0, 1156.0]),
        ("IPE 600", [156.0, 165.0, 92080.0, 3387.0, 3069.0]),
        ("HE 200 A", [53.8, 21.0, 3692.0, 1336.0, 389.0]),
        ("HEA300", [112.5, 85.2, 18260.0, 6310.0, 1260.0]),
        ("he100b", [26.0, 9.25, 450.0, 167.0, 89.9]),
        ("HEB 300", [149.1, 185.0, 25170.0, 8563.0, 1678.0]),
        ("HEB 1000", [400.0, 1254.0, 644700.0, 16280.0, 12890.0]),
        ("CHS 114,3 x 5", [17.2, 514.0, 257.0, 257.0, 45.0]),
        ("SHS 100x100x5", [18.7, 439.0, 279.0, 279.0, 55.9]),
        ("shs 200/10", [74.9, 7031.0, 4471.0, 4471.0, 447.0]),
        ("STK 165.2×4.5", [22.72, 1468.0, 734.0, 734.0, 88.9]),
    ] {
        let answer = server.call("Analyze/Static", &cantilever(name)).unwrap();
        let state = |axis: usize| &answer["results"][axis]["state"];
        let [torsion, iy, iz] =
            [0, 1, 2].map(|axis| vector(&state(axis)["nodes"][1]["rotation"])[axis].recip());
        let found = [
            number(&answer["totals"]["volume"]),
            torsion,
            iy,
            iz,
            number(&state(1)["members"][0]["stress"]).recip(),
        ];
        found.into_iter().zip(published).for_each(|(found, published)| assert_near(found, published, 0.01));
    }
    let refusal = server.call("Analyze/Static", &cantilever("IPE 210")).unwrap_err();
    assert!(refusal.code() == Code::InvalidArgument && refusal.message().contains("IPE 210"), "{refusal}");
}

/// A plane square of bars, pinned at its feet, with these further members.
fn square(force: Value, more: &[[&str; 2]]) -> Value {
    let bars = [["a", "d"], ["b", "c"], ["c", "d"]].iter().chain(more);
    json!({"model": {
        "plane": "XY",
        "nodes": [{"id": "a"}, {"id": "b", "x": 4}, {"id": "c", "x": 4, "y": 4}, {"id": "d", "y": 4}],
        "members": bars.map(|[start, end]| json!({"id": format!("{start}{end}"), "start": start, "end": end,
            "section": "s", "material": "m"})).collect::<Vec<_>>(),
        "sections": [{"id": "s", "properties": {"area": 0.001}}],
        "materials": [{"id": "m", "grade": "S355"}],
        "supports": [{"node": "a", "fixed": ["UX", "UY"]}, {"node": "b", "fixed": ["UX", "UY"]}],
        "load_cases": [{"id": "load", "nodal": [{"node": "d", "force": force}]}],
    }})
}

#[test]
fn a_linkage_is_refused_if_pushed_and_held_if_not() {
    let server = Server::start();
    let refusal = server.call("Analyze/Static", &square(json!({"x": 1}), &[])).unwrap_err();
    assert_eq!(refusal.code(), Code::FailedPrecondition);
    assert!(
        ["node c in UX", "node d in UX"].iter().all(|place| refusal.message().contains(place)),
        "{refusal}"
    );

    let upright = square(json!({"y": -2.1e4}), &[]);
    let answer = server.call("Analyze/Static", &upright).unwrap();
    assert_eq!(warnings(&answer), ["MECHANISM_HELD"]);
    assert!(
        (vector(&answer["results"][0]["state"]["nodes"][3]["displacement"]) - Vec3::new(0.0, -4e-4, 0.0))
            .norm()
            < 1e-14
    );
    assert_eq!(server.call("Eigen/Buckling", &upright).unwrap_err().code(), Code::FailedPrecondition);
    assert_eq!(warnings(&server.call("Analyze/Check", &upright).unwrap()), ["MECHANISM"]);
}

#[test]
fn a_very_stiff_member_is_no_mechanism() {
    let mut request = square(json!({"x": 2.1e4}), &[["a", "c"]]);
    let model = &mut request["model"];
    model["sections"] = json!([model["sections"][0], {"id": "rigid", "properties": {"area": 1e7}}]);
    model["members"][2]["section"] = "rigid".into();
    let answer = Server::start().call("Analyze/Static", &request).unwrap();
    // By virtual work, with the diagonal at sqrt(2) times the load and one post at the load.
    let expected = 4e-4 * (1.0 + 2.0 * 2f64.sqrt());
    assert_near(vector(&answer["results"][0]["state"]["nodes"][3]["displacement"]).x, expected, 1e-8);
}

#[test]
fn doubtful_input_is_warned_of() {
    let (server, sound) = (Server::start(), square(json!({"x": 1}), &[["a", "c"]]));
    let doubts = |field: &str, item: Value| {
        let mut request = sound.clone();
        request["model"][field].as_array_mut().unwrap().insert(0, item);
        server.call("Analyze/Check", &request).unwrap()
    };
    assert_eq!(server.call("Analyze/Check", &sound).unwrap()["warnings"], json!([]));
    assert!(warnings(&doubts("nodes", json!({"id": "e", "x": 4, "y": 4}))).contains(&"COINCIDENT_NODES"));
    assert!(warnings(&doubts("nodes", json!({"id": "e", "x": 2, "y": 2}))).contains(&"NODE_ON_MEMBER"));
    assert!(warnings(&doubts("nodes", json!({"id": "e", "x": 9}))).contains(&"STRAY_NODE"));
    let twin = json!({"id": "twin", "start": "c", "end": "a", "section": "s", "material": "m"});
    assert!(warnings(&doubts("members", twin)).contains(&"DUPLICATE_MEMBERS"));
    let mut request = sound.clone();
    request["model"]["materials"][0]["elastic_modulus"] = 210_000.into();
    assert!(warnings(&server.call("Analyze/Check", &request).unwrap()).contains(&"SUSPECT_UNITS"));
}

#[test]
fn every_fault_is_named_at_once() {
    let mut request = square(json!({"x": 1}), &[["a", "nowhere"]]);
    request["model"]["members"][0]["material"] = "wood".into();
    request["model"]["sections"][0]["properties"]["area"] = (-1).into();
    let refusal = Server::start().call("Analyze/Static", &request).unwrap_err();
    let listed = tonic_types::StatusExt::get_details_bad_request(&refusal).unwrap().field_violations;
    let fields: Vec<&str> = listed.iter().map(|fault| fault.field.as_str()).collect();
    assert_eq!(
        fields,
        ["model.sections[0].properties.area", "model.members[0].material", "model.members[3].end"]
    );
}
