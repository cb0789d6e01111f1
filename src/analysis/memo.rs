//! Results that are computed once and kept.

use std::hash::Hash;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use crate::error::Result;

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Results by their keys.
pub(super) struct Memo<K, V>(Mutex<FxHashMap<K, Arc<V>>>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Eq + Hash, V> Memo<K, V> {
    pub fn get(&self, key: &K) -> Option<Arc<V>> {
        lock(&self.0).get(key).cloned()
    }

    pub fn len(&self) -> usize {
        lock(&self.0).len()
    }

    pub fn insert(&self, key: K, value: Arc<V>) -> Arc<V> {
        lock(&self.0).insert(key, value.clone());
        value
    }

    /// What is known under a key, or else what `make` gives.
    pub fn get_or(&self, key: K, make: impl FnOnce() -> Result<V>) -> Result<Arc<V>> {
        match self.get(&key) {
            Some(known) => Ok(known),
            None => Ok(self.insert(key, Arc::new(make()?))),
        }
    }
}
