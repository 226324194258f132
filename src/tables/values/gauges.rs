//! The American sheet gauges, whose numbers mean another thickness for each metal.

use rust_decimal::Decimal;

#[derive(Debug, PartialEq, Eq)]
pub struct Gauges {
    pub metals: &'static [&'static str],
    first_number: usize,
    /// In ten-thousandths of an inch.
    thicknesses: &'static [i64],
}

pub static TABLES: [Gauges; 3] = [
    // The Manufacturers' Standard Gauge.
    Gauges {
        metals: &["steel"],
        first_number: 3,
        thicknesses: &[
            2391, 2242, 2092, 1943, 1793, 1644, 1495, 1345, 1196, 1046, 897, 747, 673, 598, 538,
            478, 418, 359, 329, 299, 269, 239, 209, 179, 164, 149, 135, 120,
        ],
    },
    Gauges {
        metals: &["galvanized", "galvanised"],
        first_number: 8,
        thicknesses: &[
            1681, 1532, 1382, 1233, 1084, 934, 785, 710, 635, 575, 516, 456, 396, 366, 336, 306,
            276, 247, 217, 202, 187, 172, 157,
        ],
    },
    // The United States Standard Gauge.
    Gauges {
        metals: &["stainless"],
        first_number: 7,
        thicknesses: &[
            1875, 1719, 1563, 1406, 1250, 1094, 938, 781, 703, 625, 563, 500, 438, 375, 344, 313,
            281, 250, 219, 188, 172, 156, 141, 125,
        ],
    },
];

impl Gauges {
    pub fn mm(&self, number: Decimal) -> Option<Decimal> {
        let number = usize::try_from(number).ok().filter(|_| number.is_integer())?;
        let thickness = self.thicknesses.get(number.checked_sub(self.first_number)?)?;
        Some(Decimal::new(thickness * 254, 5))
    }
}
