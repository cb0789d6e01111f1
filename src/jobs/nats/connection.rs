//! The connection to NATS, timed to leave a node that has frozen.

use std::path::Path;
use std::time::Duration;

use anyhow::{Context as _, Result, ensure};
use async_nats::jetstream::{self, Context};
use async_nats::{ConnectOptions, ServerAddr};
use percent_encoding::percent_decode_str;

/// The client moves to another node at the third ping that has no answer.
const PING_INTERVAL: Duration = Duration::from_secs(2);
/// What trying a frozen node costs.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(2);
/// A request that went to a lost leader is never answered.
pub(super) const REQUEST_TIMEOUT: Duration = Duration::from_secs(4);
/// Room for a record with the longest label and message.
const LEAST_PAYLOAD: usize = 4096;

/// Connects to one of the comma-separated `urls`.
pub(super) async fn connect(urls: &str, credentials: Option<&Path>) -> Result<Context> {
    // The parser's own words might quote a password. A path is what a slash in one leaves.
    let parse = |url: &str| {
        let server: ServerAddr = url.trim().parse().ok()?;
        matches!(server.clone().into_inner().path(), "" | "/").then_some(server)
    };
    let servers: Vec<_> = (urls.split(',').map(parse).collect::<Option<_>>()).context(
        "its URL is malformed; in a user, password or token write / ? # , % as %2F %3F %23 %2C %25",
    )?;

    let mut options = ConnectOptions::new()
        .name("kozo")
        .ping_interval(PING_INTERVAL)
        .connection_timeout(CONNECT_TIMEOUT)
        .request_timeout(Some(REQUEST_TIMEOUT));
    let decoded = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
    options = match servers.iter().find_map(|server| Some((server.username()?, server.password()))) {
        Some((user, Some(password))) => options.user_and_password(decoded(user), decoded(password)),
        Some((token, None)) => options.token(decoded(token)),
        None => options,
    };
    if let Some(path) = credentials {
        options = options.credentials_file(path).await.context("cannot read --nats-credentials")?;
    }

    let client = options.connect(&servers[..]).await?;
    ensure!(client.max_payload() >= LEAST_PAYLOAD, "its max_payload must be at least {LEAST_PAYLOAD} bytes");
    let mut context = jetstream::new(client);
    context.set_timeout(REQUEST_TIMEOUT);
    Ok(context)
}
