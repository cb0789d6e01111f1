//! Accepts connections and speaks HTTP/1.1 or HTTP/2 on each.

use std::io::{ErrorKind, Write};
use std::net::SocketAddr;
use std::pin::pin;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use futures_util::StreamExt;
use hyper_util::rt::{TokioExecutor, TokioIo, TokioTimer};
use hyper_util::server::conn::auto::Builder;
use hyper_util::service::TowerToHyperService;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};
use tokio_rustls::TlsAcceptor;
use tonic::body::Body;
use tonic::transport::server::TcpIncoming;
use tower::ServiceExt;

use super::access::Caller;
use super::front::Front;
use super::shutdown::Shutdown;

/// How often a silent peer is asked whether it is there, and how long it has to answer. A peer whose
/// process ends is noticed at once; this finds one whose network has gone.
const PROBE_INTERVAL: Duration = Duration::from_secs(10);
const PROBE_TIMEOUT: Duration = Duration::from_secs(20);

const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(10);

/// Enough that sending a large model is not held up by round trips.
const WINDOW_BYTES: u32 = 4 << 20;

/// Listens on `name`, once every address that it stands for has passed `vet`.
pub(super) async fn bind(name: &str, vet: impl Fn(SocketAddr) -> Result<()>) -> Result<TcpListener> {
    let cannot = || format!("cannot listen on {name}");
    let addresses: Vec<_> = tokio::net::lookup_host(name).await.with_context(cannot)?.collect();
    addresses.iter().copied().try_for_each(vet)?;
    TcpListener::bind(&addresses[..]).await.map_err(|error| {
        let cause = match error.kind() {
            ErrorKind::AddrInUse => "another program has the port",
            ErrorKind::PermissionDenied if cfg!(windows) => {
                "Windows keeps the port back, as it does ranges for Hyper-V and WSL \
                 (`netsh interface ipv4 show excludedportrange protocol=tcp` lists them)"
            }
            ErrorKind::PermissionDenied => "this user may not take the port",
            _ => return anyhow!(error).context(cannot()),
        };
        anyhow!(
            "{}: {error}; {cause}, so give another with --listen, or port 0 for any that is free",
            cannot()
        )
    })
}

/// Prints the one line of standard output, which tells a parent process the port and that it may call.
pub(super) fn announce(address: SocketAddr, tls: bool) {
    tracing::info!(%address, tls, version = env!("CARGO_PKG_VERSION"), "started");
    // A service may have no standard output.
    let _ = writeln!(std::io::stdout(), "listening on {address}");
}

/// Serves until the drain begins and the last connection has closed.
pub(super) async fn serve(
    listener: TcpListener,
    tls: Option<TlsAcceptor>,
    front: Front,
    shutdown: &Shutdown,
) {
    let incoming = TcpIncoming::from(listener)
        .with_nodelay(Some(true))
        .with_keepalive(Some(PROBE_INTERVAL))
        .with_keepalive_interval(Some(PROBE_TIMEOUT / 4))
        .with_keepalive_retries(Some(4));
    let mut incoming = Box::pin(incoming.take_until(shutdown.draining()));
    let mut connections = JoinSet::new();
    loop {
        tokio::select! {
            accepted = incoming.next() => match accepted {
                Some(Ok(stream)) => {
                    connections.spawn(greet(stream, tls.clone(), front.clone(), shutdown.clone()));
                }
                Some(Err(error)) => {
                    // Mostly for want of file descriptors, which takes time to pass.
                    tracing::warn!(%error, "cannot accept a connection");
                    sleep(Duration::from_millis(100)).await;
                }
                None => break,
            },
            Some(_) = connections.join_next() => {}
        }
    }
    drop(incoming);
    while connections.join_next().await.is_some() {}
}

async fn greet(stream: TcpStream, tls: Option<TlsAcceptor>, front: Front, shutdown: Shutdown) {
    let Some(tls) = tls else { return converse(stream, Caller::default(), front, shutdown).await };
    let peer = stream.peer_addr().ok().map(tracing::field::display);
    match timeout(HANDSHAKE_TIMEOUT, tls.accept(stream)).await.unwrap_or_else(|late| Err(late.into())) {
        Ok(stream) => {
            let certificate = stream.get_ref().1.peer_certificates().and_then(<[_]>::first);
            let caller =
                certificate.map_or_else(Caller::default, |certificate| Caller::known_by(certificate));
            converse(stream, caller, front, shutdown).await;
        }
        Err(error) => tracing::info!(peer, %error, "TLS handshake failed"),
    }
}

async fn converse<S>(stream: S, caller: Caller, front: Front, shutdown: Shutdown)
where
    S: AsyncRead + AsyncWrite + Unpin + Send + 'static,
{
    let service = front.map_request(move |mut request: http::Request<_>| {
        request.extensions_mut().insert(caller);
        request.map(Body::new)
    });
    let mut http = Builder::new(TokioExecutor::new());
    http.http1().timer(TokioTimer::new());
    http.http2()
        .timer(TokioTimer::new())
        .keep_alive_interval(PROBE_INTERVAL)
        .keep_alive_timeout(PROBE_TIMEOUT)
        .initial_stream_window_size(WINDOW_BYTES)
        .initial_connection_window_size(2 * WINDOW_BYTES);
    let mut connection = pin!(http.serve_connection(TokioIo::new(stream), TowerToHyperService::new(service)));
    let ended = tokio::select! {
        ended = &mut connection => ended,
        () = shutdown.draining() => {
            connection.as_mut().graceful_shutdown();
            connection.await
        }
    };
    if let Err(error) = ended {
        tracing::debug!(%error, "connection lost");
    }
}
