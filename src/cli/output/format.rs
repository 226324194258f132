//! The formats of a result, and the endings of file names that choose them.

use std::path::Path;

use anyhow::{Result, bail};

/// Files that no program opens if they hold text.
const BINARY_ENDINGS: &[&str] = &[
    "pdf", "docx", "odt", "xlsm", "xlsb", "ods", "numbers", "pages", "pptx", "odp", "png", "jpg",
    "jpeg", "gif", "tif", "tiff", "bmp", "webp", "dwg", "zip", "gz", "xz", "zst", "7z", "tar",
    "parquet", "sqlite", "db", "pb", "binpb",
];
/// Other formats, whose programs may take one of ours if it is asked for by name.
const TEXT_ENDINGS: &[&str] =
    &["xls", "doc", "rtf", "xml", "yaml", "yml", "toml", "tsv", "jsonl", "svg", "dxf", "ps"];

pub const NEEDS_A_FILE: &str = "a workbook needs a file, as in -o plan.xlsx";

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Format {
    /// Tables to read in a terminal
    Table,
    /// The SolveResult as protobuf JSON
    Json,
    /// One self-contained page that draws each cut
    Html,
    /// The cut list for the shop floor
    Csv,
    /// A workbook, whose cuts can be edited and read back
    Xlsx,
}

impl Format {
    /// The format that is asked for, or else the one that the file's name calls for.
    pub fn choose(asked: Option<Self>, file: Option<&Path>) -> Result<Self> {
        let ending = file.and_then(Path::extension).unwrap_or_default();
        let ending = ending.to_string_lossy().to_lowercase();
        let is_among = |endings: &[&str]| endings.contains(&ending.as_str());
        if is_among(BINARY_ENDINGS) || asked.is_none() && is_among(TEXT_ENDINGS) {
            bail!(
                "coilplan does not write .{ending} files; end --output in .html for a page to \
                 print, .xlsx for a workbook, .csv for the cut list, .json for the result or \
                 .txt for tables"
            );
        }
        if asked == Some(Self::Xlsx) && file.is_none() {
            bail!(NEEDS_A_FILE);
        }
        if ending == "xlsx" && asked.is_some_and(|asked| asked != Self::Xlsx) {
            bail!("no spreadsheet opens a .xlsx file in another format; leave out --format");
        }
        Ok(asked.unwrap_or(match ending.as_str() {
            "json" => Self::Json,
            "html" | "htm" => Self::Html,
            "csv" => Self::Csv,
            "xlsx" => Self::Xlsx,
            _ => Self::Table,
        }))
    }
}
