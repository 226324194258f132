//! Units in headings and cells, and their exact conversion.

use rust_decimal::Decimal;

use super::gauges::{self, Gauges};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dimension {
    /// Across the strip, in mm.
    Length,
    /// Along the strip, in metres.
    Run,
    Weight,
    WeightPerWidth,
    Density,
    PricePerWeight,
    Price,
    Count,
    Share,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Unit {
    pub dimension: Dimension,
    scale: Scale,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Scale {
    /// Of the contract's unit. The two parts stay apart so that dividing rounds only once.
    Ratio(Decimal, Decimal),
    Gauge(&'static Gauges),
    /// 907, 1,000 or 1,016 kg, depending on the country.
    SomeTon,
    SomeGauge,
}

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum UnitError {
    #[error("does not say which ton it means: t (1,000 kg), short tons or long tons")]
    WhichTon,
    #[error("does not say which gauge it means: steel gauge, galvanized gauge or stainless gauge")]
    WhichGauge,
    #[error("is no number of that gauge table")]
    NoSuchGauge,
    #[error("is too large")]
    TooLarge,
}

/// Spellings between spaces, and a size as its digits and their decimal places.
type Definition = (&'static str, i64, u32);

const METRE: &str = "m metre meter metro metri mtr mét м 米";
const FOOT: &str = "ft foot feet lf lft";
const TONNE: &str = "t mt tonne metricton tonnen tonelada tonnellata tonnellate tấn т тн тонн \
                     тонна тонны 吨 噸 トン 톤";
const LENGTHS: &[Definition] = &[
    ("mm millimetre millimeter milímetro millimetri мм 毫米", 1, 0),
    ("cm centimetre centimeter zentimeter centímetro см 厘米", 10, 0),
    (METRE, 1000, 0),
    ("um micron", 1, 3),
    ("in inch inches zoll pouce pulgada polegada pollici дюйм 英寸", 254, 1),
    (FOOT, 3048, 1),
    ("thou", 254, 4),
];
const RUNS: &[Definition] =
    &[(METRE, 1, 0), ("km", 1000, 0), (FOOT, 3048, 4), ("yd yard", 9144, 4)];
const WEIGHTS: &[Definition] = &[
    ("kg kilo kilogram kilogramm kilogramme кг 公斤 千克", 1, 0),
    (TONNE, 1000, 0),
    ("lb pound libra 磅", 45_359_237, 8),
    ("cwt", 45_359_237, 6),
    ("shortton uston netton", 90_718_474, 5),
    ("longton", 10_160_469_088, 7),
];
const VOLUMES: &[Definition] =
    &[("m3", 1, 0), ("dm3", 1, 3), ("in3", 16_387_064, 12), ("ft3", 28_316_846_592, 12)];
const COUNTS: &[Definition] = &[("pc pce piece coil ea each roll reel stk stück", 1, 0)];
const SHARES: &[Definition] = &[("share", 1, 0), ("percent pct", 1, 2)];
const CURRENCIES: &[&str] =
    &["eur", "euro", "usd", "gbp", "chf", "brl", "cad", "cny", "inr", "jpy", "vnd"];

impl Dimension {
    pub const ALL: [Self; 8] = [
        Self::Length,
        Self::Run,
        Self::Weight,
        Self::WeightPerWidth,
        Self::Density,
        Self::PricePerWeight,
        Self::Count,
        Self::Share,
    ];

    /// The unit that `spelling` names. It is made of [`words`], joined.
    pub fn unit(self, spelling: &str) -> Option<Unit> {
        let whole = |definitions| Some(Scale::Ratio(size(definitions, spelling)?, Decimal::ONE));
        let weight_per = |spelling: &str, definitions| {
            let (weight, other) = spelling.split_once("per")?;
            Some(Scale::Ratio(size(WEIGHTS, weight)?, size(definitions, other)?))
        };
        let scale = match self {
            Self::Length => whole(LENGTHS).or_else(|| gauge(spelling)),
            Self::Run => whole(RUNS),
            Self::Weight => whole(WEIGHTS).or_else(|| some_ton(spelling)),
            Self::WeightPerWidth if spelling == "piw" => weight_per("lbperin", LENGTHS),
            Self::WeightPerWidth => weight_per(spelling, LENGTHS),
            Self::Density => weight_per(spelling, VOLUMES),
            Self::PricePerWeight => {
                let weight = spelling.strip_prefix("per")?;
                let ratio = size(WEIGHTS, weight).map(|kg| Scale::Ratio(Decimal::ONE, kg));
                ratio.or_else(|| some_ton(weight))
            }
            Self::Price => None,
            Self::Count => whole(COUNTS),
            Self::Share => whole(SHARES),
        };
        Some(Unit { dimension: self, scale: scale? })
    }

    /// The contract's own unit.
    pub fn base(self) -> Unit {
        Unit { dimension: self, scale: Scale::Ratio(Decimal::ONE, Decimal::ONE) }
    }

    /// The name of the contract's unit, where a number needs one.
    pub fn base_name(self) -> Option<&'static str> {
        match self {
            Self::Length => Some("mm"),
            Self::Run => Some("m"),
            Self::Weight => Some("kg"),
            Self::WeightPerWidth => Some("kg/mm"),
            Self::Density => Some("kg/m3"),
            Self::PricePerWeight => Some("per kg"),
            Self::Share => Some("shares of 1"),
            Self::Price | Self::Count => None,
        }
    }

    pub fn known_units(self) -> &'static str {
        match self {
            Self::Length => "mm, cm, m, µm, in, ft or thou",
            Self::Run => "m, km, ft or yd",
            Self::Weight => "kg, t, lb, cwt, short tons or long tons",
            Self::WeightPerWidth => "kg/mm or PIW",
            Self::Density => "kg/m3, kg/dm3, lb/in3 or lb/ft3",
            Self::PricePerWeight => "per kg, per t, per lb or per cwt",
            Self::Price => "a currency",
            Self::Count => "pieces",
            Self::Share => "% or share",
        }
    }
}

impl Unit {
    /// The unit that a text names and nothing else, as a cell or a bracket does.
    pub fn named(text: &str, dimensions: &[Dimension]) -> Option<Self> {
        let spelling = key(text);
        // SAP's code for the tonne, which within a heading is more likely the English word.
        let spelling = if spelling == "to" { "t" } else { &spelling };
        dimensions.iter().find_map(|dimension| match dimension {
            Dimension::PricePerWeight if !spelling.starts_with("per") => {
                dimension.unit(&format!("per{spelling}"))
            }
            _ => dimension.unit(spelling),
        })
    }

    pub fn is(self, spelling: &str) -> bool {
        Some(self) == self.dimension.unit(spelling)
    }

    pub fn is_base(self) -> bool {
        self == self.dimension.base()
    }

    /// Refuses a plain ton or gauge.
    pub fn definite(self) -> Result<Self, UnitError> {
        match self.scale {
            Scale::SomeTon => Err(UnitError::WhichTon),
            Scale::SomeGauge => Err(UnitError::WhichGauge),
            Scale::Ratio(..) | Scale::Gauge(_) => Ok(self),
        }
    }

    /// The more definite of two units, or `None` if they contradict each other.
    pub fn agree(self, other: Self) -> Option<Self> {
        let narrows = |vague: Self, definite: Self| match (vague.scale, definite.scale) {
            (Scale::SomeTon, _) if vague.dimension == definite.dimension => {
                ["t", "shortton", "longton"]
                    .into_iter()
                    .any(|ton| Self::named(ton, &[vague.dimension]) == Some(definite))
            }
            (Scale::SomeGauge, Scale::Gauge(_)) => true,
            _ => vague == definite,
        };
        [(self, other), (other, self)].into_iter().find(|&(a, b)| narrows(a, b)).map(|(_, b)| b)
    }

    /// The value in the contract's unit.
    pub fn convert(self, value: Decimal) -> Result<Decimal, UnitError> {
        match self.definite()?.scale {
            Scale::Ratio(times, over) => (value.checked_mul(times))
                .and_then(|value| value.checked_div(over))
                .ok_or(UnitError::TooLarge),
            Scale::Gauge(table) => table.mm(value).ok_or(UnitError::NoSuchGauge),
            Scale::SomeTon | Scale::SomeGauge => unreachable!("the unit is definite"),
        }
    }
}

/// Also reads plurals, `in kg`, and multiples such as `100 kg` or `'000 lb`.
fn size(definitions: &[Definition], spelling: &str) -> Option<Decimal> {
    forms(spelling).find_map(|form| {
        let name = form.trim_start_matches(['0', '1']);
        let times = match &form[..form.len() - name.len()] {
            "" => 1,
            "100" => 100,
            "1000" | "000" => 1000,
            _ => return None,
        };
        let is_it = |(spellings, ..): &&Definition| spellings.split(' ').any(|known| known == name);
        definitions
            .iter()
            .find(is_it)
            .map(|(_, digits, places)| Decimal::new(digits * times, *places))
    })
}

fn forms(spelling: &str) -> impl Iterator<Item = &str> {
    let names = [Some(spelling), spelling.strip_prefix("in")].into_iter().flatten();
    names.flat_map(|name| [Some(name), name.strip_suffix('s')]).flatten()
}

fn some_ton(spelling: &str) -> Option<Scale> {
    forms(spelling).any(|form| matches!(form, "ton" | "tn")).then_some(Scale::SomeTon)
}

fn gauge(spelling: &str) -> Option<Scale> {
    let metal = ["gauge", "gage", "ga"].into_iter().find_map(|word| spelling.strip_suffix(word))?;
    let table = gauges::TABLES.iter().find(|table| table.metals.contains(&metal));
    table.map(Scale::Gauge).or(metal.is_empty().then_some(Scale::SomeGauge))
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
            '³' => spelt.push('3'),
            c => spelt.push(if c.is_alphanumeric() { c } else { ' ' }),
        }
    }
    spelt.split_whitespace().filter(|word| !CURRENCIES.contains(word)).map(str::to_owned).collect()
}

/// Text reduced to what tells one heading from another.
pub fn key(text: &str) -> String {
    words(text).concat()
}

/// Whether `word` is one of the words of `list`, which has spaces between them.
pub fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|listed| listed == word)
}
