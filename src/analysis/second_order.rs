//! Second-order statics: equilibrium with the P-Delta and P-delta effects of the axial forces.

use std::sync::Arc;

use super::active_set::ActiveSet;
use super::buckling::axial_extremes;
use super::slack::held_matrix;
use super::solution::Effects;
use super::{Response, Solution, Structure, refinement};
use crate::error::{Error, Result};
use crate::fem::{Mesh, Prestress, Stiffness};
use crate::linalg::{Cholesky, Symmetric, max_abs};
use crate::model::LoadCase;

/// An element's length times sqrt(N / EI), which keeps the error below 0.1% up to 98% of buckling.
const PHASE: f64 = 0.3;
/// Iteration ends at this relative change of the displacements.
const CONVERGED: f64 = 1e-11;
/// It also ends below this one, once rounding stops the change from falling.
const STALLED: f64 = 1e-6;
const MAX_ITERATIONS: usize = 200;
/// The error allowed to the shear strain, which is constant along an element.
const SHEAR_ERROR: f64 = 1e-4;
/// The share of its stiffness that a slack bar keeps in the tangent, so that a node which only slack bars meet is held.
const SLACK_TRACE: f64 = 1e-10;

/// A factor is kept once the axial forces are within this share of the greatest of those that it was made for, and for
/// as long as each step is this much shorter than the last.
const NEARLY_SETTLED: f64 = 1e-4;
const CONTRACTING: f64 = 0.1;

/// What a solution is for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Forces,
    /// Its tangent must then be that of its final axial forces.
    Derivatives,
}

/// What sets the elements that a beam needs.
pub(super) struct AxialDemand {
    /// The greatest magnitude of its axial force.
    pub force: f64,
    /// Whether loads along it bend it.
    pub sags: bool,
}

/// An elastic stiffness to which the geometric one can be added.
pub(super) struct Stressable<'m> {
    /// Its mechanisms are those that stay held.
    pub held: Arc<Stiffness<'m>>,
    /// The matrix, if it is not that of `held`.
    matrix: Option<Symmetric>,
    pub mesh: Arc<Mesh<'m>>,
}

impl<'m> Stressable<'m> {
    pub fn plain(held: Arc<Stiffness<'m>>) -> Self {
        Self { mesh: held.mesh.clone(), matrix: None, held }
    }

    pub fn matrix(&self) -> &Symmetric {
        self.matrix.as_ref().unwrap_or(&self.held.matrix)
    }
}

impl<'m> Structure<'m> {
    /// The response to a load whose static part is solved to second order. A seismic peak stays linear.
    pub fn second_order_response(&self, load: usize) -> Result<Response<'m>> {
        let steady =
            self.second_orders.get_or(load, || self.solve_second_order(load, Purpose::Derivatives))?;
        Ok(Response { steady: Some(steady), seismic: self.seismic_part(load)? })
    }

    /// The second-order solution for a load's static part, with the axial forces iterated until they settle.
    pub fn second_order(&self, load: usize) -> Result<Solution<'m>> {
        self.solve_second_order(load, Purpose::Forces)
    }

    fn solve_second_order(&self, load: usize, purpose: Purpose) -> Result<Solution<'m>> {
        let refusal = match self.solution(load) {
            Ok(linear) => {
                let held = self.divided(&self.second_order_segments(&linear))?;
                return match self.iterate(load, &linear, &Stressable::plain(held), purpose)? {
                    Some(solution) => Ok(solution),
                    None => Err(self.above_buckling(load)?),
                };
            }
            Err(error) if error.reason == "MECHANISM" => error,
            Err(error) => return Err(error),
        };

        // The load pushes on a mechanism, which the tension in a tie or a hanger may stabilise.
        let linear = self.held_solution(load)?;
        let taut = self.stabilised_by_tension(&linear, &self.second_order_segments(&linear))?;
        self.warn_of_mechanisms_in(&taut.held);
        self.iterate(load, &linear, &taut, purpose)?.ok_or(refusal)
    }

    /// The stiffness with only those mechanisms held that the members in tension do not resist, as strings would.
    pub(super) fn stabilised_by_tension(
        &self,
        linear: &Solution,
        segments: &[usize],
    ) -> Result<Stressable<'m>> {
        let mesh = Mesh::new(self.model, segments, &self.control.budget)?;
        let mut strung = Mesh::new(self.model, segments, &self.control.budget)?;
        for (formulation, [compression, tension]) in
            strung.formulations.iter_mut().zip(axial_extremes(linear))
        {
            if compression < tension {
                formulation.string_tension = tension;
            }
        }
        let held = Arc::new(Stiffness::new(strung, self.control)?);
        Ok(Stressable { matrix: Some(held_matrix(&held, &mesh)), held, mesh: Arc::new(mesh) })
    }

    /// `None` if no stable state is found.
    fn iterate(
        &self,
        load: usize,
        linear: &Solution,
        elastic: &Stressable<'m>,
        purpose: Purpose,
    ) -> Result<Option<Solution<'m>>> {
        let (held, case, mut prestress) = (&elastic.held, &linear.case, linear.prestress());
        if !held.mechanisms.is_empty()
            || !prestress.tensions.iter().all(|tension| (tension * tension).is_finite())
        {
            self.refuse_toppling(held, &elastic.mesh.geometric(case, &prestress, -1.0), load)?;
        }
        let mut solution = Solution::new(held, elastic.mesh.dofs.settlements(case), Effects::None)
            .under(case.clone(), linear.scale);
        solution.mesh = elastic.mesh.clone();
        let mut slack = self.model.has_slack_bars().then(|| ActiveSet::of(linear));

        let (mut change, mut has_moved) = (f64::INFINITY, false);
        let (mut factored, mut is_contracting) = (vec![], true);
        for _ in 0..MAX_ITERATIONS {
            // The stiffness under the present axial forces, with the bars that are now taut.
            self.control.check()?;
            solution.effects = Effects::Axial(prestress.clone());
            let drift =
                prestress.tensions.iter().zip(&factored).map(|(now, then): (_, &f64)| (now - then).abs());
            let is_near = drift.fold(0.0, f64::max) < NEARLY_SETTLED * max_abs(&factored);
            if !(purpose == Purpose::Forces && is_near && is_contracting && change.is_finite()) {
                let geometric = elastic.mesh.geometric(case, &prestress, 1.0);
                let stressed = match &slack {
                    None => geometric.plus(1.0, elastic.matrix()),
                    Some(set) => {
                        solution.mesh = Arc::new(set.mesh(&elastic.mesh, 0.0));
                        geometric.plus(1.0, &held_matrix(held, &set.mesh(&elastic.mesh, SLACK_TRACE)))
                    }
                };
                let Some(factor) = Cholesky::unless_stopped(&stressed, self.control)? else {
                    let Some(set) = &mut slack else { return Ok(None) };
                    if self.lean(held, set, has_moved.then(|| solution.imbalance()))? {
                        factored.clear();
                        continue;
                    }
                    return Ok(None);
                };
                solution.tangent.stressed = Some(Arc::new(factor));
                factored.clone_from(&prestress.tensions);
            }

            // Restore equilibrium.
            let imbalance = solution.imbalance();
            if !std::mem::replace(&mut has_moved, true) {
                held.mechanisms.check(
                    &elastic.mesh,
                    &imbalance,
                    &format!("load {}", self.model.loads[load].id),
                )?;
            }
            let step = solution.step_under(&imbalance);
            elastic.mesh.dofs.add_expanded(&mut solution.displacements, &step);
            if slack.as_mut().is_some_and(|set| set.pivot(&solution)) {
                change = f64::INFINITY;
                continue;
            }
            prestress = solution.prestress();

            let previous = change;
            change = max_abs(&step) / max_abs(solution.displacements.as_flattened()).max(f64::MIN_POSITIVE);
            is_contracting = change < CONTRACTING * previous;
            if change < CONVERGED || change < STALLED && change > previous {
                self.check_accuracy(&solution, load)?;
                return Ok(Some(solution));
            }
        }
        Ok(None)
    }

    /// The elements that each member needs for its axial force.
    pub(super) fn second_order_segments(&self, linear: &Solution) -> Vec<usize> {
        let extremes = axial_extremes(linear);
        self.segments_for(|member| {
            let along = linear.member_forces(member);
            AxialDemand {
                force: max_abs(&extremes[member]),
                sags: !along.is_linear() || along.loading().is_bowed(),
            }
        })
    }

    /// The same for any demand on each.
    pub(super) fn segments_for(&self, demand: impl Fn(usize) -> AxialDemand) -> Vec<usize> {
        let (mut segments, most, mut coarse) = (refinement::stated(self.model), self.most_segments(), vec![]);
        for (member, formulation) in self.stiffness.mesh.formulations.iter().enumerate() {
            if !formulation.member.is_beam() || formulation.member.segments.is_some() {
                continue;
            }
            let AxialDemand { force, sags } = demand(member);
            let phase = formulation.length * (force / formulation.least_rigidity(self.model)).sqrt();
            // An element's shapes leave out its own sag under loads and hinges, which falls with the fourth power of
            // the number of elements.
            let for_sag = if sags { (1000.0 * phase * phase).powf(0.25) } else { 1.0 };
            let for_shear = refinement::for_shear(self.model, formulation, force, SHEAR_ERROR);
            let need = (phase / PHASE).max(for_sag).max(for_shear).ceil() as usize;
            if need > most {
                coarse.push(member);
            }
            segments[member] = need.clamp(1, most);
        }
        self.warn_of_coarse_beams(coarse.into_iter());
        segments
    }

    /// The factor of K + Kg under forces that are constant along each member, if it is positive definite.
    pub fn stressed_factor(&self, elastic: &Stiffness, prestress: &Prestress) -> Result<Option<Cholesky>> {
        let mut matrix = elastic.mesh.geometric(&LoadCase::default(), prestress, 1.0);
        matrix.add_scaled(1.0, &elastic.matrix);
        Cholesky::unless_stopped(&matrix, self.control)
    }

    pub(super) fn above_buckling(&self, load: usize) -> Result<Error> {
        let id = &self.model.loads[load].id;
        let message = match self.buckling(load, 1)?.factors.first() {
            Some(factor) if *factor <= 1.001 => format!(
                "load {id} is above buckling: its buckling factor is {factor:.4}. Stiffen the structure or lessen the load"
            ),
            Some(factor) => format!(
                "load {id} has no stable second-order state: its linear buckling factor is {factor:.4}, but the axial \
                 forces grow as the structure deflects. Follow it with Analyze.Path"
            ),
            None => format!(
                "load {id} has no stable second-order state, and buckles as it deflects; follow it with Analyze.Path"
            ),
        };
        Ok(Error::unsolvable("ABOVE_BUCKLING", message))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::Control;
    use crate::fem::testing::{self, INERTIA, MODULUS, assert_near};
    use crate::model::{MemberKind, Model};

    fn tip_displacement(model: &Model, dof: usize) -> Result<f64> {
        let control = Control::default();
        Ok(Structure::new(model, &control)?.second_order(0)?.displacements[1][dof])
    }

    #[test]
    fn a_cantilever_sways_as_the_secant_formula_says() {
        let mut model = testing::beam(testing::section(), 10.0);
        testing::fix(&mut model, 0, &[0, 1, 2, 3, 4, 5]);
        testing::add_case(&mut model, testing::nodal(1, [-1.0, 0.01, 0.0, 0.0, 0.0, 0.0]));
        let wave = (1.0 / (MODULUS * INERTIA[1])).sqrt();
        assert_near(tip_displacement(&model, 1).unwrap(), 0.01 * ((10.0 * wave).tan() / wave - 10.0), 1e-4);
    }

    fn pendulum(weight: f64) -> Model {
        let mut model =
            testing::model(MemberKind::Bar, testing::section(), &[[0.0; 3], [0.0, 0.0, -4.0]], &[[0, 1]]);
        testing::fix(&mut model, 0, &[0, 1, 2]);
        testing::add_case(&mut model, testing::nodal(1, [0.01, 0.0, -weight, 0.0, 0.0, 0.0]));
        model
    }

    #[test]
    fn a_hanger_swings_until_its_tension_carries_a_side_load() {
        assert_near(tip_displacement(&pendulum(2.0), 0).unwrap(), 0.01 * 4.0 / 2.0, 1e-10);
    }

    #[test]
    fn a_pinned_strut_is_still_a_mechanism() {
        assert_eq!(tip_displacement(&pendulum(-2.0), 0).unwrap_err().reason, "MECHANISM");
    }
}
