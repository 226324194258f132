//! The search of one instance: hands out the job whose turn it is, and takes its findings in.

use rand::{RngExt, SeedableRng};

use super::moves::{ALL, Job, Move};
use super::schedule::{Schedule, Turn};
use super::settings::profile::AFTER_MERGING;
use super::settings::schedule::{MAX_COUNTED_GAIN, WORK_PER_JOB, WORK_PER_ROW};
use super::situation::{Finding, Situation};
use super::{Random, WHOLE_STRIP_ROWS};
use crate::solver::instance::Instance;
use crate::solver::interface::{MoveStatistics, Phase, Step};
use crate::solver::meter::{MILLI, Meter};
use crate::solver::plan::Draft;
use crate::solver::task::Task;

pub struct Track<'a> {
    pub situation: Situation<'a>,
    pub schedule: Schedule,
    without: Option<Step>,
}

/// A job that is ready for a thread. It depends only on what it holds, so its result is the same
/// whichever thread runs it, and whenever.
pub struct Assignment<'a> {
    of: usize,
    situation: Situation<'a>,
    turn: Turn,
    seed: u64,
}

pub struct Done {
    of: usize,
    findings: Vec<Finding>,
    pub work: u64,
    failures: u32,
}

impl<'a> Track<'a> {
    pub fn new(task: &Task, instance: &'a Instance, plan: Draft, shortage_price: f64) -> Self {
        let (without, orders) = (task.options.without, task.problem.orders.len());
        let whole_strips = without != Some(WHOLE_STRIP_ROWS);
        let situation = Situation::new(instance, plan, orders, shortage_price, whole_strips);
        let wait = |of: &dyn Move| match situation.profile.merges_first && !of.merges_layouts() {
            true => AFTER_MERGING,
            false => 0,
        };
        let schedule = Schedule::new(ALL.iter().map(|of| of.delay(&situation.profile) + wait(*of)));
        Self { situation, schedule, without }
    }

    fn share(&self, of: usize) -> f64 {
        let is_left_out = self.without == Some(ALL[of].name());
        if is_left_out { 0.0 } else { ALL[of].share(&self.situation, self.schedule.turn(of)) }
    }

    /// `None` while there is nothing to do.
    pub fn next_job(&mut self, random: &mut Random) -> Option<Assignment<'a>> {
        let of = self.schedule.next(|of| self.share(of) > 0.0)?;
        let (situation, turn) = (self.situation.clone(), self.schedule.turn(of));
        self.schedule.begin(of);
        Some(Assignment { of, situation, turn, seed: random.random() })
    }

    pub fn absorb(&mut self, done: Done, random: &mut Random) -> MoveStatistics {
        let Done { of, findings, work, failures } = done;
        let before = self.situation.incumbent.score.clone();
        findings.into_iter().for_each(|finding| self.situation.learn(finding, random));
        let after = &self.situation.incumbent.score;
        let cures = after.compare_shortage(&before.shortage_kg).is_lt();
        let statistics = MoveStatistics {
            name: ALL[of].name(),
            tries: 1,
            successes: after.beats(&before).into(),
            failures,
            effort: work as f64 / MILLI as f64,
            gain: if cures { 0.0 } else { before.cost - after.cost },
            shortage_cured_kg: before.firm_shortage_kg() - after.firm_shortage_kg(),
        };
        tracing::trace!(?statistics, cost = after.cost, bound = self.situation.bound(), "job done");

        let most = MAX_COUNTED_GAIN * self.situation.instance.cost_scale;
        self.schedule.end(of, work, if cures { most } else { statistics.gain.clamp(0.0, most) });
        let charged = work.max(ALL[of].least_charge(self.schedule.turn(of)));
        self.schedule.charge(of, charged, self.share(of));
        statistics
    }
}

impl Assignment<'_> {
    pub fn phase(&self) -> Phase {
        ALL[self.of].phase()
    }

    /// `early_plan` hears of plans at once, in case the job is not given the time to finish.
    pub fn run(self, meter: &Meter, early_plan: &dyn Fn(&Draft)) -> Done {
        let Self { of, ref situation, turn, seed } = self;
        let random = &mut Random::seed_from_u64(seed);
        let mut findings = Vec::new();
        meter.within(ALL[of].budget(&situation.profile, turn), |meter| {
            let found = &mut |finding| findings.push(finding);
            ALL[of].run(Job { situation, turn, random, meter, early_plan, found });
        });
        let work = meter.spent() + WORK_PER_JOB + WORK_PER_ROW * situation.profile.rows;
        Done { of, findings, work, failures: meter.failures() }
    }
}
