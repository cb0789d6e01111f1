//! TLS and mutual TLS. tonic's own offers HTTP/2 alone, which would shut out HTTP/1.1 clients.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::rustls::server::WebPkiClientVerifier;
use tokio_rustls::rustls::{RootCertStore, ServerConfig, crypto};
use tonic::transport::ClientTlsConfig;

use super::options::Access;

/// `None` where the server is to speak plain text.
pub(super) fn acceptor(access: &Access) -> Result<Option<TlsAcceptor>> {
    let (Some(cert), Some(key)) = (&access.tls_cert, &access.tls_key) else { return Ok(None) };
    #[allow(
        deprecated,
        reason = "ring has no post-quantum key exchange, but needs only a C compiler to build"
    )]
    let provider = Arc::new(crypto::ring::default_provider());
    let clients = match &access.tls_client_ca {
        None => WebPkiClientVerifier::no_client_auth(),
        Some(path) => {
            let mut roots = RootCertStore::empty();
            for authority in certificates(path, "--tls-client-ca")? {
                roots.add(authority).context("--tls-client-ca holds a damaged certificate")?;
            }
            WebPkiClientVerifier::builder_with_provider(roots.into(), provider.clone()).build()?
        }
    };
    let key = PrivateKeyDer::from_pem_file(key)
        .with_context(|| format!("cannot read a private key from --tls-key {}", key.display()))?;
    let mut config = ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()?
        .with_client_cert_verifier(clients)
        .with_single_cert(certificates(cert, "--tls-cert")?, key)
        .context("--tls-cert and --tls-key do not go together")?;
    config.alpn_protocols = vec![b"h2".into(), b"http/1.1".into()];
    Ok(Some(Arc::new(config).into()))
}

fn certificates(path: &Path, flag: &str) -> Result<Vec<CertificateDer<'static>>> {
    let found: Vec<_> = CertificateDer::pem_file_iter(path)
        .and_then(Iterator::collect)
        .with_context(|| format!("cannot read {flag} {}", path.display()))?;
    ensure!(!found.is_empty(), "{flag} {} holds no PEM certificate", path.display());
    Ok(found)
}

/// Settings for a client that trusts the authorities that the system does.
pub(crate) fn system_roots() -> ClientTlsConfig {
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
    ClientTlsConfig::new().trust_anchors(roots.roots)
}
