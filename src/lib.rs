//! Analysis, exact sensitivities and optimisation of trusses and frames.
//!
//! Every RPC of the server is a blocking function in [`api::calls`], on the messages in [`api::proto`].
//!
//! ```
//! use kozo::api::{calls, proto};
//! use kozo::control::Control;
//!
//! let node = proto::Node { id: "alone".into(), ..Default::default() };
//! let model = proto::Model { nodes: vec![node], ..Default::default() };
//! let answer = calls::check(proto::CheckRequest { model: Some(model) }, &Control::default())?;
//! assert_eq!(answer.free_dofs, 3);
//! # Ok::<(), kozo::error::Error>(())
//! ```

// From the bottom up: each module imports only from those before it.

pub mod error;

// For the `kozo` binary alone.
#[doc(hidden)]
pub mod meter;

pub mod control;

mod linalg;

mod sections;

mod model;

mod codes;

mod fem;

mod analysis;

mod sensitivity;

mod optimize;

mod report;

pub mod api;

mod jobs;

mod server;

// For the `kozo` binary alone.
#[doc(hidden)]
pub mod cli;
