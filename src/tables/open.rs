//! Opens the one sheet of a file that holds the orders, or the coils.

use itertools::Itertools;

use super::columns::Layout;
use super::faults::{FileFaults, quoted, some_of};
use super::fields::Schema;
use super::file::File;
use super::header::{Clues, Header};
use super::mapping::TableMapping;
use super::sheet::{self, Depth, Sheet};

/// A spreadsheet, and what the user has said about it.
#[derive(Clone, Copy)]
pub struct Table<'a> {
    pub file: &'a File,
    pub schema: &'static Schema,
    pub mapping: &'a TableMapping,
}

impl Table<'_> {
    pub fn open(&self, notes: &mut Vec<String>) -> Result<Sheet, FileFaults> {
        let file = self.file;
        if sheet::is_workbook(&file.bytes) {
            let name = self.mapping.sheet.clone().map_or_else(|| self.choose_sheet(notes), Ok)?;
            return read_sheet(file, &name);
        }
        let decoded = sheet::decode(&file.bytes, self.mapping.encoding);
        let (text, is_assumed) = decoded.map_err(|cause| file.fault(cause))?;
        if is_assumed {
            notes.push(format!(
                "{}: is not UTF-8, so it was read as Windows-1252; --encoding names another",
                file.name
            ));
        }
        sheet::read_delimited(text, |sheet| self.named_fields(sheet))
            .map_err(|cause| file.fault(cause))
    }

    /// The file, and the sheet if it has sheets.
    pub fn name(&self, sheet: &Sheet) -> String {
        match sheet.name.as_str() {
            "" => self.file.name.clone(),
            name => format!("{}, sheet {}", self.file.name, quoted(name)),
        }
    }

    pub fn header<'s>(&self, sheet: &'s Sheet) -> Result<Header<'s>, String> {
        self.search(sheet).map(|(header, _)| header).ok_or_else(|| match self.mapping.header_row {
            Some(row @ 1..) => format!("row {row}, the mapping's header_row, is empty"),
            _ => "is empty; it needs at least a header row".to_owned(),
        })
    }

    fn search<'s>(&self, sheet: &'s Sheet) -> Option<(Header<'s>, usize)> {
        let (schema, row) = (self.schema, self.mapping.header_row);
        Header::search(sheet, Clues { schema, names: &self.mapping.names(), row })
    }

    fn named_fields(&self, sheet: &Sheet) -> usize {
        self.search(sheet).map_or(0, |(_, named)| named)
    }

    fn choose_sheet(&self, notes: &mut Vec<String>) -> Result<String, FileFaults> {
        let tops = |_: &str, is_visible| if is_visible { Depth::Top } else { Depth::Skip };
        let sheets = sheet::read_workbook(&self.file.bytes, &tops)
            .map_err(|cause| self.file.fault(cause))?;
        let rank = |sheet: &Sheet| {
            let (header, named) = self.search(sheet).unzip();
            let layout = header.map(|header| Layout::of(sheet, &header, self.schema, self.mapping));
            let layout = layout.filter(|layout| layout.faults.is_empty());
            let is_named_so = self.schema.suits_sheet_name(&sheet.name);
            // A sheet with the right name wins even with a faulty header, or the fault would go unseen.
            let has_ids = layout.as_ref().is_some_and(|layout| layout.source("id").is_some());
            (is_named_so && named > Some(1), layout.is_some(), has_ids)
        };
        let visible =
            sheets.iter().filter(|sheet| sheet.is_visible).map(|sheet| (rank(sheet), sheet));
        let visible = visible.collect_vec();
        let best = visible.iter().copied().max_set_by_key(|(rank, _)| *rank);
        if let [((_, true, _), _), _, ..] = best[..] {
            return Err(self.file.fault(format!(
                "the {list} could be in any of the sheets {}; choose one with --{list}-sheet",
                names(best.iter().map(|(_, sheet)| *sheet)),
                list = self.schema.list,
            )));
        }
        let likeliest = best.into_iter().rev().max_by_key(|(_, sheet)| self.named_fields(sheet));
        let (_, chosen) = likeliest.ok_or_else(|| self.file.fault("has no visible sheet"))?;
        let passed_over = visible.iter().filter(|((.., has_ids), sheet)| {
            *has_ids
                && sheet.name != chosen.name
                && !self.schema.other().suits_sheet_name(&sheet.name)
        });
        let passed_over = names(passed_over.map(|(_, sheet)| *sheet));
        if !passed_over.is_empty() {
            notes.push(format!(
                "{}: was read for the {list}, and not {passed_over}; --{list}-sheet chooses",
                self.name(chosen),
                list = self.schema.list,
            ));
        }
        Ok(chosen.name.clone())
    }
}

fn read_sheet(file: &File, name: &str) -> Result<Sheet, FileFaults> {
    find_sheet(file, name)?
        .map_err(|others| file.fault(format!("has no sheet {}, only {others}", quoted(name))))
}

/// The sheet with this name in any case, or else the names of those that there are.
pub fn find_sheet(file: &File, name: &str) -> Result<Result<Sheet, String>, FileFaults> {
    let is_it = |other: &str| other.to_lowercase() == name.to_lowercase();
    let wanted = |other: &str, _| if is_it(other) { Depth::All } else { Depth::Skip };
    let mut sheets =
        sheet::read_workbook(&file.bytes, &wanted).map_err(|cause| file.fault(cause))?;
    Ok(match sheets.iter().position(|sheet| is_it(&sheet.name)) {
        Some(place) => Ok(sheets.swap_remove(place)),
        None => Err(names(sheets.iter())),
    })
}

fn names<'a>(sheets: impl Iterator<Item = &'a Sheet>) -> String {
    some_of(sheets.map(|sheet| quoted(&sheet.name)), 20)
}
