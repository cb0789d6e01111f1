//! Improving a buildable design by changing its choices, one at a time and many together.

use rustc_hash::FxHashSet;

use super::Point;
use super::descent::{FINE, ROUGH};
use super::rounding::Frozen;
use super::rows::Wanted;
use super::search::{Found, Search};
use super::table::{Sample, Table};
use crate::error::Result;
use crate::sensitivity::VariableKind;

/// Up to this many choices, the effect of each nearby option is measured and they are combined.
const TABLED: usize = 48;
/// Up to this many, each nearby option is also tried with the continuous variables found anew.
const REFITTED: usize = 24;
/// Options on each side of the present one that a table holds.
const WINDOW: usize = 3;
/// Tables that may bring no gain before the search ends.
const PATIENCE: usize = 3;
const MAX_TABLES: usize = 25;
/// No table is begun that would take a start past this much work.
const TABLE_WORK: f64 = 6e6;
/// With the forces frozen, an option used more than this is not worth an analysis.
const HOPELESS: f64 = 1.5;
/// Analyses that the search for single lighter sections may take.
const LIGHTENING: usize = 3_000;

impl Search<'_> {
    /// Improves the best design by its choices of section and material.
    pub fn polish(&mut self) -> Result<()> {
        let problem = self.problem;
        let choices: Vec<usize> = (0..problem.variables.len()).filter(|&k| self.options(k) > 1).collect();
        let Some(best) = self.best.clone().filter(|_| !choices.is_empty()) else { return Ok(()) };
        let continuous = self.held(&best.point).iter().any(|[low, high]| low < high);
        if continuous && choices.len() <= REFITTED {
            while self.refit(&choices)? {}
        } else if !continuous && choices.len() <= TABLED {
            self.combine(&choices)?;
        }
        self.lighten()
    }

    fn options(&self, variable: usize) -> usize {
        match &self.problem.variables[variable].kind {
            VariableKind::Section(_, options) => options.len(),
            VariableKind::Material(_, options) => options.len(),
            _ => 0,
        }
    }

    fn changed(&self, point: &Point, changes: impl IntoIterator<Item = (usize, usize)>) -> Point {
        let mut point = point.clone();
        changes.into_iter().for_each(|(variable, option)| self.problem.choose(&mut point, variable, option));
        point
    }

    /// Whether the best design is now better than it was, which the caller is told.
    pub fn has_improved(&mut self, before: &Found) -> bool {
        let better = self.best.as_ref().filter(|best| best.score.beats(&before.score, FINE));
        better.inspect(|best| self.tell(&best.point, &best.score)).is_some()
    }

    /// Every other material; or the nearest lighter and heavier sections, next ones first, that have a hope.
    fn nearby(
        &self,
        point: &Point,
        frozen: &Frozen,
        variable: usize,
        [lighter, heavier]: [usize; 2],
    ) -> Vec<usize> {
        let (now, sections) = (point.choices[variable].unwrap_or(0), self.problem.sections(variable));
        if sections.is_empty() {
            return (0..self.options(variable)).filter(|&option| option != now).collect();
        }
        let members = self.problem.variables[variable].members();
        let hope = HOPELESS * frozen.utilization(members, &sections[now].properties).max(1.0);
        let hopeful = |&option: &usize| frozen.utilization(members, &sections[option].properties) <= hope;
        (0..now)
            .rev()
            .filter(hopeful)
            .take(lighter)
            .chain((now + 1..sections.len()).filter(hopeful).take(heavier))
            .collect()
    }

    fn freeze(&mut self, point: &Point) -> Result<Frozen> {
        self.analyse(point, &Wanted::nothing(), |analysis| Ok(Frozen::of(analysis)))
    }

    /// Tries each choice's neighbours with a descent of their own. Returns whether any was better.
    fn refit(&mut self, choices: &[usize]) -> Result<bool> {
        let mut improved = false;
        for &variable in choices {
            let Some(before) = self.best.clone().filter(|_| !self.is_late()) else { return Ok(false) };
            let frozen = self.freeze(&before.point)?;
            for option in self.nearby(&before.point, &frozen, variable, [1, 1]) {
                let trial = self.changed(&before.point, [(variable, option)]);
                if self.score(&trial)?.is_some() {
                    let rest = self.descend(trial.clone(), &self.held(&trial), ROUGH, false)?;
                    if rest.score.utilization < 1.0 + 20.0 * ROUGH
                        && rest.score.objective < before.score.objective * (1.0 - ROUGH)
                    {
                        self.descend(rest.point, &self.held(&trial), FINE, false)?;
                    }
                }
            }
            improved |= self.has_improved(&before);
        }
        Ok(improved)
    }

    /// Measures single changes, predicts their combinations, and analyses the most promising. Where
    /// none is better, it goes on from the nearest miss, whose table is more accurate around it.
    fn combine(&mut self, choices: &[usize]) -> Result<()> {
        let Some(mut centre) = self.best.as_ref().map(|best| best.point.clone()) else { return Ok(()) };
        let (mut seen, mut idle) = (FxHashSet::default(), 0);
        for _ in 0..MAX_TABLES {
            let afforded =
                (self.analyses + 2 * WINDOW * choices.len()) as f64 * self.problem.work() < TABLE_WORK;
            let Some(before) = self.best.clone().filter(|_| idle < PATIENCE && afforded && !self.is_late())
            else {
                break;
            };
            let (frozen, base) = self.analyse(&centre, &Wanted::nothing(), |analysis| {
                Ok((Frozen::of(analysis), Sample::of(analysis)))
            })?;
            let mut samples = vec![];
            for (variable, option) in choices
                .iter()
                .flat_map(|&k| self.nearby(&centre, &frozen, k, [WINDOW; 2]).into_iter().map(move |o| (k, o)))
                .collect::<Vec<_>>()
            {
                let sample = self.attempt(
                    &self.changed(&centre, [(variable, option)]),
                    &Wanted::nothing(),
                    |analysis| Ok(Sample::of(analysis)),
                )?;
                samples.extend(sample.map(|sample| ((variable, option), sample)));
            }
            let ceiling = if before.score.is_feasible() { before.score.objective } else { f64::INFINITY };
            let table = Table::new(&base, &samples);
            let mut nearest = None::<(f64, Point)>;
            for changes in table.promising(ceiling, &|changes| {
                !seen.contains(&self.changed(&centre, changes.iter().copied()).choices)
            }) {
                let trial = self.changed(&centre, changes);
                let merit = self.score(&trial)?.map_or(f64::INFINITY, |score| table.merit(&score));
                seen.insert(trial.choices.clone());
                nearest = nearest.filter(|(least, _)| *least <= merit).or(Some((merit, trial)));
            }
            (centre, idle) = match (self.has_improved(&before), &self.best, nearest) {
                (true, Some(best), _) => (best.point.clone(), 0),
                (.., Some((merit, miss))) if merit.is_finite() => (miss, idle + 1),
                _ => break,
            };
        }
        Ok(())
    }

    /// Takes single sections down for as long as the limits allow.
    fn lighten(&mut self) -> Result<()> {
        let (budget, groups) = (self.analyses + LIGHTENING, self.catalogued());
        let Some(mut before) =
            self.best.clone().filter(|best| best.score.is_feasible() && !groups.is_empty())
        else {
            return Ok(());
        };
        let (mut frozen, mut unchanged) = (self.freeze(&before.point)?, 0);
        for &variable in groups.iter().cycle() {
            self.cut_short |= self.analyses > budget;
            if unchanged == groups.len() || self.analyses > budget || self.is_late() {
                break;
            }
            unchanged += 1;
            let (members, sections) =
                (self.problem.variables[variable].members(), self.problem.sections(variable));
            let mut options = self.nearby(
                &before.point,
                &frozen,
                variable,
                [if groups.len() > TABLED { usize::MAX } else { WINDOW }, 0],
            );
            if groups.len() > TABLED {
                // Among many groups, one alone sheds little of its force by growing lighter.
                options.retain(|&option| frozen.utilization(members, &sections[option].properties) < 1.15);
                options.truncate(2);
            }
            for option in options {
                self.score(&self.changed(&before.point, [(variable, option)]))?;
            }
            if let Some(best) = self.best.clone().filter(|best| best.point != before.point) {
                self.tell(&best.point, &best.score);
                (frozen, before, unchanged) = (self.freeze(&best.point)?, best, 0);
            }
        }
        Ok(())
    }
}
