//! Programs whose optima are known in closed form.

use std::f64::consts::PI;

use faer::Mat;

use super::program::Solution;
use super::*;
use crate::control::Control;
use crate::error::Kind;

const TOLERANCE: f64 = 1e-8;

fn term(vectors: &[&[(usize, f64)]], weights: &[(usize, f64)]) -> Term {
    Term { vectors: vectors.iter().map(|vector| vector.to_vec()).collect(), weights: weights.to_vec() }
}

fn affine(constant: f64, terms: &[(usize, f64)]) -> Affine {
    Affine { constant, terms: terms.to_vec() }
}

fn solve(program: &Program) -> Solution {
    program.minimize(TOLERANCE, &Control::default()).unwrap()
}

fn assert_solved(program: &Program, wanted: &[f64]) -> Solution {
    let found = solve(program);
    assert_eq!(found.status, Status::Solved, "error {}", found.error);
    let cost = |values: &[f64]| program.costs.iter().zip(values).map(|(a, b)| a * b).sum::<f64>();
    assert!((cost(&found.values) - cost(wanted)).abs() < 1e-6, "{:?}", found.values);
    for (got, wanted) in found.values.iter().zip(wanted) {
        assert!((got - wanted).abs() < 1e-3, "{got} is not {wanted}");
    }
    found
}

/// Minimise x + 4y where [[x, 1], [1, y]] is semidefinite, that is xy >= 1.
fn hyperbola() -> Program {
    let terms = [term(&[&[(0, 1.0)]], &[(0, 1.0)]), term(&[&[(1, 1.0)]], &[(1, 1.0)])];
    let matrix = MatrixInequality::new(faer::mat![[0.0, 1.0], [1.0, 0.0]], &terms, 2, None);
    Program { costs: vec![1.0, 4.0], matrices: vec![matrix], ..Program::default() }
}

#[test]
fn finds_the_optimum_and_its_dual() {
    let found = assert_solved(&hyperbola(), &[2.0, 0.5]);
    assert!((&found.matrix_duals[0] - faer::mat![[1.0, -2.0], [-2.0, 4.0]]).norm_max() < 1e-4);
}

#[test]
fn dense_weights_add_to_sparse_ones() {
    let mut program = hyperbola();
    // The second diagonal entry becomes x + y, so the cost is 4 / x - 3x until y reaches 0.
    program.matrices[0].dense_weights = Some(faer::mat![[1.0, 0.0]]);
    program.inequalities.push(affine(0.0, &[(1, 1.0)]));
    assert_solved(&program, &[1.0, 0.0]);
}

#[test]
fn solves_for_auxiliaries_under_equations() {
    // p + q = 5, with p <= x and q <= y.
    let program = Program {
        auxiliaries: 2,
        inequalities: vec![affine(0.0, &[(0, 1.0), (2, -1.0)]), affine(0.0, &[(1, 1.0), (3, -1.0)])],
        equations: vec![affine(-5.0, &[(2, 1.0), (3, 1.0)])],
        ..hyperbola()
    };
    let root = 21.0_f64.sqrt();
    let (x, y) = ((5.0 + root) / 2.0, (5.0 - root) / 2.0);
    let found = assert_solved(&program, &[x, y, x, y]);
    assert!((found.equation_duals[0] - (2.5 - 7.5 / root)).abs() < 1e-4);
}

/// The relaxation of the largest cut of an odd cycle. Its optimum has a double eigenvalue.
#[test]
fn bounds_the_largest_cut_of_a_cycle() {
    let order = 31;
    let neighbours = |i: usize, j: usize| (i + 1) % order == j || (j + 1) % order == i;
    let terms: Vec<Term> = (0..order).map(|i| term(&[&[(i, 1.0)]], &[(i, 1.0)])).collect();
    let constant = Mat::from_fn(order, order, |i, j| f64::from(neighbours(i, j)));
    let matrix = MatrixInequality::new(constant, &terms, order, None);
    let costs = vec![1.0 / order as f64; order];
    let program = Program { costs, matrices: vec![matrix], ..Program::default() };
    assert_solved(&program, &vec![2.0 * (PI / order as f64).cos(); order]);
}

#[test]
fn tells_infeasible_and_stalled_from_solved() {
    let boxed = |side: f64| Program {
        inequalities: vec![affine(side, &[(0, -1.0)]), affine(side, &[(1, -1.0)])],
        ..hyperbola()
    };
    assert_solved(&boxed(1.25), &[1.25, 0.8]);
    assert_eq!(solve(&boxed(0.99)).status, Status::Infeasible);
    assert_eq!(solve(&Program { costs: vec![1.0, -1.0], ..hyperbola() }).status, Status::Stalled);
    assert_eq!(hyperbola().minimize(0.0, &Control::default()).unwrap().status, Status::Stalled);
}

#[test]
fn heeds_its_control() {
    let mut control = Control::default();
    control.stop();
    assert_eq!(hyperbola().minimize(TOLERANCE, &control).unwrap_err().kind, Kind::Cancelled);
    control.budget.matrix_order = 1;
    assert_eq!(hyperbola().minimize(TOLERANCE, &control).unwrap_err().kind, Kind::TooLarge);
}
