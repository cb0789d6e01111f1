//! One harness: every kind of quantity against every kind of variable, by central differences.

use std::f64::consts::PI;

use serde_json::{Value, json};

use crate::support::Server;
use crate::support::buildings::{building, linear_building};
use crate::support::models::*;

const TOLERANCE: f64 = 1e-6;
/// The step, as a share of a size and in metres for a shape.
const STEP: f64 = 5e-5;

/// A variable, the unit in which it is stepped, and how this test writes a step into a model.
struct Change {
    variable: Value,
    unit: f64,
    apply: Box<Step>,
}

type Step = dyn Fn(&mut Value, f64);

fn changes(server: &Server, model: &mut Value, kind: Kind) -> Vec<Change> {
    let [diameter, wall] = ["diameter", "thickness"].map(|name| number(&model["sections"][0]["pipe"][name]));
    let pipe_area = PI * (diameter - wall) * wall;
    let mut changes = vec![Change {
        variable: json!({"id": "pipe", "size": {"members": ["m0"], "pipe": {"thicknesses": [wall]}}}),
        unit: pipe_area,
        apply: Box::new(move |model, step| {
            model["sections"][0]["pipe"]["diameter"] = (pipe_area * (1.0 + step) / (PI * wall) + wall).into();
        }),
    }];

    model["members"][7]["section"] = "s6".into();
    model["sections"][6] = json!({"id": "s6", "properties": {"area": 0.005, "iy": 4e-5, "iz": 2e-5,
        "torsion_constant": 3e-5, "wy": 4e-4, "wz": 3e-4, "plastic_wy": 5e-4, "plastic_wz": 4e-4}});
    changes.push(Change {
        variable: json!({"id": "power", "size": {"members": ["m6", "m7"],
            "power_law": {"inertia_exponent": 2.3, "modulus_exponent": 1.6}}}),
        unit: 0.005,
        apply: Box::new(|model, step| {
            let section = &mut model["sections"][6];
            each_field(section, &["area"], &mut |field| scale(field, 1.0 + step));
            each_field(section, &["iy", "iz", "torsion_constant"], &mut |field| {
                scale(field, (1.0 + step).powf(2.3))
            });
            each_field(section, &["wy", "wz", "plastic_wy", "plastic_wz"], &mut |field| {
                scale(field, (1.0 + step).powf(1.6))
            });
        }),
    });

    for member in [4, 5, 9] {
        changes.push(Change {
            variable: json!({"id": format!("similar-{member}"), "size": {"members": [format!("m{member}")]}}),
            unit: area(server, model, member),
            apply: Box::new(move |model, step| scale(&mut model["sections"][member], (1.0 + step).sqrt())),
        });
    }

    let across = f64::from(kind.space);
    let linked = vec![(4, Vec3::new(0.6, -0.5 * across, 0.4)), (5, Vec3::new(-1.0, 0.2 * across, 0.7))];
    changes.push(shape(model, "linked", linked));
    changes.push(shape(model, "support", vec![(1, Vec3::new(0.8, across, -0.3))]));

    changes.push(Change {
        variable: json!({"id": "footing", "foundation": {"nodes": ["n2"], "start": 2, "mass_exponent": 3,
            "springs": [{"dof": "UX", "exponent": 1}, {"dof": "UZ", "exponent": 2}]}}),
        unit: 2.0,
        apply: Box::new(|model, step| {
            scale(&mut model["supports"][2]["springs"][0], 1.0 + step);
            scale(&mut model["supports"][2]["springs"][2], (1.0 + step).powi(2));
            scale(&mut model["masses"][1], (1.0 + step).powi(3));
        }),
    });
    changes
}

/// A variable that moves nodes, which are given by their places in the model.
fn shape(model: &Value, id: &str, moves: Vec<(usize, Vec3)>) -> Change {
    let listed = moves
        .iter()
        .map(|(node, way)| json!({"node": model["nodes"][node]["id"], "direction": written(*way)}));
    Change {
        variable: json!({"id": id, "shape": {"moves": listed.collect::<Vec<_>>(), "start": 3}}),
        unit: 1.0,
        apply: Box::new(move |model, step| {
            for (node, way) in &moves {
                let at = vector(&model["nodes"][node]);
                place(&mut model["nodes"][node], at + way * step);
            }
        }),
    }
}

/// The area of a section, as the volume of a bar of unit length.
fn area(server: &Server, model: &Value, section: usize) -> f64 {
    let bar = json!({"nodes": [{"id": "a"}, {"id": "b", "x": 1}], "materials": model["materials"],
        "sections": [model["sections"][section]],
        "members": [{"id": "m", "start": "a", "end": "b", "material": "steel", "section": model["sections"][section]["id"]}]});
    number(&server.call("Analyze/Check", &json!({"model": bar})).unwrap()["totals"]["volume"])
}

/// Adds the load `high`, which is just short of collapse.
fn add_high_load(server: &Server, model: &mut Value) {
    let collapse = server.call("Analyze/Collapse", &json!({"model": model, "load": "both"})).unwrap();
    let mut high = model["combinations"][0].clone();
    scale(&mut high, 0.95 * number(&collapse["factor"]));
    high["id"] = "high".into();
    model["combinations"].as_array_mut().unwrap().push(high);
}

fn quantities(server: &Server, model: &Value) -> Vec<Value> {
    let mut all = vec![json!({"collapse_factor": {"load": "both"}})];
    all.extend(["UX", "UZ"].map(
        |dof| json!({"displacement": {"load": "high", "node": "n6", "dof": dof, "elasto_plastic": true}}),
    ));

    for load in ["both", "cqc", "srss", "quake"] {
        all.push(json!({"displacement": {"load": load, "node": "n6", "dof": "UX"}}));
        for member in ["m4", "m5", "m7", "m9"] {
            all.push(json!({"axial_force": {"load": load, "member": member}}));
            all.push(json!({"stress": {"load": load, "member": member}}));
        }
    }
    all.push(json!({"compliance": {"load": "both"}}));
    for mode in [1, 3] {
        all.push(json!({"frequency": {"mode": mode}}));
        all.push(json!({"mode_shape": {"mode": mode, "node": "n5", "dof": "UX"}}));
    }
    all.extend([1, 2].map(|mode| json!({"buckling_factor": {"load": "both", "mode": mode}})));
    all.extend(["MASS", "VOLUME", "COST"].map(|total| json!({"total": total})));
    all.push(json!({"damage_ratio": damaging_hazard(server, model)}));
    all.iter_mut().for_each(|quantity| quantity["id"] = quantity.to_string().into());
    all
}

/// A hazard whose limits lie where the damage is neither nil nor total.
fn damaging_hazard(server: &Server, model: &Value) -> Value {
    let mut hazard = json!({"direction": {"x": 1, "z": 0.3}, "duration": 20, "exponent": 1.5,
        "kanai_tajimi": {"intensity": 0.01, "ground_omega": 15, "ground_damping": 0.6},
        "limits": [{"id": "sway", "displacement": {"node": "n6", "dof": "UX"}, "allowable": 1, "collapse": 2},
            {"id": "stress", "stress": "m4", "allowable": 1, "collapse": 2}]});
    let found = server.call("Analyze/RandomVibration", &json!({"model": model, "hazard": hazard})).unwrap();
    for k in 0..2 {
        let deviation = number(&found["limits"][k]["deviation"]);
        hazard["limits"][k]["allowable"] = (3.0 * deviation).into();
        hazard["limits"][k]["collapse"] = (6.0 * deviation).into();
    }
    hazard
}

fn check(kind: Kind) {
    compare(kind, STEP, TOLERANCE, quantities);
}

fn compare(kind: Kind, step: f64, tolerance: f64, quantities: impl Fn(&Server, &Value) -> Vec<Value>) {
    let (server, mut faults) = (Server::start(), vec![]);
    for seed in 0..3 {
        let mut model = random_model(seed, kind);
        let (changes, quantities) = (changes(&server, &mut model, kind), quantities(&server, &model));
        add_high_load(&server, &mut model);
        let found = mismatches(&server, &model, &changes, &quantities, [step, tolerance]);
        faults.extend(found.into_iter().map(|fault| format!("seed {seed}, {fault}")));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// The derivatives that differ from central differences.
fn mismatches(
    server: &Server,
    model: &Value,
    changes: &[Change],
    quantities: &[Value],
    [step, tolerance]: [f64; 2],
) -> Vec<String> {
    let ask = |model: &Value, variables: Vec<&Value>| {
        let request = json!({"model": model, "variables": variables, "quantities": quantities});
        server.call("Sensitivity/Gradients", &request).unwrap()["gradients"].take()
    };
    let (exact, mut faults) = (ask(model, changes.iter().map(|change| &change.variable).collect()), vec![]);
    for (k, change) in changes.iter().enumerate() {
        let [above, below] = [step, -step].map(|step| {
            let mut moved = model.clone();
            (change.apply)(&mut moved, step);
            ask(&moved, vec![&changes[changes.len() - 1].variable])
        });
        for (q, gradient) in list(&exact).iter().enumerate() {
            let expected = (number(&above[q]["value"]) - number(&below[q]["value"])) / (2.0 * step);
            let found = number(&gradient["derivatives"][k]) * change.unit;
            if (found - expected).abs() > tolerance * expected.abs().max(number(&gradient["value"]).abs()) {
                faults
                    .push(format!("{} by {}: {found} for {expected}", gradient["id"], change.variable["id"]));
            }
        }
    }
    faults
}

fn building_changes(server: &Server, model: &Value) -> Vec<Change> {
    let place_of =
        |items: &str, id: &str| list(&model[items]).iter().position(|item| item["id"] == id).unwrap();
    let similar = |id: &str| {
        let section = place_of("sections", id);
        Change {
            variable: json!({"id": id, "size": {"members": [id]}}),
            unit: area(server, model, section),
            apply: Box::new(move |model, step| scale(&mut model["sections"][section], (1.0 + step).sqrt())),
        }
    };
    let moving = |ids: &[&str], way: Vec3| {
        shape(model, ids[0], ids.iter().map(|id| (place_of("nodes", id), way)).collect())
    };

    let mut changes: Vec<Change> = ["a0-a1", "b1-c1", "a0-b1", "foot-head"].map(similar).into();
    changes.extend([
        moving(&["b1"], Vec3::new(0.8, -0.5, 0.0)),
        moving(&["a2", "c1"], Vec3::new(0.3, 0.9, 0.0)),
        moving(&["centre2", "a2", "b2", "c2", "d2"], Vec3::new(0.1, 0.2, 1.0)),
        moving(&["tank", "centre1"], Vec3::new(0.5, -0.4, 0.0)),
        moving(&["pad", "d0"], Vec3::new(0.4, 0.6, -0.5)),
    ]);
    changes.push(Change {
        variable: json!({"id": "footing", "foundation": {"nodes": ["d0"], "start": 2, "springs": [{"dof": "UX", "exponent": 2}]}}),
        unit: 2.0,
        apply: Box::new(|model, step| scale(&mut model["supports"][3]["springs"][0], (1.0 + step).powi(2))),
    });
    changes
}

#[test]
fn building_with_every_feature() {
    let mut quantities = vec![
        json!({"compliance": {"load": "storm"}}),
        json!({"buckling_factor": {"load": "storm", "mode": 1}}),
    ];
    for load in ["storm", "quake"] {
        quantities.push(json!({"displacement": {"load": load, "node": "tank", "dof": "UY"}}));
        quantities.push(json!({"axial_force": {"load": load, "member": "a0-b1"}}));
        quantities.extend(
            ["c0-c1", "b1-c1", "c2-d2", "foot-head"]
                .map(|member| json!({"stress": {"load": load, "member": member}})),
        );
    }
    quantities.extend([1, 3].map(|mode| json!({"frequency": {"mode": mode}})));
    quantities.push(json!({"mode_shape": {"mode": 2, "node": "tank", "dof": "UX"}}));
    quantities.push(json!({"damage_ratio": {"direction": {"x": 1, "y": 0.4}, "duration": 20, "exponent": 1.5,
        "kanai_tajimi": {"intensity": 0.01, "ground_omega": 15, "ground_damping": 0.6},
        "limits": [{"id": "sway", "displacement": {"node": "tank", "dof": "UX"}, "allowable": 0.005, "collapse": 0.1}]}}));
    for quantity in &mut quantities {
        quantity["id"] = quantity.to_string().into();
    }

    // The cases of the last add up, and one of its beams carries its own inertia.
    let (server, mut models) = (Server::start(), [building(0), building(1), linear_building(2)]);
    models[2]["members"][3].as_object_mut().unwrap().remove("segments");
    for (k, model) in models.iter().enumerate() {
        let asked = &quantities[..quantities.len() - usize::from(k == 2)];
        let faults = mismatches(&server, model, &building_changes(&server, model), asked, [STEP, TOLERANCE]);
        assert!(faults.is_empty(), "model {k}: {}", faults.join("\n"));
    }
}

#[test]
fn plane_truss() {
    check(KINDS[0]);
}

#[test]
fn space_truss() {
    check(KINDS[1]);
}

#[test]
fn plane_frame() {
    check(KINDS[2]);
}

#[test]
fn space_frame() {
    check(KINDS[3]);
}

/// The differences themselves are good only to some 3e-5: one limit point is about to vanish and curves sharply, and
/// a shorter step would show the path's own tolerance of 1e-9.
#[test]
fn critical_factors() {
    for kind in KINDS {
        let compared = std::cell::Cell::new(0);
        compare(kind, 0.5 * STEP, 1e-4, |server, model| {
            let mut all = vec![json!({"id": "mass", "total": "MASS"})];
            for load in ["both", "dead"] {
                let path = server.call("Analyze/Path", &json!({"model": model, "load": load})).unwrap();
                if !path["critical_factor"].is_null() {
                    all.push(json!({"id": load, "critical_factor": {"load": load}}));
                    compared.set(compared.get() + 1);
                    break;
                }
            }
            all
        });
        assert!(compared.get() > 0, "{kind:?}");
    }
}

#[test]
fn values_are_those_of_the_analyses() {
    let (server, model) = (Server::start(), random_model(4, KINDS[3]));
    let quantities = json!([
        {"id": "a", "displacement": {"load": "both", "node": "n6", "dof": "RY"}},
        {"id": "b", "axial_force": {"load": "both", "member": "m9"}},
        {"id": "c", "stress": {"load": "both", "member": "m9"}},
        {"id": "d", "compliance": {"load": "both"}},
        {"id": "e", "frequency": {"mode": 2}},
        {"id": "f", "mode_shape": {"mode": 2, "node": "n5", "dof": "UY"}},
        {"id": "g", "buckling_factor": {"load": "both", "mode": 1}},
        {"id": "h", "stress": {"load": "cqc", "member": "m4"}},
        {"id": "i", "total": "COST"}]);
    let found =
        server.call("Sensitivity/Gradients", &json!({"model": model, "quantities": quantities})).unwrap();
    let statics = server.call("Analyze/Static", &json!({"model": model, "loads": ["both"]})).unwrap();
    let modes = server.call("Eigen/Modes", &json!({"model": model, "count": 2})).unwrap();
    let buckling =
        server.call("Eigen/Buckling", &json!({"model": model, "load": "both", "count": 1})).unwrap();
    let peaks = server.call("Analyze/Spectrum", &json!({"model": model, "loads": ["cqc"]})).unwrap();
    let state = &statics["results"][0]["state"];
    let expected = [
        &state["nodes"][6]["rotation"]["y"],
        &state["members"][9]["axial_force"],
        &state["members"][9]["stress"],
        &statics["results"][0]["compliance"],
        &modes["modes"][1]["frequency"],
        &modes["modes"][1]["shape"][5]["displacement"]["y"],
        &buckling["modes"][0]["factor"],
        &peaks["results"][0]["peak"]["members"][4]["stress"],
        &statics["totals"]["cost"],
    ];
    for (gradient, expected) in list(&found["gradients"]).iter().zip(expected) {
        assert_near(number(&gradient["value"]), number(expected), 1e-8);
        assert_eq!(list(&gradient["derivatives"]).len(), 15 + 3 * 7);
    }
    assert_eq!([&found["variables"][0], &found["variables"][17]], ["area:m0", "z:n0"]);
}

/// A mass held by two equal bars at right angles has one frequency twice. Stiffening one bar raises
/// the second mode at half its relative rate, and leaves the first alone.
#[test]
fn a_repeated_frequency_has_one_sided_derivatives_and_a_warning() {
    let bar = |id: &str| json!({"id": id, "start": id, "end": "mass", "section": "s", "material": "m"});
    let request = json!({
        "model": {"plane": "XY", "nodes": [{"id": "mass"}, {"id": "a", "x": 3, "y": 4}, {"id": "b", "x": -4, "y": 3}],
            "members": [bar("a"), bar("b")], "sections": [{"id": "s", "properties": {"area": 2}}],
            "materials": [{"id": "m", "elastic_modulus": 10}], "masses": [{"node": "mass", "mass": 1}],
            "supports": (["a", "b"].map(|node| json!({"node": node, "fixed": ["UX", "UY"]})))},
        "variables": [{"id": "a", "size": {"members": ["a"]}}],
        "quantities": [{"id": "1", "frequency": {"mode": 1}}, {"id": "2", "frequency": {"mode": 2}},
            {"id": "3", "mode_shape": {"mode": 1, "node": "mass", "dof": "UX"}}]});
    let found = Server::start().call("Sensitivity/Gradients", &request).unwrap();
    assert!(warnings(&found).contains(&"REPEATED_EIGENVALUE"));
    assert!(number(&found["gradients"][0]["derivatives"][0]).abs() < 1e-12);
    assert_near(number(&found["gradients"][1]["derivatives"][0]), 1.0 / PI / 4.0, 1e-9);
    assert_eq!(found["gradients"][2]["derivatives"], json!([]));
}
