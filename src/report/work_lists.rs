//! What the crane, the mill and the second slitter have to do, and what has changed for them.

use std::cmp::Reverse;
use std::collections::HashMap;

use itertools::Itertools;

use super::Report;
use super::drawing::{Drawing, PlacedCompartment};
use super::list::{Cell, Column, List};
use super::words::{change_label, coil_details};
use crate::wire::proto::{self, ChangeKind, CutChange};

/// The equal compartments of one cut.
struct Batch<'a> {
    drawing: &'a Drawing,
    compartment: &'a PlacedCompartment,
    numbers: Vec<usize>,
}

impl Report<'_> {
    /// The coils in the order in which the cuts need them.
    pub fn fetch_list(&self) -> List {
        let columns = [
            Column::text("Coil"),
            Column::count("Coils"),
            Column::text("Grade"),
            Column::size("Width"),
            Column::size("Thickness"),
            Column::weight("Each"),
            Column::text("Line"),
            Column::text("Cuts"),
            Column::weight("Rewound"),
            Column::text("Owner and tags"),
        ];
        let by_coil = self.drawings.iter().into_group_map_by(|drawing| drawing.cut.coil);
        let by_need = by_coil.into_iter().sorted_by_key(|(_, drawings)| drawings[0].index);
        let rows = by_need.map(|(index, drawings)| {
            let coil = &self.problem.coils[index];
            let lines = drawings.iter().map(|drawing| self.line_of(drawing));
            [
                Cell::from(&coil.id),
                self.figures.opened(index).into(),
                (&coil.grade).into(),
                coil.width.into(),
                coil.thickness.into(),
                coil.weight_kg.into(),
                lines.unique().join(", ").into(),
                Cell::cuts(drawings.iter().copied()),
                Cell::positive(self.figures.rewound_kg[index]),
                Cell::items(coil_details(coil)),
            ]
        });
        List::new("Coils to fetch", columns, rows).without_blank_columns(0)
    }

    /// From thick to thin, and within one pass from wide to narrow.
    pub fn mill_list(&self) -> List {
        let columns = [
            Column::size("Roll to"),
            Column::size("Width"),
            Column::size("From"),
            Column::text("Cut"),
            Column::text("Compartment"),
            Column::text("Coil"),
            Column::text("Grade"),
            Column::count("Coils"),
            Column::weight("Each"),
        ];
        let sizes = |batch: &Batch| {
            let Batch { drawing, compartment, .. } = batch;
            [compartment.thickness, compartment.span.width, self.coil_of(drawing).thickness]
        };
        let rolled = self.batches().filter(|batch| batch.compartment.rolled);
        let rows = rolled.sorted_by_key(|batch| Reverse(sizes(batch))).map(|batch| {
            let coil = self.coil_of(batch.drawing);
            let each_kg = batch.drawing.cut.section_kg(&self.problem, batch.compartment.span.width);
            let steel = [(&coil.id).into(), (&coil.grade).into(), batch.coils(), each_kg.into()];
            [&sizes(&batch).map(Cell::from)[..], &batch.origin(), &steel].concat()
        });
        List { grouped_by: 1, ..List::new("Mill", columns, rows).without_blank_columns(1) }
    }

    /// Layout by layout, in the order in which the cuts first need them.
    pub fn second_slitter_list(&self) -> List {
        let columns = [
            Column::count("Layout"),
            Column::size("Width"),
            Column::text(format!("Knives ({})", self.units.symbol(super::Quantity::Size))),
            Column::text("Cut"),
            Column::text("Compartment"),
            Column::size("Thickness"),
            Column::count("Coils"),
            Column::text("Strips"),
        ];
        let mut layouts = HashMap::new();
        let numbered = self.batches().map(|batch| {
            let next = layouts.len() + 1;
            (*layouts.entry(batch.compartment.layout()).or_insert(next), batch)
        });
        let rows = numbered.sorted_by_key(|&(layout, _)| layout).map(|(layout, batch)| {
            let compartment = batch.compartment;
            let knives = compartment.second_knives(self.units).join(" | ");
            let strips = compartment.strips().into_iter().map(|it| self.strips_in_words(it));
            let work = [compartment.thickness.into(), batch.coils(), Cell::items(strips)];
            let layout = [layout.into(), compartment.span.width.into(), knives.into()];
            [&layout[..], &batch.origin(), &work].concat()
        });
        let list = List::new("Second slitter", columns, rows).without_blank_columns(3);
        List { grouped_by: 3, ..list }
    }

    /// The cuts that are not as they were in the earlier plan.
    pub fn change_list(&self) -> List {
        let columns = ["Cut", "Change", "Coil", "What"].map(Column::text);
        let places: HashMap<_, _> =
            self.drawings.iter().map(|drawing| (&drawing.id, drawing.index)).collect();
        let row = |change: &CutChange| {
            let place = places.get(&change.cut_id).filter(|_| change.kind() != ChangeKind::Dropped);
            let cut = place.map(|&place| &self.plan.cuts[place]).or(change.before.as_ref());
            let what = match change.kind() {
                ChangeKind::Changed => change.message.clone(),
                _ => cut.map(what_it_makes).unwrap_or_default(),
            };
            [
                place.map_or((&change.cut_id).into(), |&place| Cell::cuts([&self.drawings[place]])),
                change_label(change.kind()).into(),
                cut.map(|cut| &cut.coil_id).into(),
                what.into(),
            ]
        };
        let changes = self.result.changes.iter().filter(|it| it.kind() != ChangeKind::Kept);
        List::new("Changes", columns, changes.map(row))
    }

    fn batches(&self) -> impl Iterator<Item = Batch<'_>> {
        self.drawings.iter().flat_map(|drawing| {
            let numbered = drawing.compartments.iter().zip(1..);
            let equal = numbered.into_group_map_by(|(compartment, _)| compartment.strips());
            let batches = equal.into_values().map(|equal| Batch {
                drawing,
                compartment: equal[0].0,
                numbers: equal.iter().map(|&(_, number)| number).collect(),
            });
            batches.sorted_by_key(|batch| batch.numbers[0])
        })
    }
}

impl Batch<'_> {
    fn origin(&self) -> [Cell; 2] {
        [Cell::cuts([self.drawing]), self.numbers.iter().join(", ").into()]
    }

    /// Each section of each run is a coil of its own.
    fn coils(&self) -> Cell {
        let cut = &self.drawing.cut;
        (self.numbers.len() as f64 * f64::from(cut.count) * f64::from(cut.sections)).into()
    }
}

/// Goes by ids alone, since the problem may no longer have a dropped cut's orders.
fn what_it_makes(cut: &proto::Cut) -> String {
    let strips = cut.compartments.iter().flat_map(|it| &it.strips).chain(&cut.strips);
    format!("for {}", strips.map(|strips| &strips.order_id).unique().join(", "))
}
