//! Buckling, frequency and compliance as matrix inequalities in the areas, and what their multipliers
//! say that another bar would be worth.

use faer::Mat;

use super::assembly::{Assembly, BarTerms, Response};
use super::bar::Bar;
use super::task::Task;
use crate::linalg::sdp::{MatrixInequality, Term};
use crate::linalg::sparse::{SparseProduct, row_entries};
use crate::linalg::{add_scaled, column, product};
use crate::model::Vec3;

/// What a unit of a bar's area gives towards one limit, in units of the objective, with the nodes where a task has them.
pub type DualValue<'a> = Box<dyn Fn(&Task, &Bar, &BarTerms) -> f64 + 'a>;

/// One matrix inequality.
#[derive(Clone, Copy)]
pub enum Constraint {
    /// `K + factor K_G(N)` for a load, with the forces `N` linear in the areas.
    Buckling { load: usize, factor: f64 },
    /// `K - factor M`.
    Frequency { factor: f64 },
    /// `[K f; f' limit]` for a load.
    Compliance { load: usize, limit: f64 },
}

/// The design about which the inequalities are written.
pub struct Linearisation<'a> {
    pub assembly: &'a Assembly<'a>,
    pub areas: &'a [f64],
    /// An area that every bar has for stiffness alone, so that vanished bars leave no matrix singular.
    pub floor: f64,
    pub response: &'a Response,
    /// A typical area for each bar.
    pub units: &'a [f64],
}

/// An inequality as it is put together.
struct Draft {
    constant: Mat<f64>,
    terms: Vec<Term>,
    dense_weights: Option<Mat<f64>>,
}

fn weighted(term: &Term, weights: Vec<(usize, f64)>) -> Term {
    Term { vectors: term.vectors.clone(), weights }
}

impl<'a> Linearisation<'a> {
    /// The task's elastic limits, each made `relaxation` times easier to meet.
    pub fn constraints(&self, relaxation: f64) -> Vec<Constraint> {
        let task = self.assembly.task;
        let limits = task.limits.relaxed(relaxation);
        let frequency = limits.frequency.map(|limit| task.dynamic_factor(limit));
        let mut constraints = Vec::from_iter(frequency.map(|factor| Constraint::Frequency { factor }));
        for load in 0..task.loads.len() {
            constraints.extend(limits.buckling_factor.map(|factor| Constraint::Buckling { load, factor }));
            constraints.extend(limits.compliance.map(|limit| Constraint::Compliance { load, limit }));
        }
        constraints
    }

    /// The inequality, and the size of each entry on its diagonal.
    pub fn inequality(&self, constraint: Constraint) -> (MatrixInequality, Vec<f64>) {
        let Assembly { task, bars, terms, .. } = self.assembly;
        let holding = self.assembly.holding(self.units, matches!(constraint, Constraint::Compliance { .. }));
        let typical = self.assembly.stiffness(self.units) + self.assembly.holding(self.units, true);
        let mut sizes: Vec<f64> = typical.diagonal().column_vector().iter().copied().collect();
        let along =
            |(j, terms): (usize, &BarTerms)| weighted(&terms.along, vec![(j, task.stiffness(&bars[j]))]);
        let mut matrix = Draft {
            constant: self.assembly.stiffness(&vec![self.floor; bars.len()]) + holding,
            terms: terms.iter().enumerate().map(along).collect(),
            dense_weights: None,
        };
        match constraint {
            Constraint::Buckling { load, factor } => self.add_geometric(&mut matrix, load, factor),
            Constraint::Frequency { factor } => self.subtract_mass(&mut matrix, factor),
            Constraint::Compliance { load, limit } => {
                sizes.push(limit);
                self.add_border(&mut matrix, load, &sizes);
            }
        }
        (MatrixInequality::new(matrix.constant, &matrix.terms, bars.len(), matrix.dense_weights), sizes)
    }

    fn add_geometric(&self, matrix: &mut Draft, load: usize, factor: f64) {
        let Assembly { task, bars, terms, .. } = self.assembly;
        let mut rates = self.force_rates(load);
        let mut at_zero = self.response.forces[load].clone();
        add_scaled(&mut at_zero, -1.0, product(rates.as_ref(), column(self.areas)).col_as_slice(0));
        matrix.constant += self.assembly.geometric(&at_zero, factor);
        for (mut row, bar) in rates.row_iter_mut().zip(bars) {
            row *= factor / task.length(bar);
        }
        matrix.terms.extend(terms.iter().map(|terms| terms.across.clone()));
        matrix.dense_weights = Some(rates);
    }

    fn stress(&self, task: &Task, bar: &Bar, load: usize) -> f64 {
        task.stiffness(bar) * task.stretch(bar, &self.response.displacements[load])
    }

    /// The axial stiffness of the bar of this index.
    fn rigidity(&self, index: usize) -> f64 {
        (self.areas[index] + self.floor) * self.assembly.task.stiffness(&self.assembly.bars[index])
    }

    /// The derivative of each force (a row) by each area (a column).
    fn force_rates(&self, load: usize) -> Mat<f64> {
        let Assembly { bars, compatibility, weights, dofs, .. } = self.assembly;

        // More area is a pseudo-load on the rest: the bar's added force, and its added weight.
        let stresses: Vec<f64> = bars.iter().map(|bar| self.stress(self.assembly.task, bar, load)).collect();
        let mut displacements = Mat::zeros(dofs.count, bars.len());
        for (j, i, cosine) in compatibility.triplet_iter() {
            displacements[(i, j)] -= cosine * stresses[j];
        }
        for (j, i, weight) in weights[load].triplet_iter() {
            displacements[(i, j)] += weight;
        }
        self.response.stiffness.forward(displacements.as_mut());
        self.response.stiffness.backward(displacements.as_mut());

        // The forces that those displacements cause, and the bar's own.
        let rigidities: Vec<f64> = (0..bars.len()).map(|index| self.rigidity(index)).collect();
        let mut rates = Mat::zeros(bars.len(), bars.len());
        for (j, stress) in stresses.into_iter().enumerate() {
            let forces = rates.col_as_slice_mut(j);
            compatibility.add_product(forces, 1.0, displacements.col_as_slice(j));
            for (force, rigidity) in forces.iter_mut().zip(&rigidities) {
                *force *= rigidity;
            }
            forces[j] += stress;
        }
        rates
    }

    fn subtract_mass(&self, matrix: &mut Draft, factor: f64) {
        let Assembly { bars, terms, nodes, .. } = self.assembly;
        matrix.constant -= self.assembly.mass(&[]) * factor;
        let mut nodes = nodes.clone();
        for (j, bar) in bars.iter().enumerate() {
            let [ends, relative] = self.assembly.task.mass_parts(bar).map(|mass| factor * mass);
            for &node in bar.nodes.iter() {
                nodes[node].weights.push((j, -ends));
            }
            if relative > 0.0 {
                matrix.terms[j].weights.push((j, relative));
                matrix.terms.push(weighted(&terms[j].across, vec![(j, relative)]));
            }
        }
        matrix.terms.extend(nodes.into_iter().filter(|node| !node.weights.is_empty()));
    }

    fn add_border(&self, matrix: &mut Draft, load: usize, sizes: &[f64]) {
        let Assembly { task, dofs, weights, .. } = self.assembly;
        let (weights, load, last) = (weights[load].transpose(), &task.loads[load], dofs.count);
        let border = [&dofs.gather(&load.forces), &sizes[last..]].concat();
        matrix.constant.resize_with(last + 1, last + 1, |i, j| border[i.min(j)]);

        // Weight on DOF i adds to entries (i, last) and (last, i), which is the difference of two
        // rank-one terms. Their two parts are of a size, so that neither drowns the other.
        for i in (0..last).filter(|&i| weights.row(i).nnz() > 0) {
            let [near, far] = [sizes[i].sqrt(), sizes[last].sqrt()];
            matrix.terms.extend([far, -far].map(|far| Term {
                vectors: vec![vec![(i, near), (last, far)]],
                weights:
                    row_entries(&weights, i).map(|(j, weight)| (j, weight / (2.0 * near * far))).collect(),
            }));
        }
    }

    /// The inner product of a constraint's multiplier with the matrix that any bar would have in it.
    pub fn dual_value(&'a self, constraint: Constraint, dual: Mat<f64>) -> DualValue<'a> {
        let Assembly { task, bars, terms, dofs, nodes, .. } = self.assembly;
        match constraint {
            Constraint::Buckling { load, factor } => {
                let per_force = move |task: &Task, bar: &Bar, terms: &BarTerms, dual: &Mat<f64>| {
                    factor * terms.across.energy(dual) / task.length(bar)
                };
                // One adjoint solve values the forces that a new bar takes from all the others.
                let pull = |j: usize| self.rigidity(j) * per_force(task, &bars[j], &terms[j], &dual);
                let (pulls, mut adjoint) =
                    ((0..bars.len()).map(pull).collect::<Vec<_>>(), vec![0.0; dofs.count]);
                self.assembly.compatibility.add_transposed_product(&mut adjoint, 1.0, &pulls);
                self.response.stiffness.solve(&mut adjoint);
                let adjoint: Vec<Vec3> = dofs.scatter(&adjoint);
                Box::new(move |task, bar, terms| {
                    task.stiffness(bar) * terms.along.energy(&dual)
                        + self.stress(task, bar, load)
                            * (per_force(task, bar, terms, &dual) - task.stretch(bar, &adjoint))
                        + task.weight_work(bar, &task.loads[load], &adjoint)
                })
            }
            Constraint::Frequency { factor } => Box::new(move |task, bar, terms| {
                let ([ends, relative], along) = (task.mass_parts(bar), terms.along.energy(&dual));
                let at_ends: f64 = bar.nodes.iter().map(|&node| nodes[node].energy(&dual)).sum();
                task.stiffness(bar) * along
                    - factor * (ends * at_ends - relative * (along + terms.across.energy(&dual)))
            }),
            Constraint::Compliance { load, .. } => {
                let border = dofs.scatter(dual.col_as_slice(dofs.count));
                Box::new(move |task, bar, terms| {
                    let weight = 2.0 * task.weight_work(bar, &task.loads[load], &border);
                    task.stiffness(bar) * terms.along.energy(&dual) + weight
                })
            }
        }
    }
}
