//! `Optimize.Design` with continuous variables: what `CONVERGED` is worth, at every size.

use serde_json::{Value, json};

use crate::support::Server;
use crate::support::cases::load;
use crate::support::models::*;

fn designed(server: &Server, request: &Value) -> Value {
    server.call("Optimize/Design", request).unwrap()["result"].take()
}

/// Converges, starts again from there, and returns the first result.
fn assert_no_gain_on_restart(server: &Server, mut request: Value) -> Value {
    request["starts"] = 1.into();
    let first = designed(server, &request);
    assert_eq!(first["outcome"], "CONVERGED", "{}", first["warnings"]);
    request["model"] = first["model"].clone();
    let gain = 1.0 - number(&designed(server, &request)["objective"]) / number(&first["objective"]);
    assert!(gain < 5e-4, "a restart gains {gain}");
    first
}

/// The innermost rings of the 1,260-bar dome, pinned around the last, with an area for each bar.
fn dome(rings: usize, limits: Value) -> Value {
    let mut request = load("trust/dome-1260-sized")["request"].take();
    let [free, all] = [rings - 1, rings].map(|rings| 1 + 3 * rings * (rings + 1));
    let node = |id: &Value| id.as_str().unwrap().parse::<usize>().unwrap();
    let is_kept = |bar: &&Value| node(&bar["start"]).min(node(&bar["end"])) <= free;
    let bars: Vec<Value> = list(&request["model"]["members"]).iter().filter(is_kept).cloned().collect();

    let size = |bar: &Value| json!({"id": bar["id"], "size": {"members": [bar["id"]], "lower": 0.01}});
    request["variables"] = bars.iter().map(size).collect();
    request["limits"] = limits;
    let model = &mut request["model"];
    model["nodes"] = list(&model["nodes"])[..all].to_vec().into();
    model["members"] = bars.into();
    model["supports"] =
        (free + 1..=all).map(|k| json!({"node": k.to_string(), "fixed": ["UX", "UY", "UZ"]})).collect();
    model["masses"] = (1..=free).map(|k| json!({"node": k.to_string(), "mass": 100})).collect();
    request
}

#[test]
fn a_restart_gains_nothing_on_the_classic_trusses() {
    let server = Server::start();
    for name in ["10-bar-freq", "25-bar", "72-bar", "72-bar-freq", "200-bar"] {
        assert_no_gain_on_restart(&server, load(&format!("classic/{name}"))["request"].take());
    }
}

#[test]
fn hundreds_of_variables_converge_under_stress_and_a_triple_buckling_factor() {
    let server = Server::start();
    let limits = json!([{"buckling": {"min": 1000}}, {"stress": {"tension": 0.03, "compression": 0.03}}]);
    let request = dome(7, limits);
    assert!(list(&request["variables"]).len() > 400);
    let result = assert_no_gain_on_restart(&server, request);

    let buckling = server.call("Eigen/Buckling", &json!({"model": result["model"], "load": "apex"})).unwrap();
    let factors: Vec<f64> = list(&buckling["modes"]).iter().map(|mode| number(&mode["factor"])).collect();
    assert!(factors[0] > 999.999 && factors[2] < 1_005.0, "{factors:?}");
}

#[test]
fn a_small_problem_converges_where_many_frequencies_meet() {
    let server = Server::start();
    let result = assert_no_gain_on_restart(&server, dome(4, json!([{"frequency": {"mode": 1, "min": 8}}])));

    let modes = server.call("Eigen/Modes", &json!({"model": result["model"]})).unwrap();
    let frequencies: Vec<f64> = list(&modes["modes"]).iter().map(|mode| number(&mode["frequency"])).collect();
    assert!(frequencies[0] > 7.99999 && frequencies[3] < 8.04, "{frequencies:?}");
}

#[test]
fn a_descent_that_ends_outside_the_limits_is_scaled_to_meet_them() {
    // Even after its restoration, one iteration's move limits cannot reach so distant a limit.
    let mut request = dome(2, json!([{"buckling": {"min": 1e18}}]));
    request["max_iterations"] = 1.into();
    for variable in request["variables"].as_array_mut().unwrap() {
        variable["size"]["upper"] = 1e30.into();
    }
    let result = designed(&Server::start(), &request);
    assert_eq!(result["outcome"], "FEASIBLE");
    assert!(warnings(&result).contains(&"STOPPED_EARLY"));
}
