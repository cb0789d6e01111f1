//! Keeps web pages from driving a server through their visitor's browser.

use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use http::header::{HOST, ORIGIN, RETRY_AFTER};
use http::uri::Authority;
use http::{HeaderName, Method, Request};
use tonic::{Code, Status};
use tower_http::cors::{AllowHeaders, AllowOrigin, CorsLayer};

use super::options::Access;
use crate::api::status::refusal;

/// The origins and host names that the operator allows.
pub(super) struct Guard {
    origins: Vec<String>,
    /// `None` where any name will do.
    hosts: Option<Vec<String>>,
}

impl Guard {
    /// Host names are checked where being on this machine is all that lets a caller in (`open`, on
    /// loopback), since a page can point its own name at 127.0.0.1; and wherever some are listed.
    pub(super) fn new(access: &Access, open: bool, address: SocketAddr) -> Self {
        let checked = (open && address.ip().is_loopback()) || !access.allow_host.is_empty();
        let hosts = access.allow_host.iter().filter_map(|host| host_name(host.trim()));
        Self { origins: access.allow_origin.clone(), hosts: checked.then(|| hosts.collect()) }
    }

    /// Answers the preflight requests of allowed origins, and lets them read statuses.
    pub(super) fn cors(&self) -> CorsLayer {
        let exposed = ["grpc-status", "grpc-message", "grpc-status-details-bin"].map(HeaderName::from_static);
        CorsLayer::new()
            .allow_origin(AllowOrigin::list(self.origins.iter().filter_map(|origin| origin.parse().ok())))
            .allow_methods([Method::POST])
            .allow_headers(AllowHeaders::mirror_request())
            .allow_private_network(true)
            .expose_headers([&exposed[..], &[RETRY_AFTER]].concat())
            .max_age(Duration::from_secs(3600))
    }

    /// The server has no pages of its own, so a request with any `Origin` is from another's.
    pub(super) fn check<B>(&self, request: &Request<B>) -> Result<(), Status> {
        if let Some(origin) = request.headers().get(ORIGIN)
            && !self.origins.iter().any(|allowed| origin == allowed)
        {
            let message = format!("web pages of {origin:?} may not call; allow them with --allow-origin");
            return Err(refusal(Code::PermissionDenied, "ORIGIN_REFUSED", message));
        }
        let Some(allowed) = &self.hosts else { return Ok(()) };
        let header = request.headers().get(HOST).map(|host| host.to_str().unwrap_or_default());
        for host in request.uri().authority().map(Authority::as_str).into_iter().chain(header) {
            if !host_name(host).is_some_and(|name| is_fixed(&name) || allowed.contains(&name)) {
                let message = format!("the server is not known as {host:?}; add the name with --allow-host");
                return Err(refusal(Code::PermissionDenied, "HOST_REFUSED", message));
            }
        }
        Ok(())
    }
}

/// Without its port, in the form in which names are compared.
fn host_name(authority: &str) -> Option<String> {
    Some(authority.parse::<Authority>().ok()?.host().trim_end_matches('.').to_ascii_lowercase())
}

/// Whether no stranger's DNS decides where the name leads.
fn is_fixed(name: &str) -> bool {
    name == "localhost"
        || name.ends_with(".localhost")
        || name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok()
}
