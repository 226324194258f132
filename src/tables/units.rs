//! Units in headings and cells, and their exact conversion.

use rust_decimal::Decimal;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dimension {
    Length,
    Weight,
    PricePerWeight,
    Price,
    Count,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Unit {
    /// In mm or kg.
    size: Decimal,
    /// Whether a value is a price for each of this unit.
    per: bool,
}

/// Spellings, and a size as its digits and their decimal places.
type Definition = (&'static [&'static str], i64, u32);

const LENGTHS: &[Definition] = &[
    (&["mm", "millimetre", "millimeter"], 1, 0),
    (&["cm", "centimetre", "centimeter"], 10, 0),
    (&["m", "metre", "meter"], 1000, 0),
    (&["um", "micron"], 1, 3),
    (&["in", "inch", "inches"], 254, 1),
    (&["ft", "foot", "feet"], 3048, 1),
    (&["thou"], 254, 4),
];
/// A plain "ton" is missing because it is 907, 1,000 or 1,016 kg, depending on the country.
const WEIGHTS: &[Definition] = &[
    (&["kg", "kilo", "kilogram"], 1, 0),
    (&["t", "mt", "tonne", "metricton"], 1000, 0),
    (&["lb", "pound"], 45_359_237, 8),
    (&["shortton"], 90_718_474, 5),
    (&["longton"], 10_160_469_088, 7),
];
const COUNTS: &[Definition] = &[(&["pc", "piece", "coil", "ea"], 1, 0)];
const CURRENCIES: &[&str] =
    &["eur", "euro", "usd", "gbp", "chf", "brl", "cad", "cny", "inr", "jpy", "vnd"];

impl Dimension {
    /// The unit that `spelling` names. It is made of [`words`], joined.
    pub fn unit(self, spelling: &str) -> Option<Unit> {
        let (definitions, name) = match self {
            Self::Length => (LENGTHS, spelling),
            Self::Weight => (WEIGHTS, spelling),
            Self::PricePerWeight => (WEIGHTS, spelling.strip_prefix("per")?),
            Self::Count => (COUNTS, spelling),
            Self::Price => return None,
        };
        let names = [Some(name), name.strip_suffix('s'), name.strip_prefix("in")];
        let (_, digits, places) = definitions
            .iter()
            .find(|(spellings, ..)| names.iter().flatten().any(|name| spellings.contains(name)))?;
        Some(Unit { size: Decimal::new(*digits, *places), per: self == Self::PricePerWeight })
    }

    /// The contract's own unit, where a number needs one.
    pub fn base_unit(self) -> Option<&'static str> {
        match self {
            Self::Length => Some("mm"),
            Self::Weight => Some("kg"),
            Self::PricePerWeight => Some("per kg"),
            Self::Price | Self::Count => None,
        }
    }

    pub fn known_units(self) -> &'static str {
        match self {
            Self::Length => "mm, cm, m, µm, in, ft or thou",
            Self::Weight => "kg, t, lb, short tons or long tons",
            Self::PricePerWeight => "per kg, per t or per lb",
            Self::Price => "a currency",
            Self::Count => "pieces",
        }
    }
}

impl Unit {
    pub fn is_inch(self) -> bool {
        Some(self) == Dimension::Length.unit("in")
    }

    /// The value in the contract's unit, or `None` if it is absurdly large.
    pub fn convert(self, value: Decimal) -> Option<Decimal> {
        if self.per { value.checked_div(self.size) } else { value.checked_mul(self.size) }
    }
}

/// The words of a heading or a unit in lower case, with signs spelt out and currencies left out.
pub fn words(text: &str) -> Vec<String> {
    let mut spelt = String::new();
    for c in text.replace("''", "\"").chars().flat_map(char::to_lowercase) {
        match c {
            '"' | '″' | '”' => spelt += " in ",
            '/' => spelt += " per ",
            '#' => spelt += " no ",
            '%' => spelt += " percent ",
            '±' => spelt += " tolerance ",
            'µ' | 'μ' => spelt.push('u'),
            c => spelt.push(if c.is_alphanumeric() { c } else { ' ' }),
        }
    }
    spelt.split_whitespace().filter(|word| !CURRENCIES.contains(word)).map(str::to_owned).collect()
}

/// Text reduced to what tells one heading from another.
pub fn key(text: &str) -> String {
    words(text).concat()
}
