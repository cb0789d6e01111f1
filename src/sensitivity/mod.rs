//! Design variables, the quantities that depend on them, and exact gradients.
//!
//! A quantity is a [`Value`]: a number with its partial derivatives by the variables and by the
//! solutions that it reads. The [`SensitivityContext`] that made it turns those into total derivatives.

mod accidental_torsion;
mod adjoints;
mod buckling;
mod code_check;
mod collapse;
mod constraints;
mod context;
mod critical;
mod damage;
mod derivatives;
mod driver;
mod frozen_inertia;
mod linearised;
mod modal;
mod panels;
mod plastic;
mod plastic_states;
mod probe;
mod properties;
mod pseudo_loads;
mod quantity;
mod reactions;
mod reading;
mod second_order;
mod seismic;
mod span_deflection;
mod state;
mod statics;
mod stressed_states;
#[cfg(test)]
mod tests;
mod total;
mod value;
mod variable;

pub use code_check::Sought;
pub use collapse::Mechanism;
pub use context::SensitivityContext;
pub use derivatives::{ModelDerivatives, separate_properties};
pub use plastic_states::{Collapsing, Yielded};
pub use probe::Probe;
use pseudo_loads::PseudoLoads;
pub use quantity::Quantity;
pub use total::Total;
pub use value::Value;
pub use variable::{Family, Foundation, Shape, Size, Variable, VariableKind};
