//! The rows of the limits on frequencies and buckling factors.
//!
//! Eigenvalues that are near each other are those of one small matrix, and the limit is that the
//! whole matrix lies above or below the bound. Each Rayleigh quotient of it is a row, so the step
//! sees the modes mix, and a repeated eigenvalue does no harm.

use std::f64::consts::{PI, TAU};
use std::ops::Range;
use std::sync::Arc;

use super::analysis::Scene;
use super::rows::{About, Rows};
use crate::error::Result;
use crate::sensitivity::Value;

/// Modes are followed until one is this many times the bound, or the first that it applies to...
const CLEAR: f64 = 1.2;
/// ...or there are this many beyond that first.
const MOST_FOLLOWED: usize = 48;
/// Buckling modes that are always found.
const FIRST_BUCKLING: usize = 4;
/// Eigenvalues within this fraction of each other may mix in one step.
const NEAR: f64 = 0.05;
/// Directions in which the mixing of two modes is bounded.
const ANGLES: usize = 8;
/// Each mode mixes with this many of those above it.
const PARTNERS: usize = 3;

/// One side of a limit on some eigenvalues.
struct Bound<'a> {
    values: &'a [f64],
    modes: Range<usize>,
    /// The utilisation is (eigenvalue / level) to this power.
    level: f64,
    power: f64,
    load: Option<usize>,
    /// An entry of the eigenvalues' matrix.
    entry: &'a dyn Fn(usize, usize) -> Result<Value>,
}

impl Scene<'_, '_> {
    pub(super) fn frequency(&self, rows: &mut Rows, mode: usize, [min, max]: [f64; 2]) -> Result<()> {
        let [low, high] = [min, max].map(|frequency| (TAU * frequency).powi(2));
        // Limits on several modes share one analysis.
        let highest =
            self.problem.limits.iter().map(|limit| {
                if let super::LimitKind::Frequency { mode, .. } = limit.kind { mode } else { 0 }
            });
        let find = |count| self.context.elastic_modes(mode, count);
        let modes = self.follow(mode, highest.max().unwrap_or(0) + 3, low, find, |modes| &modes.values)?;
        let (values, entry) = (&modes.values[..], &|i, j| self.context.modal_entry(&modes, i, j));
        if min > 0.0 {
            Bound { values, modes: mode..values.len(), level: low, power: -0.5, load: None, entry }
                .expand(rows, 0)?;
        }
        if max.is_finite() {
            Bound { values, modes: modes.rigid..mode + 1, level: high, power: 0.5, load: None, entry }
                .expand(rows, 1)?;
        }
        Ok(())
    }

    pub(super) fn buckling(&self, rows: &mut Rows, load: usize, min: f64) -> Result<()> {
        // The first modes set the mesh, and so the value. Further ones only lead the step.
        let (first, leads) = (self.structure.buckling(load, FIRST_BUCKLING)?, rows.wanted.gradients());
        let segments: Vec<usize> =
            (0..first.mesh.formulations.len()).map(|member| first.mesh.segment_count(member)).collect();
        let find = |count| match leads && count > FIRST_BUCKLING {
            true => self.structure.buckling_of(load, count, &segments).map(Arc::new),
            false => Ok(first.clone()),
        };
        let found = self.follow(0, FIRST_BUCKLING, min, find, |found| &found.factors)?;
        let (values, entry) = (&found.factors[..], &|i, j| self.context.buckling_entry(load, &found, i, j));
        Bound { values, modes: 0..values.len(), level: min, power: -1.0, load: Some(load), entry }
            .expand(rows, load)
    }

    /// Finds more and more modes, until those that could reach a lower bound in one step are known.
    fn follow<R>(
        &self,
        first: usize,
        mut count: usize,
        level: f64,
        find: impl Fn(usize) -> Result<R>,
        values: impl Fn(&R) -> &[f64],
    ) -> Result<R> {
        let most = (first + MOST_FOLLOWED).min(self.structure.control.budget.modes / 2).max(first + 1);
        loop {
            let found = find(count.min(most))?;
            let known = values(&found);
            if known.len() < count
                || count >= most
                || known[known.len() - 1] > CLEAR * level.min(known[first])
            {
                return Ok(found);
            }
            count *= 4;
        }
    }
}

impl Bound<'_> {
    fn expand(&self, rows: &mut Rows, side: usize) -> Result<()> {
        let mut start = self.modes.start;
        for near in self.values[self.modes.clone()].chunk_by(|low, high| *high < low * (1.0 + NEAR)) {
            self.cluster(rows, side, start..start + near.len())?;
            start += near.len();
        }
        Ok(())
    }

    fn cluster(&self, rows: &mut Rows, side: usize, cluster: Range<usize>) -> Result<()> {
        let mut entries = rustc_hash::FxHashMap::default();
        let mut add = |place: [usize; 3], about: About, weights: &[(usize, usize, f64)]| {
            let quotient: f64 = weights
                .iter()
                .filter(|(i, j, _)| i == j)
                .map(|&(i, _, weight)| weight * self.values[i])
                .sum();
            rows.add(place, about, (quotient / self.level).powf(self.power), || {
                let mut sum = Value::default();
                for &(i, j, weight) in weights {
                    if let std::collections::hash_map::Entry::Vacant(slot) = entries.entry((i, j)) {
                        slot.insert((self.entry)(i, j)?);
                    }
                    sum.add(weight, &entries[&(i, j)]);
                }
                Ok(sum.times(self.level.recip()).power(self.power))
            })
        };
        // The mean is smooth however the modes mix, so curvature is learnt from it.
        let (mean, about) =
            ([side, cluster.start, cluster.len()], About { load: self.load, ..About::default() });
        add(
            mean,
            about,
            &cluster.clone().map(|i| (i, i, (cluster.len() as f64).recip())).collect::<Vec<_>>(),
        )?;
        let about = About { stand_in: Some(mean), ..about };
        for i in cluster.clone().filter(|_| cluster.len() > 1) {
            add([side, i, 0], about, &[(i, i, 1.0)])?;
            for (j, turn) in (i + 1..cluster.end.min(i + 1 + PARTNERS))
                .flat_map(|j| (1..ANGLES).map(move |turn| (j, turn)))
            {
                let (sin, cos) = (PI * turn as f64 / ANGLES as f64).sin_cos();
                if 2 * turn != ANGLES {
                    add(
                        [side, i, (j << 16) + turn],
                        about,
                        &[(i, i, cos * cos), (j, j, sin * sin), (i, j, 2.0 * sin * cos)],
                    )?;
                }
            }
        }
        Ok(())
    }
}
