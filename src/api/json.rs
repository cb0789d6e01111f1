//! Encoded messages to and from proto3 JSON.

use prost::Message;
use prost_reflect::{DynamicMessage, MessageDescriptor, SerializeOptions, Value};

use super::json_keys;
use crate::control::{Budget, Resource};
use crate::error::{Error, Result};

/// About what an object, and any other value, occupies on its way through [`DynamicMessage`].
const OBJECT_BYTES: usize = 700;
const VALUE_BYTES: usize = 64;

/// How JSON is written. Fields at their default are always written, so a zero is never missing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// On one line with `lowerCamelCase` names, as Connect has it.
    Wire,
    /// Indented, with the names of the `.proto` files.
    File,
}

/// Encodes the JSON of a message, in either style of name. An unknown or repeated name is an error.
pub fn parse(message: &MessageDescriptor, json: &[u8], budget: &Budget) -> Result<Vec<u8>> {
    let json = json.strip_prefix("\u{feff}".as_bytes()).unwrap_or(json);
    let count = |mark: u8| json.iter().filter(|byte| **byte == mark).count();
    budget.allow(Resource::MemoryMb, (count(b'{') * OBJECT_BYTES + count(b',') * VALUE_BYTES) / 1_000_000)?;

    let invalid = |error: serde_json::Error| Error::invalid(message.name(), error.to_string());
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

/// The JSON of an encoded message.
pub fn print(message: &MessageDescriptor, bytes: &[u8], style: Style) -> Result<Vec<u8>> {
    let unreadable = |cause: String| Error::invalid(message.name(), cause);
    let decoded = DynamicMessage::decode(message.clone(), bytes).map_err(|e| unreadable(e.to_string()))?;
    let options =
        SerializeOptions::new().skip_default_fields(false).use_proto_field_name(style == Style::File);
    let mut json = Vec::new();
    match style {
        Style::Wire => decoded.serialize_with_options(&mut serde_json::Serializer::new(&mut json), &options),
        Style::File => {
            decoded.serialize_with_options(&mut serde_json::Serializer::pretty(&mut json), &options)
        }
    }
    .map_err(|error| unreadable(error.to_string()))?;
    Ok(json)
}
