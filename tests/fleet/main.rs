//! Drives the built binary through real RabbitMQ nodes, which the tests start on loopback.

mod admin;
mod broker_faults;
mod cancellation;
mod changed_plans;
mod cluster;
mod envelopes;
mod messages;
mod methods;
mod plants;
mod resuming;
mod security;
mod shutdown;
mod solver_faults;
mod submit;
mod support;
mod telemetry;
mod telemetry_export;
mod upgrade;
mod without_streams;
mod worker_faults;
