//! Rust source in, a model with its source map and its ledger out.
//!
//! This library is a part of `cargo-dlss-lint`, which is its only intended user.

mod annotations;
mod automaton;
mod calls;
mod candidates;
mod guesses;
pub mod insight;
mod knowledge;
pub mod ledger;
mod limits;
pub mod mends;
pub mod model;
mod objects;
mod paths;
mod reading;
mod stages;
mod tables;

pub use calls::Activity;
pub use candidates::Candidates;
pub use dlss_syntax::{source, tokens};
pub use dlss_workspace as workspace;
pub use knowledge::{Accepted, Knowledge, abridges_type};
pub use reading::Reading;
pub use stages::{Afterwards, Stage, extract, print, read};
