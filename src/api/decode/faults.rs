//! The faults found in a request, each with the path of its field, and the checks that all fields share.

use std::fmt;

use crate::api::proto;
use crate::error::{Error, Fault, Result};
use crate::model::Vec3;

/// No quantity in any accepted unit lies outside these magnitudes, and within them the products
/// that an analysis forms do not overflow.
const MAGNITUDES: [f64; 2] = [1e-40, 1e40];
/// Past this many faults, more tell a person nothing.
const MOST_FAULTS: usize = 1_000;

/// The path to a field. It is spelt out only if the field has a fault.
#[derive(Clone, Copy, Debug)]
pub struct At<'a> {
    parent: Option<&'a At<'a>>,
    name: &'static str,
    index: Option<usize>,
    /// The kind and id of what the field belongs to.
    owner: Option<(&'static str, &'a str)>,
}

impl<'a> At<'a> {
    /// A field of the request itself.
    pub const fn root(name: &'static str) -> Self {
        Self { parent: None, name, index: None, owner: None }
    }

    /// A field of this message.
    pub fn field(&'a self, name: &'static str) -> Self {
        Self { parent: Some(self), name, index: None, owner: self.owner }
    }

    /// An item of this list.
    pub fn item(self, index: usize) -> Self {
        Self { index: Some(index), ..self }
    }

    /// The same field, as part of the `kind` with this id.
    pub fn of(self, kind: &'static str, id: &'a str) -> Self {
        Self { owner: Some((kind, id)).filter(|_| !id.is_empty()).or(self.owner), ..self }
    }
}

impl fmt::Display for At<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.parent.map_or(Ok(()), |parent| write!(f, "{parent}."))?;
        f.write_str(self.name)?;
        self.index.map_or(Ok(()), |index| write!(f, "[{index}]"))
    }
}

/// A caller's text for a message, in quotes and of bounded length.
pub fn quoted(text: &str) -> String {
    const LONGEST: usize = 100;
    let shown: String =
        text.chars().take(LONGEST).map(|c| if c.is_control() { '\u{fffd}' } else { c }).collect();
    format!("\"{shown}{}\"", if text.chars().nth(LONGEST).is_some() { "..." } else { "" })
}

/// Faults so far. A check that fails returns a harmless stand-in, so that reading goes on.
#[derive(Debug, Default)]
pub struct Faults {
    found: Vec<Fault>,
    nodes: Vec<String>,
    members: Vec<String>,
}

impl Faults {
    /// Notes a fault. `text` says what is wrong and what to do.
    pub fn add(&mut self, at: At, text: impl fmt::Display) {
        if self.found.len() >= MOST_FAULTS {
            return;
        }
        let owner = at.owner.map_or(String::new(), |(kind, id)| format!("in {kind} {}, ", quoted(id)));
        self.found.push(Fault { field: at.to_string(), description: format!("{owner}{text}") });
        let (ids, id) = match at.owner {
            Some(("node", id)) => (&mut self.nodes, id),
            Some(("member", id)) => (&mut self.members, id),
            _ => return,
        };
        if !ids.iter().any(|known| known == id) {
            ids.push(id.to_owned());
        }
    }

    /// Notes a fault unless `holds`, which it returns.
    pub fn require(&mut self, holds: bool, at: At, text: impl fmt::Display) -> bool {
        if !holds {
            self.add(at, text);
        }
        holds
    }

    /// Whether none has been found.
    pub fn is_empty(&self) -> bool {
        self.found.is_empty()
    }

    /// Fails if any has been found.
    pub fn finish(&mut self) -> Result<()> {
        let Self { found, nodes, members } = std::mem::take(self);
        if found.is_empty() {
            Ok(())
        } else {
            Err(Error::from_faults(found).at_nodes(nodes).at_members(members))
        }
    }

    fn checked(&mut self, at: At, value: f64, holds: bool, wanted: &str) -> f64 {
        let sane = value.abs() <= MAGNITUDES[1];
        if holds && sane {
            return value;
        }
        let wanted = if sane { wanted } else { "a finite number of ordinary size" };
        self.add(at, format_args!("{} is {value:?}; it must be {wanted}", at.name));
        1.0
    }

    /// Any number.
    pub fn finite(&mut self, at: At, value: f64) -> f64 {
        let value = self.checked(at, value, true, "");
        if value.abs() < MAGNITUDES[0] { 0.0 } else { value }
    }

    /// A number above zero.
    pub fn positive(&mut self, at: At, value: f64) -> f64 {
        self.checked(at, value, value >= MAGNITUDES[0], "positive")
    }

    /// A number that is zero or more.
    pub fn non_negative(&mut self, at: At, value: f64) -> f64 {
        let value = self.checked(at, value, value >= 0.0, "zero or more");
        self.finite(at, value)
    }

    /// A number within a closed range.
    pub fn within(&mut self, at: At, value: f64, [low, high]: [f64; 2]) -> f64 {
        if !(low..=high).contains(&value) {
            self.add(at, format_args!("{} is {value:?}; it must be from {low} to {high}", at.name));
            return high;
        }
        value
    }

    /// A whole number of at least `least`.
    pub fn count(&mut self, at: At, value: i32, least: usize) -> usize {
        usize::try_from(value).ok().filter(|&count| count >= least).unwrap_or_else(|| {
            self.add(at, format_args!("{} is {value}; it must be at least {least}", at.name));
            least
        })
    }

    /// A vector, which is zero if unset.
    pub fn vector(&mut self, at: At, vector: Option<&proto::Vector>) -> Vec3 {
        let Some(&proto::Vector { x, y, z }) = vector else { return Vec3::zeros() };
        Vec3::new(self.finite(at.field("x"), x), self.finite(at.field("y"), y), self.finite(at.field("z"), z))
    }

    /// A vector that is not zero, scaled to unit length.
    pub fn direction(&mut self, at: At, vector: Option<&proto::Vector>) -> Vec3 {
        self.vector(at, vector).try_normalize(0.0).unwrap_or_else(|| {
            self.add(at, format_args!("{} is zero; give it a component", at.name));
            Vec3::x()
        })
    }

    /// A freedom, as an index into a node's six.
    pub fn dof(&mut self, at: At, dof: i32) -> usize {
        let known =
            self.require((1..=6).contains(&dof), at, "the freedom must be one of UX, UY, UZ, RX, RY and RZ");
        if known { dof as usize - 1 } else { 0 }
    }

    /// A value of an enumeration.
    pub fn known<E: TryFrom<i32> + Default>(&mut self, at: At, value: i32) -> E {
        E::try_from(value).unwrap_or_else(|_| {
            self.add(at, format_args!("{value} is not a {} that this server knows", at.name));
            E::default()
        })
    }
}
