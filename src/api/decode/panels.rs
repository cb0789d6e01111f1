//! Panels, with the members that carry them.

use std::sync::Arc;

use super::Names;
use super::faults::{At, Faults};
use crate::api::proto;
use crate::control::Control;
use crate::error::{Error, Kind, Result};
use crate::model::{Model, Outline, Panel, PointTree, Vec3, WARP};

/// The work on one panel grows with the square of its nodes and of its carriers.
const MOST_NODES: usize = 2_000;
const MOST_CARRIERS: usize = 5_000;
/// Over all panels. A hundred floors, each one panel on two thousand beams, come to less.
const MOST_PAIRS: usize = 500_000_000;

/// The pairs of a carrier or an edge with another, or with a node, that reading the panels compares.
#[derive(Default)]
struct PanelWork(usize);

impl PanelWork {
    fn add(&mut self, pairs: usize) -> Result<()> {
        self.0 = self.0.saturating_add(pairs);
        if self.0 <= MOST_PAIRS {
            return Ok(());
        }
        let message = format!(
            "sharing out the panels would compare more than {MOST_PAIRS} pairs of members and edges; \
             use smaller panels, and none that repeat"
        );
        Err(Error::new(Kind::TooLarge, "LIMIT_EXCEEDED", message))
    }
}

/// Reads the panels into a model whose members are sound.
pub fn read(
    faults: &mut Faults,
    list: At,
    sources: &[proto::Panel],
    model: &mut Model,
    names: &Names,
    control: &Control,
) -> Result<()> {
    if sources.is_empty() {
        return Ok(());
    }
    let mut beams_from = vec![vec![]; model.nodes.len()];
    for (index, member) in model.members.iter().enumerate().filter(|(_, member)| member.is_beam()) {
        beams_from[member.nodes[0]].push(index);
    }
    let reader = Reader {
        model,
        names,
        tree: PointTree::new(model.nodes.iter().map(|node| node.position)),
        beams_from,
    };

    // The outlines and their carriers, which tell the work before most of it is done.
    let mut work = PanelWork::default();
    for source in sources {
        work.add(source.nodes.len().min(MOST_NODES).pow(2))?;
    }
    let mut outlined = vec![];
    for (k, source) in sources.iter().enumerate() {
        control.check()?;
        outlined.push(reader.panel(faults, list.item(k).of("panel", &source.id), source, &mut work)?);
    }

    // Each carrier's share.
    let mut panels = vec![];
    for (k, (mut panel, outline)) in outlined.into_iter().enumerate() {
        if let Some(outline) = outline {
            let ends: Vec<_> =
                panel.carriers.iter().map(|&member| model.ends(&model.members[member])).collect();
            match panel.distribute(&outline, &ends, control)? {
                Ok(distribution) => panel.distribution = Arc::new(distribution),
                Err(flaw) => faults.add(list.item(k).of("panel", &panel.id), flaw),
            }
        }
        panels.push(panel);
    }

    let mut carried = vec![vec![]; model.members.len()];
    for (index, panel) in panels.iter().enumerate() {
        for (place, &member) in panel.carriers.iter().enumerate() {
            carried[member].push((index, place));
        }
    }
    model.panels = panels;
    model.carried = Arc::new(carried);
    Ok(())
}

struct Reader<'a> {
    model: &'a Model,
    names: &'a Names<'a>,
    tree: PointTree,
    /// For each node, the beams that start there.
    beams_from: Vec<Vec<usize>>,
}

impl Reader<'_> {
    /// A panel that is yet to be distributed, with its outline unless it has a fault.
    fn panel(
        &self,
        faults: &mut Faults,
        at: At,
        source: &proto::Panel,
        work: &mut PanelWork,
    ) -> Result<(Panel, Option<Outline>)> {
        let find = |(k, id): (usize, &String)| self.names.nodes.find(faults, at.field("nodes").item(k), id);
        let mut panel = Panel {
            id: source.id.clone(),
            nodes: source.nodes.iter().enumerate().filter_map(find).collect(),
            span: source.span.as_ref().map(|span| faults.direction(at.field("span"), Some(span))),
            carriers: self.names.members.find_each(faults, at.field("members"), &source.members),
            distribution: Arc::default(),
        };

        // The outline.
        let text = format_args!("an outline needs from 3 to {MOST_NODES} nodes");
        let is_counted =
            faults.require((3..=MOST_NODES).contains(&source.nodes.len()), at.field("nodes"), text);
        if !is_counted || panel.nodes.len() < source.nodes.len() {
            return Ok((panel, None));
        }
        let corners: Vec<Vec3> = panel.nodes.iter().map(|&node| self.model.nodes[node].position).collect();
        let Ok(outline) = Panel::outline(&corners).map_err(|flaw| faults.add(at.field("nodes"), flaw)) else {
            return Ok((panel, None));
        };

        // Its carriers.
        if source.members.is_empty() {
            panel.carriers = self.beams_within(&outline, &corners, work)?;
        }
        let (count, text) = (
            panel.carriers.len(),
            format_args!("it has more than {MOST_CARRIERS} carrying members; split it"),
        );
        if !faults.require(count <= MOST_CARRIERS, at.field("members"), text) {
            return Ok((panel, None));
        }
        work.add(count * (count + corners.len()))?;
        Ok((panel, Some(outline)))
    }

    /// The beams whose nodes lie in an outline's plane, on or within it.
    fn beams_within(&self, outline: &Outline, corners: &[Vec3], work: &mut PanelWork) -> Result<Vec<usize>> {
        let bounds = corners.iter().fold([corners[0]; 2], |[low, high], at| [low.inf(at), high.sup(at)]);
        let mut nodes = self.tree.within(bounds, 2.0 * WARP * outline.size);
        work.add(nodes.len() * corners.len())?;
        nodes.retain(|&node| outline.contains(&self.model.nodes[node].position));
        nodes.sort_unstable();

        let mut beams: Vec<usize> = nodes.iter().flat_map(|&node| &self.beams_from[node]).copied().collect();
        work.add(beams.len())?;
        beams.retain(|&beam| nodes.binary_search(&self.model.members[beam].nodes[1]).is_ok());
        beams.sort_unstable();
        Ok(beams)
    }
}
