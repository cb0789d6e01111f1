//! Writes proto3 JSON straight from an encoded message, a piece at a time, so that the text is never held whole.

use std::io::Write;
use std::ops::Range;
use std::sync::LazyLock;

use bytes::Bytes;
use prost::encoding::decode_varint;
use prost_reflect::{DynamicMessage, FieldDescriptor, Kind, MessageDescriptor, SerializeOptions};

use super::schema::POOL;
use super::wire;
use crate::error::{Error, Result};

/// About a millisecond of writing.
const PIECE_BYTES: usize = 256 << 10;

/// How JSON is written. Fields at their default are always written, so a zero is never missing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// On one line with `lowerCamelCase` names, as Connect has it.
    Wire,
    /// Indented, with the names of the `.proto` files.
    File,
}

enum Type {
    Double,
    Int32,
    Int64,
    Bool,
    Text,
    /// Its values, with their quoted names.
    Enum(Vec<(i32, String)>),
    /// By its index in [`LAYOUTS`].
    Message(usize),
}

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    /// Written even at its default.
    Plain,
    /// Written only where it is set.
    Optional,
    List,
    Map,
}

struct Field {
    number: u32,
    /// The quoted name and the colon, in each [`Style`].
    keys: [String; 2],
    shape: Shape,
    /// Of its value, its items, or the values of its entries.
    holds: Type,
}

struct Layout {
    message: MessageDescriptor,
    /// In order of number. `None` leaves the message to prost-reflect: it has a JSON form of its own, as a timestamp
    /// does, or a type of field that no large answer uses.
    fields: Option<Vec<Field>>,
}

static LAYOUTS: LazyLock<Vec<Layout>> = LazyLock::new(|| {
    let messages: Vec<_> = POOL.all_messages().collect();
    let layout_of = |message: &MessageDescriptor| {
        let fields: Option<Vec<_>> = message.fields().map(|field| Field::of(&field, &messages)).collect();
        Layout {
            message: message.clone(),
            fields: fields.filter(|_| message.package_name() != "google.protobuf"),
        }
    };
    messages.iter().map(layout_of).collect()
});

impl Field {
    fn of(field: &FieldDescriptor, messages: &[MessageDescriptor]) -> Option<Self> {
        let (shape, kind) = match field.kind() {
            Kind::Message(entry) if field.is_map() => {
                (entry.map_entry_key_field().kind() == Kind::String).then_some(())?;
                (Shape::Map, entry.map_entry_value_field().kind())
            }
            kind if field.is_list() => (Shape::List, kind),
            kind if field.supports_presence() => (Shape::Optional, kind),
            kind => (Shape::Plain, kind),
        };
        let holds = match kind {
            Kind::Double => Type::Double,
            Kind::Int32 => Type::Int32,
            Kind::Int64 => Type::Int64,
            Kind::Bool => Type::Bool,
            Kind::String => Type::Text,
            Kind::Enum(known) => Type::Enum(
                known.values().map(|value| (value.number(), format!("\"{}\"", value.name()))).collect(),
            ),
            Kind::Message(inner) => Type::Message(messages.iter().position(|message| *message == inner)?),
            _ => return None,
        };
        let keys = [format!("\"{}\":", field.json_name()), format!("\"{}\": ", field.name())];
        Some(Self { number: field.number(), keys, shape, holds })
    }
}

/// An object or a list that has been begun.
#[derive(Clone)]
enum Open {
    /// The fields yet to be written. Their places lie on top of [`Pieces::places`], the first uppermost.
    Object(&'static [Field]),
    /// The part of the message that holds the items yet to be written, and what is left of a packed run of them.
    Items { field: &'static Field, rest: Range<usize>, packed: Range<usize> },
}

/// The JSON of a message, as pieces that follow one another.
#[derive(Clone)]
pub struct Pieces {
    bytes: Bytes,
    style: Style,
    message: MessageDescriptor,
    has_begun: bool,
    open: Vec<Open>,
    /// Where a field's value lies; for a list, from its first key to the end of its last item.
    places: Vec<Option<Range<usize>>>,
    /// Whether the innermost of `open` has nothing in it yet.
    is_empty: bool,
    text: Vec<u8>,
}

impl Iterator for Pieces {
    type Item = Result<Vec<u8>>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.has_begun && self.open.is_empty() {
            return None;
        }
        if self.fill().is_none() {
            self.open.clear();
            return Some(Err(Error::invalid(self.message.name(), "is not valid protobuf")));
        }
        Some(Ok(std::mem::take(&mut self.text)))
    }
}

/// In all of these, `None` means that the bytes are malformed.
impl Pieces {
    /// Writes nothing until the first piece is asked for.
    pub fn of(message: &MessageDescriptor, bytes: Bytes, style: Style) -> Self {
        let (message, open, places, text) = (message.clone(), vec![], vec![], vec![]);
        Self { bytes, style, message, has_begun: false, open, places, is_empty: true, text }
    }

    fn fill(&mut self) -> Option<()> {
        if self.has_begun {
            self.text.reserve(PIECE_BYTES + PIECE_BYTES / 8);
        } else {
            self.has_begun = true;
            self.begin_object(
                LAYOUTS.iter().find(|layout| layout.message == self.message)?,
                0..self.bytes.len(),
            )?;
        }
        while self.text.len() < PIECE_BYTES {
            match self.open.pop() {
                None => break,
                Some(Open::Object([])) => self.close(b'}'),
                Some(Open::Object([field, later @ ..])) => {
                    self.open.push(Open::Object(later));
                    self.write_field(field)?;
                }
                Some(Open::Items { field, rest, packed }) => self.write_item(field, rest, packed)?,
            }
        }
        Some(())
    }

    /// Finds where each field of a message lies.
    fn begin_object(&mut self, layout: &'static Layout, mut rest: Range<usize>) -> Option<()> {
        let Some(fields) = &layout.fields else { return self.write_by_reflection(&layout.message, rest) };
        let top = self.places.len() + fields.len();
        self.places.resize(top, None);
        while !rest.is_empty() {
            let key = rest.start;
            let (number, value) = self.split_field(&mut rest)?;
            let Some(index) = fields.iter().position(|field| field.number == number) else { continue };
            let (field, place) = (&fields[index], &mut self.places[top - 1 - index]);
            *place = Some(match (field.shape, &*place) {
                (Shape::List | Shape::Map, earlier) => {
                    earlier.as_ref().map_or(key, |first| first.start)..value.end
                }
                // No encoder sends a message in parts, which would have to be merged.
                (_, Some(_)) if matches!(field.holds, Type::Message(_)) => return None,
                _ => value,
            });
        }
        self.begin(b'{', Open::Object(fields));
        Some(())
    }

    fn write_field(&mut self, field: &'static Field) -> Option<()> {
        let place = self.places.pop()?;
        if place.is_none() && field.shape == Shape::Optional {
            return Some(());
        }
        self.separate();
        self.text.extend(field.keys[self.style as usize].as_bytes());
        let mut place = place.unwrap_or_default();
        match field.shape {
            Shape::Plain | Shape::Optional => return self.write_value(&field.holds, &mut place),
            Shape::List => self.begin(b'[', Open::Items { field, rest: place, packed: 0..0 }),
            Shape::Map => self.begin(b'{', Open::Items { field, rest: place, packed: 0..0 }),
        }
        Some(())
    }

    /// Writes the next item of a list or entry of a map, or closes it.
    fn write_item(
        &mut self,
        field: &'static Field,
        mut rest: Range<usize>,
        mut item: Range<usize>,
    ) -> Option<()> {
        let is_packed = field.shape == Shape::List && !matches!(field.holds, Type::Text | Type::Message(_));
        while item.is_empty() {
            if rest.is_empty() {
                self.close(if field.shape == Shape::Map { b'}' } else { b']' });
                return Some(());
            }
            let (number, value) = self.split_field(&mut rest)?;
            if number == field.number {
                item = value;
                if !is_packed {
                    break;
                }
            }
        }

        let level = self.open.len();
        self.open.push(Open::Items { field, rest: rest.clone(), packed: 0..0 });
        self.separate();
        if field.shape == Shape::Map {
            item = self.write_entry_key(item)?;
        }
        self.write_value(&field.holds, &mut item)?;
        if is_packed {
            self.open[level] = Open::Items { field, rest, packed: item };
        }
        Some(())
    }

    /// Gives the place of the entry's value.
    fn write_entry_key(&mut self, mut entry: Range<usize>) -> Option<Range<usize>> {
        let (mut key, mut value) = (0..0, 0..0);
        while !entry.is_empty() {
            match self.split_field(&mut entry)? {
                (1, place) => key = place,
                (2, place) => value = place,
                _ => {}
            }
        }
        self.write_value(&Type::Text, &mut key)?;
        self.text.extend(if self.style == Style::File { ": " } else { ":" }.as_bytes());
        Some(value)
    }

    /// Writes the value at `place`, or the default if that is empty. A number is taken off its front.
    fn write_value(&mut self, holds: &'static Type, place: &mut Range<usize>) -> Option<()> {
        let (mut bytes, text) = (&self.bytes[place.clone()], &mut self.text);
        let mut varint = || if bytes.is_empty() { Some(0) } else { decode_varint(&mut bytes).ok() };
        match holds {
            Type::Message(inner) => return self.begin_object(&LAYOUTS[*inner], place.clone()),
            Type::Text => serde_json::to_writer(text, str::from_utf8(bytes).ok()?).ok()?,
            Type::Bool => write!(text, "{}", varint()? != 0).ok()?,
            Type::Int32 => write!(text, "{}", varint()? as i32).ok()?,
            Type::Int64 => write!(text, "\"{}\"", varint()? as i64).ok()?,
            Type::Enum(values) => {
                let number = varint()? as i32;
                match values.iter().find(|(known, _)| *known == number) {
                    Some((_, name)) => text.extend(name.as_bytes()),
                    None => write!(text, "{number}").ok()?,
                }
            }
            Type::Double if bytes.is_empty() => text.extend(b"0.0"),
            Type::Double => match f64::from_le_bytes(bytes.split_off(..8)?.try_into().ok()?) {
                f64::INFINITY => text.extend(b"\"Infinity\""),
                f64::NEG_INFINITY => text.extend(b"\"-Infinity\""),
                number if number.is_nan() => text.extend(b"\"NaN\""),
                number => serde_json::to_writer(text, &number).ok()?,
            },
        }
        place.start = place.end - bytes.len();
        Some(())
    }

    fn write_by_reflection(&mut self, message: &MessageDescriptor, place: Range<usize>) -> Option<()> {
        let decoded = DynamicMessage::decode(message.clone(), &self.bytes[place]).ok()?;
        let options = SerializeOptions::new()
            .skip_default_fields(false)
            .use_proto_field_name(self.style == Style::File);
        decoded.serialize_with_options(&mut serde_json::Serializer::new(&mut self.text), &options).ok()
    }

    /// Takes the first field off `rest`, and gives its number and the place of its contents.
    fn split_field(&self, rest: &mut Range<usize>) -> Option<(u32, Range<usize>)> {
        let mut bytes = &self.bytes[rest.clone()];
        let (number, contents) = wire::split_field(&mut bytes)?;
        rest.start = rest.end - bytes.len();
        Some((number, rest.start - contents.len()..rest.start))
    }

    fn begin(&mut self, bracket: u8, open: Open) {
        self.text.push(bracket);
        self.open.push(open);
        self.is_empty = true;
    }

    fn separate(&mut self) {
        if !std::mem::take(&mut self.is_empty) {
            self.text.push(b',');
        }
        self.new_line();
    }

    fn close(&mut self, bracket: u8) {
        if !std::mem::take(&mut self.is_empty) {
            self.new_line();
        }
        self.text.push(bracket);
    }

    fn new_line(&mut self) {
        if self.style == Style::File {
            self.text.push(b'\n');
            self.text.resize(self.text.len() + 2 * self.open.len(), b' ');
        }
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;
    use prost::Message;
    use prost_reflect::{MapKey, Value};

    use super::*;

    fn random_value(kind: &Kind, depth: usize, random: &mut Rng) -> Value {
        let numbers =
            [0.0, 1.0, -0.1, 1e300, 5e-324, f64::NAN, f64::INFINITY, f64::NEG_INFINITY, random.f64()];
        match kind {
            Kind::Double => Value::F64(random.choice(numbers).unwrap()),
            Kind::Int32 => Value::I32(random.i32(..) >> random.u32(..32)),
            Kind::Int64 => Value::I64(random.i64(..)),
            Kind::Bool => Value::Bool(random.bool()),
            Kind::String => Value::String(random.choice(["", "a", "構造 \"\\\n\u{1b}"]).unwrap().into()),
            Kind::Enum(_) => Value::EnumNumber(random.i32(-1..9)),
            Kind::Message(inner) if inner.package_name() != "google.protobuf" && depth > 0 => {
                Value::Message(random_message(inner, depth - 1, random))
            }
            other => Value::default_value(other),
        }
    }

    fn random_message(of: &MessageDescriptor, depth: usize, random: &mut Rng) -> DynamicMessage {
        let mut message = DynamicMessage::new(of.clone());
        for field in of.fields() {
            let value = match field.kind() {
                _ if random.u8(..3) == 0 => continue,
                // One entry, since prost-reflect writes several in no fixed order.
                Kind::Message(entry) if field.is_map() => {
                    let key = MapKey::String(random.choice(["", "\"k"]).unwrap().into());
                    Value::Map(
                        [(key, random_value(&entry.map_entry_value_field().kind(), depth, random))].into(),
                    )
                }
                kind if field.is_list() => {
                    Value::List((0..random.u8(..4)).map(|_| random_value(&kind, depth, random)).collect())
                }
                kind => random_value(&kind, depth, random),
            };
            message.set_field(&field, value);
        }
        message
    }

    fn written(message: &MessageDescriptor, bytes: &[u8], style: Style) -> Result<Vec<Vec<u8>>> {
        Pieces::of(message, Bytes::copy_from_slice(bytes), style).collect()
    }

    #[test]
    fn every_message_is_written_as_prost_reflect_writes_it() {
        let random = &mut Rng::with_seed(1);
        for of in POOL.all_messages().filter(|of| of.package_name() == "kozo.v1" && !of.is_map_entry()) {
            for _ in 0..8 {
                let message = random_message(&of, 3, random);
                let options = SerializeOptions::new().skip_default_fields(false);
                let (mut wire, mut file) = (vec![], vec![]);
                message
                    .serialize_with_options(&mut serde_json::Serializer::new(&mut wire), &options)
                    .unwrap();
                let options = options.use_proto_field_name(true);
                message
                    .serialize_with_options(&mut serde_json::Serializer::pretty(&mut file), &options)
                    .unwrap();

                let mut bytes = message.encode_to_vec();
                for (style, expected) in [(Style::Wire, wire), (Style::File, file)] {
                    let text = written(&of, &bytes, style).unwrap().concat();
                    assert_eq!(String::from_utf8(text), String::from_utf8(expected), "{}", of.full_name());
                }

                // Damaged bytes give an error, or JSON all the same.
                if let Some(byte) = random.choice(&mut bytes) {
                    *byte = random.u8(..);
                }
                if let Ok(pieces) = written(&of, &bytes, Style::Wire) {
                    serde_json::from_slice::<serde_json::Value>(&pieces.concat()).unwrap();
                }
            }
        }
    }

    #[test]
    fn one_long_list_of_numbers_comes_in_pieces() {
        use crate::api::proto::gradients_response::Gradient;
        let derivatives: Vec<f64> = (0..200_000).map(f64::from).collect();
        let bytes = Gradient { derivatives: derivatives.clone(), ..Default::default() }.encode_to_vec();
        let of = POOL.get_message_by_name("kozo.v1.GradientsResponse.Gradient").unwrap();
        let pieces = written(&of, &bytes, Style::Wire).unwrap();
        assert!(pieces.len() > 4 && pieces.iter().all(|piece| piece.len() < PIECE_BYTES + 100));
        let read: serde_json::Value = serde_json::from_slice(&pieces.concat()).unwrap();
        assert_eq!(read["derivatives"], serde_json::Value::from(derivatives));
    }
}
