//! The lower envelope of quadratic curves, by which a tributary area's edge is found exactly.

/// The coefficients of the powers 0, 1 and 2.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Quadratic(pub [f64; 3]);

impl Quadratic {
    /// The straight line through two points.
    pub fn through([x0, y0]: [f64; 2], [x1, y1]: [f64; 2]) -> Self {
        let slope = (y1 - y0) / (x1 - x0);
        Self([y0 - slope * x0, slope, 0.0])
    }

    pub fn at(&self, x: f64) -> f64 {
        self.0[0] + x * (self.0[1] + x * self.0[2])
    }

    /// `self + factor * other`.
    pub fn plus(&self, factor: f64, other: &Self) -> Self {
        Self([0, 1, 2].map(|power| self.0[power] + factor * other.0[power]))
    }

    /// The ends of a range and, in order between them, the roots.
    pub fn split(&self, [from, to]: [f64; 2]) -> Vec<f64> {
        let [c, b, a] = self.0;
        // This form loses no digits as the curve straightens. A root that does not exist is not a number.
        let half = -(b + (b * b - 4.0 * a * c).sqrt().copysign(b)) / 2.0;
        let mut points = vec![from, to];
        points.extend([half / a, c / half].into_iter().filter(|root| *root > from && *root < to));
        points.sort_by(f64::total_cmp);
        points
    }

    /// The part of a range in which a straight line is not negative. It is reversed if there is none.
    pub fn non_negative_within(&self, [from, to]: [f64; 2]) -> [f64; 2] {
        let [constant, slope, _] = self.0;
        if slope > 0.0 {
            [from.max(-constant / slope), to]
        } else if slope < 0.0 {
            [from, to.min(-constant / slope)]
        } else if constant >= 0.0 {
            [from, to]
        } else {
            [f64::INFINITY, f64::NEG_INFINITY]
        }
    }
}

/// A curve over part of a range.
#[derive(Clone, Copy, Debug)]
pub(super) struct Arc {
    pub range: [f64; 2],
    pub curve: Quadratic,
}

impl Arc {
    /// The part of a range that it shares, if any.
    pub fn overlap(&self, [from, to]: [f64; 2]) -> Option<[f64; 2]> {
        let shared = [from.max(self.range[0]), to.min(self.range[1])];
        (shared[0] < shared[1]).then_some(shared)
    }
}

/// The least of some curves at each point of a range, as arcs in order.
#[derive(Debug)]
pub(super) struct Envelope {
    pub arcs: Vec<Arc>,
}

impl Envelope {
    /// A constant.
    pub fn level(range: [f64; 2], value: f64) -> Self {
        Self { arcs: vec![Arc { range, curve: Quadratic([value, 0.0, 0.0]) }] }
    }

    /// Its greatest value, where each arc is convex.
    pub fn highest(&self) -> f64 {
        let ends = self.arcs.iter().flat_map(|arc| arc.range.map(|x| arc.curve.at(x)));
        ends.fold(f64::NEG_INFINITY, f64::max)
    }

    /// Takes in another curve. One that only touches the envelope changes nothing.
    pub fn lower_to(&mut self, new: Arc) {
        const TOUCHING: f64 = 1e-12;
        let mut arcs: Vec<Arc> = Vec::with_capacity(self.arcs.len() + 2);
        let mut append = |from: f64, to: f64, curve: Quadratic| match arcs.last_mut() {
            Some(last) if last.curve == curve || from >= to => last.range[1] = to,
            None if from >= to => {}
            _ => arcs.push(Arc { range: [from, to], curve }),
        };
        for old in &self.arcs {
            let Some(shared) = old.overlap(new.range) else {
                append(old.range[0], old.range[1], old.curve);
                continue;
            };
            let excess = old.curve.plus(-1.0, &new.curve);
            append(old.range[0], shared[0], old.curve);
            for pair in excess.split(shared).windows(2) {
                // A curve may touch another just at the middle of a stretch.
                let is_lower = [0.5, 0.25]
                    .iter()
                    .any(|share| excess.at(pair[0] + share * (pair[1] - pair[0])) > TOUCHING);
                append(pair[0], pair[1], if is_lower { new.curve } else { old.curve });
            }
            append(shared[1], old.range[1], old.curve);
        }
        self.arcs = arcs;
    }
}
