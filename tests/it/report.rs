//! `Reports/Report` and `--report`. What the page's script draws is tested in a browser, by `clients/tests`.

use std::fs;

use kozo::api::{calls, proto};
use kozo::control::{Budget, Control};
use kozo::error::Kind;
use prost::Message;
use regex::Regex;
use serde_json::{Value, json};

use crate::command_line::Folder;
use crate::support::cases::load;
use crate::support::requests::pulled_bar;
use crate::support::{Server, encode};

fn decoded(request: &Value) -> proto::ReportRequest {
    proto::ReportRequest::decode(encode("Report", request).unwrap().as_slice()).unwrap()
}

fn report(request: &Value) -> proto::ReportResponse {
    calls::report(decoded(request), &Control::default()).unwrap()
}

/// The request for the report of a reference case.
fn of_case(name: &str) -> Value {
    let case = load(name);
    let method = case["rpc"].as_str().unwrap().rsplit('/').next().unwrap();
    json!({"request": {method[..1].to_lowercase() + &method[1..]: case["request"]}})
}

/// One part of a page as text, with a bar between the cells of a row and a line for each row.
fn part(page: &str, id: &str) -> String {
    let markup = page.split_once(&format!("<section id=\"{id}\">")).unwrap_or_else(|| panic!("no {id}")).1;
    let markup = markup.split_once("</section>").unwrap().0.replace("<td", "|<td").replace("<th", "|<th");
    Regex::new("<[^>]*>").unwrap().replace_all(&markup, "").replace('\u{a0}', " ")
}

#[track_caller]
fn assert_holds(text: &str, words: &str) {
    assert!(text.contains(words), "{words:?} is not in\n{text}");
}

/// An IPE 300 of 6 m, simply supported, with 10 kN/m dead and 30 kN live at 1.4 m, which is at no even station.
fn beam() -> Value {
    json!({
        "plane": "XZ",
        "units": {"length": "mm", "force": "N"},
        "nodes": [{"id": "a"}, {"id": "b", "x": 6000}],
        "members": [{"id": "beam", "start": "a", "end": "b", "section": "s", "material": "m", "kind": "BEAM"}],
        "sections": [{"id": "s", "profile": "IPE 300"}],
        "materials": [{"id": "m", "grade": "S355"}],
        "supports": [{"node": "a", "fixed": ["UX", "UZ"]}, {"node": "b", "fixed": ["UZ"]}],
        "load_cases": [
            {"id": "dead", "distributed": [{"member": "beam", "intensity": {"z": -10}}]},
            {"id": "live", "point": [{"member": "beam", "position": 1.4 / 6.0, "force": {"z": -30e3}}]},
        ],
        "combinations": [
            {"id": "full", "factors": {"dead": 1, "live": 1}},
            {"id": "light", "factors": {"dead": 0.5}},
        ],
    })
}

#[test]
fn every_kind_of_answer_has_a_page_and_a_picture() {
    let unwanted = Regex::new(r"NaN|\binf\b").unwrap();
    for (name, id, words) in [
        ("elastic/three-member-frame", "warnings", "SUSPECT_UNITS"),
        ("elastic/skewed-frame-1", "reactions", "ΣFZ kN"),
        ("elastic/cantilever-modes", "results", "Frequency Hz"),
        ("elastic/tower-101-buckling", "summary", "Mode 1: factor"),
        ("seismic/pylon-spectrum", "results", "Base shear kN"),
        ("seismic/portal-random", "summary", "Damage ratio"),
        ("gradients/three-member-frame", "summary", " per "),
        ("plastic/propped-beam-collapse", "results", ", 0.586"),
        ("plastic/propped-beam-yielding", "reactions", "Elasto-plastic"),
        ("nonlinear/dome-126-path", "results", "Load factor"),
        ("classic/25-bar", "results", "Governing limits"),
        ("design/impossible", "summary", "INFEASIBLE"),
        ("topology/two-loads", "schedule", "Area cm²"),
    ] {
        let proto::ReportResponse { html, svg, .. } = report(&of_case(name));
        assert_holds(&part(&html, id), words);
        assert!(svg.starts_with("<svg") && svg.contains("class=\"support\""), "{name}");
        assert!(!unwanted.is_match(html.split_once("<script").unwrap().0), "{name}");
        assert!(html.find("id=\"warnings\"") < html.find("id=\"summary\""));
    }
}

#[test]
fn storeys_that_were_asked_for_have_a_table() {
    let mut request = of_case("building/storeys");
    request["request"]["static"]["storeys"] = json!({});
    assert_holds(&part(&report(&request).html, "results"), "Drift X mm");
}

#[test]
fn the_tables_of_a_beam_are_those_of_statics() {
    // The reactions are 30 + 23 and 30 + 7 kN. The shear vanishes 3.7 m from b, where the moment is 37^2 / 20.
    let mut request = json!({"request": {"static": {"model": beam()}}, "loads": ["light"]});
    let page = report(&request).html;
    let reactions = part(&page, "reactions");
    for row in
        ["|full|First order|0.00|90.00|", "|a|max|0.00|53.00|full", "||min||15.00|light", "|b|live||7.00"]
    {
        assert_holds(&reactions, row);
    }
    assert_holds(&part(&page, "schedule"), "|beam|a|b|IPE 300|m|6.000|253.5|0.00|0.00|53.00|68.45|122.9");
    // 5 w L^4 / 384 E I, with the 8,356 cm^4 of the tables.
    assert_holds(&reactions, "|dead|First order|0.00|60.00|9.6|beam");
    assert_holds(&part(&page, "bill"), "|IPE 300|m (S355)|1|6.000|42.2|253.5|");
    assert_holds(&part(&page, "basis"), "|full|Combination|1 dead + 1 live|yes");

    request["request_units"] = true.into();
    let schedule = part(&report(&request).html, "schedule");
    assert_holds(&schedule, "|My| N·mm");
    assert_holds(&schedule, "|53000.0|68450000|");
}

#[test]
fn a_calculation_sheet_gives_the_published_resistance_with_its_working() {
    // Steel Buildings in Europe, MSB04 A.5, has 2,349.5 kN from rounded values.
    let sheets = part(&report(&of_case("steel/en-column")).html, "sheets");
    for words in
        ["|Compression|6.3.1.1|", "|2349 kN|", "Nb,Rd = χmin A fy / γM1", "A = 149.1 cm²", "fy = 235 MPa"]
    {
        assert_holds(&sheets, words);
    }
    let unchecked = report(&of_case("steel/aisc-bare-properties")).html;
    assert_holds(&part(&unchecked, "sheets"), "NOT CHECKED");
    assert_holds(&unchecked, "<li class=\"warning grave\"><b>SPAN_UNCHECKED");
}

#[test]
fn every_value_on_a_sheet_has_its_unit() {
    for entry in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/steel")).unwrap() {
        let name = format!("steel/{}", entry.unwrap().path().file_stem().unwrap().display());
        if load(&name)["rpc"] == "kozo.v1.Analyze/CodeCheck" {
            let sheets = part(&report(&of_case(&name)).html, "sheets");
            assert!(!sheets.contains("request's units"), "add the symbol to notation.rs:\n{sheets}");
        }
    }
}

#[test]
fn a_design_has_its_saving_its_sheets_and_a_chart_that_ends_at_its_result() {
    // An IPE 500 has 90.7 kg/m and an IPE 400 66.3 kg/m.
    let mut model = beam();
    model["sections"][0]["profile"] = "IPE 500".into();
    let design = json!({
        "model": model,
        "variables": [{"id": "size", "section": {"members": ["beam"], "sections": ["IPE 160", "IPE 400", "IPE 500"]}}],
        "limits": [{"id": "steel", "steel": {"code": {"en1993": {}}}}],
    });
    let page = report(&json!({"request": {"design": design}})).html;
    assert_holds(&part(&page, "summary"), "Saving against the start of 544.1 kg: 146.3 kg, or 26.9%");
    assert_holds(&part(&page, "schedule"), "|IPE 400|IPE 500|");
    assert_holds(&part(&page, "results"), "Result: 397.8 kg");
    assert_holds(&part(&page, "sheets"), "|Bending about y|6.3.2.3|full|");
}

#[test]
fn a_load_that_has_no_answer_is_left_out_with_a_warning() {
    let mut model = beam();
    model["supports"][0]["fixed"] = json!(["UZ"]);
    let push = json!({"id": "push", "nodal": [{"node": "b", "force": {"x": 1e3}}]});
    model["load_cases"].as_array_mut().unwrap().push(push);
    let code = json!({"en1993": {}, "analysis": "FIRST_ORDER"});
    let made = report(&json!({"request": {"code_check": {"model": model, "code": code}}}));
    let left_out = made.warnings.iter().find(|warning| warning.code == "LEFT_OUT_OF_REPORT").unwrap();
    assert_holds(&left_out.message, "under push");
    assert_holds(&part(&made.html, "reactions"), "|full|");
}

#[test]
fn a_picture_has_the_shared_colours_and_a_layouts_region() {
    let mut design = pulled_bar(6.0);
    design["variables"] = json!([{"id": "area", "size": {"members": ["bar"], "lower": 1, "upper": 2}}]);
    design["objective"] = json!({"kind": "VOLUME"});
    design["limits"] = json!([{"id": "stress", "stress": {"tension": 1, "compression": 1}}]);
    let made = report(&json!({"request": {"design": design}, "picture_only": true}));
    assert!(made.html.is_empty() && made.svg.contains("#c4001e") && made.svg.contains("past its limit"));

    let mut layout = pulled_bar(6.0);
    layout["stress"] = json!({"tension": 1, "compression": 1});
    layout["ground"] = json!({"regions": [{"box": {"min": {"y": -1}, "max": {"x": 4, "y": 1}}}]});
    let svg = report(&json!({"request": {"topology": layout}, "picture_only": true})).svg;
    assert!(svg.contains("stroke-dasharray") && svg.contains(">tension<") && !svg.contains(">compression<"));
}

#[test]
fn a_request_that_cannot_be_reported_is_refused_by_its_field() {
    let statics = json!({"static": pulled_bar(1.0)});
    let design =
        |result: Value| json!({"request": {"design": pulled_bar(1.0)}, "result": {"design": result}});
    let check = json!({"model": beam(), "code": {"en1993": {}}});
    for (request, field) in [
        (json!({}), "request"),
        (json!({"request": statics, "result": {"modes": {}}}), "result"),
        (json!({"request": statics, "loads": ["wind"]}), "loads"),
        (design(json!({})), "result.design"),
        (design(json!({"model": {}})), "result.model.nodes"),
        (design(json!({"model": beam(), "member_utilizations": [1, 1]})), "result.member_utilizations"),
        (
            json!({"request": {"code_check": check}, "result": {"code_check": {"spans": [{}]}}}),
            "result.spans[0]",
        ),
    ] {
        let error = calls::report(decoded(&request), &Control::default()).unwrap_err();
        assert!(error.kind == Kind::Invalid && error.faults[0].field.starts_with(field), "{field}: {error}");
    }
}

#[test]
fn a_report_keeps_to_its_budget_and_stops_when_it_is_cancelled() {
    let mut request =
        json!({"request": {"static": load("classic/200-bar")["request"]}, "result": {"static": {}}});
    request["request"]["static"].as_object_mut().unwrap().retain(|field, _| field == "model");
    let small = Control::new(Budget { memory_mb: 1, ..Budget::default() }, None);
    assert_holds(&calls::report(decoded(&request), &small).unwrap_err().message, "--max-memory-mb");

    let stopped = Control::default();
    stopped.stop();
    assert_eq!(calls::report(decoded(&request), &stopped).unwrap_err().kind, Kind::Cancelled);
}

#[test]
fn the_command_line_writes_the_same_page_here_and_from_a_server() {
    let (folder, server) = (Folder::with(json!({"model": beam()}).to_string()), Server::start());
    for arguments in
        ["here.html".into(), format!("there.html --server {}", server.address), "picture.svg".into()]
    {
        let (code, _, errors) = folder.run(&format!("call Static request.json --report {arguments}"));
        assert_eq!(code, 0, "{errors}");
    }
    assert!(
        folder.read("here.html").starts_with("<!doctype html>")
            && folder.read("picture.svg").starts_with("<svg")
    );
    assert!(folder.read("here.html") == folder.read("there.html"));
}

#[test]
fn names_stay_text() {
    let markup = r#"</title></svg></script><!--<img src=x onerror=\"alert(1)\">"#;
    let mut model = beam().to_string();
    for name in ["beam", "full", "dead", "a", "s"] {
        model = model.replace(&format!("\"{name}\""), &format!("\"{name}{markup}\""));
    }
    let check = json!({"model": serde_json::from_str::<Value>(&model).unwrap(), "code": {"en1993": {}}});
    let made = report(&json!({"request": {"code_check": check}, "title": markup}));
    for text in [&made.html, &made.svg] {
        assert!(
            !text.contains("<img")
                && !text.contains("<!--")
                && text.contains("beam&lt;/title&gt;&lt;/svg&gt;")
        );
    }
    assert_eq!(made.html.matches("</script>").count(), 2);
}
