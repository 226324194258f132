//! Holds this commit to release 0.1.0, by what `record.py` recorded of it. Its queues are tested
//! with a broker, in `tests/fleet/upgrade.rs`.

mod commands;
mod contract;
mod files;
mod support;
