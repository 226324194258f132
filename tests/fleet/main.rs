//! Drives the built binary through real RabbitMQ nodes, which the tests start on loopback.

mod admin;
mod broker_faults;
mod cancellation;
mod changed_plans;
mod messages;
mod methods;
mod security;
mod shutdown;
mod solver_faults;
mod submit;
mod support;
mod telemetry;
mod worker_faults;
