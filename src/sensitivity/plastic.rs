//! How the elasto-plastic state changes with the design, its plastic deformations included.

use std::rc::Rc;

use nalgebra_sparse::CscMatrix;
use num_dual::Dual64;

use super::state::State;
use super::{PseudoLoads, SensitivityContext, Value, Yielded};
use crate::analysis::plastic::{FACTOR, ForceBasedMember, Program};
use crate::error::{Result, Warning, list_some};
use crate::linalg::dot;
use crate::linalg::sparse::SparseProduct;

impl<'s, 'm> SensitivityContext<'s, 'm> {
    /// Visits a member as each of the variables that change it sees it.
    fn seeded_elements(
        &self,
        program: &Program,
        member: usize,
        mut each: impl FnMut(usize, &ForceBasedMember<Dual64>),
    ) -> Result<()> {
        for (variable, formulation) in self.seeded(member) {
            each(
                variable,
                &ForceBasedMember::new(self.structure.model, &program.case, member, &formulation)?,
            );
        }
        Ok(())
    }

    /// Minus the derivatives of a program's equations by the variables, at a vector. Only those checks
    /// that are `wanted` have any, and a `rigid` structure has none of compatibility.
    pub(super) fn plastic_loads(
        &self,
        program: &Program,
        vector: &[f64],
        rigid: bool,
        wanted: impl Fn(usize) -> bool,
    ) -> Result<CscMatrix<f64>> {
        let (mesh, multipliers, mut loads) =
            (program.mesh(), program.multipliers(vector), PseudoLoads::default());
        let displacements = program.displacements(vector);
        for (member, placed) in program.members.iter().enumerate() {
            self.structure.control.check()?;
            let forces = placed.forces(vector);
            let ends =
                mesh.segments(member).next().map_or([0.0; 12], |segment| segment.gather(&displacements));
            self.seeded_elements(program, member, |variable, element| {
                let mut push = |index: usize, load: f64| loads.push(variable, index, load);

                // Equilibrium.
                for &(end, unknown) in &placed.dofs {
                    let basic: f64 = element
                        .actions
                        .iter()
                        .zip(&forces)
                        .map(|(actions, force)| actions[end].eps * force)
                        .sum();
                    push(unknown, basic + element.fixed_end[end].eps * forces[FACTOR]);
                }

                // The checks.
                let (mut gaps, capacity) = ([0.0; FACTOR + 1], element.capacity());
                for k in placed.checks.clone().filter(|&k| wanted(k)) {
                    let slopes = element.tangent(&program.checks[k], &forces).slopes;
                    let used: Dual64 = slopes.iter().zip(&forces).map(|(slope, force)| *slope * *force).sum();
                    // As a force less a capacity, a bar's check is linear in its area.
                    push(program.first_multiplier + k, -((used - 1.0) * capacity).eps / capacity.re);
                    for (gap, slope) in gaps.iter_mut().zip(slopes) {
                        *gap -= multipliers[k] * slope.eps;
                    }
                }

                // Compatibility.
                if !rigid {
                    gaps[0] -= forces[FACTOR] * element.free_stretch.eps;
                    for (gap, deformation) in gaps.iter_mut().zip(element.elastic_deformations(&forces)) {
                        *gap -= deformation.eps;
                    }
                    for ((index, gap), actions) in placed.basics.clone().zip(gaps).zip(&element.actions) {
                        push(index, gap + dot(&actions.map(|action| action.eps), &ends));
                    }
                }
            })?;
        }
        if !rigid {
            self.add_ground_loads(&mut loads, mesh, &displacements, [1.0, 0.0]);
        }
        Ok(loads.into_matrix(vector.len(), self.derivatives.count))
    }

    /// The state under a multiple of a load.
    pub fn yielded(&self, load: usize, factor: f64) -> Result<Rc<Yielded<'m>>> {
        if let Some(known) = self.yielded.borrow().get(&(load, factor.to_bits())) {
            return Ok(known.clone());
        }
        let state = self.structure.vetted_elasto_plastic(load, factor)?;
        let loads = self.plastic_loads(&state.program, &state.vector, false, |k| state.yields(k))?;
        let solver = state.clone();
        let solve = Box::new(move |block: faer::MatMut<f64>| {
            for mut column in block.col_iter_mut() {
                let mut sides: Vec<f64> = column.as_ref().iter().copied().collect();
                solver.solve(&mut sides);
                column.copy_from(faer::ColRef::from_slice(&sides));
            }
            Ok(())
        });
        let source = self.add_state(State::new(loads, solve));
        let yielded = Rc::new(Yielded { state, source });
        self.yielded.borrow_mut().insert((load, factor.to_bits()), yielded.clone());
        Ok(yielded)
    }

    /// The state under a load itself, with a warning if the variables would change which members yield.
    pub(super) fn yielded_with_warnings(&self, load: usize) -> Result<Rc<Yielded<'m>>> {
        let first = !self.yielded.borrow().contains_key(&(load, 1f64.to_bits()));
        let yielded = self.yielded(load, 1.0)?;
        if first {
            let (state, model, mut random) =
                (&yielded.state, self.structure.model, fastrand::Rng::with_seed(1));

            // A random change of the design shows whether the active set can stay.
            let loads = self.plastic_loads(&state.program, &state.vector, false, |k| state.yields(k))?;
            let weights: Vec<f64> = self.units().iter().map(|unit| unit * (0.5 + random.f64())).collect();
            let mut sides = state.program.zeros();
            loads.add_product(&mut sides, 1.0, &weights);
            let verging: Vec<String> =
                state.on_the_verge().map(|member| model.members[member].id.clone()).collect();
            let cause = match (verging.is_empty(), state.solve(&mut sides)) {
                (false, _) => format!("members {} are just beginning to yield", list_some(&verging)),
                (true, false) => {
                    "members that yield together would cease to if the design changed".to_owned()
                }
                (true, true) => return Ok(yielded),
            };
            let message = format!(
                "under load {}, {cause}, so elasto-plastic derivatives may hold to one side only, or lie between the two",
                model.loads[load].id
            );
            self.structure.warn(Warning::new("YIELD_TIE", message).at_members(verging));
        }
        Ok(yielded)
    }

    /// For each variable, a change of it that alters some member by about its own size.
    pub(super) fn units(&self) -> Vec<f64> {
        let mut rates = vec![0.0f64; self.derivatives.count];
        for (member, formulation) in self.structure.stiffness.mesh.formulations.iter().enumerate() {
            for (variable, seed) in self.derivatives.seeds(self.structure.model, member) {
                rates[variable] = rates[variable].max(
                    seed.section.area / formulation.section.area + seed.chord.norm() / formulation.length,
                );
            }
        }
        rates.into_iter().map(|rate| if rate > 0.0 { rate.recip() } else { 0.0 }).collect()
    }

    /// A member's ductility, were `check` its greatest.
    pub fn ductility(&self, yielded: &Yielded, member: usize, check: usize) -> Result<Value> {
        let (state, program) = (&yielded.state, &yielded.state.program);
        let placed = &program.members[member];
        let forces = placed.forces(&state.vector);
        let of_forces =
            |value: f64, slopes: [f64; FACTOR + 1], dual: &dyn Fn(&ForceBasedMember<Dual64>) -> f64| {
                let mut found = Value::constant(value);
                for (index, slope) in placed.basics.clone().zip(slopes) {
                    found.depend(slope, &yielded.entry(index));
                }
                self.seeded_elements(program, member, |variable, element| found.vary(variable, dual(element)))
                    .map(|()| found)
            };

        // Its use of the yield surface.
        let slopes = placed.element.tangent(&program.checks[check], &forces).slopes;
        let rate = |element: &ForceBasedMember<Dual64>| {
            dot(&element.tangent(&program.checks[check], &forces).slopes.map(|slope| slope.eps), &forces)
        };
        let mut ductility = of_forces(state.usage[check], slopes, &rate)?;

        // Its plastic work over twice its elastic energy.
        if program.plastic_work(&state.vector, member) > 0.0 {
            let (mut work, (energy, slopes)) = (Value::default(), placed.element.energy(&forces));
            for k in placed.checks.clone().filter(|&k| state.yields(k)) {
                work.add(1.0, &yielded.entry(program.first_multiplier + k));
            }
            ductility
                .add(1.0, &work.over(&of_forces(energy, slopes, &|element| element.energy(&forces).0.eps)?));
        }
        Ok(ductility)
    }
}

impl Yielded<'_> {
    fn entry(&self, index: usize) -> Value {
        let mut value = Value::constant(self.state.vector[index]);
        value.push(self.source, index, 1.0);
        value
    }

    /// A node's displacement or rotation.
    pub fn displacements(&self, node: usize, dof: usize) -> Value {
        let program = &self.state.program;
        match program.mesh().dofs.unknown(node, dof) {
            Some(unknown) => self.entry(unknown),
            None => Value::constant(self.state.factor() * program.settlements[node][dof]),
        }
    }
}
