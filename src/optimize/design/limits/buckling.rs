//! The limit on the linear buckling factor of the whole structure.

use super::eigenvalues::constrain_buckling;
use super::input::{Input, LoadKind};
use super::limit::Limit;
use crate::error::Result;
use crate::model::LoadIndex;
use crate::optimize::design::constraints::Constraints;
use crate::optimize::design::evaluation::Evaluation;
use crate::optimize::design::scope::Scope;

struct Buckling {
    loads: Vec<LoadIndex>,
    min: f64,
}

pub fn read<'a>(input: &mut impl Input<'a>, loads: &[String], min: f64) -> Box<dyn Limit> {
    Box::new(Buckling { loads: input.loads(LoadKind::Static, loads), min: input.positive("min", min) })
}

impl Limit for Buckling {
    fn constrain(&self, design: &Evaluation, constraints: &mut Constraints) -> Result<()> {
        for &load in &self.loads {
            constrain_buckling(design, constraints, load, self.min, false)?;
        }
        Ok(())
    }

    fn scope(&self) -> Scope {
        Scope { loads: self.loads.clone(), stability_factor: Some(self.min), ..Scope::default() }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::fem::testing::{self, AREA, INERTIA, MODULUS, assert_near};
    use crate::optimize::design::testing::{Bench, LOAD, cantilever, gable};

    #[test]
    fn a_gable_buckles_when_its_thrust_takes_its_vertical_stiffness() {
        let bench = Bench::new(gable(), Buckling { loads: vec![LOAD], min: 500.0 });
        assert_near(bench.utilization(), 500.0 / (MODULUS * AREA * 0.36 / (0.5 * 0.64)), 1e-9);
        bench.assert_gradients(1e-5);
    }

    #[test]
    fn a_cantilever_buckles_at_a_quarter_of_its_euler_load() {
        let bench = Bench::new(
            cantilever(testing::section(), [-2.0, 0.0, 0.0]),
            Buckling { loads: vec![LOAD], min: 3.0 },
        );
        assert_near(bench.utilization(), 3.0 * 2.0 / (PI * PI * MODULUS * INERTIA[1] / 64.0), 1e-3);
    }
}
