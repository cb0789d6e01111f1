//! How a search among sections spends its analyses, which in a large problem are dear.

use crate::optimize::design::search::Search;

/// A problem is small up to this much of `Problem::work`, and huge from this much, a few thousand beams, on.
const SMALL_WORK: f64 = 3e4;
const HUGE_WORK: f64 = 1e6;

pub struct Policy {
    /// The operations that one knapsack may take, however cheap an analysis is.
    pub operations: f64,
    /// A gain below this share of the objective counts as none: in a thorough search, and in a quick one.
    pub least_gain: [f64; 2],
    /// A single lighter section is analysed if the model has it fail by less than this, and by less than `model_error`
    /// times what it adds to the failing constraint.
    pub doubtful: f64,
    pub model_error: f64,
    /// Each change of a section brings an error of the model with it, so it must save this share of its own members'
    /// steel: in the first step from a design, and so much more in each further one that repairs it.
    pub change_price: [f64; 2],
    /// The share of a repair's caution that falls on the constraints which hold. All of it would change most sections.
    pub caution_where_held: f64,
    /// An excursion is not given up while its designs are lighter than the best by this share.
    pub promising: f64,
}

const SMALL: Policy = Policy {
    operations: 6e6,
    least_gain: [0.0; 2],
    doubtful: 0.25,
    model_error: f64::MAX,
    change_price: [0.0; 2],
    caution_where_held: 1.0,
    promising: 1.0,
};

const LARGE: Policy = Policy {
    operations: 2e6,
    least_gain: [5e-4, 3e-3],
    doubtful: 0.008,
    model_error: 0.5,
    change_price: [0.01, 0.02],
    caution_where_held: 0.25,
    promising: 0.02,
};

/// For a huge problem, and for an approximation, whose own error is greater than any slighter gain.
const BRIEF: Policy = Policy { least_gain: [1.5e-3, 3e-3], ..LARGE };

impl Policy {
    pub fn of(search: &Search) -> &'static Self {
        match search.problem.work() {
            ..=SMALL_WORK => &SMALL,
            ..HUGE_WORK if search.approximation.is_none() => &LARGE,
            _ => &BRIEF,
        }
    }

    /// That in a step after so many others from the same design.
    pub fn price_of_change(&self, attempt: usize) -> f64 {
        self.change_price[0] + self.change_price[1] * attempt as f64
    }
}
