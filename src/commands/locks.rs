//! `cargo dlss-lint locks`.

use dlss_extractor::Afterwards;

use crate::Error;
use crate::cli::{LocksArgs, LocksFormat};
use crate::listing::Listing;
use crate::project::Project;
use crate::render::{locks, why};

pub fn output(arguments: &LocksArgs) -> Result<String, Error> {
    let render = match (arguments.message_format, &arguments.why) {
        (LocksFormat::Human, None) => locks::text,
        (LocksFormat::Json, None) => locks::json,
        (LocksFormat::Mermaid, None) => locks::mermaid,
        (LocksFormat::Dot, None) => locks::dot,
        (LocksFormat::Order, None) => locks::order,
        (LocksFormat::Human, Some(_)) => why::text,
        (LocksFormat::Json, Some(_)) => why::json,
        (_, Some(_)) => return Err("`--why` draws no graph; its formats are `human` and `json`".into()),
    };
    let project = Project::open(&arguments.selection.to_selection())?.without_rules();
    let report = project.analyse("the source", Afterwards::Exits)?;
    let mut listing = Listing::of(&report);
    if let Some(name) = arguments.lock.as_ref().or(arguments.why.as_ref()) {
        listing.keep_lock(name)?;
    }
    if let Some(path) = &arguments.function {
        listing.keep_function(path)?;
    }
    Ok(render(&listing))
}
