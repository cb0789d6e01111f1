//! What is legal in a model but probably not what its author meant.

use rustc_hash::FxHashSet;

use super::point_tree::PointTree;
use super::{Constraint, ConstraintKind, Model, Vec3};
use crate::error::{Warning, list_some};

/// Points nearer than this fraction of a typical member's length were meant to be one.
const TOUCHING: f64 = 1e-4;
/// A beam this much shorter than every other at its ends is a million times stiffer in bending.
const SHORT_BEAM: f64 = 0.01;
/// From soft timber and polymers to a little above any metal, in pascals.
const PLAUSIBLE_MODULUS: [f64; 2] = [5e8, 1.5e12];
/// From balsa to a little above any metal, in kg/m^3.
const PLAUSIBLE_DENSITY: [f64; 2] = [80.0, 25_000.0];
/// A panel's load may move by this fraction of its size on the way to the members before that is worth a word.
const OVERHANG: f64 = 0.02;
/// A diaphragm whose nodes differ in height by this fraction of a typical member's length is not level.
const OFF_LEVEL: f64 = 0.02;
/// More than this many cases of one doubt tell a person nothing further.
const MOST_LISTED: usize = 1_000;

impl Model {
    /// Warnings about doubtful input.
    pub fn warnings(&self) -> Vec<Warning> {
        let mut lengths: Vec<f64> = self.members.iter().map(|member| self.length(member)).collect();
        let short = self.short_beams(&lengths);
        let middle = lengths.len() / 2;
        let typical =
            if lengths.is_empty() { 0.0 } else { *lengths.select_nth_unstable_by(middle, f64::total_cmp).1 };
        let tree = PointTree::new(self.nodes.iter().map(|node| node.position));
        let found = [
            self.coincident_nodes(&tree, TOUCHING * typical),
            self.nodes_on_members(&tree, TOUCHING * typical),
            self.duplicate_members(),
            short,
            self.weightless_members(),
            self.null_numbers(),
            self.overhanging_panels(),
            self.asymmetric_beams(),
            self.uneven_diaphragms(OFF_LEVEL * typical),
        ];
        found.into_iter().flatten().chain(self.stray_parts()).chain(self.odd_materials()).collect()
    }

    fn node_ids(&self, nodes: impl IntoIterator<Item = usize>) -> Vec<String> {
        nodes.into_iter().take(MOST_LISTED).map(|node| self.nodes[node].id.clone()).collect()
    }

    fn member_ids(&self, members: impl IntoIterator<Item = usize>) -> Vec<String> {
        members.into_iter().take(MOST_LISTED).map(|member| self.members[member].id.clone()).collect()
    }

    fn coincident_nodes(&self, tree: &PointTree, reach: f64) -> Option<Warning> {
        // Nodes that a constraint ties may well share a place.
        let tied: FxHashSet<usize> =
            self.constraints.iter().flat_map(|constraint| &constraint.nodes).copied().collect();
        let is_apart = |a: usize, b: usize| a != b && !(tied.contains(&a) && tied.contains(&b));
        let has_twin = |&node: &usize| {
            let at = self.nodes[node].position;
            tree.find([at, at], reach, &|other, there| is_apart(node, other) && (there - at).norm() <= reach)
                .is_some()
        };
        let ids = self.node_ids((0..self.nodes.len()).filter(has_twin));
        let message =
            format!("nodes {} coincide but are not joined; merge them if they are one", list_some(&ids));
        (!ids.is_empty()).then(|| Warning::new("COINCIDENT_NODES", message).at_nodes(ids))
    }

    fn nodes_on_members(&self, tree: &PointTree, reach: f64) -> Option<Warning> {
        // A node that only marks a point of a rigid body or a floor may lie anywhere.
        let mut is_marker = vec![false; self.nodes.len()];
        for &node in self.constraints.iter().flat_map(|constraint| &constraint.nodes) {
            is_marker[node] = true;
        }
        for node in self.members.iter().flat_map(|member| member.nodes) {
            is_marker[node] = false;
        }
        let passed_by = |(index, member): (usize, &super::Member)| {
            let ends = self.ends(member);
            let (length, axis) = ((ends[1] - ends[0]).norm(), (ends[1] - ends[0]).normalize());
            let on_it = |_, at: Vec3| {
                let along = (at - ends[0]).dot(&axis);
                along > reach && along < length - reach && (at - ends[0] - along * axis).norm() <= reach
            };
            let ends_here = |node| member.nodes.contains(&node) || is_marker[node];
            tree.find(ends, reach, &|node, at| !ends_here(node) && on_it(node, at)).map(|node| (node, index))
        };
        let (nodes, members): (Vec<_>, Vec<_>) =
            self.members.iter().enumerate().filter_map(passed_by).unzip();
        let pairs = nodes
            .iter()
            .zip(&members)
            .map(|(&n, &m)| format!("{} on {}", self.nodes[n].id, self.members[m].id));
        let message = format!(
            "nodes lie on members that they do not join ({}); split the members to join them",
            list_some(pairs)
        );
        let warning = Warning::new("NODE_ON_MEMBER", message);
        (!nodes.is_empty())
            .then(|| warning.at_nodes(self.node_ids(nodes)).at_members(self.member_ids(members)))
    }

    fn duplicate_members(&self) -> Option<Warning> {
        let mut seen = FxHashSet::with_capacity_and_hasher(self.members.len(), Default::default());
        let ids = self.member_ids((0..self.members.len()).filter(|&member| {
            let [a, b] = self.members[member].nodes;
            !seen.insert([a.min(b), a.max(b)])
        }));
        let message = format!("members {} join the same nodes as others, and both count", list_some(&ids));
        (!ids.is_empty()).then(|| Warning::new("DUPLICATE_MEMBERS", message).at_members(ids))
    }

    fn weightless_members(&self) -> Option<Warning> {
        self.load_cases.iter().find(|case| case.self_weight != Vec3::zeros())?;
        let ids = self.member_ids(
            (0..self.members.len()).filter(|&m| self.materials[self.members[m].material].density == 0.0),
        );
        let message = format!(
            "a load case has self-weight, but members {} have no density and weigh nothing",
            list_some(&ids)
        );
        (!ids.is_empty()).then(|| Warning::new("NO_DENSITY", message).at_members(ids))
    }

    fn null_numbers(&self) -> Option<Warning> {
        let fields = self
            .null_fields
            .iter()
            .map(|field| field.chars().filter(|c| !c.is_control()).take(100).collect::<String>());
        let message = format!(
            "{} came as null, which is how JavaScript writes NaN, and each was read as 0 or as unset; send a number, \
             or leave the field out",
            list_some(fields)
        );
        (!self.null_fields.is_empty()).then(|| Warning::new("NULL_VALUE", message))
    }

    /// Members take a panel's load as forces alone, so the moment of what overhangs them is lost.
    fn overhanging_panels(&self) -> Option<Warning> {
        let mut overhangs = vec![false; self.panels.len()];
        for pressure in self.load_cases.iter().flat_map(|case| &case.pressures) {
            let distribution = &self.panels[pressure.panel].distribution;
            let traction = pressure.traction(&distribution.normal);
            let lost_moment = distribution.shift.cross(&traction).norm();
            overhangs[pressure.panel] |= lost_moment > OVERHANG * distribution.area.sqrt() * traction.norm();
        }
        let panels = || {
            self.panels.iter().zip(&overhangs).filter(|(_, overhangs)| **overhangs).map(|(panel, _)| panel)
        };
        panels().next()?;
        let message = format!(
            "panels {} overhang the members that carry them, which take the whole force but not its moment; add \
             beams under the overhang, or that moment as a load",
            list_some(panels().map(|panel| &panel.id))
        );
        let members = self.member_ids(panels().flat_map(|panel| panel.carriers.iter().copied()));
        Some(Warning::new("PANEL_OVERHANGS", message).at_members(members))
    }

    fn asymmetric_beams(&self) -> Option<Warning> {
        let is_asymmetric =
            |member: &super::Member| member.is_beam() && self.sections[member.section].shape.is_asymmetric();
        let ids =
            self.member_ids((0..self.members.len()).filter(|&member| is_asymmetric(&self.members[member])));
        let message = format!(
            "beams {} are angles, channels or tees: their loads are taken to pass through the shear centre, so the \
             twist from loads that miss it is left out, and so is torsional-flexural buckling",
            list_some(&ids)
        );
        (!ids.is_empty()).then(|| Warning::new("ASYMMETRIC_SECTION", message).at_members(ids))
    }

    fn uneven_diaphragms(&self, reach: f64) -> Option<Warning> {
        let is_uneven = |constraint: &&Constraint| {
            let heights = || constraint.nodes.iter().map(|&node| self.height(node));
            constraint.kind == ConstraintKind::Diaphragm
                && heights().fold(f64::MIN, f64::max) - heights().fold(f64::MAX, f64::min) > reach
        };
        let uneven = || self.constraints.iter().filter(is_uneven);
        uneven().next()?;
        let message = format!(
            "diaphragms {} tie nodes at different heights, so the overturning moment of the forces that they pass on \
             is lost; give each level a diaphragm of its own",
            list_some(uneven().map(|constraint| &constraint.id))
        );
        let nodes = self.node_ids(uneven().flat_map(|constraint| constraint.nodes.iter().copied()));
        Some(Warning::new("DIAPHRAGM_NOT_LEVEL", message).at_nodes(nodes))
    }

    fn short_beams(&self, lengths: &[f64]) -> Option<Warning> {
        let mut longest = vec![0.0f64; self.nodes.len()];
        for (member, &length) in self.members.iter().zip(lengths) {
            for node in member.nodes {
                longest[node] = longest[node].max(length);
            }
        }
        let ids = self.member_ids((0..self.members.len()).filter(|&index| {
            let member = &self.members[index];
            member.is_beam() && member.nodes.iter().any(|&node| lengths[index] < SHORT_BEAM * longest[node])
        }));
        let message =
            format!("beams {} are far shorter than their neighbours; merge their nodes", list_some(&ids));
        (!ids.is_empty()).then(|| Warning::new("SHORT_BEAM", message).at_members(ids))
    }

    /// Nodes that no member touches, and members that are apart from the largest part.
    fn stray_parts(&self) -> impl Iterator<Item = Warning> {
        let mut pieces = self.pieces();
        let parts: Vec<usize> = (0..self.nodes.len()).map(|node| pieces.root(node)).collect();
        let mut sizes = vec![0usize; self.nodes.len()];
        for &part in &parts {
            sizes[part] += 1;
        }
        let main = (0..sizes.len()).max_by_key(|&part| sizes[part]);

        let mut is_stray: Vec<bool> = parts.iter().map(|&part| sizes[part] == 1).collect();
        for &corner in self.panels.iter().flat_map(|panel| &panel.nodes) {
            is_stray[corner] = false;
        }
        let nodes = self.node_ids((0..parts.len()).filter(|&node| is_stray[node]));
        let members = self
            .member_ids((0..self.members.len()).filter(|&m| Some(parts[self.members[m].nodes[0]]) != main));
        let alone = format!("no member touches nodes {}; join or delete them", list_some(&nodes));
        let apart = format!("members {} are not connected to the rest of the structure", list_some(&members));
        let alone = (!nodes.is_empty()).then(|| Warning::new("STRAY_NODE", alone).at_nodes(nodes));
        alone
            .into_iter()
            .chain((!members.is_empty()).then(|| Warning::new("SEPARATE_PARTS", apart).at_members(members)))
    }

    fn odd_materials(&self) -> impl Iterator<Item = Warning> {
        self.materials.iter().flat_map(|material| {
            let modulus =
                ("elastic_modulus", material.elastic_modulus / self.units.pascal(), "Pa", PLAUSIBLE_MODULUS);
            let density = ("density", material.density / self.units.kg_per_m3(), "kg/m3", PLAUSIBLE_DENSITY);
            let odd = [modulus, density]
                .into_iter()
                .filter(|&(_, si, _, [low, high])| si > 0.0 && (si < low || si > high));
            odd.map(|(field, si, unit, _)| {
                let message = format!(
                    "the {field} of material {} comes to {si:.3e} {unit}; check its units",
                    material.id
                );
                Warning::new("SUSPECT_UNITS", message)
            })
        })
    }
}
