//! Second-order statics of many combinations on one mesh and one factor.
//!
//! The factor is that of K + Kg under axial forces midway between the combinations'. Each combination iterates on what
//! its own forces add to those. Kg falls as compression grows, so one more factor, under every member's greatest
//! compression, shows that all of them are stable. Whatever this does not settle is left to be solved alone.

use std::sync::Arc;

use faer::Mat;
use rayon::prelude::*;

use super::p_delta::{FirstOrder, LANES, Lanes, PDelta, every_load};
use super::second_order::AxialDemand;
use super::solution::Effects;
use super::{Solution, Structure};
use crate::error::Result;
use crate::fem::{Cut, NodalField, Prestress, Stiffness};
use crate::linalg::{Cholesky, add_scaled, dot, max_abs};

/// Iteration ends at this relative change of the displacements, or is given up after so many steps.
const CONVERGED: f64 = 1e-8;
const MOST_STEPS: usize = 60;
/// The moments of arms and rigid bodies are updated until that changes the displacements by less than this share.
const PARTS_SETTLED: f64 = 1e-6;
const MOST_UPDATES: usize = 12;

pub(super) struct SecondOrderBlock<'s, 'm> {
    structure: &'s Structure<'m>,
    /// On a mesh that is fine enough for every load.
    elastic: Arc<Stiffness<'m>>,
    /// The load cases in order, each with its first-order displacements on that mesh.
    cases: Vec<usize>,
    fields: Vec<NodalField>,
    p_delta: PDelta,
    /// The members' tensions in the factor.
    midway: Vec<f64>,
    factor: Cholesky,
}

/// A solution that is not yet known to be stable, with its forces where they are least.
struct Unproved<'m> {
    solution: Solution<'m>,
    least: Prestress,
}

impl<'m> Structure<'m> {
    /// What serves some loads together. `None` if they are few, or need the care that each gets alone; any error is
    /// then met again there.
    pub(super) fn second_order_block(&self, loads: &[usize]) -> Option<SecondOrderBlock<'_, 'm>> {
        if loads.len() < LANES || self.model.has_slack_bars() || self.stiffness.delicate {
            return None;
        }
        let mut cases = self.checked_factors(loads).ok()?.col_indices().to_vec();
        cases.sort_unstable();
        cases.dedup();
        let solutions: Vec<_> =
            cases.iter().map(|&case| self.case_solution(case).ok()).collect::<Option<_>>()?;

        // The mesh.
        let factors = factors_on(self, &cases, loads, loads.len());
        let ranges: Vec<([f64; 2], bool)> =
            (0..self.model.members.len()).map(|member| axial_range(&solutions, &factors, member)).collect();
        let demand =
            |member: usize| AxialDemand { force: max_abs(&ranges[member].0), sags: ranges[member].1 };
        let elastic = self.divided(&self.segments_for(demand)).ok()?;
        if cases.is_empty() || elastic.mechanisms.count() > 0 {
            return None;
        }

        // The factor, beside the cases on that mesh.
        let midway: Vec<f64> = ranges.iter().map(|([least, most], _)| least.midpoint(*most)).collect();
        let prestress = Prestress { tensions: midway.clone(), parts: vec![] };
        let of_cases = || {
            let field = |case: Solution| {
                elastic.mechanisms.check(&elastic.mesh, &case.forces, "a load case").ok()?;
                Some(case.displacements)
            };
            let fields: Vec<_> =
                self.cases_on(&elastic, &cases).ok()?.into_iter().map(field).collect::<Option<_>>()?;
            Some((PDelta::new(&elastic.mesh, &solutions, &fields), fields))
        };
        let (of_cases, factor) = rayon::join(of_cases, || self.stressed_factor(&elastic, &prestress));
        let (p_delta, fields) = of_cases?;
        Some(SecondOrderBlock {
            structure: self,
            elastic,
            cases,
            fields,
            p_delta,
            midway,
            factor: factor.ok()??,
        })
    }
}

impl<'m> SecondOrderBlock<'_, 'm> {
    /// The solutions of some of its loads, or `None` for any that it cannot show to be stable.
    pub fn solve(&self, loads: &[usize]) -> Result<Vec<Option<Solution<'m>>>> {
        let batches: Vec<Vec<Option<Unproved>>> =
            loads.par_chunks(LANES).map(|loads| self.settle(loads)).collect::<Result<_>>()?;
        let found: Vec<Option<Unproved>> = batches.into_iter().flatten().collect();

        let is_stable = match Prestress::lower_bound(found.iter().flatten().map(|it| &it.least)) {
            Some(worst) => self.structure.stressed_factor(&self.elastic, &worst)?.is_some(),
            None => false,
        };
        let proved = |(found, &load): (Option<Unproved<'m>>, &usize)| match found {
            Some(Unproved { solution, .. }) if is_stable => {
                self.structure.check_accuracy(&solution, load).map(|()| Some(solution))
            }
            _ => Ok(None),
        };
        found.into_iter().zip(loads).map(proved).collect()
    }

    /// Equilibrium under up to [`LANES`] loads.
    fn settle(&self, loads: &[usize]) -> Result<Vec<Option<Unproved<'m>>>> {
        let (model, dofs) = (self.structure.model, &self.elastic.mesh.dofs);
        let has_rigid_parts = dofs.ties.is_some() || model.members.iter().any(|member| member.has_offsets());

        // First order.
        let factors = factors_on(self.structure, &self.cases, loads, LANES);
        let (first, mut sizes, mut solutions) = (self.p_delta.first_order(&factors), [0.0; LANES], vec![]);
        for (lane, &load) in loads.iter().enumerate() {
            let (linear, mut field) = (self.structure.held_solution(load)?, dofs.field());
            for (own, &factor) in self.fields.iter().zip(factors.col_as_slice(lane)) {
                add_scaled(field.as_flattened_mut(), factor, own.as_flattened());
            }
            sizes[lane] = max_abs(field.as_flattened());
            let linear = Arc::unwrap_or_clone(linear);
            solutions
                .push(Solution::new(&self.elastic, field, Effects::None).under(linear.case, linear.scale));
        }

        let mut beyond = vec![[0.0; LANES]; dofs.order()];
        let (mut of_parts, mut is_settled) = (beyond.clone(), [false; LANES]);
        for update in 0..MOST_UPDATES {
            // The members' effects, under the last moments of the rigid parts.
            let before = beyond.clone();
            let has_converged = self.iterate(&first, &of_parts, &mut beyond, &sizes)?;
            let ([tensions, _], changes) =
                (self.p_delta.tensions(&first, &beyond), changes(&beyond, &before));
            for (lane, solution) in solutions.iter_mut().enumerate() {
                let step: Vec<f64> =
                    beyond.iter().zip(&before).map(|(new, old)| new[lane] - old[lane]).collect();
                dofs.add_expanded(&mut solution.displacements, &step);
                solution.effects = Effects::Axial(with_tensions(solution, in_lane(&tensions, lane)));

                let are_parts_settled = update > 0 && changes[lane] <= PARTS_SETTLED * sizes[lane];
                is_settled[lane] = has_converged[lane] && (!has_rigid_parts || are_parts_settled);
            }
            if (0..loads.len()).all(|lane| is_settled[lane] || !has_converged[lane]) {
                break;
            }

            // Those moments anew.
            for (lane, solution) in solutions.iter_mut().enumerate() {
                let (prestress, mut moments) = (solution.prestress(), dofs.field());
                prestress.add_moments(&mut moments, -1.0, &solution.displacements);
                for (row, moment) in of_parts.iter_mut().zip(dofs.restrict(&moments)) {
                    row[lane] = moment;
                }
                solution.effects = Effects::Axial(prestress);
            }
        }

        let [_, least] = self.p_delta.tensions(&first, &beyond);
        let unproved = |(lane, solution): (usize, Solution<'m>)| {
            let is_finite = solution.displacements.as_flattened().iter().all(|value| value.is_finite());
            let least = with_tensions(&solution, in_lane(&least, lane));
            (is_settled[lane] && is_finite).then_some(Unproved { solution, least })
        };
        Ok(solutions.into_iter().enumerate().map(unproved).collect())
    }

    /// Iterates the displacements `beyond` first order under some `further` loads, and says which have converged.
    fn iterate(
        &self,
        first: &FirstOrder,
        further: &[Lanes],
        beyond: &mut [Lanes],
        sizes: &Lanes,
    ) -> Result<[bool; LANES]> {
        let mut has_converged = [false; LANES];
        for _ in 0..MOST_STEPS {
            self.structure.control.check()?;
            let mut next = further.to_vec();
            self.p_delta.add_loads(&mut next, first, beyond, &self.midway);
            self.factor.solve_rows(&mut next);

            // Each stops at its own last step, so that mirrored loads in different batches keep equal answers.
            let changes = changes(&next, beyond);
            for (known, next) in beyond.iter_mut().zip(next) {
                for lane in (0..LANES).filter(|&lane| !has_converged[lane]) {
                    known[lane] = next[lane];
                }
            }
            for lane in 0..LANES {
                has_converged[lane] |= changes[lane] <= CONVERGED * sizes[lane];
            }
            if has_converged == [true; LANES] {
                break;
            }
        }
        Ok(has_converged)
    }
}

/// A row for each of some cases, and so many columns, the first of which are the factors of some loads.
fn factors_on(structure: &Structure, cases: &[usize], loads: &[usize], columns: usize) -> Mat<f64> {
    let (model, mut factors) = (structure.model, Mat::zeros(cases.len(), columns));
    for (column, &load) in loads.iter().enumerate() {
        for (case, factor) in model.terms(&model.loads[load]) {
            factors[(cases.partition_point(|&other| other < case), column)] += factor;
        }
    }
    factors
}

/// The least and the greatest first-order tension in a member under some combinations, and whether loads sag it.
fn axial_range(cases: &[Arc<Solution>], factors: &Mat<f64>, member: usize) -> ([f64; 2], bool) {
    let along: Vec<_> = cases.iter().map(|case| case.member_forces(member)).collect();
    let mut range = [f64::INFINITY, f64::NEG_INFINITY];
    for pair in every_load(cases, member).breaks([0.0, 1.0]).windows(2) {
        for position in [pair[0], pair[0].midpoint(pair[1]), pair[1]] {
            let cut = Cut { position, after: position < pair[1] };
            let forces: Vec<f64> = along.iter().map(|along| along.forces(cut)[0]).collect();
            for force in (0..factors.ncols()).map(|load| dot(factors.col_as_slice(load), &forces)) {
                range = [range[0].min(force), range[1].max(force)];
            }
        }
    }
    (range, along.iter().any(|along| !along.is_linear() || along.loading().is_bowed()))
}

/// Other tensions, with the forces on a solution's rigid parts.
fn with_tensions(solution: &Solution, tensions: Vec<f64>) -> Prestress {
    Prestress {
        tensions,
        parts: solution.acting_prestress().map(|known| known.parts.clone()).unwrap_or_default(),
    }
}

/// The greatest difference in each lane.
fn changes(new: &[Lanes], old: &[Lanes]) -> Lanes {
    let mut greatest = [0.0f64; LANES];
    for (new, old) in new.iter().zip(old) {
        for lane in 0..LANES {
            greatest[lane] = greatest[lane].max((new[lane] - old[lane]).abs());
        }
    }
    greatest
}

fn in_lane(rows: &[Lanes], lane: usize) -> Vec<f64> {
    rows.iter().map(|row| row[lane]).collect()
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::control::Control;
    use crate::fem::testing::{self, INERTIA, MODULUS, assert_near};
    use crate::model::{
        Constraint, ConstraintKind, Load, LoadCase, MemberKind, MemberLoad, Model, Settlement, Vec3,
    };

    /// The load at which [`mast`] buckles.
    const EULER: f64 = PI * PI * MODULUS * INERTIA[1] / 400.0;

    /// A cantilever of length 10 under each of some thrusts, with one side load.
    fn mast(thrusts: &[f64], side: f64) -> Model {
        let mut model = testing::beam(testing::section(), 10.0);
        testing::fix(&mut model, 0, &[0, 1, 2, 3, 4, 5]);
        for thrust in thrusts {
            testing::add_case(&mut model, testing::nodal(1, [-thrust, side, 0.0, 0.0, 0.0, 0.0]));
        }
        model
    }

    /// The displacements under each load, where the block gives any.
    fn together(model: &Model) -> Vec<Option<NodalField>> {
        let (control, loads) = (Control::default(), (0..model.loads.len()).collect::<Vec<_>>());
        let structure = Structure::new(model, &control).unwrap();
        let solutions = structure.second_order_block(&loads).unwrap().solve(&loads).unwrap();
        solutions.into_iter().map(|found| found.map(|solution| solution.displacements)).collect()
    }

    #[test]
    fn a_mast_sways_under_each_thrust_as_the_secant_formula_says() {
        let thrusts: Vec<f64> = (1..=11).map(|k| 0.06 * f64::from(k) * EULER).collect();
        for (thrust, found) in thrusts.iter().zip(together(&mast(&thrusts, 0.01))) {
            let wave = (thrust / (MODULUS * INERTIA[1])).sqrt();
            assert_near(found.unwrap()[1][1], 0.01 * ((10.0 * wave).tan() / wave - 10.0) / thrust, 1e-4);
        }
    }

    #[test]
    fn a_straight_mast_above_buckling_is_in_equilibrium_and_is_not_returned() {
        let mut thrusts = [0.1 * EULER; LANES];
        thrusts[3] = 0.99 * EULER;
        assert!(together(&mast(&thrusts, 0.0))[3].is_some());
        thrusts[3] = 1.01 * EULER;
        assert!(together(&mast(&thrusts, 0.0))[3].is_none());
    }

    /// Three columns under a diaphragm, with an offset, a hinge, and loads of every kind.
    fn awkward_frame() -> Model {
        let feet = [[0.0, 0.0, 0.0], [6.0, 0.0, 0.0], [1.0, 5.0, 0.0]];
        let nodes = [feet, feet.map(|[x, y, _]| [x, y, 4.0])].concat();
        let members = [[0, 3], [1, 4], [2, 5], [3, 4], [4, 5], [5, 3]];
        let mut model = testing::model(MemberKind::Beam, testing::section(), &nodes, &members);
        for foot in 0..3 {
            testing::fix(&mut model, foot, &[0, 1, 2, 3, 4, 5]);
        }
        for member in &mut model.members {
            member.segments = Some(3);
        }
        model.members[0].offsets[1] = Vec3::new(0.1, 0.0, -0.4);
        model.members[1].releases.0[0][4] = true;
        let floor = Constraint { id: "floor".into(), kind: ConstraintKind::Diaphragm, nodes: vec![3, 4, 5] };
        model.constraints.push(floor);

        let point = MemberLoad::Point {
            position: 0.4,
            force: Vec3::new(0.3, 0.2, -4.0),
            moment: Vec3::new(0.0, 0.5, 0.0),
            local: false,
        };
        let heat = MemberLoad::Temperature { change: 50.0, gradient: [20.0, 30.0] };
        let cases = [
            LoadCase {
                self_weight: Vec3::new(0.0, 0.0, -1.0),
                ..testing::nodal(3, [1.0, 0.5, -9.0, 0.0, 0.0, 0.0])
            },
            LoadCase { member_loads: vec![(1, point), (2, heat)], ..LoadCase::default() },
            LoadCase {
                settlements: vec![Settlement { support: 2, dof: 2, value: -0.05 }],
                ..LoadCase::default()
            },
        ];
        for case in cases {
            testing::add_case(&mut model, case);
        }
        for k in (1..=7).map(f64::from) {
            let (cases, notional) =
                (vec![(0, 0.4 * k), (1, 2.0 - 0.3 * k), (2, 1.0)], Vec3::new(0.01, -0.002 * k, 0.0));
            model.loads.push(Load { cases, notional, ..Load::default() });
        }
        model
    }

    #[test]
    fn an_awkward_frame_moves_as_it_does_under_each_load_alone() {
        for shears in [false, true] {
            let (mut model, control) = (awkward_frame(), Control::default());
            model.shear_deformation = shears;
            model.sections[0].properties.shear_area = [1.0, 1.5];
            let structure = Structure::new(&model, &control).unwrap();
            for (load, found) in together(&model).into_iter().enumerate() {
                let mut difference = structure.second_order(load).unwrap().displacements;
                let size = max_abs(difference.as_flattened());
                add_scaled(difference.as_flattened_mut(), -1.0, found.unwrap().as_flattened());
                assert!(max_abs(difference.as_flattened()) < 1e-6 * size, "load {load}");
            }
        }
    }
}
