//! Every tuned number of the search, under the name of the file that reads it.
//!
//! A *share* is a move's claim on the work, beside the others'. A *delay* is the work for each share
//! that others get before its first turn. *Work* is counted in about nanoseconds. Amounts of cost are
//! shares of the dearest run unless they say otherwise.

use std::ops::{Range, RangeInclusive};

use crate::solver::meter::MILLI;

pub mod schedule {
    use super::*;

    /// The move that has lately gained the most for its work has its share raised by this factor for
    /// each recent success, since many are no luck. Others get less in proportion.
    pub const BONUS_PER_SUCCESS: f64 = 3.0;
    pub const MOST_BONUS: f64 = 60.0;
    /// Keeps one lucky first job from setting a move's rate.
    pub const PRIOR_WORK: u64 = 20 * MILLI;
    /// "Lately" is about this last share of a move's work.
    pub const HORIZON: f64 = 0.4;
    /// The share at which a move is charged if it has none by the time its job ends.
    pub const LEAST_SHARE: f64 = 0.1;
    /// A job's gain counts up to this. Larger ones are not repeated.
    pub const MAX_COUNTED_GAIN: f64 = 0.3;
    /// Of handing a job out and taking its result in.
    pub const WORK_PER_JOB: u64 = 40_000;
    pub const WORK_PER_ROW: u64 = 300;
}

pub mod part {
    /// Every part gets this many jobs before any gets more.
    pub const OPENING_JOBS: u32 = 2;
    /// Shortage that this much work has not cured may be unavoidable.
    pub const WORK_TO_CURE: u64 = 150 * super::MILLI;
    /// The work on classes of coils, for each unit on the real ones.
    pub const CLASS_SHARES: u64 = 4;
    /// The gap that a part counts as having at least, and what firm shortage adds to it.
    pub const LEAST_GAP: f64 = 1e-3;
    pub const GAP_OF_SHORTAGE: f64 = 1.0;
}

pub mod profile {
    use super::*;

    /// Tidy stock has at most this many feeds.
    pub const TIDY_FEEDS: usize = 8;
    /// A relaxation with no more rows is solved at once.
    pub const FEW_ROWS: u64 = 25;
    /// One with more rows than this waits until other moves have had this work for each.
    pub const PROMPT_ROWS: u64 = 1_000;
    pub const WORK_PER_ROW: u64 = 20 * MILLI;
    /// Runs are long beyond this many for each order.
    pub const LONG_RUNS_PER_ORDER: u64 = 25;
    /// An order's tolerance is narrow if it is less than this share of a strip.
    pub const NARROW_TOLERANCE: f64 = 0.5;
    /// Setups go from a small part of a plan's cost to a large one between these shares of it.
    pub const SETUP_SHARES: (f64, f64) = (0.06, 0.2);
    /// With more orders, the first job of every part takes a good share of the default time.
    pub const LARGE_BOOK: usize = 500;
    /// The work, for each share, for which other moves then wait.
    pub const AFTER_MERGING: u64 = 5 * MILLI;
    /// Orders have a wide choice if, on average, this many may go beside each: in its group, or else
    /// on its coil.
    pub const WIDE_CHOICE: usize = 100;
    pub const WIDE_CHOICE_ON_COIL: usize = 250;
    /// Beyond this, layouts matter about as much as coils.
    pub const DEAR_SETUP: f64 = 0.1;
}

pub mod incumbent {
    /// The share of the emptiest run's loss that `Aim::FewerCoils` overlooks.
    pub const RELIEF: f64 = 0.95;
    /// The mean setback that each chain accepts. More lets it roam, and less keeps it near the best plan.
    pub const CHEAPEST_SETBACK: f64 = 0.004;
    pub const FEWER_COILS_SETBACK: f64 = 0.01;
}

pub mod greedy {
    /// The short orders that are offered a place beside the one in hand. More fill coils better, and
    /// take longer, so a large book gets as many as keep them to this total over all its orders.
    pub const COMPANIONS: usize = 48;
    pub const COMPANIONS_IN_ALL: usize = 15_000;
    pub const FEWEST_COMPANIONS: usize = 12;
    /// Orders that are met may fill a gap.
    pub const COMPANIONS_PER_FILLER: usize = 3;
    /// The patterns that compete for each run. A large book gets as many as keep them to this total
    /// for each run of an order.
    pub const FEEDS_TRIED: usize = 6;
    pub const TRIES_IN_ALL: usize = 8_000;
    /// With more orders short, the first good pattern is taken.
    pub const FEW_ORDERS: usize = 30;
    /// With those that give no pattern.
    pub const MOST_FEEDS_TRIED: usize = 16;
    pub const MOST_FEEDS_SCANNED: usize = 200;
    /// In a hurry, a pattern will do if it wastes no more than this share of its steel beyond its trim.
    pub const SMALL_WASTE: f64 = 0.01;
    /// The lightest and the heaviest coils, this share of each, are not counted on to finish an order.
    pub const RARE_LOADS: f64 = 0.15;
    /// The charge for leaving a firm order a rest that no strips can make.
    pub const DEAD_END: f64 = 1.0;
    /// Beyond a few companions, most of a run is drawn at random, with so many draws for a strip, and pricing fills
    /// the width of this many wide strips. The run is kept if it is this full.
    pub const DRAWS_PER_STRIP: i64 = 4;
    pub const WIDE_STRIPS_LEFT: u32 = 2;
    pub const FULL: f64 = 0.97;
    /// What a kg that is lacking is worth beyond its steel, in steel prices. More makes orders end
    /// sooner, and less fills coils better.
    pub const CURE: f64 = 0.2;
    /// By how much more, for a strip as wide as its coil.
    pub const WIDE_FAVOUR: f64 = 0.5;
    /// What the order in hand is favoured by, as a share of its cure, before it is forced in.
    pub const FOCUS_FAVOUR: f64 = 2.0;
    pub const NODE_LIMIT: usize = 500;
    pub const WORK_PER_TRY: usize = 15_000;
}

pub mod selection {
    /// The greatest powers to which waste and shared orders make a run likelier to be taken.
    pub const MOST_WASTE_BIAS: f64 = 2.0;
    pub const MOST_KINSHIP_BIAS: f64 = 6.0;
    /// Gives the least wasteful run its chance, as a share of the mean waste.
    pub const LEAST_WASTE: f64 = 0.3;
    /// Runs that share no order with those taken count together as at most this many.
    pub const STRANGERS: f64 = 40.0;
    /// The chances of starting from a firm order that is short, or else from an optional one.
    pub const FIRM_FIRST: f64 = 0.7;
    pub const OPTIONAL_FIRST: f64 = 0.2;
    pub const WORK_PER_BATCH: usize = 40;
}

pub mod neighbourhood {
    pub const MOST_SPARE_LINES: usize = 200;
}

pub mod bound {
    /// The share of the value by which a bound may stop short of the relaxation's optimum.
    pub const PRECISION: f64 = 2e-5;
    /// The same where coils are many, and the relaxation is too far below any plan for that to matter.
    pub const LOOSE_PRECISION: f64 = 5e-3;
    /// The same as a share of a step, where costs come in large steps.
    pub const STEP_PRECISION: f64 = 1e-3;
    /// The early rounds on a large stock price this many lines, with these nodes, for as long as they
    /// lower the value by this share.
    pub const SAMPLED_LINES: usize = 40;
    pub const SAMPLING_NODE_LIMIT: usize = 1_000;
    pub const SAMPLING_PROGRESS: f64 = 2e-3;
    /// With more orders, rounding cuts cost more time than they raise the bound.
    pub const MOST_ORDERS_FOR_CUTS: usize = 50;
    pub const CUT_ROUNDS: usize = 5;
    /// Of pricing: at first, and whenever a step of the lattice is at stake.
    pub const NODE_LIMITS: [usize; 3] = [50_000, 400_000, 3_200_000];
}

pub mod relax {
    pub const SHARE: f64 = 20.0;
    pub const BULK_SHARE: f64 = 30.0;
    /// The effort of the first job, which doubles with each. It is small where other moves do well
    /// without the relaxation.
    pub const BUDGET: u64 = 4_000;
    pub const BULK_BUDGET: u64 = 1_000;
    pub const BUDGET_BESIDE_CLASSES: u64 = 1_500;
    pub const INSTALMENT: u64 = 150;
    pub const DELAY_PER_ROW: u64 = super::MILLI / 50;
}

pub mod shortage_bound {
    use super::*;

    pub const SHARE: f64 = 2.0;
    pub const DELAY: u64 = 5 * MILLI;
    /// The effort of the first job, which doubles with each.
    pub const BUDGET: u64 = 300;
}

pub mod round_coils {
    use super::*;

    pub const SHARE: f64 = 1.0;
    pub const DELAY: u64 = 4;
    pub const LARGE_DELAY: u64 = 30 * MILLI;
    pub const BUDGET: u64 = 1_000 * MILLI;
    /// With more kinds of coil, their number says too little about the steel cut.
    pub const MOST_LINES: usize = 16;
}

pub mod class_bound {
    use super::*;

    pub const SHARE: f64 = 5.0;
    pub const BUDGET: u64 = 1_500 * MILLI;
}

pub mod dive {
    use super::*;

    pub const SHARE: f64 = 1.0;
    /// Where no other move does as well.
    pub const LEADING_SHARE: f64 = 30.0;
    /// Squeezes would soon undo what a dive gains before this.
    pub const AFTER_SQUEEZES: u64 = 30 * MILLI;
    /// The second dive is the careful one, and takes about this many times as long as the first. It
    /// waits unless the search has had that much work, or can be expected to get it.
    pub const CARE: u64 = 6;
    pub const EXPECTED_WORK: u64 = 5_000 * MILLI;
    /// Where orders have a wide choice, a dive in windows gains little, and waits until other moves have had this work for each row.
    pub const WORK_PER_ROW: u64 = 30 * MILLI;
    /// A dive on more rows shows nothing for seconds, so the greedy plan is polished first, with this work
    /// for each row.
    pub const MANY_ROWS: u64 = 1_000;
    pub const POLISHING_PER_ROW: u64 = MILLI * 6 / 10;
    /// The effort of the first dive on untidy stock, at least and for each row. It doubles with each.
    pub const BUDGET: u64 = 250;
    pub const BUDGET_PER_ROW: u64 = 4;
    /// Up to this many runs, dives save a coil sooner than squeezing does.
    pub const HUNTED_RUNS: u64 = 70;
    /// Further descents of a dive that must save a coil.
    pub const RETRIES: usize = 5;
    /// Runs that are whole already are safer, so a step may fix this many times its share of them.
    pub const WHOLE_RUN_SHARES: f64 = 2.5;
    /// The runs by which chance may favour a pattern, so that no two dives are alike.
    pub const NOISE: f64 = 0.1;
    /// The steps that are tried from one node.
    pub const BRANCHES: usize = 8;
    /// Fewer would lead back to much the same dead end.
    pub const FREED_RUNS: RangeInclusive<usize> = 15..=35;
    /// The share of a half coil by which compartments may become dearer on the way down.
    pub const HANDLING_ALLOWANCE: f64 = 0.05;
    /// Most descents end within this work, and early plans would only slow them.
    pub const BRIEF_DESCENT: u64 = 200 * MILLI;
    /// The rows that an order is taken to need if its strips have several weights.
    pub const ROWS_OF_MIXED_ORDER: usize = 4;
}

pub mod paces {
    use crate::solver::lp::column_generation::Goal;

    /// How much care a dive takes.
    #[derive(Clone, Copy)]
    pub struct Pace {
        pub window_rows: usize,
        /// The share of the runs left that one step may round up.
        pub step_share: f64,
        /// A pattern that runs less than this is rounded up only if there is no other.
        pub least_runs: f64,
        /// Its amounts of cost are shares of the dearest run.
        pub goal: Goal,
    }

    pub const CAREFUL: Pace = Pace {
        window_rows: 240,
        step_share: 0.1,
        least_runs: 0.6,
        goal: Goal {
            columns_per_round: 60,
            lines_per_round: 25,
            node_limit: 3_000,
            cut_rounds: 2,
            cut_below_strips: 6.0,
            precision: 0.003,
            least_progress: 0.002,
            ..Goal::OPTIMUM
        },
    };

    /// About six times as fast, for the first plan of a large order book.
    pub const HASTY: Pace = Pace {
        window_rows: 100,
        step_share: 0.25,
        least_runs: 0.5,
        goal: Goal {
            columns_per_round: 30,
            lines_per_round: 14,
            node_limit: 500,
            cut_rounds: 1,
            cut_below_strips: 4.0,
            precision: 0.005,
            least_progress: 0.005,
            ..Goal::OPTIMUM
        },
    };

    /// A neighbourhood is small enough to need no window.
    pub const OF_NEIGHBOURHOOD: Pace = Pace { window_rows: usize::MAX / 2, ..CAREFUL };
}

pub mod neighbourhood_dive {
    use super::*;

    /// Of each size on untidy stock: where setups are free, and where they are a large part of the cost.
    pub const SHARES: (f64, f64) = (5.0, 0.7);
    /// Of each size and aim on tidy stock.
    pub const SHARE: f64 = 1.5;
    pub const MINOR_SHARE: f64 = 0.3;
    pub const DELAY_PER_RUN: u64 = 8 * MILLI / 10;
    /// Where squeezing or polishing has much to gain first.
    pub const LONG_DELAY_PER_RUN: u64 = 8 * MILLI;
    pub const BUDGET: u64 = 2_000 * MILLI;
    /// It gives up once it would cost this much more than what it took out.
    pub const SETBACK: f64 = 0.05;
    /// Beyond a spare stock line for each run, and beyond the runs' own orders.
    pub const SPARE_LINES: usize = 6;
    pub const OTHER_ORDERS: usize = 60;
    /// Its runs are polished, with these steps for each, if they cost at most this share more than the
    /// old ones, which have been polished already.
    pub const POLISH_STEPS: usize = 4_000;
    pub const POLISH_HOPE: f64 = 0.08;
}

pub mod anneal {
    /// How often each edit is tried. One that the instance has no use for is left out.
    #[derive(Clone, Copy, Default)]
    pub struct Mix {
        pub trade_fitting: usize,
        pub trade_blindly: usize,
        pub trade_compartments: usize,
        pub pour: usize,
        pub refill: usize,
        pub add_or_drop_strips: usize,
        pub change_feed: usize,
        pub trade_feeds: usize,
        pub move_runs: usize,
        pub add_or_drop_runs: usize,
        pub split: usize,
        pub open: usize,
        pub weigh_part: usize,
    }

    impl Mix {
        /// Leaves out the edits that alter what is made, where all runs weigh the same.
        pub fn trades_only(self) -> Self {
            let Self { trade_fitting, trade_blindly, trade_compartments, pour, .. } = self;
            Self { trade_fitting, trade_blindly, trade_compartments, pour, ..Self::default() }
        }
    }

    pub const STAGES: usize = 50;
    /// For each campaign.
    pub const STEPS_PER_REWEIGHING: usize = 50;
    /// By how much a misfit's penalty grows at each reweighing of the last stage, and the share of that
    /// by which it falls again once it fits.
    pub const URGENCY_GROWTH: f64 = 0.2;
    pub const EASING: f64 = 0.2;
    pub const ORDER_EASING: f64 = 0.3;
    pub const MOST_URGENCY: f64 = 1e4;
    pub const MOST_SHORTAGE_URGENCY: f64 = 300.0;
    /// Coolings after which an insistent regime goes on only while it gets closer.
    pub const FREE_REHEATS: usize = 4;
    /// The temperature of a quench, as a share of the last stage's.
    pub const QUENCH: f64 = 0.1;
    /// The steps for each campaign that a quench goes on without getting closer.
    pub const QUENCH_IDLE_STEPS: usize = 4_000;
    /// How hard a step looks for a campaign that does not fit.
    pub const REDRAWS: usize = 3;
    pub const QUENCH_REDRAWS: usize = 30;
    /// How many campaigns, bundles and orders an edit looks at. More make each step better and slower.
    pub const PARTNERS_TRIED: usize = 48;
    pub const BUNDLES_TRIED: usize = 8;
    pub const ORDERS_TRIED: usize = 3;
    /// Of two strips, and of three, for each group.
    pub const MOST_BUNDLES: usize = 3_000;
    /// With no more feeds, most have several campaigns.
    pub const FEW_FEEDS: usize = 8;
    pub const WORK_PER_STEP: usize = 230;
    pub const WORK_PER_STRIP: usize = 4;
}

pub mod tempers {
    use super::anneal::Mix;

    /// How closely a cooling keeps the orders to their limits, and what goes with that.
    pub struct Temper {
        pub name: &'static str,
        pub merges_layouts: bool,
        /// Of each size: where setups are free, and where they are a large part of the cost.
        pub shares: (f64, f64),
        /// Its part of the unit of temperature.
        pub per_run: f64,
        /// For each kg outside an order's limits, in the runs' own cost for a kg: the range of the
        /// first stage, and the factor by the last.
        pub first_outside_kg: (f64, f64),
        pub outside_kg_growth: f64,
        pub order_growth: f64,
        pub mix: Mix,
    }

    /// Lets go of whole layouts, and builds others.
    pub const LOOSE: Temper = Temper {
        name: "anneal",
        merges_layouts: true,
        shares: (0.7, 14.0),
        per_run: 0.002,
        first_outside_kg: (0.8, 5.0),
        outside_kg_growth: 10.0,
        order_growth: 0.5,
        mix: MIX,
    };

    /// Stays close to its start, and makes the most of it.
    pub const STRICT: Temper = Temper {
        name: "polish",
        merges_layouts: false,
        shares: (3.0, 2.0),
        per_run: 0.0008,
        first_outside_kg: (8.0, 50.0),
        outside_kg_growth: 3.0,
        order_growth: 0.12,
        mix: Mix {
            trade_fitting: 13,
            trade_blindly: 7,
            add_or_drop_strips: 9,
            move_runs: 5,
            ..MIX
        },
    };

    const MIX: Mix = Mix {
        trade_fitting: 16,
        trade_blindly: 3,
        trade_compartments: 5,
        pour: 3,
        refill: 12,
        add_or_drop_strips: 4,
        change_feed: 10,
        trade_feeds: 5,
        move_runs: 12,
        add_or_drop_runs: 3,
        split: 1,
        open: 3,
        weigh_part: 3,
    };

    /// The unit of temperature has this share of a setup. The first stage has a random multiple of the
    /// unit, and the last a share.
    pub const TEMPERATURE_PER_SETUP: f64 = 0.05;
    pub const HEAT: (f64, f64) = (1.0, 3.0);
    pub const COOLING: f64 = 0.12;
    /// For each kg, in steel prices: in the first stage and in the last.
    pub const MISFIT: (f64, f64) = (4.0, 16.0);
    /// The runs' own cost for a kg counts as within this range of steel prices.
    pub const COST_PER_KG: (f64, f64) = (0.015, 0.15);
    /// For each order outside its limits, in units of temperature.
    pub const OUTSIDE_ORDER: (f64, f64) = (0.1, 0.5);
}

pub mod annealing_move {
    use super::*;

    pub const TIDY_SHARE: f64 = 0.8;
    pub const AFTER_SQUEEZES: u64 = 30 * MILLI;
    /// The size that opens the search of an untidy book.
    pub const FIRST_SIZE: usize = 15;
    /// Each size is this many times the one below.
    pub const SIZE_STEP: usize = 3;
    /// Beyond a spare stock line for each batch, and beyond the runs' own orders.
    pub const SPARE_LINES: usize = 20;
    pub const OTHER_ORDERS: usize = 20;
    /// For each campaign. They grow with the passes over the plan, so the first gains come soon.
    pub const FIRST_STEPS: f64 = 4_000.0;
    /// The share of them with which the first pass begins, where the greedy plan leaves much to gain.
    pub const HASTE: f64 = 0.2;
    pub const PASSES_TO_DOUBLE: f64 = 3.0;
    pub const MOST_STEPS: f64 = 200_000.0;
}

pub mod reassign {
    use super::*;

    pub const SHARE: f64 = 1.0;
    /// Where tolerances are narrow.
    pub const LEADING_SHARE: f64 = 25.0;
    pub const DELAY: u64 = 3 * MILLI;
    pub const FEWEST_LAYOUTS: usize = 4;
    pub const OTHER_ORDERS: usize = 8;
    /// Each half of the orders has two to this power combinations. More find more, and take longer.
    pub const HALF_DOUBLINGS: RangeInclusive<u32> = 10..=14;
    /// It may offer the chain a plan that is up to this much dearer.
    pub const SETBACK: f64 = 0.002;
    /// For each kg of firm shortage, in steel prices.
    pub const SHORTAGE_PRICE: f64 = 20.0;
    /// A delivery may cost this much more than the present one.
    pub const DEAREST_DELIVERY: f64 = 0.02;
    /// Each search draws how far a count may change, and how much it prefers a delivery that is close
    /// to the order's weight over one that is close to the present one. Chance adds some strips.
    pub const REACHES: [u16; 3] = [2, 3, 6];
    pub const DEARNESS: (f64, f64) = (5.0, 3_000.0);
    pub const NOISE: f64 = 2.0;
    /// Of listing one order's deliveries.
    pub const MOST_NODES: usize = 30_000;
    /// The share of its width that a full bin may come to leave over.
    pub const MOST_SLACK: f64 = 0.03;
    /// Across each of the two bins by which combinations are looked up.
    pub const CELLS: usize = 128;
    /// For each combination of the first half.
    pub const MOST_CHECKS: usize = 100;
}

pub mod recombine {
    use super::*;

    pub const SHARE: f64 = 20.0;
    pub const DELAY: u64 = 4;
    /// A plan of shorter batches has nothing for it to do.
    pub const LEAST_RUNS_PER_BATCH: f64 = 1.4;
    /// How many it takes out. More can save more, and are searched less fully.
    pub const LAYOUTS: RangeInclusive<usize> = 3..=7;
    pub const BUDGET: u64 = 2 * MILLI;
    pub const MOST_PATTERNS: usize = 1_500;
    pub const WORK_PER_NODE: usize = 300;
    pub const WORK_PER_PATTERN: usize = 40;
    pub const WORK_PER_STEP: usize = 60;
}

pub mod enumerate {
    use super::*;

    pub const SHARE: f64 = 1.0;
    /// With few runs it is likely to finish, and with few orders all but sure to.
    pub const SMALL_SHARE: f64 = 6.0;
    pub const FEW_RUNS: u64 = 16;
    pub const LEADING_SHARE: f64 = 60.0;
    pub const FEW_ORDERS: usize = 6;
    /// Single coils make even a small program hard, so its shares need this few stock lines.
    pub const FEW_LINES: usize = 6;
    /// A setup that is spread over more runs all but vanishes from the program's relaxation. HiGHS then
    /// proves nothing, and spends seconds in steps that cannot be metered.
    pub const MOST_RUNS_OF_A_SETUP: u32 = 12;
    /// Where the lines are few, and where they are not.
    pub const DELAY: u64 = 5;
    pub const LARGE_DELAY: u64 = 100 * MILLI;
    /// The effort of the first job, which doubles with each.
    pub const BUDGET: u64 = 100;
    pub const CUT_ROUNDS: usize = 5;
    /// What each listed pattern is expected to take in the search.
    pub const WORK_PER_PATTERN: u64 = 100_000;
    pub const MOST_PATTERNS: usize = 30_000;
    /// Where patterns are too many, the gap is divided by the first, up to the second times.
    pub const NARROWING: f64 = 4.0;
    pub const NARROWINGS: i32 = 4;
}

pub mod squeeze {
    use super::anneal::Mix;
    use super::*;

    pub const SHARE: f64 = 15.0;
    pub const MINOR_SHARE: f64 = 2.0;
    /// In plain cutting stock, a few dives mostly reach the bound.
    pub const AFTER_DIVES: u64 = 15 * MILLI;
    /// The most runs that it takes, and the same where it goes first.
    pub const RUNS: usize = 500;
    pub const RUNS_AT_FIRST: usize = 2_500;
    /// For each run: in the first squeeze, more in each further one, and at most.
    pub const FIRST_STEPS: usize = 10_000;
    pub const FURTHER_STEPS: usize = 2_500;
    pub const MOST_STEPS: usize = 110_000;
    /// One in this many treats a tight feed like any other, in case that suits the stock better.
    pub const SQUEEZES_PER_PLAIN_ONE: u32 = 8;
    /// The share of squeezes that shed no coil, once few are left to shed.
    pub const REPACK_CHANCE: f64 = 0.3;
    pub const TRIES_BEFORE_REPACKING: u32 = 3;
    /// It expects to stay this share, and half a coil, above the relaxation's coils, and sheds a random
    /// share of those beyond.
    pub const PACKING_LOSS: f64 = 0.005;
    pub const BOLDNESS: Range<f64> = 0.4..1.0;
    /// In the first stage and in the last, before a random factor up to the most heat.
    pub const TEMPERATURE: (f64, f64) = (0.001, 0.00022);
    pub const MOST_HEAT: f64 = 5.0;
    /// For each kg, in steel prices.
    pub const MISFIT: (f64, f64) = (2.0, 3.0);
    pub const OUTSIDE_KG: f64 = 4.0;
    pub const OUTSIDE_ORDER: f64 = 0.02;
    pub const COMPARTMENT: f64 = 0.002;
    pub const COMPARTMENT_ON_ONE_FEED: f64 = 0.02;
    pub const MIX: Mix = Mix {
        trade_fitting: 20,
        trade_blindly: 12,
        trade_compartments: 12,
        pour: 1,
        refill: 3,
        add_or_drop_strips: 8,
        change_feed: 3,
        trade_feeds: 2,
        move_runs: 0,
        add_or_drop_runs: 0,
        split: 0,
        open: 0,
        weigh_part: 0,
    };
}

pub mod cram {
    use super::*;

    /// Where no coil is shed, spare steel saves nothing, and counts at only this share of its value.
    pub const THRIFT_OF_REPACK: Range<f64> = 0.2..1.0;
    /// Strips are sure to pack into this share, and this many half coils, more than they fill.
    pub const RESERVE: (f64, f64) = (0.006, 0.3);
    /// The half coils that other mixes may save over the cheapest ones.
    pub const HOPE: f64 = 0.1;
}

pub mod mixes {
    /// The most draws for a list of mixes, and for the cost of the best one.
    pub const DRAWS_TO_LIST: usize = 3_000;
    pub const DRAWS_TO_PRICE: usize = 300;
    pub const DRAWS_PER_POSSIBLE_MIX: usize = 4;
    pub const KEPT: usize = 40;
    /// Overheads count for less than surplus, since spare width may absorb them.
    pub const OVERHEAD_SHARE: f64 = 0.5;
}

pub mod apportion {
    pub const STAGES: usize = 40;
    pub const WORK_PER_STEP: usize = 170;
    /// In the first stage and in the last, as a share of the dearest run.
    pub const TEMPERATURE: (f64, f64) = (0.006, 0.002);
    /// The mm that a feed may lack before the lack costs more than its steel, first and last.
    pub const SOFTNESS: (f64, f64) = (100_000.0, 30.0);
    /// The share of the spare width that is spread evenly over the feeds.
    pub const SPREAD: f64 = 0.9;
    /// The mm by which one feed may be overfull, since annealing can move strips to the others.
    pub const OVERFLOW: f64 = 20.0;
}

pub mod deal {
    /// Compartments cannot be filled to the last mm, so a group gets this many times the least number.
    pub const LOOSENESS: f64 = 1.005;
    /// The share by which chance may favour a group when compartments are handed out.
    pub const LEANING: f64 = 0.05;
}

pub mod tight {
    use super::*;

    /// A feed is tight if its compartments together have less than this share of one to spare.
    pub const TIGHTNESS: f64 = 0.15;
    /// The factor on the coils that a plan takes from the tight feed. Fewer leave less surplus and so
    /// help to shed a coil, and more save compartments.
    pub const FACTOR_TO_SHED: Range<f64> = 0.7..1.1;
    pub const FACTOR_TO_REPACK: Range<f64> = 0.9..1.2;
    /// Beyond this share of the coils, the other feeds have too little room to even the orders out.
    pub const MOST_SHARE: f64 = 0.7;
    /// Orders that lack more strips than this for each run would take too long to price.
    pub const MOST_STRIPS_PER_RUN: u64 = 50;
    /// Enough to find nearly all of a group of eight orders.
    pub const DRAWS_PER_ORDER: usize = 400;
    pub const MOST_DRAWS: usize = 200_000;
    pub const MOST_STRIPS: u32 = 10;
    pub const WORK_PER_DRAW: usize = 100;
    /// A compartment may fall this share short of filling its run, for the sake of its orders.
    pub const TOLERANCE: f64 = 0.04;
    pub const STAGES: usize = 30;
    /// Of the steps for each run that a squeeze has. More hardly improve the choice.
    pub const SHARE_OF_STEPS: f64 = 0.3;
    pub const WORK_PER_STEP: usize = 70;
    /// In the first stage and in the last, as a share of the dearest run.
    pub const TEMPERATURE: (f64, f64) = (0.02, 0.001);
    /// The price of each strip that its order has no use for, as a share of the dearest run.
    pub const USELESS_STRIP: f64 = 0.2;
    pub const SWAP_CHANCE: f64 = 0.1;
    /// A new compartment is drawn from this share of all, the widest that fit.
    pub const REACH: f64 = 0.2;
}
