//! Sparse Gauss-Jordan elimination of homogeneous equations, which gives a sparse basis of their solutions.

/// An equation adds nothing if the earlier ones reduce it to this fraction of its terms.
const DEPENDENT: f64 = 1e-6;
/// A sum below this fraction of its parts is rounding error.
const CANCELLED: f64 = 1e-12;
/// A pivot is at least this fraction of the largest coefficient in its equation.
const THRESHOLD: f64 = 0.1;

/// Variables with their coefficients.
pub type Terms = Vec<(usize, f64)>;

/// Each variable is independent, or a combination of independent ones.
#[derive(Debug)]
pub struct Elimination {
    expressions: Vec<Option<Terms>>,
    /// For each independent variable, the dependent ones that may hold it.
    users: Vec<Vec<usize>>,
    /// The terms in the longest expression so far.
    pub longest: usize,
}

impl Elimination {
    pub fn new(variables: usize) -> Self {
        Self { expressions: vec![None; variables], users: vec![vec![]; variables], longest: 0 }
    }

    /// What a variable equals, unless it is independent.
    pub fn expression(&self, variable: usize) -> Option<&Terms> {
        self.expressions[variable].as_ref()
    }

    /// Requires a sum of terms to be zero. It makes a variable dependent, by choice one that `is_kept` is false for.
    pub fn impose(&mut self, equation: &[(usize, f64)], is_kept: impl Fn(usize) -> bool) {
        // Write it in independent variables.
        let parts = self.substituted(equation);
        let size = largest(&parts);
        let mut reduced = merged(parts);
        let most = largest(&reduced);
        if most <= DEPENDENT * size {
            return;
        }

        // Solve it for the variable that the fewest others hold.
        let candidates = (0..reduced.len()).filter(|&k| reduced[k].1.abs() >= THRESHOLD * most);
        let cost = |&k: &usize| (is_kept(reduced[k].0), self.users[reduced[k].0].len());
        let Some(place) = candidates.min_by_key(cost) else { return };
        let (pivot, coefficient) = reduced.remove(place);
        self.define(
            pivot,
            reduced.into_iter().map(|(other, weight)| (other, -weight / coefficient)).collect(),
        );

        // Take that variable out of the earlier expressions.
        for user in std::mem::take(&mut self.users[pivot]) {
            let holds_pivot = |terms: &&Terms| terms.iter().any(|&(other, _)| other == pivot);
            if let Some(terms) = self.expression(user).filter(holds_pivot) {
                self.define(user, merged(self.substituted(terms)));
            }
        }
    }

    fn substituted(&self, terms: &[(usize, f64)]) -> Terms {
        let mut parts = vec![];
        for &(variable, weight) in terms {
            match self.expression(variable) {
                Some(inner) => parts.extend(inner.iter().map(|&(other, share)| (other, weight * share))),
                None => parts.push((variable, weight)),
            }
        }
        parts
    }

    fn define(&mut self, variable: usize, terms: Terms) {
        let before = self.expressions[variable].take().unwrap_or_default();
        for &(other, _) in &terms {
            if before.binary_search_by_key(&other, |term| term.0).is_err() {
                self.users[other].push(variable);
            }
        }
        self.longest = self.longest.max(terms.len());
        self.expressions[variable] = Some(terms);
    }
}

fn largest(terms: &[(usize, f64)]) -> f64 {
    terms.iter().fold(0.0, |most, (_, weight)| weight.abs().max(most))
}

/// The terms in order, each variable once, without those that cancel.
pub fn merged(mut parts: Terms) -> Terms {
    parts.sort_by_key(|&(variable, _)| variable);
    let sum = |alike: &[(usize, f64)]| {
        let sum: f64 = alike.iter().map(|(_, weight)| weight).sum();
        (sum.abs() > CANCELLED * largest(alike)).then_some((alike[0].0, sum))
    };
    parts.chunk_by(|a, b| a.0 == b.0).filter_map(sum).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_repeated_equation_leaves_the_same_solutions() {
        let mut elimination = Elimination::new(3);
        for equation in [[(0, 1.0), (1, -2.0)], [(1, 1.0), (2, -3.0)], [(0, 1.0), (2, -6.0)]] {
            elimination.impose(&equation, |variable| variable == 2);
        }
        assert_eq!(elimination.expression(0), Some(&vec![(2, 6.0)]));
        assert_eq!(elimination.expression(1), Some(&vec![(2, 3.0)]));
        assert_eq!(elimination.expression(2), None);
    }

    #[test]
    fn equations_that_disagree_leave_only_zero() {
        let mut elimination = Elimination::new(2);
        elimination.impose(&[(0, 1.0), (1, -2.0)], |_| false);
        elimination.impose(&[(0, 1.0), (1, -3.0)], |_| false);
        assert!((0..2).all(|variable| elimination.expression(variable).is_some_and(Vec::is_empty)));
    }
}
