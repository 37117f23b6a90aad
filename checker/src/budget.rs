//! Limits on work, so that every answer is the same on every machine.

use std::fmt;

use serde::Serialize;

/// How much work a question may take. A unit is about one derived fact; a few million take a
/// second.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Budget {
    /// For a whole query or survey.
    pub total: u64,
    /// For one candidate of a survey.
    pub per_candidate: u64,
}

impl Default for Budget {
    fn default() -> Self {
        Budget { total: 30_000_000, per_candidate: 3_000_000 }
    }
}

/// Why a question was left open.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Reason {
    /// The [`Budget`] ran out.
    Budget,
    /// A fixed limit was passed, such as the number of relevant locks in one proc.
    TooLarge,
    /// The model is not nested, and no candidate witness could be replayed.
    NoReplay,
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Reason::Budget => "the work budget ran out",
            Reason::TooLarge => "too many locks, holds or labels matter at once",
            Reason::NoReplay => "locks are not nested, and no candidate witness replays",
        })
    }
}

/// What is left of a budget.
#[derive(Debug)]
pub(crate) struct Meter {
    left: u64,
}

impl Meter {
    pub fn new(units: u64) -> Self {
        Meter { left: units }
    }

    pub fn left(&self) -> u64 {
        self.left
    }

    pub fn spend(&mut self, units: usize) -> Result<(), Reason> {
        let enough = self.left >= units as u64;
        self.left = self.left.saturating_sub(units as u64);
        if enough { Ok(()) } else { Err(Reason::Budget) }
    }

    /// Runs `task` on at most `limit` of what is left.
    pub fn share<T>(&mut self, limit: u64, task: impl FnOnce(&mut Meter) -> T) -> T {
        let granted = self.left.min(limit);
        let mut part = Meter::new(granted);
        let result = task(&mut part);
        self.left -= granted - part.left;
        result
    }
}
