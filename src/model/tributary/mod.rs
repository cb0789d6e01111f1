//! Tributary areas: the part of a flat panel that each carrying member takes, and where along the member.
//!
//! Each point goes to the nearest point of a carrier, in any direction or along the panel's span. The boundaries
//! between areas are straight lines and parabolas, which are found exactly.

mod corners;
mod envelope;
mod plan;
mod strips;

pub use plan::{Outline, WARP};
pub use strips::Strip;

use self::plan::{COINCIDENT, Plan};
use super::space::Vec3;
use crate::control::Control;
use crate::error::Result;

/// The area of a panel that one member carries.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tributary {
    pub strips: Vec<Strip>,
    /// What it takes at its very start and end.
    pub ends: [f64; 2],
}

impl Tributary {
    pub fn area(&self) -> f64 {
        self.strips.iter().map(Strip::area).sum::<f64>() + self.ends[0] + self.ends[1]
    }

    /// Whether two differ by rounding alone.
    pub fn matches(&self, other: &Self) -> bool {
        let (rounding, near) =
            (1e-13 * self.area().abs(), |a: [f64; 2], b: [f64; 2]| (a[0] - b[0]).abs() + (a[1] - b[1]).abs());
        let same = |(a, b): (&Strip, &Strip)| {
            near(a.range, b.range) < 1e-13 && near(a.density, b.density) <= rounding
        };
        self.strips.len() == other.strips.len()
            && near(self.ends, other.ends) <= rounding
            && self.strips.iter().zip(&other.strips).all(same)
    }

    fn scale(&mut self, factor: f64) {
        self.ends = self.ends.map(|area| area * factor);
        for strip in &mut self.strips {
            strip.density = strip.density.map(|density| density * factor);
        }
    }
}

/// How a panel's area is shared among its carriers.
#[derive(Clone, Debug, Default)]
pub struct Distribution {
    /// The panel's unit normal.
    pub normal: Vec3,
    pub area: f64,
    /// One for each carrier. Together they make up the whole area.
    pub tributaries: Vec<Tributary>,
    /// The fraction of the area that had no carrier along the span, and was shared in proportion.
    pub uncarried: f64,
    /// From the panel's centroid to that of the shares. It is zero where carriers enclose the panel.
    pub shift: Vec3,
}

impl Distribution {
    /// `carriers` are the ends of members, which are projected onto the outline's plane.
    pub fn new(
        outline: &Outline,
        carriers: &[[Vec3; 2]],
        span: Option<Vec3>,
        control: &Control,
    ) -> Result<Self> {
        let lines: Vec<_> = carriers.iter().map(|ends| ends.map(|end| outline.project(&end))).collect();
        let farthest = lines.iter().flatten().map(|point| point.norm()).fold(1.0, f64::max);
        let span = span.and_then(|span| outline.direction(&span).try_normalize(COINCIDENT));
        let plan = Plan { outline, carriers: lines, span, extent: 2.0 * farthest };

        let mut tributaries = vec![];
        for carrier in 0..carriers.len() {
            control.check()?;
            let ends = [0, 1]
                .map(|end| if span.is_none() { corners::area_nearest(&plan, carrier, end) } else { 0.0 });
            let ends = ends.map(|area| if area.abs() > 1e-15 { area } else { 0.0 });
            tributaries.push(Tributary { strips: strips::of_carrier(&plan, carrier), ends });
        }

        // Back to the model's units, so that the shares add up to the area exactly.
        let (area, centroid) = outline.area_and_centroid();
        let carried: f64 = tributaries.iter().map(Tributary::area).sum();
        let mut shift = Vec3::zeros();
        for (tributary, [start, end]) in tributaries.iter_mut().zip(carriers) {
            tributary.scale(if carried > 0.0 { area / carried } else { 0.0 });
            let moment = tributary.strips.iter().map(Strip::moment).sum::<f64>() + tributary.ends[1];
            shift += ((start - centroid) * tributary.area() + (end - start) * moment) / area;
        }
        let uncarried = 1.0 - carried * outline.size.powi(2) / area;
        Ok(Self { normal: outline.normal(), area, tributaries, uncarried, shift })
    }
}

#[cfg(test)]
mod tests;
