//! The few sections that a limit on variety lets some choices share.
//!
//! Given what each section would cost each choice, that is the p-median problem. It is solved by adding sections
//! greedily and then exchanging them (Teitz and Bart 1968).

use fastrand::Rng;

/// What it costs a choice to find none of its sections in a palette: far more than the whole objective.
const UNSERVED: f64 = 1e9;
/// A gain below this is rounding error.
const NO_GAIN: f64 = 1e-12;

/// For each section, the choices that may take it, each with its cost.
pub struct Offers {
    pub by_section: Vec<Vec<(usize, f64)>>,
    pub choices: usize,
}

impl Offers {
    /// A good palette of at most `room` sections. It starts from `kept`, and is the better for a few random exchanges.
    pub fn palette(&self, kept: &[usize], room: usize, random: &mut Rng) -> Vec<usize> {
        const SHAKES: usize = 6;
        let mut best = self.improved(kept.to_vec(), room);
        for _ in 0..SHAKES {
            let mut shaken = best.clone();
            random.shuffle(&mut shaken);
            shaken.truncate(shaken.len().saturating_sub(2));
            shaken.push(random.usize(..self.by_section.len()));
            let shaken = self.improved(shaken, room);
            if self.cost(&shaken) < self.cost(&best) - NO_GAIN {
                best = shaken;
            }
        }
        best
    }

    /// A palette with one of its sections exchanged for the best other one.
    pub fn exchanged(&self, palette: &[usize], place: usize) -> Vec<usize> {
        let mut others = palette.to_vec();
        let dropped = others.remove(place);
        others.extend(self.best_addition(&others, Some(dropped)));
        others
    }

    fn improved(&self, mut palette: Vec<usize>, room: usize) -> Vec<usize> {
        while palette.len() < room
            && let Some(section) = self.best_addition(&palette, None)
        {
            palette.push(section);
        }

        // An exchange moves the new section to the end, so the first place comes to each in turn.
        let mut unchanged = 0;
        while unchanged < palette.len() {
            let exchanged = self.exchanged(&palette, 0);
            if self.cost(&exchanged) < self.cost(&palette) - NO_GAIN {
                (palette, unchanged) = (exchanged, 0);
            } else {
                palette.rotate_left(1);
                unchanged += 1;
            }
        }
        palette
    }

    /// The section that would save most, if any would save at all.
    fn best_addition(&self, palette: &[usize], barred: Option<usize>) -> Option<usize> {
        let (least, mut best) = (self.least_costs(palette), (NO_GAIN, None));
        for (section, offers) in self.by_section.iter().enumerate().filter(|(k, _)| Some(*k) != barred) {
            let saving: f64 = offers.iter().map(|&(choice, cost)| (least[choice] - cost).max(0.0)).sum();
            if saving > best.0 {
                best = (saving, Some(section));
            }
        }
        best.1
    }

    fn least_costs(&self, palette: &[usize]) -> Vec<f64> {
        let mut least = vec![UNSERVED; self.choices];
        for &(choice, cost) in palette.iter().flat_map(|&section| &self.by_section[section]) {
            least[choice] = least[choice].min(cost);
        }
        least
    }

    fn cost(&self, palette: &[usize]) -> f64 {
        self.least_costs(palette).iter().sum()
    }
}
