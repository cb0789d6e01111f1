//! The response to a load: a static part, with a seismic peak that acts in both senses around it.

use std::sync::Arc;

use super::seismic_forces::SeismicForces;
use super::solution::MemberForces;
use super::stresses::CutStresses;
use super::{ModalCombination, Solution, Structure, search};
use crate::error::{Error, Result};
use crate::fem::{Cut, Formulation};
use crate::linalg::add_scaled;
use crate::model::Vec3;
use crate::sections::{Fibre, Fibres};

/// A moment below this fraction of the load times the member's length is rounding error.
const UNBENT: f64 = 1e-9;

/// Either part may be absent.
#[derive(Clone, Debug)]
pub struct Response<'m> {
    pub steady: Option<Arc<Solution<'m>>>,
    /// The load's seismic cases, then their accidental torsion. Their magnitudes add, each times its factor.
    pub seismic: Vec<(f64, Arc<ModalCombination<'m>>)>,
}

impl<'m> Structure<'m> {
    /// The response to a load of any kind.
    pub fn response(&self, load: usize) -> Result<Response<'m>> {
        let has_static_part = !self.model.loads[load].cases.is_empty() || self.model.loads[load].is_static();
        let steady = has_static_part.then(|| self.solution(load)).transpose()?;
        Ok(Response { steady, seismic: self.seismic_part(load)? })
    }

    pub(super) fn seismic_part(&self, load: usize) -> Result<Vec<(f64, Arc<ModalCombination<'m>>)>> {
        let cases = &self.model.loads[load].seismic;
        let shaking = cases.iter().map(|&(case, factor)| Ok((factor.abs(), self.spectrum(case)?)));
        let eccentric =
            cases.iter().filter(|&&(case, _)| self.model.seismic_cases[case].accidental_eccentricity > 0.0);
        shaking
            .chain(eccentric.map(|&(case, factor)| Ok((factor.abs(), self.accidental_torsion(case)?))))
            .collect()
    }
}

impl<'m> Response<'m> {
    /// The static part of something that is read from a solution, and its peak.
    pub fn read(&self, read: impl Fn(&Solution) -> f64) -> (f64, f64) {
        let mut peak = 0.0;
        for (factor, combination) in &self.seismic {
            peak += factor * combination.magnitude(combination.shapes.iter().map(|shape| read(shape)));
        }
        (self.steady.as_deref().map_or(0.0, &read), peak)
    }

    /// The static part and the peak of what each of so many supports exerts.
    pub fn reactions(&self, supports: usize) -> Vec<[(f64, f64); 6]> {
        let steady =
            self.steady.as_ref().map_or_else(|| vec![[0.0; 6]; supports], |solution| solution.reactions());
        let mut reactions: Vec<_> =
            steady.into_iter().map(|support| support.map(|steady| (steady, 0.0))).collect();
        for (factor, combination) in &self.seismic {
            let modal: Vec<_> = combination.shapes.iter().map(|shape| shape.reactions()).collect();
            for (support, dof) in (0..supports).flat_map(|support| (0..6).map(move |dof| (support, dof))) {
                reactions[support][dof].1 +=
                    factor * combination.magnitude(modal.iter().map(|mode| mode[support][dof]));
            }
        }
        reactions
    }

    /// One member's part in it.
    pub fn member<'a>(&'a self, formulation: &'a Formulation<'m>, member: usize) -> MemberResponse<'a> {
        let seismic =
            self.seismic.iter().map(|(factor, combination)| SeismicForces::new(*factor, combination, member));
        MemberResponse {
            formulation,
            steady: self.steady.as_ref().map(|solution| solution.member_forces(member)),
            seismic: seismic.collect(),
            scale: self.steady.as_ref().map_or(0.0, |solution| solution.scale),
        }
    }
}

/// The response along one member.
pub struct MemberResponse<'a> {
    formulation: &'a Formulation<'a>,
    steady: Option<MemberForces<'a>>,
    seismic: Vec<SeismicForces<'a>>,
    scale: f64,
}

impl MemberResponse<'_> {
    /// The static part and the peak of each of several things that are read from the member's forces.
    pub fn read<const N: usize>(&self, read: impl Fn(&MemberForces) -> [f64; N]) -> ([f64; N], [f64; N]) {
        let mut peaks = [0.0; N];
        for each in &self.seismic {
            add_scaled(&mut peaks, 1.0, &each.peaks(&read));
        }
        (self.steady.as_ref().map_or([0.0; N], &read), peaks)
    }

    /// The same for linear functions of the forces at a cut, which is far quicker under many modes.
    #[inline]
    pub fn read_forces<const N: usize>(
        &self,
        cut: Cut,
        of: impl Fn([f64; 6]) -> [f64; N],
    ) -> ([f64; N], [f64; N]) {
        let mut peaks = [0.0; N];
        for covariance in self.seismic.iter().map(|each| each.covariance(cut, &of)) {
            for (k, peak) in peaks.iter_mut().enumerate() {
                *peak += covariance[(k, k)].max(0.0).sqrt();
            }
        }
        (self.steady.as_ref().map_or([0.0; N], |along| of(along.forces(cut))), peaks)
    }

    /// The forces under the static part, if there is one.
    pub fn steady(&self) -> Option<&MemberForces<'_>> {
        self.steady.as_ref()
    }

    /// The static part and one mode of each seismic case, which together show how the forces can vary.
    fn samples(&self) -> impl Iterator<Item = &MemberForces<'_>> {
        self.steady.iter().chain(self.seismic.iter().filter_map(|each| each.sample.as_ref()))
    }

    /// Whether its forces are linear from end to end.
    pub fn is_linear(&self) -> bool {
        self.samples().all(|forces| forces.is_whole() && forces.is_linear())
    }

    /// The ends of a range and, in order between them, the positions where the forces may have a kink or a jump.
    pub fn breaks(&self, [from, to]: [f64; 2]) -> Vec<f64> {
        // A beam that carries its own inertia is smooth at its inner nodes, so one stretch covers several elements.
        let stride = |forces: &MemberForces| if forces.vibrates() { search::CURVED / 2 } else { 1 };
        let breaks = self.samples().flat_map(|forces| forces.breaks().into_iter().step_by(stride(forces)));
        let carried = self.samples().flat_map(|forces| forces.point_masses());
        let mut breaks: Vec<f64> =
            breaks.chain(carried).filter(|&at| at > from && at < to).chain([from, to]).collect();
        breaks.sort_by(f64::total_cmp);
        breaks.dedup();
        breaks
    }

    /// Where within a range a convex function of the forces is largest, and its value. If it looks at the axial force
    /// alone, `axial` says so.
    pub fn largest(&self, [from, to]: [f64; 2], axial: bool, f: impl Fn(Cut) -> f64) -> (Cut, f64) {
        if self.is_linear() {
            return search::largest(&[from, to], 1, f);
        }
        let intervals = if self.samples().all(MemberForces::is_linear) {
            1
        } else if axial && !self.samples().any(MemberForces::vibrates) {
            2
        } else {
            search::CURVED
        };
        search::largest(&self.breaks([from, to]), intervals, f)
    }

    /// Where the axial force, times `sense` and with its peak added, is largest, and that value. A sense of 0 stands
    /// for the magnitude.
    pub fn axial(&self, sense: f64) -> (Cut, f64) {
        // A bar that would take this sense is slack.
        if sense != 0.0 && !self.formulation.member.sense.admits(sense) {
            let (cut, force) = self.largest_axial(sense);
            return (cut, force.min(0.0));
        }
        if sense == 0.0 && !self.is_linear() {
            let (compression, tension) = (self.axial(-1.0), self.axial(1.0));
            return if compression.1 > tension.1 { compression } else { tension };
        }
        self.largest_axial(sense)
    }

    fn largest_axial(&self, sense: f64) -> (Cut, f64) {
        self.largest([0.0, 1.0], true, |cut| {
            let ([steady], [peak]) = self.read_forces(cut, |forces| [forces[0]]);
            peak + if sense == 0.0 { steady.abs() } else { sense * steady }
        })
    }

    /// The stresses at a cut.
    pub fn cut(&self, cut: Cut) -> CutStresses {
        let nominal = |forces: [f64; 6]| self.formulation.section.nominal_stresses(&forces);
        CutStresses {
            steady: self.steady.as_ref().map_or(Vec3::zeros(), |along| nominal(along.forces(cut)).into()),
            covariances: self.seismic.iter().map(|each| each.covariance(cut, nominal)).collect(),
            fibres: if self.formulation.member.is_beam() {
                *self.formulation.fibres
            } else {
                Fibres::Symmetric
            },
        }
    }

    /// Whether it is bent about an axis for which its section has no modulus.
    pub fn lacks_modulus(&self) -> bool {
        let Formulation { member, section, length, .. } = self.formulation;
        (0..2).filter(|&axis| member.is_beam() && section.modulus[axis] == 0.0).any(|axis| {
            let (_, moment) = self.largest([0.0, 1.0], false, |cut| {
                let ([steady], [peak]) = self.read_forces(cut, |forces| [forces[4 + axis]]);
                steady.abs() + peak
            });
            let shear: f64 =
                self.seismic.iter().map(|each| each.factor * each.combination.base_shear()).sum();
            moment > UNBENT * (self.scale + shear) * length
        })
    }

    /// Refuses a member whose stress cannot be known.
    pub fn require_modulus(&self) -> Result<()> {
        if !self.lacks_modulus() {
            return Ok(());
        }
        let id = &self.formulation.member.id;
        let fault = format!(
            "member {id} bends, so its stress needs wy and wz; give them in its section, or give the section a shape"
        );
        Err(Error::invalid("model.sections", fault).at_members([id.clone()]))
    }

    /// The largest magnitude of normal stress anywhere: its cut, fibre, sense and value.
    pub fn worst_stress(&self) -> (Cut, Fibre, f64, f64) {
        let (cut, _) = if self.formulation.member.is_beam() {
            self.largest([0.0, 1.0], false, |cut| self.cut(cut).worst_magnitude())
        } else {
            self.axial(0.0)
        };
        let stresses = self.cut(cut);
        let [compression, tension] = [-1.0, 1.0].map(|sense| (sense, stresses.worst(sense)));
        let (sense, (fibre, stress)) = if compression.1.1 > tension.1.1 { compression } else { tension };
        (cut, fibre, sense, stress)
    }
}
