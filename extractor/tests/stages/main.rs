//! A few lines of source, and what a stage prints for them.

mod calls;
mod flow;
mod infer;
mod names;
mod objects;
mod paths;
mod snapshot;
mod tables;
mod types;
