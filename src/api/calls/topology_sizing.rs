//! `Topology` with `sizing`: its layouts go to `Design`, for real sections and the last moves of their joints.

use std::time::{Duration, Instant};

use rustc_hash::{FxHashMap, FxHashSet};

use super::design::design;
use super::eigen::{buckling, modes};
use crate::api::proto::{self, limit, variable};
use crate::api::{decode, encode, rewrite};
use crate::control::Control;
use crate::error::{Error, Fault, Kind, Result, Warning};
use crate::model::Vec3;
use crate::optimize::topology::{Catalogue, Proposal};

/// Further layouts are sized while their estimates are within this factor of the best one's.
const PROMISING: f64 = 1.06;

/// The best layout is sized again from its new shape, at most so often, while that saves this share.
const ROUNDS: usize = 3;
const SAVING: f64 = 2e-3;

/// No design that only may be lighter is begun after this many analyses of one bar under one load.
const MOST_WORK: usize = 300_000;

/// A code check analyses each load to second order in several directions, which is about this much more work.
const CODE_CHECK_WORK: usize = 16;

/// The joints are near their best places already, so a descent is kept short.
const ITERATIONS: i32 = 40;

/// A design that the audit finds unstable is made again with these least factors: of linear buckling, and then of the
/// nonlinear path.
const BUCKLING_FACTOR: f64 = 2.0;
const CRITICAL_FACTOR: f64 = 1.05;

/// How many buckling factors and frequencies are reported.
const MODES: i32 = 6;

/// A layout with its sections.
struct Designed<'a> {
    /// With its joints where the design has them.
    proposal: Proposal<'a>,
    design: proto::DesignResult,
}

impl Designed<'_> {
    fn is_unstable(&self) -> bool {
        self.design.warnings.iter().any(|warning| warning.code == "UNSTABLE_UNDER_LOAD")
    }

    fn is_sound(&self) -> bool {
        self.design.outcome() != proto::Outcome::Infeasible && !self.is_unstable()
    }

    /// The lesser is the better: one that keeps the rules, then a sound one, then a lighter or a less overloaded one.
    fn rank(&self) -> (bool, bool, f64, f64) {
        let overload = if self.design.outcome() == proto::Outcome::Infeasible {
            self.design.max_utilization
        } else {
            0.0
        };
        (self.proposal.broken_rules().is_some(), !self.is_sound(), overload, self.design.objective)
    }
}

/// Gives layouts their sections.
pub struct Sizer<'a> {
    request: &'a proto::TopologyRequest,
    catalogue: &'a Catalogue,
    control: &'a Control,
    report: &'a (dyn Fn(proto::Progress) + Sync),
    limits: Vec<proto::Limit>,
    /// Of all the designs so far.
    work: usize,
    longest: Duration,
}

impl<'a> Sizer<'a> {
    pub fn new(
        request: &'a proto::TopologyRequest,
        catalogue: &'a Catalogue,
        control: &'a Control,
        report: &'a (dyn Fn(proto::Progress) + Sync),
    ) -> Self {
        let limits = decode::sizing_limits(request);
        Self { request, catalogue, control, report, limits, work: 0, longest: Duration::ZERO }
    }

    /// The best of the proposals, sized, as a result without the counts of the layout.
    pub fn best(mut self, proposals: &[Proposal]) -> Result<proto::TopologyResult> {
        // Each promising layout, and any other while none is sound.
        let mut rest = proposals.iter();
        let mut first = Err(Error::numerical("no layout could be sized"));
        while first.as_ref().is_err_and(|error| matches!(error.kind, Kind::Numerical | Kind::Unsolvable))
            && let Some(proposal) = rest.next()
        {
            first = self.size(proposal, None);
        }
        let mut best = first?;
        for proposal in rest {
            if !best.is_sound()
                || proposal.score() <= PROMISING * proposals[0].score() && self.work <= MOST_WORK / 2
            {
                self.improve(&mut best, proposal, false)?;
            }
        }

        // The limits that were given may not make it stable.
        let factor = |min| limit::Factor { loads: self.request.loads.clone(), min };
        let cures = [
            ("(stability)", limit::Kind::Buckling(factor(BUCKLING_FACTOR))),
            ("(snap-through)", limit::Kind::Critical(factor(CRITICAL_FACTOR))),
        ];
        for (id, kind) in cures {
            if best.is_unstable() {
                self.limits.push(proto::Limit { id: id.to_owned(), kind: Some(kind) });
                let proposal = best.proposal.clone();
                self.improve(&mut best, &proposal, true)?;
            }
        }

        // Its joints may have come to the end of their play.
        for _ in 0..ROUNDS {
            let (proposal, objective) = (best.proposal.clone(), best.design.objective);
            if !self.request.move_joints || self.work > MOST_WORK {
                break;
            }
            self.improve(&mut best, &proposal, true)?;
            if best.design.objective > objective * (1.0 - SAVING) {
                break;
            }
        }
        self.result(best)
    }

    /// Sizes a proposal if there is time, from the best design's sections if it `resumes` that, and keeps the better.
    fn improve<'p>(&mut self, best: &mut Designed<'p>, proposal: &Proposal<'p>, resumes: bool) -> Result<()> {
        if self.is_rushed() {
            return Ok(());
        }
        match self.size(proposal, best.design.model.as_ref().filter(|_| resumes)) {
            Ok(sized) if sized.rank() < best.rank() => *best = sized,
            Err(error) if !matches!(error.kind, Kind::Numerical | Kind::Unsolvable | Kind::TimedOut) => {
                return Err(error);
            }
            _ => {}
        }
        Ok(())
    }

    /// Designs a proposal. Joints that end where they may not be are held, and then all are.
    fn size<'p>(&mut self, proposal: &Proposal<'p>, start: Option<&proto::Model>) -> Result<Designed<'p>> {
        let (mut frozen, mut tries) = (vec![], 0);
        loop {
            tries += 1;
            let may_move = tries == 1 || tries == 2 && !self.is_rushed();
            let request = self.design_request(proposal, start, may_move.then_some(&frozen));
            let begun = Instant::now();
            let work = self.work_of_analysis(&request);
            let design = design(request, self.control, self.report).map_err(in_sizing)?;
            self.work += work * usize::try_from(design.analyses).unwrap_or(0);
            self.longest = self.longest.max(begun.elapsed());

            let nodes = design.model.iter().flat_map(|model| &model.nodes);
            let places: FxHashMap<&str, Vec3> =
                nodes.map(|at| (at.id.as_str(), Vec3::new(at.x, at.y, at.z))).collect();
            match proposal.moved(|id| places.get(id).copied()) {
                Ok(proposal) => return Ok(Designed { proposal, design }),
                Err(offenders) if may_move => frozen.extend(offenders),
                Err(_) => return Ok(Designed { proposal: proposal.clone(), design }),
            }
        }
    }

    fn work_of_analysis(&self, request: &proto::DesignRequest) -> usize {
        let is_code = self.limits.iter().any(|limit| matches!(limit.kind, Some(limit::Kind::Steel(_))));
        let size = |model: &proto::Model| {
            model.members.len() * (model.load_cases.len() + model.combinations.len()).max(1)
        };
        request.model.as_ref().map_or(0, size) * if is_code { CODE_CHECK_WORK } else { 1 }
    }

    /// Whether the deadline leaves no time for another design.
    fn is_rushed(&self) -> bool {
        self.control.deadline.is_some_and(|due| Instant::now() + 3 * self.longest > due)
    }

    /// With a section variable for each group of bars and, given the joints that are frozen, shape variables.
    fn design_request(
        &self,
        proposal: &Proposal,
        start: Option<&proto::Model>,
        frozen: Option<&Vec<usize>>,
    ) -> proto::DesignRequest {
        let (source, (truss, _)) = (self.request.model.clone().unwrap_or_default(), proposal.model());
        let mut model = rewrite::laid_out(&source, &truss);
        model.sections.clear();

        // Each group starts with the lightest section that has the area that the layout expects.
        let (mut variables, sections) = (vec![], &self.catalogue.sections);
        for group in proposal.groups() {
            let at_least = |area: f64| {
                &sections[sections.partition_point(|it| it.properties.area < area).min(sections.len() - 1)..]
            };
            let first = &at_least(truss.sections[group[0]].properties.area)[0].id;
            let first = start.map_or(first, |start| &start.members[group[0]].section);
            // The profile's own name is left for the design to give.
            let start = format!("(start) {first}");
            if model.sections.iter().all(|section| section.id != start) {
                let shape = Some(proto::section::Shape::Profile(first.clone()));
                model.sections.push(proto::Section { id: start.clone(), shape, ..Default::default() });
            }
            let mut choice = variable::SectionChoice::default();
            for &index in &group {
                model.members[index].section.clone_from(&start);
                choice.members.push(model.members[index].id.clone());
            }
            match proposal.kept(group[0]) {
                Some((_, area)) => {
                    choice.sections = at_least(area).iter().map(|section| section.id.clone()).collect()
                }
                None => {
                    choice.families =
                        self.request.sizing.iter().flat_map(|sizing| sizing.families.clone()).collect()
                }
            }
            let id = format!("section of {}", choice.members[0]);
            variables.push(proto::Variable { id, kind: Some(variable::Kind::Section(choice)) });
        }
        for (number, play) in frozen.map_or(vec![], |frozen| proposal.play(frozen)).into_iter().enumerate() {
            let moves = play
                .moves
                .into_iter()
                .map(|(node, way)| variable::shape::Move { node, direction: encode::vector(way.as_slice()) });
            let [lower, upper] = play.range.map(Some);
            let shape = variable::Shape { moves: moves.collect(), start: 0.0, lower, upper };
            variables.push(proto::Variable {
                id: format!("move {number}"),
                kind: Some(variable::Kind::Shape(shape)),
            });
        }

        // A limit on a member that stays is one on all its pieces.
        let mut limits = self.limits.clone();
        for named in limits.iter_mut().filter_map(decode::named_members) {
            let pieces = (0..model.members.len())
                .filter(|&index| proposal.kept(index).is_some_and(|(id, _)| named.iter().any(|it| it == id)));
            *named = pieces.map(|index| model.members[index].id.clone()).collect();
        }

        let objective =
            proto::Objective { kind: proto::objective::Kind::Volume.into(), ..Default::default() };
        let is_weighed = truss.members.iter().all(|member| truss.materials[member.material].density > 0.0);
        proto::DesignRequest {
            model: Some(model),
            variables,
            objective: (!is_weighed).then_some(objective),
            limits,
            previews: self.request.previews,
            max_iterations: Some(ITERATIONS),
            starts: Some(1),
        }
    }

    fn result(&self, sized: Designed) -> Result<proto::TopologyResult> {
        let (is_sound, Designed { proposal, design }) = (sized.is_sound(), sized);
        let (outcome, mut model) = (design.outcome, design.model.unwrap_or_default());
        let used: FxHashSet<String> = model.members.iter().map(|member| member.section.clone()).collect();
        model.sections.retain(|section| used.contains(&section.id));

        let broken = proposal.broken_rules();
        let outcome = if is_sound && broken.is_none() { outcome } else { proto::Outcome::Infeasible.into() };
        let clashes = proposal.clashes(&decode::model(Some(&model), self.control)?.0);
        let own: Vec<Warning> = broken.into_iter().chain(clashes).chain(proposal.model().1).collect();
        Ok(proto::TopologyResult {
            outcome,
            buckling_factors: self.buckling_factors(&model, &design.checks)?,
            frequencies: self.frequencies(&model)?,
            model: Some(model),
            totals: design.totals,
            max_utilization: design.max_utilization,
            warnings: [design.warnings, encode::warnings(own)].concat(),
            member_utilizations: design.member_utilizations,
            checks: design.checks,
            ..Default::default()
        })
    }

    fn buckling_factors(&self, model: &proto::Model, checks: &[proto::LimitCheck]) -> Result<Vec<f64>> {
        let governing =
            checks.iter().find(|check| check.limit == decode::BUCKLING_LIMIT && !check.load.is_empty());
        let Some(load) = governing.map(|check| check.load.clone()) else { return Ok(vec![]) };
        let request =
            proto::BucklingRequest { model: Some(model.clone()), load, count: MODES, ..Default::default() };
        Ok(buckling(request, self.control)?
            .modes
            .iter()
            .take(MODES as usize)
            .map(|mode| mode.factor)
            .collect())
    }

    fn frequencies(&self, model: &proto::Model) -> Result<Vec<f64>> {
        if self.request.min_frequency.is_none() {
            return Ok(vec![]);
        }
        let request = proto::ModesRequest { model: Some(model.clone()), count: MODES, ..Default::default() };
        Ok(modes(request, self.control)?
            .modes
            .iter()
            .take(MODES as usize)
            .map(|mode| mode.frequency)
            .collect())
    }
}

/// A refusal by `Design`, with the limits at their place in this request.
fn in_sizing(error: Error) -> Error {
    let placed = |fault: Fault| match fault.field.starts_with("limits") {
        true => Fault { field: format!("sizing.{}", fault.field), ..fault },
        false => fault,
    };
    if error.faults.is_empty() {
        error
    } else {
        Error::from_faults(error.faults.into_iter().map(placed).collect())
    }
}
