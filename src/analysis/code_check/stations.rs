//! The stations at which a span's forces are read: evenly along each length, on both sides of every jump, and at the
//! peaks of the moments.

use super::checked_span::CheckedSpan;
use crate::analysis::{MemberResponse, Response, Structure};
use crate::codes::steel::{Actions, Station};
use crate::fem::Cut;

/// Between stations, for each beam of a length. The quarter points are among them.
const BEAM_INTERVALS: usize = 24;
const BAR_INTERVALS: usize = 4;
/// A restraint this near to a node or a point load, as a fraction of the span, is meant to be there.
const AT_A_JUMP: f64 = 1e-3;
/// Positions this near are the same.
const SAME_PLACE: f64 = 1e-9;

/// A span's forces under one load.
#[derive(Clone, Debug)]
pub struct Sampled {
    pub actions: Actions,
    /// For each station, the piece of the span and the cut through it.
    pub cuts: Vec<(usize, Cut)>,
}

/// Part of a piece along which the forces are smooth.
#[derive(Clone, Copy)]
struct Stretch {
    piece: usize,
    /// Ascending fractions of the span, and the same two places in the member.
    range: [f64; 2],
    in_member: [f64; 2],
}

impl Stretch {
    /// The cut at a fraction of the span, on this side of any jump.
    fn cut(&self, at: f64) -> Cut {
        let ([from, to], [first, last]) = (self.range, self.in_member);
        let position = match at {
            _ if at <= from => first,
            _ if at >= to => last,
            _ => first + (last - first) * (at - from) / (to - from),
        };
        Cut { position, after: position <= first.min(last) }
    }
}

struct Sampler<'a> {
    span: &'a CheckedSpan,
    members: Vec<MemberResponse<'a>>,
    /// By which static forces are divided.
    level: f64,
    sampled: Sampled,
}

impl CheckedSpan {
    /// Its forces in a response whose static part is under `level` times the load.
    pub(super) fn sample(&self, structure: &Structure, response: &Response, level: f64) -> Sampled {
        let formulations = &structure.stiffness.mesh.formulations;
        let members = self.span.members.iter().map(|&member| response.member(&formulations[member], member));
        let is_beam = self.span.members.iter().any(|&member| formulations[member].member.is_beam());
        let intervals = if is_beam { BEAM_INTERVALS } else { BAR_INTERVALS };
        let room = (intervals + 4) * self.unbraced.len().max(self.span.members.len());
        let actions = Actions {
            stations: Vec::with_capacity(room),
            lengths: vec![],
            is_seismic: !response.seismic.is_empty(),
        };
        let sampled = Sampled { actions, cuts: Vec::with_capacity(room) };
        let mut sampler = Sampler { span: self, members: members.collect(), level, sampled };

        let stretches = sampler.stretches();
        for length in &self.unbraced {
            let snapped = length.range.map(|at| snap(&stretches, at));
            let is_sliver = snapped[1] - snapped[0] <= 2.0 * AT_A_JUMP;
            sampler.add_length(&stretches, if is_sliver { length.range } else { snapped }, intervals);
        }
        sampler.sampled
    }
}

/// The end of a stretch that is meant by a restraint, or else its own position.
fn snap(stretches: &[Stretch], at: f64) -> f64 {
    let nearest = stretches[stretches.partition_point(|it| it.range[1] < at).min(stretches.len() - 1)].range;
    let end = if at - nearest[0] < nearest[1] - at { nearest[0] } else { nearest[1] };
    if (end - at).abs() <= AT_A_JUMP { end } else { at }
}

impl Sampler<'_> {
    /// In order along the span.
    fn stretches(&self) -> Vec<Stretch> {
        let mut stretches = vec![];
        for (index, (piece, member)) in self.span.layout.pieces.iter().zip(&self.members).enumerate() {
            let mut breaks =
                member.steady().map_or_else(|| vec![0.0, 1.0], |it| it.loading().breaks([0.0, 1.0]));
            if self.sampled.actions.is_seismic {
                breaks.extend(member.breaks([0.0, 1.0]));
                breaks.sort_by(f64::total_cmp);
                breaks.dedup();
            }
            if !piece.is_forwards() {
                breaks.reverse();
            }
            stretches.extend(breaks.windows(2).map(|pair| {
                let in_member = [pair[0], pair[1]];
                Stretch { piece: index, range: in_member.map(|position| piece.in_span(position)), in_member }
            }));
        }
        stretches
    }

    fn add_length(&mut self, stretches: &[Stretch], [from, to]: [f64; 2], intervals: usize) {
        let first = stretches.partition_point(|it| it.range[1] <= from).min(stretches.len() - 1);
        let last = stretches.partition_point(|it| it.range[0] < to).max(first + 1) - 1;
        let step = (to - from) / (intervals * (stretches[last].piece - stretches[first].piece + 1)) as f64;
        let begun = self.sampled.cuts.len();

        for stretch in &stretches[first..=last] {
            let (start, end) = (stretch.range[0].max(from), stretch.range[1].min(to));
            let own = self.sampled.cuts.len();
            self.insert(own, stretch, start);
            let grid = ((start - from) / step) as usize + 1..=((end - from) / step) as usize;
            for at in grid.map(|k| from + k as f64 * step).chain([end]) {
                if at == end || at > start + SAME_PLACE && at < end - SAME_PLACE {
                    self.insert(self.sampled.cuts.len(), stretch, at);
                }
            }

            // The moment diagram of the whole span is read at its middle.
            for at in [self.vertex(own, 4), self.vertex(own, 5), Some(0.5)].into_iter().flatten() {
                let stations = &self.sampled.actions.stations[own..];
                let next = stations.partition_point(|station| station.position < at - SAME_PLACE);
                if next > 0 && stations.get(next).is_some_and(|station| station.position > at + SAME_PLACE) {
                    self.insert(own + next, stretch, at);
                }
            }
        }
        self.sampled.actions.lengths.push(begun..self.sampled.cuts.len());
    }

    fn insert(&mut self, index: usize, stretch: &Stretch, position: f64) {
        let (cut, turn) = (stretch.cut(position), &self.span.turns[stretch.piece]);
        let (steady, peak) = self.members[stretch.piece].read_forces(cut, |forces| turn.apply(forces));
        let steady = steady.map(|force| force / self.level);
        self.sampled.actions.stations.insert(index, Station { position, steady, peak });
        self.sampled.cuts.insert(index, (stretch.piece, cut));
    }

    /// The top of the parabola through the greatest magnitudes of a moment, among the stations from `first`.
    fn vertex(&self, first: usize, component: usize) -> Option<f64> {
        let stations = &self.sampled.actions.stations[first..];
        if stations.len() < 3 {
            return None;
        }
        let value = |k: usize| stations[k].force(component);
        let bulge = |k: usize| {
            let [a, b, c] = [k - 1, k, k + 1].map(|k| stations[k].position);
            let slopes = [(value(k) - value(k - 1)) / (b - a), (value(k + 1) - value(k)) / (c - b)];
            let at = (a + b) / 2.0 + (c - a) / 2.0 * slopes[0] / (slopes[0] - slopes[1]);
            (slopes[0] - slopes[1] > 1e-9 * value(k) && at > a && at < c).then_some(at)
        };

        // A sagging peak counts even where an end has more, since it may govern another check.
        let inner = 1..stations.len() - 1;
        let tops = inner.clone().filter(|&k| value(k) >= value(k - 1) && value(k) >= value(k + 1));
        match tops.max_by(|&a, &b| value(a).total_cmp(&value(b))) {
            Some(top) => bulge(top),
            None => bulge(if value(0) > value(inner.end) { inner.start } else { inner.end - 1 }),
        }
    }
}
