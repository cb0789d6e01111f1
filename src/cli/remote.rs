//! The flags that name a server, and the connection to it.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use clap::Args;
use tonic::transport::{Certificate, ClientTlsConfig, Endpoint, Identity};

use crate::api::client::Client;
use crate::server::{DEFAULT_ADDRESS, system_roots};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// A server that has been silent for the first is pinged, and given up for frozen after the second.
const PING_INTERVAL: Duration = Duration::from_secs(5);
const PING_TIMEOUT: Duration = Duration::from_secs(15);

#[derive(Args)]
#[command(next_help_heading = "Server")]
pub(super) struct Remote {
    /// HOST:PORT, or https://HOST:PORT for TLS
    #[arg(long, env = "KOZO_SERVER", global = true, value_name = "ADDRESS")]
    server: Option<String>,
    /// A bearer token; other users of the machine can read a flag, so prefer the variable
    #[arg(long, env = "KOZO_TOKEN", global = true, hide_env_values = true)]
    token: Option<String>,
    /// Use TLS and trust this PEM authority in place of the system's
    #[arg(long, env = "KOZO_CA", global = true, value_name = "FILE")]
    ca: Option<PathBuf>,
    /// Use TLS and present this PEM client certificate
    #[arg(long, env = "KOZO_CERT", global = true, requires = "key", value_name = "FILE")]
    cert: Option<PathBuf>,
    /// The client certificate's PEM private key
    #[arg(long, env = "KOZO_KEY", global = true, requires = "cert", value_name = "FILE")]
    key: Option<PathBuf>,
}

impl Remote {
    pub(super) fn is_named(&self) -> bool {
        self.server.is_some()
    }

    /// Connects to the named server, or else to where `kozo serve` listens by default.
    pub(super) async fn connect(&self) -> Result<Client> {
        let address = self.server.as_deref().unwrap_or(DEFAULT_ADDRESS);
        let has_certificates = self.ca.is_some() || self.cert.is_some();
        let (scheme, host) =
            address.split_once("://").unwrap_or((if has_certificates { "https" } else { "http" }, address));
        ensure!(
            scheme == "https" || (scheme == "http" && !has_certificates),
            "--server {address} must start with https://, or with http:// where no certificate is given"
        );
        let mut endpoint = Endpoint::from_shared(format!("{scheme}://{host}"))
            .with_context(|| format!("--server {address} is not an address"))?
            .connect_timeout(CONNECT_TIMEOUT)
            .http2_keep_alive_interval(PING_INTERVAL)
            .keep_alive_timeout(PING_TIMEOUT);
        if scheme == "https" {
            endpoint = endpoint.tls_config(self.tls()?).context("cannot use the certificates")?;
        }
        let channel = endpoint.connect().await.map_err(|error| {
            anyhow!("cannot reach a server at {address}: {}", anyhow::Error::from(error).root_cause())
        })?;
        Ok(Client::new(channel, self.token.as_deref().map(|token| token.trim().to_owned())))
    }

    fn tls(&self) -> Result<ClientTlsConfig> {
        let read = |path: &Path| fs::read(path).with_context(|| format!("cannot read {}", path.display()));
        let tls = match &self.ca {
            Some(ca) => ClientTlsConfig::new().ca_certificate(Certificate::from_pem(read(ca)?)),
            None => system_roots(),
        };
        Ok(match (&self.cert, &self.key) {
            (Some(cert), Some(key)) => tls.identity(Identity::from_pem(read(cert)?, read(key)?)),
            _ => tls,
        })
    }
}
