//! What each command does.

mod base;
mod check;
mod fetch;
mod files;
mod fix;
mod locks;
mod promises;
mod verify;

use clap::CommandFactory;

pub use self::check::review_by_settings;
use crate::cli::{Cli, Command};
use crate::codes::Code;
use crate::project::Project;
use crate::report::Kind;
use crate::{Error, Status, terminal};

pub fn run(cli: Cli) -> Result<Status, Error> {
    let output = match cli.command {
        None => return check::run(&cli.check),
        Some(Command::Server(arguments)) => return crate::server::run(&arguments),
        Some(Command::Verify(arguments)) => return verify::run(&arguments),
        Some(Command::Model { stage, selection }) => {
            let project = Project::open(&selection.to_selection())?;
            stage.map_or_else(
                || project.model_text(),
                |stage| Ok(dlss_extractor::print(&project.workspace, &project.settings.knowledge, stage)?),
            )?
        }
        Some(Command::Locks(arguments)) => locks::output(&arguments)?,
        Some(Command::Promises(arguments)) => promises::output(&arguments)?,
        Some(Command::Explain { code: Some(code) }) => format!("# {}\n\n{}", code.name(), code.explanation()),
        Some(Command::Explain { code: None }) => {
            let line = |code: Code| format!("{:23}{}\n", code.name(), code.summary());
            format!("{}\n{}", Kind::ALL.map(Code::Finding).map(line).concat(), Code::OTHERS.map(line).concat())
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
