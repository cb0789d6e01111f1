//! The exact deflected shapes of an element with no load along it, and Gauss's quadrature.

use std::sync::LazyLock;

use nalgebra::Matrix4;

use super::{BENDING, BasicSystem};
use crate::linalg::Scalar;

/// Positions and weights within a range, exact for polynomials up to the seventh degree.
pub fn gauss([from, to]: [f64; 2]) -> [(f64, f64); 4] {
    const INNER: (f64, f64) = (0.339_981_043_584_856_3, 0.652_145_154_862_546_1);
    const OUTER: (f64, f64) = (0.861_136_311_594_052_6, 0.347_854_845_137_453_9);
    let half = (to - from) / 2.0;
    [(-OUTER.0, OUTER.1), (-INNER.0, INNER.1), INNER, OUTER]
        .map(|(at, weight)| (from + half * (1.0 + at), half * weight))
}

/// Hermite's cubics: the deflections of an element of unit length, for a unit deflection and a unit slope at each
/// end. A released DOF has no shape, and the others leave its force at zero.
#[derive(Debug)]
pub struct Cubics {
    /// For each shape, the coefficients of the powers 0 to 3.
    coefficients: [[f64; 4]; 4],
    /// The integrals of the products of the shapes.
    pub mass: [[f64; 4]; 4],
}

impl Cubics {
    /// The shapes where these of the start's deflection and slope, then the end's, are released.
    #[inline]
    pub fn of(released: [bool; 4]) -> &'static Self {
        static ALL: LazyLock<[Cubics; 16]> = LazyLock::new(|| {
            std::array::from_fn(|bits| Cubics::new([0, 1, 2, 3].map(|k| bits >> k & 1 == 1)))
        });
        &ALL[(0..4).map(|k| usize::from(released[k]) << k).sum::<usize>()]
    }

    fn new(released: [bool; 4]) -> Self {
        const JOINED: [[f64; 4]; 4] =
            [[1., 0., 0., 0.], [0., 1., 0., 0.], [1., 1., 1., 1.], [0., 1., 2., 3.]];
        const NO_FORCE: [[f64; 4]; 4] =
            [[0., 0., 0., 1.], [0., 0., 1., 0.], [0., 0., 0., 1.], [0., 0., 1., 3.]];
        let conditions = Matrix4::from_fn(|k, power| if released[k] { NO_FORCE } else { JOINED }[k][power]);

        // Singular conditions belong to a loose member, which no valid model has.
        let inverse = conditions.try_inverse().unwrap_or_default();
        // Every coefficient is a multiple of a half. Rounding to it makes a hinge's moment exactly 0.
        let coefficients =
            table(|k, power| if released[k] { 0.0 } else { (2.0 * inverse[(power, k)]).round() / 2.0 });
        let mass = table(|i, j| {
            let products = table(|p, q| coefficients[i][p] * coefficients[j][q] / (p + q + 1) as f64);
            products.as_flattened().iter().sum()
        });
        Self { coefficients, mass }
    }

    /// For each shape, the coefficients of the powers 0 to 2 in its slope.
    #[inline]
    pub fn slopes(&self) -> [[f64; 3]; 4] {
        self.coefficients.map(|[_, b, c, d]| [b, 2.0 * c, 3.0 * d])
    }

    /// The work of some loads on one shape, from their work on the powers 0 to 3.
    #[inline]
    pub fn work<T: Scalar>(&self, shape: usize, on_powers: &[T; 4]) -> T {
        let [a, b, c, d] = self.coefficients[shape];
        on_powers[0] * a + on_powers[1] * b + on_powers[2] * c + on_powers[3] * d
    }

    /// Each shape's value and slope at a position.
    #[inline]
    pub fn at(&self, x: f64) -> [[f64; 2]; 4] {
        self.coefficients.map(|[a, b, c, d]| [a + x * (b + x * (c + x * d)), b + x * (2.0 * c + 3.0 * x * d)])
    }
}

fn table(entry: impl Fn(usize, usize) -> f64) -> [[f64; 4]; 4] {
    std::array::from_fn(|i| std::array::from_fn(|j| entry(i, j)))
}

/// The DOFs in which an element bends.
pub const BENDING_DOFS: [usize; 8] = [1, 2, 4, 5, 7, 8, 10, 11];

/// The deflection of an element in one plane.
#[derive(Clone, Copy, Debug)]
pub struct Curve<T> {
    /// The coefficients of the powers 0 to 3 of the distance from the start.
    cubic: [T; 4],
    /// The part of its slope that is shear strain.
    shear: T,
}

impl<T: Scalar> Curve<T> {
    /// The deflection, its slope, and the slope without shear strain, at a distance from the start.
    pub fn at(&self, x: T) -> [T; 3] {
        let [a, b, c, d] = self.cubic;
        let slope = b + x * (c * 2.0 + x * d * 3.0);
        [a + x * (b + x * (c + x * d)), slope, slope - self.shear]
    }
}

/// For a unit displacement of each of [`BENDING_DOFS`], the curves in both planes, from the basic forces that it
/// causes. These serve where [`Cubics`] do not.
pub fn solved_curves<T: Scalar>(basic: &BasicSystem<T>) -> [[Curve<T>; 2]; 8] {
    let (stiffness, flexibility, length) =
        (basic.stiffness(), basic.formulation.bending_flexibility(), basic.length);
    BENDING_DOFS.map(|dof| {
        let ends = std::array::from_fn(|other| T::from(f64::from(other == dof)));
        let forces = stiffness.times(&basic.deformations(&ends));
        let actions = basic.end_actions(&forces);
        let ends = basic.inside_joints(&ends, &actions);
        [0, 1].map(|axis| {
            let [start, end] = [0, 1].map(|end| {
                (flexibility[axis][0] * forces[2 + end] + flexibility[axis][1] * forces[4 + end])
                    * BENDING[axis].2
            });
            let shear = actions[6 + BENDING[axis].0] * basic.formulation.shear_flexibility()[axis];
            let clamped =
                Curve { cubic: [T::zero(), shear, start / 2.0, (end - start) / (length * 6.0)], shear };
            let [deflection, _, rotation] = clamped.at(length);
            let [offset, slope] = straight_part(basic, axis, &ends, [deflection, rotation]);
            Curve { cubic: [offset, slope + shear, clamped.cubic[2], clamped.cubic[3]], shear }
        })
    })
}

/// The start's deflection and slope in one plane, such that the joined ends have their displacements. `bent` is the
/// end's deflection and slope, without shear strain, were the start clamped.
pub fn straight_part<T: Scalar>(basic: &BasicSystem<T>, axis: usize, ends: &[T; 12], bent: [T; 2]) -> [T; 2] {
    let (shift, turn, sign) = BENDING[axis];
    let (start, end) = (ends[shift], ends[6 + shift] - bent[0]);
    let released = basic.bending_releases(axis);
    let slope = match released {
        [false, _, false, _] => (end - start) / basic.length,
        [_, false, ..] => ends[turn] * sign,
        _ => ends[6 + turn] * sign - bent[1],
    };
    [if released[0] { end - slope * basic.length } else { start }, slope]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fem::{Formulation, testing};

    #[test]
    fn four_points_integrate_the_seventh_power() {
        let integral: f64 = gauss([1.0, 2.0]).iter().map(|(x, weight)| weight * x.powi(7)).sum();
        assert!((integral - 255.0 / 8.0).abs() < 1e-12);
    }

    #[test]
    fn the_clamped_shapes_give_the_textbook_mass_matrix() {
        let first_row = Cubics::of([false; 4]).mass[0].map(|entry| (420.0 * entry).round());
        assert_eq!(first_row, [156.0, 22.0, 54.0, -13.0]);
    }

    #[test]
    fn solved_curves_are_hermites_where_those_apply() {
        for released in [
            &[][..],
            &[(0, 5)],
            &[(1, 5)],
            &[(0, 1)],
            &[(0, 5), (1, 5)],
            &[(0, 1), (0, 5)],
            &[(1, 1), (0, 5)],
        ] {
            let mut model = testing::beam(testing::section(), 1.0);
            for &(end, dof) in released {
                model.members[0].releases.0[end][dof] = true;
            }
            let formulation = Formulation::of(&model, 0);
            let basic = BasicSystem::new(&formulation, [0.0, 1.0]);
            let (curves, tabulated) = (solved_curves(&basic), Cubics::of(basic.bending_releases(1)).at(0.3));
            for (k, expected) in [0, 3, 4, 7].into_iter().zip(tabulated) {
                let found = curves[k][1].at(0.3);
                assert!(
                    (found[0] - expected[0]).abs() + (found[1] - expected[1]).abs() < 1e-13,
                    "{released:?}"
                );
            }
        }
    }
}
