//! The planner's commands, driven through the built binary.

mod changing;
mod checking;
mod formats;
mod interrupting;
mod page;
mod requests;
mod shortages;
mod spreadsheet_faults;
mod spreadsheets;
mod support;
mod workbooks;
