//! Analysis, exact sensitivities and optimisation of trusses and frames.
//!
//! The modules are listed from the bottom up: each imports only from those before it.

pub mod control;
pub mod error;

pub mod linalg;

pub mod model;

pub mod fem;

pub mod analysis;

pub mod sensitivity;

pub mod optimize;

pub mod api;

mod jobs;

mod server;

pub mod cli;
