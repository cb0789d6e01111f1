//! Counts and reports the iterations of a search, and says when there may be no more.

use std::time::{Duration, Instant};

use super::problem::Progress;
use super::task::Task;
use super::truss::Truss;

/// Time for this many of the longest iteration is kept back, to clean and analyse the design.
const RESERVE: u32 = 6;

/// With time for fewer than this many, the cleaning does only what it must.
const LAST_RESERVE: u32 = 3;

/// A preview leaves out the bars with less than this share.
const INVISIBLE: f64 = 1e-3;

pub struct Rounds<'a> {
    task: &'a Task<'a>,
    report: &'a dyn Fn(Progress),
    most: usize,
    last: Instant,
    longest: Duration,
    pub done: usize,
}

impl<'a> Rounds<'a> {
    pub fn new(task: &'a Task, most: usize, report: &'a dyn Fn(Progress)) -> Self {
        Self { task, report, most, last: Instant::now(), longest: Duration::ZERO, done: 0 }
    }

    /// Ends an iteration that led to this truss.
    pub fn record(&mut self, truss: &Truss, max_utilization: f64) {
        self.done += 1;
        self.longest = self.longest.max(std::mem::replace(&mut self.last, Instant::now()).elapsed());
        let preview = || truss.above(INVISIBLE).to_model(self.task).0;
        let objective = truss.cost(self.task);
        (self.report)(Progress { iteration: self.done, objective, max_utilization, preview: &preview });
    }

    /// Whether the iterations or the time have run out.
    pub fn are_spent(&self) -> bool {
        self.done >= self.most || self.lack_time_for(RESERVE)
    }

    /// Whether the answer is due so soon that nothing should be tried that may fail.
    pub fn are_late(&self) -> bool {
        self.lack_time_for(LAST_RESERVE)
    }

    fn lack_time_for(&self, iterations: u32) -> bool {
        self.task.control.deadline.is_some_and(|due| Instant::now() + iterations * self.longest > due)
    }
}
