//! A whole truss or frame.

use std::sync::Arc;

use super::{
    Constraint, Load, LoadCase, Material, Member, NodalMass, Node, Panel, Plane, SeismicCase, Span, Support,
    Units, Vec3,
};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::sections::Section;

/// A truss or frame with its loads.
#[derive(Clone, Debug, Default)]
pub struct Model {
    /// What the numbers are measured in.
    pub units: Units,
    /// The space that it moves in.
    pub plane: Plane,
    /// The joints.
    pub nodes: Vec<Node>,
    /// The bars and beams.
    pub members: Vec<Member>,
    /// The cross-sections.
    pub sections: Vec<Section>,
    /// The materials.
    pub materials: Vec<Material>,
    /// At most one for each node.
    pub supports: Vec<Support>,
    /// The nodes that move together.
    pub constraints: Vec<Constraint>,
    /// Whether beams deform in shear.
    pub shear_deformation: bool,
    /// The loads whose downward forces are mass too.
    pub mass_source: Option<LoadCase>,
    /// Mass that is carried.
    pub masses: Vec<NodalMass>,
    /// Whether a member's mass is put at its ends, and not spread by its displacement shapes.
    pub lumped: bool,
    /// The static load cases.
    pub load_cases: Vec<LoadCase>,
    /// The kinds of ground shaking.
    pub seismic_cases: Vec<SeismicCase>,
    /// Everything that a request may name as a load: the cases, the seismic cases, the combinations.
    pub loads: Vec<Load>,
    /// The floors, roofs and cladding.
    pub panels: Vec<Panel>,
    /// For each member, the panels that it carries, each with the member's place among its carriers.
    /// Empty if there are no panels.
    pub carried: Arc<Vec<Vec<(usize, usize)>>>,
    /// The spans that it lists.
    pub spans: Vec<Span>,
    /// The numbers that were null in the request's JSON.
    pub null_fields: Vec<String>,
}

/// Sums over the members.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Totals {
    /// Their mass.
    pub mass: f64,
    /// Their volume.
    pub volume: f64,
    /// Their cost.
    pub cost: f64,
}

impl Model {
    /// From a member's start to its end, between any arms.
    pub fn chord(&self, member: &Member) -> Vec3 {
        let [start, end] = self.ends(member);
        (end - start) + (member.offsets[1] - member.offsets[0])
    }

    /// Where a member's axis starts: at its node, or at the tip of its arm.
    pub fn start(&self, member: &Member) -> Vec3 {
        self.nodes[member.nodes[0]].position + member.offsets[0]
    }

    /// A member's length.
    pub fn length(&self, member: &Member) -> f64 {
        self.chord(member).norm()
    }

    /// The positions of a member's two nodes.
    pub fn ends(&self, member: &Member) -> [Vec3; 2] {
        member.nodes.map(|node| self.nodes[node].position)
    }

    /// The nodes on whose positions a panel's shares depend. One may repeat.
    pub fn panel_nodes<'a>(&'a self, panel: &'a Panel) -> impl Iterator<Item = usize> + 'a {
        let ends = panel.carriers.iter().flat_map(|&member| self.members[member].nodes);
        panel.nodes.iter().copied().chain(ends)
    }

    /// Shares a panel among its carriers again, after nodes have moved.
    pub fn redistribute(&mut self, index: usize, control: &Control) -> Result<()> {
        let panel = &self.panels[index];
        let corners: Vec<Vec3> = panel.nodes.iter().map(|&node| self.nodes[node].position).collect();
        let carriers: Vec<_> =
            panel.carriers.iter().map(|&member| self.ends(&self.members[member])).collect();
        let refusal = |flaw: String| {
            let message = format!("the shape variables spoil panel {}: {flaw}", panel.id);
            Error::unsolvable("DEGENERATE_SHAPE", message)
                .at_nodes(panel.nodes.iter().map(|&node| self.nodes[node].id.clone()))
        };
        let outline = Panel::outline(&corners).map_err(refusal)?;
        self.panels[index].distribution =
            Arc::new(panel.distribute(&outline, &carriers, control)?.map_err(refusal)?);
        Ok(())
    }

    /// The loads for which members are designed unless others are named: the combinations, or all if there are none.
    pub fn factored_loads(&self) -> std::ops::Range<usize> {
        let cases = self.load_cases.len() + self.seismic_cases.len();
        if self.loads.len() > cases { cases..self.loads.len() } else { 0..self.loads.len() }
    }

    /// The diagonal of the box around the members.
    pub fn extent(&self) -> f64 {
        let mut ends =
            self.members.iter().flat_map(|member| member.nodes).map(|node| self.nodes[node].position);
        let Some(first) = ends.next() else { return 0.0 };
        let (low, high) = ends.fold((first, first), |(low, high), at| (low.inf(&at), high.sup(&at)));
        (high - low).norm()
    }

    /// The members' mass, volume and cost.
    pub fn totals(&self) -> Totals {
        self.members.iter().fold(Totals::default(), |sum, member| {
            let volume = self.sections[member.section].properties.area * self.length(member);
            let material = &self.materials[member.material];
            Totals {
                mass: sum.mass + volume * material.density,
                volume: sum.volume + volume,
                cost: sum.cost + volume * material.unit_cost,
            }
        })
    }
}
