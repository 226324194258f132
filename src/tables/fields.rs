//! The fields that a spreadsheet can hold, and the headings under which they are found.

use super::units::Dimension::{self, Count, Length, Price, PricePerWeight, Weight};

/// One list of the problem.
pub struct Schema {
    /// Its name in the contract and in flags.
    pub list: &'static str,
    /// What the name of its sheet is likely to contain.
    pub sheet_words: &'static [&'static str],
    /// The id comes first and the width second.
    pub fields: &'static [Field],
}

pub struct Field {
    /// As in the contract.
    pub name: &'static str,
    pub kind: Kind,
    /// In lower case, without spaces and unit. The first is preferred where a table has several.
    pub headings: &'static [&'static str],
    /// Headings that mean this field only if a unit follows.
    pub vague_headings: &'static [&'static str],
    pub need: Need,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Text,
    List,
    Flag,
    Number(Dimension),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Need {
    Nothing,
    Column,
    EveryCell,
}

pub static ORDERS: Schema = Schema {
    list: "orders",
    sheet_words: &["order", "demand"],
    fields: &[
        field("id", Kind::Text, &["id", "order", "orderid", "orderno", "ordernr", "ordernumber"])
            .needs(Need::EveryCell),
        number("width_mm", Length, &["width", "stripwidth", "slitwidth", "orderwidth"])
            .needs(Need::EveryCell),
        number("weight_kg", Weight, &["weight", "orderweight", "orderedweight"])
            .or_with_unit(&["quantity", "qty", "ordered", "demand"])
            .needs(Need::Column),
        number("min_weight_kg", Weight, &["minweight", "minimumweight", "weightmin"])
            .or_with_unit(&["min", "minimum"]),
        number("max_weight_kg", Weight, &["maxweight", "maximumweight", "weightmax"])
            .or_with_unit(&["max", "maximum"]),
        number("thickness_mm", Length, &["thickness", "finalthickness", "thk"])
            .or_with_unit(&["gauge"]),
        field("grades", Kind::List, &["grades", "grade", "steelgrade", "steelgrades"]),
        field("group", Kind::Text, &["group"]),
        number("surplus_cost_per_kg", PricePerWeight, &[])
            .or_with_unit(&["surpluscost", "surplusprice"]),
        number("shortage_cost_per_kg", PricePerWeight, &[])
            .or_with_unit(&["shortagecost", "shortageprice"]),
        number("min_strip_weight_kg", Weight, &["minstripweight", "minimumstripweight"]),
        number("max_strip_weight_kg", Weight, &["maxstripweight", "maximumstripweight"]),
    ],
};

pub static COILS: Schema = Schema {
    list: "coils",
    sheet_words: &["coil", "stock", "inventory"],
    fields: &[
        field("id", Kind::Text, &["id", "coil", "coilid", "coilno", "coilnr", "coilnumber"])
            .needs(Need::EveryCell),
        number("width_mm", Length, &["width", "coilwidth"]).needs(Need::EveryCell),
        number("weight_kg", Weight, &["weight", "coilweight", "netweight", "weighteach"])
            .needs(Need::EveryCell),
        number("quantity", Count, &["quantity", "qty", "count"]),
        number("thickness_mm", Length, &["thickness", "coilthickness", "thk"])
            .or_with_unit(&["gauge"]),
        field("grade", Kind::Text, &["grade", "steelgrade"]),
        number("cost_per_kg", PricePerWeight, &[]).or_with_unit(&["cost", "price"]),
        number("use_cost", Price, &["usecost"]),
        field("splittable", Kind::Flag, &["splittable"]),
        number("edge_trim_mm", Length, &["edgetrim", "trim"]),
        number("max_pieces", Count, &["maxpieces", "maximumpieces"]),
    ],
};

const fn field(name: &'static str, kind: Kind, headings: &'static [&'static str]) -> Field {
    Field { name, kind, headings, vague_headings: &[], need: Need::Nothing }
}

const fn number(
    name: &'static str,
    dimension: Dimension,
    headings: &'static [&'static str],
) -> Field {
    field(name, Kind::Number(dimension), headings)
}

impl Field {
    const fn needs(self, need: Need) -> Self {
        Self { need, ..self }
    }

    const fn or_with_unit(self, vague_headings: &'static [&'static str]) -> Self {
        Self { vague_headings, ..self }
    }

    pub fn dimension(&self) -> Option<Dimension> {
        match self.kind {
            Kind::Number(dimension) => Some(dimension),
            Kind::Text | Kind::List | Kind::Flag => None,
        }
    }
}
