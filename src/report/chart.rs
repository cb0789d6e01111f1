//! A line chart.

use super::html::escape;
use super::measures::{Dimension, Measures, number};

const SIZE: [f64; 2] = [520.0, 240.0];
/// Left, right, top and bottom of the plotted area.
const FRAME: [f64; 4] = [64.0, SIZE[0] - 20.0, 26.0, SIZE[1] - 40.0];

/// Round numbers that span some values.
struct Axis {
    low: f64,
    step: f64,
    steps: usize,
}

impl Axis {
    fn over(values: impl Iterator<Item = f64> + Clone) -> Self {
        // Counts, such as iterations, get no ticks between them.
        let least = if values.clone().all(|value| value.fract() == 0.0) { 5.0 } else { 1e-100 };
        let (low, high) = (values.clone().fold(f64::MAX, f64::min), values.fold(f64::MIN, f64::max));
        // Labels have six figures, so a level line gets a range that they can tell apart.
        let rough = (high - low).max(1e-3 * high.abs()).max(least) / 5.0;
        let power = 10f64.powf(rough.log10().floor());
        let step = power * [1.0, 2.0, 5.0].into_iter().find(|round| round * power >= rough).unwrap_or(10.0);
        let low = (low / step).floor() * step;
        Self { low, step, steps: (((high - low) / step).ceil() as usize).clamp(1, 7) }
    }

    fn place(&self, value: f64, from: f64, to: f64) -> f64 {
        from + (to - from) * (value - self.low) / (self.step * self.steps as f64)
    }

    fn ticks(&self) -> impl Iterator<Item = f64> {
        (0..=self.steps).map(|index| ((self.low / self.step).round() + index as f64) * self.step)
    }
}

/// A line through some points, of which the last is the result.
#[derive(Clone, Debug)]
pub struct Chart {
    /// What is measured across it and up it.
    pub axes: [(&'static str, Dimension); 2],
    /// In the request's units.
    pub points: Vec<[f64; 2]>,
}

impl Chart {
    /// Nothing if the line would be level.
    pub(super) fn html(&self, measures: &Measures) -> String {
        let factors = self.axes.map(|(_, dimension)| measures.factor(dimension));
        let points = self.points.iter().map(|point| [point[0] * factors[0], point[1] * factors[1]]);
        let points: Vec<_> = points.filter(|point| point.iter().all(|value| value.abs() < 1e100)).collect();
        let Some(last) = points.last().filter(|last| points.iter().any(|point| point[1] != last[1])) else {
            return String::new();
        };
        let [left, right, top, bottom] = FRAME;
        let [x, y] = [0, 1].map(|axis| Axis::over(points.iter().map(move |point| point[axis])));
        let [across, up] = self.axes.map(|(name, dimension)| match measures.unit(dimension) {
            unit if unit.is_empty() => escape(name),
            unit => escape(&format!("{name}, {unit}")),
        });

        // The grid and its labels.
        let label = |x: f64, y: f64, anchor: &str, text: &str| {
            format!("<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{text}</text>")
        };
        let mut marks = label((left + right) / 2.0, SIZE[1] - 4.0, "middle", &across);
        for tick in y.ticks() {
            let at = y.place(tick, bottom, top);
            marks += &format!("<path class=\"grid\" d=\"M{left} {at:.1}H{right}\"/>");
            marks += &label(left - 6.0, at + 4.0, "end", &number(tick));
        }
        marks.extend(
            x.ticks().map(|tick| label(x.place(tick, left, right), bottom + 16.0, "middle", &number(tick))),
        );

        // The line, and the result at its end.
        let place = |[a, b]: &[f64; 2]| [x.place(*a, left, right), y.place(*b, bottom, top)];
        let line: String = points.iter().map(place).map(|[x, y]| format!("{x:.1},{y:.1} ")).collect();
        let [end_x, end_y] = place(last);
        let result = measures.text(last[1] / factors[1], self.axes[1].1);
        marks += &format!("<polyline class=\"curve\" points=\"{line}\"/>");
        marks += &format!("<circle class=\"result\" cx=\"{end_x:.1}\" cy=\"{end_y:.1}\" r=\"4\"/>");
        marks += &label(right, top - 12.0, "end", &format!("Result: {result}"));
        let [width, height] = SIZE;
        format!(
            "<figure class=\"chart\"><h3>{up}</h3><svg viewBox=\"0 0 {width} {height}\">{marks}</svg></figure>\n"
        )
    }
}
