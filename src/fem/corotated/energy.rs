//! A displaced element's strain energy, in numbers that can carry derivatives of any order.

use super::measures::{MEASURES, SECOND_ORDER, scales};
use super::rotation::ratios;
use crate::fem::BasicSystem;
use crate::fem::basic::BasicMatrix;
use crate::linalg::Scalar;

/// The energy of an element whose ends have moved by `ends`, in local axes, and which would take `free_strain`.
/// `lift` turns the element's own numbers into those of the displacements.
pub fn strain_energy<T: Scalar, D: Scalar>(
    basic: &BasicSystem<T>,
    lift: impl Fn(T) -> D,
    ends: &[D; 12],
    free_strain: D,
) -> D {
    let lifted = |matrix: BasicMatrix<T>| BasicMatrix {
        axial: lift(matrix.axial),
        torsion: lift(matrix.torsion),
        bending: matrix.bending.map(|row| row.map(&lift)),
    };

    // The stretch.
    let rest = lift(basic.length);
    let shift = [0, 1, 2].map(|axis| ends[6 + axis] - ends[axis]);
    let chord = [shift[0] + rest, shift[1], shift[2]];
    let length = inner(&chord, &chord).sqrt();
    let strain = (rest * shift[0] * 2.0 + inner(&shift, &shift)) / (rest * (length + rest)) - free_strain;
    if !basic.formulation.member.is_beam() {
        return lift(basic.stiffness().axial) * (strain * rest).powi(2) * 0.5;
    }

    // The other measures, as the element itself has them where its ends are released.
    let [[start_y, start_z], [end_y, end_z]] =
        [3, 9].map(|first| rotated_axes([ends[first], ends[first + 1], ends[first + 2]]));
    let directors = [chord.map(|component| component / length), start_y, start_z, end_y, end_z];
    let mut measures = [D::zero(); 6];
    for (k, a, b, c) in MEASURES {
        measures[k] += inner(&directors[a], &directors[b]) * c;
    }
    let (stiffness, scales) = (lifted(basic.stiffness()), scales(rest));
    let forces = stiffness.times(&std::array::from_fn(|k| measures[k] * scales[k]));
    let flexed = lifted(basic.flexibility()).times(&forces);
    let own: [D; 6] = std::array::from_fn(|k| if k == 0 { strain } else { flexed[k] / scales[k] });

    // The deformations.
    let mut deformations = own;
    for (k, i, j, c) in SECOND_ORDER {
        deformations[k] += own[i] * own[j] * c;
    }
    for k in 1..6 {
        deformations[k] += own[k] * own[k] * own[k] / 6.0;
    }
    let deformations = std::array::from_fn(|k| deformations[k] * scales[k]);
    inner(&deformations, &stiffness.times(&deformations)) * 0.5
}

/// Local y and z after a rotation.
fn rotated_axes<D: Scalar>(rotation: [D; 3]) -> [[D; 3]; 2] {
    let squared = inner(&rotation, &rotation);
    let ([sine, versine, _], [x, y, z]) = (ratios(squared), rotation);
    let cosine = -versine * squared + 1.0;
    [
        [versine * x * y - sine * z, versine * y * y + cosine, versine * z * y + sine * x],
        [versine * x * z + sine * y, versine * y * z - sine * x, versine * z * z + cosine],
    ]
}

fn inner<D: Scalar, const N: usize>(a: &[D; N], b: &[D; N]) -> D {
    a.iter().zip(b).map(|(a, b)| *a * *b).sum()
}

#[cfg(test)]
mod tests {
    use num_dual::Dual64;

    use super::*;
    use crate::fem::{Corotated, Element, Formulation, testing};
    use crate::model::MemberKind;
    use crate::sections::{Properties, Shape};

    #[test]
    fn the_forces_are_the_derivatives_of_the_energy() {
        let mut random = fastrand::Rng::with_seed(6);
        let coupled = Shape::General(Properties { coupling: 0.4, ..testing::section().properties() });
        for (kind, released) in [(MemberKind::Bar, 6), (MemberKind::Beam, 4), (MemberKind::Beam, 6)] {
            let mut model = testing::model(kind, coupled, &[[0.0; 3], [1.7, 0.0, 0.0]], &[[0, 1]]);
            model.members[0].releases.0[0] = std::array::from_fn(|dof| dof == released);
            let formulation = Formulation::of(&model, 0);
            let element = Element::new(&formulation, [0.0, 1.0]);
            let ends: [f64; 12] =
                std::array::from_fn(|k| (random.f64() - 0.5) * if k < 6 { 0.3 } else { 1.5 });
            for (dof, force) in Corotated::new(&element, &ends, 0.01).forces().into_iter().enumerate() {
                let ends = std::array::from_fn(|k| Dual64::new(ends[k], f64::from(k == dof)));
                let energy = strain_energy(&element.basic, Dual64::from, &ends, Dual64::from(0.01));
                assert!((energy.eps - force).abs() < 1e-10, "{dof}: {} is not {force}", energy.eps);
            }
        }
    }
}
