//! The gRPC admin service, and its client.

mod access;
mod client;
mod common;
mod own_certificate;
mod server;
mod service;

pub use access::{Access, ServerArgs};
pub use client::ClientArgs;
pub use common::{LIVENESS, READINESS};
pub use server::{Probes, serve, serve_probes};
