//! A message on a hidden sheet of its name: protobuf in Base64, which no spreadsheet program alters.

use base64::prelude::{BASE64_STANDARD, Engine};
use prost::Name;
use rust_xlsxwriter::{Worksheet, XlsxError};

use crate::tables::sheet::Sheet;

const NOTE: &str = "What coilplan wrote, for it to read back. Do not edit this sheet.";
/// Their Base64 stays within the 4,000 bytes that are read of a cell.
const BYTES_PER_CELL: usize = 2_400;

pub fn write<M: Name>(message: &M) -> Result<Worksheet, XlsxError> {
    let mut sheet = Worksheet::new();
    sheet.set_name(M::full_name())?.set_hidden(true).write_string(0, 0, NOTE)?;
    for (chunk, row) in message.encode_to_vec().chunks(BYTES_PER_CELL).zip(1..) {
        sheet.write_string(row, 0, BASE64_STANDARD.encode(chunk))?;
    }
    Ok(sheet)
}

/// `None` if the sheet is damaged.
pub fn read<M: Name + Default>(sheet: &Sheet) -> Option<M> {
    let mut bytes = Vec::new();
    for row in sheet.rows().skip(1) {
        BASE64_STANDARD.decode_vec(row.cell(0).text(), &mut bytes).ok()?;
    }
    M::decode(bytes.as_slice()).ok()
}
