//! Reads the workbooks of Excel 5 to 2003. Records have their names from MS-XLS.

use std::io::{Cursor, Read};

use encoding_rs::{Encoding, WINDOWS_1252};

use super::binary::{self, Fields, utf16_units};
use super::builder::{Builder, Content, Place};
use super::{Depth, SheetError, Wanted};

pub const MAGIC: &[u8] = b"\xd0\xcf\x11\xe0";

const FORMULA: u16 = 0x06;
const EOF: u16 = 0x0a;
const DATE_1904: u16 = 0x22;
const FILE_PASS: u16 = 0x2f;
const FONT: u16 = 0x31;
const CONTINUE: u16 = 0x3c;
const CODE_PAGE: u16 = 0x42;
const BOUND_SHEET: u16 = 0x85;
const MUL_RK: u16 = 0xbd;
const RSTRING: u16 = 0xd6;
const XF: u16 = 0xe0;
const MERGE_CELLS: u16 = 0xe5;
const SST: u16 = 0xfc;
const LABEL_SST: u16 = 0xfd;
const NUMBER: u16 = 0x203;
const LABEL: u16 = 0x204;
const BOOL_ERR: u16 = 0x205;
const STRING: u16 = 0x207;
const ROW: u16 = 0x208;
const RK: u16 = 0x27e;
const FORMAT: u16 = 0x41e;
const BOF: u16 = 0x809;
const EXCEL_97: u16 = 0x600;

/// A record, from whose end the reading of a text runs on into the `Continue` records after it.
struct Record<'a> {
    kind: u16,
    fields: Fields<'a>,
    after: Fields<'a>,
}

/// How a file stores text: as Unicode since Excel 97, and in a code page before.
#[derive(Clone, Copy)]
enum Script {
    Unicode,
    CodePage(&'static Encoding),
}

struct Listed {
    start: usize,
    name: String,
    is_visible: bool,
}

pub fn read(bytes: &[u8], wanted: Wanted, builder: &mut Builder) -> Result<(), SheetError> {
    let mut file = cfb::CompoundFile::open(Cursor::new(bytes))?;
    let mut stream = Vec::new();
    let source = file.open_stream("Workbook").or_else(|_| file.open_stream("Book"))?;
    source.take(bytes.len() as u64).read_to_end(&mut stream)?;
    let (sheets, script) = read_globals(Fields(&stream), builder)?;
    for sheet in &sheets {
        // Ending at the next sheet keeps a damaged file from having one sheet read many times.
        let later = sheets.iter().map(|other| other.start).filter(|start| *start > sheet.start);
        let records = stream.get(sheet.start..later.min().unwrap_or(stream.len()));
        let depth = wanted(&sheet.name, sheet.is_visible);
        read_sheet(Fields(records.ok_or(SheetError::Damaged)?), script, depth, builder)?;
        builder.close_sheet(&sheet.name, sheet.is_visible)?;
    }
    Ok(())
}

fn read_globals(
    mut stream: Fields,
    builder: &mut Builder,
) -> Result<(Vec<Listed>, Script), SheetError> {
    let (mut sheets, mut styles, mut script) = (Vec::<Listed>::new(), Vec::new(), Script::Unicode);
    loop {
        let mut record = Record::next(&mut stream)?;
        match record.kind {
            BOF if record.fields.u16()? < EXCEL_97 => script = Script::CodePage(WINDOWS_1252),
            CODE_PAGE if matches!(script, Script::CodePage(_)) => {
                let named = codepage::to_encoding(record.fields.u16()?);
                script = named
                    .filter(|page| page.is_ascii_compatible())
                    .map_or(script, Script::CodePage);
            }
            FILE_PASS => return Err(SheetError::Damaged),
            DATE_1904 => builder.counts_from_1904 = record.fields.u16()? == 1,
            FORMAT => {
                let id = record.fields.u16()?;
                let length = match script {
                    Script::Unicode => record.fields.u16()?,
                    Script::CodePage(_) => record.fields.u8()?.into(),
                };
                builder.define_format(id.into(), &record.text(length, script)?)?;
            }
            FONT => builder.add_font(record.fields.is_struck_font()?)?,
            XF => styles.push((record.fields.u16()?, record.fields.u16()?)),
            BOUND_SHEET => {
                let start = record.fields.u32()? as usize;
                let [state, kind, length] = record.fields.array()?;
                let name = record.text(length.into(), script)?;
                if sheets.len() > 10_000 || sheets.iter().any(|sheet| sheet.start == start) {
                    return Err(SheetError::Damaged);
                }
                sheets.extend((kind == 0).then_some(Listed {
                    start,
                    name,
                    is_visible: state & 3 == 0,
                }));
            }
            SST => {
                record.fields.skip(8)?;
                while record.has_more() {
                    let length = record.fields.u16()?;
                    builder.share_string(&record.text(length, script)?)?;
                }
            }
            EOF => break,
            _ => {}
        }
    }
    for (font, format) in styles {
        // The fonts' numbers leave out 4.
        builder.add_style(format.into(), if font > 4 { font - 1 } else { font }.into())?;
    }
    Ok((sheets, script))
}

fn read_sheet(
    mut stream: Fields,
    script: Script,
    depth: Depth,
    builder: &mut Builder,
) -> Result<(), SheetError> {
    // A chart in the sheet has a beginning, an end and numbers of its own.
    let mut nesting = 0;
    let mut awaiting_text = None;
    while !builder.has_reached(depth) {
        let mut record = Record::next(&mut stream)?;
        let fields = &mut record.fields;
        match record.kind {
            BOF => nesting += 1,
            EOF if nesting <= 1 => break,
            EOF => nesting -= 1,
            _ if nesting > 1 => {}
            ROW => {
                let row = fields.u16()?.into();
                if fields.skip(10)?.u8()? & 0x20 != 0 {
                    builder.hide(row..=row)?;
                }
            }
            MERGE_CELLS => {
                for _ in 0..fields.u16()? {
                    let (top, bottom) = (fields.u16()?.into(), fields.u16()?.into());
                    builder.merge((top, fields.u16()?.into()), (bottom, fields.u16()?.into()))?;
                }
            }
            MUL_RK => {
                let (row, first) = place(fields)?;
                for column in (first..).take(fields.0.len() / 6) {
                    let style = fields.u16()?.into();
                    builder.put((row, column), style, Content::Number(fields.packed_number()?))?;
                }
            }
            FORMULA => {
                let (place, style) = (place(fields)?, fields.u16()?.into());
                match formula_result(fields)? {
                    Some(content @ Content::Doubtful { .. }) => {
                        builder.put(place, style, content)?
                    }
                    result => {
                        builder.vouch_for(place.1);
                        awaiting_text = result.is_none().then_some((place, style));
                        result.map_or(Ok(()), |content| builder.put(place, style, content))?;
                    }
                }
            }
            STRING => {
                let length = fields.u16()?;
                if let Some((place, style)) = awaiting_text.take() {
                    builder.put(place, style, Content::Text(&record.text(length, script)?))?;
                }
            }
            NUMBER | RK | BOOL_ERR | LABEL_SST | LABEL | RSTRING => {
                read_cell(record, script, builder)?
            }
            _ => {}
        }
    }
    Ok(())
}

fn read_cell(mut record: Record, script: Script, builder: &mut Builder) -> Result<(), SheetError> {
    let fields = &mut record.fields;
    let (place, style) = (place(fields)?, fields.u16()?.into());
    let content = match record.kind {
        NUMBER => Content::Number(fields.f64()?),
        RK => Content::Number(fields.packed_number()?),
        LABEL_SST => Content::Shared(fields.u32()? as usize),
        BOOL_ERR => match fields.array()? {
            [flag, 0] => Content::Flag(flag != 0),
            [code, _] => binary::error(code),
        },
        _ => {
            let length = fields.u16()?;
            Content::Text(&record.text(length, script)?)
        }
    };
    builder.put(place, style, content)
}

/// `None` if the result is the text in the next record.
fn formula_result(fields: &mut Fields) -> Result<Option<Content<'static>>, SheetError> {
    const EMPTY_TEXT_TOKEN: [u8; 2] = [0x17, 0];
    let result = fields.array::<8>()?;
    let wants_calculation = fields.u16()? & 2 != 0;
    let can_be_empty = fields.0.windows(2).any(|token| token == EMPTY_TEXT_TOKEN);
    Ok(Some(match result {
        [0, .., 0xff, 0xff] => return Ok(None),
        [1, _, flag, .., 0xff, 0xff] => Content::Flag(flag != 0),
        [2, _, code, .., 0xff, 0xff] => binary::error(code),
        [.., 0xff, 0xff] if can_be_empty => Content::Text(""),
        [.., 0xff, 0xff] => Content::Doubtful { formula: "", is_zero: false },
        [0, 0, 0, 0, 0, 0, 0, 0] if wants_calculation => {
            Content::Doubtful { formula: "", is_zero: true }
        }
        _ => Content::Number(f64::from_le_bytes(result)),
    }))
}

fn place(fields: &mut Fields) -> Result<Place, SheetError> {
    Ok((fields.u16()?.into(), fields.u16()?.into()))
}

impl<'a> Record<'a> {
    fn next(stream: &mut Fields<'a>) -> Result<Self, SheetError> {
        let (kind, length) = (stream.u16()?, stream.u16()?);
        Ok(Self { kind, fields: Fields(stream.bytes(length.into())?), after: *stream })
    }

    /// Whether anything is left to read, here or in a continuation, to which it then moves.
    fn has_more(&mut self) -> bool {
        while self.fields.0.is_empty() {
            match Self::next(&mut self.after.clone()) {
                Ok(next) if next.kind == CONTINUE => *self = Self { kind: self.kind, ..next },
                _ => return false,
            }
        }
        true
    }

    fn require_more(&mut self) -> Result<(), SheetError> {
        if self.has_more() { Ok(()) } else { Err(SheetError::Damaged) }
    }

    fn text(&mut self, length: u16, script: Script) -> Result<String, SheetError> {
        let length = usize::from(length);
        match script {
            Script::CodePage(page) => {
                Ok(page.decode_without_bom_handling(self.fields.bytes(length)?).0.into_owned())
            }
            Script::Unicode if length == 0 && self.fields.0.is_empty() => Ok(String::new()),
            Script::Unicode => self.unicode_text(length),
        }
    }

    fn unicode_text(&mut self, length: usize) -> Result<String, SheetError> {
        const IS_WIDE: u8 = 1;
        const HAS_GUIDE: u8 = 4;
        const HAS_FONTS: u8 = 8;
        let mut flags = self.fields.u8()?;
        let fonts = if flags & HAS_FONTS != 0 { self.fields.u16()? } else { 0 };
        let guide = if flags & HAS_GUIDE != 0 { self.fields.u32()? } else { 0 };
        let mut units = Vec::with_capacity(length);
        loop {
            let size = 1 + usize::from(flags & IS_WIDE);
            let bytes =
                self.fields.bytes(size * (length - units.len()).min(self.fields.0.len() / size))?;
            match size {
                1 => units.extend(bytes.iter().map(|&byte| u16::from(byte))),
                _ => units.extend(utf16_units(bytes)),
            }
            if units.len() == length {
                break;
            }
            // Each continuation says anew how wide its characters are.
            self.require_more()?;
            flags = self.fields.u8()?;
        }
        let mut unwanted = 4 * usize::from(fonts) + guide as usize;
        while unwanted > 0 {
            self.require_more()?;
            unwanted -= self.fields.bytes(unwanted.min(self.fields.0.len()))?.len();
        }
        Ok(String::from_utf16_lossy(&units))
    }
}
