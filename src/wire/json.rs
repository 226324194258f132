//! Protobuf JSON. Both spellings of a field are read; the `snake_case` one is written.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use prost::{Message, Name};
use prost_reflect::{DescriptorPool, DynamicMessage, MessageDescriptor, SerializeOptions};
use serde::Deserializer;
use serde::de::IgnoredAny;

static POOL: LazyLock<DescriptorPool> = LazyLock::new(|| {
    DescriptorPool::decode(super::DESCRIPTORS).expect("the build script wrote valid descriptors")
});

/// Text that is not the expected message. It names the field and the place.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct JsonError(String);

/// Reads a message. A field that the contract lacks is an error, since it is most likely misspelt.
pub fn from_slice<M: Message + Name + Default>(json: &[u8]) -> Result<M, JsonError> {
    let json = super::text::decode_unicode(json)
        .map_err(|error| JsonError(format!("{error}; save it as UTF-8")))?;
    let mut deserializer = serde_json::Deserializer::from_str(&json);
    let message = from_deserializer(&mut deserializer)?;
    deserializer.end().map_err(|error| JsonError(error.to_string()))?;
    Ok(message)
}

/// Reads a message from any format with JSON's data model, by the rules of [`from_slice`].
pub fn from_deserializer<'de, M: Message + Name + Default>(
    deserializer: impl Deserializer<'de>,
) -> Result<M, JsonError> {
    let mut track = serde_path_to_error::Track::new();
    let tracked = serde_path_to_error::Deserializer::new(deserializer, &mut track);
    match DynamicMessage::deserialize(descriptor::<M>(), tracked) {
        Ok(message) => message.transcode_to().map_err(|error| JsonError(error.to_string())),
        // A path ends in "?" where the text breaks off before a field's name, and is "." at the top.
        Err(error) => Err(JsonError(match track.path().to_string().trim_end_matches(['?', '.']) {
            "" => error.to_string(),
            path => format!("{path}: {error}"),
        })),
    }
}

/// Writes a message on one line, with zero and empty fields too.
pub fn to_string<M: Message + Name>(message: &M) -> String {
    let mut serializer = serde_json::Serializer::new(Vec::new());
    write(message, &mut serializer, false);
    with_attention_first(with_sorted_tags(serializer.into_inner()))
}

/// Writes a message indented, with zero and empty fields too.
pub fn to_string_pretty<M: Message + Name>(message: &M) -> String {
    let mut serializer = serde_json::Serializer::pretty(Vec::new());
    write(message, &mut serializer, false);
    with_attention_first(with_sorted_tags(serializer.into_inner()))
}

/// Writes a message indented and without zero and empty fields, as a person would.
pub fn to_string_sparse<M: Message + Name>(message: &M) -> String {
    let mut serializer = serde_json::Serializer::pretty(Vec::new());
    write(message, &mut serializer, true);
    with_attention_first(with_sorted_tags(serializer.into_inner()))
}

/// As [`to_string_sparse`], with every number exact, which parsing that text would not leave it.
pub fn to_value_sparse<M: Message + Name>(message: &M) -> serde_json::Value {
    write(message, serde_json::value::Serializer, true)
}

fn write<M: Message + Name, S: serde::Serializer>(
    message: &M,
    serializer: S,
    sparse: bool,
) -> S::Ok {
    let mut dynamic = DynamicMessage::new(descriptor::<M>());
    dynamic.transcode_from(message).expect("a message matches its own descriptor");
    let options = SerializeOptions::new().use_proto_field_name(true).skip_default_fields(sparse);
    dynamic.serialize_with_options(serializer, &options).expect("our messages are valid JSON")
}

/// Rewrites each map of tags on one line and by name. The serializer lists a map in another order
/// on every run, and equal messages must give equal files.
fn with_sorted_tags(json: Vec<u8>) -> String {
    // No string can hold this, since its quotes would be escaped.
    const FIELD: &str = "\"tags\":";
    let json = String::from_utf8(json).expect("JSON is UTF-8");
    let (mut sorted, mut rest) = (String::with_capacity(json.len()), json.as_str());
    while let Some(start) = rest.find(FIELD) {
        let value = rest[start + FIELD.len()..].trim_start();
        sorted += &rest[..rest.len() - value.len()];
        let mut maps = serde_json::Deserializer::from_str(value).into_iter();
        let tags: Option<BTreeMap<String, String>> = maps.next().and_then(Result::ok);
        rest = match tags {
            Some(tags) => {
                sorted += &serde_json::to_string(&tags).expect("a map of strings is JSON");
                &value[maps.byte_offset()..]
            }
            None => value,
        };
    }
    sorted + rest
}

/// Moves a result's `attention` to the front. The serializer lists fields by their numbers.
fn with_attention_first(json: String) -> String {
    const FIELD: &str = "\"attention\":";
    // A tag may have this name too, but its value is no list.
    let is_list =
        |&(start, _): &(usize, &str)| json[start + FIELD.len()..].trim_start().starts_with('[');
    let moved = json.rmatch_indices(FIELD).find(is_list).and_then(|(start, _)| {
        let value = start + FIELD.len();
        let mut lists =
            serde_json::Deserializer::from_str(&json[value..]).into_iter::<IgnoredAny>();
        lists.next()?.ok()?;
        let (comma, end) = (json[..start].rfind(',')?, value + lists.byte_offset());
        Some(format!("{{{},{}{}", &json[comma + 1..end], &json[1..comma], &json[end..]))
    });
    moved.unwrap_or(json)
}

fn descriptor<M: Name>() -> MessageDescriptor {
    POOL.get_message_by_name(&M::full_name()).expect("every message is in the descriptors")
}
