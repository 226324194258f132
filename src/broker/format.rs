//! How a body is encoded and compressed.

use std::borrow::Cow;
use std::io::{Read, Write};

use anyhow::{Context, ensure};
use flate2::Compression;
use flate2::read::MultiGzDecoder;
use flate2::write::GzEncoder;
use lapin::BasicProperties;
use lapin::types::ShortString;
use prost::bytes::Bytes;
use prost::{Message, Name};

use crate::wire::json;

/// Neither protobuf nor JSON can start with these bytes.
const GZIP_MARK: [u8; 2] = [0x1f, 0x8b];
/// Well above the largest request, so that the sender of one that is too large can still be told.
const MAX_UNPACKED_BYTES: usize = 64 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, prost::Enumeration)]
pub enum Format {
    Protobuf = 0,
    Json = 1,
}

impl Format {
    pub fn of(properties: &BasicProperties) -> Self {
        let content_type = properties.content_type().as_ref().map_or("", ShortString::as_str);
        let media_type = content_type.split(';').next().unwrap_or_default().trim();
        if media_type.eq_ignore_ascii_case("application/json") {
            Self::Json
        } else {
            Self::Protobuf
        }
    }

    pub fn encode<M: Message + Name>(self, message: &M) -> Bytes {
        match self {
            Self::Protobuf => message.encode_to_vec().into(),
            Self::Json => json::to_string(message).into(),
        }
    }

    pub fn decode<M: Message + Name + Default>(self, body: &[u8]) -> anyhow::Result<M> {
        Ok(match self {
            Self::Protobuf => M::decode(body)?,
            Self::Json => json::from_slice(body)?,
        })
    }

    pub(super) fn content_type(self) -> &'static str {
        match self {
            Self::Protobuf => "application/x-protobuf",
            Self::Json => "application/json",
        }
    }
}

/// Unpacks gzip, however its sender labelled it, and leaves any other body as it is.
pub fn gunzip(body: &[u8]) -> anyhow::Result<Cow<'_, [u8]>> {
    if !body.starts_with(&GZIP_MARK) {
        return Ok(body.into());
    }
    let mut unpacked = Vec::new();
    let mut reader = MultiGzDecoder::new(body).take(MAX_UNPACKED_BYTES as u64 + 1);
    reader.read_to_end(&mut unpacked).context("its gzip is damaged")?;
    let most = MAX_UNPACKED_BYTES >> 20;
    ensure!(unpacked.len() <= MAX_UNPACKED_BYTES, "its gzip unpacks to more than {most} MiB");
    Ok(unpacked.into())
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes).and_then(|()| encoder.finish()).expect("a vector takes every write")
}
