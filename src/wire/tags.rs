//! Validates tags, and the rules that ask for them.

use std::collections::BTreeMap;

use super::faults::{Fields, MAX_TEXT_BYTES, clipped};
use super::proto;
use crate::model::TagRule;

const MAX_TAGS: usize = 100;

pub fn read_tags(tags: &BTreeMap<String, String>, fields: &mut Fields) -> BTreeMap<String, String> {
    if !fields.entries("tags", tags.len(), MAX_TAGS) {
        return BTreeMap::new();
    }
    for (name, value) in tags {
        if name.is_empty() {
            fields.fault("tags", "has a tag without a name");
        } else if name.len().max(value.len()) > MAX_TEXT_BYTES {
            let name = clipped(name);
            let message = format!("has a name or value above {MAX_TEXT_BYTES} bytes, in {name:?}");
            fields.fault("tags", message);
        }
    }
    tags.clone()
}

pub fn read_rules(rules: &[proto::TagRule], fields: &mut Fields) -> Vec<TagRule> {
    if !fields.entries("accepts", rules.len(), MAX_TAGS) {
        return Vec::new();
    }
    let rules = rules.iter().enumerate().map(|(index, rule)| {
        let (tag, values) = (format!("accepts[{index}].tag"), format!("accepts[{index}].values"));
        if rule.tag.is_empty() {
            fields.fault(&tag, "is required");
        }
        if rule.values.is_empty() {
            fields.fault(&values, "is empty, so no coil could pass");
        }
        TagRule {
            tag: fields.text(&tag, &rule.tag),
            values: rule.values.iter().map(|value| fields.text(&values, value)).collect(),
        }
    });
    rules.collect()
}
