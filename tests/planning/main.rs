//! The planner's commands, driven through the built binary.

mod changing;
mod checking;
mod floor;
mod formats;
mod interrupting;
mod page;
mod quantities;
mod requests;
mod saving;
mod shortages;
mod spreadsheet_faults;
mod spreadsheets;
mod support;
mod workbooks;
