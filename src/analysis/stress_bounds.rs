//! Upper bounds on the first-order stress in each member under each load, from the load cases alone.
//!
//! They cost a fiftieth of the stresses themselves and are within a few percent of them, so they tell which few members
//! and combinations need a closer look.

use std::sync::Arc;

use rayon::prelude::*;

use super::{ModalCombination, Response, Solution, Structure};
use crate::error::Result;
use crate::fem::{Cut, Departure};
use crate::linalg::add_scaled;
use crate::linalg::sparse::row_entries;

/// The stretches into which a member is cut.
const STRETCHES: usize = 4;
/// Members that are worth a thread.
const BATCH: usize = 128;

/// No stress in a member under a load is above these. They are infinite where nothing is known.
#[derive(Clone, Copy, Debug, Default)]
pub struct StressBound {
    /// At any fibre, in magnitude.
    pub stress: f64,
    /// The axial compressive stress.
    pub compression: f64,
    /// About the greatest N/A, My/Wy and Mz/Wz in magnitude, which are no bounds.
    pub nominal: [f64; 3],
}

/// A member's nominal stresses at the ends of the stretches, in one solution or in a sum of them.
#[derive(Clone, Copy, Default)]
struct Profile {
    stresses: [[f64; 3]; STRETCHES + 1],
    /// For each stretch, its [`Departure`] as stresses: the step of the axial force, that of the moments, and the bulge.
    departures: [[f64; 3]; STRETCHES],
}

/// At a member's two ends, the seismic peaks of the stress at any fibre, and of the three nominal stresses.
type Peaks = [[f64; 4]; 2];

/// The parts of one load, each with its factor.
type Terms<P> = Vec<(f64, Arc<P>)>;

/// Some loads, each as factors on a few shared parts.
struct Sums<P> {
    parts: Vec<Arc<P>>,
    factors: Vec<Vec<(usize, f64)>>,
}

impl<P> Sums<P> {
    fn new(loads: Vec<Terms<P>>) -> Self {
        let (mut parts, mut places) = (vec![], rustc_hash::FxHashMap::default());
        let mut index = |(factor, part): (f64, Arc<P>)| {
            let place = places.entry(Arc::as_ptr(&part).addr()).or_insert_with(|| {
                parts.push(part);
                parts.len() - 1
            });
            (*place, factor)
        };
        let factors = loads.into_iter().map(|terms| terms.into_iter().map(&mut index).collect()).collect();
        Self { parts, factors }
    }
}

impl<'m> Structure<'m> {
    /// For each of some members, its bound under each of some loads.
    pub fn stress_bounds(&self, members: &[usize], loads: &[usize]) -> Result<Vec<Vec<StressBound>>> {
        self.control.budget.allow_numbers(5 * members.len(), loads.len())?;
        let statics = Sums::new(self.static_terms(loads)?);
        let shakings = Sums::new(loads.iter().map(|&load| self.seismic_part(load)).collect::<Result<_>>()?);

        let of_member = |&member: &usize| {
            self.control.check()?;
            let profiles: Vec<Profile> = statics.parts.iter().map(|it| Profile::of(it, member)).collect();
            let peaks: Vec<Option<Peaks>> =
                shakings.parts.iter().map(|it| self.end_peaks(it, member)).collect();
            let under = |load: usize| {
                let steady = Profile::sum(&profiles, &statics.factors[load]);
                let mut peak = Peaks::default();
                for &(part, factor) in &shakings.factors[load] {
                    add_scaled(peak.as_flattened_mut(), factor, peaks[part]?.as_flattened());
                }
                self.bound(member, &steady, &peak)
            };
            let unknown =
                StressBound { stress: f64::INFINITY, compression: f64::INFINITY, nominal: [0.0; 3] };
            Ok((0..loads.len()).map(|load| under(load).unwrap_or(unknown)).collect())
        };
        members.par_iter().with_min_len(BATCH).map(of_member).collect()
    }

    /// The solutions whose sum is each load's static part.
    fn static_terms(&self, loads: &[usize]) -> Result<Vec<Terms<Solution<'m>>>> {
        if self.model.has_slack_bars() {
            let own =
                |&load: &usize| Ok(self.response(load)?.steady.map(|it| (1.0, it)).into_iter().collect());
            return loads.iter().map(own).collect();
        }
        let factors = self.checked_factors(loads)?;
        let term = |(case, factor): (usize, f64)| Ok((factor, self.case_solution(case)?));
        (0..loads.len()).map(|row| row_entries(&factors, row).map(term).collect()).collect()
    }

    /// Where the forces in each shape are linear, a peak is convex along the member, so its ends bound it.
    fn end_peaks(&self, shaking: &Arc<ModalCombination<'m>>, member: usize) -> Option<Peaks> {
        let response = Response { steady: None, seismic: vec![(1.0, shaking.clone())] };
        let along = response.member(&self.stiffness.mesh.formulations[member], member);
        let at = |cut: Cut| {
            let stresses = along.cut(cut);
            let [axial, about_y, about_z] =
                [0, 1, 2].map(|k| stresses.covariances[0][(k, k)].max(0.0).sqrt());
            [stresses.worst_magnitude(), axial, about_y, about_z]
        };
        (!self.model.vibrates(member) && along.is_linear()).then(|| [Cut::START, Cut::END].map(at))
    }

    fn bound(&self, member: usize, steady: &Profile, [start, end]: &Peaks) -> Option<StressBound> {
        let formulation = &self.stiffness.mesh.formulations[member];
        if (0..2)
            .any(|axis| formulation.section.modulus[axis] == 0.0 && formulation.bends_about(self.model, axis))
        {
            return None;
        }

        // At the ends of the stretches.
        let (mut bound, mut stations) = (StressBound::default(), [[0.0; 2]; STRETCHES + 1]);
        for (k, (station, stresses)) in stations.iter_mut().zip(steady.stresses).enumerate() {
            let peak = |i: usize| start[i] + (end[i] - start[i]) * (k as f64 / STRETCHES as f64);
            *station = [formulation.fibres.greatest_stress(stresses) + peak(0), peak(1) - stresses[0]];
            bound.nominal = [0, 1, 2].map(|i| bound.nominal[i].max(stresses[i].abs() + peak(1 + i)));
        }

        // Between them, under a parabola.
        for (pair, [axial_step, moment_step, bulge]) in stations.windows(2).zip(steady.departures) {
            let (first, last) = (pair[0][0], pair[1][0]);
            let top = match (last - first).abs() {
                rise if rise >= bulge => first.max(last),
                rise => (first + last) / 2.0 + (bulge + rise * rise / bulge) / 4.0,
            };
            bound.stress = bound.stress.max(top + axial_step + moment_step);
            bound.compression = bound.compression.max(pair[0][1].max(pair[1][1]) + axial_step);
        }
        steady.stresses.as_flattened().iter().all(|stress| stress.is_finite()).then_some(bound)
    }
}

impl Profile {
    fn of(solution: &Solution, member: usize) -> Self {
        let (along, formulation) = (solution.member_forces(member), &solution.mesh.formulations[member]);
        let (section, position) = (&formulation.section, |k: usize| k as f64 / STRETCHES as f64);
        let bending = f64::from(formulation.member.is_beam());
        let as_stresses = |[axial, about_y, about_z]: [f64; 3]| {
            section.nominal_stresses(&[axial, 0.0, 0.0, 0.0, bending * about_y, bending * about_z])
        };
        let departure = |k: usize| {
            let Departure { step, bulge } =
                along.loading().departure([position(k), position(k + 1)], formulation.length);
            let (step, bulge) = (as_stresses(step), as_stresses(bulge));
            [step[0], step[1] + step[2], bulge[1] + bulge[2]]
        };
        Self {
            stresses: std::array::from_fn(|k| section.nominal_stresses(&along.forces(Cut::at(position(k))))),
            departures: if along.loading().is_bare() {
                Default::default()
            } else {
                std::array::from_fn(departure)
            },
        }
    }

    fn sum(profiles: &[Self], factors: &[(usize, f64)]) -> Self {
        let mut sum = Self::default();
        for &(part, factor) in factors {
            let Self { stresses, departures } = &profiles[part];
            add_scaled(sum.stresses.as_flattened_mut(), factor, stresses.as_flattened());
            add_scaled(sum.departures.as_flattened_mut(), factor.abs(), departures.as_flattened());
        }
        sum
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::Control;
    use crate::fem::testing::{self, add_case, fix};
    use crate::model::{Load, LoadCase, MemberKind, MemberLoad, Vec3};

    #[test]
    fn no_stress_passes_its_bound_and_under_even_loads_the_bound_is_close() {
        let nodes = [[0.0; 3], [6.0, 0.0, 0.0], [0.5, 0.0, 3.0], [5.4, 0.3, 3.6]];
        let (control, random) = (Control::default(), &mut fastrand::Rng::with_seed(1));
        for trial in 0..60 {
            let mut model =
                testing::model(MemberKind::Beam, testing::section(), &nodes, &[[0, 2], [2, 3], [1, 3]]);
            for node in 0..2 {
                fix(&mut model, node, &[0, 1, 2, 3, 4, 5]);
            }

            // Partial, uneven and point loads, some of them at the ends of the stretches.
            let is_even = trial % 3 == 0;
            for case in 0..3 {
                let [a, b, c] = [(); 3].map(|()| Vec3::from_fn(|_, _| random.f64() - 0.5));
                let position = if trial % 2 == 0 { random.f64() } else { f64::from(random.u8(0..5)) / 4.0 };
                let spread = |range, intensity| MemberLoad::Distributed {
                    range,
                    intensity,
                    local: false,
                    projected: false,
                };
                let load = match case {
                    _ if is_even => spread([0.0, 1.0], [Vec3::z() * (1.0 + a.z); 2]),
                    0 => spread([position / 2.0, 0.6 + position / 3.0], [a, b]),
                    _ => MemberLoad::Point {
                        position,
                        force: a,
                        moment: c * f64::from(case - 1),
                        local: false,
                    },
                };
                add_case(&mut model, LoadCase { member_loads: vec![(1, load)], ..LoadCase::default() });
            }
            let factor = |case| (case, if is_even { 1.5 } else { 3.0 * random.f64() - 1.0 });
            model.loads.push(Load { cases: (0..3).map(factor).collect(), ..Load::default() });

            let structure = Structure::new(&model, &control).unwrap();
            for (member, bounds) in
                structure.stress_bounds(&[0, 1, 2], &[0, 1, 2, 3]).unwrap().iter().enumerate()
            {
                for (load, bound) in bounds.iter().enumerate() {
                    let (response, beam) =
                        (structure.response(load).unwrap(), &structure.stiffness.mesh.formulations[member]);
                    let along = response.member(beam, member);
                    let (stress, thrust) = (along.worst_stress().3, along.axial(-1.0).1 / beam.section.area);
                    assert!(
                        stress <= bound.stress + 1e-12 && thrust <= bound.compression + 1e-12,
                        "trial {trial}"
                    );
                    assert!(!is_even || bound.stress < 1.05 * stress, "trial {trial}");
                }
            }
        }
    }
}
