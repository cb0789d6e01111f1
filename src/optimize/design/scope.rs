//! What the search, the audit and the other limits may know of a limit.

use std::sync::Arc;

use super::member_check::{AnyCheck, Order};
use crate::model::{Dof, LoadIndex, MemberIndex};

/// The default suits a limit that reads no forces. A limit that says less is audited more.
#[derive(Clone, Default)]
pub struct Scope {
    /// The loads that it names, under which the design is audited.
    pub loads: Vec<LoadIndex>,
    /// That of the forces or displacements on which it rests, if it does.
    pub order: Option<Order>,
    pub effort: Effort,
    /// The highest vibration mode that it reads, from 0. Limits share one modal analysis.
    pub highest_mode: usize,
    /// The plastic collapse factor that it needs under its loads.
    pub collapse_factor: Option<f64>,
    /// The factor on its loads up to which it wants the structure elastically stable.
    pub stability_factor: Option<f64>,
    /// Whether it follows its loads' nonlinear paths, so that the audit need not.
    pub follows_path: bool,
    /// Whether it lets a member be lighter as a tie than as a strut.
    pub favours_ties: bool,
    /// Some members, and a check of their resistance as struts.
    pub struts: Option<(Vec<MemberIndex>, Arc<dyn AnyCheck>)>,
    /// The members whose lateral-torsional buckling it checks under its loads, so that the audit need not.
    pub code_checked: Vec<MemberIndex>,
    pub translations: Option<TranslationBound>,
    /// Some choices of section, and the most different sections that they may take.
    pub variety: Option<(Vec<usize>, usize)>,
}

/// About what a limit adds to the cost of an analysis, which sets how many starts a problem affords.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effort {
    /// It reads the static solutions.
    Light,
    /// As much as an eigenproblem.
    #[default]
    Moderate,
    /// It iterates.
    Heavy,
}

impl Effort {
    /// That of reading a response of some order.
    pub fn of(order: Order) -> Self {
        if order == Order::First { Self::Light } else { Self::Heavy }
    }

    /// In static loads.
    pub fn cost(self) -> f64 {
        match self {
            Self::Light => 0.0,
            Self::Moderate => 3.0,
            Self::Heavy => 33.0,
        }
    }
}

/// A bound on the translations at the ends of some beams.
#[derive(Clone, Debug)]
pub struct TranslationBound {
    /// In order.
    pub beams: Vec<MemberIndex>,
    pub axes: Vec<Dof>,
    pub max: f64,
    /// Whether it holds between their ends too.
    pub along_members: bool,
}
