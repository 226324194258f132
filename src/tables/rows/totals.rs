//! Finds totals and subtotals, by their labels and by whether they add up.

use itertools::Itertools;

use crate::tables::columns::{Layout, Source};
use crate::tables::sheet::{Cell, Row};
use crate::tables::values::numbers::{Convention, DecimalMark, decimal, split_unit};
use crate::tables::values::units::{is_among, key, words};

const LABELS: &str = "total totals grandtotal subtotal subtotals sum summe gesamt gesamtsumme \
                      zwischensumme ergebnis gesamtergebnis totale totaal totales soma suma razem \
                      итого итог всего 合计 小计 合計 小計";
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

pub fn take_out<'a>(
    rows: &mut Vec<Row<'a>>,
    layout: &Layout,
    mark: Option<DecimalMark>,
) -> Vec<Row<'a>> {
    let [id, width] = ["id", "width_mm"].map(|field| layout.source(field));
    let weight =
        ["weight_kg", "length_m", "strip_coils"].into_iter().find_map(|field| layout.source(field));
    let cell =
        |source: Option<&Source>, row: Row<'a>| source.map_or(Cell::Blank, |it| it.cell(row));
    let texts = rows.iter().flat_map(|&row| [width, weight].map(|source| cell(source, row).text()));
    let convention = mark.map_or_else(|| Convention::observe(texts), Convention::Stated);
    let last = rows.last().filter(|_| rows.len() > 1).map(|row| row.number());

    let (mut so_far, mut starts) = (Sums::default(), vec![Sums::default()]);
    let is_total = |&mut row: &mut Row<'a>| {
        let own = Sums {
            rows: 1,
            width: figure(cell(width, row), convention),
            weight: figure(cell(weight, row), convention),
        };
        let mut groups = starts
            .iter()
            .rev()
            .take(MOST_GROUPS)
            .chain(&starts[..1])
            .map(|start| so_far.since(start));
        let is_last = last == Some(row.number());
        let labels = match cell(id, row) {
            Cell::Blank => {
                row.cells().map(|(_, cell)| cell.text()).filter(|text| is_label(text)).collect()
            }
            id => Vec::from_iter(Some(id.text()).filter(|text| is_label(text))),
        };
        let (lacks_id, lacks_width) =
            (id.is_some() && cell(id, row).is_blank(), cell(width, row).is_blank());
        let is_total = if !labels.is_empty() {
            let closes_the_list =
                is_last && labels.iter().any(|label| is_among(&key(label), LABELS));
            lacks_id || lacks_width || closes_the_list || groups.any(|group| own.sums_up(&group))
        } else if cell(id, row).is_blank() {
            // Where rows have no ids, a few could add up to the next by chance.
            let fewest_rows = if lacks_id || lacks_width {
                2
            } else if is_last {
                3
            } else {
                usize::MAX
            };
            let has_its_width = |group: &Sums| lacks_width || is_near(own.width, group.width);
            groups.any(|group| {
                group.rows >= fewest_rows && own.sums_up(&group) && has_its_width(&group)
            })
        } else {
            false
        };
        if is_total {
            starts.push(so_far);
        } else {
            so_far = Sums {
                rows: so_far.rows + 1,
                width: so_far.width + own.width,
                weight: so_far.weight + own.weight,
            };
        }
        is_total
    };
    rows.extract_if(.., is_total).collect()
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
             planned; if it is a total, remove it",
            super::numbers(&lookalikes)
        )
    })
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
