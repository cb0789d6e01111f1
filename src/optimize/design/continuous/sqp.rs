//! One iteration: linearise a design, accept or reject it, and find the step from it.

use super::augmented::AugmentedLagrangian;
use super::conditional::Conditionals;
use super::coordinates::{Coordinate, moved};
use super::cutting_planes;
use super::hessian::Hessian;
use super::line_search::LineSearch;
use super::linearisation::Linearisation;
use super::merit::{Merit, MeritTerms};
use super::multipliers::Multipliers;
use super::optimality::LowerBound;
use super::subproblem::{Step, Subproblem};
use super::termination::{Accuracy, Termination, Verdict};
use crate::error::Result;
use crate::linalg::max_abs;
use crate::optimize::design::constraints::{ActiveSet, Constraint, Mixing, Site};
use crate::optimize::design::ending::Ending;
use crate::optimize::design::problem::Analysis;
use crate::optimize::design::search::Search;
use crate::optimize::design::space::Point;

/// The fresh starts that a descent with a Jacobian makes after stalls.
const MOST_RESTARTS: usize = 3;
/// Up to this many coordinates the Jacobian is formed. Beyond, the cube of their number would cost more than analysis.
const MOST_DENSE: usize = 400;
/// A matrix inequality has the first number of modes, and the second for each that it holds on its bound, up to the third.
const MATRIX_MODES: [usize; 3] = [12, 2, 96];
/// Pairs are no likeness of more modes than this that meet. If so many still have multipliers above the second number
/// after the third number of iterations, the descent goes on with their matrix, and so without a Jacobian.
const MOST_PAIRED: usize = 3;
const FAINT: f64 = 1e-4;
const SETTLING: usize = 8;
/// As the steps shrink, constraints are active above this utilisation.
const THRESHOLD: f64 = 0.7;
/// A step lowers that as if a utilisation followed this power of the size that moves most.
const STEEPEST_POWER: f64 = 4.0;
/// But not below this; or, where constraints are too many for a Jacobian, below the second number.
const LOWEST_THRESHOLD: f64 = 0.03;
const LOWEST_SPARSE_THRESHOLD: f64 = 0.2;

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

pub enum StepOutcome {
    Advance(Point),
    Reject,
    Stop(Ending),
}

pub struct Sqp {
    coordinates: Vec<Coordinate>,
    accuracy: Accuracy,
    pub active: ActiveSet,
    pub multipliers: Multipliers,
    hessian: Hessian,
    /// The Lagrangian's gradient where the present step set out, with the multipliers under which it is compared.
    last_gradient: Option<(Vec<f64>, Multipliers)>,
    merit: Merit,
    /// The present step's own merit function, if it has no Jacobian.
    augmented: Option<AugmentedLagrangian>,
    line_search: Option<LineSearch>,
    pub termination: Termination,
    conditionals: Conditionals,
    chooser: Option<Box<dyn Chooser>>,
    /// The number of accepted designs.
    iteration: usize,
    /// The objective at each stall so far.
    stalls: Vec<f64>,
}

impl Sqp {
    pub fn new(
        search: &Search,
        bounds: &[[f64; 2]],
        accuracy: Accuracy,
        chooser: Option<Box<dyn Chooser>>,
    ) -> Self {
        let coordinates = Coordinate::all(&search.problem.space, bounds);
        let is_matrix_free = coordinates.len() > MOST_DENSE;
        let mixing = if is_matrix_free { matrix_of(0) } else { Mixing::Pairs };
        // A chooser weighs constraints that are far from their limits now.
        let values = if chooser.is_some() { ActiveSet::all_values() } else { ActiveSet::failures() };
        Self {
            termination: Termination::new(accuracy, is_matrix_free, 0),
            coordinates,
            accuracy,
            active: ActiveSet { threshold: LOWEST_THRESHOLD, ties: search.ties.clone(), mixing, ..values },
            multipliers: Multipliers::default(),
            hessian: Hessian::default(),
            last_gradient: None,
            merit: Merit::default(),
            augmented: None,
            line_search: None,
            conditionals: Conditionals::default(),
            chooser,
            iteration: 0,
            stalls: vec![],
        }
    }

    /// Whether its steps go without a Jacobian.
    pub fn is_matrix_free(&self) -> bool {
        self.active.mixing != Mixing::Pairs
    }

    pub fn into_chooser(self) -> Option<Box<dyn Chooser>> {
        self.chooser
    }

    /// Forgets the curvature, the move limits and the progress so far.
    pub fn start_afresh(&mut self) {
        for coordinate in &mut self.coordinates {
            coordinate.reset();
        }
        self.hessian.forget();
        self.merit.forget();
        (self.last_gradient, self.line_search) = (None, None);
        self.termination = Termination::new(self.accuracy, self.is_matrix_free(), self.iteration);
    }

    /// Judges a design, and finds what follows it.
    pub fn iterate(&mut self, analysis: &Analysis) -> Result<StepOutcome> {
        let outcome = self.step_from(analysis)?;
        let is_worth_a_fresh_start = match outcome {
            _ if self.accuracy == Accuracy::Rough => false,
            // A stall may be the fault of narrow move limits or a poor Hessian.
            StepOutcome::Stop(Ending::Stalled) => {
                let score = analysis.score();
                let gained =
                    self.stalls.last().map_or(f64::INFINITY, |before| (before / score.objective).ln());
                if score.is_feasible() && self.termination.confirms_kink(gained) {
                    return Ok(StepOutcome::Stop(Ending::Optimal));
                }
                self.stalls.push(score.objective);
                self.stalls.len() <= if self.is_matrix_free() { 1 } else { MOST_RESTARTS }
            }
            StepOutcome::Advance(_) if self.iteration > SETTLING && !self.termination.is_restoring() => {
                self.mixing_modes() > MOST_PAIRED
            }
            _ => false,
        };
        if !is_worth_a_fresh_start {
            return Ok(outcome);
        }

        if self.mixing_modes() > 1 {
            self.active.mixing = matrix_of(self.mixing_modes());
            self.multipliers = Multipliers::default();
        }
        self.start_afresh();
        Ok(StepOutcome::Advance(analysis.design.point.clone()))
    }

    /// The most modes with multipliers in one of the bounds that are kept by pairs.
    fn mixing_modes(&self) -> usize {
        let mut modes = vec![];
        for (key, _) in self.multipliers.scalars.iter().filter(|(_, multiplier)| **multiplier > FAINT) {
            if let Site::Mode { bound, mode, partner, .. } = key.site {
                modes.extend([mode, partner].map(|mode| ((key.limit, key.load, bound), mode)));
            }
        }
        modes.sort_unstable();
        modes.dedup();
        modes.chunk_by(|a, b| a.0 == b.0).map(<[_]>::len).max().unwrap_or(0)
    }

    fn step_from(&mut self, analysis: &Analysis) -> Result<StepOutcome> {
        if let Verdict::Stop(ending) =
            self.termination.before_step(analysis, &self.coordinates, self.iteration)
        {
            return Ok(StepOutcome::Stop(ending));
        }

        // Learn from the design, even if it is then rejected.
        for cut in &analysis.cuts {
            self.active.keep(cut.clone());
        }
        let coordinates = self.coordinates.clone();
        let mut here = Linearisation::new(analysis, &coordinates, &self.active.keys, !self.is_matrix_free())?;
        self.update_hessian(&here)?;

        // Accept it or go back.
        if !self.accept(analysis)? {
            return Ok(StepOutcome::Reject);
        }
        self.iteration += 1;
        self.conditionals.watch(&analysis.constraints, self.iteration, &mut self.active);

        // Solve the subproblem, and judge the design by it.
        let restoration_margin = self.termination.restoration_margin(&analysis.score());
        let subproblem =
            Subproblem { multipliers: &self.multipliers, hessian: &self.hessian, restoration_margin };
        let step = cutting_planes::step(&mut here, &subproblem, &mut self.active)?;
        let mut next = moved(analysis.design.point, &coordinates, &step.moves);
        let verdict = self.termination.after_step(&here, &step, lower_bound(&here, &step)?, self.iteration);

        // Reconsider the discrete choices.
        let is_last = verdict != Verdict::Continue || self.termination.is_restoring();
        let has_jumped = match &mut self.chooser {
            Some(chooser) if restoration_margin.is_none() => {
                chooser.reconsider(&here, &step, self.iteration, is_last, &mut next)?
            }
            _ => false,
        };

        self.prepare_next(&here, step, restoration_margin.is_some(), has_jumped)?;
        Ok(match verdict {
            Verdict::Stop(ending) if !has_jumped => StepOutcome::Stop(ending),
            _ => StepOutcome::Advance(next),
        })
    }

    fn update_hessian(&mut self, here: &Linearisation) -> Result<()> {
        if let (Some(line_search), Some((before, multipliers))) = (&self.line_search, &self.last_gradient)
            && let Some(now) = here.carried_gradient(multipliers)?
        {
            let change = now.iter().zip(before).map(|(now, before)| now - before).collect();
            self.hessian.learn(line_search.moves.clone(), change);
        }
        Ok(())
    }

    /// Whether the merit function accepts a design, which is then remembered.
    fn accept(&mut self, analysis: &Analysis) -> Result<bool> {
        let log_objective = analysis.terms.objective.value.ln();
        if self.line_search.as_ref().is_some_and(|line_search| line_search.tests_merit) {
            let was_foreseen = |it: &Constraint| self.conditionals.was_foreseen(it, self.iteration);
            let is_accepted = if let Some(augmented) = &self.augmented {
                augmented.accepts(analysis, was_foreseen)?
            } else {
                let foreseen = analysis.violated().filter(|it| was_foreseen(it));
                let excess = foreseen.map(Constraint::excess).fold(0.0, f64::max);
                self.merit.accepts(
                    MeritTerms { log_objective, excess },
                    &self.multipliers,
                    self.accuracy.tolerance(),
                )
            };
            if !is_accepted {
                return Ok(false);
            }
        }
        let terms = MeritTerms {
            log_objective,
            excess: analysis.violated().map(Constraint::excess).fold(0.0, f64::max),
        };
        self.merit.remember(terms);
        self.termination.observe(analysis, terms, &self.multipliers, self.iteration);
        Ok(true)
    }

    /// Sets up the active set, the Hessian's update and the line search for the design that a step leads to.
    fn prepare_next(
        &mut self,
        here: &Linearisation,
        step: Step,
        is_restoring: bool,
        has_jumped: bool,
    ) -> Result<()> {
        let multipliers = here.keyed(&step.rows);
        let mut smooth = Multipliers { matrices: multipliers.matrices.clone(), ..Multipliers::default() };
        for (constraint, &multiplier) in here.constraints.iter().zip(&step.multipliers) {
            if multiplier > 0.0 {
                *smooth.scalars.entry(constraint.smooth_key()).or_default() += multiplier;
            }
        }

        // The active set.
        let lowest = if self.is_matrix_free() { LOWEST_SPARSE_THRESHOLD } else { LOWEST_THRESHOLD };
        self.active.threshold = (THRESHOLD * (-STEEPEST_POWER * max_abs(&step.moves)).exp()).max(lowest);
        self.active.keys = multipliers.scalars.keys().chain(smooth.scalars.keys()).copied().collect();
        if !is_restoring {
            self.multipliers = multipliers;
        }
        if self.is_matrix_free() {
            self.active.keys.extend(self.multipliers.scalars.keys());
            self.active.mixing = matrix_of(self.multipliers.greatest_rank()?);
        }

        // Only a plain SQP step teaches curvature. One that gives up constraints has a merit only without a Jacobian.
        if !step.is_feasible() {
            self.hessian.forget();
        }
        if has_jumped {
            self.merit.forget();
            self.termination.forget_bound();
        }
        let is_plain = step.is_feasible() && !is_restoring && !has_jumped;
        let gradient = if is_plain { here.carried_gradient(&smooth)? } else { None };
        self.last_gradient = gradient.map(|gradient| (gradient, smooth));
        let tests_merit = is_plain || step.merit.is_some() && !has_jumped && !is_restoring;

        for (coordinate, &step) in self.coordinates.iter_mut().zip(&step.moves) {
            coordinate.adapt(step);
        }
        let from = here.analysis.design.point.clone();
        self.line_search = Some(LineSearch { from, moves: step.moves, tests_merit });
        self.augmented = step.merit;
        Ok(())
    }

    /// A shorter step in the place of one that was rejected, if there is one.
    pub fn backtrack(&mut self) -> StepOutcome {
        let point = self.line_search.as_mut().and_then(|it| it.backtrack(&mut self.coordinates));
        match self.termination.spend() {
            Some(ending) => StepOutcome::Stop(ending),
            None => point.map_or(StepOutcome::Reject, StepOutcome::Advance),
        }
    }
}

/// The matrix inequalities for a step after one that held so many modes on a bound.
fn matrix_of(rank: usize) -> Mixing {
    Mixing::Matrix { modes: (MATRIX_MODES[0] + MATRIX_MODES[1] * rank).min(MATRIX_MODES[2]) }
}

/// The tangent plane of the Lagrangian, with a step's multipliers.
fn lower_bound(here: &Linearisation, step: &Step) -> Result<LowerBound> {
    Ok(LowerBound {
        point: here.analysis.design.point.clone(),
        value: here.analysis.terms.objective.value.ln() + step.rows.dot(&here.excesses(|_, excess| excess)),
        gradient: here.lagrangian_gradient(&step.rows)?,
        curvatures: step.curvatures.clone(),
    })
}
