//! Rough time and memory of a call, from the counts in its request alone.
//!
//! The figures only choose a queue, so they need be right to within a factor of a few.

use super::proto::{self, job_request::Call};
use crate::control::{Budget, Resource};
use crate::error::Result;

/// Reading and assembling one member.
const MEMBER_SECONDS: f64 = 4e-6;
/// A factorisation takes this times freedoms^1.5, as nested dissection does on a surface.
const FACTOR_SECONDS: f64 = 5e-8;
/// One multiply-add of a dense kernel.
const FLOP_SECONDS: f64 = 1e-10;
/// Working out and holding the result at one node or station.
const RESULT_SECONDS: f64 = 5e-7;
const RESULT_BYTES: f64 = 300.0;
/// What is assumed where the engine decides.
const USUAL_SEGMENTS: f64 = 4.0;
const USUAL_MODES: f64 = 30.0;
const USUAL_ITERATIONS: f64 = 100.0;
const USUAL_GRID_NODES: f64 = 1000.0;
const USUAL_STARTS: f64 = 4.0;

/// What a call is expected to take.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Estimate {
    pub(crate) seconds: f64,
    pub(crate) megabytes: f64,
}

impl Estimate {
    /// Refuses at once what is plainly past the budget, so that it never waits in a queue.
    /// The engine makes the exact checks.
    pub(crate) fn of(call: &Call, budget: &Budget) -> Result<Self> {
        let size = |model: &Option<proto::Model>| Size::of(model.as_ref(), budget);
        let stations = |count: i32| budget.allow(Resource::Stations, count.max(0) as usize).map(|()| count);
        Ok(match call {
            Call::Check(request) => size(&request.model)?.analysis(0),
            Call::Static(request) => {
                let size = size(&request.model)?;
                let linear = size.analysis(stations(request.stations)?);
                if request.second_order {
                    size.divided().analysis(request.stations).times(20.0)
                } else {
                    linear
                }
            }
            Call::Spectrum(request) => {
                let size = size(&request.model)?;
                size.modes(USUAL_MODES).and(size.analysis(stations(request.stations)?).times(USUAL_MODES))
            }
            Call::ElastoPlastic(proto::ElastoPlasticRequest { model, .. })
            | Call::Collapse(proto::CollapseRequest { model, .. })
            | Call::Path(proto::PathRequest { model, .. }) => {
                size(model)?.divided().analysis(0).times(USUAL_ITERATIONS)
            }
            Call::RandomVibration(request) => size(&request.model)?.modes(USUAL_MODES).times(10.0),
            Call::Modes(proto::ModesRequest { model, count, .. })
            | Call::Buckling(proto::BucklingRequest { model, count, .. }) => {
                let size = size(model)?;
                budget.allow(Resource::Modes, f64::from(*count).min(size.freedoms) as usize)?;
                size.modes(f64::from(*count))
            }
            Call::Gradients(request) => {
                budget.allow(Resource::Variables, request.variables.len())?;
                let (size, rows) = (size(&request.model)?, request.quantities.len() as f64);
                let table = Self::dense(rows * (size.members + size.freedoms), 1.0);
                size.analysis(0).times(10.0 + rows / 10.0).and(table)
            }
            Call::Design(request) => {
                budget.allow(Resource::Variables, request.variables.len())?;
                let (size, variables) = (size(&request.model)?, request.variables.len() as f64);
                let step =
                    size.analysis(0).times(10.0).and(Self::dense(variables * size.freedoms, variables));
                step.times(USUAL_ITERATIONS * request.starts.map_or(USUAL_STARTS, |n| f64::from(n.max(1))))
            }
            Call::Topology(request) => topology(request, &size(&request.model)?, budget)?,
        })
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
}

fn topology(request: &proto::TopologyRequest, size: &Size, budget: &Budget) -> Result<Estimate> {
    let pairs = |nodes: f64| nodes * (nodes - 1.0) / 2.0;
    let ground = match &request.ground {
        None => 0.0,
        Some(ground) if ground.grid_spacing.is_some() => pairs(size.nodes + USUAL_GRID_NODES),
        Some(ground)
            if ground.max_length.is_some() || !ground.regions.is_empty() || !ground.holes.is_empty() =>
        {
            pairs(size.nodes).min(50.0 * size.nodes)
        }
        Some(_) => {
            budget.allow(Resource::Candidates, pairs(size.nodes) as usize).map(|()| pairs(size.nodes))?
        }
    };
    let mut step = size.analysis(0).times(10.0).and(Estimate::dense(4.0 * ground * size.loads, 50.0));
    if request.min_buckling_factor.is_some() || request.min_frequency.is_some() {
        let order = size.freedoms.max(size.members + ground);
        step = step.and(Estimate::dense(8.0 * order * order * size.loads, order));
    }
    Ok(step.times(USUAL_ITERATIONS))
}

/// The counts of a model that decide what it costs.
#[derive(Clone, Copy, Default)]
struct Size {
    nodes: f64,
    members: f64,
    beams: f64,
    loads: f64,
    freedoms: f64,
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
        Ok(Self {
            nodes,
            members: model.members.len() as f64,
            beams,
            loads: (model.load_cases.len() + model.combinations.len()).max(1) as f64,
            freedoms: nodes * if beams > 0.0 { all } else { translations },
            inner_elements,
            inner_freedoms: inner_elements * all,
        })
    }

    fn divided(self) -> Self {
        Self {
            members: self.members + self.inner_elements,
            freedoms: self.freedoms + self.inner_freedoms,
            ..self
        }
    }

    /// One factorisation, and the state under every load.
    fn analysis(&self, stations: i32) -> Estimate {
        let results = self.loads * (self.nodes + self.members + self.beams * f64::from(stations.max(2)));
        let factor_numbers = 16.0 * self.freedoms * (self.freedoms + 1.0).log2();
        let seconds = self.members * MEMBER_SECONDS
            + self.freedoms.powf(1.5) * FACTOR_SECONDS
            + results * RESULT_SECONDS;
        Estimate { seconds, megabytes: results * RESULT_BYTES * 1e-6 }
            .and(Estimate::dense(factor_numbers, self.loads))
    }

    /// Lanczos keeps about three vectors for each mode, and solves once for each.
    fn modes(&self, count: f64) -> Estimate {
        let divided = self.divided();
        let vectors = (3.0 * count.max(6.0)).min(divided.freedoms);
        divided
            .analysis(0)
            .times(2.0 + vectors / 10.0)
            .and(Estimate::dense(divided.freedoms * vectors, 4.0 * vectors))
    }
}
