//! Static facts about a model, each judged on one process alone.

mod flow;
mod nesting;
mod program;
mod reach;
mod sites;
mod stack;

pub(crate) use flow::{Flow, Point};
pub use nesting::Nesting;
pub(crate) use program::{EdgeId, InstId, Key, Kind, Loc, Program, Site, Start};
pub(crate) use reach::{Reach, Tier, View, weight};
pub(crate) use stack::Held;

use crate::{Model, ModelError};

/// What is computed once, when a model is built.
#[derive(Debug, Default)]
pub(crate) struct Analysis {
    pub program: Program,
    pub flow: Flow,
}

impl Analysis {
    pub fn new(model: &Model) -> Result<Self, ModelError> {
        let program = Program::new(model)?;
        let flow = Flow::new(&program).map_err(|release| {
            let step = program.transition(model, release);
            let id = program.inst(program.edge(release).inst).proc;
            let text = model.speller(id).step(step);
            let name = model.proc_name(id);
            let message = format!("in `{name}`, `{text}` can release a lock that its process does not hold");
            ModelError::at(step.origin, message)
        })?;
        Ok(Analysis { program, flow })
    }
}
