//! The limit on one natural frequency.

use std::f64::consts::TAU;
use std::ops::Range;

use faer::Mat;

use super::eigenvalues::{EigenvalueBound, ModalBasis, follow, matrix_order};
use super::input::Input;
use super::limit::Limit;
use crate::analysis::Modes;
use crate::error::Result;
use crate::optimize::design::constraints::Constraints;
use crate::optimize::design::evaluation::Evaluation;
use crate::optimize::design::scope::Scope;

/// Modes above the highest that is limited, which are found with it in case they come down to it.
const SPARE_MODES: usize = 2;

struct Frequency {
    /// From 0.
    mode: usize,
    /// In hertz, from 0 to infinity.
    range: [f64; 2],
}

pub fn read<'a>(input: &mut impl Input<'a>, mode: i32, min: Option<f64>, max: Option<f64>) -> Box<dyn Limit> {
    let min = min.map(|min| input.non_negative("min", min));
    let max = input.optional("max", max);
    let [min, max] = input.range(min, max);
    Box::new(Frequency { mode: input.count("mode", mode, 1) - 1, range: [min.max(0.0), max] })
}

impl Limit for Frequency {
    fn constrain(&self, design: &Evaluation, constraints: &mut Constraints) -> Result<()> {
        let [low, high] = self.range.map(|frequency| (TAU * frequency).powi(2));
        let highest = design.scopes.iter().map(|scope| scope.highest_mode).max().unwrap_or(0);
        let find = |count| design.context.elastic_modes(self.mode, count);
        let model = design.structure.model;
        let is_mesh_stated = (0..model.members.len()).all(|member| !model.vibrates(member));
        let found = match matrix_order(design, constraints.active.mixing) {
            Some(count) if is_mesh_stated && low > 0.0 => find(highest + count)?,
            // The modes that are asked for set the mesh, and so the value. They must not depend on who asks.
            _ => follow(design, self.mode, highest + 1 + SPARE_MODES, low, find, |found| &found.values)?,
        };
        let basis = VibrationBasis { design, found: &found };

        // A lower bound holds for every mode from this one up, and an upper bound for those up to it.
        let (values, entry) = (&found.values[..], &|i, j| design.context.modal_entry(&found, i, j));
        let bound = |modes, level, power| EigenvalueBound {
            values,
            modes,
            level,
            power,
            load: None,
            is_guide: false,
            entry,
        };
        if low > 0.0 {
            bound(self.mode..values.len(), low, -0.5).constrain_in(design, constraints, &basis)?;
        }
        if high.is_finite() {
            bound(found.rigid..self.mode + 1, high, 0.5).constrain_in(design, constraints, &basis)?;
        }
        Ok(())
    }

    fn scope(&self) -> Scope {
        Scope { highest_mode: self.mode, ..Scope::default() }
    }
}

struct VibrationBasis<'a, 's, 'm> {
    design: &'a Evaluation<'s, 'm>,
    found: &'a Modes<'m>,
}

impl ModalBasis for VibrationBasis<'_, '_, '_> {
    fn gradients(&self, places: &[(usize, usize)]) -> Result<Mat<f64>> {
        self.design.context.modal_gradients(self.found, places)
    }

    /// Orthonormal in the mass.
    fn vectors(&self, modes: Range<usize>) -> [Mat<f64>; 2] {
        let vectors = self.found.vectors.get(.., modes);
        [vectors.to_owned(), self.found.mass.times(vectors)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fem::testing::{MODULUS, assert_near};
    use crate::optimize::design::testing::{Bench, gable};

    #[test]
    fn a_gable_with_lumped_mass_has_the_frequency_of_one_spring() {
        let mut model = gable();
        model.lumped = true;
        // Vertically the crown has a stiffness of 2 (EA / 5) 0.6^2, and the mass of one whole bar.
        let frequency = (2.0 * MODULUS / 5.0 * 0.36 / (0.01 * 5.0)).sqrt() / TAU;
        for (range, utilization) in [([3.0, f64::INFINITY], 3.0 / frequency), ([0.0, 3.0], frequency / 3.0)] {
            let bench = Bench::new(model.clone(), Frequency { mode: 0, range });
            assert_near(bench.utilization(), utilization, 1e-9);
            bench.assert_gradients(1e-5);
        }
    }
}
