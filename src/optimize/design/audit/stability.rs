//! The elastic stability of the whole structure, and of each beam between its ends.
//!
//! Every load gets a cheap estimate of its buckling factor. Only those that might cross a threshold get a refined mesh,
//! or a nonlinear path.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use super::coverage::{AuditedLoad, TOLERANCE};
use super::snap_through::{axial_growths, drift, greatest_rotation};
use crate::analysis::{Response, Structure};
use crate::error::{Error, Result, Warning, list_some};
use crate::model::{LoadIndex, Model};

/// Below this buckling factor, second-order effects pass about 10%. It is the bound of EN 1993-1-1, 5.2.1.
const SECOND_ORDER_BELOW: f64 = 10.0;
/// Below this one, an imperfection in the shape of the mode grows five times or more.
const NEAR_BUCKLING: f64 = 1.25;
/// The true factor is no less than this share of the estimate: one element puts a strut's load up to 22% too high.
const ESTIMATE_ERROR: f64 = 0.8;
/// The loads that get a dear analysis even if no warning is likely to turn on it.
const MOST_REFINED: usize = 3;
/// Among more loads than that, one bounds the others. A bound below this is too rough to choose the paths by.
const CLEAR_OF_PATHS: f64 = 4.0;
/// A von Mises truss snaps at a fifth of its linear buckling load. Loads up to four times as safe are looked at.
const SNAP_THROUGH_BELOW: f64 = 20.0;
/// Axial forces that grow by less than this share leave the linear factor about right.
const NO_GROWTH: f64 = 0.01;
/// A load's nearness to its limit point is its share of linear buckling, plus this many times that growth. Its path is
/// followed if that passes the second number, as it does for a von Mises truss at 40% of its limit load.
const GROWTH_WEIGHT: f64 = 8.0;
const NEAR_LIMIT_POINT: f64 = 0.7;
/// The likeliest few loads are followed from this nearness on, since large rotations alone can take a third off the
/// linear factor, as in a deep arch that is loaded on one side.
const WORTH_FOLLOWING: f64 = 1.0 / 3.0;
/// That takes rotations of more than this, amplified for the nearness to buckling. A building's are about 0.02.
const LARGE_ROTATION: f64 = 0.05;
/// A member is named if its compression does this share of the work that the worst one's does on the mode.
const TAKES_PART: f64 = 0.2;

/// One load, with bounds on its linear buckling factor.
#[derive(Clone, Copy)]
struct Estimate {
    audited: AuditedLoad,
    whole: Whole,
    /// The least of the beams' pin-ended Euler factors.
    of_beams: f64,
}

/// A buckling factor with one element in each member.
#[derive(Clone, Copy)]
struct Whole {
    factor: f64,
    /// Whether it is only a lower bound on that, which another load nearly has.
    is_bound: bool,
}

impl Estimate {
    fn least(&self) -> f64 {
        self.whole.factor.min(self.of_beams)
    }

    /// Its nearness to a limit point, if its axial forces have this `growth`.
    fn nearness(&self, growth: f64) -> f64 {
        if growth > NO_GROWTH {
            self.least().recip() + GROWTH_WEIGHT * growth
        } else {
            self.whole.factor.recip()
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Failure {
    Buckles,
    SnapsThrough,
}

pub struct Instability {
    load: LoadIndex,
    factor: f64,
    failure: Failure,
    members: Vec<String>,
}

impl Instability {
    pub fn warning(self, model: &Model) -> Warning {
        let (how, remedy) = match self.failure {
            Failure::Buckles => ("buckles", "a buckling or a critical limit"),
            Failure::SnapsThrough => ("snaps through or buckles on its nonlinear path", "a critical limit"),
        };
        let message = format!(
            "the design does not carry load {}: it {how} at a factor of {:.3}{}; add {remedy}",
            model.loads[self.load.0].id,
            self.factor,
            self.place()
        );
        Warning::new("UNSTABLE_UNDER_LOAD", message).at_members(self.members)
    }

    fn place(&self) -> String {
        if self.members.is_empty() {
            String::new()
        } else {
            format!(", mainly in members {}", list_some(&self.members))
        }
    }
}

pub struct Stability<'a, 'm> {
    structure: &'a Structure<'m>,
    /// The least first.
    estimates: Vec<Estimate>,
}

impl<'a, 'm> Stability<'a, 'm> {
    pub fn estimate(structure: &'a Structure<'m>, loads: &[AuditedLoad]) -> Result<Self> {
        let (model, mut estimates) = (structure.model, vec![]);
        let loads = || loads.iter().filter(|audited| !model.loads[audited.load.0].cases.is_empty());
        let wholes = whole_factors(structure, &loads().map(|audited| audited.load.0).collect::<Vec<_>>())?;
        for (&audited, whole) in loads().zip(wholes) {
            structure.control.check()?;
            let solution = structure.solution(audited.load.0)?;
            let (response, mut of_beams) =
                (Response { steady: Some(solution), seismic: vec![] }, f64::INFINITY);
            for (member, beam) in structure.stiffness.mesh.formulations.iter().enumerate() {
                if beam.member.is_beam() {
                    let compression = response.member(beam, member).axial(-1.0).1.max(0.0);
                    of_beams = of_beams.min(
                        PI * PI * beam.least_rigidity(model) / (beam.length.powi(2) * compression.abs()),
                    );
                }
            }
            estimates.push(Estimate { audited, whole, of_beams });
        }
        estimates.sort_by(|a, b| a.least().total_cmp(&b.least()));
        Ok(Self { structure, estimates })
    }

    /// Linear buckling below a load.
    pub fn buckling(&self) -> Result<Option<Instability>> {
        self.lowest_below(1.0, |audited| !audited.is_path_stable)
    }

    pub fn second_order_effects(&self) -> Result<Option<Warning>> {
        let Some(found) = self.lowest_below(SECOND_ORDER_BELOW, |audited| audited.is_first_order)? else {
            return Ok(None);
        };
        let load = &self.structure.model.loads[found.load.0];
        let effect = match found.factor {
            factor if factor > 1.0 + TOLERANCE => format!("grow about {:.2} times", factor / (factor - 1.0)),
            _ => "grow without bound".to_owned(),
        };
        let remedy = match load.is_static() {
            true => "set second_order on the stress and displacement limits",
            false => "a seismic peak is always linear, so allow for that in the limits",
        };
        let message = format!(
            "the limits use first-order forces, but load {} has a linear buckling factor of {:.2}{}, so bending and sway \
             in that mode {effect}; {remedy}, or add a buckling limit of {SECOND_ORDER_BELOW}",
            load.id,
            found.factor,
            found.place()
        );
        Ok(Some(Warning::new("SECOND_ORDER_MATTERS", message).at_members(found.members)))
    }

    /// A code check passes right up to buckling in a mode that its loads do not excite. A limit that asks for a margin
    /// of its own has the last word.
    pub fn near_buckling(&self) -> Result<Option<Warning>> {
        let counts = |audited: &AuditedLoad| audited.is_code_checked && audited.stability_factor <= 1.0;
        let Some(found) = self.lowest_below(NEAR_BUCKLING, counts)? else { return Ok(None) };
        let message = format!(
            "load {} has a linear buckling factor of only {:.2}{}, and the code check has no imperfection in the shape of \
             that mode; add a buckling limit with the margin that one would need",
            self.structure.model.loads[found.load.0].id,
            found.factor,
            found.place()
        );
        Ok(Some(Warning::new("NEAR_BUCKLING", message).at_members(found.members)))
    }

    /// A critical point on a nonlinear path, below the load and below any linear buckling that is `known`.
    pub fn snap_through(&self, known: Option<&Instability>) -> Result<Option<Instability>> {
        let is_open =
            |estimate: &&Estimate| !estimate.audited.is_path_stable && estimate.least() < SNAP_THROUGH_BELOW;
        let open: Vec<&Estimate> = self.estimates.iter().filter(is_open).collect();
        if open.is_empty() || known.is_some_and(|known| known.factor == 0.0) {
            return Ok(None);
        }

        // The loads for which it may matter, the likeliest first.
        let loads: Vec<LoadIndex> = open.iter().map(|estimate| estimate.audited.load).collect();
        let mut suspects = vec![];
        for (estimate, growth) in open.into_iter().zip(axial_growths(self.structure, &loads)?) {
            if growth <= NO_GROWTH && (known.is_some() || self.keeps_its_shape(estimate)?) {
                continue;
            }
            let mut estimate = *estimate;
            if estimate.whole.is_bound && estimate.whole.factor < CLEAR_OF_PATHS {
                estimate.whole =
                    Whole { factor: whole_factor(self.structure, estimate.audited.load.0)?, is_bound: false };
            }
            if estimate.nearness(growth) > WORTH_FOLLOWING {
                suspects.push((estimate.nearness(growth), estimate.audited.load));
            }
        }
        suspects.sort_by(|a, b| b.0.total_cmp(&a.0));

        // One finding is enough, and beside a known one only the likeliest is followed.
        let bound = known.map_or(1.0, |known| known.factor) * (1.0 - TOLERANCE);
        let near = suspects.partition_point(|(nearness, _)| *nearness > NEAR_LIMIT_POINT);
        for (_, load) in suspects.into_iter().take(if known.is_some() { 1 } else { near.max(MOST_REFINED) }) {
            if let Some(factor) = self.structure.instability_below(load.0, bound)? {
                let members = self.linear(load)?.members;
                return Ok(Some(Instability { load, factor, failure: Failure::SnapsThrough, members }));
            }
        }
        Ok(None)
    }

    /// Whether a load rotates nothing enough for the change of shape to count.
    fn keeps_its_shape(&self, estimate: &Estimate) -> Result<bool> {
        let rotation = greatest_rotation(self.structure, estimate.audited.load)?;
        Ok(rotation < LARGE_ROTATION * (1.0 - estimate.whole.factor.recip()))
    }

    /// A linear buckling factor below a threshold, if any of some loads has one.
    fn lowest_below(
        &self,
        threshold: f64,
        counts: impl Fn(&AuditedLoad) -> bool,
    ) -> Result<Option<Instability>> {
        let (mut lowest, mut bound) = (None, threshold * (1.0 - TOLERANCE));
        let is_open =
            |estimate: &&Estimate| counts(&estimate.audited) && ESTIMATE_ERROR * estimate.least() < bound;
        let mut open: Vec<usize> =
            self.estimates.iter().filter(is_open).map(|it| it.audited.load.0).collect();
        for refined in 1.. {
            let Some(&load) = open.first() else { break };
            let found = self.linear(LoadIndex(load))?;
            if found.factor < bound {
                (bound, lowest) = (found.factor, Some(found));
            }

            // Beside a finding only the likeliest are looked at, and a Cholesky factor clears most.
            open.remove(0);
            open.truncate(if lowest.is_some() { MOST_REFINED.saturating_sub(refined) } else { open.len() });
            if refined == 1 && bound > 0.0 {
                let clearly_below = bound * if lowest.is_some() { 1.0 - TOLERANCE } else { 1.0 };
                open = self.structure.loads_that_may_buckle(&open, clearly_below)?;
            }
        }
        Ok(lowest)
    }

    /// A load's first linear buckling mode, on a mesh that is refined for it.
    fn linear(&self, load: LoadIndex) -> Result<Instability> {
        let found = |factor, members| Ok(Instability { load, factor, failure: Failure::Buckles, members });
        let buckling = match self.structure.buckling(load.0, 1) {
            Ok(buckling) if buckling.factors.is_empty() => return found(f64::INFINITY, vec![]),
            Ok(buckling) => buckling,
            Err(error) if topples(&error) => return found(0.0, error.members),
            Err(error) => return Err(error),
        };

        // The members whose compression does most of the work on it.
        let (mesh, shape) = (&buckling.mesh, buckling.shape(0));
        let work = |(member, tension): (usize, f64)| {
            let formulation = &mesh.formulations[member];
            let drifts =
                mesh.segments(member).map(|segment| drift(formulation, segment.nodes, &shape).norm_squared());
            (member, -tension * drifts.sum::<f64>() * mesh.segment_count(member) as f64 / formulation.length)
        };
        let mut works: Vec<(usize, f64)> =
            buckling.statics.tensions().into_iter().enumerate().map(work).collect();
        works.sort_by(|a, b| b.1.total_cmp(&a.1));
        let chief = works.iter().take_while(|(_, work)| *work > 0.0 && *work >= TAKES_PART * works[0].1);
        found(buckling.factors[0], chief.map(|&(member, _)| mesh.model.members[member].id.clone()).collect())
    }
}

fn whole_factor(structure: &Structure, load: usize) -> Result<f64> {
    match structure.buckling_of(load, 1, &vec![1; structure.model.members.len()]) {
        Ok(buckling) => Ok(buckling.factors.first().copied().unwrap_or(f64::INFINITY)),
        Err(error) if topples(&error) => Ok(0.0),
        Err(error) => Err(error),
    }
}

/// That of each of some loads, or a bound on it.
fn whole_factors(structure: &Structure, loads: &[usize]) -> Result<Vec<Whole>> {
    let mut factors = BTreeMap::new();
    let mut open =
        if loads.len() > MOST_REFINED { structure.most_compressive_first(loads)? } else { loads.to_vec() };
    let mut level = if loads.len() > MOST_REFINED { f64::INFINITY } else { 0.0 };
    while !open.is_empty() {
        let load = open.remove(0);
        let own = whole_factor(structure, load)?;
        factors.insert(load, Whole { factor: own, is_bound: false });

        // Those that are cleared at a level a little below it stand a little above it, so that it stays the likeliest.
        let lower = (own * (1.0 - TOLERANCE)).min(SNAP_THROUGH_BELOW);
        if lower < level && lower > 1.0 {
            let bound = Whole { factor: lower * (1.0 + 2.0 * TOLERANCE), is_bound: true };
            factors.extend(open.iter().map(|&other| (other, bound)));
            (open, level) = (structure.unstable_on(&structure.stiffness, &open, lower)?, lower);
        }
    }
    Ok(loads.iter().map(|load| factors[load]).collect())
}

/// Whether a buckling analysis found that compression drives a mechanism, whose factor is 0.
fn topples(error: &Error) -> bool {
    error.reason == "MECHANISM"
}
