//! How the members' shares of a panel change as a shape variable moves nodes.
//!
//! The shares are exact, but the pattern of their boundaries changes at the symmetric layouts that are usual. So their
//! derivatives are central differences of the geometry alone, which there give the mean of the two one-sided values.

use crate::control::Control;
use crate::error::Result;
use crate::fem::TributaryRate;
use crate::model::{Distribution, Model, Outline, Vec3};

/// The step as a fraction of the panel's size. Truncation and rounding then each cost about 1e-10.
const STEP: f64 = 1e-5;

/// For each carrier whose load changes, the two sides of the difference. `velocity` gives each node's motion.
pub fn tributary_rates(
    model: &Model,
    index: usize,
    velocity: impl Fn(usize) -> Vec3,
    control: &Control,
) -> Result<Vec<(usize, [TributaryRate; 2])>> {
    let panel = &model.panels[index];
    let (origin, drift) = (model.nodes[panel.nodes[0]].position, velocity(panel.nodes[0]));
    let fastest = model.panel_nodes(panel).map(|node| (velocity(node) - drift).norm()).fold(0.0, f64::max);
    if fastest == 0.0 {
        return Ok(vec![]);
    }

    // Share the panel out a step to either side.
    let step = STEP * panel.distribution.area.sqrt() / fastest;
    let mut sides = vec![];
    for step in [step, -step] {
        let moved = |node: usize| model.nodes[node].position - origin + step * (velocity(node) - drift);
        let corners: Vec<Vec3> = panel.nodes.iter().map(|&node| moved(node)).collect();
        let carriers: Vec<_> =
            panel.carriers.iter().map(|&member| model.members[member].nodes.map(moved)).collect();
        let Some(outline) = Outline::new(&corners) else { return Ok(vec![]) };
        sides.push((0.5 / step, Distribution::new(&outline, &carriers, panel.span, control)?));
    }

    let has_tilted = (sides[0].1.normal - sides[1].1.normal).norm() > 1e-15;
    let mut rates = vec![];
    for (place, &member) in panel.carriers.iter().enumerate() {
        let [ahead, behind] = [&sides[0], &sides[1]].map(|(weight, side)| TributaryRate {
            panel: index,
            normal: side.normal,
            tributary: side.tributaries[place].clone(),
            weight: *weight,
        });
        if has_tilted || !ahead.tributary.matches(&behind.tributary) {
            rates.push((member, [ahead, behind]));
        }
    }
    Ok(rates)
}
