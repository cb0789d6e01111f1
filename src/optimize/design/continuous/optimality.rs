//! The test of optimality: a duality gap, within a region around the design.
//!
//! With any multipliers, the Lagrangian is below the objective wherever the limits hold. So the least that its tangent
//! plane reaches in the region bounds, to first order, every feasible design there. At a kink no one plane is level,
//! so each is averaged with those before it, as in the aggregation of Kiwiel (1983).

use super::coordinates::Coordinate;
use crate::linalg::{add_scaled, dot};
use crate::optimize::design::space::Point;

/// The region: each size within a tenth of its own, and each shape within a tenth of its unit.
const RADIUS: f64 = 0.1;
/// A design is optimal if none in the region is better by this share.
pub const OPTIMALITY_GAP: f64 = 2e-4;
/// Halvings of the range in which the best average of two planes is sought.
const BISECTIONS: usize = 14;

/// A plane that lies below the logarithm of the objective at the feasible designs near a point.
#[derive(Clone)]
pub struct LowerBound {
    pub point: Point,
    pub value: f64,
    pub gradient: Vec<f64>,
    /// The Lagrangian may bend down as much as this diagonal of its Hessian says that it bends up.
    pub curvatures: Vec<f64>,
}

impl LowerBound {
    /// The logarithm of the best objective that the region around a point may hold.
    pub fn least_near(&self, point: &Point, coordinates: &[Coordinate]) -> f64 {
        let falls = self
            .gradient
            .iter()
            .zip(region(point, coordinates))
            .map(|(slope, room)| slope * lowest(*slope, room));
        let (value, sag) = self.at(point, coordinates);
        value - sag + falls.sum::<f64>()
    }

    /// Becomes the average with an earlier plane that gives the highest bound.
    pub fn absorb(&mut self, earlier: &Self, coordinates: &[Coordinate]) {
        let region: Vec<_> = region(&self.point, coordinates).collect();
        // The earlier one is lowered by its error here or for its distance, since the Lagrangian need not be convex.
        let (value, sag) = earlier.at(&self.point, coordinates);
        let rise = -sag.max((value - self.value).abs());
        let turn: Vec<f64> =
            earlier.gradient.iter().zip(&self.gradient).map(|(then, now)| then - now).collect();

        // The bound is concave in the earlier one's share.
        let (mut low, mut high) = (0.0, 1.0);
        for _ in 0..BISECTIONS {
            let share = f64::midpoint(low, high);
            let corner: Vec<f64> =
                (0..turn.len()).map(|j| lowest(self.gradient[j] + share * turn[j], region[j])).collect();
            if rise + dot(&turn, &corner) > 0.0 {
                low = share;
            } else {
                high = share;
            }
        }
        self.value += low * rise;
        add_scaled(&mut self.gradient, low, &turn);
    }

    /// Its value at a point, and how far below that the Lagrangian may have bent.
    fn at(&self, point: &Point, coordinates: &[Coordinate]) -> (f64, f64) {
        let (mut value, mut sag) = (self.value, 0.0);
        for (j, coordinate) in coordinates.iter().enumerate() {
            let step =
                coordinate.between(self.point.values[coordinate.variable], point.values[coordinate.variable]);
            value += self.gradient[j] * step;
            sag += self.curvatures[j] * step * step / 2.0;
        }
        (value, sag)
    }
}

/// The moves that stay within the region and the bounds.
fn region(point: &Point, coordinates: &[Coordinate]) -> impl Iterator<Item = [f64; 2]> {
    coordinates.iter().map(|coordinate| coordinate.room_within(point, RADIUS))
}

/// The move that a slope falls furthest with.
fn lowest(slope: f64, [down, up]: [f64; 2]) -> f64 {
    if slope > 0.0 { down } else { up }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fem::testing::assert_near;

    fn plane(size: f64, slope: f64) -> LowerBound {
        let point = Point { values: vec![size], choices: vec![None] };
        LowerBound { point, value: 0.0, gradient: vec![slope], curvatures: vec![0.0] }
    }

    #[test]
    fn a_slope_counts_as_far_as_the_region_or_a_bound() {
        let coordinates = [Coordinate::new(0, [1.0, 9.0], None)];
        for (size, slope, least) in [(2.0, 0.5, -0.5 * RADIUS), (1.0, 0.5, 0.0), (1.0, -0.5, -0.5 * RADIUS)] {
            let plane = plane(size, slope);
            assert!((plane.least_near(&plane.point, &coordinates) - least).abs() < 1e-15);
        }
    }

    #[test]
    fn the_two_sides_of_a_kink_show_it_to_be_optimal_only_if_they_are_near() {
        let coordinates = [Coordinate::new(0, [1.0, 9.0], None)];
        let least = |other: f64| {
            let mut here = plane(2.0, 1.0);
            here.absorb(&plane(other, -3.0), &coordinates);
            here.least_near(&here.point, &coordinates)
        };
        assert!(least(2.0) > -OPTIMALITY_GAP);
        for distant in [1.0, 4.0] {
            assert_near(least(distant), -RADIUS, 1e-12);
        }
    }
}
