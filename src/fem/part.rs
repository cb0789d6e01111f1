//! A member's geometry and properties as numbers that can carry a derivative.

use num_dual::Dual64;

use crate::model::{Member, Model, Properties, Scalar, Vec3};

/// How fast one member changes with one design variable.
#[derive(Clone, Copy, Debug, Default)]
pub struct Seed {
    /// The rate of the vector from its start to its end.
    pub chord: Vec3,
    /// The rates of its section's properties.
    pub section: Properties,
}

/// A member, ready to be cut into elements.
#[derive(Clone, Copy, Debug)]
pub struct Part<'m, T = f64> {
    pub member: &'m Member,
    pub length: T,
    /// Local x, y and z, each in global axes.
    pub axes: [[T; 3]; 3],
    pub section: Properties<T>,
    pub elastic_modulus: f64,
    pub shear_modulus: f64,
    /// Force per volume and per acceleration.
    pub density: f64,
}

impl<'m> Part<'m> {
    /// A member as the model has it.
    pub fn of(model: &'m Model, member: usize) -> Self {
        Self::placed(model, &model.members[member])
    }

    /// A member, which need not be in the model yet, between the model's nodes.
    pub fn placed(model: &Model, member: &'m Member) -> Self {
        let chord = model.chord(member);
        let section = model.sections[member.section].properties;
        Self::new(model, member, chord.into(), member.upward(chord, model.plane), section)
    }

    /// The same member with a stiffness near 1 in everything that an element of this length resists.
    pub fn with_unit_stiffness(&self, length: f64) -> Self {
        let unit = |value: f64| if value > 0.0 { length.powi(3) / 12.0 } else { 0.0 };
        let section = Properties { area: length, ..self.section.map(unit) };
        Self { section, elastic_modulus: 1.0, shear_modulus: 1.0, ..*self }
    }

    /// The least bending stiffness with which a beam can move in the model's space.
    pub fn least_rigidity(&self, model: &Model) -> f64 {
        let rigidities =
            (0..2).filter(|&axis| self.bends_about(model, axis)).map(|axis| self.section.inertia[axis]);
        self.elastic_modulus * rigidities.fold(f64::INFINITY, f64::min)
    }

    /// Whether the model's space lets it bend about local y (0) or z (1).
    pub fn bends_about(&self, model: &Model, axis: usize) -> bool {
        /// A section's axis this near to the model's plane lies in it.
        const IN_PLANE: f64 = 1e-3;
        self.member.is_beam()
            && model.plane.normal().is_none_or(|normal| self.axes[1 + axis][normal].abs() > IN_PLANE)
    }
}

impl<'m> Part<'m, Dual64> {
    /// A member with its rates of change. It keeps its orientation as it moves.
    pub fn seeded(model: &'m Model, member: usize, seed: &Seed) -> Self {
        let member = &model.members[member];
        let chord = model.chord(member);
        let section = model.sections[member.section].properties.zip(&seed.section, Dual64::new);
        let moving = [0, 1, 2].map(|axis| Dual64::new(chord[axis], seed.chord[axis]));
        Self::new(model, member, moving, member.kept_upward(chord, model.plane), section)
    }
}

#[allow(clippy::wrong_self_convention, reason = "these turn their argument, and not the part")]
impl<'m, T: Scalar> Part<'m, T> {
    fn new(model: &Model, member: &'m Member, chord: [T; 3], up: Vec3, section: Properties<T>) -> Self {
        let (length, x) = unit(chord);
        let (_, y) = unit(cross([up.x, up.y, up.z].map(T::from), x));
        let z = cross(x, y);
        let axes = match member.roll {
            0.0 => [x, y, z],
            roll => {
                let (sin, cos) = f64::sin_cos(roll);
                [x, [0, 1, 2].map(|k| y[k] * cos + z[k] * sin), [0, 1, 2].map(|k| z[k] * cos - y[k] * sin)]
            }
        };
        let material = &model.materials[member.material];
        let (elastic_modulus, shear_modulus) = (material.elastic_modulus, material.shear_modulus);
        let density = material.density * model.units.inertia();
        Self { member, length, axes, section, elastic_modulus, shear_modulus, density }
    }

    /// A global vector in the member's axes.
    pub fn to_local(&self, v: [f64; 3]) -> [T; 3] {
        self.axes.map(|axis| axis[0] * v[0] + axis[1] * v[1] + axis[2] * v[2])
    }

    /// A local vector in global axes.
    pub fn to_global(&self, v: [T; 3]) -> [T; 3] {
        let [x, y, z] = &self.axes;
        [0, 1, 2].map(|k| x[k] * v[0] + y[k] * v[1] + z[k] * v[2])
    }

    /// The translations and rotations of two nodes in the member's axes. A bar ignores rotations.
    pub fn ends_to_local(&self, ends: &[f64; 12]) -> [T; 12] {
        self.by_vectors(ends, |v| self.to_local(v))
    }

    /// The forces and moments at two nodes in global axes.
    pub fn ends_to_global(&self, ends: &[T; 12]) -> [T; 12] {
        self.by_vectors(ends, |v| self.to_global(v))
    }

    fn by_vectors<U: Copy>(&self, ends: &[U; 12], turn: impl Fn([U; 3]) -> [T; 3]) -> [T; 12] {
        let mut turned = [T::zero(); 12];
        for &first in self.vectors() {
            turned[first..first + 3].copy_from_slice(&turn([ends[first], ends[first + 1], ends[first + 2]]));
        }
        turned
    }

    /// Where each of the vectors that it acts on begins, among its twelve end freedoms.
    pub fn vectors(&self) -> &'static [usize] {
        if self.member.is_beam() { &[0, 3, 6, 9] } else { &[0, 6] }
    }
}

fn cross<T: Scalar>(a: [T; 3], b: [T; 3]) -> [T; 3] {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

fn unit<T: Scalar>(v: [T; 3]) -> (T, [T; 3]) {
    let length = (v[0] * v[0] + v[1] * v[1] + v[2] * v[2]).sqrt();
    (length, v.map(|component| component / length))
}
