//! Which modes answer a shaking: a number of them, or as many as its responses need to converge.

use std::sync::Arc;

use faer::Mat;

use super::solution::Effects;
use super::structure::ModeRequest;
use super::{ModalCombination, Modes, Solution, Structure, ritz};
use crate::codes::spectra::RIGID_EIGENVALUE;
use crate::error::{Error, Result, Warning};
use crate::fem::Mechanisms;
use crate::linalg::{Accuracy, Pencil, column_mut, dot};
use crate::model::Vec3;

/// The search starts with this many modes, and doubles them.
const FIRST_MODES: usize = 6;
/// It starts with all the modes that can resonate, if they are fewer than this.
const FEW_MODES: usize = 100;
/// It gives up, with a warning, at this many.
const MOST_MODES: usize = 384;
/// The Ritz vectors by which the rest are estimated.
const RITZ_VECTORS: usize = 24;
/// A mode with less than this share of the mass does not answer the shaking.
const NO_SHARE: f64 = 1e-12;
/// Less of the mass than this is a warning where the caller chose the modes.
const ENOUGH_MASS: f64 = 0.9;

/// Ground shaking along a direction.
pub(super) struct Excitation<'a> {
    pub direction: Vec3,
    /// Names it in a message.
    pub name: &'a str,
    /// Modes from this eigenvalue up move rigidly with the ground, and count as missing mass.
    pub rigid_from: f64,
}

/// The modes that a search settled on.
pub(super) struct Selected<'m> {
    pub combination: ModalCombination<'m>,
    /// The responses that had not converged when it gave up.
    pub unsettled: Vec<usize>,
}

impl<'m> Structure<'m> {
    /// The lowest `count` modes with every copy of the last, with a kernel still to be filled in.
    pub(super) fn counted_modes(
        &self,
        excitation: &Excitation,
        count: usize,
        missing_mass: bool,
    ) -> Result<ModalCombination<'m>> {
        let mut combination = self.excited_modes(excitation, count, false, f64::INFINITY)?;
        let mass_ratio = combination.mass_ratio();
        if mass_ratio < ENOUGH_MASS {
            let (count, name, percent) = (combination.used.len(), excitation.name, 100.0 * mass_ratio);
            let consequence = if missing_mass {
                "and the rest counts only as missing mass"
            } else {
                "so its response is too low"
            };
            let message =
                format!("the {count} modes of {name} carry only {percent:.1}% of the mass, {consequence}");
            self.warn(Warning::new("LOW_MODAL_MASS", message));
        }
        if missing_mass {
            add_missing_mass(&mut combination);
        }
        Ok(combination)
    }

    /// Adds modes until no response is `unsettled`. That compares the modes and their missing mass with the same
    /// enriched by Ritz vectors, which estimate all the modes that are left.
    pub(super) fn converged_modes(
        &self,
        excitation: &Excitation,
        unsettled: impl Fn(&ModalCombination<'m>, &ModalCombination<'m>) -> Result<Vec<usize>>,
    ) -> Result<Selected<'m>> {
        let most = MOST_MODES.min(self.control.budget.modes / 2).max(1);
        let mut count = FIRST_MODES.min(most);
        let resonant = self.resonant_modes(count)?;
        if resonant < FEW_MODES.min(most) {
            count = count.max(resonant + 1);
        }
        loop {
            let mut combination = self.excited_modes(excitation, count, true, excitation.rigid_from)?;
            let is_complete = combination.used.len() < count;
            let mut enriched = combination.clone();
            if !is_complete {
                self.add_ritz_vectors(&mut enriched, excitation)?;
            }
            add_missing_mass(&mut combination);
            if enriched.values.len() == combination.values.len() {
                return Ok(Selected { combination, unsettled: vec![] });
            }

            enriched.shapes.extend(combination.static_shape().cloned());
            enriched.participation.push(1.0);
            let unsettled = unsettled(&combination, &enriched)?;
            if unsettled.is_empty() || count >= most {
                return Ok(Selected { combination, unsettled });
            }
            count = most.min(2 * count);
        }
    }

    /// How many modes an earthquake can bring to resonance, on the mesh that shows the lowest `count`.
    fn resonant_modes(&self, count: usize) -> Result<usize> {
        let modes = self.requested_modes(ModeRequest { count, is_seismic: true, preload: None })?;
        let known = modes.values.partition_point(|&value| value < RIGID_EIGENVALUE);
        if known < modes.values.len() || known < count {
            return Ok(0);
        }
        let (stiffness, weight, null) = (&modes.stiffness, &modes.mass, modes.vectors.get(.., ..0));
        Pencil { stiffness, weight, shift: 0.0, factor: &modes.held.factor, null, accuracy: Accuracy::Full }
            .count_below(RIGID_EIGENVALUE, self.control)
    }

    /// Up to `count` modes that have a frequency and an eigenvalue below `ceiling`, without splitting a cluster.
    fn excited_modes(
        &self,
        excitation: &Excitation,
        count: usize,
        is_seismic: bool,
        ceiling: f64,
    ) -> Result<ModalCombination<'m>> {
        let Excitation { direction, name, .. } = *excitation;
        let mut rigid = 0;
        let (modes, factors, movable_mass) = loop {
            let modes =
                self.requested_modes(ModeRequest { count: rigid + count, is_seismic, preload: None })?;
            let (factors, movable) = modes.participation(direction);
            if movable <= 0.0 {
                let message =
                    format!("no mass can move along the direction of {name}; add density or nodal masses");
                return Err(Error::unsolvable("NO_MASS", message));
            }
            if let Some(free) = (0..modes.rigid).find(|&k| factors[k].powi(2) > NO_SHARE * movable) {
                let cause = format!("{name} shakes a mechanism");
                return Err(Mechanisms::refusal(&modes.mesh, modes.vectors.col_as_slice(free), &cause));
            }
            if modes.rigid == rigid {
                break (modes, factors, movable);
            }
            rigid = modes.rigid;
        };
        self.warn_of_mechanisms();

        let last = (rigid + count).min(modes.values.partition_point(|&value| value < ceiling));
        let used = rigid..if last > rigid { modes.cluster(last - 1).end } else { rigid };
        Ok(ModalCombination {
            shapes: modes.shapes[used.clone()].to_vec(),
            values: modes.values[used.clone()].to_vec(),
            participation: factors[used.clone()].to_vec(),
            modes,
            used,
            direction,
            movable_mass,
            kernel: Mat::zeros(0, 0),
            slopes: Mat::zeros(0, 0),
            smooth: true,
            floors: None,
            known: Default::default(),
        })
    }

    fn add_ritz_vectors(
        &self,
        combination: &mut ModalCombination<'m>,
        excitation: &Excitation,
    ) -> Result<()> {
        let modes: &Modes = &combination.modes;
        let loads = modes.mesh.dofs.restrict(&modes.ground_inertia(excitation.direction).0);
        let pairs = ritz::remainder(modes, combination.used.end, &loads, RITZ_VECTORS, self.control)?;
        for (k, &value) in pairs.values.iter().enumerate() {
            if value > 0.0 && value < excitation.rigid_from {
                let vector = pairs.vectors.col_as_slice(k);
                let shape =
                    Solution::new(&modes.held, modes.mesh.dofs.expand(vector), Effects::Inertia(value));
                combination.shapes.push(Arc::new(shape));
                combination.values.push(value);
                combination.participation.push(dot(vector, &loads));
            }
        }
        Ok(())
    }
}

/// Adds the static response to a unit ground acceleration as a last shape.
fn add_missing_mass(combination: &mut ModalCombination) {
    let Modes { mesh, held, .. } = &*combination.modes;
    let mut unknowns = mesh.dofs.restrict(&combination.modes.ground_inertia(combination.direction).0);
    held.solve(column_mut(&mut unknowns));
    let shape = Solution::new(held, mesh.dofs.expand(&unknowns), Effects::Ground(combination.direction));
    combination.shapes.push(Arc::new(shape));
    combination.participation.push(1.0);
}
