//! `Optimize.Design` among catalogue sections: what fabricators ask, grades, and frames too large to check in full.

use std::collections::BTreeSet;
use std::f64::consts::PI;
use std::time::Duration;

use serde_json::{Value, json};
use tonic::Code;

use crate::support::Server;
use crate::support::cases::load;
use crate::support::models::*;

fn converged(server: &Server, request: &Value) -> Value {
    let result = server.call("Optimize/Design", request).unwrap()["result"].take();
    assert_eq!(result["outcome"], "CONVERGED", "{} {}", result["checks"], result["warnings"]);
    result
}

fn choices(result: &Value) -> Vec<&str> {
    list(&result["variables"]).iter().map(|variable| variable["choice"].as_str().unwrap()).collect()
}

fn push(list: &mut Value, item: Value) {
    list.as_array_mut().unwrap().push(item);
}

/// Hangers of unit length, each with its own force and its own choice of the areas 1 to 12, at a stress of 1.
fn hangers(forces: &[f64]) -> Value {
    let each = |item: &dyn Fn(usize) -> Value| (0..forces.len()).map(item).collect::<Vec<_>>();
    let areas: Vec<String> = (1..=12).map(|area| area.to_string()).collect();
    let nodes = [
        each(&|k| json!({"id": format!("top{k}"), "x": k, "y": 1})),
        each(&|k| json!({"id": format!("foot{k}"), "x": k})),
    ];
    let supports = [
        each(&|k| json!({"node": format!("top{k}"), "fixed": ["UX", "UY"]})),
        each(&|k| json!({"node": format!("foot{k}"), "fixed": ["UX"]})),
    ];
    let hanger = |k: usize| json!({"id": k.to_string(), "start": format!("top{k}"), "end": format!("foot{k}"), "section": "1", "material": "mild"});
    json!({
        "model": {"plane": "XY", "nodes": nodes.concat(), "supports": supports.concat(), "members": each(&hanger),
            "sections": (1..=12).map(|area| json!({"id": area.to_string(), "properties": {"area": area}})).collect::<Vec<_>>(),
            "materials": [
                {"id": "mild", "elastic_modulus": 1e3, "density": 1, "allowable_stress": 1, "unit_cost": 1},
                {"id": "strong", "elastic_modulus": 1e3, "density": 1, "allowable_stress": 1.5, "unit_cost": 1.3}],
            "load_cases": [{"id": "pull", "nodal": each(&|k| json!({"node": format!("foot{k}"), "force": {"y": -forces[k]}}))}]},
        "variables": each(&|k| json!({"id": format!("v{k}"), "section": {"members": [k.to_string()], "sections": areas}})),
        "limits": [{"stress": {}}],
    })
}

#[test]
fn variety_finds_the_groups_that_enumeration_does() {
    let (server, forces) = (Server::start(), [0.5, 1.5, 1.7, 2.6, 4.2, 4.9, 5.5, 8.1, 8.8, 11.3]);
    for most in 1..=5 {
        let of_palette = |palette: u32| -> Option<f64> {
            let least = |force: &f64| {
                (1..=12).find(|area| palette >> (area - 1) & 1 == 1 && f64::from(*area) >= *force)
            };
            forces.iter().map(|force| least(force).map(f64::from)).sum()
        };
        let palettes = (0..1u32 << 12).filter(|palette| palette.count_ones() == most);
        let optimum = palettes.filter_map(of_palette).fold(f64::INFINITY, f64::min);

        let mut request = hangers(&forces);
        push(&mut request["limits"], json!({"variety": {"max": most}}));
        let result = converged(&server, &request);
        assert_near(number(&result["objective"]), optimum, 1e-12);
        assert_eq!(choices(&result).into_iter().collect::<BTreeSet<_>>().len(), most as usize);
    }
}

#[test]
fn each_limit_on_variety_holds_for_its_own_variables() {
    let mut request = hangers(&[0.5, 2.5, 4.5, 6.5, 8.5]);
    for variables in [["v0", "v1"], ["v2", "v3"]] {
        push(&mut request["limits"], json!({"variety": {"variables": variables, "max": 1}}));
    }
    let server = Server::start();
    assert_eq!(choices(&converged(&server, &request)), ["3", "3", "7", "7", "9"]);

    // Two choices with no section in common cannot share one.
    request["variables"][0]["section"]["sections"] = json!(["1"]);
    request["variables"][1]["section"]["sections"] = json!(["3", "4"]);
    let result = &server.call("Optimize/Design", &request).unwrap()["result"];
    assert_eq!(result["outcome"], "INFEASIBLE");
    assert_near(number(&result["checks"][1]["utilization"]), 2.0, 1e-12);
}

#[test]
fn grades_are_chosen_with_the_sections() {
    // The stronger steel pays where it saves more than 3 in 13 of the area.
    let (server, mut request) = (Server::start(), hangers(&[0.9, 2.9, 3.9, 8.9]));
    request["objective"] = json!({"kind": "COST"});
    let mut each = request.clone();
    for k in 0..4 {
        let grade = json!({"members": [k.to_string()], "materials": ["mild", "strong"]});
        push(&mut each["variables"], json!({"id": format!("g{k}"), "material": grade}));
    }
    assert_near(number(&converged(&server, &each)["objective"]), 1.0 + 1.3 * (2.0 + 3.0 + 6.0), 1e-12);

    let grade = json!({"members": ["0", "1", "2", "3"], "materials": ["mild", "strong"]});
    push(&mut request["variables"], json!({"id": "grade", "material": grade}));
    assert_eq!(choices(&converged(&server, &request)), ["1", "2", "3", "6", "strong"]);
}

#[test]
fn a_greatest_depth_leaves_out_deeper_sections() {
    let (server, mut request) = (Server::start(), load("sizing/floor-beam")["request"].take());
    assert!(choices(&converged(&server, &request))[0].starts_with("IPE"));
    request["variables"][0]["section"]["max_depth"] = json!(0.36);
    let limited = converged(&server, &request);

    // The same as from a list of the sections of up to that depth.
    let shallow = [
        ("IPE", &[270, 300, 330, 360][..]),
        ("HEA", &[280, 300, 320, 340, 360]),
        ("HEB", &[280, 300, 320, 340, 360]),
    ];
    let names: Vec<String> = shallow
        .iter()
        .flat_map(|(family, sizes)| sizes.iter().map(move |size| format!("{family} {size}")))
        .collect();
    let mut listed = request.clone();
    listed["variables"][0]["section"] = json!({"members": ["beam"], "sections": names});
    assert_eq!(choices(&limited), choices(&converged(&server, &listed)));

    request["variables"][0]["section"]["max_depth"] = json!(0.05);
    let refusal = server.call("Optimize/Design", &request).unwrap_err();
    assert_eq!(refusal.code(), Code::InvalidArgument);
    assert!(refusal.message().contains("max_depth") && refusal.message().contains("0.08"), "{refusal}");
}

/// A mast of two lengths of 3 m, held at mid-height, with a moment of 100 kNm at its top and none at its foot.
fn mast(variable: impl Fn(&str) -> Value) -> Value {
    let column = |id: &str, start: &str, end: &str| json!({"id": id, "start": start, "end": end, "section": "s", "material": "steel", "kind": "BEAM"});
    json!({
        "model": {"units": {"force": "kN"}, "plane": "XZ",
            "nodes": [{"id": "foot"}, {"id": "floor", "z": 3}, {"id": "top", "z": 6}],
            "members": [column("lower", "foot", "floor"), column("upper", "top", "floor")],
            "sections": [{"id": "s", "profile": "IPE 200"}], "materials": [{"id": "steel", "grade": "S235"}],
            "supports": [{"node": "foot", "fixed": ["UX", "UZ"]}, {"node": "floor", "fixed": ["UX", "RY"]}],
            "load_cases": [{"id": "bend", "nodal": [{"node": "top", "moment": {"y": 100}, "force": {"z": -10}}]}]},
        "variables": (["lower", "upper"].map(variable)),
        "limits": [{"stress": {"tension": 235e3, "compression": 235e3}}],
    })
}

#[test]
fn no_column_is_deeper_than_the_one_below() {
    let server = Server::start();
    // IPE 270 has 429 cm3 and IPE 300 has 557, and 426 would do but for the thrust.
    let mut request = mast(|id| json!({"id": id, "section": {"members": [id], "families": ["IPE"]}}));
    assert_eq!(choices(&converged(&server, &request)), ["IPE 80", "IPE 300"]);
    push(&mut request["limits"], json!({"stacking": {}}));
    assert_eq!(choices(&converged(&server, &request)), ["IPE 300", "IPE 300"]);

    let mut sized = mast(|id| json!({"id": id, "size": {"members": [id], "lower": 1e-4}}));
    push(&mut sized["limits"], json!({"stacking": {}}));
    let result = converged(&server, &sized);
    assert_near(number(&result["variables"][0]["number"]), number(&result["variables"][1]["number"]), 1e-4);

    request["limits"][1]["stacking"]["members"] = json!(["upper"]);
    assert!(server.call("Optimize/Design", &request).unwrap_err().message().contains("stands on"));
}

#[test]
fn the_office_is_feasible_early_and_its_stresses_are_those_of_a_full_analysis() {
    let (server, request) = (Server::start(), load("trust/office-790")["request"].take());
    let messages = server.messages("Optimize/Design", &request, Duration::from_secs(600)).unwrap();
    let (last, progress) = messages.split_last().unwrap();
    let holds = |message: &Value| number(&message["progress"]["max_utilization"]) <= 1.000_001;
    assert!(progress.iter().position(holds).is_some_and(|first| first < 5));

    // Most members are never checked under most loads, and yet each has its own worst utilisation.
    let (result, stress) = (&last["result"], &request["limits"][0]["stress"]);
    let full =
        server.call("Analyze/Static", &json!({"model": result["model"], "loads": stress["loads"]})).unwrap();
    for (k, utilization) in list(&result["member_utilizations"]).iter().enumerate() {
        let stresses =
            list(&full["results"]).iter().map(|load| number(&load["state"]["members"][k]["stress"]));
        let greatest = stresses.fold(0.0, f64::max) / number(&stress["tension"]);
        assert!(
            greatest <= number(utilization) * (1.0 + 1e-9) && number(utilization) <= 1.000_001,
            "member {k}"
        );
    }
}

#[test]
fn a_design_from_approximate_stages_passes_a_code_check_of_its_own() {
    let (server, request) = (Server::start(), load("sizing/warehouse")["request"].take());
    let (result, steel) = (converged(&server, &request), &request["limits"][0]["steel"]);
    let asked = json!({"model": result["model"], "loads": steel["loads"], "code": steel["code"]});
    let checked = server.call("Analyze/CodeCheck", &asked).unwrap();
    assert_near(number(&checked["max_utilization"]), number(&result["checks"][0]["utilization"]), 1e-9);
}

/// A shallow square grid of rigidly joined tubes, with one section for its outer members and one for the rest.
fn gridshell(sections: [&str; 2]) -> Value {
    const BAYS: i32 = 8;
    let (name, ring) =
        (|(i, j)| format!("{i}-{j}"), |(i, j): (i32, i32)| i.min(j).min(BAYS - i).min(BAYS - j));
    let is_corner = |(i, j): (i32, i32)| i % BAYS == 0 && j % BAYS == 0;
    let places: Vec<(i32, i32)> =
        (0..=BAYS).flat_map(|i| (0..=BAYS).map(move |j| (i, j))).filter(|&at| !is_corner(at)).collect();
    let (mut nodes, mut members, mut supports, mut loads) = (vec![], vec![], vec![], vec![]);
    for &at @ (i, j) in &places {
        let [x, y] = [i, j].map(|k| f64::from(k) / f64::from(BAYS));
        nodes.push(
            json!({"id": name(at), "x": 20.0 * x, "y": 20.0 * y, "z": 4.0 * (PI * x).sin() * (PI * y).sin()}),
        );
        match ring(at) {
            0 => supports.push(json!({"node": name(at), "fixed": ["UX", "UY", "UZ"]})),
            _ => loads.push(json!({"node": name(at), "force": {"z": -13.5}})),
        }
        for next in
            [(i + 1, j), (i, j + 1)].into_iter().filter(|&it| places.contains(&it) && ring(at) + ring(it) > 0)
        {
            let section = if ring(at).min(ring(next)) < 2 { "outer" } else { "inner" };
            members.push(json!({
                "id": format!("{} {}", name(at), name(next)), "start": name(at), "end": name(next),
                "section": section, "material": "steel", "kind": "BEAM",
            }));
        }
    }
    json!({
        "units": {"length": "m", "force": "kN", "mass": "kg"},
        "materials": [{"id": "steel", "grade": "S355"}],
        "sections": [{"id": "outer", "profile": sections[0]}, {"id": "inner", "profile": sections[1]}],
        "nodes": nodes, "members": members, "supports": supports,
        "load_cases": [{"id": "roof", "nodal": loads}],
        "combinations": [{"id": "ultimate", "factors": {"roof": 1}}],
    })
}

#[test]
fn a_gridshell_that_buckles_long_before_any_member_fails_is_nearly_as_light_as_enumeration_finds() {
    let (server, code) = (Server::start(), json!({"en1993": {}}));
    let tubes = ["60x60x4", "70x70x4", "80x80x4", "90x90x4", "100x100x4", "120x120x4", "150x150x5"]
        .map(|size| format!("SHS {size}"));
    let mut least = f64::INFINITY;
    for model in tubes.iter().flat_map(|outer| tubes.iter().map(|inner| gridshell([outer, inner]))) {
        let checked = server.call("Analyze/CodeCheck", &json!({"model": model, "code": code}));
        if checked.is_ok_and(|checked| number(&checked["max_utilization"]) <= 1.0) {
            let totals = &server.call("Analyze/Check", &json!({"model": model})).unwrap()["totals"];
            least = least.min(number(&totals["mass"]));
        }
    }

    let model = gridshell([&tubes[6]; 2].map(String::as_str));
    let variables = ["outer", "inner"].map(|group| {
        let own = list(&model["members"]).iter().filter(|member| member["section"] == group);
        let members: Vec<&Value> = own.map(|member| &member["id"]).collect();
        json!({"id": group, "section": {"members": members, "sections": tubes}})
    });
    let mut request = json!({"model": model, "variables": variables, "limits": [{"steel": {"code": code}}]});
    let result = converged(&server, &request);
    let mass = number(&result["objective"]);
    assert!((0.999_999..1.03).contains(&(mass / least)), "{mass} against {least}");

    // That is just short of buckling, which the answer says until a limit gives it a margin.
    assert!(warnings(&result).contains(&"NEAR_BUCKLING"));
    push(&mut request["limits"], json!({"buckling": {"loads": ["ultimate"], "min": 1.1}}));
    assert!(!warnings(&converged(&server, &request)).contains(&"NEAR_BUCKLING"));
}
