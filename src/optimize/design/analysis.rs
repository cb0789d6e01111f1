//! One design analysed: its objective and its rows.

use super::objective::Outlay;
use super::rows::{FEASIBLE, Row, Rows, Wanted};
use super::{Point, Problem};
use crate::analysis::Structure;
use crate::control::Control;
use crate::error::Result;
use crate::sensitivity::{SensitivityContext, Value};

/// What a limit sees of a design.
pub struct Scene<'a, 'm> {
    pub problem: &'a Problem,
    pub point: &'a Point,
    pub structure: &'a Structure<'m>,
    pub context: SensitivityContext<'a, 'm>,
}

impl Scene<'_, '_> {
    /// A continuous variable as a value.
    pub fn variable(&self, variable: usize) -> Value {
        let mut value = Value::constant(self.point.values[variable]);
        value.vary(variable, 1.0);
        value
    }
}

pub struct Analysis<'a, 'm> {
    pub scene: Scene<'a, 'm>,
    pub outlay: Outlay,
    pub rows: Vec<Row>,
}

/// How good a design is.
#[derive(Clone, Copy, Debug)]
pub struct Score {
    pub objective: f64,
    /// The greatest utilisation.
    pub utilization: f64,
    /// The sum of the excesses of the rows that fail.
    pub violation: f64,
}

impl Score {
    pub fn is_feasible(&self) -> bool {
        self.utilization <= 1.0 + FEASIBLE
    }

    /// Whether it is better than another by more than the fraction `margin`.
    pub fn beats(&self, other: &Self, margin: f64) -> bool {
        let cheaper = self.objective < other.objective * (1.0 - margin);
        match (self.is_feasible(), other.is_feasible()) {
            (true, true) => cheaper,
            // Among designs that fail about equally, the cheapest is the most use.
            (false, false) if (self.violation - other.violation).abs() <= 1e-5 * other.violation => cheaper,
            (false, false) => self.violation < other.violation,
            (feasible, _) => feasible,
        }
    }
}

impl Analysis<'_, '_> {
    pub fn score(&self) -> Score {
        let binding = || self.rows.iter().filter(|row| !row.about.guide);
        Score {
            objective: self.outlay.objective.value,
            utilization: binding().map(|row| row.utilization).fold(0.0, f64::max),
            violation: self.rows.iter().filter(|row| row.utilization > 1.0).map(Row::excess).sum(),
        }
    }
}

impl Problem {
    /// Analyses the design at a point afresh, and shows it to `then`.
    pub(super) fn analyse<R>(
        &self,
        point: &Point,
        wanted: &Wanted,
        control: &Control,
        then: impl FnOnce(&Analysis) -> Result<R>,
    ) -> Result<R> {
        let (model, rates) = self.realise(point, control)?;
        let structure = Structure::new(&model, control)?;
        let scene = Scene {
            problem: self,
            point,
            structure: &structure,
            context: SensitivityContext::new(&structure, &rates),
        };
        let mut rows = Rows { wanted, limit: 0, found: vec![] };
        for limit in &self.limits {
            control.check()?;
            limit.kind.expand(&scene, &mut rows)?;
            rows.limit += 1;
        }
        scene.differentiate_stresses(&mut rows)?;
        let outlay = scene.outlay(&mut rows)?;
        then(&Analysis { scene, outlay, rows: rows.found })
    }
}
