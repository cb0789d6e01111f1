//! The number type over which formulas are written once, for values and for derivatives.

/// A real number, or a dual number that carries a derivative.
pub trait Scalar: num_dual::DualNum<Primitive = f64> + Copy + nalgebra::Scalar + Send + Sync {}

impl<T: num_dual::DualNum<Primitive = f64> + Copy + nalgebra::Scalar + Send + Sync> Scalar for T {}
