//! Warns of what a table says, and nothing reads, where that may bear on the plan.

use itertools::Itertools;

use super::cells::{NO, flag};
use crate::tables::columns::{Layout, holds_units, unit_subject};
use crate::tables::faults::{quoted, some_of};
use crate::tables::fields::Schema;
use crate::tables::header::meaning::{Claim, stem};
use crate::tables::header::{Header, Heading, holds_number};
use crate::tables::sheet::{Cell, Row};
use crate::tables::values::units::{is_among, key, words};

const STATUS_WORDS: &str = "status state cancelled canceled closed complete completed shipped \
                            blocked hold reserved allocated rejected deleted gesperrt storniert \
                            estado statut stato";
/// Values of such a column that hold no row back.
const OPEN_VALUES: &str =
    " open new active released confirmed available free ok instock no n false 0";
/// Headings under which a "no" holds a row back.
const RELEASE_WORDS: &str = "available active released approved confirmed open";
/// Words that hold a row back in any column, such as one of remarks.
const HALTING_WORDS: &str =
    "cancelled canceled void deleted scrapped rejected blocked hold quarantine storniert gesperrt";
/// Headings of amounts that are a part of the row's weight.
const PROGRESS_WORDS: &str = "open remaining balance outstanding backlog delivered shipped produced \
                              allocated reserved available blocked offen geliefert restmenge";
/// Words that bear on the plan, and the field that would stand in for them.
const WEIGHTY: [(&str, &str); 5] = [
    ("grade material spec specification quality alloy steel werkstoff güte", "grade"),
    ("thickness thick thk gauge dicke stärke espesor espessura épaisseur spessore", "thickness_mm"),
    ("tolerance tol", "tolerance_share"),
    ("od outerdiameter", "max_outer_diameter_mm"),
    ("piw", "max_strip_kg_per_mm"),
];
const LIMIT_WORDS: &str = "min minimum max maximum";
const FINISH_WORDS: &str = "coating finish surface temper colour color";
const MOST_LISTED: usize = 40;
const MOST_EXAMINED: usize = 300;

/// A column that nothing reads.
struct Column<'a> {
    heading: &'a Heading,
    layout: &'a Layout,
    rows: &'a [Row<'a>],
    schema: &'a Schema,
}

pub fn on_columns(layout: &Layout, rows: &[Row], schema: &Schema, notes: &mut Vec<String>) {
    let all = layout.unread.iter().chain(&layout.dropped).sorted_by_key(|heading| heading.column);
    let listed = some_of(all.map(|heading| quoted(&heading.text)).unique(), MOST_LISTED);
    if !listed.is_empty() {
        notes.push(format!("ignored columns: {listed}"));
    }
    let warnings = layout.unread.iter().take(MOST_EXAMINED).filter_map(|heading| {
        let consequence = Column { heading, layout, rows, schema }.consequence()?;
        Some(format!("{} is not read, {consequence}", heading.name()))
    });
    notes.extend(warnings.take(MOST_LISTED));
}

/// A list for one grade or one thickness may state it once, above the table.
pub fn on_titles(header: &Header, layout: &Layout, schema: &Schema, notes: &mut Vec<String>) {
    for word in ["grade", "thickness"] {
        let names_it = |title: &&String| words(title).iter().any(|other| other == word);
        let has_value = |title: &&String| title.contains(|c: char| c.is_ascii_digit() || c == ':');
        if let Some(field) = absent_field(word, layout, schema)
            && let Some(title) = header.titles.iter().filter(names_it).find(has_value)
        {
            notes.push(format!(
                "the title {} gives no row its {word}; if it holds for all, give {field} = \
                 {{ default = \"VALUE\" }} under [{}.fields] in a --mapping",
                quoted(title),
                schema.list
            ));
        }
    }
}

pub fn is_status(heading: &Heading) -> bool {
    heading.has_word(STATUS_WORDS)
}

/// The field whose name begins so, if no column gives it.
fn absent_field(start: &str, layout: &Layout, schema: &Schema) -> Option<&'static str> {
    let field = schema.fields.iter().find(|field| field.name.starts_with(start))?;
    layout.source(field.name).is_none().then_some(field.name)
}

impl Column<'_> {
    fn consequence(&self) -> Option<String> {
        self.cells().next()?;
        (self.as_rival())
            .or_else(|| self.as_progress())
            .or_else(|| self.as_status())
            .or_else(|| self.as_halting_remark())
            .or_else(|| Some(format!("though it may matter; {}", self.way_to_heed()?)))
    }

    /// Beside a "Slit width", a "Width" may well be that of the coil.
    fn as_rival(&self) -> Option<String> {
        let meaning = self.heading.meaning(self.schema)?;
        let field = meaning.target.field().filter(|field| *field != self.schema.id())?;
        let winner = self.layout.source(field.name).filter(|source| !source.is_asked_for)?;
        self.rows.iter().find(|&&row| winner.cell(row) != row.cell(self.heading.column))?;
        let winner = winner.name();
        Some(match meaning.claim {
            Claim::LastResort(_) if field == self.schema.weight() => {
                format!("so {winner} is taken to weigh the whole order, and not one strip coil")
            }
            _ => format!(
                "since {winner} gives {0}; if this is the right one, give --{1}-column \"{2}={0}\"",
                field.name, self.schema.list, self.heading.text
            ),
        })
    }

    fn as_progress(&self) -> Option<String> {
        let weight = self.layout.source("weight_kg")?;
        let is_amount = |cell: Cell| holds_number(cell) && flag(cell).is_none();
        let differs = |&row: &Row| {
            let cell = row.cell(self.heading.column);
            is_amount(cell) && cell != weight.cell(row)
        };
        (self.heading.has_word(PROGRESS_WORDS) && self.rows.iter().any(differs)).then(|| {
            format!(
                "so all of {} is planned; if only a part is still to be cut, map the column with \
                 that part to weight_kg",
                weight.name()
            )
        })
    }

    fn as_status(&self) -> Option<String> {
        let holds_back = if is_status(self.heading) {
            self.values().any(|value| !is_among(&key(&value), OPEN_VALUES))
        } else {
            self.heading.has_word(RELEASE_WORDS)
                && self.values().any(|value| is_among(&key(&value), NO))
        };
        holds_back.then(|| {
            format!(
                "so rows are planned whether it says {}; to select rows, give take = {{ {:?} = \
                 [\"VALUE\"] }} under [{}] in a --mapping",
                some_of(self.values().map(|value| quoted(&value)), 8),
                self.heading.text,
                self.schema.list
            )
        })
    }

    fn as_halting_remark(&self) -> Option<String> {
        let halting = HALTING_WORDS.split(' ').collect_vec();
        let is_halting = |word: &str| halting.iter().any(|it| it.eq_ignore_ascii_case(word));
        let (row, remark) = self.rows.iter().find_map(|row| {
            let text = row.cell(self.heading.column).text();
            text.split(|c: char| !c.is_alphabetic()).any(is_halting).then_some((row.number(), text))
        })?;
        Some(format!(
            "so row {row} is planned though it says {}; to leave such rows out, give skip = \
             {{ {:?} = [\"VALUE\"] }} under [{}] in a --mapping",
            quoted(remark),
            self.heading.text,
            self.schema.list
        ))
    }

    fn way_to_heed(&self) -> Option<&'static str> {
        let Self { heading, layout, rows, schema } = *self;
        let stands_for_absent_field = |(names, field): &(&str, &str)| {
            (heading.has_word(names) || is_among(&key(stem(&heading.text)), names))
                && absent_field(field, layout, schema).is_some()
        };
        if unit_subject(heading).is_some() || holds_units(heading.column, rows) {
            Some(
                "if it has the units of a column, name it as that field's unit_column in a --mapping",
            )
        } else if WEIGHTY.iter().any(stands_for_absent_field)
            || schema.is_orders() && heading.has_word(LIMIT_WORDS)
        {
            Some("if the plan must heed it, give its field and unit in a --mapping")
        } else if schema.is_orders() && heading.has_word(FINISH_WORDS) {
            Some("if the coil must match it, join it to the grade of both tables in a --mapping")
        } else {
            None
        }
    }

    fn cells(&self) -> impl Iterator<Item = Cell<'_>> {
        self.rows.iter().map(|row| row.cell(self.heading.column)).filter(|cell| !cell.is_blank())
    }

    fn values(&self) -> impl Iterator<Item = std::borrow::Cow<'_, str>> {
        self.cells().map(Cell::shown).unique()
    }
}
