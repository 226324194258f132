//! Headers, mappings and the workbook that is written.

use itertools::Itertools;
use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use proptest::sample::select;
use prost::Name;
use prost_reflect::DescriptorPool;
use rust_xlsxwriter::Workbook;

use super::values::WEIGHTS;
use super::{COILS_FILE, file, read, seeded};
use crate::tables::{
    COILS, Files, Mapping, ORDERS, draft_mapping, problem_sheets, read_mapping, read_problem,
};
use crate::wire::DESCRIPTORS;
use crate::wire::proto::{Coil, Line, Order, Plant, Problem, RemnantRule, TagRule};

/// The same table with its unit in each place where files have one.
fn with_unit_at(place: usize, unit: &str, weight: u32) -> Vec<[String; 4]> {
    let heading = format!("Weight ({unit})");
    let (plain, marked) = (weight.to_string(), format!("{weight} {unit}"));
    let header = ["Order", "Width (mm)", "Weight", "Note"];
    let row = ["A", "50", &plain, ""];
    let rows = match place {
        0 => vec![["Order", "Width (mm)", &heading, "Note"], row],
        1 => vec![header, ["", "", unit, ""], row],
        2 => vec![["Sale", "Size", unit, "Other"], header, row],
        3 => vec![header, ["A", "50", &marked, ""]],
        _ => vec![["Order", "Width (mm)", "Weight", "UoM"], ["A", "50", &plain, unit]],
    };
    rows.into_iter().map(|row| row.map(str::to_owned)).collect()
}

fn name() -> impl Strategy<Value = String> {
    "[0-9=+'\"A-Cé<&][0-9a-c .:/\"_]{0,6}[0-9x]"
}

fn problem() -> impl Strategy<Value = Problem> {
    let tags = || btree_map(name(), prop_oneof![name(), Just(String::new())], 0..3);
    let coil = (1.0..2000.0, 1.0..3e4, name(), tags(), any::<bool>()).prop_map(
        |(width_mm, weight_kg, grade, tags, splittable)| Coil {
            width_mm,
            weight_kg,
            grade,
            tags: tags.into_iter().collect(),
            splittable,
            ..Coil::default()
        },
    );
    let weight = prop_oneof![Just(0.0), 1.0..3e4];
    let order = (1.0..500.0, weight, vec(name(), 0..3), tags(), -3..3).prop_map(
        |(width_mm, weight_kg, grades, tags, priority)| {
            let accepts = tags
                .into_iter()
                .map(|(tag, value)| TagRule { tag, values: vec![value, "N".to_owned()] });
            Order {
                width_mm,
                weight_kg,
                grades,
                accepts: accepts.collect(),
                priority,
                ..Order::default()
            }
        },
    );
    (vec(coil, 0..4), vec(order, 0..4), name(), 0.0..50.0).prop_map(
        |(mut coils, mut orders, line, edge_trim_mm)| {
            coils.iter_mut().zip(0..).for_each(|(coil, number)| coil.id = format!("{number:04}"));
            orders
                .iter_mut()
                .zip(0..)
                .for_each(|(order, number)| order.id = format!("{number}.10"));
            let accepts = vec![TagRule { tag: line.clone(), values: vec![String::new()] }];
            let lines = vec![Line { id: line, accepts, max_pieces: Some(9), ..Line::default() }];
            let plant = Plant {
                edge_trim_mm,
                lines,
                remnant: Some(RemnantRule::default()),
                ..Plant::default()
            };
            Problem { coils, orders, plant: Some(plant), horizon: Some("2027-01-08".to_owned()) }
        },
    )
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_unit_holds_wherever_the_file_states_it(
        place in 0..5_usize,
        (unit, size) in select(WEIGHTS.to_vec()),
        weight in 1..999_u32,
        columns in Just(vec![0, 1, 2, 3]).prop_shuffle(),
        separator in select(vec![",", ";", "\t", "|"]),
        title in select(vec!["", "Open orders\n\n", "Week 51\n"]),
    ) {
        let line = |row: &[String; 4]| columns.iter().map(|&column| &row[column]).join(separator);
        let text = title.to_owned() + &with_unit_at(place, unit, weight).iter().map(line).join("\n");
        let orders = read(&file(&text), &file(COILS_FILE), &Mapping::default()).unwrap().orders;
        prop_assert_eq!((orders.len(), orders[0].id.as_str(), orders[0].width_mm), (1, "A", 50.0));
        prop_assert!((orders[0].weight_kg / size - f64::from(weight)).abs() < 1e-9, "{}", text);
    }

    #[test]
    fn a_mapped_heading_keeps_its_unit_in_any_language(
        word in select(vec!["Menge", "Peso netto", "Вес", "重量", "Khối lượng"]),
        (unit, size) in select(WEIGHTS.to_vec()),
        form in select(vec!["{} (U)", "{} [U]", "{} U", "{}, U", "{}_U", "{} in U"]),
    ) {
        let heading = form.replace('U', unit).replace("{}", word);
        let mapping = file(format!("orders.fields.weight_kg = {heading:?}"));
        let mapping = read_mapping(&mapping, &mut Vec::new()).unwrap();
        let orders = file(format!("id;width_mm;{heading}\nA;50;1"));
        prop_assert_eq!(read(&orders, &file(COILS_FILE), &mapping).unwrap().orders[0].weight_kg, size);
    }

    #[test]
    fn a_draft_changes_no_reading(
        place in 0..5_usize,
        (unit, _) in select(WEIGHTS.to_vec()),
        other in "[a-c\\\\#'\\[\\]= é]{0,8}",
    ) {
        let rows = with_unit_at(place, unit, 7).iter().map(|row| row.join(",")).join("\n");
        let (orders, coils) = (file(rows.replace("Note", &other)), file(COILS_FILE));
        let plain = Mapping::default();
        let draft = draft_mapping(Some(&orders), Some(&coils), &plain, &mut Vec::new()).unwrap();
        let mapping = read_mapping(&file(draft), &mut Vec::new()).unwrap();
        prop_assert_eq!(read(&orders, &coils, &mapping).unwrap(), read(&orders, &coils, &plain).unwrap());
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn a_problem_that_is_written_reads_back_whole(mut problem in problem()) {
        problem.orders.iter_mut().for_each(|order| order.accepts.sort_by_key(|rule| rule.tag.clone()));
        let mut workbook = Workbook::new();
        problem_sheets(&problem).unwrap().into_iter().for_each(|sheet| workbook.push_worksheet(sheet));
        let file = file(workbook.save_to_buffer().unwrap());
        let read = read_problem(&Files::in_workbook(&file), &Mapping::default(), &mut Vec::new());
        prop_assert_eq!(read.unwrap(), problem);
    }
}

#[test]
fn what_a_workbook_cannot_hold_is_not_written() {
    let coil = Coil { id: " K".to_owned(), width_mm: 900.0, weight_kg: 9000.0, ..Coil::default() };
    let error = problem_sheets(&Problem { coils: vec![coil], ..Problem::default() }).err().unwrap();
    assert!(error.to_string().contains("coil \" K\""), "{error}");
}

#[test]
fn no_field_of_the_contract_lacks_a_column() {
    let pool = DescriptorPool::decode(DESCRIPTORS).unwrap();
    for (schema, message) in [(&ORDERS, Order::full_name()), (&COILS, Coil::full_name())] {
        for field in pool.get_message_by_name(&message).unwrap().fields() {
            let is_known = schema.fields.iter().any(|known| known.name == field.name());
            assert!(is_known || ["tags", "accepts"].contains(&field.name()), "{}", field.name());
        }
    }
}
