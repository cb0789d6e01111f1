//! The rows of the limits on collapse.
//!
//! The collapse factor is the least of many, one for each mechanism, and at the best design several
//! tie. So every mechanism that a descent meets stays as a row, and before a step is taken it is
//! searched for mechanisms that it would make worse than the rows foresee.

use std::cell::OnceCell;
use std::rc::Rc;
use std::sync::Arc;

use super::analysis::Scene;
use super::rows::{About, FEASIBLE, Row, Rows, Wanted};
use super::space::Axis;
use super::step::{Goal, Linearised, Step};
use super::{LimitKind, Problem};

use crate::error::Result;
use crate::linalg::dot;
use crate::sensitivity::{Collapsing, Mechanism, Value};

/// An elasto-plastic state needs a collapse factor of at least this, to be clear of collapse.
pub const STANDING: f64 = 1.0001;
/// A mechanism whose motion misfits the present design by more than this is dropped.
const STALE: f64 = 0.02;
/// A descent keeps this many mechanisms, and four more for each variable.
const KEPT: usize = 30;
/// One step is searched for at most this many.
const MOST_CUTS: usize = 60;
/// A mechanism is added if it fails by this share of what the step gains, and by more than the second.
const OVERLOOKED: [f64; 2] = [0.1, 2e-7];
/// The rows of collapse are set apart from a limit's others by this, added to their load.
const OF_COLLAPSE: usize = 1 << 30;

/// The mechanisms that a descent has met, oldest first.
pub type Mechanisms = Vec<Arc<Mechanism>>;

/// Room for the rows that one step adds.
pub struct Cuts([OnceCell<Row>; MOST_CUTS]);

impl Default for Cuts {
    fn default() -> Self {
        Self(std::array::from_fn(|_| OnceCell::new()))
    }
}

impl LimitKind {
    /// The loads of a plastic limit, and the collapse factor that it needs under each.
    pub(super) fn collapse_demand(&self) -> Option<(&[usize], f64)> {
        match self {
            Self::Collapse { loads, min } => Some((loads, *min)),
            Self::PlasticDisplacement { loads, .. } | Self::Ductility { loads, .. } => {
                Some((loads, STANDING))
            }
            _ => None,
        }
    }
}

impl Problem {
    /// The limit that needs the greatest collapse factor under a load, and that factor.
    fn collapse_demand(&self, load: usize) -> Option<(usize, f64)> {
        let demands =
            self.limits.iter().enumerate().filter_map(|(k, limit)| Some((k, limit.kind.collapse_demand()?)));
        let here = demands.filter(|(_, (loads, _))| loads.contains(&load)).map(|(k, (_, min))| (k, min));
        here.reduce(|first, other| if other.1 > first.1 { other } else { first })
    }
}

fn place(mechanism: &Mechanism) -> [usize; 3] {
    [OF_COLLAPSE + mechanism.load, (mechanism.name >> 32) as usize, mechanism.name as u32 as usize]
}

impl<'m> Scene<'_, 'm> {
    /// A limit that is only `implied` has no rows of collapse unless they fail or lead the descent.
    pub(super) fn collapse(&self, rows: &mut Rows, load: usize, min: f64, implied: bool) -> Result<()> {
        let Some(at) = self.context.collapsing(load)? else { return Ok(()) };
        let leads = rows.wanted.gradients()
            && self.problem.collapse_demand(load).is_some_and(|(limit, _)| limit == rows.limit);
        let (own, utilization) = (at.mechanism(), min / at.collapse.factor);
        let about = About { load: Some(load), guide: implied && utilization <= 1.0, ..About::default() };
        if leads || !about.guide {
            rows.add(place(&own), about, utilization, || {
                Ok(at.factor(&self.context)?.power(-1.0).times(min))
            })?;
        }
        let others = rows
            .wanted
            .mechanisms
            .iter()
            .filter(|other| leads && other.load == load && other.name != own.name);
        others.into_iter().try_for_each(|other| self.mechanism_row(rows, &at, other, min))
    }

    fn mechanism_row(&self, rows: &mut Rows, at: &Collapsing, mechanism: &Mechanism, min: f64) -> Result<()> {
        let Some(appraisal) = at.appraise(mechanism).filter(|appraisal| appraisal.misfit < STALE) else {
            return Ok(());
        };
        let about = About { load: Some(at.load), guide: true, ..About::default() };
        rows.add(place(mechanism), about, min / appraisal.factor, || {
            Ok(at.factor_of(&self.context, &appraisal)?.power(-1.0).times(min))
        })
    }

    /// The collapse under each load that a limit names, with that limit and the factor that it needs.
    fn watched_collapses(&self) -> Result<Vec<(Rc<Collapsing<'m>>, usize, f64)>> {
        let mut watched = vec![];
        for load in 0..self.problem.model.loads.len() {
            if let Some((limit, min)) = self.problem.collapse_demand(load) {
                watched.extend(self.context.collapsing(load)?.map(|at| (at, limit, min)));
            }
        }
        Ok(watched)
    }

    /// Warns where a plastic limit is met only by what the theory leaves out.
    pub(super) fn vet_plastic_limits(&self) -> Result<()> {
        for kind in self.problem.limits.iter().map(|limit| &limit.kind) {
            let Some((loads, min)) = kind.collapse_demand() else { continue };
            for &load in loads {
                let collapse = self.structure.possible_collapse(load)?;
                match (kind, collapse) {
                    (LimitKind::Collapse { .. }, Some(collapse)) => {
                        self.structure.vet_collapse(load, &collapse, min.min(collapse.factor))?
                    }
                    (LimitKind::Collapse { .. }, None) => {}
                    (_, Some(collapse)) if collapse.factor < STANDING => {}
                    _ => drop(self.structure.vetted_elasto_plastic(load, 1.0)?),
                }
            }
        }
        Ok(())
    }

    /// Adds this design's own mechanisms to those that are kept.
    pub(super) fn keep_mechanisms(&self, kept: &mut Mechanisms) -> Result<()> {
        self.watched_collapses()?.iter().for_each(|(at, ..)| keep(kept, at.mechanism()));
        Ok(())
    }
}

fn keep(kept: &mut Mechanisms, mechanism: Mechanism) {
    kept.retain(|other| (other.load, other.name) != (mechanism.load, mechanism.name));
    kept.push(Arc::new(mechanism));
}

impl<'a> Linearised<'a, '_, '_> {
    /// A step after which no mechanism is much worse than the rows say. Those that it adds are `kept`.
    pub fn step_with_cuts(&mut self, goal: &Goal, cuts: &'a Cuts, kept: &mut Mechanisms) -> Result<Step> {
        let (scene, mut step, mut room) = (&self.analysis.scene, self.step(goal)?, cuts.0.iter());
        let (watched, wanted) = (scene.watched_collapses()?, Wanted { above: 0.0, ..Wanted::nothing() });
        while room.len() >= watched.len().max(1) {
            let (change, before) = (self.change(&step.moves), room.len());
            for (at, limit, min) in &watched {
                let Some(mechanism) = at.foreseen(&scene.context, &change, scene.structure.control)? else {
                    continue;
                };
                let mut rows = Rows { wanted: &wanted, limit: *limit, found: vec![] };
                scene.mechanism_row(&mut rows, at, &mechanism, *min)?;
                let allowed = (OVERLOOKED[0] * dot(&self.gradient, &step.moves).abs()).max(OVERLOOKED[1])
                    + step.shortfall;
                for row in rows.found {
                    let Some(excess) = &row.excess else { continue };
                    let slopes = self.slopes(excess)?;
                    if excess.value + dot(&slopes, &step.moves) > allowed
                        && let Some(slot) = room.next()
                    {
                        self.push(slot.get_or_init(|| row), &slopes);
                        keep(kept, mechanism.clone());
                    }
                }
            }
            if room.len() == before {
                break;
            }
            step = self.step(goal)?;
        }
        if !goal.improve {
            self.grow_evenly(&mut step, goal.margin);
        }
        let priced: Vec<_> = self
            .rows
            .iter()
            .zip(&step.prices)
            .filter(|(_, price)| **price > 0.0)
            .map(|((row, _), _)| row.key)
            .collect();
        let mut surplus = kept.len().saturating_sub(KEPT + 4 * step.moves.len());
        kept.retain(|mechanism| {
            let place = place(mechanism).map(|part| part as u32);
            let dropped = surplus > 0 && !priced.iter().any(|key| key[1..] == place);
            surplus -= usize::from(dropped);
            !dropped
        });
        Ok(step)
    }

    /// Plastic deformation may jump from one member to the next at the least change, but not if every
    /// size grows alike. So where only the plastic limits fail, that is how they are met.
    fn grow_evenly(&self, step: &mut Step, margin: f64) {
        let Scene { problem, point, .. } = &self.analysis.scene;
        let failing = || self.rows.iter().map(|(row, _)| row).filter(|row| row.utilization > 1.0 + FEASIBLE);
        let plastic = |row: &&Row| {
            problem.limits.get(row.limit()).is_some_and(|limit| limit.kind.collapse_demand().is_some())
        };
        let jumps = self.rows.iter().any(|(row, _)| row.about.steepness.is_some());
        let growth = failing().map(|row| row.excess()).fold(0.0, f64::max) + margin;
        let even = |axis: &Axis| {
            let room = axis.between(point.values[axis.variable], axis.bounds[1]);
            if problem.sets_section(axis.variable) { growth.min(room) } else { 0.0 }
        };
        let moves: Vec<f64> = self.axes.iter().map(even).collect();
        let met = |(_, excess): &(&Row, &Value)| {
            self.slopes(excess).is_ok_and(|slopes| excess.value + dot(&slopes, &moves) <= 0.0)
        };
        let near = |(row, _): &&(&Row, &Value)| row.excess() > -2.0 * growth;
        if jumps && failing().all(plastic) && self.rows.iter().filter(near).all(met) {
            step.moves = moves;
        }
    }
}
