//! The steps to the least volume, and the asymptotes that damp them.

use faer::Mat;

use super::analysis::{Analysis, Structure};
use super::subproblem::{Move, Subproblem};
use crate::error::{Kind, Result};
use crate::optimize::topology::bar::Bar;
use crate::optimize::topology::dofs::Dofs;
use crate::optimize::topology::iterations::Iterations;
use crate::optimize::topology::problem::{Ending, Problem};
use crate::optimize::topology::stiffness::mechanism;
use crate::optimize::topology::task::Task;
use crate::optimize::topology::truss::Truss;

/// With up to this many unknowns, semidefinite programs on the whole matrices are as fast.
const DENSE_ORDER: usize = 200;

/// The modes whose demand is past this share of the greatest are bounded: at least and at most so many of each demand.
const NEAR: f64 = 0.55;
const MODE_COUNTS: [usize; 2] = [8, 120];

/// The search ends after so many steps in a row that promise less than this share of the best volume, or less still
/// while the steps are held short.
const QUIET_STEPS: usize = 2;
const CONVERGED: f64 = 5e-5;

/// A design this near its limits meets them, once the audit has enlarged it.
const MET: f64 = 1e-3;

/// The distance to an asymptote, over the area: its bounds, and its factors after a move that goes on or turns back.
const DISTANCES: [f64; 2] = [0.03, 2.0];
const WIDENING: f64 = 1.25;
const NARROWING: f64 = 0.65;

/// All distances are multiplied by the boldness, which falls after a step that keeps less than the first share of its
/// promise, and rises after one that keeps more than the second. It is at least the third, and at most 1.
const BROKEN: f64 = 0.2;
const KEPT: f64 = 0.5;
const LEAST_BOLDNESS: f64 = 0.01;

/// No area falls by more than this share in a step, nor below this share of the mean.
const GREATEST_FALL: f64 = 0.45;
const FLOOR: f64 = 1e-6;

/// A design whose merit is this many times the best so far is given up for that one.
const ASTRAY: f64 = 1.3;

/// Steps that may pass with no better design.
const PATIENCE: usize = 25;

/// A repair takes at most so many steps, and none from a design whose demand is this many times its stiffness.
const REPAIR_STEPS: usize = 6;
const BEYOND_REPAIR: f64 = 1.5;

/// Whether this is the method for a problem: only buckling and frequency are limited, and its many bars are given.
pub fn suits(problem: &Problem, task: &Task) -> bool {
    let limits = &task.limits;
    problem.ground.is_none()
        && limits.stress.is_none()
        && limits.compliance.is_none()
        && Dofs::elastic(task, &problem.own_bars()).count > DENSE_ORDER
}

/// The best truss of these bars and why the search ended there. `None` if they have a mechanism, or no design is found
/// that meets the limits.
pub fn search(task: &Task, bars: &[Bar], iterations: &mut Iterations) -> Result<Option<(Truss, Ending)>> {
    let model = &task.model;
    let drawn = |bar: &Bar| {
        bar.member.map_or(1.0, |member| model.sections[model.members[member].section].properties.area)
    };
    let mut areas: Vec<f64> = bars.iter().map(drawn).collect();
    task.symmetry.level(bars, &mut areas);
    descend(task, bars, areas, iterations, None)
}

/// Resizes the bars of a cleaned truss, until they cost no more than `enough`.
pub fn repair(task: &Task, truss: &Truss, enough: f64, most_effort: f64) -> Result<Option<Truss>> {
    let mut iterations = Iterations::new(task, REPAIR_STEPS, &|_| {}).until(most_effort);
    Ok(descend(task, &truss.bars, truss.areas.clone(), &mut iterations, Some(enough))?
        .map(|(truss, _)| truss))
}

/// A design that meets the limits, or will once it is enlarged.
struct Best {
    truss: Truss,
    merit: f64,
}

fn descend(
    task: &Task,
    bars: &[Bar],
    areas: Vec<f64>,
    iterations: &mut Iterations,
    enough: Option<f64>,
) -> Result<Option<(Truss, Ending)>> {
    if mechanism(task, bars)?.is_some() {
        return Ok(None);
    }
    let (structure, groups) = (Structure::new(task, bars)?, task.symmetry.groups(bars));
    let is_proportional = !task.has_self_weight() && !task.has_springs() && task.limits.frequency.is_none();
    let mut state = State::new(&structure, areas, enough.is_some());
    let (mut best, mut quiet, mut idle): (Option<Best>, _, _) = (None, 0, 0);
    let ending = loop {
        // Analyse.
        let analysis = match structure.analyse(state.areas.clone(), &state.counts) {
            Err(error) if matches!(error.kind, Kind::Numerical | Kind::Unsolvable) => None,
            outcome => outcome?,
        };
        let Some(mut at) = analysis.filter(|at| at.ratio() > 0.0) else { break Ending::Stalled };
        let ratio = at.ratio();
        if enough.is_some() && best.is_none() && ratio > BEYOND_REPAIR {
            return Ok(None);
        }

        // Judge the design. Where all stiffness is in proportion to the areas, any can be scaled to its limit.
        let mut truss = Truss::new(task, bars.to_vec(), at.areas.clone(), &at.response.forces);
        let is_scalable = is_proportional && (ratio >= 1.0 || !task.keeps_members());
        let merit = truss.cost(task) * if is_scalable { ratio } else { ratio.max(1.0).powf(state.price) };
        if is_scalable {
            truss.scale(ratio);
        }
        let is_met = is_scalable || ratio < 1.0 + MET;
        let is_astray = best.as_ref().is_some_and(|best| merit > ASTRAY * best.merit);
        idle += 1;
        if is_met && best.as_ref().is_none_or(|best| merit < best.merit) {
            (best, idle) = (Some(Best { truss: truss.clone(), merit }), 0);
        }
        iterations.record(&truss, if is_scalable { 1.0 } else { ratio });
        if quiet >= QUIET_STEPS && is_met
            || best.as_ref().zip(enough).is_some_and(|(best, enough)| best.merit <= enough)
        {
            break Ending::Converged;
        }
        if let Some(ending) = iterations.spent().or((idle > PATIENCE).then_some(Ending::Stalled)) {
            break ending;
        }
        if let Some(best) = best.as_ref().filter(|_| is_astray) {
            state.retreat(&best.truss.areas);
            continue;
        }

        // Step.
        if is_scalable {
            let Some(scaled) = structure.scaled(at, ratio)? else { break Ending::Stalled };
            at = scaled;
        }
        state.judge_promise(merit);
        state.count_modes(&at);
        let moves = state.moves(&structure, &at);
        let step = Subproblem { structure: &structure, at: &at, moves: &moves, groups: &groups }
            .solve(&state.multipliers)?;
        let aim = task.volume(bars, &at.areas) * (1.0 + step.promised);
        let is_quiet = |best: &Best| (aim / best.merit - 1.0).abs() < CONVERGED * state.boldness.sqrt();
        quiet = if best.as_ref().is_some_and(is_quiet) { quiet + 1 } else { 0 };
        state.promise = Some([merit, aim]);
        state.advance(&at.areas, step.changes);
        (state.multipliers, state.price) = (step.multipliers, step.price.max(1.0));
    };
    Ok(best.map(|best| (best.truss, ending)))
}

/// What one step leaves to the next.
struct State {
    areas: Vec<f64>,
    /// To each asymptote, over the area.
    distances: Vec<f64>,
    boldness: f64,
    /// The merit before the last step, and the volume that the step promised.
    promise: Option<[f64; 2]>,
    changes: Vec<f64>,
    /// The modes to find, for each demand.
    counts: Vec<usize>,
    multipliers: Vec<Mat<f64>>,
    price: f64,
}

impl State {
    fn new(structure: &Structure, areas: Vec<f64>, is_near_optimum: bool) -> Self {
        let count = MODE_COUNTS[0] * if is_near_optimum { 4 } else { 1 };
        Self {
            distances: vec![if is_near_optimum { 0.3 } else { 1.0 }; areas.len()],
            changes: vec![0.0; areas.len()],
            counts: vec![count; structure.demands.len()],
            boldness: 1.0,
            promise: None,
            multipliers: vec![],
            price: 1.0,
            areas,
        }
    }

    fn judge_promise(&mut self, merit: f64) {
        let Some([before, aim]) = self.promise.take().filter(|[before, aim]| aim < before) else { return };
        let kept = (before - merit) / (before - aim);
        if kept < BROKEN {
            self.boldness = LEAST_BOLDNESS.max(NARROWING * self.boldness);
        } else if kept > KEPT {
            self.boldness = (WIDENING * self.boldness).min(1.0);
        }
    }

    /// Asks next time for the modes that are near the limit, and a few more, or for many more if all were.
    fn count_modes(&mut self, at: &Analysis) {
        let least = NEAR * at.ratio();
        for (count, modes) in self.counts.iter_mut().zip(&at.modes) {
            let near = modes.ratios.partition_point(|&ratio| ratio > least);
            let wanted = if near == modes.ratios.len() { 3 * near / 2 } else { near + 2 };
            *count = wanted.clamp(MODE_COUNTS[0], MODE_COUNTS[1]);
        }
    }

    /// No area falls so far that the modes that are not bounded would pass the limit.
    fn moves(&self, structure: &Structure, at: &Analysis) -> Vec<Move> {
        let unbounded = at.modes.iter().filter_map(|modes| modes.ratios.last().copied()).fold(0.0, f64::max);
        let fall = (1.0 - unbounded / at.ratio().max(1.0)).clamp(0.05, GREATEST_FALL);
        let floor = FLOOR * at.areas.iter().sum::<f64>() / at.areas.len() as f64;
        let of_bar = |((bar, &area), distance): ((&Bar, &f64), &f64)| {
            let share = self.boldness * distance;
            let least = (area * (1.0 - fall.min(GREATEST_FALL * share)))
                .max(floor.min(area))
                .max(structure.task.least_area(bar));
            Move { range: [(least - area).min(share * area), share * area], distance: share * area }
        };
        structure.bars.iter().zip(&at.areas).zip(&self.distances).map(of_bar).collect()
    }

    fn advance(&mut self, areas: &[f64], changes: Vec<f64>) {
        for ((distance, change), last) in self.distances.iter_mut().zip(&changes).zip(&self.changes) {
            if change * last != 0.0 {
                *distance = (*distance * if change * last > 0.0 { WIDENING } else { NARROWING })
                    .clamp(DISTANCES[0], DISTANCES[1]);
            }
        }
        self.areas = areas.iter().zip(&changes).map(|(area, change)| area + change).collect();
        self.changes = changes;
    }

    /// Goes back to some areas, with shorter moves.
    fn retreat(&mut self, areas: &[f64]) {
        self.areas = areas.to_vec();
        self.changes.fill(0.0);
        self.promise = None;
        for distance in &mut self.distances {
            *distance = (0.5 * distance.min(1.0)).max(DISTANCES[0]);
        }
    }
}
