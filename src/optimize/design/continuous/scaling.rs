//! The plainest way to a feasible design: every size grows, or shrinks, by the same factor.

use crate::error::Result;
use crate::optimize::design::constraints::{ActiveSet, FEASIBLE};
use crate::optimize::design::problem::Score;
use crate::optimize::design::search::{Search, concerns_one_design};
use crate::optimize::design::space::Point;

const MOST_TRIALS: usize = 8;
/// Scaling is no help where the utilisation follows a lower power of the factor than this.
const LEAST_POWER: f64 = 0.02;
/// The logarithm of the factor changes by no more than this in one trial.
const LONGEST_STEP: f64 = 12.0;
/// Each trial aims past the limit by this share of its excess, since bounds flatten the curve.
const OVERSHOOT: f64 = 0.02;

/// A feasible multiple of a design that is not, if the secant method finds one within the bounds.
pub fn scale_to_feasible(
    search: &mut Search,
    (from, score): (&Point, &Score),
    bounds: &[[f64; 2]],
) -> Result<Option<(Point, Score)>> {
    let space = &search.problem.space;
    let (mut log_factor, mut excess, mut power) = (0.0, score.utilization.ln(), -1.0);
    let mut last = from.clone();
    for _ in 0..MOST_TRIALS {
        let step = (-((1.0 + OVERSHOOT) * excess + FEASIBLE) / power).clamp(-LONGEST_STEP, LONGEST_STEP);
        log_factor += step;
        let mut point = from.clone();
        for (k, &[low, high]) in bounds.iter().enumerate().filter(|(k, _)| space.sets_section(*k)) {
            point.values[k] = (from.values[k] * f64::exp(log_factor)).clamp(low, high);
        }
        if point == last || search.is_late() {
            break;
        }

        let Some(score) = score_of(search, &point)? else { break };
        if score.is_feasible() {
            return Ok(Some((point, score)));
        }
        power = (score.utilization.ln() - excess) / step;
        if power.abs() < LEAST_POWER {
            break;
        }
        (excess, last) = (score.utilization.ln(), point);
    }
    Ok(None)
}

/// How good a design is, or `None` if it cannot be analysed.
pub fn score_of(search: &mut Search, point: &Point) -> Result<Option<Score>> {
    match search.analyse(point, &ActiveSet::failures(), |analysis| Ok(analysis.score())) {
        Err(error) if concerns_one_design(&error) => Ok(None),
        other => other.map(Some),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::Control;
    use crate::optimize::design::limits::stress;
    use crate::optimize::design::testing::{Bench, gable};

    #[test]
    fn finds_the_factor_that_a_stress_needs_unless_a_bound_forbids_it() {
        let (bench, control) =
            (Bench::new(gable(), stress::tests::limit(2, 0.002, None)), Control::default());
        let mut search = Search::new(&bench.problem, &control, 1);
        let start = bench.problem.space.start();
        let score = score_of(&mut search, &start).unwrap().unwrap();
        let mut scaled = |bounds| scale_to_feasible(&mut search, (&start, &score), bounds).unwrap();

        // Each bar carries 0.5.
        let (point, _) = scaled(&[[1.0, 1e4], [1.0, 1e4], [-2.0, 2.0]]).unwrap();
        assert!((250.0..280.0).contains(&point.values[0]) && point.values[2] == 0.0);
        assert!(scaled(&[[1.0, 1e4], [1.0, 200.0], [-2.0, 2.0]]).is_none());
    }
}
