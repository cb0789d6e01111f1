//! What reading JSON into a message would hide: a key that comes twice, and a number that is null.

use std::fmt;

use prost_reflect::{FieldDescriptor, Kind, MessageDescriptor};
use serde::de::{DeserializeSeed, Error, MapAccess, SeqAccess, Visitor};

/// More null numbers than this tell a person nothing further.
const MOST_NULLS: usize = 100;

/// The paths of the numbers that are null. A repeated key is an error, in either spelling.
pub fn null_numbers(message: &MessageDescriptor, json: &[u8]) -> serde_json::Result<Vec<String>> {
    let mut found = Found::default();
    let survey = Survey { kind: Some(Kind::Message(message.clone())), is_map: false, found: &mut found };
    survey.deserialize(&mut serde_json::Deserializer::from_slice(json))?;
    Ok(found.nulls)
}

enum Step {
    Field(FieldDescriptor),
    Key(String),
    Item(usize),
}

#[derive(Default)]
struct Found {
    path: Vec<Step>,
    nulls: Vec<String>,
}

impl Found {
    fn place(&self) -> String {
        let steps = self.path.iter().map(|step| match step {
            Step::Field(field) => format!(".{}", field.name()),
            Step::Key(key) => format!("[{key:?}]"),
            Step::Item(index) => format!("[{index}]"),
        });
        steps.collect::<String>().trim_start_matches('.').to_owned()
    }
}

/// A pass over one value. Whatever else is wrong with it is left to the reader that follows.
struct Survey<'a> {
    /// That of the value, or of its items.
    kind: Option<Kind>,
    is_map: bool,
    found: &'a mut Found,
}

impl<'de> DeserializeSeed<'de> for Survey<'_> {
    type Value = ();

    fn deserialize<D: serde::Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Survey<'_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("any value")
    }

    fn visit_bool<E>(self, _: bool) -> Result<(), E> {
        Ok(())
    }

    fn visit_i64<E>(self, _: i64) -> Result<(), E> {
        Ok(())
    }

    fn visit_u64<E>(self, _: u64) -> Result<(), E> {
        Ok(())
    }

    fn visit_f64<E>(self, _: f64) -> Result<(), E> {
        Ok(())
    }

    fn visit_str<E>(self, _: &str) -> Result<(), E> {
        Ok(())
    }

    fn visit_unit<E>(self) -> Result<(), E> {
        if matches!(self.kind, Some(Kind::Double | Kind::Int32)) && self.found.nulls.len() < MOST_NULLS {
            self.found.nulls.push(self.found.place());
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        for index in 0.. {
            self.found.path.push(Step::Item(index));
            let item = items.next_element_seed(Survey {
                kind: self.kind.clone(),
                is_map: false,
                found: self.found,
            })?;
            self.found.path.pop();
            if item.is_none() {
                break;
            }
        }
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<(), A::Error> {
        let message = self.kind.as_ref().and_then(Kind::as_message);
        let (mut numbers, mut keys) = (vec![], rustc_hash::FxHashSet::default());
        while let Some(key) = entries.next_key::<String>()? {
            let field = match message {
                Some(message) if !self.is_map => {
                    message.get_field_by_json_name(&key).or_else(|| message.get_field_by_name(&key))
                }
                _ => None,
            };
            let (kind, is_map) =
                field.as_ref().map_or((None, false), |field| (Some(field.kind()), field.is_map()));
            let is_repeated = match &field {
                Some(field) => numbers.contains(&field.number()),
                None => !keys.insert(key.clone()),
            };
            numbers.extend(field.as_ref().map(FieldDescriptor::number));
            self.found.path.push(field.map_or_else(|| Step::Key(key.clone()), Step::Field));
            if is_repeated {
                let place = self.found.place();
                let text = format_args!(
                    "{place} is given twice, the second time as {key:?}, and one would be lost; merge them"
                );
                return Err(A::Error::custom(text));
            }
            entries.next_value_seed(Survey { kind, is_map, found: self.found })?;
            self.found.path.pop();
        }
        Ok(())
    }
}
