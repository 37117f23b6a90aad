//! Checks the base of `--diff` in a temporary folder.

mod checkout;
mod copy;
mod moves;
mod revision;

use std::path::MAIN_SEPARATOR;

use crate::report::GapKind;
use dlss_extractor::Afterwards;
use dlss_extractor::source::Sources;
use dlss_extractor::workspace::{Earlier, Selection, Workspace};

use self::checkout::Checkout;
use self::revision::{Head, Revision};
use super::fetch::fetch;
use crate::Error;
use crate::project::Project;
use crate::report::Report;
use crate::review::diff::Ancestor;
use crate::review::git::Repository;
use crate::review::{Policy, Triage};
use crate::settings::{Dependencies, Settings};

pub struct Base<'a> {
    repository: Repository,
    commits: Vec<String>,
    selection: &'a Selection,
    head: &'a Project,
    fetches: bool,
}

impl<'a> Base<'a> {
    pub fn find(revision: &str, selection: &'a Selection, head: &'a Project, fetches: bool) -> Result<Self, Error> {
        let root = head.workspace.root();
        let repository = Repository::around(root).or_else(|| Repository::around(head.workspace.start()));
        let repository = repository
            .ok_or_else(|| format!("`--diff` needs a git repository, and {} lies in none", root.display()))?;
        Ok(Self { commits: repository.bases(revision)?, repository, selection, head, fetches })
    }

    /// Leaves in `triage` only what is new since the base. `sources` are those of `triage`.
    pub fn compare(&self, triage: &mut Triage, sources: &Sources, policy: &Policy) -> Result<(), Error> {
        let checkout = Checkout::of(&self.repository)?;
        let head = Head { selection: self.selection, workspace: &self.head.workspace, sources, checkout };
        let (mut checked, mut fallback) = (Vec::new(), None);
        for commit in &self.commits {
            let revision = Revision::new(&self.repository, commit, &head);
            let revision = revision.map_err(|error| format!("cannot read the base {commit}: {error}"))?;
            match revision.selection().map(|(selection, earlier)| self.check(&revision, &selection, &earlier)) {
                Some(Ok((report, settings))) => {
                    if let Some(cause) = filter_at_fault(&revision, &report) {
                        triage.distrust_base(cause);
                    }
                    checked.push((revision.changes(&report.sources.root), report, settings));
                    continue;
                }
                // A change must be able to mend a broken manifest, or to add a feature that CI names.
                Some(Err(error)) => {
                    let snapshot = &revision.copy.snapshot;
                    let prefixes =
                        [&snapshot.copy, &snapshot.checkout].map(|it| format!("{}{MAIN_SEPARATOR}", it.display()));
                    let cause = prefixes.iter().fold(error.to_string(), |text, prefix| text.replace(prefix, ""));
                    triage
                        .distrust_base(format!("the base could not be checked, so all findings count as new: {cause}"));
                }
                None => {}
            }
            fallback = Some(revision.changes(&sources.root));
        }

        let commit = self.commits.first().cloned();
        let ancestors = checked.iter_mut().map(|(changes, report, settings)| Ancestor {
            triage: Triage::new(report, settings, policy),
            changes: std::mem::take(changes),
        });
        match Vec::from_iter(ancestors) {
            none if none.is_empty() => triage.compare_with_nothing(commit, fallback.unwrap_or_default()),
            ancestors => triage.compare(ancestors, commit),
        }
        Ok(())
    }

    fn check(
        &self,
        revision: &Revision,
        selection: &Selection,
        earlier: &Earlier,
    ) -> Result<(Report, Settings), Error> {
        if self.fetches {
            fetch("the base's", selection, |selection| Workspace::open_earlier(selection, earlier))?;
        }
        let workspace = Workspace::open_earlier(selection, earlier)?;
        let settings = Settings::of(&workspace)?;
        // The base reads every dependency that the head does.
        let project = match self.head.settings.dependencies {
            Dependencies::All => Project { workspace, progress: Default::default(), settings },
            Dependencies::None => Project::new(settings, workspace),
        };
        let mut report = project.analyse("the base", Afterwards::Exits)?;
        revision.name_files(&mut report.sources);
        Ok((report, project.settings))
    }
}

/// Names a file that the base could not read because git stores it in another form.
fn filter_at_fault(revision: &Revision, report: &Report) -> Option<String> {
    let sources = &report.sources;
    let file = revision.copy.unfiltered.iter().find(|path| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        report.coverage.gaps.iter().filter(|gap| gap.kind == GapKind::UnreadFile).any(|gap| {
            gap.cause.contains(&*name)
                || gap.span.is_some_and(|it| sources.root.join(&sources.file(it.file).name) == **path)
        })
    })?;
    let name = file.strip_prefix(&sources.root).unwrap_or(file).display();
    Some(format!("the base's {name} needs a git filter, which is not run, so its findings count as new"))
}
