//! The limit on the linear buckling factor of the whole structure.

use std::f64::consts::PI;

use faer::Mat;

use super::eigenvalues::{FIRST_BUCKLING_MODES, constrain_buckling};
use super::input::{Input, LoadKind};
use super::limit::{Fidelity, Governing, Limit};
use crate::error::Result;
use crate::model::LoadIndex;
use crate::optimize::design::constraints::{Constraint, Constraints, Site};
use crate::optimize::design::evaluation::Evaluation;
use crate::optimize::design::member_check::Sense;
use crate::optimize::design::scope::Scope;

/// Up to this many loads, each gets its modes.
const FEW_LOADS: usize = 2;
/// Among more, a load gets them if its factor is below this multiple of the lowest: for a step, and for values alone.
/// The second is more than the error of a mesh.
const NEAR_FOR_STEP: f64 = 1.1;
const NEAR_FOR_VALUES: f64 = 1.002;

/// An approximation follows so many loads and modes, and differentiates those within this multiple of the lowest.
const COARSE_LOADS: usize = 2;
const COARSE_MODES: usize = 5;
const COARSE_REACH: f64 = 1.15;
/// It divides a beam in two if its Euler factor is below this multiple of the bound.
const SLENDER: f64 = 3.0;

struct Buckling {
    loads: Vec<LoadIndex>,
    min: f64,
}

pub fn read<'a>(input: &mut impl Input<'a>, loads: &[String], min: f64) -> Box<dyn Limit> {
    Box::new(Buckling { loads: input.loads(LoadKind::Static, loads), min: input.positive("min", min) })
}

impl Limit for Buckling {
    fn constrain(&self, design: &Evaluation, constraints: &mut Constraints) -> Result<()> {
        for load in self.near_governing(design, constraints)? {
            constrain_buckling(design, constraints, load, self.min, false)?;
        }
        Ok(())
    }

    fn approximate(&self, _: Fidelity, governing: &[Governing]) -> Option<Box<dyn Limit>> {
        let mut governed = vec![];
        for load in governing.iter().filter_map(|it| it.key.load) {
            if !governed.contains(&load) && governed.len() < COARSE_LOADS {
                governed.push(load);
            }
        }
        let loads = if governed.is_empty() { self.loads.clone() } else { governed };
        Some(Box::new(CoarseBuckling { loads, min: self.min }))
    }

    fn scope(&self) -> Scope {
        Scope { loads: self.loads.clone(), stability_factor: Some(self.min), ..Scope::default() }
    }
}

impl Buckling {
    /// The loads whose factors are at or near the lowest. One Cholesky factor clears each of the others.
    fn near_governing(&self, design: &Evaluation, constraints: &Constraints) -> Result<Vec<LoadIndex>> {
        if self.loads.len() <= FEW_LOADS {
            return Ok(self.loads.clone());
        }
        let (structure, active) = (design.structure, constraints.active);
        let near = if active.has_gradients() { NEAR_FOR_STEP } else { NEAR_FOR_VALUES };
        let mut open = structure.most_compressive_first(&indices(&self.loads))?;
        let (mut found, mut level) = (vec![], f64::INFINITY);
        while !open.is_empty() {
            let load = open.remove(0);
            found.push(LoadIndex(load));
            if let Some(factor) = structure.buckling(load, FIRST_BUCKLING_MODES)?.factors.first()
                && near * factor < level
            {
                level = near * factor;
                open = structure.loads_that_may_buckle(&open, level)?;
            }
        }

        let has_multiplier =
            |load| active.keys.iter().any(|key| (key.limit, key.load) == (constraints.limit, Some(load)));
        Ok(self.loads.iter().copied().filter(|&load| found.contains(&load) || has_multiplier(load)).collect())
    }
}

fn indices(loads: &[LoadIndex]) -> Vec<usize> {
    loads.iter().map(|load| load.0).collect()
}

/// The lowest few modes of the likeliest loads, with one or two elements in each member.
struct CoarseBuckling {
    loads: Vec<LoadIndex>,
    min: f64,
}

impl Limit for CoarseBuckling {
    fn constrain(&self, design: &Evaluation, constraints: &mut Constraints) -> Result<()> {
        let structure = design.structure;
        let mut loads = structure.most_compressive_first(&indices(&self.loads))?;
        loads.truncate(if self.loads.len() > COARSE_LOADS { 1 } else { COARSE_LOADS });

        for load in loads {
            let segments = |(beam, tension): (&crate::fem::Formulation, f64)| {
                let euler = PI * PI * beam.least_rigidity(structure.model) / beam.length.powi(2);
                1 + usize::from(-tension * SLENDER * self.min > euler)
            };
            let members =
                structure.stiffness.mesh.formulations.iter().zip(structure.solution(load)?.tensions());
            let found =
                structure.buckling_of(load, COARSE_MODES, &members.map(segments).collect::<Vec<_>>())?;

            let of_mode = |(mode, &factor): (usize, &f64)| {
                let site = Site::Mode { bound: Sense::Negative, mode, partner: mode, turn: 0 };
                let is_near = mode == 0 || factor < COARSE_REACH * found.factors[0].min(self.min);
                is_near.then(|| Constraint::new(constraints.key(LoadIndex(load), site), self.min / factor))
            };
            let near: Vec<Constraint> =
                found.factors.iter().enumerate().take(COARSE_MODES).map_while(of_mode).collect();

            // One pass over the elements differentiates them all.
            let is_active = near.iter().any(|it| constraints.active.admits(&it.key, it.utilization));
            let places: Vec<(usize, usize)> = (0..near.len()).map(|mode| (mode, mode)).collect();
            let gradients = match is_active {
                true => design.context.buckling_gradients(load, &found, &places)?,
                false => Mat::zeros(0, near.len()),
            };
            for (mode, constraint) in near.into_iter().enumerate() {
                constraints.add(constraint, || {
                    let factor = design
                        .context
                        .with_gradient(found.factors[mode], gradients.col_as_slice(mode).to_vec());
                    Ok(factor.power(-1.0).times(self.min))
                })?;
            }
        }
        Ok(())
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
    fn among_many_loads_the_lowest_factor_governs_even_if_others_look_worse() {
        // Beside the cantilever stands one of a quarter of its length, which takes sixteen times the load.
        let nodes = [[0.0; 3], [4.0, 0.0, 0.0], [0.0, 1.0, 0.0], [1.0, 1.0, 0.0]];
        let mut model =
            testing::model(crate::model::MemberKind::Beam, testing::section(), &nodes, &[[0, 1], [2, 3]]);
        for node in [0, 2] {
            testing::fix(&mut model, node, &[0, 1, 2, 3, 4, 5]);
        }
        for (node, thrust) in [(3, 20.0), (1, 0.5), (1, -3.0), (1, 2.0), (3, 12.0)] {
            testing::add_case(&mut model, testing::nodal(node, [-thrust, 0.0, 0.0, 0.0, 0.0, 0.0]));
        }
        let bench = Bench::new(model, Buckling { loads: (0..5).map(LoadIndex).collect(), min: 3.0 });
        assert_near(bench.utilization(), 3.0 * 2.0 / (PI * PI * MODULUS * INERTIA[1] / 64.0), 1e-3);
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
