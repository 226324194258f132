//! A planner's own files, read by the built binary.

mod locks;
#[allow(dead_code, reason = "shared with the tests of planning")]
#[path = "../planning/support.rs"]
mod support;
