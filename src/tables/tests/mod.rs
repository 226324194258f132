//! Properties of the parsers. What a planner's files come to is tested through the binary.

mod fuzz;
mod tables;
mod values;

use proptest::test_runner::{Config, RngSeed};

use super::{File, FileFaults, Files, Mapping, read_problem};
use crate::wire::proto::Problem;

const COILS_FILE: &str = "id,width_mm,weight_kg,thickness_mm\nK,1250,20000,2\n";

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(12), failure_persistence: None, ..Config::default() }
}

fn file(bytes: impl AsRef<[u8]>) -> File {
    File { name: "file".to_owned(), bytes: bytes.as_ref().to_vec() }
}

fn read(orders: &File, coils: &File, mapping: &Mapping) -> Result<Problem, FileFaults> {
    let files = Files { orders, coils, plant: None, is_plant_optional: false, horizon: None };
    read_problem(&files, mapping, &mut Vec::new())
}
