//! The server: one port that speaks gRPC, gRPC-Web and Connect.
//!
//! A request passes from `listener` through `front`, which turns away web pages and translates the
//! other two protocols to gRPC, to `grpc`, which checks its token and hands it to `admission`.

mod access;
mod admission;
mod connect;
mod front;
mod grpc;
mod listener;
mod options;
mod origin;
mod queue;
mod shutdown;
mod standard;
mod telemetry;
mod tls;

use std::sync::Arc;

use anyhow::{Result, ensure};
use futures_util::future;

pub(crate) use self::options::{DEFAULT_ADDRESS, Limits, ServeOptions, WorkerOptions};
use self::queue::Opened;
use self::shutdown::Shutdown;
pub(crate) use self::tls::system_roots;
use crate::api::memory::{Memory, PARTS, Share};
use crate::api::pool::Pool;
use crate::jobs::Jobs;

/// Serves until a signal asks it to stop, then drains.
pub(crate) async fn serve(options: ServeOptions) -> Result<()> {
    let telemetry = telemetry::start(&options.process)?;
    let shutdown = Shutdown::on_signal(&options.process)?;
    let tokens = access::Tokens::load(&options.access)?;
    let tls = tls::acceptor(&options.access)?;
    let listener =
        listener::bind(&options.listen, |address| access::check_exposure(address, &options.access, &tokens))
            .await?;
    let address = listener.local_addr()?;

    let origins = origin::Guard::new(&options.access, tokens.is_empty() && tls.is_none(), address);
    let memory = Memory::new(options.limits.budget().memory_mb);
    let admission = admission::Admission::new(&options, &memory);
    let queue = match Opened::open(&options.queue, &options.limits).await {
        // Analysis needs no disk, so a user with no home may still serve it.
        Err(error) if options.queue.queue.is_none() => {
            tracing::warn!(cause = format!("{error:#}"), "serving without jobs");
            None
        }
        opened => Some(opened?),
    };
    let jobs = queue.as_ref().map(|queue| Jobs {
        store: queue.store.clone(),
        policy: queue.policy,
        max_unfinished: options.load.max_jobs,
        memory: memory.clone(),
        submitting: Share::new(memory.total / PARTS),
    });
    let workers = queue.map(|queue| {
        let usual = if queue.is_shared { 0 } else { options.limits.usual_slots() };
        let slots = options.queue.job_slots.map_or(usual, usize::from);
        queue.start(
            slots,
            Pool::new(slots, options.limits.threads(), admission.long_share(), memory),
            &shutdown,
        )
    });
    let grpc = grpc::Grpc::new(&options, tokens, admission, jobs, &shutdown)?;
    let front = front::service(Arc::new(grpc), origins);

    listener::announce(address, tls.is_some());
    let workers = workers.unwrap_or_default().join_all();
    shutdown.drain(future::join(listener::serve(listener, tls, front, &shutdown), workers)).await;
    telemetry.finish().await;
    Ok(())
}

/// Runs jobs until a signal asks it to stop, then drains.
pub(crate) async fn work(options: WorkerOptions) -> Result<()> {
    let slots = options.queue.job_slots.map_or(options.limits.usual_slots(), usize::from);
    ensure!(slots > 0, "a worker with --job-slots 0 would have nothing to do");
    let telemetry = telemetry::start(&options.process)?;
    let shutdown = Shutdown::on_signal(&options.process)?;
    let queue = Opened::open(&options.queue, &options.limits).await?;
    let workers = queue.start(
        slots,
        Pool::alone(slots, options.limits.threads(), options.limits.budget().memory_mb),
        &shutdown,
    );
    tracing::info!(slots, version = env!("CARGO_PKG_VERSION"), "started");
    shutdown.drain(workers.join_all()).await;
    telemetry.finish().await;
    Ok(())
}
