//! The zip archive and the XML of xlsx, xlsb and ods files, read as streams.

use std::borrow::Cow;
use std::collections::HashMap;
use std::io::{BufReader, Cursor, Read};

use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::{Depth, SheetError};

pub const MAGIC: &[u8] = b"PK\x03\x04";
/// Of all the parts that are read. About a second's work.
const MAX_UNPACKED_BYTES: u64 = 128 << 20;
/// Of one tag or text. A cell holds at most 32,767 characters.
const MAX_EVENT_BYTES: u64 = 1 << 20;
const MAX_RELATIONS: usize = 10_000;

pub struct Package<'a> {
    archive: ZipArchive<Cursor<&'a [u8]>>,
    /// By name in lower case and with forward slashes, since writers differ in both.
    parts: HashMap<String, usize>,
    unpacked: u64,
}

/// A link from one part to another.
pub struct Relation {
    pub id: String,
    /// The last word of its type, such as `worksheet`.
    pub kind: String,
    pub path: String,
}

/// A part's bytes, which count against the package's limit as they are read.
pub struct Part<'a> {
    bytes: Box<dyn Read + 'a>,
    unpacked: &'a mut u64,
}

pub struct Xml<'a> {
    reader: quick_xml::Reader<std::io::Take<BufReader<Part<'a>>>>,
    buffer: Vec<u8>,
}

/// An empty element comes as an opening and a closing.
pub enum Node<'a> {
    Open(Tag<'a>),
    Close(quick_xml::events::BytesEnd<'a>),
    Text(Cow<'a, str>),
    Other,
}

pub struct Tag<'a>(BytesStart<'a>);

impl<'a> Package<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self, SheetError> {
        let archive = ZipArchive::new(Cursor::new(bytes)).map_err(|_| SheetError::Damaged)?;
        let names = archive.file_names().zip(0..);
        let parts =
            names.filter_map(|(name, index)| Some((plain_path(&name.ok()?), index))).collect();
        Ok(Self { archive, parts, unpacked: 0 })
    }

    pub fn has(&self, path: &str) -> bool {
        self.parts.contains_key(path)
    }

    /// A part that will be read to its end is refused at once if it is too large.
    pub fn part(&mut self, path: &str, depth: Depth) -> Result<BufReader<Part<'_>>, SheetError> {
        let index = *self.parts.get(path).ok_or(SheetError::Damaged)?;
        let file = self.archive.by_index(index).map_err(|_| SheetError::Damaged)?;
        if depth == Depth::All && self.unpacked.saturating_add(file.size()) > MAX_UNPACKED_BYTES {
            return Err(too_large());
        }
        Ok(BufReader::with_capacity(
            1 << 16,
            Part { bytes: Box::new(file), unpacked: &mut self.unpacked },
        ))
    }

    pub fn xml(&mut self, path: &str, depth: Depth) -> Result<Xml<'_>, SheetError> {
        let mut reader = quick_xml::Reader::from_reader(self.part(path, depth)?.take(0));
        let config = reader.config_mut();
        (config.expand_empty_elements, config.check_end_names) = (true, false);
        Ok(Xml { reader, buffer: Vec::new() })
    }

    pub fn workbook_path(&mut self) -> Result<String, SheetError> {
        let usual = ["xl/workbook.xml", "xl/workbook.bin"].into_iter().find(|path| self.has(path));
        if let Some(path) = usual {
            return Ok(path.to_owned());
        }
        let main = self.relations("")?.into_iter().find(|link| link.kind == "officeDocument");
        main.map(|link| link.path).ok_or(SheetError::Damaged)
    }

    /// The links from the part at `path` to parts that exist.
    pub fn relations(&mut self, path: &str) -> Result<Vec<Relation>, SheetError> {
        let (folder, name) = path.split_at(path.rfind('/').map_or(0, |slash| slash + 1));
        let mut links = Vec::new();
        let mut xml = self.xml(&format!("{folder}_rels/{name}.rels"), Depth::All)?;
        while let Some(node) = xml.next()? {
            if let Node::Open(tag) = node
                && let [Some(id), Some(kind), Some(target)] =
                    tag.attributes(["Id", "Type", "Target"])
                && links.len() < MAX_RELATIONS
            {
                let is_absolute = target.starts_with('/') || target.starts_with(folder);
                let path =
                    plain_path(&format!("{}{target}", if is_absolute { "" } else { folder }));
                let kind = kind.rsplit('/').next().unwrap_or_default().to_owned();
                links.push(Relation { id: id.into_owned(), kind, path });
            }
        }
        drop(xml);
        // Some writers leave out the link to a part that has its usual name.
        let ending = name.rsplit('.').next().unwrap_or_default();
        links.extend(["styles", "sharedStrings"].map(|kind| Relation {
            id: String::new(),
            kind: kind.to_owned(),
            path: plain_path(&format!("{folder}{kind}.{ending}")),
        }));
        links.retain(|link| link.kind == "worksheet" || self.has(&link.path));
        Ok(links)
    }
}

impl Read for Part<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let count = self.bytes.read(buffer)?;
        *self.unpacked += count as u64;
        if *self.unpacked > MAX_UNPACKED_BYTES {
            return Err(std::io::ErrorKind::FileTooLarge.into());
        }
        Ok(count)
    }
}

impl Xml<'_> {
    /// `None` at the end.
    pub fn next(&mut self) -> Result<Option<Node<'_>>, SheetError> {
        self.buffer.clear();
        self.reader.get_mut().set_limit(MAX_EVENT_BYTES);
        let event = self.reader.read_event_into(&mut self.buffer)?;
        if self.reader.get_ref().limit() == 0 {
            return Err(SheetError::TooLarge { most: 1, of: "MiB in one cell" });
        }
        Ok(Some(match event {
            Event::Start(start) => Node::Open(Tag(start)),
            Event::End(end) => Node::Close(end),
            Event::Text(text) => Node::Text(text.into_inner()),
            Event::CData(text) => Node::Text(text.into_inner()),
            Event::GeneralRef(name) => {
                let entity = format!("&{};", &*name);
                let text = quick_xml::escape::unescape(&entity).map_err(|_| SheetError::Damaged)?;
                Node::Text(text.into_owned().into())
            }
            Event::Eof => return Ok(None),
            _ => Node::Other,
        }))
    }
}

impl Tag<'_> {
    /// Without its namespace.
    pub fn name(&self) -> &str {
        self.0.local_name().into_inner()
    }

    /// The values of the attributes with these names, whatever their namespace.
    pub fn attributes<const N: usize>(&self, names: [&str; N]) -> [Option<Cow<'_, str>>; N] {
        let mut values = [const { None }; N];
        for attribute in self.0.attributes().with_checks(false).map_while(Result::ok) {
            let name = attribute.key.local_name().into_inner();
            if let Some(place) = names.iter().position(|wanted| *wanted == name) {
                values[place] = attribute.normalized_value(XmlVersion::Implicit1_0).ok();
            }
        }
        values
    }
}

/// Adds to a cell's text, which may come in any number of pieces.
pub fn append(text: &mut String, piece: &str) -> Result<(), SheetError> {
    text.push_str(piece);
    if text.len() as u64 > MAX_EVENT_BYTES {
        return Err(SheetError::TooLarge { most: 1, of: "MiB in one cell" });
    }
    Ok(())
}

pub fn is_true(attribute: Option<Cow<str>>) -> bool {
    matches!(attribute.as_deref(), Some("1" | "true"))
}

fn too_large() -> SheetError {
    SheetError::TooLarge { most: (MAX_UNPACKED_BYTES >> 20) as usize, of: "MiB when unpacked" }
}

fn plain_path(path: &str) -> String {
    path.replace('\\', "/").trim_start_matches('/').replace("/./", "/").to_lowercase()
}

impl From<std::io::Error> for SheetError {
    fn from(error: std::io::Error) -> Self {
        if error.kind() == std::io::ErrorKind::FileTooLarge { too_large() } else { Self::Damaged }
    }
}

impl From<quick_xml::Error> for SheetError {
    fn from(error: quick_xml::Error) -> Self {
        match error {
            quick_xml::Error::Io(error) => std::io::Error::from(error.kind()).into(),
            _ => Self::Damaged,
        }
    }
}
