//! The whole page: its parts in order, its style and its script.

use std::sync::LazyLock;

use base64::prelude::{BASE64_STANDARD, Engine};
use sha2::{Digest, Sha256};

use super::content::{Notice, Report};
use super::html::{self, escape};
use super::measures::Dimension;
use super::{basis, reactions, scene, schedule, sheets};
use crate::control::Control;
use crate::error::Result;

/// One module, in which each file uses only those before it. A browser takes its digest with Unix line ends.
static SCRIPT: LazyLock<String> = LazyLock::new(|| {
    let files = [
        include_str!("script/basics.js"),
        include_str!("script/data.js"),
        include_str!("script/camera.js"),
        include_str!("script/shading.js"),
        include_str!("script/members.js"),
        include_str!("script/diagrams.js"),
        include_str!("script/symbols.js"),
        include_str!("script/drawing.js"),
        include_str!("script/sheets.js"),
        include_str!("script/details.js"),
        include_str!("script/figures.js"),
        include_str!("script/gestures.js"),
        include_str!("script/viewer.js"),
    ];
    files.join("\n").replace('\r', "")
});

/// The page, with `picture` for a reader that runs no script. Its policy lets it load nothing, and run no script but
/// its own.
pub fn page(report: &Report, picture: &str, control: &Control) -> Result<String> {
    let measures = &report.measures;
    let charts: String = report.charts.iter().map(|chart| chart.html(measures)).collect();
    let tables: String = report.tables.iter().map(|table| table.html(measures)).collect();
    let results =
        if charts.is_empty() { tables } else { format!("{tables}<div class=\"charts\">{charts}</div>") };
    let parts = [
        ("warnings", "Warnings", warnings(report)),
        ("summary", "Summary", summary(report)),
        ("model", "Model", model(report, picture)),
        ("basis", "Materials, sections and loads", basis::basis(report)),
        ("results", "Results", results),
        ("reactions", "Reactions", reactions::reactions(report)),
        ("bill", "Bill of materials", schedule::bill(report)),
        ("schedule", "Member schedule", schedule::schedule(report)),
        ("code-check", "Code check", sheets::overview(report)),
        ("sheets", "Calculation sheets", sheets::sheets(report, control)?),
    ];
    let (mut contents, mut main) = (String::new(), String::new());
    for ((id, heading, markup), count) in parts.iter().filter(|(.., markup)| !markup.is_empty()).zip(1..) {
        contents += &format!("<a href=\"#{id}\">{heading}</a>");
        main += &format!("<section id=\"{id}\"><h2>{count}. {heading}</h2>\n{markup}</section>\n");
    }

    let (title, calculation, version) =
        (escape(&report.title), report.calculation, env!("CARGO_PKG_VERSION"));
    let units = [Dimension::Length, Dimension::Force, Dimension::Stress, Dimension::Mass];
    let units = units.map(|dimension| measures.unit(dimension)).join(", ");
    let (style, script, scene) = (include_str!("style.css"), &*SCRIPT, scene::scene(report, control)?);
    let digest = BASE64_STANDARD.encode(Sha256::digest(script));
    Ok(format!(
        "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" \
         content=\"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'\">\n\
         <meta name=\"viewport\" content=\"width=device-width\">\n\
         <title>{title}</title>\n<style>\n{style}</style></head>\n\
         <body><header><h1>{title}</h1><p>{calculation} by kozo {version}. Units: {units}.</p>\n\
         <p class=\"signatures\"><span>Prepared by</span><span>Checked by</span><span>Date</span></p></header>\n\
         <nav>{contents}</nav>\n<main>\n{main}</main>\n\
         <script type=\"application/json\" id=\"scene\">{scene}</script>\n\
         <script type=\"module\">{script}</script></body></html>"
    ))
}

fn warnings(report: &Report) -> String {
    if report.notices.is_empty() {
        return "<p>There are none.</p>".into();
    }
    let item = |(index, notice): (usize, &Notice)| {
        let class = if notice.is_grave { "warning grave" } else { "warning" };
        let link = match notice.nodes.len() + notice.members.len() {
            0 => String::new(),
            _ => format!(" <a href=\"#model\" data-notice=\"{index}\">Show in the model</a>"),
        };
        format!(
            "<li class=\"{class}\"><b>{}</b> {}{link}</li>\n",
            escape(&notice.code),
            escape(&notice.message)
        )
    };
    let mut notices: Vec<_> = report.notices.iter().enumerate().collect();
    notices.sort_by_key(|(_, notice)| !notice.is_grave);
    let units = report.measures.given_names().unwrap_or_default();
    let note = html::note(&format!("A number in a warning is in the request's own units: {units}."));
    format!("<ul>{}</ul>{note}", notices.into_iter().map(item).collect::<String>())
}

fn summary(report: &Report) -> String {
    let model = &report.subject.model;
    let counts = format!(
        "Nodes: {}. Members: {}. Supports: {}",
        model.nodes.len(),
        model.members.len(),
        model.supports.len()
    );
    let lines = report.headlines.iter().cloned().chain(schedule::saving(report)).chain([counts]);
    let lines: String = lines.map(|line| format!("<li>{}</li>", escape(&line))).collect();
    let is_alarming = report.fails || report.notices.iter().any(|notice| notice.is_grave);
    format!("<ul{}>{lines}</ul>", if is_alarming { " class=\"failing\"" } else { "" })
}

fn model(report: &Report, picture: &str) -> String {
    let undrawn = match report.forces.undrawn {
        0 => String::new(),
        count => html::note(&format!(
            "The page has no room for the diagrams of {count} more loads, though the envelope and the tables count \
             them. The `loads` of a report's request choose those that are drawn."
        )),
    };
    format!("<noscript>{picture}</noscript>\n{}{undrawn}", include_str!("viewer.html"))
}
