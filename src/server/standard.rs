//! gRPC's standard services: health and reflection.

use anyhow::Result;
use tonic::service::Routes;
use tonic_health::ServingStatus;
use tonic_reflection::server::Builder;

use super::shutdown::Shutdown;
use crate::api::schema::{DESCRIPTOR_SETS, POOL};

/// The process ("") and each of its services are serving until the drain begins.
pub(super) async fn health(shutdown: &Shutdown) -> Routes {
    let (mut reporter, service) = tonic_health::server::health_reporter();
    let names: Vec<_> =
        POOL.services().map(|service| service.full_name().to_owned()).chain([String::new()]).collect();
    for name in &names {
        reporter.set_service_status(name, ServingStatus::Serving).await;
    }
    let draining = shutdown.draining();
    tokio::spawn(async move {
        draining.await;
        for name in &names {
            reporter.set_service_status(name, ServingStatus::NotServing).await;
            // Clearing ends the watches, which would hold up the drain; later checks still get an answer.
            reporter.clear_service_status(name).await;
            reporter.set_service_status(name, ServingStatus::NotServing).await;
        }
    });
    Routes::new(service)
}

/// Adds both versions of reflection: older grpcurl knows only v1alpha.
pub(super) fn with_reflection(routes: Routes) -> Result<Routes> {
    let builder = || {
        let builder = Builder::configure().include_reflection_service(false);
        DESCRIPTOR_SETS.into_iter().fold(builder, Builder::register_encoded_file_descriptor_set)
    };
    Ok(routes.add_service(builder().build_v1()?).add_service(builder().build_v1alpha()?).prepare())
}
