//! Finds the row that names the columns, and what each name means.

use itertools::Itertools;

use super::fields::{Field, Need, Schema};
use super::grid::{Row, column_letters};
use super::units::{Unit, key, words};

/// How far down a header is looked for.
pub const SEARCHED_ROWS: usize = 50;
const BRACKETS: [char; 4] = ['(', '[', '（', '［'];

/// What the user says that a heading means.
#[derive(Clone)]
pub struct Mapping {
    heading: String,
    /// `None` to ignore the column.
    meaning: Option<Meaning>,
}

#[derive(Clone, Copy)]
struct Meaning {
    field: &'static Field,
    unit: Option<Unit>,
    claim: Claim,
}

/// How good a column's claim to its field is, the best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Claim {
    Mapped,
    Preferred,
    Other,
    /// The heading is known, but what follows it is not.
    UnknownUnit,
}

pub struct Header {
    /// The index of its row.
    pub place: usize,
    /// In the order of the schema's fields.
    pub columns: Vec<Column>,
    /// The headings of the columns that hold no field.
    pub ignored: Vec<String>,
}

pub struct Column {
    pub index: usize,
    pub heading: String,
    pub field: &'static Field,
    pub unit: Option<Unit>,
}

impl Mapping {
    /// Reads `HEADING=FIELD`, where the field is written as a heading that needs no mapping.
    pub fn parse(text: &str, schema: &'static Schema) -> Result<Self, String> {
        let (heading, target) = text.rsplit_once('=').ok_or("write it as HEADING=FIELD")?;
        let meaning =
            recognise(target, schema).filter(|meaning| meaning.claim != Claim::UnknownUnit);
        if meaning.is_none() && key(target) != "ignore" {
            let fields = schema.fields.iter().map(|field| field.name).join(", ");
            return Err(format!("{target:?} is not ignore, or one of {fields}"));
        }
        Ok(Self { heading: heading.to_owned(), meaning })
    }
}

impl Column {
    /// Such as `column C ("Width")`.
    pub fn name(&self) -> String {
        format!("column {} ({:?})", column_letters(self.index), self.heading)
    }
}

/// The index of the first row that names the most fields, and how many those are.
pub fn search(
    rows: &[Row],
    schema: &'static Schema,
    mappings: &[Mapping],
) -> Option<(usize, usize)> {
    let named = |row: &Row| {
        let meanings = row.cells.iter().filter_map(|cell| interpret(cell.text(), schema, mappings));
        meanings.unique_by(|meaning| meaning.field.name).count()
    };
    // Among rows that name nothing, the widest is the likeliest header in another language.
    let width = |row: &Row| row.cells.iter().filter(|cell| !cell.is_blank()).count();
    let top = rows.iter().take(SEARCHED_ROWS).enumerate().rev();
    let (place, row) = top.max_by_key(|(_, row)| (named(row), width(row) > 2))?;
    Some((place, named(row)))
}

/// The header, or what is wrong with the row that comes nearest to being one.
pub fn find(rows: &[Row], schema: &'static Schema, mappings: &[Mapping]) -> Result<Header, String> {
    let (place, _) =
        search(rows, schema, mappings).ok_or("is empty; it needs at least a header row")?;
    let row = &rows[place];
    let headings = || {
        row.cells.iter().map(|cell| cell.text()).enumerate().filter(|(_, text)| !text.is_empty())
    };
    let all_headings = || headings().map(|(_, heading)| format!("{heading:?}")).join(", ");
    if let Some(unused) = mappings
        .iter()
        .find(|mapping| headings().all(|(_, text)| key(text) != key(&mapping.heading)))
    {
        return Err(format!(
            "row {} has no column {:?} to map, only {}",
            row.number,
            unused.heading,
            all_headings()
        ));
    }

    let claims = headings().filter_map(|(index, heading)| {
        let Meaning { field, unit, claim } = interpret(heading, schema, mappings)?;
        Some((field.name, (claim, Column { index, heading: heading.to_owned(), field, unit })))
    });
    let mut claims = claims.into_group_map();
    let needed = schema.fields.iter().filter(|field| field.need != Need::Nothing);
    let missing =
        needed.map(|field| field.name).filter(|name| !claims.contains_key(name)).collect_vec();
    if let Some(first) = missing.first() {
        return Err(format!(
            "row {} has no column for {} among {}; name one as in --{}-column \"HEADING={first}\"",
            row.number,
            missing.join(" or "),
            all_headings(),
            schema.list,
        ));
    }
    let rivalries = schema.fields.iter().filter_map(|field| claims.remove(field.name));
    let columns: Result<Vec<_>, _> = rivalries.map(|rivals| settle(rivals, schema)).collect();
    let columns = columns.map_err(|cause| format!("row {}, {cause}", row.number))?;
    let ignored =
        headings().filter(|(index, _)| columns.iter().all(|column| column.index != *index));
    Ok(Header { place, ignored: ignored.map(|(_, heading)| heading.to_owned()).collect(), columns })
}

/// The one column with the best claim to a field.
fn settle(rivals: Vec<(Claim, Column)>, schema: &Schema) -> Result<Column, String> {
    let flag = format!("--{}-column", schema.list);
    let mut best = rivals.into_iter().min_set_by_key(|(claim, _)| *claim);
    let (claim, column) = best.remove(0);
    let (name, field) = (column.name(), column.field.name);
    match (claim, column.field.dimension(), best.first()) {
        (Claim::UnknownUnit, Some(dimension), _) => Err(format!(
            "{name}: the unit is not {}; change the heading, or say what it means with {flag} \"{}={field}\"",
            dimension.known_units(),
            column.heading,
        )),
        (_, _, Some((_, rival))) => Err(format!(
            "{name} and {} both give {field}; remove one, or drop it with {flag} \"HEADING=ignore\"",
            rival.name(),
        )),
        _ => Ok(column),
    }
}

fn interpret(heading: &str, schema: &'static Schema, mappings: &[Mapping]) -> Option<Meaning> {
    let Some(mapping) = mappings.iter().find(|mapping| key(&mapping.heading) == key(heading))
    else {
        return recognise(heading, schema);
    };
    let Meaning { field, unit, .. } = mapping.meaning?;
    let words = words(heading);
    let own_unit =
        (0..words.len()).find_map(|from| field.dimension()?.unit(&words[from..].concat()));
    Some(Meaning { field, unit: own_unit.or(unit), claim: Claim::Mapped })
}

fn recognise(heading: &str, schema: &'static Schema) -> Option<Meaning> {
    let whole = key(heading);
    let known = schema.fields.iter().find_map(|field| as_field(&whole, field));
    known.or_else(|| {
        let before_bracket = heading.split(BRACKETS).next().map(key)?;
        let stem = ["tons", "ton"].iter().find_map(|unit| before_bracket.strip_suffix(unit));
        let stem = stem.unwrap_or(&before_bracket);
        let field = schema.fields.iter().find(|field| field.headings.contains(&stem))?;
        let claim = if field.dimension().is_some() { Claim::UnknownUnit } else { Claim::Other };
        Some(Meaning { field, unit: None, claim })
    })
}

fn as_field(whole: &str, field: &'static Field) -> Option<Meaning> {
    let mut headings = field.headings.iter().chain(field.vague_headings).enumerate();
    headings.find_map(|(rank, heading)| {
        let unit = match whole.strip_prefix(heading)? {
            "" if rank < field.headings.len() => None,
            rest => Some(field.dimension()?.unit(rest)?),
        };
        Some(Meaning {
            field,
            unit,
            claim: if rank == 0 { Claim::Preferred } else { Claim::Other },
        })
    })
}
