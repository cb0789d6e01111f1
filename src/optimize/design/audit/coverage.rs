//! The loads under which a design is audited, and what its limits already do under each.

use std::collections::BTreeMap;

use crate::model::LoadIndex;
use crate::optimize::design::member_check::Order;
use crate::optimize::design::objective::Aim;
use crate::optimize::design::problem::Problem;

/// A figure must pass a bound by this share to be reported: more than the error of a mesh, so that a design that a
/// limit holds exactly at the bound is not.
pub const TOLERANCE: f64 = 1e-3;

#[derive(Clone, Copy, Debug)]
pub struct AuditedLoad {
    pub load: LoadIndex,
    /// Whether some limit rests on its first-order response.
    pub is_first_order: bool,
    /// Whether a code check rests on its second-order response.
    pub is_code_checked: bool,
    /// The factor up to which the design is meant to be stable under it: 1 or more.
    pub stability_factor: f64,
    /// Whether a limit has found its nonlinear path to be stable.
    pub is_path_stable: bool,
}

/// The loads that the limits or the objective name, or all if they name none.
pub fn audited_loads(problem: &Problem, is_feasible: bool) -> Vec<AuditedLoad> {
    let model = &problem.space.model;
    let bare = |load: LoadIndex| AuditedLoad {
        load,
        is_first_order: false,
        is_code_checked: false,
        stability_factor: 1.0,
        is_path_stable: false,
    };
    let mut audited = BTreeMap::new();
    for scope in &problem.scopes {
        for &load in &scope.loads {
            let entry = audited.entry(load).or_insert(bare(load));
            // A seismic peak is always linear.
            entry.is_first_order |=
                scope.order.is_some_and(|order| order == Order::First || !model.loads[load.0].is_static());
            entry.is_code_checked |= scope.order == Some(Order::Second) && !scope.code_checked.is_empty();
            entry.stability_factor = entry.stability_factor.max(scope.stability_factor.unwrap_or(1.0));
            entry.is_path_stable |= scope.follows_path && is_feasible;
        }
    }
    if let Aim::Compliance(loads) = &problem.objective.aim {
        for load in loads.iter().copied().map(LoadIndex) {
            audited.entry(load).or_insert(bare(load));
        }
    }

    if audited.is_empty() {
        return (0..model.loads.len()).map(LoadIndex).map(bare).collect();
    }
    audited.into_values().collect()
}
