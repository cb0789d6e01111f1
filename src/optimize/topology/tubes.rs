//! The area that a bar of a real section needs, as a smooth function of its forces and its length.

use std::f64::consts::PI;

use rustc_hash::FxHashMap;

use super::problem::Catalogue;

/// Demands on an area are joined by a norm of this power, which rounds the corners between them.
const SHARPNESS: f64 = 12.0;

/// Joined by a norm of this power, the areas for squashing and for Euler's load give 0.67 of the squash load at a
/// relative slenderness of 1, as the codes' column curves do for a hot-finished tube.
const COLUMN_CURVE: f64 = 2.5;

/// Past the catalogue's stiffest section, area grows as this power of the property that it lacks.
const BEYOND: f64 = 4.0;

/// The least area for a property, as the lower convex hull of a catalogue in logarithms.
#[derive(Clone, Debug)]
struct Frontier(Vec<[f64; 2]>);

impl Frontier {
    /// From each section's property and area.
    fn new(sections: impl Iterator<Item = [f64; 2]>) -> Self {
        let mut points: Vec<[f64; 2]> = sections.map(|point| point.map(f64::ln)).collect();
        points.sort_by(|a, b| a[1].total_cmp(&b[1]).then(b[0].total_cmp(&a[0])));
        let mut hull: Vec<[f64; 2]> = vec![];
        for point in points {
            if hull.last().is_some_and(|last| point[0] <= last[0]) {
                continue;
            }
            while let [.., a, b] = hull[..]
                && (b[1] - a[1]) * (point[0] - a[0]) >= (point[1] - a[1]) * (b[0] - a[0])
            {
                hull.pop();
            }
            hull.push(point);
        }
        Self(hull)
    }

    /// The area for a property, and the power of the property to which it is there proportional.
    fn area(&self, property: f64) -> [f64; 2] {
        if property <= 0.0 {
            return [0.0; 2];
        }
        let (hull, x) = (&self.0, property.ln());
        let (from, power) = match hull.partition_point(|point| point[0] < x) {
            0 => (hull[0], 0.5),
            past if past == hull.len() => (hull[past - 1], BEYOND),
            next => (hull[next], (hull[next][1] - hull[next - 1][1]) / (hull[next][0] - hull[next - 1][0])),
        };
        [(from[1] + power * (x - from[0])).exp(), power]
    }
}

/// What a bar must do. Pairs are for tension and for compression, as magnitudes.
#[derive(Clone, Copy)]
pub struct Duty {
    pub forces: [f64; 2],
    pub stresses: [f64; 2],
    pub length: f64,
    pub elastic_modulus: f64,
}

/// An area, with its derivatives.
#[derive(Clone, Copy, Default)]
pub struct Need {
    pub area: f64,
    pub per_force: [f64; 2],
    pub per_length: f64,
}

impl Need {
    fn norm(parts: &[Self], power: f64) -> Self {
        let greatest = parts.iter().map(|part| part.area).fold(0.0, f64::max);
        let mut joined = Self::default();
        if greatest > 0.0 {
            let sum: f64 = parts.iter().map(|part| (part.area / greatest).powf(power)).sum();
            joined.area = greatest * sum.powf(power.recip());
            for part in parts {
                let weight = (part.area / joined.area).powf(power - 1.0);
                joined.per_force =
                    [0, 1].map(|sense| joined.per_force[sense] + weight * part.per_force[sense]);
                joined.per_length += weight * part.per_length;
            }
        }
        joined
    }
}

/// A catalogue, smoothed.
#[derive(Clone, Debug)]
pub struct Tubes {
    inertia: Frontier,
    gyration: Frontier,
    smallest: f64,
    slenderness: [f64; 2],
    column_curve: f64,
}

impl Tubes {
    pub fn new(catalogue: &Catalogue) -> Self {
        let radii = || {
            let properties = catalogue.sections.iter().map(|section| section.properties);
            properties.map(|it| [it.gyration().unwrap_or(it.area.sqrt() / PI), it.area])
        };
        Self {
            inertia: Frontier::new(radii().map(|[radius, area]| [area * radius * radius, area])),
            gyration: Frontier::new(radii()),
            smallest: radii().map(|[_, area]| area).fold(f64::INFINITY, f64::min),
            slenderness: catalogue.slenderness,
            column_curve: if catalogue.has_column_curves { COLUMN_CURVE } else { SHARPNESS },
        }
    }

    /// For a bar's forces and its slenderness. It is no less than `least`, nor than the smallest section.
    pub fn need(&self, duty: Duty, least: f64) -> Need {
        let [slender, power] =
            self.gyration.area(duty.length / self.slenderness[usize::from(duty.forces[1] > 0.0)]);
        let least = least.max(self.smallest);
        let floor = match slender > least {
            true => Need { area: slender, per_length: power * slender / duty.length, ..Need::default() },
            false => Need { area: least, ..Need::default() },
        };
        Need::norm(&[floor, yielding(duty, 0), self.strut(duty)], SHARPNESS)
    }

    /// For its compression alone.
    fn strut(&self, duty: Duty) -> Need {
        let force = duty.forces[1];
        if force <= 0.0 {
            return Need::default();
        }
        let [area, power] = self.inertia.area(force * (duty.length / PI).powi(2) / duty.elastic_modulus);
        let per_length = 2.0 * power * area / duty.length;
        let euler = Need { area, per_force: [0.0, power * area / force], per_length };
        Need::norm(&[yielding(duty, 1), euler], self.column_curve)
    }

    /// The area of a bar that has next to no force.
    pub fn least(&self, length: f64) -> f64 {
        self.gyration.area(length / self.slenderness[0])[0].max(self.smallest)
    }

    /// About half the width of a section of this area, as for a pipe whose wall is a thirtieth of its diameter.
    pub fn radius(area: f64) -> f64 {
        0.5 * (30.0 * area / PI).sqrt()
    }
}

fn yielding(duty: Duty, sense: usize) -> Need {
    let mut need = Need { area: duty.forces[sense] / duty.stresses[sense], ..Need::default() };
    need.per_force[sense] = duty.stresses[sense].recip();
    need
}

/// The compressions for which a layout's bars are given the strength of a real section.
#[derive(Clone, Debug)]
pub struct Struts {
    pub tubes: Tubes,
    /// Between two nodes, the lower first.
    pub forces: FxHashMap<[usize; 2], f64>,
    /// For any other bar.
    pub typical_force: f64,
}

impl Struts {
    /// The stress in the lightest section that carries a bar's compression.
    pub fn stress(&self, pair: [usize; 2], length: f64, stresses: [f64; 2], elastic_modulus: f64) -> f64 {
        let force = self.forces.get(&pair).copied().unwrap_or(self.typical_force);
        force / self.tubes.strut(Duty { forces: [0.0, force], stresses, length, elastic_modulus }).area
    }
}
