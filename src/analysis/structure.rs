//! A model with its stiffness factorised, and the analyses that have been made of it.

use std::sync::{Arc, Mutex};

use super::memo::{Memo, lock};
use super::{Buckling, ModalCombination, Modes, Solution, plastic};
use crate::control::Control;
use crate::error::{Error, Result, Warning};
use crate::fem::{Mesh, Stiffness};
use crate::linalg::Accuracy;
use crate::model::Model;

/// Which modes of vibration are wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct ModeRequest {
    pub count: usize,
    /// Whether the mesh must also show every mode below the rigid frequency of earthquakes.
    pub is_seismic: bool,
    /// The load whose axial forces change the stiffness.
    pub preload: Option<usize>,
}

/// Each analysis is a method of it, and is done once.
pub struct Structure<'m> {
    pub model: &'m Model,
    pub control: &'m Control,
    /// With one element for each member, which is exact for linear statics. Bars that can go slack share their stiffness.
    pub stiffness: Arc<Stiffness<'m>>,
    /// Of its modes of vibration and of buckling.
    pub accuracy: Accuracy,
    /// By load case.
    pub(super) cases: Memo<usize, Solution<'m>>,
    /// By load.
    pub(super) solutions: Memo<usize, Solution<'m>>,
    /// By which of the bars that can go slack are taut.
    pub(super) slack_sets: Memo<Vec<bool>, Stiffness<'m>>,
    pub(super) second_orders: Memo<usize, Solution<'m>>,
    pub(super) modes: Memo<ModeRequest, Modes<'m>>,
    /// By load and count.
    pub(super) bucklings: Memo<(usize, usize), Buckling<'m>>,
    /// By seismic case.
    pub(super) spectra: Memo<usize, ModalCombination<'m>>,
    pub(super) torsions: Memo<usize, ModalCombination<'m>>,
    pub(super) plastic: plastic::Known<'m>,
    pub(super) warnings: Mutex<Vec<Warning>>,
}

impl<'m> Structure<'m> {
    pub fn new(model: &'m Model, control: &'m Control) -> Result<Self> {
        let mesh = Mesh::new(model, &vec![1; model.members.len()], &control.budget)?;
        refuse_contradictions(&mesh)?;
        Ok(Self {
            model,
            control,
            stiffness: Arc::new(Stiffness::new(mesh, control)?),
            accuracy: Accuracy::Full,
            cases: Memo::default(),
            solutions: Memo::default(),
            slack_sets: Memo::default(),
            second_orders: Memo::default(),
            torsions: Memo::default(),
            modes: Memo::default(),
            bucklings: Memo::default(),
            spectra: Memo::default(),
            plastic: plastic::Known::default(),
            warnings: Mutex::default(),
        })
    }

    /// The stiffness with this many elements in each member.
    pub fn divided(&self, segments: &[usize]) -> Result<Arc<Stiffness<'m>>> {
        if segments.iter().all(|&count| count == 1) {
            return Ok(self.stiffness.clone());
        }
        let mesh = Mesh::new(self.model, segments, &self.control.budget)?;
        Ok(Arc::new(Stiffness::new(mesh, self.control)?))
    }

    /// Adds a warning to the answer, once.
    pub fn warn(&self, warning: Warning) {
        let mut warnings = lock(&self.warnings);
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }

    /// Takes back the warnings with a code, where a better analysis has replaced the one that gave them.
    pub(super) fn withdraw_warnings(&self, code: &str) {
        lock(&self.warnings).retain(|warning| warning.code != code);
    }

    /// The warnings of the analyses so far.
    pub fn warnings(&self) -> Vec<Warning> {
        lock(&self.warnings).clone()
    }

    /// Warns that an analysis relied on mechanisms being held, if there are any.
    pub fn warn_of_mechanisms(&self) {
        self.warn_of_mechanisms_in(&self.stiffness);
    }

    pub(super) fn warn_of_mechanisms_in(&self, stiffness: &Stiffness) {
        if let Some(warning) = stiffness.mechanisms.warning(&stiffness.mesh) {
            self.warn(warning);
        }
    }
}

/// Refuses settlements that a constraint cannot follow.
fn refuse_contradictions(mesh: &Mesh) -> Result<()> {
    let model = mesh.model;
    for (index, case) in model.load_cases.iter().enumerate() {
        if let Some(constraint) = mesh.dofs.contradicted(case, mesh.lever()) {
            let (id, constraint) = (&model.loads[index].id, &model.constraints[constraint]);
            let fault = format!(
                "the settlements of load case {id} contradict constraint {}, whose nodes must move together; settle \
                 its other supports to match",
                constraint.id
            );
            let nodes = constraint.nodes.iter().map(|&node| model.nodes[node].id.clone());
            return Err(
                Error::invalid(format!("model.load_cases[{index}].settlements"), fault).at_nodes(nodes)
            );
        }
    }
    Ok(())
}
