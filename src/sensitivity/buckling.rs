//! How buckling factors change with the design, the axial forces included.

use faer::Mat;
use num_dual::Dual64;

use super::linearised::Linearised;
use super::value::Source;
use super::{SensitivityContext, Value};
use crate::analysis::Buckling;
use crate::error::Result;
use crate::fem::{Element, Formulation, Loading, MatrixSum, NodalField};
use crate::linalg::{Scalar, add_scaled, dot};

/// The entries whose adjoints are solved together. Each holds a number for every unknown until then.
const BATCH: usize = 64;

/// Some entries of the matrix of a load's buckling factors.
struct Entries<'a, 'm> {
    buckling: &'a Buckling<'m>,
    /// The modes that any of them is between.
    shapes: Vec<NodalField>,
    /// For each, its two among those shapes, and the mean of their factors.
    places: Vec<([usize; 2], f64)>,
}

impl SensitivityContext<'_, '_> {
    /// Entry `(i, j)` of the matrix whose eigenvalues are, to first order, a load's buckling factors in nearby designs:
    /// `phi_i (K + factor K_G) phi_j`, plus the factor on the diagonal.
    pub fn buckling_entry(&self, load: usize, buckling: &Buckling, i: usize, j: usize) -> Result<Value> {
        let gradient = self.buckling_gradients(load, buckling, &[(i, j)])?;
        Ok(self
            .with_gradient(if i == j { buckling.factors[i] } else { 0.0 }, gradient.col_as_slice(0).to_vec()))
    }

    /// The gradients of several such entries, a column for each, from one pass over the elements.
    pub fn buckling_gradients(
        &self,
        load: usize,
        buckling: &Buckling,
        places: &[(usize, usize)],
    ) -> Result<Mat<f64>> {
        let (mesh, statics, control) = (&*buckling.mesh, self.first_order(load)?, self.structure.control);
        let members = mesh.formulations.len();
        control.budget.allow_numbers(
            members + statics.solution.mesh.order() + 3 * self.derivatives.count,
            places.len(),
        )?;
        let entries = Entries::new(buckling, places);

        // Through each member's axial force, and through the member itself.
        let tensions: Vec<Value> = (0..members).map(|member| self.start_tension(&statics, member)).collect();
        let mut per_tension = Mat::zeros(places.len(), members);
        let mut per_variable = Mat::zeros(places.len(), self.derivatives.count);
        for (member, formulation) in mesh.formulations.iter().enumerate() {
            control.check()?;
            entries.add_per_tension(per_tension.col_as_slice_mut(member), member, formulation);
            for (variable, formulation) in self.derivatives.seeded(mesh, member) {
                let sums = per_variable.col_as_slice_mut(variable);
                entries.add_rates(sums, member, &formulation, tensions[member].value);
            }
        }
        self.add_levers(&entries, &mut per_variable);

        // The forces change with the displacements, which takes an adjoint for each entry.
        let (read, slopes) = gather_slopes(&tensions, per_tension);
        let mut gradients = per_variable.transpose().to_owned();
        for first in (0..places.len()).step_by(BATCH) {
            let of_entry = |entry: usize| {
                let mut value = self.through_supports_and_parts(&entries, entry, &statics);
                for (k, &(source, index)) in read.iter().enumerate() {
                    value.push(source, index as usize, slopes[(entry, k)]);
                }
                value
            };
            let values: Vec<Value> = (first..places.len().min(first + BATCH)).map(of_entry).collect();
            let found = self.gradients(&values.iter().collect::<Vec<_>>())?;
            for k in 0..values.len() {
                add_scaled(gradients.col_as_slice_mut(first + k), 1.0, found.col_as_slice(k));
            }
        }
        Ok(gradients)
    }

    /// One entry's change through the springs, and through the forces on arms and rigid bodies.
    fn through_supports_and_parts(&self, entries: &Entries, entry: usize, statics: &Linearised) -> Value {
        let (pair, factor) = entries.places[entry];
        let (shapes, mut value) = (pair.map(|shape| &entries.shapes[shape]), Value::default());
        for ground in &self.derivatives.grounds {
            let [left, right] = shapes.map(|shape| shape[ground.node]);
            value.vary(ground.variable, dot(&left, &ground.axes.diagonal_times(&ground.springs, &right)));
        }
        for loaded in &entries.buckling.prestress.parts {
            let [left, right] = shapes.map(|shape| loaded.rotation(shape));
            value.depend(factor, &self.stiffness_of_part(statics, loaded, left, right));
        }
        value
    }

    /// Adds the change through the levers of the constraints.
    fn add_levers(&self, entries: &Entries, per_variable: &mut Mat<f64>) {
        let Buckling { mesh, statics, prestress, .. } = entries.buckling;
        let all_moves = self.tie_moves(mesh);
        if all_moves.is_empty() {
            return;
        }
        let [elastic, geometric] =
            [(1.0, None), (0.0, Some((1.0, &statics.case, prestress)))].map(|(elastic, geometric)| {
                let matrix = MatrixSum { elastic, mass: 0.0, geometric };
                entries.shapes.iter().map(|shape| mesh.times(matrix, shape)).collect::<Vec<_>>()
            });
        for moves in all_moves {
            let drifts: Vec<_> = entries.shapes.iter().map(|shape| moves.drift(mesh, shape)).collect();
            let work = |forces: &[NodalField], [i, j]: [usize; 2]| {
                dot(drifts[i].as_flattened(), forces[j].as_flattened())
                    + dot(drifts[j].as_flattened(), forces[i].as_flattened())
            };
            for (sum, &(pair, factor)) in
                per_variable.col_as_slice_mut(moves.variable).iter_mut().zip(&entries.places)
            {
                *sum += work(&elastic, pair) + factor * work(&geometric, pair);
            }
        }
    }
}

impl<'a, 'm> Entries<'a, 'm> {
    fn new(buckling: &'a Buckling<'m>, places: &[(usize, usize)]) -> Self {
        let mut modes: Vec<usize> = places.iter().flat_map(|&(i, j)| [i, j]).collect();
        modes.sort_unstable();
        modes.dedup();
        let shape = |&mode: &usize| buckling.mesh.dofs.expand(buckling.vectors.col_as_slice(mode));
        let place = |&(i, j): &(usize, usize)| {
            let pair = [i, j].map(|mode| modes.partition_point(|&other| other < mode));
            (pair, (buckling.factors[i] + buckling.factors[j]) / 2.0)
        };
        Self {
            buckling,
            shapes: modes.iter().map(shape).collect(),
            places: places.iter().map(place).collect(),
        }
    }

    /// Adds each entry's derivative by a member's tension.
    fn add_per_tension(&self, sums: &mut [f64], member: usize, formulation: &Formulation) {
        for segment in self.buckling.mesh.segments(member) {
            let element = Element::new(formulation, segment.range);
            let ends: Vec<_> =
                self.shapes.iter().map(|shape| element.at_ends(&segment.gather(shape))).collect();
            let forces = geometric_forces(&element, &Loading::none(), 1.0, &ends);
            for (sum, &([i, j], factor)) in sums.iter_mut().zip(&self.places) {
                *sum += factor * dot(&ends[i], &forces[j]);
            }
        }
    }

    /// Adds each entry's derivative by the variable that a member is seeded with, under the same tension.
    fn add_rates(&self, sums: &mut [f64], member: usize, formulation: &Formulation<Dual64>, tension: f64) {
        let loading = self.buckling.statics.loading(member, formulation);
        for segment in self.buckling.mesh.segments(member) {
            let element = Element::new(formulation, segment.range);
            let ends: Vec<_> =
                self.shapes.iter().map(|shape| element.at_ends(&segment.gather(shape))).collect();
            let geometric = geometric_forces(&element, &loading, tension.into(), &ends);

            // The derivative of a product is each factor's derivative times the other.
            let lefts: Vec<_> =
                ends.iter().map(|ends| [ends.map(|it| it.re), ends.map(|it| it.eps)]).collect();
            let right = |forces: [Dual64; 12]| [forces.map(|it| it.eps), forces.map(|it| it.re)];
            let elastic: Vec<_> = ends.iter().map(|ends| right(element.resist(ends))).collect();
            let geometric: Vec<_> = geometric.into_iter().map(right).collect();
            for (sum, &([i, j], factor)) in sums.iter_mut().zip(&self.places) {
                let left = lefts[i].as_flattened();
                *sum +=
                    dot(left, elastic[j].as_flattened()) + factor * dot(left, geometric[j].as_flattened());
            }
        }
    }
}

/// All that some values depend on, and the slopes by each of sums of those values, which have a row of `weights` each.
fn gather_slopes(values: &[Value], weights: Mat<f64>) -> (Vec<(Source, u32)>, Mat<f64>) {
    let terms =
        || values.iter().enumerate().flat_map(|(k, value)| value.terms.iter().map(move |term| (k, term)));
    let mut read: Vec<_> = terms().map(|(_, term)| (term.source, term.index)).collect();
    read.sort_unstable();
    read.dedup();
    let mut slopes = Mat::zeros(weights.nrows(), read.len());
    for (k, term) in terms() {
        let place = read.partition_point(|&other| other < (term.source, term.index));
        add_scaled(slopes.col_as_slice_mut(place), term.slope, weights.col_as_slice(k));
    }
    (read, slopes)
}

/// An element's geometric stiffness times each of several displacements of its ends.
fn geometric_forces<T: Scalar>(
    element: &Element<T>,
    loading: &Loading<T>,
    tension: T,
    displacements: &[[T; 12]],
) -> Vec<[T; 12]> {
    let mut forces = vec![[T::zero(); 12]; displacements.len()];
    element.geometric(loading, tension, &mut |i, j, term| {
        for (forces, displacements) in forces.iter_mut().zip(displacements) {
            forces[i] += term * displacements[j];
        }
    });
    forces
}
