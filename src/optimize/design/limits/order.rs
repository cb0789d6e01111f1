//! The response under a load, for a limit that may ask for it to second order.
//!
//! A design that buckles has no second-order state. It then fails by its buckling factor, so that the SQP finds its
//! way back, and that factor guides the rest of the descent.

use std::rc::Rc;

use super::eigenvalues::constrain_buckling;
use crate::analysis::Response;
use crate::error::Result;
use crate::model::LoadIndex;
use crate::optimize::design::constraints::{Behaviour, Constraint, Constraints, CuttingPlane, Key, Site};
use crate::optimize::design::evaluation::Evaluation;
use crate::optimize::design::member_check::Order;

/// The utilisation of a design that has only just buckled. It is above that of stable designs that a step would aim
/// at, so that the merit function never prefers it to them.
const BUCKLED: f64 = 20.0;
/// Where nothing bends a member, its second-order response gives no sign of buckling. The SQP then stops this clear.
const CLEAR_OF_BUCKLING: f64 = 1.005;

/// The constraint that a design fails by having no second-order state under a load with this linear buckling factor.
pub fn buckled(key: Key, factor: f64) -> Constraint {
    let behaviour = Behaviour { buckling_factor: Some(factor), ..Behaviour::default() };
    Constraint::new(key, BUCKLED / factor.min(1.0)).behaving(behaviour)
}

/// The response, with the order that it has: the first, if the design has buckled.
pub fn response<'m>(
    design: &Evaluation<'_, 'm>,
    constraints: &mut Constraints,
    load: LoadIndex,
    order: Order,
) -> Result<(Response<'m>, Order)> {
    if order == Order::First {
        return Ok((design.structure.response(load.0)?, order));
    }
    let error = match design.structure.second_order_response(load.0) {
        Ok(response) => {
            constraints.add_kept_cuts(design, load)?;
            return Ok((response, order));
        }
        Err(error) if error.reason == "ABOVE_BUCKLING" => error,
        Err(error) => return Err(error),
    };

    // Axial forces that grow may leave no stable state even below linear buckling.
    let buckling = design.structure.buckling(load.0, 1)?;
    let Some(&factor) = buckling.factors.first() else { return Err(error) };
    let constraint = buckled(constraints.key(load, Site::Whole { part: 0 }), factor);
    let Constraint { key, utilization, .. } = constraint;
    constraints.add(constraint, || {
        Ok(design.context.buckling_entry(load.0, &buckling, 0, 0)?.chain(utilization, -utilization / factor))
    })?;
    if constraints.active.has_gradients() {
        constraints.offer_cut(Rc::new(StaysStable { key, load }));
        constrain_buckling(design, constraints, load, CLEAR_OF_BUCKLING, true)?;
    }
    Ok((design.structure.response(load.0)?, Order::First))
}

/// Guides a descent that has met buckling under a load.
struct StaysStable {
    key: Key,
    load: LoadIndex,
}

impl CuttingPlane for StaysStable {
    fn key(&self) -> Key {
        self.key
    }

    fn constrain(&self, design: &Evaluation, constraints: &mut Constraints) -> Result<()> {
        constrain_buckling(design, constraints, self.load, CLEAR_OF_BUCKLING, true)
    }
}
