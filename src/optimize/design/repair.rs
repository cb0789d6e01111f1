//! Raising the sections of a rounded design until it meets the limits.

use super::Point;
use super::analysis::Analysis;
use super::descent::FINE;
use super::rounding::Frozen;
use super::rows::{FEASIBLE, Wanted};
use super::search::Search;
use crate::error::Result;
use crate::sections::Section;

/// Among more choices than this, a failing member is raised at once, without a descent to find a cheaper way.
const MANY: usize = 48;
const MAX_DESCENTS: usize = 30;
const MAX_RAISES: usize = 60;
/// A raised member draws more force, so each round of raising leaves this much more to spare.
const SPARE: f64 = 0.002;

impl Search<'_> {
    /// Looks for a design that meets the limits, with no section lighter than this one's.
    pub fn repair(&mut self, mut point: Point) -> Result<()> {
        if self.catalogued().len() > MANY {
            self.raise(&mut point, false)?;
        }
        for _ in 0..MAX_DESCENTS {
            if self.has_feasible() || self.is_late() {
                break;
            }
            let (mut bounds, before) = (self.problem.bounds.clone(), point.clone());
            self.catalogued().into_iter().for_each(|k| bounds[k][0] = point.values[k]);
            point = self.descend(point, &bounds, FINE, false)?.point;
            let grown: Vec<usize> =
                self.catalogued().into_iter().filter(|&k| point.values[k] > before.values[k]).collect();
            if grown.is_empty() {
                break;
            }
            self.snap(&mut point, &grown, 0.0)?;
            point = self.descend(point.clone(), &self.held(&point), FINE, false)?.point;
        }
        self.raise(&mut point, true)
    }

    fn has_feasible(&self) -> bool {
        self.best.as_ref().is_some_and(|best| best.score.is_feasible())
    }

    /// Raises the members that fail their own limits, again and again. Where none does and the structure
    /// still fails, `all` raises every one.
    fn raise(&mut self, point: &mut Point, all: bool) -> Result<()> {
        let problem = self.problem;
        for round in 0..MAX_RAISES {
            if self.has_feasible() {
                break;
            }
            let look = |analysis: &Analysis| Ok((Frozen::of(analysis), analysis.score()));
            let Some((frozen, score)) = self.attempt(point, &Wanted::nothing(), look)? else { break };
            let used = |k: usize, section: &Section| {
                frozen.utilization(problem.variables[k].members(), &section.properties)
            };
            let (before, choices) = (point.clone(), self.catalogued());
            let fails =
                |&k: &usize| problem.section_at(&before, k).is_some_and(|now| used(k, now) > 1.0 + FEASIBLE);
            let failing: Vec<usize> = choices.iter().copied().filter(fails).collect();
            let whole = all && failing.is_empty() && !score.is_feasible();
            for &k in if whole { &choices } else { &failing } {
                let (options, least) =
                    (problem.sections(k), before.values[k] * if whole { score.utilization } else { 1.0 });
                let suits = |option: &usize| {
                    options[*option].properties.area >= least
                        && used(k, &options[*option]) * (1.0 + SPARE * round as f64) <= 1.0
                };
                let heavier = before.choices[k].unwrap_or(0)..options.len();
                problem.choose(point, k, heavier.into_iter().find(suits).unwrap_or(options.len() - 1));
            }
            if *point == before {
                break;
            }
        }
        Ok(())
    }
}
