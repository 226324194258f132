//! Finds totals and subtotals, by their labels and by whether they add up.

use itertools::Itertools;

use crate::tables::columns::{Layout, Source};
use crate::tables::sheet::{Cell, Row};
use crate::tables::values::numbers::{Convention, DecimalMark, decimal, split_unit};
use crate::tables::values::units::{is_among, key, words};

const LABELS: &str = "total totals grandtotal subtotal subtotals sum summe gesamt gesamtsumme \
                      zwischensumme ergebnis gesamtergebnis totale totaal totales soma suma razem \
                      итого итог всего 合计 小计 合計 小計 \
                      result overallresult average avg mittelwert übertrag";
/// A total that has been rounded, or whose parts have, is within this share of their sum.
const ROUNDING: f64 = 0.002;
/// How many earlier subtotals a total may reach back over, unless it starts at the top.
const MOST_GROUPS: usize = 50;
const MAX_LABEL_BYTES: usize = 250;

/// The widths and the weights of some rows, added up.
#[derive(Clone, Copy, Default)]
struct Sums {
    rows: usize,
    width: f64,
    weight: f64,
}

/// Goes down a table, and adds up the rows that are no totals.
struct Adder<'a> {
    id: Option<&'a Source>,
    width: Option<&'a Source>,
    weight: Option<&'a Source>,
    convention: Convention,
    so_far: Sums,
    /// The sums at the top, and at each total since.
    starts: Vec<Sums>,
    /// Whether the latest id that was added has a digit.
    are_ids_numbered: bool,
}

pub fn take_out<'a>(
    rows: &mut Vec<Row<'a>>,
    layout: &Layout,
    mark: Option<DecimalMark>,
) -> Vec<Row<'a>> {
    let [id, width] = ["id", "width_mm"].map(|field| layout.source(field));
    let weight =
        ["weight_kg", "length_m", "strip_coils"].into_iter().find_map(|field| layout.source(field));
    let texts = rows.iter().flat_map(|&row| [width, weight].map(|source| cell(source, row).text()));
    let convention = mark.map_or_else(|| Convention::observe(texts), Convention::Stated);
    let (so_far, starts) = (Sums::default(), vec![Sums::default()]);
    let mut adder =
        Adder { id, width, weight, convention, so_far, starts, are_ids_numbered: false };

    let first = rows.split_first().filter(|(first, rest)| adder.heads(**first, rest));
    let first = first.map(|(row, _)| row.number());
    let last = rows.last().filter(|_| rows.len() > 1).map(|row| row.number());
    let is_total = |&mut row: &mut Row<'a>| {
        first == Some(row.number()) || adder.take(row, last == Some(row.number()))
    };
    rows.extract_if(.., is_total).collect()
}

impl Adder<'_> {
    /// Whether a total stands above the rows that it adds up, as dashboards put it.
    fn heads(&self, row: Row, rest: &[Row]) -> bool {
        let sum = || rest.iter().map(|&row| self.figures(row).weight).sum();
        is_among(&key(cell(self.id, row).text()), LABELS)
            && is_near(self.figures(row).weight, sum())
    }

    /// Whether the next row is a total.
    fn take(&mut self, row: Row, is_last: bool) -> bool {
        let (own, id) = (self.figures(row), cell(self.id, row));
        let is_total = self.is_total(row, &own, is_last);
        if is_total {
            self.starts.push(self.so_far);
        } else {
            self.so_far.add(&own);
            self.are_ids_numbered = has_digit(id);
        }
        is_total
    }

    fn is_total(&self, row: Row, own: &Sums, is_last: bool) -> bool {
        let starts = self.starts.iter().rev().take(MOST_GROUPS).chain(&self.starts[..1]);
        let mut summed = starts.map(|start| self.so_far.since(start)).filter(|it| own.sums_up(it));
        let all_labels = || row.cells().map(|(_, cell)| cell.text()).filter(|text| is_label(text));
        let id = cell(self.id, row);
        let labels = match id {
            Cell::Blank => all_labels().collect(),
            _ => Vec::from_iter(Some(id.text()).filter(|text| is_label(text))),
        };
        let lacks_id = self.id.is_some() && id.is_blank();
        let lacks_width = cell(self.width, row).is_blank();
        let has_its_width = |group: &Sums| lacks_width || is_near(own.width, group.width);
        if !labels.is_empty() {
            let closes_the_list =
                is_last && labels.iter().any(|label| is_among(&key(label), LABELS));
            lacks_id || lacks_width || closes_the_list || summed.next().is_some()
        } else if lacks_id && lacks_width && is_starred(row) {
            true
        } else if id.is_blank() {
            // Where rows have no ids, a few could add up to the next by chance.
            let fewest_rows = match (lacks_id || lacks_width, is_last) {
                (true, _) => 2,
                (false, true) => 3,
                (false, false) => usize::MAX,
            };
            summed.any(|group| group.rows >= fewest_rows && has_its_width(&group))
        } else {
            summed.any(|group| {
                // A pivot table counts the ids, and has its label in another column.
                let counts_them = id.shown().parse() == Ok(group.rows);
                // A word among numbered ids may be a label in a language that is not known.
                let is_odd_word = self.are_ids_numbered && !has_digit(id);
                counts_them && all_labels().next().is_some()
                    || is_odd_word && group.rows > 1 && has_its_width(&group)
            })
        }
    }

    fn figures(&self, row: Row) -> Sums {
        let [width, weight] =
            [self.width, self.weight].map(|source| figure(cell(source, row), self.convention));
        Sums { rows: 1, width, weight }
    }
}

pub fn note_on_lookalikes(rows: &[Row], layout: &Layout) -> Option<String> {
    let is_labelled = |row: &Row| match layout.source("id") {
        Some(id) => is_label(id.cell(*row).text()),
        None => row.cells().any(|(_, cell)| is_label(cell.text())),
    };
    let lookalikes = rows.iter().copied().filter(is_labelled).collect_vec();
    (!lookalikes.is_empty()).then(|| {
        format!(
            "row {} is named like a total but is not the sum of the rows above it, so it is \
             planned; if it is a total, remove it or skip it in a --mapping",
            super::numbers(&lookalikes)
        )
    })
}

fn cell<'a>(source: Option<&Source>, row: Row<'a>) -> Cell<'a> {
    source.map_or(Cell::Blank, |source| source.cell(row))
}

/// SAP's lists mark their totals so.
fn is_starred(row: Row) -> bool {
    row.cells().next().is_some_and(|(_, cell)| matches!(cell.text(), "*" | "**" | "***"))
}

fn has_digit(cell: Cell) -> bool {
    matches!(cell, Cell::Number(_)) || cell.text().contains(|c: char| c.is_ascii_digit())
}

/// Such as `Total`, `DC01 Total` or `Sum of DC01`.
fn is_label(text: &str) -> bool {
    let words = if text.len() > MAX_LABEL_BYTES { Vec::new() } else { words(text) };
    let ends = [words.first(), words.last()];
    ends.into_iter().flatten().any(|word| is_among(word, LABELS))
        || is_among(&words.concat(), LABELS)
}

/// The number in a cell whatever its unit, or 0.
fn figure(cell: Cell, convention: Convention) -> f64 {
    let read = |convention| decimal(split_unit(cell.text()).0, convention).ok();
    match cell {
        Cell::Number(number) => number.value,
        _ => read(convention).and_then(|value| value.try_into().ok()).unwrap_or(0.0),
    }
}

fn is_near(figure: f64, sum: f64) -> bool {
    figure != 0.0 && (figure - sum).abs() <= ROUNDING * sum.abs()
}

impl Sums {
    fn add(&mut self, other: &Self) {
        self.rows += other.rows;
        self.width += other.width;
        self.weight += other.weight;
    }

    fn since(&self, start: &Self) -> Self {
        Self {
            rows: self.rows - start.rows,
            width: self.width - start.width,
            weight: self.weight - start.weight,
        }
    }

    /// One row that repeats another's weight is no sum of it, unless it has its width or none.
    fn sums_up(&self, group: &Self) -> bool {
        is_near(self.weight, group.weight)
            && (group.rows > 1 || self.width == 0.0 || is_near(self.width, group.width))
    }
}
