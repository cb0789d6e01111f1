//! The Newton equations of one iteration: factorised once, and solved for predictor and corrector.
//!
//! With `y` the variables, `H` the Schur complement and `E` the equations' coefficients, they reduce
//! to `H dy - E' dw = r` and `E dy = e`. The auxiliaries' part of `H` is diagonal, so they go first.

use faer::Mat;

use super::point::{Cone, Point, Residuals};
use super::{Program, SparseVector};
use crate::control::Control;
use crate::linalg::dense::{DenseCholesky, add_outer, add_product_unless_stopped};
use crate::linalg::{add_product, add_scaled, column, column_mut};

/// An auxiliary variable, eliminated.
#[derive(Clone, Default)]
struct Auxiliary {
    /// Its diagonal entry of `H`.
    pivot: f64,
    /// Its row of `H` among the main variables, over the pivot.
    coupling: SparseVector,
    /// Its column of `E`.
    equations: SparseVector,
}

pub struct Newton<'a> {
    program: &'a Program,
    point: &'a Point,
    residuals: &'a Residuals,
    /// Once it stops the call, what is computed is incomplete.
    control: &'a Control,
    slack_inverses: Vec<Mat<f64>>,
    auxiliaries: Vec<Auxiliary>,
    /// `L L'`, the main variables' part of `H` once the auxiliaries are gone.
    schur: DenseCholesky,
    /// `L^-1 E'`, likewise.
    equations: Mat<f64>,
    /// `E H^-1 E'`.
    normal: DenseCholesky,
}

impl<'a> Newton<'a> {
    /// Factorises the equations, unless rounding has made that impossible or the call is stopped.
    pub fn at(
        program: &'a Program,
        point: &'a Point,
        residuals: &'a Residuals,
        control: &'a Control,
    ) -> Option<Self> {
        let (main, goes_on) = (program.costs.len(), || control.check().ok());
        let slack_inverses = (point.slacks.matrices.iter())
            .map(|slack| {
                goes_on()?;
                let factor = DenseCholesky::new(slack.clone())?;
                goes_on().map(|()| factor.inverse())
            })
            .collect::<Option<Vec<_>>>()?;
        let mut schur = Mat::zeros(main, main);
        for ((matrix, dual), inverse) in
            program.matrices.iter().zip(&point.duals.matrices).zip(&slack_inverses)
        {
            goes_on()?;
            matrix.add_schur(dual, inverse, &mut schur, control);
        }
        let mut auxiliaries = add_inequalities(program, point, &mut schur);
        goes_on()?;
        let schur = DenseCholesky::nudged(&schur)?;
        goes_on()?;

        let mut equations = Mat::zeros(main, program.equations.len());
        for (index, equation) in program.equations.iter().enumerate() {
            for &(variable, coefficient) in &equation.terms {
                let Some(auxiliary) = variable.checked_sub(main).map(|k| &mut auxiliaries[k]) else {
                    equations[(variable, index)] += coefficient;
                    continue;
                };
                auxiliary.equations.push((index, coefficient));
                for &(variable, coupling) in &auxiliary.coupling {
                    equations[(variable, index)] -= coefficient * coupling;
                }
            }
        }
        schur.forward(equations.as_mut());
        let mut normal = Mat::zeros(equations.ncols(), equations.ncols());
        add_product_unless_stopped(&mut normal, 1.0, equations.transpose(), equations.as_ref(), control);
        goes_on()?;
        for auxiliary in &auxiliaries {
            add_outer(&mut normal, auxiliary.pivot.recip(), &auxiliary.equations);
        }
        let normal = DenseCholesky::nudged(&normal)?;
        Some(Self {
            program,
            point,
            residuals,
            control,
            slack_inverses,
            auxiliaries,
            schur,
            equations,
            normal,
        })
    }

    /// The step towards the point where each slack times its dual is `target`, allowing for the
    /// curvature that a predictor has shown.
    pub fn direction(&self, target: f64, predictor: Option<&Point>) -> Point {
        let aim = self.aim(target, predictor);
        let duals = self.duals_after(&aim, &self.residuals.inequalities);
        let mut values = duals.worth(self.program, &self.point.equation_duals);
        add_scaled(&mut values, -1.0, &self.program.costs);
        let mut equation_duals: Vec<f64> = self.residuals.equations.iter().map(|value| -value).collect();
        self.solve(&mut values, &mut equation_duals);

        let slacks = self.residuals.inequalities.clone().changed(self.program, &values);
        let mut duals = self.duals_after(&aim, &slacks);
        for (new, old) in duals.matrices.iter_mut().zip(&self.point.duals.matrices) {
            *new =
                faer::zip!(&*new, new.transpose(), old).map(|faer::unzip!(a, b, old)| 0.5 * (*a + *b) - *old);
        }
        add_scaled(&mut duals.numbers, -1.0, &self.point.duals.numbers);
        Point { values, slacks, duals, equation_duals }
    }

    /// `target I - dZ dS`, with the predictor's changes in the duals `Z` and the slacks `S`.
    fn aim(&self, target: f64, predictor: Option<&Point>) -> Cone {
        let mut aim = Cone::identity(self.program, target);
        if let Some(Point { slacks, duals, .. }) = predictor {
            for (k, aim) in aim.matrices.iter_mut().enumerate() {
                add_product_unless_stopped(
                    aim,
                    -1.0,
                    duals.matrices[k].as_ref(),
                    slacks.matrices[k].as_ref(),
                    self.control,
                );
            }
            for (k, aim) in aim.numbers.iter_mut().enumerate() {
                *aim -= duals.numbers[k] * slacks.numbers[k];
            }
        }
        aim
    }

    /// `(aim - Z change) S^-1`: the duals that go with a change in the slacks.
    fn duals_after(&self, aim: &Cone, change: &Cone) -> Cone {
        let Point { slacks, duals, .. } = self.point;
        let mut after = aim.clone();
        for (k, after) in after.matrices.iter_mut().enumerate() {
            add_product_unless_stopped(
                after,
                -1.0,
                duals.matrices[k].as_ref(),
                change.matrices[k].as_ref(),
                self.control,
            );
            let left = std::mem::replace(after, Mat::zeros(after.nrows(), after.ncols()));
            add_product_unless_stopped(
                after,
                1.0,
                left.as_ref(),
                self.slack_inverses[k].as_ref(),
                self.control,
            );
        }
        for (k, after) in after.numbers.iter_mut().enumerate() {
            *after = (*after - duals.numbers[k] * change.numbers[k]) / slacks.numbers[k];
        }
        after
    }

    /// Replaces `r` by `dy`, and `e` by `dw`.
    fn solve(&self, r: &mut [f64], e: &mut [f64]) {
        let (main, rest) = r.split_at_mut(self.program.costs.len());
        for (auxiliary, &right) in self.auxiliaries.iter().zip(&*rest) {
            for &(i, coupling) in auxiliary.coupling.iter() {
                main[i] -= coupling * right;
            }
            for &(i, entry) in auxiliary.equations.iter() {
                e[i] -= entry * right / auxiliary.pivot;
            }
        }
        self.schur.forward(column_mut(main));
        add_product(column_mut(e), -1.0, self.equations.transpose(), column(main));
        self.normal.solve(e);
        add_product(column_mut(main), 1.0, self.equations.as_ref(), column(e));
        self.schur.backward(column_mut(main));
        for (auxiliary, right) in self.auxiliaries.iter().zip(rest) {
            let pull: f64 = auxiliary.equations.iter().map(|&(i, entry)| entry * e[i]).sum();
            let drag: f64 = auxiliary.coupling.iter().map(|&(i, coupling)| coupling * main[i]).sum();
            *right = (*right + pull) / auxiliary.pivot - drag;
        }
    }
}

/// Adds the linear inequalities to `schur`, and eliminates the auxiliaries from it.
fn add_inequalities(program: &Program, point: &Point, schur: &mut Mat<f64>) -> Vec<Auxiliary> {
    let main = program.costs.len();
    let rows = || {
        let weights = point.duals.numbers.iter().zip(&point.slacks.numbers).map(|(dual, slack)| dual / slack);
        program.inequalities.iter().zip(weights).map(|(row, weight)| {
            let terms: SparseVector = row.terms.iter().copied().filter(|term| term.0 < main).collect();
            (weight, terms, row.terms.iter().copied().find(|term| term.0 >= main))
        })
    };
    let mut auxiliaries = vec![Auxiliary::default(); program.auxiliaries];
    for (weight, terms, auxiliary) in rows() {
        if let Some((variable, coefficient)) = auxiliary {
            let auxiliary = &mut auxiliaries[variable - main];
            auxiliary.pivot += weight * coefficient * coefficient;
            add_sparse(&mut auxiliary.coupling, weight * coefficient, &terms);
        }
    }
    for Auxiliary { pivot, coupling, .. } in &mut auxiliaries {
        for entry in coupling.iter_mut() {
            entry.1 /= *pivot;
        }
    }
    // Eliminating from each row, and not from their sum, spares a cancellation of huge weights.
    for (weight, mut terms, auxiliary) in rows() {
        if let Some((variable, coefficient)) = auxiliary {
            add_sparse(&mut terms, -coefficient, &auxiliaries[variable - main].coupling);
        }
        add_outer(schur, weight, &terms);
    }
    auxiliaries
}

fn add_sparse(sum: &mut SparseVector, factor: f64, change: &SparseVector) {
    for &(position, value) in change {
        match sum.iter_mut().find(|entry| entry.0 == position) {
            Some(entry) => entry.1 += factor * value,
            None => sum.push((position, factor * value)),
        }
    }
}
