//! Reads Excel's binary workbooks. Records have their names from MS-XLSB.

use std::io::BufRead;

use itertools::Itertools;

use super::binary::{self, Fields, utf16_units};
use super::builder::{Builder, Content, Place};
use super::package::Package;
use super::xlsx::{Index, Listed, linked};
use super::{Depth, SheetError, Wanted};

const ROW_HDR: u32 = 0;
const CELL_BLANK: u32 = 1;
const CELL_RK: u32 = 2;
const CELL_ERROR: u32 = 3;
const CELL_BOOL: u32 = 4;
const CELL_REAL: u32 = 5;
const CELL_ST: u32 = 6;
const CELL_ISST: u32 = 7;
const FMLA_STRING: u32 = 8;
const FMLA_NUM: u32 = 9;
const FMLA_BOOL: u32 = 10;
const FMLA_ERROR: u32 = 11;
/// From here to `SHORT_ISST` come the first seven kinds of cell again, without their column.
const SHORT_BLANK: u32 = 12;
const SHORT_ISST: u32 = 18;
const SST_ITEM: u32 = 19;
const FONT: u32 = 43;
const FMT: u32 = 44;
const XF: u32 = 47;
const CELL_RSTRING: u32 = 62;
const END_SHEET: u32 = 130;
const WB_PROP: u32 = 153;
const BUNDLE_SH: u32 = 156;
const CALC_PROP: u32 = 157;
const MERGE_CELL: u32 = 176;
const BEGIN_CELL_XFS: u32 = 617;
const END_CELL_XFS: u32 = 618;
const MAX_RECORD_BYTES: u32 = 1 << 24;

struct Records<R> {
    reader: R,
    body: Vec<u8>,
}

pub fn read(
    package: &mut Package,
    workbook: &str,
    wanted: Wanted,
    builder: &mut Builder,
) -> Result<(), SheetError> {
    let links = package.relations(workbook)?;
    let index = read_index(Records::of(package.part(workbook, Depth::All)?), builder)?;
    if let Some(path) = linked(&links, "styles") {
        read_styles(Records::of(package.part(path, Depth::All)?), builder)?;
    }
    if let Some(path) = linked(&links, "sharedStrings") {
        let mut records = Records::of(package.part(path, Depth::All)?);
        while let Some((kind, mut fields)) = records.next()? {
            if kind == SST_ITEM {
                builder.share_string(&text(fields.skip(1)?)?)?;
            }
        }
    }
    index.read_sheets(&links, wanted, builder, |path, depth, builder| {
        read_sheet(Records::of(package.part(path, depth)?), depth, index.wants_calculation, builder)
    })
}

fn read_index(
    mut records: Records<impl BufRead>,
    builder: &mut Builder,
) -> Result<Index, SheetError> {
    let mut index = Index::default();
    while let Some((kind, mut fields)) = records.next()? {
        match kind {
            WB_PROP => builder.counts_from_1904 = fields.u8()? & 1 != 0,
            CALC_PROP => {
                index.wants_calculation = fields.0.get(24).is_some_and(|flags| flags & 1 != 0)
            }
            BUNDLE_SH => {
                let is_visible = fields.u32()? == 0;
                let relation = text(fields.skip(4)?)?;
                index.list(Listed { is_visible, relation, name: text(&mut fields)? })?;
            }
            _ => {}
        }
    }
    Ok(index)
}

fn read_styles(
    mut records: Records<impl BufRead>,
    builder: &mut Builder,
) -> Result<(), SheetError> {
    let mut in_cell_styles = false;
    while let Some((kind, mut fields)) = records.next()? {
        match kind {
            FMT => builder.define_format(fields.u16()?.into(), &text(&mut fields)?)?,
            BEGIN_CELL_XFS => in_cell_styles = true,
            XF if in_cell_styles => {
                builder.add_style(fields.skip(2)?.u16()?.into(), fields.u16()?.into())?
            }
            FONT => builder.add_font(fields.is_struck_font()?)?,
            END_CELL_XFS => break,
            _ => {}
        }
    }
    Ok(())
}

fn read_sheet(
    mut records: Records<impl BufRead>,
    depth: Depth,
    wants_calculation: bool,
    builder: &mut Builder,
) -> Result<(), SheetError> {
    let mut next: Place = (0, 0);
    while !builder.has_reached(depth) {
        let (kind, mut fields) = records.next()?.ok_or(SheetError::Damaged)?;
        match kind {
            ROW_HDR => {
                next = (fields.u32()?, 0);
                if fields.skip(7)?.u8()? & 0x10 != 0 {
                    builder.hide(next.0..=next.0)?;
                }
            }
            CELL_BLANK..=SHORT_ISST | CELL_RSTRING => {
                let kind = match kind {
                    SHORT_BLANK..=SHORT_ISST => kind - SHORT_BLANK + CELL_BLANK,
                    _ => fields.u32().map(|column| next.1 = column).map(|()| kind)?,
                };
                read_cell(kind, fields, next, wants_calculation, builder)?;
                next.1 = next.1.saturating_add(1);
            }
            MERGE_CELL => {
                let (top, bottom) = (fields.u32()?, fields.u32()?);
                builder.merge((top, fields.u32()?), (bottom, fields.u32()?))?;
            }
            END_SHEET => break,
            _ => {}
        }
    }
    Ok(())
}

fn read_cell(
    kind: u32,
    mut fields: Fields,
    place: Place,
    wants_calculation: bool,
    builder: &mut Builder,
) -> Result<(), SheetError> {
    let style = (fields.u32()? & 0xff_ffff) as usize;
    let content = match kind {
        CELL_RK => Content::Number(fields.packed_number()?),
        CELL_ERROR | FMLA_ERROR => binary::error(fields.u8()?),
        CELL_BOOL | FMLA_BOOL => Content::Flag(fields.u8()? != 0),
        CELL_REAL => Content::Number(fields.f64()?),
        CELL_ST | FMLA_STRING => Content::Text(&text(&mut fields)?),
        CELL_RSTRING => Content::Text(&text(fields.skip(1)?)?),
        CELL_ISST => Content::Shared(fields.u32()? as usize),
        FMLA_NUM => match fields.f64()? {
            0.0 if wants_calculation => Content::Doubtful { formula: "", is_zero: true },
            value => {
                builder.vouch_for(place.1);
                Content::Number(value)
            }
        },
        _ => return Ok(()),
    };
    builder.put(place, style, content)
}

fn text(fields: &mut Fields) -> Result<String, SheetError> {
    let bytes = match fields.u32()? {
        u32::MAX => &[],
        length => fields.bytes(2 * length as usize)?,
    };
    Ok(String::from_utf16_lossy(&utf16_units(bytes).collect_vec()))
}

impl<R: BufRead> Records<R> {
    fn of(reader: R) -> Self {
        Self { reader, body: Vec::new() }
    }

    fn next(&mut self) -> Result<Option<(u32, Fields<'_>)>, SheetError> {
        if self.reader.fill_buf()?.is_empty() {
            return Ok(None);
        }
        let (kind, length) = (self.seven_bit_number(2)?, self.seven_bit_number(4)?);
        if length > MAX_RECORD_BYTES {
            return Err(SheetError::Damaged);
        }
        self.body.resize(length as usize, 0);
        self.reader.read_exact(&mut self.body)?;
        Ok(Some((kind, Fields(&self.body))))
    }

    /// The top bit of each byte says whether another follows.
    fn seven_bit_number(&mut self, most_bytes: u32) -> Result<u32, SheetError> {
        let (mut number, mut byte) = (0, [0]);
        for place in 0..most_bytes {
            self.reader.read_exact(&mut byte)?;
            number |= u32::from(byte[0] & 0x7f) << (7 * place);
            if byte[0] & 0x80 == 0 {
                break;
            }
        }
        Ok(number)
    }
}
