//! Reads Office Open XML workbooks (ECMA-376).

use std::borrow::Cow;

use super::builder::{Builder, Content, Place, TIME};
use super::package::{Node, Package, Relation, Xml, append, is_true};
use super::{Depth, SheetError, Wanted, column_index};

const MAX_LISTED_SHEETS: usize = 10_000;

/// What the workbook's own part says.
#[derive(Default)]
pub struct Index {
    pub sheets: Vec<Listed>,
    /// Set by writers that calculate nothing, and store 0 for every formula.
    pub wants_calculation: bool,
}

pub struct Listed {
    pub name: String,
    pub relation: String,
    pub is_visible: bool,
}

/// The cell that is being read.
#[derive(Default)]
struct OpenCell {
    place: Place,
    style: usize,
    kind: String,
    value: String,
    has_value: bool,
    formula: String,
    has_formula: bool,
}

pub fn read(
    package: &mut Package,
    workbook: &str,
    wanted: Wanted,
    builder: &mut Builder,
) -> Result<(), SheetError> {
    let links = package.relations(workbook)?;
    let index = read_index(package.xml(workbook, Depth::All)?, builder)?;
    if let Some(path) = linked(&links, "styles") {
        read_styles(package.xml(path, Depth::All)?, builder)?;
    }
    if let Some(path) = linked(&links, "sharedStrings") {
        read_strings(package.xml(path, Depth::All)?, builder)?;
    }
    index.read_sheets(&links, wanted, builder, |path, depth, builder| {
        read_sheet(package.xml(path, depth)?, depth, index.wants_calculation, builder)
    })
}

pub fn linked<'a>(links: &'a [Relation], kind: &str) -> Option<&'a str> {
    links.iter().find(|link| link.kind == kind).map(|link| link.path.as_str())
}

impl Index {
    pub fn list(&mut self, sheet: Listed) -> Result<(), SheetError> {
        self.sheets.push(sheet);
        if self.sheets.len() > MAX_LISTED_SHEETS { Err(SheetError::Damaged) } else { Ok(()) }
    }

    /// Has `read` fill each worksheet that is wanted from the part at its path.
    pub fn read_sheets(
        &self,
        links: &[Relation],
        wanted: Wanted,
        builder: &mut Builder,
        mut read: impl FnMut(&str, Depth, &mut Builder) -> Result<(), SheetError>,
    ) -> Result<(), SheetError> {
        for sheet in &self.sheets {
            let is_its = |link: &&Relation| link.id == sheet.relation && link.kind == "worksheet";
            let Some(link) = links.iter().find(is_its) else { continue };
            match wanted(&sheet.name, sheet.is_visible) {
                Depth::Skip => {}
                depth => read(&link.path, depth, builder)?,
            }
            builder.close_sheet(&sheet.name, sheet.is_visible)?;
        }
        Ok(())
    }
}

fn read_index(mut xml: Xml, builder: &mut Builder) -> Result<Index, SheetError> {
    let mut index = Index::default();
    while let Some(node) = xml.next()? {
        let Node::Open(tag) = node else { continue };
        let [name, id, state, from_1904, calculate] =
            tag.attributes(["name", "id", "state", "date1904", "fullCalcOnLoad"]);
        match (tag.name(), name, id) {
            ("sheet", Some(name), Some(id)) => index.list(Listed {
                name: name.into_owned(),
                relation: id.into_owned(),
                is_visible: state.is_none_or(|state| state == "visible"),
            })?,
            ("workbookPr", ..) => builder.counts_from_1904 |= is_true(from_1904),
            ("calcPr", ..) => index.wants_calculation = is_true(calculate),
            _ => {}
        }
    }
    Ok(index)
}

fn read_styles(mut xml: Xml, builder: &mut Builder) -> Result<(), SheetError> {
    let (mut in_cell_styles, mut is_struck) = (false, false);
    while let Some(node) = xml.next()? {
        match node {
            Node::Open(tag) => {
                let [id, code, font, flag] =
                    tag.attributes(["numFmtId", "formatCode", "fontId", "val"]);
                let font = font.and_then(|font| font.parse().ok()).unwrap_or(0);
                let id = id.and_then(|id| id.parse().ok()).unwrap_or(0);
                match tag.name() {
                    "numFmt" => builder.define_format(id, &code.unwrap_or_default())?,
                    "cellXfs" => in_cell_styles = true,
                    "xf" if in_cell_styles => builder.add_style(id, font)?,
                    "strike" => is_struck = flag.is_none() || is_true(flag),
                    _ => {}
                }
            }
            Node::Close(end) => match end.local_name().into_inner() {
                "font" => builder.add_font(std::mem::take(&mut is_struck))?,
                "cellXfs" => break,
                _ => {}
            },
            _ => {}
        }
    }
    Ok(())
}

fn read_strings(mut xml: Xml, builder: &mut Builder) -> Result<(), SheetError> {
    let mut text = String::new();
    while let Some(node) = xml.next()? {
        if matches!(node, Node::Open(tag) if tag.name() == "si") {
            text.clear();
            read_runs(&mut xml, "si", &mut text)?;
            builder.share_string(&unescaped(&text))?;
        }
    }
    Ok(())
}

/// Adds the text up to the end of `element`, less its guide to pronunciation.
fn read_runs(xml: &mut Xml, element: &str, text: &mut String) -> Result<(), SheetError> {
    let (mut in_text, mut in_guide) = (false, false);
    loop {
        match xml.next()?.ok_or(SheetError::Damaged)? {
            Node::Open(tag) => {
                in_text = tag.name() == "t";
                in_guide |= tag.name() == "rPh";
            }
            Node::Close(end) => match end.local_name().into_inner() {
                name if name == element => return Ok(()),
                name => (in_text, in_guide) = (false, in_guide && name != "rPh"),
            },
            Node::Text(piece) if in_text && !in_guide => append(text, &piece)?,
            _ => {}
        }
    }
}

fn read_text(xml: &mut Xml, text: &mut String) -> Result<(), SheetError> {
    loop {
        match xml.next()?.ok_or(SheetError::Damaged)? {
            Node::Text(piece) => append(text, &piece)?,
            Node::Close(_) => return Ok(()),
            _ => {}
        }
    }
}

fn read_sheet(
    mut xml: Xml,
    depth: Depth,
    wants_calculation: bool,
    builder: &mut Builder,
) -> Result<(), SheetError> {
    let (mut next, mut cell): (Place, _) = ((0, 0), OpenCell::default());
    while !builder.has_reached(depth) {
        match xml.next()?.ok_or(SheetError::Damaged)? {
            Node::Open(tag) => match tag.name() {
                "c" => {
                    let [reference, style, kind] = tag.attributes(["r", "s", "t"]);
                    next = reference.map_or(Ok(next), |reference| place(&reference))?;
                    cell.start(next, style, kind);
                    next.1 = next.1.saturating_add(1);
                }
                "v" => cell.has_value = read_text(&mut xml, &mut cell.value).map(|()| true)?,
                "is" => {
                    cell.has_value = read_runs(&mut xml, "is", &mut cell.value).map(|()| true)?
                }
                "f" => cell.has_formula = read_text(&mut xml, &mut cell.formula).map(|()| true)?,
                "row" => {
                    let [number, hidden] = tag.attributes(["r", "hidden"]);
                    next = (number.map_or(Ok(next.0), |number| row_index(&number))?, 0);
                    if is_true(hidden) {
                        builder.hide(next.0..=next.0)?;
                    }
                }
                "mergeCell" => {
                    let [range] = tag.attributes(["ref"]);
                    if let Some((first, last)) =
                        range.as_deref().and_then(|range| range.split_once(':'))
                    {
                        builder.merge(place(first)?, place(last)?)?;
                    }
                }
                _ => {}
            },
            Node::Close(end) => match end.local_name().into_inner() {
                "c" => cell.finish(wants_calculation, builder)?,
                "row" => next.0 = next.0.saturating_add(1),
                "worksheet" => break,
                _ => {}
            },
            _ => {}
        }
    }
    Ok(())
}

impl OpenCell {
    fn start(&mut self, place: Place, style: Option<Cow<str>>, kind: Option<Cow<str>>) {
        (self.place, self.has_value, self.has_formula) = (place, false, false);
        self.style = style.and_then(|style| style.parse().ok()).unwrap_or(0);
        kind.as_deref().unwrap_or("n").clone_into(&mut self.kind);
        self.value.clear();
        self.formula.clear();
    }

    fn finish(&self, wants_calculation: bool, builder: &mut Builder) -> Result<(), SheetError> {
        let (text, formula) = (unescaped(&self.value), self.formula.as_str());
        let value = text.trim();
        let is_text = matches!(self.kind.as_str(), "str" | "inlineStr");
        let content = match self.kind.as_str() {
            _ if self.has_formula && value.is_empty() && !(is_text && self.has_value) => {
                Content::Uncalculated(formula)
            }
            _ if value.is_empty() => return Ok(()),
            "n" if self.has_formula && wants_calculation && value.parse() == Ok(0.0) => {
                Content::Doubtful { formula, is_zero: true }
            }
            "s" => Content::Shared(value.parse().map_err(|_| SheetError::Damaged)?),
            "b" => Content::Flag(!matches!(value, "0" | "false")),
            "e" => Content::Error(value),
            "d" => value.get(..10).and_then(|day| day.parse().ok()).map_or(TIME, Content::Date),
            "n" => value.parse().map_or(Content::Text(value), Content::Number),
            _ => Content::Text(value),
        };
        if self.has_formula
            && !matches!(content, Content::Uncalculated(_) | Content::Doubtful { .. })
        {
            builder.vouch_for(self.place.1);
        }
        builder.put(self.place, self.style, content)
    }
}

/// Reads a reference such as `B7`.
fn place(reference: &str) -> Result<Place, SheetError> {
    let digits = reference.find(|c: char| c.is_ascii_digit()).ok_or(SheetError::Damaged)?;
    let column = column_index(reference[..digits].trim_matches('$')).ok_or(SheetError::Damaged)?;
    Ok((row_index(&reference[digits..])?, column as u32))
}

fn row_index(number: &str) -> Result<u32, SheetError> {
    number.parse().ok().and_then(|number: u32| number.checked_sub(1)).ok_or(SheetError::Damaged)
}

/// Excel writes a character that XML cannot hold as `_x000D_`.
fn unescaped(text: &str) -> Cow<'_, str> {
    if !text.contains("_x") {
        return text.into();
    }
    let (mut plain, mut rest) = (String::new(), text);
    while let Some((before, after)) = rest.split_once("_x") {
        plain += before;
        let digits = after.get(..5).and_then(|code| code.strip_suffix('_'));
        let escaped =
            digits.and_then(|digits| char::from_u32(u32::from_str_radix(digits, 16).ok()?));
        plain += &escaped.map_or("_x".to_owned(), String::from);
        rest = if escaped.is_some() { &after[5..] } else { after };
    }
    (plain + rest).into()
}
