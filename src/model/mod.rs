//! The validated model. Parts refer to each other by index, and every number is in the request's
//! own units, so that nothing is rounded on the way in or out.

mod combination;
mod constraint;
mod features;
mod frame;
mod freedom;
mod grade;
mod hazard;
mod index;
mod load;
mod mass;
mod material;
mod member;
mod node;
mod panel;
mod pieces;
mod point_tree;
mod seismic;
mod space;
mod span;
mod span_layout;
mod storey;
mod tributary;
mod units;
mod warnings;

pub use constraint::{Constraint, ConstraintKind};
pub use features::unsupported;
pub use frame::{Model, Totals};
pub use grade::Grade;
pub use hazard::{DamageLimit, Density, Exposed, Hazard};
pub use index::{Dof, LoadIndex, MemberIndex, NodeIndex, SupportIndex};
pub use load::{Load, LoadCase, MemberLoad, NodalLoad, Settlement};
pub use material::Material;
pub use member::{Member, MemberKind, Releases, Sense};
pub use node::{NodalMass, Node, NodeAxes, Support};
pub use panel::{Panel, Pressure};
pub use point_tree::PointTree;
pub use seismic::{Rule, SeismicCase, Spectrum, interpolate};
pub use space::{DOF_NAMES, Plane, Vec3};
pub use span::{Bracing, IN_LINE, Span};
pub use span_layout::{Joints, SpanLayout, SpanPiece, Unbraced};
pub use storey::Storey;
pub use tributary::{Distribution, Outline, Tributary, WARP};
pub use units::Units;
