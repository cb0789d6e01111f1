//! Bearer tokens, and who a caller is.

use std::fs;
use std::net::SocketAddr;

use anyhow::{Context, Result, ensure};
use http::HeaderMap;
use http::header::AUTHORIZATION;
use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;
use tonic::{Code, Status};

use super::options::Access;
use crate::api::status::refusal;

/// A caller, known by the digest of its token or certificate. All zero where there is neither.
#[derive(Clone, Copy, Default)]
pub(super) struct Caller(pub(super) [u8; 32]);

impl Caller {
    pub(super) fn known_by(credential: &[u8]) -> Self {
        Self(Sha256::digest(credential).into())
    }
}

/// The callers that have a token. The tokens themselves are not kept.
pub(super) struct Tokens(Vec<Caller>);

impl Tokens {
    pub(super) fn load(access: &Access) -> Result<Self> {
        let mut tokens = access.tokens.clone();
        if let Some(path) = &access.token_file {
            let text = fs::read_to_string(path)
                .with_context(|| format!("cannot read --token-file {}", path.display()))?;
            let lines = text.trim_start_matches('\u{feff}').lines().map(str::trim);
            tokens.extend(lines.filter(|line| !line.is_empty() && !line.starts_with('#')).map(String::from));
            // Going on would leave a server open that was meant to be closed.
            ensure!(tokens.len() > access.tokens.len(), "--token-file {} holds no token", path.display());
        }
        let callers = tokens.iter().map(|token| token.trim()).map(|token| {
            ensure!(
                !token.is_empty() && token.bytes().all(|byte| byte.is_ascii_graphic()),
                "a token is empty, or holds a space or a character that is not ASCII"
            );
            Ok(Caller::known_by(token.as_bytes()))
        });
        callers.collect::<Result<_>>().map(Self)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The caller by its token, or by its `connection` on a server that has no tokens.
    pub(super) fn identify(&self, headers: &HeaderMap, connection: Caller) -> Result<Caller, Status> {
        if self.is_empty() {
            return Ok(connection);
        }
        let header = headers.get(AUTHORIZATION).and_then(|value| value.to_str().ok()?.split_once(' '));
        let Some((_, token)) = header.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer")) else {
            let message = "this server needs a token: send the header \"authorization: Bearer TOKEN\"";
            return Err(refusal(Code::Unauthenticated, "TOKEN_MISSING", message));
        };
        let caller = Caller::known_by(token.trim().as_bytes());
        let known = self.0.iter().any(|known| known.0.ct_eq(&caller.0).into());
        known.then_some(caller).ok_or_else(|| {
            refusal(Code::Unauthenticated, "TOKEN_REJECTED", "the token is not one of this server's")
        })
    }
}

/// Refuses to face a network with no authentication, unless the operator asked for that.
pub(super) fn check_exposure(address: SocketAddr, access: &Access, tokens: &Tokens) -> Result<()> {
    if address.ip().is_loopback() {
        return Ok(());
    }
    ensure!(
        !tokens.is_empty() || access.tls_client_ca.is_some() || access.allow_unauthenticated,
        "anyone who can reach {address} could use this server; \
         give --token-file or --tls-client-ca, or accept that with --allow-unauthenticated"
    );
    if access.tls_cert.is_none() {
        tracing::warn!("calls and tokens cross the network unencrypted; give --tls-cert or use a TLS proxy");
    }
    Ok(())
}
