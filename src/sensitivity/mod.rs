//! Design variables, the quantities that depend on them, and exact gradients.
//!
//! A quantity is a [`Value`]: a number with its partial derivatives by the variables and by the
//! solutions that it reads. The [`Sheet`] that made it turns those into total derivatives.

mod buckling;
mod collapse;
mod damage;
mod driver;
mod modal;
mod plastic;
mod probe;
mod quantity;
mod rates;
mod statics;
mod value;
mod variable;

pub use collapse::{Collapsing, Mechanism};
pub use driver::Sheet;
pub use plastic::Yielded;
pub use probe::Probe;
pub use quantity::{Quantity, Total};
pub use rates::Rates;
pub use value::Value;
pub use variable::{Family, Foundation, Shape, Size, Variable, VariableKind};
