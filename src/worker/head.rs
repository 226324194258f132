//! The little that the worker itself reads of a request. The rest can swell a hundredfold when it
//! is decoded, so that is left to the solver's process.

use std::fmt;
use std::time::Duration;

use anyhow::{Result, ensure};
use prost::Message;
use serde::de::{Error, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::text::clip;
use crate::broker::Format;
use crate::planner::{self, MAX_TAGS, Tags};
use crate::wire::proto::Options;
use crate::wire::text::decode_unicode;

#[derive(Debug, Default, PartialEq)]
pub struct Head {
    /// An id far above the limit is not kept whole.
    pub request_id: String,
    pub time_limit: Option<Duration>,
    /// Empty if they are at fault.
    pub tags: Tags,
}

impl Head {
    /// Fails only if it cannot tell whose request this is. Other faults are for the full reading.
    pub fn read(format: Format, body: &[u8]) -> Result<Self> {
        ensure!(!body.is_empty(), "the body is empty");
        let (request_id, time_limit, tags) = match format {
            Format::Protobuf => {
                let head = BinaryHead::decode(body)?;
                let are_few = (1..=MAX_TAGS).contains(&head.tags.len());
                let tags = are_few.then(|| BinaryTags::decode(body).ok()).flatten();
                let time_limit = head.options.and_then(|options| options.time_limit);
                (head.request_id, time_limit, tags.map(|it| it.tags))
            }
            Format::Json => {
                let text = decode_unicode(body)?;
                ensure!(text.trim_start().starts_with('{'), "it is not a JSON object");
                let id: JsonId = serde_json::from_str(&text)?;
                let options = serde_json::from_str::<JsonOptions>(&text).ok();
                let time_limit = options.and_then(|it| it.options.time_limit.parse().ok());
                let tags = serde_json::from_str::<JsonTags>(&text).ok();
                (id.request_id.unwrap_or_default(), time_limit, tags.map(|it| it.tags))
            }
        };
        Ok(Self {
            request_id: clip(&request_id).to_owned(),
            time_limit: time_limit.and_then(|limit| limit.try_into().ok()),
            tags: planner::echo_tags(&tags.unwrap_or_default()),
        })
    }
}

/// A `SolveRequest` without its large fields.
#[derive(Message)]
struct BinaryHead {
    #[prost(string, tag = "1")]
    request_id: String,
    #[prost(message, optional, tag = "3")]
    options: Option<Options>,
    /// Only counted.
    #[prost(message, repeated, tag = "6")]
    tags: Vec<()>,
}

#[derive(Message)]
struct BinaryTags {
    #[prost(btree_map = "string, string", tag = "6")]
    tags: Tags,
}

#[derive(Deserialize)]
struct JsonId {
    #[serde(alias = "requestId")]
    request_id: Option<String>,
}

#[derive(Deserialize)]
struct JsonOptions {
    options: JsonTimeLimit,
}

#[derive(Deserialize)]
struct JsonTimeLimit {
    #[serde(alias = "timeLimit")]
    time_limit: String,
}

#[derive(Deserialize)]
struct JsonTags {
    #[serde(deserialize_with = "few_tags")]
    tags: Tags,
}

/// Gives up at the first tag too many.
fn few_tags<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Tags, D::Error> {
    struct FewTags;

    impl<'de> Visitor<'de> for FewTags {
        type Value = Tags;

        fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
            write!(formatter, "at most {MAX_TAGS} tags")
        }

        fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Tags, A::Error> {
            let mut tags = Tags::new();
            while let Some((key, value)) = entries.next_entry()? {
                tags.insert(key, value);
                if tags.len() > MAX_TAGS {
                    return Err(A::Error::invalid_length(tags.len(), &self));
                }
            }
            Ok(tags)
        }
    }

    deserializer.deserialize_map(FewTags)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::proto::SolveRequest;

    #[test]
    fn the_head_agrees_with_the_whole_request_in_every_spelling() {
        let camel = br#"{"requestId": "a", "tags": {"k": "v"}, "options": {"timeLimit": "1.5s"}}"#;
        let request: SolveRequest = Format::Json.decode(camel).unwrap();
        let time_limit = Some(Duration::from_millis(1500));
        let expected = Head { request_id: "a".into(), time_limit, tags: request.tags.clone() };
        assert_eq!(Head::read(Format::Json, camel).unwrap(), expected);
        for format in [Format::Json, Format::Protobuf] {
            assert_eq!(Head::read(format, &format.encode(&request)).unwrap(), expected);
        }
    }

    #[test]
    fn too_many_tags_are_left_for_the_full_reading_to_name() {
        let tags = (0..=MAX_TAGS).map(|index| (index.to_string(), String::new())).collect();
        let request = SolveRequest { tags, ..SolveRequest::default() };
        for format in [Format::Json, Format::Protobuf] {
            assert_eq!(Head::read(format, &format.encode(&request)).unwrap(), Head::default());
        }
    }
}
