//! What each command does.

mod base;
mod check;
mod fetch;
mod files;
mod verify;

use clap::CommandFactory;

use dlss_extractor::Afterwards;

use crate::cli::{Cli, Command, GraphFormat};
use crate::project::Project;
use crate::render::locks;
use crate::report::Kind;
use crate::{Error, Status, terminal};

pub fn run(cli: Cli) -> Result<Status, Error> {
    let output = match cli.command {
        None => return check::run(&cli.check),
        Some(Command::Verify(arguments)) => return verify::run(&arguments),
        Some(Command::Model { selection }) => Project::open(&selection.to_selection())?.model_text()?,
        Some(Command::Locks { message_format, selection }) => {
            let report = Project::open(&selection.to_selection())?.analyse("the source", Afterwards::Exits)?;
            match message_format {
                GraphFormat::Human => locks::text(&report),
                GraphFormat::Json => locks::json(&report),
                GraphFormat::Mermaid => locks::mermaid(&report),
                GraphFormat::Dot => locks::dot(&report),
            }
        }
        Some(Command::Explain { kind: Some(kind) }) => {
            format!("# {}\n\n{}", kind.name(), kind.explanation())
        }
        Some(Command::Explain { kind: None }) => {
            Kind::ALL.map(|kind| format!("{:20}{}\n", kind.name(), kind.summary())).concat()
        }
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "cargo-dlss-lint", &mut script);
            String::from_utf8(script)?
        }
    };
    terminal::print(&output)?;
    Ok(Status::Passed)
}
