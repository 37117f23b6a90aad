//! A workspace with its settings, and the report on it.

use dlss_extractor::Afterwards;
use dlss_extractor::workspace::{Selection, Workspace};

use crate::report::Report;
use crate::settings::Settings;
use crate::{Error, analysis, terminal};

pub struct Project {
    pub workspace: Workspace,
    pub settings: Settings,
}

impl Project {
    pub fn open(selection: &Selection) -> Result<Self, Error> {
        let workspace = Workspace::open(selection)?;
        let mut settings = Settings::default();
        for it in workspace.settings() {
            settings.add(&it.table, &it.manifest_path, it.package.is_none(), workspace.root())?;
        }
        Ok(Self { workspace, settings })
    }

    /// `activity` is what a terminal shows meanwhile.
    pub fn analyse(&self, activity: &str, afterwards: Afterwards) -> Result<Report, Error> {
        let analyse = || analysis::analyse(&self.workspace, &self.settings.knowledge, afterwards);
        terminal::with_progress(activity, analyse).map_err(|error| error.to_string().into())
    }

    pub fn model_text(&self) -> Result<String, Error> {
        let extract = || analysis::model_text(&self.workspace, &self.settings.knowledge);
        terminal::with_progress("the source", extract).map_err(|error| error.to_string().into())
    }
}
