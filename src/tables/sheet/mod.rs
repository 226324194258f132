//! Reads any spreadsheet into cells, as a person who opens it sees them.
//!
//! Workbooks are streamed here and not read by a library, since the libraries keep a sheet as a
//! dense grid, which one far cell makes huge, and give number formats for xlsx alone.

mod binary;
mod builder;
mod delimited;
mod encoding;
mod format;
mod grid;
mod ods;
mod open_sheet;
mod package;
mod xls;
mod xlsb;
mod xlsx;

pub use builder::{Depth, trimmed};
pub use delimited::read_delimited;
pub use encoding::{decode, with_plain_line_ends};
pub use format::date_of_serial;
pub use grid::{Cell, Number, Row, Sheet, column_index, column_letters};

use builder::Builder;
use package::Package;

pub const MAX_FILE_BYTES: usize = 32 << 20;
/// How many rows [`Depth::Top`] reads, which is as far down as a header is looked for.
pub const TOP_ROWS: usize = 50;

#[derive(Debug, thiserror::Error)]
pub enum SheetError {
    #[error("cannot be opened as a workbook; it may be damaged or have a password")]
    Damaged,
    #[error("is a web page or XML, and no workbook; open it in a spreadsheet and save it as xlsx")]
    Markup,
    #[error("has more than {most} {of}; export only the rows and columns that are to be planned")]
    TooLarge { most: usize, of: &'static str },
    #[error("the quotation mark that opens a cell in row {0} is never closed")]
    OpenQuote(usize),
    #[error("{0}; save it as CSV UTF-8")]
    Text(#[from] crate::wire::text::TextError),
    #[error(
        "is not UTF-8, and line {0} does not look like Windows-1252; save it as CSV UTF-8, or name \
         its encoding, as in --encoding windows-1251"
    )]
    OtherEncoding(usize),
}

/// Says how much to read of a sheet, given its name and whether it is visible.
pub type Wanted<'a> = &'a dyn Fn(&str, bool) -> Depth;

/// Whether the file is a zip archive or a compound file, whatever it is called.
pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(package::MAGIC) || bytes.starts_with(xls::MAGIC)
}

/// Every worksheet of an xlsx, xlsb, xls or ods file. One that is skipped has no rows.
pub fn read_workbook(bytes: &[u8], wanted: Wanted) -> Result<Vec<Sheet>, SheetError> {
    require_size(bytes)?;
    let mut builder = Builder::default();
    if bytes.starts_with(xls::MAGIC) {
        xls::read(bytes, wanted, &mut builder)?;
        return Ok(builder.finish());
    }
    let mut package = Package::open(bytes)?;
    if package.has(ods::CONTENT) {
        ods::read(&mut package, wanted, &mut builder)?;
    } else {
        let workbook = package.workbook_path()?;
        let read = if workbook.ends_with(".bin") { xlsb::read } else { xlsx::read };
        read(&mut package, &workbook, wanted, &mut builder)?;
    }
    Ok(builder.finish())
}

fn require_size(bytes: &[u8]) -> Result<(), SheetError> {
    if bytes.len() > MAX_FILE_BYTES {
        return Err(SheetError::TooLarge { most: MAX_FILE_BYTES >> 20, of: "MiB" });
    }
    Ok(())
}
