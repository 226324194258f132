//! Collects everything that is wrong with a request, so that one answer can name it all.

use std::collections::HashMap;
use std::fmt;

use super::proto::Fault;
use crate::model::Length;

pub const MAX_TEXT_BYTES: usize = 200;
/// Keeps the answer to a request that is wrong throughout small enough for a broker to carry.
const MAX_LISTED_FAULTS: usize = 10_000;
pub const MAX_MM: f64 = 1e5;
const MAX_KG: f64 = 1e12;
const MAX_PRICE: f64 = 1e9;
const MAX_METRES: f64 = 1e9;
const MAX_OVER_TOLERANCE: f64 = 100.0;

/// The faults found so far.
#[derive(Debug, Default)]
pub struct Faults {
    listed: Vec<Fault>,
    unlisted: usize,
}

/// Checks the fields of one message. Each check hands back a value, so that reading can go on.
pub struct Fields<'a> {
    faults: &'a mut Faults,
    path: String,
    id: &'a str,
}

impl Faults {
    /// Starts on the message at `path`, which belongs to the coil or order `id`, if any.
    pub fn at<'a>(&'a mut self, path: impl Into<String>, id: &'a str) -> Fields<'a> {
        Fields { faults: self, path: path.into(), id }
    }

    pub fn len(&self) -> usize {
        self.listed.len() + self.unlisted
    }

    pub fn is_empty(&self) -> bool {
        self.listed.is_empty()
    }

    pub fn into_vec(mut self) -> Vec<Fault> {
        if self.unlisted > 0 {
            let message = format!("{} more are not listed", self.unlisted);
            self.listed.push(Fault { message, ..Fault::default() });
        }
        self.listed
    }
}

/// The ids seen in one list, with the index of their first use.
pub struct Ids<'a> {
    list: &'static str,
    first_uses: HashMap<&'a str, usize>,
}

impl<'a> Ids<'a> {
    pub fn in_list(list: &'static str) -> Self {
        Self { list, first_uses: HashMap::new() }
    }

    /// Starts on an entry of the list, whose id must be new.
    pub fn claim<'f>(&mut self, index: usize, id: &'a str, faults: &'f mut Faults) -> Fields<'f>
    where
        'a: 'f,
    {
        let mut fields = faults.at(format!("{}[{index}]", self.list), id);
        let first = *self.first_uses.entry(id).or_insert(index);
        if id.is_empty() {
            fields.fault("id", "is required");
        } else if first != index {
            fields.fault("id", format!("is a duplicate of {}[{first}].id", self.list));
        }
        fields
    }
}

impl Fields<'_> {
    /// Records a fault in `field`, or in the message itself if that is empty.
    pub fn fault(&mut self, field: &str, message: impl Into<String>) {
        if self.faults.listed.len() == MAX_LISTED_FAULTS {
            self.faults.unlisted += 1;
            return;
        }
        let dot = if self.path.is_empty() || field.is_empty() { "" } else { "." };
        self.faults.listed.push(Fault {
            path: format!("{}{dot}{field}", self.path),
            id: clipped(self.id).to_owned(),
            message: message.into(),
        });
    }

    pub fn text(&mut self, field: &str, text: &str) -> String {
        if text.len() > MAX_TEXT_BYTES {
            let bytes = text.len();
            self.fault(field, format!("is {bytes} bytes long, and the limit is {MAX_TEXT_BYTES}"));
        }
        text.to_owned()
    }

    pub fn length(&mut self, field: &str, mm: f64) -> Length {
        Length::from_mm(self.between(field, mm, 0.0, MAX_MM))
    }

    pub fn positive_length(&mut self, field: &str, mm: f64) -> Length {
        Length::from_mm(self.positive(field, mm, Length::from_nanometres(1).mm(), MAX_MM))
    }

    pub fn weight(&mut self, field: &str, kg: f64) -> f64 {
        self.between(field, kg, 0.0, MAX_KG)
    }

    pub fn positive_weight(&mut self, field: &str, kg: f64) -> f64 {
        self.positive(field, kg, crate::model::KG_SLACK, MAX_KG)
    }

    /// Checks a weight that was worked out from `field`. What is no weight at all comes from
    /// values with faults of their own.
    pub fn derived_weight(&mut self, field: &str, kg: f64) -> f64 {
        if kg > 0.0 && !(crate::model::KG_SLACK..=MAX_KG).contains(&kg) {
            self.fault(field, format!("comes to {kg:e} kg, which is not from 0.001 to {MAX_KG:e}"));
        }
        kg
    }

    pub fn metres(&mut self, field: &str, metres: f64) -> f64 {
        self.between(field, metres, 0.0, MAX_METRES)
    }

    pub fn over_tolerance(&mut self, field: &str, share: f64) -> f64 {
        self.between(field, share, 0.0, MAX_OVER_TOLERANCE)
    }

    /// `None` if the text is empty.
    pub fn date(&mut self, field: &str, text: &str) -> Option<String> {
        let is_date = || {
            text.len() == "YYYY-MM-DD".len()
                && humantime::parse_rfc3339(&format!("{text}T00:00:00Z")).is_ok()
        };
        if text.is_empty() {
            return None;
        } else if !is_date() {
            self.fault(field, format!("must be a date as YYYY-MM-DD, but is {:?}", clipped(text)));
        }
        Some(text.to_owned())
    }

    /// Whether a list is within its limit.
    pub fn entries(&mut self, field: &str, length: usize, most: usize) -> bool {
        if length > most {
            self.fault(field, format!("has {length} entries, and the limit is {most}"));
        }
        length <= most
    }

    /// A limit on a count, if there is one.
    pub fn limit(&mut self, field: &str, most: Option<u32>) -> Option<u32> {
        most.map(|most| self.count(field, most, u32::MAX))
    }

    pub fn price(&mut self, field: &str, price: f64) -> f64 {
        self.between(field, price, 0.0, MAX_PRICE)
    }

    pub fn share(&mut self, field: &str, share: f64) -> f64 {
        self.between(field, share, 0.0, 1.0)
    }

    pub fn count(&mut self, field: &str, count: u32, most: u32) -> u32 {
        self.between(field, count.into(), 1.0, most.into());
        count
    }

    /// Faults a minimum above its maximum. A maximum below zero has its own fault already.
    pub fn ordered(&mut self, (low_field, low): (&str, f64), (high_field, high): (&str, f64)) {
        if low > high && high >= 0.0 {
            self.fault(low_field, format!("is {low}, above {high_field}, which is {high}"));
        }
    }

    fn positive(&mut self, field: &str, value: f64, least: f64, most: f64) -> f64 {
        if value <= 0.0 {
            self.fault(field, format!("must be above 0, but is {value}"));
            return value;
        }
        self.between(field, value, least, most)
    }

    pub fn between(&mut self, field: &str, value: f64, least: f64, most: f64) -> f64 {
        if !value.is_finite() {
            self.fault(field, format!("must be a finite number, but is {value}"));
        } else if value < least {
            self.fault(field, format!("must be at least {least}, but is {value}"));
        } else if value > most {
            self.fault(field, format!("must be at most {most}, but is {value}"));
        }
        value
    }
}

/// As much of an id as a valid one can have.
pub fn clipped(id: &str) -> &str {
    &id[..id.floor_char_boundary(MAX_TEXT_BYTES)]
}

impl Fault {
    /// The index of the entry of this list that the fault is in, and the rest of its path.
    pub fn place_in(&self, list: &str) -> Option<(usize, &str)> {
        let (place, rest) = self.path.strip_prefix(list)?.strip_prefix('[')?.split_once(']')?;
        Some((place.parse().ok()?, rest))
    }
}

/// One line. The id is quoted and escaped, since it is the user's text.
impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.path.as_str(), self.id.as_str()) {
            ("", _) => write!(f, "{}", self.message),
            (path, "") => write!(f, "{path}: {}", self.message),
            (path, id) => write!(f, "{path} ({id:?}): {}", self.message),
        }
    }
}
