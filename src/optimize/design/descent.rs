//! The design loop: analyse, linearise, step, until no step promises a gain.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Point;
use super::analysis::{Analysis, Score};
use super::curvature::Curvature;
use super::grades::Grades;
use super::plastic::Cuts;
use super::rows::{FEASIBLE, Key, Row, Wanted};
use super::search::Search;
use super::space::Axis;
use super::step::{DENSE_VARIABLES, Goal, Linearised, Prices, Step};
use crate::error::Result;
use crate::linalg::{dot, max_abs};

/// A descent ends when its step promises less than this share of the objective.
pub const FINE: f64 = 1e-6;
/// The same where the answer only leads to another descent.
pub const ROUGH: f64 = 1e-4;
/// The same where no curvature is learnt, so that the last digits would take thousands of steps.
const UNLEARNT: f64 = 2e-5;
/// The slenderness over which the step in the road-bridge column curve is spread.
pub const RAMP: f64 = 1.5;
/// A step is kept if it is better than the worst of this many designs before it.
const LOOK_BACK: usize = 3;
/// A step that is not kept is cut to this share.
const BACKTRACK: f64 = 0.35;
/// After this many iterations without a gain, the descent only meets the limits and stops.
const PATIENCE: usize = 25;
/// Where no curvature is learnt, a gain of less than this share in this many iterations is none.
const CREEP: (f64, usize) = (1e-3, 8);
/// Analyses that may be spent on meeting the limits once iterations, time or patience have run out.
const FINISHING: usize = 12;

/// Where a descent ended.
#[derive(Clone, Debug)]
pub struct Rest {
    pub point: Point,
    pub score: Score,
    /// The sum of the prices of each limit's rows.
    pub prices: Vec<f64>,
}

/// The design that the present step set out from.
struct Origin {
    point: Point,
    moves: Vec<f64>,
    /// The Lagrangian's gradient there, with the prices under which it is compared.
    slope: Option<(Vec<f64>, Prices)>,
    /// Whether a worse merit is reason to come back.
    guarded: bool,
}

enum Turn {
    Go(Point),
    Back,
    Stop,
}

struct Descent {
    axes: Vec<Axis>,
    tolerance: f64,
    wanted: Wanted,
    prices: Prices,
    curvature: Curvature,
    grades: Grades,
    origin: Option<Origin>,
    /// The logarithm of the objective and the greatest excess, for the last designs that were kept.
    merits: Vec<[f64; 2]>,
    /// For each abrupt row, the last iteration that had it, and how often it has come back.
    sightings: FxHashMap<Key, (usize, usize)>,
    iteration: usize,
    /// The lowest merit so far, and when it was met.
    record: (f64, usize),
    /// How many steps have been spent on finishing, once that has begun.
    finishing: Option<usize>,
}

impl Search<'_> {
    /// Descends from a point within bounds. The first design's errors are the caller's.
    pub fn descend(
        &mut self,
        mut point: Point,
        bounds: &[[f64; 2]],
        tolerance: f64,
        telling: bool,
    ) -> Result<Rest> {
        let mut descent =
            Descent::new(Axis::all(self.problem, bounds), tolerance, Grades::new(self.problem, telling));
        descent.wanted.ties.clone_from(&self.ties);
        let (mut best, mut tries) = (None::<(Point, Score)>, 0);
        loop {
            let _span = tracing::info_span!("iteration", number = descent.iteration).entered();
            let spent = tries >= self.max_iterations || self.is_late();
            if spent && descent.finishing.is_none() {
                (self.cut_short, descent.finishing) =
                    (self.cut_short || telling, Some(if self.max_iterations == 0 { FINISHING } else { 0 }));
            }
            let (wanted, first) = (descent.wanted.clone(), best.is_none());
            let visit = |analysis: &Analysis| Ok((analysis.score(), descent.turn(analysis)?));
            let visited = if first {
                Some(self.analyse(&point, &wanted, visit)?)
            } else {
                self.attempt(&point, &wanted, visit)?
            };
            if let Some((score, _)) = &visited {
                if best.as_ref().is_none_or(|(_, best)| score.beats(best, 0.0)) {
                    best = Some((point.clone(), *score));
                }
                if telling && tries <= self.max_iterations {
                    self.tell(&point, score);
                    self.iterations = tries;
                }
            }
            tries += 1;
            let next = match visited {
                Some((_, Turn::Go(next))) => Some(next),
                Some((score, Turn::Stop)) => {
                    // A rough descent may stop just outside the limits, and is still nearest the optimum there.
                    best = best
                        .filter(|_| tolerance < ROUGH || score.utilization > 1.0 + 10.0 * tolerance)
                        .or(Some((point.clone(), score)));
                    None
                }
                Some((_, Turn::Back)) | None => descent.backtrack(),
            };
            match (next, &best) {
                (Some(next), _) => point = next,
                (None, Some((point, score))) => {
                    let mut prices = vec![0.0; self.problem.limits.len() + 1];
                    let mut sorted: Vec<_> = descent.prices.iter().collect();
                    sorted.sort_by_key(|(key, _)| **key);
                    sorted.into_iter().for_each(|(key, price)| prices[key[0] as usize] += price);
                    return Ok(Rest { point: point.clone(), score: *score, prices });
                }
                (None, None) => {}
            }
        }
    }
}

impl Descent {
    fn new(axes: Vec<Axis>, tolerance: f64, grades: Grades) -> Self {
        let tolerance = if axes.len() > DENSE_VARIABLES { tolerance.max(UNLEARNT) } else { tolerance };
        Self {
            axes,
            tolerance,
            wanted: Wanted { above: 0.03, ramp: RAMP, ..Wanted::nothing() },
            prices: Prices::default(),
            curvature: Curvature::default(),
            grades,
            origin: None,
            merits: vec![],
            sightings: FxHashMap::default(),
            iteration: 0,
            record: (f64::INFINITY, 0),
            finishing: None,
        }
    }

    fn turn(&mut self, analysis: &Analysis) -> Result<Turn> {
        let (score, point) = (analysis.score(), analysis.scene.point);
        if self.finishing.is_some_and(|spent| score.is_feasible() || spent >= FINISHING) {
            return Ok(Turn::Stop);
        }
        let axes = self.axes.clone();
        analysis.scene.keep_mechanisms(&mut self.wanted.mechanisms)?;
        let cuts = Cuts::default();
        let mut here = Linearised::new(analysis, &axes, &self.wanted.keys)?;
        self.learn(&here)?;
        if !self.accepts(analysis) {
            return Ok(Turn::Back);
        }
        self.iteration += 1;
        self.watch_abrupt_rows(&analysis.rows);

        let margin = self
            .finishing
            .map_or(0.0, |spent| (score.utilization.ln() * 0.1 * (1 + spent) as f64).clamp(FEASIBLE, 0.01));
        let goal = Goal {
            prices: &self.prices,
            curvature: &self.curvature,
            margin,
            improve: self.finishing.is_none(),
        };
        let step = here.step_with_cuts(&goal, &cuts, &mut self.wanted.mechanisms)?;
        let mut next = point.clone();
        self.axes.iter().zip(&step.moves).for_each(|(axis, &moved)| axis.shift(&mut next, moved));
        let settled = self.is_settled(&here, &step, &score);
        let regraded = self.finishing.is_none()
            && self.grades.reconsider(&here, &axes, &step, self.iteration, settled, &mut next)?;
        self.remember(&here, &step, regraded)?;
        Ok(if settled && !regraded { Turn::Stop } else { Turn::Go(next) })
    }

    fn learn(&mut self, here: &Linearised) -> Result<()> {
        if let Some(Origin { moves, slope: Some((before, prices)), .. }) = &self.origin
            && let Some(now) = here.lagrangian(prices)?
        {
            self.curvature
                .learn(moves.clone(), now.iter().zip(before).map(|(now, before)| now - before).collect());
        }
        Ok(())
    }

    /// Whether a design is kept, by a merit that charges for the greatest excess above its price.
    fn accepts(&mut self, analysis: &Analysis) -> bool {
        let failing = || analysis.rows.iter().filter(|row| row.utilization > 1.0);
        // A row that has only now appeared is no fault of the step.
        let foreseen = |row: &&Row| {
            !row.about.abrupt || self.sightings.get(&row.key).is_some_and(|(last, _)| *last == self.iteration)
        };
        let excess = failing().map(Row::excess).fold(0.0, f64::max);
        let caused = failing().filter(foreseen).map(Row::excess).fold(0.0, f64::max);
        let charge = (1.5 * self.prices.values().sum::<f64>()).max(0.5);
        let (now, merit) =
            ([analysis.outlay.objective.value.ln(), excess], |[objective, excess]: [f64; 2]| {
                objective + charge * excess
            });
        let worst = self
            .merits
            .iter()
            .rev()
            .take(LOOK_BACK)
            .map(|&past| merit(past))
            .fold(f64::NEG_INFINITY, f64::max);
        if self.origin.as_ref().is_some_and(|origin| origin.guarded)
            && merit([now[0], caused]) > worst + self.tolerance
        {
            return false;
        }
        self.merits.push(now);
        // A design that is a little outside counts at what it would cost to bring it in.
        // Among thousands of rows the worst says little of that cost, and the prices say more.
        let priced = |row: &Row| Some(self.prices.get(&row.key)? * row.excess());
        let (standing, (least_gain, patience)) = match self.axes.len() > DENSE_VARIABLES {
            true => {
                (now[0] + analysis.rows.iter().filter_map(priced).sum::<f64>().abs() + 0.03 * excess, CREEP)
            }
            false => (now[0] + 3.0 * excess, (10.0 * self.tolerance, PATIENCE)),
        };
        if standing < self.record.0 - least_gain || self.iteration == 1 {
            self.record = (standing, self.iteration);
        }
        match &mut self.finishing {
            Some(spent) => *spent += 1,
            None if self.iteration > self.record.1 + patience => self.finishing = Some(0),
            None => {}
        }
        true
    }

    /// A row that keeps coming back is kept for good, or its member would swing between two sizes.
    fn watch_abrupt_rows(&mut self, rows: &[Row]) {
        for row in rows.iter().filter(|row| row.about.abrupt) {
            let (last, returns) = self.sightings.entry(row.key).or_insert((self.iteration, 0));
            *returns += usize::from(*last + 1 < self.iteration && row.utilization > 1.0);
            *last = self.iteration;
            if *returns >= 2 {
                self.wanted.insisted.insert(row.key);
            }
        }
    }

    fn is_settled(&self, here: &Linearised, step: &Step, score: &Score) -> bool {
        let gain = dot(&here.gradient, &step.moves).abs();
        if self.axes.is_empty() || max_abs(&step.moves) < 1e-9 {
            return true;
        }
        if step.shortfall > FEASIBLE {
            return score.violation - step.shortfall < 1e-5 * score.violation
                && gain < 100.0 * self.tolerance;
        }
        // A thin member that is growing fast promises little now, and may promise much once it is thicker.
        let growing = self.axes.len() <= DENSE_VARIABLES
            && gain > 1e-3 * self.tolerance
            && step.moves.iter().any(|&moved| moved > 0.05);
        let inside =
            score.utilization <= 1.0 + if self.tolerance < ROUGH { FEASIBLE } else { 10.0 * self.tolerance };
        inside && gain < self.tolerance && !growing
    }

    fn remember(&mut self, here: &Linearised, step: &Step, regraded: bool) -> Result<()> {
        let sound = step.shortfall <= FEASIBLE && self.finishing.is_none();
        let (mut prices, mut smooth) = (Prices::default(), Prices::default());
        for ((row, _), &price) in here.rows.iter().zip(&step.prices).filter(|(_, price)| **price > 0.0) {
            prices.insert(row.key, price);
            *smooth.entry(row.smooth_key()).or_default() += price;
        }
        self.wanted.keys = prices.keys().chain(smooth.keys()).copied().collect::<FxHashSet<_>>();
        self.wanted.above = (0.7 * (-4.0 * max_abs(&step.moves)).exp())
            .max(if self.axes.len() > DENSE_VARIABLES { 0.2 } else { 0.03 });
        if self.finishing.is_none() {
            self.prices = prices;
        }
        if step.shortfall > FEASIBLE {
            self.curvature.forget();
        }
        if regraded {
            self.merits.clear();
        }
        let learns = sound && !regraded && self.axes.len() <= DENSE_VARIABLES;
        let slope = if learns { here.lagrangian(&smooth)?.map(|slope| (slope, smooth)) } else { None };
        self.axes.iter_mut().zip(&step.moves).for_each(|(axis, &moved)| axis.adapt(moved));
        let guarded = learns;
        self.origin = Some(Origin {
            point: here.analysis.scene.point.clone(),
            moves: step.moves.clone(),
            slope,
            guarded,
        });
        Ok(())
    }

    /// A shorter step from the same origin, or `None` if it is too short to matter.
    fn backtrack(&mut self) -> Option<Point> {
        let origin = self.origin.as_mut()?;
        let (mut point, longest) = (origin.point.clone(), max_abs(&origin.moves));
        for (axis, moved) in self.axes.iter_mut().zip(&mut origin.moves) {
            *moved *= BACKTRACK;
            axis.shift(&mut point, *moved);
            axis.radius = axis.radius.min((0.6 * longest).max(1e-3));
        }
        // A very short step is taken whatever its merit: only a new linearisation can find a better way.
        origin.guarded &= longest > 1e-3;
        if let Some(spent) = &mut self.finishing {
            *spent += 1;
        }
        (longest > 1e-8 && self.finishing.is_none_or(|spent| spent <= FINISHING)).then_some(point)
    }
}
