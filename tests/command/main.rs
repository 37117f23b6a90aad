//! The built command, run as a user runs it.

#[cfg(unix)]
mod action;
mod callees;
mod candidates;
#[path = "../../corpus/src/case.rs"]
mod case;
mod cases;
mod check;
mod client;
mod diff;
mod doubts;
mod drops;
mod facts;
#[cfg(unix)]
mod files;
mod fixes;
mod grouping;
mod idioms;
mod kinds;
mod libraries;
mod limits;
mod listing;
mod manual;
#[cfg(unix)]
mod projects;
mod promises;
mod proofs;
mod released;
mod rules;
mod sandbox;
mod server;
mod sharing;
mod traits;
mod usage;
mod verify;
mod waits;
