//! Moves the joints of a truss downhill, within move limits that adapt to each coordinate.

use super::balance::plastic_step;
use super::scheme::Scheme;
use super::shifts::{Room, Shift, shifts};
use super::workshop::{Method, TRIAL_TOLERANCE, Workshop, sizing_for, unless_failed};
use crate::error::Result;
use crate::model::Vec3;

/// The first and the greatest move limit, as shares of the shortest bar at a joint.
const FIRST_LIMIT: f64 = 0.15;
const GREATEST_LIMIT: f64 = 0.4;

/// A coordinate's boldness is multiplied by these if its move keeps its sense, turns back, or was part of a failure.
const GROWTH: f64 = 1.4;
const TURNING: f64 = 0.5;
const FAILING: f64 = 0.35;
const BOLDEST: f64 = 20.0;

/// The effort that one descent may take.
const EFFORT: f64 = 5.0;

/// A descent ends after so many steps in a row that each save less than this share.
const QUIET_STEPS: usize = 4;
const QUIET: f64 = 2e-5;

impl Workshop<'_> {
    /// A sized scheme after up to so many steps of all its joints, or of those `among` some.
    pub fn descend<'a>(
        &self,
        mut scheme: Scheme<'a>,
        among: Option<&[usize]>,
        steps: usize,
    ) -> Result<Scheme<'a>> {
        let shifts = shifts(self.site, &scheme, among);
        let (mut boldness, mut last, mut quiet) = (vec![1.0f64; shifts.len()], vec![0.0; shifts.len()], 0);
        let most_effort = scheme.task.effort.spent() + EFFORT;
        for _ in 0..steps {
            if shifts.is_empty()
                || scheme.task.effort.spent() > most_effort
                || quiet >= QUIET_STEPS
                || self.iterations.are_late()
            {
                break;
            }
            if let (Method::Elastic(like), []) = (self.method, &scheme.slopes[..]) {
                let Some(slopes) = unless_failed(sizing_for(&scheme.task, like).slopes(&scheme.truss))?
                else {
                    break;
                };
                scheme.slopes = slopes;
            }

            let Some((amounts, moved)) = self.step(&scheme, &shifts, &boldness)? else { break };
            let cost = scheme.cost();
            let Some(better) = self.fit(moved, TRIAL_TOLERANCE)?.filter(|moved| moved.cost() < cost) else {
                boldness =
                    boldness.iter().map(|bold| FAILING * bold.min(GREATEST_LIMIT / FIRST_LIMIT)).collect();
                quiet += usize::from(boldness.iter().all(|&bold| bold < 0.1));
                continue;
            };
            for ((bold, last), amount) in boldness.iter_mut().zip(&mut last).zip(amounts) {
                if amount * *last != 0.0 {
                    *bold = if amount * *last > 0.0 { BOLDEST.min(GROWTH * *bold) } else { TURNING * *bold };
                }
                *last = amount;
            }
            quiet = if better.cost() > cost * (1.0 - QUIET) { quiet + 1 } else { 0 };
            scheme = better;
        }
        Ok(scheme)
    }

    /// The amount of each shift, and the scheme so moved but not yet sized.
    fn step<'a>(
        &self,
        scheme: &Scheme<'a>,
        shifts: &[Shift],
        boldness: &[f64],
    ) -> Result<Option<(Vec<f64>, Scheme<'a>)>> {
        let (room, mut moved) = (Room::new(self.site, scheme, 1.0), scheme.clone());
        let limit = |j: usize| room.shortest(&shifts[j]) * GREATEST_LIMIT.min(FIRST_LIMIT * boldness[j]);
        let mut amounts = if let Method::Plastic = self.method {
            let range = |j: usize| [-limit(j), limit(j)].map(|end| room.reach(&shifts[j], end));
            let ranges: Vec<[f64; 2]> = (0..shifts.len()).map(range).collect();
            let Some((amounts, predicted)) = plastic_step(scheme, &room.meeting, shifts, &ranges)? else {
                return Ok(None);
            };
            moved.forces = predicted.forces;
            moved.truss = predicted.truss.unwrap_or(moved.truss);
            amounts
        } else {
            let amount = |j: usize| {
                let wanted = 0.5 * boldness[j] * newton_amount(scheme, &room.meeting, &shifts[j]);
                if wanted.is_finite() {
                    room.reach(&shifts[j], wanted.clamp(-limit(j), limit(j)))
                } else {
                    0.0
                }
            };
            (0..shifts.len()).map(amount).collect()
        };
        for (node, place) in moved.task.model.nodes.iter_mut().zip(room.places_after(shifts, &mut amounts)) {
            node.position = place;
        }
        moved.slopes.clear();
        Ok(Some((amounts, moved)))
    }
}

/// The amount of a shift at which the cost would be least, if it curved as the bars' lengths alone make it.
fn newton_amount(scheme: &Scheme, meeting: &[Vec<usize>], shift: &Shift) -> f64 {
    let (mut slope, mut curvature) = (0.0, 0.0);
    for &(node, direction) in &shift.0 {
        for &index in &meeting[node] {
            let bar = &scheme.truss.bars[index];
            let change: Vec3 = if bar.nodes[1] == node { direction } else { -direction };
            slope += scheme.slopes[index].dot(&change);
            curvature += scheme.truss.areas[index] / scheme.task.length(bar);
        }
    }
    -slope / curvature
}
