//! `coilplan mapping`: drafts a mapping from an export.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use encoding_rs::Encoding;

use super::files::{as_warnings, read_table, tell_notes};
use crate::cli::output::print;
use crate::tables::{self, Mapping, encoding_named};

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("tables").args(["orders", "coils"]).required(true).multiple(true))]
pub struct DraftArgs {
    /// The order book, as CSV, xlsx, xlsb, xls or ods
    #[arg(long, value_name = "FILE")]
    orders: Option<PathBuf>,
    /// The stock, as CSV, xlsx, xlsb, xls or ods
    #[arg(long, value_name = "FILE")]
    coils: Option<PathBuf>,
    /// The sheet with the orders [default: the one that fits best]
    #[arg(long, value_name = "NAME", requires = "orders")]
    orders_sheet: Option<String>,
    /// The sheet with the coils [default: the one that fits best]
    #[arg(long, value_name = "NAME", requires = "coils")]
    coils_sheet: Option<String>,
    /// The encoding of a CSV file that is not Unicode, such as windows-1251 [default: windows-1252]
    #[arg(long, value_name = "NAME", value_parser = encoding_named)]
    encoding: Option<&'static Encoding>,
}

pub fn run(args: &DraftArgs) -> Result<ExitCode> {
    let orders = args.orders.as_deref().map(read_table).transpose()?;
    let coils = args.coils.as_deref().map(read_table).transpose()?;
    let mut mapping = Mapping::default();
    mapping.orders.sheet.clone_from(&args.orders_sheet);
    mapping.coils.sheet.clone_from(&args.coils_sheet);
    (mapping.orders.encoding, mapping.coils.encoding) = (args.encoding, args.encoding);
    let mut notes = Vec::new();
    let draft = tables::draft_mapping(orders.as_ref(), coils.as_ref(), &mapping, &mut notes);
    print(&tell_notes((draft, as_warnings(notes)))?)?;
    Ok(ExitCode::SUCCESS)
}
