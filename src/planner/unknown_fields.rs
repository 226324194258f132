//! Finds what decoding a binary request drops in silence: fields that a later release added.

use std::collections::BTreeMap;

use prost::{Message, Name};
use prost_reflect::{DescriptorPool, DynamicMessage, Value};

use crate::wire::DESCRIPTORS;
use crate::wire::proto::{Fault, SolveRequest};

const MOST_WARNINGS: usize = 20;

/// One warning for each unknown field of `body`, which decoded as `request`, however many coils or
/// orders have it.
pub fn unknown_fields(body: &[u8], request: &SolveRequest) -> Vec<Fault> {
    // If every byte is accounted for, nothing was dropped.
    if request.encoded_len() == body.len() {
        return Vec::new();
    }
    let pool =
        DescriptorPool::decode(DESCRIPTORS).expect("the build script wrote valid descriptors");
    let kind = pool.get_message_by_name(&SolveRequest::full_name()).expect("it is in the contract");
    let mut found = BTreeMap::new();
    if let Ok(message) = DynamicMessage::decode(kind, body) {
        collect(&message, "", &mut found);
    }
    let warning = |((path, number), count): ((String, u32), usize)| {
        let times = if count > 1 { format!(" {count} times") } else { String::new() };
        let subject = if path.is_empty() { "the request " } else { "" };
        let message = format!(
            "{subject}has field number {number}{times}, which this release does not know, so the \
             plan ignores it"
        );
        Fault { path, id: String::new(), message }
    };
    found.into_iter().take(MOST_WARNINGS).map(warning).collect()
}

/// Counts unknown fields by their message's path and their number.
fn collect(message: &DynamicMessage, path: &str, found: &mut BTreeMap<(String, u32), usize>) {
    for unknown in message.unknown_fields() {
        *found.entry((path.to_owned(), unknown.number())).or_default() += 1;
    }
    for (field, value) in message.fields() {
        let values = value.as_list().unwrap_or(std::slice::from_ref(value));
        for inner in values.iter().filter_map(Value::as_message) {
            let dot = if path.is_empty() { "" } else { "." };
            collect(inner, &format!("{path}{dot}{}", field.name()), found);
        }
    }
}
