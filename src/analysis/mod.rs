//! From a workspace to a report.

use dlss_extractor::workspace::Workspace;

use crate::Error;
use crate::report::Report;

pub fn analyse(_: &Workspace, _: &Knowledge) -> Result<Report, Error> {
    Err("this build has no analysis".into())
}

pub fn model_text(_: &Workspace, _: &Knowledge) -> Result<String, Error> {
    Err("this build has no analysis".into())
}

#[derive(Debug, Default, serde::Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Knowledge {}

impl Knowledge {
    pub fn extend(&mut self, _: Self) {}
}
