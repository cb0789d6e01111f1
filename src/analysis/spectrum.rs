//! Response-spectrum analysis: the peak of each mode, how the peaks correlate, and the missing mass.

use std::f64::consts::TAU;
use std::sync::Arc;

use faer::Mat;
use num_dual::{Dual64, DualNum};
use rayon::prelude::*;

use super::eigenmodes::cluster;
use super::mode_selection::{Excitation, Selected};
use super::{ModalCombination, Structure};
use crate::codes::spectra::{self, RIGID_EIGENVALUE};
use crate::error::{Result, Warning, list_some};
use crate::fem::Cut;
use crate::linalg::{dot, max_abs, product};
use crate::model::{Rule, SeismicCase};

/// A member has converged when further modes would change no stress in it by this share of its greatest.
const TOLERANCE: f64 = 0.01;
/// A change below this share of the greatest stress in the structure is nothing, even in an idle member.
const NEGLIGIBLE: f64 = 2e-4;
/// Members that are worth a thread.
const BATCH: usize = 32;

impl<'m> Structure<'m> {
    /// The peak response to a seismic case.
    pub fn spectrum(&self, case: usize) -> Result<Arc<ModalCombination<'m>>> {
        self.spectra.get_or(case, || {
            let case = &self.model.seismic_cases[case];
            let name = format!("seismic case {}", case.id);
            let rigid_from = (TAU / spectra::rigid_period(case)).powi(2);
            let excitation = Excitation { direction: case.direction, name: &name, rigid_from };
            let combination = match case.modes {
                Some(count) => self.counted_modes(&excitation, count, case.missing_mass)?,
                None => {
                    let unsettled = |own: &ModalCombination<'m>, enriched: &ModalCombination<'m>| {
                        let (own, enriched) =
                            (self.weighted(case, own.clone()), self.weighted(case, enriched.clone()));
                        let mut members = self.unsettled_members(&own, &enriched)?;
                        members.extend(self.members_on_unsettled_supports(&own, &enriched));
                        members.sort_unstable();
                        members.dedup();
                        Ok(members)
                    };
                    let selected = self.converged_modes(&excitation, unsettled)?;
                    self.warn_of_unsettled(&selected, &name);
                    selected.combination
                }
            };
            Ok(self.weighted(case, combination))
        })
    }

    /// Fills in the kernel: the products of the modes' spectral displacements and their correlation.
    fn weighted(&self, case: &SeismicCase, mut combination: ModalCombination<'m>) -> ModalCombination<'m> {
        let (values, size, units) = (&combination.values, combination.shapes.len(), &self.model.units);
        let (mut kernel, mut slopes) = (Mat::zeros(size, size), Mat::zeros(size, size));
        let seeded: Vec<Dual64> = values.iter().map(|&value| Dual64::new(value, 1.0)).collect();
        let peaks: Vec<Dual64> = seeded
            .iter()
            .map(|&value| spectra::acceleration(case, value.sqrt().recip() * TAU, units) / value)
            .collect();
        // Where the modes are the analysis's choice, those too stiff to resonate move in step with the ground.
        let resonant = match case.modes {
            Some(_) => values.len(),
            None => (0..values.len())
                .find(|&k| values[k] >= RIGID_EIGENVALUE)
                .map_or(values.len(), |k| cluster(values, k).start),
        };
        for i in 0..resonant {
            // Any mix of modes with one frequency is a mode too, so they add with their signs under either rule.
            let copies = cluster(values, i);
            for j in 0..resonant {
                let correlation = match case.rule {
                    _ if copies.contains(&j) => Dual64::from(1.0),
                    Rule::Cqc => correlation((seeded[i] / values[j]).sqrt(), case.damping_ratio),
                    Rule::Srss => continue,
                };
                let entry = correlation * peaks[i] * peaks[j].re;
                (kernel[(i, j)], slopes[(i, j)]) = (entry.re, entry.eps);
            }
        }

        // Those, and the missing mass at the zero-period acceleration, add as a root of squares.
        if combination.static_shape().is_some() {
            let ground = spectra::acceleration(case, 0.0, units);
            let share =
                |k: usize| -seeded[k].recip() * ground + if k < resonant { 0.0.into() } else { peaks[k] };
            let shares: Vec<Dual64> = (0..values.len()).map(share).chain([ground.into()]).collect();
            for (i, j) in (0..size).flat_map(|i| (0..size).map(move |j| (i, j))) {
                kernel[(i, j)] += shares[i].re * shares[j].re;
                slopes[(i, j)] += shares[i].eps * shares[j].re;
            }
        }
        (combination.kernel, combination.slopes) = (kernel, slopes);
        combination.smooth = case.rule == Rule::Cqc && case.damping_ratio > 0.0;
        combination
    }

    /// The members in which some peak differs between a combination and the same with more shapes before its last.
    fn unsettled_members(&self, own: &ModalCombination, enriched: &ModalCombination) -> Result<Vec<usize>> {
        let (modes, last) = (own.values.len(), enriched.shapes.len() - 1);
        let of_member = |member: usize| {
            self.control.check()?;
            let all = self.stress_amplitudes(enriched, member);
            let fewer =
                Mat::from_fn(modes + 1, all.ncols(), |i, k| all[(if i < modes { i } else { last }, k)]);
            let [rough, fine] = [(own, &fewer), (enriched, &all)].map(|(combination, amplitudes)| {
                let coupled = product(combination.kernel.as_ref(), amplitudes.as_ref());
                let peak =
                    |k: usize| dot(coupled.col_as_slice(k), amplitudes.col_as_slice(k)).max(0.0).sqrt();
                (0..amplitudes.ncols()).map(peak).collect::<Vec<f64>>()
            });
            Ok((rough.iter().zip(&fine).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max), max_abs(&fine)))
        };
        let members = (0..self.model.members.len()).into_par_iter().with_min_len(BATCH);
        let (changes, greatest): (Vec<f64>, Vec<f64>) = members.map(of_member).collect::<Result<_>>()?;

        let floor = NEGLIGIBLE * max_abs(&greatest);
        Ok((0..changes.len())
            .filter(|&member| changes[member] > TOLERANCE * greatest[member] + floor)
            .collect())
    }

    /// The same for the members at supports whose forces differ.
    fn members_on_unsettled_supports(
        &self,
        own: &ModalCombination,
        enriched: &ModalCombination,
    ) -> Vec<usize> {
        let reactions: Vec<_> = enriched.shapes.iter().map(|shape| shape.reactions()).collect();
        let floor = NEGLIGIBLE * enriched.base_shear();
        let is_unsettled = |&support: &usize| {
            let all = |dof: usize| reactions.iter().map(move |shape| shape[support][dof]);
            let fine = [0, 1, 2].map(|dof| enriched.magnitude(all(dof)));
            let rough = [0, 1, 2]
                .map(|dof| own.magnitude(all(dof).take(own.values.len()).chain(all(dof).next_back())));
            (0..3).any(|dof| (fine[dof] - rough[dof]).abs() > TOLERANCE * max_abs(&fine) + floor)
        };
        let supports = (0..self.model.supports.len()).filter(is_unsettled);
        supports
            .flat_map(|support| self.stiffness.mesh.members_at(self.model.supports[support].node))
            .copied()
            .collect()
    }

    /// A row for each shape, of a member's axial force and moments at its ends and middle. Each is measured as the
    /// root-mean-square stress that it causes, which every section has.
    fn stress_amplitudes(&self, combination: &ModalCombination, member: usize) -> Mat<f64> {
        let formulation = &self.stiffness.mesh.formulations[member];
        let section = &formulation.section;
        let (cuts, components): (&[Cut], &[usize]) = match formulation.member.is_beam() {
            true => (&[Cut::START, Cut { position: 0.5, after: false }, Cut::END], &[0, 4, 5]),
            false => (&[Cut::START], &[0]),
        };
        let resistance = |component: usize| match component {
            0 => section.area,
            _ => (section.inertia[component - 4] * section.area).sqrt(),
        };

        let mut amplitudes = Mat::zeros(combination.shapes.len(), cuts.len() * components.len());
        for (row, (shape, factor)) in combination.shapes.iter().zip(&combination.participation).enumerate() {
            let along = shape.member_forces(member);
            for (place, &cut) in cuts.iter().enumerate() {
                let forces = along.forces(cut);
                for (k, &component) in
                    components.iter().enumerate().filter(|(_, component)| resistance(**component) > 0.0)
                {
                    amplitudes[(row, place * components.len() + k)] =
                        factor * forces[component] / resistance(component);
                }
            }
        }
        amplitudes
    }

    fn warn_of_unsettled(&self, Selected { combination, unsettled }: &Selected, name: &str) {
        if !unsettled.is_empty() {
            let ids: Vec<String> =
                unsettled.iter().map(|&member| self.model.members[member].id.clone()).collect();
            let message = format!(
                "after {} modes of {name}, the peaks in members {} would still change by more than 1% with more; set \
                 modes and missing_mass, or lump the mass",
                combination.used.len(),
                list_some(&ids)
            );
            self.warn(Warning::new("MODES_NOT_CONVERGED", message).at_members(ids));
        }
    }
}

/// Der Kiureghian's (1981) coefficient for two modes of equal damping, by the ratio of their frequencies.
fn correlation(ratio: Dual64, damping: f64) -> Dual64 {
    let (sum, squared) = (ratio + 1.0, damping * damping);
    sum * ratio.powf(1.5) * (8.0 * squared)
        / ((ratio * ratio - 1.0).powi(2) + ratio * sum * sum * (4.0 * squared))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fem::testing::assert_near;

    #[test]
    fn modes_a_tenth_apart_correlate_by_about_a_half() {
        // At 5% damping, Der Kiureghian's chart reads 0.473 for a ratio of 0.9.
        assert_near(correlation(0.9.into(), 0.05).re, 0.473, 1e-3);
        assert_near(correlation((1.0 / 0.9).into(), 0.05).re, 0.473, 1e-3);
        assert_near(correlation(1.0.into(), 0.05).re, 1.0, 1e-15);
    }
}
