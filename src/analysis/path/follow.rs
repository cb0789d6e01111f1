//! Arc-length steps along a path, none of which can pass over an unstable stretch of it.
//!
//! A step is taken only if the stresses, growing as they now do, would leave the structure stable
//! several steps ahead. It is kept only if it ends in a stable state, and every element has moved
//! much as the path's direction at its two ends says. So steps shrink towards a critical point.

use super::system::{Position, System};
use crate::control::Control;
use crate::error::Result;
use crate::linalg::{Cholesky, Ldlt, Symmetric, add_scaled, column_mut, max_abs};

/// How many steps ahead the stresses must leave it stable. They cause a third of the loss of stiffness
/// at a limit point, and the change of shape the rest.
const LOOK_AHEAD: f64 = 3.5;
/// The same once steps are below the fraction `NEAR` of the path, and are closing in.
const LOOK_AHEAD_NEAR: f64 = 1.2;
const NEAR: f64 = 0.01;
/// A critical point is located to this fraction of the path.
const LOCATED: f64 = 1e-6;
/// In one step nothing turns or stretches by more than this.
const STRIDE: f64 = 0.05;
/// Newton's method ends at a correction of the first fraction of the path, or the second if it stalls.
const SETTLED: [f64; 2] = [1e-9, 3e-7];
const MAX_CORRECTIONS: usize = 15;
const MAX_STEPS: usize = 2_000;

/// Why a path ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    Critical,
    /// At the factor that the caller gave.
    Reached,
    /// Past what the theory can describe, for this reason.
    Abandoned(&'static str),
}

/// A stable point of the path.
struct Foothold {
    at: Position,
    tangent: Symmetric,
    /// Of unit length.
    direction: Position,
}

/// The path so far.
pub struct Trail<'a, 'm> {
    system: &'a System<'m>,
    control: &'a Control,
    /// The length that one unit of each unknown stands for, and that of the load factor.
    levers: Vec<f64>,
    factor_lever: f64,
    here: Foothold,
    travelled: f64,
    /// Whether a step too short to leave the path has ended in an unstable equilibrium.
    met_instability: bool,
    /// The load factor and the displacement along the load, from the start.
    pub points: Vec<[f64; 2]>,
}

impl<'a, 'm> Trail<'a, 'm> {
    /// The path's start, or `None` if the stiffness at rest cannot be factorised.
    pub fn new(system: &'a System<'m>, control: &'a Control) -> Option<Self> {
        let at = Position { unknowns: vec![0.0; system.mesh.order()], factor: 0.0 };
        let here =
            Foothold { direction: at.clone(), tangent: Symmetric::zeros(&system.mesh.dofs.pattern), at };
        let (levers, points) = (system.mesh.levers(), vec![[0.0; 2]]);
        let mut trail = Self {
            system,
            control,
            levers,
            factor_lever: 1.0,
            here,
            travelled: 0.0,
            met_instability: false,
            points,
        };
        let start = trail.foothold(trail.here.at.clone())?;
        let linear = trail.here.at.plus(start.direction.factor.recip(), &start.direction);
        let moved = trail.norm(&Position { factor: 0.0, ..linear.clone() });
        let lever = moved.max(trail.pace(&linear) * system.mesh.lever());
        trail.factor_lever = if lever > 0.0 { lever } else { 1.0 };
        trail.here =
            Foothold { direction: trail.here.at.plus(trail.norm(&linear).recip(), &linear), ..start };
        Some(trail)
    }

    /// Where it has come to.
    pub fn position(&self) -> &Position {
        &self.here.at
    }

    fn inner(&self, a: &Position, b: &Position) -> f64 {
        let products =
            a.unknowns.iter().zip(&b.unknowns).zip(&self.levers).map(|((a, b), lever)| a * b * lever * lever);
        products.sum::<f64>() + a.factor * b.factor * self.factor_lever.powi(2)
    }

    fn norm(&self, change: &Position) -> f64 {
        self.inner(change, change).sqrt()
    }

    /// The most that a change turns or stretches anything, or moves it over the structure's size.
    fn pace(&self, change: &Position) -> f64 {
        let (system, extent) = (self.system, self.system.mesh.model.extent().max(self.system.mesh.lever()));
        let nodes = system
            .displacements(change)
            .into_iter()
            .map(|node| max_abs(&node[3..]).max(max_abs(&node[..3]) / extent));
        let elements = system.distortions(change).into_iter().map(|distortion| distortion.norm());
        nodes.chain(elements).fold(system.free_strain() * change.factor, f64::max)
    }

    /// A position in equilibrium with the path's direction there, if it is stable.
    fn foothold(&self, at: Position) -> Option<Foothold> {
        let equations = self.system.linearise(&at);
        let mut direction = Position { unknowns: equations.loads, factor: 1.0 };
        Cholesky::new(&equations.tangent)?.solve(column_mut(&mut direction.unknowns));
        let length = self.norm(&direction);
        direction.unknowns.iter_mut().for_each(|rate| *rate /= length);
        direction.factor /= length;
        length.is_finite().then_some(Foothold { at, tangent: equations.tangent, direction })
    }

    /// Goes on to a critical point, to `max_factor`, or until `spent` gives a reason to stop.
    pub fn follow(
        &mut self,
        max_factor: f64,
        spent: impl Fn(&Position) -> Option<&'static str>,
    ) -> Result<End> {
        let mut step = f64::INFINITY;
        while self.points.len() <= MAX_STEPS {
            let Foothold { at, direction, .. } = &self.here;
            step = step.min(STRIDE / self.pace(direction)).min(max_factor / (8.0 * direction.factor));
            if step.is_infinite() {
                return Ok(End::Abandoned("it moves nothing"));
            }
            let (stiffening, first) = (self.system.stress_stiffening(at, direction), step);
            let tangent = self.here.tangent.clone();
            let stable_for = |length: f64| Cholesky::new(&tangent.plus(length, &stiffening)).is_some();
            let next = loop {
                self.control.check()?;
                if step < LOCATED * self.travelled || step < 1e-30 * first {
                    let critical = self.met_instability || !stable_for(1e4 * step);
                    return Ok(if critical {
                        End::Critical
                    } else {
                        End::Abandoned("no equilibrium was found beyond it")
                    });
                }
                let look_ahead = if step < NEAR * self.travelled { LOOK_AHEAD_NEAR } else { LOOK_AHEAD };
                if stable_for(look_ahead * step)
                    && let Some(next) = self.step(step, max_factor)?
                {
                    break next;
                }
                step /= 2.0;
            };
            self.travelled += step;
            step *= if step == first { 1.6 } else { 1.0 };
            self.points.push([next.at.factor, self.system.displacement(&next.at)]);
            self.here = next;
            if self.here.at.factor >= max_factor {
                return Ok(End::Reached);
            }
            if let Some(reason) = spent(&self.here.at) {
                return Ok(End::Abandoned(reason));
            }
        }
        Ok(End::Abandoned("it took too many steps"))
    }

    /// The stable point one step ahead on this path, if there is one.
    fn step(&mut self, length: f64, max_factor: f64) -> Result<Option<Foothold>> {
        let Foothold { at, direction, .. } = &self.here;
        let remaining = (max_factor - at.factor) / direction.factor;
        let (last, length) = (remaining <= 1.001 * length, remaining.min(1.001 * length));
        let mut guess = at.plus(length, direction);
        if last {
            guess.factor = max_factor;
        }
        let Some(found) = self.correct(guess, last, length)? else { return Ok(None) };
        let (rises, next) = (found.factor > at.factor && found.factor <= max_factor, self.foothold(found));
        self.met_instability |= next.is_none() && length < 1e3 * LOCATED * self.travelled;
        Ok(next.filter(|next| rises && self.is_smooth(next, length)))
    }

    /// Newton's method, at a `fixed` load factor or at right angles to the path's direction.
    fn correct(&self, mut at: Position, fixed: bool, length: f64) -> Result<Option<Position>> {
        let (direction, mut previous) = (&self.here.direction, f64::INFINITY);
        for _ in 0..MAX_CORRECTIONS {
            self.control.check()?;
            let equations = self.system.linearise(&at);
            let Some(factor) = Ldlt::new(&equations.tangent) else { break };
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
            if relative < SETTLED[0] || relative < SETTLED[1] && size > 0.5 * previous {
                return Ok(Some(at));
            } else if size.is_nan() || size > length && relative > SETTLED[1] {
                break;
            }
            previous = size;
        }
        Ok(None)
    }

    /// Whether no element, however small a part of the whole, has snapped to another branch.
    fn is_smooth(&self, next: &Foothold, length: f64) -> bool {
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
}
