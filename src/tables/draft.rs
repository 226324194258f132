//! Writes a first mapping for an export: what is understood, and in comments what is not.

use itertools::Itertools;

use super::columns::{Bare, Layout, Source};
use super::faults::{FileFaults, quoted, some_of};
use super::fields::{Kind, Role, Target};
use super::header::{Header, Heading};
use super::open::Table;
use super::records::{join_lines, unread};
use super::sheet::{Cell, Row, column_letters};
use super::values::numbers::is_pair_of_sizes;
use crate::report::printable;

pub const INTRODUCTION: &str = "\
# How to read an export. Give this file as --mapping. A line that begins with # is not in force.
# A field is a heading, or a table with any of these keys:
#   column = \"Weight\", or a list to join, or by its letter as \"column C\"
#   unit = \"t\", unit_column = \"UoM\"    where neither the heading nor the cells state a unit
#   split = \"x\", part = 2              for a cell such as 2.0 x 1250
#   none = [0, \"-\"]                    values that stand for a blank
#   replace = { \"High\" = 2 }           values that stand for others
#   negate = true                      for a need that is a negative balance
#   default = 0.2                      for blanks, or for every row if there is no column
";
const SAMPLED_ROWS: usize = 1_000;
const MOST_COLUMNS: usize = 200;

struct Draft<'a> {
    table: &'a Table<'a>,
    header: &'a Header<'a>,
    rows: &'a [Row<'a>],
    lines: Vec<String>,
}

/// A line that would settle a doubt is left as a comment, so the draft changes no reading.
pub fn draft_table(table: &Table, notes: &mut Vec<String>) -> Result<String, FileFaults> {
    let sheet = table.open(notes)?;
    let header =
        table.header(&sheet).map_err(|cause| FileFaults::of(&table.name(&sheet), cause))?;
    let mut layout = Layout::of(&sheet, &header, table.schema, table.mapping);
    let rows = sheet.rows().skip(header.top_rows.len()).take(SAMPLED_ROWS).collect_vec();
    join_lines(&mut layout, &rows, table.schema);

    let mut draft = Draft { table, header: &header, rows: &rows, lines: Vec::new() };
    draft.say(format!("\n[{}]", table.schema.list));
    draft.comment(&format!(
        "From {}, with the header in row {}.",
        table.name(&sheet),
        header.number
    ));
    if !sheet.name.is_empty() {
        let is_chosen = table.mapping.sheet.is_some();
        draft.offer(is_chosen, format!("sheet = {}", literal(&sheet.name)), "");
    }
    if let Some(encoding) = table.mapping.encoding {
        draft.say(format!("encoding = {}", literal(encoding.name())));
    }
    draft.choice_of_rows(&layout);
    draft.fields(&layout);
    draft.unread(&layout);
    Ok(draft.lines.join("\n") + "\n")
}

impl Draft<'_> {
    fn choice_of_rows(&mut self, layout: &Layout) {
        if self.rows.iter().any(|row| row.is_hidden()) {
            self.offer(false, "hidden_rows = \"skip\"".to_owned(), "some rows are hidden");
        }
        for heading in
            layout.unread.iter().filter(|heading| unread::is_status(heading)).take(MOST_COLUMNS)
        {
            let values = self.values(heading).take(12).map(|value| literal(&value)).join(", ");
            let line = format!("take.{} = [{values}]", self.reference(heading));
            self.offer(false, line, "keep the values of the rows that are to be planned");
        }
        let unread = layout
            .unread
            .iter()
            .take(MOST_COLUMNS)
            .map(|heading| self.reference(heading))
            .join(", ");
        if !unread.is_empty() {
            self.offer(false, format!("ignore = [{unread}]"), "needs no note then");
        }
    }

    fn fields(&mut self, layout: &Layout) {
        let schema = self.table.schema;
        self.say(format!("\n[{}.fields]", schema.list));
        for source in &layout.sources {
            self.source(source, layout.faults.is_empty());
        }
        let is_missing = |name: &&str| layout.source(name).is_none();
        for name in [schema.id(), schema.width(), schema.weight()]
            .map(|it| it.name)
            .into_iter()
            .filter(is_missing)
        {
            let unit = if name == "id" { "" } else { ", unit = \"UNIT\"" };
            self.offer(false, format!("{name} = {{ column = \"HEADING\"{unit} }}"), "not found");
        }
        let others =
            schema.fields[3..].iter().map(|field| field.name).filter(is_missing).collect_vec();
        self.comment("Other fields:");
        others.chunks(4).for_each(|names| self.comment(&format!("  {}", names.join(", "))));
    }

    fn source(&mut self, source: &Source, are_units_clear: bool) {
        let (Target::Field(field), [heading, ..]) = (source.target(), &source.headings[..]) else {
            return;
        };
        let columns = match &source.headings[..] {
            [only] => self.reference(only),
            several => format!("[{}]", several.iter().map(|it| self.reference(it)).join(", ")),
        };
        let is_number = matches!(field.kind, Kind::Number(_));
        let has_unit = source.unit_column.is_some()
            || source
                .units
                .is_some_and(|it| it.stated.is_some() || it.dimensions[0].base_name().is_none());
        let (line, doubt) = match field.role {
            _ if is_number && !has_unit => {
                let is_assumed = are_units_clear && source.bare == Bare::Usual;
                let usual =
                    field.dimensions()[0].base_name().filter(|_| is_assumed).unwrap_or("UNIT");
                (
                    format!("{{ column = {columns}, unit = {} }}", literal(usual)),
                    "the heading has no sure unit",
                )
            }
            Role::Substitute => (columns, "read where there is no weight"),
            Role::Aside => (columns, "read if all of it can be"),
            _ if source.bare != Bare::Usual => (columns, "read in each row's unit"),
            _ => (columns, ""),
        };
        let is_limit = ["min_weight_kg", "max_weight_kg"].contains(&field.name);
        let scope = if is_limit { "of the whole order, and not of one strip coil" } else { "" };
        let samples = self.samples(heading);
        let remark = [doubt, scope, &samples].iter().filter(|it| !it.is_empty()).join("; ");
        self.offer(doubt.is_empty() && !is_limit, format!("{} = {line}", field.name), &remark);
    }

    fn unread(&mut self, layout: &Layout) {
        let unread = || layout.unread.iter().take(MOST_COLUMNS);
        let is_size = |heading: &&Heading| {
            self.values(heading).next().is_some_and(|first| is_pair_of_sizes(&first))
        };
        for heading in unread().filter(is_size).collect_vec() {
            for (field, part) in [("thickness_mm", 1), ("width_mm", 2)] {
                let column = self.reference(heading);
                let line =
                    format!("{field} = {{ column = {column}, split = \"x\", part = {part} }}");
                self.offer(false, line, &self.samples(heading));
            }
        }
        let list = self.table.schema.list;
        self.say(format!("\n[{list}.tags]"));
        self.comment("The columns that are not read. Any may be a tag, which results repeat.");
        for heading in unread() {
            let line = format!("{} = {}", literal(&heading.text), self.reference(heading));
            self.offer(false, line, &self.samples(heading));
        }
        if self.table.schema.is_orders() {
            self.say(format!("\n[{list}.accepts]"));
            self.offer(
                false,
                "TAG = [\"HEADING\"]".to_owned(),
                "the columns with the values that a coil's tag may have",
            );
        }
    }

    /// A heading as a mapping names it, by its letter if its text would not do.
    fn reference(&self, heading: &Heading) -> String {
        match self.header.find_one(&heading.text) {
            Ok(found) if found.column == heading.column => literal(&heading.text),
            _ => literal(&format!("column {}", column_letters(heading.column))),
        }
    }

    fn values(&self, heading: &Heading) -> impl Iterator<Item = String> {
        let cells = self.rows.iter().map(|row| row.cell(heading.column));
        cells.filter(|cell| !cell.is_blank()).map(Cell::shown).map(String::from).unique()
    }

    fn samples(&self, heading: &Heading) -> String {
        match some_of(self.values(heading).take(3).map(|value| quoted(&value)), 3) {
            none if none.is_empty() => "is empty".to_owned(),
            some => format!("has {some}"),
        }
    }

    fn offer(&mut self, is_in_force: bool, line: String, remark: &str) {
        let remark =
            if remark.is_empty() { String::new() } else { format!("  # {}", printable(remark)) };
        self.say(format!("{}{line}{remark}", if is_in_force { "" } else { "# " }));
    }

    fn comment(&mut self, text: &str) {
        self.say(format!("# {}", printable(text)));
    }

    fn say(&mut self, line: String) {
        self.lines.push(line);
    }
}

/// A TOML string on one line.
fn literal(text: &str) -> String {
    let escape = |c: char| match c {
        '"' | '\\' => format!("\\{c}"),
        c if c.is_control() => format!("\\u{:04X}", u32::from(c)),
        c => c.to_string(),
    };
    format!("\"{}\"", text.chars().map(escape).join(""))
}
