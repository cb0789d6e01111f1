//! The modes of a design that are nearest its limits, and how the areas change the demand on them.

use faer::Mat;

use crate::error::Result;
use crate::linalg::sparse::SparseProduct;
use crate::linalg::{Accuracy, Pencil, Symmetric, add_scaled};
use crate::optimize::topology::bar::Bar;
use crate::optimize::topology::stiffness::{Response, Stiffness};
use crate::optimize::topology::task::Task;

/// The Lanczos steps after which a demand is taken to have too few modes for this method.
const MOST_STEPS: usize = 600;

/// The effort of a step, for each bar and each mode.
const EFFORT: f64 = 2e-6;

/// What must be at most the stiffness.
#[derive(Clone, Copy)]
pub enum Demand {
    /// A load's geometric stiffness, positive in compression, times the least buckling factor.
    Buckling { load: usize, factor: f64 },
    /// The mass, times what makes it a dynamic stiffness at the least frequency.
    Inertia { factor: f64 },
}

/// The bars, with the sparse matrices that do not depend on their areas.
pub struct Structure<'a> {
    pub task: &'a Task<'a>,
    pub bars: &'a [Bar],
    pub stiffness: Stiffness<'a>,
    pub demands: Vec<Demand>,
    /// For each load, a row for each bar: the weight of a unit of its area.
    weights: Vec<nalgebra_sparse::CsrMatrix<f64>>,
    /// The node of each unknown.
    nodes: Vec<usize>,
    lengths: Vec<f64>,
    /// For each unit of area.
    pub stiffnesses: Vec<f64>,
}

/// The modes that are nearest one limit, each with a strain energy of 1.
pub struct Modes {
    /// The demand over the stiffness in each, descending.
    pub ratios: Vec<f64>,
    pub vectors: Mat<f64>,
    /// For each row of the stiffness's Gram matrix, its product with each.
    pub strains: Mat<f64>,
}

/// A design, analysed.
pub struct Analysis {
    pub areas: Vec<f64>,
    pub response: Response,
    pub stiffness: Symmetric,
    /// For each demand.
    pub modes: Vec<Modes>,
}

impl Analysis {
    /// The greatest demand over stiffness.
    pub fn ratio(&self) -> f64 {
        self.modes.iter().filter_map(|modes| modes.ratios.first().copied()).fold(0.0, f64::max)
    }
}

impl<'a> Structure<'a> {
    pub fn new(task: &'a Task, bars: &'a [Bar]) -> Result<Self> {
        let stiffness = Stiffness::new(task, bars, true)?;
        let inertia =
            task.limits.frequency.map(|limit| Demand::Inertia { factor: task.dynamic_factor(limit) });
        let buckling = |factor| (0..task.loads.len()).map(move |load| Demand::Buckling { load, factor });
        Ok(Self {
            task,
            bars,
            demands: task.limits.buckling_factor.into_iter().flat_map(buckling).chain(inertia).collect(),
            weights: task.loads.iter().map(|load| stiffness.dofs.weights(task, bars, load)).collect(),
            nodes: stiffness.dofs.nodes(),
            lengths: bars.iter().map(|bar| task.length(bar)).collect(),
            stiffnesses: bars.iter().map(|bar| task.stiffness(bar)).collect(),
            stiffness,
        })
    }

    /// With so many modes for each demand. `None` if the stiffness is singular, or the modes are not found.
    pub fn analyse(&self, areas: Vec<f64>, counts: &[usize]) -> Result<Option<Analysis>> {
        let (task, gram) = (self.task, &self.stiffness.gram);
        task.control.budget.allow_numbers(4 * gram.rows.nrows(), counts.iter().sum())?;
        task.effort.add(EFFORT * (self.bars.len() * counts.iter().sum::<usize>()) as f64);
        let Some(response) = self.stiffness.respond(task, self.bars, &areas)? else { return Ok(None) };
        let stiffness = gram.matrix(|row| self.stiffness.weight(&response.rigidities, row));

        let mut modes = vec![];
        for (&demand, &count) in self.demands.iter().zip(counts) {
            let weights = match demand {
                Demand::Buckling { load, factor } => self.geometric(&response.forces[load], factor),
                Demand::Inertia { factor } => self.mass(&areas, task.masses.clone(), factor),
            };
            let (weight, null) = (gram.matrix(|row| weights[row]), Mat::zeros(stiffness.order(), 0));
            let pencil = Pencil {
                stiffness: &stiffness,
                weight: &weight,
                shift: 0.0,
                factor: &response.factor,
                null: null.as_ref(),
                accuracy: Accuracy::Full,
            };
            let count = if weights.iter().any(|&weight| weight > 0.0) { count } else { 0 };
            let Some(mut found) = pencil.lowest_within(MOST_STEPS, count, 0.0, task.control)? else {
                return Ok(None);
            };
            for (mut vector, value) in found.vectors.col_iter_mut().zip(&found.values) {
                vector *= value.sqrt().recip();
            }
            let ratios = found.values.iter().map(|value| value.recip()).collect();
            modes.push(Modes {
                ratios,
                strains: gram.project(found.vectors.as_ref()),
                vectors: found.vectors,
            });
        }
        Ok(Some(Analysis { areas, response, stiffness, modes }))
    }

    /// The analysis of a design times a factor, where the forces do not change with it, nor then the modes.
    pub fn scaled(&self, mut at: Analysis, factor: f64) -> Result<Option<Analysis>> {
        let areas: Vec<f64> = at.areas.iter().map(|area| factor * area).collect();
        let Some(response) = self.stiffness.respond(self.task, self.bars, &areas)? else { return Ok(None) };
        for modes in &mut at.modes {
            modes.ratios = modes.ratios.iter().map(|ratio| ratio / factor).collect();
            modes.vectors *= factor.sqrt().recip();
            modes.strains *= factor.sqrt().recip();
        }
        let stiffness = self.stiffness.gram.matrix(|row| self.stiffness.weight(&response.rigidities, row));
        Ok(Some(Analysis { areas, response, stiffness, modes: at.modes }))
    }

    /// The rows' weights in the geometric stiffness of some forces, positive in compression, times a factor.
    fn geometric(&self, forces: &[f64], factor: f64) -> Vec<f64> {
        let mut weights = vec![0.0; self.stiffness.gram.rows.nrows()];
        for (index, (force, length)) in forces.iter().zip(&self.lengths).enumerate() {
            weights[self.stiffness.across(index)].fill(-factor * force / length);
        }
        weights
    }

    /// The rows' weights in the mass of some areas and of the nodes, times a factor.
    fn mass(&self, areas: &[f64], mut masses: Vec<f64>, factor: f64) -> Vec<f64> {
        let mut weights = vec![0.0; self.stiffness.gram.rows.nrows()];
        for (index, (bar, area)) in self.bars.iter().zip(areas).enumerate() {
            let [ends, relative] = self.task.mass_parts(bar).map(|mass| mass * area);
            weights[index] = -factor * relative;
            weights[self.stiffness.across(index)].fill(-factor * relative);
            for node in bar.nodes {
                masses[node] += ends;
            }
        }
        for (weight, &node) in weights[self.bars.len()..].iter_mut().zip(&self.nodes) {
            *weight = factor * masses[node];
        }
        weights
    }

    /// The change in a demand's weights for a change in the areas, to first order.
    pub fn change(&self, at: &Analysis, demand: Demand, changes: &[f64]) -> Vec<f64> {
        let (load, factor) = match demand {
            Demand::Buckling { load, factor } => (load, factor),
            Demand::Inertia { factor } => {
                return self.mass(changes, vec![0.0; self.task.masses.len()], factor);
            }
        };

        // More area is a pseudo-load on the rest: the bar's added force, and its added weight.
        let gram = &self.stiffness.gram;
        let mut forces: Vec<f64> =
            (0..changes.len()).map(|j| at.response.forces[load][j] / at.areas[j] * changes[j]).collect();
        let mut displacements = vec![0.0; self.nodes.len()];
        gram.add_transposed(&mut displacements, -1.0, &forces);
        if self.task.has_self_weight() {
            self.weights[load].add_transposed_product(&mut displacements, 1.0, changes);
        }
        gram.solve(&at.response.factor, &mut displacements);
        for ((force, rigidity), stretch) in
            forces.iter_mut().zip(&at.response.rigidities).zip(gram.times(&displacements))
        {
            *force += rigidity * stretch;
        }
        self.geometric(&forces, factor)
    }

    /// The transpose of [`Self::change`]: adds to each bar's slope the demand that its area makes, given each row's square.
    pub fn add_slopes(&self, at: &Analysis, demand: Demand, squares: &[f64], slopes: &mut [f64]) {
        let (gram, count) = (&self.stiffness.gram, self.bars.len());
        let across = |index: usize| squares[self.stiffness.across(index)].iter().sum::<f64>();
        match demand {
            Demand::Buckling { load, factor } => {
                let prices: Vec<f64> = (0..count).map(|j| -factor * across(j) / self.lengths[j]).collect();
                let pulls: Vec<f64> = prices
                    .iter()
                    .zip(&at.response.rigidities)
                    .map(|(price, rigidity)| price * rigidity)
                    .collect();
                let mut adjoint = vec![0.0; self.nodes.len()];
                gram.add_transposed(&mut adjoint, 1.0, &pulls);
                gram.solve(&at.response.factor, &mut adjoint);
                for (j, (slope, stretch)) in slopes.iter_mut().zip(gram.times(&adjoint)).enumerate() {
                    *slope += at.response.forces[load][j] / at.areas[j] * (prices[j] - stretch);
                }
                if self.task.has_self_weight() {
                    self.weights[load].add_product(slopes, 1.0, &adjoint);
                }
            }
            Demand::Inertia { factor } => {
                let mut at_nodes = vec![0.0; self.task.masses.len()];
                for (square, &node) in squares[count..].iter().zip(&self.nodes) {
                    at_nodes[node] += square;
                }
                let of_bar = |(j, bar): (usize, &Bar)| {
                    let [ends, relative] = self.task.mass_parts(bar);
                    ends * (at_nodes[bar.nodes[0]] + at_nodes[bar.nodes[1]])
                        - relative * (squares[j] + across(j))
                };
                add_scaled(slopes, factor, &Vec::from_iter(self.bars.iter().enumerate().map(of_bar)));
            }
        }
    }
}
