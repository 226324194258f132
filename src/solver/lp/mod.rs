//! The linear relaxation: the master problem, the loop that prices it, and the calls into HiGHS.

pub mod column_generation;
pub mod highs;
pub mod master;
