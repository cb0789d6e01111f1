//! Random vibration against simulated time histories and closed forms.

use std::f64::consts::{PI, TAU};

use nalgebra::{Matrix2, Vector2};
use serde_json::{Value, json};

use crate::support::Server;
use crate::support::models::*;

/// A heavy mass on a spring to the ground and a light one on a spring to that, tuned alike, so that
/// the two modes are close and the terms between them matter.
const MASSES: [f64; 2] = [1000.0, 10.0];
const SPRINGS: [f64; 2] = [1e5, 1e3];
const DAMPING: f64 = 0.05;

fn request(density: Value) -> Value {
    let limit = |node: &str| json!({"id": node, "displacement": {"node": node, "dof": "UX"}, "allowable": 0.1, "collapse": 0.3});
    let mut request = json!({
        "model": {"plane": "XY", "nodes": [{"id": "0"}, {"id": "1", "x": 1}],
            "members": [{"id": "link", "start": "0", "end": "1", "section": "s", "material": "m"}],
            "sections": [{"id": "s", "properties": {"area": 1}}],
            "materials": [{"id": "m", "elastic_modulus": SPRINGS[1]}],
            "supports": [{"node": "0", "fixed": ["UY"], "springs": [{"dof": "UX", "stiffness": SPRINGS[0]}]},
                {"node": "1", "fixed": ["UY"]}],
            "masses": [{"node": "0", "mass": MASSES[0]}, {"node": "1", "mass": MASSES[1]}]},
        "hazard": density});
    let hazard = &mut request["hazard"];
    (hazard["direction"], hazard["duration"]) = (json!({"x": 1}), 30.into());
    (hazard["damping_ratio"], hazard["limits"]) = (DAMPING.into(), json!([limit("0"), limit("1")]));
    request
}

/// A Kanai-Tajimi accelerogram: seeded white noise through the ground's oscillator.
fn accelerogram(intensity: f64, [omega, damping]: [f64; 2], step: f64, count: usize) -> Vec<f64> {
    let (mut random, mut shift, mut speed) = (fastrand::Rng::with_seed(7), 0.0, 0.0);
    let mut sample = || {
        let normal = (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (TAU * random.f64()).cos();
        let noise = normal * (TAU * intensity / step).sqrt();
        for _ in 0..10 {
            speed += (-noise - 2.0 * damping * omega * speed - omega * omega * shift) * step / 10.0;
            shift += speed * step / 10.0;
        }
        -2.0 * damping * omega * speed - omega * omega * shift
    };
    (0..count).map(|_| sample()).collect()
}

/// The deviations of both masses' motions and speeds, by stepping their equations through a record.
fn simulate(record: &[f64], step: f64) -> [[f64; 2]; 2] {
    let [k0, k1] = SPRINGS;
    let roots = Vector2::from(MASSES).map(f64::sqrt);
    let stiffness = Matrix2::new(k0 + k1, -k1, -k1, k1).component_div(&(roots * roots.transpose()));
    // The damping matrix that gives every mode one ratio is that ratio times twice the stiffness's root.
    let root_of_determinant = stiffness.determinant().sqrt();
    let root = (stiffness + Matrix2::identity() * root_of_determinant)
        / (stiffness.trace() + 2.0 * root_of_determinant).sqrt();
    let (mut shift, mut speed, mut sums) = (Vector2::zeros(), Vector2::zeros(), [[0.0; 2]; 2]);
    for &ground in record {
        for _ in 0..10 {
            speed += (-roots * ground - root * speed * (2.0 * DAMPING) - stiffness * shift) * (step / 10.0);
            shift += speed * (step / 10.0);
        }
        for (k, sum) in sums.iter_mut().enumerate() {
            *sum = [sum[0] + shift[k].powi(2) / MASSES[k], sum[1] + speed[k].powi(2) / MASSES[k]];
        }
    }
    sums.map(|pair| pair.map(|sum| (sum / record.len() as f64).sqrt()))
}

fn assert_deviations(answer: &Value, expected: [[f64; 2]; 2], tolerance: f64) {
    for (k, [deviation, rate]) in expected.into_iter().enumerate() {
        assert_near(number(&answer["limits"][k]["deviation"]), deviation, tolerance);
        assert_near(number(&answer["limits"][k]["rate_deviation"]), rate, tolerance);
    }
}

#[test]
fn simulated_histories_have_the_predicted_deviations() {
    // 10,000 s leave a sampling error of 0.7%, and three of those are allowed.
    let (server, step) = (Server::start(), 0.01);
    let record = accelerogram(0.02, [15.0, 0.6], step, 1_000_000);
    let density = json!({"kanai_tajimi": {"intensity": 0.02, "ground_omega": 15, "ground_damping": 0.6}});
    assert_deviations(
        &server.call("Analyze/RandomVibration", &request(density)).unwrap(),
        simulate(&record, step),
        0.02,
    );

    let part = &record[..100_000];
    let density = json!({"record": {"time_step": step, "accelerations": part}});
    assert_deviations(
        &server.call("Analyze/RandomVibration", &request(density)).unwrap(),
        simulate(part, step),
        0.02,
    );
}

#[test]
fn a_sharp_resonance_under_white_noise_has_its_closed_form() {
    let (server, damping) = (Server::start(), 1e-4);
    let mut request = request(json!({"table": {"omegas": [0, 1e4], "densities": [0.02, 0.02]}}));
    request["model"]["masses"][1]["mass"] = 0.into();
    request["hazard"]["damping_ratio"] = damping.into();
    let answer = server.call("Analyze/RandomVibration", &request).unwrap();
    let omega = (SPRINGS[0] / MASSES[0]).sqrt();
    let deviation = (PI * 0.02 / (2.0 * damping * omega.powi(3))).sqrt();
    assert_deviations(&answer, [[deviation, omega * deviation]; 2], 1e-6);
    assert!(warnings(&answer).contains(&"NOT_STATIONARY"));
}

#[test]
fn expected_peak_rescales_by_davenports_factor() {
    let server = Server::start();
    let mut request = request(json!({"table": {"omegas": [0, 100], "densities": [0.02, 0.02]}}));
    let deviation = |request: &Value| {
        number(&server.call("Analyze/RandomVibration", request).unwrap()["limits"][0]["deviation"])
    };
    let plain = deviation(&request);
    // The ground's variance is 4, and its mean circular frequency 100 / sqrt(3).
    let factor = (2.0 * (30.0 * 100.0 / 3f64.sqrt() / PI).ln()).sqrt();
    request["hazard"]["expected_peak"] = (0.5 * 2.0 * (factor + 0.577_216 / factor)).into();
    assert_near(deviation(&request), 0.5 * plain, 1e-6);
}
