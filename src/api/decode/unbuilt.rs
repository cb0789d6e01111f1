//! The fields that the API defines and this version does not honour. Each is refused by name, never ignored.

use crate::error::{Error, Kind, Result};

/// The refusal of a field or a call that is not built.
pub fn refusal(field: &str) -> Error {
    let version = env!("CARGO_PKG_VERSION");
    Error::new(
        Kind::Unsupported,
        "NOT_BUILT",
        format!("{field} is not built in kozo {version}; leave it out"),
    )
}

/// Refuses the first of these fields that is set.
pub fn refuse<const N: usize>(fields: [(&str, bool); N]) -> Result<()> {
    fields.into_iter().find(|(_, is_set)| *is_set).map_or(Ok(()), |(field, _)| Err(refusal(field)))
}
