//! The fields that the API defines and this version does not honour. Each is refused by name, never ignored.

use crate::api::proto::{self, limit, seismic_case::Spectrum};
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

pub fn in_model(model: &proto::Model) -> Result<()> {
    let members = |is_set: fn(&proto::Member) -> bool| model.members.iter().any(is_set);
    let mut temperatures = model.load_cases.iter().flat_map(|case| &case.temperatures);
    let shaken = |is_set: fn(&proto::SeismicCase) -> bool| model.seismic_cases.iter().any(is_set);
    refuse([
        ("model.shear_deformation", model.shear_deformation),
        ("model.constraints", !model.constraints.is_empty()),
        ("model.mass_source", !model.mass_source.is_empty()),
        ("model.members.start_offset", members(|member| member.start_offset.is_some())),
        ("model.members.end_offset", members(|member| member.end_offset.is_some())),
        ("model.members.start_springs", members(|member| !member.start_springs.is_empty())),
        ("model.members.end_springs", members(|member| !member.end_springs.is_empty())),
        ("model.members.sense", members(|member| member.sense != 0)),
        ("model.supports.x_axis", model.supports.iter().any(|support| support.x_axis.is_some())),
        ("model.supports.up", model.supports.iter().any(|support| support.up.is_some())),
        (
            "model.load_cases.temperatures.gradient_y or gradient_z",
            temperatures.any(|it| it.gradient_y != 0.0 || it.gradient_z != 0.0),
        ),
        ("model.seismic_cases.en1998", shaken(|case| matches!(case.spectrum, Some(Spectrum::En1998(_))))),
        ("model.seismic_cases.asce7", shaken(|case| matches!(case.spectrum, Some(Spectrum::Asce7(_))))),
        ("model.combinations.notional", model.combinations.iter().any(|it| it.notional.is_some())),
    ])
}

pub fn in_limits(limits: &[proto::Limit]) -> Result<()> {
    for kind in limits.iter().filter_map(|limit| limit.kind.as_ref()) {
        refuse([
            ("limits.steel", matches!(kind, limit::Kind::Steel(_))),
            ("limits.deflection", matches!(kind, limit::Kind::Deflection(_))),
            ("limits.drift", matches!(kind, limit::Kind::Drift(_))),
            ("limits.variety", matches!(kind, limit::Kind::Variety(_))),
        ])?;
    }
    Ok(())
}
