//! One number read from a solution, with its partial derivatives.

use super::linearised::Linearised;
use super::{SensitivityContext, Value};
use crate::analysis::Response;
use crate::error::Result;
use crate::fem::{Cut, Diagram, Effect, Element, Loading, Segment};
use crate::linalg::Scalar;
use crate::model::{Dof, MemberIndex, NodeIndex, SupportIndex};
use crate::sections::Fibre;

/// Something that is linear in a solution's displacements and loads.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Probe {
    Displacement(NodeIndex, Dof),
    /// A member's axial force at a cut.
    Axial(MemberIndex, Cut),
    /// A member's normal stress at a fibre of a cut.
    Stress(MemberIndex, Cut, Fibre),
    /// A weighted sum of a member's six forces at a cut.
    Forces(MemberIndex, Cut, [f64; 6]),
    /// The translation of a member's axis at a fraction of its length, along a global axis.
    Deflection(MemberIndex, f64, usize),
    /// What a support exerts.
    Reaction(SupportIndex, Dof),
}

/// What is read from one element.
#[derive(Clone, Copy)]
enum Reading {
    Axial(Cut),
    Stress(Cut, Fibre),
    Forces(Cut, [f64; 6]),
    Deflection(f64, usize),
    /// One of the twelve forces that the nodes exert, in global axes.
    Nodal(usize),
    /// The tension at the start, before any load there.
    Tension,
}

impl Reading {
    fn of<T: Scalar>(self, diagram: &Diagram<T>) -> T {
        let formulation = diagram.element.formulation();
        match self {
            Self::Axial(cut) => diagram.forces(cut)[0],
            Self::Stress(cut, fibre) => formulation
                .section
                .stress(&diagram.forces(cut), if formulation.member.is_beam() { fibre } else { [0.0; 2] }),
            Self::Forces(cut, weights) => {
                diagram.forces(cut).into_iter().zip(weights).map(|(force, weight)| force * weight).sum()
            }
            Self::Deflection(position, axis) => diagram.displacement(position)[axis],
            Self::Nodal(index) => diagram.nodal_forces()[index],
            Self::Tension => -diagram.ends[0],
        }
    }
}

/// A number read from a solution.
#[derive(Default)]
pub(super) struct Read {
    pub value: Value,
    /// Its partial derivative by a mode's eigenvalue.
    pub by_eigenvalue: f64,
}

impl<'m> SensitivityContext<'_, 'm> {
    /// A probe under a load: its static part times `sense`, plus its peak.
    pub fn response(&self, load: usize, probe: Probe, sense: f64) -> Result<Value> {
        self.sum(load, &[(Value::constant(1.0), probe)], sense)
    }

    /// The same for a weighted sum of probes.
    pub fn sum(&self, load: usize, probes: &[(Value, Probe)], sense: f64) -> Result<Value> {
        let (response, mut sum) = (self.structure.response(load)?, Value::default());
        if response.steady.is_some() {
            sum = self.read(&*self.first_order(load)?, probes).value.times(sense);
        }
        sum.add(1.0, &self.peak(&response, probes)?);
        Ok(sum)
    }

    /// The seismic peak of a weighted sum of probes.
    pub(super) fn peak(&self, response: &Response<'m>, probes: &[(Value, Probe)]) -> Result<Value> {
        let mut peak = Value::default();
        for (factor, combination) in &response.seismic {
            peak.add(*factor, &self.magnitude(combination, probes)?);
        }
        Ok(peak)
    }

    /// A weighted sum of probes in a solution.
    pub(super) fn read(&self, state: &Linearised, probes: &[(Value, Probe)]) -> Read {
        let mut sum = Read::default();
        for (weight, probe) in probes {
            let Read { value, by_eigenvalue } = self.read_one(state, *probe);
            sum.value.add(weight.value, &value);
            sum.value.depend(value.value, weight);
            sum.by_eigenvalue += weight.value * by_eigenvalue;
        }
        sum
    }

    /// The tension at a member's start in a static solution, before any load there.
    pub(super) fn start_tension(&self, state: &Linearised, member: usize) -> Value {
        self.read_member(state, member, Cut::START, Reading::Tension).value
    }

    fn read_one(&self, state: &Linearised, probe: Probe) -> Read {
        match probe {
            Probe::Displacement(NodeIndex(node), Dof(dof)) => {
                let mut value = Value::constant(state.solution.displacements[node][dof]);
                state.add_displacement(&mut value, node, dof, 1.0);
                Read { value, by_eigenvalue: 0.0 }
            }
            Probe::Axial(MemberIndex(member), cut) => {
                self.read_member(state, member, cut, Reading::Axial(cut))
            }
            Probe::Stress(MemberIndex(member), cut, fibre) => {
                self.read_member(state, member, cut, Reading::Stress(cut, fibre))
            }
            Probe::Forces(MemberIndex(member), cut, weights) => {
                self.read_member(state, member, cut, Reading::Forces(cut, weights))
            }
            Probe::Deflection(MemberIndex(member), position, axis) => {
                self.read_member(state, member, Cut::at(position), Reading::Deflection(position, axis))
            }
            Probe::Reaction(SupportIndex(support), Dof(dof)) => self.read_reaction(state, support, dof),
        }
    }

    fn read_reaction(&self, state: &Linearised, index: usize, dof: usize) -> Read {
        let (solution, mut sum) = (&state.solution, Read::default());
        let (mesh, support) = (&solution.mesh, &solution.mesh.model.supports[index]);

        // A fixed DOF exerts what its node needs.
        for (node, dof, weight) in mesh.dofs.reaction_terms(index, dof) {
            for &member in mesh.supported_members() {
                for end in (0..2).filter(|&end| mesh.model.members[member].nodes[end] == node) {
                    let force = self.read_member(
                        state,
                        member,
                        [Cut::START, Cut::END][end],
                        Reading::Nodal(6 * end + dof),
                    );
                    sum.value.add(weight, &force.value);
                    sum.by_eigenvalue += weight * force.by_eigenvalue;
                }
            }
            let loads = solution.case.nodal.iter().filter(|load| load.node == node);
            sum.value.value -= weight * loads.map(|load| load.action[dof]).sum::<f64>();
        }

        // A spring exerts its stiffness times its displacement.
        if !support.fixed[dof] {
            let displacement = solution.displacements[support.node][dof];
            sum.value.value -= support.springs[dof] * displacement;
            state.add_displacement(&mut sum.value, support.node, dof, -support.springs[dof]);
            for ground in self.derivatives.grounds.iter().filter(|ground| ground.node == support.node) {
                sum.value.vary(ground.variable, -ground.springs[dof] * displacement);
            }
        }
        sum
    }

    /// From the element of a member that holds a cut.
    fn read_member(&self, state: &Linearised, member: usize, cut: Cut, reading: Reading) -> Read {
        let mesh = &state.solution.mesh;
        let segment = mesh.segments(member).nth(mesh.segment_at(member, cut));
        segment.map(|segment| self.read_element(state, member, &segment, reading)).unwrap_or_default()
    }

    fn read_element(&self, state: &Linearised, member: usize, segment: &Segment, reading: Reading) -> Read {
        let (solution, mesh) = (&state.solution, &state.solution.mesh);
        let (formulation, effect) = (&mesh.formulations[member], solution.effect(member));
        let mut value = Value::constant(reading.of(&solution.diagram(member, formulation, segment)));

        // By the displacements, in which it is linear. Loads along the axis shape the force that has P-delta moments.
        let read = |loading: Loading, effect, displacements: &[f64; 12]| {
            reading.of(&Diagram::new(
                Element::new(formulation, segment.range),
                loading,
                effect,
                displacements,
            ))
        };
        let loading = if matches!(effect, Effect::Axial(_)) {
            solution.loading(member, formulation)
        } else {
            Loading::none()
        };
        let at_rest = if loading.is_empty() { 0.0 } else { read(loading.clone(), effect, &[0.0; 12]) };
        for k in formulation.transformation.vectors().iter().flat_map(|&first| first..first + 3) {
            let (node, dof) = (segment.nodes[k / 6], k % 6);
            if mesh.dofs.moves(node, dof) {
                let unit = std::array::from_fn(|other| f64::from(other == k));
                state.add_displacement(&mut value, node, dof, read(loading.clone(), effect, &unit) - at_rest);
            }
        }

        // By the eigenvalue or the axial force, in which it is linear too.
        let per_unit = |effect| {
            let displacements = segment.gather(&solution.displacements);
            read(Loading::none(), effect, &displacements)
                - read(Loading::none(), Effect::None, &displacements)
        };
        let mut by_eigenvalue = 0.0;
        match (effect, state.tensions.get(member)) {
            (Effect::Inertia(eigenvalue), _) => by_eigenvalue = per_unit(effect) / eigenvalue,
            (Effect::Axial(_), Some(tension)) => value.depend(per_unit(Effect::Axial(1.0)), tension),
            _ => {}
        }

        // By the variables.
        for (variable, formulation) in self.derivatives.seeded(mesh, member) {
            value.vary(variable, reading.of(&solution.diagram(member, &formulation, segment)).eps);
        }
        Read { value, by_eigenvalue }
    }
}
