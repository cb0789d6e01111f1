//! The width of floor that each point of a carrying member takes.

use nalgebra::Matrix2;

use super::envelope::{Arc, Envelope, Quadratic};
use super::plan::{COINCIDENT, Line, Plan, Point};

/// Positions closer than this fraction of a member are one.
const SLIVER: f64 = 1e-9;
/// A parabolic width is given as this many straight ones, each with its force and its moment.
const CHORDS: u32 = 8;

/// Area that a member carries along part of its length.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Strip {
    /// Fractions of the member's length.
    pub range: [f64; 2],
    /// Area per unit of that fraction, at each end of the range and linear between.
    pub density: [f64; 2],
}

impl Strip {
    pub fn area(&self) -> f64 {
        (self.range[1] - self.range[0]) * (self.density[0] + self.density[1]) / 2.0
    }

    /// The first moment of its area about the member's start, in fractions of its length.
    pub fn moment(&self) -> f64 {
        let ([from, to], [first, last]) = (self.range, self.density);
        (to - from) * (first * (2.0 * from + to) + last * (from + 2.0 * to)) / 6.0
    }
}

/// The strips of one carrier.
pub(super) fn of_carrier(plan: &Plan, carrier: usize) -> Vec<Strip> {
    let [start, end] = plan.carriers[carrier];
    let length = (end - start).norm();
    let Some(along) = (end - start).try_normalize(COINCIDENT) else { return vec![] };

    // On each side, work in distance along the carrier and distance from it the way that the load travels.
    let mut widths = vec![];
    for side in [1.0, -1.0] {
        let away = side * plan.span.unwrap_or(Point::new(-along.y, along.x));
        let sine = along.perp(&away);
        if sine.abs() <= COINCIDENT {
            return vec![];
        }
        let axes = Matrix2::new(away.y, -away.x, -along.y, along.x) / sine;
        let local = |line: &Line| line.map(|point| axes * (point - start));
        let clearance = COINCIDENT / sine.abs();
        let others = plan.carriers.iter().map(local).filter(|[a, b]| a.y.max(b.y) > clearance);
        let mut reach = Envelope::level([0.0, length], plan.extent / sine.abs());
        if plan.span.is_some() {
            stop_halfway(&mut reach, others);
        } else {
            stop_equidistant(&mut reach, length, others.collect());
        }
        for edge in plan.edges() {
            add_width_under(&mut widths, local(&edge), &reach, sine * length);
        }
    }
    summed(&widths, &twins(plan, carrier), length)
}

/// In a one-way panel a carrier's load comes from halfway to the next.
fn stop_halfway(reach: &mut Envelope, others: impl Iterator<Item = Line>) {
    for [a, b] in others.filter(|[a, b]| (a.x - b.x).abs() > COINCIDENT) {
        let curve = Quadratic::through([a.x, a.y / 2.0], [b.x, b.y / 2.0]);
        reach.lower_to(Arc { range: curve.non_negative_within([a.x.min(b.x), a.x.max(b.x)]), curve });
    }
}

/// In a two-way panel it comes from as far as the centre of the largest circle that touches the carrier there and
/// holds no other carrier.
fn stop_equidistant(reach: &mut Envelope, length: f64, mut others: Vec<Line>) {
    let gap = |[a, b]: &Line| a.y.min(b.y).max(a.x.min(b.x) - length).max(-a.x.max(b.x));
    others.sort_by(|a, b| gap(a).total_cmp(&gap(b)));

    // A circle that touches the side of another carrier has its centre on a bisector.
    let mut near = 0;
    while let Some(&[a, b]) = others.get(near).filter(|line| gap(line) < 2.0 * reach.highest()) {
        near += 1;
        let Some(direction) = (b - a).try_normalize(COINCIDENT) else { continue };
        for normal in [1.0, -1.0].map(|sense| sense * Point::new(-direction.y, direction.x)) {
            let versine =
                if normal.y > 0.0 { normal.x * normal.x / (1.0 + normal.y) } else { 1.0 - normal.y };
            if versine <= COINCIDENT * COINCIDENT {
                continue;
            }
            let radius = Quadratic([-normal.dot(&a) / versine, normal.x / versine, 0.0]);
            let foot = Quadratic([-direction.dot(&a), direction.x, 0.0]).plus(direction.y, &radius);
            let beyond_foot = Quadratic([(b - a).norm(), 0.0, 0.0]).plus(-1.0, &foot);
            let range = [radius, foot, beyond_foot]
                .iter()
                .fold([0.0, length], |range, it| it.non_negative_within(range));
            reach.lower_to(Arc { range, curve: radius });
        }
    }

    // One that passes through another's end has its centre on a parabola.
    for end in others[..near].iter().flatten().filter(|end| end.y > COINCIDENT) {
        let curve = Quadratic([end.norm_squared(), -2.0 * end.x, 1.0].map(|term| term / (2.0 * end.y)));
        reach.lower_to(Arc { range: [0.0, length], curve });
    }
}

/// Adds the signed width between the carrier and one edge of the outline, as far as the carrier reaches.
/// Over a closed outline these add up to the width that lies inside it.
fn add_width_under(widths: &mut Vec<Arc>, [a, b]: Line, reach: &Envelope, scale: f64) {
    if (a.x - b.x).abs() <= f64::EPSILON {
        return;
    }
    let edge = Quadratic::through([a.x, a.y], [b.x, b.y]);
    let (range, factor) =
        (edge.non_negative_within([a.x.min(b.x), a.x.max(b.x)]), scale * (a.x - b.x).signum());
    for arc in &reach.arcs {
        let Some(shared) = arc.overlap(range) else { continue };
        let excess = edge.plus(-1.0, &arc.curve);
        for pair in excess.split(shared).windows(2) {
            let [middle, quarter] = [0.5, 0.25].map(|share| excess.at(pair[0] + share * (pair[1] - pair[0])));
            let nearer = if middle + quarter > 0.0 { &arc.curve } else { &edge };
            widths.push(Arc { range: [pair[0], pair[1]], curve: Quadratic::default().plus(factor, nearer) });
        }
    }
}

/// The lengths of a carrier along which others lie on it, itself included. They share the load equally.
fn twins(plan: &Plan, carrier: usize) -> Vec<[f64; 2]> {
    let [start, end] = plan.carriers[carrier];
    let along = (end - start).normalize();
    let in_line = plan
        .carriers
        .iter()
        .filter(|line| line.iter().all(|at| along.perp(&(at - start)).abs() <= COINCIDENT));
    in_line.map(|line| line.map(|at| along.dot(&(at - start)))).map(|[a, b]| [a.min(b), a.max(b)]).collect()
}

/// The sum of the widths, as strips.
fn summed(widths: &[Arc], twins: &[[f64; 2]], length: f64) -> Vec<Strip> {
    let inner = widths.iter().map(|arc| arc.range).chain(twins.iter().copied()).flatten();
    let mut breaks: Vec<f64> = inner.filter(|&at| at > 0.0 && at < (1.0 - SLIVER) * length).collect();
    breaks.extend([0.0, length]);
    breaks.sort_by(f64::total_cmp);
    breaks.dedup_by(|later, earlier| *later - *earlier < SLIVER * length);

    // One curve between each two breaks, joined to the last where it goes on unchanged.
    let mut arcs: Vec<Arc> = vec![];
    for pair in breaks.windows(2) {
        let middle = (pair[0] + pair[1]) / 2.0;
        let holds = |range: &[f64; 2]| range[0] <= middle && middle < range[1];
        let share = 1.0 / twins.iter().filter(|range| holds(range)).count().max(1) as f64;
        let present = widths.iter().filter(|arc| holds(&arc.range));
        let curve = present.fold(Quadratic::default(), |sum, arc| sum.plus(share, &arc.curve));
        let continues = |last: &Arc| {
            [pair[0], middle, pair[1]].iter().all(|&at| (last.curve.at(at) - curve.at(at)).abs() < 1e-13)
        };
        match arcs.last_mut() {
            Some(last) if continues(last) => last.range[1] = pair[1],
            _ => arcs.push(Arc { range: [pair[0], pair[1]], curve }),
        }
    }

    let mut strips = vec![];
    for Arc { range: [from, to], curve } in arcs {
        let chords = if (curve.0[2] * (to - from).powi(2)).abs() > SLIVER { CHORDS } else { 1 };
        for chord in 0..chords {
            let ends = [chord, chord + 1].map(|k| {
                if k == chords { to } else { from + (to - from) * f64::from(k) / f64::from(chords) }
            });
            let sag = curve.0[2] * (ends[1] - ends[0]).powi(2) / 6.0;
            strips.push(Strip {
                range: ends.map(|at| at / length),
                density: ends.map(|at| curve.at(at) - sag),
            });
        }
    }
    strips.retain(|strip| strip.area().abs() > 1e-15);
    strips
}
