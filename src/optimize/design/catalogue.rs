//! A list of sections as a continuous function of area, so that a descent can pass between them.

use crate::sections::{Properties, Section};

/// For each property, the upper hull of its logarithm against that of the area: the best that the
/// list offers.
#[derive(Clone, Debug)]
pub struct Envelope {
    hulls: Vec<Vec<[f64; 2]>>,
    thinness: f64,
    /// That of the middle option.
    coupling: f64,
}

fn listed(properties: &Properties) -> Vec<f64> {
    let mut list = vec![];
    properties.map(|value| list.push(value));
    list
}

impl Envelope {
    /// `options` are in order of area.
    pub fn new(options: &[Section]) -> Self {
        let table: Vec<Vec<f64>> = options.iter().map(|option| listed(&option.properties)).collect();
        let hull = |k: usize| {
            let mut hull: Vec<[f64; 2]> = vec![];
            for point in table.iter().filter(|row| row[k] > 0.0).map(|row| [row[0].ln(), row[k].ln()]) {
                if hull.last().is_some_and(|last| point[0] - last[0] < 1e-9 && point[1] <= last[1]) {
                    continue;
                }
                hull.pop_if(|last| point[0] - last[0] < 1e-9);
                while let [.., a, b] = hull[..]
                    && (b[1] - a[1]) * (point[0] - a[0]) <= (point[1] - a[1]) * (b[0] - a[0])
                {
                    hull.pop();
                }
                hull.push(point);
            }
            hull
        };
        let thinness = options.iter().map(|option| option.properties.thinness).fold(f64::INFINITY, f64::min);
        Self {
            hulls: (0..table[0].len()).map(hull).collect(),
            thinness,
            coupling: options[options.len() / 2].properties.coupling,
        }
    }

    /// The properties at an area, and their rates. With an `anchor` they pass through that section.
    pub fn at(&self, area: f64, anchor: Option<&Properties>) -> (Properties, Properties) {
        let read = |area: f64| {
            let mut hulls = self.hulls.iter();
            Properties::<f64>::default()
                .map(|_| hulls.next().map_or([0.0; 2], |hull| value_and_power(hull, area.ln())))
        };
        let curve = read(area);
        let mut values = curve.map(|[value, _]| value);
        if let Some(anchor) = anchor {
            let shortfall =
                anchor.zip(&read(anchor.area), |own, [best, _]| if best > 0.0 { own / best } else { 0.0 });
            values = values.zip(&shortfall, |value, share| value * share);
        }
        let rates = values.zip(&curve, |value, [_, power]| value * power / area);
        let thinness = anchor.map_or(self.thinness, |anchor| anchor.thinness);
        let coupling = anchor.map_or(self.coupling, |anchor| anchor.coupling);
        (
            Properties { area, thinness, coupling, ..values },
            Properties { area: 1.0, thinness: 0.0, coupling: 0.0, ..rates },
        )
    }
}

fn value_and_power(hull: &[[f64; 2]], at: f64) -> [f64; 2] {
    match hull {
        [] => [0.0; 2],
        [[_, only]] => [only.exp(), 0.0],
        _ => {
            let next = hull.partition_point(|point| point[0] <= at).clamp(1, hull.len() - 1);
            let ([x0, y0], [x1, y1]) = (hull[next - 1], hull[next]);
            let power = (y1 - y0) / (x1 - x0);
            [(y0 + power * (at - x0)).exp(), power]
        }
    }
}
