//! An element's mass: its own, and what it carries from the mass source.

use super::shapes::{Cubics, gauss};
use super::{Cut, Element, Formulation, Loading};
use crate::linalg::Scalar;

impl<T: Scalar> Element<'_, T> {
    /// The loads of the mass source, with mass in the place of their first component.
    pub fn carried_mass(&self) -> Option<&Loading<T>> {
        let (model, member) = self.formulation().carries_mass?;
        let source = model.mass_source.as_ref()?;
        Some(self.carried.get_or_init(|| {
            let weights = Loading::of(model, source, member, self.formulation());
            let down =
                self.formulation().transformation.to_local((-model.up() / model.units.gravity()).into());
            Box::new(
                weights.mapped(|[x, y, z]| [x * down[0] + y * down[1] + z * down[2], T::zero(), T::zero()]),
            )
        }))
    }

    /// Visits point masses that stand for all that it carries up to a cut.
    pub fn visit_carried(&self, cut: Cut, each: &mut impl FnMut(f64, T)) {
        if let Some(masses) = self.carried_mass() {
            masses.visit([self.range[0], cut.position], cut.after, &mut |at, [mass, ..]| each(at, mass));
        }
    }

    fn add_carried(&self, lumped: bool, each: &mut impl FnMut(usize, usize, T)) {
        self.visit_carried(Cut { position: self.range[1], after: true }, &mut |at, mass| {
            if lumped {
                let share = self.fraction(at);
                for dof in 0..3 {
                    each(dof, dof, mass * (1.0 - share));
                    each(6 + dof, 6 + dof, mass * share);
                }
                return;
            }
            let mut shapes: [Vec<(usize, T)>; 3] = Default::default();
            self.shapes(at, &mut |component, dof, weight| {
                if component < 3 {
                    shapes[component].push((dof, weight));
                }
            });
            for shape in shapes {
                for &(i, first) in &shape {
                    for &(j, second) in &shape {
                        each(i, j, first * mass * second);
                    }
                }
            }
        });
    }

    /// Mass per length for translation, and for twisting.
    pub fn line_inertia(&self) -> [T; 2] {
        let Formulation { section, density, .. } = self.formulation();
        [section.area, section.inertia[0] + section.inertia[1]].map(|property| property * *density)
    }

    /// Whether its polar inertia counts.
    pub(super) fn twists(&self) -> bool {
        let joined = self.basic.joined(3);
        joined == [true; 2] || joined != [false; 2] && self.range != [0.0, 1.0]
    }

    /// The mass, either lumped with half at each end or consistent with the element's shapes.
    pub fn mass(&self, lumped: bool, each: &mut impl FnMut(usize, usize, T)) {
        let [mass, polar] = self.line_inertia().map(|per_length| per_length * self.basic.length);
        self.add_carried(lumped, each);
        if lumped {
            for dof in [0, 1, 2, 6, 7, 8] {
                each(dof, dof, mass * 0.5);
            }
            return;
        }

        // Stretching and twisting.
        for (dof, inertia) in [(0, mass), (3, polar)] {
            match self.basic.joined(dof) {
                [true, true] => {
                    let shapes = self.linear_shapes(dof);
                    for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                        let ([a, b], [c, d]) = (shapes[i], shapes[j]);
                        each(
                            dof + 6 * i,
                            dof + 6 * j,
                            inertia * ((a * c + b * d) * 2.0 + a * d + b * c) / 6.0,
                        );
                    }
                }
                _ if dof == 3 && !self.twists() => {}
                [true, false] => each(dof, dof, inertia),
                [false, true] => each(6 + dof, 6 + dof, inertia),
                [false, false] => {}
            }
        }

        // Bending.
        if !self.basic.is_tabulated() {
            let points =
                gauss(self.range).map(|(at, weight)| (at, mass * (weight / (self.range[1] - self.range[0]))));
            return self.integrate_curves(points, |[deflection, ..]| deflection, each);
        }
        for axis in 0..2 {
            let (dofs, table) =
                (self.bending_dofs(axis), &Cubics::of(self.basic.bending_releases(axis)).mass);
            for (&(i, left), row) in dofs.iter().zip(table) {
                for (&(j, right), &entry) in dofs.iter().zip(row).filter(|(_, entry)| **entry != 0.0) {
                    each(i, j, left * mass * right * entry);
                }
            }
        }
    }

    /// The mass that the lever rule gives each end.
    pub fn lumped_masses(&self) -> [T; 2] {
        let forces = self.inertia(true, &[T::one(); 12]);
        [forces[0], forces[6]]
    }

    /// The forces at the ends for an acceleration of them.
    pub fn inertia(&self, lumped: bool, acceleration: &[T; 12]) -> [T; 12] {
        let mut forces = [T::zero(); 12];
        self.mass(lumped, &mut |i, j, entry| forces[i] += entry * acceleration[j]);
        forces
    }
}
