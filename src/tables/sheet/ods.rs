//! Reads OpenDocument spreadsheets, which store what each cell shows beside its value.

use std::borrow::Cow;
use std::collections::{BTreeSet, HashSet};

use super::builder::{Builder, Content, TIME, trimmed};
use super::format::Format;
use super::package::{Node, Package, Tag, Xml, append};
use super::{Depth, SheetError, Wanted};

pub const CONTENT: &str = "content.xml";
const STYLES: &str = "styles.xml";
const MAX_COLUMNS: u32 = 16_384;
const MAX_KEPT_STYLES: usize = 1_000;
const MAX_DIVISORS: usize = 20;
const MAX_ROW_BYTES: usize = 16 << 20;

#[derive(Default)]
struct Styles {
    of_hidden_sheets: HashSet<String>,
    struck: HashSet<String>,
    /// The powers of ten by which some format divides, to show kilograms as tonnes, each with
    /// that format's decimal places.
    divisors: BTreeSet<(i8, Option<usize>)>,
    current: String,
}

/// A run of equal cells in a row.
#[derive(Default)]
struct Run {
    columns: std::ops::Range<u32>,
    kind: String,
    value: Option<String>,
    formula: Option<String>,
    shown: String,
    is_struck: bool,
}

pub fn read(
    package: &mut Package,
    wanted: Wanted,
    builder: &mut Builder,
) -> Result<(), SheetError> {
    let mut styles = Styles::default();
    if package.has(STYLES) {
        let mut xml = package.xml(STYLES, Depth::All)?;
        while let Some(node) = xml.next()? {
            if let Node::Open(tag) = node {
                styles.observe(&tag);
            }
        }
    }
    let mut xml = package.xml(CONTENT, Depth::All)?;
    while let Some(node) = xml.next()? {
        match node {
            Node::Open(tag) if tag.name() == "table" => {
                let [name, style] = tag.attributes(["name", "style-name"]);
                let name = name.unwrap_or_default().into_owned();
                let is_visible =
                    style.is_none_or(|style| !styles.of_hidden_sheets.contains(&*style));
                read_sheet(&mut xml, wanted(&name, is_visible), &styles, builder)?;
                builder.close_sheet(&name, is_visible)?;
            }
            Node::Open(tag) => styles.observe(&tag),
            _ => {}
        }
    }
    Ok(())
}

impl Styles {
    fn observe(&mut self, tag: &Tag) {
        match (tag.name(), tag.attributes(["name", "display", "display-factor"])) {
            ("style", [Some(name), ..]) => self.current = name.into_owned(),
            ("table-properties", [_, Some(display), _])
                if display == "false" && self.of_hidden_sheets.len() < MAX_KEPT_STYLES =>
            {
                self.of_hidden_sheets.insert(std::mem::take(&mut self.current));
            }
            ("text-properties", _) if self.struck.len() < MAX_KEPT_STYLES => {
                let [line] = tag.attributes(["text-line-through-style"]);
                if line.is_some_and(|line| line != "none") {
                    self.struck.insert(std::mem::take(&mut self.current));
                }
            }
            ("number", [.., Some(factor)]) => {
                let power = factor.parse().map_or(0, |factor: f64| factor.log10().round() as i8);
                let [places] = tag.attributes(["decimal-places"]);
                let places = places.and_then(|places| places.parse().ok());
                if power > 0 && self.divisors.len() < MAX_DIVISORS {
                    self.divisors.insert((power, places));
                }
            }
            _ => {}
        }
    }

    /// The power of ten between a value and its digits as they show. `None` if it is in doubt.
    fn power_of_ten(&self, value: f64, shown: &str) -> Option<i8> {
        if self.divisors.is_empty() || value == 0.0 {
            return Some(0);
        }
        let shows = |scaled: f64, format_places: Option<usize>| {
            ['.', ','].into_iter().any(|mark| {
                let digits: String =
                    shown.chars().filter(|&c| c.is_ascii_digit() || c == mark).collect();
                let places = digits.split_once(mark).map_or(0, |(_, decimals)| decimals.len());
                let is_near =
                    |read: f64| (read - scaled.abs()).abs() <= 0.501 / 10f64.powi(places as i32);
                format_places.is_none_or(|wanted| wanted == places)
                    && digits.replace(',', ".").parse().is_ok_and(is_near)
            })
        };
        let mut divisors = self.divisors.iter();
        match divisors.find(|&&(power, places)| shows(value / 10f64.powi(power.into()), places)) {
            Some((power, _)) if !shows(value, None) => Some(-power),
            Some(_) if shown.contains(char::is_alphabetic) => None,
            _ => Some(0),
        }
    }
}

fn read_sheet(
    xml: &mut Xml,
    depth: Depth,
    styles: &Styles,
    builder: &mut Builder,
) -> Result<(), SheetError> {
    let mut row: u32 = 0;
    while !builder.has_reached(depth) {
        match xml.next()?.ok_or(SheetError::Damaged)? {
            Node::Open(tag) if tag.name() == "table-row" => {
                let [repeats, visibility] = tag.attributes(["number-rows-repeated", "visibility"]);
                let rows = row..row.saturating_add(count(repeats));
                if visibility.is_some_and(|visibility| visibility != "visible") {
                    builder.hide(rows.start..=rows.end - 1)?;
                }
                let runs = read_row(xml, row, styles, builder)?;
                row = rows.end;
                for row in rows.take_while(|_| !runs.is_empty()) {
                    runs.iter().try_for_each(|run| run.put(row, styles, builder))?;
                }
            }
            Node::Close(end) if end.local_name().into_inner() == "table" => break,
            _ => {}
        }
    }
    Ok(())
}

/// The runs that hold something.
fn read_row(
    xml: &mut Xml,
    row: u32,
    styles: &Styles,
    builder: &mut Builder,
) -> Result<Vec<Run>, SheetError> {
    let (mut runs, mut column, mut bytes) = (Vec::new(), 0_u32, 0);
    loop {
        match xml.next()?.ok_or(SheetError::Damaged)? {
            Node::Open(tag) if tag.name().ends_with("table-cell") => {
                let is_covered = tag.name() != "table-cell";
                let [repeats, down, across, kind, formula, number, date, flag, text, style] = tag
                    .attributes([
                        "number-columns-repeated",
                        "number-rows-spanned",
                        "number-columns-spanned",
                        "value-type",
                        "formula",
                        "value",
                        "date-value",
                        "boolean-value",
                        "string-value",
                        "style-name",
                    ]);
                let last =
                    (row.saturating_add(count(down) - 1), column.saturating_add(count(across) - 1));
                if last != (row, column) {
                    builder.merge((row, column), last)?;
                }
                let mut run = Run {
                    columns: column..column.saturating_add(count(repeats)),
                    kind: kind.unwrap_or_default().into_owned(),
                    value: number.or(date).or(flag).or(text).map(Cow::into_owned),
                    formula: formula.map(Cow::into_owned),
                    shown: String::new(),
                    is_struck: style.is_some_and(|style| styles.struck.contains(&*style)),
                };
                column = run.columns.end;
                read_paragraphs(xml, &mut run.shown)?;
                if !is_covered
                    && run.columns.start < MAX_COLUMNS
                    && run.content(&Styles::default()).is_some()
                {
                    bytes += [&run.value, &run.formula]
                        .into_iter()
                        .flatten()
                        .chain([&run.shown, &run.kind])
                        .map(String::len)
                        .sum::<usize>();
                    runs.push(run);
                }
                if bytes > MAX_ROW_BYTES {
                    return Err(SheetError::TooLarge {
                        most: MAX_ROW_BYTES >> 20,
                        of: "MiB in one row",
                    });
                }
            }
            Node::Close(end) if end.local_name().into_inner() == "table-row" => return Ok(runs),
            _ => {}
        }
    }
}

/// Reads to the end of a cell, leaving out its comment and its drawings.
fn read_paragraphs(xml: &mut Xml, shown: &mut String) -> Result<(), SheetError> {
    let (mut nesting, mut in_paragraph) = (0, false);
    loop {
        match xml.next()?.ok_or(SheetError::Damaged)? {
            Node::Open(tag) => {
                if nesting == 0 {
                    in_paragraph = tag.name() == "p";
                }
                nesting += 1;
                match tag.name() {
                    _ if !in_paragraph => {}
                    "p" | "line-break" if !shown.is_empty() => append(shown, "\n")?,
                    "tab" => append(shown, "\t")?,
                    "s" => {
                        let [spaces] = tag.attributes(["c"]);
                        append(shown, &" ".repeat(count(spaces).min(200) as usize))?;
                    }
                    _ => {}
                }
            }
            Node::Close(_) if nesting == 0 => return Ok(()),
            Node::Close(_) => nesting -= 1,
            Node::Text(piece) if in_paragraph && nesting > 0 => append(shown, &piece)?,
            _ => {}
        }
    }
}

impl Run {
    fn put(&self, row: u32, styles: &Styles, builder: &mut Builder) -> Result<(), SheetError> {
        if self.is_struck {
            builder.strike(row);
        }
        for column in self.columns.clone().take_while(|column| *column < MAX_COLUMNS) {
            self.content(styles)
                .map_or(Ok(()), |content| builder.put((row, column), 0, content))?;
        }
        Ok(())
    }

    fn content(&self, styles: &Styles) -> Option<Content<'_>> {
        let shown = self.shown.trim();
        Some(match (self.kind.as_str(), self.value.as_deref(), self.formula.as_deref()) {
            ("error", ..) => Content::Error(shown),
            (_, _, Some(_))
                if shown.starts_with("Err:")
                    || shown.starts_with('#') && shown.ends_with(['!', '?', 'A']) =>
            {
                Content::Error(shown)
            }
            ("date", Some(date), _) => {
                date.get(..10).and_then(|day| day.parse().ok()).map_or(TIME, Content::Date)
            }
            ("time", ..) => TIME,
            ("boolean", Some(flag), _) => Content::Flag(flag.eq_ignore_ascii_case("true")),
            ("float" | "percentage" | "currency", Some(value), _) => match value.parse() {
                Ok(value) => self.number(value, styles),
                Err(_) => return self.text(),
            },
            ("", None, Some(formula)) if shown.is_empty() && !formula.contains("\"\"") => {
                Content::Uncalculated(formula.split_once('=').map_or(formula, |(_, body)| body))
            }
            _ => return self.text(),
        })
    }

    fn text(&self) -> Option<Content<'_>> {
        let mut texts = [Some(self.shown.as_str()), self.value.as_deref()].into_iter().flatten();
        texts.find(|text| !trimmed(text).is_empty()).map(Content::Text)
    }

    fn number(&self, value: f64, styles: &Styles) -> Content<'_> {
        let shown = self.shown.trim();
        if self.kind == "percentage" {
            let text = if shown.contains('%') {
                shown.into()
            } else {
                format!("{}%", value * 100.0).into()
            };
            return Content::Formatted(value, Format::Shown { text, power_of_ten: 2 });
        }
        if shown.is_empty() || Some(shown) == self.value.as_deref() {
            return Content::Number(value);
        }
        match styles.power_of_ten(value, shown) {
            Some(power_of_ten) => {
                Content::Formatted(value, Format::Shown { text: shown.into(), power_of_ten })
            }
            None => Content::Unusable("a number that its format may be dividing; save it as xlsx"),
        }
    }
}

fn count(attribute: Option<Cow<str>>) -> u32 {
    attribute.and_then(|count| count.parse().ok()).unwrap_or(1).max(1)
}
