//! Reads CSV, with whichever separator makes the best table of its first rows.

use std::borrow::Cow;

use super::builder::{Builder, Content, Depth};
use super::{Row, Sheet, SheetError, with_plain_line_ends};

const SEPARATORS: [char; 4] = [',', ';', '\t', '|'];
/// Enough for the rows in which a header is looked for.
const TOP_BYTES: usize = 1 << 18;
/// Far more than a spreadsheet shows, and few enough for the CSV reader's index of a row.
const MAX_SEPARATORS: usize = 1_000_000;

/// `fit` rates the first rows as each separator parts them.
pub fn read_delimited(text: Cow<str>, fit: impl Fn(&Sheet) -> usize) -> Result<Sheet, SheetError> {
    if is_markup(&text) {
        return Err(SheetError::Markup);
    }
    let top = text.trim_start_matches(['\r', '\n']);
    let top = &top[..top.floor_char_boundary(TOP_BYTES)];
    let rate = |separator: &char| {
        let sheet = parse(&tighten_quotes(top, *separator).ok()?.0, *separator, Depth::Top).ok()?;
        Some((fit(&sheet), sheet.rows().filter_map(Row::separated_cells).max()))
    };
    let separator = SEPARATORS.into_iter().rev().max_by_key(rate).unwrap_or(',');
    let (tight, open_quote) = tighten_quotes(&text, separator)?;
    drop(text);
    open_quote.map_or_else(
        || parse(&tight, separator, Depth::All),
        |line| Err(SheetError::OpenQuote(line)),
    )
}

/// Many systems export HTML, MHTML or XML under the name of a workbook.
fn is_markup(text: &str) -> bool {
    let text = text.trim_start();
    let start = text[..text.floor_char_boundary(16)].to_ascii_lowercase();
    let openings = [
        "<html",
        "<!doctype",
        "<?xml",
        "<table",
        "<head",
        "<meta",
        "<style",
        "<body",
        "<div",
        "<!--",
        "<workbook",
        "mime-version:",
    ];
    openings.iter().any(|opening| start.starts_with(opening))
}

fn parse(text: &str, separator: char, depth: Depth) -> Result<Sheet, SheetError> {
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(separator as u8)
        .from_reader(text.as_bytes());
    let (mut builder, mut record) = (Builder::default(), csv::StringRecord::new());
    while !builder.has_reached(depth)
        && reader.read_record(&mut record).expect("a flexible reader takes any UTF-8")
    {
        // A record's position is that of the blank lines before it.
        let (line, byte) = record.position().map_or((1, 0), |at| (at.line(), at.byte() as usize));
        let blank_lines = text.as_bytes()[byte..].iter().take_while(|&&byte| byte == b'\n').count();
        let row = line as u32 - 1 + blank_lines as u32;
        for (text, column) in record.iter().zip(0..).filter(|(text, _)| !text.is_empty()) {
            // Exports write `="00123"` to keep Excel from dropping the zeros.
            let guarded = text.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"'));
            builder.put((row, column), 0, Content::Text(guarded.unwrap_or(text)))?;
        }
        builder.count_separated(row, record.len());
    }
    builder.close_sheet("", true)?;
    Ok(builder.finish().remove(0))
}

/// Drops the spaces before an opening quote, which would make it part of the cell. Also gives the
/// line of a quote that is never closed, which would swallow every row after it.
fn tighten_quotes(text: &str, separator: char) -> Result<(String, Option<usize>), SheetError> {
    let mut tight = String::with_capacity(text.len());
    let (mut line, mut opened_in, mut separators) = (1, None, 0);
    let (mut at_cell_start, mut just_closed) = (true, false);
    for c in with_plain_line_ends(text) {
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
        if at_cell_start {
            separators = if c == '\n' { 0 } else { separators + 1 };
        }
        if separators > MAX_SEPARATORS {
            return Err(SheetError::TooLarge { most: MAX_SEPARATORS, of: "separators in one row" });
        }
    }
    Ok((tight, opened_in))
}
