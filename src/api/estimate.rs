//! Rough time and memory of a call, from the counts in its request alone.
//!
//! The figures choose a queue and a first reservation, which grows with what the call really holds. So they need be
//! right only to within a factor of a few.

use std::cell::Cell;

use super::proto::{self, job_request::Call};
use crate::control::{Budget, Resource};
use crate::error::Result;

/// Reading and assembling one member.
const MEMBER_SECONDS: f64 = 4e-6;
const MEMBER_BYTES: f64 = 1000.0;
/// A factorisation takes this times freedoms^1.5, as nested dissection does on a surface.
const FACTOR_SECONDS: f64 = 5e-8;
/// One multiply-add of a dense kernel.
const FLOP_SECONDS: f64 = 1e-10;
/// Working out and holding the result at one node or station.
const RESULT_SECONDS: f64 = 5e-7;
const RESULT_BYTES: f64 = 300.0;
/// A node's or a member's part of a solution that is not written out.
const SOLUTION_BYTES: f64 = 150.0;
/// One member's part of a report's picture, tables and sheets.
const PAGE_SECONDS: f64 = 1e-4;
const PAGE_BYTES: f64 = 16_000.0;
/// What is assumed where the engine decides.
const USUAL_SEGMENTS: f64 = 4.0;
const USUAL_MODES: i32 = 30;
const USUAL_ITERATIONS: f64 = 50.0;
const AFFORDED_STARTS_SECONDS: f64 = 1.0;
/// A topology's early programs are small, so all of them come to about this many of the last.
const USUAL_PROGRAMS: f64 = 2.0;
/// What the bounded searches for a simpler truss, and for one of real sections, usually take.
const SIMPLIFYING_SECONDS: f64 = 5.0;
const SIZING_SECONDS: f64 = 20.0;
const SECOND_ORDER_PASSES: f64 = 2.0;
/// The factorisations in which a load finds its slack bars.
const SLACK_PASSES: f64 = 3.0;
/// An analysis with its gradients, in analyses.
const GRADIENT_PASSES: f64 = 3.0;
/// Comparing two carriers or edges of a panel, and tying one node to a constraint.
const PANEL_PAIR_SECONDS: f64 = 1e-7;
const TIE_SECONDS: f64 = 2e-6;
/// What one carrier keeps of a panel.
const TRIBUTARY_BYTES: f64 = 400.0;
/// Of one node or member, as an answer holds them.
const ENVELOPE_NUMBERS: f64 = 150.0;
/// A default spectrum doubles its modes until they converge, up to the most. Tall and wide frames need more of them.
const NODES_TO_A_MODE: f64 = 4.0;
const MOST_DEFAULT_MODES: f64 = 384.0;
/// The solves of all those doublings, in solves of the last.
const DOUBLINGS: f64 = 2.0;
/// What a mode keeps while it is differentiated.
const MODE_VECTORS: f64 = 12.0;
const CODE_CHECK_STATIONS: i32 = 25;
/// The loads whose forces a span keeps, since each governs one of its checks.
const GOVERNING_LOADS: f64 = 4.0;
const PATH_FACTORISATIONS: f64 = 300.0;
const RANDOM_FREQUENCIES: f64 = 10_000.0;
/// The candidates that a topology's programs hold at once.
const BARS_AT_A_NODE: f64 = 10.0;
const MOST_GRID_POINTS: f64 = 1e6;

/// What a call is expected to take.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Estimate {
    pub(crate) seconds: f64,
    pub(crate) megabytes: f64,
}

impl Estimate {
    const NOTHING: Self = Self { seconds: 0.0, megabytes: 0.0 };

    /// Refuses at once what is plainly past the budget, so that it never waits in a queue.
    /// The engine makes the exact checks.
    pub(crate) fn of(call: &Call, budget: &Budget) -> Result<Self> {
        // A model is read once, however often it is analysed.
        let reading = Cell::new(Self::NOTHING);
        let size = |model: &Option<proto::Model>| {
            Size::of(model.as_ref(), budget).inspect(|size| reading.set(size.reading))
        };
        let stations = |count: i32| budget.allow(Resource::Stations, count.max(0) as usize).map(|()| count);
        let computing = match call {
            Call::Check(request) => size(&request.model)?.analysis(0),
            Call::CodeCheck(request) => {
                size(&request.model)?.code_check(request.code.as_ref(), &request.loads)
            }
            Call::Static(request) => statics(request, size(&request.model)?, stations(request.stations)?),
            Call::Spectrum(request) => {
                let (size, count) =
                    (size(&request.model)?.with_loads(&request.loads), stations(request.stations)?);
                let states = size.answer(count, request.only.as_ref(), request.envelope_only);
                size.shaking(count).and(states).and(states).and(size.storeys(request.storeys.as_ref()))
            }
            Call::ElastoPlastic(proto::ElastoPlasticRequest { model, .. })
            | Call::Collapse(proto::CollapseRequest { model, .. }) => size(model)?.plastic(),
            Call::Path(request) => size(&request.model)?.path(),
            Call::RandomVibration(request) => size(&request.model)?.random(request.hazard.as_ref()),
            Call::Modes(proto::ModesRequest { model, count, .. })
            | Call::Buckling(proto::BucklingRequest { model, count, .. }) => {
                let size = size(model)?;
                budget.allow(Resource::Modes, f64::from(*count).min(size.freedoms) as usize)?;
                size.one_load().modes(*count)
            }
            Call::Gradients(request) => gradients(request, &size(&request.model)?, budget)?,
            Call::Design(request) => design(request, &size(&request.model)?, budget)?,
            Call::Topology(request) => topology(request, &size(&request.model)?, budget)?,
            Call::Report(request) => report(request, budget)?,
        };
        Ok(computing.and(reading.get()))
    }

    /// An array of `numbers`, each of which is touched `passes` times.
    fn dense(numbers: f64, passes: f64) -> Self {
        Self { seconds: numbers * passes * FLOP_SECONDS, megabytes: numbers * 8e-6 }
    }

    /// The same work over again in the same memory.
    fn times(self, count: f64) -> Self {
        Self { seconds: self.seconds * count, ..self }
    }

    fn and(self, other: Self) -> Self {
        Self { seconds: self.seconds + other.seconds, megabytes: self.megabytes + other.megabytes }
    }

    /// Other work that follows, in the same memory.
    fn then(self, other: Self) -> Self {
        Self { seconds: self.seconds + other.seconds, megabytes: self.megabytes.max(other.megabytes) }
    }
}

fn statics(request: &proto::StaticRequest, model: Size, stations: i32) -> Estimate {
    let size = model.with_loads(&request.loads);
    let passes = if request.second_order { SECOND_ORDER_PASSES * size.loads } else { 0.0 };
    // An envelope alone of loads that add up is made from their cases.
    let adds_up = request.envelope_only && request.storeys.is_none() && passes + size.slack_bars == 0.0;
    let solved = if adds_up { Size { loads: model.cases, ..size } } else { size };
    let envelope = if request.envelope || request.envelope_only {
        Estimate::dense(ENVELOPE_NUMBERS * (size.nodes + size.members), size.loads * model.cases)
    } else {
        Estimate::NOTHING
    };
    (solved.analysis(0).then(size.one_load().divided().analysis(0).times(passes)))
        .and(size.answer(stations, request.only.as_ref(), request.envelope_only))
        .and(envelope)
        .and(size.storeys(request.storeys.as_ref()))
}

fn gradients(request: &proto::GradientsRequest, size: &Size, budget: &Budget) -> Result<Estimate> {
    use proto::quantity::Kind;
    budget.allow(Resource::Variables, request.variables.len())?;
    let beyond_statics = |quantity: &proto::Quantity| match quantity.kind.as_ref()? {
        Kind::Frequency(of) => Some(size.one_load().modes(of.mode)),
        Kind::ModeShape(of) => Some(size.one_load().modes(of.mode)),
        Kind::BucklingFactor(of) => Some(size.one_load().modes(of.mode)),
        Kind::DamageRatio(hazard) => Some(size.risk(Some(hazard))),
        Kind::CriticalFactor(_) => Some(size.path()),
        Kind::CollapseFactor(_) => Some(size.plastic()),
        Kind::Displacement(of) if of.elasto_plastic => Some(size.plastic()),
        _ => None,
    };
    let rows = request.quantities.len() as f64;
    let variables = match request.variables.len() {
        0 => size.members + 3.0 * size.nodes,
        listed => listed as f64,
    };
    let linear = size.linear().times(3.0 + rows / 10.0).and(Estimate::dense(3.0 * rows * variables, 50.0));
    Ok(request.quantities.iter().filter_map(beyond_statics).fold(linear, Estimate::then))
}

fn design(request: &proto::DesignRequest, size: &Size, budget: &Budget) -> Result<Estimate> {
    use proto::limit::Kind;
    budget.allow(Resource::Variables, request.variables.len())?;
    let beyond_statics = |limit: &proto::Limit| match limit.kind.as_ref()? {
        Kind::Frequency(of) => Some(size.one_load().modes(of.mode)),
        Kind::Steel(of) => Some(size.code_check(of.code.as_ref(), &of.loads).times(GRADIENT_PASSES)),
        Kind::Critical(_) => Some(size.path().times(size.loads)),
        Kind::Drift(_) => Some(size.analysis(0).and(size.storeys(Some(&proto::Storeys::default())))),
        Kind::Buckling(_) => Some(size.one_load().modes(0).times(size.loads)),
        Kind::Collapse(_) | Kind::Ductility(_) => Some(size.plastic().times(size.loads)),
        Kind::Displacement(of) if of.elasto_plastic => Some(size.plastic().times(size.loads)),
        _ => None,
    };
    let risk = request.objective.iter().flat_map(|objective| &objective.risk);
    let analyses = (request.limits.iter().filter_map(beyond_statics))
        .chain(risk.map(|risk| size.risk(risk.hazard.as_ref())))
        .fold(size.linear().times(5.0), Estimate::then);
    // About as many limits are active as there are variables, or freedoms if those are fewer.
    let variables = request.variables.len() as f64;
    let rows = variables.min(size.freedoms * size.loads);
    let step = analyses.and(Estimate::dense(rows * (2.0 * variables + size.freedoms), rows));
    let start = step.times(USUAL_ITERATIONS);
    Ok(match request.starts {
        Some(starts) => start.times(starts.max(1).into()),
        None => start.then(Estimate { seconds: AFFORDED_STARTS_SECONDS, megabytes: 0.0 }),
    })
}

fn topology(request: &proto::TopologyRequest, size: &Size, budget: &Budget) -> Result<Estimate> {
    let (mut size, mut pairs) = (*size, 0.0);
    if let Some(ground) = &request.ground {
        let nodes = size.nodes + grid_points(request, ground);
        pairs = nodes * (nodes - 1.0) / 2.0;
        if ground.max_length.is_none()
            && ground.regions.is_empty()
            && ground.holes.is_empty()
            && nodes == size.nodes
        {
            budget.allow(Resource::Candidates, pairs as usize)?;
        }
        let members = size.members + pairs.min(BARS_AT_A_NODE * nodes);
        size = Size { nodes, members, freedoms: nodes * size.translations, ..size };
    }
    let is_modal = request.ground.is_none() && request.stress.is_none() && request.max_compliance.is_none();
    let program =
        match request.min_buckling_factor.or(request.min_frequency).filter(|_| request.sizing.is_none()) {
            Some(_) if is_modal => size.one_load().modes(2 * USUAL_MODES).times(size.loads),
            Some(_) => {
                let order = size.freedoms.max(size.members);
                Estimate::dense(8.0 * order * order * size.loads, order)
            }
            None => size.analysis(0).times(size.loads * size.loads),
        };
    let layout =
        program.times(USUAL_ITERATIONS).and(Estimate::dense(pairs, 100.0 * size.loads)).times(USUAL_PROGRAMS);
    let seconds = match &request.sizing {
        Some(_) => SIZING_SECONDS,
        None if request.move_joints || request.max_bars.is_some() || request.min_angle.is_some() => {
            SIMPLIFYING_SECONDS
        }
        None => 0.0,
    };
    Ok(layout.then(Estimate { seconds, megabytes: 0.0 }))
}

/// The call itself if it has no answer yet, the analyses of the model that is reported on, and the page.
fn report(request: &proto::ReportRequest, budget: &Budget) -> Result<Estimate> {
    use proto::report_request::result::Answer;
    let Some(call) = request.request.as_ref().and_then(|request| request.call.clone()).map(Call::from) else {
        return Ok(Estimate::dense(0.0, 0.0));
    };
    let answer = request.result.as_ref().and_then(|result| result.answer.as_ref());
    let size = match answer {
        Some(Answer::Topology(result)) => Size::of(result.model.as_ref(), budget)?,
        _ => Size::of(call.model(), budget)?,
    };
    let mut estimate =
        Estimate { seconds: size.members * PAGE_SECONDS, megabytes: size.members * PAGE_BYTES * 1e-6 };
    if !request.picture_only {
        let steel = call.limits().iter().filter_map(|limit| match &limit.kind {
            Some(proto::limit::Kind::Steel(steel)) => {
                Some(size.code_check(steel.code.as_ref(), &steel.loads))
            }
            _ => None,
        });
        let diagrams = size.code_check(
            Some(&proto::SteelCode { analysis: proto::steel_code::Analysis::SecondOrder.into(), code: None }),
            &[],
        );
        estimate = estimate.and(steel.fold(diagrams, Estimate::then));
    }
    Ok(if answer.is_some() { estimate } else { Estimate::of(&call, budget)?.then(estimate) })
}

/// The points of a topology's grid in the box around its regions, or else around its nodes.
fn grid_points(request: &proto::TopologyRequest, ground: &proto::topology_request::Ground) -> f64 {
    use proto::topology_request::ground::shape::Kind;
    let Some(spacing) = ground.grid_spacing else { return 0.0 };
    let mut corners: Vec<proto::Vector> = Vec::new();
    for region in ground.regions.iter().flat_map(|region| &region.kind) {
        match region {
            Kind::Polygon(polygon) => corners.extend(&polygon.corners),
            Kind::Box(sides) => corners.extend([sides.min, sides.max].map(Option::unwrap_or_default)),
            Kind::Mesh(mesh) => corners.extend(&mesh.vertices),
        }
    }
    if corners.is_empty() {
        let nodes = request.model.iter().flat_map(|model| &model.nodes);
        corners.extend(nodes.map(|node| proto::Vector { x: node.x, y: node.y, z: node.z }));
    }
    let along = |axis: usize| {
        let places = corners.iter().map(|corner| [corner.x, corner.y, corner.z][axis]);
        let span = places.clone().fold(f64::MIN, f64::max) - places.fold(f64::MAX, f64::min);
        1.0 + (span / spacing).max(0.0)
    };
    // A spacing that makes more is a mistake, which the engine names.
    (0..3).map(along).product::<f64>().min(MOST_GRID_POINTS)
}

/// The counts of a model that decide what it costs.
#[derive(Clone, Copy, Default)]
struct Size {
    nodes: f64,
    members: f64,
    beams: f64,
    loads: f64,
    /// The loads that are not combinations.
    cases: f64,
    /// Those that carry only tension or only compression.
    slack_bars: f64,
    /// Sharing out the panels and tying the constrained nodes.
    reading: Estimate,
    freedoms: f64,
    /// Of one node.
    translations: f64,
    /// The most that any seismic case uses; 0 if there is none.
    seismic_modes: i32,
    /// Whether some case leaves their number to the engine.
    modes_double: bool,
    /// Elements and freedoms that dividing the beams adds.
    inner_elements: f64,
    inner_freedoms: f64,
}

impl Size {
    fn of(model: Option<&proto::Model>, budget: &Budget) -> Result<Self> {
        let Some(model) = model else { return Ok(Self::default()) };
        let (mut beams, mut inner_elements) = (0.0, 0.0);
        for beam in model.members.iter().filter(|member| member.kind() == proto::member::Kind::Beam) {
            budget.allow(Resource::Segments, beam.segments.unwrap_or(0).max(0) as usize)?;
            beams += 1.0;
            inner_elements += beam.segments.map_or(USUAL_SEGMENTS, |count| f64::from(count.max(1))) - 1.0;
        }
        let (translations, all) =
            if model.plane() == proto::model::Plane::Unspecified { (3.0, 6.0) } else { (2.0, 3.0) };
        let nodes = model.nodes.len() as f64;
        let default_modes = (nodes / NODES_TO_A_MODE).clamp(USUAL_MODES.into(), MOST_DEFAULT_MODES) as i32;
        let goes_slack = |member: &&proto::Member| member.sense() != proto::member::Sense::Unspecified;
        Ok(Self {
            nodes,
            members: model.members.len() as f64,
            beams,
            loads: (model.load_cases.len() + model.seismic_cases.len() + model.combinations.len()).max(1)
                as f64,
            cases: model.load_cases.len().max(1) as f64,
            slack_bars: model.members.iter().filter(goes_slack).count() as f64,
            reading: Self::reading(model, beams),
            modes_double: model.seismic_cases.iter().any(|case| case.modes.is_none()),
            freedoms: nodes * if beams > 0.0 { all } else { translations },
            translations,
            seismic_modes: model
                .seismic_cases
                .iter()
                .map(|case| case.modes.unwrap_or(default_modes))
                .fold(0, i32::max),
            inner_elements,
            inner_freedoms: inner_elements * all,
        })
    }

    /// A panel that lists no carriers is taken to have its share of the beams, each of which carries two.
    fn reading(model: &proto::Model, beams: f64) -> Estimate {
        let tied: usize = model.constraints.iter().map(|constraint| constraint.nodes.len()).sum();
        let of_panel = |panel: &proto::Panel| {
            let edges = panel.nodes.len() as f64;
            let carriers = match panel.members.len() {
                0 => edges.max(beams.min(2.0 * beams / model.panels.len() as f64)),
                listed => listed as f64,
            };
            let seconds = (carriers + edges).powi(2) * PANEL_PAIR_SECONDS;
            Estimate { seconds, megabytes: carriers * TRIBUTARY_BYTES * 1e-6 }
        };
        let ties = Estimate { seconds: tied as f64 * TIE_SECONDS, megabytes: 0.0 };
        model.panels.iter().map(of_panel).fold(ties, Estimate::and)
    }

    /// With the loads that a request lists, if it lists any.
    fn with_loads(self, listed: &[String]) -> Self {
        if listed.is_empty() { self } else { Self { loads: listed.len() as f64, ..self } }
    }

    fn one_load(self) -> Self {
        Self { loads: 1.0, ..self }
    }

    fn divided(self) -> Self {
        Self {
            members: self.members + self.inner_elements,
            freedoms: self.freedoms + self.inner_freedoms,
            ..self
        }
    }

    /// As nested dissection leaves on a surface, with twice the freedoms at a node where there are beams.
    fn factor_numbers(&self) -> f64 {
        let fill = if self.beams > 0.0 { 32.0 } else { 16.0 };
        fill * self.freedoms * (self.freedoms + 1.0).log2()
    }

    /// The derivatives of this many modes. Each has a factorisation, but keeps only vectors.
    fn mode_rates(&self, modes: i32) -> Estimate {
        let (divided, modes) = (self.one_load().divided(), f64::from(modes).min(self.divided().freedoms));
        divided.analysis(0).times(modes).and(Estimate::dense(MODE_VECTORS * divided.freedoms * modes, 1.0))
    }

    /// One factorisation, or a few for each load where bars go slack, and the solution under every load.
    fn analysis(&self, stations: i32) -> Estimate {
        let rows = self.nodes + self.members + self.beams * f64::from(stations.max(2));
        let factors = if self.slack_bars > 0.0 { SLACK_PASSES * self.loads } else { 1.0 };
        let seconds = factors * (self.members * MEMBER_SECONDS + self.freedoms.powf(1.5) * FACTOR_SECONDS)
            + self.loads * rows * RESULT_SECONDS;
        let bytes = self.members * MEMBER_BYTES
            + self.loads * (self.nodes + self.members) * SOLUTION_BYTES
            + rows * RESULT_BYTES;
        // A factor is kept for each set of slack bars.
        let kept = if self.slack_bars > 0.0 { 1.0 + self.loads } else { 1.0 };
        let factor = Estimate::dense(kept * self.factor_numbers(), self.loads / kept);
        Estimate { seconds, megabytes: bytes * 1e-6 }.and(factor)
    }

    /// A state for every load, as a message and encoded.
    fn answer(&self, stations: i32, only: Option<&proto::Selection>, envelope_only: bool) -> Estimate {
        let (nodes, members) = only
            .map_or((self.nodes, self.members), |only| (only.nodes.len() as f64, only.members.len() as f64));
        let rows = nodes + members + members.min(self.beams) * f64::from(stations.max(2));
        let results = if envelope_only { 0.0 } else { self.loads * rows };
        Estimate { seconds: results * RESULT_SECONDS, megabytes: results * RESULT_BYTES * 1e-6 }
    }

    /// Each level is a pass over the members, and each load one over the columns.
    fn storeys(&self, asked: Option<&proto::Storeys>) -> Estimate {
        let Some(asked) = asked else { return Estimate::NOTHING };
        let levels = if asked.levels.is_empty() { self.nodes.sqrt() } else { asked.levels.len() as f64 };
        let results = self.loads * (levels + self.members);
        let seconds = (levels * self.members / 10.0 + results) * RESULT_SECONDS;
        Estimate { seconds, megabytes: self.loads * levels * RESULT_BYTES * 1e-6 }
    }

    /// Lanczos keeps about three vectors for each mode, and solves once for each.
    fn modes(&self, count: i32) -> Estimate {
        let divided = self.divided();
        let vectors = (3.0 * f64::from(count.max(6))).min(divided.freedoms);
        divided
            .analysis(0)
            .times(2.0 + vectors / 10.0)
            .and(Estimate::dense(4.0 * divided.freedoms * vectors, 4.0 * vectors))
    }

    /// The modes of the seismic cases, and every result from each pair of them.
    fn shaking(&self, stations: i32) -> Estimate {
        let modes = f64::from(self.seismic_modes).min(self.divided().freedoms);
        self.one_load()
            .modes(self.seismic_modes)
            .times(if self.modes_double { DOUBLINGS } else { 1.0 })
            .and(self.analysis(stations).times(modes + modes * modes / 100.0))
    }

    /// Every load of the model, seismic or not, ready to be differentiated.
    fn linear(&self) -> Estimate {
        if self.seismic_modes > 0 {
            self.shaking(0).and(self.mode_rates(self.seismic_modes))
        } else {
            self.analysis(0)
        }
    }

    fn random(&self, hazard: Option<&proto::Hazard>) -> Estimate {
        let limits = hazard.map_or(0, |hazard| hazard.limits.len()) as f64;
        let integrals = Estimate::dense(RANDOM_FREQUENCIES * f64::from(USUAL_MODES), 100.0 + 10.0 * limits);
        self.one_load().modes(USUAL_MODES).times(3.0).and(integrals)
    }

    fn risk(&self, hazard: Option<&proto::Hazard>) -> Estimate {
        self.random(hazard).and(self.mode_rates(3 * USUAL_MODES))
    }

    /// A second-order analysis of each load in each direction of sway, and the stations that each span keeps.
    fn code_check(&self, code: Option<&proto::SteelCode>, listed: &[String]) -> Estimate {
        let is_codes_own =
            code.is_none_or(|code| code.analysis() == proto::steel_code::Analysis::Unspecified);
        let directions = if is_codes_own { 2.0 * (self.translations - 1.0) } else { 1.0 };
        let solves = directions * if listed.is_empty() { self.loads } else { listed.len() as f64 };
        let each = self.one_load().divided().analysis(0).times(SECOND_ORDER_PASSES);
        let stations = self.one_load().analysis(CODE_CHECK_STATIONS);
        let kept = Estimate { seconds: 0.0, megabytes: stations.megabytes * solves.min(GOVERNING_LOADS) };
        let seismic =
            if self.seismic_modes > 0 { self.shaking(CODE_CHECK_STATIONS) } else { self.analysis(0) };
        each.then(stations).times(solves).and(kept).and(seismic)
    }

    /// The nonlinear path of one load.
    fn path(&self) -> Estimate {
        self.divided().one_load().analysis(0).times(PATH_FACTORISATIONS)
    }

    /// A plastic program under one load, which factorises once in each iteration.
    fn plastic(&self) -> Estimate {
        self.one_load().analysis(0).times(USUAL_ITERATIONS)
    }
}
