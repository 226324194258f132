//! The planner's commands, driven through the built binary.

mod advancing;
mod attention;
mod changing;
mod checking;
mod floor;
mod formats;
mod getting_started;
mod interrupting;
mod page;
mod quantities;
mod replanning;
mod requests;
mod running_order;
mod saving;
mod shortages;
mod support;
mod week;
mod work_lists;
mod workbook;
