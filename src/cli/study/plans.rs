//! `coilplan bench plans`: which problems to solve, and how.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::value_parser;
use itertools::{Itertools, iproduct};

use crate::bench::Case;
use crate::bench::plans::{self, Set, Settings};
use crate::cli::output::print;
use crate::generate::{Kind, MAX_MULTIPLE, MAX_ORDERS, Recipe};
use crate::report::printable;
use crate::solver::{Method, Step, steps};
use crate::telemetry::LogArgs;
use crate::wire::json;

const DEFAULT_TIME_LIMIT: Duration = Duration::from_secs(10);

#[derive(clap::Args)]
#[command(
    after_help = "Gap is the cost above the bound, as a share of the cost, and beside it as a share of \
    the value of the steel cut. The last row of a set has the geometric mean of each cost and \
    bound, the mean gaps, and the total firm shortage, setups and time. A second table says what \
    each move of the search did."
)]
pub struct PlansArgs {
    /// JSON requests, or folders of them. Each folder is a set [default: generated problems]
    #[arg(value_name = "PATH", conflicts_with = "Generation")]
    paths: Vec<PathBuf>,
    /// Solve each set with each of these methods
    #[arg(long, value_delimiter = ',', default_value = "auto")]
    #[arg(value_parser = by_name(Method::ALL.map(|method| (method, method.name()))))]
    method: Vec<Method>,
    /// Leave this step out of auto, to see what it contributes
    #[arg(long, value_name = "STEP", value_parser = step_by_name())]
    without: Option<Step>,
    /// Threads to search with
    #[arg(long, default_value = "1")]
    threads: NonZeroUsize,
    /// Time for each problem [default: 10s, or no limit with --effort-limit]
    #[arg(long, value_parser = positive_duration)]
    time_limit: Option<Duration>,
    /// Counted work for each problem, for repeatable plans; 1000 is in the order of a second
    #[arg(long, value_parser = value_parser!(u32).range(1..))]
    effort_limit: Option<u32>,
    /// Show the best cost at these times, where they are within the time limit
    #[arg(long, value_name = "TIMES", value_delimiter = ',', default_value = "100ms,300ms,1s,3s")]
    #[arg(value_parser = positive_duration)]
    marks: Vec<Duration>,
    #[command(flatten)]
    generation: Generation,
    #[command(flatten)]
    logs: LogArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Generated problems")]
struct Generation {
    /// Make a set of each of these kinds
    #[arg(long, value_enum, value_delimiter = ',', default_value = "paper,works,planted,centre")]
    kind: Vec<Kind>,
    /// Make problems of each of these sizes
    #[arg(long, value_delimiter = ',', default_value = "15,40,100")]
    #[arg(value_parser = value_parser!(u32).range(1..=i64::from(MAX_ORDERS)))]
    orders: Vec<u32>,
    /// Make a problem of each size from each of these seeds
    #[arg(long, value_delimiter = ',', default_value = "0")]
    seed: Vec<u64>,
    /// Multiply every order and stock quantity by this
    #[arg(long, value_name = "FACTOR", default_value_t = 1)]
    #[arg(value_parser = value_parser!(u32).range(1..=i64::from(MAX_MULTIPLE)))]
    multiply: u32,
    /// Make each set once for each of these prices of a setup [default: the kind's own]
    #[arg(long, value_name = "PRICES", value_delimiter = ',')]
    setup_cost: Vec<u32>,
}

pub fn run(args: &PlansArgs) -> Result<()> {
    args.logs.install();
    let has_auto = args.method.contains(&Method::Auto);
    ensure!(has_auto || args.without.is_none(), "--without applies only to the method auto");
    let sets =
        if args.paths.is_empty() { args.generation.sets()? } else { read_sets(&args.paths)? };
    let time_limit = args.time_limit.or(args.effort_limit.is_none().then_some(DEFAULT_TIME_LIMIT));
    let marks = args.marks.iter().copied().filter(|&it| time_limit.is_none_or(|limit| it <= limit));
    let marks = marks.sorted().dedup().collect_vec();
    let PlansArgs { without, threads, effort_limit, .. } = *args;
    for (set, &method) in iproduct!(&sets, &args.method) {
        let settings = Settings { method, without, threads, time_limit, effort_limit };
        print(&(plans::measure(set, settings, &marks)? + "\n"))?;
    }
    Ok(())
}

impl Generation {
    fn sets(&self) -> Result<Vec<Set>> {
        let set = |(&kind, price): (&Kind, Option<u32>)| {
            let cases = iproduct!(&self.orders, &self.seed).map(|(&orders, &seed)| {
                let recipe = Recipe::new(kind, orders, seed);
                Case::generated(Recipe { multiple: self.multiply, setup_cost: price, ..recipe })
            });
            let name = price.map_or(kind.to_string(), |it| format!("{kind}, setups at {it}"));
            Ok(Set { name, cases: cases.try_collect()? })
        };
        let prices = self.setup_cost.iter().copied().map(Some).pad_using(1, |_| None);
        iproduct!(&self.kind, prices).map(set).collect()
    }
}

/// Reads everything before anything is solved. Requests that are named singly form one set.
fn read_sets(paths: &[PathBuf]) -> Result<Vec<Set>> {
    let (folders, files): (Vec<_>, Vec<_>) = paths.iter().cloned().partition(|path| path.is_dir());
    let mut lists = Vec::new();
    for folder in &folders {
        lists.push((shown(folder), requests_in(folder)?));
    }
    if !files.is_empty() {
        lists.push(("requests".to_owned(), files));
    }
    let read =
        |path: &PathBuf| read_case(path).with_context(|| format!("cannot use {}", shown(path)));
    let set =
        |(name, files): (_, Vec<_>)| Ok(Set { name, cases: files.iter().map(read).try_collect()? });
    lists.into_iter().map(set).collect()
}

fn requests_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files: Vec<PathBuf> = (folder.read_dir())
        .and_then(|entries| entries.map_ok(|entry| entry.path()).collect())
        .with_context(|| format!("cannot read {}", shown(folder)))?;
    files.retain(|path| path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("json")));
    ensure!(!files.is_empty(), "{} has no .json requests", shown(folder));
    files.sort();
    Ok(files)
}

fn read_case(path: &Path) -> Result<Case> {
    let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let case = Case::new(name, &json::from_slice(&std::fs::read(path)?).map_err(quoting_input)?);
    case.map_err(quoting_input)
}

fn quoting_input(error: impl ToString) -> anyhow::Error {
    anyhow!(printable(&error.to_string()))
}

fn shown(path: &Path) -> String {
    printable(&path.display().to_string())
}

fn by_name<T: Copy + Send + Sync + 'static, const N: usize>(
    choices: [(T, &'static str); N],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.map(|(_, name)| name)).try_map(move |given| {
        let choice = choices.iter().find(|(_, name)| *name == given);
        choice.map(|&(value, _)| value).ok_or("it is not one of the choices")
    })
}

fn step_by_name() -> impl TypedValueParser<Value = Step> {
    const OLDER_NAMES: [(&str, Step); 5] = [
        ("diving", "dive"),
        ("rediving", "neighbourhood-dive"),
        ("squeezing", "squeeze"),
        ("polishing", "polish"),
        ("closing", "enumerate"),
    ];
    let older = OLDER_NAMES.map(|(name, _)| PossibleValue::new(name).hide(true));
    PossibleValuesParser::new(steps().into_iter().map(PossibleValue::new).chain(older)).try_map(
        |given| {
            let mut names = steps().into_iter().map(|step| (step, step)).chain(OLDER_NAMES);
            names.find(|(name, _)| *name == given).map(|(_, step)| step).ok_or("it is not a step")
        },
    )
}

pub fn positive_duration(text: &str) -> Result<Duration> {
    let duration = humantime::parse_duration(text)?;
    ensure!(!duration.is_zero(), "it must be above 0");
    Ok(duration)
}
