//! What a limit or the objective sees of one design.

use super::scope::Scope;
use super::space::{DesignSpace, Point};
use crate::analysis::Structure;
use crate::fem::Formulation;
use crate::model::MemberIndex;
use crate::sensitivity::{SensitivityContext, Value};

/// One design, with its stiffness factorised. Each analysis of it is done once, whoever asks.
pub struct Evaluation<'a, 'm> {
    pub space: &'a DesignSpace,
    /// Of all the problem's limits, in order.
    pub scopes: &'a [Scope],
    pub point: &'a Point,
    pub structure: &'a Structure<'m>,
    pub context: SensitivityContext<'a, 'm>,
}

impl<'a, 'm> Evaluation<'a, 'm> {
    /// A continuous variable, with its derivative.
    pub fn variable(&self, variable: usize) -> Value {
        let mut value = Value::constant(self.point.values[variable]);
        value.vary(variable, 1.0);
        value
    }

    pub fn formulation(&self, member: MemberIndex) -> &'a Formulation<'m> {
        &self.structure.stiffness.mesh.formulations[member.0]
    }

    /// The variable that sets a member's section.
    pub fn size_of(&self, member: MemberIndex) -> Option<usize> {
        self.context.derivatives.size_of(member.0)
    }
}
