//! The response to a load: a static part, with a peak that acts in both senses around it.

use std::cell::OnceCell;
use std::f64::consts::TAU;
use std::sync::Arc;

use nalgebra::Matrix3;

use super::solution::MemberForces;
use super::{ModalCombination, Solution, Structure, search};
use crate::error::{Error, Result};
use crate::fem::{Cut, Formulation};
use crate::linalg::dot;
use crate::model::Vec3;
use crate::sections::{Fibre, Fibres};

/// A moment below this fraction of the load times the member's length is rounding error.
const UNBENT: f64 = 1e-9;

/// Either part may be absent.
#[derive(Clone, Debug)]
pub struct Response<'m> {
    pub steady: Option<Arc<Solution<'m>>>,
    /// Their magnitudes add, each times its factor.
    pub seismic: Vec<(f64, Arc<ModalCombination<'m>>)>,
}

impl<'m> Structure<'m> {
    /// The response to a load of any kind.
    pub fn response(&self, load: usize) -> Result<Response<'m>> {
        let formulations = &self.model.loads[load];
        let steady = (!formulations.cases.is_empty() || formulations.is_static())
            .then(|| self.solution(load))
            .transpose()?;
        let shaking =
            formulations.seismic.iter().map(|&(case, factor)| Ok((factor.abs(), self.shaking(case)?)));
        Ok(Response { steady, seismic: shaking.collect::<Result<_>>()? })
    }
}

impl<'m> Response<'m> {
    /// The static part of something that is read from a solution, and its peak.
    pub fn read(&self, read: impl Fn(&Solution) -> f64) -> (f64, f64) {
        let peaks = self
            .seismic
            .iter()
            .map(|(factor, shaking)| factor * shaking.magnitude(shaking.shapes().iter().map(&read)));
        (self.steady.as_deref().map_or(0.0, &read), peaks.fold(0.0, |sum, peak| sum + peak))
    }

    /// One member's part in it.
    pub fn member<'a>(&'a self, formulation: &'a Formulation<'m>, member: usize) -> MemberResponse<'a> {
        let spans = |shaking: &'a ModalCombination<'m>| {
            shaking.shapes().iter().map(|shape| shape.member_forces(member)).collect()
        };
        MemberResponse {
            formulation,
            steady: self.steady.as_ref().map(|solution| solution.member_forces(member)),
            seismic: self
                .seismic
                .iter()
                .map(|(factor, shaking)| (*factor, &**shaking, spans(shaking)))
                .collect(),
            spreads: OnceCell::new(),
            scale: self.steady.as_ref().map_or(0.0, |solution| solution.scale),
        }
    }
}

/// The response along one member.
pub struct MemberResponse<'a> {
    formulation: &'a Formulation<'a>,
    steady: Option<MemberForces<'a>>,
    seismic: Vec<(f64, &'a ModalCombination<'a>, Vec<MemberForces<'a>>)>,
    /// Each shaking's covariances at the start, middle and end, where they are a parabola through those.
    spreads: OnceCell<Option<[Vec<Matrix3<f64>>; 3]>>,
    scale: f64,
}

impl MemberResponse<'_> {
    /// The static part and the peak of each of several things that are read from a span.
    pub fn read<const N: usize>(&self, read: impl Fn(&MemberForces) -> [f64; N]) -> ([f64; N], [f64; N]) {
        let mut peaks = [0.0; N];
        for (factor, shaking, spans) in &self.seismic {
            let modal: Vec<[f64; N]> = spans.iter().map(&read).collect();
            (0..N).for_each(|k| peaks[k] += factor * shaking.magnitude(modal.iter().map(|values| values[k])));
        }
        (self.steady.as_ref().map_or([0.0; N], &read), peaks)
    }

    fn spans(&self) -> impl Iterator<Item = &MemberForces<'_>> {
        self.steady.iter().chain(self.seismic.iter().filter_map(|(.., spans)| spans.first()))
    }

    /// Whether its forces are linear from end to end.
    pub fn is_linear(&self) -> bool {
        self.spans().all(|span| span.is_whole() && span.is_linear())
    }

    /// Where within a range a convex function of the forces is largest, and its value. If it looks at
    /// the axial force alone, `axial` says so.
    pub fn largest(&self, [from, to]: [f64; 2], axial: bool, f: impl Fn(Cut) -> f64) -> (Cut, f64) {
        if self.is_linear() {
            return search::largest(&[from, to], 1, f);
        }
        // A beam that carries its own inertia is smooth at its joints, and a stretch spans several of them.
        let stride = |span: &MemberForces| if span.vibrates() { search::CURVED / 2 } else { 1 };
        let breaks = self.spans().flat_map(|span| span.breaks().into_iter().step_by(stride(span)));
        let inside = breaks.filter(|&at| at > from && at < to);
        let mut breaks: Vec<f64> = inside.chain([from, to]).collect();
        breaks.sort_by(f64::total_cmp);
        breaks.dedup();
        let intervals = match self.spans().all(MemberForces::is_linear) {
            true => 1,
            false if axial && !self.spans().any(MemberForces::vibrates) => 2,
            false => search::CURVED,
        };
        search::largest(&breaks, intervals, f)
    }

    /// Where the axial force, times `sense` and with its peak added, is largest, and that value.
    /// A sense of 0 stands for the magnitude.
    pub fn axial(&self, sense: f64) -> (Cut, f64) {
        if sense == 0.0 && !self.is_linear() {
            let (push, pull) = (self.axial(-1.0), self.axial(1.0));
            return if push.1 > pull.1 { push } else { pull };
        }
        self.largest([0.0, 1.0], true, |cut| {
            let ([steady], [peak]) = self.read(|span| [span.forces(cut)[0]]);
            peak + if sense == 0.0 { steady.abs() } else { sense * steady }
        })
    }

    /// The stresses at a cut.
    pub fn cut(&self, cut: Cut) -> CutStresses {
        let parabolas = self.spreads.get_or_init(|| {
            let mut modal = self.seismic.iter().filter_map(|(.., spans)| spans.first());
            let linear = modal.all(|span| span.is_whole() && span.is_linear());
            linear.then(|| [Cut::START, Cut::at(0.5), Cut::END].map(|cut| self.spreads_at(cut)))
        });
        let (x, y) = (cut.position, 1.0 - cut.position);
        let spreads = match parabolas {
            Some([start, middle, end]) => (0..start.len())
                .map(|k| start[k] * (y * (y - x)) + middle[k] * (4.0 * x * y) + end[k] * (x * (x - y)))
                .collect(),
            None => self.spreads_at(cut),
        };
        CutStresses {
            steady: self.steady.as_ref().map_or(Vec3::zeros(), |span| self.stresses(span, cut)),
            spreads,
            fibres: if self.formulation.member.is_beam() {
                *self.formulation.fibres
            } else {
                Fibres::Symmetric
            },
        }
    }

    fn stresses(&self, span: &MemberForces, cut: Cut) -> Vec3 {
        self.formulation.section.nominal_stresses(&span.forces(cut)).into()
    }

    fn spreads_at(&self, cut: Cut) -> Vec<Matrix3<f64>> {
        let spread = |(factor, shaking, spans): &(f64, &ModalCombination, Vec<MemberForces>)| {
            let modal: Vec<Vec3> = spans.iter().map(|span| self.stresses(span, cut)).collect();
            let amplitudes =
                [0, 1, 2].map(|k| shaking.amplitudes(modal.iter().map(|stresses| factor * stresses[k])));
            let mut spread = Matrix3::zeros();
            for j in 0..modal.len() {
                let coupled = Vec3::from_fn(|k, _| dot(shaking.kernel.col_as_slice(j), &amplitudes[k]));
                spread += coupled * Vec3::from_fn(|k, _| amplitudes[k][j]).transpose();
            }
            spread
        };
        self.seismic.iter().map(spread).collect()
    }

    /// Whether it is bent about an axis for which its section has no modulus.
    pub fn lacks_modulus(&self) -> bool {
        let missing = (0..2).filter(|&axis| {
            self.formulation.member.is_beam() && self.formulation.section.modulus[axis] == 0.0
        });
        missing.into_iter().any(|axis| {
            let bending = self.largest([0.0, 1.0], false, |cut| {
                let ([steady], [peak]) = self.read(|span| [span.forces(cut)[4 + axis]]);
                steady.abs() + peak
            });
            let shear: f64 =
                self.seismic.iter().map(|(factor, shaking, _)| factor * shaking.base_shear()).sum();
            bending.1 > UNBENT * (self.scale + shear) * self.formulation.length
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

    /// The largest magnitude of normal stress anywhere: its place, fibre, sense and value.
    pub fn worst_stress(&self) -> (Cut, Fibre, f64, f64) {
        let (place, _) = match self.formulation.member.is_beam() {
            true => self.largest([0.0, 1.0], false, |place| self.cut(place).worst_magnitude()),
            false => self.axial(0.0),
        };
        let cut = self.cut(place);
        let [push, pull] = [-1.0, 1.0].map(|sense| (sense, cut.worst(sense)));
        let (sense, (fibre, stress)) = if push.1.1 > pull.1.1 { push } else { pull };
        (place, fibre, sense, stress)
    }
}

/// N/A, My/Wy and Mz/Wz at one cut: their static values, and their covariance under each shaking.
pub struct CutStresses {
    steady: Vec3,
    spreads: Vec<Matrix3<f64>>,
    fibres: Fibres,
}

impl CutStresses {
    /// The stress at a fibre, times `sense`, with its peak added.
    pub fn stress(&self, [y, z]: Fibre, sense: f64) -> f64 {
        let shares = Vec3::new(1.0, y, z);
        let peaks = self.spreads.iter().map(|spread| shares.dot(&(spread * shares)).max(0.0).sqrt());
        peaks.fold(sense * self.steady.dot(&shares), |sum, peak| sum + peak)
    }

    /// That stress as the sum of what the axial force and each moment add to it.
    pub fn shares(&self, [y, z]: Fibre, sense: f64) -> [f64; 3] {
        self.slopes([y, z], sense).component_mul(&Vec3::new(1.0, y, z)).into()
    }

    /// The concurrent N/A, My/Wy and Mz/Wz, with their signs, that give that stress.
    pub fn concurrent(&self, fibre: Fibre, sense: f64) -> [f64; 3] {
        (sense * self.slopes(fibre, sense)).into()
    }

    /// Its derivatives by the weights of the axial force and of each moment.
    fn slopes(&self, [y, z]: Fibre, sense: f64) -> Vec3 {
        let weights = Vec3::new(1.0, y, z);
        let of_peak = |spread: &Matrix3<f64>| {
            spread * weights / weights.dot(&(spread * weights)).max(f64::MIN_POSITIVE).sqrt()
        };
        sense * self.steady + self.spreads.iter().map(of_peak).sum::<Vec3>()
    }

    /// The fibre where that is largest, and its value.
    pub fn worst(&self, sense: f64) -> (Fibre, f64) {
        let at_angle = |angle: f64| [angle.cos(), angle.sin()];
        let fibre = if self.fibres != Fibres::Round {
            let stress = |corner: &Fibre| self.stress(*corner, sense);
            self.fibres
                .corners()
                .iter()
                .copied()
                .max_by(|a, b| stress(a).total_cmp(&stress(b)))
                .unwrap_or_default()
        } else if self.spreads.is_empty() {
            at_angle((sense * self.steady.z).atan2(sense * self.steady.y))
        } else {
            // The range overlaps itself, so that no peak lies at its end.
            let stress = |turn: Cut| self.stress(at_angle(TAU * turn.position), sense);
            let angle = TAU * search::largest(&[-0.1, 0.53, 1.1], search::CURVED, stress).0.position;
            // Values place a peak to only half of their digits, and a step of Newton's gives the rest.
            const NEAR: f64 = 1e-4;
            let slope = |angle: f64| {
                self.slopes(at_angle(angle), sense).dot(&Vec3::new(0.0, -angle.sin(), angle.cos()))
            };
            let step = 2.0 * NEAR * slope(angle) / (slope(angle - NEAR) - slope(angle + NEAR));
            at_angle(if step.abs() < NEAR { angle + step } else { angle })
        };
        (fibre, self.stress(fibre, sense))
    }

    fn worst_magnitude(&self) -> f64 {
        if self.spreads.is_empty() {
            return self.fibres.greatest_stress(self.steady.into());
        }
        self.worst(-1.0).1.max(self.worst(1.0).1)
    }
}
