//! The knapsack under limits on variety: a palette for each, and then the best selection within those.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::catalogue::Catalogue;
use super::knapsack::{Knapsack, Packing};
use super::neighbourhood::Neighbourhood;
use super::palette::Offers;
use crate::optimize::design::scope::Scope;

/// The palettes that are tried in one step, each with this share of its operations.
const PALETTES: usize = 16;
/// In choosing a palette, a violation of a choice's own rows costs at least this multiple of the whole objective.
const OWN_ROW_PRICE: f64 = 2.0;

/// Some choices that may take no more than so many different sections.
pub struct Sharing {
    pub choices: Vec<usize>,
    room: usize,
    /// For each of them and each of its options, the number of its section among all of theirs.
    numbers: Vec<Vec<usize>>,
    sections: usize,
}

impl Sharing {
    /// The tightest first.
    pub fn all(catalogue: &Catalogue, scopes: &[Scope]) -> Vec<Self> {
        let limits = scopes.iter().filter_map(|scope| scope.variety.as_ref());
        let mut all: Vec<Self> =
            limits.map(|(variables, room)| Self::new(catalogue, variables, *room)).collect();
        all.retain(|sharing| sharing.room < sharing.choices.len());
        all.sort_by_key(|sharing| (sharing.room, sharing.choices.len()));
        all
    }

    fn new(catalogue: &Catalogue, variables: &[usize], room: usize) -> Self {
        let is_listed = |&choice: &usize| {
            catalogue.choices[choice].section_variable.is_some_and(|it| variables.binary_search(&it).is_ok())
        };
        let choices: Vec<usize> = (0..catalogue.choices.len()).filter(is_listed).collect();
        let (mut known, mut numbers) = (FxHashMap::default(), vec![]);
        for &choice in &choices {
            let ids = catalogue.choices[choice].options.iter().map(|option| option.section.map(|it| &it.id));
            let number = |id| {
                let next = known.len();
                *known.entry(id).or_insert(next)
            };
            numbers.push(ids.map(number).collect());
        }
        Self { choices, room, numbers, sections: known.len() }
    }

    /// The different sections of a selection.
    fn used(&self, selection: &[usize]) -> Vec<usize> {
        let mut used: Vec<usize> =
            self.choices.iter().zip(&self.numbers).map(|(&k, it)| it[selection[k]]).collect();
        used.sort_unstable();
        used.dedup();
        used
    }

    pub fn admits(&self, selection: &[usize]) -> bool {
        self.used(selection).len() <= self.room
    }

    /// What each section would cost each choice, with the others as they are in a packing.
    fn offers(&self, around: &Neighbourhood, knapsack: &Knapsack, packing: &Packing) -> Offers {
        let (mut by_section, mut scores, mut priced) = (vec![vec![]; self.sections], vec![], packing.clone());
        for (index, (&choice, numbers)) in self.choices.iter().zip(&self.numbers).enumerate() {
            for ((price, given), row) in priced.prices.iter_mut().zip(&packing.prices).zip(&around.rows) {
                *price = if row.owners.contains(&choice) {
                    given.max(OWN_ROW_PRICE)
                } else if row.owners.is_empty() {
                    *given
                } else {
                    0.0
                };
            }
            knapsack.score(&priced, choice, &mut scores);
            for (&option, &score) in
                around.windows[choice].iter().zip(&scores).filter(|(_, it)| it.is_finite())
            {
                let offers: &mut Vec<(usize, f64)> = &mut by_section[numbers[option]];
                match offers.last_mut().filter(|(last, _)| *last == index) {
                    Some((_, least)) => *least = least.min(score),
                    None => offers.push((index, score)),
                }
            }
        }
        Offers { by_section, choices: self.choices.len() }
    }

    /// Bars the options outside a palette, for each choice that has one inside it.
    fn restrict(&self, around: &Neighbourhood, palette: &[usize], costs: &mut [Vec<f64>]) {
        for (&choice, numbers) in self.choices.iter().zip(&self.numbers) {
            let is_inside = |option: usize| palette.contains(&numbers[option]);
            let (window, costs) = (&around.windows[choice], &mut costs[choice]);
            if window.iter().zip(&*costs).any(|(&option, cost)| is_inside(option) && cost.is_finite()) {
                for (_, cost) in window.iter().zip(costs).filter(|(option, _)| !is_inside(**option)) {
                    *cost = f64::INFINITY;
                }
            }
        }
    }
}

/// The best packing that `admits` lets through and that keeps to every sharing, or else the nearest to doing so.
pub fn solve_shared(
    around: &Neighbourhood,
    knapsack: Knapsack,
    sharings: &[Sharing],
    operations: usize,
    admits: &dyn Fn(&[usize]) -> bool,
    random: &mut Rng,
) -> Option<Packing> {
    let keeps = |packing: &Packing| sharings.iter().all(|it| it.admits(&around.selection(&packing.options)));
    let mut guide = knapsack.solve(&around.centre, operations, admits, random)?;
    if keeps(&guide) {
        return Some(guide);
    }

    // The first palettes are the centre's own, if it has any, and the best for the free optimum. Each further one is the
    // best around the best packing so far, or the packing's own with one section exchanged.
    let (mut best, centre) = (None::<Packing>, around.selection(&around.centre));
    for round in 0..PALETTES {
        let mut costs = around.costs.clone();
        for sharing in sharings {
            let offers = sharing.offers(around, &Knapsack { costs: &costs, ..knapsack }, &guide);
            let used = sharing.used(&around.selection(&guide.options));
            let palette = match round {
                1 if sharing.admits(&centre) => sharing.used(&centre),
                _ if used.len() > sharing.room => offers.palette(&[], sharing.room, random),
                _ if round % 4 == 2 => offers.palette(&used, sharing.room, random),
                _ => offers.exchanged(&used, random.usize(..used.len())),
            };
            sharing.restrict(around, &palette, &mut costs);
        }

        let restricted = Knapsack { costs: &costs, ..knapsack };
        let Some(found) = restricted.solve(&guide.options, operations / PALETTES, admits, random) else {
            continue;
        };
        if best.as_ref().is_none_or(|best| (keeps(&found), found.beats(best)) > (keeps(best), false)) {
            guide = found.clone();
            best = Some(found);
        }
    }
    best
}
