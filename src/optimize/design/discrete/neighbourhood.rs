//! The options within reach of a design, and the knapsack that its rows make of them.

use std::rc::Rc;

use fastrand::Rng;

use super::catalogue::{Catalogue, Selection};
use super::knapsack::{Item, Knapsack, Packing};
use super::policy::Policy;
use super::separable::{HOPELESS, Row, Separable};
use crate::optimize::design::constraints::{FEASIBLE, LimitIndex};

/// Beyond the move limit, so many more sections that have a hope are taken on each side.
const BEYOND_REACH: usize = 2;

pub struct Neighbourhood<'a> {
    /// For each choice, its options within reach, and the place among them of the centre's own.
    pub windows: Vec<Vec<usize>>,
    pub centre: Vec<usize>,
    pub items: Vec<Item>,
    /// As shares of the centre's objective, above it.
    pub costs: Vec<Vec<f64>>,
    pub rows: Vec<&'a Row>,
    excesses: Vec<f64>,
}

/// What a step may do.
pub struct Reach<'a> {
    /// The move limit on the logarithm of each area.
    pub move_limit: f64,
    /// The choices that have none, since they may have to share a section.
    pub unlimited: &'a [bool],
    /// Rows that failed in other designs.
    pub cuts: &'a [Rc<Row>],
    /// A design that is known to hold, which they must not cut off.
    pub feasible: Option<&'a [usize]>,
}

impl<'a> Neighbourhood<'a> {
    pub fn new(catalogue: &Catalogue, centre: &'a Separable, reach: &Reach<'a>) -> Self {
        let mut rows: Vec<&Row> = centre.rows.iter().map(|row| &**row).collect();
        let mut excesses: Vec<f64> = rows.iter().map(|row| row.excess).collect();
        let mut owned = vec![vec![]; catalogue.choices.len()];
        for &row in &rows {
            for &choice in &row.owners {
                owned[choice].push(row);
            }
        }

        // A cut is lowered to where it agrees with what is known.
        for cut in reach.cuts.iter().filter(|cut| centre.rows.iter().all(|own| !Rc::ptr_eq(own, cut))) {
            let at_centre =
                cut.excess_at(catalogue, &centre.selection) - centre.score.utilization.ln().max(0.0);
            let at_feasible = reach.feasible.map_or(0.0, |selection| cut.excess_at(catalogue, selection));
            rows.push(cut);
            excesses.push(cut.excess - at_centre.max(at_feasible).max(0.0));
        }

        // The options, and their effects.
        let window = |(choice, owned): (usize, &Vec<&Row>)| {
            let move_limit = if reach.unlimited[choice] { f64::INFINITY } else { reach.move_limit };
            window(catalogue, choice, centre.selection[choice], owned, move_limit)
        };
        let windows: Vec<Vec<usize>> = owned.iter().enumerate().map(window).collect();
        let mut items: Vec<Item> = windows.iter().map(|_| Item::default()).collect();
        for (index, row) in rows.iter().enumerate() {
            for choice in row.choices(catalogue) {
                items[choice].push(index, row.effects(catalogue, choice, &windows[choice]));
            }
        }
        let cost = |(choice, window): (usize, &Vec<usize>)| {
            centre.objective.effects(catalogue, choice, window).collect()
        };
        let place = |(window, own): (&Vec<usize>, &usize)| window.partition_point(|option| option < own);
        Self {
            centre: windows.iter().zip(&centre.selection).map(place).collect(),
            costs: windows.iter().enumerate().map(cost).collect(),
            windows,
            items,
            rows,
            excesses,
        }
    }

    /// Adds to the cost of every option but the centre's own a `price`, times its choice's share of the `volumes`.
    /// Returns the costs as they were.
    pub fn charge_changes(&mut self, volumes: &[f64], price: f64) -> Vec<Vec<f64>> {
        let (before, total) = (self.costs.clone(), volumes.iter().sum::<f64>().max(f64::MIN_POSITIVE));
        for ((costs, &own), volume) in self.costs.iter_mut().zip(&self.centre).zip(volumes) {
            for (_, cost) in costs.iter_mut().enumerate().filter(|(place, _)| *place != own) {
                *cost += price * volume / total;
            }
        }
        before
    }

    /// The rows' excesses where the utilisation of each may pass 1 by its `margin`.
    pub fn excesses(&self, margin: impl Fn(&Row) -> f64) -> Vec<f64> {
        self.rows
            .iter()
            .zip(&self.excesses)
            .map(|(row, excess)| excess - margin(row) * row.uncertainty)
            .collect()
    }

    pub fn knapsack<'k>(&'k self, excesses: &'k [f64]) -> Knapsack<'k> {
        Knapsack { items: &self.items, costs: &self.costs, excesses }
    }

    /// The options at some places in the windows.
    pub fn selection(&self, places: &[usize]) -> Selection {
        self.windows.iter().zip(places).map(|(window, &place)| window[place]).collect()
    }

    /// The share of the objective that a unit more of a limit's utilisation would save, by the knapsack's optima on
    /// either side.
    pub fn multiplier(&self, limit: LimitIndex, operations: usize, random: &mut Rng) -> f64 {
        const EASING: f64 = 0.05;
        let [tight, loose] = [-EASING, EASING].map(|margin| {
            let excesses = self.excesses(|row| if row.limit == Some(limit) { margin } else { 0.0 });
            let found = self.knapsack(&excesses).solve(&self.centre, operations, &|_| true, random);
            found.filter(|packing| packing.violation == 0.0).map(|packing: Packing| packing.cost)
        });
        let width = if tight.is_some() { 2.0 * EASING } else { EASING };
        ((tight.unwrap_or(0.0) - loose.unwrap_or(0.0)) / width).max(0.0)
    }

    /// The cheaper designs that differ from the centre in one choice, each with the greatest excess that is predicted
    /// for it, the least first. That is infinite where no error of the model could explain it.
    pub fn single_savings(&self, policy: &Policy) -> Vec<(f64, Selection)> {
        let (mut savings, now) = (vec![], self.knapsack(&self.excesses).packing(&self.centre));
        for (choice, (item, costs)) in self.items.iter().zip(&self.costs).enumerate() {
            let worthwhile = costs[self.centre[choice]] - policy.least_gain[0];
            for place in (0..costs.len()).filter(|&place| costs[place] < worthwhile) {
                let after = |(row, effects): (usize, &[f64])| {
                    let effect = effects[place] - effects[self.centre[choice]];
                    let excess = now.excesses[row] + effect;
                    if excess > FEASIBLE + policy.model_error * effect.abs() {
                        return f64::INFINITY;
                    }
                    excess / self.rows[row].uncertainty.max(super::knapsack::TOLERANCE)
                };
                let mut places = self.centre.clone();
                places[choice] = place;
                savings.push((item.columns().map(after).fold(0.0, f64::max), self.selection(&places)));
            }
        }
        savings.sort_by(|a, b| a.0.total_cmp(&b.0));
        savings
    }
}

/// The options of a choice that lie within the move limit of its `own`, or just beyond, and that have a hope of passing
/// the rows that it `owns`. Upwards it reaches at least to one that passes them under frozen forces.
fn window(catalogue: &Catalogue, choice: usize, own: usize, owns: &[&Row], move_limit: f64) -> Vec<usize> {
    let options = &catalogue.choices[choice].options;
    let present = owns.iter().map(|row| row.excess).fold(0.0, f64::max);
    let frozen = |option: usize| {
        let mut excess = f64::NEG_INFINITY;
        for row in owns {
            excess = excess.max(row.excess + row.through_resistance(catalogue, choice, option));
            if excess > HOPELESS.ln() + present {
                return None;
            }
        }
        Some(excess)
    };

    let mut window = vec![own];
    let sides: [Box<dyn Iterator<Item = usize>>; 2] =
        [Box::new((0..own).rev()), Box::new(own + 1..options.len())];
    for (side, mut has_passed) in sides.into_iter().zip([true, present <= 0.0]) {
        let (mut beyond, mut last_area) = (0, options[own].area);
        for option in side {
            let (area, is_far) =
                (options[option].area, (options[option].area / options[own].area).ln().abs() > move_limit);
            if is_far && has_passed && beyond >= BEYOND_REACH && area != last_area {
                break;
            }
            let Some(excess) = frozen(option) else { continue };
            beyond += usize::from(is_far && area != last_area);
            (has_passed, last_area) = (has_passed || excess <= 0.0, area);
            window.push(option);
        }
    }
    window.sort_unstable();
    window
}
