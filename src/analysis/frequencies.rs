//! Integration over frequency, with the points crowded where a resonance needs them.

use std::f64::consts::{SQRT_2, TAU};

use crate::fem::gauss;
use crate::model::{Density, Hazard};

/// An expected peak counts ground motion up to this many hertz, as accelerographs do.
const HIGHEST_RECORDED: f64 = 25.0;

/// Circular frequencies with weights that hold the density, for integrals from `-top` to `top` of
/// even functions that peak at `resonances`, each a circular frequency with its damping ratio.
pub fn quadrature(
    density: &Density,
    resonances: impl Iterator<Item = (f64, f64)>,
    top: f64,
) -> Vec<(f64, f64)> {
    let (ground, mut edges) = match density {
        Density::KanaiTajimi { omega, damping, .. } => (Some((*omega, *damping)), vec![]),
        Density::Table(points) => (None, points.iter().map(|[omega, _]| *omega).collect()),
    };
    let mut poles: Vec<(f64, f64)> = resonances.chain(ground).collect();
    poles.sort_by(|a, b| a.0.total_cmp(&b.0));
    // An overdamped oscillator has a pole far below its frequency, and one far above.
    let spread = |&(_, damping): &(f64, f64)| (2.0 * damping).max(1.0);
    let lowest = poles.iter().map(|pole| pole.0 / spread(pole)).fold(f64::INFINITY, f64::min);
    let far = 8.0 * poles.iter().map(|pole| pole.0 * spread(pole)).fold(0.0, f64::max);
    let end = top.min(edges.last().copied().unwrap_or(far));

    // Each panel is a fraction of the distance to the nearest pole in the complex plane.
    let mut omega = 0.0;
    while omega < end {
        edges.push(omega);
        let distance = |&(centre, damping): &(f64, f64)| f64::hypot(omega - centre, damping * centre);
        omega += 0.2 * poles.iter().map(distance).fold(f64::hypot(omega, lowest) * SQRT_2, f64::min);
    }
    edges.retain(|&edge| edge < end);
    edges.push(end);
    edges.sort_by(f64::total_cmp);
    edges.dedup();
    let mut points: Vec<(f64, f64)> = edges.windows(2).flat_map(|pair| gauss([pair[0], pair[1]])).collect();
    if ground.is_some() && top > end {
        let tail = [[end / top, (1.0 + end / top) / 2.0], [(1.0 + end / top) / 2.0, 1.0]]
            .into_iter()
            .flat_map(gauss);
        points.extend(tail.map(|(inverse, weight)| (end / inverse, weight * end / (inverse * inverse))));
    }
    points.into_iter().map(|(omega, weight)| (omega, 2.0 * weight * density.at(omega))).collect()
}

/// The expected peak of the ground's acceleration, by Davenport's factor. `None` if the shaking has
/// too few cycles for that, or no power.
pub fn expected_peak(hazard: &Hazard) -> Option<f64> {
    const EULER_GAMMA: f64 = 0.577_215_664_901_532_9;
    let points = quadrature(&hazard.density, std::iter::empty(), TAU * HIGHEST_RECORDED);
    let deviations = [0, 2]
        .map(|power| points.iter().map(|(omega, weight)| weight * omega.powi(power)).sum::<f64>().sqrt());
    let factor = (2.0 * hazard.crossings(deviations, 0.0).ln()).sqrt();
    (factor >= 1.0).then(|| deviations[0] * (factor + EULER_GAMMA / factor))
}
