//! The lowest positive eigenvalues of `K x = lambda B x`, with none missed.

use faer::{Mat, MatRef};

use super::lanczos::{Accuracy, Lanczos};
use super::{Cholesky, Ldlt, Symmetric, add_product, product};
use crate::control::{Control, Resource};
use crate::error::{Error, Result};

/// Eigenvalues are counted up to at least this fraction above the last one wanted, so that rounding
/// cannot put that one on the wrong side of the count.
const GUARD: f64 = 1e-4;
const MAX_STEPS: usize = 3_000;
/// An inverted eigenvalue this far below the largest is rounding error around an infinite one.
const INFINITE: f64 = 1e-12;
/// How many fresh directions one search may add for copies of an eigenvalue that it lacks.
const WIDEST_BLOCK: usize = 64;
const MAX_SEARCHES: usize = 40;
/// From this order on, a second thread is worth waking.
const SHARED_ORDER: usize = 4_096;

/// A symmetric eigenproblem whose `K` is positive semidefinite. `B` may be singular or indefinite.
pub struct Pencil<'a> {
    /// `K`, which shares no null vector with `B`.
    pub stiffness: &'a Symmetric,
    /// `B`.
    pub weight: &'a Symmetric,
    /// A number below every positive eigenvalue.
    pub shift: f64,
    /// The factor of `K - shift B`, plus springs on as many unknowns as `null` has columns.
    pub factor: &'a Cholesky,
    /// The null space of `K`, orthonormal in `B`. These zero eigenvalues are not returned.
    pub null: MatRef<'a, f64>,
    /// Of the eigenpairs.
    pub accuracy: Accuracy,
}

/// Eigenvalues in ascending order, with vectors scaled so that `x^T B x = 1`.
#[derive(Clone, Debug)]
pub struct Eigenpairs {
    /// The eigenvalues.
    pub values: Vec<f64>,
    /// A column for each.
    pub vectors: Mat<f64>,
}

impl Pencil<'_> {
    /// The Sturm count: how many eigenvalues lie between 0 and `bound`, by the inertia of a factorisation.
    pub fn count_below(&self, bound: f64, control: &Control) -> Result<usize> {
        // An exactly zero pivot is an accident that the slightest nudge removes.
        let factor = [1.0, 1.0 + 1e-9].iter().find_map(|nudge| {
            Ldlt::unless_stopped(&self.stiffness.plus(-bound * nudge, self.weight), control).transpose()
        });
        let factor = factor.ok_or_else(|| Error::numerical("the eigenvalues could not be counted"))??;
        Ok(factor.negative_count().saturating_sub(self.null.ncols()))
    }

    /// The lowest `count` eigenpairs, and any more within the fraction `reach` above the last;
    /// fewer if there are no more.
    pub fn lowest(&self, count: usize, reach: f64, control: &Control) -> Result<Eigenpairs> {
        let found = self.lowest_within(MAX_STEPS, count, reach, control)?;
        found.ok_or_else(|| Error::numerical("the eigenvalue iteration did not converge"))
    }

    /// The same, or `None` if a search takes more than `steps` steps.
    pub fn lowest_within(
        &self,
        steps: usize,
        count: usize,
        reach: f64,
        control: &Control,
    ) -> Result<Option<Eigenpairs>> {
        let order = self.factor.order();
        let none = || Some(Eigenpairs { values: vec![], vectors: Mat::zeros(order, 0) });
        if count == 0 || order == 0 {
            return Ok(none());
        }

        // With K - shift B = L L^T, the eigenvalues of L^-1 B L^-T are 1 / (lambda - shift).
        let weighted = self.weight.multiplier();
        let operator = |y: MatRef<f64>| {
            let mut image = weighted(self.to_vectors(y.to_owned()).as_ref());
            self.factor.forward(image.as_mut());
            image
        };
        let mut lanczos = Lanczos::new(order, &operator, self.accuracy);
        let mut wanted = count;
        let mut fresh = match count {
            ..12 => 4,
            12..96 => 8,
            _ => 16,
        };
        let mut counted = None;
        for _ in 0..MAX_SEARCHES {
            // Search.
            let Some((inverted, vectors)) = lanczos.largest(wanted, fresh, steps, control)? else {
                return Ok(None);
            };
            let finite = inverted.iter().take_while(|&&value| value > INFINITE * lanczos.norm);
            let mut values: Vec<f64> = finite.map(|value| self.shift + 1.0 / value).collect();
            let Some(last) = values.get(count - 1).or(values.last()) else { return Ok(none()) };
            let bound = last * (1.0 + GUARD.max(reach));
            values.retain(|&value| value < bound);

            // Compare with the Sturm count, which usually agrees, so the vectors are recovered meanwhile.
            let count = || match counted {
                Some((before, there_are)) if f64::abs(before - bound) <= 1e-9 * bound => Ok(there_are),
                _ => self.count_below(bound, control),
            };
            let recover = || {
                self.to_vectors(Mat::from_fn(order, values.len(), |i, k| {
                    vectors[(i, k)] / inverted[k].sqrt()
                }))
            };
            let (there_are, vectors) =
                if order < SHARED_ORDER { (count(), recover()) } else { rayon::join(count, recover) };
            let there_are = there_are?;
            counted = Some((bound, there_are));
            if there_are == values.len() {
                return Ok(Some(Eigenpairs { values, vectors }));
            }
            if there_are < values.len() {
                break;
            }

            // Copies that are still missing may lie lower than the last one found, and push it out.
            fresh = (there_are - values.len()).min(WIDEST_BLOCK);
            wanted = wanted.max(there_are.min(values.len() + WIDEST_BLOCK));
            control.budget.allow(Resource::Modes, wanted)?;
        }
        Err(Error::unsolvable(
            "ILL_CONDITIONED",
            "the eigenvalues found disagree with their count: stiffnesses differ too widely for the arithmetic; \
             soften near-rigid members or join very short ones",
        ))
    }

    /// From the operator's space back to the pencil's, clear of the null space.
    fn to_vectors(&self, mut y: Mat<f64>) -> Mat<f64> {
        self.factor.backward(y.as_mut());
        if self.null.ncols() > 0 {
            let overlap = product(self.null.transpose(), self.weight.times(y.as_ref()).as_ref());
            add_product(y.as_mut(), -1.0, self.null, overlap.as_ref());
        }
        y
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::Budget;
    use crate::linalg::{Graph, Pattern};

    /// The lowest eigenvalues of two diagonal matrices, and the Sturm count below 2.5.
    fn solve(entries: &[[f64; 2]], count: usize) -> (Vec<f64>, usize) {
        let graph = Graph { sizes: vec![1; entries.len()], edges: vec![] };
        let (pattern, control) = (Pattern::of(graph, &Budget::default()).unwrap(), Control::default());
        let [stiffness, weight] = [0, 1].map(|which| {
            let mut matrix = Symmetric::zeros(&pattern);
            for (i, entry) in entries.iter().enumerate() {
                matrix.add_within(i, i, entry[which]);
            }
            matrix
        });
        let (factor, null) = (Cholesky::new(&stiffness).unwrap(), Mat::zeros(entries.len(), 0));
        let pencil = Pencil {
            stiffness: &stiffness,
            weight: &weight,
            shift: 0.0,
            factor: &factor,
            null: null.as_ref(),
            accuracy: Accuracy::Full,
        };
        (pencil.lowest(count, 0.0, &control).unwrap().values, pencil.count_below(2.5, &control).unwrap())
    }

    #[test]
    fn the_sturm_count_finds_more_copies_than_one_block_can() {
        let entries: Vec<_> = (0..600).map(|k| [f64::from(1 + k / 9), 1.0]).collect();
        let (values, below) = solve(&entries, 2);
        assert_eq!((values.len(), below), (9, 18));
        assert!(values.iter().all(|value| (value - 1.0).abs() < 1e-10));
    }

    #[test]
    fn negative_and_infinite_eigenvalues_are_left_out() {
        let (values, below) = solve(&[[1.0, -4.0], [6.0, 2.0], [1.0, 0.0], [1.0, 0.5]], 4);
        assert_eq!((values.len(), below), (2, 1));
        assert!((values[0] - 2.0).abs() + (values[1] - 3.0).abs() < 1e-13);
    }
}
