//! The motions that strain nothing. They are sought with every element given a stiffness near 1, so
//! that the answer depends on geometry and joints alone, and never on how stiff a member is.

use faer::Mat;
use nalgebra::Matrix3;

use super::{Element, Formulation, Mesh};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::linalg::{Cholesky, Symmetric, dot, product, random_matrix, symmetric_eigen};
use crate::model::Vec3;

/// The square of the angle, a microradian, within which a node's members all miss a direction.
const MISSED: f64 = 1e-12;
/// The strain energy below which a motion of unit size is rigid. A cantilever of 10,000 elements has
/// fifty times this, and rounding gives less than a thousandth of it.
const RIGID: f64 = 1e-18;
/// How much stiffer than its members the spring is that holds a node.
const HOLD: f64 = 1e4;
/// A structure with more independent mechanisms than this is not searched to the end.
pub const MOST_MECHANISMS: usize = 1_024;

/// A direction in which one node can move or turn by itself.
#[derive(Clone, Copy, Debug)]
pub struct Loose {
    pub node: usize,
    /// 0 for a translation and 3 for a rotation.
    pub first_dof: usize,
    pub direction: Vec3,
    /// The stiffness of the spring that holds it.
    pub spring: f64,
}

impl Loose {
    /// The unknowns that move, each with its share.
    pub fn entries(&self, mesh: &Mesh) -> impl Iterator<Item = (usize, f64)> + Clone + use<> {
        [0, 1, 2]
            .map(|k| Some((mesh.dofs.unknown(self.node, self.first_dof + k)?, self.direction[k])))
            .into_iter()
            .flatten()
    }

    /// A matrix's quadratic form in this direction, and its trace over the three freedoms.
    pub fn share_of(&self, mesh: &Mesh, matrix: &Symmetric) -> (f64, f64) {
        let entries = self.entries(mesh);
        let row =
            |(i, a): (usize, f64)| entries.clone().map(|(j, b)| a * b * matrix.within(i, j)).sum::<f64>();
        (entries.clone().map(row).sum(), entries.clone().map(|(i, _)| matrix.within(i, i)).sum())
    }

    /// Adds its spring to a matrix.
    pub fn hold(&self, mesh: &Mesh, matrix: &mut Symmetric) {
        for (count, (i, a)) in self.entries(mesh).enumerate() {
            self.entries(mesh)
                .take(count + 1)
                .for_each(|(j, b)| matrix.add_within(i, j, self.spring * a * b));
        }
    }
}

/// Every direction in which a node is loose by itself.
pub fn loose_nodes(mesh: &Mesh) -> Vec<Loose> {
    let mut resisted = vec![[Matrix3::zeros(); 2]; mesh.dofs.node_count()];
    let mut stiffness = vec![[0.0; 2]; mesh.dofs.node_count()];
    for (member, formulation) in mesh.formulations.iter().enumerate() {
        for segment in mesh.segments(member) {
            Element::new(formulation, segment.range).stiffness(&mut |i, j, entry| {
                if i == j && entry > 0.0 {
                    let axis = Vec3::from(formulation.transformation.axes[i % 3]);
                    resisted[segment.nodes[i / 6]][i / 3 % 2] += axis * axis.transpose();
                    stiffness[segment.nodes[i / 6]][i / 3 % 2] += entry;
                }
            });
        }
    }
    for support in &mesh.model.supports {
        (0..6)
            .filter(|&dof| support.springs[dof] > 0.0)
            .for_each(|dof| resisted[support.node][dof / 3][(dof % 3, dof % 3)] += 1.0);
    }
    let stiffest = stiffness.as_flattened().iter().fold(1.0, |most: f64, &other| most.max(other));
    let mut found = vec![];
    for (node, first_dof) in (0..mesh.dofs.node_count()).flat_map(|node| [(node, 0), (node, 3)]) {
        let free = [0, 1, 2].map(|k| mesh.dofs.unknown(node, first_dof + k).is_some());
        let entry = |i: usize, j: usize| {
            if free[i] && free[j] { resisted[node][first_dof / 3][(i, j)] } else { f64::from(i == j) }
        };
        let block = Matrix3::from_fn(entry);
        if block.determinant() > MISSED * (1.0 + block.trace()).powi(2) {
            continue;
        }
        let eigen = block.symmetric_eigen();
        let missed = (0..3).filter(|&k| eigen.eigenvalues[k] < MISSED);
        let spring = HOLD * Some(stiffness[node][first_dof / 3]).filter(|&own| own > 0.0).unwrap_or(stiffest);
        found.extend(missed.map(|k| Loose {
            node,
            first_dof,
            direction: eigen.eigenvectors.column(k).into(),
            spring,
        }));
    }
    found
}

/// A basis of the motions that strain nothing once the loose nodes are held, by inverse iteration.
/// It has [`MOST_MECHANISMS`] columns if there may be more.
pub fn rigid_motions(mesh: &Mesh, loose: &[Loose], control: &Control) -> Result<Mat<f64>> {
    let (order, lever) = (mesh.order(), mesh.lever());
    let unit = |(member, formulation): (usize, &Formulation<'_>)| {
        formulation.length / mesh.segment_count(member) as f64
    };
    let formulations: Vec<Formulation> =
        mesh.formulations.iter().enumerate().map(|each| each.1.with_unit_stiffness(unit(each))).collect();
    let spring = |_, dof: usize| if dof < 3 { 1.0 } else { lever * lever };
    let mut matrix = mesh.stiffness_of(&formulations, &spring);
    loose
        .iter()
        .for_each(|&loose| Loose { spring: spring(0.0, loose.first_dof), ..loose }.hold(mesh, &mut matrix));
    let roots: Vec<f64> = (0..order).map(|i| matrix.within(i, i).sqrt()).collect();
    let shifted = |shift: f64| {
        let mut shifted = matrix.clone();
        (0..order).for_each(|i| shifted.add_within(i, i, shift * roots[i] * roots[i]));
        Cholesky::new(&shifted)
    };
    let factor = [1e-14, 1e-12, 1e-10].into_iter().find_map(shifted);
    let factor = factor.ok_or_else(|| {
        Error::numerical("the search for mechanisms failed; look for numbers of extreme size")
    })?;
    let resist = |vector: &[f64]| {
        let mut forces = mesh.resist_with(&formulations, &spring, vector);
        for loose in loose {
            let slip: f64 = loose.entries(mesh).map(|(i, share)| share * vector[i]).sum();
            loose
                .entries(mesh)
                .for_each(|(i, share)| forces[i] += spring(0.0, loose.first_dof) * share * slip);
        }
        forces
    };
    let scaled = |block: &Mat<f64>, power: i32| {
        Mat::from_fn(order, block.ncols(), |i, k| block[(i, k)] * roots[i].powi(power))
    };

    let (mut width, mut random) = (order.min(8), fastrand::Rng::with_seed(2));
    loop {
        control.budget.allow_numbers(order, 4 * width)?;
        let mut block = scaled(&random_matrix(order, width, &mut random), -1);
        for _ in 0..4 {
            control.check()?;
            block = scaled(&block, 2);
            factor.solve(block.as_mut());
            block = scaled(&scaled(&block, 1).qr().compute_thin_Q(), -1);
        }
        let mut images = Mat::zeros(order, width);
        (0..width).for_each(|k| images.col_as_slice_mut(k).copy_from_slice(&resist(block.col_as_slice(k))));
        let (_, turns) = symmetric_eigen(product(block.transpose(), images.as_ref()).as_ref())?;
        let block = product(block.as_ref(), turns.as_ref());
        let rigid: Vec<usize> = (0..width)
            .filter(|&k| dot(block.col_as_slice(k), &resist(block.col_as_slice(k))) < RIGID)
            .collect();
        // Spare columns take up the softest true deformations, which would otherwise blur the rest.
        if rigid.len() + 2 <= width || width >= order.min(MOST_MECHANISMS) {
            return Ok(Mat::from_fn(order, rigid.len(), |i, k| block[(i, rigid[k])]));
        }
        width = (4 * width).min(order).min(MOST_MECHANISMS);
    }
}
