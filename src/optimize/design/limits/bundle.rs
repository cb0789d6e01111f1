//! Cutting planes for a utilisation that is the greatest of several which cannot be listed, as in a bundle method.
//!
//! Each design's linearisation is kept. In a later design it is lowered, by its error and its distance, to below the true
//! utilisation. So it cuts off no feasible design, and nearby it shows the step a mode that is about to take over.

use std::hash::BuildHasher;
use std::rc::Rc;

use rustc_hash::FxBuildHasher;

use crate::error::Result;
use crate::optimize::design::constraints::{Behaviour, Constraint, Constraints, CuttingPlane, Key, Site};
use crate::optimize::design::evaluation::Evaluation;
use crate::sensitivity::Value;

/// A linearisation is lowered by at least this times the square of the greatest change of a logarithm since,
/// as if the utilisation had a curvature of 1.
const LOCALITY: f64 = 0.5;

/// Adds a constraint, and the linearisations of it that the descent has kept.
pub fn constrain(
    design: &Evaluation,
    constraints: &mut Constraints,
    constraint: Constraint,
    utilization: Value,
) -> Result<()> {
    let (of, log_utilization) = (constraint.key, utilization.value.ln());
    constraints.add(constraint, || Ok(utilization.clone()))?;
    let (Some(load), true) = (of.load, constraints.active.has_gradients()) else { return Ok(()) };

    let gradient = design.context.weighted([(utilization.value.recip(), &utilization)])?;
    if gradient.iter().any(|&slope| slope != 0.0) {
        let values = design.point.values.clone();
        let name = FxBuildHasher.hash_one(values.iter().map(|value| value.to_bits()).collect::<Vec<_>>());
        let key = Key { site: Site::Linearisation { name }, ..of };
        constraints.offer_cut(Rc::new(Linearisation { key, of, values, log_utilization, gradient }));
    }
    constraints.add_kept_cuts(design, load)
}

/// The logarithm of a utilisation at one design, as a linear function of the sizes' logarithms and the other variables.
struct Linearisation {
    key: Key,
    /// The constraint that it stands for.
    of: Key,
    values: Vec<f64>,
    log_utilization: f64,
    gradient: Vec<f64>,
}

impl CuttingPlane for Linearisation {
    fn key(&self) -> Key {
        self.key
    }

    fn constrain(&self, design: &Evaluation, constraints: &mut Constraints) -> Result<()> {
        let Some(truth) = constraints.utilization_of(&self.of) else { return Ok(()) };
        let (mut predicted, mut distance) = (Value::constant(self.log_utilization), 0.0f64);
        for (variable, (&then, &slope)) in self.values.iter().zip(&self.gradient).enumerate() {
            let (now, [low, high]) = (design.point.values[variable], design.space.bounds[variable]);
            if design.space.sets_section(variable) {
                predicted.value += slope * then * (now / then).ln();
                predicted.vary(variable, slope * then / now);
                distance = distance.max((now / then).ln().abs());
            } else if high > low {
                predicted.value += slope * (now - then);
                predicted.vary(variable, slope);
                distance = distance.max((now - then).abs() / (high - low));
            }
        }

        let lowering = (truth.ln() - predicted.value).abs().max(LOCALITY * distance * distance);
        let utilization = truth * (-lowering).exp();
        let behaviour = Behaviour { is_guide: true, follows_strength: true, ..Behaviour::default() };
        constraints.add(Constraint::new(self.key, utilization).behaving(behaviour), || {
            Ok(predicted.chain(utilization, utilization))
        })
    }
}
