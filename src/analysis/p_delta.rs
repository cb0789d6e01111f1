//! The P-Delta and P-delta forces of several combinations at once, with no matrix assembled for any of them.
//!
//! The geometric stiffness is the integral of the axial force times the slope squared. At each point of integration,
//! both are a sum over the load cases plus a linear function of the displacements beyond first order.

use std::sync::Arc;

use faer::{Mat, MatMut};
use nalgebra_sparse::CsrMatrix;

use super::Solution;
use crate::fem::{Cut, Element, Loading, Mesh, NodalField, Segment, Turning, gauss};
use crate::linalg::sparse::{from_unsorted_rows, row_entries};
use crate::linalg::{add_product, add_scaled, dot};

/// The combinations that one pass serves.
pub(super) const LANES: usize = 8;
/// A number for each of them.
pub(super) type Lanes = [f64; LANES];

/// A point of integration.
struct Point {
    member: usize,
    /// The length that it stands for.
    weight: f64,
}

pub(super) struct PDelta {
    points: Vec<Point>,
    /// By the unknowns: the slopes about y and z at each point, and the tension of each member.
    slopes: CsrMatrix<f64>,
    tensions: CsrMatrix<f64>,
    /// A column for each load case, of first order: those slopes, the axial force at each point, and that at each
    /// start.
    case_slopes: Mat<f64>,
    case_forces: Mat<f64>,
    case_tensions: Mat<f64>,
}

/// The same three for some combinations.
pub(super) struct FirstOrder {
    slopes: Vec<Lanes>,
    forces: Vec<Lanes>,
    tensions: Vec<Lanes>,
}

/// The loads of all of some cases on one member, which show where the forces of their sums are smooth.
pub(super) fn every_load(cases: &[Arc<Solution>], member: usize) -> Loading {
    let mut all = Loading::none();
    for case in cases {
        all.add(1.0, &case.loading(member, &case.mesh.formulations[member]));
    }
    all
}

impl PDelta {
    /// `cases` have one element in each member, and `fields` are their displacements on the mesh.
    pub fn new(mesh: &Mesh, cases: &[Arc<Solution>], fields: &[NodalField]) -> Self {
        let (mut points, mut slope_rows, mut tension_rows) = (vec![], vec![], vec![]);
        let (mut slopes, mut forces, mut tensions) = (vec![], vec![], vec![]);
        for (member, formulation) in mesh.formulations.iter().enumerate() {
            let (loading, along): (_, Vec<_>) =
                (every_load(cases, member), cases.iter().map(|case| case.member_forces(member)).collect());
            tensions.extend(along.iter().map(|along| -along.diagrams()[0].ends[0]));

            for (index, segment) in mesh.segments(member).enumerate() {
                let element = Element::new(formulation, segment.range);
                if index == 0 {
                    let pulled = std::array::from_fn(|dof| -f64::from(dof == 0));
                    tension_rows.push(on_unknowns(
                        mesh,
                        &segment,
                        &element.at_nodes(&element.resist(&pulled)),
                    ));
                }

                let ends: Vec<[f64; 12]> = fields.iter().map(|field| segment.gather(field)).collect();
                let stretches = loading.breaks(segment.range);
                for (at, weight) in stretches.windows(2).flat_map(|pair| gauss([pair[0], pair[1]])) {
                    points.push(Point { member, weight: weight * formulation.length });
                    forces.extend(along.iter().map(|along| along.forces(Cut::at(at))[0]));
                    for by_nodes in slope_shapes(&element, at) {
                        slopes.extend(ends.iter().map(|ends| dot(&by_nodes, ends)));
                        slope_rows.push(on_unknowns(mesh, &segment, &by_nodes));
                    }
                }
            }
        }

        let count = cases.len();
        let by_case =
            |rows: &[f64]| Mat::from_fn(rows.len() / count, count, |i, case| rows[i * count + case]);
        Self {
            points,
            slopes: from_unsorted_rows(mesh.order(), slope_rows),
            tensions: from_unsorted_rows(mesh.order(), tension_rows),
            case_slopes: by_case(&slopes),
            case_forces: by_case(&forces),
            case_tensions: by_case(&tensions),
        }
    }

    /// `factors` has a row for each case and a column for each lane.
    pub fn first_order(&self, factors: &Mat<f64>) -> FirstOrder {
        let combined = |of_cases: &Mat<f64>| {
            let mut rows = vec![[0.0; LANES]; of_cases.nrows()];
            let sums = MatMut::from_row_major_slice_mut(rows.as_flattened_mut(), of_cases.nrows(), LANES);
            add_product(sums, 1.0, of_cases.as_ref(), factors.as_ref());
            rows
        };
        FirstOrder {
            slopes: combined(&self.case_slopes),
            forces: combined(&self.case_forces),
            tensions: combined(&self.case_tensions),
        }
    }

    /// Adds the loads that the axial forces put on the unknowns, where those are `beyond` first order. What the
    /// geometric stiffness of the members' `assembled` tensions gives is left out.
    pub fn add_loads(&self, loads: &mut [Lanes], first: &FirstOrder, beyond: &[Lanes], assembled: &[f64]) {
        let added = self.added_tensions(beyond);
        for (index, &Point { member, weight }) in self.points.iter().enumerate() {
            for row in [2 * index, 2 * index + 1] {
                let (slope, mut moment) = (times(&self.slopes, row, beyond), [0.0; LANES]);
                for lane in 0..LANES {
                    let force = first.forces[index][lane] + added[member][lane];
                    moment[lane] =
                        force * first.slopes[row][lane] + (force - assembled[member]) * slope[lane];
                }
                for (unknown, entry) in row_entries(&self.slopes, row) {
                    add_scaled(&mut loads[unknown], -weight * entry, &moment);
                }
            }
        }
    }

    /// For each member, its tension at the start, and the least anywhere along it.
    pub fn tensions(&self, first: &FirstOrder, beyond: &[Lanes]) -> [Vec<Lanes>; 2] {
        let (added, mut at_start) = (self.added_tensions(beyond), first.tensions.clone());
        add_scaled(at_start.as_flattened_mut(), 1.0, added.as_flattened());
        let mut least = vec![[f64::INFINITY; LANES]; added.len()];
        for (&Point { member, .. }, forces) in self.points.iter().zip(&first.forces) {
            for (lane, least) in least[member].iter_mut().enumerate() {
                *least = least.min(forces[lane] + added[member][lane]);
            }
        }
        [at_start, least]
    }

    fn added_tensions(&self, beyond: &[Lanes]) -> Vec<Lanes> {
        (0..self.tensions.nrows()).map(|member| times(&self.tensions, member, beyond)).collect()
    }
}

#[inline]
fn times(matrix: &CsrMatrix<f64>, row: usize, values: &[Lanes]) -> Lanes {
    let mut sum = [0.0; LANES];
    for (unknown, entry) in row_entries(matrix, row) {
        add_scaled(&mut sum, entry, &values[unknown]);
    }
    sum
}

/// The rotations of an element's axis about y and z at a position, for a unit displacement in each DOF of its nodes.
fn slope_shapes(element: &Element, position: f64) -> [[f64; 12]; 2] {
    let mut by_ends = [[0.0; 12]; 2];
    element.shapes_of(Turning::Axis, position, &mut |component, dof, weight| {
        if let Some(axis) = component.checked_sub(4) {
            by_ends[axis][dof] += weight;
        }
    });
    by_ends.map(|row| element.at_nodes(&row))
}

/// Weights on the DOFs of an element's nodes, as weights on the unknowns.
fn on_unknowns(mesh: &Mesh, segment: &Segment, weights: &[f64; 12]) -> Vec<(usize, f64)> {
    let mut row = Vec::with_capacity(weights.len());
    for (k, &weight) in weights.iter().enumerate().filter(|(_, weight)| **weight != 0.0) {
        row.extend(
            mesh.dofs.terms(segment.nodes[k / 6], k % 6).map(|(unknown, share)| (unknown, weight * share)),
        );
    }
    row
}
