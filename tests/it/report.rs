//! The page that `kozo call --report` writes.

use regex::Regex;
use serde_json::{Value, json};

use crate::command_line::Folder;
use crate::support::cases::load;
use crate::support::requests::pulled_bar;

fn page(rpc: &str, request: &Value) -> String {
    let folder = Folder::with(request.to_string());
    let (code, _, errors) = folder.run(&format!("call {rpc} request.json --report page.html"));
    assert!(code == 0 || code == 3, "{errors}");
    folder.read("page.html")
}

fn page_of(name: &str) -> String {
    let case = load(name);
    page(case["rpc"].as_str().unwrap(), &case["request"])
}

/// The points, colour and width of each line drawn for a member.
fn lines(page: &str, member: &str) -> Vec<(Vec<f64>, String, f64)> {
    let pattern = format!(r#"points="([^"]*)" stroke="([^"]*)" stroke-width="([^"]*)"><title>{member}:"#);
    let numbers = |text: &str| text.split([' ', ',']).filter_map(|number| number.parse().ok()).collect();
    let pattern = Regex::new(&pattern).unwrap();
    pattern
        .captures_iter(page)
        .map(|line| (numbers(&line[1]), line[2].into(), line[3].parse().unwrap()))
        .collect()
}

#[test]
fn every_kind_of_answer_is_drawn() {
    let unwanted = Regex::new(r"NaN|\binf\b|https?:|<script").unwrap();
    for (name, words) in [
        ("elastic/three-member-frame", "warning\">SUSPECT_UNITS"),
        ("elastic/skewed-frame-1", "stress 0"),
        ("elastic/cantilever-modes", "<h2>Mode 2: "),
        ("elastic/tower-101-buckling", "<h2>Mode 1: factor"),
        ("seismic/pylon-spectrum", "seismic peak"),
        ("seismic/portal-random", "Damage ratio"),
        ("gradients/three-member-frame", "<h2>Structure"),
        ("plastic/propped-beam-collapse", "<h2>Mechanism"),
        ("plastic/propped-beam-yielding", "<h2>Deflected shape"),
        ("nonlinear/dome-126-path", "<h2>Load factor"),
        ("classic/25-bar", "<h2>Governing limits"),
        ("design/impossible", "none is coloured"),
        ("topology/two-loads", "<h2>After"),
    ] {
        let page = page_of(name);
        assert!(
            page.contains(words) && page.contains("<polyline") && page.contains("class=\"support"),
            "{name}"
        );
        assert!(!unwanted.is_match(&page), "{name}");
    }
}

#[test]
fn thickness_follows_area_and_colour_follows_utilisation() {
    // At the published optimum, member 1 has 30.52 in^2 and is lightly stressed; member 5 has 0.1 in^2
    // and is at its stress limit; member 4 has 15.22 in^2.
    let page = page_of("classic/10-bar-case1");
    let [first, fourth, fifth] = ["1", "4", "5"].map(|member| lines(&page, member));
    assert_eq!(first[0].2, fifth[0].2, "they start alike");
    assert!((first[1].2 / fourth[1].2 - (30.52f64 / 15.22).sqrt()).abs() < 0.02);
    assert!(fifth[1].1.starts_with("#23") && fifth[1].1 != first[1].1);
}

#[test]
fn a_loaded_beam_is_drawn_sagging() {
    let case = load("elastic/simple-beam");
    let member = case["request"]["model"]["members"][0]["id"].as_str().unwrap();
    let (points, ..) = lines(&page_of("elastic/simple-beam"), member).remove(0);
    // A drawing's y runs down.
    assert!(points[(points.len() / 2) | 1] > points[1] + 10.0, "{points:?}");
}

#[test]
fn a_mechanism_is_drawn_folding_at_its_hinge() {
    // A propped beam under a uniform load has a hinge at 2 - sqrt(2) of its span.
    let case = load("plastic/propped-beam-collapse");
    let member = case["request"]["model"]["members"][0]["id"].as_str().unwrap();
    let (points, ..) = lines(&page_of("plastic/propped-beam-collapse"), member).remove(1);
    let sags: Vec<_> = points.chunks(2).map(|point| point[1] - points[1]).collect();
    let lowest = (0..sags.len()).max_by(|a, b| sags[*a].total_cmp(&sags[*b])).unwrap();
    assert!((lowest as f64 / (sags.len() - 1) as f64 - (2.0 - 2f64.sqrt())).abs() < 0.02, "{sags:?}");
    assert!(
        (sags[1] * lowest as f64 / sags[lowest] - 1.0).abs() < 0.15,
        "it is straight up to there: {sags:?}"
    );
}

#[test]
fn a_member_past_its_limit_is_marked() {
    let mut request = pulled_bar(6.0);
    request["variables"] = json!([{"id": "area", "size": {"members": ["bar"], "lower": 1, "upper": 2}}]);
    request["objective"] = json!({"kind": "VOLUME"});
    request["limits"] = json!([{"id": "stress", "stress": {"tension": 1, "compression": 1}}]);
    let page = page("Design", &request);
    assert!(page.contains("past its limit") && lines(&page, "bar")[1].1 == "#d7191c");
}

#[test]
fn names_stay_text() {
    let markup = r#"</title></svg><img src=x onerror=\"alert(1)\">"#;
    let mut request = pulled_bar(1.0).to_string();
    for name in ["bar", "pull", "a"] {
        request = request.replace(&format!("\"{name}\""), &format!("\"{name}{markup}\""));
    }
    let mut request: Value = serde_json::from_str(&request).unwrap();
    request["model"]["name"] = markup.into();
    let page = page("Static", &request);
    assert!(!page.contains("<img") && page.contains("bar&lt;/title&gt;&lt;/svg&gt;&lt;img"));
}
