//! A workspace with its settings, and the report on it.

use dlss_extractor::Afterwards;
use dlss_extractor::source::{Gap, GapKind};
use dlss_extractor::workspace::{SUBMODULE_HINT, Selection, Workspace, missing_submodules};

use crate::report::Report;
use crate::review::twins;
use crate::settings::{Dependencies, Settings};
use crate::{Error, analysis, terminal};

pub struct Project {
    pub workspace: Workspace,
    pub settings: Settings,
}

impl Project {
    pub fn open(selection: &Selection) -> Result<Self, Error> {
        let workspace = Workspace::open(selection)?;
        workspace.warnings().iter().for_each(|warning| terminal::warning(warning));
        Ok(Self::new(Settings::of(&workspace)?, workspace))
    }

    pub fn new(settings: Settings, workspace: Workspace) -> Self {
        match settings.dependencies {
            Dependencies::All => Self { workspace, settings },
            Dependencies::None => Self { workspace: workspace.without_available(), settings },
        }
    }

    /// `activity` is what a terminal shows meanwhile.
    pub fn analyse(&self, activity: &str, afterwards: Afterwards) -> Result<Report, Error> {
        let analyse = || analysis::analyse(&self.workspace, &self.settings.knowledge, afterwards);
        let mut report = terminal::with_progress(activity, analyse)?;
        twins::merge(&mut report);
        self.blame_submodules(&mut report.coverage.gaps);
        Ok(report)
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
        let extract = || analysis::model_text(&self.workspace, &self.settings.knowledge);
        terminal::with_progress("the source", extract).map_err(|error| error.to_string().into())
    }
}
