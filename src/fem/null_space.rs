//! The displacements that strain nothing. They are sought with every element given a stiffness near 1, so that the
//! answer depends on geometry and joints alone, and never on how stiff a member is.

use faer::Mat;
use nalgebra::Matrix3;

use super::{BasicSystem, Element, Formulation, Mesh};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::linalg::{Cholesky, DisjointSets, Symmetric, dot, product, random_matrix, symmetric_eigen};
use crate::model::Vec3;

/// The square of the angle, a microradian, within which a node's members all miss a direction.
const MISSED: f64 = 1e-12;
/// The strain energy below which a displacement of unit size is rigid. A cantilever of 10,000 elements has fifty times
/// this, and rounding gives less than a thousandth of it.
const RIGID: f64 = 1e-18;
/// How much stiffer than its members the spring is that holds a node.
const HOLD: f64 = 1e4;
/// A piece with more independent mechanisms than this is not searched to the end.
pub const MOST_MECHANISMS: usize = 1_024;

/// A direction in which one node can translate or rotate by itself.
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
        let (own, direction) = (mesh.dofs.own_unknowns(self.node, self.first_dof), self.direction);
        own.into_iter().flatten().map(move |(unknown, axis)| (unknown, axis.dot(&direction)))
    }

    /// A matrix's quadratic form in this direction, and its trace over the three DOFs.
    pub fn share_of(&self, mesh: &Mesh, matrix: &Symmetric) -> (f64, f64) {
        let entries = self.entries(mesh);
        let row =
            |(i, a): (usize, f64)| entries.clone().map(|(j, b)| a * b * matrix.within(i, j)).sum::<f64>();
        (entries.clone().map(row).sum(), entries.clone().map(|(i, _)| matrix.within(i, i)).sum())
    }

    /// Adds its spring to a matrix.
    pub fn hold(&self, mesh: &Mesh, matrix: &mut Symmetric) {
        let entries = self.entries(mesh);
        for (count, (i, a)) in entries.clone().enumerate() {
            for (j, b) in entries.clone().take(count + 1) {
                matrix.add_within(i, j, self.spring * a * b);
            }
        }
    }

    /// Adds `factor` times the part of one vector that lies in this direction to another.
    pub fn add_projection(&self, mesh: &Mesh, sum: &mut [f64], factor: f64, vector: Option<&[f64]>) {
        let part: f64 = self.entries(mesh).map(|(i, share)| share * vector.unwrap_or(sum)[i]).sum();
        for (i, share) in self.entries(mesh) {
            sum[i] += factor * share * part;
        }
    }
}

/// Every direction in which a node is loose by itself.
pub fn loose_nodes(mesh: &Mesh) -> Vec<Loose> {
    if is_rigidly_jointed(mesh) {
        return vec![];
    }

    // For each node's translations and rotations, the directions that something resists, and how stiffly.
    let mut resisted = vec![[Matrix3::zeros(); 2]; mesh.dofs.node_count()];
    let mut stiffness = vec![[0.0; 2]; mesh.dofs.node_count()];
    for (_, formulation, segment) in mesh.elements() {
        Element::new(formulation, segment.range).stiffness(&mut |i, j, entry| {
            if i == j && entry > 0.0 {
                let (node, kind, axis) =
                    (segment.nodes[i / 6], i / 3 % 2, Vec3::from(formulation.transformation.axes[i % 3]));
                resisted[node][kind] += axis * axis.transpose();
                stiffness[node][kind] += entry;

                // A force on an arm resists its node's rotation.
                let arms = formulation.transformation.arms(segment.range);
                for (_, arm) in arms.filter(|&(end, _)| kind == 0 && end == i / 6) {
                    let lever = arm.cross(&axis);
                    resisted[node][1] += lever * lever.transpose() / arm.norm_squared();
                    stiffness[node][1] += entry * lever.norm_squared();
                }
            }
        });
    }
    for support in &mesh.model.supports {
        for dof in (0..6).filter(|&dof| support.springs[dof] > 0.0) {
            let axis = support.axes.direction(dof);
            resisted[support.node][dof / 3] += axis * axis.transpose();
        }
    }

    let stiffest = stiffness.as_flattened().iter().fold(1.0, |most: f64, &other| most.max(other));
    let mut found = vec![];
    for (node, kind) in (0..mesh.dofs.node_count()).flat_map(|node| [(node, 0), (node, 1)]) {
        // Directions in which the node has no unknown of its own count as resisted.
        let own = mesh.dofs.own_unknowns(node, 3 * kind);
        let free: Matrix3<f64> = own.iter().flatten().map(|(_, axis)| axis * axis.transpose()).sum();
        let block = free * resisted[node][kind] * free + (Matrix3::identity() - free);
        if block.determinant() > MISSED * (1.0 + block.trace()).powi(2) {
            continue;
        }

        let eigen = block.symmetric_eigen();
        let spring = HOLD * if stiffness[node][kind] > 0.0 { stiffness[node][kind] } else { stiffest };
        for k in (0..3).filter(|&k| eigen.eigenvalues[k] < MISSED) {
            found.push(Loose {
                node,
                first_dof: 3 * kind,
                direction: eigen.eigenvectors.column(k).into(),
                spring,
            });
        }
    }
    found
}

/// Whether every node has a beam that resists all six of its DOFs, as in most frames.
fn is_rigidly_jointed(mesh: &Mesh) -> bool {
    let mut is_held = vec![false; mesh.dofs.node_count()];
    for (_, formulation, segment) in mesh.elements() {
        let section = &formulation.section;
        let is_stiff = [section.area, section.inertia[0], section.inertia[1], section.torsion]
            .iter()
            .all(|&it| it > 0.0);
        if is_stiff && BasicSystem::new(formulation, segment.range).released == [[false; 6]; 2] {
            for node in segment.nodes {
                is_held[node] = true;
            }
        }
    }
    !is_held.contains(&false)
}

/// The mechanisms of a part of the mesh whose unknowns are coupled to no others.
pub struct RigidMotions {
    pub unknowns: Vec<usize>,
    /// A basis, with a row for each of those. It has [`MOST_MECHANISMS`] columns if there may be more.
    pub basis: Mat<f64>,
}

/// The mesh with unit stiffnesses, and its loose nodes held.
struct UnitProblem<'a> {
    mesh: &'a Mesh<'a>,
    members: Vec<Formulation<'a>>,
    loose: &'a [Loose],
}

impl UnitProblem<'_> {
    fn spring(&self, dof: usize) -> f64 {
        if dof < 3 { 1.0 } else { self.mesh.lever().powi(2) }
    }

    fn matrix(&self) -> Symmetric {
        let mut matrix = self.mesh.stiffness_of(&self.members, &|_, dof| self.spring(dof));
        for &loose in self.loose {
            Loose { spring: self.spring(loose.first_dof), ..loose }.hold(self.mesh, &mut matrix);
        }
        matrix
    }

    /// The matrix times each column, element by element.
    fn resist(&self, block: &Mat<f64>) -> Mat<f64> {
        let mut images = Mat::zeros(block.nrows(), block.ncols());
        for k in 0..block.ncols() {
            let (vector, image) = (block.col_as_slice(k), images.col_as_slice_mut(k));
            image.copy_from_slice(&self.mesh.resist_with(&self.members, &|_, dof| self.spring(dof), vector));
            for loose in self.loose {
                loose.add_projection(self.mesh, image, self.spring(loose.first_dof), Some(vector));
            }
        }
        images
    }
}

/// The displacements that strain nothing once the loose nodes are held, by inverse iteration. One block of vectors
/// serves all the separate pieces at once, so the work grows only in proportion to their number.
pub fn rigid_motions(mesh: &Mesh, loose: &[Loose], control: &Control) -> Result<Vec<RigidMotions>> {
    let with_unit_stiffness = |member: usize| {
        mesh.formulations[member]
            .with_unit_stiffness(mesh.formulations[member].length / mesh.segment_count(member) as f64)
    };
    let problem =
        UnitProblem { mesh, members: (0..mesh.formulations.len()).map(with_unit_stiffness).collect(), loose };

    // Factorise with the least shift that rounding allows.
    let (order, matrix) = (mesh.order(), problem.matrix());
    let roots: Vec<f64> =
        (0..order).map(|i| matrix.within(i, i)).map(|own| if own > 0.0 { own.sqrt() } else { 1.0 }).collect();
    let shifted = |shift: f64| {
        let mut shifted = matrix.clone();
        for (i, root) in roots.iter().enumerate() {
            shifted.add_within(i, i, shift * root * root);
        }
        Cholesky::new(&shifted)
    };
    let factor = [1e-14, 1e-12, 1e-10].into_iter().find_map(shifted);
    let factor = factor.ok_or_else(|| {
        Error::numerical("the search for mechanisms failed; look for numbers of extreme size")
    })?;

    let (mut open, mut found) = (pieces(mesh), vec![]);
    let (mut width, mut random) = (order.min(8), fastrand::Rng::with_seed(2));
    while !open.is_empty() {
        control.budget.allow_numbers(order, 4 * width)?;
        let scaled = |block: &Mat<f64>, power: i32| {
            Mat::from_fn(order, width, |i, k| block[(i, k)] * roots[i].powi(power))
        };

        // Inverse iteration, orthonormal within each piece.
        let mut block = scaled(&random_matrix(order, width, &mut random), -1);
        for _ in 0..4 {
            control.check()?;
            block = scaled(&block, 2);
            factor.solve(block.as_mut());
            let weighted = scaled(&block, 1);
            block = scaled(
                &by_pieces(&open, order, width, |rows| {
                    Ok(gather(&weighted, rows, width).qr().compute_thin_Q())
                })?,
                -1,
            );
        }

        // Rayleigh-Ritz, and the strain energy of each vector that it gives.
        let images = problem.resist(&block);
        let block = by_pieces(&open, order, width, |rows| {
            let [own, images] = [&block, &images].map(|whole| gather(whole, rows, width.min(rows.len())));
            Ok(product(
                own.as_ref(),
                symmetric_eigen(product(own.transpose(), images.as_ref()).as_ref())?.1.as_ref(),
            ))
        })?;
        let images = problem.resist(&block);
        for unknowns in std::mem::take(&mut open) {
            let [own, images] =
                [&block, &images].map(|whole| gather(whole, &unknowns, width.min(unknowns.len())));
            let rigid: Vec<usize> = (0..own.ncols())
                .filter(|&k| dot(own.col_as_slice(k), images.col_as_slice(k)) < RIGID)
                .collect();
            // Spare columns take up the softest true deformations, which would otherwise blur the rest.
            if rigid.len() + 2 > width && width < unknowns.len().min(MOST_MECHANISMS) {
                open.push(unknowns);
            } else if !rigid.is_empty() {
                found.push(RigidMotions {
                    basis: Mat::from_fn(unknowns.len(), rigid.len(), |i, k| own[(i, rigid[k])]),
                    unknowns,
                });
            }
        }
        width = (4 * width).min(open.iter().map(Vec::len).max().unwrap_or(0)).min(MOST_MECHANISMS);
    }
    Ok(found)
}

/// The sets of unknowns that elements couple.
fn pieces(mesh: &Mesh) -> Vec<Vec<usize>> {
    let mut sets = DisjointSets::new(mesh.order());
    let unknowns =
        |node: usize| (0..6).flat_map(move |dof| mesh.dofs.terms(node, dof)).map(|(unknown, _)| unknown);
    for node in 0..mesh.dofs.node_count() {
        sets.join_all(unknowns(node));
    }
    for (_, _, segment) in mesh.elements() {
        sets.join_all(segment.nodes.into_iter().filter_map(|node| unknowns(node).next()));
    }
    sets.into_sets()
}

/// Some rows of a block's first columns.
fn gather(block: &Mat<f64>, rows: &[usize], columns: usize) -> Mat<f64> {
    Mat::from_fn(rows.len(), columns, |i, k| block[(rows[i], k)])
}

/// A block whose rows for each piece are what `of` gives, and zero elsewhere.
fn by_pieces(
    pieces: &[Vec<usize>],
    order: usize,
    width: usize,
    of: impl Fn(&[usize]) -> Result<Mat<f64>>,
) -> Result<Mat<f64>> {
    let mut block = Mat::zeros(order, width);
    for rows in pieces {
        let own = of(rows)?;
        for k in 0..own.ncols() {
            for (i, &row) in rows.iter().enumerate() {
                block[(row, k)] = own[(i, k)];
            }
        }
    }
    Ok(block)
}
