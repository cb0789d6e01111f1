//! The envelope of loads whose cases add up. Forces are found for each case, and a combination is a row of factors.

use std::sync::Arc;

use faer::Mat;

use super::envelope::{Envelope, Extremes};
use super::solution::MemberForces;
use super::{Solution, Structure};
use crate::error::Result;
use crate::fem::Cut;
use crate::linalg::{add_scaled, max_abs};

/// A force that leaves a straight line by this share of itself does so by rounding.
const STRAIGHT: f64 = 1e-12;

/// The cases that some loads hold.
struct Combinations<'a, 'm> {
    loads: &'a [usize],
    cases: Vec<Arc<Solution<'m>>>,
    /// A row for each load and a column for each case.
    factors: Mat<f64>,
}

impl Combinations<'_, '_> {
    /// Overwrites `sums` with each load's value of something that has these values in the cases.
    fn combine(&self, values: impl Iterator<Item = f64>, sums: &mut [f64]) {
        sums.fill(0.0);
        for (case, value) in values.enumerate().filter(|(_, value)| *value != 0.0) {
            add_scaled(sums, value, self.factors.col_as_slice(case));
        }
    }

    fn reactions(&self, supports: usize) -> Vec<[Extremes; 6]> {
        let by_case: Vec<_> = self.cases.iter().map(|case| case.reactions()).collect();
        let mut sums = vec![0.0; self.loads.len()];
        let mut extremes = |support: usize, dof: usize| {
            self.combine(by_case.iter().map(|case| case[support][dof]), &mut sums);
            let mut extremes = Extremes::default();
            for (&sum, &load) in sums.iter().zip(self.loads) {
                extremes.include(sum, load, 0.0);
            }
            extremes
        };
        (0..supports).map(|support| std::array::from_fn(|dof| extremes(support, dof))).collect()
    }

    /// Between two places where loads begin or end every force is a cubic, whose extremes are found exactly.
    fn member(&self, member: usize, components: usize) -> [Extremes; 6] {
        let by_case: Vec<MemberForces> = self.cases.iter().map(|case| case.member_forces(member)).collect();
        let mut breaks: Vec<f64> = by_case.iter().flat_map(MemberForces::breaks).chain([0.0, 1.0]).collect();
        breaks.sort_by(f64::total_cmp);
        breaks.dedup();

        let mut extremes = [Extremes::default(); 6];
        let mut sums: [Vec<f64>; 4] = std::array::from_fn(|_| vec![0.0; self.loads.len()]);
        for stretch in breaks.windows(2) {
            let cubics: Vec<[Cubic; 6]> =
                by_case.iter().map(|along| Cubic::fit(along, [stretch[0], stretch[1]])).collect();
            for (component, extremes) in extremes.iter_mut().enumerate().take(components) {
                let is_curved = cubics.iter().any(|case| case[component].0[2..] != [0.0; 2]);
                for (k, sums) in sums.iter_mut().enumerate().take(if is_curved { 4 } else { 2 }) {
                    self.combine(cubics.iter().map(|case| case[component].0[k]), sums);
                }
                for (row, &load) in self.loads.iter().enumerate() {
                    extremes.include(sums[0][row], load, stretch[0]);
                    extremes.include(sums[1][row], load, stretch[1]);
                    if is_curved {
                        for (at, value) in Cubic(sums.each_ref().map(|sums| sums[row])).turning_points() {
                            extremes.include(value, load, stretch[0] + at * (stretch[1] - stretch[0]));
                        }
                    }
                }
            }
        }
        extremes
    }
}

/// `[start, end, a, b]` of `start (1 - t) + end t + t (1 - t) (a + b t)`.
#[derive(Clone, Copy)]
struct Cubic([f64; 4]);

impl Cubic {
    /// The six forces along a stretch of a member.
    fn fit(along: &MemberForces, [from, to]: [f64; 2]) -> [Self; 6] {
        let (start, end) = (
            along.forces(Cut { position: from, after: true }),
            along.forces(Cut { position: to, after: false }),
        );
        if along.is_linear() {
            return std::array::from_fn(|k| Self([start[k], end[k], 0.0, 0.0]));
        }
        let thirds = [1.0, 2.0].map(|third| along.forces(Cut::at(from + (to - from) * third / 3.0)));
        std::array::from_fn(|k| {
            let rises = [
                thirds[0][k] - (2.0 * start[k] + end[k]) / 3.0,
                thirds[1][k] - (start[k] + 2.0 * end[k]) / 3.0,
            ];
            let [first, second] =
                if max_abs(&rises) > STRAIGHT * max_abs(&[start[k], end[k]]) { rises } else { [0.0; 2] };
            Self([start[k], end[k], 9.0 * first - 4.5 * second, 13.5 * (second - first)])
        })
    }

    /// Where its slope is zero between the ends, and its value there.
    #[inline]
    fn turning_points(self) -> impl Iterator<Item = (f64, f64)> {
        let [start, end, a, b] = self.0;
        let (constant, half_linear, square) = (end - start + a, b - a, -3.0 * b);
        let q = -half_linear - (half_linear * half_linear - square * constant).sqrt().copysign(half_linear);
        let roots = [constant / q, q / square].into_iter().filter(|&t| t > 0.0 && t < 1.0);
        roots.map(move |t| (t, start * (1.0 - t) + end * t + t * (1.0 - t) * (a + b * t)))
    }
}

impl Structure<'_> {
    /// Whether [`Self::linear_envelope`] serves: the cases add up, and no combination needs its accuracy checked.
    pub fn cases_add_up(&self) -> bool {
        !self.model.has_slack_bars() && !self.stiffness.delicate
    }

    /// The envelope of the first-order static parts of some loads.
    pub fn linear_envelope(&self, loads: &[usize]) -> Result<Envelope> {
        let sparse = self.checked_factors(loads)?;
        let mut used = sparse.col_indices().to_vec();
        used.sort_unstable();
        used.dedup();
        self.control.budget.allow_numbers(loads.len(), used.len())?;
        let mut factors = Mat::zeros(loads.len(), used.len());
        for (row, case, &factor) in sparse.triplet_iter() {
            factors[(row, used.partition_point(|&other| other < case))] = factor;
        }

        let cases = used.iter().map(|&case| self.case_solution(case)).collect::<Result<_>>()?;
        let combinations = Combinations { loads, cases, factors };
        let members = self.for_each_member(|member| {
            self.control.check()?;
            Ok(combinations.member(member, if self.model.members[member].is_beam() { 6 } else { 1 }))
        })?;
        Ok(Envelope { members, reactions: combinations.reactions(self.model.supports.len()) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::Response;
    use crate::control::Control;
    use crate::fem::testing::{self, assert_near};
    use crate::model::{Load, LoadCase, MemberLoad, Vec3};

    #[test]
    fn a_triangular_load_gives_its_greatest_moment_at_the_root_of_a_third() {
        let mut model = testing::beam(testing::section(), 3.0);
        testing::fix(&mut model, 0, &[0, 1, 2, 3]);
        testing::fix(&mut model, 1, &[1, 2]);
        let intensity = [Vec3::zeros(), Vec3::new(0.0, 0.0, -0.2)];
        let rising = MemberLoad::Distributed { range: [0.0, 1.0], intensity, local: false, projected: false };
        testing::add_case(&mut model, LoadCase { member_loads: vec![(0, rising)], ..LoadCase::default() });
        model.loads.extend([1.5, -0.5].map(|factor| Load { cases: vec![(0, factor)], ..Load::default() }));

        let control = Control::default();
        let structure = Structure::new(&model, &control).unwrap();
        let mut searched = structure.empty_envelope();
        for load in 0..3 {
            let response = Response { steady: Some(structure.solution(load).unwrap()), seismic: vec![] };
            structure.widen(&mut searched, load, &response).unwrap();
        }
        for envelope in [structure.linear_envelope(&[0, 1, 2]).unwrap(), searched] {
            let ([sagging, hogging], moment) = (envelope.members[0][4].0, 0.2 * 9.0 / (9.0 * 3f64.sqrt()));
            assert_eq!([sagging.load, hogging.load], [1, 2]);
            assert_near(sagging.value, -1.5 * moment, 1e-9);
            assert_near(hogging.value, 0.5 * moment, 1e-9);
            assert_near(sagging.position, 3f64.sqrt().recip(), 1e-4);
            assert_near(envelope.reactions[1][2].0[1].value, 1.5 * 0.2, 1e-12);
        }
    }
}
