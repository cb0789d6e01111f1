//! From partial derivatives to total ones, by adjoint or direct solves, whichever are fewer.

use std::cell::RefCell;
use std::rc::Rc;

use faer::{Mat, MatMut};
use num_dual::Dual64;
use rustc_hash::FxHashMap;

use super::modal::ModeRates;
use super::value::Source;
use super::{Collapsing, ModelDerivatives, Value, Yielded};
use crate::analysis::Structure;
use crate::error::Result;
use crate::fem::Formulation;
use crate::linalg::{add_scaled, column_mut, dot};

/// Right-hand sides in one solve: enough for dense kernels, and little memory.
const BLOCK: usize = 64;

/// `(variable, unknown, value)`: a sparse matrix with a column of forces for each variable.
pub type PseudoLoads = Vec<(u32, u32, f64)>;

/// A symmetric solver, which overwrites a block of loads with their solutions.
pub type Solver<'s> = Box<dyn Fn(MatMut<f64>) -> Result<()> + 's>;

/// A solution whose derivative by a variable is `solve` of that variable's loads.
pub struct State<'s> {
    pub order: usize,
    pub loads: PseudoLoads,
    pub solve: Solver<'s>,
}

/// The working on which the values of one design are written.
pub struct SensitivityContext<'s, 'm> {
    pub structure: &'s Structure<'m>,
    pub derivatives: &'s ModelDerivatives,
    states: RefCell<Vec<Rc<State<'s>>>>,
    shared: RefCell<Vec<Vec<f64>>>,
    /// The state of each static load.
    pub(super) loads: RefCell<FxHashMap<usize, Source>>,
    pub(super) modes: RefCell<Vec<Rc<ModeRates<'m>>>>,
    /// The plastic analyses of each load, the first by the bits of its factor too.
    pub(super) yielded: RefCell<FxHashMap<(usize, u64), Rc<Yielded<'m>>>>,
    pub(super) collapses: RefCell<FxHashMap<usize, Rc<Collapsing<'m>>>>,
}

impl<'s, 'm> SensitivityContext<'s, 'm> {
    pub fn new(structure: &'s Structure<'m>, derivatives: &'s ModelDerivatives) -> Self {
        Self {
            structure,
            derivatives,
            states: RefCell::default(),
            shared: RefCell::default(),
            loads: RefCell::default(),
            modes: RefCell::default(),
            yielded: RefCell::default(),
            collapses: RefCell::default(),
        }
    }

    /// A member as each of the variables that change it sees it.
    pub fn seeded(
        &self,
        member: usize,
    ) -> impl Iterator<Item = (usize, Formulation<'s, Dual64>)> + use<'s, 'm> {
        let model = self.structure.model;
        self.derivatives
            .seeds(model, member)
            .map(move |(variable, seed)| (variable, Formulation::seeded(model, member, &seed)))
    }

    /// A function of one member's own length and section.
    pub fn of_member(&self, member: usize, f: impl Fn(&Formulation<Dual64>) -> Dual64) -> Value {
        let mut value = None;
        for (variable, formulation) in self.seeded(member) {
            let dual = f(&formulation);
            value.get_or_insert_with(|| Value::constant(dual.re)).vary(variable, dual.eps);
        }
        value.unwrap_or_else(|| {
            Value::constant(f(&Formulation::seeded(self.structure.model, member, &Default::default())).re)
        })
    }

    /// Adds a solution by whose unknowns values may then be differentiated.
    pub fn add_state(&self, state: State<'s>) -> Source {
        let mut states = self.states.borrow_mut();
        states.push(Rc::new(state));
        Source::State(states.len() as u32 - 1)
    }

    /// The same value with its gradient worked out once, for use in many others.
    pub fn share(&self, value: &Value) -> Result<Value> {
        let gradient = self.weighted([(1.0, value)])?;
        let (mut shared, mut result) = (self.shared.borrow_mut(), Value::constant(value.value));
        result.push(Source::Shared, shared.len(), 1.0);
        shared.push(gradient);
        Ok(result)
    }

    /// The gradient of a weighted sum of values, by one adjoint solve for each solution.
    pub fn weighted<'v>(&self, values: impl IntoIterator<Item = (f64, &'v Value)>) -> Result<Vec<f64>> {
        let (states, shared) = (self.states.borrow(), self.shared.borrow());
        let (mut gradient, mut of_shared) = (vec![0.0; self.derivatives.count], vec![0.0; shared.len()]);
        let mut adjoints = vec![vec![]; states.len()];
        for (weight, value) in values.into_iter().filter(|(weight, _)| *weight != 0.0) {
            for term in &value.terms {
                let sums = match term.source {
                    Source::Variables => &mut gradient,
                    Source::Shared => &mut of_shared,
                    Source::State(state) => {
                        adjoints[state as usize].resize(states[state as usize].order, 0.0);
                        &mut adjoints[state as usize]
                    }
                };
                sums[term.index as usize] += weight * term.slope;
            }
        }
        for (weight, other) in of_shared.into_iter().zip(shared.iter()).filter(|(weight, _)| *weight != 0.0) {
            add_scaled(&mut gradient, weight, other);
        }
        for (state, mut adjoint) in states.iter().zip(adjoints).filter(|(_, adjoint)| !adjoint.is_empty()) {
            (state.solve)(column_mut(&mut adjoint))?;
            state.loads.iter().for_each(|&(variable, unknown, load)| {
                gradient[variable as usize] += adjoint[unknown as usize] * load
            });
        }
        Ok(gradient)
    }

    /// How fast each value changes along a direction, by one direct solve for each solution.
    pub fn along<'v>(
        &self,
        values: impl IntoIterator<Item = &'v Value>,
        direction: &[f64],
    ) -> Result<Vec<f64>> {
        let states = self.states.borrow();
        let of_shared: Vec<f64> =
            self.shared.borrow().iter().map(|gradient| dot(gradient, direction)).collect();
        let mut changes = vec![vec![]; states.len()];
        let mut rate = |value: &Value| {
            let mut sum = 0.0;
            for term in &value.terms {
                let rates = match term.source {
                    Source::Variables => direction,
                    Source::Shared => &of_shared,
                    Source::State(state) => {
                        let (change, state) = (&mut changes[state as usize], &states[state as usize]);
                        if change.is_empty() {
                            change.resize(state.order, 0.0);
                            for &(variable, unknown, load) in &state.loads {
                                change[unknown as usize] += direction[variable as usize] * load;
                            }
                            (state.solve)(column_mut(change))?;
                        }
                        change
                    }
                };
                sum += term.slope * rates[term.index as usize];
            }
            Ok(sum)
        };
        values.into_iter().map(&mut rate).collect()
    }

    /// The gradients of values, a column for each.
    pub fn gradients(&self, values: &[&Value]) -> Result<Mat<f64>> {
        let (count, control) = (self.derivatives.count, self.structure.control);
        control.budget.allow_numbers(count, values.len())?;
        let (states, shared) = (self.states.borrow(), self.shared.borrow());
        let mut gradients = Mat::zeros(count, values.len());
        // For each solution, `(value, unknown, slope)` in the order of the values.
        let mut partials = vec![vec![]; states.len()];
        for (k, term) in
            values.iter().enumerate().flat_map(|(k, value)| value.terms.iter().map(move |term| (k, term)))
        {
            match term.source {
                Source::Variables => gradients[(term.index as usize, k)] += term.slope,
                Source::Shared => {
                    add_scaled(gradients.col_as_slice_mut(k), term.slope, &shared[term.index as usize])
                }
                Source::State(state) => partials[state as usize].push((k, term.index as usize, term.slope)),
            }
        }
        for (state, partials) in states.iter().zip(&partials) {
            let readers: Vec<_> = partials.chunk_by(|a, b| a.0 == b.0).collect();
            if readers.len() <= count {
                readers.chunks(BLOCK).try_for_each(|readers| {
                    control.check().and_then(|()| state.adjoint(readers, &mut gradients))
                })?;
            } else {
                (0..count).step_by(BLOCK).try_for_each(|first| {
                    control.check().and_then(|()| state.direct(first, partials, &mut gradients))
                })?;
            }
        }
        Ok(gradients)
    }
}

type Partial = (usize, usize, f64);

impl State<'_> {
    fn adjoint(&self, readers: &[&[Partial]], gradients: &mut Mat<f64>) -> Result<()> {
        let mut block = Mat::zeros(self.order, readers.len());
        for (column, partials) in readers.iter().enumerate() {
            partials.iter().for_each(|&(_, unknown, slope)| block[(unknown, column)] += slope);
        }
        (self.solve)(block.as_mut())?;
        for (column, partials) in readers.iter().enumerate() {
            let (adjoint, gradient) = (block.col_as_slice(column), gradients.col_as_slice_mut(partials[0].0));
            self.loads.iter().for_each(|&(variable, unknown, load)| {
                gradient[variable as usize] += adjoint[unknown as usize] * load
            });
        }
        Ok(())
    }

    fn direct(&self, first: usize, partials: &[Partial], gradients: &mut Mat<f64>) -> Result<()> {
        let variables = first..gradients.nrows().min(first + BLOCK);
        let mut block = Mat::zeros(self.order, variables.len());
        for &(variable, unknown, load) in
            self.loads.iter().filter(|load| variables.contains(&(load.0 as usize)))
        {
            block[(unknown as usize, variable as usize - first)] += load;
        }
        (self.solve)(block.as_mut())?;
        let changes = block.transpose().to_owned();
        for &(value, unknown, slope) in partials {
            add_scaled(
                &mut gradients.col_as_slice_mut(value)[variables.clone()],
                slope,
                changes.col_as_slice(unknown),
            );
        }
        Ok(())
    }
}
