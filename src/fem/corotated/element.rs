//! A displaced element's forces and tangent stiffness.

use nalgebra::{Matrix3, Matrix6, SMatrix, SVector, Vector6};

use super::measures::{MEASURES, SECOND_ORDER, scales};
use super::rotation::Rotation;
use crate::fem::{BasicSystem, Element};
use crate::model::Vec3;

/// By the chord, the start's rotation and the end's.
type Gradient = SVector<f64, 9>;
type Hessian = SMatrix<f64, 9, 9>;

/// A displaced element, in the local axes that it had at rest.
pub struct Corotated {
    rest: f64,
    length: f64,
    chord: Vec3,
    /// The axial force, and that per unit of strain.
    pub tension: f64,
    rigidity: f64,
    bending: Option<Bending>,
}

/// What a beam has beyond a bar.
struct Bending {
    rotations: [Rotation; 2],
    /// The chord's direction, the start's y and z, and the end's.
    directors: [Vec3; 5],
    /// The measures by the chord and by small rotations of the nodes.
    slopes: SMatrix<f64, 6, 9>,
    /// Replaces the measures at released ends by what the element itself does there.
    joints: Matrix6<f64>,
    /// The deformations by the measures.
    jacobian: Matrix6<f64>,
    stiffness: Matrix6<f64>,
    /// What does work on the deformations.
    stresses: Vector6<f64>,
    /// The measures, after the joints.
    own: Vector6<f64>,
}

impl Corotated {
    /// The element whose ends have moved by `displacements`, in local axes, and which would take `free_strain`.
    pub fn new(element: &Element, displacements: &[f64; 12], free_strain: f64) -> Self {
        let (formulation, rest) = (element.formulation(), element.basic.length);
        let shift = vector(displacements, 6) - vector(displacements, 0);
        let length = (shift + Vec3::x() * rest).norm();
        let strain = (2.0 * rest * shift.x + shift.norm_squared()) / (rest * (length + rest));
        let rigidity = element.basic.stiffness().axial * rest;
        let (chord, tension) = ((shift + Vec3::x() * rest) / length, rigidity * (strain - free_strain));
        let mut moved = Self { rest, length, chord, tension, rigidity, bending: None };
        if formulation.member.is_beam() {
            let bending = moved.bent(element, displacements, strain - free_strain);
            (moved.tension, moved.bending) = (bending.stresses[0] / rest, Some(bending));
        }
        moved
    }

    fn bent(&self, element: &Element, displacements: &[f64; 12], strain: f64) -> Bending {
        let rotations = [3, 9].map(|first| Rotation::new(vector(displacements, first)));
        let [start, end] = rotations.map(|rotation| rotation.matrix());
        let directors = [
            self.chord,
            start.column(1).into(),
            start.column(2).into(),
            end.column(1).into(),
            end.column(2).into(),
        ];

        // The measures, and their derivatives.
        let (mut measures, mut slopes) = (Vector6::<f64>::ith(0, strain), SMatrix::<f64, 6, 9>::zeros());
        for axis in 0..3 {
            slopes[(0, axis)] = self.chord[axis] / self.rest;
        }
        for (k, a, b, c) in MEASURES {
            measures[k] += c * directors[a].dot(&directors[b]);
            for (own, other) in [(a, b), (b, a)] {
                let slope = self.director_slope(&directors, own).tr_mul(&directors[other]);
                for axis in 0..3 {
                    slopes[(k, block(own) + axis)] += c * slope[axis];
                }
            }
        }

        // The deformations, to second order.
        let (joints, stiffness) = joints_and_stiffness(&element.basic);
        let own = joints * measures;
        let (mut deformations, mut jacobian) = (own, Matrix6::<f64>::identity());
        for (k, i, j, c) in SECOND_ORDER {
            deformations[k] += c * own[i] * own[j];
            jacobian[(k, i)] += c * own[j];
            jacobian[(k, j)] += c * own[i];
        }

        // The measures are sines, and this makes them angles.
        for k in 1..6 {
            deformations[k] += own[k].powi(3) / 6.0;
            jacobian[(k, k)] += own[k].powi(2) / 2.0;
        }

        let (jacobian, stresses) = (jacobian * joints, stiffness * deformations);
        Bending { rotations, directors, slopes, joints, jacobian, stiffness, stresses, own }
    }

    /// Keeps the part of a vector that lies across the chord.
    fn across(&self) -> Matrix3<f64> {
        Matrix3::identity() - self.chord * self.chord.transpose()
    }

    /// A director's derivative by the chord or by the rotation of its node.
    fn director_slope(&self, directors: &[Vec3; 5], director: usize) -> Matrix3<f64> {
        if director == 0 { self.across() / self.length } else { -directors[director].cross_matrix() }
    }

    /// The second derivative of a director's product with a fixed vector.
    fn director_curvature(&self, directors: &[Vec3; 5], director: usize, with: Vec3) -> Matrix3<f64> {
        let along = directors[director].dot(&with);
        if director == 0 {
            let outer = (with - self.chord * along) * self.chord.transpose();
            return (outer + outer.transpose() + self.across() * along) / -self.length.powi(2);
        }
        let outer = with * directors[director].transpose();
        (outer + outer.transpose()) * 0.5 - Matrix3::identity() * along
    }

    /// The direction from its start to its end.
    pub fn chord(&self) -> Vec3 {
        self.chord
    }

    /// The angle through which it is bent.
    pub fn bend(&self) -> f64 {
        self.bending.as_ref().map_or(0.0, |Bending { own, .. }| {
            (own[2].abs() + own[3].abs()).hypot(own[4].abs() + own[5].abs())
        })
    }

    /// The forces and moments that its nodes exert on it.
    pub fn actions(&self) -> [f64; 12] {
        match &self.bending {
            Some(bending) => spread(&bending.gradient(&bending.stresses)),
            None => self.pull(self.tension),
        }
    }

    /// The same, with each moment as what does work on its node's rotation vector.
    pub fn forces(&self) -> [f64; 12] {
        match &self.bending {
            Some(bending) => spread(&bending.spins().tr_mul(&bending.gradient(&bending.stresses))),
            None => self.pull(self.tension),
        }
    }

    fn pull(&self, tension: f64) -> [f64; 12] {
        let mut forces = [0.0; 12];
        for k in 0..3 {
            (forces[k], forces[6 + k]) = (-tension * self.chord[k], tension * self.chord[k]);
        }
        forces
    }

    /// How the forces change with the free strain.
    pub fn forces_per_free_strain(&self) -> [f64; 12] {
        match &self.bending {
            Some(bending) => {
                let stresses = -bending.stiffness.column(0);
                spread(&bending.spins().tr_mul(&bending.gradient(&stresses)))
            }
            None => self.pull(-self.rigidity),
        }
    }

    /// The tangent stiffness.
    pub fn tangent(&self) -> [[f64; 12]; 12] {
        let Some(bending) = &self.bending else {
            let along = self.chord * self.chord.transpose() * (self.rigidity / self.rest);
            return spread_matrix(&(along + self.across() * (self.tension / self.length)));
        };
        let material = bending.jacobian.tr_mul(&bending.stiffness) * bending.jacobian;
        spread_matrix(&self.hessian(bending, &bending.stresses, material))
    }

    /// The geometric stiffness of the stresses that a small further displacement and free strain would add.
    pub fn stress_stiffening(&self, displacements: &[f64; 12], free_strain: f64) -> [[f64; 12]; 12] {
        let shift = vector(displacements, 6) - vector(displacements, 0);
        let Some(bending) = &self.bending else {
            let tension = self.rigidity * (shift.dot(&self.chord) / self.rest - free_strain);
            return spread_matrix(&(self.across() * (tension / self.length)));
        };
        let change = Gradient::from_fn(|k, _| if k < 3 { shift[k] } else { displacements[NODAL[k].0] });
        let measures = bending.slopes * (bending.spins() * change) - Vector6::ith(0, free_strain);
        spread_matrix(&self.hessian(
            bending,
            &(bending.stiffness * (bending.jacobian * measures)),
            Matrix6::<f64>::zeros(),
        ))
    }

    /// The stiffness that some stresses give, plus one that is given by the measures.
    fn hessian(&self, bending: &Bending, stresses: &Vector6<f64>, given: Matrix6<f64>) -> Hessian {
        // From the deformations' dependence on the measures.
        let mut second = Matrix6::<f64>::zeros();
        for (k, i, j, c) in SECOND_ORDER {
            second[(i, j)] += c * stresses[k];
            second[(j, i)] += c * stresses[k];
        }
        for k in 1..6 {
            second[(k, k)] += bending.own[k] * stresses[k];
        }
        let by_measures = given + bending.joints.tr_mul(&second) * bending.joints;
        let mut hessian = bending.slopes.tr_mul(&(by_measures * bending.slopes));

        // From the measures' dependence on the chord and the nodes' rotations.
        let mut add = |row, column, entries: Matrix3<f64>| add_block(&mut hessian, row, column, entries);
        let (works, directors) = (bending.jacobian.tr_mul(stresses), &bending.directors);
        add(0, 0, self.across() * (works[0] / (self.rest * self.length)));
        for (k, a, b, c) in MEASURES {
            let mixed =
                self.director_slope(directors, a).tr_mul(&self.director_slope(directors, b)) * (c * works[k]);
            for (own, other, mixed) in [(a, b, mixed), (b, a, mixed.transpose())] {
                add(
                    block(own),
                    block(own),
                    self.director_curvature(directors, own, directors[other] * (c * works[k])),
                );
                add(block(own), block(other), mixed);
            }
        }

        // From small rotations to changes of the rotation vectors.
        let (spins, actions) = (bending.spins(), bending.slopes.tr_mul(&works));
        let mut hessian = spins.tr_mul(&(hessian * spins));
        for (first, rotation) in [3, 6].into_iter().zip(&bending.rotations) {
            add_block(&mut hessian, first, first, rotation.curvature(vector(actions.as_slice(), first)));
        }
        hessian
    }
}

/// The element's own measures for those of its nodes, and the basic stiffness on the measures.
fn joints_and_stiffness(basic: &BasicSystem) -> (Matrix6<f64>, Matrix6<f64>) {
    let scales = scales(basic.length);
    let (stiffness, flexibility) = (basic.stiffness(), basic.flexibility());
    let (mut joints, mut on_measures) = (Matrix6::<f64>::zeros(), Matrix6::<f64>::zeros());
    for j in 0..6 {
        let forces = stiffness.times(&std::array::from_fn(|k| if k == j { scales[j] } else { 0.0 }));
        for (i, own) in flexibility.times(&forces).into_iter().enumerate() {
            joints[(i, j)] = own / scales[i];
            on_measures[(i, j)] = forces[i] * scales[i];
        }
    }
    joints[(0, 0)] = 1.0;
    (joints, on_measures)
}

impl Bending {
    fn gradient(&self, stresses: &Vector6<f64>) -> Gradient {
        self.slopes.tr_mul(&self.jacobian.tr_mul(stresses))
    }

    fn spins(&self) -> Hessian {
        let mut spins = Hessian::identity();
        spins.fixed_view_mut::<3, 3>(3, 3).copy_from(&self.rotations[0].spin());
        spins.fixed_view_mut::<3, 3>(6, 6).copy_from(&self.rotations[1].spin());
        spins
    }
}

/// For each of the nine, the DOF that adds to it and the one that takes from it.
#[rustfmt::skip]
const NODAL: [(usize, Option<usize>); 9] = [
    (6, Some(0)), (7, Some(1)), (8, Some(2)), (3, None), (4, None), (5, None), (9, None), (10, None), (11, None),
];

fn dofs(k: usize) -> impl Iterator<Item = (usize, f64)> {
    [Some((NODAL[k].0, 1.0)), NODAL[k].1.map(|dof| (dof, -1.0))].into_iter().flatten()
}

fn spread(gradient: &Gradient) -> [f64; 12] {
    let mut forces = [0.0; 12];
    for k in 0..9 {
        for (dof, sign) in dofs(k) {
            forces[dof] = sign * gradient[k];
        }
    }
    forces
}

fn spread_matrix<const N: usize>(hessian: &SMatrix<f64, N, N>) -> [[f64; 12]; 12] {
    let mut matrix = [[0.0; 12]; 12];
    for (i, j) in (0..N).flat_map(|i| (0..N).map(move |j| (i, j))) {
        for (row, a) in dofs(i) {
            for (column, b) in dofs(j) {
                matrix[row][column] = a * b * hessian[(i, j)];
            }
        }
    }
    matrix
}

fn add_block(hessian: &mut Hessian, row: usize, column: usize, entries: Matrix3<f64>) {
    let mut view = hessian.fixed_view_mut::<3, 3>(row, column);
    view += entries;
}

/// Where, among the nine, lies what a director depends on.
fn block(director: usize) -> usize {
    3 * director.div_ceil(2)
}

fn vector(values: &[f64], first: usize) -> Vec3 {
    Vec3::from_column_slice(&values[first..first + 3])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fem::{Formulation, testing};
    use crate::model::MemberKind;

    #[test]
    fn the_tangent_is_the_derivative_of_the_forces() {
        let mut random = fastrand::Rng::with_seed(5);
        for (kind, released) in
            [(MemberKind::Bar, 0), (MemberKind::Beam, 4), (MemberKind::Beam, 1), (MemberKind::Beam, 6)]
        {
            let mut model = testing::model(kind, testing::section(), &[[0.0; 3], [1.7, 0.0, 0.0]], &[[0, 1]]);
            (model.materials[0].elastic_modulus, model.materials[0].shear_modulus) = (3.0, 1.1);
            model.members[0].releases.0[0] = std::array::from_fn(|dof| dof == released);
            let formulation = Formulation::of(&model, 0);
            let element = Element::new(&formulation, [0.0, 1.0]);
            let displacements: [f64; 12] =
                std::array::from_fn(|k| (random.f64() - 0.5) * if k < 6 { 0.3 } else { 1.5 });
            let tangent = Corotated::new(&element, &displacements, 0.01).tangent();
            for (j, column) in tangent.iter().enumerate() {
                let [less, more] = [-1e-6, 1e-6].map(|step| {
                    let displacements = std::array::from_fn(|k| displacements[k] + step * f64::from(k == j));
                    Corotated::new(&element, &displacements, 0.01).forces()
                });
                for i in 0..12 {
                    assert!((column[i] - (more[i] - less[i]) / 2e-6).abs() < 1e-7, "{i} {j}");
                }
            }
        }
    }
}
