//! The loads along one member, in its own axes.

use super::Part;
use super::shapes::gauss;
use crate::model::{LoadCase, Model, Scalar, SpanLoad, Vec3};

#[derive(Clone, Debug)]
struct Stretch<T> {
    range: [f64; 2],
    /// Force per unit of position, at each end of the range.
    intensity: [[T; 3]; 2],
}

/// What acts on a member between its ends. Positions are fractions of its length.
#[derive(Clone, Debug)]
pub struct Loading<T = f64> {
    stretches: Vec<Stretch<T>>,
    points: Vec<(f64, [T; 6])>,
    /// The strain that it takes when nothing holds it.
    pub free_strain: f64,
}

impl<T: Scalar> Loading<T> {
    /// No load.
    pub fn none() -> Self {
        Self { stretches: vec![], points: vec![], free_strain: 0.0 }
    }

    /// What a case puts on member `index`, its own weight included.
    pub fn of(model: &Model, case: &LoadCase, index: usize, part: &Part<T>) -> Self {
        let turned = |v: Vec3, local: bool| match local {
            true => [v.x, v.y, v.z].map(T::from),
            false => part.to_local(v.into()),
        };
        let mut loading = Self::none();
        if case.self_weight != Vec3::zeros() && part.density > 0.0 {
            let weight = part.section.area * part.length * (part.density * model.units.gravity());
            let intensity = turned(case.self_weight, false).map(|share| share * weight);
            loading.stretches.push(Stretch { range: [0.0, 1.0], intensity: [intensity; 2] });
        }
        for load in case.on_member(index) {
            match *load {
                SpanLoad::Distributed { range, intensity, local } => {
                    let intensity = intensity.map(|end| turned(end, local).map(|value| value * part.length));
                    loading.add_stretch(Stretch { range, intensity });
                }
                SpanLoad::Point { position, force, moment, local } => {
                    let ([x, y, z], [mx, my, mz]) = (turned(force, local), turned(moment, local));
                    loading.points.push((position, [x, y, z, mx, my, mz]));
                }
                SpanLoad::Temperature(change) => {
                    loading.free_strain +=
                        change * model.materials[part.member.material].thermal_expansion.unwrap_or(0.0);
                }
            }
        }
        loading
    }

    fn add_stretch(&mut self, new: Stretch<T>) {
        match self.stretches.last_mut().filter(|last| last.range == new.range) {
            Some(last) => {
                let pairs = last.intensity.as_flattened_mut().iter_mut().zip(new.intensity.as_flattened());
                pairs.for_each(|(sum, more)| *sum += *more);
            }
            None => self.stretches.push(new),
        }
    }

    /// Whether no force or moment acts along the member.
    pub fn is_bare(&self) -> bool {
        self.stretches.is_empty() && self.points.is_empty()
    }

    /// Visits point actions that stand for the loads within a range, exactly so for any cubic weight.
    /// A point load at the range's start counts only at the member's start; one at its end if `closed`.
    pub fn visit(&self, [from, to]: [f64; 2], closed: bool, each: &mut impl FnMut(f64, [T; 6])) {
        for Stretch { range: [low, high], intensity: [first, last] } in &self.stretches {
            let overlap = [from.max(*low), to.min(*high)];
            if overlap[0] < overlap[1] {
                for (at, weight) in gauss(overlap) {
                    let share = (at - low) / (high - low);
                    let [x, y, z] =
                        [0, 1, 2].map(|k| first[k] * ((1.0 - share) * weight) + last[k] * (share * weight));
                    each(at, [x, y, z, T::zero(), T::zero(), T::zero()]);
                }
            }
        }
        for &(at, action) in &self.points {
            if (at > from || from == 0.0) && (at < to || closed && at == to) {
                each(at, action);
            }
        }
    }

    /// The ends of a range and, in order between them, the positions where a load begins or ends.
    pub fn breaks(&self, [from, to]: [f64; 2]) -> Vec<f64> {
        let edges = self
            .stretches
            .iter()
            .flat_map(|stretch| stretch.range)
            .chain(self.points.iter().map(|(at, _)| *at));
        let mut breaks: Vec<f64> = edges.filter(|&at| at > from && at < to).chain([from, to]).collect();
        breaks.sort_by(f64::total_cmp);
        breaks.dedup();
        breaks
    }

    /// Visits Gauss points within a range with their weights times the axial force there, for a
    /// member whose start is pulled with `tension`.
    pub fn visit_axial(&self, tension: T, range: [f64; 2], each: &mut impl FnMut(f64, T)) {
        if self.is_bare() {
            return gauss(range).into_iter().for_each(|(at, weight)| each(at, tension * weight));
        }
        for (at, weight) in self.breaks(range).windows(2).flat_map(|pair| gauss([pair[0], pair[1]])) {
            let mut force = tension;
            self.visit([0.0, at], true, &mut |_, action| force -= action[0]);
            each(at, force * weight);
        }
    }
}
