//! The response to a load: a static part, with a peak that acts in both senses around it.

use std::cell::OnceCell;
use std::f64::consts::TAU;
use std::sync::Arc;

use nalgebra::Matrix3;

use super::solution::Span;
use super::{Shaking, Solution, Structure, search};
use crate::error::{Error, Result};
use crate::fem::{Part, Place};
use crate::linalg::dot;
use crate::model::Vec3;

/// A moment below this fraction of the load times the member's length is rounding error.
const UNBENT: f64 = 1e-9;

/// A point of a section, as the shares of My/Wy and of Mz/Wz in its stress.
pub type Fibre = [f64; 2];

/// Either part may be absent.
#[derive(Clone, Debug)]
pub struct Response<'m> {
    pub steady: Option<Arc<Solution<'m>>>,
    /// Their magnitudes add, each times its factor.
    pub shaking: Vec<(f64, Arc<Shaking<'m>>)>,
}

impl<'m> Structure<'m> {
    /// The response to a load of any kind.
    pub fn response(&self, load: usize) -> Result<Response<'m>> {
        let parts = &self.model.loads[load];
        let steady =
            (!parts.cases.is_empty() || parts.is_static()).then(|| self.solution(load)).transpose()?;
        let shaking = parts.shaking.iter().map(|&(case, factor)| Ok((factor.abs(), self.shaking(case)?)));
        Ok(Response { steady, shaking: shaking.collect::<Result<_>>()? })
    }
}

impl<'m> Response<'m> {
    /// The static part of something that is read from a solution, and its peak.
    pub fn read(&self, read: impl Fn(&Solution) -> f64) -> (f64, f64) {
        let peaks = self
            .shaking
            .iter()
            .map(|(factor, shaking)| factor * shaking.magnitude(shaking.shapes().iter().map(&read)));
        (self.steady.as_deref().map_or(0.0, &read), peaks.fold(0.0, |sum, peak| sum + peak))
    }

    /// One member's part in it.
    pub fn member<'a>(&'a self, part: &'a Part<'m>, member: usize) -> MemberResponse<'a> {
        let spans =
            |shaking: &'a Shaking<'m>| shaking.shapes().iter().map(|shape| shape.span(member)).collect();
        MemberResponse {
            part,
            steady: self.steady.as_ref().map(|solution| solution.span(member)),
            shaking: self
                .shaking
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
    part: &'a Part<'a>,
    steady: Option<Span<'a>>,
    shaking: Vec<(f64, &'a Shaking<'a>, Vec<Span<'a>>)>,
    /// Each shaking's covariances at the start, middle and end, where they are a parabola through those.
    spreads: OnceCell<Option<[Vec<Matrix3<f64>>; 3]>>,
    scale: f64,
}

impl MemberResponse<'_> {
    /// The static part and the peak of each of several things that are read from a span.
    pub fn read<const N: usize>(&self, read: impl Fn(&Span) -> [f64; N]) -> ([f64; N], [f64; N]) {
        let mut peaks = [0.0; N];
        for (factor, shaking, spans) in &self.shaking {
            let modal: Vec<[f64; N]> = spans.iter().map(&read).collect();
            (0..N).for_each(|k| peaks[k] += factor * shaking.magnitude(modal.iter().map(|values| values[k])));
        }
        (self.steady.as_ref().map_or([0.0; N], &read), peaks)
    }

    fn spans(&self) -> impl Iterator<Item = &Span<'_>> {
        self.steady.iter().chain(self.shaking.iter().filter_map(|(.., spans)| spans.first()))
    }

    /// Whether its forces are linear from end to end.
    pub fn is_linear(&self) -> bool {
        self.spans().all(|span| span.is_whole() && span.is_linear())
    }

    /// Where within a range a convex function of the forces is largest, and its value. If it looks at
    /// the axial force alone, `axial` says so.
    pub fn largest(&self, [from, to]: [f64; 2], axial: bool, f: impl Fn(Place) -> f64) -> (Place, f64) {
        if self.is_linear() {
            return search::largest(&[from, to], 1, f);
        }
        // A beam that carries its own inertia is smooth at its joints, and a stretch spans several of them.
        let stride = |span: &Span| if span.vibrates() { search::CURVED / 2 } else { 1 };
        let breaks = self.spans().flat_map(|span| span.breaks().into_iter().step_by(stride(span)));
        let inside = breaks.filter(|&at| at > from && at < to);
        let mut breaks: Vec<f64> = inside.chain([from, to]).collect();
        breaks.sort_by(f64::total_cmp);
        breaks.dedup();
        let intervals = match self.spans().all(Span::is_linear) {
            true => 1,
            false if axial && !self.spans().any(Span::vibrates) => 2,
            false => search::CURVED,
        };
        search::largest(&breaks, intervals, f)
    }

    /// Where the axial force, times `sense` and with its peak added, is largest, and that value.
    /// A sense of 0 stands for the magnitude.
    pub fn axial(&self, sense: f64) -> (Place, f64) {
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
    pub fn cut(&self, cut: Place) -> Cut {
        let parabolas = self.spreads.get_or_init(|| {
            let mut modal = self.shaking.iter().filter_map(|(.., spans)| spans.first());
            let linear = modal.all(|span| span.is_whole() && span.is_linear());
            linear.then(|| [Place::START, Place::at(0.5), Place::END].map(|cut| self.spreads_at(cut)))
        });
        let (x, y) = (cut.position, 1.0 - cut.position);
        let spreads = match parabolas {
            Some([start, middle, end]) => (0..start.len())
                .map(|k| start[k] * (y * (y - x)) + middle[k] * (4.0 * x * y) + end[k] * (x * (x - y)))
                .collect(),
            None => self.spreads_at(cut),
        };
        Cut {
            steady: self.steady.as_ref().map_or(Vec3::zeros(), |span| self.stresses(span, cut)),
            spreads,
            round: self.part.section.is_round() && self.part.member.is_beam(),
        }
    }

    fn stresses(&self, span: &Span, cut: Place) -> Vec3 {
        let (section, [axial, .., about_y, about_z]) = (&self.part.section, span.forces(cut));
        let over = |moment: f64, modulus: f64| if modulus > 0.0 { moment / modulus } else { 0.0 };
        Vec3::new(axial / section.area, over(about_y, section.modulus[0]), over(about_z, section.modulus[1]))
    }

    fn spreads_at(&self, cut: Place) -> Vec<Matrix3<f64>> {
        let spread = |(factor, shaking, spans): &(f64, &Shaking, Vec<Span>)| {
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
        self.shaking.iter().map(spread).collect()
    }

    /// Whether it is bent about an axis for which its section has no modulus.
    pub fn lacks_modulus(&self) -> bool {
        let missing =
            (0..2).filter(|&axis| self.part.member.is_beam() && self.part.section.modulus[axis] == 0.0);
        missing.into_iter().any(|axis| {
            let bending = self.largest([0.0, 1.0], false, |cut| {
                let ([steady], [peak]) = self.read(|span| [span.forces(cut)[4 + axis]]);
                steady.abs() + peak
            });
            let shear: f64 =
                self.shaking.iter().map(|(factor, shaking, _)| factor * shaking.base_shear()).sum();
            bending.1 > UNBENT * (self.scale + shear) * self.part.length
        })
    }

    /// Refuses a member whose stress cannot be known.
    pub fn require_modulus(&self) -> Result<()> {
        if !self.lacks_modulus() {
            return Ok(());
        }
        let id = &self.part.member.id;
        let fault = format!(
            "member {id} bends, so its stress needs wy and wz; give them in its section, or give the section a shape"
        );
        Err(Error::invalid("model.sections", fault).at_members([id.clone()]))
    }

    /// The largest magnitude of normal stress anywhere: its place, fibre, sense and value.
    pub fn worst_stress(&self) -> (Place, Fibre, f64, f64) {
        let (place, _) = match self.part.member.is_beam() {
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
pub struct Cut {
    steady: Vec3,
    spreads: Vec<Matrix3<f64>>,
    round: bool,
}

impl Cut {
    /// The corners of a section, which are its worst fibres unless it is round.
    pub const CORNERS: [Fibre; 4] = [[1.0, 1.0], [-1.0, -1.0], [1.0, -1.0], [-1.0, 1.0]];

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
        let fibre = if !self.round {
            let stress = |corner: &Fibre| self.stress(*corner, sense);
            Self::CORNERS.into_iter().max_by(|a, b| stress(a).total_cmp(&stress(b))).unwrap_or_default()
        } else if self.spreads.is_empty() {
            at_angle((sense * self.steady.z).atan2(sense * self.steady.y))
        } else {
            // The range overlaps itself, so that no peak lies at its end.
            let stress = |turn: Place| self.stress(at_angle(TAU * turn.position), sense);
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
        let Self { steady, spreads, round } = self;
        match (spreads.is_empty(), round) {
            (true, true) => steady.x.abs() + steady.y.hypot(steady.z),
            (true, false) => steady.abs().sum(),
            _ => self.worst(-1.0).1.max(self.worst(1.0).1),
        }
    }
}
