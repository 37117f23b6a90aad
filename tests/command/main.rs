//! The built command, run as a user runs it.

#[cfg(unix)]
mod action;
mod cases;
mod check;
mod diff;
mod doubts;
mod drops;
#[cfg(unix)]
mod files;
mod idioms;
mod kinds;
mod libraries;
mod limits;
mod manual;
#[cfg(unix)]
mod projects;
mod promises;
mod proofs;
mod sandbox;
mod sharing;
mod traits;
mod usage;
mod verify;
