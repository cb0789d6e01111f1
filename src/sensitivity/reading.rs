//! One number read from one element, with its partial derivatives.

use super::linearised::Linearised;
use super::{SensitivityContext, Value};
use crate::fem::{Cut, Diagram, Effect, Element, Loading, Segment};
use crate::linalg::Scalar;
use crate::model::Vec3;
use crate::sections::Fibre;

/// What is read from one element.
#[derive(Clone, Copy)]
pub(super) enum Reading {
    Axial(Cut),
    Stress(Cut, Fibre),
    Forces(Cut, [f64; 6]),
    Deflection(f64, usize),
    /// The work of what the node at one end exerts, on a displacement of it.
    Nodal(usize, [f64; 6]),
    /// The force on one end, along a vector.
    EndForce(usize, Vec3),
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
            Self::Nodal(end, motion) => diagram
                .nodal_forces()
                .into_iter()
                .skip(6 * end)
                .zip(motion)
                .map(|(force, part)| force * part)
                .sum(),
            Self::EndForce(end, along) => {
                diagram.end_force(end).into_iter().zip(&along).map(|(force, &part)| force * part).sum()
            }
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

impl Read {
    pub fn add(&mut self, factor: f64, other: &Self) {
        self.value.add(factor, &other.value);
        self.by_eigenvalue += factor * other.by_eigenvalue;
    }
}

impl SensitivityContext<'_, '_> {
    /// From the element of a member that holds a cut.
    pub(super) fn read_member(&self, state: &Linearised, member: usize, cut: Cut, reading: Reading) -> Read {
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
            if mesh.dofs.moves(node, dof) || state.drifts.contains_key(&node) {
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
