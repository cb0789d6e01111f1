//! Riks's arc-length method (1979), with steps that cannot pass over an unstable stretch of the path.
//!
//! A step is taken only if the stresses, growing as they now do, would leave the structure stable several steps
//! ahead. It is kept only if it ends in a stable state, and every element has moved much as the path's direction at
//! its two ends says. So steps shrink towards a critical point.

use super::system::{Position, System};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::linalg::{Cholesky, Ldlt, Symmetric, add_scaled, column_mut, max_abs};

/// How many steps ahead the stresses must leave it stable. They cause a third of the loss of stiffness at a limit
/// point, and the change of shape the rest.
const LOOK_AHEAD: f64 = 3.5;
/// The same once steps are below the fraction `NEAR` of the path, and are closing in.
const LOOK_AHEAD_NEAR: f64 = 1.2;
const NEAR: f64 = 0.01;
/// In one step nothing rotates or stretches by more than this.
const STRIDE: f64 = 0.05;
/// A step that needed no shortening is followed by one this much longer.
const GROWTH: f64 = 1.6;
/// Newton's method also ends at a correction of this fraction of the path, if it no longer gains.
const STALLED: f64 = 3e-7;
const MAX_CORRECTIONS: usize = 15;
const MAX_STEPS: usize = 2_000;

/// Why a path ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PathEnd {
    /// At a limit or bifurcation point.
    Critical,
    /// At the factor that the caller gave.
    Reached,
    /// Past what the theory can describe, for this reason.
    Abandoned(&'static str),
}

/// How closely a path is followed.
#[derive(Clone, Copy, Debug)]
pub struct Resolution {
    /// The fewest steps to a given factor.
    least_steps: f64,
    /// A critical point is bracketed to this fraction of the path.
    located: f64,
    /// Newton's method ends at a correction of this fraction of it, which leaves an error of about the square.
    converged: f64,
}

impl Resolution {
    /// For a path that is reported or differentiated.
    pub const FINE: Self = Self { least_steps: 8.0, located: 1e-6, converged: 1e-9 };
    /// For asking whether there is a critical point.
    pub const COARSE: Self = Self { least_steps: 1.0, located: 1e-3, converged: 1e-5 };
}

/// A stable state of equilibrium.
pub struct ConvergedPoint {
    pub at: Position,
    pub tangent: Symmetric,
    /// The path's direction, of unit length.
    pub direction: Position,
}

/// A path as far as it was followed.
pub struct Followed {
    /// The load factor and the displacement along the load, from rest.
    pub points: Vec<[f64; 2]>,
    pub last: ConvergedPoint,
    /// Its arc length.
    pub length: f64,
    pub end: PathEnd,
}

/// Follows one path.
pub struct ArcLengthSolver<'a, 'm> {
    system: &'a System<'m>,
    control: &'a Control,
    resolution: Resolution,
    /// The length that one unit of each unknown stands for, and that of the load factor.
    levers: Vec<f64>,
    factor_lever: f64,
    here: ConvergedPoint,
    travelled: f64,
    /// Whether a step too short to leave the path has ended in an unstable equilibrium.
    met_instability: bool,
}

impl<'a, 'm> ArcLengthSolver<'a, 'm> {
    /// The solver at rest.
    pub fn new(system: &'a System<'m>, resolution: Resolution, control: &'a Control) -> Result<Self> {
        // The linear solution.
        let rest = Position { unknowns: vec![0.0; system.mesh.order()], factor: 0.0 };
        let equations = system.linearise(&rest, control)?;
        let mut linear = Position { unknowns: equations.loads, factor: 1.0 };
        let factor = Cholesky::unless_stopped(&equations.tangent, control)?.ok_or_else(out_of_range)?;
        factor.solve(column_mut(&mut linear.unknowns));
        let mut solver = Self {
            system,
            control,
            resolution,
            levers: system.mesh.levers(),
            factor_lever: 0.0,
            here: ConvergedPoint { direction: rest.clone(), tangent: equations.tangent, at: rest },
            travelled: 0.0,
            met_instability: false,
        };

        // Weigh the load factor so that it makes up about half of the first step.
        let lever = solver.norm(&linear).max(solver.pace(&linear) * system.mesh.lever());
        solver.factor_lever = if lever > 0.0 { lever } else { 1.0 };
        let length = solver.norm(&linear);
        if !length.is_normal() {
            return Err(out_of_range());
        }
        solver.here.direction = solver.here.at.plus(length.recip(), &linear);
        Ok(solver)
    }

    /// Goes on to a critical point, to `max_factor`, or until `spent` gives a reason to stop.
    pub fn follow(
        mut self,
        max_factor: f64,
        spent: impl Fn(&Position) -> Option<&'static str>,
    ) -> Result<Followed> {
        let (mut points, mut step) = (vec![[0.0; 2]], f64::INFINITY);
        let end = loop {
            if points.len() > MAX_STEPS {
                break PathEnd::Abandoned("it took too many steps");
            }
            if let Some(end) = self.advance(&mut step, max_factor)? {
                break end;
            }
            let at = &self.here.at;
            points.push([at.factor, self.system.displacement(at)]);
            if at.factor >= max_factor {
                break PathEnd::Reached;
            }
            if let Some(reason) = spent(at) {
                break PathEnd::Abandoned(reason);
            }
        };
        Ok(Followed { points, last: self.here, length: self.travelled, end })
    }

    /// Takes the longest safe step of at most `step`, and sets the next. Says why, if there is none.
    fn advance(&mut self, step: &mut f64, max_factor: f64) -> Result<Option<PathEnd>> {
        let ConvergedPoint { at, direction, tangent } = &self.here;
        let longest = step
            .min(STRIDE / self.pace(direction))
            .min(max_factor / (self.resolution.least_steps * direction.factor));
        if longest.is_infinite() {
            return Ok(Some(PathEnd::Abandoned("it moves nothing")));
        }
        let (tangent, control) = (tangent.clone(), self.control);
        let stiffening = self.system.stress_stiffening(at, direction, control)?;
        let stable_for = |length: f64| {
            Cholesky::unless_stopped(&tangent.plus(length, &stiffening), control)
                .map(|factor| factor.is_some())
        };

        // Halve the step until it is safe.
        let mut length = longest;
        while length >= self.resolution.located * self.travelled && length > 1e-30 * longest {
            let look_ahead = if length < NEAR * self.travelled { LOOK_AHEAD_NEAR } else { LOOK_AHEAD };
            if stable_for(look_ahead * length)?
                && let Some(next) = self.step(length, max_factor)?
            {
                self.here = next;
                self.travelled += length;
                *step = if length == longest { GROWTH * length } else { length };
                return Ok(None);
            }
            length /= 2.0;
        }

        // No step is: tell a critical point from a failure of Newton's method.
        let is_critical = self.met_instability || !stable_for(NEAR / self.resolution.located * length)?;
        Ok(Some(if is_critical {
            PathEnd::Critical
        } else {
            PathEnd::Abandoned("no equilibrium was found beyond it")
        }))
    }

    /// The stable point one step ahead on this path, if there is one.
    fn step(&mut self, length: f64, max_factor: f64) -> Result<Option<ConvergedPoint>> {
        // Predict.
        let ConvergedPoint { at, direction, .. } = &self.here;
        let remaining = (max_factor - at.factor) / direction.factor;
        let is_last = remaining <= 1.001 * length;
        let length = remaining.min(1.001 * length);
        let mut guess = at.plus(length, direction);
        if is_last {
            guess.factor = max_factor;
        }

        // Correct.
        let Some(found) = self.correct(guess, is_last, length)? else { return Ok(None) };
        let rises = found.factor > at.factor && found.factor <= max_factor;
        let next = self.if_stable(found)?;
        let is_short = length < (1e3 * self.resolution.located).min(NEAR) * self.travelled;
        self.met_instability |= next.is_none() && is_short;
        Ok(next.filter(|next| rises && self.is_smooth(next, length)))
    }

    /// Newton's method, at a `fixed` load factor or at right angles to the path's direction.
    fn correct(&self, mut at: Position, fixed: bool, length: f64) -> Result<Option<Position>> {
        let direction = &self.here.direction;
        let mut previous = f64::INFINITY;
        for _ in 0..MAX_CORRECTIONS {
            let equations = self.system.linearise(&at, self.control)?;
            let Some(factor) = Ldlt::unless_stopped(&equations.tangent, self.control)? else { break };
            let mut change = Position { unknowns: equations.imbalance, factor: 0.0 };
            factor.solve(column_mut(&mut change.unknowns));
            if !fixed {
                let mut along = Position { unknowns: equations.loads, factor: 1.0 };
                factor.solve(column_mut(&mut along.unknowns));
                change.factor = -self.inner(direction, &change) / self.inner(direction, &along);
                add_scaled(&mut change.unknowns, change.factor, &along.unknowns);
            }
            at = at.plus(1.0, &change);

            let size = self.norm(&change);
            let relative = size / (self.travelled + length);
            if relative < self.resolution.converged || relative < STALLED && size > 0.5 * previous {
                return Ok(Some(at));
            } else if size.is_nan() || size > length && relative > STALLED {
                break;
            }
            previous = size;
        }
        Ok(None)
    }

    /// A position in equilibrium with the path's direction there, if it is stable.
    fn if_stable(&self, at: Position) -> Result<Option<ConvergedPoint>> {
        let equations = self.system.linearise(&at, self.control)?;
        let mut direction = Position { unknowns: equations.loads, factor: 1.0 };
        let Some(factor) = Cholesky::unless_stopped(&equations.tangent, self.control)? else {
            return Ok(None);
        };
        factor.solve(column_mut(&mut direction.unknowns));
        let length = self.norm(&direction);
        for rate in &mut direction.unknowns {
            *rate /= length;
        }
        direction.factor /= length;
        Ok(length.is_finite().then_some(ConvergedPoint { at, tangent: equations.tangent, direction }))
    }

    /// Whether no element, however small a part of the whole, has snapped to another branch.
    fn is_smooth(&self, next: &ConvergedPoint, length: f64) -> bool {
        let moved = next.at.plus(-1.0, &self.here.at);
        let [moved, before, after] =
            [&moved, &self.here.direction, &next.direction].map(|change| self.system.distortions(change));
        let floor = 1e-9 + 1e-3 * length * before.iter().map(|rate| rate.norm()).fold(0.0, f64::max);
        let follows = |k: usize| {
            (moved[k] - before[k] * length).norm()
                <= floor + 0.75 * length * before[k].norm().max(after[k].norm())
        };
        (0..moved.len()).all(follows)
    }

    fn inner(&self, a: &Position, b: &Position) -> f64 {
        let products =
            a.unknowns.iter().zip(&b.unknowns).zip(&self.levers).map(|((a, b), lever)| a * b * lever * lever);
        products.sum::<f64>() + a.factor * b.factor * self.factor_lever.powi(2)
    }

    fn norm(&self, change: &Position) -> f64 {
        self.inner(change, change).sqrt()
    }

    /// The most that a change rotates or stretches anything, or moves it over the structure's size.
    fn pace(&self, change: &Position) -> f64 {
        let system = self.system;
        let extent = system.mesh.model.extent().max(system.mesh.lever());
        let nodes = system
            .displacements(change)
            .into_iter()
            .map(|node| max_abs(&node[3..]).max(max_abs(&node[..3]) / extent));
        let elements = system.distortions(change).into_iter().map(|distortion| distortion.norm());
        nodes.chain(elements).fold(system.free_strain() * change.factor, f64::max)
    }
}

fn out_of_range() -> Error {
    Error::unsolvable(
        "ILL_CONDITIONED",
        "the stiffness at rest, or the displacements, are past the range of the arithmetic; look for numbers of \
         extreme size",
    )
}
