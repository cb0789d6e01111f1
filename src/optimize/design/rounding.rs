//! From a relaxed design to listed sections that meet the limits.

use super::Point;
use super::analysis::Analysis;
use super::descent::{FINE, ROUGH};
use super::grades::{Demands, demands};
use super::rows::Wanted;
use super::search::{Found, Search};
use crate::error::Result;
use crate::model::Model;
use crate::sections::Properties;

/// Sections are fixed in about this many batches, and the rest make up for each batch.
const BATCHES: usize = 4;
/// While others can still make up for it, a section this much too small is near enough.
const SLACK: f64 = 0.02;
/// A beam's section may be this much less stiff than the relaxed one, which is the best of the list.
const SOFTER: f64 = 0.75;
/// Making up for a section is dear if it adds this share to the objective.
const DEAR: f64 = 0.01;

/// A design's members and their forces, frozen, against which other sections can be tried.
pub struct Frozen {
    model: Model,
    demands: Demands,
}

impl Frozen {
    pub fn of(analysis: &Analysis) -> Self {
        Self { model: analysis.scene.structure.model.clone(), demands: demands(analysis) }
    }

    /// The greatest utilisation of these members' own limits in another section.
    pub fn utilization(&self, members: &[usize], section: &Properties) -> f64 {
        let of = |&index: &usize| {
            let member = &self.model.members[index];
            let (length, material) = (self.model.length(member), &self.model.materials[member.material]);
            self.demands[index]
                .iter()
                .map(move |(demand, _)| demand.utilization(section, length, material, 0.0))
        };
        members.iter().flat_map(of).fold(0.0, f64::max)
    }
}

impl Search<'_> {
    /// The variables that choose a section.
    pub fn catalogued(&self) -> Vec<usize> {
        (0..self.problem.variables.len()).filter(|&k| !self.problem.sections(k).is_empty()).collect()
    }

    /// The problem's bounds, with every choice of section held where it is.
    pub fn held(&self, point: &Point) -> Vec<[f64; 2]> {
        let mut bounds = self.problem.bounds.clone();
        self.catalogued().into_iter().for_each(|k| bounds[k] = [point.values[k]; 2]);
        bounds
    }

    /// Analyses a start with the options nearest to the model's own sections, to fall back on if time runs out.
    pub fn keep_given(&mut self, start: &Point) -> Result<()> {
        let (problem, mut point) = (self.problem, start.clone());
        for k in self.catalogued() {
            let own =
                &problem.model.sections[problem.model.members[problem.variables[k].members()[0]].section];
            let options = problem.sections(k);
            let enough =
                options.iter().position(|option| option.properties.area >= start.values[k] * (1.0 - 1e-9));
            let same = options.iter().position(|option| option.shape == own.shape);
            problem.choose(&mut point, k, same.or(enough).unwrap_or(options.len() - 1));
        }
        self.given = self
            .problem
            .analyse(&point, &Wanted::nothing(), self.control, |analysis| Ok(analysis.score()))
            .ok()
            .map(|score| Found { point, score });
        self.analyses += 1;
        self.control.check()
    }

    /// Rounds a relaxed design, the heaviest groups first, then raises sections until the limits hold.
    pub fn round(&mut self, mut point: Point) -> Result<()> {
        let (problem, mut open) = (self.problem, self.catalogued());
        let length = |k: usize| {
            problem.variables[k]
                .members()
                .iter()
                .map(|&member| problem.model.length(&problem.model.members[member]))
                .sum::<f64>()
        };
        open.sort_by(|&a, &b| (point.values[a] * length(a)).total_cmp(&(point.values[b] * length(b))));
        let (batch, mut bounds) = (open.len().div_ceil(BATCHES), problem.bounds.clone());
        while !open.is_empty() {
            let fixing = open.split_off(if self.is_late() { 0 } else { open.len().saturating_sub(batch) });
            self.snap(&mut point, &fixing, if open.is_empty() { 0.0 } else { SLACK })?;
            fixing.into_iter().for_each(|k| bounds[k] = [point.values[k]; 2]);
            if !open.is_empty() {
                point = self.make_up(point, &mut bounds, BATCHES)?;
            }
        }
        point = self.descend(point, &bounds, FINE, false)?.point;
        self.repair(point)
    }

    /// Lets the free variables make up for the sections that are fixed. Where one falls so short that they
    /// could do that only at great cost, it is raised.
    fn make_up(&mut self, point: Point, bounds: &mut [[f64; 2]], rounds: usize) -> Result<Point> {
        let fixed: Vec<usize> =
            self.catalogued().into_iter().filter(|&k| bounds[k][0] == bounds[k][1]).collect();
        let mut rising = bounds.to_vec();
        fixed.iter().for_each(|&k| rising[k][1] = self.problem.bounds[k][1]);
        let mut free = self.descend(point.clone(), &rising, ROUGH, false)?;
        let raising = rounds > 0 && !self.is_late();
        let (risen, stayed): (Vec<usize>, Vec<usize>) = fixed
            .into_iter()
            .partition(|&k| raising && free.point.values[k] > point.values[k] * (1.0 + ROUGH));
        stayed.into_iter().for_each(|k| free.point.values[k] = point.values[k]);
        if risen.is_empty() {
            return Ok(free.point);
        }
        let held = self.descend(point, bounds, ROUGH, false)?;
        if held.score.utilization < 1.0 + 20.0 * ROUGH
            && held.score.objective < (1.0 + DEAR) * free.score.objective
        {
            return Ok(held.point);
        }
        self.snap(&mut free.point, &risen, 0.0)?;
        risen.into_iter().for_each(|k| bounds[k] = [free.point.values[k]; 2]);
        self.make_up(free.point, bounds, rounds - 1)
    }

    /// Gives each of these variables the lightest option that does what its relaxed section does, or
    /// else the one that comes nearest.
    pub fn snap(&mut self, point: &mut Point, variables: &[usize], slack: f64) -> Result<()> {
        let (problem, frozen) =
            (self.problem, self.analyse(point, &Wanted::nothing(), |analysis| Ok(Frozen::of(analysis)))?);
        for &k in variables {
            let (members, options) = (problem.variables[k].members(), problem.sections(k));
            let relaxed = frozen.model.sections[frozen.model.members[members[0]].section].properties;
            let bends = members.iter().any(|&member| frozen.model.members[member].is_beam());
            let shortfall = |option: usize| {
                let section = &options[option].properties;
                let softness = if bends && section.inertia[0] > 0.0 {
                    SOFTER * relaxed.inertia[0] / section.inertia[0]
                } else {
                    0.0
                };
                (relaxed.area / section.area)
                    .max(softness)
                    .max(frozen.utilization(members, section))
                    .max(1.0 + slack + 1e-6)
            };
            problem.choose(
                point,
                k,
                (0..options.len()).min_by(|&a, &b| shortfall(a).total_cmp(&shortfall(b))).unwrap_or(0),
            );
        }
        Ok(())
    }
}
