//! Counts and reports the iterations of a search, and says when there may be no more.

use std::cell::Cell;
use std::time::{Duration, Instant};

use super::problem::{Ending, Progress, Stage};
use super::task::Task;
use super::truss::Truss;
use crate::error::Warning;

/// Time for this many of the longest iteration is kept back, to clean and analyse the design.
const RESERVE: u32 = 6;

/// With time for fewer than this many, the cleaning does only what it must.
const LAST_RESERVE: u32 = 3;

/// A preview leaves out the bars with less than this share.
const INVISIBLE: f64 = 1e-3;

pub struct Iterations<'a> {
    task: &'a Task<'a>,
    report: &'a dyn Fn(Progress),
    most: usize,
    /// The effort at which there may be no more.
    most_effort: f64,
    start: Instant,
    last: Instant,
    longest: Duration,
    /// Whether some cleaning was left out for lack of time.
    was_late: Cell<bool>,
    pub done: usize,
}

impl<'a> Iterations<'a> {
    pub fn new(task: &'a Task, most: usize, report: &'a dyn Fn(Progress)) -> Self {
        Self {
            task,
            report,
            most,
            most_effort: f64::INFINITY,
            start: Instant::now(),
            last: Instant::now(),
            longest: Duration::ZERO,
            was_late: Cell::new(false),
            done: 0,
        }
    }

    /// The same, ending once the task's effort reaches this.
    pub fn until(self, most_effort: f64) -> Self {
        Self { most_effort, ..self }
    }

    /// Ends an iteration that led to this truss.
    pub fn record(&mut self, truss: &Truss, max_utilization: f64) {
        self.done += 1;
        self.longest = self.longest.max(std::mem::replace(&mut self.last, Instant::now()).elapsed());
        self.tell(Stage::Layout, self.task, truss, max_utilization);
    }

    /// Reports a truss, on the nodes of `task`.
    pub fn tell(&self, stage: Stage, task: &Task, truss: &Truss, max_utilization: f64) {
        let preview = || truss.above(INVISIBLE).to_model(task).0;
        (self.report)(Progress { stage, objective: truss.cost(task), max_utilization, preview: &preview });
    }

    /// Whether more than this share of the time that there was has gone.
    pub fn are_past(&self, share: f64) -> bool {
        let had = |due: Instant| due.saturating_duration_since(self.start);
        self.task.control.deadline.is_some_and(|due| self.start.elapsed() > had(due).mul_f64(share))
    }

    /// What has run out, if the iterations or the time have.
    pub fn spent(&self) -> Option<Ending> {
        if self.done >= self.most || self.task.effort.spent() > self.most_effort {
            return Some(Ending::IterationLimit);
        }
        self.lack_time_for(RESERVE).then_some(Ending::Deadline)
    }

    /// Whether the answer is due so soon that nothing should be tried that may fail.
    pub fn are_late(&self) -> bool {
        self.was_late.set(self.was_late.get() || self.lack_time_for(LAST_RESERVE));
        self.was_late.get()
    }

    /// What the caller should know of a search that ended so.
    pub fn warning(&self, ending: Ending) -> Option<Warning> {
        let (code, message) = match ending {
            Ending::Converged if !self.was_late.get() => return None,
            Ending::Converged => {
                ("STOPPED_EARLY", "the deadline cut the cleaning short, so the truss may have needless bars")
            }
            Ending::IterationLimit => {
                ("STOPPED_EARLY", "max_iterations ended the search, so a lighter truss may exist")
            }
            Ending::Deadline => {
                ("STOPPED_EARLY", "the deadline ended the search, so a lighter truss may exist")
            }
            Ending::Stalled | Ending::Infeasible => (
                "SOLVER_STALLED",
                "the solver could go no further, so a better truss may exist; more time will not help, but numbers \
                 of less extreme size may",
            ),
        };
        Some(Warning::new(code, message))
    }

    fn lack_time_for(&self, iterations: u32) -> bool {
        self.task.control.deadline.is_some_and(|due| Instant::now() + iterations * self.longest > due)
    }
}
