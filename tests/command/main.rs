//! The built command, run as a user runs it.

#[cfg(unix)]
mod action;
mod check;
mod diff;
mod kinds;
mod sandbox;
mod usage;
mod verify;
