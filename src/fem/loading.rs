//! The loads along one member, in its own axes.

use super::shapes::gauss;
use super::{BENDING, Formulation};
use crate::linalg::Scalar;
use crate::model::{LoadCase, MemberLoad, Model, Tributary, Vec3};

/// A load that is linear along part of a member.
#[derive(Clone, Debug)]
struct Distributed<T> {
    range: [f64; 2],
    /// Force per unit of position, at each end of the range.
    intensity: [[T; 3]; 2],
}

/// What acts on a member between its ends. Positions are fractions of its length.
#[derive(Clone, Debug)]
pub struct Loading<T = f64> {
    distributed: Vec<Distributed<T>>,
    points: Vec<(f64, [T; 6])>,
    /// The strain that it takes when nothing holds it.
    pub free_strain: f64,
    /// Likewise its curvatures about local y and z.
    pub free_curvature: [f64; 2],
    /// The notional forces that its loads bring at its two nodes, in global axes.
    pub at_nodes: Option<Box<[[T; 3]; 2]>>,
}

impl<T: Scalar> Loading<T> {
    /// No load.
    pub fn none() -> Self {
        Self {
            distributed: vec![],
            points: vec![],
            free_strain: 0.0,
            free_curvature: [0.0; 2],
            at_nodes: None,
        }
    }

    /// What a case puts on a member, with its own weight and its share of the panels.
    pub fn of(model: &Model, case: &LoadCase, member: usize, formulation: &Formulation<T>) -> Self {
        let mut loading = Self::none();
        if case.self_weight != Vec3::zeros() {
            loading.add_inertia(formulation, case.self_weight * model.units.gravity());
        }
        for load in case.on_member(member) {
            loading.add_member_load(model, formulation, load);
        }
        if let Some(notional) = &case.notional {
            let weights =
                Self::of(model, &notional.source, member, formulation).downward_at_nodes(model, formulation);
            let forces = weights
                .map(|weights| weights.map(|weight| [0, 1, 2].map(|k| weight * notional.direction[k])));
            loading.at_nodes = forces.map(Box::new);
        }
        if case.pressures.is_empty() {
            return loading;
        }

        let local = |traction: Vec3| formulation.transformation.to_local(traction.into());
        for &(panel, carrier) in &model.carried[member] {
            let distribution = &model.panels[panel].distribution;
            let traction = case.traction(panel, &distribution.normal);
            if traction != Vec3::zeros() {
                loading.add_tributary(&distribution.tributaries[carrier], local(traction));
            }
        }
        let (rates, derivative) = formulation.tributary_rates;
        for rate in rates {
            let traction = local(case.traction(rate.panel, &rate.normal) * rate.weight);
            loading.add_tributary(&rate.tributary, traction.map(|component| component * derivative));
        }
        loading
    }

    /// The downward force that the lever rule gives each end, if any force acts.
    fn downward_at_nodes(&self, model: &Model, formulation: &Formulation<T>) -> Option<[T; 2]> {
        let (down, mut ends) = (formulation.transformation.to_local((-model.up()).into()), [T::zero(); 2]);
        self.visit([0.0, 1.0], true, &mut |at, [x, y, z, ..]| {
            let weight = x * down[0] + y * down[1] + z * down[2];
            ends[0] += weight * (1.0 - at);
            ends[1] += weight * at;
        });
        (!self.is_bare()).then_some(ends)
    }

    /// Its forces alone, each changed by a linear function.
    pub fn mapped(&self, change: impl Fn([T; 3]) -> [T; 3]) -> Self {
        let spread =
            |load: &Distributed<T>| Distributed { range: load.range, intensity: load.intensity.map(&change) };
        let point = |&(at, [x, y, z, ..]): &(f64, [T; 6])| {
            let [x, y, z] = change([x, y, z]);
            (at, [x, y, z, T::zero(), T::zero(), T::zero()])
        };
        Self {
            distributed: self.distributed.iter().map(spread).collect(),
            points: self.points.iter().map(point).collect(),
            ..Self::none()
        }
    }

    /// Its forces and moments along the member alone.
    pub fn mechanical(&self) -> Self {
        Self { distributed: self.distributed.clone(), points: self.points.clone(), ..Self::none() }
    }

    /// Adds the member's mass times an acceleration in global axes.
    pub fn add_inertia(&mut self, formulation: &Formulation<T>, acceleration: Vec3) {
        if formulation.density > 0.0 {
            let mass = formulation.section.area * formulation.length * formulation.density;
            let intensity =
                formulation.transformation.to_local(acceleration.into()).map(|component| component * mass);
            self.add_distributed([0.0, 1.0], [intensity; 2]);
        }
    }

    fn add_member_load(&mut self, model: &Model, formulation: &Formulation<T>, load: &MemberLoad) {
        let in_own_axes = |v: Vec3, local: bool| {
            if local { [v.x, v.y, v.z].map(T::from) } else { formulation.transformation.to_local(v.into()) }
        };
        match *load {
            MemberLoad::Distributed { range, intensity, local, projected } => {
                let intensity = intensity.map(|end| {
                    let components = in_own_axes(end, local);
                    let share = if projected { seen_along(components) } else { T::one() };
                    components.map(|component| component * formulation.length * share)
                });
                self.add_distributed(range, intensity);
            }
            MemberLoad::Point { position, force, moment, local } => {
                let ([x, y, z], [mx, my, mz]) = (in_own_axes(force, local), in_own_axes(moment, local));
                self.points.push((position, [x, y, z, mx, my, mz]));
            }
            MemberLoad::Temperature { change, gradient: [along_y, along_z] } => {
                let expansion = model.materials[formulation.member.material].thermal_expansion.unwrap_or(0.0);
                self.free_strain += change * expansion;
                if formulation.member.is_beam() {
                    self.free_curvature[0] += along_z * expansion;
                    self.free_curvature[1] -= along_y * expansion;
                }
            }
        }
    }

    fn add_tributary(&mut self, tributary: &Tributary, traction: [T; 3]) {
        for strip in &tributary.strips {
            self.add_distributed(
                strip.range,
                strip.density.map(|area| traction.map(|component| component * area)),
            );
        }
        for (position, area) in [0.0, 1.0].into_iter().zip(tributary.ends) {
            if area != 0.0 {
                let [x, y, z] = traction.map(|component| component * area);
                self.points.push((position, [x, y, z, T::zero(), T::zero(), T::zero()]));
            }
        }
    }

    fn add_distributed(&mut self, range: [f64; 2], intensity: [[T; 3]; 2]) {
        /// Searching further back for the same range would make many loads cost their square.
        const RECENT: usize = 16;
        match self.distributed.iter_mut().rev().take(RECENT).find(|known| known.range == range) {
            Some(known) => {
                for (sum, more) in known.intensity.as_flattened_mut().iter_mut().zip(intensity.as_flattened())
                {
                    *sum += *more;
                }
            }
            None => self.distributed.push(Distributed { range, intensity }),
        }
    }

    /// Adds `factor` times other loads on the same member.
    pub fn add(&mut self, factor: f64, other: &Self) {
        for load in &other.distributed {
            self.add_distributed(
                load.range,
                load.intensity.map(|end| end.map(|component| component * factor)),
            );
        }
        self.points.extend(
            other.points.iter().map(|(at, action)| (*at, action.map(|component| component * factor))),
        );
        self.free_strain += factor * other.free_strain;
        self.free_curvature =
            [0, 1].map(|axis| self.free_curvature[axis] + factor * other.free_curvature[axis]);
        if let Some(more) = &other.at_nodes {
            let sums = self.at_nodes.get_or_insert_with(|| Box::new([[T::zero(); 3]; 2]));
            for (sum, force) in sums.as_flattened_mut().iter_mut().zip(more.as_flattened()) {
                *sum += *force * factor;
            }
        }
    }

    /// For one component, the greatest intensity per unit of position, and the sum of the point loads' magnitudes.
    pub fn bounds(&self, component: usize) -> (f64, f64) {
        let greatest = |stretch: &[f64]| {
            let over = self
                .distributed
                .iter()
                .filter(|load| load.range[0] <= stretch[0] && stretch[1] <= load.range[1]);
            let sum = |at: f64| over.clone().map(|load| load.at(at)[component].re()).sum::<f64>();
            sum(stretch[0]).max(sum(stretch[1]))
        };
        let points = self.points.iter().map(|(_, action)| action[component].re().abs());
        (self.breaks([0.0, 1.0]).windows(2).map(greatest).fold(0.0, f64::max), points.sum())
    }

    pub fn point_positions(&self) -> impl Iterator<Item = f64> {
        self.points.iter().map(|(at, _)| *at)
    }

    /// Whether no force or moment acts along the member.
    pub fn is_bare(&self) -> bool {
        self.distributed.is_empty() && self.points.is_empty()
    }

    /// Whether nothing at all acts on the member.
    pub fn is_empty(&self) -> bool {
        self.is_bare() && self.free_strain == 0.0 && !self.is_bowed() && self.at_nodes.is_none()
    }

    /// Whether a temperature gradient bends the member.
    pub fn is_bowed(&self) -> bool {
        self.free_curvature != [0.0; 2]
    }

    /// The point loads within a range. One at its start counts only at the member's start; one at its end if `closed`.
    fn points_within(&self, [from, to]: [f64; 2], closed: bool) -> impl Iterator<Item = &(f64, [T; 6])> {
        self.points
            .iter()
            .filter(move |&&(at, _)| (at > from || from == 0.0) && (at < to || closed && at == to))
    }

    /// Visits point actions that stand for the loads within a range, exactly so for any cubic weight.
    pub fn visit(&self, range: [f64; 2], closed: bool, each: &mut impl FnMut(f64, [T; 6])) {
        for load in &self.distributed {
            let overlap = [range[0].max(load.range[0]), range[1].min(load.range[1])];
            if overlap[0] < overlap[1] {
                for (at, weight) in gauss(overlap) {
                    let [x, y, z] = load.at(at).map(|component| component * weight);
                    each(at, [x, y, z, T::zero(), T::zero(), T::zero()]);
                }
            }
        }
        for &(at, action) in self.points_within(range, closed) {
            each(at, action);
        }
    }

    /// The force of the loads within a range, and their moment about its end, on a member of this length.
    pub fn resultant(&self, range: [f64; 2], closed: bool, length: T) -> [T; 6] {
        let (mut sum, mut leverage) = ([T::zero(); 6], [T::zero(); 3]);
        for load in &self.distributed {
            let (from, to) = (range[0].max(load.range[0]), range[1].min(load.range[1]));
            if from < to {
                let (first, last, half) = (load.at(from), load.at(to), (to - from) / 2.0);
                let arms = [range[1] - (2.0 * from + to) / 3.0, range[1] - (from + 2.0 * to) / 3.0];
                for k in 0..3 {
                    sum[k] += (first[k] + last[k]) * half;
                    leverage[k] += (first[k] * arms[0] + last[k] * arms[1]) * half;
                }
            }
        }
        for (at, action) in self.points_within(range, closed) {
            for k in 0..3 {
                sum[k] += action[k];
                sum[3 + k] += action[3 + k];
                leverage[k] += action[k] * (range[1] - at);
            }
        }
        for (shift, turn, sign) in BENDING {
            sum[turn] -= leverage[shift] * length * sign;
        }
        sum
    }

    /// The ends of a range and, in order between them, the positions where a load begins or ends.
    pub fn breaks(&self, [from, to]: [f64; 2]) -> Vec<f64> {
        let mut breaks: Vec<f64> =
            self.edges().filter(|&at| at > from && at < to).chain([from, to]).collect();
        breaks.sort_by(f64::total_cmp);
        breaks.dedup();
        breaks
    }

    /// Visits Gauss points within a range with their weights times the axial force there, for a member whose start
    /// is pulled with `tension`.
    pub fn visit_axial(&self, tension: T, range: [f64; 2], each: &mut impl FnMut(f64, T)) {
        if self.is_bare() {
            for (at, weight) in gauss(range) {
                each(at, tension * weight);
            }
            return;
        }
        let mut visit = |stretch: [f64; 2]| {
            for (at, weight) in gauss(stretch) {
                each(at, (tension - self.axial_resultant(at)) * weight);
            }
        };
        if self.edges().all(|at| at <= range[0] || at >= range[1]) {
            return visit(range);
        }
        for pair in self.breaks(range).windows(2) {
            visit([pair[0], pair[1]]);
        }
    }

    /// The force along the axis of the loads from the start up to a position.
    fn axial_resultant(&self, position: f64) -> T {
        let mut sum = T::zero();
        for Distributed { range: [from, to], intensity: [first, last] } in &self.distributed {
            if position > *from {
                let reach = position.min(*to) - from;
                let share = reach / (2.0 * (to - from));
                sum += (first[0] * (1.0 - share) + last[0] * share) * reach;
            }
        }
        self.points_within([0.0, position], true).fold(sum, |sum, (_, action)| sum + action[0])
    }

    /// The positions where a load begins or ends.
    fn edges(&self) -> impl Iterator<Item = f64> {
        self.distributed.iter().flat_map(|load| load.range).chain(self.point_positions())
    }
}

/// How far the axial force and the moments about y and z can leave the straight lines between their values at the ends
/// of a stretch: by `step`, plus `bulge` times t (1 - t) at the fraction t of it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Departure {
    pub step: [f64; 3],
    pub bulge: [f64; 3],
}

impl Loading {
    /// The [`Departure`] that the loads cause within a range of a member of this length.
    pub fn departure(&self, [from, to]: [f64; 2], length: f64) -> Departure {
        let (mut departure, stretch) = (Departure::default(), (to - from) * length);
        for load in &self.distributed {
            let (start, end) = (from.max(load.range[0]), to.min(load.range[1]));
            if start >= end {
                continue;
            }
            let (first, last) = (load.at(start), load.at(end));
            let greatest = |k: usize| first[k].abs().max(last[k].abs());
            let uneven = if [start, end] == [from, to] { (last[0] - first[0]).abs() } else { greatest(0) };
            departure.step[0] += uneven * (end - start);
            for (axis, (shift, ..)) in BENDING.into_iter().enumerate() {
                departure.bulge[1 + axis] += greatest(shift) * (end - start).min((to - from) / 2.0) * stretch;
            }
        }

        // A cut at the start of the range lies before a load there, unless it is the member's own start.
        for (at, action) in self.points.iter().filter(|(at, _)| *at > 0.0 && (from..to).contains(at)) {
            departure.step[0] += action[0].abs();
            for (axis, (shift, turn, _)) in BENDING.into_iter().enumerate() {
                departure.step[1 + axis] += action[turn].abs();
                departure.bulge[1 + axis] += if *at > from { action[shift].abs() * stretch } else { 0.0 };
            }
        }
        departure
    }
}

impl<T: Scalar> Distributed<T> {
    #[inline]
    fn at(&self, position: f64) -> [T; 3] {
        let ([from, to], [first, last]) = (self.range, &self.intensity);
        let share = (position - from) / (to - from);
        [0, 1, 2].map(|k| first[k] * (1.0 - share) + last[k] * share)
    }
}

/// The share of a member's length that is seen along a vector, which is given in its axes.
fn seen_along<T: Scalar>([x, y, z]: [T; 3]) -> T {
    let across = y * y + z * z;
    if across.re() > 0.0 { (across / (across + x * x)).sqrt() } else { T::zero() }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fem::testing::{self, assert_near};
    use crate::model::MemberKind;

    fn resultant(model: &Model, load: MemberLoad, to: f64) -> [f64; 6] {
        let case = LoadCase { member_loads: vec![(0, load)], ..LoadCase::default() };
        let formulation = Formulation::of(model, 0);
        Loading::of(model, &case, 0, &formulation).resultant([0.0, to], true, formulation.length)
    }

    #[test]
    fn a_triangular_load_acts_at_a_third_of_its_length() {
        let intensity = [Vec3::zeros(), Vec3::new(0.0, 6.0, 0.0)];
        let load = MemberLoad::Distributed { range: [0.0, 0.5], intensity, local: true, projected: false };
        let found = resultant(&testing::beam(testing::section(), 6.0), load, 1.0);
        assert_near(found[1], 9.0, 1e-14);
        assert_near(found[5], -9.0 * 4.0, 1e-14);
    }

    #[test]
    fn snow_on_a_rafter_counts_its_length_on_plan() {
        let rafter =
            testing::model(MemberKind::Beam, testing::section(), &[[0.0; 3], [4.0, 0.0, 3.0]], &[[0, 1]]);
        let load = MemberLoad::Distributed {
            range: [0.0, 1.0],
            intensity: [-Vec3::z(); 2],
            local: false,
            projected: true,
        };
        let [x, _, z, ..] = resultant(&rafter, load, 1.0);
        assert_near(x.hypot(z), 4.0, 1e-14);
    }
}
