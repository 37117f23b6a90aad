//! A workspace with its settings, and the report on it.

use crate::report::{Gap, GapKind};
use dlss_extractor::insight::Editing;
use dlss_extractor::workspace::{SUBMODULE_HINT, Selection, Workspace, missing_submodules};
use dlss_extractor::{Afterwards, Reading};

use crate::progress::Progress;
use crate::report::Report;
use crate::review::twins;
use crate::settings::{Dependencies, Settings};
use crate::{Error, analysis, terminal};

pub struct Project {
    pub workspace: Workspace,
    pub settings: Settings,
    pub progress: Progress,
}

impl Project {
    pub fn open(selection: &Selection) -> Result<Self, Error> {
        let progress = Progress::default();
        progress.begin("workspace");
        let workspace = Workspace::open(selection)?;
        workspace.warnings().iter().for_each(|warning| terminal::warning(warning));
        Ok(Self { progress, ..Self::new(Settings::of(&workspace)?, workspace) })
    }

    pub fn new(settings: Settings, workspace: Workspace) -> Self {
        let workspace = match settings.dependencies {
            Dependencies::All => workspace,
            Dependencies::None => workspace.without_available(),
        };
        Self { workspace, settings, progress: Progress::default() }
    }

    /// For a listing, which is what mends a rule that is wrong.
    pub fn without_rules(mut self) -> Self {
        (self.settings.rules, self.settings.knowledge.activities) = Default::default();
        self
    }

    /// `activity` is what a terminal shows meanwhile.
    pub fn analyse(&self, activity: &str, afterwards: Afterwards) -> Result<Report, Error> {
        let analyse = || {
            analysis::analyse(
                &self.workspace,
                &self.settings.knowledge,
                &self.settings.rules,
                afterwards,
                &self.progress,
            )
        };
        Ok(self.finish(terminal::with_progress(activity, &self.progress, analyse)?))
    }

    /// What an editor asks about, in a reading of this project.
    pub fn analyse_edit(&self, reading: &mut Reading, editing: Editing) -> Result<Report, Error> {
        let (mut knowledge, rules) = (self.settings.knowledge.clone(), &self.settings.rules);
        knowledge.editing = Some(editing);
        Ok(self.finish(analysis::analyse_reading(
            reading,
            &self.workspace,
            &knowledge,
            rules,
            Afterwards::GoesOn,
            &self.progress,
        )?))
    }

    fn finish(&self, mut report: Report) -> Report {
        twins::merge(&mut report);
        self.blame_submodules(&mut report.coverage.gaps);
        report
    }

    /// Adds a hint to the gaps of files that lie in a submodule which is not checked out.
    fn blame_submodules(&self, gaps: &mut [Gap]) {
        let root = self.workspace.root();
        for folder in missing_submodules(root) {
            let name = format!("{}/", folder.file_name().unwrap_or_default().display());
            for gap in gaps.iter_mut().filter(|it| it.kind == GapKind::UnreadFile && it.cause.contains(&name)) {
                gap.help = Some(SUBMODULE_HINT.to_owned());
            }
        }
    }

    pub fn model_text(&self) -> Result<String, Error> {
        let extract = || analysis::model_text(&self.workspace, &self.settings.knowledge, &self.progress);
        terminal::with_progress("the source", &self.progress, extract).map_err(|error| error.to_string().into())
    }
}
