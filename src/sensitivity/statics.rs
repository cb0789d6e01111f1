//! How a static solution, its compliance and the members' totals change with the design.

use num_dual::Dual64;
use rayon::prelude::*;

use super::driver::{Loads, State};
use super::probe::seeded_diagram;
use super::value::Source;
use super::{Sheet, Total, Value};
use crate::error::Result;
use crate::fem::{Diagram, Effect, Element, Loading, Mesh, Part, Piece};
use crate::model::Vec3;

/// Members that are worth a thread.
const BATCH: usize = 1_024;

/// Adds the rates of an element's end forces, in local axes and times `factor`, to a variable's loads.
pub(super) fn add_loads(
    loads: &mut Loads,
    mesh: &Mesh,
    (variable, part): (usize, &Part<Dual64>),
    piece: &Piece,
    ends: &[Dual64; 12],
    factor: f64,
) {
    for (force, unknown) in part.ends_to_global(ends).into_iter().zip(mesh.unknowns_of(piece)) {
        loads.extend(
            unknown
                .filter(|_| force.eps != 0.0)
                .map(|unknown| (variable as u32, unknown as u32, factor * force.eps)),
        );
    }
}

impl Sheet<'_, '_> {
    /// The unknowns of a load's static part, for which `K du = df - dK u`.
    pub(super) fn static_source(&self, load: usize) -> Result<Source> {
        if let Some(&source) = self.loads.borrow().get(&load) {
            return Ok(source);
        }
        let (solution, whole) = (self.structure.solution(load)?, &self.structure.whole);
        let (mesh, rates) = (&*whole.mesh, self.rates);
        let of_batch = |batch: usize| {
            let mut loads = vec![];
            for member in batch * BATCH..mesh.parts.len().min((batch + 1) * BATCH) {
                for (variable, seed) in rates.seeds(mesh.model, member) {
                    let part = Part::seeded(mesh.model, member, &seed);
                    for piece in mesh.pieces(member) {
                        let ends = seeded_diagram(&solution, member, &part, &piece).ends;
                        add_loads(&mut loads, mesh, (variable, &part), &piece, &ends, -1.0);
                    }
                }
            }
            loads
        };
        let mut loads = match mesh.parts.len().div_ceil(BATCH) {
            ..=1 => of_batch(0),
            batches => (0..batches).into_par_iter().map(of_batch).collect::<Vec<Loads>>().concat(),
        };
        self.add_ground_loads(&mut loads, mesh, &solution.motion, [-1.0, 0.0]);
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
        loads: &mut Loads,
        mesh: &Mesh,
        motion: &[[f64; 6]],
        [stiff, inert]: [f64; 2],
    ) {
        for (ground, dof) in self.rates.grounds.iter().flat_map(|ground| (0..6).map(move |dof| (ground, dof)))
        {
            let force =
                (stiff * ground.springs[dof] + inert * ground.inertia[dof]) * motion[ground.node][dof];
            loads.extend(
                mesh.unknown(ground.node, dof).map(|unknown| (ground.variable as u32, unknown as u32, force)),
            );
        }
    }

    /// The work of a static load on its displacements.
    pub fn compliance(&self, load: usize) -> Result<Value> {
        let (solution, source) = (self.structure.solution(load)?, self.static_source(load)?);
        let (mesh, mut value) = (&solution.mesh, Value::constant(self.structure.compliance(&solution)));
        let forces = mesh.loads(&solution.case, None, &|_| Effect::None);
        mesh.freedoms().for_each(|(node, dof, unknown)| value.push(source, unknown, forces[node][dof]));
        for (member, piece) in
            (0..mesh.parts.len()).flat_map(|member| mesh.pieces(member).map(move |piece| (member, piece)))
        {
            for (variable, part) in self.seeded(member) {
                let loading = Loading::of(mesh.model, &solution.case, member, &part);
                let held =
                    Diagram::new(Element::new(&part, piece.range), loading, Effect::None, &[0.0; 12]).ends;
                let works = part.ends_to_global(&held).into_iter().zip(piece.gather(&solution.motion));
                value.vary(variable, -works.map(|(force, motion)| force.eps * motion).sum::<f64>());
            }
        }
        Ok(value)
    }

    /// A sum over the members.
    pub fn total(&self, total: Total) -> Value {
        let (model, mut sum) = (self.structure.model, Value::default());
        for (index, part) in self.structure.whole.mesh.parts.iter().enumerate() {
            let (weight, area) =
                (total.per_volume(&model.materials[part.member.material]), part.section.area);
            sum.value += weight * (area * part.length);
            for (variable, seed) in self.rates.seeds(model, index) {
                sum.vary(
                    variable,
                    weight
                        * (seed.section.area * part.length
                            + area * seed.chord.dot(&Vec3::from(part.axes[0]))),
                );
            }
        }
        sum
    }
}
