//! The protobuf contract, and its translation to and from the model.

mod amendments;
mod attention;
mod cut_ids;
mod cuts;
mod faults;
mod given_cuts;
pub mod json;
mod order;
mod pattern;
mod plan;
mod plant;
mod problem;
mod quantity;
mod request;
mod tags;
pub mod text;

pub use amendments::with_cancelled_orders;
pub use attention::{concerns_of, write_attention};
pub use cut_ids::{SerialId, cut_ids, name_cuts, newest_cut_id};
pub use cuts::{CutReader, describe_cuts, read_placement, read_schedule, readable_cuts, write_cut};
pub use faults::{Faults, clipped};
pub use given_cuts::read_valid_cuts;
pub use pattern::{Pattern, runs_beyond};
pub use plan::write_plan;
pub use problem::read_problem;
pub use request::{Request, read_request};

/// The types generated from `proto/coilplan/v1`.
#[allow(clippy::all, clippy::pedantic, dead_code, reason = "generated code")]
pub mod proto {
    include!(concat!(env!("OUT_DIR"), "/coilplan.v1.rs"));
}

/// The contract as an encoded `FileDescriptorSet`, for JSON and for gRPC reflection.
pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));

/// A protobuf duration, saturating where it cannot hold the value.
pub fn duration(duration: std::time::Duration) -> prost_types::Duration {
    /// Protobuf's own limit, 10,000 years.
    const MAX_SECONDS: u64 = 315_576_000_000;
    prost_types::Duration {
        seconds: duration.as_secs().min(MAX_SECONDS) as i64,
        nanos: duration.subsec_nanos() as i32,
    }
}
