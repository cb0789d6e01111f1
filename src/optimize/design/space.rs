//! The coordinates in which a descent moves, and how far it may move in each.

use super::analysis::Scene;
use super::{Point, Problem};
use crate::sensitivity::VariableKind;

/// The first and the greatest move of a logarithm, and of a shape. A unit of shape changes some
/// member's chord by its own length.
const SIZE_MOVES: [f64; 2] = [1.2, 1.5];
const SHAPE_MOVES: [f64; 2] = [0.3, 0.5];
/// A coordinate this near to a bound is on it.
const ON_BOUND: f64 = 1e-7;

/// One variable that is free to move.
#[derive(Clone, Debug)]
pub struct Axis {
    pub variable: usize,
    pub bounds: [f64; 2],
    /// The value per unit of a shape; `None` for a variable that moves by its logarithm.
    pub unit: Option<f64>,
    /// The move limit.
    pub radius: f64,
    /// The last move.
    pub last: f64,
    /// Multiplies the guessed curvature where none is learnt.
    pub stiffness: f64,
}

impl Axis {
    /// The axes of the variables that `bounds` leave free.
    pub fn all(problem: &Problem, bounds: &[[f64; 2]]) -> Vec<Self> {
        let model = &problem.model;
        let mut rates = crate::sensitivity::ModelDerivatives::new(model, bounds.len());
        let mut strains = vec![0.0f64; bounds.len()];
        let shapes = problem.variables.iter().enumerate().filter_map(|(k, variable)| match &variable.kind {
            VariableKind::Shape(shape) => Some((k, shape)),
            _ => None,
        });
        shapes
            .flat_map(|(k, shape)| shape.moves.iter().map(move |&(node, shift)| (node, (k, shift))))
            .for_each(|(node, step)| rates.moves[node].push(step));
        for (index, member) in model.members.iter().enumerate() {
            rates
                .seeds(model, index)
                .for_each(|(k, seed)| strains[k] = strains[k].max(seed.chord.norm() / model.length(member)));
        }
        let axis = |variable: usize| {
            let [low, high] = bounds[variable];
            let shape = matches!(problem.variables[variable].kind, VariableKind::Shape(_));
            let unit = shape.then(|| strains[variable].recip().min(4.0 * (high - low)));
            Self {
                variable,
                bounds: [low, high],
                unit,
                radius: if shape { SHAPE_MOVES } else { SIZE_MOVES }[0],
                last: 0.0,
                stiffness: 1.0,
            }
        };
        (0..bounds.len())
            .filter(|&k| bounds[k][1] - bounds[k][0] > ON_BOUND * bounds[k][0].abs())
            .map(axis)
            .collect()
    }

    /// The variable's change per unit of this coordinate.
    pub fn rate(&self, point: &Point) -> f64 {
        self.unit.unwrap_or(point.values[self.variable])
    }

    /// The move from one value to another.
    pub fn between(&self, from: f64, to: f64) -> f64 {
        self.unit.map_or_else(|| (to / from).ln(), |unit| (to - from) / unit)
    }

    /// The moves that the bounds and the move limit allow.
    pub fn room(&self, point: &Point) -> [f64; 2] {
        let [down, up] = self.bounds.map(|bound| self.between(point.values[self.variable], bound));
        [down.max(-self.radius), up.min(self.radius)]
    }

    /// Moves a point.
    pub fn shift(&self, point: &mut Point, step: f64) {
        let value = &mut point.values[self.variable];
        let moved = self
            .unit
            .map_or_else(|| *value * step.exp(), |unit| *value + step * unit)
            .clamp(self.bounds[0], self.bounds[1]);
        *value = self
            .bounds
            .into_iter()
            .find(|&bound| self.between(moved, bound).abs() < ON_BOUND)
            .unwrap_or(moved);
    }

    /// Narrows the move limit of a variable that swings, and widens that of one that presses on it.
    pub fn adapt(&mut self, step: f64) {
        let swings = step * self.last < 0.0;
        if swings && step.abs() > 0.5 * self.radius {
            self.radius *= 0.5;
        } else if !swings && step.abs() > 0.9 * self.radius {
            self.radius =
                (1.6 * self.radius).min(if self.unit.is_some() { SHAPE_MOVES } else { SIZE_MOVES }[1]);
        }
        if step.abs() > ON_BOUND && self.last != 0.0 {
            self.stiffness = (self.stiffness * if swings { 2.0 } else { 0.8 }).clamp(0.3, 20.0);
        }
        self.last = step;
    }
}

/// A guess at each shape's curvature: the share of the volume whose members it turns or stretches,
/// weighted by the square of how much.
pub fn shape_curvatures(scene: &Scene, axes: &[Axis]) -> Vec<f64> {
    let (mut sums, model) = (vec![0.0; scene.problem.variables.len()], scene.structure.model);
    if axes.iter().any(|axis| axis.unit.is_some()) {
        let volume = model.totals().volume;
        for (member, formulation) in scene.structure.stiffness.mesh.formulations.iter().enumerate() {
            scene.context.derivatives.seeds(model, member).for_each(|(k, seed)| {
                sums[k] +=
                    formulation.section.area * seed.chord.norm_squared() / (formulation.length * volume)
            });
        }
    }
    axes.iter().map(|axis| axis.unit.map_or(0.0, |unit| sums[axis.variable] * unit * unit)).collect()
}
