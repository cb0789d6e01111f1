//! Encoded messages to and from proto3 JSON.

use prost::Message;
use prost_reflect::{DynamicMessage, MessageDescriptor, SerializeOptions};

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

/// Encodes the JSON of a message, in either style of name. An unknown name is an error.
pub fn parse(message: &MessageDescriptor, json: &[u8], budget: &Budget) -> Result<Vec<u8>> {
    let json = json.strip_prefix("\u{feff}".as_bytes()).unwrap_or(json);
    let count = |mark: u8| json.iter().filter(|byte| **byte == mark).count();
    budget.allow(Resource::MemoryMb, (count(b'{') * OBJECT_BYTES + count(b',') * VALUE_BYTES) / 1_000_000)?;

    let mut reader = serde_json::Deserializer::from_slice(json);
    DynamicMessage::deserialize(message.clone(), &mut reader)
        .and_then(|parsed| reader.end().map(|()| parsed.encode_to_vec()))
        .map_err(|error| Error::invalid(message.name(), error.to_string()))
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
