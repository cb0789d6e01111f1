//! Encoded messages to and from proto3 JSON.

use prost::Message;
use prost_reflect::{DynamicMessage, MessageDescriptor, Value};

use super::json_keys;
pub use super::json_writer::{Pieces, Style};
use crate::control::{Budget, Resource};
use crate::error::{Error, Result};

/// About what an object, and any other value, occupies on its way through [`DynamicMessage`].
const OBJECT_BYTES: usize = 700;
const VALUE_BYTES: usize = 64;

/// What reading this JSON takes for a moment.
pub(crate) fn megabytes_to_parse(json: &[u8]) -> f64 {
    let count = |mark: u8| json.iter().filter(|byte| **byte == mark).count();
    (count(b'{') * OBJECT_BYTES + count(b',') * VALUE_BYTES) as f64 * 1e-6
}

/// Encodes the JSON of a message, in either style of name. An unknown or repeated name is an error.
pub fn parse(message: &MessageDescriptor, json: &[u8], budget: &Budget) -> Result<Vec<u8>> {
    let json = json.strip_prefix("\u{feff}".as_bytes()).unwrap_or(json);
    budget.allow(Resource::MemoryMb, megabytes_to_parse(json) as usize)?;

    // The parser quotes an unknown key as it stands, and the message may go to a terminal.
    let spell = |c: char| if c.is_control() { c.escape_default().to_string() } else { c.into() };
    let invalid = |error: serde_json::Error| {
        Error::invalid(message.name(), error.to_string().chars().map(spell).collect::<String>())
    };
    let nulls = json_keys::null_numbers(message, json).map_err(invalid)?;
    let mut reader = serde_json::Deserializer::from_slice(json);
    let mut parsed = DynamicMessage::deserialize(message.clone(), &mut reader).map_err(invalid)?;
    reader.end().map_err(invalid)?;
    if !nulls.is_empty() {
        note_nulls(&mut parsed, &nulls);
    }
    Ok(parsed.encode_to_vec())
}

/// Lists null numbers in the request's model, wherever that lies, so that the answer warns of them even from a job.
fn note_nulls(message: &mut DynamicMessage, nulls: &[String]) {
    if let Some(Value::List(listed)) = message.get_field_by_name_mut("null_fields") {
        listed.extend(nulls.iter().cloned().map(Value::String));
        return;
    }
    for (_, value) in message.fields_mut() {
        if let Value::Message(inner) = value {
            note_nulls(inner, nulls);
        }
    }
}

/// The JSON of a small encoded message, whole. [`Pieces`] is for one that may be large.
pub fn print(message: &MessageDescriptor, bytes: &[u8], style: Style) -> Result<Vec<u8>> {
    Ok(Pieces::of(message, bytes.to_vec().into(), style).collect::<Result<Vec<_>>>()?.concat())
}
