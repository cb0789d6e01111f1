//! Load-dependent Ritz vectors (Wilson, Yuan and Dickens, 1982) of what a set of modes leaves out.
//!
//! They stand in for the missing modes that the ground excites, and find a light part in a few solves.

use faer::Mat;

use super::Modes;
use crate::control::Control;
use crate::error::Result;
use crate::linalg::{Eigenpairs, add_product, column, column_mut, dot, product, symmetric_eigen};

/// A vector that loses all but this share of its length to the earlier ones brings only rounding error.
const EXHAUSTED: f64 = 1e-7;

/// Up to `count` Ritz pairs that are orthogonal to the first `known` modes, for these loads on the unknowns.
pub(super) fn remainder(
    modes: &Modes,
    known: usize,
    loads: &[f64],
    count: usize,
    control: &Control,
) -> Result<Eigenpairs> {
    let (order, lower) = (loads.len(), modes.vectors.get(.., ..known));
    control.budget.allow_numbers(order, 4 * count)?;
    let mass = modes.mass.multiplier();
    let inertia = |vector: &[f64]| mass(column(vector));
    let (mut basis, mut forces) = (Mat::zeros(order, 0), loads.to_vec());

    // The Krylov sequence of static responses, orthonormal in the mass.
    while basis.ncols() < count {
        control.check()?;
        let mut vector = forces;
        modes.held.solve(column_mut(&mut vector));
        let before = dot(&vector, inertia(&vector).col_as_slice(0));
        for earlier in [lower, basis.as_ref(), lower, basis.as_ref()] {
            let overlaps = product(earlier.transpose(), inertia(&vector).as_ref());
            add_product(column_mut(&mut vector), -1.0, earlier, overlaps.as_ref());
        }
        let weighted = inertia(&vector);
        let after = dot(&vector, weighted.col_as_slice(0));
        if after.is_nan() || after <= EXHAUSTED * EXHAUSTED * before {
            break;
        }
        basis.resize_with(order, basis.ncols() + 1, |i, _| vector[i] / after.sqrt());
        forces = weighted.col_as_slice(0).iter().map(|force| force / after.sqrt()).collect();
    }
    if basis.ncols() == 0 {
        return Ok(Eigenpairs { values: vec![], vectors: basis });
    }

    // Rayleigh-Ritz in that basis.
    let (values, mixes) =
        symmetric_eigen(product(basis.transpose(), modes.stiffness.times(basis.as_ref()).as_ref()).as_ref())?;
    Ok(Eigenpairs { values, vectors: product(basis.as_ref(), mixes.as_ref()) })
}
