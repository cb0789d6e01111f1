//! Ending on a signal: first a drain, then a stop.

use std::io;
use std::time::Duration;

use tokio::sync::watch;
use tokio::time::{sleep, timeout};

use super::options::Process;

/// What work that has been told to stop gets for tidying up.
const TIDYING: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Phase {
    Serving,
    Draining,
    Stopping,
}

/// How near the process is to its end. Clones follow the same signals.
#[derive(Clone)]
pub(super) struct Shutdown(watch::Receiver<Phase>);

impl Shutdown {
    /// The first signal starts the drain. A second one, or the end of the drain's time, stops.
    pub(super) fn on_signal(process: &Process) -> io::Result<Self> {
        let (phase, watcher) = watch::channel(Phase::Serving);
        let (mut signalled, seconds) = (Signals::new()?, process.drain_seconds);
        if process.exit_with_stdin {
            stop_with_stdin(phase.clone())?;
        }
        #[cfg(windows)]
        stop_with_console(phase.clone())?;
        tokio::spawn(async move {
            signalled.next().await;
            tracing::info!(seconds, "draining; signal again to stop at once");
            phase.send_modify(|now| *now = Phase::Draining.max(*now));
            let _ = timeout(Duration::from_secs(seconds.into()), signalled.next()).await;
            phase.send_replace(Phase::Stopping);
        });
        Ok(Self(watcher))
    }

    /// Resolves once no new work should be taken.
    pub(super) fn draining(&self) -> impl Future<Output = ()> + use<> {
        self.clone().reached(Phase::Draining)
    }

    /// Resolves once running work should give up.
    pub(super) fn stopping(&self) -> impl Future<Output = ()> + use<> {
        self.clone().reached(Phase::Stopping)
    }

    async fn reached(mut self, phase: Phase) {
        // The sender goes only after the last phase.
        let _ = self.0.wait_for(|now| *now >= phase).await;
    }

    /// Runs `work` until it ends, which it is given only a moment to do after the stop.
    pub(super) async fn drain(&self, work: impl Future) {
        tokio::select! {
            _ = work => {}
            () = async { self.stopping().await; sleep(TIDYING).await } => {}
        }
    }
}

/// Every system closes a process's pipes however it ends, so this outlasts no parent, even a killed one.
fn stop_with_stdin(phase: watch::Sender<Phase>) -> io::Result<()> {
    let wait = move || {
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        phase.send_replace(Phase::Stopping);
    };
    std::thread::Builder::new().name("stdin".into()).spawn(wait).map(drop)
}

/// Windows ends a process some five seconds after its console closes or the system begins to shut down. That is no
/// time for a drain, but enough to answer callers and to put jobs back in the queue.
#[cfg(windows)]
fn stop_with_console(phase: watch::Sender<Phase>) -> io::Result<()> {
    use tokio::signal::windows::{ctrl_close, ctrl_shutdown};
    let (mut closed, mut shut_down) = (ctrl_close()?, ctrl_shutdown()?);
    tokio::spawn(async move {
        tokio::select! {
            _ = closed.recv() => {}
            _ = shut_down.recv() => {}
        }
        tracing::info!("stopping with the console");
        phase.send_replace(Phase::Stopping);
        // The listeners stay, so that Windows goes on waiting for the process.
        std::future::pending::<()>().await;
    });
    Ok(())
}

/// Ctrl-C, and the system's own request to end.
#[cfg(unix)]
struct Signals(tokio::signal::unix::Signal, tokio::signal::unix::Signal);
#[cfg(windows)]
struct Signals(tokio::signal::windows::CtrlC, tokio::signal::windows::CtrlBreak);

impl Signals {
    #[cfg(unix)]
    fn new() -> io::Result<Self> {
        use tokio::signal::unix::{SignalKind, signal};
        Ok(Self(signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?))
    }

    #[cfg(windows)]
    fn new() -> io::Result<Self> {
        Ok(Self(tokio::signal::windows::ctrl_c()?, tokio::signal::windows::ctrl_break()?))
    }

    async fn next(&mut self) {
        tokio::select! {
            _ = self.0.recv() => {}
            _ = self.1.recv() => {}
        }
    }
}
