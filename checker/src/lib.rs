//! Decides deadlock and liveness of pushdown dynamic lock-sharing systems.

#![warn(missing_docs)]

mod analysis;
mod budget;
mod check;
mod game;
mod graph;
mod holds;
mod model;
mod objective;
mod order;
mod query;
mod refine;
mod run;
mod slice;
mod summaries;
mod survey;
mod text;
mod witness;

pub use analysis::Nesting;
pub use budget::{Budget, Reason};
pub use check::{Checker, Verdict, check};
pub use model::{
    Arg, Automaton, AutomatonState, Check, Group, Label, Lock, LockId, Mode, Model, ModelBuilder,
    ModelError, Op, Proc, ProcId, Rule, RuleTarget, State, Transition,
};
pub use query::{Goal, Ltl, Objective, Query};
pub use survey::{Cause, Deadlock, OrderEdge, Place, Survey, SurveyOptions, Undecided, survey};
pub use text::SyntaxError;
pub use witness::{
    Action, Hold, LocalRun, LocalStep, LockName, Member, Process, RunEnd, RunLock, Schedule, Step,
    Tree, Wait, Witness,
};
