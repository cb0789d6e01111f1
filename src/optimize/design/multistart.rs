//! The whole search: the model's own start, then seeded others in parallel, and the best of them.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use super::continuous::{Accuracy, OPTIMALITY_GAP, finish_trial, first_descent};
use super::discrete::{self, GradeSelection};
use super::problem::Problem;
use super::result::Design;
use super::search::{Interruption, Progress, Search};
use super::space::{DesignSpace, Point};
use crate::control::Control;
use crate::error::{Error, Result, Warning};
use crate::sensitivity::VariableKind;

/// The shares of the time before a deadline at which improving stops, then restoring feasibility, then the audit.
const TIME_SHARES: [f64; 3] = [0.7, 0.88, 0.96];
/// A later start wins only if it is better by more than this share, and not by its tolerance.
const CLEAR_WIN: f64 = 1e-5;
/// Unless the caller says, starts are added up to this number, and to this much of [`Problem::work`]: under a second.
const MOST_STARTS: usize = 16;
const AFFORDED_WORK: f64 = 6e5;
/// Sections with continuous variables make many more local optima, and get this many times both.
const MIXED_EFFORT: usize = 3;
/// Gradients and steps cost about as much as the analysis for every so many variables.
const VARIABLES_PER_ANALYSIS: f64 = 50.0;
/// How far a seeded start scatters the logarithm of a size about its known value, and about the typical size.
const SCATTER_OF_KNOWN: f64 = 1.5;
const SCATTER_OF_TYPICAL: f64 = 2.5;

/// How long to search.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub max_iterations: usize,
    /// `None` for as many as the problem's size affords.
    pub starts: Option<usize>,
}

/// The best design that the search finds. `report` hears of each iteration of the first descent, and of each better
/// design after that.
pub fn design(
    problem: &Problem,
    options: Options,
    control: &Control,
    report: &(dyn Fn(Progress) + Sync),
) -> Result<Design> {
    let now = Instant::now();
    let [hurrying, searching, auditing] = TIME_SHARES.map(|share| {
        let mut control = control.clone();
        control.deadline =
            control.deadline.map(|deadline| now + deadline.saturating_duration_since(now).mul_f64(share));
        control
    });
    let hurry = hurrying.deadline;
    let new_search =
        |report| Search { hurry, report, ..Search::new(problem, &searching, options.max_iterations) };

    // The model's own start.
    let mut winner = new_search(Some(report));
    let ended = run(&mut winner, problem.space.start());
    winner.fall_back();
    let Some(first) = winner.best.clone() else {
        return Err(ended.err().unwrap_or_else(|| Error::numerical("no design was analysed")));
    };
    winner.absorb(ended)?;

    // The others, a few at a time, so that the caller hears of them and later ones set out from the best so far.
    let (starts, mut analyses) =
        (options.starts.unwrap_or_else(|| afforded_starts(&winner)), winner.analyses);
    let run_seeded = |known: &Point, seed: usize| {
        let mut search = new_search(None);
        let ended =
            if search.is_late() { Ok(()) } else { run(&mut search, scattered(&problem.space, known, seed)) };
        search.absorb(ended).map(|()| search)
    };
    let mut finished = 1;
    for batch in (1..starts).step_by(MOST_STARTS) {
        let known = winner.best.as_ref().unwrap_or(&first).point.clone();
        for search in in_parallel(batch..starts.min(batch + MOST_STARTS), &|seed| run_seeded(&known, seed)) {
            let search = Search { report: Some(report), ..search? };
            analyses += search.analyses;
            finished += usize::from(!matches!(search.interruption, Some(Interruption::OutOfTime)));
            if winner
                .best
                .as_ref()
                .is_some_and(|best| search.has_improved(best, winning_margin(&search, &winner)))
            {
                winner = search;
            }
        }
        if hurry.is_some_and(|hurry| Instant::now() >= hurry) {
            break;
        }
    }

    // The winner's last trials, and what is said of it.
    (winner.of_other_starts, winner.analyses) = (analyses - winner.analyses, analyses);
    let ended = discrete::try_ties(&mut winner)
        .and_then(|()| discrete::improve_further(&mut winner))
        .and_then(|()| finish_trial(&mut winner, options.max_iterations));
    winner.absorb(ended)?;
    let mut design =
        Design::conclude(&winner, &winner.best.as_ref().unwrap_or(&first).point, control, &auditing)?;
    if finished < starts && winner.interruption.is_none() {
        let message =
            format!("time ran out after {finished} of {starts} starts, so a better design may exist");
        design.warnings.push(Warning::new("STOPPED_EARLY", message));
    }
    Ok(design)
}

/// One start. With continuous variables it descends, rounds the sections, and improves the choices.
fn run(search: &mut Search, start: Point) -> Result<()> {
    let (space, hurry) = (&search.problem.space, search.hurry);
    if !space.has_continuous() && (0..space.variables.len()).any(|variable| space.option_count(variable) > 0)
    {
        return discrete::choose_sections(search, &space.listed(start), discrete::Effort::Thorough).map(drop);
    }
    let is_relaxed = !space.section_choices.is_empty();
    if is_relaxed {
        let is_own_start = search.report.is_some();
        if is_own_start {
            discrete::keep_fallback(search, &start)?;
        }
        // Half of the time is left for rounding.
        search.hurry = hurry.map(|hurry| hurry - hurry.saturating_duration_since(Instant::now()) / 2);
    }

    let descent = |search: &mut Search, accuracy| {
        first_descent(search, start.clone(), accuracy, GradeSelection::chooser(space))
    };
    let result = match is_relaxed {
        true => discrete::while_relaxed(search, |search| descent(search, Accuracy::Rough))?,
        false => descent(search, Accuracy::Fine)?,
    };
    search.hurry = hurry;
    search.multipliers.clone_from(&result.multipliers);

    if is_relaxed {
        discrete::round(search, result.point)?;
        search.fall_back();
    }
    if search.interruption.is_none() {
        discrete::improve(search)?;
    }
    Ok(())
}

/// Between designs that the test of optimality cannot tell apart, one that has passed it wins.
fn winning_margin(challenger: &Search, winner: &Search) -> f64 {
    match (challenger.doubt(), winner.doubt()) {
        (Some(_), None) => OPTIMALITY_GAP,
        (None, Some(_)) => -OPTIMALITY_GAP,
        _ => CLEAR_WIN,
    }
}

fn afforded_starts(first: &Search) -> usize {
    if first.interruption.is_some() {
        return 1;
    }
    let work =
        first.problem.work() * (1.0 + first.problem.space.variables.len() as f64 / VARIABLES_PER_ANALYSIS);
    let is_mixed = first.problem.space.has_continuous() && !first.problem.space.section_choices.is_empty();
    let effort = if is_mixed { MIXED_EFFORT } else { 1 };
    ((effort as f64 * AFFORDED_WORK / (first.analyses as f64 * work)) as usize).clamp(1, effort * MOST_STARTS)
}

/// A seeded start. Odd seeds perturb the design that is known, and even ones forget its proportions.
fn scattered(space: &DesignSpace, known: &Point, seed: usize) -> Point {
    let (mut random, mut point, is_near_known) =
        (fastrand::Rng::with_seed(seed as u64), space.start(), seed % 2 == 1);
    let sizes: Vec<f64> =
        (0..space.variables.len()).filter(|&k| space.sets_section(k)).map(|k| known.values[k]).collect();
    let mean_size = sizes.iter().sum::<f64>() / sizes.len().max(1) as f64;

    for (k, variable) in space.variables.iter().enumerate() {
        let ([low, high], draw) = (space.bounds[k], 2.0 * random.f64() - 1.0);
        let centre = if is_near_known { known.values[k] } else { point.values[k] };
        let value = match &variable.kind {
            VariableKind::Material(_, options) => {
                point.choices[k] = Some(random.usize(..options.len()));
                continue;
            }
            // Up to half of the way to a bound.
            VariableKind::Shape(_) => {
                centre + 0.5 * draw.abs() * (if draw > 0.0 { high } else { low } - centre)
            }
            VariableKind::Foundation(_) => known.values[k] * (0.5 * draw).exp(),
            _ if is_near_known => centre * (SCATTER_OF_KNOWN * draw).exp(),
            // Most sizes lie below their mean.
            _ => mean_size * (SCATTER_OF_TYPICAL * draw - 0.5).exp(),
        };
        point.values[k] = value.clamp(low, high);
    }
    point
}

/// Runs jobs on threads of their own, so that a long search never holds up the pool that analyses share.
fn in_parallel<R: Send>(jobs: Range<usize>, run: &(dyn Fn(usize) -> R + Sync)) -> Vec<R> {
    let threads = std::thread::available_parallelism().map_or(1, usize::from).min(jobs.len());
    let (next, span) = (AtomicUsize::new(jobs.start), tracing::Span::current());
    let work = || {
        let taken = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed))
            .take_while(|job| jobs.contains(job));
        span.in_scope(|| taken.map(|job| (job, run(job))).collect::<Vec<_>>())
    };

    let mut done = std::thread::scope(|scope| {
        let others: Vec<_> =
            (1..threads).filter_map(|_| std::thread::Builder::new().spawn_scoped(scope, work).ok()).collect();
        let mut done = work();
        for other in others {
            done.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        done
    });
    done.sort_by_key(|(job, _)| *job);
    done.into_iter().map(|(_, result)| result).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fem::testing::AREA;
    use crate::optimize::design::constraints::{ActiveSet, Constraint, Constraints, Site};
    use crate::optimize::design::evaluation::Evaluation;
    use crate::optimize::design::limits::{Limit, displacement, stress};
    use crate::optimize::design::result::Outcome;
    use crate::optimize::design::testing::{Bench, codes, gable, loaded_portal, three_bars};
    use crate::sections::{Plates, Section, Shape};
    use crate::sensitivity::Value;

    /// The least mass among all the combinations of options that meet the limits.
    fn by_enumeration(bench: &Bench) -> f64 {
        let space = &bench.problem.space;
        let (options, mut least) = (space.option_count(0), f64::INFINITY);
        for number in 0..options.pow(space.variables.len() as u32) {
            let mut point = space.start();
            for variable in 0..space.variables.len() {
                space.choose(&mut point, variable, number / options.pow(variable as u32) % options);
            }
            let score = bench.analyse_at(&point, &ActiveSet::failures(), |analysis| analysis.score());
            if score.is_feasible() {
                least = least.min(score.objective);
            }
        }
        least
    }

    fn assert_optimal(bench: &Bench) {
        let (found, optimum) = (bench.design(), by_enumeration(bench));
        assert_eq!(found.outcome, Outcome::Converged);
        assert!(
            (found.terms.objective.value / optimum - 1.0).abs() < 1e-9,
            "{} is not {optimum}",
            found.terms.objective.value
        );
    }

    /// Nine sections, whose heights and widths grow out of step.
    fn catalogue(shape: impl Fn(f64, f64) -> Shape) -> Vec<Section> {
        let size = |k: usize| {
            (0.9 * 1.22f64.powi(k as i32), 0.8 * 1.12f64.powi(k as i32) * [1.0, 1.25, 0.85][k % 3])
        };
        let mut sections: Vec<_> = (0..9)
            .map(size)
            .map(|(height, width)| Section::new(String::new(), shape(height, width)))
            .collect();
        sections.sort_by(|a, b| a.properties.area.total_cmp(&b.properties.area));
        sections
    }

    fn plates(height: f64, width: f64) -> Plates {
        Plates { height, width, web: 0.1 * height, flange: 0.15 * width, root_radius: 0.0 }
    }

    #[test]
    fn a_redundant_truss_gets_the_sections_that_enumeration_finds() {
        let mut model = three_bars(1.0);
        model.load_cases[0].nodal[0].action[0] = 0.7;
        let pipes = catalogue(|diameter, width| Shape::Pipe { diameter, thickness: 0.1 * width });
        assert_optimal(&Bench::choosing(model.clone(), &pipes, stress::tests::limit(3, 1.0, None)));
        assert_optimal(&Bench::choosing(
            model.clone(),
            &pipes,
            displacement::tests::limit(&model, 0.025, false),
        ));
    }

    #[test]
    fn a_frame_of_angles_channels_or_tees_gets_the_sections_that_enumeration_finds() {
        let angle = |height: f64, width| Shape::Angle {
            height,
            width,
            thickness: 0.12 * height,
            root_radius: 0.0,
            toe_radius: 0.0,
        };
        let channels = catalogue(|height, width| Shape::Channel(plates(height, width)));
        for sections in
            [catalogue(angle), channels, catalogue(|height, width| Shape::Tee(plates(height, width)))]
        {
            assert_optimal(&Bench::choosing(loaded_portal(), &sections, stress::tests::limit(3, 2.0, None)));
        }
    }

    /// It fails outright below the first design's area, and its slope gives no sign of that.
    struct Cliff;

    impl Limit for Cliff {
        fn constrain(&self, design: &Evaluation, constraints: &mut Constraints) -> Result<()> {
            let utilization = if design.point.values.iter().any(|&area| area < AREA) { 1e3 } else { 0.5 };
            let key = constraints.key(None, Site::Whole { part: 0 });
            constraints.add(Constraint::new(key, utilization), || Ok(Value::constant(utilization)))
        }
    }

    #[test]
    fn a_descent_that_ends_without_passing_the_test_of_optimality_is_only_feasible() {
        let found = Bench::sizes_only(gable(), Cliff).design();
        assert_eq!(found.outcome, Outcome::Feasible);
        assert!(codes(&found).contains(&"SEARCH_STALLED"));
    }

    /// Its solver fails on every design but the first.
    struct Failing;

    impl Limit for Failing {
        fn constrain(&self, design: &Evaluation, _: &mut Constraints) -> Result<()> {
            if design.point.values[0] == AREA { Ok(()) } else { Err(Error::numerical("no pivot")) }
        }
    }

    #[test]
    fn a_solver_that_fails_is_named_and_not_taken_for_convergence_or_for_time() {
        let found = Bench::sizes_only(gable(), Failing).design();
        assert_eq!(found.outcome, Outcome::Feasible);
        assert!(codes(&found).contains(&"SEARCH_FAILED") && !codes(&found).contains(&"STOPPED_EARLY"));
        assert!(found.warnings.iter().any(|warning| warning.message.contains("no pivot")));
    }
}
