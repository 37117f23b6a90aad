//! `cargo dlss-lint promises`.

use dlss_extractor::{Afterwards, Candidates};

use crate::Error;
use crate::cli::{ListFormat, PromisesArgs};
use crate::project::Project;
use crate::render::promises;

pub fn output(arguments: &PromisesArgs) -> Result<String, Error> {
    let mut project = Project::open(&arguments.selection.to_selection())?.without_rules();
    project.settings.knowledge.candidates = Some(Candidates { functions: arguments.function.clone() });
    let report = project.analyse("the source", Afterwards::Exits)?;
    Ok(match arguments.message_format {
        ListFormat::Human => promises::text(&report),
        ListFormat::Json => promises::json(&report),
    })
}
