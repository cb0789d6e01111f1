//! Areas for given bars that meet the elastic limits, by enlarging them.

use std::ops::Range;

use super::assembly::{Assembly, Response};
use super::task::Task;
use super::truss::Truss;
use crate::error::{Error, Result};
use crate::linalg::add_scaled;
use crate::model::Vec3;

/// Every bar is this much of the mean area stiffer than its own area makes it. Where bars have
/// vanished, that settles the forces and keeps the modes of mere rounding error out of the limits.
pub const FLOOR: f64 = 1e-7;

/// A design that is this near a limit meets it, as far as the search is concerned.
const MET: f64 = 1e-9;

/// Where scaling adds no more than this fraction of the volume, nothing cheaper is looked for.
const SLIGHT: f64 = 1e-6;

/// The surpluses of stiffness that are worth scaling away, and small enough to trust.
const SURPLUSES: Range<f64> = 1e-4..0.5;

/// Padding moves the forces, so each try adds this many times what seems to be lacking.
const OVERSHOOTS: [f64; 6] = [1.1, 1.5, 2.0, 4.0, 8.0, 16.0];

/// Where the response is not in proportion to the areas, scaling takes a few tries.
pub const SCALINGS: usize = 6;

/// How the bars of a task are sized.
pub struct Sizing<'a> {
    pub task: &'a Task<'a>,
    /// The directions in which nodes are taken to be held.
    pub held: Vec<(usize, Vec3)>,
    /// The factor by which the elastic limits are relaxed, where they cannot be met.
    pub relaxation: f64,
    /// Whether only the modes near the limits are bounded, and not the whole matrices.
    pub is_modal: bool,
}

/// An area for each bar of an assembly.
#[derive(Clone)]
pub struct Design {
    pub areas: Vec<f64>,
    /// For each load, the forces that tell how much a bar matters.
    pub forces: Vec<Vec<f64>>,
    /// The objective, or infinity unless the limits are known to be met.
    pub merit: f64,
}

impl Design {
    pub fn new(areas: Vec<f64>) -> Self {
        Self { areas, forces: vec![], merit: f64::INFINITY }
    }

    pub fn mean(&self) -> f64 {
        self.areas.iter().sum::<f64>() / self.areas.len() as f64
    }

    /// The areas with the floor.
    pub fn stiff(&self) -> Vec<f64> {
        let floor = FLOOR * self.mean();
        self.areas.iter().map(|area| area + floor).collect()
    }

    /// With `amount` times `growth` more area.
    fn grown(&self, amount: f64, growth: &[f64]) -> Self {
        let mut areas = self.areas.clone();
        add_scaled(&mut areas, amount, growth);
        Self::new(areas)
    }

    /// As a design that meets the limits with this response.
    fn proved(self, assembly: &Assembly, response: Response) -> Self {
        Self { merit: assembly.task.volume(&assembly.bars, &self.areas), forces: response.forces, ..self }
    }

    pub fn truss(&self, assembly: &Assembly) -> Truss {
        Truss::new(assembly.task, assembly.bars.clone(), self.stiff(), &self.forces)
    }
}

pub fn needs_no_bars() -> Error {
    let message = "these limits are met with bars of no area: nothing is loaded, compressed or given mass; \
                   add a load or a nodal mass at a free node, or a limit on stress or compliance";
    Error::unsolvable("NO_BARS_NEEDED", message)
}

impl Sizing<'_> {
    /// The design, enlarged until it meets the elastic limits if that can be done.
    pub fn restore(&self, assembly: &Assembly, design: Design) -> Result<Design> {
        let (task, before) = (self.task, self.task.volume(&assembly.bars, &design.areas));
        let scaled = self.scaled(assembly, &design);
        let merit = scaled.as_ref().map_or(f64::INFINITY, |scaled| scaled.merit);
        let padded = (merit > before * (1.0 + SLIGHT)).then(|| self.padded(assembly, &design)).flatten();
        task.control.check()?;
        Ok(padded.filter(|padded| padded.merit < merit).or(scaled).unwrap_or(design))
    }

    /// The design with all its areas in proportion, which suits a shortfall of the whole truss.
    fn scaled(&self, assembly: &Assembly, design: &Design) -> Option<Design> {
        let (task, limits) = (self.task, self.task.limits.relaxed(self.relaxation));
        let proportional = !task.has_self_weight() && !task.has_springs() && limits.frequency.is_none();
        let scaled = |scale: f64| design.grown(scale - 1.0, &design.areas);
        let (mut scale, mut last, mut met) = (1.0, None, None);
        for _ in 0..SCALINGS {
            let trial = scaled(scale);
            let stiff = trial.stiff();
            let Some((deficit, response)) = assembly.deficit(&stiff, &trial.areas, &stiff, &limits) else {
                break;
            };
            // A surplus is given back, unless stress or a member that stays may be what needs it.
            let wasteful = limits.stress.is_none() && !task.keeps_members() && SURPLUSES.contains(&-deficit);
            if deficit <= MET && !wasteful {
                return Some(trial.proved(assembly, response));
            }
            if proportional {
                return Some(scaled(1.0 + deficit).proved(assembly, response));
            }
            if deficit <= MET {
                met = Some(trial.proved(assembly, response));
            }
            let Some(next) = next_scale(&mut last, scale, 1.0 + deficit) else { break };
            scale = next;
        }
        met
    }

    /// The design with thin bars given as much as the rest. Where a few hairlines are what buckles or
    /// rings, that costs next to nothing, and scaling could cost many times the volume.
    fn padded(&self, assembly: &Assembly, design: &Design) -> Option<Design> {
        let (limits, mean) = (self.task.limits.relaxed(self.relaxation), design.mean());
        let growth: Vec<f64> = design.areas.iter().map(|area| area + mean).collect();
        let mut amount = 0.0;
        for overshoot in OVERSHOOTS {
            let trial = design.grown(amount, &growth);
            let (deficit, response) = assembly.deficit(&trial.stiff(), &trial.areas, &growth, &limits)?;
            if deficit <= 0.0 {
                return Some(trial.proved(assembly, response));
            }
            amount += overshoot * deficit;
        }
        None
    }
}

/// The next scale of the areas to try, so that a utilisation falls to 1: by the secant through the
/// `last` try, in logarithms. `None` if scaling hardly lowers it.
pub fn next_scale(last: &mut Option<(f64, f64)>, scale: f64, utilization: f64) -> Option<f64> {
    const LEAST_SLOPE: f64 = 1e-3;
    const OVERSHOOT: f64 = 1.001;
    let secant = |(before, was): (f64, f64)| (was / utilization).ln() / (scale / before).ln() / OVERSHOOT;
    let slope = last.replace((scale, utilization)).map_or(1.0, secant);
    let next = scale * utilization.powf(slope.recip());
    (slope > LEAST_SLOPE && next.is_finite()).then_some(next)
}
