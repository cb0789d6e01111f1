//! Long arrays of numbers as one compressed text, which `script/data.js` reads back.

use std::io::Write;

use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::Compression;
use flate2::write::ZlibEncoder;
use serde_json::{Value, json};

/// The arrays so far. Each method adds one, and gives what finds it again.
#[derive(Default)]
pub(super) struct Pack(Vec<u8>);

impl Pack {
    /// Numbers that are shown as text, to seven figures.
    pub fn fine(&mut self, values: impl IntoIterator<Item = f64>) -> Value {
        let at = self.align();
        self.0.extend(values.into_iter().flat_map(|value| (value as f32).to_le_bytes()));
        json!({"packedAt": at, "count": (self.0.len() - at) / 4})
    }

    /// Numbers that are only drawn, to 1 part in 32,767 of the largest.
    pub fn coarse(&mut self, values: impl Iterator<Item = f64> + Clone) -> Value {
        let (at, largest) = (self.align(), values.clone().map(f64::abs).fold(0.0, f64::max));
        let step = if largest.is_normal() { largest / f64::from(i16::MAX) } else { 1.0 };
        self.0.extend(values.flat_map(|value| ((value / step).round() as i16).to_le_bytes()));
        json!({"packedAt": at, "count": (self.0.len() - at) / 2, "step": step})
    }

    fn align(&mut self) -> usize {
        self.0.resize(self.0.len().next_multiple_of(4), 0);
        self.0.len()
    }

    pub fn text(&self) -> String {
        compressed(&self.0)
    }
}

/// Bytes, deflated and then written in base 64.
pub(super) fn compressed(bytes: &[u8]) -> String {
    let mut encoder = ZlibEncoder::new(vec![], Compression::new(3));
    let compressed = encoder.write_all(bytes).and_then(|()| encoder.finish());
    BASE64_STANDARD.encode(compressed.expect("writing to memory does not fail"))
}
