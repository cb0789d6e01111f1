//! What several requests share: which loads they name, and which results they ask for.

use super::Names;
use super::faults::{At, Faults, quoted};
use crate::api::proto;
use crate::model::{Load, Model};

/// The loads that a field may name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Loads {
    Any,
    /// Those with no seismic case.
    Static,
    /// Those with one.
    Seismic,
}

impl Loads {
    fn admits(self, load: &Load) -> bool {
        self == Self::Any || load.is_static() == (self == Self::Static)
    }

    /// The loads of a list, or all that apply if it is empty. None at all is a fault.
    pub fn list(
        self,
        faults: &mut Faults,
        at: At,
        ids: &[String],
        model: &Model,
        names: &Names,
    ) -> Vec<usize> {
        let mut loads = names.loads.find_or_all(faults, at, ids);
        for load in
            loads.iter().map(|&load| &model.loads[load]).filter(|load| !ids.is_empty() && !self.admits(load))
        {
            let why = if self == Self::Static {
                "holds a seismic case, and only a static load fits here"
            } else {
                "holds no seismic case"
            };
            faults.add(
                at,
                format_args!(
                    "load {} {why}; Analyze.Static takes the one kind and Analyze.Spectrum the other",
                    quoted(&load.id)
                ),
            );
        }
        loads.retain(|&load| self.admits(&model.loads[load]));
        let kind = if self == Self::Seismic { "seismic case" } else { "load case" };
        faults.require(
            !ids.is_empty() || !loads.is_empty(),
            at,
            format_args!("the model has no {kind}; add one"),
        );
        loads
    }

    /// The load of an id, which may be left out where only one applies.
    pub fn one(self, faults: &mut Faults, at: At, id: &str, model: &Model, names: &Names) -> usize {
        let ids: Vec<String> = Some(id.to_owned()).filter(|id| !id.is_empty()).into_iter().collect();
        let loads = self.list(faults, at, &ids, model, names);
        if loads.len() > 1 {
            let known = crate::error::list_some(loads.iter().map(|&load| quoted(&model.loads[load].id)));
            faults.add(at, format_args!("the model has several loads; name one of {known}"));
        }
        loads.first().copied().unwrap_or(0)
    }
}

/// The nodes, members and supports that an answer holds.
#[derive(Clone, Debug)]
pub struct Selection {
    pub nodes: Vec<usize>,
    pub members: Vec<usize>,
    pub supports: Vec<usize>,
}

impl Selection {
    /// The request's `only` field; everything if it is unset.
    pub fn read(faults: &mut Faults, only: Option<&proto::Selection>, model: &Model, names: &Names) -> Self {
        let all = |count: usize| (0..count).collect();
        let Some(only) = only else {
            return Self {
                nodes: all(model.nodes.len()),
                members: all(model.members.len()),
                supports: all(model.supports.len()),
            };
        };
        let at = At::root("only");
        let nodes = names.nodes.find_each(faults, at.field("nodes"), &only.nodes);
        let slots: rustc_hash::FxHashMap<usize, usize> =
            model.supports.iter().zip(0..).map(|(support, slot)| (support.node, slot)).collect();
        let supports = nodes.iter().filter_map(|node| slots.get(node).copied()).collect();
        Self { nodes, members: names.members.find_each(faults, at.field("members"), &only.members), supports }
    }
}
