//! Turns the rows of the sheet of cuts into cuts, or names each cell that cannot be understood.

use std::collections::HashMap;

use super::fields::Field;
use super::ids::{Ids, Spellings};
use super::widths::Leftover;
use crate::report::Units;
use crate::tables::sheet::{Cell, Row, Sheet, column_letters};
use crate::tables::{Dimension, read_measure};
use crate::wire::proto::{Compartment, Cut, Strips};

/// Stands for a compartment's width until that is worked out, as zero would be a fault of its own.
const UNMEASURED_MM: f64 = 1.0;
const OF_A_CUT: [Field; 6] =
    [Field::Line, Field::Runs, Field::Half, Field::Part, Field::Sections, Field::Leftover];

pub struct WrittenCut {
    pub cut: Cut,
    pub leftover: Option<Leftover>,
}

struct Reader<'a> {
    ids: &'a Ids<'a>,
    /// By [`Field`], where its column is and which units its heading is in.
    columns: Vec<(usize, Units)>,
    cuts: Vec<WrittenCut>,
    /// The latest cut with each id.
    named: HashMap<String, usize>,
    /// By cut and label, the compartment's index.
    compartments: HashMap<(usize, String), usize>,
    faults: Vec<String>,
}

/// Cuts of no runs and rows of no strips are left out, which is how a planner strikes them.
pub fn read(sheet: &Sheet, ids: &Ids) -> Result<Vec<WrittenCut>, Vec<String>> {
    let is_header =
        |row: &Row| [Field::Coil, Field::Order].iter().any(|&it| !places(*row, it).is_empty());
    let mut rows = sheet.rows().skip_while(|row| !is_header(row));
    let header = rows.next().ok_or_else(|| vec!["it has no row of headings".to_owned()])?;
    let mut reader = Reader {
        ids,
        columns: columns(header)?,
        cuts: Vec::new(),
        named: HashMap::new(),
        compartments: HashMap::new(),
        faults: Vec::new(),
    };
    rows.for_each(|row| reader.row(row));
    reader.cuts.retain(|written| written.cut.count > 0);
    if reader.faults.is_empty() { Ok(reader.cuts) } else { Err(reader.faults) }
}

fn columns(header: Row) -> Result<Vec<(usize, Units)>, Vec<String>> {
    let (mut columns, mut faults) = (Vec::new(), Vec::new());
    for field in Field::ALL {
        let (name, row) = (field.column().heading(Units::Metric), header.number());
        match places(header, field)[..] {
            [place] => columns.push(place),
            [] => faults.push(format!("row {row} has no heading {name:?}")),
            _ => faults.push(format!("row {row} has the heading {name:?} more than once")),
        }
    }
    if faults.is_empty() { Ok(columns) } else { Err(faults) }
}

fn places(header: Row, field: Field) -> Vec<(usize, Units)> {
    let place = |(at, cell): (usize, Cell)| {
        let fits =
            |units: &Units| cell.text().eq_ignore_ascii_case(&field.column().heading(*units));
        Some((at, [Units::Metric, Units::Us].into_iter().find(fits)?))
    };
    header.cells().filter_map(place).collect()
}

impl Reader<'_> {
    fn row(&mut self, row: Row) {
        let has = |field: Field| !row.cell(self.columns[field as usize].0).is_blank();
        let begins_cut = has(Field::Coil);
        let stray = OF_A_CUT.into_iter().find(|&field| has(field));
        let has_strips = [Field::Compartment, Field::Order, Field::Strips].into_iter().any(has);
        let id = self.id(row, Field::Cut, &self.ids.cuts);
        if begins_cut {
            self.begin_cut(row, id.clone());
        } else if let Some(field) = stray {
            return self.fault(row, field, "belongs in the row that has the cut's coil");
        }
        if !has_strips {
            return;
        }
        let cut = match id.is_empty() {
            true => self.cuts.len().checked_sub(1),
            false => self.named.get(&id).copied(),
        };
        match cut {
            Some(cut) => self.add_strips(row, cut),
            None => self.fault(row, Field::Cut, "no row above gives the coil of this cut"),
        }
    }

    fn begin_cut(&mut self, row: Row, id: String) {
        let [remnant, scrap] = Leftover::WORDS;
        let leftovers = [(remnant, Leftover::Remnant), (scrap, Leftover::Scrap)];
        let leftover = self.choice(row, Field::Leftover, &leftovers);
        let cut = Cut {
            line_id: self.id(row, Field::Line, &self.ids.lines),
            coil_id: self.id(row, Field::Coil, &self.ids.coils),
            count: self.count(row, Field::Runs, None),
            half: self.choice(row, Field::Half, &[("yes", true), ("no", false)]).unwrap_or(false),
            part_kg: self.number(row, Field::Part, Dimension::Weight).unwrap_or(0.0),
            sections: self.count(row, Field::Sections, Some(1)),
            id: id.clone(),
            ..Cut::default()
        };
        self.named.insert(id, self.cuts.len());
        self.cuts.push(WrittenCut { cut, leftover });
    }

    fn add_strips(&mut self, row: Row, index: usize) {
        if self.cell(row, Field::Order).is_blank() {
            self.fault(row, Field::Order, "is blank");
        }
        let strips = Strips {
            order_id: self.id(row, Field::Order, &self.ids.orders),
            count: self.count(row, Field::Strips, None),
            ..Strips::default()
        };
        let label = self.text(row, Field::Compartment);
        let cut = &mut self.cuts[index].cut;
        if strips.count == 0 {
            return;
        }
        if label.is_empty() {
            return cut.strips.push(strips);
        }
        let at = *self.compartments.entry((index, label)).or_insert_with(|| {
            cut.compartments.push(Compartment { width_mm: UNMEASURED_MM, ..Default::default() });
            cut.compartments.len() - 1
        });
        cut.compartments[at].strips.push(strips);
    }

    fn cell<'r>(&self, row: Row<'r>, field: Field) -> Cell<'r> {
        row.cell(self.columns[field as usize].0)
    }

    fn fault(&mut self, row: Row, field: Field, message: impl AsRef<str>) {
        let column = column_letters(self.columns[field as usize].0);
        let (name, message) = (field.column().name, message.as_ref());
        self.faults.push(format!("cell {column}{} ({name}): {message}", row.number()));
    }

    fn text(&mut self, row: Row, field: Field) -> String {
        let cell = self.cell(row, field);
        if let Cell::Unusable(what) = cell {
            self.fault(row, field, format!("holds {what}"));
        }
        cell.shown().into_owned()
    }

    fn id(&mut self, row: Row, field: Field, ids: &Spellings) -> String {
        let shown = self.text(row, field);
        ids.resolve(&shown).map_err(|message| self.fault(row, field, message)).unwrap_or(shown)
    }

    fn choice<T: Copy>(
        &mut self,
        row: Row,
        field: Field,
        [one, other]: &[(&str, T); 2],
    ) -> Option<T> {
        let shown = self.cell(row, field).shown();
        let chosen = [one, other].into_iter().find(|(word, _)| word.eq_ignore_ascii_case(&shown));
        if chosen.is_none() && !shown.is_empty() {
            self.fault(
                row,
                field,
                format!("is {shown:?}, and must be {}, {} or blank", one.0, other.0),
            );
        }
        chosen.map(|&(_, value)| value)
    }

    /// `None` if the cell is blank or faulty.
    fn number(&mut self, row: Row, field: Field, dimension: Dimension) -> Option<f64> {
        let heading = field.column().heading(self.columns[field as usize].1);
        let read = read_measure(self.cell(row, field), &heading, dimension);
        read.map_err(|message| self.fault(row, field, message)).ok()?
    }

    fn count(&mut self, row: Row, field: Field, if_blank: Option<u32>) -> u32 {
        if if_blank.is_none() && self.cell(row, field).is_blank() {
            self.fault(row, field, "is blank");
        }
        match self.number(row, field, Dimension::Count) {
            Some(value) if value == f64::from(value as u32) => value as u32,
            Some(value) => {
                self.fault(
                    row,
                    field,
                    format!("is {value}, and must be a whole number, 0 or more"),
                );
                0
            }
            None => if_blank.unwrap_or(0),
        }
    }
}
