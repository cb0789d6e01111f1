//! Requests that ask too much are refused at once, with the flag that raises the limit.

use serde_json::{Value, json};
use tonic::Code;
use tonic_types::StatusExt;

use crate::support::cases::load;
use crate::support::requests::{computations, pulled_bar, stretch};
use crate::support::{PATIENCE, Server, encode};

fn assert_refused(server: &Server, rpc: &str, request: &Value, flag: &str) {
    let Err(status) = server.call(rpc, request) else { panic!("{rpc} is answered in spite of {flag}") };
    assert_eq!(status.code(), Code::ResourceExhausted, "{status}");
    assert!(status.message().contains(flag), "{status}");
}

#[test]
fn each_limit_has_its_flag() {
    let mut divided = load("elastic/cantilever-modes");
    divided["request"]["model"]["members"][0]["segments"] = 8.into();
    for (flag, case) in [
        ("--max-modes", load("elastic/dome-132-modes")),
        ("--max-stations", load("elastic/beam-column")),
        ("--max-segments", divided),
        ("--max-variables", load("classic/25-bar")),
        ("--max-candidates", load("topology/cantilever")),
        ("--max-matrix-order", load("topology/dome-132-buckling")),
    ] {
        assert_refused(
            &Server::with_flags(&[flag, "2"]),
            case["rpc"].as_str().unwrap(),
            &case["request"],
            flag,
        );
    }
}

#[test]
fn every_call_that_computes_is_held_to_the_limit_on_freedoms() {
    let server = Server::with_flags(&["--max-freedoms", "0"]);
    for (rpc, request) in computations() {
        assert_refused(&server, &rpc, &request, "--max-freedoms");
    }
}

#[test]
fn a_tiny_request_for_enormous_work_is_refused() {
    let server = Server::start();
    let mut request = load("elastic/simple-beam")["request"].take();
    request["stations"] = i32::MAX.into();
    assert_refused(&server, "Static", &request, "--max-stations");
    assert_refused(&server, "Jobs/Submit", &json!({"request": {"static": request}}), "--max-stations");

    let mut request = load("elastic/cantilever-modes")["request"].take();
    request["model"]["members"][0]["segments"] = i32::MAX.into();
    assert_refused(&server, "Modes", &request, "--max-segments");

    let mut request = load("topology/two-loads")["request"].take();
    request["ground"] = json!({"grid_spacing": 1e-9});
    assert_refused(&server, "Topology", &request, "--max-");

    // Two bytes on the wire become a whole member in memory.
    let swollen = json!({"model": {"members": vec![json!({}); 100_000]}});
    assert_refused(&Server::with_flags(&["--max-memory-mb", "10"]), "Check", &swollen, "--max-memory-mb");
}

#[test]
fn a_small_request_for_a_million_panels_of_work_is_refused_before_any_is_done() {
    // A floor of 1,600 bays, which each of 700 panels of four nodes covers whole.
    let (side, name) = (40, |i: usize, j: usize| format!("{i},{j}"));
    let places = || (0..=side).flat_map(|i| (0..=side).map(move |j| (i, j)));
    let beam = |(start, end): (String, String)| json!({"id": format!("{start}-{end}"), "kind": "BEAM", "start": start, "end": end, "section": "s", "material": "m"});
    let links = places()
        .filter(|&(i, _)| i > 0)
        .flat_map(|(i, j)| [(name(i - 1, j), name(i, j)), (name(j, i - 1), name(j, i))]);
    let corners = [name(0, 0), name(side, 0), name(side, side), name(0, side)];
    let model = json!({
        "nodes": Value::from_iter(places().map(|(i, j)| json!({"id": name(i, j), "x": i, "y": j}))),
        "members": Value::from_iter(links.map(beam)),
        "sections": [{"id": "s", "profile": "IPE 200"}],
        "materials": [{"id": "m", "grade": "S355"}],
        "panels": Value::from_iter((0..700).map(|k| json!({"id": k.to_string(), "nodes": corners}))),
    });
    assert_refused(&Server::start(), "Check", &json!({"model": model}), "smaller panels");
}

#[test]
fn a_message_may_be_far_above_4_mib_but_not_above_the_limit() {
    let mut request = pulled_bar(2.0);
    request["model"]["name"] = "x".repeat(20 << 20).into();
    assert_eq!(stretch(&Server::start().call("Static", &request).unwrap()), 1.0);
    assert_refused(&Server::with_flags(&["--max-message-mb", "19"]), "Static", &request, "--max-message-mb");
}

#[test]
fn a_field_from_a_later_version_is_refused_and_not_ignored() {
    let mut request = encode("Static", &pulled_bar(2.0)).unwrap();
    // Field 99, the number 1.
    request.extend([0x98, 0x06, 0x01]);
    let status = Server::start().open("Static", request, PATIENCE).err().unwrap();
    assert_eq!(status.code(), Code::Unimplemented);
    assert!(status.message().contains("field 99"), "{status}");
}

#[test]
fn thousands_of_faults_still_fit_in_the_trailers_of_a_status() {
    let mut request = pulled_bar(2.0);
    let member =
        |n| json!({"id": format!("m{n}"), "start": "a", "end": "nowhere", "section": "s", "material": "m"});
    request["model"]["members"] = (0..5000).map(member).collect();
    let status = Server::start().call("Static", &request).unwrap_err();
    assert_eq!(status.code(), Code::InvalidArgument, "{status}");
    let shown = status.get_details_bad_request().unwrap().field_violations.len();
    let counted: usize = status.get_details_error_info().unwrap().metadata["fault_count"].parse().unwrap();
    assert!((5..counted).contains(&shown), "{shown} of {counted}");
}

#[test]
fn a_number_that_overflows_is_never_answered() {
    // Each number is one that validation admits, and q L^4 / 8 E I is past 1e308.
    let model = json!({"plane": "XZ", "nodes": [{"id": "a"}, {"id": "b", "x": 9e39}],
        "members": [{"id": "beam", "kind": "BEAM", "start": "a", "end": "b", "section": "s", "material": "m"}],
        "sections": [{"id": "s", "properties": {"area": 2e-40, "iy": 2e-40, "iz": 2e-40}}],
        "materials": [{"id": "m", "elastic_modulus": 2e-40}],
        "supports": [{"node": "a", "fixed": ["UX", "UZ", "RY"]}],
        "load_cases": [{"id": "q", "distributed": [{"member": "beam", "intensity": {"z": 9e39}}]}],
        "combinations": [{"id": "huge", "factors": {"q": 9e39}}]});
    let server = Server::start();
    server.call("Check", &json!({"model": model})).unwrap();
    let status = server.call("Static", &json!({"model": model, "loads": ["huge"]})).unwrap_err();
    assert!(status.code() == Code::InvalidArgument && status.message().contains("overflow"), "{status}");
}
