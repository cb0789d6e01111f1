//! Backtracking along a step that the merit function rejects, or whose design cannot be analysed.

use super::coordinates::{Coordinate, moved};
use crate::linalg::max_abs;
use crate::optimize::design::space::Point;

/// A rejected step is cut to this share.
const BACKTRACK: f64 = 0.35;
/// And the move limits to this share of its longest move, so that the next step does not fail alike.
const NARROWING: f64 = 0.6;
/// A step this short is taken whatever its merit: only a new linearisation can find a better way.
const SHORT: f64 = 1e-3;
/// A step this short is none.
const NO_STEP: f64 = 1e-8;

pub struct LineSearch {
    /// The design that the step set out from.
    pub from: Point,
    pub moves: Vec<f64>,
    /// Whether a worse merit is reason to come back.
    pub tests_merit: bool,
}

impl LineSearch {
    /// A shorter step from the same design, or `None` if it is too short to matter.
    pub fn backtrack(&mut self, coordinates: &mut [Coordinate]) -> Option<Point> {
        let longest = max_abs(&self.moves);
        for (coordinate, step) in coordinates.iter_mut().zip(&mut self.moves) {
            *step *= BACKTRACK;
            coordinate.move_limit = coordinate.move_limit.min((NARROWING * longest).max(SHORT));
        }
        self.tests_merit &= longest > SHORT;
        (longest > NO_STEP).then(|| moved(&self.from, coordinates, &self.moves))
    }
}
