//! The force-based member: its forces at any cut are linear in its basic forces, plus the load factor times those
//! of the same member with its ends fixed.

use super::span::{self, Piece, YIELDING};
use crate::error::{Error, Result};
use crate::fem::{BasicForces, BasicSystem, Diagram, Effect, Element, ForcePattern, Formulation, Loading};
use crate::linalg::Scalar;
use crate::model::{LoadCase, Model};

/// The most basic forces of a member. In an array of them, the load factor comes next.
pub const FACTOR: usize = 6;
/// A member's basic forces and the load factor, or something for each of them.
pub type Forces<T = f64> = [T; FACTOR + 1];

/// A share of a member's loads below this is rounding error.
pub const ROUNDING: f64 = 1e-10;
/// The torque's place among a cut's six forces.
const TORQUE: usize = 3;

/// One member as plasticity sees it.
#[derive(Clone, Debug)]
pub struct ForceBasedMember<T = f64> {
    /// Each is about as large as the member can bear, so that a basic force is near 1 or less.
    pub patterns: Vec<ForcePattern>,
    /// What the nodes exert on it for each basic force, in global axes.
    pub actions: Vec<[T; 12]>,
    /// The same under its loads, with its ends fixed.
    pub fixed_end: [T; 12],
    /// The inverses of the plastic axial force and moments; 0 for an axis about which it is never bent.
    pub inverse_capacities: [T; 3],
    /// For each basic force, the work of every other on its deformations.
    pub flexibility: Vec<Forces<T>>,
    /// The work of the first basic force on its free strain.
    pub free_stretch: T,
    pub(super) pieces: Vec<Piece<T>>,
    /// Twice the energy of its loads alone.
    fixed_end_energy: T,
}

impl<T: Scalar> ForceBasedMember<T> {
    /// A member of the model, or that member with its derivatives, under a case.
    pub fn new(model: &Model, case: &LoadCase, member: usize, formulation: &Formulation<T>) -> Result<Self> {
        // Its loads, with its ends fixed.
        let plain = Formulation::of(model, member);
        let mut loading = Loading::of(model, case, member, formulation);
        let free_strain = std::mem::take(&mut loading.free_strain);
        let diagram = Diagram::new(Element::new(formulation, [0.0, 1.0]), loading, Effect::None, &[0.0; 12]);
        let bends = [0, 1].map(|axis| plain.bends_about(model, axis));
        let pieces = span::pieces(&diagram, bends);

        // The ways in which it can be stressed in the model's space.
        let twists = model.plane.normal().is_none_or(|normal| plain.transformation.axes[0][normal] != 0.0);
        let basic = &diagram.element.basic;
        let mut patterns = basic.force_patterns();
        patterns.retain(|pattern| match pattern.component {
            0 => true,
            TORQUE => twists,
            moment => bends[moment - 4],
        });

        // Its strengths, which are the units of its basic forces.
        let sizes = [0, 1, 2].map(|force| pieces.iter().map(|piece| piece.size(force)).sum::<f64>());
        let bent = [1, 2].map(|k| {
            sizes[k] > ROUNDING * (sizes[0] * plain.length + sizes[1] + sizes[2])
                || patterns.iter().any(|pattern| pattern.component == YIELDING[k])
        });
        let capacities = capacities(model, formulation, bent)?;
        for pattern in &mut patterns {
            let unit = match YIELDING.iter().position(|&component| component == pattern.component) {
                Some(k) => capacities[k].re(),
                None => (plain.section.torsion / plain.section.area).sqrt() * capacities[0].re(),
            };
            pattern.ends = pattern.ends.map(|end| end * unit);
        }

        let to_global = |ends: &[T; 12]| formulation.transformation.ends_to_global(ends);
        let axial =
            patterns.first().filter(|pattern| pattern.component == 0).map_or(0.0, |pattern| pattern.ends[0]);
        Ok(Self {
            actions: patterns.iter().map(|pattern| to_global(&basic.end_actions(&lifted(pattern)))).collect(),
            fixed_end: to_global(&diagram.ends),
            inverse_capacities: capacities
                .map(|capacity| if capacity.re() > 0.0 { capacity.recip() } else { T::zero() }),
            flexibility: flexibility(basic, &patterns),
            free_stretch: formulation.length * (free_strain * axial),
            fixed_end_energy: span::energy(formulation, &pieces),
            patterns,
            pieces,
        })
    }

    /// The elastic deformations under some forces.
    pub fn elastic_deformations(&self, forces: &Forces) -> Forces<T> {
        let mut deformations = [T::zero(); FACTOR + 1];
        for (row, &force) in self.flexibility.iter().zip(forces) {
            for (deformation, entry) in deformations.iter_mut().zip(row) {
                *deformation += *entry * force;
            }
        }
        deformations
    }

    /// Twice the elastic energy of its axial force and bending, with the derivatives by the forces.
    pub fn energy(&self, forces: &Forces) -> (T, Forces) {
        let mut deformations = self.elastic_deformations(forces);
        deformations[FACTOR] = self.fixed_end_energy * forces[FACTOR];
        if let Some(torque) = self.torque() {
            deformations[torque] = T::zero();
        }
        let energy = deformations.iter().zip(forces).map(|(deformation, force)| *deformation * *force).sum();
        (energy, deformations.map(|deformation| 2.0 * deformation.re()))
    }

    /// The capacity with which a check's multiplier grows, for the same plastic deformation.
    pub fn capacity(&self) -> T {
        let [axial, moments @ ..] = self.inverse_capacities;
        moments.into_iter().find(|inverse| inverse.re() > 0.0).unwrap_or(axial).recip()
    }

    /// Which of its basic forces is a torque.
    pub fn torque(&self) -> Option<usize> {
        self.patterns.iter().position(|pattern| pattern.component == TORQUE)
    }
}

impl ForceBasedMember {
    /// The forces of the basic system, in the model's units.
    pub fn basic_forces(&self, forces: &Forces) -> BasicForces {
        let mut sum = [0.0; 6];
        for (pattern, &force) in self.patterns.iter().zip(forces) {
            crate::linalg::add_scaled(&mut sum, force, &pattern.forces());
        }
        sum
    }

    /// Twice its elastic energy as it yields, which is the size of a multiplier that doubles its deformation.
    pub fn yield_work(&self) -> f64 {
        self.flexibility.iter().enumerate().map(|(k, row)| row[k]).reduce(f64::max).unwrap_or(1.0)
    }
}

fn lifted<T: Scalar>(pattern: &ForcePattern) -> BasicForces<T> {
    pattern.forces().map(T::from)
}

/// The basic system's flexibility among some patterns.
fn flexibility<T: Scalar>(basic: &BasicSystem<T>, patterns: &[ForcePattern]) -> Vec<Forces<T>> {
    let matrix = basic.flexibility();
    let row = |pattern: &ForcePattern| {
        let (deformations, mut row) = (matrix.times(&lifted(pattern)), [T::zero(); FACTOR + 1]);
        for (entry, other) in row.iter_mut().zip(patterns) {
            *entry = deformations
                .iter()
                .zip(other.forces())
                .map(|(deformation, force)| *deformation * force)
                .sum();
        }
        row
    };
    patterns.iter().map(row).collect()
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
