//! What one run puts on a slitter, with the limits and prices that hold for it. A run's geometry
//! and cost are written here and nowhere else.

use crate::model::{Length, Route};

/// A whole coil of a stock line, half of one or a part of one, on one line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Feed {
    pub stock: usize,
    pub line: usize,
    pub material: usize,
    pub extent: Extent,
    /// The kg that each nanometre of the run's width weighs.
    pub load: f64,
    pub limits: Limits,
    pub cost: RunCost,
}

/// How much of its coil a run takes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Extent {
    Whole,
    Half,
    /// Any load in this range. It is listed as two feeds, one at each end.
    Part {
        lightest: f64,
        heaviest: f64,
    },
    /// One end of that range, standing for all of it in a bound. It keeps only the limits on weights
    /// that every load must keep, so its patterns cannot be run.
    AnyPart {
        lightest: f64,
        heaviest: f64,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Limits {
    pub coil_width: Length,
    /// Between the edge trims.
    pub usable_width: Length,
    pub max_pieces: u32,
    pub max_widths: u32,
    /// The most leftover width that may be scrapped.
    pub max_scrap: Length,
    /// The narrowest leftover that may be kept.
    pub min_remnant: Option<Length>,
    /// What the recoiler takes.
    pub max_section_load: f64,
    pub max_sections: u32,
}

/// The prices of a run, beside those of its compartments, which are their routes'.
///
/// Whatever reasons about costs takes this apart field by field, with no `..`, so that a new term
/// does not compile until each has dealt with it.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct RunCost {
    pub per_kg_lost: f64,
    /// Whatever becomes of the steel.
    pub per_kg_run: f64,
    pub per_run: f64,
    pub per_cross_cut: f64,
    pub per_remnant: f64,
    /// The share of `per_kg_lost` that a remnant is spared.
    pub remnant_share: f64,
    /// Paid once, however many runs have the layout.
    pub per_layout: f64,
}

/// What some strips and compartments add up to, on whichever coil.
#[derive(Clone, Copy, Debug, Default)]
pub struct Shape {
    pub strips_width: Length,
    /// With the trim and padding of compartments.
    pub width: Length,
    pub pieces: u32,
    pub compartments_cost: f64,
}

/// What may become of the width that a run leaves over.
#[derive(Clone, Copy, Debug)]
pub struct LeftoverRule {
    pub max_scrap: Length,
    pub remnant: Option<Remnant>,
}

#[derive(Clone, Copy, Debug)]
pub struct Remnant {
    pub min_width: Length,
    pub value_per_nanometre: f64,
    pub cost: f64,
}

/// The better of the allowed fates of a leftover.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Leftover {
    Scrap,
    /// With what it is worth, less what it costs to make.
    Remnant(f64),
}

impl Feed {
    /// The stock that one run takes, in half coils. The rest of a part run is not cut again.
    pub fn halves(&self) -> u64 {
        if self.extent == Extent::Half { 1 } else { 2 }
    }

    /// The lightest and the heaviest that a run may be.
    pub fn loads(&self) -> (f64, f64) {
        match self.extent {
            Extent::Whole | Extent::Half => (self.load, self.load),
            Extent::Part { lightest, heaviest } | Extent::AnyPart { lightest, heaviest } => {
                (lightest, heaviest)
            }
        }
    }

    pub fn is_part(&self) -> bool {
        !matches!(self.extent, Extent::Whole | Extent::Half)
    }

    /// This feed as near to a load as it can be.
    pub fn with_load(self, load: f64) -> Self {
        let (lightest, heaviest) = self.loads();
        Self { load: load.clamp(lightest, heaviest), ..self }
    }

    /// This feed for a bound, which must hold for parts of every weight.
    pub fn at_any_load(self) -> Self {
        match self.extent {
            Extent::Part { lightest, heaviest } => {
                Self { extent: Extent::AnyPart { lightest, heaviest }, ..self }
            }
            _ => self,
        }
    }

    pub fn can_be_run(&self) -> bool {
        !matches!(self.extent, Extent::AnyPart { .. })
    }

    pub fn kg(&self, width: Length) -> f64 {
        self.load * width.nanometres() as f64
    }

    /// The weight that limits how many strips an order may take.
    pub fn least_kg(&self, width: Length) -> f64 {
        let load = if self.can_be_run() { self.load } else { self.loads().0 };
        load * width.nanometres() as f64
    }

    /// The cost of a run that scraps everything. Strips and a remnant win their value back.
    pub fn cost_if_scrapped(&self) -> f64 {
        self.cost_before_leftover(&Shape::default(), 1)
    }

    /// The cost of one run with its leftover scrapped, and without its setup.
    pub fn cost_before_leftover(&self, shape: &Shape, sections: u32) -> f64 {
        let RunCost {
            per_kg_lost,
            per_kg_run,
            per_run,
            per_cross_cut,
            per_remnant: _in_leftover_rule,
            remnant_share: _,
            per_layout: _in_plans,
        } = self.cost;
        let steel = per_kg_lost * self.kg(self.limits.coil_width - shape.strips_width)
            + per_kg_run * self.kg(self.limits.coil_width);
        steel + per_run + shape.compartments_cost + per_cross_cut * f64::from(sections - 1)
    }

    pub fn leftover_rule(&self) -> LeftoverRule {
        let remnant = self.limits.min_remnant.map(|min_width| Remnant {
            min_width,
            value_per_nanometre: self.load * self.cost.per_kg_lost * self.cost.remnant_share,
            cost: self.cost.per_remnant,
        });
        LeftoverRule { max_scrap: self.limits.max_scrap, remnant }
    }

    /// `None` if the shape is too wide, has too many pieces, or leaves too much.
    pub fn leftover(&self, shape: &Shape) -> Option<Leftover> {
        let width = self.limits.usable_width - shape.width;
        let pieces_left = self.limits.max_pieces.checked_sub(shape.pieces)?;
        (width >= Length::ZERO).then(|| self.leftover_rule().settle(width, pieces_left))?
    }
}

impl Limits {
    /// Whether a pattern less a strip is always a pattern.
    pub fn allow_dropping_strips(&self) -> bool {
        self.max_scrap >= self.usable_width && self.max_widths >= self.max_pieces
    }
}

impl Shape {
    pub fn add_direct(&mut self, strips_width: Length, strips: u32) {
        self.strips_width = self.strips_width + strips_width;
        self.width = self.width + strips_width;
        self.pieces += strips;
    }

    /// Returns the compartment's width.
    pub fn add_compartment(&mut self, route: &Route, strips_width: Length) -> Length {
        let width = route.compartment_width(strips_width);
        self.strips_width = self.strips_width + strips_width;
        self.width = self.width + width;
        self.pieces += 1;
        self.compartments_cost += route.cost;
        width
    }
}

impl LeftoverRule {
    pub const SCRAP_ANY: Self =
        Self { max_scrap: Length::from_nanometres(i64::MAX), remnant: None };

    /// `None` if the width can be neither scrapped nor kept. A remnant takes a knife.
    pub fn settle(&self, width: Length, pieces_left: u32) -> Option<Leftover> {
        let may_scrap = width <= self.max_scrap;
        match self.remnant.filter(|remnant| remnant.takes(width, pieces_left)) {
            Some(remnant) if remnant.value(width) >= 0.0 || !may_scrap => {
                Some(Leftover::Remnant(remnant.value(width)))
            }
            _ => may_scrap.then_some(Leftover::Scrap),
        }
    }

    /// By how much a width that cannot be settled would have to change.
    pub fn distance(&self, width: Length, pieces_left: u32) -> Length {
        let to_remnant = self.remnant.filter(|_| pieces_left > 0).map(|it| it.min_width - width);
        to_remnant.into_iter().fold(width - self.max_scrap, Length::min)
    }
}

impl Remnant {
    pub fn takes(&self, width: Length, pieces_left: u32) -> bool {
        pieces_left > 0 && width > Length::ZERO && width >= self.min_width
    }

    pub fn value(&self, width: Length) -> f64 {
        self.value_per_nanometre * width.nanometres() as f64 - self.cost
    }
}

impl Leftover {
    pub fn value(self) -> f64 {
        match self {
            Self::Scrap => 0.0,
            Self::Remnant(value) => value,
        }
    }
}
