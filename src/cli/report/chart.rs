//! A line chart.

use super::camera::{Point, WIDTH, spell};
use super::html;
use crate::cli::summary::number;

const HEIGHT: f64 = 220.0;
/// Left, right, top and bottom of the plotted area.
const FRAME: [f64; 4] = [72.0, WIDTH - 24.0, 10.0, HEIGHT - 38.0];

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

/// A card with a line through the points, or nothing if it would be level.
pub(super) fn chart(title: &str, across: &str, points: &[[f64; 2]]) -> String {
    if points.iter().all(|point| point[1] == points[0][1]) {
        return String::new();
    }
    let [left, right, top, bottom] = FRAME;
    let [x, y] = [0, 1].map(|axis| Axis::over(points.iter().map(move |point| point[axis])));
    let mut marks = String::new();
    for tick in y.ticks() {
        let (at, label, end) = (y.place(tick, bottom, top), number(tick), left - 6.0);
        marks += &format!("<path class=\"grid\" d=\"M{left} {at:.1}H{right}\"/>");
        marks += &format!("<text x=\"{end}\" y=\"{at:.1}\" dy=\"4\" text-anchor=\"end\">{label}</text>");
    }
    let centred = |x: f64, y: f64, text: &str| {
        format!("<text x=\"{x:.1}\" y=\"{y}\" text-anchor=\"middle\">{text}</text>")
    };
    marks.extend(x.ticks().map(|tick| centred(x.place(tick, left, right), bottom + 16.0, &number(tick))));
    marks += &centred((left + right) / 2.0, HEIGHT - 4.0, &html::escape(across));
    let place = |[a, b]: &[f64; 2]| Point::new(x.place(*a, left, right), y.place(*b, bottom, top));
    marks += &format!("<polyline class=\"curve\" points=\"{}\"/>", spell(points.iter().map(place)));
    html::card(title, &format!("<svg viewBox=\"0 0 {WIDTH} {HEIGHT}\">{marks}</svg>"), "")
}
