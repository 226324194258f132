//! Keeps the coils of a few layouts, and decides afresh how many strips of each order each one has.
//!
//! Within narrow tolerances an order has only a few *deliveries*: counts of strips on these layouts
//! that meet it. Changing one strip at a time hardly ever gets from one to another. This lists them,
//! and looks among millions of combinations for those that fill every coil.

mod deliveries;
mod matching;

use itertools::Itertools;
use rand::RngExt;

use super::{Job, Move};
use crate::solver::instance::Instance;
use crate::solver::interface::{Phase, Step};
use crate::solver::plan::Draft;
use crate::solver::search::anneal::{Campaign, DIRECT};
use crate::solver::search::incumbent::Aim;
use crate::solver::search::neighbourhood::{Extras, Neighbourhood};
use crate::solver::search::profile::Profile;
use crate::solver::search::schedule::Turn;
use crate::solver::search::selection::{Selection, Size};
use crate::solver::search::settings::reassign::*;
use crate::solver::search::situation::{Finding, Situation};
use deliveries::{Bin, Counts, MOST_BINS, Options};

pub struct Reassign;

impl Move for Reassign {
    fn name(&self) -> Step {
        "reassign"
    }

    fn phase(&self) -> Phase {
        Phase::Improvement
    }

    fn share(&self, Situation { instance, profile, incumbent, .. }: &Situation, _: Turn) -> f64 {
        let has_direct_strips =
            instance.materials.iter().any(|material| !material.direct.is_empty());
        let can_gain = has_direct_strips && !profile.only_coils_count && incumbent.best.runs() > 1;
        match () {
            () if !can_gain => 0.0,
            () if profile.has_narrow_tolerances && !profile.has_one_feed => LEADING_SHARE,
            () => SHARE,
        }
    }

    fn delay(&self, _: &Profile) -> u64 {
        DELAY
    }

    fn run(&self, Job { situation, random, meter, found, .. }: Job) -> Option<()> {
        let (whole, plan) = (situation.instance, situation.incumbent.head(Aim::Cheapest));
        let size = random.random_range(FEWEST_LAYOUTS..=MOST_BINS);
        let size =
            if situation.profile.has_setups { Size::Layouts(size) } else { Size::Runs(size) };
        let selection = Selection::new(whole, plan, size, random, meter);
        let part = Neighbourhood::new(
            whole,
            selection,
            Extras { stock_lines: 0, orders: OTHER_ORDERS },
            random,
            meter,
        );
        let instance = &part.instance;
        let mut campaigns = Campaign::all_of(instance, part.plan.batches());
        let bins = campaigns.iter().take(MOST_BINS).map(|it| Bin::of(instance, it)).collect_vec();

        let combinations = 1 << random.random_range(HALF_DOUBLINGS);
        let options = Options::of_all(instance, &part.plan, &bins, combinations, random, meter);
        let allowance = SETBACK * whole.cost_scale * random.random::<f64>();
        let chosen = matching::best(&bins, &options, allowance, meter)?;
        for (index, campaign) in campaigns.iter_mut().take(MOST_BINS).enumerate() {
            set_direct_strips(instance, campaign, index, &chosen);
        }
        let mut runs = Draft::empty(instance);
        for batch in
            campaigns.iter().filter(|it| !it.is_empty()).flat_map(|it| it.batches(instance))
        {
            runs.add_allowed(instance, batch);
        }
        found(Finding::Change(part.change(&runs, Aim::Cheapest)));
        Some(())
    }
}

fn set_direct_strips(
    instance: &Instance,
    campaign: &mut Campaign,
    bin: usize,
    chosen: &[(usize, Counts)],
) {
    for place in (0..campaign.strips.len()).rev() {
        if campaign.slots[usize::from(campaign.strips[place].slot)].group == DIRECT {
            campaign.take(instance, place);
        }
    }
    let strips = chosen
        .iter()
        .flat_map(|&(order, counts)| std::iter::repeat_n(order as u16, counts[bin].into()));
    campaign.add_slot(instance, DIRECT, strips);
}
