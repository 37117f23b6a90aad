//! Decides deadlock and liveness of pushdown dynamic lock-sharing systems, with no bound on the
//! number of processes, locks or frames.
//!
//! Get a [`Model`] from [`Model::parse`] or a [`ModelBuilder`]. A [`Checker`] answers a [`Query`]
//! about it with a [`Verdict`], and [`survey`] lists all its deadlocks.
//!
//! ```
//! use dlss_checker::{Budget, Model, Verdict, check};
//!
//! let model = Model::parse(
//!     "proc main()
//!        0 -> 1  call table(new, new)
//!      proc table(fork, knife)
//!        0 -> 0  spawn diner(fork, knife)
//!        0 -> 0  spawn diner(knife, fork)
//!      proc diner(first, second)
//!        0 -> 1  get first
//!        1 -> 2  get second  @eat
//!        2 -> 3  rel second
//!        3 -> 4  rel first",
//! )?;
//! let ask = |query: &str| check(&model, &query.parse().unwrap(), &Budget::default());
//! assert!(matches!(ask("together(eat, eat)")?, Verdict::Unsat));
//! let Verdict::Sat(witness) = ask("(some diner: F blocked)")? else { panic!() };
//! println!("{}", witness.to_text(&model));
//! # Ok::<(), dlss_checker::ModelError>(())
//! ```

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
    Arg, Automaton, AutomatonState, Check, Group, Label, Lock, LockId, Mode, Model, ModelBuilder, ModelError, Op, Proc,
    ProcId, Rule, RuleTarget, State, Transition,
};
pub use query::{Goal, Ltl, Objective, Query};
pub use survey::{
    Cause, Deadlock, OrderEdge, OrderWitness, OrderWitnesses, Place, Survey, SurveyOptions, Undecided, order_witnesses,
    survey,
};
pub use text::SyntaxError;
pub use witness::{
    Action, Hold, LocalRun, LocalStep, LockName, Member, Process, RunEnd, RunLock, Schedule, Step, Tree, Wait, Witness,
};
