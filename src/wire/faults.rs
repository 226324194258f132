//! Collects everything that is wrong with a request, so that one answer can name it all.

use std::fmt;

use super::proto::Fault;
use crate::model::Length;

const MAX_TEXT_BYTES: usize = 200;
/// Keeps the answer to a request that is wrong throughout small enough for a broker to carry.
const MAX_LISTED_FAULTS: usize = 10_000;
const MAX_MM: f64 = 1e5;
const MAX_KG: f64 = 1e12;
const MAX_PRICE: f64 = 1e9;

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

    fn between(&mut self, field: &str, value: f64, least: f64, most: f64) -> f64 {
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
