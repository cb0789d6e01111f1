//! A number with its partial derivatives.

/// Where a [`Value`]'s partial derivative points.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Source {
    /// The design variables themselves.
    Variables,
    /// Numbers whose whole gradients the driver keeps, because many values use them.
    Shared,
    /// The unknowns of one of the driver's states.
    State(u32),
}

/// One partial derivative.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    pub source: Source,
    pub index: u32,
    pub slope: f64,
}

/// A number whose change is a weighted sum of the changes of others. An index may repeat.
#[derive(Clone, Debug, Default)]
pub struct Value {
    pub value: f64,
    pub(super) terms: Vec<Term>,
}

impl Value {
    /// A number that does not change.
    pub fn constant(value: f64) -> Self {
        Self { value, terms: vec![] }
    }

    /// A function of other values, given with its derivative by each.
    pub fn of<'a>(value: f64, arguments: impl IntoIterator<Item = (f64, &'a Self)>) -> Self {
        let mut result = Self::constant(value);
        for (slope, argument) in arguments {
            result.depend(slope, argument);
        }
        result
    }

    /// Adds `slope` times the change of another value to this one's change.
    pub fn depend(&mut self, slope: f64, on: &Self) {
        if slope != 0.0 {
            self.terms.extend(on.terms.iter().map(|term| Term { slope: slope * term.slope, ..*term }));
        }
    }

    /// Adds a partial derivative by a design variable.
    pub fn vary(&mut self, variable: usize, slope: f64) {
        self.push(Source::Variables, variable, slope);
    }

    /// Adds a partial derivative.
    pub fn push(&mut self, source: Source, index: usize, slope: f64) {
        if slope != 0.0 {
            self.terms.push(Term { source, index: index as u32, slope });
        }
    }

    /// Adds `factor` times another value.
    pub fn add(&mut self, factor: f64, other: &Self) {
        self.value += factor * other.value;
        self.depend(factor, other);
    }

    /// A function of this value, given with its derivative.
    pub fn chain(mut self, value: f64, slope: f64) -> Self {
        for term in &mut self.terms {
            term.slope *= slope;
        }
        Self { value, ..self }
    }

    /// This value times a constant.
    pub fn times(self, factor: f64) -> Self {
        let value = self.value * factor;
        self.chain(value, factor)
    }

    /// This value raised to a power.
    pub fn power(self, exponent: f64) -> Self {
        let (value, slope) = (self.value.powf(exponent), exponent * self.value.powf(exponent - 1.0));
        self.chain(value, if slope.is_finite() { slope } else { 0.0 })
    }

    /// The product of two values.
    pub fn product(&self, other: &Self) -> Self {
        Self::of(self.value * other.value, [(other.value, self), (self.value, other)])
    }

    /// The quotient of two values.
    pub fn over(&self, other: &Self) -> Self {
        let quotient = self.value / other.value;
        Self::of(quotient, [(other.value.recip(), self), (-quotient / other.value, other)])
    }
}
