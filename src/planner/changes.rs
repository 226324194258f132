//! Finds the cuts of an earlier plan again in a later one, and says what became of each.

use std::collections::{HashMap, VecDeque};
use std::hash::Hash;

use itertools::Itertools;

use crate::model::numerals::counted;
use crate::wire::proto::{ChangeKind, Cut, CutChange, SolveRequest};
use crate::wire::{self, Pattern};

/// The plan that a request starts from: its start cuts and its other locked runs, each with an id.
#[derive(Default)]
pub struct EarlierPlan {
    pub cuts: Vec<Cut>,
    pub last_cut_id: String,
}

impl EarlierPlan {
    pub fn of(request: &SolveRequest) -> Self {
        let mut given = request.start_cuts.clone();
        given.extend(wire::runs_beyond(&request.start_cuts, &request.locked_cuts));
        let own_ids = given.iter().map(|cut| cut.id.clone()).collect_vec();
        let last_cut_id = wire::name_cuts(&mut given, &request.last_cut_id);

        // A plan lists a pattern once, so a repeat without a name of its own is no other cut.
        let mut cuts: Vec<Cut> = Vec::new();
        let mut places = HashMap::new();
        for (cut, own_id) in given.iter().zip(own_ids) {
            let place = *places.entry(cut.pattern()).or_insert(cuts.len());
            match cuts.get_mut(place).filter(|_| own_id != cut.id) {
                Some(first) => first.count = first.count.saturating_add(cut.count),
                None => cuts.push(cut.clone()),
            }
        }
        Self { cuts, last_cut_id }
    }
}

/// For each later cut, the index of the earlier one that it continues. The closest likeness counts
/// first, and at the least they have their strips, or their coil and an order, in common.
pub fn match_by_likeness(earlier: &[Cut], later: &[Cut]) -> Vec<Option<usize>> {
    fn pieces(cut: &Cut) -> Pattern<'_> {
        let Pattern { compartments, strips, .. } = cut.pattern();
        Pattern { compartments, strips, ..Pattern::default() }
    }
    let mut matching = Matching::between(earlier, later);
    matching.pair(|cut| [(cut.pattern(), cut.count)]);
    matching.pair(|cut| [cut.pattern()]);
    matching.pair(|cut| [(&cut.coil_id, pieces(cut))]);
    matching.pair(|cut| cut.all_strips().map(|strips| (&cut.coil_id, &strips.order_id)));
    matching.pair(|cut| [pieces(cut)]);
    matching.origins
}

/// For each later cut, the index of the earlier one with its id.
pub fn match_by_id(earlier: &[Cut], later: &[Cut]) -> Vec<Option<usize>> {
    let mut matching = Matching::between(earlier, later);
    matching.pair(|cut| [&cut.id]);
    matching.origins
}

struct Matching<'a> {
    earlier: &'a [Cut],
    later: &'a [Cut],
    is_taken: Vec<bool>,
    origins: Vec<Option<usize>>,
}

impl<'a> Matching<'a> {
    fn between(earlier: &'a [Cut], later: &'a [Cut]) -> Self {
        Self {
            earlier,
            later,
            is_taken: vec![false; earlier.len()],
            origins: vec![None; later.len()],
        }
    }

    /// Pairs the cuts that are still single and have a key in common.
    fn pair<Keys: IntoIterator<Item: Hash + Eq>>(&mut self, keys: impl Fn(&'a Cut) -> Keys) {
        let mut singles: HashMap<Keys::Item, VecDeque<usize>> = HashMap::new();
        for (index, cut) in self.earlier.iter().enumerate().filter(|(at, _)| !self.is_taken[*at]) {
            keys(cut).into_iter().for_each(|key| singles.entry(key).or_default().push_back(index));
        }
        if singles.is_empty() {
            return;
        }
        for (cut, origin) in self.later.iter().zip(&mut self.origins).filter(|it| it.1.is_none()) {
            *origin = keys(cut).into_iter().find_map(|key| {
                let queue = singles.get_mut(&key)?;
                std::iter::from_fn(|| queue.pop_front()).find(|&index| !self.is_taken[index])
            });
            origin.iter().for_each(|&index| self.is_taken[index] = true);
        }
    }
}

/// The later cuts in their order, and then the earlier ones that none of them continues.
pub fn list_changes(earlier: &[Cut], later: &[Cut], origins: &[Option<usize>]) -> Vec<CutChange> {
    let change = |cut: &Cut, kind: ChangeKind, before: Option<&Cut>, message| CutChange {
        cut_id: cut.id.clone(),
        kind: kind.into(),
        before: before.cloned(),
        message,
    };
    let mut is_continued = vec![false; earlier.len()];
    let mut changes = Vec::new();
    for (cut, &origin) in later.iter().zip(origins) {
        let Some(origin) = origin else {
            changes.push(change(cut, ChangeKind::New, None, String::new()));
            continue;
        };
        is_continued[origin] = true;
        let message = differences(&earlier[origin], cut).join("; ");
        let kind = if message.is_empty() { ChangeKind::Kept } else { ChangeKind::Changed };
        changes.push(change(cut, kind, Some(&earlier[origin]), message));
    }
    let dropped = earlier.iter().zip(is_continued).filter(|(_, is_continued)| !is_continued);
    changes
        .extend(dropped.map(|(cut, _)| change(cut, ChangeKind::Dropped, Some(cut), String::new())));
    changes
}

/// The cuts of the plan that these changes were made to.
pub fn earlier_cuts(changes: &[CutChange]) -> Vec<Cut> {
    changes.iter().filter_map(|change| change.before.clone()).collect()
}

/// A plan's changes anew, for its cuts as they are after an edit. Empty for a first plan.
pub fn relist(changes: &[CutChange], edited: &[Cut]) -> Vec<CutChange> {
    let earlier = earlier_cuts(changes);
    if earlier.is_empty() {
        return Vec::new();
    }
    list_changes(&earlier, edited, &match_by_id(&earlier, edited))
}

fn differences(before: &Cut, after: &Cut) -> Vec<String> {
    let (old, new) = (before.pattern(), after.pattern());
    let mut differences = Vec::new();
    let mut compare = |tell: &dyn Fn(&Cut) -> String| {
        let (old, new) = (tell(before), tell(after));
        if old != new {
            differences.push(format!("{new}, not {old}"));
        }
    };
    compare(&|cut| format!("coil {}", cut.coil_id));
    compare(&|cut| format!("line {}", cut.line_id));
    compare(&|cut| counted(cut.count as usize, "run"));
    compare(&|cut| portion_in_words(cut).to_owned());
    compare(&|cut| counted(cut.sections.max(1) as usize, "section"));
    compare(&strips_in_words);

    let widths: HashMap<_, _> = before.all_strips().map(|it| (&it.order_id, it.width_mm)).collect();
    let has_other_widths = after.all_strips().any(|strips| {
        widths
            .get(&strips.order_id)
            .is_some_and(|&mm| mm * strips.width_mm > 0.0 && mm != strips.width_mm)
    });
    if old.part_grams != new.part_grams && old.part_grams.min(new.part_grams) > 0 {
        let change = if new.part_grams > old.part_grams { "heavier" } else { "lighter" };
        differences.push(format!("a {change} part"));
    }
    if differences.is_empty() && (old != new || has_other_widths) {
        differences.push("other widths".to_owned());
    }
    differences
}

pub fn portion_in_words(cut: &Cut) -> &'static str {
    match cut.half {
        true => "a half",
        false if cut.part_kg > 0.0 => "a part",
        false => "the whole coil",
    }
}

/// Such as "[2 × A + 1 × B] + 4 × C", with each compartment in brackets.
pub fn strips_in_words(cut: &Cut) -> String {
    let Pattern { compartments, strips, .. } = cut.pattern();
    let words = |(order, count): (&&str, &u64)| format!("{count} × {order}");
    let compartments =
        compartments.iter().map(|(_, it)| format!("[{}]", it.iter().map(words).join(" + ")));
    compartments.sorted().chain(strips.iter().map(words)).join(" + ")
}
