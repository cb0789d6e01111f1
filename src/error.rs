//! Why a call was refused, in a form that both people and plugins can act on.

use std::fmt;

/// The result of anything that can refuse a request.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The class of an [`Error`]. Each has its own gRPC status code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// The request is malformed: `INVALID_ARGUMENT`.
    Invalid,
    /// The request is well formed, but the structure has no such answer: `FAILED_PRECONDITION`.
    Unsolvable,
    /// The work is past a limit of the [`Budget`](crate::control::Budget): `RESOURCE_EXHAUSTED`.
    TooLarge,
    /// The request asks for something that kozo does not do: `UNIMPLEMENTED`.
    Unsupported,
    /// The caller went away: `CANCELLED`.
    Cancelled,
    /// The caller's time ran out: `DEADLINE_EXCEEDED`.
    TimedOut,
    /// A solver failed on a sound problem: `INTERNAL`.
    Numerical,
}

/// One thing wrong with a request.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    /// The path to the field, such as `model.members[3].end`.
    pub field: String,
    /// What is wrong, naming the id, and what to do about it.
    pub description: String,
}

/// A refusal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    /// Its class.
    pub kind: Kind,
    /// Stable, for programs: `MECHANISM`.
    pub reason: &'static str,
    /// For people: the cause and the remedy.
    pub message: String,
    /// Every fault in a malformed request.
    pub faults: Vec<Fault>,
    /// Ids of the nodes to highlight.
    pub nodes: Vec<String>,
    /// Ids of the members to highlight.
    pub members: Vec<String>,
}

/// Faults spelt out in the message; [`Error::faults`] has them all.
const FAULTS_IN_MESSAGE: usize = 5;

impl Error {
    /// An error with no faults or ids attached.
    pub fn new(kind: Kind, reason: &'static str, message: impl Into<String>) -> Self {
        Self { kind, reason, message: message.into(), faults: vec![], nodes: vec![], members: vec![] }
    }

    /// A request with one fault.
    pub fn invalid(field: impl Into<String>, description: impl Into<String>) -> Self {
        Self::from_faults(vec![Fault { field: field.into(), description: description.into() }])
    }

    /// A request with several faults.
    pub fn from_faults(faults: Vec<Fault>) -> Self {
        let mut lines: Vec<String> = (faults.iter().take(FAULTS_IN_MESSAGE))
            .map(|fault| format!("{}: {}", fault.field, fault.description))
            .collect();
        if faults.len() > lines.len() {
            lines.push(format!("and {} more", faults.len() - lines.len()));
        }
        Self { faults, ..Self::new(Kind::Invalid, "INVALID_REQUEST", lines.join("; ")) }
    }

    /// A sound request that has no answer.
    pub fn unsolvable(reason: &'static str, message: impl Into<String>) -> Self {
        Self::new(Kind::Unsolvable, reason, message)
    }

    /// A solver that gave up. No number comes out of it.
    pub fn numerical(message: impl Into<String>) -> Self {
        Self::new(Kind::Numerical, "SOLVER_FAILED", message)
    }

    /// Attaches the nodes to highlight.
    #[must_use]
    pub fn at_nodes(self, nodes: impl IntoIterator<Item = String>) -> Self {
        Self { nodes: nodes.into_iter().collect(), ..self }
    }

    /// Attaches the members to highlight.
    #[must_use]
    pub fn at_members(self, members: impl IntoIterator<Item = String>) -> Self {
        Self { members: members.into_iter().collect(), ..self }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// Something doubtful that did not stop the call.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    /// Stable, for programs: `COINCIDENT_NODES`.
    pub code: &'static str,
    /// For people.
    pub message: String,
    /// Ids of the nodes to highlight.
    pub nodes: Vec<String>,
    /// Ids of the members to highlight.
    pub members: Vec<String>,
}

impl Warning {
    /// A warning with no ids attached.
    pub fn new(code: &'static str, message: impl Into<String>) -> Self {
        Self { code, message: message.into(), nodes: vec![], members: vec![] }
    }

    /// Attaches the nodes to highlight.
    #[must_use]
    pub fn at_nodes(self, nodes: impl IntoIterator<Item = String>) -> Self {
        Self { nodes: nodes.into_iter().collect(), ..self }
    }

    /// Attaches the members to highlight.
    #[must_use]
    pub fn at_members(self, members: impl IntoIterator<Item = String>) -> Self {
        Self { members: members.into_iter().collect(), ..self }
    }
}

/// Joins the first few items for a message, and counts the rest.
pub(crate) fn list_some<T: fmt::Display>(items: impl IntoIterator<Item = T>) -> String {
    const SHOWN: usize = 6;
    let mut items = items.into_iter();
    let shown = items.by_ref().take(SHOWN).map(|item| item.to_string()).collect::<Vec<_>>().join(", ");
    match items.count() {
        0 => shown,
        rest => format!("{shown} and {rest} more"),
    }
}
