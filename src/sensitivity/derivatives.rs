//! Writing variables into a model, and the rates at which its parts then change.

use num_dual::Dual64;

use super::panels::tributary_rates;
use super::{Foundation, Shape};
use crate::control::Control;
use crate::error::Result;
use crate::fem::{Formulation, Mesh, Seed, TributaryRate};
use crate::model::{Model, NodeAxes, Vec3};
use crate::sections::{Properties, Section};

/// How fast one node's springs and carried inertia change with one variable.
#[derive(Clone, Copy, Debug)]
pub struct Ground {
    pub variable: usize,
    pub node: usize,
    /// In these axes.
    pub springs: [f64; 6],
    pub axes: NodeAxes,
    /// In force per acceleration.
    pub inertia: [f64; 6],
}

/// The derivatives of a model's data by the variables.
#[derive(Clone, Debug, Default)]
pub struct ModelDerivatives {
    /// The number of variables.
    pub count: usize,
    pub grounds: Vec<Ground>,
    /// For each node, the variables that move it and how.
    pub moves: Vec<Vec<(usize, Vec3)>>,
    /// For each member, the variable that sets its section and how.
    sections: Vec<Option<(usize, Properties)>>,
    /// For each member, the variables that change its shares of panels, and how. Empty if none does.
    tributaries: Vec<Vec<(usize, Vec<TributaryRate>)>>,
    /// For each of the design's own variables, whether its section's properties vary apart. Empty if none's do.
    by_properties: Vec<bool>,
}

/// The properties of a catalogue section that can vary apart: the area, the two second moments, the torsion constant
/// and the two plastic moduli.
pub fn separate_properties(section: &Properties) -> [f64; 6] {
    let Properties { area, inertia, torsion, plastic_modulus, .. } = *section;
    [area, inertia[0], inertia[1], torsion, plastic_modulus[0], plastic_modulus[1]]
}

/// The rates of a section's properties with the logarithm of one of those.
fn logarithmic_rates(section: &Properties, property: usize) -> Properties {
    let mut rates = Properties::default();
    match property {
        0 => (rates.area, rates.shear_area) = (section.area, section.shear_area),
        1 | 2 => rates.inertia[property - 1] = section.inertia[property - 1],
        3 => rates.torsion = section.torsion,
        _ => rates.plastic_modulus[property - 4] = section.plastic_modulus[property - 4],
    }
    rates
}

impl ModelDerivatives {
    /// A model that none of `count` variables changes yet.
    pub fn new(model: &Model, count: usize) -> Self {
        Self {
            count,
            grounds: vec![],
            moves: vec![vec![]; model.nodes.len()],
            sections: vec![None; model.members.len()],
            tributaries: vec![],
            by_properties: vec![],
        }
    }

    /// Replaces some variables that set sections by the logarithms of the first so many [`separate_properties`]. Of
    /// `n` variables, property `p` of variable `k` becomes variable `k + n p`. They change the forces and the
    /// displacements, but no member's resistance.
    pub fn separate(&mut self, variables: &[usize], properties: usize) {
        self.by_properties = vec![false; self.count];
        for &variable in variables {
            self.by_properties[variable] = true;
        }
        self.count *= properties;
    }

    /// Whether [`Self::separate`] was called. Derivatives then only guide a choice of sections, and may be rough.
    pub fn has_separate_properties(&self) -> bool {
        !self.by_properties.is_empty()
    }

    /// Whether a variable is one property of a section.
    pub fn is_property(&self, variable: usize) -> bool {
        self.has_separate_properties() && self.by_properties[variable % self.by_properties.len()]
    }

    /// Which of the [`separate_properties`] a variable is, if it is one.
    pub(super) fn property(&self, variable: usize) -> Option<usize> {
        self.is_property(variable).then(|| variable / self.by_properties.len())
    }

    fn section_seeds(
        &self,
        model: &Model,
        member: usize,
    ) -> impl Iterator<Item = (usize, Properties)> + use<> {
        let (own, variables) = (&model.members[member], self.by_properties.len());
        let (variable, mut rates) = self.sections[member].unwrap_or_default();
        let is_separate = self.sections[member].is_some() && self.is_property(variable);
        if is_separate {
            rates = model.sections[own.section].properties;
        }
        let count = match is_separate && own.is_beam() {
            true => self.count / variables,
            false => usize::from(self.sections[member].is_some()),
        };
        (0..count).map(move |property| {
            (
                variable + variables * property,
                if is_separate { logarithmic_rates(&rates, property) } else { rates },
            )
        })
    }

    /// Gives members a new section, whose properties change at `rates` with a variable, if one is given.
    pub fn set_section(
        &mut self,
        model: &mut Model,
        members: &[usize],
        section: Section,
        rates: Option<(usize, Properties)>,
    ) {
        model.sections.push(section);
        for &member in members {
            model.members[member].section = model.sections.len() - 1;
            self.sections[member] = rates;
        }
    }

    /// Moves a shape variable's nodes from its start to `value`.
    pub fn set_shape(&mut self, model: &mut Model, variable: usize, shape: &Shape, value: f64) {
        for &(node, direction) in &shape.moves {
            model.nodes[node].position += (value - shape.start) * direction;
            self.moves[node].push((variable, direction));
        }
    }

    /// Shares out again the panels whose nodes the shape variables move. Call it after the last of those.
    pub fn follow_panels(&mut self, model: &mut Model, control: &Control) -> Result<()> {
        for index in 0..model.panels.len() {
            let moves = model.panel_nodes(&model.panels[index]).flat_map(|node| &self.moves[node]);
            let mut variables: Vec<usize> = moves.map(|&(variable, _)| variable).collect();
            variables.sort_unstable();
            variables.dedup();
            if variables.is_empty() {
                continue;
            }
            model.redistribute(index, control)?;
            self.tributaries.resize(model.members.len(), vec![]);
            for variable in variables {
                let velocity = |node: usize| {
                    self.moves[node].iter().filter(|step| step.0 == variable).map(|step| step.1).sum()
                };
                for (member, sides) in tributary_rates(model, index, velocity, control)? {
                    self.tributaries[member].push((variable, sides.into()));
                }
            }
        }
        Ok(())
    }

    /// Grows a foundation from its start to `value`.
    pub fn set_foundation(
        &mut self,
        model: &mut Model,
        variable: usize,
        foundation: &Foundation,
        value: f64,
    ) {
        let grow = |values: &mut [f64; 6], powers: [f64; 6], unit: f64| {
            for (entry, power) in values.iter_mut().zip(powers) {
                *entry *= (value / foundation.start).powf(power);
            }
            std::array::from_fn(|dof| unit * values[dof] * powers[dof] / value)
        };
        for &support in &foundation.supports {
            let support = &mut model.supports[support];
            let springs = grow(&mut support.springs, foundation.spring_powers, 1.0);
            self.grounds.push(Ground {
                variable,
                node: support.node,
                springs,
                axes: support.axes,
                inertia: [0.0; 6],
            });
        }
        for &mass in &foundation.masses {
            let mass = &mut model.masses[mass];
            let inertia = grow(&mut mass.inertia, foundation.inertia_powers, model.units.inertia());
            self.grounds.push(Ground {
                variable,
                node: mass.node,
                springs: [0.0; 6],
                axes: NodeAxes::default(),
                inertia,
            });
        }
    }

    /// The variables that change a member, each with its seed. One may appear twice; its seeds add.
    pub fn seeds(&self, model: &Model, member: usize) -> impl Iterator<Item = (usize, Seed<'_>)> + use<'_> {
        let [start, end] = model.members[member].nodes.map(|node| &self.moves[node]);
        // A variable that moves both ends needs one seed, where its entries are at the same place in each.
        let paired = move |k: usize| start.get(k).zip(end.get(k)).is_some_and(|(a, b)| a.0 == b.0);
        let from_end = end.iter().enumerate().map(move |(k, &(variable, shift))| {
            (variable, if paired(k) { shift - start[k].1 } else { shift })
        });
        let from_start = start
            .iter()
            .enumerate()
            .filter(move |(k, _)| !paired(*k))
            .map(|(_, &(variable, shift))| (variable, -shift));
        let shapes = from_end.chain(from_start).filter(|(_, chord)| *chord != Vec3::zeros());
        let size = self
            .section_seeds(model, member)
            .map(|(variable, section)| (variable, Seed { section, ..Seed::default() }));
        let panels = self.tributaries.get(member).into_iter().flatten();
        size.chain(shapes.map(|(variable, chord)| (variable, Seed { chord, ..Seed::default() })))
            .chain(panels.map(|(variable, tributaries)| (*variable, Seed { tributaries, ..Seed::default() })))
    }

    /// A member of a mesh as each of those variables sees it.
    pub fn seeded<'a>(
        &'a self,
        mesh: &'a Mesh<'a>,
        member: usize,
    ) -> impl Iterator<Item = (usize, Formulation<'a, Dual64>)> + use<'a> {
        self.seeds(mesh.model, member).map(move |(variable, seed)| (variable, mesh.seeded(member, &seed)))
    }

    /// The variable that sets a member's section.
    pub fn size_of(&self, member: usize) -> Option<usize> {
        self.sections[member].map(|(variable, _)| variable)
    }
}
