//! The limit on the members' mass, volume and cost.

use super::input::{Field, Input};
use super::limit::Limit;
use crate::error::Result;
use crate::optimize::design::constraints::{Behaviour, Constraint, Constraints, Site};
use crate::optimize::design::evaluation::Evaluation;
use crate::sensitivity::Total;

struct Totals {
    caps: Vec<(Total, f64)>,
}

pub fn read<'a>(
    input: &mut impl Input<'a>,
    mass: Option<f64>,
    volume: Option<f64>,
    cost: Option<f64>,
) -> Box<dyn Limit> {
    let mut caps = vec![];
    for (total, field, max) in [
        (Total::Mass, "max_mass", mass),
        (Total::Volume, "max_volume", volume),
        (Total::Cost, "max_cost", cost),
    ] {
        caps.extend(input.optional(field, max).map(|max| (total, max)));
    }
    input.require(!caps.is_empty(), Field::Whole, "nothing is capped; give max_mass, max_volume or max_cost");
    Box::new(Totals { caps })
}

impl Limit for Totals {
    fn constrain(&self, design: &Evaluation, constraints: &mut Constraints) -> Result<()> {
        for (part, &(total, max)) in self.caps.iter().enumerate() {
            let value = design.context.total(total).times(max.recip());
            let constraint = Constraint::new(constraints.key(None, Site::Whole { part }), value.value);
            constraints
                .add(constraint.behaving(Behaviour { total: Some(total), ..Behaviour::default() }), || {
                    Ok(value)
                })?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fem::testing::{AREA, assert_near};
    use crate::optimize::design::testing::{Bench, gable};

    #[test]
    fn the_tighter_of_two_caps_governs() {
        let bench = Bench::new(gable(), Totals { caps: vec![(Total::Volume, 100.0), (Total::Mass, 0.2)] });
        assert_near(bench.utilization(), 0.01 * AREA * 10.0 / 0.2, 1e-12);
        bench.assert_gradients(1e-6);
    }
}
