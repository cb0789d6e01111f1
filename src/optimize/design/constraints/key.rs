//! The name by which a constraint is known from one design to the next.

use crate::analysis::plastic::CheckKey;
use crate::model::{Dof, LoadIndex, MemberIndex, NodeIndex};
use crate::optimize::design::member_check::Sense;

/// One of a problem's limits. The cap on a risk's damage comes after the last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LimitIndex(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key {
    pub limit: LimitIndex,
    pub load: Option<LoadIndex>,
    pub site: Site,
}

/// Tells apart the constraints of one limit under one load. `part` is the limit's own numbering.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Site {
    /// The structure as a whole.
    Whole {
        part: usize,
    },
    Member {
        member: MemberIndex,
        part: usize,
    },
    /// A corner of the worst cut in one zone of a beam.
    Fibre {
        member: MemberIndex,
        zone: u8,
        sense: Sense,
        corner: u8,
    },
    Node {
        node: NodeIndex,
        dof: Dof,
        sense: Sense,
    },
    /// A face of a member's yield surface, at some place along it.
    YieldCheck {
        member: MemberIndex,
        check: CheckKey,
    },
    /// The farthest point between a member's ends.
    AlongMember {
        member: MemberIndex,
        axis: Dof,
        sense: Sense,
    },
    /// A span, by one of its members, in one direction of its sway imperfection.
    Span {
        member: MemberIndex,
        direction: u8,
        part: usize,
    },
    /// The depth of a member against that of the one on which it stands.
    Stack {
        upper: MemberIndex,
        lower: MemberIndex,
    },
    /// The mean of a cluster of eigenvalues, against a lower (negative) or an upper bound.
    Cluster {
        bound: Sense,
        first: usize,
        count: usize,
    },
    /// The worst of all the modes that such a bound applies to.
    Spectrum {
        bound: Sense,
    },
    /// The Rayleigh quotient of a mode that is turned towards a partner by so many steps.
    Mode {
        bound: Sense,
        mode: usize,
        partner: usize,
        turn: u8,
    },
    /// The linearisation of another constraint at an earlier design, by a hash of that design.
    Linearisation {
        name: u64,
    },
    /// A collapse mechanism, by a hash of its hinges.
    Mechanism {
        name: u64,
    },
}
