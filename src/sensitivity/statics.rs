//! How a static solution and its compliance change with the design: `K du = df - dK u`.

use std::rc::Rc;
use std::sync::Arc;

use faer::MatMut;
use nalgebra_sparse::CscMatrix;
use rayon::prelude::*;

use super::linearised::Linearised;
use super::properties::are_separable;
use super::state::{State, Tangent};
use super::value::Source;
use super::{ModelDerivatives, PseudoLoads, SensitivityContext, Value};
use crate::analysis::{self, Solution};
use crate::error::Result;
use crate::fem::Mesh;
use crate::model::{LoadCase, MemberLoad, Vec3};

/// Members that are worth a thread, if each has one variable.
const BATCH: usize = 1_024;

impl Tangent for analysis::Tangent<'_> {
    fn solve(&self, block: MatMut<f64>) -> Result<()> {
        analysis::Tangent::solve(self, block);
        Ok(())
    }

    fn factor_address(&self) -> Option<usize> {
        Some(
            self.stressed
                .as_ref()
                .map_or(Arc::as_ptr(&self.elastic).addr(), |factor| Arc::as_ptr(factor).addr()),
        )
    }
}

impl<'m> SensitivityContext<'_, 'm> {
    /// A solution whose unknowns are a source.
    pub(super) fn linearise(&self, solution: &Arc<Solution<'m>>, source: Source) -> Linearised<'m> {
        let drifts = self.drifts(&solution.mesh, &solution.displacements);
        Linearised { solution: solution.clone(), source, tensions: vec![], drifts }
    }

    /// A solution that is set up for differentiation, once, by `linearise`.
    pub(super) fn linearised(
        &self,
        solution: &Arc<Solution<'m>>,
        linearise: impl FnOnce() -> Result<Linearised<'m>>,
    ) -> Result<Rc<Linearised<'m>>> {
        let address = Arc::as_ptr(solution).addr();
        if let Some(known) = self.solutions.borrow().get(&address) {
            return Ok(known.clone());
        }
        let made = Rc::new(linearise()?);
        self.solutions.borrow_mut().insert(address, made.clone());
        Ok(made)
    }

    /// The first-order solution of a load's static part.
    pub(super) fn first_order(&self, load: usize) -> Result<Rc<Linearised<'m>>> {
        let solution = self.structure.solution(load)?;
        self.linearised(&solution, || {
            let loads = match &self.structure.model.loads[load].cases[..] {
                _ if !solution.terms.is_empty() => solution
                    .terms
                    .iter()
                    .map(|term| (term.factor, self.case_loads(term.case, &term.solution)))
                    .collect(),
                &[(case, 1.0)] if !self.structure.model.has_slack_bars() => {
                    vec![(1.0, self.case_loads(case, &solution))]
                }
                _ => vec![(1.0, Rc::new(self.as_matrix(self.static_loads(&solution), &solution.mesh)))],
            };
            let state = State::of_terms(solution.mesh.order(), loads, solution.tangent.clone());
            Ok(self.linearise(&solution, self.add_state(state)))
        })
    }

    /// The pseudo-loads of one load case, which serve every combination that holds it.
    fn case_loads(&self, case: usize, solution: &Solution) -> Rc<CscMatrix<f64>> {
        let make = || Rc::new(self.as_matrix(self.static_loads(solution), &solution.mesh));
        self.cases.borrow_mut().entry(case).or_insert_with(make).clone()
    }

    pub(super) fn as_matrix(&self, loads: PseudoLoads, mesh: &Mesh) -> CscMatrix<f64> {
        loads.into_matrix(mesh.order(), self.derivatives.count)
    }

    /// `df - dK u`, with the displacements and any axial forces held.
    pub(super) fn static_loads(&self, solution: &Solution) -> PseudoLoads {
        let (mesh, derivatives) = (&*solution.mesh, self.derivatives);
        let size = if derivatives.has_separate_properties() { BATCH / 4 } else { BATCH };
        let of_batch = |batch: usize| {
            let mut loads = PseudoLoads::default();
            for member in batch * size..mesh.formulations.len().min((batch + 1) * size) {
                add_member_loads(&mut loads, derivatives, solution, member);
            }
            loads
        };
        let batches = match mesh.formulations.len().div_ceil(size) {
            ..=1 => vec![of_batch(0)],
            batches => (0..batches).into_par_iter().map(of_batch).collect(),
        };

        let mut loads = PseudoLoads::default();
        for batch in batches {
            loads.append(batch);
        }
        self.add_ground_loads(&mut loads, mesh, &solution.displacements, [-1.0, 0.0]);
        self.add_tie_loads(
            &mut loads,
            mesh,
            (solution.stiffness(), &solution.displacements),
            || solution.needed(),
            -1.0,
        );
        loads
    }

    /// Adds the derivatives of the springs and of the nodal inertia, each times a factor, acting on displacements.
    pub(super) fn add_ground_loads(
        &self,
        loads: &mut PseudoLoads,
        mesh: &Mesh,
        displacements: &[[f64; 6]],
        [on_springs, on_inertia]: [f64; 2],
    ) {
        for ground in &self.derivatives.grounds {
            let springs = ground.axes.diagonal_times(&ground.springs, &displacements[ground.node]);
            for (dof, displacement) in displacements[ground.node].iter().enumerate() {
                let force = on_springs * springs[dof] + on_inertia * ground.inertia[dof] * displacement;
                loads.push_nodal(mesh, ground.variable, ground.node, dof, force);
            }
        }
    }

    /// The work of a static load on its displacements.
    pub fn compliance(&self, load: usize) -> Result<Value> {
        let state = self.first_order(load)?;
        let (solution, mut work) = (&state.solution, Value::constant(state.solution.compliance()));
        for (node, forces) in solution.equivalent_loads().into_iter().enumerate() {
            state.add_displacements(&mut work, node, &forces);
        }
        if !solution.case.spares_members() {
            for (member, _, segment) in solution.mesh.elements() {
                for (variable, formulation) in self.derivatives.seeded(&solution.mesh, member) {
                    work.vary(variable, solution.work_on(member, &formulation, &segment).eps);
                }
            }
        }
        Ok(work)
    }
}

/// Adds one member's part of `df - dK u`.
fn add_member_loads(
    loads: &mut PseudoLoads,
    derivatives: &ModelDerivatives,
    solution: &Solution,
    member: usize,
) {
    let (mesh, case) = (&*solution.mesh, &solution.case);
    let is_heated = || case.on_member(member).any(|load| matches!(load, MemberLoad::Temperature { .. }));
    let is_separable = derivatives.has_separate_properties() && are_separable(mesh, member) && !is_heated();
    let weighs = |case: &LoadCase| case.self_weight != Vec3::zeros();
    let is_loaded_by_area = weighs(case)
        || case.notional.as_ref().is_some_and(|notional| weighs(&notional.source))
        || solution.acceleration_loads(member);

    for (variable, seed) in derivatives.seeds(mesh.model, member) {
        match derivatives.property(variable) {
            Some(property) if is_separable && !(property == 0 && is_loaded_by_area) => {
                loads.push_by_property((mesh, member), (variable, property), &solution.displacements, -1.0);
            }
            _ => {
                let formulation = mesh.seeded(member, &seed);
                for segment in mesh.segments(member) {
                    let forces = solution.diagram(member, &formulation, &segment).nodal_forces();
                    loads.push_element(mesh, variable, &segment, &forces, -1.0);
                }
            }
        }
    }
}
