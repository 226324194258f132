//! One independent part of the problem.
//!
//! Where its coils fall into a few classes of nearly equal ones, a second track plans on the
//! classes, and each of its plans is dealt out to the real coils.

use super::Random;
use super::greedy::complete_part;
use super::settings::part::*;
use super::situation::Situation;
use super::track::{Assignment, Done, Track};
use crate::solver::instance::{Classes, Instance};
use crate::solver::interface::MoveStatistics;
use crate::solver::meter::Meter;
use crate::solver::plan::{Draft, Score};
use crate::solver::task::Task;

pub struct Part<'a> {
    real: Track<'a>,
    on_classes: Option<(Track<'a>, &'a Classes)>,
    /// The best plan from any job, finished or not. The search itself must not see it, or its course
    /// would depend on the clock.
    early_plan: Option<(Score, Draft)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Coils {
    Real,
    Classes,
}

impl<'a> Part<'a> {
    /// Starts with a greedy plan, and with the start cuts, as they are and completed.
    pub fn new(
        task: &Task,
        (instance, classes): &'a (Instance, Option<Classes>),
        shortage_price: f64,
        meter: &Meter,
    ) -> Self {
        let track = |instance, plan| Track::new(task, instance, plan, shortage_price);
        let complete =
            |instance, draft| complete_part(instance, draft, task.problem.orders.len(), meter);
        let greedy = |instance| complete(instance, Draft::empty(instance));
        let start = Draft::from_cuts(instance, task.start_cuts);
        let mut real = track(instance, greedy(instance));
        if !start.batches().is_empty() {
            let completed = complete(instance, start.clone());
            [start, completed].into_iter().for_each(|plan| real.situation.incumbent.prefer(plan));
        }
        let on_classes = classes.as_ref().map(|it| (track(&it.instance, greedy(&it.instance)), it));
        Self { real, on_classes, early_plan: None }
    }

    pub fn situation(&self) -> &Situation<'a> {
        &self.real.situation
    }

    pub fn need_shortage_bound(&mut self) {
        self.real.situation.proof.needs_shortage_bound = true;
    }

    /// Whether it has had its first few jobs.
    pub fn has_opened(&self) -> bool {
        self.tracks().map(|track| track.schedule.tries()).sum::<u32>() >= OPENING_JOBS
    }

    fn tracks(&self) -> impl Iterator<Item = &Track<'a>> {
        std::iter::once(&self.real).chain(self.on_classes.as_ref().map(|(track, _)| track))
    }

    /// Parts with firm shortage go first for a while, and then those that have yet to be opened. After
    /// that, work goes to parts in proportion to their gaps.
    pub fn place_in_queue(&self) -> (bool, bool, u64) {
        let Situation { instance, incumbent, .. } = self.situation();
        let gap = match self.situation().bound() {
            Some(bound) => (incumbent.score.cost - bound) / instance.cost_scale,
            None => incumbent.score.cost / instance.cost_scale + GAP_OF_SHORTAGE,
        };
        let work: u64 = self.tracks().map(|track| track.schedule.work()).sum();
        let is_urgent = self.situation().bound().is_none() && work < WORK_TO_CURE;
        (!is_urgent, self.has_opened(), (work as f64 / gap.max(LEAST_GAP)) as u64)
    }

    /// `None` while there is nothing to do.
    pub fn next_job(&mut self, random: &mut Random) -> Option<(Coils, Assignment<'a>)> {
        if let Some((track, _)) = &mut self.on_classes
            && !track.situation.is_optimal()
            && track.schedule.work() <= CLASS_SHARES * self.real.schedule.work()
            && let Some(job) = track.next_job(random)
        {
            return Some((Coils::Classes, job));
        }
        Some((Coils::Real, self.real.next_job(random)?))
    }

    pub fn absorb(&mut self, coils: Coils, done: Done, random: &mut Random) -> MoveStatistics {
        let Some((track, classes)) = self.on_classes.as_mut().filter(|_| coils == Coils::Classes)
        else {
            return self.real.absorb(done, random);
        };
        let statistics = track.absorb(done, random);
        if statistics.successes > 0 || track.schedule.tries() == 1 {
            let real = &mut self.real.situation;
            real.incumbent.offer(track.situation.incumbent.best.dealt_out(classes, real.instance));
        }
        statistics
    }

    pub fn keep_early_plan(&mut self, coils: Coils, plan: Draft) {
        let instance = self.situation().instance;
        let plan = match self.on_classes.as_ref().filter(|_| coils == Coils::Classes) {
            Some((_, classes)) => plan.dealt_out(classes, instance),
            None => plan,
        };
        let score = plan.score(instance);
        if score.beats(self.best().0) {
            self.early_plan = Some((score, plan));
        }
    }

    pub fn best(&self) -> (&Score, &Draft) {
        let incumbent = &self.situation().incumbent;
        match &self.early_plan {
            Some((score, plan)) if score.beats(&incumbent.score) => (score, plan),
            _ => (&incumbent.score, &incumbent.best),
        }
    }
}
