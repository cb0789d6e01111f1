//! The least volume under elastic limits, by successive semidefinite programs.
//!
//! Without buckling one program is exact, and more are solved only to add bars. With it, each step is
//! judged by the volume of its design once enlarged to meet the limit, and shortened if that rises.

use super::assembly::Assembly;
use super::bar::Bar;
use super::candidates::Candidates;
use super::inequalities::Linearisation;
use super::iterations::Iterations;
use super::modal;
use super::problem::Ending;
use super::program::Step;
use super::sizing::{Design, FLOOR, Sizing, needs_no_bars};
use super::truss::Truss;
use crate::error::Result;
use crate::model::Vec3;

/// The search ends when a program promises to save less than this fraction of the volume.
const CONVERGED: f64 = 5e-6;

/// The tolerances of a last program, and of one whose forces are still far from true.
const SHARP: f64 = 1e-7;
const ROUGH: f64 = 1e-4;

/// Between those, a program's tolerance is this fraction of what the last one promised.
const SHARPER: f64 = 1e-3;

/// A bar of no area moves as far as one of this fraction of the mean area.
const ROOM: f64 = 0.1;

/// Bars are no longer added after this many programs in a row have gained nothing by them.
const FRUITLESS: usize = 3;

/// A bar is added if it is worth this much more than it costs.
const WORTH_ADDING: f64 = 1.0 + 1e-4;

/// A design this much lighter than the first is on its way to nothing.
const NOTHING: f64 = 1e-6;

/// Programs in a row that may give no design before the limits are taken to be out of reach.
const PATIENCE: usize = 4;

/// The most programs that one repair may solve.
const REPAIR_ITERATIONS: usize = 20;

pub struct Descent<'a> {
    sizing: &'a Sizing<'a>,
    /// With none to add, the areas are taken to be nearly right.
    candidates: Option<&'a Candidates<'a>>,
    assembly: Assembly<'a>,
    design: Design,
    /// Whether the programs hold the limits themselves, and not a linearisation.
    exact: bool,
    /// As a multiple of each area.
    move_limit: f64,
    tolerance: f64,
}

impl<'a> Descent<'a> {
    pub fn new(
        sizing: &'a Sizing<'a>,
        assembly: Assembly<'a>,
        design: Design,
        candidates: Option<&'a Candidates<'a>>,
    ) -> Self {
        let exact = sizing.task.limits.buckling_factor.is_none();
        let tolerance = if exact || candidates.is_none() { SHARP } else { ROUGH };
        Self { sizing, candidates, assembly, design, exact, move_limit: f64::INFINITY, tolerance }
    }

    /// The best truss that was reached, if any meets the limits, and why the search ended.
    pub fn run(mut self, iterations: &mut Iterations) -> Result<(Option<Truss>, Ending)> {
        let (first_volume, batch) = (self.volume(&self.design.areas), self.assembly.bars.len() / 5 + 20);
        let mut best = self.design.merit.is_finite().then(|| self.design.truss(&self.assembly));
        let (mut failures, mut quiet) = (0, 0);
        while failures < PATIENCE {
            // Solve the program about the present design, and go as far towards its answer as pays.
            let (step, added) = self.solve(batch)?;
            let mut promised = f64::INFINITY;
            match step {
                Ok(step) if self.volume(&step.areas) < NOTHING * first_volume => return Err(needs_no_bars()),
                Ok(step) => {
                    promised = self.advance(step)?;
                    failures = if self.design.merit.is_finite() { 0 } else { failures + 1 };
                }
                Err(_) if !added.is_empty() => {}
                Err(ending) if self.exact || best.is_none() => return Ok((best, ending)),
                Err(_) => (self.move_limit, failures) = (0.25 * self.move_limit.min(1.0), failures + 1),
            }
            if self.design.merit.is_finite() {
                best = Some(self.design.truss(&self.assembly));
            }

            // Stop, or take in the bars that would pay.
            quiet = if promised <= CONVERGED { quiet + 1 } else { 0 };
            if let Some(truss) = &best {
                iterations.record(truss, self.sizing.relaxation);
                let converged = if self.exact {
                    added.is_empty() && failures == 0
                } else {
                    quiet > 0 && added.is_empty() || quiet >= FRUITLESS
                };
                if let Some(ending) = if converged { Some(Ending::Converged) } else { iterations.spent() } {
                    return Ok((best, ending));
                }
            }
            if !added.is_empty() {
                self = self.with(added)?;
            }
        }
        Ok((best, Ending::Stalled))
    }

    /// With further bars, of no area yet.
    fn with(mut self, added: Vec<Bar>) -> Result<Self> {
        let bars = [self.assembly.bars, added].concat();
        self.design.areas.resize(bars.len(), 0.0);
        for forces in self.design.forces.iter_mut() {
            forces.resize(bars.len(), 0.0);
        }
        self.assembly = Assembly::new(self.sizing.task, bars, &self.sizing.held)?;
        // They may bring nodes with them, and those may buckle.
        if !self.exact && self.design.merit.is_finite() {
            let restored = self.sizing.restore(&self.assembly, Design::new(self.design.areas))?;
            self.design = Design { forces: self.design.forces, ..restored };
        }
        Ok(self)
    }

    fn volume(&self, areas: &[f64]) -> f64 {
        self.sizing.task.volume(&self.assembly.bars, areas)
    }

    /// The length by which each area's move is measured.
    fn move_scales(&self) -> impl Iterator<Item = f64> {
        let least = self.design.mean() * ROOM;
        self.design.areas.iter().map(move |area| area + least)
    }

    /// The answer of one program, if it has one, and up to `batch` bars that it would like to have.
    fn solve(&self, batch: usize) -> Result<(Result<Step, Ending>, Vec<Bar>)> {
        let (assembly, areas, mean) = (&self.assembly, &self.design.areas, self.design.mean());
        let Some(response) = assembly.respond(&self.design.stiff(), areas) else {
            return Ok((Err(Ending::Stalled), vec![]));
        };
        let spread = mean * if self.candidates.is_some() { 1.0 } else { 0.01 };
        let units: Vec<f64> = areas.iter().map(|area| area + spread).collect();
        let range = |((area, scale), bar): ((&f64, f64), &Bar)| {
            let least = assembly.task.least_area(bar);
            (area - self.move_limit * scale).max(least)..=area.max(least) + self.move_limit * scale
        };
        let ranges: Vec<_> = areas.iter().zip(self.move_scales()).zip(&assembly.bars).map(range).collect();
        let linearisation =
            Linearisation { assembly, areas, floor: FLOOR * mean, response: &response, units: &units };
        let (step, prices) = linearisation.minimize(&ranges, self.sizing.relaxation, self.tolerance)?;
        let added =
            self.candidates.map(|all| all.best(&assembly.bars, batch, WORTH_ADDING, |bar| prices.worth(bar)));
        Ok((step, added.transpose()?.into_iter().flatten().map(|(_, bar)| bar).collect()))
    }

    /// Moves towards a program's answer, and returns the fraction of the volume that it promised to save.
    fn advance(&mut self, step: Step) -> Result<f64> {
        let (merit, aim) = (self.design.merit, self.volume(&step.areas));
        let moves = self.design.areas.iter().zip(&step.areas).map(|(from, to)| (to - from).abs());
        let stride = moves.zip(self.move_scales()).map(|(change, scale)| change / scale).fold(0.0, f64::max);
        match self.approach(&step.areas)? {
            Some((fraction, design)) => {
                if !self.exact && merit.is_finite() {
                    let faithful = fraction == 1.0 && merit - design.merit > 0.5 * (merit - aim);
                    self.move_limit = if faithful { 2.0 * self.move_limit } else { 0.5 * fraction * stride };
                }
                self.design = design;
            }
            None => self.move_limit = 0.1 * stride,
        }
        if self.sizing.task.limits.stress.is_some() {
            self.design.forces = step.forces;
        }
        let promised = 1.0 - aim / merit;
        let sharp = self.tolerance <= SHARP;
        self.tolerance =
            (SHARPER * promised.min(1.0 - aim / self.design.merit).abs()).clamp(SHARP, self.tolerance);
        // A rough solve may hide a gain as large as itself.
        Ok(promised.max(if sharp { 0.0 } else { step.error }))
    }

    /// The first design, going back from `target` towards the present one, that is better, with the
    /// fraction of the way at which it lies.
    fn approach(&self, target: &[f64]) -> Result<Option<(f64, Design)>> {
        for fraction in [1.0, 0.5, 0.25, 0.1] {
            let between =
                self.design.areas.iter().zip(target).map(|(from, to)| from + fraction * (to - from));
            let design = self.sizing.restore(&self.assembly, Design::new(between.collect()))?;
            if design.merit < self.design.merit || self.design.merit.is_infinite() || self.exact {
                return Ok(Some((fraction, design)));
            }
        }
        Ok(None)
    }
}

impl Sizing<'_> {
    /// Resizes the bars of a cleaned truss, unless as they are they cost no more than `enough`. The first
    /// sound answer is taken once the task's effort is past `most_effort`.
    pub fn repair(&self, truss: &Truss, enough: f64, most_effort: f64) -> Result<Option<Truss>> {
        let (task, limits) = (self.task, &self.task.limits);
        if self.is_modal {
            return modal::repair(task, truss, enough, most_effort);
        }
        let assembly = Assembly::new(task, truss.bars.clone(), &self.held)?;
        if !assembly.carries_loads(&truss.areas) {
            return Ok(None);
        }
        let mut design = Design::new(truss.areas.clone());
        // Scaling proves nothing about stress, and one program settles any limit but buckling.
        if limits.buckling_factor.is_some() && limits.stress.is_none() {
            let restored = self.restore(&assembly, design.clone())?;
            if restored.merit <= enough {
                return Ok(Some(restored.truss(&assembly)));
            }
            if restored.merit <= 2.0 * enough {
                design = restored;
            }
        }
        let mut iterations = Iterations::new(task, REPAIR_ITERATIONS, &|_| {}).until(most_effort);
        Ok(Descent::new(self, assembly, design, None).run(&mut iterations)?.0)
    }

    /// For each bar of a truss that is at its optimum, the derivative of the least volume by the bar's chord.
    pub fn slopes(&self, truss: &Truss) -> Result<Option<Vec<Vec3>>> {
        let assembly = &Assembly::new(self.task, truss.bars.clone(), &self.held)?;
        let design = Design::new(truss.areas.clone());
        let (areas, mean) = (&design.areas, design.mean());
        let Some(response) = &assembly.respond(&design.stiff(), areas) else { return Ok(None) };
        let units: Vec<f64> = areas.iter().map(|area| area + ROOM * mean).collect();
        let ranges: Vec<_> = truss.bars.iter().map(|bar| self.task.least_area(bar)..=f64::INFINITY).collect();
        let linearisation = Linearisation { assembly, areas, floor: FLOOR * mean, response, units: &units };
        let (step, prices) = linearisation.minimize(&ranges, self.relaxation, ROUGH)?;
        Ok(step.ok().map(|step| prices.slopes(&step)))
    }
}
