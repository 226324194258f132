//! A planner's own files, read by the built binary.

mod locks;
mod spreadsheet_faults;
mod spreadsheets;
#[path = "../planning/support.rs"]
pub mod support;
mod workbooks;
