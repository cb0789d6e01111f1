//! Requests for tests that are about the server and not the answer.

use serde_json::{Value, json};

use super::cases::load;

/// A bar of stiffness 2 under `force`, whose end therefore moves by half of it.
pub fn pulled_bar(force: f64) -> Value {
    json!({"model": {
        "plane": "XY",
        "nodes": [{"id": "a"}, {"id": "b", "x": 4}],
        "members": [{"id": "bar", "start": "a", "end": "b", "section": "s", "material": "m"}],
        "sections": [{"id": "s", "properties": {"area": 1}}],
        "materials": [{"id": "m", "elastic_modulus": 8}],
        "supports": [{"node": "a", "fixed": ["UX", "UY"]}, {"node": "b", "fixed": ["UY"]}],
        "load_cases": [{"id": "pull", "nodal": [{"node": "b", "force": {"x": force}}]}],
    }})
}

/// How far the end of [`pulled_bar`] moved, to the nearest millionth.
pub fn stretch(answer: &Value) -> f64 {
    (answer["results"][0]["state"]["nodes"][1]["displacement"]["x"].as_f64().unwrap() * 1e6).round() / 1e6
}

/// An `Optimize/Design` that reports progress at once and outlasts any test.
pub fn endless_design() -> Value {
    let mut request = load("classic/200-bar")["request"].take();
    request["starts"] = 10_000.into();
    request
}
