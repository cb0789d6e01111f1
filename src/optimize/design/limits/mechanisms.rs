//! Constraints on the plastic collapse factor, by cutting planes.
//!
//! The collapse factor is the least of many, one for each mechanism, and at the best design several tie. So every
//! mechanism that a descent meets stays as a constraint, and before a step is taken it is searched for others.

use std::rc::Rc;

use crate::error::Result;
use crate::model::LoadIndex;
use crate::optimize::design::constraints::{
    Behaviour, Constraint, Constraints, CuttingPlane, Key, LimitIndex, Site,
};
use crate::optimize::design::evaluation::Evaluation;
use crate::sensitivity::Mechanism;

/// A mechanism whose displacements misfit the present shape by more than this bounds its collapse no longer.
const STALE: f64 = 0.02;

/// The upper bound that one mechanism puts on the collapse factor.
struct MechanismCut {
    mechanism: Mechanism,
    limit: LimitIndex,
    min: f64,
}

impl CuttingPlane for MechanismCut {
    fn key(&self) -> Key {
        let Mechanism { load, name, .. } = self.mechanism;
        Key { limit: self.limit, load: Some(LoadIndex(load)), site: Site::Mechanism { name } }
    }

    fn constrain(&self, design: &Evaluation, constraints: &mut Constraints) -> Result<()> {
        let Some(collapsing) = design.context.collapsing(self.mechanism.load)? else { return Ok(()) };
        let Some(appraisal) =
            collapsing.appraise(&self.mechanism).filter(|appraisal| appraisal.misfit < STALE)
        else {
            return Ok(());
        };
        let behaviour = Behaviour { is_guide: true, follows_strength: true, ..Behaviour::default() };
        constraints.add(Constraint::new(self.key(), self.min / appraisal.factor).behaving(behaviour), || {
            Ok(collapsing.factor_of(&design.context, &appraisal)?.power(-1.0).times(self.min))
        })
    }
}

/// Keeps a load's collapse factor above `min`. A limit for which that is only `implied` has no such constraint
/// unless it fails or leads the SQP.
pub fn constrain(
    design: &Evaluation,
    constraints: &mut Constraints,
    load: LoadIndex,
    min: f64,
    implied: bool,
) -> Result<()> {
    let Some(collapsing) = design.context.collapsing(load.0)? else { return Ok(()) };
    let leads = constraints.active.has_gradients() && strictest(design, load) == Some(constraints.limit);
    let own = MechanismCut { mechanism: collapsing.mechanism(), limit: constraints.limit, min };
    let utilization = min / collapsing.collapse.factor;
    let is_guide = implied && utilization <= 1.0;

    if leads || !is_guide {
        let behaviour = Behaviour { is_guide, follows_strength: true, ..Behaviour::default() };
        constraints.add(Constraint::new(own.key(), utilization).behaving(behaviour), || {
            Ok(collapsing.factor(&design.context)?.power(-1.0).times(min))
        })?;
    }
    if leads {
        constraints.offer_cut(Rc::new(own));
        constraints.add_kept_cuts(design, load)?;
    }
    Ok(())
}

/// The mechanisms that would govern after a change of the variables, under the loads for which `limit` is strictest.
pub fn foresee(design: &Evaluation, limit: LimitIndex, change: &[f64]) -> Result<Vec<Rc<dyn CuttingPlane>>> {
    let (scope, mut cuts) = (&design.scopes[limit.0], Vec::<Rc<dyn CuttingPlane>>::new());
    let Some(min) = scope.collapse_factor else { return Ok(cuts) };
    for &load in &scope.loads {
        if strictest(design, load) == Some(limit)
            && let Some(collapsing) = design.context.collapsing(load.0)?
            && let Some(mechanism) = collapsing.foreseen(&design.context, change, design.structure.control)?
        {
            cuts.push(Rc::new(MechanismCut { mechanism, limit, min }));
        }
    }
    Ok(cuts)
}

/// The first limit that needs the greatest collapse factor under a load. It alone keeps that load's mechanisms.
fn strictest(design: &Evaluation, load: LoadIndex) -> Option<LimitIndex> {
    let (mut strictest, mut greatest) = (None, 0.0);
    for (limit, scope) in design.scopes.iter().enumerate() {
        if let Some(factor) = scope.collapse_factor
            && factor > greatest
            && scope.loads.contains(&load)
        {
            (strictest, greatest) = (Some(LimitIndex(limit)), factor);
        }
    }
    strictest
}
