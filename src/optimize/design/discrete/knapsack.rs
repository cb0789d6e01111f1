//! The multiple-choice knapsack: one option for each item, of least cost, within many rows.
//!
//! Each item in turn takes the option that is cheapest with the rows' violations priced in, and the price of a row rises
//! for as long as it fails. So items give way in the order of their efficiency, as in the Lagrangian dual. From the best
//! selection, one item after another is then forced to change, and the rest settle around it.

use fastrand::Rng;

/// An excess up to this is none.
pub const TOLERANCE: f64 = 5e-7;
/// A violation is priced as if it were this much greater, so that a slight one soon tells.
const OFFSET: f64 = 3e-3;
/// The first price of each row, as a share of an item's cost; its growth after a sweep that moved an item, and after
/// one that moved none; and the price at which the row is given up.
const FIRST_PRICE: f64 = 0.1;
const GROWTH: [f64; 2] = [1.25, 2.0];
const GIVEN_UP: f64 = 1e5;
/// The sweeps that a first settling may take, and one after a forced change.
const MOST_SWEEPS: [usize; 2] = [120, 30];
/// Rows that a forced change breaks start from this share of their price, so that the cheapest cure comes first.
const DISCOUNT: f64 = 0.2;
/// After every so many forced changes, all the prices fall and rise again.
const RESTART_EVERY: usize = 12;
/// Costs that differ by less than this are the same.
const SAME_COST: f64 = 1e-12;

/// What the options of one item do to the rows that it touches.
#[derive(Default)]
pub struct Item {
    rows: Vec<usize>,
    /// By row, then by option.
    effects: Vec<f64>,
    /// For each row, the greatest of its effects.
    greatest: Vec<f64>,
}

impl Item {
    pub fn push(&mut self, row: usize, effects: impl Iterator<Item = f64>) {
        let first = self.effects.len();
        self.effects.extend(effects);
        self.rows.push(row);
        self.greatest.push(self.effects[first..].iter().copied().fold(f64::NEG_INFINITY, f64::max));
    }

    /// The number of its effects.
    pub fn size(&self) -> usize {
        self.effects.len()
    }

    /// Each row that it touches, with its options' effects.
    pub fn columns(&self) -> impl Iterator<Item = (usize, &[f64])> {
        let options = self.effects.len() / self.rows.len().max(1);
        self.rows.iter().copied().zip(self.effects.chunks_exact(options.max(1)))
    }
}

#[derive(Clone, Copy)]
pub struct Knapsack<'a> {
    pub items: &'a [Item],
    /// For each item and option. An infinite one is barred.
    pub costs: &'a [Vec<f64>],
    /// Of the rows, before any effect.
    pub excesses: &'a [f64],
}

/// A selection, with the prices under which it was found.
#[derive(Clone)]
pub struct Packing {
    pub options: Vec<usize>,
    pub cost: f64,
    /// The sum of the excesses of the rows that fail.
    pub violation: f64,
    pub excesses: Vec<f64>,
    pub prices: Vec<f64>,
}

impl Packing {
    pub fn beats(&self, other: &Self) -> bool {
        match (self.violation - other.violation).abs() <= TOLERANCE * other.violation {
            true => self.cost < other.cost - SAME_COST,
            false => self.violation < other.violation,
        }
    }
}

impl Knapsack<'_> {
    /// The best selection that is found with about so many operations, among those that `admits` lets through.
    pub fn solve(
        self,
        start: &[usize],
        operations: usize,
        admits: &dyn Fn(&[usize]) -> bool,
        random: &mut Rng,
    ) -> Option<Packing> {
        let size: usize = self.items.iter().map(|item| item.rows.len() + item.effects.len() / 4 + 20).sum();
        let order = (0..self.items.len()).collect();
        let mut walk = Walk {
            knapsack: self,
            admits,
            random,
            order,
            scores: vec![],
            sweeps: 0,
            best: None,
            admitted: None,
        };
        let mut packing = self.packing(start);
        walk.record(&packing);
        walk.settle(&mut packing, None, MOST_SWEEPS[0]);

        let options: usize = self.costs.iter().map(Vec::len).sum();
        for round in 1..=4 * options {
            let Some(best) = walk.best.as_ref().filter(|_| walk.sweeps * size < operations) else { break };
            let prices = if best.violation > 0.0 || round % RESTART_EVERY == 0 {
                None
            } else {
                Some(best.prices.clone())
            };
            packing = self.packing(&best.options);
            match prices {
                Some(prices) => walk.force_one(Packing { prices, ..packing }),
                None => walk.settle(&mut packing, None, MOST_SWEEPS[0]),
            }
        }
        walk.admitted
    }

    /// A selection at the first prices.
    pub fn packing(&self, options: &[usize]) -> Packing {
        let mut excesses = self.excesses.to_vec();
        for (item, &option) in self.items.iter().zip(options) {
            for (row, effects) in item.columns() {
                excesses[row] += effects[option];
            }
        }
        let prices = vec![FIRST_PRICE / self.items.len() as f64; excesses.len()];
        let mut packing = Packing { options: options.to_vec(), cost: 0.0, violation: 0.0, excesses, prices };
        self.total(&mut packing);
        packing
    }

    fn total(&self, packing: &mut Packing) {
        packing.cost = self.costs.iter().zip(&packing.options).map(|(costs, &option)| costs[option]).sum();
        packing.violation = packing.excesses.iter().filter(|&&excess| excess > TOLERANCE).sum();
    }

    /// The cost of each option of an item, with the violations that it would leave priced in.
    pub fn score(&self, packing: &Packing, index: usize, scores: &mut Vec<f64>) {
        let (item, now) = (&self.items[index], packing.options[index]);
        scores.clone_from(&self.costs[index]);
        for ((row, effects), greatest) in item.columns().zip(&item.greatest) {
            let (others, price) = (packing.excesses[row] - effects[now], packing.prices[row]);
            if others + greatest > TOLERANCE {
                for (score, effect) in scores.iter_mut().zip(effects) {
                    let excess = others + effect;
                    *score += if excess > TOLERANCE { price * (excess + OFFSET) } else { 0.0 };
                }
            }
        }
    }

    fn change(&self, packing: &mut Packing, index: usize, option: usize) {
        let old = std::mem::replace(&mut packing.options[index], option);
        for (row, effects) in self.items[index].columns() {
            packing.excesses[row] += effects[option] - effects[old];
        }
    }
}

struct Walk<'a> {
    knapsack: Knapsack<'a>,
    admits: &'a dyn Fn(&[usize]) -> bool,
    random: &'a mut Rng,
    order: Vec<usize>,
    scores: Vec<f64>,
    sweeps: usize,
    best: Option<Packing>,
    admitted: Option<Packing>,
}

impl Walk<'_> {
    fn record(&mut self, packing: &Packing) {
        if !packing.cost.is_finite() {
            return;
        }
        if self.best.as_ref().is_none_or(|best| packing.beats(best) || packing.options == best.options) {
            self.best = Some(packing.clone());
        }
        if self.admitted.as_ref().is_none_or(|best| packing.beats(best)) && (self.admits)(&packing.options) {
            self.admitted = Some(packing.clone());
        }
    }

    /// Sweeps until every row holds and no item moves. One item may be `held`.
    fn settle(&mut self, packing: &mut Packing, held: Option<usize>, most_sweeps: usize) {
        for _ in 0..most_sweeps {
            let has_moved = self.sweep(packing, held);
            self.knapsack.total(packing);
            self.record(packing);

            let mut is_rising = false;
            for (price, _) in
                packing.prices.iter_mut().zip(&packing.excesses).filter(|(_, it)| **it > TOLERANCE)
            {
                is_rising |= *price < GIVEN_UP;
                *price = (*price * GROWTH[usize::from(!has_moved)]).min(GIVEN_UP);
            }
            if !has_moved && !is_rising {
                return;
            }
        }
    }

    fn sweep(&mut self, packing: &mut Packing, held: Option<usize>) -> bool {
        self.random.shuffle(&mut self.order);
        self.sweeps += 1;
        let mut has_moved = false;
        for &index in self.order.iter().filter(|&&index| Some(index) != held) {
            self.knapsack.score(packing, index, &mut self.scores);
            let (scores, now) = (&self.scores, packing.options[index]);
            let best = (0..scores.len())
                .fold(now, |best, k| if scores[k] < scores[best] - SAME_COST { k } else { best });
            if best != now {
                self.knapsack.change(packing, index, best);
                has_moved = true;
            }
        }
        has_moved
    }

    /// Gives one item another option, more often one that scores well, and lets the others and then itself settle.
    fn force_one(&mut self, mut packing: Packing) {
        self.sweeps += 1;
        let index = self.random.usize(..packing.options.len());
        self.knapsack.score(&packing, index, &mut self.scores);
        let scores = &self.scores;
        let mut others: Vec<usize> =
            (0..scores.len()).filter(|&k| k != packing.options[index] && scores[k].is_finite()).collect();
        others.sort_by(|&a, &b| scores[a].total_cmp(&scores[b]));
        let rank = (self.random.f64().powi(3) * others.len() as f64) as usize;
        let Some(&option) = others.get(rank) else { return };

        self.knapsack.change(&mut packing, index, option);
        for (price, excess) in packing.prices.iter_mut().zip(&packing.excesses) {
            *price *= if *excess > TOLERANCE { DISCOUNT } else { 1.0 };
        }
        self.settle(&mut packing, Some(index), MOST_SWEEPS[1]);
        if packing.violation == 0.0 {
            self.settle(&mut packing, None, MOST_SWEEPS[1]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ITEMS: usize = 6;
    const OPTIONS: usize = 5;
    const ROWS: usize = 3;

    /// Dearer options relieve every row, by random amounts.
    fn random_items(random: &mut Rng) -> (Vec<Item>, Vec<Vec<f64>>) {
        let mut rising = |scale: f64| -> Vec<f64> {
            let steps: Vec<f64> = (0..OPTIONS).map(|_| scale * random.f64()).collect();
            (0..OPTIONS).map(|option| steps[..option].iter().sum()).collect()
        };
        let costs = (0..ITEMS).map(|_| rising(0.1)).collect();
        let mut items: Vec<Item> = (0..ITEMS).map(|_| Item::default()).collect();
        for (item, row) in (0..ITEMS * ROWS).map(|k| (k / ROWS, k % ROWS)) {
            items[item].push(row, rising(-0.1).into_iter());
        }
        (items, costs)
    }

    #[test]
    fn it_finds_the_optimum_of_enumeration_or_else_the_least_violation() {
        for (seed, excess) in (0..12).zip([0.3, 0.6, 5.0].into_iter().cycle()) {
            let random = &mut Rng::with_seed(seed);
            let (items, costs) = random_items(random);
            let knapsack = Knapsack { items: &items, costs: &costs, excesses: &[excess; ROWS] };
            let numbered = |number: usize| -> Vec<usize> {
                (0..ITEMS as u32).map(|item| number / OPTIONS.pow(item) % OPTIONS).collect()
            };
            let all = (0..OPTIONS.pow(ITEMS as u32)).map(|number| knapsack.packing(&numbered(number)));
            let best = all.reduce(|best, next| if next.beats(&best) { next } else { best }).unwrap();

            let found = knapsack.solve(&[0; ITEMS], 1_000_000, &|_| true, random).unwrap();
            assert_eq!(found.options, best.options, "seed {seed}");
        }
    }
}
