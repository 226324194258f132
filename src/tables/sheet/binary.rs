//! The fields that the records of Excel's two binary formats share.

use super::SheetError;
use super::builder::Content;

/// The unread rest of a record. Numbers are little-endian.
#[derive(Clone, Copy)]
pub struct Fields<'a>(pub &'a [u8]);

impl<'a> Fields<'a> {
    pub fn bytes(&mut self, count: usize) -> Result<&'a [u8], SheetError> {
        self.0.split_off(..count).ok_or(SheetError::Damaged)
    }

    pub fn skip(&mut self, count: usize) -> Result<&mut Self, SheetError> {
        self.bytes(count).map(|_| self)
    }

    pub fn u8(&mut self) -> Result<u8, SheetError> {
        self.array().map(u8::from_le_bytes)
    }

    pub fn u16(&mut self) -> Result<u16, SheetError> {
        self.array().map(u16::from_le_bytes)
    }

    pub fn u32(&mut self) -> Result<u32, SheetError> {
        self.array().map(u32::from_le_bytes)
    }

    pub fn f64(&mut self) -> Result<f64, SheetError> {
        self.array().map(f64::from_le_bytes)
    }

    /// An `RkNumber`: an integer or the top 30 bits of a double, perhaps in hundredths.
    pub fn packed_number(&mut self) -> Result<f64, SheetError> {
        let bits = self.u32()?;
        let (in_hundredths, is_integer) = (bits & 1 != 0, bits & 2 != 0);
        let value = match is_integer {
            true => f64::from(bits as i32 >> 2),
            false => f64::from_bits(u64::from(bits & !3) << 32),
        };
        Ok(if in_hundredths { value / 100.0 } else { value })
    }

    /// Whether the font that these fields begin is struck through.
    pub fn is_struck_font(&mut self) -> Result<bool, SheetError> {
        Ok(self.skip(2)?.u16()? & 8 != 0)
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N], SheetError> {
        Ok(self.bytes(N)?.try_into().expect("it has this length"))
    }
}

pub fn utf16_units(bytes: &[u8]) -> impl Iterator<Item = u16> {
    bytes.as_chunks().0.iter().map(|pair| u16::from_le_bytes(*pair))
}

pub fn error(code: u8) -> Content<'static> {
    Content::Error(match code {
        0x00 => "#NULL!",
        0x07 => "#DIV/0!",
        0x0f => "#VALUE!",
        0x17 => "#REF!",
        0x1d => "#NAME?",
        0x24 => "#NUM!",
        _ => "#N/A",
    })
}
