//! gRPC's standard services: health and reflection.

use anyhow::Result;
use futures_util::FutureExt;
use futures_util::stream::{self, BoxStream, StreamExt};
use tonic::service::Routes;
use tonic::{Request, Response, Status, async_trait};
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_server::{Health, HealthServer};
use tonic_health::pb::{HealthCheckRequest, HealthCheckResponse};
use tonic_reflection::server::Builder;

use super::shutdown::Shutdown;
use crate::api::schema::{DESCRIPTOR_SETS, POOL};

/// The process ("") and each of its services are serving until the drain begins.
pub(super) fn health(shutdown: &Shutdown) -> Routes {
    Routes::new(HealthServer::new(Serving(shutdown.clone())))
}

/// tonic's own service refuses to watch an unknown name, where the protocol says to answer `SERVICE_UNKNOWN`.
struct Serving(Shutdown);

impl Serving {
    fn status(&self, request: &Request<HealthCheckRequest>) -> ServingStatus {
        let name = &request.get_ref().service;
        if !name.is_empty() && POOL.get_service_by_name(name).is_none() {
            ServingStatus::ServiceUnknown
        } else if self.0.draining().now_or_never().is_some() {
            ServingStatus::NotServing
        } else {
            ServingStatus::Serving
        }
    }
}

#[async_trait]
impl Health for Serving {
    type WatchStream = BoxStream<'static, Result<HealthCheckResponse, Status>>;

    async fn check(
        &self,
        request: Request<HealthCheckRequest>,
    ) -> Result<Response<HealthCheckResponse>, Status> {
        match self.status(&request) {
            ServingStatus::ServiceUnknown => Err(Status::not_found("there is no such service")),
            status => Ok(Response::new(HealthCheckResponse { status: status.into() })),
        }
    }

    /// It ends with the drain, which it would otherwise hold up.
    async fn watch(
        &self,
        request: Request<HealthCheckRequest>,
    ) -> Result<Response<Self::WatchStream>, Status> {
        let first = self.status(&request);
        let last = (first == ServingStatus::Serving).then_some(ServingStatus::NotServing);
        let statuses =
            stream::iter([first]).chain(self.0.draining().map(move |()| stream::iter(last)).flatten_stream());
        Ok(Response::new(statuses.map(|status| Ok(HealthCheckResponse { status: status.into() })).boxed()))
    }
}

/// Adds both versions of reflection: older grpcurl knows only v1alpha.
pub(super) fn with_reflection(routes: Routes) -> Result<Routes> {
    let builder = || {
        let builder = Builder::configure().include_reflection_service(false);
        DESCRIPTOR_SETS.into_iter().fold(builder, Builder::register_encoded_file_descriptor_set)
    };
    Ok(routes.add_service(builder().build_v1()?).add_service(builder().build_v1alpha()?).prepare())
}
