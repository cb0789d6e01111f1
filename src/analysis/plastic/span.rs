//! The forces along a member whose ends are fixed, as cubics between the points where its loads change.

use crate::fem::{Cut, Diagram, Formulation, axial_stiffness, gauss};
use crate::linalg::Scalar;

/// Which of a cut's six forces take part in yielding: the axial force and the two moments.
pub const YIELDING: [usize; 3] = [0, 4, 5];

/// A length over which the loads are smooth.
#[derive(Clone, Debug)]
pub struct Piece<T> {
    /// As fractions of the member.
    pub range: [f64; 2],
    /// The forces that take part in yielding, in rising powers of the fraction of the piece.
    pub cubics: [[T; 4]; 3],
}

impl<T: Scalar> Piece<T> {
    /// The sum of the magnitudes of one cubic's coefficients.
    pub fn size(&self, force: usize) -> f64 {
        self.cubics[force].iter().map(|coefficient| coefficient.re().abs()).sum()
    }
}

/// A cubic's value.
pub fn evaluate<T: Scalar>([a, b, c, d]: [T; 4], at: T) -> T {
    a + (b + (c + d * at) * at) * at
}

/// The pieces of a member, with each cubic fitted to four cuts. It has moments only about the axes that it `bends` on.
pub fn pieces<T: Scalar>(diagram: &Diagram<T>, bends: [bool; 2]) -> Vec<Piece<T>> {
    let none = [T::zero(); 4];
    if diagram.is_linear() {
        return vec![Piece { range: [0.0, 1.0], cubics: [none; 3] }];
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
        Piece {
            range: [from, to],
            cubics: [0, 1, 2].map(|k| if k == 0 || bends[k - 1] { cubic(k) } else { none }),
        }
    };
    diagram.loading.breaks([0.0, 1.0]).windows(2).map(fit).collect()
}

/// Twice the elastic energy of those forces.
pub fn energy<T: Scalar>(formulation: &Formulation<T>, pieces: &[Piece<T>]) -> T {
    let mut energy = T::zero();
    for piece in pieces.iter().filter(|piece| (0..3).any(|force| piece.size(force) > 0.0)) {
        let axial =
            axial_stiffness(formulation.elastic_modulus, formulation.section.area, formulation.length);
        let [[about_y, across], [_, about_z]] = formulation.bending_flexibility();
        for (at, weight) in gauss([0.0, 1.0]) {
            let [n, y, z] = piece.cubics.map(|cubic| evaluate(cubic, T::from(at)));
            let bending = (about_y * y * y + across * y * z * 2.0 + about_z * z * z) * formulation.length;
            energy += (n * n / axial + bending) * (weight * (piece.range[1] - piece.range[0]));
        }
    }
    energy
}
