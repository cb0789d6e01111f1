//! Every RPC as a blocking function: decode, validate, compute, encode.

use super::proto;
use crate::control::Control;
use crate::error::{Error, Kind, Result};

/// Where an optimiser sends its progress. It may be called from several threads.
pub type Report<'a> = &'a (dyn Fn(proto::Progress) + Sync);

fn unbuilt<T>() -> Result<T> {
    Err(Error::new(Kind::Unsupported, "UNIMPLEMENTED", "this call is not built yet"))
}

/// `Check`.
pub fn check(_: proto::CheckRequest, _: &Control) -> Result<proto::CheckResponse> {
    unbuilt()
}

/// `Static`.
pub fn statics(_: proto::StaticRequest, _: &Control) -> Result<proto::StaticResponse> {
    unbuilt()
}

/// `Spectrum`.
pub fn spectrum(_: proto::SpectrumRequest, _: &Control) -> Result<proto::SpectrumResponse> {
    unbuilt()
}

/// `ElastoPlastic`.
pub fn elasto_plastic(_: proto::ElastoPlasticRequest, _: &Control) -> Result<proto::ElastoPlasticResponse> {
    unbuilt()
}

/// `Collapse`.
pub fn collapse(_: proto::CollapseRequest, _: &Control) -> Result<proto::CollapseResponse> {
    unbuilt()
}

/// `Path`.
pub fn path(_: proto::PathRequest, _: &Control) -> Result<proto::PathResponse> {
    unbuilt()
}

/// `RandomVibration`.
pub fn random_vibration(_: proto::RandomVibrationRequest, _: &Control) -> Result<proto::RandomVibrationResponse> {
    unbuilt()
}

/// `Modes`.
pub fn modes(_: proto::ModesRequest, _: &Control) -> Result<proto::ModesResponse> {
    unbuilt()
}

/// `Buckling`.
pub fn buckling(_: proto::BucklingRequest, _: &Control) -> Result<proto::BucklingResponse> {
    unbuilt()
}

/// `Gradients`.
pub fn gradients(_: proto::GradientsRequest, _: &Control) -> Result<proto::GradientsResponse> {
    unbuilt()
}

/// `Design`.
pub fn design(_: proto::DesignRequest, _: &Control, _: Report) -> Result<proto::DesignResult> {
    unbuilt()
}

/// `Topology`.
pub fn topology(_: proto::TopologyRequest, _: &Control, _: Report) -> Result<proto::TopologyResult> {
    unbuilt()
}
