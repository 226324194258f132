//! A scratch folder to run the binary in, and a small problem whose figures are known.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::{Value, json};
use tempfile::TempDir;

/// Enough for the small problems here, and the same work on any machine.
pub const EFFORT: &str = "--effort-limit=20";

pub struct Desk(TempDir);

pub struct Run {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Desk {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn put(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_coilplan"));
        command.args(arguments).current_dir(self.0.path());
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Run {
        self.command(arguments).output().unwrap().into()
    }
}

impl Default for Desk {
    fn default() -> Self {
        Self::new()
    }
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            code: output.status.code(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }
}

impl Run {
    #[track_caller]
    pub fn succeeds(self) -> Self {
        assert_eq!(self.code, Some(0), "{}", self.stderr);
        self
    }

    /// Asserts an orderly failure whose message has all of these parts.
    #[track_caller]
    pub fn fails_with(self, parts: &[&str]) -> Self {
        assert!(matches!(self.code, Some(1 | 2)), "exit code {:?}: {}", self.code, self.stderr);
        assert_has(&self.stderr, parts);
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|error| panic!("{error}: {}", self.stderr))
    }
}

#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is missing from:\n{text}");
    }
}

#[track_caller]
pub fn assert_near(value: &Value, expected: f64) {
    assert!((value.as_f64().unwrap() - expected).abs() < 1e-6, "{value} is not {expected}");
}

pub fn example(name: &str) -> String {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("examples").join(name).display().to_string()
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

pub fn solve(request: &Value) -> Run {
    Desk::new().put("request.json", request.to_string()).run(&[
        "solve",
        "request.json",
        "--format=json",
        EFFORT,
    ])
}

pub fn check(request: &Value, cuts: &Value, format: &str) -> Run {
    let desk = Desk::new();
    desk.put("request.json", request.to_string())
        .put("plan.json", json!({ "cuts": cuts }).to_string());
    desk.run(&["check", "request.json", "plan.json", "--format", format])
}

/// A problem with every cost term. A millimetre of a whole coil weighs 10 kg.
pub fn workshop() -> Value {
    json!({ "request_id": "week-51", "problem": {
        "plant": {
            "edge_trim_mm": 10, "max_sections": 2, "cross_cut_cost": 7, "setup_cost": 40,
            "rolled": { "min_width_mm": 150, "max_width_mm": 450, "edge_trim_mm": 6, "cost": 90 },
            "remnant": { "min_width_mm": 100, "value_share": 0.75 },
        },
        "coils": [{
            "id": "W1000", "width_mm": 1000, "weight_kg": 10000, "quantity": 4, "thickness_mm": 2,
            "grade": "DC01", "cost_per_kg": 2, "use_cost": 30, "splittable": true,
        }],
        "orders": [
            { "id": "A", "width_mm": 120, "weight_kg": 4000, "thickness_mm": 1.5 },
            { "id": "B", "width_mm": 100, "weight_kg": 2500, "thickness_mm": 1.5, "max_weight_kg": 4000 },
            { "id": "C", "width_mm": 200, "weight_kg": 10000 },
            { "id": "D", "width_mm": 70, "weight_kg": 300, "shortage_cost_per_kg": 0.5 },
        ],
    }})
}

/// A valid but wasteful plan for [`workshop`].
pub fn workshop_cuts() -> Value {
    json!([
        {
            "coil_id": "W1000", "count": 2, "sections": 2, "remnant_width_mm": 244,
            "compartments": [{ "width_mm": 346, "strips": [strips("B", 1), strips("A", 2)] }],
            "strips": [strips("C", 2)],
        },
        {
            "coil_id": "W1000", "count": 1, "half": true,
            "compartments": [{ "width_mm": 150, "strips": [strips("B", 1)] }],
            "strips": [strips("C", 4)],
        },
    ])
}

/// A problem with the shop floor's rules. A millimetre of a whole coil weighs 10 kg.
pub fn centre() -> Value {
    let coil =
        |fields| with(json!({ "width_mm": 1000, "weight_kg": 10000, "splittable": true }), fields);
    let order = |fields| with(json!({ "thickness_mm": 2, "due_date": "2027-01-04" }), fields);
    json!({ "problem": {
        "horizon": "2027-01-04",
        "plant": {
            "edge_trim_mm": 10, "max_trim_mm": 30, "thickness_tolerance_mm": 0.02, "setup_cost": 40,
            "part_runs": { "min_run_kg": 1000, "min_rest_kg": 2000 }, "part_run_cost": 25,
            "remnant": { "min_width_mm": 100, "value_share": 0.5, "cost": 11 },
            "lines": [
                { "id": "Light", "run_cost": 3, "by_thickness": [{ "up_to_mm": 2, "max_pieces": 5 }] },
                {
                    "id": "Heavy", "run_cost": 5, "setup_cost": 70, "max_coil_width_mm": 1500,
                    "accepts": [{ "tag": "site", "values": ["South", ""] }],
                },
            ],
        },
        "coils": [
            coil(json!({ "id": "K1", "thickness_mm": 1.98, "use_cost": 100, "owner": "Acme", "tags": { "site": "North", "heat": "H-1" } })),
            coil(json!({ "id": "K2", "thickness_mm": 2.02, "quantity": 2 })),
        ],
        "orders": [
            order(json!({ "id": "A", "width_mm": 200, "weight_kg": 3200, "customer": "Acme", "priority": 2, "tags": { "dock": "7" } })),
            order(json!({ "id": "B", "width_mm": 245, "weight_kg": 14700 })),
            order(json!({ "id": "C", "width_mm": 90, "weight_kg": 500, "due_date": "2027-01-05" })),
        ],
    }})
}

/// A valid plan for [`centre`]: a part run, a half and a whole coil.
pub fn centre_cuts() -> Value {
    json!([
        { "coil_id": "K1", "line_id": "Light", "count": 1, "part_kg": 4000, "strips": [strips("A", 4)], "remnant_width_mm": 190 },
        { "coil_id": "K2", "line_id": "Heavy", "count": 1, "half": true, "strips": [strips("B", 4)] },
        { "coil_id": "K2", "line_id": "Heavy", "count": 1, "strips": [strips("B", 4)] },
    ])
}

/// The object with these fields added or replaced.
pub fn with(mut object: Value, fields: Value) -> Value {
    object.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    object
}

pub fn strips(order: &str, count: u32) -> Value {
    json!({ "order_id": order, "count": count })
}

pub fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

/// A request from `coilplan generate`.
pub fn generated(kind: &str, orders: u32, seed: u64) -> Value {
    let (orders, seed) = (orders.to_string(), seed.to_string());
    Desk::new().run(&["generate", kind, "--orders", &orders, "--seed", &seed]).succeeds().json()
}

/// One run of a whole coil, with these direct strips.
pub fn direct_cut(coil: &str, orders: &[(&str, u32)]) -> Value {
    let strips: Vec<_> = orders.iter().map(|&(order, count)| strips(order, count)).collect();
    json!({ "coil_id": coil, "count": 1, "strips": strips })
}

/// One field of each entry of a list, with spaces between.
pub fn column(entries: &Value, field: &str) -> String {
    let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    list(entries).iter().map(|entry| text(&entry[field])).collect::<Vec<_>>().join(" ")
}

/// A number that sparse JSON leaves out where it is 0.
pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or(0.0)
}
