//! Constraints on eigenvalues, which may be repeated.
//!
//! Eigenvalues that are near each other are those of one small matrix, and the limit is that the whole matrix lies
//! above or below the bound. Each Rayleigh quotient of it is a constraint, so the step sees the modes mix.

use std::collections::hash_map::Entry;
use std::f64::consts::PI;
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::error::Result;
use crate::model::LoadIndex;
use crate::optimize::design::constraints::{Behaviour, Constraint, Constraints, Site};
use crate::optimize::design::evaluation::Evaluation;
use crate::optimize::design::member_check::Sense;
use crate::sensitivity::Value;

/// A mode this many times above the bound, or above the first mode that it applies to, is out of one step's reach.
const OUT_OF_REACH: f64 = 1.2;
/// No more modes than this are followed beyond that first, for the cost of their gradients.
const MOST_FOLLOWED: usize = 48;
/// Eigenvalues within this share of each other may mix in one step.
const CLUSTERED: f64 = 0.05;
/// The directions in which the mixing of two modes is bounded: a polygon within 8% of the circle.
const TURNS: u8 = 8;
/// Each mode mixes with this many of those above it.
const PARTNERS: usize = 3;
/// Buckling modes that are always found. They set the mesh, and so the value.
pub const FIRST_BUCKLING_MODES: usize = 4;

/// One side of a limit on some eigenvalues.
pub struct EigenvalueBound<'a> {
    pub values: &'a [f64],
    pub modes: Range<usize>,
    /// The utilisation is (eigenvalue / level) to this power, which is negative for a lower bound.
    pub level: f64,
    pub power: f64,
    pub load: Option<LoadIndex>,
    pub is_guide: bool,
    /// An entry of the eigenvalues' matrix.
    pub entry: &'a dyn Fn(usize, usize) -> Result<Value>,
}

/// An entry of that matrix, with its weight in a Rayleigh quotient.
struct Term {
    modes: (usize, usize),
    weight: f64,
}

impl EigenvalueBound<'_> {
    pub fn constrain(&self, constraints: &mut Constraints) -> Result<()> {
        let mut first = self.modes.start;
        for cluster in self.values[self.modes.clone()].chunk_by(|low, high| *high < low * (1.0 + CLUSTERED)) {
            self.constrain_cluster(constraints, first..first + cluster.len())?;
            first += cluster.len();
        }
        Ok(())
    }

    fn constrain_cluster(&self, constraints: &mut Constraints, cluster: Range<usize>) -> Result<()> {
        let bound = if self.power < 0.0 { Sense::Negative } else { Sense::Positive };
        let mut entries = FxHashMap::default();
        let mut add = |site: Site, smooth_proxy: Option<Site>, terms: &[Term]| {
            let diagonal = terms.iter().filter(|term| term.modes.0 == term.modes.1);
            let quotient: f64 = diagonal.map(|term| term.weight * self.values[term.modes.0]).sum();
            let constraint =
                Constraint::new(constraints.key(self.load, site), (quotient / self.level).powf(self.power));
            let behaviour = Behaviour { smooth_proxy, is_guide: self.is_guide, ..Behaviour::default() };
            constraints.add(constraint.behaving(behaviour), || {
                let mut sum = Value::default();
                for &Term { modes, weight } in terms {
                    let entry = match entries.entry(modes) {
                        Entry::Occupied(known) => known.into_mut(),
                        Entry::Vacant(slot) => slot.insert((self.entry)(modes.0, modes.1)?),
                    };
                    sum.add(weight, entry);
                }
                Ok(sum.times(self.level.recip()).power(self.power))
            })
        };
        let term = |i: usize, j: usize, weight: f64| Term { modes: (i, j), weight };

        // The mean is smooth however the modes mix, so curvature is learnt from it.
        let mean = Site::Cluster { bound, first: cluster.start, count: cluster.len() };
        let share = (cluster.len() as f64).recip();
        add(mean, None, &cluster.clone().map(|mode| term(mode, mode, share)).collect::<Vec<_>>())?;
        if cluster.len() == 1 {
            return Ok(());
        }

        // Each mode alone, and turned towards each partner. A quarter turn is the partner alone.
        for mode in cluster.clone() {
            add(Site::Mode { bound, mode, partner: mode, turn: 0 }, Some(mean), &[term(mode, mode, 1.0)])?;
            for partner in mode + 1..cluster.end.min(mode + 1 + PARTNERS) {
                for turn in (1..TURNS).filter(|turn| 2 * turn != TURNS) {
                    let (sin, cos) = (PI * f64::from(turn) / f64::from(TURNS)).sin_cos();
                    let terms = [
                        term(mode, mode, cos * cos),
                        term(partner, partner, sin * sin),
                        term(mode, partner, 2.0 * sin * cos),
                    ];
                    add(Site::Mode { bound, mode, partner, turn }, Some(mean), &terms)?;
                }
            }
        }
        Ok(())
    }
}

/// Finds more and more modes, from `count` on, until those after `first` that could reach a lower bound in one step
/// are known.
pub fn follow<R>(
    design: &Evaluation,
    first: usize,
    mut count: usize,
    level: f64,
    find: impl Fn(usize) -> Result<R>,
    values: impl Fn(&R) -> &[f64],
) -> Result<R> {
    let most = (first + MOST_FOLLOWED).min(design.structure.control.budget.modes / 2).max(first + 1);
    loop {
        let found = find(count.min(most))?;
        let known = values(&found);
        if known.len() < count
            || count >= most
            || known[known.len() - 1] > OUT_OF_REACH * level.min(known[first])
        {
            return Ok(found);
        }
        count *= 4;
    }
}

/// Keeps a load's linear buckling factors above `min`.
pub fn constrain_buckling(
    design: &Evaluation,
    constraints: &mut Constraints,
    load: LoadIndex,
    min: f64,
    is_guide: bool,
) -> Result<()> {
    // Further modes only lead the step, and use the first ones' mesh.
    let first = design.structure.buckling(load.0, FIRST_BUCKLING_MODES)?;
    let segments: Vec<usize> =
        (0..first.mesh.formulations.len()).map(|member| first.mesh.segment_count(member)).collect();
    let leads = constraints.active.has_gradients();
    let find = |count| match leads && count > FIRST_BUCKLING_MODES {
        true => design.structure.buckling_of(load.0, count, &segments).map(Arc::new),
        false => Ok(first.clone()),
    };
    let found = follow(design, 0, FIRST_BUCKLING_MODES, min, find, |found| &found.factors)?;

    let entry = &|i, j| design.context.buckling_entry(load.0, &found, i, j);
    let values = &found.factors[..];
    EigenvalueBound {
        values,
        modes: 0..values.len(),
        level: min,
        power: -1.0,
        load: Some(load),
        is_guide,
        entry,
    }
    .constrain(constraints)
}
