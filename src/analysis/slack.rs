//! Statics with bars that go slack.
//!
//! While the taut bars are sought, the slack ones keep a trace of stiffness, so that every trial has a solution. The
//! answer is then solved without them, from where that left the structure.

use std::sync::Arc;

use super::active_set::ActiveSet;
use super::solution::{Effects, Tangent};
use super::{Solution, Structure};
use crate::error::{Error, Result, Warning, list_some};
use crate::fem::{Mesh, NodalField, Stiffness};
use crate::linalg::{Cholesky, Symmetric, column_mut};
use crate::model::Vec3;

/// The shares of a slack bar's stiffness that it keeps in a trial. The later ones serve where rounding hides the first.
const TRACES: [f64; 3] = [1e-8, 1e-6, 1e-4];
const MAX_PIVOTS: usize = 500;
/// The direction in which a frame leans if nothing says otherwise. It lies along no usual grid line or diagonal.
const LEAN: Vec3 = Vec3::new(1.0, 0.7, 0.4);

impl<'m> Structure<'m> {
    /// The first-order solution of a load's static part, with each bar that can go slack either taut or slack.
    pub(super) fn slack_solution(&self, load: usize) -> Result<Solution<'m>> {
        let first_guess = self.held_solution(load)?;
        let (mut set, id) = (ActiveSet::of(&first_guess), &self.model.loads[load].id);
        let (case, mut is_exact) = (&first_guess.case, false);
        let settlements = self.stiffness.mesh.dofs.settlements(case);
        let mut displacements = settlements.clone();

        for _ in 0..MAX_PIVOTS {
            // The stiffness of this set. One that is known, and stable, needs no trial.
            self.control.check()?;
            let is_known = self.slack_sets.get(&set.taut).is_some_and(|known| known.mechanisms.is_empty());
            let is_final = is_exact || is_known || set.slack_members().next().is_none();
            let (mesh, tangent) = if is_final {
                let stiffness = self.stiffness_of_set(&set)?;
                let slack = list_some(set.slack_members().map(|member| &self.model.members[member].id));
                let what = if slack.is_empty() {
                    format!("load {id}")
                } else {
                    format!("with bars {slack} slack, load {id}")
                };
                let forces = stiffness.mesh.loads(case, Some(&settlements));
                stiffness.mechanisms.check(&stiffness.mesh, &forces, &what)?;
                (stiffness.mesh.clone(), Tangent::linear(&stiffness))
            } else {
                self.trial_stiffness(&self.stiffness, &set)?
            };

            // Its equilibrium. Only a mechanism needs to start from the last trial.
            if !is_final || tangent.elastic.mechanisms.is_empty() {
                displacements.clone_from(&settlements);
            }
            let mut solution = Solution::new(&tangent.elastic, displacements, Effects::None)
                .under(case.clone(), first_guess.scale);
            (solution.mesh, solution.tangent) = (mesh, tangent);
            let step = solution.step_under(&solution.imbalance());
            solution.mesh.dofs.add_expanded(&mut solution.displacements, &step);

            let is_settled = !set.pivot(&solution);
            if is_settled && is_final {
                self.warn_of_slack_mechanisms(&solution.tangent.elastic);
                self.check_accuracy(&solution, load)?;
                return Ok(solution);
            }
            is_exact |= is_settled;
            displacements = solution.displacements;
        }
        Err(Error::numerical(format!(
            "the slack bars under load {id} do not settle; look for numbers of extreme size"
        )))
    }

    fn stiffness_of_set(&self, set: &ActiveSet) -> Result<Arc<Stiffness<'m>>> {
        self.slack_sets.get_or(set.taut.clone(), || {
            let mesh = set.mesh(&self.stiffness.mesh, 0.0);
            self.control
                .budget
                .allow_numbers(2 * mesh.dofs.pattern.factor_size(), self.slack_sets.len() + 1)?;
            Stiffness::new(mesh, self.control)
        })
    }

    /// The mesh and the stiffness with a trace of it in the slack bars, and with the mechanisms of `held` held.
    fn trial_stiffness(
        &self,
        held: &Arc<Stiffness<'m>>,
        set: &ActiveSet,
    ) -> Result<(Arc<Mesh<'m>>, Tangent<'m>)> {
        for trace in TRACES {
            let mesh = set.mesh(&held.mesh, trace);
            if let Some(factor) = Cholesky::unless_stopped(&held_matrix(held, &mesh), self.control)? {
                return Ok((
                    Arc::new(mesh),
                    Tangent { elastic: held.clone(), stressed: Some(Arc::new(factor)) },
                ));
            }
        }
        Err(Error::numerical(
            "the stiffness without the slack bars is ill-conditioned; soften near-rigid members",
        ))
    }

    /// Lets a structure that is unstable with its slack bars lean until some catch it: where `push` drives it, or else
    /// in a fixed direction. False if none is slack.
    pub(super) fn lean(
        &self,
        held: &Arc<Stiffness<'m>>,
        set: &mut ActiveSet,
        push: Option<NodalField>,
    ) -> Result<bool> {
        if set.slack_members().next().is_none() {
            return Ok(false);
        }
        let (mesh, tangent) = self.trial_stiffness(held, set)?;
        let sideways = (0..mesh.dofs.node_count()).map(|node| mesh.dofs.free_part(node, LEAN)).collect();
        for forces in push.into_iter().chain([sideways]) {
            let mut motion = mesh.dofs.restrict(&forces);
            tangent.solve(column_mut(&mut motion));
            if set.catch(&mesh, &mesh.dofs.expand(&motion)) {
                return Ok(true);
            }
        }
        set.taut.fill(true);
        Ok(true)
    }

    fn warn_of_slack_mechanisms(&self, stiffness: &Stiffness) {
        self.warn_of_mechanisms();
        if stiffness.mechanisms.count() > self.stiffness.mechanisms.count()
            && let Some((places, nodes)) = stiffness.mechanisms.moving(&stiffness.mesh)
        {
            let message = format!(
                "under some loads slack bars leave nothing to resist {places}; those loads do not push that way, so in \
                 first order the structure may rest anywhere within the slack"
            );
            self.warn(Warning::new("SLACK_MECHANISM", message).at_nodes(nodes));
        }
    }

    /// Says that a linear analysis has shared the stiffness among bars that can go slack, if there are any.
    pub(super) fn warn_of_shared_stiffness(&self) {
        let bars = self.model.members.iter().filter(|member| member.can_go_slack());
        let ids: Vec<String> = bars.map(|member| member.id.clone()).collect();
        if !ids.is_empty() {
            let message = format!(
                "bars {} can go slack, so in vibration and linear buckling each has half its stiffness, and twice the \
                 seismic force that follows. That suits crossed pairs, not a bar by itself; and the columns, beams and \
                 supports of those bays may get half their seismic force or less, so check them under static forces",
                list_some(&ids)
            );
            self.warn(Warning::new("HALF_STIFF_BARS", message).at_members(ids));
        }
    }
}

/// The elastic stiffness of a mesh, with the mechanisms of another stiffness held.
pub(super) fn held_matrix(held: &Stiffness, mesh: &Mesh) -> Symmetric {
    let mut matrix = mesh.stiffness();
    held.mechanisms.hold(mesh, &mut matrix);
    matrix
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::Control;
    use crate::fem::testing::{self, AREA, MODULUS, assert_near};
    use crate::model::{MemberKind, Model, NodalLoad, Plane, Sense};

    /// A pinned bay of 4 by 3 with crossed ties, with a load on each post.
    fn braced_bay(wind: f64) -> Model {
        let nodes = [[0.0; 3], [0.0, 0.0, 3.0], [4.0, 0.0, 3.0], [4.0, 0.0, 0.0]];
        let mut model = testing::model(
            MemberKind::Bar,
            testing::section(),
            &nodes,
            &[[0, 1], [1, 2], [2, 3], [0, 2], [3, 1]],
        );
        model.plane = Plane::Xz;
        (model.members[3].sense, model.members[4].sense) = (Sense::TensionOnly, Sense::TensionOnly);
        testing::fix(&mut model, 0, &[0, 2]);
        testing::fix(&mut model, 3, &[0, 2]);
        let mut case = testing::nodal(1, [wind, 0.0, -0.06, 0.0, 0.0, 0.0]);
        case.nodal.push(NodalLoad { node: 2, action: [0.0, 0.0, -0.06, 0.0, 0.0, 0.0] });
        testing::add_case(&mut model, case);
        model
    }

    #[test]
    fn the_least_wind_from_either_side_goes_to_one_tie() {
        let control = Control::default();
        for (wind, taut, slack) in [(1e-5, 3, 4), (-0.3, 4, 3)] {
            let model = braced_bay(wind);
            let tensions = Structure::new(&model, &control).unwrap().solution(0).unwrap().tensions();
            assert_near(tensions[taut], wind.abs() * 5.0 / 4.0, 1e-9);
            assert_eq!(tensions[slack], 0.0);
        }
    }

    #[test]
    fn in_second_order_a_slack_bay_leans_until_a_tie_catches() {
        let (model, control) = (braced_bay(0.0), Control::default());
        let structure = Structure::new(&model, &control).unwrap();
        assert_eq!(structure.solution(0).unwrap().tensions()[3..], [0.0; 2]);

        // The posts shorten, and the tie is taut again at three quarters of that to the side.
        let (leaning, gap) = (structure.second_order(0).unwrap(), 0.75 * 0.06 * 3.0 / (MODULUS * AREA));
        assert_near(leaning.displacements[2][0].abs(), gap, 1e-2);
        assert_near(leaning.tensions()[3..].iter().sum(), 0.12 * gap / 3.0 * 5.0 / 4.0, 1e-2);
    }
}
