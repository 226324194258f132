//! A planner's own files, read by the built binary.

mod examples;
mod floor_fields;
mod limits;
mod locks;
mod mappings;
mod plants;
mod rows;
mod spreadsheet_faults;
mod spreadsheets;
mod stock;
#[path = "../planning/support.rs"]
pub mod support;
mod units;
mod unread;
mod workbooks;
