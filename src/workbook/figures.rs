//! What the orders get, and the stock that is left, with each number in a cell of its own.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::model::{Coil, stock_after};
use crate::report::list::{Cell, Column, List};
use crate::report::words::{reason_label, tag_texts};
use crate::report::{Quantity, Report};

/// Tags of more names than this share one column.
const MOST_TAG_COLUMNS: usize = 100;

type Tags = BTreeMap<String, String>;

pub fn orders(report: &Report) -> List {
    let columns = [
        Column::text("Order"),
        Column::size("Width"),
        Column::size("Thickness"),
        Column::text("Grades"),
        Column::weight("Ordered"),
        Column::weight("Least"),
        Column::weight("Most"),
        Column::weight("Made"),
        Column::weight("Surplus"),
        Column::weight("Short"),
        Column::count("Coils made"),
        Column::measure("Length made", Quantity::Distance),
        Column::text("Complete after"),
        Column::text("Due"),
        Column::count("Priority"),
        Column::text("Customer"),
        Column::text("Why short"),
    ];
    let rows = report.listed_orders().map(|(index, order, outcome)| {
        let [coils, length, complete_after] = report.delivery(index);
        let label = reason_label(outcome.shortage_reason());
        let why = format!("{label}. {}", report.explanations[index]);
        let cells = vec![
            Cell::from(&order.id),
            order.width.into(),
            order.thickness.into(),
            order.grades.join("; ").into(),
            order.weight_kg.into(),
            order.min_weight_kg.into(),
            Some(order.max_weight_kg).filter(|kg| kg.is_finite()).into(),
            outcome.made_kg.into(),
            Cell::positive(outcome.surplus_kg),
            Cell::positive(outcome.shortage_kg),
            coils,
            length,
            complete_after,
            order.due_date.as_ref().into(),
            (order.priority != 0).then(|| f64::from(order.priority)).into(),
            (&order.customer).into(),
            (outcome.shortage_kg > 0.0).then_some(why).into(),
        ];
        (cells, &order.tags)
    });
    tagged("Orders", &columns, rows.collect()).without_blank_columns(13)
}

/// Has all that is known of each coil, under headings that `--coils` reads.
pub fn stock_afterwards(report: &Report) -> List {
    let columns = [
        Column::text("Coil"),
        Column::size("Width"),
        Column::weight("Weight"),
        Column::count("Quantity"),
        Column::size("Thickness"),
        Column::text("Grade"),
        Column::measure("Price", Quantity::PricePerWeight),
        Column::money("Use cost"),
        Column::text("Splittable"),
        Column::size("Edge trim"),
        Column::count("Max pieces"),
        Column::text("Owner"),
        Column::text("Note"),
    ];
    let cells = |coil: &Coil, quantity: u32, note: Option<String>| {
        vec![
            Cell::from(&coil.id),
            coil.width.into(),
            coil.weight_kg.into(),
            quantity.into(),
            coil.thickness.into(),
            (&coil.grade).into(),
            coil.cost_per_kg.into(),
            (coil.use_cost > 0.0).then_some(coil.use_cost).into(),
            if coil.splittable { "yes" } else { "no" }.into(),
            coil.edge_trim.map(|trim| trim.mm()).into(),
            coil.max_pieces.into(),
            (&coil.owner).into(),
            note.into(),
        ]
    };
    let after = stock_after(&report.problem, &report.cuts, &report.ids);
    let returned = after.returned.iter().map(|it| {
        let note = format!("{} from cut {}", it.kind.name(), report.ids[it.cut]);
        (cells(&it.coil, it.coil.quantity, Some(note)), &it.coil.tags)
    });
    let left = report.problem.coils.iter().zip(&after.left).filter(|&(_, &left)| left > 0);
    let left = left.map(|(coil, &left)| (cells(coil, left, None), &coil.tags));
    tagged("Stock afterwards", &columns, returned.chain(left).collect()).without_blank_columns(4)
}

/// The list with a further column for each tag.
fn tagged(title: &'static str, columns: &[Column], rows: Vec<(Vec<Cell>, &Tags)>) -> List {
    let names = rows.iter().flat_map(|&(_, tags)| tags.keys()).unique().sorted().collect_vec();
    let is_joined = names.len() > MOST_TAG_COLUMNS;
    let headings = match is_joined {
        true => vec![Column::text("Tags")],
        false => names.iter().map(|name| Column::text(format!("Tag: {name}"))).collect(),
    };
    let rows = rows.into_iter().map(|(mut cells, tags)| {
        match is_joined {
            true => cells.push(tag_texts(tags).join(" | ").into()),
            false => cells.extend(names.iter().map(|&name| Cell::from(tags.get(name)))),
        }
        cells
    });
    List::new(title, columns.iter().cloned().chain(headings), rows)
}
