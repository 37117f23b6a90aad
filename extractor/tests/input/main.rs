//! From files on disk to the syntax tree and its gaps.

mod cfg;
mod extraction;
mod forms;
mod fuzz;
mod limits;
mod macros;
mod modules;
mod project;
