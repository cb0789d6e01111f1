//! A truss as a model of its own, with whatever of the first model still applies to it.

use rustc_hash::FxHashSet;

use super::task::{Task, fresh_ids};
use super::truss::Truss;
use crate::error::{Warning, list_some};
use crate::model::{Load, LoadCase, Member, Model, NodalLoad, NodalMass, Settlement, Support};
use crate::sections::{Properties, Section, Shape};

/// The new index of each item that is kept.
fn renumber(kept: impl IntoIterator<Item = bool>) -> Vec<Option<usize>> {
    let mut next = 0..;
    kept.into_iter().map(|kept| kept.then(|| next.next())?).collect()
}

impl Truss {
    /// The model, whose members are the bars in their order, and a warning for what it had to leave out.
    pub fn to_model(&self, task: &Task) -> (Model, Vec<Warning>) {
        let old = &task.model;

        // The nodes that remain, with their supports and masses.
        let mut used = task.required.clone();
        for node in self.joints() {
            used[node] = true;
        }
        let nodes = renumber(used.iter().copied());

        let mut model = Model {
            units: old.units,
            plane: old.plane,
            lumped: old.lumped,
            materials: old.materials.clone(),
            seismic_cases: old.seismic_cases.clone(),
            nodes: old
                .nodes
                .iter()
                .zip(&used)
                .filter(|(_, used)| **used)
                .map(|(node, _)| node.clone())
                .collect(),
            supports: old
                .supports
                .iter()
                .filter_map(|at| Some(Support { node: nodes[at.node]?, ..*at }))
                .collect(),
            masses: old
                .masses
                .iter()
                .filter_map(|at| Some(NodalMass { node: nodes[at.node]?, ..*at }))
                .collect(),
            ..Model::default()
        };

        // The bars. The second piece of a member "deck" is "deck.2".
        let (mut members, mut pieces) = (vec![None; old.members.len()], vec![0; old.members.len()]);
        let taken: FxHashSet<&str> = old.members.iter().map(|member| member.id.as_str()).collect();
        let mut ids = fresh_ids("m", taken.iter().copied());
        for (index, (bar, &area)) in self.bars.iter().zip(&self.areas).enumerate() {
            let ends = bar.nodes.map(|node| nodes[node].unwrap_or_default());
            let member = match bar.member {
                Some(own) if pieces[own] == 0 => {
                    (members[own], pieces[own]) = (Some(index), 1);
                    Member { nodes: ends, section: index, ..old.members[own].clone() }
                }
                Some(own) => {
                    // A load along the member cannot be put on one of its pieces.
                    (members[own], pieces[own]) = (None, pieces[own] + 1);
                    let id = Some(format!("{}.{}", old.members[own].id, pieces[own]));
                    let id = id.filter(|id| !taken.contains(id.as_str())).or_else(|| ids.next());
                    Member::bar(id.unwrap_or_default(), ends, index, bar.material)
                }
                None => Member::bar(ids.next().unwrap_or_default(), ends, index, bar.material),
            };
            let shape = Shape::General(Properties { area, ..Properties::default() });
            model.sections.push(Section::new(member.id.clone(), shape));
            model.members.push(member);
        }

        // The loads that still apply.
        let supports = renumber(old.supports.iter().map(|support| used[support.node]));
        let cases: Vec<_> =
            old.load_cases.iter().map(|case| moved(case, &nodes, &members, &supports)).collect();
        let numbers = renumber(cases.iter().map(Option::is_some));
        model.load_cases = cases.into_iter().flatten().collect();
        let mut lost_loads = vec![];
        for load in &old.loads {
            match load.cases.iter().map(|&(case, factor)| Some((numbers[case]?, factor))).collect() {
                Some(cases) => model.loads.push(Load { cases, ..load.clone() }),
                None => lost_loads.push(&load.id),
            }
        }

        let mut warnings = vec![];
        if !lost_loads.is_empty() {
            let message =
                format!("loads {} act on parts that vanished, and are left out", list_some(lost_loads));
            warnings.push(Warning::new("LOADS_LEFT_OUT", message));
        }
        let lost = task.node_ids(old.masses.iter().map(|mass| mass.node).filter(|&node| !used[node]));
        if !lost.is_empty() {
            let message = format!("nodes {} vanished, and their masses are left out", list_some(&lost));
            warnings.push(Warning::new("MASSES_LEFT_OUT", message).at_nodes(lost));
        }
        (model, warnings)
    }
}

/// A load case with the new indices, unless it acts on something that is gone.
fn moved(
    case: &LoadCase,
    nodes: &[Option<usize>],
    members: &[Option<usize>],
    supports: &[Option<usize>],
) -> Option<LoadCase> {
    if !case.pressures.is_empty() {
        return None;
    }
    let nodal = case.nodal.iter().map(|load| Some(NodalLoad { node: nodes[load.node]?, ..*load }));
    let settlements =
        case.settlements.iter().map(|sink| Some(Settlement { support: supports[sink.support]?, ..*sink }));
    let spans = case.member_loads.iter().map(|(member, load)| Some((members[*member]?, load.clone())));
    let mut spans: Vec<_> = spans.collect::<Option<_>>()?;
    spans.sort_by_key(|(member, _)| *member);
    Some(LoadCase {
        notional: None,
        nodal: nodal.collect::<Option<_>>()?,
        settlements: settlements.collect::<Option<_>>()?,
        member_loads: spans,
        pressures: vec![],
        self_weight: case.self_weight,
    })
}
