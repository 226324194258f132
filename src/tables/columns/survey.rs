//! Hands out the columns: first as the mapping says, and then by their headings.

use std::collections::HashSet;

use itertools::Itertools;

use super::{Layout, Source, unit_columns, units};
use crate::tables::faults::quoted;
use crate::tables::fields::{Role, Schema, Target};
use crate::tables::header::meaning::{Claim, Meaning, stem};
use crate::tables::header::{Header, Heading, holds_number};
use crate::tables::mapping::{Rule, TableMapping};
use crate::tables::sheet::{Row, Sheet};
use crate::tables::values::numbers::is_number;
use crate::tables::values::units::key;

/// Twice the contract's limit on tags, and the fields.
const MAX_SOURCES: usize = 250;
/// How many rows are looked at to tell what a column holds.
const SAMPLED_ROWS: usize = 50;

/// A layout in the making.
struct Survey<'a> {
    header: &'a Header<'a>,
    schema: &'static Schema,
    sample: Vec<Row<'a>>,
    /// The columns whose headings are not to be interpreted.
    settled: HashSet<usize>,
    layout: Layout,
}

impl Layout {
    pub fn of(
        sheet: &Sheet,
        header: &Header,
        schema: &'static Schema,
        mapping: &TableMapping,
    ) -> Self {
        let sample = sheet.rows().skip(header.top_rows.len()).take(SAMPLED_ROWS).collect();
        let [unread, dropped] = Default::default();
        let layout =
            Self { sources: Vec::new(), unread, dropped, notes: Vec::new(), faults: Vec::new() };
        let mut survey = Survey { header, schema, sample, settled: HashSet::new(), layout };
        survey.follow(mapping);
        survey.recognise_the_rest(mapping);
        for source in &mut survey.layout.sources {
            source.is_asked_for = mapping.rules.iter().any(|rule| rule.target == *source.target());
        }
        survey.find_unread(mapping);
        unit_columns::attach(&mut survey.layout, header, &survey.sample, schema);
        if survey.layout.faults.is_empty() {
            survey.require_fields();
        }
        survey.layout
    }
}

impl Survey<'_> {
    fn follow(&mut self, mapping: &TableMapping) {
        for rule in mapping.rules.iter().filter(|rule| !rule.columns.is_empty()) {
            match rule
                .columns
                .iter()
                .map(|name| self.header.find_one(name))
                .collect::<Result<Vec<_>, _>>()
            {
                Ok(headings) => {
                    // A column may be a tag, or a part of a name, and still be a field of its own.
                    if let ([only], Target::Field(_)) = (&headings[..], &rule.target) {
                        self.settled.insert(only.column);
                    }
                    self.add(rule.clone(), headings, None);
                }
                Err(cause) => self.layout.faults.push(cause),
            }
        }
        for name in &mapping.dropped {
            let found = self.header.find(name);
            self.layout.faults.extend(found.is_empty().then(|| self.header.lacks(name)));
            self.layout
                .dropped
                .extend(found.into_iter().filter(|it| self.settled.insert(it.column)));
        }
        let ignored = mapping.ignored.iter().flat_map(|name| self.header.find(name));
        self.settled.extend(ignored.map(|heading| heading.column));
    }

    fn recognise_the_rest(&mut self, mapping: &TableMapping) {
        let open =
            self.header.headings.iter().filter(|heading| !self.settled.contains(&heading.column));
        let mut claims =
            open.filter_map(|heading| Some((heading.meaning(self.schema)?, heading))).collect_vec();
        claims.retain(|(meaning, _)| {
            self.layout.sources.iter().all(|it| *it.target() != meaning.target)
        });
        self.drop_inner_diameters(&mut claims);
        self.drop_bare_quantity(&mut claims);
        if claims.len() > MAX_SOURCES {
            return self.fault(format!("has more than {MAX_SOURCES} columns of fields and tags"));
        }
        let plain_rules = || mapping.rules.iter().filter(|rule| rule.columns.is_empty());
        while let Some((Meaning { target, .. }, _)) = claims.first().cloned() {
            let rivals = claims.extract_if(.., |(meaning, _)| meaning.target == target);
            let best = rivals.min_set_by_key(|(meaning, _)| meaning.claim);
            let rule = plain_rules().find(|rule| rule.target == target).cloned();
            let may_be_left = target.has_role(Role::Aside) || target.has_role(Role::Substitute);
            match &best[..] {
                [(meaning, _)] if may_be_left && meaning.claim == Claim::UnclearUnit => {}
                [_, _, ..] if may_be_left => {}
                [(meaning, heading)] => {
                    self.add(
                        rule.unwrap_or(Rule::of(target)),
                        vec![(*heading).clone()],
                        Some(meaning),
                    );
                }
                rivals => self.fault_rivals(rivals[0].1, rivals[1].1, &target),
            }
        }
        for rule in plain_rules() {
            if self.layout.sources.iter().all(|source| *source.target() != rule.target) {
                self.add(rule.clone(), Vec::new(), None);
                if rule.edits.default.is_none() {
                    self.fault(format!(
                        "has no column for {}, and the mapping names none",
                        rule.target
                    ));
                }
            }
        }
    }

    /// A bare "Quantity" says how much only if nothing else does.
    fn drop_bare_quantity(&mut self, claims: &mut Vec<(Meaning, &Heading)>) {
        let is_bare = |it: &Meaning| it.target.is("weight_kg") && it.claim > Claim::UnclearUnit;
        let heading_of = |is_it: &dyn Fn(&Meaning) -> bool| {
            claims.iter().find(|(meaning, _)| is_it(meaning)).map(|(_, heading)| heading.name())
        };
        let has_weight = heading_of(&|it| it.target.is("weight_kg") && !is_bare(it)).is_some();
        let length = heading_of(&|it| it.target.is("length_m")).filter(|_| !has_weight);
        if let Some((quantity, length)) = heading_of(&is_bare).zip(length) {
            return self.fault(format!(
                "has {quantity} beside {length}, which could be the length of each or of all; drop \
                 the one that does not say how much is ordered, with --orders-column \"HEADING=ignore\""
            ));
        }
        let is_said = |field| {
            self.layout.source(field).is_some() || heading_of(&|it| it.target.is(field)).is_some()
        };
        if is_said("length_m") || is_said("strip_coils") {
            claims.retain(|(meaning, _)| !is_bare(meaning));
        }
    }

    /// Beside an "OD", an "ID" is a diameter, if another column names the rows.
    fn drop_inner_diameters(&self, claims: &mut Vec<(Meaning, &Heading)>) {
        let keys: HashSet<_> = self.header.headings.iter().map(|it| key(stem(&it.text))).collect();
        let is_diameter = |heading: &Heading| {
            let mut cells = self.sample.iter().map(|row| row.cell(heading.column));
            let has_outer =
                |before| keys.contains(&format!("{before}od")) || keys.contains("maxod");
            key(&heading.text).strip_suffix("id").is_some_and(has_outer)
                && cells.all(|cell| cell.is_blank() || holds_number(cell))
        };
        if claims.iter().any(|(meaning, heading)| meaning.target.is("id") && !is_diameter(heading))
        {
            claims.retain(|(meaning, heading)| !(meaning.target.is("id") && is_diameter(heading)));
        }
    }

    /// `meaning` is `None` if the mapping names the columns.
    fn add(&mut self, rule: Rule, headings: Vec<Heading>, meaning: Option<&Meaning>) {
        let rival = self.layout.sources.iter().find(|source| *source.target() == rule.target);
        if let (Some(one), Some(other)) =
            (rival.and_then(|it| it.headings.first().cloned()), headings.first())
        {
            return self.fault_rivals(&one, other, &rule.target);
        }
        let unit_column = rule.unit_column.as_deref().map(|name| self.header.find_one(name));
        let mut source = Source::new(rule, headings, meaning.is_none());
        match unit_column.transpose() {
            Ok(heading) => source.unit_column = heading,
            Err(cause) => self.layout.faults.push(cause),
        }
        match units::settle(&mut source, meaning, self.header, self.schema) {
            Ok(note) => self.layout.notes.extend(note),
            Err(cause) => self.layout.faults.push(format!(
                "row {}, {}: {cause}",
                self.header.number,
                source.name()
            )),
        }
        self.layout.sources.push(source);
    }

    fn find_unread(&mut self, mapping: &TableMapping) {
        let sources = self.layout.sources.iter();
        let filtering = mapping
            .filters
            .iter()
            .flat_map(|filter| self.header.find(&filter.column))
            .collect_vec();
        let read = sources.flat_map(|source| source.headings.iter().chain(&source.unit_column));
        self.settled.extend(read.chain(&filtering).map(|heading| heading.column));
        let unread =
            self.header.headings.iter().filter(|heading| !self.settled.contains(&heading.column));
        self.layout.unread = unread.cloned().collect();
    }

    fn require_fields(&mut self) {
        let has = |field| self.layout.source(field).is_some();
        let other = self.schema.other();
        // Rows need no ids, but a list of coils is not to be taken for the orders.
        let names_the_others = |heading: &Heading| {
            heading.meaning(other).is_some_and(|it| it.target.is("id") && it.claim <= Claim::Other)
        };
        let needs = [
            ("id", has("id") || !self.layout.unread.iter().any(names_the_others)),
            ("width_mm", has("width_mm")),
            ("weight_kg", ["weight_kg", "length_m", "strip_coils"].into_iter().any(has)),
        ];
        let missing =
            needs.into_iter().filter(|(_, is_met)| !is_met).map(|(name, _)| name).collect_vec();
        let width = self.layout.source("width_mm").and_then(|source| source.headings.first());
        if let Some(first) = missing.first() {
            let other_way = if *first == "weight_kg" && self.schema.is_orders() {
                "; so many coils of a weight each are strip_coils and strip_weight_kg"
            } else {
                ""
            };
            self.fault(format!(
                "has no column for {} among {}; name one, with the unit that it is in, as in \
                 --{}-column \"HEADING={first}\", or have `coilplan mapping` draft a --mapping{other_way}",
                missing.join(" or "),
                self.header.listed(),
                self.schema.list,
            ));
        } else if let Some(width) = width.filter(|it| is_number(&it.text)) {
            let width = quoted(&width.text);
            self.fault(format!(
                "has the width {width}; if there is no header, give header_row = 0 in the mapping"
            ));
        }
    }

    fn fault_rivals(&mut self, one: &Heading, other: &Heading, target: &Target) {
        self.layout.faults.push(format!(
            "row {}, {} and {} both give {target}; remove one, or drop it with --{}-column \"HEADING=ignore\"",
            self.header.number,
            one.name(),
            other.name(),
            self.schema.list,
        ));
    }

    fn fault(&mut self, cause: String) {
        self.layout.faults.push(match self.header.number {
            0 => cause,
            number => format!("row {number} {cause}"),
        });
    }
}
