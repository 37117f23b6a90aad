//! Decides deadlock and liveness of pushdown dynamic lock-sharing systems.

mod model;
mod query;
mod text;

pub use model::{
    Arg, Automaton, AutomatonState, Check, Group, Label, Lock, LockId, Mode, Model, ModelBuilder,
    ModelError, Op, Proc, ProcId, Rule, RuleTarget, State, Transition,
};
pub use query::{Goal, Ltl, Objective, Query};
pub use text::SyntaxError;
mod budget;
mod survey;
mod witness;
pub use budget::{Budget, Reason};
pub use survey::{Cause, Deadlock, OrderEdge, Place, Survey, SurveyOptions, Undecided};
pub use witness::{Action, Hold, LockName, Member, Process, RunLock, Schedule, Step, Wait};
