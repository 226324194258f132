//! Finds the row that names the columns, with the rows above and below it that add to the names.

pub mod meaning;

use itertools::Itertools;

use super::faults::{quoted, some_of};
use super::fields::Schema;
use super::sheet::{Cell, Row, Sheet, TOP_ROWS, column_index, column_letters};
use super::values::numbers::is_number;
use super::values::units::{Dimension, Unit, is_among, key, words};
use meaning::{Claim, Meaning, recognise, stem};

/// Enough to tell a header from other rows.
const RATED_COLUMNS: usize = 300;
const MOST_LISTED: usize = 40;
const FOOTER_ROWS: usize = 10;

#[derive(Default)]
pub struct Header<'a> {
    /// Its number, or 0 if the table has no header.
    pub number: usize,
    pub headings: Vec<Heading>,
    /// The titles and the header's own rows, which a printed list repeats on each page.
    pub top_rows: Vec<Row<'a>>,
    /// The lines of text above the header and below the table.
    pub titles: Vec<String>,
}

#[derive(Clone, Default)]
pub struct Heading {
    pub column: usize,
    pub text: String,
    /// What the row above says of this column, often for several at once.
    pub group: String,
    /// Its cell in a row of units.
    pub unit_below: String,
}

/// What is known of a table before it is read.
#[derive(Clone, Copy)]
pub struct Clues<'a> {
    pub schema: &'static Schema,
    /// The headings that a mapping names.
    pub names: &'a [&'a str],
    pub row: Option<usize>,
}

impl<'a> Header<'a> {
    /// The first row that names the most fields, and how many those are.
    pub fn search(sheet: &'a Sheet, clues: Clues) -> Option<(Self, usize)> {
        let top = sheet.rows().take(TOP_ROWS + 1).collect_vec();
        if clues.row == Some(0) {
            return top.first().map(|_| (Self::default(), 0));
        }
        let places = (0..top.len().min(TOP_ROWS))
            .filter(|&place| clues.row.is_none_or(|number| top[place].number() == number));
        // Among rows that name nothing, the widest is the likeliest header in another language.
        let rate = |place: usize| {
            let headings = headings(&top, place, RATED_COLUMNS);
            (named(&headings, clues), top[place].cells().count() > 2)
        };
        let rated = places.rev().map(|place| (place, rate(place)));
        let (place, (named, _)) = rated.max_by_key(|(_, rating)| *rating)?;
        let mut header = Self {
            number: top[place].number(),
            headings: headings(&top, place, usize::MAX),
            top_rows: top[..=place].to_vec(),
            titles: titles(sheet, &top[..place]),
        };
        if let Some(&below) = top.get(place + 1) {
            header.take_units(below, clues.schema);
        }
        Some((header, named))
    }

    /// The columns that a mapping's name stands for. The exact spelling wins.
    pub fn find(&self, name: &str) -> Vec<Heading> {
        let those = |is_it: &dyn Fn(&Heading) -> bool| {
            Some(self.headings.iter().filter(|it| is_it(it)).cloned().collect_vec())
                .filter(|found| !found.is_empty())
        };
        let by_letter = || {
            let column = column_index(name.strip_prefix("column ")?)?;
            let bare = || vec![Heading { column, ..Heading::default() }];
            Some(those(&|it| it.column == column).unwrap_or_else(bare))
        };
        let wanted = key(name);
        let found = those(&|it| it.text == name.trim()).or_else(by_letter);
        found.or_else(|| those(&|it| it.answers_to(&wanted))).unwrap_or_default()
    }

    pub fn find_one(&self, name: &str) -> Result<Heading, String> {
        self.find(name).into_iter().exactly_one().map_err(|found| {
            let found = found.map(|heading| heading.name()).collect_vec();
            if found.is_empty() {
                return self.lacks(name);
            }
            format!(
                "{} could be {}; name it by its letter, as in \"column A\"",
                quoted(name),
                found.join(" or ")
            )
        })
    }

    pub fn lacks(&self, name: &str) -> String {
        format!("row {} has no column {} to map, only {}", self.number, quoted(name), self.listed())
    }

    pub fn listed(&self) -> String {
        some_of(self.headings.iter().map(|heading| quoted(&heading.text)), MOST_LISTED)
    }

    /// Takes the next row into the header if it has units where the others have numbers.
    fn take_units(&mut self, row: Row<'a>, schema: &Schema) {
        let is_unit = |heading: &Heading| {
            let cell = row.cell(heading.column);
            Unit::named(cell.text(), &Dimension::ALL).is_some()
        };
        let is_width = |heading: &Heading| {
            heading.meaning(schema).is_some_and(|it| it.target.field() == Some(schema.width()))
        };
        let mut with_units = self.headings.iter().filter(|heading| is_unit(heading)).peekable();
        let has_no_number = !row.cells().any(|(_, cell)| holds_number(cell));
        if !(with_units.peek().is_some() && has_no_number || with_units.any(is_width)) {
            return;
        }
        for heading in &mut self.headings {
            let text = row.cell(heading.column).text();
            if text != heading.text {
                text.clone_into(&mut heading.unit_below);
            }
        }
        self.top_rows.push(row);
    }
}

impl Heading {
    /// Such as `column C ("Width")`.
    pub fn name(&self) -> String {
        match self.text.as_str() {
            "" => format!("column {}", column_letters(self.column)),
            text => format!("column {} ({})", column_letters(self.column), quoted(text)),
        }
    }

    pub fn meaning(&self, schema: &Schema) -> Option<Meaning> {
        let Self { text, group, unit_below, .. } = self;
        let own = recognise(text, schema);
        // More words would only give a tag another name.
        if own.as_ref().is_some_and(|own| own.target.field().is_none()) {
            return own;
        }
        let mut longer = Vec::new();
        if !group.is_empty() {
            longer.extend([format!("{text} {group}"), format!("{} {text}", stem(group))]);
        }
        if !unit_below.is_empty() {
            longer.push(format!("{text} {unit_below}"));
        }
        // "Min" under "Weight (t)" is a field, and "Weight" under "Max" is another than alone.
        let adds_something = |longer: &Meaning| {
            own.as_ref().is_none_or(|own| {
                (own.target != longer.target || own.claim > Claim::UnclearUnit)
                    && longer.claim <= Claim::Other
            })
        };
        let meanings = longer.iter().filter_map(|text| recognise(text, schema));
        meanings.into_iter().find(adds_something).or(own)
    }

    /// Whether one of its words is in `list`, which has spaces between them.
    pub fn has_word(&self, list: &str) -> bool {
        words(&self.text).iter().any(|word| is_among(word, list))
    }

    fn answers_to(&self, wanted: &str) -> bool {
        let own = key(&self.text);
        let with_group = |group| format!("{}{own}", key(group)) == wanted;
        own == wanted
            || !self.group.is_empty()
                && [&self.group, stem(&self.group)].into_iter().any(with_group)
    }
}

pub fn holds_number(cell: Cell) -> bool {
    matches!(cell, Cell::Number(_)) || is_number(cell.text())
}

/// A title stands alone in its row, or is a label and its value, such as `Unit:` and `LB`.
fn titles(sheet: &Sheet, above: &[Row]) -> Vec<String> {
    let title = |row: Row| match row.cells().take(3).collect_vec()[..] {
        [(_, Cell::Text(text))] => Some(text.to_owned()),
        [(_, Cell::Text(label)), (_, value)] if label.ends_with(':') => {
            Some(format!("{label} {}", value.shown()))
        }
        _ => None,
    };
    // Below the table, a single word is more likely a stray cell.
    let below = sheet.rows().rev().take(FOOTER_ROWS).map_while(title).filter(|it| it.contains(' '));
    above.iter().copied().filter_map(title).chain(below).collect()
}

fn named(headings: &[Heading], clues: Clues) -> usize {
    let names = clues.names.iter().map(|name| key(name)).collect_vec();
    let is_mapped = |heading: &&Heading| names.iter().any(|name| heading.answers_to(name));
    let (mapped, others): (Vec<_>, Vec<_>) = headings.iter().partition(is_mapped);
    let meanings = others.iter().filter_map(|heading| heading.meaning(clues.schema));
    mapped.len() + meanings.map(|meaning| meaning.target.to_string()).unique().count()
}

fn headings(top: &[Row], place: usize, most: usize) -> Vec<Heading> {
    let row = top[place];
    let is_words = |upper: &&Row| {
        let mut cells = upper.cells().take(most);
        cells.all(|(_, cell)| matches!(cell, Cell::Text(_)) && !holds_number(cell))
    };
    let upper = top[..place].last().filter(|upper| upper.number() + 1 == row.number());
    let groups = upper.filter(is_words).map(|upper| groups(*upper, most)).unwrap_or_default();
    let group_of = |column| {
        let begun = &groups[..groups.partition_point(|(first, ..)| *first <= column)];
        begun.last().filter(|(_, last, _)| column <= *last).map_or("", |(.., text)| text)
    };
    let own = row.cells().take(most).map(|(column, cell)| {
        let (text, group) = (cell.shown().into_owned(), group_of(column));
        let group = if group == text { "" } else { group }.to_owned();
        Heading { column, text, group, ..Heading::default() }
    });
    // A heading that is merged over both rows stands in the upper one alone in CSV.
    let from_above = groups
        .iter()
        .filter(|(column, ..)| groups.len() > 1 && row.cell(*column).is_blank())
        .map(|&(column, _, text)| Heading { column, text: text.to_owned(), ..Heading::default() });
    own.chain(from_above).sorted_by_key(|heading| heading.column).collect()
}

/// Each cell of an upper row, with its first and last column. Unless cells are merged, one holds
/// until the next, as it does when a merged header is saved as CSV.
fn groups<'a>(upper: Row<'a>, most: usize) -> Vec<(usize, usize, &'a str)> {
    let spans = upper.spans().take(RATED_COLUMNS).collect_vec();
    let cells = upper.cells().take(most).collect_vec();
    let is_title = matches!(cells[..], [(0, _)]);
    let group = |&(column, cell): &(usize, Cell<'a>)| {
        let last = match spans.iter().find(|span| *span.start() == column) {
            Some(span) => *span.end(),
            None if spans.is_empty() && !is_title => usize::MAX,
            None => column,
        };
        (column, last, cell.text())
    };
    cells.iter().map(group).collect()
}
