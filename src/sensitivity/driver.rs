//! From partial derivatives to total ones, by adjoint or direct solves, whichever are fewer.

use std::cell::RefCell;

use faer::Mat;

use super::Value;
use super::adjoints::{self, Adjoint, Partials};
use super::state::State;
use super::value::Source;
use crate::control::Control;
use crate::error::Result;
use crate::linalg::{add_scaled, column_mut, dot};

/// Right-hand sides in one solve: enough for dense kernels, and little memory.
const BLOCK: usize = 64;

/// The states and the shared gradients that the values of one design refer to.
pub struct Driver<'s> {
    variables: usize,
    control: &'s Control,
    states: RefCell<Vec<State<'s>>>,
    shared: RefCell<Vec<Vec<f64>>>,
    /// The values whose shared gradients are still to be worked out, each with its place among those.
    deferred: RefCell<Vec<(usize, Value)>>,
}

impl<'s> Driver<'s> {
    pub fn new(variables: usize, control: &'s Control) -> Self {
        Self {
            variables,
            control,
            states: RefCell::default(),
            shared: RefCell::default(),
            deferred: RefCell::default(),
        }
    }

    /// Adds a solution by whose unknowns values may then be differentiated.
    pub fn add_state(&self, state: State<'s>) -> Source {
        self.states.borrow_mut().push(state);
        Source::State(self.states.borrow().len() as u32 - 1)
    }

    /// The source that the next state will have.
    pub(super) fn next_source(&self) -> Source {
        Source::State(self.states.borrow().len() as u32)
    }

    /// The same value with its gradient worked out once, for use in many others.
    pub fn share(&self, value: &Value) -> Result<Value> {
        Ok(self.with_gradient(value.value, self.gradients(&[value])?.col_as_slice(0).to_vec()))
    }

    /// The same, but worked out with the next gradients that are asked for, so that each state is solved only once.
    /// The value must not depend on another that is deferred.
    pub(super) fn share_later(&self, mut value: Value) -> Value {
        let place = self.shared.borrow().len();
        let shared = self.with_gradient(value.value, vec![]);
        value.terms.shrink_to_fit();
        self.deferred.borrow_mut().push((place, value));
        shared
    }

    /// Works out any deferred gradients, for a caller who is going to solve the states again.
    fn catch_up(&self) -> Result<()> {
        if !self.deferred.borrow().is_empty() {
            self.solve_states(&[], |_| ())?;
        }
        Ok(())
    }

    /// A value whose whole gradient is known.
    pub fn with_gradient(&self, value: f64, gradient: Vec<f64>) -> Value {
        let (mut shared, mut result) = (self.shared.borrow_mut(), Value::constant(value));
        result.push(Source::Shared, shared.len(), 1.0);
        shared.push(gradient);
        result
    }

    /// The gradient of a weighted sum of values, by one adjoint solve for each state.
    pub fn weighted<'v>(&self, values: impl IntoIterator<Item = (f64, &'v Value)>) -> Result<Vec<f64>> {
        self.catch_up()?;
        let (states, shared) = (self.states.borrow(), self.shared.borrow());

        // Sum the partial derivatives.
        let (mut gradient, mut by_shared) = (vec![0.0; self.variables], vec![0.0; shared.len()]);
        let mut adjoints = vec![vec![]; states.len()];
        for (weight, value) in values.into_iter().filter(|(weight, _)| *weight != 0.0) {
            for term in &value.terms {
                let sums = match term.source {
                    Source::Variables => &mut gradient,
                    Source::Shared => &mut by_shared,
                    Source::State(state) => {
                        adjoints[state as usize].resize(states[state as usize].order, 0.0);
                        &mut adjoints[state as usize]
                    }
                };
                sums[term.index as usize] += weight * term.slope;
            }
        }

        // Carry them through to the variables.
        for (weight, other) in by_shared.into_iter().zip(shared.iter()).filter(|(weight, _)| *weight != 0.0) {
            add_scaled(&mut gradient, weight, other);
        }
        for (state, mut adjoint) in states.iter().zip(adjoints).filter(|(_, adjoint)| !adjoint.is_empty()) {
            state.tangent.solve_transposed(column_mut(&mut adjoint))?;
            state.add_works(&mut gradient, &adjoint);
        }
        Ok(gradient)
    }

    /// The derivative of each value along a direction, by one direct solve for each state.
    pub fn along<'v>(
        &self,
        values: impl IntoIterator<Item = &'v Value>,
        direction: &[f64],
    ) -> Result<Vec<f64>> {
        self.catch_up()?;
        let states = self.states.borrow();
        let of_shared: Vec<f64> =
            self.shared.borrow().iter().map(|gradient| dot(gradient, direction)).collect();
        let (mut of_states, mut derivatives) = (vec![vec![]; states.len()], vec![]);
        for value in values {
            let mut sum = 0.0;
            for term in &value.terms {
                let changes = match term.source {
                    Source::Variables => direction,
                    Source::Shared => &of_shared,
                    Source::State(state) => {
                        let (change, state) = (&mut of_states[state as usize], &states[state as usize]);
                        if change.is_empty() {
                            *change = state.loads_along(direction);
                            state.tangent.solve(column_mut(change))?;
                        }
                        change
                    }
                };
                sum += term.slope * changes[term.index as usize];
            }
            derivatives.push(sum);
        }
        Ok(derivatives)
    }

    /// The gradients of values, a column for each. Each state is released after its turn, so that the factors of many
    /// modes are never held together.
    pub fn gradients(&self, values: &[&Value]) -> Result<Mat<f64>> {
        self.solve_states(values, State::release)
    }

    /// The gradients of values, and with them those that were deferred.
    fn solve_states(&self, values: &[&Value], after_use: fn(&mut State<'s>)) -> Result<Mat<f64>> {
        let mut deferred = self.deferred.borrow_mut();
        let all: Vec<&Value> =
            values.iter().copied().chain(deferred.iter().map(|(_, value)| value)).collect();
        let mut gradients = self.without_shared(&all, after_use)?;

        // The deferred ones come first, since the others may refer to them.
        let mut shared = self.shared.borrow_mut();
        for (k, value) in all.iter().enumerate().rev() {
            let gradient = gradients.col_as_slice_mut(k);
            for term in value.terms.iter().filter(|term| term.source == Source::Shared) {
                add_scaled(gradient, term.slope, &shared[term.index as usize]);
            }
            if let Some(own) = k.checked_sub(values.len()) {
                shared[deferred[own].0] = gradient.to_vec();
            }
        }
        deferred.clear();
        gradients.truncate(self.variables, values.len());
        Ok(gradients)
    }

    /// The parts of some values' gradients that come through the variables and the states.
    fn without_shared(&self, values: &[&Value], after_use: fn(&mut State<'s>)) -> Result<Mat<f64>> {
        self.control.budget.allow_numbers(self.variables, values.len())?;
        let mut states = self.states.borrow_mut();

        // What needs no solve, and which values read each state.
        let mut gradients = Mat::zeros(self.variables, values.len());
        let mut runs = vec![vec![]; states.len()];
        for (k, value) in values.iter().enumerate() {
            for terms in value.terms.chunk_by(|a, b| a.source == b.source) {
                match terms[0].source {
                    Source::Variables => {
                        for term in terms {
                            gradients[(term.index as usize, k)] += term.slope;
                        }
                    }
                    Source::Shared => {}
                    Source::State(state) => runs[state as usize].push(Partials { value: k, terms }),
                }
            }
        }

        // For each state, a solve for each variable or for each value that reads it. States with one tangent wait.
        let mut by_tangent: Vec<(usize, Vec<Adjoint>)> = vec![];
        for (index, partials) in runs.iter().enumerate().filter(|(_, runs)| !runs.is_empty()) {
            let readers = partials.chunk_by(|a, b| a.value == b.value);
            let own: Vec<Adjoint> = readers.map(|load| Adjoint::new(index, load)).collect();
            if own.len() > self.variables {
                for first in (0..self.variables).step_by(BLOCK) {
                    self.control.check()?;
                    add_directly(&states[index], first, partials, &mut gradients)?;
                }
            } else if let Some(address) = states[index].tangent.factor_address() {
                match by_tangent.iter_mut().find(|(known, _)| *known == address) {
                    Some((_, waiting)) => waiting.extend(own),
                    None => by_tangent.push((address, own)),
                }
            } else {
                self.add_by_adjoints(&states, &own, &mut gradients)?;
            }
            after_use(&mut states[index]);
        }
        for (_, waiting) in by_tangent {
            self.add_by_adjoints(&states, &adjoints::merged(waiting), &mut gradients)?;
        }
        Ok(gradients)
    }

    fn add_by_adjoints(&self, states: &[State], all: &[Adjoint], gradients: &mut Mat<f64>) -> Result<()> {
        for block in all.chunks(BLOCK) {
            self.control.check()?;
            adjoints::add_gradients(states, block, gradients)?;
        }
        Ok(())
    }
}

/// For one block of variables, from `first`.
fn add_directly(state: &State, first: usize, partials: &[Partials], gradients: &mut Mat<f64>) -> Result<()> {
    let variables = first..gradients.nrows().min(first + BLOCK);
    let mut block = Mat::zeros(state.order, variables.len());
    for variable in variables.clone() {
        state.add_loads_of(block.col_as_slice_mut(variable - first), variable);
    }
    state.tangent.solve(block.as_mut())?;

    let changes = block.transpose().to_owned();
    for &Partials { value, terms } in partials {
        let gradient = &mut gradients.col_as_slice_mut(value)[variables.clone()];
        for term in terms {
            add_scaled(gradient, term.slope, changes.col_as_slice(term.index as usize));
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use faer::MatMut;

    use super::*;
    use crate::sensitivity::pseudo_loads::PseudoLoads;
    use crate::sensitivity::state::Tangent;

    /// The matrix [[1, 2], [0, 1]].
    struct Shear;

    impl Tangent for Shear {
        fn solve(&self, mut block: MatMut<f64>) -> Result<()> {
            for k in 0..block.ncols() {
                block[(0, k)] -= 2.0 * block[(1, k)];
            }
            Ok(())
        }

        fn solve_transposed(&self, mut block: MatMut<f64>) -> Result<()> {
            for k in 0..block.ncols() {
                block[(1, k)] -= 2.0 * block[(0, k)];
            }
            Ok(())
        }
    }

    #[test]
    fn adjoint_and_direct_solves_agree_on_an_unsymmetric_tangent() {
        let (control, mut loads) = (Control::default(), PseudoLoads::default());
        loads.push(0, 0, 1.0);
        loads.push(0, 1, 3.0);
        let driver = Driver::new(1, &control);
        let source = driver.add_state(State::new(loads.into_matrix(2, 1), Shear));
        let [first, second] = [0, 1].map(|unknown| {
            let mut value = Value::default();
            value.push(source, unknown, 1.0);
            value
        });

        assert_eq!(driver.weighted([(1.0, &first)]).unwrap(), [-5.0]);
        assert_eq!(driver.along([&first, &second], &[2.0]).unwrap(), [-10.0, 6.0]);
        assert_eq!(driver.gradients(&[&first]).unwrap()[(0, 0)], -5.0);
        let direct = driver.gradients(&[&first, &second]).unwrap();
        assert_eq!([direct[(0, 0)], direct[(0, 1)]], [-5.0, 3.0]);
    }

    /// The same, as one factor that many states share.
    struct SharedShear;

    impl Tangent for SharedShear {
        fn solve(&self, block: MatMut<f64>) -> Result<()> {
            Shear.solve(block)
        }

        fn solve_transposed(&self, block: MatMut<f64>) -> Result<()> {
            Shear.solve_transposed(block)
        }

        fn factor_address(&self) -> Option<usize> {
            Some(1)
        }
    }

    #[test]
    fn states_with_one_factor_keep_their_own_pseudo_loads() {
        // Variable 3 moves the unknowns of the first state by (-5, 3), and those of the second by (2, 0).
        let control = Control::default();
        let driver = Driver::new(20, &control);
        let [first, second] = [[1.0, 3.0], [2.0, 0.0]].map(|forces| {
            let mut loads = PseudoLoads::default();
            loads.push(3, 0, forces[0]);
            loads.push(3, 1, forces[1]);
            driver.add_state(State::new(loads.into_matrix(2, 20), SharedShear))
        });

        // The slopes on the two are in proportion only in the value where k is 2.
        let value = |k: f64| {
            let mut value = Value::default();
            for (source, unknown, slope) in
                [(first, 0, 1.0), (first, 1, k), (second, 0, 3.0), (second, 1, 6.0)]
            {
                value.push(source, unknown, slope);
            }
            value
        };
        let values: Vec<Value> = (1..=9).map(f64::from).map(value).collect();
        let gradients = driver.gradients(&values.iter().collect::<Vec<_>>()).unwrap();
        for k in 1..=9 {
            assert_eq!([gradients[(3, k - 1)], gradients[(4, k - 1)]], [3.0 * k as f64 + 1.0, 0.0]);
        }
    }

    #[test]
    fn a_deferred_gradient_shares_one_making_of_its_state() {
        let (control, made) = (Control::default(), std::cell::Cell::new(0));
        let make_loads = || {
            made.set(made.get() + 1);
            let mut loads = PseudoLoads::default();
            loads.push(0, 1, 3.0);
            vec![(1.0, std::rc::Rc::new(loads.into_matrix(2, 1)))]
        };
        let driver = Driver::new(1, &control);
        let mut value = Value::default();
        value.push(driver.add_state(State::on_demand(2, make_loads, Shear)), 1, 1.0);
        let later = driver.share_later(value.clone());
        value.depend(10.0, &later);

        assert_eq!((driver.gradients(&[&value]).unwrap()[(0, 0)], made.get()), (33.0, 1));
        assert_eq!((driver.weighted([(1.0, &later)]).unwrap()[0], made.get()), (3.0, 1));
        assert_eq!((driver.along([&value], &[1.0]).unwrap()[0], made.get()), (33.0, 2));
    }
}
