//! Reads CSV, with whichever separator makes a header of one of its rows.

use super::fields::Schema;
use super::grid::{Cell, Grid, Row};
use super::{Spreadsheet, encoding, header};

const SEPARATORS: [char; 4] = [',', ';', '\t', '|'];

pub fn read(
    source: &Spreadsheet,
    schema: &'static Schema,
    notes: &mut Vec<String>,
) -> Result<Grid, String> {
    let text = encoding::decode(source, notes)?;
    let top: String = text
        .split_inclusive('\n')
        .filter(|line| line != &"\n")
        .take(header::SEARCHED_ROWS)
        .collect();
    let fit = |separator: &char| {
        let rows = parse(&tighten_quotes(&top, *separator).0, *separator);
        let widest = rows.iter().map(|row| row.cells.len()).max();
        (header::search(&rows, schema, source.mappings).map(|(_, named)| named), widest)
    };
    let separator = SEPARATORS.into_iter().rev().max_by_key(fit).unwrap_or(',');
    match tighten_quotes(&text, separator) {
        (_, Some(line)) => {
            Err(format!("the quotation mark that opens a cell in row {line} is never closed"))
        }
        (text, None) => Ok(Grid {
            name: source.file.name.clone(),
            rows: parse(&text, separator),
            is_delimited: true,
        }),
    }
}

fn parse(text: &str, separator: char) -> Vec<Row> {
    let mut builder = csv::ReaderBuilder::new();
    let reader = builder.has_headers(false).flexible(true).delimiter(separator as u8);
    let to_row = |record: csv::StringRecord| {
        // A record's position is that of the blank lines before it.
        let (line, byte) =
            record.position().map_or((0, 0), |at| (at.line() as usize, at.byte() as usize));
        let blank_lines = text.as_bytes()[byte..].iter().take_while(|&&byte| byte == b'\n').count();
        Row { number: line + blank_lines, cells: record.iter().map(cell).collect() }
    };
    let records = reader.from_reader(text.as_bytes()).into_records();
    let records = records.map(|record| record.expect("a flexible reader takes any UTF-8"));
    records.map(to_row).filter(|row| !row.is_blank()).collect()
}

/// Exports write `="00123"` to keep Excel from dropping the zeros.
fn cell(text: &str) -> Cell {
    Cell::from_text(
        text.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"')).unwrap_or(text),
    )
}

/// Drops the spaces before an opening quote, which would make it part of the cell. Also gives the
/// line of a quote that is never closed, which would swallow every row after it.
fn tighten_quotes(text: &str, separator: char) -> (String, Option<usize>) {
    let mut tight = String::with_capacity(text.len());
    let (mut line, mut opened_in) = (1, None);
    let (mut at_cell_start, mut just_closed) = (true, false);
    for c in text.chars() {
        let closes = c == '"' && opened_in.is_some();
        if closes {
            opened_in = None;
        } else if c == '"' && (at_cell_start || just_closed) {
            opened_in = Some(line);
        } else if c == ' ' && at_cell_start {
            continue;
        }
        tight.push(c);
        line += usize::from(c == '\n');
        at_cell_start = opened_in.is_none() && (c == separator || c == '\n');
        just_closed = closes;
    }
    (tight, opened_in)
}
