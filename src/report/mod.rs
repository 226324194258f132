//! Shows a result to people: as a table, a page or a cut list.
