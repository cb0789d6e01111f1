//! A member's geometry, section and material, as numbers that can carry a derivative.

use num_dual::Dual64;

use super::Transformation;
use crate::linalg::Scalar;
use crate::model::{Member, Model, Tributary, Vec3};
use crate::sections::{Fibres, Properties};

/// One side of a central difference, by a shape variable, of a member's share of a panel.
#[derive(Clone, Debug)]
pub struct TributaryRate {
    pub panel: usize,
    /// The panel's normal and the member's share after the step.
    pub normal: Vec3,
    pub tributary: Tributary,
    /// One over twice the step, with its sign.
    pub weight: f64,
}

/// The derivatives of one member's data by one design variable.
#[derive(Clone, Copy, Debug, Default)]
pub struct Seed<'a> {
    /// Of the vector from its start to its end.
    pub chord: Vec3,
    pub section: Properties,
    pub tributaries: &'a [TributaryRate],
}

/// The engagement of a bar that can go slack, as one of a crossed pair that take turns.
pub const SHARED: f64 = 0.5;

/// What the elements of a member are made from.
#[derive(Clone, Copy, Debug)]
pub struct Formulation<'m, T = f64> {
    pub member: &'m Member,
    pub length: T,
    pub transformation: Transformation<T>,
    pub section: Properties<T>,
    pub fibres: &'m Fibres,
    pub elastic_modulus: f64,
    pub shear_modulus: f64,
    /// Force per volume and per acceleration.
    pub density: f64,
    /// Whether it deforms in shear.
    pub shears: bool,
    /// The flexibility of its joints, if any is semi-rigid.
    pub joint_flexibility: Option<&'m [[f64; 6]; 2]>,
    /// The share of its axial stiffness that acts: 1, 0 for a slack bar, or [`SHARED`].
    pub engagement: f64,
    /// Its model and its index there, if the mass source loads it.
    pub(super) carries_mass: Option<(&'m Model, usize)>,
    /// A tension with which it resists displacement across its axis as a string does, in the search for mechanisms.
    pub string_tension: f64,
    /// How its shares of panels change, with the number that is zero and has a derivative of one.
    pub(super) tributary_rates: (&'m [TributaryRate], T),
}

impl<'m> Formulation<'m> {
    /// A member as the model has it.
    pub fn of(model: &'m Model, member: usize) -> Self {
        Self::placed(model, &model.members[member]).carrying(model, member)
    }

    /// A member, which need not be in the model yet, between the model's nodes.
    pub fn placed(model: &'m Model, member: &'m Member) -> Self {
        let chord = model.chord(member);
        let section = model.sections[member.section].properties;
        Self::new(model, member, chord.into(), member.upward(chord, model.plane), section)
    }

    /// The same member with a stiffness near 1 in everything that an element of this length resists.
    pub fn with_unit_stiffness(&self, length: f64) -> Self {
        let unit = |value: f64| if value > 0.0 { length.powi(3) / 12.0 } else { 0.0 };
        let (inertia, torsion) = (self.section.inertia.map(unit), unit(self.section.torsion));
        let section = Properties { area: length, inertia, torsion, ..Properties::default() };
        let string_tension = if self.string_tension > 0.0 { length } else { 0.0 };
        Self {
            section,
            string_tension,
            elastic_modulus: 1.0,
            shear_modulus: 1.0,
            shears: false,
            joint_flexibility: None,
            ..*self
        }
    }

    /// The least flexural rigidity with which a beam can bend in the model's space.
    pub fn least_rigidity(&self, model: &Model) -> f64 {
        let inertia = match [0, 1].map(|axis| self.bends_about(model, axis)) {
            [true, true] => self.section.principal_inertia().into_iter().fold(f64::INFINITY, f64::min),
            [true, false] => self.section.inertia[0],
            [false, true] => self.section.inertia[1],
            [false, false] => f64::INFINITY,
        };
        self.elastic_modulus * inertia
    }

    /// The greatest shear strain for a unit force with which it can bend in the model's space.
    pub fn most_shear_flexibility(&self, model: &Model) -> f64 {
        let bends = (0..2).filter(|&axis| self.bends_about(model, axis));
        bends.map(|axis| self.shear_flexibility()[axis]).fold(0.0, f64::max)
    }

    /// Whether it can carry a moment about local y (0) or z (1) in the model's space. An angle that is held to a
    /// plane carries both.
    pub fn bends_about(&self, model: &Model, axis: usize) -> bool {
        /// A section's axis this near to the model's plane lies in it.
        const IN_PLANE: f64 = 1e-3;
        let leaves_plane = |normal: usize| self.transformation.axes[1 + axis][normal].abs() > IN_PLANE;
        self.member.is_beam() && (model.plane.normal().is_none_or(leaves_plane) || self.section.is_coupled())
    }
}

impl<'m> Formulation<'m, Dual64> {
    /// A member with its derivatives. It keeps its orientation as it moves.
    pub fn seeded(model: &'m Model, index: usize, seed: &Seed<'m>) -> Self {
        let member = &model.members[index];
        let chord = model.chord(member);
        let section = model.sections[member.section].properties.zip(&seed.section, Dual64::new);
        let moving = [0, 1, 2].map(|axis| Dual64::new(chord[axis], seed.chord[axis]));
        let moved = Self::new(model, member, moving, member.kept_upward(chord, model.plane), section)
            .carrying(model, index);
        Self { tributary_rates: (seed.tributaries, Dual64::new(0.0, 1.0)), ..moved }
    }
}

impl<'m, T: Scalar> Formulation<'m, T> {
    fn carrying(self, model: &'m Model, index: usize) -> Self {
        Self { carries_mass: model.mass_source_on(index).map(|_| (model, index)), ..self }
    }

    fn new(model: &'m Model, member: &'m Member, chord: [T; 3], up: Vec3, section: Properties<T>) -> Self {
        let (length, transformation) = Transformation::new(chord, up, member.roll, member.is_beam());
        let material = &model.materials[member.material];
        Self {
            member,
            length,
            transformation: transformation.with_arms(member.has_offsets().then_some(member.offsets)),
            section,
            fibres: &model.sections[member.section].fibres,
            elastic_modulus: material.elastic_modulus,
            shear_modulus: material.shear_modulus,
            density: material.density * model.units.inertia(),
            shears: model.shear_deformation && member.is_beam(),
            joint_flexibility: member.joint_flexibility.as_deref(),
            engagement: if member.can_go_slack() { SHARED } else { 1.0 },
            carries_mass: None,
            string_tension: 0.0,
            tributary_rates: (&[], T::zero()),
        }
    }

    /// The force per unit of its elongation.
    pub fn axial_stiffness(&self) -> T {
        self.section.area * (self.elastic_modulus * self.engagement) / self.length
    }

    /// For bending about local y and z, the shear strain for a unit force. A section with no shear area has none.
    pub fn shear_flexibility(&self) -> [T; 2] {
        [1, 0].map(|along| {
            let area = self.section.shear_area[along];
            if self.shears && area.re() > 0.0 { (area * self.shear_modulus).recip() } else { T::zero() }
        })
    }

    /// The same member with other axes.
    pub fn with_axes(&self, axes: [[T; 3]; 3]) -> Self {
        Self { transformation: self.transformation.with_axes(axes), ..*self }
    }

    /// The curvatures about local y and z for a unit moment about each. An axis with no second moment has none.
    pub fn bending_flexibility(&self) -> [[T; 2]; 2] {
        let Properties { inertia, coupling, .. } = self.section;
        let modulus = (-coupling * coupling + 1.0) * self.elastic_modulus;
        let own = |axis: usize| {
            let bends = self.member.is_beam() && inertia[axis].re() > 0.0;
            if bends { (modulus * inertia[axis]).recip() } else { T::zero() }
        };
        let (about_y, about_z) = (own(0), own(1));
        let is_coupled = self.section.is_coupled() && self.member.is_beam();
        let across = if is_coupled { coupling * (about_y * about_z).sqrt() } else { T::zero() };
        [[about_y, across], [across, about_z]]
    }
}
