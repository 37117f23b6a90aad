//! From a candidate to a run: planning, scheduling, and the interpreter that has the last word.

mod explore;
mod judge;
mod machine;
mod merge;
mod plan;
mod schedule;
mod stage;
mod stuck;
mod tree;

pub(crate) use explore::explore;
pub(crate) use machine::{Choice, Machine, Replay};
pub(crate) use plan::{Plan, PlannedStep};
pub(crate) use schedule::{Obstacle, replay_with_tails, schedule};
pub(crate) use stuck::Knot;
pub(crate) use tree::{Lasso, check_tree};
