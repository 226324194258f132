//! The fields that a spreadsheet can hold, and the headings under which they are found.

use std::fmt;

use super::values::units::Dimension::{
    self, Count, Length, Price, PricePerWeight, Run, Share, Weight, WeightPerWidth,
};

/// One list of the problem.
pub struct Schema {
    /// Its name in the contract, in flags and in a mapping.
    pub list: &'static str,
    pub most_records: usize,
    /// What the name of its sheet is likely to contain.
    sheet_words: &'static [&'static str],
    /// What a column of amounts may measure.
    pub amounts: &'static [Dimension],
    /// The id comes first, the width second and the weight third.
    pub fields: &'static [Field],
}

/// Headings are in lower case, without spaces and unit, and have spaces between them.
#[derive(Debug, PartialEq)]
pub struct Field {
    /// As in the contract.
    pub name: &'static str,
    pub kind: Kind,
    pub role: Role,
    /// The first is preferred where a table has several.
    pub headings: &'static str,
    /// Headings that mean this field only if a unit follows.
    pub vague_headings: &'static str,
    /// Headings that count only where no other gives the field, the best first.
    pub last_resorts: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Text,
    List,
    Flag,
    Date,
    Integer,
    /// A number without a unit is of the first dimension.
    Number(&'static [Dimension]),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    Property,
    /// Says how much, so that it cannot hold for two rows at once.
    Amount,
    /// Another way to say how much, for rows that have no weight.
    Substitute,
    /// Many exports have such a column for their own ends. If it cannot be read it is left out.
    Aside,
}

/// What a column fills.
#[derive(Clone, Debug, PartialEq)]
pub enum Target {
    Field(&'static Field),
    Tag(String),
    /// The values of a coil's tag that an order accepts.
    Accepts(String),
}

/// Gives an order's under and over tolerance at once. It is not in the contract.
pub const BOTH_TOLERANCES: &str = "tolerance_share";
/// Headings of a column that says how much, in whichever unit.
pub const QUANTITIES: &str = "quantity qty ordered demand orderquantity orderqty";

pub static ORDERS: Schema = Schema {
    list: "orders",
    most_records: 20_000,
    sheet_words: &["order", "demand"],
    amounts: &[Weight, Run, Count],
    fields: &[
        field("id", Kind::Text, "id order orderid orderno ordernr ordernumber")
            .or_at_last("salesorder workorder job jobno"),
        number("width_mm", &[Length], "width stripwidth slitwidth orderwidth"),
        number("weight_kg", &[Weight], "weight orderweight orderedweight")
            .or_with_unit("quantity qty ordered demand")
            .or_at_last(QUANTITIES)
            .is(Role::Amount),
        number("min_weight_kg", &[Weight, Share], "minweight minimumweight weightmin")
            .or_with_unit("min minimum")
            .is(Role::Amount),
        number("max_weight_kg", &[Weight, Share], "maxweight maximumweight weightmax")
            .or_with_unit("max maximum")
            .is(Role::Amount),
        number("thickness_mm", &[Length], "thickness finalthickness thk")
            .or_with_unit("gauge")
            .or_at_last(GAUGES),
        field("grades", Kind::List, "grades grade steelgrade steelgrades"),
        field("group", Kind::Text, "group"),
        number("surplus_cost_per_kg", &[PricePerWeight], "")
            .or_with_unit("surpluscost surplusprice"),
        number("shortage_cost_per_kg", &[PricePerWeight], "")
            .or_with_unit("shortagecost shortageprice"),
        number("min_strip_weight_kg", &[Weight], "minstripweight minimumstripweight"),
        number("max_strip_weight_kg", &[Weight], "maxstripweight maximumstripweight"),
        number("min_thickness_mm", &[Length], "minthickness minimumthickness thicknessmin"),
        number("max_thickness_mm", &[Length], "maxthickness maximumthickness thicknessmax"),
        field("customer", Kind::Text, "customer").is(Role::Aside),
        field("priority", Kind::Integer, "priority").is(Role::Aside),
        field("due_date", Kind::Date, "duedate").or_at_last("due deliverydate").is(Role::Aside),
        number("max_outer_diameter_mm", &[Length], "maxouterdiameter maxod odmax"),
        number("inner_diameter_mm", &[Length], "innerdiameter").or_with_unit("id coilid"),
        number("length_m", &[Run], "")
            .or_with_unit("length quantity qty ordered demand")
            .is(Role::Substitute),
        number("strip_coils", &[Count], "stripcoils numberofcoils noofcoils")
            .or_with_unit("quantity qty ordered demand")
            .is(Role::Substitute),
        number("strip_weight_kg", &[Weight], "stripweight weighteach").is(Role::Substitute),
        number("under_tolerance_share", &[Share], "undertolerance"),
        number("over_tolerance_share", &[Share], "overtolerance"),
        number(BOTH_TOLERANCES, &[Share], "").or_with_unit("tolerance weighttolerance"),
        number("min_strip_kg_per_mm", &[WeightPerWidth], "").or_with_unit("minstrip min minimum"),
        number("max_strip_kg_per_mm", &[WeightPerWidth], "").or_with_unit("maxstrip max maximum"),
    ],
};

pub static COILS: Schema = Schema {
    list: "coils",
    most_records: 50_000,
    sheet_words: &["coil", "stock", "inventory"],
    amounts: &[Weight, Run],
    fields: &[
        field("id", Kind::Text, "id coil coilid coilno coilnr coilnumber")
            .or_at_last("inventoryid stockid tag tagno tagnumber coiltag serialno"),
        number("width_mm", &[Length], "width coilwidth"),
        number("weight_kg", &[Weight], "weight coilweight netweight weighteach")
            .or_with_unit("quantity qty")
            .is(Role::Amount),
        number("quantity", &[Count], "quantity qty count").is(Role::Amount),
        number("thickness_mm", &[Length], "thickness coilthickness thk")
            .or_with_unit("gauge")
            .or_at_last(GAUGES),
        field("grade", Kind::Text, "grade steelgrade"),
        number("cost_per_kg", &[PricePerWeight], "").or_with_unit("cost price"),
        number("use_cost", &[Price], "usecost"),
        field("splittable", Kind::Flag, "splittable"),
        number("edge_trim_mm", &[Length], "edgetrim trim"),
        number("max_pieces", &[Count], "maxpieces maximumpieces"),
        field("owner", Kind::Text, "owner"),
        number("length_m", &[Run], "").or_with_unit("length coillength").is(Role::Substitute),
    ],
};

/// A column with such a heading holds gauge numbers in America, and millimetres in Britain.
pub const GAUGES: &str = "gauge gage ga";

const fn field(name: &'static str, kind: Kind, headings: &'static str) -> Field {
    Field { name, kind, role: Role::Property, headings, vague_headings: "", last_resorts: "" }
}

const fn number(name: &'static str, of: &'static [Dimension], headings: &'static str) -> Field {
    field(name, Kind::Number(of), headings)
}

impl Schema {
    pub fn id(&self) -> &'static Field {
        &self.fields[0]
    }

    pub fn width(&self) -> &'static Field {
        &self.fields[1]
    }

    pub fn weight(&self) -> &'static Field {
        &self.fields[2]
    }

    pub fn is_orders(&self) -> bool {
        self.list == ORDERS.list
    }

    pub fn other(&self) -> &'static Self {
        if self.is_orders() { &COILS } else { &ORDERS }
    }

    pub fn suits_sheet_name(&self, name: &str) -> bool {
        self.sheet_words.iter().any(|word| name.to_lowercase().contains(word))
    }
}

impl Field {
    const fn is(self, role: Role) -> Self {
        Self { role, ..self }
    }

    const fn or_with_unit(self, vague_headings: &'static str) -> Self {
        Self { vague_headings, ..self }
    }

    const fn or_at_last(self, last_resorts: &'static str) -> Self {
        Self { last_resorts, ..self }
    }

    /// Empty unless it is a number that may have a unit.
    pub fn dimensions(&self) -> &'static [Dimension] {
        match self.kind {
            Kind::Number(dimensions) => dimensions,
            _ => &[],
        }
    }
}

impl Target {
    pub fn field(&self) -> Option<&'static Field> {
        match self {
            Self::Field(field) => Some(field),
            Self::Tag(_) | Self::Accepts(_) => None,
        }
    }

    pub fn kind(&self) -> Kind {
        match self {
            Self::Field(field) => field.kind,
            Self::Tag(_) => Kind::Text,
            Self::Accepts(_) => Kind::List,
        }
    }

    pub fn is(&self, name: &str) -> bool {
        self.field().is_some_and(|field| field.name == name)
    }

    pub fn has_role(&self, role: Role) -> bool {
        self.field().is_some_and(|field| field.role == role)
    }
}

/// As a heading that names it.
impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Field(field) => f.write_str(field.name),
            Self::Tag(name) => write!(f, "Tag: {name}"),
            Self::Accepts(name) => write!(f, "Accepts: {name}"),
        }
    }
}
