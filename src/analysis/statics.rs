//! Linear elastic statics. Each load case is solved once, and a combination is a row of factors on those solutions.

use std::sync::Arc;

use faer::Mat;
use nalgebra_sparse::{CooMatrix, CsrMatrix};

use super::solution::{Effects, Term};
use super::{Solution, Structure};
use crate::error::{Error, Result, Warning};
use crate::fem::{NodalField, Stiffness};
use crate::linalg::sparse::row_entries;
use crate::linalg::{add_scaled, max_abs};

/// A translation of more than this fraction of the structure's size is no longer small.
const LARGE: f64 = 0.1;
/// Forces out of balance by this fraction of the load are reported.
const IMBALANCE_WARNED: f64 = 1e-5;
/// By this fraction they are refused.
const IMBALANCE_REFUSED: f64 = 1e-2;

impl<'m> Structure<'m> {
    /// The solution for the static part of one load.
    pub fn solution(&self, load: usize) -> Result<Arc<Solution<'m>>> {
        match self.solutions.get(&load) {
            Some(known) => Ok(known),
            None => Ok(self.solutions(&[load])?.swap_remove(0)),
        }
    }

    /// The solutions for the static parts of several loads, by one pass through the factor.
    pub fn solutions(&self, loads: &[usize]) -> Result<Vec<Arc<Solution<'m>>>> {
        let (mesh, factors) = (&self.stiffness.mesh, self.combination_factors(loads));
        self.control.budget.allow_numbers(7 * mesh.dofs.node_count() + mesh.order(), loads.len())?;
        self.solve_cases(factors.col_indices())?;

        let mut solutions = vec![];
        for (row, &load) in loads.iter().enumerate() {
            if let Some(known) = self.solutions.get(&load) {
                solutions.push(known);
                continue;
            }
            self.control.check()?;
            if self.model.has_slack_bars() {
                solutions.push(self.solutions.insert(load, Arc::new(self.slack_solution(load)?)));
                continue;
            }
            let (solution, forces) = self.superpose(load, row_entries(&factors, row))?;
            let what = format!("load {}", self.model.loads[load].id);
            self.stiffness.mechanisms.check(mesh, forces.as_ref().unwrap_or(&solution.forces), &what)?;
            self.warn_of_mechanisms();
            self.check_accuracy(&solution, load)?;
            solutions.push(self.solutions.insert(load, solution));
        }
        Ok(solutions)
    }

    /// The [`Self::combination_factors`] of loads whose cases add up, once those are solved and each sum is checked.
    pub(super) fn checked_factors(&self, loads: &[usize]) -> Result<CsrMatrix<f64>> {
        let factors = self.combination_factors(loads);
        self.solve_cases(factors.col_indices())?;
        for (row, &load) in loads.iter().enumerate() {
            self.control.check()?;
            let [displacements, forces] = self.sum_of_fields(&self.terms(row_entries(&factors, row))?);
            let what = format!("load {}", self.model.loads[load].id);
            self.stiffness.mechanisms.check(&self.stiffness.mesh, &forces, &what)?;
            self.check_displacements(&displacements, load)?;
        }
        self.warn_of_mechanisms();
        Ok(factors)
    }

    /// The sum of a load's cases with every mechanism held, whether the load pushes on it or not.
    pub(super) fn held_solution(&self, load: usize) -> Result<Arc<Solution<'m>>> {
        Ok(self.superpose(load, self.model.terms(&self.model.loads[load]))?.0)
    }

    /// A row for each load and a column for each case, those of notional loads included.
    pub fn combination_factors(&self, loads: &[usize]) -> CsrMatrix<f64> {
        let mut factors = CooMatrix::new(loads.len(), self.model.case_count());
        for (row, &load) in loads.iter().enumerate() {
            for (case, factor) in self.model.terms(&self.model.loads[load]) {
                factors.push(row, case, factor);
            }
        }
        CsrMatrix::from(&factors)
    }

    /// One load case by itself, with every mechanism held.
    pub fn case_solution(&self, case: usize) -> Result<Arc<Solution<'m>>> {
        match self.cases.get(&case) {
            Some(known) => Ok(known),
            None => Ok(self.solve_cases(&[case])?.swap_remove(0)),
        }
    }

    /// Solves, and returns, those of some load cases that have not been solved yet.
    fn solve_cases(&self, cases: &[usize]) -> Result<Vec<Arc<Solution<'m>>>> {
        let mesh = &self.stiffness.mesh;
        let mut cases: Vec<usize> =
            cases.iter().copied().filter(|case| self.cases.get(case).is_none()).collect();
        cases.sort_unstable();
        cases.dedup();
        if cases.is_empty() {
            return Ok(vec![]);
        }
        self.control.budget.allow_numbers(12 * mesh.dofs.node_count() + mesh.order(), cases.len())?;

        let solved = cases.iter().zip(self.cases_on(&self.stiffness, &cases)?);
        Ok(solved.map(|(&case, solution)| self.cases.insert(case, Arc::new(solution))).collect())
    }

    /// Some load cases on the mesh of any stiffness of the model, with every mechanism held.
    pub(super) fn cases_on(
        &self,
        stiffness: &Arc<Stiffness<'m>>,
        cases: &[usize],
    ) -> Result<Vec<Solution<'m>>> {
        // The loads on the unknowns.
        let mesh = &stiffness.mesh;
        let (mut block, mut solutions) = (Mat::zeros(mesh.order(), cases.len()), vec![]);
        for (column, &case) in cases.iter().enumerate() {
            self.control.check()?;
            let case = &*self.model.case(case);
            let imposed = mesh.dofs.settlements(case);
            let forces = mesh.loads(case, Some(&imposed));
            block.col_as_slice_mut(column).copy_from_slice(&mesh.dofs.restrict(&forces));
            let mut solution = Solution::new(stiffness, imposed, Effects::None)
                .under(case.clone(), mesh.force_scale(&forces));
            solution.forces = forces;
            solutions.push(solution);
        }

        stiffness.solve(block.as_mut());
        for (column, solution) in solutions.iter_mut().enumerate() {
            mesh.dofs.add_expanded(&mut solution.displacements, block.col_as_slice(column));
        }
        Ok(solutions)
    }

    /// The factored sum of load cases, with its forces at the nodes unless it is one case as it stands.
    fn superpose(
        &self,
        load: usize,
        factors: impl Iterator<Item = (usize, f64)>,
    ) -> Result<(Arc<Solution<'m>>, Option<NodalField>)> {
        let terms = self.terms(factors)?;
        if let [Term { factor: 1.0, solution, .. }] = &terms[..] {
            return Ok((solution.clone(), None));
        }

        let (mesh, [displacements, forces]) = (&self.stiffness.mesh, self.sum_of_fields(&terms));
        let case = self.model.flattened(&self.model.loads[load]);
        let mut solution = Solution::new(&self.stiffness, displacements, Effects::None)
            .under(case, mesh.force_scale(&forces));
        solution.terms = terms;
        Ok((Arc::new(solution), Some(forces)))
    }

    fn terms(&self, factors: impl Iterator<Item = (usize, f64)>) -> Result<Vec<Term<'m>>> {
        factors.map(|(case, factor)| Ok(Term { case, factor, solution: self.case_solution(case)? })).collect()
    }

    /// The displacements, and the forces at the nodes, of a factored sum of cases.
    fn sum_of_fields(&self, terms: &[Term]) -> [NodalField; 2] {
        let (mut displacements, mut forces) =
            (self.stiffness.mesh.dofs.field(), self.stiffness.mesh.dofs.field());
        for Term { factor, solution, .. } in terms {
            add_scaled(displacements.as_flattened_mut(), *factor, solution.displacements.as_flattened());
            add_scaled(forces.as_flattened_mut(), *factor, solution.forces.as_flattened());
        }
        [displacements, forces]
    }

    /// Refuses displacements that have overflowed, and warns of those that are too large for the theory.
    pub(super) fn check_displacements(&self, displacements: &[[f64; 6]], load: usize) -> Result<()> {
        let (model, id) = (self.model, &self.model.loads[load].id);
        if !displacements.as_flattened().iter().all(|value| value.is_finite()) {
            return Err(Error::invalid(
                "model",
                format!("load {id} overflows; look for numbers of extreme size"),
            ));
        }

        let shift = |node: usize| max_abs(&displacements[node][..3]);
        let Some(farthest) = (0..model.nodes.len()).max_by(|&a, &b| shift(a).total_cmp(&shift(b))) else {
            return Ok(());
        };
        // The structure is at least as large as its mean member, which is quicker to find.
        let is_large = |size: f64| shift(farthest) > LARGE * size;
        if !model.members.is_empty() && is_large(self.stiffness.mesh.lever()) && is_large(model.extent()) {
            let node = &model.nodes[farthest].id;
            let message = format!(
                "under load {id}, node {node} moves more than a tenth of the structure's size, where small-displacement \
                 theory fails; check the units and the bracing"
            );
            self.warn(Warning::new("LARGE_DISPLACEMENT", message).at_nodes([node.clone()]));
        }
        Ok(())
    }

    /// Refuses a solution that the arithmetic has spoilt, and warns of one that the theory has.
    pub(super) fn check_accuracy(&self, solution: &Solution, load: usize) -> Result<()> {
        self.check_displacements(&solution.displacements, load)?;
        if !(self.stiffness.delicate || self.model.has_slack_bars()) || solution.scale <= 0.0 {
            return Ok(());
        }

        let (mesh, id) = (&solution.mesh, &self.model.loads[load].id);
        let residual = mesh.dofs.restrict(&solution.imbalance());
        let error =
            residual.iter().zip(mesh.levers()).map(|(load, lever)| load.abs() / lever).fold(0.0, f64::max)
                / solution.scale;
        let message = format!(
            "stiffnesses differ so widely that forces in the stiffest members are out by {error:.0e} of load {id}; \
             soften near-rigid members or join very short ones"
        );
        if error > IMBALANCE_REFUSED {
            return Err(Error::unsolvable("ILL_CONDITIONED", message));
        }
        if error > IMBALANCE_WARNED {
            self.warn(Warning::new("ILL_CONDITIONED", message));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::Control;
    use crate::fem::Cut;
    use crate::fem::testing::{self, INERTIA, MODULUS, assert_near};
    use crate::model::{Load, LoadCase, MemberKind, Vec3};

    #[test]
    fn a_combination_is_the_factored_sum_of_its_cases() {
        let mut model = testing::beam(testing::section(), 2.0);
        testing::fix(&mut model, 0, &[0, 1, 2, 3, 4, 5]);
        testing::add_case(&mut model, testing::nodal(1, [0.0, 0.0, -0.3, 0.0, 0.0, 0.0]));
        testing::add_case(&mut model, LoadCase { self_weight: -Vec3::z(), ..LoadCase::default() });
        model.loads.push(Load { cases: vec![(0, 1.5), (1, 2.0)], ..Load::default() });

        let control = Control::default();
        let solution = Structure::new(&model, &control).unwrap().solution(2).unwrap();
        let (point, line) = (1.5 * 0.3, 2.0 * 0.03 * 9.80665);
        assert_near(
            solution.displacements[1][2],
            -(point * 8.0 / 3.0 + line * 2.0) / (MODULUS * INERTIA[0]),
            1e-12,
        );
        assert_near(solution.member_forces(0).forces(Cut::at(0.5))[4], point + line / 2.0, 1e-12);
        assert_near(solution.reactions()[0][2], point + 2.0 * line, 1e-12);
    }

    #[test]
    fn cases_that_each_push_on_a_mechanism_may_balance() {
        let mut model =
            testing::model(MemberKind::Bar, testing::section(), &[[0.0; 3], [1.0, 0.0, 0.0]], &[[0, 1]]);
        testing::add_case(&mut model, testing::nodal(0, [-6.0, 0.0, 0.0, 0.0, 0.0, 0.0]));
        testing::add_case(&mut model, testing::nodal(1, [3.0, 0.0, 0.0, 0.0, 0.0, 0.0]));
        model.loads.push(Load { cases: vec![(0, 1.0), (1, 2.0)], ..Load::default() });

        let control = Control::default();
        let structure = Structure::new(&model, &control).unwrap();
        assert_eq!(structure.solution(0).unwrap_err().reason, "MECHANISM");
        assert_near(structure.solution(2).unwrap().tensions()[0], 6.0, 1e-12);
    }
}
