//! The first slitters: which coils each takes, and the limits that then hold.

use super::numerals::{Measures, Metric};
use super::{Coil, KG_SLACK, Length, Plant, TagRule};

/// A first slitter. Its limits are its own, or else the plant's.
#[derive(Clone, Debug)]
pub struct Line {
    pub id: String,
    pub accepts: Vec<TagRule>,
    pub min_coil_width: Length,
    /// [`Length::MAX`] if there is no limit.
    pub max_coil_width: Length,
    /// Infinite if there is no limit.
    pub max_coil_weight_kg: f64,
    /// The thinnest first. Empty if the line takes any thickness.
    pub bands: Vec<ThicknessBand>,
    /// What the recoiler takes of a section. Infinite if there is no limit.
    pub max_kg_per_mm: f64,
    pub run_cost: f64,
    /// The line's own.
    pub setup_cost: Option<f64>,
    pub edge_trim: Length,
    pub max_pieces: Option<u32>,
    pub max_widths: Option<u32>,
    pub max_trim: Option<Length>,
    pub max_trim_share: Option<f64>,
}

#[derive(Clone, Copy, Debug)]
pub struct ThicknessBand {
    pub up_to: Length,
    pub edge_trim: Option<Length>,
    pub max_pieces: Option<u32>,
}

/// The limits and prices that hold for one coil on one line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Slitter {
    pub edge_trim: Length,
    pub max_pieces: Option<u32>,
    pub max_widths: Option<u32>,
    /// Limits the coil's width less its pieces and its remnant, so edge trim counts.
    pub max_trim: Option<Length>,
    /// The recoiler's limit, over the coil's whole width. Infinite if there is none.
    pub max_section_kg: f64,
    pub run_cost: f64,
    pub setup_cost: f64,
}

/// Why a line does not take a coil. It reads on from the coil's name.
#[derive(Clone, Debug, PartialEq)]
pub enum Refusal {
    Tag { tag: String, value: String },
    TooNarrow { width: Length, least: Length },
    TooWide { width: Length, most: Length },
    TooHeavy { kg: f64, most_kg: f64 },
    TooThick { thickness: Length, most: Length },
}

impl Refusal {
    pub fn words(&self, measures: &dyn Measures) -> String {
        let (length, weight) =
            (|it: &Length| measures.length(*it), |kg: &f64| measures.weight(*kg));
        let (is, limit, value) = match self {
            Self::Tag { tag, value } => {
                return format!("has {tag:?} = {value:?}, which the line does not accept");
            }
            Self::TooNarrow { width, least } => {
                (format!("is {} wide", length(width)), "least", length(least))
            }
            Self::TooWide { width, most } => {
                (format!("is {} wide", length(width)), "most", length(most))
            }
            Self::TooHeavy { kg, most_kg } => {
                (format!("weighs {}", weight(kg)), "most", weight(most_kg))
            }
            Self::TooThick { thickness, most } => {
                (format!("is {} thick", length(thickness)), "most", length(most))
            }
        };
        format!("{is}, and the line takes at {limit} {value}")
    }
}

impl std::fmt::Display for Refusal {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.words(&Metric))
    }
}

impl Plant {
    /// `None` if the line does not take the coil.
    pub fn slitter(&self, line: usize, coil: &Coil) -> Option<Slitter> {
        let setup_cost = self.setup_cost_on(line);
        let line = &self.lines[line];
        if line.refusal(coil).is_some() {
            return None;
        }
        let band = line.bands.iter().find(|band| coil.thickness <= band.up_to);
        let by_share = line.max_trim_share.map(|share| Length::from_mm(share * coil.width.mm()));
        Some(Slitter {
            edge_trim: (coil.edge_trim)
                .or(band.and_then(|band| band.edge_trim))
                .unwrap_or(line.edge_trim),
            max_pieces: (coil.max_pieces)
                .or(band.and_then(|band| band.max_pieces))
                .or(line.max_pieces),
            max_widths: line.max_widths,
            max_trim: line.max_trim.into_iter().chain(by_share).min(),
            max_section_kg: line.max_kg_per_mm * coil.width.mm(),
            run_cost: line.run_cost,
            setup_cost,
        })
    }

    /// The limits on each line that takes the coil.
    pub fn slitters(&self, coil: &Coil) -> impl Iterator<Item = Slitter> {
        (0..self.lines.len()).filter_map(|line| self.slitter(line, coil))
    }

    pub fn setup_cost_on(&self, line: usize) -> f64 {
        self.lines[line].setup_cost.unwrap_or(self.setup_cost)
    }

    /// Whether the request lists lines, so that cuts name theirs.
    pub fn names_lines(&self) -> bool {
        !self.lines[0].id.is_empty()
    }
}

impl Line {
    /// `None` if the line takes the coil.
    pub fn refusal(&self, coil: &Coil) -> Option<Refusal> {
        let Coil { width, thickness, weight_kg: kg, .. } = *coil;
        let thickest = self.bands.last().map_or(Length::MAX, |band| band.up_to);
        if width < self.min_coil_width {
            Some(Refusal::TooNarrow { width, least: self.min_coil_width })
        } else if width > self.max_coil_width {
            Some(Refusal::TooWide { width, most: self.max_coil_width })
        } else if kg > self.max_coil_weight_kg + KG_SLACK {
            Some(Refusal::TooHeavy { kg, most_kg: self.max_coil_weight_kg })
        } else if thickness > thickest {
            Some(Refusal::TooThick { thickness, most: thickest })
        } else {
            let rule = self.accepts.iter().find(|rule| !rule.passes(coil))?;
            Some(Refusal::Tag { tag: rule.tag.clone(), value: coil.tag(&rule.tag).to_owned() })
        }
    }
}

impl Slitter {
    /// The width between the edge trims. Negative if the trim exceeds the coil.
    pub fn usable_width(&self, coil: &Coil) -> Length {
        coil.width - self.edge_trim
    }
}

/// Takes every coil, and has no limits.
impl Default for Line {
    fn default() -> Self {
        Self {
            id: String::new(),
            accepts: Vec::new(),
            min_coil_width: Length::ZERO,
            max_coil_width: Length::MAX,
            max_coil_weight_kg: f64::INFINITY,
            bands: Vec::new(),
            max_kg_per_mm: f64::INFINITY,
            run_cost: 0.0,
            setup_cost: None,
            edge_trim: Length::ZERO,
            max_pieces: None,
            max_widths: None,
            max_trim: None,
            max_trim_share: None,
        }
    }
}
