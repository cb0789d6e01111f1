//! The demands on a design.

use super::Stress;
use super::analysis::Scene;
use super::rows::Rows;
use super::yielding::Capped;
use crate::error::Result;
use crate::sensitivity::Total;

#[derive(Clone, Debug)]
pub struct Limit {
    pub id: String,
    pub kind: LimitKind,
}

/// Lists of members, nodes and loads are spelt out. Modes count from 0. An open end is infinite.
#[derive(Clone, Debug)]
pub enum LimitKind {
    Stress {
        members: Vec<usize>,
        loads: Vec<usize>,
        allowed: Stress,
    },
    Displacement {
        beams: Vec<usize>,
        nodes: Vec<usize>,
        dofs: Vec<usize>,
        loads: Vec<usize>,
        max: f64,
    },
    Slenderness {
        members: Vec<usize>,
        loads: Vec<usize>,
        compression: f64,
        tension: f64,
    },
    Frequency {
        mode: usize,
        range: [f64; 2],
    },
    Buckling {
        loads: Vec<usize>,
        min: f64,
    },
    Collapse {
        loads: Vec<usize>,
        min: f64,
    },
    PlasticDisplacement {
        nodes: Vec<usize>,
        dofs: Vec<usize>,
        loads: Vec<usize>,
        max: f64,
    },
    Ductility {
        members: Vec<usize>,
        loads: Vec<usize>,
        max: f64,
    },
    Totals(Vec<(Total, f64)>),
    Relation {
        weights: Vec<(usize, f64)>,
        range: [f64; 2],
    },
    /// Terms are a support, a freedom and a weight.
    Reaction {
        terms: Vec<(usize, usize, Coefficient)>,
        loads: Vec<usize>,
        capacity: Vec<Coefficient>,
    },
}

/// A number times, if there is one, a variable to a power.
#[derive(Clone, Copy, Debug)]
pub struct Coefficient {
    pub value: f64,
    pub power: Option<(usize, f64)>,
}

impl LimitKind {
    /// Adds this limit's rows for one design.
    pub(super) fn expand(&self, scene: &Scene, rows: &mut Rows) -> Result<()> {
        match self {
            Self::Stress { members, loads, allowed } => {
                loads.iter().try_for_each(|&load| scene.stress(rows, members, load, allowed))
            }
            Self::Displacement { beams, nodes, dofs, loads, max } => loads.iter().try_for_each(|&load| {
                scene.displacement(rows, nodes, dofs, load, *max)?;
                scene.sag(rows, beams, dofs, load, *max)
            }),
            Self::Slenderness { members, loads, compression, tension } => {
                scene.slenderness(rows, members, loads, [*compression, *tension])
            }
            Self::Frequency { mode, range } => scene.frequency(rows, *mode, *range),
            Self::Buckling { loads, min } => {
                loads.iter().try_for_each(|&load| scene.buckling(rows, load, *min))
            }
            Self::Collapse { loads, min } => {
                loads.iter().try_for_each(|&load| scene.collapse(rows, load, *min, false))
            }
            Self::PlasticDisplacement { nodes, dofs, loads, max } => loads
                .iter()
                .try_for_each(|&load| scene.yielding(rows, Capped::Motions(nodes, dofs), load, *max)),
            Self::Ductility { members, loads, max } => loads
                .iter()
                .try_for_each(|&load| scene.yielding(rows, Capped::Ductilities(members), load, *max)),
            Self::Totals(caps) => scene.totals(rows, caps),
            Self::Relation { weights, range } => scene.relation(rows, weights, *range),
            Self::Reaction { terms, loads, capacity } => {
                loads.iter().try_for_each(|&load| scene.reaction(rows, terms, load, capacity))
            }
        }
    }
}
