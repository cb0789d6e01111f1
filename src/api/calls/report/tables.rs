//! The tables that are particular to a kind of call.

use crate::api::decode::Names;
use crate::api::proto::job_request::Call;
use crate::api::proto::job_result::Answer;
use crate::api::{dimensions, proto, summary};
use crate::report::Dimension::{Force, Frequency, Length, Ratio, Short, Time};
use crate::report::{Cell, Measures, Table};

pub(super) fn of(call: &Call, answer: &Answer, names: &Names, measures: &Measures) -> Vec<Table> {
    match answer {
        Answer::Design(result) => {
            vec![limits(&result.checks, call, names), variables(result, call, measures)]
        }
        Answer::Static(answer) => vec![storeys(answer.results.iter().map(|it| (&it.load, &it.storeys)))],
        Answer::Spectrum(answer) => {
            vec![shaking(answer), storeys(answer.results.iter().map(|it| (&it.load, &it.storeys)))]
        }
        Answer::Topology(result) if !result.checks.is_empty() => vec![limits(&result.checks, call, names)],
        Answer::Modes(answer) => vec![modes(answer)],
        Answer::ElastoPlastic(answer) => vec![yielding(&answer.yielding, names)],
        Answer::Collapse(answer) => vec![yielding(&answer.yielding, names)],
        _ => vec![],
    }
}

fn member(id: &str, names: &Names) -> Cell {
    names.members.get(id).map_or_else(|| Cell::text(id), |member| Cell::Member(member, id.into()))
}

fn limits(checks: &[proto::LimitCheck], call: &Call, names: &Names) -> Table {
    let row = |check: &proto::LimitCheck| {
        vec![
            Cell::text(&check.limit),
            member(&check.member, names),
            Cell::text(&check.node),
            Cell::text(&check.load),
            Cell::Utilization(check.utilization),
            Cell::given(check.price),
        ]
    };
    let dimension = dimensions::objective(Some(call)).1;
    let columns = ["Limit", "Member", "Node", "Load", "Utilisation"].map(|head| (head, Ratio));
    let table = Table::new(
        "Governing limits",
        columns.into_iter().chain([("Price", dimension)]),
        summary::worst_first(checks).into_iter().map(row),
    );
    if checks.iter().all(|check| check.price == 0.0) {
        return table;
    }
    table
        .with_note("A price is what the objective would gain for each unit by which a limit were let past 1.")
}

fn variables(result: &proto::DesignResult, call: &Call, measures: &Measures) -> Table {
    let values = summary::values(result, Some(call), measures);
    let rows = values.into_iter().map(|(id, value)| vec![Cell::text(id), Cell::Figure(value)]);
    Table::new("Variables", [("Variable", Ratio), ("Value", Ratio)], rows)
}

fn storeys<'a>(loads: impl Iterator<Item = (&'a String, &'a Vec<proto::Storey>)>) -> Table {
    let row = |load: &str, storey: &proto::Storey| {
        let mut cells = vec![Cell::text(load), Cell::Number(storey.bottom), Cell::Number(storey.top)];
        for drift in [&storey.drift_x, &storey.drift_y].map(Option::as_ref) {
            cells.extend([drift.map(|it| it.value), drift.map(|it| it.ratio)].map(Cell::optional));
        }
        for shear in [storey.shear, storey.peak_shear] {
            cells.extend([shear.map(|it| it.x), shear.map(|it| it.y)].map(Cell::optional));
        }
        cells
    };
    let columns = [
        ("Load", Ratio),
        ("From", Length),
        ("To", Length),
        ("Drift X", Short),
        ("Over height", Ratio),
        ("Drift Y", Short),
        ("Over height", Ratio),
        ("Force X", Force),
        ("Force Y", Force),
        ("Seismic peak X", Force),
        ("Seismic peak Y", Force),
    ];
    let rows = loads.flat_map(|(load, storeys)| storeys.iter().map(|storey| row(load, storey)));
    Table::new("Storeys", columns, rows)
        .with_note("Drifts are elastic. Under a reduced spectrum, multiply them by the code's q or Cd / Ie.")
}

fn percent(share: f64) -> Cell {
    Cell::Figure(format!("{:.1}%", 100.0 * share))
}

fn shaking(answer: &proto::SpectrumResponse) -> Table {
    let mut cases: Vec<_> = answer.results.iter().flat_map(|result| &result.shaking).collect();
    cases.sort_by_key(|case| &case.seismic_case);
    cases.dedup_by_key(|case| &case.seismic_case);
    let row = |case: &proto::spectrum_response::Shaking| {
        let modes = Cell::Figure(case.modes.to_string());
        vec![Cell::text(&case.seismic_case), modes, percent(case.mass_ratio), Cell::Number(case.base_shear)]
    };
    let columns = [("Seismic case", Ratio), ("Modes", Ratio), ("Their mass", Ratio), ("Base shear", Force)];
    Table::new("Seismic cases", columns, cases.into_iter().map(row))
}

fn modes(answer: &proto::ModesResponse) -> Table {
    let row = |(mode, count): (&proto::modes_response::Mode, usize)| {
        let proto::Vector { x, y, z } = mode.mass_ratio.unwrap_or_default();
        let cells = [Cell::count(count), Cell::Number(mode.frequency), Cell::Number(mode.period)];
        cells.into_iter().chain([x, y, z].map(percent)).collect()
    };
    let columns = [
        ("Mode", Ratio),
        ("Frequency", Frequency),
        ("Period", Time),
        ("Effective mass X", Ratio),
        ("Effective mass Y", Ratio),
        ("Effective mass Z", Ratio),
    ];
    Table::new("Modes", columns, answer.modes.iter().zip(1..).map(row))
}

fn yielding(members: &[proto::Yielding], names: &Names) -> Table {
    let row = |it: &proto::Yielding| {
        let hinges: Vec<_> = it.hinges.iter().map(|hinge| format!("{:.3}", hinge.position)).collect();
        vec![member(&it.member, names), Cell::text(hinges.join(", ")), Cell::given(it.ductility)]
    };
    let columns = ["Member", "Hinges, as fractions of its length", "Ductility"].map(|head| (head, Ratio));
    Table::new("Members that yield", columns, members.iter().map(row))
}
