//! The part of a two-way panel that is nearest to the end of a carrier, as at a re-entrant corner or an overhang.
//!
//! Seen from that end, the inverse distance to every boundary is `a + b . d` in the direction `d`. With `t` the
//! tangent of half the angle, that times `1 + t^2` is a quadratic, so the same envelope serves as along a carrier.

use std::f64::consts::{FRAC_PI_2, TAU};

use super::envelope::{Arc, Envelope, Quadratic};
use super::plan::{COINCIDENT, Line, Plan, Point};

/// The area of the outline that is nearer to this end of a carrier than to any other point of one.
pub(super) fn area_nearest(plan: &Plan, carrier: usize, end: usize) -> f64 {
    let origin = plan.carriers[carrier][end];
    let Some(ahead) = (origin - plan.carriers[carrier][1 - end]).try_normalize(COINCIDENT) else {
        return 0.0;
    };
    let local = |line: &Line| {
        line.map(|point| Point::new(ahead.dot(&(point - origin)), ahead.perp(&(point - origin))))
    };

    // The carriers that meet here leave a wedge, which they share equally.
    let (mut wedge, mut meeting, mut others) = ([-FRAC_PI_2, FRAC_PI_2], 0.0, vec![]);
    for line in plan.carriers.iter().map(local) {
        let [a, b] = line;
        if a.perp(&b).abs() > COINCIDENT * (b - a).norm() || a.dot(&b) > COINCIDENT * (b - a).norm() {
            others.push(line);
            continue;
        }
        for far in line.iter().filter(|far| far.norm() > COINCIDENT) {
            let opposite = angle(&-far);
            wedge = [wedge[0].max(opposite - FRAC_PI_2), wedge[1].min(opposite + FRAC_PI_2)];
            meeting += 1.0;
        }
    }
    if wedge[1] - wedge[0] <= COINCIDENT {
        return 0.0;
    }

    // The nearest boundary is the greatest inverse distance, so the envelope holds its negative.
    let mut reach = Envelope::level(wedge.map(half_tangent), 0.0);
    for &line in &others {
        if let Some((towards, distance)) = perpendicular(line) {
            let [a, b] = line.map(|point| angle(&towards) + 2.0 * (towards.perp(&point) / distance).atan());
            for range in within_half_turn([a.min(b), a.max(b)]) {
                reach.lower_to(Arc { range, curve: negative_inverse(1.0 / distance, towards / distance) });
            }
        }
    }
    for end in others.iter().flatten() {
        reach.lower_to(Arc {
            range: [-1.0, 1.0],
            curve: negative_inverse(0.0, 2.0 * end / end.norm_squared()),
        });
    }
    plan.edges().map(|edge| area_behind(local(&edge), &reach)).sum::<f64>() / meeting
}

/// The signed area between the origin and one edge of the outline, within reach.
fn area_behind([a, b]: Line, reach: &Envelope) -> f64 {
    let Some((towards, distance)) = perpendicular([a, b]) else { return 0.0 };
    let (edge, sweep) = (negative_inverse(0.0, towards / distance), a.perp(&b).atan2(a.dot(&b)));
    let mut area = 0.0;
    for range in within_half_turn([angle(&a) + sweep.min(0.0), angle(&a) + sweep.max(0.0)]) {
        for arc in &reach.arcs {
            let Some(shared) = arc.overlap(range) else { continue };
            let excess = edge.plus(-1.0, &arc.curve);
            for pair in excess.split(shared).windows(2) {
                let [middle, quarter] =
                    [0.5, 0.25].map(|share| excess.at(pair[0] + share * (pair[1] - pair[0])));
                area += sector(if middle + quarter > 0.0 { &arc.curve } else { &edge }, [pair[0], pair[1]]);
            }
        }
    }
    area * sweep.signum()
}

/// The area of a sector that ends at a line, or at a parabola whose focus is the origin.
fn sector(boundary: &Quadratic, range: [f64; 2]) -> f64 {
    let [first, last] = range.map(|t| Point::new(1.0 - t * t, 2.0 * t) / -boundary.at(t));
    let [c0, c1, c2] = boundary.0;
    let (curvature, axis) = (-(c0 + c2) / 2.0, Point::new(c2 - c0, -c1).normalize());
    first.perp(&last) / 2.0 + curvature * axis.perp(&(last - first)).abs().powi(3) / 12.0
}

fn negative_inverse(constant: f64, slope: Point) -> Quadratic {
    Quadratic([-constant - slope.x, -2.0 * slope.y, slope.x - constant])
}

/// The direction and the distance from the origin to a line that misses it.
fn perpendicular([a, b]: Line) -> Option<(Point, f64)> {
    let along = (b - a).try_normalize(COINCIDENT)?;
    let offset = along.perp(&a);
    (offset.abs() > COINCIDENT).then(|| (Point::new(-along.y, along.x) * offset.signum(), offset.abs()))
}

/// The parts of a range of angles that lie within a right angle of straight ahead, as tangents of their halves.
fn within_half_turn([from, to]: [f64; 2]) -> impl Iterator<Item = [f64; 2]> {
    let parts = [-TAU, 0.0, TAU].map(|turn| [(from + turn).max(-FRAC_PI_2), (to + turn).min(FRAC_PI_2)]);
    parts.into_iter().filter(|[from, to]| from < to).map(|part| part.map(half_tangent))
}

fn angle(direction: &Point) -> f64 {
    direction.y.atan2(direction.x)
}

fn half_tangent(angle: f64) -> f64 {
    (angle / 2.0).tan()
}
