//! Rust source in, a model and its source map out.
//!
//! This library is a part of `cargo-dlss-lint`, which is its only intended user.

mod flow;
mod identity;
mod ids;
mod library;
pub mod model;
mod names;
mod paths;
pub mod source;
pub mod syntax;
mod types;

pub use dlss_workspace as workspace;
pub use identity::Doubt;
pub use library::knowledge::Knowledge;

use model::Extraction;
use source::Sources;
use workspace::Workspace;

/// What the process does once it has the model. Freeing what led to it is wasted on one that exits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Afterwards {
    Exits,
    GoesOn,
}

impl Afterwards {
    fn free<T>(self, value: T) {
        if self == Self::Exits {
            std::mem::forget(value);
        }
    }
}

/// Reads a workspace and models it. This recurses as deep as the source nests and calls, so it
/// needs a stack of some hundred MiB.
pub fn extract(
    workspace: &Workspace,
    knowledge: &Knowledge,
    jobs: usize,
    afterwards: Afterwards,
) -> Result<(Extraction, Sources), String> {
    let library = knowledge.library()?;
    let program = syntax::read(workspace, &syntax::ReadOptions { known_macros: knowledge.macro_names(), jobs });
    let extraction = model::extract(&program, &library, knowledge, afterwards)?;
    let syntax::Program { sources, crates, .. } = program;
    afterwards.free(crates);
    Ok((extraction, sources))
}
