//! What a heading's words mean: a field, and a unit.

use crate::tables::fields::{Field, Schema, Target};
use crate::tables::values::units::{Dimension, Unit, is_among, key, words};

const OPENING: [char; 4] = ['(', '[', '（', '［'];
const CLOSING: [char; 4] = [')', ']', '）', '］'];
/// Longer text is a remark.
const MAX_HEADING_BYTES: usize = 250;

#[derive(Clone, Debug, PartialEq)]
pub struct Meaning {
    pub target: Target,
    pub unit: Option<Unit>,
    pub claim: Claim,
}

/// How good a column's claim to its field is, the best first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Claim {
    Preferred,
    Other,
    /// The heading is known, but not the unit that follows it.
    UnclearUnit,
    LastResort(usize),
}

pub fn recognise(heading: &str, schema: &Schema) -> Option<Meaning> {
    if heading.is_empty() || heading.len() > MAX_HEADING_BYTES {
        return None;
    }
    if let Some(target) = as_tag(heading, schema) {
        return Some(Meaning { target, unit: None, claim: Claim::Preferred });
    }
    let whole = key(heading);
    let known = schema.fields.iter().find_map(|field| as_field(&whole, field));
    known.or_else(|| with_remark(heading, schema))
}

/// The heading without what it has in brackets.
pub fn stem(heading: &str) -> &str {
    heading.split(OPENING).next().unwrap_or_default()
}

pub fn brackets(heading: &str) -> impl Iterator<Item = &str> {
    heading.split(OPENING).skip(1).filter_map(|rest| rest.split(CLOSING).next())
}

/// The unit anywhere in a heading whose other words are not understood.
pub fn unit_in(heading: &str, dimensions: &[Dimension]) -> Option<Unit> {
    let (&first, words) = (dimensions.first()?, words(heading));
    // In "Weight (each)" and "Peso coil", the last word does not turn a weight into a count.
    let is_meant = |unit: &Unit, spelling: &str| {
        unit.dimension == first || !is_among(spelling, "ea each coil roll reel pc piece")
    };
    let named =
        |text: &str| Unit::named(text, dimensions).filter(|unit| is_meant(unit, &key(text)));
    let at_the_end = || {
        let starts = (0..words.len()).filter(|&from| from == 0 || words[from - 1] != "per");
        starts.map(|from| words[from..].concat()).find_map(|spelling| {
            let mut units = dimensions.iter().filter_map(|dimension| dimension.unit(&spelling));
            units.find(|unit| unit.dimension != Dimension::Count || unit.dimension == first)
        })
    };
    let anywhere = || {
        let pairs = words.windows(2).map(<[String]>::concat);
        let singles = words.iter().filter(|word| word.len() > 1 && *word != "in").cloned();
        pairs.chain(singles).find_map(|spelling| first.unit(&spelling))
    };
    // Chinese and Japanese have no spaces.
    let unspaced = || {
        let last = words.last()?;
        let starts = last.char_indices().filter(|(_, c)| *c >= '\u{3000}');
        starts.into_iter().find_map(|(start, c)| {
            first.unit(&last[start..]).or_else(|| first.unit(&last[start + c.len_utf8()..]))
        })
    };
    brackets(heading).find_map(named).or_else(at_the_end).or_else(anywhere).or_else(unspaced)
}

/// The unit that a text above the headings marks as one: `lb`, `Size (in)`, `Weights in lb`
/// or `Units: in, lb`.
pub fn marked_unit(text: &str, dimensions: &[Dimension]) -> Option<Unit> {
    let after_in = || {
        let words = words(text);
        let starts = (1..words.len()).filter(|&start| words[start - 1] == "in");
        let ends = |start: usize| [(start + 2).min(words.len()), start + 1].map(|end| start..end);
        let mut spellings = starts.flat_map(ends).map(|range| words[range].concat());
        spellings.find_map(|spelling| dimensions.first()?.unit(&spelling))
    };
    let in_list = || {
        let words = words(text);
        let label = words.iter().position(|word| is_among(word, "unit units uom einheit"))?;
        let listed = words[label + 1..].iter().filter(|word| !is_among(word, "and per"));
        let are_units = listed.clone().all(|word| Unit::named(word, &Dimension::ALL).is_some());
        listed.filter(|_| are_units).find_map(|word| Unit::named(word, dimensions))
    };
    let mut parts = [text].into_iter().chain(brackets(text));
    parts.find_map(|part| Unit::named(part, dimensions)).or_else(in_list).or_else(after_in)
}

/// Reads `Tag: site` or `Accepts: site`.
fn as_tag(heading: &str, schema: &Schema) -> Option<Target> {
    let (kind, name) = heading.split_once(':')?;
    let name = Some(name.trim().to_owned()).filter(|name| !name.is_empty())?;
    match key(kind).as_str() {
        "tag" | "tags" => Some(Target::Tag(name)),
        "accepts" if schema.is_orders() => Some(Target::Accepts(name)),
        _ => None,
    }
}

fn as_field(whole: &str, field: &'static Field) -> Option<Meaning> {
    let sure = field.headings.split_whitespace().map(|heading| (heading, true));
    let vague = field.vague_headings.split_whitespace().map(|heading| (heading, false));
    sure.chain(vague).enumerate().find_map(|(rank, (heading, is_sure))| {
        let unit = match whole.strip_prefix(heading)? {
            "" if is_sure => None,
            rest => Some(field.dimensions().iter().find_map(|dimension| dimension.unit(rest))?),
        };
        let claim = match rank {
            _ if unit.is_some_and(|unit| unit.definite().is_err()) => Claim::UnclearUnit,
            0 => Claim::Preferred,
            _ => Claim::Other,
        };
        Some(Meaning { target: Target::Field(field), unit, claim })
    })
}

/// A known heading with something else in brackets, or a last resort.
fn with_remark(heading: &str, schema: &Schema) -> Option<Meaning> {
    let stem = Some(key(stem(heading))).filter(|stem| !stem.is_empty())?;
    let (field, claim) = schema.fields.iter().find_map(|field| {
        let resort = field.last_resorts.split(' ').position(|resort| resort == stem);
        let is_number = !field.dimensions().is_empty();
        let claim = match (is_among(&stem, field.headings), resort) {
            (true, _) if is_number => Claim::UnclearUnit,
            (true, _) => Claim::Other,
            (false, resort) => Claim::LastResort(resort?),
        };
        Some((field, claim))
    })?;
    let unit = brackets(heading).find_map(|text| Unit::named(text, field.dimensions()));
    // "ID (in)" is an inner diameter.
    let is_a_size =
        || brackets(heading).any(|text| Unit::named(text, &[Dimension::Length]).is_some());
    (field != schema.id() || !is_a_size()).then_some(Meaning {
        target: Target::Field(field),
        unit,
        claim,
    })
}
