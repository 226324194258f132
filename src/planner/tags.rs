//! The sender's own notes on a request, which its results repeat.

use std::collections::BTreeMap;

use crate::wire::Faults;

pub const MAX_TAGS: usize = 32;

pub type Tags = BTreeMap<String, String>;

pub fn validate(tags: &Tags, faults: &mut Faults) {
    if tags.len() > MAX_TAGS {
        let message = format!("has {} entries, and the limit is {MAX_TAGS}", tags.len());
        return faults.at("", "").fault("tags", message);
    }
    for (key, value) in tags {
        let mut fields = faults.at("tags", key);
        fields.text("key", key);
        fields.text("value", value);
    }
}

/// The tags for a result whose request may be invalid. Those past their limits could make it huge.
pub fn echo(tags: &Tags) -> Tags {
    let mut faults = Faults::default();
    validate(tags, &mut faults);
    if faults.is_empty() { tags.clone() } else { Tags::new() }
}
