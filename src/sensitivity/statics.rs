//! How a static solution, its compliance and the members' totals change with the design.

use num_dual::Dual64;
use rayon::prelude::*;

use super::driver::{PseudoLoads, State};
use super::probe::seeded_diagram;
use super::value::Source;
use super::{SensitivityContext, Total, Value};
use crate::error::Result;
use crate::fem::{Diagram, Effect, Element, Formulation, Loading, Mesh, Segment};
use crate::model::Vec3;

/// Members that are worth a thread.
const BATCH: usize = 1_024;

/// Adds the rates of an element's end forces, in local axes and times `factor`, to a variable's loads.
pub(super) fn add_loads(
    loads: &mut PseudoLoads,
    mesh: &Mesh,
    (variable, formulation): (usize, &Formulation<Dual64>),
    segment: &Segment,
    ends: &[Dual64; 12],
    factor: f64,
) {
    for (force, unknown) in
        formulation.transformation.ends_to_global(ends).into_iter().zip(mesh.unknowns_of(segment))
    {
        loads.extend(
            unknown
                .filter(|_| force.eps != 0.0)
                .map(|unknown| (variable as u32, unknown as u32, factor * force.eps)),
        );
    }
}

impl SensitivityContext<'_, '_> {
    /// The unknowns of a load's static part, for which `K du = df - dK u`.
    pub(super) fn static_source(&self, load: usize) -> Result<Source> {
        if let Some(&source) = self.loads.borrow().get(&load) {
            return Ok(source);
        }
        let (solution, whole) = (self.structure.solution(load)?, &self.structure.stiffness);
        let (mesh, rates) = (&*whole.mesh, self.derivatives);
        let of_batch = |batch: usize| {
            let mut loads = vec![];
            for member in batch * BATCH..mesh.formulations.len().min((batch + 1) * BATCH) {
                for (variable, seed) in rates.seeds(mesh.model, member) {
                    let formulation = Formulation::seeded(mesh.model, member, &seed);
                    for segment in mesh.segments(member) {
                        let ends = seeded_diagram(&solution, member, &formulation, &segment).ends;
                        add_loads(&mut loads, mesh, (variable, &formulation), &segment, &ends, -1.0);
                    }
                }
            }
            loads
        };
        let mut loads = match mesh.formulations.len().div_ceil(BATCH) {
            ..=1 => of_batch(0),
            batches => (0..batches).into_par_iter().map(of_batch).collect::<Vec<PseudoLoads>>().concat(),
        };
        self.add_ground_loads(&mut loads, mesh, &solution.displacements, [-1.0, 0.0]);
        let solve = Box::new(move |block: faer::MatMut<f64>| {
            whole.solve(block);
            Ok(())
        });
        let source = self.add_state(State { order: mesh.order(), loads, solve });
        self.loads.borrow_mut().insert(load, source);
        Ok(source)
    }

    /// Adds the rates of the springs and of the carried inertia, each times a factor, acting on a motion.
    pub(super) fn add_ground_loads(
        &self,
        loads: &mut PseudoLoads,
        mesh: &Mesh,
        displacements: &[[f64; 6]],
        [stiff, inert]: [f64; 2],
    ) {
        for (ground, dof) in
            self.derivatives.grounds.iter().flat_map(|ground| (0..6).map(move |dof| (ground, dof)))
        {
            let force =
                (stiff * ground.springs[dof] + inert * ground.inertia[dof]) * displacements[ground.node][dof];
            loads.extend(
                mesh.dofs
                    .unknown(ground.node, dof)
                    .map(|unknown| (ground.variable as u32, unknown as u32, force)),
            );
        }
    }

    /// The work of a static load on its displacements.
    pub fn compliance(&self, load: usize) -> Result<Value> {
        let (solution, source) = (self.structure.solution(load)?, self.static_source(load)?);
        let (mesh, mut value) = (&solution.mesh, Value::constant(self.structure.compliance(&solution)));
        let forces = mesh.loads(&solution.case, None, &|_| Effect::None);
        for (unknown, force) in mesh.dofs.restrict(&forces).into_iter().enumerate() {
            value.push(source, unknown, force);
        }
        for (member, segment) in (0..mesh.formulations.len())
            .flat_map(|member| mesh.segments(member).map(move |segment| (member, segment)))
        {
            for (variable, formulation) in self.seeded(member) {
                let loading = Loading::of(mesh.model, &solution.case, member, &formulation);
                let held = Diagram::new(
                    Element::new(&formulation, segment.range),
                    loading,
                    Effect::None,
                    &[0.0; 12],
                )
                .ends;
                let works = formulation
                    .transformation
                    .ends_to_global(&held)
                    .into_iter()
                    .zip(segment.gather(&solution.displacements));
                value.vary(
                    variable,
                    -works.map(|(force, displacements)| force.eps * displacements).sum::<f64>(),
                );
            }
        }
        Ok(value)
    }

    /// A sum over the members.
    pub fn total(&self, total: Total) -> Value {
        let (model, mut sum) = (self.structure.model, Value::default());
        for (index, formulation) in self.structure.stiffness.mesh.formulations.iter().enumerate() {
            let (weight, area) =
                (total.per_volume(&model.materials[formulation.member.material]), formulation.section.area);
            sum.value += weight * (area * formulation.length);
            for (variable, seed) in self.derivatives.seeds(model, index) {
                sum.vary(
                    variable,
                    weight
                        * (seed.section.area * formulation.length
                            + area * seed.chord.dot(&Vec3::from(formulation.transformation.axes[0]))),
                );
            }
        }
        sum
    }
}
