//! Converts settings such as `edge_trim_in = 0.375` and `max_trim = "4%"` to the contract's units.

use std::sync::LazyLock;

use prost::Name;
use prost_reflect::{DescriptorPool, FieldDescriptor, Kind, MessageDescriptor};
use serde_json::{Map, Value};

use crate::tables::sheet::Cell;
use crate::tables::values::measure::{MeasureError, Units};
use crate::tables::values::numbers::{Convention, DecimalMark, split_unit};
use crate::tables::values::units::{Dimension, Unit, key};
use crate::wire::{DESCRIPTORS, proto};

/// How the name of a field of the contract ends, for each dimension.
const ENDINGS: [(&str, &[Dimension]); 4] = [
    ("_kg_per_m3", &[Dimension::Density]),
    ("_mm", &[Dimension::Length]),
    ("_kg", &[Dimension::Weight]),
    ("_share", &[Dimension::Share]),
];
/// A share whose name does not say so.
const MAX_REDUCTION: &str = "max_reduction";

static PLANT: LazyLock<MessageDescriptor> = LazyLock::new(|| {
    let pool =
        DescriptorPool::decode(DESCRIPTORS).expect("the build script wrote valid descriptors");
    pool.get_message_by_name(&proto::Plant::full_name()).expect("the contract has a plant")
});

/// A key's path, and what is wrong with it.
type Fault = (String, String);

/// What it does not understand it leaves for the contract's reader to refuse.
pub fn convert(plant: &mut Map<String, Value>) -> Result<(), Fault> {
    convert_message(plant, &PLANT)
}

fn convert_message(
    settings: &mut Map<String, Value>,
    message: &MessageDescriptor,
) -> Result<(), Fault> {
    for (name, mut value) in std::mem::take(settings) {
        let own =
            message.get_field_by_name(&name).or_else(|| message.get_field_by_json_name(&name));
        if let Some(field) = &own {
            convert_within(&mut value, field)
                .map_err(|(path, cause)| (format!("{name}{path}"), cause))?;
        }
        let (field, value) = match in_contract_unit(&name, &value, own.as_ref(), message) {
            Ok(Some((field, number))) => (field, number.into()),
            Ok(None) => (own.map_or(name.clone(), |field| field.name().to_owned()), value),
            Err(cause) => return Err((name, cause)),
        };
        if settings.insert(field.clone(), value).is_some() {
            return Err((name, format!("gives {field} a second time")));
        }
    }
    Ok(())
}

fn convert_within(value: &mut Value, field: &FieldDescriptor) -> Result<(), Fault> {
    let within = |place: String| move |(path, cause): Fault| (format!("{place}{path}"), cause);
    match (value, field.kind()) {
        (Value::Object(settings), Kind::Message(message)) => {
            convert_message(settings, &message).map_err(within(".".to_owned()))
        }
        (Value::Array(entries), _) => {
            entries.iter_mut().enumerate().try_for_each(|(index, entry)| {
                convert_within(entry, field).map_err(within(format!("[{index}]")))
            })
        }
        // A line may be called 1.
        (value @ Value::Number(_), Kind::String) => {
            *value = value.to_string().into();
            Ok(())
        }
        _ => Ok(()),
    }
}

/// The field that a setting gives, and its value. `None` if there is nothing to convert.
fn in_contract_unit(
    name: &str,
    value: &Value,
    own: Option<&FieldDescriptor>,
    message: &MessageDescriptor,
) -> Result<Option<(String, f64)>, String> {
    let text = match value {
        Value::String(text) => text.trim().to_owned(),
        Value::Number(number) => number.to_string(),
        _ => return Ok(None),
    };
    let has_unit = !split_unit(&text).1.is_empty();
    if own.is_some() && (!has_unit || text.parse::<f64>().is_ok()) {
        return Ok(None);
    }
    // "1,250 mm" is a thousand times more in one country than in another.
    if text.contains(',') {
        return Err(format!("{value} has a comma; write a decimal point, and no thousands mark"));
    }
    let mut fault = None;
    for field in message.fields().filter(|field| own.is_none_or(|own| own == field)) {
        let (stem, dimensions) = split_name(field.name());
        let (Some(dimension), Some(ending)) =
            (dimensions.first(), own.map(|_| "").or(name.strip_prefix(stem)))
        else {
            continue;
        };
        let stated = match ending {
            "" if has_unit => None,
            "" => {
                fault = Some(format!(
                    "has no unit; write {}, or give the unit with the value",
                    field.name()
                ));
                continue;
            }
            ending => match dimension.unit(&key(ending)) {
                None => continue,
                unit => unit,
            },
        };
        match read(&text, dimensions, stated) {
            Ok(number) => return Ok(Some((field.name().to_owned(), number))),
            Err(error) => fault = fault.or(Some(format!("{value} {error}"))),
        }
    }
    fault.map_or(Ok(None), Err)
}

fn read(
    text: &str,
    dimensions: &'static [Dimension],
    stated: Option<Unit>,
) -> Result<f64, MeasureError> {
    // As in TOML's own numbers.
    let convention = Convention::Stated(DecimalMark::Point);
    Ok(Units { dimensions, stated, fallback: None }.read(Cell::Text(text), convention)?.value)
}

fn split_name(field: &str) -> (&str, &'static [Dimension]) {
    if field == MAX_REDUCTION {
        return (field, &[Dimension::Share]);
    }
    let mut fits =
        ENDINGS.iter().filter_map(|(ending, of)| Some((field.strip_suffix(ending)?, *of)));
    fits.next().unwrap_or((field, &[]))
}
