//! A row is one limit at one place. All are valued; only those that matter are differentiated.

use rustc_hash::FxHashSet;

use super::capacity::Demand;
use crate::error::{Error, Result};
use crate::sensitivity::{Probe, Total, Value};

/// A row holds if its utilisation passes 1 by no more than this.
pub const FEASIBLE: f64 = 1e-6;
/// Below this utilisation a row is linear, since a force near zero has no useful logarithm.
const LINEAR_BELOW: f64 = 0.3;

/// Names the same row in every design: its limit, then three numbers of the limit's own choosing.
pub type Key = [u32; 4];

/// Where a row applies, and how it behaves.
#[derive(Clone, Copy, Debug, Default)]
pub struct About {
    pub member: Option<usize>,
    pub node: Option<usize>,
    pub load: Option<usize>,
    /// What it asks of its member alone.
    pub demand: Option<Demand>,
    /// The stress that it reads, and in which sense. Such rows are many, and are sifted before any is differentiated.
    pub stress: Option<(Probe, f64)>,
    /// The total that it caps.
    pub total: Option<Total>,
    /// It is linear in the variables, or may pass through zero, so its logarithm is no help.
    pub linear: bool,
    /// It comes and goes with the sign of a force.
    pub abrupt: bool,
    /// It has no smooth identity from one design to the next, and this row of its limit does.
    pub stand_in: Option<[usize; 3]>,
    /// It only leads the descent, and holds wherever its limit's other rows do.
    pub guide: bool,
    /// A descent sees it as a factor on the load, and it grows as this power of that.
    pub steepness: Option<f64>,
}

#[derive(Clone, Debug)]
pub struct Row {
    pub key: Key,
    pub about: About,
    /// Demand over capacity.
    pub utilization: f64,
    /// [`Row::excess`] with its partial derivatives, if they were wanted.
    pub excess: Option<Value>,
}

impl Row {
    pub fn limit(&self) -> usize {
        self.key[0] as usize
    }

    /// The measure that the descent keeps below 0. As a logarithm it is nearly linear in the logarithms
    /// of the sizes.
    pub fn excess(&self) -> f64 {
        excess(self.utilization, self.about.linear).0
    }

    /// Gives it derivatives, from those of its utilisation.
    pub fn differentiate(&mut self, utilization: Value) {
        let (level, slope) = excess(self.utilization, self.about.linear);
        self.excess = Some(utilization.chain(level, slope));
    }

    /// The key under which its curvature is learnt.
    pub fn smooth_key(&self) -> Key {
        self.about.stand_in.map_or(self.key, |place| key(self.limit(), place))
    }
}

fn excess(utilization: f64, linear: bool) -> (f64, f64) {
    match utilization {
        u if linear => (u - 1.0, 1.0),
        u if u < LINEAR_BELOW => (LINEAR_BELOW.ln() + u / LINEAR_BELOW - 1.0, LINEAR_BELOW.recip()),
        u => (u.ln(), u.recip()),
    }
}

fn key(limit: usize, [a, b, c]: [usize; 3]) -> Key {
    [limit, a, b, c].map(|part| part as u32)
}

/// Which rows to differentiate.
#[derive(Clone, Debug, Default)]
pub struct Wanted {
    /// Those whose utilisation is above this.
    pub above: f64,
    /// And these.
    pub keys: FxHashSet<Key>,
    /// Abrupt rows that count whether or not they apply.
    pub insisted: FxHashSet<Key>,
    /// Members that must stay in tension, and so need not be as stout as struts.
    pub ties: FxHashSet<usize>,
    /// The slenderness over which a step in a code's curve is spread.
    pub ramp: f64,
    /// The collapse mechanisms that have rows, beside the one that governs.
    pub mechanisms: super::plastic::Mechanisms,
}

impl Wanted {
    /// Values alone, exactly as the limits state them.
    pub fn nothing() -> Self {
        Self { above: f64::INFINITY, ..Self::default() }
    }

    pub fn gradients(&self) -> bool {
        self.above.is_finite()
    }

    pub fn has(&self, row: &Row) -> bool {
        self.gradients() && (row.utilization > self.above || row.about.linear || self.keys.contains(&row.key))
    }
}

/// The rows of one design, as they are collected.
pub struct Rows<'a> {
    pub wanted: &'a Wanted,
    /// The limit that is being expanded.
    pub limit: usize,
    pub found: Vec<Row>,
}

impl Rows<'_> {
    /// Adds the row at a `place` of the present limit. `value` gives the utilisation with its derivatives.
    pub fn add(
        &mut self,
        place: [usize; 3],
        about: About,
        utilization: f64,
        value: impl FnOnce() -> Result<Value>,
    ) -> Result<()> {
        if !utilization.is_finite() {
            return Err(Error::unsolvable(
                "OVERFLOW",
                "a limit's utilisation overflows; look for numbers of extreme size",
            ));
        }
        let mut row = Row { key: key(self.limit, place), about, utilization, excess: None };
        let wanted = self.wanted.has(&row);
        if wanted && about.stress.is_none() {
            row.differentiate(value()?);
        }
        if wanted || utilization > 0.0 {
            self.found.push(row);
        }
        Ok(())
    }

    /// Whether an abrupt row counts even though it does not apply.
    pub fn insists(&self, place: [usize; 3]) -> bool {
        self.wanted.insisted.contains(&key(self.limit, place))
    }
}
