//! One number read from a solution, with its partial derivatives.

use num_dual::Dual64;

use super::value::Source;
use super::{Sheet, Value};
use crate::analysis::{Fibre, Solution};
use crate::error::Result;
use crate::fem::{Diagram, Effect, Element, Loading, Part, Piece, Place};
use crate::model::Scalar;

/// Something that is linear in a solution's motion and loads.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Probe {
    /// A node and a freedom.
    Motion(usize, usize),
    /// A member's axial force at a cut.
    Axial(usize, Place),
    /// A member's normal stress at a fibre of a cut.
    Stress(usize, Place, Fibre),
    /// What a support exerts in a freedom.
    Reaction(usize, usize),
}

/// What is read from one element.
#[derive(Clone, Copy)]
enum Reading {
    Axial(Place),
    Stress(Place, Fibre),
    /// One of the twelve forces that the nodes exert, in global axes.
    End(usize),
    /// The tension at the start, before any load there.
    Tension,
}

impl Reading {
    fn of<T: Scalar>(self, diagram: &Diagram<T>) -> T {
        let part = diagram.element.part;
        match self {
            Self::Axial(place) => diagram.forces(place)[0],
            Self::Tension => -diagram.ends[0],
            Self::End(index) => part.ends_to_global(&diagram.ends)[index],
            Self::Stress(place, fibre) => {
                let (forces, section) = (diagram.forces(place), &part.section);
                let bent = (0..2).filter(|&axis| part.member.is_beam() && section.modulus[axis].re() > 0.0);
                bent.fold(forces[0] / section.area, |sum, axis| {
                    sum + forces[4 + axis] / section.modulus[axis] * fibre[axis]
                })
            }
        }
    }
}

impl Sheet<'_, '_> {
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
        for (factor, shaking) in &response.shaking {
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
        for piece in solution.mesh.pieces(member).take(1) {
            self.read_element(solution, source, (member, &piece), Reading::Tension, &mut read);
        }
        read.0
    }

    fn read_one(&self, solution: &Solution, source: Source, probe: Probe) -> (Value, f64) {
        let (mesh, mut read) = (&solution.mesh, (Value::default(), 0.0));
        let mut on_member = |member: usize, place: Place, reading: Reading| {
            if let Some(piece) = mesh.pieces(member).nth(mesh.segment_at(member, place)) {
                self.read_element(solution, source, (member, &piece), reading, &mut read);
            }
        };
        match probe {
            Probe::Motion(node, dof) => {
                read.0.value = solution.motion[node][dof];
                mesh.unknown(node, dof).into_iter().for_each(|unknown| read.0.push(source, unknown, 1.0));
            }
            Probe::Axial(member, place) => on_member(member, place, Reading::Axial(place)),
            Probe::Stress(member, place, fibre) => on_member(member, place, Reading::Stress(place, fibre)),
            Probe::Reaction(support, dof) if mesh.model.supports[support].fixed[dof] => {
                let node = mesh.model.supports[support].node;
                for (index, member) in mesh.model.members.iter().enumerate() {
                    for end in (0..2).filter(|&end| member.nodes[end] == node) {
                        on_member(index, [Place::START, Place::END][end], Reading::End(6 * end + dof));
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
            Probe::Reaction(support, dof) => {
                let support = &mesh.model.supports[support];
                read.0 = self
                    .read_one(solution, source, Probe::Motion(support.node, dof))
                    .0
                    .times(-support.springs[dof]);
                for ground in self.rates.grounds.iter().filter(|ground| ground.node == support.node) {
                    read.0.vary(ground.variable, -ground.springs[dof] * solution.motion[support.node][dof]);
                }
            }
        }
        read
    }

    fn read_element(
        &self,
        solution: &Solution,
        source: Source,
        (member, piece): (usize, &Piece),
        reading: Reading,
        sum: &mut (Value, f64),
    ) {
        let (mesh, motion, effect) =
            (&solution.mesh, piece.gather(&solution.motion), solution.effect(member));
        let part = &mesh.parts[member];
        let read = |loading, effect, motion: &[f64; 12]| {
            reading.of(&Diagram::new(Element::new(part, piece.range), loading, effect, motion))
        };
        let value = read(Loading::of(mesh.model, &solution.case, member, part), effect, &motion);
        sum.0.value += value;
        if let Effect::Inertia(eigenvalue) = effect {
            sum.1 += (value - read(Loading::none(), Effect::None, &motion)) / eigenvalue;
        }
        let unknowns = mesh.unknowns_of(piece);
        for (k, unknown) in
            part.vectors().iter().flat_map(|&first| first..first + 3).filter_map(|k| Some((k, unknowns[k]?)))
        {
            sum.0.push(
                source,
                unknown,
                read(Loading::none(), effect, &std::array::from_fn(|other| f64::from(other == k))),
            );
        }
        for (variable, part) in self.seeded(member) {
            sum.0.vary(variable, reading.of(&seeded_diagram(solution, member, &part, piece)).eps);
        }
    }
}

/// An element of a solution with its motion held, as a variable changes its member.
pub(super) fn seeded_diagram<'a>(
    solution: &Solution,
    member: usize,
    part: &'a Part<'a, Dual64>,
    piece: &Piece,
) -> Diagram<'a, Dual64> {
    let effect = match solution.effect(member) {
        Effect::Inertia(eigenvalue) => Effect::Inertia(eigenvalue.into()),
        _ => Effect::None,
    };
    let loading = Loading::of(solution.mesh.model, &solution.case, member, part);
    Diagram::new(Element::new(part, piece.range), loading, effect, &piece.gather(&solution.motion))
}
