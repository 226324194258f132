//! Reads planners' spreadsheets into a request.
