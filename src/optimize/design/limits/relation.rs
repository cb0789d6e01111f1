//! The limit on a weighted sum of continuous variables.

use super::input::Input;
use super::limit::Limit;
use crate::error::Result;
use crate::optimize::design::constraints::{Behaviour, Constraint, Constraints, Site};
use crate::optimize::design::evaluation::Evaluation;
use crate::optimize::design::space::DesignSpace;
use crate::sensitivity::Value;

/// A bound below this share of what the sum can reach is too near zero to measure the utilisation by.
const NEAR_ZERO: f64 = 1e-3;

struct Relation {
    /// Variables, each with its weight.
    weights: Vec<(usize, f64)>,
    range: [f64; 2],
}

pub fn read<'a, 'w>(
    input: &mut impl Input<'a>,
    weights: impl IntoIterator<Item = (&'w String, &'w f64)>,
    min: Option<f64>,
    max: Option<f64>,
) -> Box<dyn Limit> {
    let (mut terms, mut has_weight) = (vec![], false);
    for (id, &weight) in weights {
        has_weight |= weight != 0.0;
        if let Some(variable) = input.continuous_variable("weights", id, false) {
            terms.push((variable, input.finite("weights", weight)));
        }
    }
    input.require(has_weight, "weights", "there are no weights; name the variables");
    let min = min.map(|min| input.finite("min", min));
    let max = max.map(|max| input.finite("max", max));
    Box::new(Relation { weights: terms, range: input.range(min, max) })
}

impl Limit for Relation {
    fn constrain(&self, design: &Evaluation, constraints: &mut Constraints) -> Result<()> {
        let mut sum = Value::default();
        for &(variable, weight) in &self.weights {
            sum.add(weight, &design.variable(variable));
        }

        let reach = self.reach(design.space);
        for (part, (bound, sign)) in self.range.into_iter().zip([-1.0, 1.0]).enumerate() {
            if bound.is_infinite() {
                continue;
            }
            let scale =
                if bound.abs() > NEAR_ZERO * reach { bound.abs() } else { reach.max(f64::MIN_POSITIVE) };
            let value = Value::of(1.0 + sign * (sum.value - bound) / scale, [(sign / scale, &sum)]);
            let constraint = Constraint::new(constraints.key(None, Site::Whole { part }), value.value);
            constraints
                .add(constraint.behaving(Behaviour { is_linear: true, ..Behaviour::default() }), || {
                    Ok(value)
                })?;
        }
        Ok(())
    }
}

impl Relation {
    /// A typical size of the sum's terms together.
    fn reach(&self, space: &DesignSpace) -> f64 {
        let typical = |variable: usize| match space.bounds[variable] {
            [low, high] if low > 0.0 => space.variables[variable].start(&space.model).clamp(low, high),
            [low, high] => high - low,
        };
        self.weights.iter().map(|&(variable, weight)| weight.abs() * typical(variable)).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fem::testing::assert_near;
    use crate::optimize::design::testing::{Bench, gable};

    #[test]
    fn a_sum_is_measured_by_its_bound_or_else_by_its_terms() {
        // Both areas are 3, so the sum is 3 and its terms reach 9.
        for (range, utilization) in [([4.0, 10.0], 1.25), ([f64::NEG_INFINITY, 0.0], 1.0 + 3.0 / 9.0)] {
            let bench = Bench::new(gable(), Relation { weights: vec![(0, 2.0), (1, -1.0)], range });
            assert_near(bench.utilization(), utilization, 1e-12);
            bench.assert_gradients(1e-6);
        }
    }
}
