//! The limit on each member's ductility in the elasto-plastic state.

use std::rc::Rc;

use super::input::Input;
use super::limit::Limit;
use super::mechanisms;
use super::yielding::{self, Responses};
use crate::error::Result;
use crate::model::{LoadIndex, MemberIndex};
use crate::optimize::design::constraints::{Constraints, CuttingPlane, LimitIndex};
use crate::optimize::design::evaluation::Evaluation;
use crate::optimize::design::scope::Scope;

struct Ductility {
    members: Vec<MemberIndex>,
    loads: Vec<LoadIndex>,
    max: f64,
}

pub fn read<'a>(
    input: &mut impl Input<'a>,
    members: &[String],
    loads: &[String],
    max: f64,
) -> Box<dyn Limit> {
    Box::new(Ductility {
        members: input.members(members),
        loads: input.plastic_loads(loads),
        max: input.positive("max", max),
    })
}

impl Limit for Ductility {
    fn constrain(&self, design: &Evaluation, constraints: &mut Constraints) -> Result<()> {
        for &load in &self.loads {
            yielding::constrain(design, constraints, Responses::Ductilities(&self.members), load, self.max)?;
        }
        Ok(())
    }

    fn scope(&self) -> Scope {
        yielding::scope(&self.loads)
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
        yielding::review(design, &self.loads)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fem::testing::assert_near;
    use crate::optimize::design::testing::{Bench, LOAD, three_bars};

    #[test]
    fn the_outer_bars_set_the_ductility_of_a_middle_bar_that_has_yielded() {
        // The middle bar carries 3, which leaves each outer one 2 of its 3. Their strain is 0.36 of the middle's.
        let bench = Bench::new(
            three_bars(5.4),
            Ductility { members: vec![MemberIndex(2)], loads: vec![LOAD], max: 2.0 },
        );
        assert_near(bench.utilization(), 2.0 / 3.0 / 0.36 / 2.0, 1e-6);
    }
}
