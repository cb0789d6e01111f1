//! Linear algebra and convex solvers. Nothing here knows what a structure is.

mod bounded;
mod cholesky;
mod conjugate;
pub mod dense;
mod disjoint_sets;
pub mod elimination;
mod fronts;
pub mod gram;
pub mod inequality_lp;
pub mod interior;
mod lanczos;
mod lanes;
pub mod lp;
mod ordering;
mod pattern;
mod pencil;
mod qp;
mod scalar;
pub mod sdp;
pub mod sparse;
mod sweep;
mod symmetric;
mod tall;
mod vector;

pub use bounded::{BoxSearch, Evaluation};
pub use cholesky::{Cholesky, Ldlt};
pub use conjugate::conjugate_gradients;
pub use dense::{add_product, product, random_matrix, symmetric_eigen};
pub use disjoint_sets::DisjointSets;
pub use pattern::{Graph, Pattern};
pub use pencil::{Eigenpairs, Pencil};
pub use qp::{ElasticQp, QpSolution};
pub use scalar::Scalar;
pub use symmetric::Symmetric;
pub use vector::{add_scaled, column, column_mut, dot, max_abs};
