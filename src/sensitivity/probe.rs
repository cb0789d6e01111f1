//! One number read from a solution, with its partial derivatives.

use num_dual::Dual64;

use super::value::Source;
use super::{SensitivityContext, Value};
use crate::analysis::Solution;
use crate::error::Result;
use crate::fem::{Cut, Diagram, Effect, Element, Formulation, Loading, Segment};
use crate::linalg::Scalar;
use crate::model::{Dof, MemberIndex, NodeIndex, SupportIndex};
use crate::sections::Fibre;

/// Something that is linear in a solution's motion and loads.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Probe {
    /// A node and a freedom.
    Displacement(NodeIndex, Dof),
    /// A member's axial force at a cut.
    Axial(MemberIndex, Cut),
    /// A member's normal stress at a fibre of a cut.
    Stress(MemberIndex, Cut, Fibre),
    /// A weighted sum of a member's six forces at a cut.
    Forces(MemberIndex, Cut, [f64; 6]),
    /// A member's translation at a position, along a global axis.
    Deflection(MemberIndex, f64, usize),
    /// What a support exerts in a freedom.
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
    End(usize),
    /// The tension at the start, before any load there.
    Tension,
}

impl Reading {
    fn of<T: Scalar>(self, diagram: &Diagram<T>) -> T {
        let formulation = diagram.element.formulation();
        match self {
            Self::Axial(place) => diagram.forces(place)[0],
            Self::Forces(place, weights) => {
                diagram.forces(place).into_iter().zip(weights).map(|(force, weight)| force * weight).sum()
            }
            Self::Deflection(position, axis) => diagram.displacement(position)[axis],
            Self::Tension => -diagram.ends[0],
            Self::End(index) => formulation.transformation.ends_to_global(&diagram.ends)[index],
            Self::Stress(place, fibre) => formulation
                .section
                .stress(&diagram.forces(place), if formulation.member.is_beam() { fibre } else { [0.0; 2] }),
        }
    }
}

impl SensitivityContext<'_, '_> {
    /// A probe under a load: its static part times `sense`, plus its peak.
    pub fn response(&self, load: usize, probe: Probe, sense: f64) -> Result<Value> {
        self.sum(load, &[(Value::constant(1.0), probe)], sense)
    }

    /// The same for a weighted sum of probes.
    pub fn sum(&self, load: usize, probes: &[(Value, Probe)], sense: f64) -> Result<Value> {
        let (response, mut sum) = (self.structure.response(load)?, Value::default());
        if let Some(solution) = &response.steady {
            sum = self.read(solution, self.static_source(load)?, probes).0.times(sense);
        }
        for (factor, shaking) in &response.seismic {
            sum.add(*factor, &self.magnitude(shaking, probes)?);
        }
        Ok(sum)
    }

    /// A weighted sum of probes in a solution whose unknowns are `source`. The second number is its
    /// partial derivative by a mode's eigenvalue.
    pub(super) fn read(
        &self,
        solution: &Solution,
        source: Source,
        probes: &[(Value, Probe)],
    ) -> (Value, f64) {
        let (mut sum, mut by_eigenvalue) = (Value::default(), 0.0);
        for (weight, probe) in probes {
            let (value, inertial) = self.read_one(solution, source, *probe);
            sum.add(weight.value, &value);
            sum.depend(value.value, weight);
            by_eigenvalue += weight.value * inertial;
        }
        (sum, by_eigenvalue)
    }

    /// The tension at a member's start in a static solution, before any load there.
    pub(super) fn start_tension(&self, solution: &Solution, source: Source, member: usize) -> Value {
        let mut read = (Value::default(), 0.0);
        for segment in solution.mesh.segments(member).take(1) {
            self.read_element(solution, source, (member, &segment), Reading::Tension, &mut read);
        }
        read.0
    }

    fn read_one(&self, solution: &Solution, source: Source, probe: Probe) -> (Value, f64) {
        let (mesh, mut read) = (&solution.mesh, (Value::default(), 0.0));
        let mut on_member = |member: usize, place: Cut, reading: Reading| {
            if let Some(segment) = mesh.segments(member).nth(mesh.segment_at(member, place)) {
                self.read_element(solution, source, (member, &segment), reading, &mut read);
            }
        };
        match probe {
            Probe::Displacement(NodeIndex(node), Dof(dof)) => {
                read.0.value = solution.displacements[node][dof];
                mesh.dofs
                    .unknown(node, dof)
                    .into_iter()
                    .for_each(|unknown| read.0.push(source, unknown, 1.0));
            }
            Probe::Axial(MemberIndex(member), place) => on_member(member, place, Reading::Axial(place)),
            Probe::Stress(MemberIndex(member), place, fibre) => {
                on_member(member, place, Reading::Stress(place, fibre))
            }
            Probe::Forces(MemberIndex(member), place, weights) => {
                on_member(member, place, Reading::Forces(place, weights))
            }
            Probe::Deflection(MemberIndex(member), position, axis) => {
                on_member(member, Cut::at(position), Reading::Deflection(position, axis))
            }
            Probe::Reaction(SupportIndex(support), Dof(dof)) if mesh.model.supports[support].fixed[dof] => {
                let node = mesh.model.supports[support].node;
                for (index, member) in mesh.model.members.iter().enumerate() {
                    for end in (0..2).filter(|&end| member.nodes[end] == node) {
                        on_member(index, [Cut::START, Cut::END][end], Reading::End(6 * end + dof));
                    }
                }
                read.0.value -= solution
                    .case
                    .nodal
                    .iter()
                    .filter(|load| load.node == node)
                    .map(|load| load.action[dof])
                    .sum::<f64>();
            }
            Probe::Reaction(SupportIndex(support), Dof(dof)) => {
                let support = &mesh.model.supports[support];
                read.0 = self
                    .read_one(solution, source, Probe::Displacement(NodeIndex(support.node), Dof(dof)))
                    .0
                    .times(-support.springs[dof]);
                for ground in self.derivatives.grounds.iter().filter(|ground| ground.node == support.node) {
                    read.0.vary(
                        ground.variable,
                        -ground.springs[dof] * solution.displacements[support.node][dof],
                    );
                }
            }
        }
        read
    }

    fn read_element(
        &self,
        solution: &Solution,
        source: Source,
        (member, segment): (usize, &Segment),
        reading: Reading,
        sum: &mut (Value, f64),
    ) {
        let (mesh, displacements, effect) =
            (&solution.mesh, segment.gather(&solution.displacements), solution.effect(member));
        let formulation = &mesh.formulations[member];
        let read = |loading, effect, displacements: &[f64; 12]| {
            reading.of(&Diagram::new(
                Element::new(formulation, segment.range),
                loading,
                effect,
                displacements,
            ))
        };
        let value =
            read(Loading::of(mesh.model, &solution.case, member, formulation), effect, &displacements);
        sum.0.value += value;
        if let Effect::Inertia(eigenvalue) = effect {
            sum.1 += (value - read(Loading::none(), Effect::None, &displacements)) / eigenvalue;
        }
        let unknowns = mesh.unknowns_of(segment);
        for (k, unknown) in formulation
            .transformation
            .vectors()
            .iter()
            .flat_map(|&first| first..first + 3)
            .filter_map(|k| Some((k, unknowns[k]?)))
        {
            sum.0.push(
                source,
                unknown,
                read(Loading::none(), effect, &std::array::from_fn(|other| f64::from(other == k))),
            );
        }
        for (variable, formulation) in self.seeded(member) {
            sum.0.vary(variable, reading.of(&seeded_diagram(solution, member, &formulation, segment)).eps);
        }
    }
}

/// An element of a solution with its motion held, as a variable changes its member.
pub(super) fn seeded_diagram<'a>(
    solution: &Solution,
    member: usize,
    formulation: &'a Formulation<'a, Dual64>,
    segment: &Segment,
) -> Diagram<'a, Dual64> {
    let effect = match solution.effect(member) {
        Effect::Inertia(eigenvalue) => Effect::Inertia(eigenvalue.into()),
        _ => Effect::None,
    };
    let loading = Loading::of(solution.mesh.model, &solution.case, member, formulation);
    Diagram::new(
        Element::new(formulation, segment.range),
        loading,
        effect,
        &segment.gather(&solution.displacements),
    )
}
