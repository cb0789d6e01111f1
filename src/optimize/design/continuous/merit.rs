//! The merit function of a step with a Jacobian, with the non-monotone test of Grippo, Lampariello and Lucidi (1986).

use super::multipliers::Multipliers;

/// A design is accepted if it is better than the worst of this many before it, which lets a step follow a curved
/// constraint.
const LOOK_BACK: usize = 3;
/// The penalty is exact if it is above the sum of the multipliers: this many times, and at least the second number.
const PENALTY_FACTOR: f64 = 1.5;
const LEAST_PENALTY: f64 = 0.5;

/// What the merit of one design is made of.
#[derive(Clone, Copy, Debug)]
pub struct MeritTerms {
    pub log_objective: f64,
    /// The greatest excess, or 0.
    pub excess: f64,
}

/// The terms of the designs that have been accepted.
#[derive(Default)]
pub struct Merit(Vec<MeritTerms>);

impl Merit {
    pub fn accepts(&self, terms: MeritTerms, multipliers: &Multipliers, tolerance: f64) -> bool {
        let penalty = (PENALTY_FACTOR * multipliers.scalars.values().sum::<f64>()).max(LEAST_PENALTY);
        let merit = |terms: &MeritTerms| terms.log_objective + penalty * terms.excess;
        let worst = self.0.iter().rev().take(LOOK_BACK).map(merit).fold(f64::NEG_INFINITY, f64::max);
        merit(&terms) <= worst + tolerance
    }

    pub fn remember(&mut self, terms: MeritTerms) {
        self.0.push(terms);
    }

    pub fn forget(&mut self) {
        self.0.clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_may_be_worse_than_the_last_but_not_than_the_last_few() {
        let terms = |log_objective, excess| MeritTerms { log_objective, excess };
        let mut merit = Merit::default();
        for log_objective in [9.0, 3.0, 2.0, 1.0] {
            merit.remember(terms(log_objective, 0.0));
        }
        let accepts = |terms| merit.accepts(terms, &Multipliers::default(), 0.0);
        assert!(accepts(terms(2.5, 0.0)));
        assert!(!accepts(terms(3.5, 0.0)));
        assert!(!accepts(terms(2.5, 2.0)));
    }
}
