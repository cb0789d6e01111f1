//! Design variables, the quantities that depend on them, and exact gradients.
//!
//! A quantity is a [`Value`]: a number with its partial derivatives by the variables and by the
//! solutions that it reads. The [`SensitivityContext`] that made it turns those into total derivatives.

mod buckling;
mod collapse;
mod critical;
mod damage;
mod derivatives;
mod driver;
mod modal;
mod panels;
mod plastic;
mod probe;
mod quantity;
mod statics;
mod value;
mod variable;

pub use collapse::{Collapsing, Mechanism};
pub use derivatives::ModelDerivatives;
pub use driver::SensitivityContext;
pub use plastic::Yielded;
pub use probe::Probe;
pub use quantity::{Quantity, Total};
pub use value::Value;
pub use variable::{Family, Foundation, Shape, Size, Variable, VariableKind};
