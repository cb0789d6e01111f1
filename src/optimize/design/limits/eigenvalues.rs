//! Constraints on eigenvalues, which may be repeated.
//!
//! Eigenvalues that are near each other are those of one small matrix, and the limit is that the whole matrix lies
//! above or below the bound. A step sees the modes mix either through that matrix, or through some of its Rayleigh
//! quotients as constraints.

use std::cell::OnceCell;
use std::collections::hash_map::Entry;
use std::f64::consts::PI;
use std::ops::Range;
use std::sync::Arc;

use faer::Mat;
use rustc_hash::FxHashMap;

use crate::analysis::Buckling;
use crate::error::Result;
use crate::model::LoadIndex;
use crate::optimize::design::constraints::{
    Behaviour, Constraint, Constraints, MatrixInequality, Mixing, Site,
};
use crate::optimize::design::evaluation::Evaluation;
use crate::optimize::design::member_check::Sense;
use crate::sensitivity::Value;

/// A mode this many times above the bound, or above the first mode that it applies to, is out of one step's reach.
const OUT_OF_REACH: f64 = 1.2;
/// A matrix inequality leaves out the modes that are this many times further from the bound than its worst.
const OUT_OF_MATRIX: f64 = 2.0;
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

/// What a matrix inequality needs to know of a set of modes.
pub trait ModalBasis {
    /// The gradients of some entries of the eigenvalues' matrix, a column for each.
    fn gradients(&self, places: &[(usize, usize)]) -> Result<Mat<f64>>;

    /// Some of the modes, and their duals.
    fn vectors(&self, modes: Range<usize>) -> [Mat<f64>; 2];
}

impl EigenvalueBound<'_> {
    /// Adds a constraint for each mode, and those of their mixing in pairs if that is asked for.
    pub fn constrain(&self, constraints: &mut Constraints) -> Result<()> {
        for cluster in self.clusters(constraints.active.mixing) {
            self.constrain_cluster(constraints, cluster)?;
        }
        Ok(())
    }

    /// The same, or else the matrix inequality if that is asked for.
    pub fn constrain_in(
        &self,
        design: &Evaluation,
        constraints: &mut Constraints,
        basis: &dyn ModalBasis,
    ) -> Result<()> {
        let Mixing::Matrix { modes: most } = constraints.active.mixing else {
            return self.constrain(constraints);
        };
        let Some(modes) = self.nearest_modes(most) else { return Ok(()) };
        let worst = if self.sense() == Sense::Negative { 0 } else { modes.len() - 1 };
        let key = constraints.key(self.load, Site::Spectrum { bound: self.sense() });
        let mut constraint = Constraint::new(key, self.utilization(self.values[modes.start + worst]))
            .behaving(Behaviour { is_guide: self.is_guide, ..Behaviour::default() });

        let mut utilization = Value::constant(constraint.utilization);
        if constraints.active.admits(&key, constraint.utilization) {
            let matrix = self.matrix(modes, basis)?;
            let of_logarithm = matrix.gradients.col_as_slice(worst * (worst + 3) / 2).to_vec();
            utilization.depend(constraint.utilization, &design.context.with_gradient(0.0, of_logarithm));
            constraint.matrix = Some(Arc::new(matrix));
        }
        constraints.add(constraint, || Ok(utilization))
    }

    fn sense(&self) -> Sense {
        if self.power < 0.0 { Sense::Negative } else { Sense::Positive }
    }

    fn utilization(&self, eigenvalue: f64) -> f64 {
        (eigenvalue / self.level).powf(self.power)
    }

    /// The runs of modes that are taken to mix.
    fn clusters(&self, mixing: Mixing) -> impl Iterator<Item = Range<usize>> {
        let mixes = move |low: &f64, high: &f64| mixing == Mixing::Pairs && *high < low * (1.0 + CLUSTERED);
        self.values[self.modes.clone()].chunk_by(mixes).scan(self.modes.start, |first, cluster| {
            *first += cluster.len();
            Some(*first - cluster.len()..*first)
        })
    }

    /// Up to `most` modes from the worst, if there is one.
    fn nearest_modes(&self, most: usize) -> Option<Range<usize>> {
        let (Range { start, end }, values) = (self.modes.clone(), &self.values[self.modes.clone()]);
        Some(if self.sense() == Sense::Negative {
            let furthest = values.first()? * OUT_OF_MATRIX;
            start..start + values.partition_point(|&value| value < furthest).clamp(1, most)
        } else {
            let furthest = values.last()? / OUT_OF_MATRIX;
            end - (values.len() - values.partition_point(|&value| value < furthest)).min(most)..end
        })
    }

    /// The logarithm of the eigenvalues' matrix over the level, times the power.
    fn matrix(&self, modes: Range<usize>, basis: &dyn ModalBasis) -> Result<MatrixInequality> {
        let places: Vec<_> =
            MatrixInequality::places(modes.len()).map(|(i, j)| (modes.start + i, modes.start + j)).collect();
        let mut gradients = basis.gradients(&places)?;
        for (entry, &(i, j)) in places.iter().enumerate() {
            let factor = self.power / (self.values[i] * self.values[j]).sqrt();
            for slope in gradients.col_as_slice_mut(entry) {
                *slope *= factor;
            }
        }
        let excesses = self.values[modes.clone()].iter().map(|&value| self.utilization(value).ln()).collect();
        let [vectors, duals] = basis.vectors(modes);
        Ok(MatrixInequality { excesses, gradients, vectors: Arc::new(vectors), duals })
    }

    /// The entries that [`Self::constrain`] is likely to ask for.
    fn places(&self, constraints: &Constraints) -> Vec<(usize, usize)> {
        let (mut places, active) = (vec![], constraints.active);
        for cluster in self.clusters(active.mixing) {
            let key = constraints.key(self.load, self.mean_of(&cluster));
            if cluster.clone().any(|mode| active.admits(&key, self.utilization(self.values[mode]))) {
                for mode in cluster.clone() {
                    places
                        .extend((mode..cluster.end.min(mode + 1 + PARTNERS)).map(|partner| (mode, partner)));
                }
            }
        }
        places
    }

    fn mean_of(&self, cluster: &Range<usize>) -> Site {
        Site::Cluster { bound: self.sense(), first: cluster.start, count: cluster.len() }
    }

    fn constrain_cluster(&self, constraints: &mut Constraints, cluster: Range<usize>) -> Result<()> {
        let bound = self.sense();
        let mut entries = FxHashMap::default();
        let mut add = |site: Site, smooth_proxy: Option<Site>, terms: &[Term]| {
            let diagonal = terms.iter().filter(|term| term.modes.0 == term.modes.1);
            let quotient: f64 = diagonal.map(|term| term.weight * self.values[term.modes.0]).sum();
            let constraint = Constraint::new(constraints.key(self.load, site), self.utilization(quotient));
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
        let mean = self.mean_of(&cluster);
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

/// The buckling modes of one load.
struct BucklingBasis<'a, 's, 'm> {
    design: &'a Evaluation<'s, 'm>,
    load: LoadIndex,
    found: &'a Buckling<'m>,
}

impl ModalBasis for BucklingBasis<'_, '_, '_> {
    fn gradients(&self, places: &[(usize, usize)]) -> Result<Mat<f64>> {
        self.design.context.buckling_gradients(self.load.0, self.found, places)
    }

    /// Orthonormal in the elastic stiffness.
    fn vectors(&self, modes: Range<usize>) -> [Mat<f64>; 2] {
        let Buckling { mesh, factors, vectors, .. } = self.found;
        let entry = |i, k| vectors[(i, modes.start + k)] / f64::sqrt(factors[modes.start + k]);
        let vectors = Mat::from_fn(mesh.order(), modes.len(), entry);
        let mut duals = Mat::zeros(mesh.order(), modes.len());
        for k in 0..modes.len() {
            duals.col_as_slice_mut(k).copy_from_slice(&mesh.resist(vectors.col_as_slice(k)));
        }
        [vectors, duals]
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
    let found = buckling_modes(design, constraints, load, min)?;
    let (values, basis) = (&found.factors[..], BucklingBasis { design, load, found: &found });
    let alone = &|i, j| design.context.buckling_entry(load.0, &found, i, j);
    let (modes, load) = (0..values.len(), Some(load));
    let bound = EigenvalueBound { values, modes, level: min, power: -1.0, load, is_guide, entry: alone };

    // The first entry that is asked for brings the others, from one pass over the elements.
    let (places, together) = (bound.places(constraints), OnceCell::new());
    let entry = &|i, j| {
        let Some(place) = places.iter().position(|&place| place == (i, j)) else { return alone(i, j) };
        let gradients = together.get_or_init(|| basis.gradients(&places)).as_ref().map_err(Clone::clone)?;
        let value = if i == j { values[i] } else { 0.0 };
        Ok(design.context.with_gradient(value, gradients.col_as_slice(place).to_vec()))
    };
    EigenvalueBound { entry, ..bound }.constrain_in(design, constraints, &basis)
}

/// The first few modes, and any more that would lead a step. Those use the first ones' mesh.
fn buckling_modes<'m>(
    design: &Evaluation<'_, 'm>,
    constraints: &Constraints,
    load: LoadIndex,
    min: f64,
) -> Result<Arc<Buckling<'m>>> {
    let (structure, active) = (design.structure, constraints.active);
    let key = constraints.key(load, Site::Spectrum { bound: Sense::Negative });
    let wanted = matrix_order(design, active.mixing);
    let is_mesh_stated = structure.model.members.iter().all(|it| !it.is_beam() || it.segments.is_some());
    if let Some(count) = wanted.filter(|_| is_mesh_stated && active.keys.contains(&key)) {
        return structure.buckling(load.0, count);
    }

    let first = structure.buckling(load.0, FIRST_BUCKLING_MODES)?;
    let segments: Vec<usize> =
        (0..first.mesh.formulations.len()).map(|member| first.mesh.segment_count(member)).collect();
    let find = |count| match active.has_gradients() && count > FIRST_BUCKLING_MODES {
        true => structure.buckling_of(load.0, count, &segments).map(Arc::new),
        false => Ok(first.clone()),
    };
    match (wanted, first.factors.first()) {
        (Some(count), Some(factor)) if active.admits(&key, min / factor) => find(count),
        _ => follow(design, 0, FIRST_BUCKLING_MODES, min, find, |found| &found.factors),
    }
}

/// The modes to find for a matrix inequality, if one is asked for.
pub fn matrix_order(design: &Evaluation, mixing: Mixing) -> Option<usize> {
    let Mixing::Matrix { modes } = mixing else { return None };
    Some(modes.min(design.structure.control.budget.modes / 2).max(FIRST_BUCKLING_MODES))
}
