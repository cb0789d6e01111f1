//! Buckling, frequency and compliance as matrix inequalities in the areas, and what their multipliers
//! say that another bar would be worth.

use faer::Mat;

use super::assembly::{Assembly, Parts, Response};
use super::truss::Bar;
use crate::linalg::sdp::{MatrixInequality, Term};
use crate::linalg::{add_scaled, column, product};
use crate::model::Vec3;

/// What a unit of a bar's area gives towards one limit, in units of the objective.
pub type Price<'a> = Box<dyn Fn(&Bar, &Parts) -> f64 + 'a>;

/// One matrix inequality.
#[derive(Clone, Copy)]
pub enum Demand {
    /// `K + factor K_G(N)` for a load, with the forces `N` linear in the areas.
    Buckling { load: usize, factor: f64 },
    /// `K - factor M`.
    Frequency { factor: f64 },
    /// `[K f; f' limit]` for a load.
    Compliance { load: usize, limit: f64 },
}

/// The design about which the inequalities are written.
pub struct Base<'a> {
    pub assembly: &'a Assembly<'a>,
    pub areas: &'a [f64],
    /// An area that every bar has for stiffness alone, so that vanished bars leave no matrix singular.
    pub floor: f64,
    pub response: &'a Response,
    /// A typical area for each bar.
    pub units: &'a [f64],
}

fn weighted(term: &Term, weights: Vec<(usize, f64)>) -> Term {
    Term { vectors: term.vectors.clone(), weights }
}

impl<'a> Base<'a> {
    /// The task's elastic limits, each made `ease` times easier to meet.
    pub fn demands(&self, ease: f64) -> Vec<Demand> {
        let task = self.assembly.task;
        let limits = task.limits.eased(ease);
        let frequency = limits.frequency.map(|limit| self.assembly.dynamic_factor(limit));
        let mut demands = Vec::from_iter(frequency.map(|factor| Demand::Frequency { factor }));
        for load in 0..task.loads.len() {
            demands.extend(limits.buckling_factor.map(|factor| Demand::Buckling { load, factor }));
            demands.extend(limits.compliance.map(|limit| Demand::Compliance { load, limit }));
        }
        demands
    }

    /// The inequality, and the size of each entry on its diagonal.
    pub fn inequality(&self, demand: Demand) -> (MatrixInequality, Vec<f64>) {
        let Assembly { task, bars, parts, .. } = self.assembly;
        let holding = self.assembly.holding(self.units, matches!(demand, Demand::Compliance { .. }));
        let typical = self.assembly.stiffness(self.units) + self.assembly.holding(self.units, true);
        let mut sizes: Vec<f64> = typical.diagonal().column_vector().iter().copied().collect();
        let along = |(j, parts): (usize, &Parts)| weighted(&parts.along, vec![(j, task.stiffness(&bars[j]))]);
        let mut matrix = MatrixInequality {
            constant: self.assembly.stiffness(&vec![self.floor; bars.len()]) + holding,
            terms: parts.iter().enumerate().map(along).collect(),
            dense_weights: None,
        };
        match demand {
            Demand::Buckling { load, factor } => self.add_geometric(&mut matrix, load, factor),
            Demand::Frequency { factor } => self.subtract_mass(&mut matrix, factor),
            Demand::Compliance { load, limit } => {
                sizes.push(limit);
                self.add_border(&mut matrix, load, &sizes);
            }
        }
        (matrix, sizes)
    }

    fn add_geometric(&self, matrix: &mut MatrixInequality, load: usize, factor: f64) {
        let Assembly { task, bars, parts, .. } = self.assembly;
        let mut rates = self.force_rates(load);
        let mut at_zero = self.response.forces[load].clone();
        add_scaled(&mut at_zero, -1.0, product(rates.as_ref(), column(self.areas)).col_as_slice(0));
        matrix.constant += self.assembly.geometric(&at_zero, factor);
        for (mut row, bar) in rates.row_iter_mut().zip(bars) {
            row *= factor / task.length(bar);
        }
        matrix.terms.extend(parts.iter().map(|parts| parts.across.clone()));
        matrix.dense_weights = Some(rates);
    }

    fn stress(&self, bar: &Bar, load: usize) -> f64 {
        let task = self.assembly.task;
        task.stiffness(bar) * task.stretch(bar, &self.response.displacements[load])
    }

    /// The axial stiffness of the bar of this index.
    fn rigidity(&self, index: usize) -> f64 {
        (self.areas[index] + self.floor) * self.assembly.task.stiffness(&self.assembly.bars[index])
    }

    /// The derivative of each force (a row) by each area (a column).
    fn force_rates(&self, load: usize) -> Mat<f64> {
        let Assembly { task, bars, parts, freedoms, .. } = self.assembly;
        // More area is a load on the rest: the bar's added force, and its added weight.
        let mut motions = Mat::zeros(freedoms.count, bars.len());
        for (j, bar) in bars.iter().enumerate() {
            parts[j].stretch().iter().for_each(|&(i, part)| motions[(i, j)] -= part * self.stress(bar, load));
            freedoms
                .weight(task, bar, &task.loads[load])
                .iter()
                .for_each(|&(i, part)| motions[(i, j)] += part);
        }
        self.response.stiffness.forward(motions.as_mut());
        self.response.stiffness.backward(motions.as_mut());
        let rigidities: Vec<f64> = (0..bars.len()).map(|index| self.rigidity(index)).collect();
        Mat::from_fn(bars.len(), bars.len(), |i, j| {
            let stretch: f64 = parts[i].stretch().iter().map(|&(k, part)| part * motions[(k, j)]).sum();
            rigidities[i] * stretch + if i == j { self.stress(&bars[i], load) } else { 0.0 }
        })
    }

    fn subtract_mass(&self, matrix: &mut MatrixInequality, factor: f64) {
        let Assembly { bars, parts, nodes, .. } = self.assembly;
        matrix.constant -= self.assembly.mass(&[]) * factor;
        let mut nodes = nodes.clone();
        for (j, bar) in bars.iter().enumerate() {
            let [ends, relative] = self.assembly.mass_parts(bar).map(|mass| factor * mass);
            bar.nodes.iter().for_each(|&node| nodes[node].weights.push((j, -ends)));
            if relative > 0.0 {
                matrix.terms[j].weights.push((j, relative));
                matrix.terms.push(weighted(&parts[j].across, vec![(j, relative)]));
            }
        }
        matrix.terms.extend(nodes.into_iter().filter(|node| !node.weights.is_empty()));
    }

    fn add_border(&self, matrix: &mut MatrixInequality, load: usize, sizes: &[f64]) {
        let Assembly { task, bars, freedoms, .. } = self.assembly;
        let (load, last) = (&task.loads[load], freedoms.count);
        let border = [&freedoms.gather(&load.forces), &sizes[last..]].concat();
        matrix.constant.resize_with(last + 1, last + 1, |i, j| border[i.min(j)]);

        // Weight on freedom i adds to entries (i, last) and (last, i), which is the difference of two
        // rank-one terms. Their two parts are of a size, so that neither drowns the other.
        let mut weights = vec![vec![]; last];
        for (j, bar) in bars.iter().enumerate() {
            freedoms.weight(task, bar, load).into_iter().for_each(|(i, weight)| weights[i].push((j, weight)));
        }
        for (i, weights) in weights.iter().enumerate().filter(|(_, weights)| !weights.is_empty()) {
            let [near, far] = [sizes[i].sqrt(), sizes[last].sqrt()];
            matrix.terms.extend([far, -far].map(|far| Term {
                vectors: vec![vec![(i, near), (last, far)]],
                weights: weights.iter().map(|&(j, weight)| (j, weight / (2.0 * near * far))).collect(),
            }));
        }
    }

    /// The inner product of a demand's multiplier with the matrix that any bar would have in it.
    pub fn price(&'a self, demand: Demand, dual: Mat<f64>) -> Price<'a> {
        let Assembly { task, bars, parts, freedoms, nodes, .. } = self.assembly;
        match demand {
            Demand::Buckling { load, factor } => {
                let per_force = move |bar: &Bar, parts: &Parts, dual: &Mat<f64>| {
                    factor * parts.across.energy(dual) / task.length(bar)
                };
                // One adjoint solve prices the forces that a new bar takes from all the others.
                let mut adjoint = vec![0.0; freedoms.count];
                for (index, (bar, parts)) in bars.iter().zip(parts).enumerate() {
                    let pull = self.rigidity(index) * per_force(bar, parts, &dual);
                    parts.stretch().iter().for_each(|&(i, part)| adjoint[i] += pull * part);
                }
                self.response.stiffness.solve(&mut adjoint);
                let adjoint: Vec<Vec3> = freedoms.scatter(&adjoint);
                Box::new(move |bar, parts| {
                    task.stiffness(bar) * parts.along.energy(&dual)
                        + self.stress(bar, load)
                            * (per_force(bar, parts, &dual) - task.stretch(bar, &adjoint))
                        + task.weight_work(bar, &task.loads[load], &adjoint)
                })
            }
            Demand::Frequency { factor } => Box::new(move |bar, parts| {
                let ([ends, relative], along) = (self.assembly.mass_parts(bar), parts.along.energy(&dual));
                let at_ends: f64 = bar.nodes.iter().map(|&node| nodes[node].energy(&dual)).sum();
                task.stiffness(bar) * along
                    - factor * (ends * at_ends - relative * (along + parts.across.energy(&dual)))
            }),
            Demand::Compliance { load, .. } => {
                let border = freedoms.scatter(dual.col_as_slice(freedoms.count));
                Box::new(move |bar, parts| {
                    let weight = 2.0 * task.weight_work(bar, &task.loads[load], &border);
                    task.stiffness(bar) * parts.along.energy(&dual) + weight
                })
            }
        }
    }
}
