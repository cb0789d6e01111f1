//! Sizes and judges the trusses that a search tries.

use super::bracing::Bracer;
use super::flaws::{Flaws, contacts, wedges};
use super::scheme::Scheme;
use super::shifts::WELDABLE_ANGLE;
use super::{balance, stressing};
use crate::error::{Kind, Result};
use crate::optimize::topology::iterations::Iterations;
use crate::optimize::topology::plastic;
use crate::optimize::topology::site::Site;
use crate::optimize::topology::sizing::Sizing;
use crate::optimize::topology::task::Task;
use crate::optimize::topology::tubes::Tubes;

/// The tolerance of a trial's linear program.
pub const TRIAL_TOLERANCE: f64 = 1e-7;

/// A sized bar with a smaller share than this has vanished.
const VANISHED: f64 = 2e-5;

/// The surcharge on thin bars that chooses the simplest among layouts of equal volume.
const THINNESS_COST: f64 = 1e-4;

/// The score grows as this power of the number of bars, so that halving them is worth 0.3% of the volume.
pub const SIMPLICITY: f64 = 0.004;

/// What each doubling of the stiffness, against buckling of the whole, is taken to add to the cost.
const DOUBLING_COST: f64 = 0.2;

/// The effort that sizing one trial under elastic limits may take.
const ELASTIC_EFFORT: f64 = 1.0;

/// How bars get their areas.
#[derive(Clone, Copy)]
pub enum Method<'a> {
    /// By a linear program.
    Plastic,
    /// By semidefinite programs, with the held directions and the relaxation of this sizing.
    Elastic(&'a Sizing<'a>),
    /// As real sections in a stable truss.
    Tubes(&'a Tubes),
}

pub struct Workshop<'a> {
    pub site: &'a Site,
    pub method: Method<'a>,
    pub iterations: &'a Iterations<'a>,
}

/// A sizing like this one, for another task.
pub fn sizing_for<'a>(task: &'a Task, like: &Sizing) -> Sizing<'a> {
    Sizing { task, held: like.held.clone(), relaxation: like.relaxation, is_modal: like.is_modal }
}

/// A trial that a solver cannot finish is only a trial that failed.
pub fn unless_failed<T>(outcome: Result<Option<T>>) -> Result<Option<T>> {
    match outcome {
        Err(error) if matches!(error.kind, Kind::Numerical | Kind::Unsolvable) => Ok(None),
        outcome => outcome,
    }
}

impl Workshop<'_> {
    /// The scheme with the best areas for its bars, if they can carry the loads. Joints move only to keep it in balance.
    pub fn fit<'a>(&self, mut scheme: Scheme<'a>, tolerance: f64) -> Result<Option<Scheme<'a>>> {
        scheme.task.control.check()?;
        if scheme.truss.bars.is_empty() {
            return Ok(None);
        }
        if let Method::Tubes(tubes) = self.method {
            return Ok(stressing::size(&mut scheme, tubes)?.then_some(scheme));
        }
        if !balance::restore(self.site, &mut scheme)? {
            return Ok(None);
        }
        let (task, truss) = (&scheme.task, &scheme.truss);
        let sized = if let Method::Elastic(like) = self.method {
            unless_failed(sizing_for(task, like).repair(truss, 0.0, task.effort.spent() + ELASTIC_EFFORT))?
        } else {
            let bias = |index: usize| 1.0 + THINNESS_COST / (truss.shares[index] + THINNESS_COST).sqrt();
            let found = unless_failed(plastic::size(task, &truss.bars, bias, tolerance).map(Some))?
                .unwrap_or_default();
            scheme.forces = found.forces;
            found.truss
        };
        Ok(sized.map(|truss| Scheme { truss, ..scheme }))
    }

    /// A scheme whose bars have changed: tidied, braced if it must be stable, sized, and rid of bars that vanish.
    pub fn settle<'a>(
        &self,
        mut scheme: Scheme<'a>,
        banned: Option<[usize; 2]>,
    ) -> Result<Option<Scheme<'a>>> {
        scheme.tidy(self.site);
        if let Method::Tubes(tubes) = self.method
            && (Bracer { site: self.site, tubes, banned, is_lenient: false }).brace(&mut scheme)?.is_err()
        {
            return Ok(None);
        }
        self.fit(scheme, TRIAL_TOLERANCE)?.map(|sized| self.pruned(sized)).transpose()
    }

    /// A sized scheme without its vanished bars, unless they are needed.
    pub fn pruned<'a>(&self, scheme: Scheme<'a>) -> Result<Scheme<'a>> {
        if scheme.truss.shares.iter().all(|&share| share > VANISHED) {
            return Ok(scheme);
        }
        let mut pruned = scheme.clone();
        pruned.set_truss(scheme.truss.above(VANISHED));
        pruned.tidy(self.site);
        let pruned = self.fit(pruned, TRIAL_TOLERANCE)?;
        Ok(pruned.filter(|pruned| least_score(pruned) < least_score(&scheme)).unwrap_or(scheme))
    }

    /// Gives a sized scheme its score and its excess.
    pub fn judge<'a>(&self, mut scheme: Scheme<'a>) -> Result<Scheme<'a>> {
        let problem = &self.site.problem;
        scheme.excess = Flaws::of(&scheme, problem).count();
        scheme.score = least_score(&scheme);
        if let Method::Tubes(_) = self.method {
            // A clash of real sections, or an angle too sharp to weld, is as bad as one more bar.
            let radii: Vec<f64> = scheme.truss.areas.iter().map(|&area| Tubes::radius(area)).collect();
            let sharp = if problem.rules.min_angle.is_none() {
                wedges(&scheme, 0.9 * WELDABLE_ANGLE).len()
            } else {
                0
            };
            scheme.score *= 1.0 + (contacts(&scheme, &radii).len() + sharp) as f64 / radii.len() as f64;

            let factor = problem.limits.buckling_factor.unwrap_or(0.0).max(stressing::BUCKLING_MARGIN);
            scheme.score *= 1.0 + DOUBLING_COST * stressing::doublings(&scheme, factor)? as f64;
        }
        Ok(scheme)
    }
}

/// A sized scheme's score, before what only raises it.
pub fn least_score(scheme: &Scheme) -> f64 {
    scheme.cost() * (scheme.truss.bars.len() as f64).powf(SIMPLICITY)
}
