//! What a structure does under its loads: a file for each kind of analysis.

mod buckling;
mod deflection;
mod division;
mod frequencies;
mod modal_combination;
mod modes;
mod outcome;
mod path;
pub mod plastic;
mod random;
mod response;
mod search;
mod second_order;
mod solution;
mod spectrum;
mod state;
mod statics;

pub use buckling::Buckling;
pub use frequencies::expected_peak;
pub use modal_combination::ModalCombination;
pub use modes::Modes;
pub use path::{MemberRates, PathEnd};
pub use random::{Random, Watched, damage_ratio};
pub use response::{MemberResponse, Response};
pub use solution::Solution;
pub use state::{MemberState, State, Station};

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::control::Control;
use crate::error::{Result, Warning};
use crate::fem::{Mesh, Stiffness};
use crate::model::Model;

/// A model with its stiffness factorised. Each analysis is a method of it, and is done once.
pub struct Structure<'m> {
    pub model: &'m Model,
    pub control: &'m Control,
    /// With one element for each member, which is exact for statics.
    pub stiffness: Arc<Stiffness<'m>>,
    solutions: Memo<usize, Solution<'m>>,
    modes: Memo<usize, Modes<'m>>,
    bucklings: Memo<(usize, usize), Buckling<'m>>,
    shakings: Memo<usize, ModalCombination<'m>>,
    plastic: plastic::Known<'m>,
    warnings: Mutex<Vec<Warning>>,
}

impl<'m> Structure<'m> {
    pub fn new(model: &'m Model, control: &'m Control) -> Result<Self> {
        let mesh = Mesh::new(model, &vec![1; model.members.len()], &control.budget)?;
        Ok(Self {
            model,
            control,
            stiffness: Arc::new(Stiffness::new(mesh, control)?),
            solutions: Memo::default(),
            modes: Memo::default(),
            bucklings: Memo::default(),
            shakings: Memo::default(),
            plastic: plastic::Known::default(),
            warnings: Mutex::default(),
        })
    }

    /// The stiffness with this many elements in each member.
    pub fn divided(&self, segments: &[usize]) -> Result<Arc<Stiffness<'m>>> {
        if segments.iter().all(|&count| count == 1) {
            return Ok(self.stiffness.clone());
        }
        Ok(Arc::new(Stiffness::new(Mesh::new(self.model, segments, &self.control.budget)?, self.control)?))
    }

    /// Notes something doubtful, once.
    pub fn warn(&self, warning: Warning) {
        let mut warnings = lock(&self.warnings);
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }

    /// What the analyses so far have found doubtful.
    pub fn warnings(&self) -> Vec<Warning> {
        lock(&self.warnings).clone()
    }

    /// Notes that an analysis relied on mechanisms being held, if there are any.
    pub fn warn_of_mechanisms(&self) {
        if let Some(warning) = self.stiffness.mechanisms.warning(&self.stiffness.mesh) {
            self.warn(warning);
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Results that are kept for as long as their structure is.
struct Memo<K, V>(Mutex<rustc_hash::FxHashMap<K, Arc<V>>>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Eq + std::hash::Hash, V> Memo<K, V> {
    fn get(&self, key: &K) -> Option<Arc<V>> {
        lock(&self.0).get(key).cloned()
    }

    fn get_or(&self, key: K, make: impl FnOnce() -> Result<V>) -> Result<Arc<V>> {
        if let Some(known) = self.get(&key) {
            return Ok(known);
        }
        let made = Arc::new(make()?);
        lock(&self.0).insert(key, made.clone());
        Ok(made)
    }
}
