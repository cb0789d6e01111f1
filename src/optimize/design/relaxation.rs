//! A catalogue of sections as a continuous function of area, so that the SQP can pass between them.

use crate::sections::{Properties, Section};

/// Areas whose logarithms differ by less than this are the same.
const SAME_AREA: f64 = 1e-9;

/// For each property, the upper convex hull of its logarithm against that of the area: the best that the
/// catalogue offers.
#[derive(Clone, Debug)]
pub struct Relaxation {
    hulls: Vec<Vec<[f64; 2]>>,
    /// The least of the options'.
    thinness: f64,
    /// That of the middle option.
    coupling: f64,
}

impl Relaxation {
    /// `options` are in order of area.
    pub fn new(options: &[Section]) -> Self {
        let table: Vec<Vec<f64>> = options.iter().map(|option| listed(&option.properties)).collect();
        let hull = |property: usize| {
            let known = table.iter().filter(|row| row[property] > 0.0);
            upper_hull(known.map(|row| [row[0].ln(), row[property].ln()]))
        };
        Self {
            hulls: (0..table[0].len()).map(hull).collect(),
            thinness: options.iter().map(|option| option.properties.thinness).fold(f64::INFINITY, f64::min),
            coupling: options[options.len() / 2].properties.coupling,
        }
    }

    /// The properties at an area, and their derivatives by it. With an `anchor` they pass through that section.
    pub fn at(&self, area: f64, anchor: Option<&Properties>) -> (Properties, Properties) {
        let curve = self.values_and_powers(area);
        let mut values = curve.map(|[value, _]| value);
        if let Some(anchor) = anchor {
            let best = self.values_and_powers(anchor.area);
            let shares = anchor.zip(&best, |own, [best, _]| if best > 0.0 { own / best } else { 0.0 });
            values = values.zip(&shares, |value, share| value * share);
        }
        let derivatives = values.zip(&curve, |value, [_, power]| value * power / area);

        let thinness = anchor.map_or(self.thinness, |anchor| anchor.thinness);
        let coupling = anchor.map_or(self.coupling, |anchor| anchor.coupling);
        (
            Properties { area, thinness, coupling, ..values },
            Properties { area: 1.0, thinness: 0.0, coupling: 0.0, ..derivatives },
        )
    }

    /// Each property at an area, with the power of the area that it follows there.
    fn values_and_powers(&self, area: f64) -> Properties<[f64; 2]> {
        let mut hulls = self.hulls.iter();
        Properties::<f64>::default()
            .map(|_| hulls.next().map_or([0.0; 2], |hull| interpolate(hull, area.ln())))
    }
}

/// The area, then the other properties.
fn listed(properties: &Properties) -> Vec<f64> {
    let mut list = vec![];
    properties.map(|value| list.push(value));
    list
}

/// Andrew's monotone chain, for points in order of their first coordinate.
fn upper_hull(points: impl Iterator<Item = [f64; 2]>) -> Vec<[f64; 2]> {
    let mut hull: Vec<[f64; 2]> = vec![];
    for point in points {
        if hull.last().is_some_and(|last| point[0] - last[0] < SAME_AREA && point[1] <= last[1]) {
            continue;
        }
        hull.pop_if(|last| point[0] - last[0] < SAME_AREA);
        while let [.., a, b] = hull[..]
            && (b[1] - a[1]) * (point[0] - a[0]) <= (point[1] - a[1]) * (b[0] - a[0])
        {
            hull.pop();
        }
        hull.push(point);
    }
    hull
}

fn interpolate(hull: &[[f64; 2]], log_area: f64) -> [f64; 2] {
    match hull {
        [] => [0.0; 2],
        [[_, only]] => [only.exp(), 0.0],
        _ => {
            let next = hull.partition_point(|point| point[0] <= log_area).clamp(1, hull.len() - 1);
            let ([x0, y0], [x1, y1]) = (hull[next - 1], hull[next]);
            let power = (y1 - y0) / (x1 - x0);
            [(y0 + power * (log_area - x0)).exp(), power]
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fem::testing::assert_near;
    use crate::sections::Shape;

    /// Three sections, of which the outer two lie on I = A^2 and the middle one below it.
    fn catalogue() -> [Section; 3] {
        [(1.0, 1.0), (2.0, 3.0), (4.0, 16.0)].map(|(area, inertia)| {
            let properties = Properties { area, inertia: [inertia; 2], ..Properties::default() };
            Section::new(String::new(), Shape::General(properties))
        })
    }

    #[test]
    fn the_relaxation_passes_over_an_inefficient_section() {
        let (values, derivatives) = Relaxation::new(&catalogue()).at(2.0, None);
        assert_near(values.inertia[0], 4.0, 1e-12);
        assert_near(derivatives.inertia[0], 4.0, 1e-12);
    }

    #[test]
    fn an_anchored_relaxation_passes_through_its_anchor() {
        let (relaxation, anchor) = (Relaxation::new(&catalogue()), catalogue()[1].properties);
        assert_near(relaxation.at(2.0, Some(&anchor)).0.inertia[0], 3.0, 1e-12);
        assert_near(relaxation.at(4.0, Some(&anchor)).0.inertia[0], 12.0, 1e-12);
    }
}
