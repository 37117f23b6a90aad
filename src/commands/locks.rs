//! `cargo dlss-lint locks`.

use dlss_extractor::Afterwards;

use crate::Error;
use crate::cli::{GraphFormat, LocksArgs};
use crate::listing::Listing;
use crate::project::Project;
use crate::render::{locks, why};

pub fn output(arguments: &LocksArgs) -> Result<String, Error> {
    let render = match (arguments.message_format, &arguments.why) {
        (GraphFormat::Human, None) => locks::text,
        (GraphFormat::Json, None) => locks::json,
        (GraphFormat::Mermaid, None) => locks::mermaid,
        (GraphFormat::Dot, None) => locks::dot,
        (GraphFormat::Human, Some(_)) => why::text,
        (GraphFormat::Json, Some(_)) => why::json,
        (_, Some(_)) => return Err("`--why` draws no graph; its formats are `human` and `json`".into()),
    };
    let report = Project::open(&arguments.selection.to_selection())?.analyse("the source", Afterwards::Exits)?;
    let mut listing = Listing::of(&report);
    if let Some(name) = arguments.lock.as_ref().or(arguments.why.as_ref()) {
        listing.keep_lock(name)?;
    }
    if let Some(path) = &arguments.function {
        listing.keep_function(path)?;
    }
    Ok(render(&listing))
}
