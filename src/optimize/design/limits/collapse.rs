//! The limit on the plastic collapse factor.

use std::rc::Rc;

use super::input::Input;
use super::limit::Limit;
use super::mechanisms;
use crate::error::Result;
use crate::model::LoadIndex;
use crate::optimize::design::constraints::{Constraints, CuttingPlane, LimitIndex};
use crate::optimize::design::evaluation::Evaluation;
use crate::optimize::design::member_check::Order;
use crate::optimize::design::scope::{Effort, Scope};

struct Collapse {
    loads: Vec<LoadIndex>,
    min: f64,
}

pub fn read<'a>(input: &mut impl Input<'a>, loads: &[String], min: f64) -> Box<dyn Limit> {
    Box::new(Collapse { loads: input.plastic_loads(loads), min: input.positive("min", min) })
}

impl Limit for Collapse {
    fn constrain(&self, design: &Evaluation, constraints: &mut Constraints) -> Result<()> {
        for &load in &self.loads {
            mechanisms::constrain(design, constraints, load, self.min, false)?;
        }
        Ok(())
    }

    fn scope(&self) -> Scope {
        Scope {
            loads: self.loads.clone(),
            order: Some(Order::First),
            effort: Effort::Heavy,
            collapse_factor: Some(self.min),
            ..Scope::default()
        }
    }

    fn foresee(
        &self,
        design: &Evaluation,
        own: LimitIndex,
        change: &[f64],
    ) -> Result<Vec<Rc<dyn CuttingPlane>>> {
        mechanisms::foresee(design, own, change)
    }

    fn review(&self, design: &Evaluation) -> Result<()> {
        for &LoadIndex(load) in &self.loads {
            if let Some(collapse) = design.structure.possible_collapse(load)? {
                design.structure.vet_collapse(load, &collapse, self.min.min(collapse.factor))?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fem::testing::assert_near;
    use crate::optimize::design::testing::{Bench, LOAD, three_bars};

    #[test]
    fn three_bars_collapse_when_all_have_yielded() {
        // Each yields at 3, and the outer two slope at 0.6.
        let bench = Bench::new(three_bars(2.0), Collapse { loads: vec![LOAD], min: 4.0 });
        assert_near(bench.utilization(), 4.0 * 2.0 / (3.0 * (1.0 + 2.0 * 0.6)), 1e-6);
    }

    #[test]
    fn the_gradient_of_a_single_mechanism_matches_differences() {
        let mut model = three_bars(2.0);
        model.load_cases[0].nodal[0].action[0] = 2.0;
        Bench::new(model, Collapse { loads: vec![LOAD], min: 4.0 }).assert_gradients(1e-3);
    }
}
