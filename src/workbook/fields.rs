//! The columns of the sheet of cuts that are read back.

use crate::report::list::Column;

/// In the order in which they are written.
#[derive(Clone, Copy, PartialEq)]
pub enum Field {
    Cut,
    Line,
    Coil,
    Runs,
    Half,
    Part,
    Sections,
    Leftover,
    Compartment,
    Order,
    Strips,
}

impl Field {
    pub const ALL: [Self; 11] = [
        Self::Cut,
        Self::Line,
        Self::Coil,
        Self::Runs,
        Self::Half,
        Self::Part,
        Self::Sections,
        Self::Leftover,
        Self::Compartment,
        Self::Order,
        Self::Strips,
    ];

    pub fn column(self) -> Column {
        match self {
            Self::Cut => Column::text("Cut"),
            Self::Line => Column::text("Line"),
            Self::Coil => Column::text("Coil"),
            Self::Runs => Column::count("Runs"),
            Self::Half => Column::text("Half"),
            Self::Part => Column::weight("Part"),
            Self::Sections => Column::count("Sections"),
            Self::Leftover => Column::text("Leftover"),
            Self::Compartment => Column::count("Compartment"),
            Self::Order => Column::text("Order"),
            Self::Strips => Column::count("Strips"),
        }
    }
}
