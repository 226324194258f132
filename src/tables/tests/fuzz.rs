//! Feeds each parser mutations of good input, none of which may make it panic.
//!
//! Each test tries a few hundred. With `FUZZ_SECONDS` set, it goes on for that long.

use std::io::{Cursor, Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Dice;
use zip::write::SimpleFileOptions;

use super::{COILS_FILE, file, read};
use crate::tables::header::meaning::{marked_unit, recognise, unit_in};
use crate::tables::sheet::{Cell, Depth, read_workbook};
use crate::tables::values::measure::Units;
use crate::tables::values::numbers::Convention;
use crate::tables::values::{dates, units::Dimension, units::Unit};
use crate::tables::{Mapping, ORDERS, draft_mapping, read_mapping, read_plant};

const QUICK_CASES: u64 = 300;
const EXPORT: [&[u8]; 3] = [
    include_bytes!("../../../examples/export/orders.csv"),
    include_bytes!("../../../examples/export/stock.csv"),
    include_bytes!("../../../examples/export/mapping.toml"),
];
const WORKBOOKS: [&[u8]; 4] = [
    include_bytes!("../../../tests/tables/files/shown.xlsx"),
    include_bytes!("../../../tests/tables/files/shown.xlsb"),
    include_bytes!("../../../tests/tables/files/shown.ods"),
    include_bytes!("../../../tests/tables/files/shown.xls"),
];
/// Pieces that mean something to one parser or another, with `~` between them.
const TOKENS: &str = "0~1~-1~4294967295~99999999999999999999999999999~1e308~1e-40~.~,~;~\t~\n~\r~\"~'~ ~\u{a0}~(~)~[~]~{~}~=~/~%~#~±~€~-~x~é~İ~吨~\0~\
    ton~kg~in~ft~pcs~per~gauge~1/0~Total~Page~UoM~Quantity~Tag: a~Accepts: a~Min~Due~ID~OD~Line~Status~\
    column C~column XFD~default = 1~negate = true~split = \"x\"~part = 9~unit = \"t\"~header_row = 0\n~&quot;~[$-F800]~?/?~E+00~@~*~_";

fn mutate(bytes: &mut Vec<u8>, others: &[&[u8]], dice: &mut Dice) {
    let tokens: Vec<_> = TOKENS.split('~').collect();
    for _ in 0..dice.random_range(1..=4) {
        let start = dice.random_range(0..=bytes.len());
        let end = (start + dice.random_range(0..3_usize).pow(3)).min(bytes.len());
        let piece = match dice.random_range(0..5) {
            0 => Vec::new(),
            1 => (start..end).map(|_| *[0, 0xff, dice.random()].choose(dice).unwrap()).collect(),
            2 => {
                let other = others.choose(dice).unwrap();
                let from = dice.random_range(0..=other.len());
                other[from..other.len().min(from + dice.random_range(1..40))].to_vec()
            }
            _ => tokens.choose(dice).unwrap().as_bytes().to_vec(),
        };
        bytes.splice(start..end, piece);
    }
}

/// Damage to the archive itself would only ever meet its checksums.
fn mutate_workbook(bytes: &mut Vec<u8>, _: &[&[u8]], dice: &mut Dice) {
    let Ok(mut archive) = zip::ZipArchive::new(Cursor::new(bytes.clone())) else {
        for _ in 0..dice.random_range(1..=6) {
            let place = dice.random_range(0..bytes.len());
            bytes[place] = *[0, 1, 0xff, dice.random()].choose(dice).unwrap();
        }
        return;
    };
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let stored = SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for index in 0..archive.len() {
        let (mut part, mut content) = (archive.by_index(index).unwrap(), Vec::new());
        part.read_to_end(&mut content).unwrap();
        if dice.random_ratio(1, 5) {
            let whole = content.clone();
            mutate(&mut content, &[&whole], dice);
        }
        writer.start_file(part.name().unwrap(), stored).unwrap();
        writer.write_all(&content).unwrap();
    }
    *bytes = writer.finish().unwrap().into_inner();
}

/// `parse` says whether the input was accepted. Such input is mutated further.
fn fuzz(
    seeds: &[&[u8]],
    mutate: fn(&mut Vec<u8>, &[&[u8]], &mut Dice),
    parse: impl Fn(&[u8]) -> bool,
) {
    let seconds = std::env::var("FUZZ_SECONDS").map_or(0, |seconds| seconds.parse().unwrap());
    let (mut dice, start) = (Dice::seed_from_u64(seconds), Instant::now());
    let (mut cases, mut accepted, mut slowest, mut last_accepted) = (0, 0, Duration::ZERO, None);
    while cases < QUICK_CASES || start.elapsed().as_secs() < seconds {
        let earlier = last_accepted.take().filter(|_| dice.random_ratio(3, 4));
        let mut input: Vec<u8> =
            earlier.unwrap_or_else(|| seeds.choose(&mut dice).unwrap().to_vec());
        mutate(&mut input, seeds, &mut dice);
        let began = Instant::now();
        let is_accepted = catch_unwind(AssertUnwindSafe(|| parse(&input)))
            .unwrap_or_else(|_| panic!("case {cases}: {}", input.escape_ascii()));
        (cases, slowest) = (cases + 1, slowest.max(began.elapsed()));
        if is_accepted {
            (accepted, last_accepted) = (accepted + 1, Some(input));
        }
    }
    println!("{cases} cases, {accepted} accepted, the slowest in {slowest:?}");
    assert!(0 < accepted && accepted < cases, "the mutations are too harsh or too mild");
}

fn measures(cell: Cell, stated: Option<Unit>) -> usize {
    let read = |dimensions: &'static [Dimension]| {
        Units { dimensions, stated, fallback: None }.read(cell, Convention::Unknown)
    };
    let all: &'static [Dimension] = &Dimension::ALL;
    all.chunks(1).filter_map(|of| read(of).ok()).inspect(|it| assert!(it.value.is_finite())).count()
}

#[test]
fn numbers() {
    let seeds = [
        "1,234.5",
        "1 234,5 t",
        "4 3/16\"",
        "-1.2E+03",
        "€ 720 /t",
        "90%",
        "20 steel gauge",
        "5.1.2027",
        "2027-01-05T06:00",
        "Jan 5, 27",
    ];
    fuzz(&seeds.map(str::as_bytes), mutate, |input| {
        let text = String::from_utf8_lossy(input);
        dates::read(Cell::Text(&text), None).is_ok() | (measures(Cell::Text(&text), None) > 0)
    });
}

#[test]
fn units() {
    let seeds = [
        "Weight (short tons)",
        "Width in mm",
        "Price ($/cwt)",
        "重量吨",
        "lb/in3",
        "Max PIW",
        "Qty ('000 lb)",
        "Thickness (steel gauge)",
    ];
    fuzz(&seeds.map(str::as_bytes), mutate, |input| {
        let text = String::from_utf8_lossy(input);
        let of = |dimensions| [unit_in(&text, dimensions), marked_unit(&text, dimensions)];
        let found = Dimension::ALL.chunks(1).flat_map(of).flatten();
        let usable: usize = found.map(|unit| measures(Cell::Text("20"), Some(unit))).sum();
        recognise(&text, &ORDERS).is_some() || usable > 0
    });
}

#[test]
fn headers_and_rows() {
    let seeds = [
        "Weights in lb\n\nOrder,Line,Width (in),Weight,Min weight,Due,Status\n1,10,4 1/2,900,90%,1/5/27,Open\n1,20,3,800,,1/25/27,Hold\nTotal,,,1700\n\nPage 1",
        "Order;Size (mm);;Weight (t);\n;Thickness;Width;Ordered;Max\nA;1,5;100;12;13",
        "Width\tQuantity\tUoM\tTag: site\tAccepts: site\n100\t12.5\tTO\tN\tN; S\n90\t3\tPCS\t\t",
        "id,Width,Gauge,Length (ft),Priority,ID (in),Max OD\n,cm,mm,,,,cm\nA,9,2,100,1,20,150",
    ];
    fuzz(&seeds.map(str::as_bytes), mutate, |input| {
        let (orders, plain) = (file(input), Mapping::default());
        if let Ok(draft) = draft_mapping(Some(&orders), Some(&orders), &plain, &mut Vec::new()) {
            read_mapping(&file(draft), &mut Vec::new()).expect("a draft is a mapping");
        }
        read(&orders, &file(COILS_FILE), &plain).is_ok()
    });
}

#[test]
fn mappings_and_plants() {
    let by_letter = b"[orders]\nheader_row = 1\nskip.width = 74\n[orders.fields]\nid = { columns = [\"column A\", \"maker\"], join = \"/\" }\n\
        weight = { column = \"need_cut\", negate = true, replace = { 0 = \"5 t\" } }\nmin_weight = { default = \"90%\" }\n\
        max_strip_weight = { column = \"Max_weight\", none = [0], default = 3000 }\ngroup = { column = \"spec_name\", split = \"-\", part = 2 }";
    let plant = b"edge_trim_in = 0.375\nmax_trim = \"4%\"\n[[lines]]\nid = 1\nby_thickness = [{ up_to = \"1/8 in\" }]";
    fuzz(&[EXPORT[2], by_letter, plant], mutate, |input| {
        let mapping = read_mapping(&file(input), &mut Vec::new());
        mapping.is_ok_and(|mapping| read(&file(EXPORT[0]), &file(EXPORT[1]), &mapping).is_ok())
            | read_plant(&file(input)).is_ok()
    });
}

#[test]
fn workbooks() {
    fuzz(&WORKBOOKS, mutate_workbook, |input| {
        let sheets = read_workbook(input, &|_, _| Depth::All).unwrap_or_default();
        for (_, cell) in sheets.iter().flat_map(|sheet| sheet.rows()).flat_map(|row| row.cells()) {
            drop((cell.shown(), measures(cell, None)));
        }
        read(&file(input), &file(COILS_FILE), &Mapping::default()).is_ok()
    });
}
