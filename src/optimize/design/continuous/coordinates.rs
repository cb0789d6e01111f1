//! The coordinates in which the SQP moves, and their move limits.

use crate::optimize::design::evaluation::Evaluation;
use crate::optimize::design::space::{DesignSpace, Point};
use crate::sensitivity::{ModelDerivatives, VariableKind};

/// The first and the greatest move limit of a logarithm: a size may change about fourfold.
const SIZE_MOVE_LIMITS: [f64; 2] = [1.2, 1.5];
/// The same for a shape, of which one unit changes some member's chord by its own length.
const SHAPE_MOVE_LIMITS: [f64; 2] = [0.3, 0.5];
/// A shape that strains no member still has a unit: this many times its range.
const WIDEST_UNIT: f64 = 4.0;
/// A coordinate this near to a bound is on it.
const ON_BOUND: f64 = 1e-7;

/// A move limit is halved where the coordinate oscillates over more than half of it. Where the coordinate presses on
/// it, by using this share, it is widened by less, so that a cycle of the two shrinks.
const PRESSING: f64 = 0.9;
const WIDENING: f64 = 1.6;

/// One variable that is free to move.
#[derive(Clone, Debug)]
pub struct Coordinate {
    pub variable: usize,
    pub bounds: [f64; 2],
    /// The value per unit of a shape; `None` for a variable that moves by its logarithm.
    pub shape_unit: Option<f64>,
    pub move_limit: f64,
    pub last_move: f64,
}

impl Coordinate {
    /// Those of the variables that `bounds` leave free.
    pub fn all(space: &DesignSpace, bounds: &[[f64; 2]]) -> Vec<Self> {
        let strains = shape_strains(space);
        let mut coordinates = vec![];
        for (variable, &[low, high]) in bounds.iter().enumerate() {
            if high - low > ON_BOUND * low.abs() {
                let is_shape = matches!(space.variables[variable].kind, VariableKind::Shape(_));
                let shape_unit = is_shape.then(|| strains[variable].recip().min(WIDEST_UNIT * (high - low)));
                coordinates.push(Self::new(variable, [low, high], shape_unit));
            }
        }
        coordinates
    }

    pub fn new(variable: usize, bounds: [f64; 2], shape_unit: Option<f64>) -> Self {
        let [move_limit, _] = move_limits(shape_unit);
        Self { variable, bounds, shape_unit, move_limit, last_move: 0.0 }
    }

    /// The variable's change per unit of this coordinate.
    pub fn rate(&self, point: &Point) -> f64 {
        self.shape_unit.unwrap_or(point.values[self.variable])
    }

    /// The move from one value to another.
    pub fn between(&self, from: f64, to: f64) -> f64 {
        self.shape_unit.map_or_else(|| (to / from).ln(), |unit| (to - from) / unit)
    }

    /// The moves that the bounds and the move limit allow.
    pub fn room(&self, point: &Point) -> [f64; 2] {
        self.room_within(point, self.move_limit)
    }

    /// The moves up to some length that the bounds allow.
    pub fn room_within(&self, point: &Point, length: f64) -> [f64; 2] {
        let [down, up] = self.bounds.map(|bound| self.between(point.values[self.variable], bound));
        [down.max(-length), up.min(length)]
    }

    fn shift(&self, point: &mut Point, step: f64) {
        let value = &mut point.values[self.variable];
        let moved = self.shape_unit.map_or_else(|| *value * step.exp(), |unit| *value + step * unit);
        let moved = moved.clamp(self.bounds[0], self.bounds[1]);
        *value = self
            .bounds
            .into_iter()
            .find(|&bound| self.between(moved, bound).abs() < ON_BOUND)
            .unwrap_or(moved);
    }

    /// Forgets its moves.
    pub fn reset(&mut self) {
        *self = Self::new(self.variable, self.bounds, self.shape_unit);
    }

    /// Adapts the move limit to a move that has been made.
    pub fn adapt(&mut self, step: f64) {
        let oscillates = step * self.last_move < 0.0;
        if oscillates && step.abs() > self.move_limit / 2.0 {
            self.move_limit /= 2.0;
        } else if !oscillates && step.abs() > PRESSING * self.move_limit {
            self.move_limit = (WIDENING * self.move_limit).min(move_limits(self.shape_unit)[1]);
        }
        self.last_move = step;
    }
}

fn move_limits(shape_unit: Option<f64>) -> [f64; 2] {
    if shape_unit.is_some() { SHAPE_MOVE_LIMITS } else { SIZE_MOVE_LIMITS }
}

/// A point after a move in each coordinate.
pub fn moved(point: &Point, coordinates: &[Coordinate], moves: &[f64]) -> Point {
    let mut point = point.clone();
    for (coordinate, &step) in coordinates.iter().zip(moves) {
        coordinate.shift(&mut point, step);
    }
    point
}

/// For each shape variable, the most that a unit of its value changes any member's chord, over that member's length.
fn shape_strains(space: &DesignSpace) -> Vec<f64> {
    let (model, count) = (&space.model, space.variables.len());
    let mut derivatives = ModelDerivatives::new(model, count);
    for (k, variable) in space.variables.iter().enumerate() {
        if let VariableKind::Shape(shape) = &variable.kind {
            for &(node, direction) in &shape.moves {
                derivatives.moves[node].push((k, direction));
            }
        }
    }

    let mut strains = vec![0.0f64; count];
    for (index, member) in model.members.iter().enumerate() {
        for (k, seed) in derivatives.seeds(model, index) {
            strains[k] = strains[k].max(seed.chord.norm() / model.length(member));
        }
    }
    strains
}

/// An estimate of each shape's curvature: the share of the volume whose members it turns or stretches, weighted by
/// the square of how much.
pub fn shape_curvatures(design: &Evaluation, coordinates: &[Coordinate]) -> Vec<f64> {
    let (mut sums, model) = (vec![0.0; design.space.variables.len()], design.structure.model);
    if coordinates.iter().any(|coordinate| coordinate.shape_unit.is_some()) {
        let volume = model.totals().volume;
        for (member, formulation) in design.structure.stiffness.mesh.formulations.iter().enumerate() {
            for (k, seed) in design.context.derivatives.seeds(model, member) {
                sums[k] +=
                    formulation.section.area * seed.chord.norm_squared() / (formulation.length * volume);
            }
        }
    }
    let curvature = |coordinate: &Coordinate| {
        coordinate.shape_unit.map_or(0.0, |unit| sums[coordinate.variable] * unit * unit)
    };
    coordinates.iter().map(curvature).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_move_to_a_bound_lands_exactly_on_it() {
        let coordinates = [Coordinate::new(0, [0.7, 100.0], None)];
        let point = Point { values: vec![1.3], choices: vec![None] };
        let [down, up] = coordinates[0].room(&point);
        assert_eq!(moved(&point, &coordinates, &[down * (1.0 - 1e-9)]).values, [0.7]);
        assert_eq!(up, SIZE_MOVE_LIMITS[0]);
    }

    #[test]
    fn an_oscillation_dies_out_under_its_move_limit() {
        let mut coordinate = Coordinate::new(0, [0.1, 10.0], None);
        for sign in [1.0, 1.0, -1.0, -1.0].repeat(25) {
            coordinate.adapt(sign * coordinate.move_limit);
        }
        assert!(coordinate.move_limit < 1e-3);
    }
}
