//! Accidental torsion, by the static moments of EN 1998-1, 4.3.3.3.3.
//!
//! The modal base shear is shared among the diaphragms by mass times height. Each share, times the eccentricity and
//! the floor's width, is a moment about the vertical. All act in one sense, and their effect adds to the peak.

use std::sync::Arc;

use faer::Mat;

use super::modal_combination::{Floor, Floors};
use super::solution::Effects;
use super::{ModalCombination, Solution, Structure};
use crate::error::{Error, Result};
use crate::fem::NodalField;
use crate::linalg::column_mut;
use crate::model::{ConstraintKind, LoadCase, NodalLoad, SeismicCase};

impl<'m> Structure<'m> {
    /// The response to a seismic case's accidental torsion, whose shapes are those under a unit moment on each floor.
    pub(super) fn accidental_torsion(&self, index: usize) -> Result<Arc<ModalCombination<'m>>> {
        self.torsions.get_or(index, || {
            let (case, shaking) = (&self.model.seismic_cases[index], self.spectrum(index)?);
            let floors = self.floors(case, &shaking);
            let total: f64 = floors.floors.iter().map(|floor| floor.mass * floor.height).sum();
            if total <= 0.0 {
                let message = format!(
                    "the accidental torsion of seismic case {} needs mass on a diaphragm above the supports",
                    case.id
                );
                return Err(Error::unsolvable("NO_MASS", message));
            }

            let per_share = case.accidental_eccentricity * shaking.base_shear() / total;
            let moments =
                floors.floors.iter().map(|floor| per_share * floor.mass * floor.height * floor.width);
            let count = floors.floors.len();
            self.control.budget.allow_numbers(6 * self.model.nodes.len() + count, count)?;
            Ok(ModalCombination {
                known: Default::default(),
                shapes: floors.floors.iter().map(|floor| self.twisted(floor, case)).collect::<Result<_>>()?,
                participation: moments.collect(),
                kernel: Mat::ones(count, count),
                slopes: Mat::zeros(count, count),
                floors: Some(Arc::new(floors)),
                modes: shaking.modes.clone(),
                used: 0..0,
                direction: case.direction,
                values: vec![],
                movable_mass: 0.0,
                smooth: true,
            })
        })
    }

    fn floors(&self, case: &SeismicCase, shaking: &Arc<ModalCombination<'m>>) -> Floors<'m> {
        let (model, masses) = (self.model, self.stiffness.mesh.lumped_masses());
        let across = model.up().cross(&case.direction);
        let (height, offset) =
            (|node| model.height(node), |node: usize| model.nodes[node].position.dot(&across));
        let supported = model.supports.iter().map(|support| support.node);
        let base = supported.min_by(|&a, &b| height(a).total_cmp(&height(b))).unwrap_or(0);

        let floor = |constraint: usize| {
            let nodes = &model.constraints[constraint].nodes;
            let edges = [1.0, -1.0].map(|side| {
                let by_offset = |a: &usize, b: &usize| (side * offset(*a)).total_cmp(&(side * offset(*b)));
                nodes.iter().copied().min_by(by_offset).unwrap_or(0)
            });
            let level = nodes.iter().map(|&node| height(node)).sum::<f64>() / nodes.len() as f64;
            Floor {
                constraint,
                mass: nodes.iter().map(|&node| masses[node]).sum(),
                height: (level - height(base)).max(0.0),
                width: offset(edges[1]) - offset(edges[0]),
                edges,
            }
        };
        let diaphragms =
            (0..model.constraints.len()).filter(|&k| model.constraints[k].kind == ConstraintKind::Diaphragm);
        Floors { shaking: shaking.clone(), floors: diaphragms.map(floor).collect(), base, across }
    }

    fn twisted(&self, floor: &Floor, shaking: &SeismicCase) -> Result<Arc<Solution<'m>>> {
        self.control.check()?;
        let (mesh, node) = (&self.stiffness.mesh, self.model.constraints[floor.constraint].nodes[0]);
        let action = std::array::from_fn(|dof| f64::from(dof == 3 + self.model.plane.vertical()));
        let case = LoadCase { nodal: vec![NodalLoad { node, action }], ..LoadCase::default() };
        let mut forces: NodalField = mesh.dofs.field();
        case.add_nodal(&mut forces, 1.0);
        self.stiffness.mechanisms.check(
            mesh,
            &forces,
            &format!("the accidental torsion of seismic case {}", shaking.id),
        )?;

        let mut unknowns = mesh.dofs.restrict(&forces);
        self.stiffness.solve(column_mut(&mut unknowns));
        Ok(Arc::new(
            Solution::new(&self.stiffness, mesh.dofs.expand(&unknowns), Effects::None).under(case, 0.0),
        ))
    }
}
