//! A descent: analyse, linearise, step, until no step promises a gain.

use super::conditional::Conditionals;
use super::coordinates::{Coordinate, moved};
use super::cutting_planes;
use super::hessian::Hessian;
use super::line_search::LineSearch;
use super::linearisation::{Linearisation, Multipliers, is_dense};
use super::merit::{Merit, MeritTerms};
use super::subproblem::{Step, Subproblem};
use super::termination::{Accuracy, Termination};
use crate::error::{Kind, Result};
use crate::linalg::max_abs;
use crate::optimize::design::constraints::{ActiveSet, Constraint};
use crate::optimize::design::problem::{Analysis, Score};
use crate::optimize::design::search::{Interruption, Search, concerns_one_design};
use crate::optimize::design::space::Point;

/// As the steps shrink, constraints are active above this utilisation.
const THRESHOLD: f64 = 0.7;
/// A step lowers that as if a utilisation followed this power of the size that moves most.
const STEEPEST_POWER: f64 = 4.0;
/// But not below this; or, where constraints are too many for a Jacobian, below the second number.
const LOWEST_THRESHOLD: f64 = 0.03;
const LOWEST_SPARSE_THRESHOLD: f64 = 0.2;

/// Where a descent ended.
#[derive(Clone, Debug)]
pub struct DescentResult {
    pub point: Point,
    pub score: Score,
    /// For each limit, the sum of its constraints' multipliers.
    pub multipliers: Vec<f64>,
}

/// Makes discrete choices between the steps of a descent, from their multipliers.
pub trait Chooser {
    /// May change the `next` design, and says whether it did.
    fn reconsider(
        &mut self,
        here: &Linearisation,
        step: &Step,
        iteration: usize,
        is_last: bool,
        next: &mut Point,
    ) -> Result<bool>;
}

/// Descends from a point within bounds. The errors of that first design are the caller's.
pub fn descend(
    search: &mut Search,
    start: Point,
    bounds: &[[f64; 2]],
    accuracy: Accuracy,
) -> Result<DescentResult> {
    Sqp::new(search, bounds, accuracy, None).run(search, start, false)
}

/// The descent that opens a start, whose iterations are counted and reported.
pub fn first_descent(
    search: &mut Search,
    start: Point,
    accuracy: Accuracy,
    chooser: Option<Box<dyn Chooser>>,
) -> Result<DescentResult> {
    Sqp::new(search, &search.problem.space.bounds, accuracy, chooser).run(search, start, true)
}

enum StepOutcome {
    Advance(Point),
    Reject,
    Stop,
}

struct Sqp {
    coordinates: Vec<Coordinate>,
    accuracy: Accuracy,
    active: ActiveSet,
    multipliers: Multipliers,
    hessian: Hessian,
    /// The Lagrangian's gradient where the present step set out, with the multipliers under which it is compared.
    last_gradient: Option<(Vec<f64>, Multipliers)>,
    merit: Merit,
    line_search: Option<LineSearch>,
    termination: Termination,
    conditionals: Conditionals,
    chooser: Option<Box<dyn Chooser>>,
    /// The number of accepted designs.
    iteration: usize,
}

impl Sqp {
    fn new(
        search: &Search,
        bounds: &[[f64; 2]],
        accuracy: Accuracy,
        chooser: Option<Box<dyn Chooser>>,
    ) -> Self {
        let coordinates = Coordinate::all(&search.problem.space, bounds);
        // A chooser weighs constraints that are far from their limits now.
        let values = if chooser.is_some() { ActiveSet::all_values() } else { ActiveSet::failures() };
        Self {
            termination: Termination::new(accuracy, is_dense(&coordinates)),
            coordinates,
            accuracy,
            active: ActiveSet { threshold: LOWEST_THRESHOLD, ties: search.ties.clone(), ..values },
            multipliers: Multipliers::default(),
            hessian: Hessian::default(),
            last_gradient: None,
            merit: Merit::default(),
            line_search: None,
            conditionals: Conditionals::default(),
            chooser,
            iteration: 0,
        }
    }

    fn run(mut self, search: &mut Search, mut point: Point, is_first: bool) -> Result<DescentResult> {
        let (mut best, mut trials) = (None::<(Point, Score)>, 0);
        loop {
            let _span = tracing::info_span!("iteration", number = self.iteration).entered();
            let is_spent = trials >= search.max_iterations;
            if (is_spent || search.is_late()) && !self.termination.is_restoring() {
                if is_spent && is_first {
                    search.interrupt(Interruption::OutOfIterations);
                }
                self.termination.begin_restoration(search.max_iterations > 0);
            }

            // Analyse the design, and find the step from it.
            let active = self.active.clone();
            let visited =
                search.analyse(&point, &active, |analysis| Ok((analysis.score(), self.iterate(analysis)?)));
            let (outcome, failure) = match visited {
                Ok((score, outcome)) => {
                    // A rough descent may stop just outside the limits, and is still nearest the optimum there.
                    let is_rough_end = matches!(outcome, StepOutcome::Stop)
                        && self.accuracy == Accuracy::Rough
                        && self.accuracy.admits(&score);
                    if is_rough_end || best.as_ref().is_none_or(|(_, best)| score.beats(best, 0.0)) {
                        best = Some((point.clone(), score));
                    }
                    if is_first && trials <= search.max_iterations {
                        search.tell(&point, &score);
                        search.iterations = trials;
                    }
                    (outcome, None)
                }
                Err(error) if best.is_some() && concerns_one_design(&error) => {
                    (StepOutcome::Reject, Some(error))
                }
                Err(error) => return Err(error),
            };
            trials += 1;

            // Go on, go back, or end.
            let next = match outcome {
                StepOutcome::Advance(next) => Some(next),
                StepOutcome::Reject => self.backtrack(),
                StepOutcome::Stop => None,
            };
            if let Some(next) = next {
                point = next;
            } else if let Some((point, score)) = best.take() {
                // A descent that ends because no step can be analysed has shown nothing to be optimal.
                if let Some(error) = failure.filter(|error| is_first && error.kind == Kind::Numerical) {
                    search.interrupt(Interruption::Failure(error));
                }
                return Ok(DescentResult {
                    point,
                    score,
                    multipliers: self.by_limit(search.problem.limits.len() + 1),
                });
            }
        }
    }

    fn iterate(&mut self, analysis: &Analysis) -> Result<StepOutcome> {
        let (score, point) = (analysis.score(), analysis.design.point);
        if self.termination.is_restored(&score) {
            return Ok(StepOutcome::Stop);
        }

        // Learn from the design, even if it is then rejected.
        for cut in &analysis.cuts {
            self.active.keep(cut.clone());
        }
        let coordinates = self.coordinates.clone();
        let mut here = Linearisation::new(analysis, &coordinates, &self.active.keys)?;
        self.update_hessian(&here)?;

        // Accept it or go back.
        if !self.accept(analysis) {
            return Ok(StepOutcome::Reject);
        }
        self.iteration += 1;
        self.conditionals.watch(&analysis.constraints, self.iteration, &mut self.active);

        // Solve the subproblem.
        let restoration_margin = self.termination.restoration_margin(&score);
        let subproblem =
            Subproblem { multipliers: &self.multipliers, hessian: &self.hessian, restoration_margin };
        let step = cutting_planes::step(&mut here, &subproblem, &mut self.active)?;
        let mut next = moved(point, &coordinates, &step.moves);
        let is_stationary = self.termination.is_stationary(&here, &step, &score);

        // Reconsider the discrete choices.
        let has_jumped = match &mut self.chooser {
            Some(chooser) if !self.termination.is_restoring() => {
                chooser.reconsider(&here, &step, self.iteration, is_stationary, &mut next)?
            }
            _ => false,
        };

        self.prepare_next(&here, step, has_jumped)?;
        Ok(if is_stationary && !has_jumped { StepOutcome::Stop } else { StepOutcome::Advance(next) })
    }

    fn update_hessian(&mut self, here: &Linearisation) -> Result<()> {
        if let (Some(line_search), Some((before, multipliers))) = (&self.line_search, &self.last_gradient)
            && let Some(now) = here.lagrangian_gradient(multipliers)?
        {
            let change = now.iter().zip(before).map(|(now, before)| now - before).collect();
            self.hessian.learn(line_search.moves.clone(), change);
        }
        Ok(())
    }

    /// Whether the merit function accepts a design, which is then remembered.
    fn accept(&mut self, analysis: &Analysis) -> bool {
        let log_objective = analysis.terms.objective.value.ln();
        if self.line_search.as_ref().is_some_and(|line_search| line_search.tests_merit) {
            let foreseen =
                analysis.violated().filter(|it| self.conditionals.was_foreseen(it, self.iteration));
            let terms =
                MeritTerms { log_objective, excess: foreseen.map(Constraint::excess).fold(0.0, f64::max) };
            if !self.merit.accepts(terms, &self.multipliers, self.termination.tolerance) {
                return false;
            }
        }
        let terms = MeritTerms {
            log_objective,
            excess: analysis.violated().map(Constraint::excess).fold(0.0, f64::max),
        };
        self.merit.remember(terms);
        self.termination.observe(analysis, terms, &self.multipliers, self.iteration);
        true
    }

    /// Sets up the active set, the Hessian's update and the line search for the design that a step leads to.
    fn prepare_next(&mut self, here: &Linearisation, step: Step, has_jumped: bool) -> Result<()> {
        let (is_dense, is_restoring) = (is_dense(&self.coordinates), self.termination.is_restoring());
        let (mut multipliers, mut smooth) = (Multipliers::default(), Multipliers::default());
        for (constraint, &multiplier) in here.constraints.iter().zip(&step.multipliers) {
            if multiplier > 0.0 {
                multipliers.insert(constraint.key, multiplier);
                *smooth.entry(constraint.smooth_key()).or_default() += multiplier;
            }
        }

        // The active set.
        let lowest = if is_dense { LOWEST_THRESHOLD } else { LOWEST_SPARSE_THRESHOLD };
        self.active.threshold = (THRESHOLD * (-STEEPEST_POWER * max_abs(&step.moves)).exp()).max(lowest);
        self.active.keys = multipliers.keys().chain(smooth.keys()).copied().collect();
        if !is_restoring {
            self.multipliers = multipliers;
        }

        // Only a plain SQP step teaches curvature, and is held to the merit function.
        if !step.is_feasible() {
            self.hessian.forget();
        }
        if has_jumped {
            self.merit.forget();
        }
        let is_plain = is_dense && step.is_feasible() && !is_restoring && !has_jumped;
        let gradient = if is_plain { here.lagrangian_gradient(&smooth)? } else { None };
        self.last_gradient = gradient.map(|gradient| (gradient, smooth));

        for (coordinate, &step) in self.coordinates.iter_mut().zip(&step.moves) {
            coordinate.adapt(step);
        }
        let from = here.analysis.design.point.clone();
        self.line_search = Some(LineSearch { from, moves: step.moves, tests_merit: is_plain });
        Ok(())
    }

    fn backtrack(&mut self) -> Option<Point> {
        let point = self.line_search.as_mut()?.backtrack(&mut self.coordinates);
        if self.termination.spend() { point } else { None }
    }

    /// Summed in the order of their keys, so that rounding does not depend on hashing.
    fn by_limit(&self, limits: usize) -> Vec<f64> {
        let mut sorted: Vec<_> = self.multipliers.iter().collect();
        sorted.sort_by_key(|(key, _)| **key);
        let mut sums = vec![0.0; limits];
        for (key, multiplier) in sorted {
            sums[key.limit.0] += multiplier;
        }
        sums
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::Control;
    use crate::fem::testing::assert_near;
    use crate::optimize::design::limits::stress;
    use crate::optimize::design::testing::{Bench, gable};

    fn descend_from_start(bench: &Bench, max_iterations: usize) -> (DescentResult, Option<Interruption>) {
        let control = Control::default();
        let mut search = Search::new(&bench.problem, &control, max_iterations);
        let result = first_descent(&mut search, bench.problem.space.start(), Accuracy::Fine, None).unwrap();
        (result, search.interruption)
    }

    #[test]
    fn the_lightest_gable_slopes_at_45_degrees_from_a_start_on_either_side_of_the_limit() {
        for allowable in [0.002, 20.0] {
            let (result, interruption) =
                descend_from_start(&Bench::new(gable(), stress::tests::limit(2, allowable, None)), 100);
            assert!(interruption.is_none() && result.score.is_feasible());
            // The volume is the load times the span over the stress, so its logarithm has a multiplier of 1.
            assert_near(result.score.objective, 0.01 * 0.6 * 8.0 / allowable, 1e-5);
            assert_near(result.multipliers[0], 1.0, 1e-2);
        }
    }

    #[test]
    fn a_descent_that_runs_out_of_iterations_says_so_and_ends_feasible() {
        let (result, interruption) =
            descend_from_start(&Bench::new(gable(), stress::tests::limit(2, 0.002, None)), 1);
        assert!(matches!(interruption, Some(Interruption::OutOfIterations)) && result.score.is_feasible());
    }
}
