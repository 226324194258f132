//! The names that cuts keep from one plan to the next.
//!
//! Each plan that has new cuts takes the next series of letters, and numbers them from 1. So an id
//! is never given out twice, and cannot be mistaken for a cut's place in a list.

use std::collections::HashSet;

use super::faults::MAX_TEXT_BYTES;
use super::proto::Cut;

/// An id of our own form, taken apart. Later ones are greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct SerialId<'a> {
    letter_count: usize,
    pub series: &'a str,
    pub number: u64,
}

impl<'a> SerialId<'a> {
    pub fn parse(id: &'a str) -> Option<Self> {
        let (series, digits) = id.split_at(id.find(|sign: char| !sign.is_ascii_uppercase())?);
        let is_serial = !series.is_empty()
            && id.len() <= MAX_TEXT_BYTES
            && digits.bytes().all(|digit| digit.is_ascii_digit());
        is_serial.then_some(Self {
            letter_count: series.len(),
            series,
            number: digits.parse().ok()?,
        })
    }
}

/// Empty if none of them is of our own form.
pub fn newest_cut_id<'a>(ids: impl IntoIterator<Item = &'a String>) -> String {
    let serial = ids.into_iter().filter_map(|id| Some((SerialId::parse(id)?, id)));
    serial.max().map(|(_, id)| id.clone()).unwrap_or_default()
}

/// Names each cut that has no id, or that of a cut before it, and gives the newest id then.
pub fn name_cuts(cuts: &mut [Cut], last_id: &str) -> String {
    let last_id = last_id.to_owned();
    let mut newest = newest_cut_id(cuts.iter().map(|cut| &cut.id).chain([&last_id]));
    let series = series_after(SerialId::parse(&newest).map_or("", |id| id.series));
    let (mut seen, mut number) = (HashSet::new(), 0);
    for cut in cuts {
        if cut.id.is_empty() || !seen.insert(cut.id.clone()) {
            number += 1;
            newest = format!("{series}{number}");
            cut.id.clone_from(&newest);
        }
    }
    newest
}

/// The ids of a plan's cuts, also where it was saved without any.
pub fn cut_ids(cuts: &[Cut]) -> Vec<String> {
    let mut named: Vec<_> =
        cuts.iter().map(|cut| Cut { id: cut.id.clone(), ..Cut::default() }).collect();
    name_cuts(&mut named, "");
    named.into_iter().map(|cut| cut.id).collect()
}

/// Counts as the columns of a spreadsheet do: A to Z, then AA.
fn series_after(series: &str) -> String {
    let stem = series.trim_end_matches('Z');
    let carried = "A".repeat(series.len() - stem.len());
    match stem.as_bytes().last() {
        Some(&letter) => format!("{}{}{carried}", &stem[..stem.len() - 1], char::from(letter + 1)),
        None => format!("A{carried}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn named(ids: &[&str], last_id: &str) -> String {
        let mut cuts: Vec<_> =
            ids.iter().map(|&id| Cut { id: id.into(), ..Cut::default() }).collect();
        let newest = name_cuts(&mut cuts, last_id);
        format!("{} | {newest}", cut_ids(&cuts).join(" "))
    }

    #[test]
    fn new_cuts_take_the_series_after_the_newest() {
        assert_eq!(named(&["", ""], ""), "A1 A2 | A2");
        assert_eq!(named(&["A9", "", "A10"], "A2"), "A9 B1 A10 | B1");
        assert_eq!(named(&["A1", ""], "C4"), "A1 D1 | D1");
        assert_eq!(named(&["A1"], "C4"), "A1 | C4");
        assert_eq!(named(&["", "Z3"], ""), "AA1 Z3 | AA1");
        assert_eq!(named(&["", "Z3", "AZ1"], ""), "BA1 Z3 AZ1 | BA1");
    }

    #[test]
    fn a_copied_id_is_replaced_and_a_foreign_one_is_kept() {
        assert_eq!(named(&["A1", "A1", "wo-77", "Ä1", "12"], ""), "A1 B1 wo-77 Ä1 12 | B1");
    }
}
