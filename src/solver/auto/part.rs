//! The search of one independent part: what is known, and what to try next.

use std::sync::Arc;

use rand::RngExt;

use super::Random;
use super::anneal::{self, Purpose};
use super::bound::{Bound, coil_step};
use super::dive::{Pace, Tactics};
use super::job::{Finding, Job, Work};
use super::lattice::Lattice;
use super::window::Window;
use crate::solver::draft::{Batch, Draft, Score};
use crate::solver::instance::{FirmPrice, Instance, SLACK_KG};
use crate::solver::master::{Formulation, Memory, Patterns};
use crate::solver::meter::MILLI;
use crate::solver::{Phase, Step, tune};

/// What a chain of changes tries to lower.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aim {
    Cheapest,
    /// The cost without what the emptiest run loses. Where all coils cost the same, only saving a
    /// whole one lowers the cost much, and this rewards the steps towards that.
    FewerCoils,
}

impl Aim {
    pub fn score(self, instance: &Instance, plan: &Draft) -> Score {
        let mut score = plan.score(instance);
        if self == Self::FewerCoils {
            let loss = |batch: &Batch| {
                let surplus = batch.pattern.yields(instance).map(|(order, kg)| {
                    let (demand, made_kg) = (&instance.demands[order], plan.made_kg(order));
                    demand.surplus_cost(made_kg) - demand.surplus_cost(made_kg - kg)
                });
                batch.pattern.cost + surplus.sum::<f64>()
            };
            score.cost -=
                tune("RELIEF", 0.95) * plan.batches().iter().map(loss).fold(0.0, f64::max);
        }
        score
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Move {
    Relax,
    RelaxShortage,
    RoundCoils,
    Dive,
    Redive(usize, Aim),
    Anneal(usize, Purpose),
    Close,
}

impl Move {
    pub fn phase(self) -> Phase {
        match self {
            Self::Relax | Self::RelaxShortage | Self::RoundCoils => Phase::ColumnGeneration,
            Self::Dive => Phase::Rounding,
            Self::Redive(..) | Self::Anneal(..) => Phase::Improvement,
            Self::Close => Phase::Proof,
        }
    }
}

/// A move, and how much of its turn it has had.
struct Turn {
    of: Move,
    /// Work, divided by the move's share at the time.
    clock: f64,
    tries: u32,
    under_way: u32,
    work: u64,
    /// Recent gain for each unit of work.
    gains: f64,
    recent_work: f64,
    wins: u32,
}

pub struct Part<'a> {
    pub instance: &'a Instance,
    lattice: Lattice,
    coil_step: Option<u64>,
    formulation: Formulation,
    without: Option<Step>,
    pub best: Arc<Draft>,
    pub score: Score,
    /// The heads of the two chains of changes, which may be a little worse than the best.
    cheapest: Arc<Draft>,
    fewer_coils: Arc<Draft>,
    root: Option<Arc<Bound>>,
    memory: Arc<Memory>,
    /// No plan with the least firm shortage costs less, if `least_shortage_kg` is that shortage.
    bound: f64,
    least_shortage_kg: f64,
    least_halves: u64,
    /// No plan's cost, with firm shortage at `shortage_price`, is lower.
    pub shortage_bound: Option<Bound>,
    pub shortage_price: Option<f64>,
    turns: Vec<Turn>,
    now: f64,
    pub work: u64,
}

impl<'a> Part<'a> {
    pub fn new(instance: &'a Instance, plan: Draft, without: Option<Step>) -> Self {
        let (lattice, plan) = (Lattice::of(instance), Arc::new(plan));
        let formulation = Formulation {
            whole_strips: without != Some(Step::WholeStripRows),
            patterns: Patterns::Restricted,
            firm_price: instance.overriding_firm_price(),
            guess_setups: false,
            halves: None,
        };
        let sizes = [3, 5, 8, 12, 18, 27, 40, 60];
        let redives = sizes.into_iter().flat_map(|runs| {
            [Move::Redive(runs, Aim::Cheapest), Move::Redive(runs, Aim::FewerCoils)]
        });
        let fits = !Window::new(instance, &Draft::empty(instance), tune("WINDOW", 240.0) as usize)
            .has_waiting();
        let opening = if fits { [Move::Relax, Move::Dive] } else { [Move::Dive, Move::Relax] };
        let moves = opening
            .into_iter()
            .chain([
                Move::Anneal(anneal::MAX_RUNS, Purpose::Squeeze),
                Move::Anneal(tune("PK", 40.0) as usize, Purpose::Polish),
                Move::RelaxShortage,
                Move::RoundCoils,
                Move::Close,
            ])
            .chain(redives);
        Self {
            instance,
            lattice,
            coil_step: coil_step(instance),
            formulation,
            without,
            score: plan.score(instance),
            memory: Arc::new(Memory::of_patterns(
                plan.batches().iter().map(|batch| batch.pattern.clone()),
            )),
            cheapest: plan.clone(),
            fewer_coils: plan.clone(),
            best: plan,
            root: None,
            bound: lattice.lift(super::bound::overhead(instance, f64::MAX)),
            least_shortage_kg: 0.0,
            least_halves: 0,
            shortage_bound: None,
            shortage_price: None,
            turns: moves
                .map(|of| Turn {
                    of,
                    clock: match of {
                        Move::Redive(runs, _) => {
                            (runs as u64 * tune("DEFER", 8.0) as u64 * MILLI) as f64
                                * if coil_step(instance).is_some() && instance.feeds.len() > 1 {
                                    1.0
                                } else {
                                    0.1
                                }
                        }
                        _ => 0.0,
                    },
                    tries: 0,
                    under_way: 0,
                    work: 0,
                    gains: 0.0,
                    recent_work: 0.0,
                    wins: 0,
                })
                .collect(),
            now: 0.0,
            work: 0,
        }
    }

    /// No plan of this part with at most the best one's firm shortage costs less, and none has less shortage.
    pub fn bound(&self) -> Option<f64> {
        (self.score.firm_shortage_kg <= self.least_shortage_kg + SLACK_KG)
            .then_some(self.bound.min(self.score.cost))
    }

    pub fn is_optimal(&self) -> bool {
        self.bound().is_some_and(|bound| {
            self.score.cost - bound <= 1e-7 * bound + 1e-6 * self.instance.terms.cost_scale.min(1e3)
        })
    }

    pub fn has_opened(&self) -> bool {
        self.turns[..2].iter().all(|turn| turn.tries > 0 || self.share(turn) == 0.0)
    }

    /// One step, or more while the plan is far above the relaxation.
    fn halves_to_shed(&self, random: &mut Random) -> u64 {
        let step = self.coil_step.unwrap_or(2);
        if !self.may_save_coils()
            || (self.instance.feeds.len() > 1
                && self.turns.iter().any(|turn| {
                    matches!(turn.of, Move::Anneal(_, Purpose::Squeeze)) && turn.tries > 3
                })
                && random.random_bool(tune("REPACK", 0.3)))
        {
            return 0;
        }
        let above = self
            .root
            .as_ref()
            .map_or(0.0, |root| self.best.halves_cut(self.instance) as f64 - root.halves);
        step * (1
            + (random.random::<f64>().powf(tune("BOLD", 1.0)) * (above / step as f64 - 1.5)) as u64)
    }

    /// A large relaxation proves nothing until it is nearly solved, so it waits for a long search.
    fn can_afford_relaxation(&self) -> bool {
        let rows = (self.instance.demands.len() + self.instance.stock.len()) as u64;
        rows <= 1_000 || self.work >= 20 * MILLI * rows
    }

    fn may_save_coils(&self) -> bool {
        let by_cost = self.lattice.step > self.instance.terms.cost_scale / 4.0;
        self.coil_step.is_some()
            && (by_cost || self.best.halves_cut(self.instance) > self.least_halves)
    }

    /// The share of the work that a move gets now. Zero if it is of no use.
    fn share(&self, turn: &Turn) -> f64 {
        let is_free = turn.under_way == 0;
        let has_root = self.root.as_ref().is_some_and(|root| root.finished);
        let coarse = self.lattice.step > self.instance.terms.cost_scale / 4.0;
        let runs: u64 = self.best.batches().iter().map(|batch| u64::from(batch.runs)).sum();
        let (useful, share) = match turn.of {
            Move::Relax => {
                (is_free && !has_root && self.can_afford_relaxation(), tune("SRELAX", 5.0))
            }
            Move::RelaxShortage => (
                is_free
                    && self.can_afford_relaxation()
                    && self.shortage_price.is_some()
                    && self.shortage_bound.as_ref().is_none_or(|bound| !bound.finished),
                2.0,
            ),
            Move::RoundCoils => {
                (turn.tries == 0 && has_root && self.coil_step.is_some() && !coarse, 1.0)
            }
            Move::Dive => (
                self.without != Some(Step::FirstDive)
                    && tune("SDIVE", 1.0) > 0.0
                    && (turn.tries != 1
                        || 6 * turn.work < self.work.max(tune("DIVEOK", 5000.0) as u64 * MILLI)),
                tune("SDIVE", 1.0),
            ),
            Move::Close => (
                is_free && has_root && self.without != Some(Step::Closing),
                tune("SCLOSE", 1.0) * if runs < 16 { 6.0 } else { 1.0 },
            ),
            Move::Anneal(_, purpose) => {
                let useful = self.without != Some(Step::Annealing);
                if purpose == Purpose::Squeeze {
                    (
                        useful && self.coil_step.is_some() && anneal::can_squeeze(self.instance),
                        if coarse { 2.0 } else { tune("SSQ", 15.0) },
                    )
                } else {
                    (useful && !coarse, tune("SPO", 4.0))
                }
            }
            Move::Redive(size, aim) => {
                let useful = self.without != Some(Step::Rediving)
                    && (size as u64) < runs.max(4)
                    && size as f64 <= tune("MAXK", 100.0)
                    && size as f64 >= tune("MINK", 0.0);
                match (aim, self.may_save_coils()) {
                    (Aim::FewerCoils, may) => (useful && may, 1.0),
                    (Aim::Cheapest, true) => (useful && !coarse, tune("SPOLISH", 0.2)),
                    (Aim::Cheapest, false) => (useful, 1.0),
                }
            }
        };
        let rate = |turn: &Turn| (turn.recent_work / (turn.work + 20 * MILLI) as f64).sqrt();
        let best_rate = self.turns.iter().map(rate).fold(1e-30, f64::max);
        if useful { share * (1.0 + tune("ADAPT", 4.0) * rate(turn) / best_rate) } else { 0.0 }
    }

    /// The move whose turn it is, as a job with its budget. `None` while there is nothing to do.
    pub fn next_job(&mut self, random: &mut Random) -> Option<(Move, Job<'a>, u64)> {
        let due = |turn: &Turn| {
            turn.clock.max(self.now)
                + f64::from(turn.under_way)
                    * (1.0 + turn.work as f64 / f64::from(turn.tries.max(1)))
        };
        let turns = self.turns.iter().enumerate().filter(|(_, turn)| self.share(turn) > 0.0);
        let (index, _) = turns.min_by(|a, b| due(a.1).total_cmp(&due(b.1)))?;
        self.now = self.now.max(self.turns[index].clock);
        let turn = &mut self.turns[index];
        let (of, tries) = (turn.of, turn.tries);
        (turn.tries, turn.under_way) = (tries + 1, turn.under_way + 1);

        let scale = self.instance.terms.cost_scale;
        let mut formulation = self.formulation;
        let mut tactics = Tactics {
            formulation: Formulation { guess_setups: true, ..formulation },
            pace: match tries.checked_sub(u32::from(self.turns[0].of == Move::Dive)) {
                None => Pace::HASTY,
                Some(tries) => {
                    let mut pace = Pace::careful();
                    pace.window_rows <<= tries.min(8);
                    pace
                }
            },
            cutoff: f64::INFINITY,
            target_halves: self
                .coil_step
                .filter(|_| {
                    self.may_save_coils()
                        && (self.instance.feeds.len() == 1 || tune("SEEKALL", 0.0) > 0.0)
                })
                .map(|step| {
                    self.root
                        .as_ref()
                        .map_or(0.0, |root| {
                            ((root.halves - 1e-5) / step as f64).ceil() * step as f64
                        })
                        .max(if tries == 0 {
                            0.0
                        } else {
                            self.best.halves_cut(self.instance).saturating_sub(step) as f64
                        })
                }),
            retries: tune("RETRIES", 20.0) as usize,
            early_plans: tries == 0,
        };
        let doubling = |first: u64| (first * MILLI) << tries.min(20);
        let (mut plan, mut memory) = (self.best.clone(), self.memory.clone());
        let (work, budget) = match of {
            Move::Relax => (Work::Relax, doubling(tune("RELAXB", 4000.0) as u64)),
            Move::RelaxShortage => {
                formulation.firm_price = FirmPrice::linear(self.shortage_price?);
                memory = self
                    .shortage_bound
                    .as_ref()
                    .map_or(memory, |bound| Arc::new(bound.memory.clone()));
                (Work::RelaxShortage, doubling(1_000))
            }
            Move::RoundCoils => {
                (Work::RoundCoils(self.root.clone()?), tune("ROUNDB", 1000.0) as u64 * MILLI)
            }
            Move::Dive => (Work::Dive(tactics), u64::MAX),
            Move::Anneal(runs, purpose) => (
                Work::Anneal {
                    runs,
                    purpose: (purpose, self.halves_to_shed(random)),
                    steps_per_run: if purpose == Purpose::Squeeze {
                        tune("SSTEPS", 15000.0)
                    } else {
                        tune("PSTEPS", 50000.0)
                    } as usize
                        * (4 + if purpose == Purpose::Squeeze {
                            tries.min(40) as usize
                        } else {
                            0
                        })
                        / 4,
                },
                u64::MAX,
            ),
            Move::Close => (Work::Close, doubling(tune("CLOSEB", 100.0) as u64)),
            Move::Redive(runs, aim) => {
                plan = if aim == Aim::Cheapest {
                    self.cheapest.clone()
                } else {
                    self.fewer_coils.clone()
                };
                tactics = Tactics {
                    pace: {
                        let mut pace = Pace::careful();
                        pace.window_rows = usize::MAX / 2;
                        pace
                    },
                    early_plans: false,
                    cutoff: tune("CUTOFF", 0.05) * scale,
                    retries: tune("RRETRIES", 10.0) as usize,
                    target_halves: tactics.target_halves.filter(|_| aim == Aim::FewerCoils).map(
                        |_| {
                            self.best
                                .halves_cut(self.instance)
                                .saturating_sub(self.coil_step.unwrap_or(2))
                                as f64
                        },
                    ),
                    ..tactics
                };
                if aim == Aim::Cheapest && self.coil_step.is_some() && tune("FIXN", 1.0) > 0.0 {
                    tactics.formulation.halves =
                        Some((plan.halves_cut(self.instance) as f64, f64::INFINITY));
                }
                (Work::Redive { runs, aim, tactics }, 2_000 * MILLI)
            }
        };
        let job = Job {
            instance: self.instance,
            formulation,
            lattice: self.lattice,
            plan,
            memory,
            seed: random.random(),
            work,
        };
        Some((of, job, budget))
    }

    pub fn absorb(
        &mut self,
        of: Move,
        finding: Finding,
        work: u64,
        budget: u64,
        random: &mut Random,
    ) {
        let before = (self.score, Aim::FewerCoils.score(self.instance, &self.fewer_coils));
        match finding {
            Finding::Nothing => {}
            Finding::Bound(bound) => {
                self.raise_bound(bound.value);
                self.memory = Arc::new(bound.memory.clone());
                self.root = Some(Arc::new(bound));
            }
            Finding::ShortageBound(bound) => {
                let value =
                    self.shortage_bound.as_ref().map_or(0.0, |known| known.value).max(bound.value);
                self.shortage_bound = Some(Bound { value, ..bound });
            }
            Finding::Coils { bound, least_halves } => {
                self.raise_bound(bound);
                self.least_halves = least_halves;
            }
            Finding::Plan(plan) => self.offer(plan),
            Finding::Change { plan, taken, kept, aim } => {
                self.change(plan, &taken, kept, aim, random)
            }
            Finding::Closure(closure) => {
                closure.plan.into_iter().for_each(|plan| self.offer(plan));
                if let (Some(bound), Some(shortage_kg)) = (closure.bound, closure.least_shortage_kg)
                {
                    self.least_shortage_kg = shortage_kg;
                    self.bound = self.bound.max(if shortage_kg > 0.0 {
                        bound
                    } else {
                        self.lattice.lift(bound + 1e-9)
                    });
                    if bound >= self.lattice.below(self.score.cost) && self.bound().is_some() {
                        self.bound = self.bound.max(self.score.cost);
                    }
                }
            }
        }
        self.work += work;
        let index =
            self.turns.iter().position(|turn| turn.of == of).expect("every job is of a move");
        self.turns[index].under_way -= 1;
        let share = self.share(&self.turns[index]).max(0.1);
        let after = Aim::FewerCoils.score(self.instance, &self.fewer_coils);
        let turn = &mut self.turns[index];
        let gain = (before.0.cost - self.score.cost).max(before.1.cost - after.cost).max(0.0);
        turn.wins += u32::from(before.0.cost - self.score.cost > 0.0);
        if turn.tries > 1 || of != Move::Dive {
            turn.recent_work +=
                (before.0.cost - self.score.cost).clamp(0.0, 0.3 * self.instance.terms.cost_scale);
        }
        turn.gains += if matches!(of, Move::Redive(_, Aim::FewerCoils)) {
            (before.1.cost - after.cost).max(0.0)
        } else {
            before.0.cost - self.score.cost
        };
        // A closing that gave up at once must not come straight back.
        let charged = if of == Move::Close { work.max(budget / 2) } else { work };
        turn.clock = turn.clock.max(self.now) + charged as f64 / share;
        turn.work += work;
        if tune("SAY", 0.0) > 1.0
            && (gain > 0.0 || !matches!(of, Move::Redive(..) | Move::Anneal(_, Purpose::Polish)))
        {
            eprintln!(
                "{:6}ms {of:?} {}ms best {:.1} short {:.1} guide {:.1} bound {:.1}",
                self.work / MILLI,
                work / MILLI,
                self.score.cost,
                self.score.firm_shortage_kg,
                after.cost,
                self.bound
            );
        }
    }

    pub fn say(&self) {
        for turn in self.turns.iter().filter(|t| t.tries > 0) {
            eprintln!(
                "{:?} tries {} wins {} gain {:.0} work {}ms",
                turn.of,
                turn.tries,
                turn.wins,
                turn.gains,
                turn.work / MILLI
            );
        }
        eprintln!(
            "best {:?} bound {:.1} guide {:.1}",
            self.score,
            self.bound,
            Aim::FewerCoils.score(self.instance, &self.fewer_coils).cost
        );
    }

    /// Takes a bound that holds for plans without firm shortage.
    fn raise_bound(&mut self, bound: f64) {
        if self.least_shortage_kg == 0.0 {
            self.bound = self.bound.max(self.lattice.lift(bound));
        }
    }

    /// Lets a plan take the place of any that it beats.
    pub fn offer(&mut self, plan: Draft) {
        let (instance, plan) = (self.instance, Arc::new(plan.merged(self.instance)));
        let score = plan.score(instance);
        if score.beats(self.score) {
            (self.best, self.cheapest, self.score) = (plan.clone(), plan.clone(), score);
            if self.root.is_none() {
                self.memory = Arc::new(Memory::of_patterns(
                    plan.batches().iter().map(|batch| batch.pattern.clone()),
                ));
            }
        }
        if Aim::FewerCoils
            .score(instance, &plan)
            .beats(Aim::FewerCoils.score(instance, &self.fewer_coils))
        {
            self.fewer_coils = plan;
        }
    }

    fn change(&mut self, plan: Draft, taken: &[Batch], kept: usize, aim: Aim, random: &mut Random) {
        let instance = self.instance;
        let head = if aim == Aim::Cheapest { &mut self.cheapest } else { &mut self.fewer_coils };
        // Another thread may have moved the chain on, and then the change is made to its new head.
        let plan = head.replacing(instance, taken, &plan.batches()[kept..]).unwrap_or(plan);
        let temperature =
            if aim == Aim::Cheapest { tune("TEMP", 0.002) } else { tune("FTEMP", 0.01) };
        let margin = -temperature * instance.terms.cost_scale * (1.0 - random.random::<f64>()).ln();
        if aim.score(instance, &plan).is_within(margin, aim.score(instance, head)) {
            *head = Arc::new(plan.clone().merged(instance));
        }
        self.offer(plan);
    }
}
