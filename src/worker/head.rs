//! The little that the worker itself reads of a request. The rest can swell a hundredfold when it
//! is decoded, so that is left to the solver's process.

use std::time::Duration;

use anyhow::{Result, ensure};
use prost::Message;
use serde::Deserialize;

use crate::broker::Format;

#[derive(Debug, Default, PartialEq)]
pub struct Head {
    pub request_id: String,
    pub time_limit: Option<Duration>,
}

impl Head {
    pub fn read(format: Format, body: &[u8]) -> Result<Self> {
        ensure!(!body.is_empty(), "the body is empty");
        let (request_id, time_limit) = match format {
            Format::Protobuf => {
                let head = BinaryHead::decode(body)?;
                (head.request_id, head.options.and_then(|options| options.time_limit))
            }
            Format::Json => {
                let body = body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body);
                ensure!(body.trim_ascii_start().starts_with(b"{"), "it is not a JSON object");
                let id: JsonId = serde_json::from_slice(body)?;
                // Bad options are for the full reading to name.
                let options = serde_json::from_slice::<JsonOptions>(body).ok();
                let time_limit = options.and_then(|it| it.options.time_limit.parse().ok());
                (id.request_id.unwrap_or_default(), time_limit)
            }
        };
        Ok(Self { request_id, time_limit: time_limit.and_then(|limit| limit.try_into().ok()) })
    }
}

/// A `SolveRequest` without its large fields.
#[derive(Message)]
struct BinaryHead {
    #[prost(string, tag = "1")]
    request_id: String,
    #[prost(message, optional, tag = "3")]
    options: Option<crate::wire::proto::Options>,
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::proto::SolveRequest;

    #[test]
    fn the_head_agrees_with_the_whole_request_in_every_spelling() {
        let camel = br#"{"requestId": "a", "problem": {}, "options": {"timeLimit": "1.5s"}}"#;
        let request: SolveRequest = Format::Json.decode(camel).unwrap();
        let expected =
            Head { request_id: "a".into(), time_limit: Some(Duration::from_millis(1500)) };
        assert_eq!(Head::read(Format::Json, camel).unwrap(), expected);
        for format in [Format::Json, Format::Protobuf] {
            assert_eq!(Head::read(format, &format.encode(&request)).unwrap(), expected);
        }
    }
}
