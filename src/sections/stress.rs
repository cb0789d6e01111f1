//! The normal stress at a point of a section, and the points where it is greatest.

use super::geometry::bending_stresses;
use super::{Properties, Shape};
use crate::linalg::Scalar;

/// A point of a section, as the shares of My/Wy and of Mz/Wz in its stress. Scaling the section leaves them alone.
pub type Fibre = [f64; 2];

/// A tee has the most corners.
const MOST_CORNERS: usize = 6;

/// The points among which the normal stress is greatest, whatever the forces.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fibres {
    /// Any point of a circle.
    Round,
    /// The four corners of a doubly symmetric section. For bare properties they err on the safe side.
    Symmetric,
    /// The first so many of these corners.
    Corners([Fibre; MOST_CORNERS], usize),
}

impl Fibres {
    pub(super) fn of(shape: &Shape, properties: &Properties) -> Self {
        if properties.is_round() {
            return Self::Round;
        }
        if !shape.is_asymmetric() {
            return Self::Symmetric;
        }
        let (corners, mut fibres) = (shape.corners(), [[0.0; 2]; MOST_CORNERS]);
        for (fibre, &corner) in fibres.iter_mut().zip(&corners) {
            let stresses = bending_stresses(properties.inertia, properties.coupling, corner);
            *fibre = [0, 1].map(|axis| stresses[axis] * properties.modulus[axis]);
        }
        Self::Corners(fibres, corners.len())
    }

    /// The corners, of which a round section has none. The first two of a symmetric section are opposite.
    pub fn corners(&self) -> &[Fibre] {
        match self {
            Self::Round => &[],
            Self::Symmetric => &[[1.0, 1.0], [-1.0, -1.0], [1.0, -1.0], [-1.0, 1.0]],
            Self::Corners(fibres, count) => &fibres[..*count],
        }
    }

    /// The greatest magnitude of stress, given [`Properties::nominal_stresses`].
    pub fn greatest_stress(&self, [axial, about_y, about_z]: [f64; 3]) -> f64 {
        match self {
            Self::Round => axial.abs() + about_y.hypot(about_z),
            Self::Symmetric => axial.abs() + about_y.abs() + about_z.abs(),
            Self::Corners(..) => self
                .corners()
                .iter()
                .map(|[y, z]| (axial + about_y * y + about_z * z).abs())
                .fold(0.0, f64::max),
        }
    }
}

impl<T: Scalar> Properties<T> {
    /// N/A, My/Wy and Mz/Wz for the six forces at a cut. A modulus that is not known gives no stress.
    pub fn nominal_stresses(&self, forces: &[T; 6]) -> [T; 3] {
        let bending = |axis: usize| {
            if self.modulus[axis].re() > 0.0 { forces[4 + axis] / self.modulus[axis] } else { T::zero() }
        };
        [forces[0] / self.area, bending(0), bending(1)]
    }

    /// The normal stress at a fibre, with tension positive.
    pub fn stress(&self, forces: &[T; 6], [y, z]: Fibre) -> T {
        let [axial, about_y, about_z] = self.nominal_stresses(forces);
        axial + about_y * y + about_z * z
    }
}

#[cfg(test)]
mod tests {
    use crate::sections::{Plates, Section, Shape};

    fn greatest(shape: Shape, forces: [f64; 6]) -> f64 {
        let section = Section::new(String::new(), shape);
        section.fibres.greatest_stress(section.properties.nominal_stresses(&forces))
    }

    #[test]
    fn tension_relieves_a_tee_whose_stem_is_compressed() {
        // By hand: A = 3800 and I = 14,400,351, with the top 57.368 and the stem's tip 142.632 from the centroid.
        let tee =
            Shape::Tee(Plates { height: 200.0, width: 100.0, web: 10.0, flange: 20.0, root_radius: 0.0 });
        let moment = 14_400_350.877;
        assert!((greatest(tee, [76_000.0, 0.0, 0.0, 0.0, moment, 0.0]) - 122.632).abs() < 1e-3);
        assert!((greatest(tee, [76_000.0, 0.0, 0.0, 0.0, -moment, 0.0]) - 162.632).abs() < 1e-3);
    }

    #[test]
    fn a_thin_equal_angle_is_a_quarter_more_stressed_than_if_held_sideways() {
        // Iy = Iz = 5 b^3 t / 24 and Iyz = -b^3 t / 8, which give 4.5 M / (b^2 t) at the upright leg's tip.
        let angle =
            Shape::Angle { height: 1.0, width: 1.0, thickness: 1e-5, root_radius: 0.0, toe_radius: 0.0 };
        assert!((greatest(angle, [0.0, 0.0, 0.0, 0.0, 1e-5, 0.0]) - 4.5).abs() < 1e-3);
    }

    #[test]
    fn a_pipe_takes_the_resultant_of_its_moments() {
        let rod = Shape::Pipe { diameter: 2.0, thickness: 1.0 };
        let expected = 5.0 / (std::f64::consts::PI / 4.0);
        assert!((greatest(rod, [0.0, 0.0, 0.0, 0.0, 3.0, -4.0]) - expected).abs() < 1e-12);
    }
}
