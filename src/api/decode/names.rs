//! From the caller's ids to indices.

use rustc_hash::FxHashMap;

use super::faults::{At, Faults, quoted};
use crate::api::proto;

/// The ids of one kind of thing.
#[derive(Debug)]
pub struct Index<'p> {
    kind: &'static str,
    positions: FxHashMap<&'p str, usize>,
    count: usize,
}

impl<'p> Index<'p> {
    pub fn new(kind: &'static str) -> Self {
        Self { kind, positions: FxHashMap::default(), count: 0 }
    }

    /// Adds the ids of a list, which must not be empty or taken.
    pub fn with(
        mut self,
        faults: &mut Faults,
        list: At,
        ids: impl ExactSizeIterator<Item = &'p String>,
    ) -> Self {
        self.positions.reserve(ids.len());
        for (k, id) in ids.enumerate() {
            if id.is_empty() {
                faults.add(list.item(k).field("id"), format_args!("every {} needs an id", self.kind));
            } else if *self.positions.entry(id).or_insert(self.count) != self.count {
                let text = format_args!("the id is used twice; give each {} its own", self.kind);
                faults.add(list.item(k).of(self.kind, id).field("id"), text);
            }
            self.count += 1;
        }
        self
    }

    /// The index of an id, if there is one.
    pub fn get(&self, id: &str) -> Option<usize> {
        self.positions.get(id).copied()
    }

    /// The index of an id, or a fault.
    pub fn find(&self, faults: &mut Faults, at: At, id: &str) -> Option<usize> {
        self.get(id).or_else(|| {
            match id {
                "" => faults.add(at, format_args!("no {} is named; give its id", self.kind)),
                id => faults.add(
                    at,
                    format_args!("there is no {} {}; add it or correct the id", self.kind, quoted(id)),
                ),
            }
            None
        })
    }

    /// The indices of those ids that are found, each once.
    pub fn find_each(&self, faults: &mut Faults, list: At, ids: &[String]) -> Vec<usize> {
        let mut seen = rustc_hash::FxHashSet::default();
        let found = ids.iter().enumerate().filter_map(|(k, id)| self.find(faults, list.item(k), id));
        found.filter(|&index| seen.insert(index)).collect()
    }

    /// The same, where an empty list means all.
    pub fn find_or_all(&self, faults: &mut Faults, list: At, ids: &[String]) -> Vec<usize> {
        if ids.is_empty() { (0..self.count).collect() } else { self.find_each(faults, list, ids) }
    }
}

/// Every id in a model.
#[derive(Debug)]
pub struct Names<'p> {
    pub nodes: Index<'p>,
    pub members: Index<'p>,
    pub sections: Index<'p>,
    pub materials: Index<'p>,
    /// Load cases, then seismic cases, then combinations.
    pub loads: Index<'p>,
    pub panels: Index<'p>,
}

impl<'p> Names<'p> {
    pub(super) fn new(faults: &mut Faults, at: At, model: &'p proto::Model) -> Self {
        Index::new("constraint").with(
            faults,
            at.field("constraints"),
            model.constraints.iter().map(|each| &each.id),
        );
        Index::new("span").with(faults, at.field("spans"), model.spans.iter().map(|each| &each.id));
        Self {
            panels: Index::new("panel").with(
                faults,
                at.field("panels"),
                model.panels.iter().map(|each| &each.id),
            ),
            nodes: Index::new("node").with(
                faults,
                at.field("nodes"),
                model.nodes.iter().map(|each| &each.id),
            ),
            members: Index::new("member").with(
                faults,
                at.field("members"),
                model.members.iter().map(|each| &each.id),
            ),
            sections: Index::new("section").with(
                faults,
                at.field("sections"),
                model.sections.iter().map(|each| &each.id),
            ),
            materials: Index::new("material").with(
                faults,
                at.field("materials"),
                model.materials.iter().map(|each| &each.id),
            ),
            loads: Index::new("load")
                .with(faults, at.field("load_cases"), model.load_cases.iter().map(|each| &each.id))
                .with(faults, at.field("seismic_cases"), model.seismic_cases.iter().map(|each| &each.id))
                .with(faults, at.field("combinations"), model.combinations.iter().map(|each| &each.id)),
        }
    }
}
