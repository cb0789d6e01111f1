//! How the first critical factor on a load's nonlinear path changes with the design.

use super::{SensitivityContext, Value};
use crate::analysis::{MemberRates, PathEnd};
use crate::error::{Error, Result, Warning};
use crate::linalg::{add_scaled, max_abs};

/// A variable is an imperfection if changing it by its own size would move the structure along a bifurcation's mode
/// by this share of its displacements.
const IMPERFECTION: f64 = 1e-5;

/// Where a load's path ends.
#[derive(Clone, Debug)]
pub struct CriticalFactor {
    /// The critical factor. If the path reached its cap it is that constant. If the path was abandoned it is the
    /// factor reached, with the gradient of the factor that gives the same displacement.
    pub value: Value,
    pub end: PathEnd,
    /// How many modes become critical together. The gradient is their mean.
    pub coincident: usize,
    /// Whether it is a bifurcation that some variable would turn into a limit point, or remove.
    pub imperfect: bool,
}

impl SensitivityContext<'_, '_> {
    /// The first critical factor of a load's static part, looking no further than `cap`.
    pub fn critical_factor(&self, load: usize, cap: Option<f64>) -> Result<CriticalFactor> {
        let trace = self.structure.trace(load, cap)?;
        let (mut value, end) = (Value::constant(trace.factor()), trace.end());
        if end == PathEnd::Reached {
            return Ok(CriticalFactor { value, end, coincident: 0, imperfect: false });
        }

        // The gradient.
        let adjoint = trace.adjoint(self.structure)?;
        let (count, coincident) = (self.derivatives.count, adjoint.mode_count());
        self.structure.control.budget.allow_numbers(count, coincident)?;
        let (mut gradient, mut works) = (vec![0.0; count], vec![vec![0.0; coincident]; count]);
        for member in 0..self.structure.model.members.len() {
            self.structure.control.check()?;
            for (variable, formulation) in self.seeded(member) {
                let MemberRates { factor, imperfections } = adjoint.member_rates(member, &formulation);
                gradient[variable] += factor;
                add_scaled(&mut works[variable], 1.0, &imperfections);
            }
        }
        for ground in &self.derivatives.grounds {
            gradient[ground.variable] += adjoint.spring_rate(ground.node, &ground.springs);
        }
        for (variable, slope) in gradient.into_iter().enumerate() {
            value.vary(variable, slope);
        }

        // Whether a variable disturbs a bifurcation.
        let imperfect = adjoint.is_bifurcation && {
            let least = IMPERFECTION * adjoint.energy_norm();
            works.iter().zip(self.units()).any(|(works, unit)| max_abs(works) * unit > least)
        };
        Ok(CriticalFactor { value, end, coincident, imperfect })
    }

    /// The critical factor as a quantity: there must be one, and a derivative that is one-sided is said to be.
    pub(super) fn critical_quantity(&self, load: usize) -> Result<Value> {
        let (found, id) = (self.critical_factor(load, None)?, &self.structure.model.loads[load].id);
        if let PathEnd::Abandoned(reason) = found.end {
            let message = format!(
                "load {id} meets no critical point up to a factor of {:.6e}, where its path was left because {reason}",
                found.value.value
            );
            return Err(Error::unsolvable("NO_CRITICAL_POINT", message));
        }
        if found.coincident > 1 {
            let message = format!(
                "{} critical points of load {id} coincide, so its derivatives are their mean, and hold only for \
                 variables that keep them together",
                found.coincident
            );
            self.structure.warn(Warning::new("COINCIDENT_CRITICAL_POINTS", message));
        }
        if found.imperfect {
            let message = format!(
                "the critical point of load {id} is a bifurcation, and some variables break the symmetry that it \
                 rests on: their derivatives leave out that imperfection, which can lower the factor steeply"
            );
            self.structure.warn(Warning::new("IMPERFECTION_SENSITIVE", message));
        }
        Ok(found.value)
    }
}
