//! The limit on the first critical factor of the nonlinear path, and so on snap-through.

use super::bundle;
use super::input::{Input, LoadKind};
use super::limit::Limit;
use crate::analysis::PathEnd;
use crate::error::{Result, Warning};
use crate::model::LoadIndex;
use crate::optimize::design::constraints::{Behaviour, Constraint, Constraints, Site};
use crate::optimize::design::evaluation::Evaluation;
use crate::optimize::design::scope::{Effort, Scope};

/// A path is followed to this many times the bound, from beyond which one step could not bring its critical point down.
const REACH: f64 = 4.0;

struct Critical {
    loads: Vec<LoadIndex>,
    min: f64,
}

pub fn read<'a>(input: &mut impl Input<'a>, loads: &[String], min: f64) -> Box<dyn Limit> {
    Box::new(Critical { loads: input.loads(LoadKind::Static, loads), min: input.positive("min", min) })
}

impl Limit for Critical {
    fn constrain(&self, design: &Evaluation, constraints: &mut Constraints) -> Result<()> {
        for &load in &self.loads {
            let critical = design.context.critical_factor(load.0, Some(REACH * self.min))?;
            let value = critical.value.power(-1.0).times(self.min);
            let constraint = Constraint::new(constraints.key(load, Site::Whole { part: 0 }), value.value);
            // The factor jumps where a limit point appears, but not if every size grows alike.
            let behaviour =
                Behaviour { follows_strength: true, steepness: Some(1.0), ..Behaviour::default() };
            bundle::constrain(design, constraints, constraint.behaving(behaviour), value)?;
        }
        Ok(())
    }

    fn scope(&self) -> Scope {
        Scope {
            loads: self.loads.clone(),
            effort: Effort::Heavy,
            stability_factor: Some(self.min),
            follows_path: self.min >= 1.0,
            ..Scope::default()
        }
    }

    fn review(&self, design: &Evaluation) -> Result<()> {
        for &LoadIndex(load) in &self.loads {
            let critical = design.context.critical_factor(load, Some(REACH * self.min))?;
            let finding = match critical.end {
                PathEnd::Critical if critical.imperfect || critical.coincident > 1 => (
                    "IMPERFECTION_SENSITIVE",
                    "at a bifurcation or at several critical points together. That holds for the perfect geometry, and \
                     imperfections can lower it steeply; model them, or allow for them in the limit's min"
                        .to_owned(),
                ),
                PathEnd::Abandoned(reason) => {
                    ("NO_CRITICAL_POINT", format!("because {reason}. The critical limit takes that for the critical factor"))
                }
                _ => continue,
            };
            let (id, factor) = (&design.structure.model.loads[load].id, critical.value.value);
            let message = format!("the path of load {id} ends at a factor of {factor:.3}, {}", finding.1);
            design.structure.warn(Warning::new(finding.0, message));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fem::testing::{AREA, MODULUS, assert_near};
    use crate::optimize::design::testing::{Bench, LOAD, gable};

    #[test]
    fn a_shallow_gable_snaps_at_the_von_mises_load() {
        let mut model = gable();
        model.nodes[2].position.z = 0.08;
        let limit_load = 2.0 * MODULUS * AREA * 0.02f64.powi(3) / (3.0 * 3f64.sqrt());
        let bench = Bench::new(model, Critical { loads: vec![LOAD], min: 0.004 });
        assert_near(bench.utilization(), 0.004 * 0.6 / limit_load, 1e-3);
        bench.assert_gradients(1e-3);
    }
}
