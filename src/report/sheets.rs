//! The code check: what governs each span, and a calculation sheet for each.

use std::collections::BTreeSet;

use super::content::Report;
use super::html::{self, escape};
use super::measures::Dimension::{Length, Ratio};
use super::measures::Measures;
use super::notation::{self, typeset};
use super::pack;
use super::spans::{CheckedSpan, CodeCheck, SpanRule};
use super::table::{self, Cell, MOST_ROWS, Table};
use crate::control::Control;
use crate::error::{Result, list_some};

/// With more spans than this, only the sheets that govern are open, and so printed unless all are asked for.
const OPEN_SHEETS: usize = 30;
/// With more than this, the closed ones are compressed until they are opened. Laid out, thousands would take a browser
/// many seconds.
const PLAIN_SHEETS: usize = 300;
/// A check that is used less than this shows as zero, and needs no working.
const NEGLIGIBLE: f64 = 5e-4;

/// The spans, the unchecked first and then the most used.
fn worst_first(check: &CodeCheck) -> Vec<&CheckedSpan> {
    let mut spans: Vec<_> = check.spans.iter().collect();
    spans.sort_by(|a, b| b.rank().total_cmp(&a.rank()));
    spans
}

/// The designations of a span's members, each once.
fn sections(report: &Report, span: &CheckedSpan) -> String {
    let members = span.members.iter().map(|&member| &report.subject.model.members[member]);
    list_some(members.map(|member| report.subject.designation(member)).collect::<BTreeSet<_>>())
}

fn length(report: &Report, span: &CheckedSpan) -> f64 {
    let model = &report.subject.model;
    span.members.iter().map(|&member| model.length(&model.members[member])).sum()
}

/// A table of each code check.
pub(super) fn overview(report: &Report) -> String {
    let of_check = |check: &CodeCheck| {
        let row = |span: &CheckedSpan| {
            let governing = span.governing();
            let text = |read: fn(&SpanRule) -> &str| Cell::text(governing.map_or("", read));
            vec![
                Cell::Member(span.members[0], span.id.clone()),
                Cell::text(sections(report, span)),
                Cell::Number(length(report, span)),
                text(|rule| notation::kind(rule.kind).0),
                text(|rule| &rule.clause),
                text(|rule| &rule.load),
                span.utilization.map_or(Cell::Empty, Cell::Utilization),
                Cell::text(span.verdict()),
            ]
        };
        let columns = [
            ("Span", Ratio),
            ("Section", Ratio),
            ("Length", Length),
            ("Governing check", Ratio),
            ("Clause", Ratio),
            ("Load", Ratio),
            ("Utilisation", Ratio),
            ("Verdict", Ratio),
        ];
        let title = if check.limit.is_empty() { String::new() } else { format!("Limit {}", check.limit) };
        let table = Table::new(&title, columns, worst_first(check).into_iter().map(row));
        format!("<p>{}. {}</p>\n{}", check.code(), check.analysis(), table.html(&report.measures))
    };
    let scope = "Connections, web crippling, stiffeners, composite action, seismic detailing, fatigue and fire are not \
                 checked. The rules were not written from the standards' own text: have a checker confirm the clauses \
                 that govern.";
    let tables: String = report.code_checks.iter().map(of_check).collect();
    if tables.is_empty() { tables } else { tables + &html::note(scope) }
}

pub(super) fn sheets(report: &Report, control: &Control) -> Result<String> {
    let count: usize = report.code_checks.iter().map(|check| check.spans.len()).sum();
    if count == 0 {
        return Ok(String::new());
    }
    let mut markup = String::from(
        "<p class=\"tools\"><button type=\"button\" id=\"open-sheets\">Open all</button> \
         <button type=\"button\" id=\"close-sheets\">Close all</button> The open sheets are printed.</p>\n",
    );
    if count > OPEN_SHEETS {
        markup += &html::note(&format!(
            "There are {count} spans. At first the open sheets are those of the most used span of each section, and \
             of the first {OPEN_SHEETS} that do not pass."
        ));
    }
    if count > MOST_ROWS {
        markup += &html::note(&format!("Only the {MOST_ROWS} most used spans of a check have sheets."));
    }
    let mut folded = vec![];
    markup += if count > PLAIN_SHEETS { "<div class=\"long\">" } else { "<div>" };
    for check in &report.code_checks {
        let mut seen = BTreeSet::new();
        for (place, span) in worst_first(check).into_iter().take(MOST_ROWS).enumerate() {
            control.check()?;
            let governs = seen.insert(sections(report, span)) || place < OPEN_SHEETS && !span.passes();
            let (heading, body) = (heading(report, span), body(report, check, span));
            let members = span.members.iter().map(usize::to_string).collect::<Vec<_>>().join(" ");
            markup += &format!("<details class=\"sheet\" data-members=\"{members}\"");
            if count <= OPEN_SHEETS || governs {
                markup += &format!(" open>{heading}{body}</details>\n");
            } else if count <= PLAIN_SHEETS {
                markup += &format!(">{heading}{body}</details>\n");
            } else {
                markup += &format!(" data-folded=\"{}\">{heading}</details>\n", folded.len());
                folded.push(body);
            }
        }
    }
    markup += "</div>\n";
    if !folded.is_empty() {
        // No escaped text holds a zero byte.
        let text = pack::compressed(folded.join("\0").as_bytes());
        markup += &format!("<script type=\"text/plain\" id=\"folded\">{text}</script>\n");
    }
    Ok(markup + &key(report))
}

fn heading(report: &Report, span: &CheckedSpan) -> String {
    format!(
        "<summary><b>Span {}</b> <span>{}</span> <span>{}</span> <span class=\"{}\">{}</span></summary>",
        escape(&span.id),
        escape(&sections(report, span)),
        span.utilization.map(table::utilization).unwrap_or_default(),
        if span.passes() { "passes" } else { "fails" },
        span.verdict(),
    )
}

fn body(report: &Report, check: &CodeCheck, span: &CheckedSpan) -> String {
    let (subject, measures) = (&report.subject, &report.measures);
    let members = || span.members.iter().map(|&member| &subject.model.members[member]);
    let length = length(report, span);
    let mut facts = vec![
        format!("Length {}", measures.text(length, Length)),
        format!(
            "material {}",
            list_some(members().map(|member| subject.material(member)).collect::<BTreeSet<_>>())
        ),
        format!("members {}", list_some(members().map(|member| &member.id))),
    ];
    facts.extend((report.code_checks.len() > 1).then(|| format!("limit {}", check.limit)));

    let rules: String = span.rules.iter().map(|it| rule(it, length, measures)).collect();
    let checks = match span.utilization {
        None => "<p>The rules do not cover this span. The warnings say why.</p>".into(),
        Some(_) if rules.is_empty() => "<p>It carries no forces.</p>".into(),
        Some(_) => format!(
            "<table><tr><th class=\"text\">Check<th class=\"text\">Clause<th class=\"text\">Load<th>At<th>Demand\
             <th>Resistance<th>Utilisation</tr>\n{rules}</table>"
        ),
    };
    let link = html::member_link(span.members[0], "Show in the model");
    format!("<p>{}. {link}</p>{checks}", escape(&facts.join("; ")))
}

/// Two rows: the check, and the values from which it follows.
fn rule(rule: &SpanRule, length: f64, measures: &Measures) -> String {
    let (name, dimension) = notation::kind(rule.kind);
    let [demand, resistance] = [rule.demand, rule.resistance]
        .map(|it| if dimension == Ratio { String::new() } else { measures.text(it, dimension) });

    format!(
        "<tr><td class=\"text\">{name}<td class=\"text\">{}<td class=\"text\">{}<td>{}<td>{demand}<td>{resistance}<td>{}\
         <tr><td colspan=\"7\">{}\n",
        escape(&rule.clause),
        escape(&rule.load),
        measures.text(rule.position * length, Length),
        table::utilization(rule.utilization),
        if rule.utilization < NEGLIGIBLE { String::new() } else { working(rule, measures) },
    )
}

/// A check's formula and its intermediate values.
fn working(rule: &SpanRule, measures: &Measures) -> String {
    let value = |key: &str| rule.values.iter().find(|(known, _)| known == key).map(|(_, value)| *value);
    let known = notation::symbols().filter_map(|symbol| {
        let value = value(symbol.key)?;
        // Rounding error in a force that is absent would show as a number with an exponent.
        let is_zero = (value * measures.factor(symbol.dimension)).abs() < 1e-6 && symbol.key.ends_with("_Ed");
        let is_zero = is_zero || symbol.dimension == Ratio && value.abs() < 5e-5;
        Some(format!(
            "{} = {}",
            typeset(symbol.written),
            measures.text(if is_zero { 0.0 } else { value }, symbol.dimension)
        ))
    });
    let others = rule.values.iter().filter(|(key, _)| notation::symbols().all(|symbol| symbol.key != key));
    let others = others.map(|(key, value)| {
        format!("{} = {} (in the request's units)", escape(key), measures.figure(*value, Ratio))
    });
    // Only the spaces between the values may break a line.
    let values: Vec<_> = known.chain(others).map(|text| text.replace(' ', "\u{a0}")).collect();
    let formula = notation::formula(&rule.clause, |key| value(key).is_some());
    formula.map(|formula| format!("<em>{}</em>, with ", typeset(&formula))).unwrap_or_default()
        + &values.join("; ")
}

/// What the symbols on the sheets mean.
fn key(report: &Report) -> String {
    let rules = report.code_checks.iter().flat_map(|check| &check.spans).flat_map(|span| &span.rules);
    let used: BTreeSet<&str> = rules.flat_map(|rule| &rule.values).map(|(key, _)| key.as_str()).collect();
    let entries = notation::symbols().filter(|symbol| used.contains(symbol.key));
    let entries: String = entries
        .map(|symbol| format!("<li><b>{}</b> {}</li>", typeset(symbol.written), symbol.meaning))
        .collect();
    let axes = "Local y is the major axis. A position is measured from the start of the span.";
    format!("<h3>Symbols</h3><ul class=\"key\">{entries}</ul>\n{}", html::note(axes))
}
