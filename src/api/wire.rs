//! One quick pass over an encoded message, for what decoding it would not tell.
//!
//! It follows the descriptors, so a field added to the API is covered without a change here.

use std::sync::LazyLock;

use prost::encoding::{WireType, decode_key, decode_varint, encode_key, encode_varint};
use prost_reflect::{Kind as FieldKind, MessageDescriptor};

use super::schema::POOL;
use crate::error::{Error, Kind, Result};

/// About what a decoded message and a decoded string occupy, however short they are on the wire.
const MESSAGE_BYTES: usize = 256;
const TEXT_BYTES: usize = 48;

#[derive(Clone, Copy)]
enum Field {
    Unknown,
    Double,
    Text,
    /// By its index in [`LAYOUTS`].
    Message(usize),
    Other,
}

/// A message's fields by number: ten times as fast to look up as its descriptor.
struct Layout {
    message: MessageDescriptor,
    fields: Vec<Field>,
}

static LAYOUTS: LazyLock<Vec<Layout>> = LazyLock::new(|| {
    let messages: Vec<_> = POOL.all_messages().collect();
    let field_of = |kind| match kind {
        FieldKind::Double => Field::Double,
        FieldKind::String => Field::Text,
        FieldKind::Message(inner) => {
            messages.iter().position(|message| *message == inner).map_or(Field::Other, Field::Message)
        }
        _ => Field::Other,
    };
    let layout_of = |message: &MessageDescriptor| {
        let last = message.fields().map(|field| field.number()).max().unwrap_or(0);
        let fields = (0..=last).map(|number| message.get_field(number));
        let fields = fields.map(|field| field.map_or(Field::Unknown, |field| field_of(field.kind())));
        Layout { message: message.clone(), fields: fields.collect() }
    };
    messages.iter().map(layout_of).collect()
});

enum Flaw {
    Malformed,
    UnknownField(u32),
    NotFinite,
}

#[derive(Default)]
struct Scan {
    refuse_non_finite: bool,
    decoded_bytes: usize,
    /// The fields that lead to a flaw, innermost first.
    trail: Vec<String>,
}

impl Scan {
    fn run(&mut self, message: &MessageDescriptor, bytes: &[u8]) -> Result<(), Flaw> {
        self.walk(LAYOUTS.iter().find(|layout| layout.message == *message).ok_or(Flaw::Malformed)?, bytes)
    }

    fn walk(&mut self, layout: &Layout, mut bytes: &[u8]) -> Result<(), Flaw> {
        self.decoded_bytes += MESSAGE_BYTES;
        while !bytes.is_empty() {
            let (number, payload) = split_field(&mut bytes).ok_or(Flaw::Malformed)?;
            let found = match layout.fields.get(number as usize).unwrap_or(&Field::Unknown) {
                Field::Unknown => return Err(Flaw::UnknownField(number)),
                Field::Message(inner) => self.walk(&LAYOUTS[*inner], payload),
                Field::Double if self.refuse_non_finite && !all_finite(payload) => Err(Flaw::NotFinite),
                Field::Text => {
                    self.decoded_bytes += TEXT_BYTES + payload.len();
                    Ok(())
                }
                Field::Double | Field::Other => Ok(()),
            };
            if found.is_err() {
                self.trail.extend(layout.message.get_field(number).map(|field| field.name().to_owned()));
                return found;
            }
        }
        Ok(())
    }

    fn place(&self, message: &MessageDescriptor) -> String {
        let names: Vec<_> = self.trail.iter().rev().map(String::as_str).collect();
        if names.is_empty() { message.name().to_owned() } else { names.join(".") }
    }
}

fn all_finite(doubles: &[u8]) -> bool {
    doubles.as_chunks().0.iter().all(|bytes| f64::from_le_bytes(*bytes).is_finite())
}

/// Takes the first field off `bytes`, and gives its number and contents.
#[inline]
pub(crate) fn split_field<'a>(bytes: &mut &'a [u8]) -> Option<(u32, &'a [u8])> {
    // Nearly every field is a double or a short message or text, under a key of one byte.
    let (key, length, rest) = match **bytes {
        [key @ 8..0x80, ref rest @ ..] if key & 7 == WireType::SixtyFourBit as u8 => (key, 8, rest),
        [key @ 8..0x80, length @ ..0x80, ref rest @ ..] if key & 7 == WireType::LengthDelimited as u8 => {
            (key, length, rest)
        }
        _ => return split_any_field(bytes),
    };
    *bytes = rest;
    Some(((key >> 3).into(), bytes.split_off(..length.into())?))
}

fn split_any_field<'a>(bytes: &mut &'a [u8]) -> Option<(u32, &'a [u8])> {
    let (number, wire_type) = decode_key(bytes).ok()?;
    let length = match wire_type {
        WireType::Varint => bytes.iter().position(|byte| *byte < 0x80)? + 1,
        WireType::SixtyFourBit => 8,
        WireType::ThirtyTwoBit => 4,
        WireType::LengthDelimited => decode_varint(bytes).ok()?.try_into().ok()?,
        WireType::StartGroup | WireType::EndGroup => return None,
    };
    Some((number, bytes.split_off(..length)?))
}

/// An encoded message as field `number` of another.
pub(crate) fn nest(number: u32, message: &[u8]) -> Vec<u8> {
    [&heading(number, message), message].concat()
}

/// What comes before an encoded message that is field `number` of another.
pub(crate) fn heading(number: u32, message: &[u8]) -> Vec<u8> {
    let mut heading = vec![];
    encode_key(number, WireType::LengthDelimited, &mut heading);
    encode_varint(message.len() as u64, &mut heading);
    heading
}

/// The bytes that a request will occupy once decoded. A field that this version does not know is
/// refused, since decoding would drop it and answer another question than the one asked.
pub(crate) fn survey_request(message: &MessageDescriptor, bytes: &[u8]) -> Result<usize> {
    let mut scan = Scan::default();
    match scan.run(message, bytes) {
        Ok(()) => Ok(scan.decoded_bytes),
        Err(Flaw::UnknownField(number)) => {
            let (place, version) = (scan.place(message), env!("CARGO_PKG_VERSION"));
            let message = format!("{place}: kozo {version} has no field {number} here; upgrade the server");
            Err(Error::new(Kind::Unsupported, "UNKNOWN_FIELD", message))
        }
        Err(_) => Err(Error::invalid(scan.place(message), "is not valid protobuf")),
    }
}

/// Refuses an answer that holds a NaN or an infinity anywhere.
pub(crate) fn require_finite(message: &MessageDescriptor, bytes: &[u8]) -> Result<()> {
    let mut scan = Scan { refuse_non_finite: true, ..Scan::default() };
    scan.run(message, bytes).map_err(|_| {
        let message = format!(
            "{} of the answer is not a finite number, so the answer is withheld; \
             look for values of extreme size in the request",
            scan.place(message)
        );
        Error::new(Kind::Numerical, "NOT_FINITE", message)
    })
}

#[cfg(test)]
mod tests {
    use prost::Message;

    use super::*;
    use crate::api::proto;

    #[test]
    fn a_non_finite_number_is_found_and_named_at_any_depth() {
        let message = POOL.get_message_by_name("kozo.v1.GradientsResponse").unwrap();
        let answer = |value, last| {
            let derivatives = vec![1.0, last];
            let gradient = proto::gradients_response::Gradient { value, derivatives, ..Default::default() };
            proto::GradientsResponse { gradients: vec![gradient], ..Default::default() }.encode_to_vec()
        };
        assert_eq!(require_finite(&message, &answer(f64::MAX, -0.0)), Ok(()));
        for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
            let refusal = |bytes: Vec<u8>| require_finite(&message, &bytes).unwrap_err().message;
            assert!(refusal(answer(bad, 1.0)).starts_with("gradients.value "));
            assert!(refusal(answer(1.0, bad)).starts_with("gradients.derivatives "));
        }
    }
}
