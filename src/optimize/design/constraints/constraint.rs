//! One constraint: its value, where it comes from, and how the SQP should treat it.

use std::sync::Arc;

use super::key::{Key, Site};
use super::matrix::MatrixInequality;
use crate::model::{LoadIndex, MemberIndex, NodeIndex};
use crate::optimize::design::member_check::Demand;
use crate::sensitivity::{Total, Value};

/// A constraint holds if its utilisation passes 1 by no more than this.
pub const FEASIBLE: f64 = 1e-6;
/// Below this utilisation the excess is linear, since a force near zero has no useful logarithm.
const LINEAR_BELOW: f64 = 0.3;

/// What is reported where a constraint governs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Origin {
    pub member: Option<MemberIndex>,
    pub node: Option<NodeIndex>,
    pub load: Option<LoadIndex>,
}

/// The default suits a smooth utilisation that follows powers of the sizes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Behaviour {
    /// It is linear in the variables, or may pass through zero, so its logarithm is no help.
    pub is_linear: bool,
    /// It comes and goes with the sign of a force.
    pub is_conditional: bool,
    /// It only leads the SQP, and holds wherever its limit's other constraints do.
    pub is_guide: bool,
    /// It bounds a load factor that grows in proportion when every size does.
    pub follows_strength: bool,
    /// It has no smooth identity from one design to the next, and curvature is learnt from this one instead.
    pub smooth_proxy: Option<Site>,
    /// The SQP sees it as a load factor, and the limited response grows as this power of that.
    pub steepness: Option<f64>,
    /// The buckling factor of a load that has no second-order state, for which it stands.
    pub buckling_factor: Option<f64>,
    /// The total that it caps.
    pub total: Option<Total>,
}

#[derive(Clone)]
pub struct Constraint {
    pub key: Key,
    pub origin: Origin,
    pub behaviour: Behaviour,
    /// What it asks of its member alone, if it is a member check.
    pub demand: Option<Demand>,
    /// Demand over capacity.
    pub utilization: f64,
    /// Whether it is in the active set, and so has `linearised`.
    pub is_active: bool,
    /// [`Constraint::excess`] with its partial derivatives.
    pub linearised: Value,
    /// If it is the worst of several modes that may mix, the inequality that a step must keep in its place.
    pub matrix: Option<Arc<MatrixInequality>>,
}

impl Constraint {
    /// A constraint whose origin is the load, and the member or node, of its key.
    pub fn new(key: Key, utilization: f64) -> Self {
        let (member, node) = match key.site {
            Site::Member { member, .. }
            | Site::Span { member, .. }
            | Site::Fibre { member, .. }
            | Site::YieldCheck { member, .. }
            | Site::Stack { upper: member, .. }
            | Site::AlongMember { member, .. } => (Some(member), None),
            Site::Node { node, .. } => (None, Some(node)),
            _ => (None, None),
        };
        Self {
            key,
            origin: Origin { member, node, load: key.load },
            behaviour: Behaviour::default(),
            demand: None,
            utilization,
            is_active: false,
            linearised: Value::default(),
            matrix: None,
        }
    }

    #[must_use]
    pub fn behaving(self, behaviour: Behaviour) -> Self {
        Self { behaviour, ..self }
    }

    /// The measure that the SQP keeps below 0. As a logarithm it is nearly linear in the logarithms of the sizes.
    pub fn excess(&self) -> f64 {
        self.excess_and_slope().0
    }

    /// Makes it active, given its utilisation with derivatives.
    pub fn activate(&mut self, utilization: Value) {
        let (excess, slope) = self.excess_and_slope();
        self.linearised = utilization.chain(excess, slope);
        self.is_active = true;
    }

    /// Multiplies its utilisation by `factor`, and the derivatives of its excess by `share`.
    pub fn scale(&mut self, factor: f64, share: f64) {
        self.utilization *= factor;
        self.linearised = std::mem::take(&mut self.linearised).chain(self.excess(), share);
    }

    /// The key under which its curvature is learnt.
    pub fn smooth_key(&self) -> Key {
        Key { site: self.behaviour.smooth_proxy.unwrap_or(self.key.site), ..self.key }
    }

    fn excess_and_slope(&self) -> (f64, f64) {
        match self.utilization {
            u if self.behaviour.is_linear => (u - 1.0, 1.0),
            u if u < LINEAR_BELOW => (LINEAR_BELOW.ln() + u / LINEAR_BELOW - 1.0, LINEAR_BELOW.recip()),
            u => (u.ln(), u.recip()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::key::LimitIndex;
    use super::*;
    use crate::fem::testing::assert_near;

    fn excess(utilization: f64) -> (f64, f64) {
        let key = Key { limit: LimitIndex(0), load: None, site: Site::Whole { part: 0 } };
        Constraint::new(key, utilization).excess_and_slope()
    }

    #[test]
    fn the_excess_is_smooth_and_finite_down_to_no_load() {
        assert_eq!(excess(1.0), (0.0, 1.0));
        assert!(excess(0.0).0.is_finite());
        for at in [0.1, LINEAR_BELOW, 2.0] {
            assert_near((excess(at + 1e-7).0 - excess(at - 1e-7).0) / 2e-7, excess(at).1, 1e-6);
        }
    }
}
