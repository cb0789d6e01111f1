//! One member as plasticity sees it: its basic forces, and the checks that keep its sections from yielding.
//!
//! The forces at a cut are linear in the basic forces, plus the load factor times those of the same
//! member with its ends held. A check is one face of the yield surface at one cut, and holds below 1.

use crate::analysis::outcome::Traced;
use crate::error::{Error, Result};
use crate::fem::{BENDING, Cut, Diagram, Effect, Element, Formulation, Loading, gauss};
use crate::linalg::Scalar;
use crate::model::{LoadCase, Model};

/// The most basic forces of a member. In an array of them, the load factor comes next.
pub const FACTOR: usize = 6;
/// A member's basic forces and the load factor, or something for each of them.
pub type Basics<T = f64> = [T; FACTOR + 1];

/// The weights of the axial force and of the moments, each over its plastic value, in the two kinds of face.
const FACES: [[f64; 2]; 2] = [[1.0, 8.0 / 9.0], [0.5, 1.0]];
/// Which of a cut's six forces take part in yielding.
const YIELDING: [usize; 3] = [0, 4, 5];
/// A share of a member's loads below this is rounding error.
const ROUNDING: f64 = 1e-10;

/// One of a cut's six forces, linear between these values at the member's ends. They are about as
/// large as the member can bear, so that a basic force is near 1 or less.
#[derive(Clone, Copy, Debug)]
pub struct Basic {
    pub component: usize,
    ends: [f64; 2],
}

impl Basic {
    fn at<T: Scalar>(&self, position: T) -> T {
        position * (self.ends[1] - self.ends[0]) + self.ends[0]
    }

    pub fn is_torque(&self) -> bool {
        self.component == 3
    }
}

/// A length over which the loads are smooth, with the forces that take part in yielding as cubics along it.
#[derive(Clone, Debug)]
struct Stretch<T> {
    range: [f64; 2],
    cubics: [[T; 4]; 3],
}

/// A face of the yield surface, at the worst cut within a range of a stretch.
#[derive(Clone, Copy, Debug)]
pub struct Check {
    /// Names it within its member, in every design.
    pub slot: u32,
    pub face: [f64; 3],
    stretch: usize,
    range: [f64; 2],
}

impl Check {
    /// Whether its cut follows the peak of a curve.
    pub fn roams(&self) -> bool {
        self.range[0] < self.range[1]
    }
}

/// A check, linearised at some forces.
#[derive(Clone, Copy, Debug)]
pub struct Tangent<T = f64> {
    pub position: f64,
    /// The check is the product of these with the forces.
    pub slopes: Basics<T>,
    /// Its second derivative, which comes from the movement of its cut, is the square of these.
    pub bend: Basics,
}

#[derive(Clone, Debug)]
pub struct Limb<T = f64> {
    pub basics: Vec<Basic>,
    /// What the nodes exert on it for each basic force, and under its loads, in global axes.
    pub actions: Vec<[T; 12]>,
    pub held: [T; 12],
    /// The inverses of the plastic axial force and moments; 0 for an axis about which it is never bent.
    pub weakness: [T; 3],
    /// Twice its elastic energy is the sum of these weights times the squares of these sums of basic forces.
    pub compliances: Vec<(T, Basics)>,
    /// Twice the energy of its loads alone.
    held_energy: T,
    /// The work of the first basic force on its free strain.
    pub free_stretch: T,
    stretches: Vec<Stretch<T>>,
}

impl<T: Scalar> Limb<T> {
    pub fn new(model: &Model, case: &LoadCase, member: usize, formulation: &Formulation<T>) -> Result<Self> {
        let (plain, mut loading) =
            (Formulation::of(model, member), Loading::of(model, case, member, formulation));
        let free_strain = std::mem::take(&mut loading.free_strain);
        let diagram = Diagram::new(Element::new(formulation, [0.0, 1.0]), loading, Effect::None, &[0.0; 12]);
        let bends = [0, 1].map(|axis| plain.bends_about(model, axis));
        let stretches = stretches(&diagram, bends);
        let patterns = patterns(model, &plain, bends);
        let loaded = |k: usize| {
            let size = |k: usize| {
                stretches.iter().flat_map(|each| each.cubics[k]).map(|c| c.re().abs()).sum::<f64>()
            };
            size(k) > ROUNDING * (size(0) * plain.length + size(1) + size(2))
        };
        let bent = [1, 2].map(|k| loaded(k) || patterns.iter().any(|basic| basic.component == YIELDING[k]));
        let capacities = capacities(model, formulation, bent)?;
        let scaled = |Basic { component, ends }: Basic| {
            let own = YIELDING.iter().position(|&other| other == component);
            let torque = || (plain.section.torsion / plain.section.area).sqrt() * capacities[0].re();
            let scale = own.map_or_else(torque, |k| capacities[k].re());
            Basic { component, ends: ends.map(|end| end * scale) }
        };
        let basics: Vec<Basic> = patterns.into_iter().map(scaled).collect();
        let stretched = basics.first().filter(|basic| basic.component == 0);
        Ok(Self {
            actions: basics.iter().map(|basic| actions(formulation, basic)).collect(),
            held: formulation.transformation.ends_to_global(&diagram.ends),
            weakness: capacities
                .map(|capacity| if capacity.re() > 0.0 { capacity.recip() } else { T::zero() }),
            compliances: compliances(formulation, &basics),
            held_energy: held_energy(formulation, &stretches),
            free_stretch: formulation.length * (free_strain * stretched.map_or(0.0, |basic| basic.ends[0])),
            basics,
            stretches,
        })
    }

    /// A check's value under the loads alone, along its stretch.
    fn cubic(&self, face: [f64; 3], stretch: usize) -> [T; 4] {
        let cubics = &self.stretches[stretch].cubics;
        std::array::from_fn(|power| (0..3).map(|k| cubics[k][power] * self.weakness[k] * face[k]).sum())
    }

    /// A check, linearised at these forces. A roaming cut carries its own derivative.
    pub fn tangent(&self, check: &Check, forces: &Basics) -> Tangent<T> {
        let (cubic, [from, to]) =
            (self.cubic(check.face, check.stretch), self.stretches[check.stretch].range);
        let weight = |basic: &Basic| match YIELDING.iter().position(|&other| other == basic.component) {
            Some(k) => self.weakness[k] * check.face[k],
            None => T::zero(),
        };
        let (mut along, mut bend) = (T::from(check.range[0]), [0.0; FACTOR + 1]);
        if check.roams() {
            let rise = |basic: &Basic| weight(basic) * ((basic.ends[1] - basic.ends[0]) * (to - from));
            let tilt: T = self.basics.iter().zip(forces).map(|(basic, &force)| rise(basic) * force).sum();
            let loaded = |t: f64| cubic[1] + cubic[2] * (2.0 * t) + cubic[3] * (3.0 * t * t);
            let slope = |t: f64| tilt + loaded(t) * forces[FACTOR];
            if slope(check.range[1]).re() >= 0.0 {
                along = T::from(check.range[1]);
            } else if slope(check.range[0]).re() > 0.0 {
                let (a, b, c) = (
                    3.0 * cubic[3].re() * forces[FACTOR],
                    2.0 * cubic[2].re() * forces[FACTOR],
                    slope(0.0).re(),
                );
                let curvature = (b * b - 4.0 * a * c).max(1e-30).sqrt();
                let peak = if b > 0.0 { -(b + curvature) / (2.0 * a) } else { 2.0 * c / (curvature - b) };
                let peak = peak.clamp(check.range[0], check.range[1]);
                along = (slope(peak) - slope(peak).re()) / curvature + peak;
                self.basics
                    .iter()
                    .zip(&mut bend)
                    .for_each(|(basic, bend)| *bend = rise(basic).re() / curvature.sqrt());
                bend[FACTOR] = loaded(peak).re() / curvature.sqrt();
            }
        }
        let (position, mut slopes) = (along * (to - from) + from, [T::zero(); FACTOR + 1]);
        self.basics
            .iter()
            .zip(&mut slopes)
            .for_each(|(basic, slope)| *slope = weight(basic) * basic.at(position));
        slopes[FACTOR] = cubic[0] + along * (cubic[1] + along * (cubic[2] + along * cubic[3]));
        Tangent { position: position.re(), slopes, bend }
    }

    /// Twice the elastic energy of its axial force and bending, with the derivatives by the forces.
    pub fn energy(&self, forces: &Basics) -> (T, Basics) {
        let mut slopes = [0.0; FACTOR + 1];
        slopes[FACTOR] = 2.0 * forces[FACTOR] * self.held_energy.re();
        let mut energy = self.held_energy * forces[FACTOR].powi(2);
        let twists = |shares: &Basics| {
            self.basics.iter().zip(shares).any(|(basic, share)| basic.is_torque() && *share != 0.0)
        };
        for (weight, shares) in self.compliances.iter().filter(|(_, shares)| !twists(shares)) {
            let force = crate::linalg::dot(shares, forces);
            energy += *weight * (force * force);
            crate::linalg::add_scaled(&mut slopes, 2.0 * weight.re() * force, shares);
        }
        (energy, slopes)
    }

    /// The capacity with which a check's multiplier grows, for the same plastic deformation.
    pub fn capacity(&self) -> T {
        self.weakness[1..].iter().find(|weakness| weakness.re() > 0.0).unwrap_or(&self.weakness[0]).recip()
    }
}

impl Limb {
    /// Checks that together keep every section within the yield surface, in order of their slots.
    pub fn checks(&self) -> Vec<Check> {
        let signs = |k: usize| if self.weakness[k] > 0.0 { &[1.0, -1.0][..] } else { &[0.0][..] };
        let bent = self.weakness[1] + self.weakness[2] > 0.0;
        let mut faces = vec![];
        for [axial, bending] in &FACES[..if bent { 2 } else { 1 }] {
            for (n, y) in signs(0).iter().flat_map(|n| signs(1).iter().map(move |y| (n, y))) {
                faces.extend(signs(2).iter().map(|z| [n * axial, y * bending, z * bending]));
            }
        }
        let mut checks = vec![];
        for (stretch, Stretch { cubics, .. }) in self.stretches.iter().enumerate() {
            let size: f64 =
                (0..3).map(|k| self.weakness[k] * cubics[k].iter().map(|c| c.abs()).sum::<f64>()).sum();
            let jump = |next: &Stretch<f64>, k: usize| {
                self.weakness[k] * (next.cubics[k][0] - cubics[k].iter().sum::<f64>()).abs()
            };
            // An end needs no check of its own where the forces are those of the next start.
            let ends = match self.stretches.get(stretch + 1) {
                Some(next) => (0..3).any(|k| jump(next, k) > ROUNDING * size),
                None => bent || size > 0.0,
            };
            for (kind, (number, &face)) in
                (0..3).flat_map(|kind| faces.iter().enumerate().map(move |face| (kind, face)))
            {
                let range = match kind {
                    0 => Some([0.0; 2]),
                    1 => ends.then_some([1.0; 2]),
                    _ => concave_range(self.cubic(face, stretch), ROUNDING * size),
                };
                let slot = (16 * (3 * stretch + kind) + number) as u32;
                checks.extend(range.map(|range| Check { slot, face, stretch, range }));
            }
        }
        checks
    }

    /// A check with its cut held at a position.
    pub fn pinned(&self, check: &Check, position: f64) -> Tangent {
        let [from, to] = self.stretches[check.stretch].range;
        self.tangent(&Check { range: [(position - from) / (to - from); 2], ..*check }, &[0.0; FACTOR + 1])
    }

    /// Reads the forces along the member.
    pub(super) fn trace<R>(&self, diagram: &Diagram, forces: &Basics, read: impl FnOnce(&Traced) -> R) -> R {
        let formulation = diagram.element.formulation();
        let at = |cut: Cut| {
            let mut sum = diagram.forces(cut).map(|force| force * forces[FACTOR]);
            for (basic, force) in self.basics.iter().zip(forces) {
                sum[basic.component] += force * basic.at(cut.position);
                for (shift, _, sign) in BENDING.into_iter().filter(|(_, turn, _)| *turn == basic.component) {
                    sum[shift] -= force * sign * (basic.ends[1] - basic.ends[0]) / formulation.length;
                }
            }
            sum
        };
        read(&Traced {
            formulation,
            breaks: &diagram.loading.breaks([0.0, 1.0]),
            linear: diagram.is_linear(),
            forces: &at,
        })
    }
}

/// The part of the range from 0 to 1 in which a cubic may have a peak.
fn concave_range([_, _, square, cube]: [f64; 4], floor: f64) -> Option<[f64; 2]> {
    let [start, end] = [square, square + 3.0 * cube];
    let inflection = start / (start - end);
    let range = [if start > floor { inflection } else { 0.0 }, if end > floor { inflection } else { 1.0 }];
    (start.min(end) < -floor).then_some(range)
}

/// The independent ways in which a member's releases let it be stressed, each of unit size.
fn patterns(model: &Model, formulation: &Formulation, bends: [bool; 2]) -> Vec<Basic> {
    let (beam, releases) = (formulation.member.is_beam(), &formulation.member.releases.0);
    let released = |dof: usize| [0, 1].map(|end| beam && releases[end][dof]);
    let mut found = vec![];
    let mut add =
        |component, all: &[[f64; 2]]| found.extend(all.iter().map(|&ends| Basic { component, ends }));
    if released(0) == [false; 2] {
        add(0, &[[1.0; 2]]);
    }
    let leaves_plane =
        model.plane.normal().is_none_or(|normal| formulation.transformation.axes[0][normal] != 0.0);
    if beam && released(3) == [false; 2] && formulation.section.torsion > 0.0 && leaves_plane {
        add(3, &[[1.0; 2]]);
    }
    for (axis, (shift, turn, _)) in BENDING.into_iter().enumerate() {
        match (released(shift).contains(&true), released(turn)) {
            _ if !bends[axis] || formulation.section.inertia[axis] == 0.0 => {}
            (false, [false, false]) => add(turn, &[[1.0, 0.0], [0.0, 1.0]]),
            (false, [false, true]) => add(turn, &[[1.0, 0.0]]),
            (false, [true, false]) => add(turn, &[[0.0, 1.0]]),
            (true, [false, false]) => add(turn, &[[1.0; 2]]),
            _ => {}
        }
    }
    found
}

/// The plastic axial force, and the plastic moment about each axis about which a member is `bent`.
fn capacities<T: Scalar>(model: &Model, formulation: &Formulation<T>, bent: [bool; 2]) -> Result<[T; 3]> {
    let (member, section) = (formulation.member, &formulation.section);
    let refusal = |field: String, fault: String| Error::invalid(field, fault).at_members([member.id.clone()]);
    let material = &model.materials[member.material];
    let Some(stress) = material.yield_stress else {
        let fault = format!(
            "material {} of member {} has no yield stress; give it a yield_stress or a grade",
            material.id, member.id
        );
        return Err(refusal(format!("model.materials[{}].yield_stress", member.material), fault));
    };
    if let Some(axis) = (0..2).find(|&axis| bent[axis] && section.plastic_modulus[axis].re() <= 0.0) {
        let (name, id) = (["plastic_wy", "plastic_wz"][axis], &model.sections[member.section].id);
        let section = if id.is_empty() { "the section".to_owned() } else { format!("section {id}") };
        let fault = format!(
            "{section} of member {} has no plastic modulus {name}, which its hinges need; give it one, or a shape",
            member.id
        );
        return Err(refusal("model.sections".to_owned(), fault));
    }
    let moment = |axis: usize| section.plastic_modulus[axis] * (stress * f64::from(bent[axis]));
    Ok([section.area * stress, moment(0), moment(1)])
}

fn actions<T: Scalar>(formulation: &Formulation<T>, &Basic { component, ends }: &Basic) -> [T; 12] {
    let mut local = [T::zero(); 12];
    (local[component], local[6 + component]) = (T::from(-ends[0]), T::from(ends[1]));
    for (shift, _, sign) in BENDING.into_iter().filter(|(_, turn, _)| *turn == component) {
        local[shift] = formulation.length.recip() * (sign * (ends[1] - ends[0]));
        local[6 + shift] = -local[shift];
    }
    formulation.transformation.ends_to_global(&local)
}

/// The length over the rigidity for one of a cut's forces.
fn flexibility<T: Scalar>(formulation: &Formulation<T>, component: usize) -> T {
    let rigidity = match component {
        0 => formulation.section.area * formulation.elastic_modulus,
        3 => formulation.section.torsion * formulation.shear_modulus,
        turn => formulation.section.inertia[turn - 4] * formulation.elastic_modulus,
    };
    if rigidity.re() > 0.0 { formulation.length / rigidity } else { T::zero() }
}

/// Two of Gauss's points integrate the square of a linear force.
fn compliances<T: Scalar>(formulation: &Formulation<T>, basics: &[Basic]) -> Vec<(T, Basics)> {
    let mut found = vec![];
    for group in basics.chunk_by(|a, b| a.component == b.component) {
        let (component, offset) = (group[0].component, 0.5 / 3f64.sqrt());
        let points = [0.5 - offset, 0.5 + offset];
        let points = if component < 4 { &points[..1] } else { &points[..] };
        for &position in points {
            let share = |k: usize| {
                basics
                    .get(k)
                    .filter(|basic| basic.component == component)
                    .map_or(0.0, |basic| basic.at(position))
            };
            found.push((
                flexibility(formulation, component) / points.len() as f64,
                std::array::from_fn(share),
            ));
        }
    }
    found
}

fn held_energy<T: Scalar>(formulation: &Formulation<T>, stretches: &[Stretch<T>]) -> T {
    let mut energy = T::zero();
    for (Stretch { range, cubics }, k) in
        stretches.iter().flat_map(|stretch| (0..3).map(move |k| (stretch, k)))
    {
        let [a, b, c, d] = cubics[k];
        if cubics[k].iter().any(|coefficient| coefficient.re() != 0.0) {
            let squares =
                gauss([0.0, 1.0]).map(|(t, weight)| (a + (b + (c + d * t) * t) * t).powi(2) * weight);
            energy += squares.into_iter().sum::<T>()
                * flexibility(formulation, YIELDING[k])
                * (range[1] - range[0]);
        }
    }
    energy
}

/// Each cubic is fitted to four cuts.
fn stretches<T: Scalar>(diagram: &Diagram<T>, bends: [bool; 2]) -> Vec<Stretch<T>> {
    let none = [T::zero(); 4];
    if diagram.is_linear() {
        return vec![Stretch { range: [0.0, 1.0], cubics: [none; 3] }];
    }
    let fit = |pair: &[f64]| {
        let (from, to) = (pair[0], pair[1]);
        let cuts = [from, (2.0 * from + to) / 3.0, (from + 2.0 * to) / 3.0, to];
        let forces = cuts.map(|position| diagram.forces(Cut { position, after: position < to }));
        let cubic = |k: usize| {
            let [a, b, c, d] = forces.map(|forces| forces[YIELDING[k]]);
            let (second, third) = (a - b * 2.0 + c, d - a + (b - c) * 3.0);
            [a, (b - a) * 3.0 - second * 1.5 + third, (second - third) * 4.5, third * 4.5]
        };
        Stretch {
            range: [from, to],
            cubics: [0, 1, 2].map(|k| if k == 0 || bends[k - 1] { cubic(k) } else { none }),
        }
    };
    diagram.loading.breaks([0.0, 1.0]).windows(2).map(fit).collect()
}
