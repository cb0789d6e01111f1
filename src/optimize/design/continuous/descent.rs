//! A descent: analyse, step, go back where a step fails, and say why it ended.

use super::optimality::OPTIMALITY_GAP;
use super::scaling::{scale_to_feasible, score_of};
use super::sqp::{Chooser, Sqp, StepOutcome};
use super::termination::Accuracy;
use crate::error::{Kind, Result};
use crate::optimize::design::ending::Ending;
use crate::optimize::design::problem::Score;
use crate::optimize::design::search::{Interruption, Search, concerns_one_design};
use crate::optimize::design::space::Point;

/// Where a descent ended, and why.
#[derive(Clone, Debug)]
pub struct DescentResult {
    pub point: Point,
    pub score: Score,
    /// For each limit, the sum of its constraints' multipliers.
    pub multipliers: Vec<f64>,
    pub ending: Ending,
}

/// Descends from a point within bounds. The errors of that first design are the caller's.
pub fn descend(
    search: &mut Search,
    start: Point,
    bounds: &[[f64; 2]],
    accuracy: Accuracy,
) -> Result<DescentResult> {
    let mut sqp = Sqp::new(search, bounds, accuracy, None);
    Descent { search, bounds, accuracy, is_first: false, trials: 0 }.run(&mut sqp, start)
}

/// The descent that opens a start, whose iterations are counted and reported. If it finds no feasible design, but
/// scaling does, it goes on from there.
pub fn first_descent(
    search: &mut Search,
    start: Point,
    accuracy: Accuracy,
    chooser: Option<Box<dyn Chooser>>,
) -> Result<DescentResult> {
    let bounds = &search.problem.space.bounds;
    let mut sqp = Sqp::new(search, bounds, accuracy, chooser);
    let mut descent = Descent { search, bounds, accuracy, is_first: true, trials: 0 };

    // Penalties that grow step by step would take long to mend a start that is far outside.
    let scaled = if sqp.is_matrix_free() { descent.scaled(&start)? } else { None };
    let result = descent.run(&mut sqp, scaled.unwrap_or_else(|| start.clone()))?;
    if accuracy.admits(&result.score) || result.ending == Ending::OutOfTime {
        return Ok(result);
    }

    for from in [&result.point, &start] {
        if let Some(scaled) = descent.scaled(from)? {
            return descent.run(&mut Sqp::new(descent.search, bounds, accuracy, sqp.into_chooser()), scaled);
        }
    }
    Ok(result)
}

/// Goes on from the best design if the descent that found it was only a short or a rough trial.
pub fn finish_trial(search: &mut Search, max_iterations: usize) -> Result<()> {
    let was_trial = matches!(search.ending, Some(Ending::OutOfIterations | Ending::NearlyOptimal));
    if let Some(best) = search.feasible().cloned()
        && was_trial
        && search.interruption.is_none()
    {
        search.max_iterations = max_iterations;
        let bounds = search.problem.space.with_sections_held(&best.point);
        let result = descend(search, best.point, &bounds, Accuracy::Fine)?;
        if search.problem.space.section_choices.is_empty() {
            search.multipliers = result.multipliers;
        }
    }
    Ok(())
}

struct Descent<'d, 'a> {
    search: &'d mut Search<'a>,
    bounds: &'d [[f64; 2]],
    accuracy: Accuracy,
    is_first: bool,
    /// The designs that it has analysed.
    trials: usize,
}

impl Descent<'_, '_> {
    fn run(&mut self, sqp: &mut Sqp, mut point: Point) -> Result<DescentResult> {
        let (mut best, mut has_returned) = (None::<(Point, Score)>, false);
        loop {
            let _span = tracing::info_span!("iteration", number = self.trials).entered();
            self.check_allowance(sqp);

            // Analyse the design, and find the step from it.
            let active = sqp.active.clone();
            let visited = self
                .search
                .analyse(&point, &active, |analysis| Ok((analysis.score(), sqp.iterate(analysis)?)));
            let (outcome, score, failure) = match visited {
                Ok((score, outcome)) => {
                    // A rough descent may stop just outside the limits, and is still nearest the optimum there.
                    let is_rough_end = matches!(outcome, StepOutcome::Stop(Ending::NearlyOptimal));
                    if is_rough_end || best.as_ref().is_none_or(|(_, best)| score.beats(best, 0.0)) {
                        best = Some((point.clone(), score));
                    }
                    if self.is_first && self.trials <= self.search.max_iterations {
                        self.search.tell(&point, &score);
                        self.search.iterations = self.trials;
                    }
                    (outcome, Some(score), None)
                }
                Err(error) if best.is_some() && concerns_one_design(&error) => {
                    (StepOutcome::Reject, None, Some(error))
                }
                Err(error) => return Err(error),
            };
            self.trials += 1;

            // Go on, go back, or end.
            let outcome = if matches!(outcome, StepOutcome::Reject) { sqp.backtrack() } else { outcome };
            let ending = match outcome {
                StepOutcome::Advance(next) => {
                    point = next;
                    continue;
                }
                StepOutcome::Stop(ending) => ending,
                StepOutcome::Reject => Ending::NoAcceptableStep,
            };
            let Some((best_point, best_score)) = best.clone() else { continue };
            if let Some(error) = failure.filter(|error| self.is_first && error.kind == Kind::Numerical) {
                self.search.interrupt(Interruption::Failure(error));
            }

            // An optimum says nothing of a better design that was passed on the way, so that is taken up once.
            let is_bettered =
                ending == Ending::Optimal && score.is_some_and(|it| best_score.beats(&it, OPTIMALITY_GAP));
            if is_bettered && !std::mem::replace(&mut has_returned, true) {
                sqp.start_afresh();
                point = best_point;
                continue;
            }
            let ending = if is_bettered { Ending::Stalled } else { ending };
            self.search.note_ending(&best_point, &best_score, ending);
            let multipliers = sqp.multipliers.by_limit(self.search.problem.limits.len() + 1);
            return Ok(DescentResult { point: best_point, score: best_score, multipliers, ending });
        }
    }

    /// Winds the descent up once it is out of iterations or time.
    fn check_allowance(&mut self, sqp: &mut Sqp) {
        let may_step = self.search.max_iterations > 0;
        if self.trials >= self.search.max_iterations {
            if sqp.termination.wind_up(Ending::OutOfIterations, may_step) && self.is_first {
                self.search.interrupt(Interruption::OutOfIterations);
            }
        } else if self.search.is_late() {
            sqp.termination.wind_up(Ending::OutOfTime, may_step);
        }
    }

    /// A feasible multiple of a design that is not feasible.
    fn scaled(&mut self, from: &Point) -> Result<Option<Point>> {
        let score = if self.search.max_iterations > 0 { score_of(self.search, from)? } else { None };
        let Some(score) = score.filter(|score| !self.accuracy.admits(score)) else { return Ok(None) };
        Ok(scale_to_feasible(self.search, (from, &score), self.bounds)?.map(|(point, _)| point))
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
            assert!(interruption.is_none() && result.ending == Ending::Optimal && result.score.is_feasible());
            // The volume is the load times the span over the stress, so its logarithm has a multiplier of 1.
            assert_near(result.score.objective, 0.01 * 0.6 * 8.0 / allowable, 1e-5);
            assert_near(result.multipliers[0], 1.0, 1e-2);
        }
    }

    #[test]
    fn a_descent_that_runs_out_of_iterations_says_so_and_ends_feasible() {
        let (result, interruption) =
            descend_from_start(&Bench::new(gable(), stress::tests::limit(2, 0.002, None)), 1);
        assert_eq!(result.ending, Ending::OutOfIterations);
        assert!(matches!(interruption, Some(Interruption::OutOfIterations)) && result.score.is_feasible());
    }
}
