//! `cargo dlss-lint [PATH]`.

use std::path::{Path, PathBuf};
use std::{env, fs};

use clap::Parser;
use dlss_extractor::Afterwards;
use dlss_extractor::workspace::{Selection, Workspace};

use super::base::Base;
use super::fetch::fetch;
use super::files::write;
use crate::cli::{CheckArgs, Cli};
use crate::project::Project;
use crate::render::Context;
use crate::report::Report;
use crate::review::baseline::Baseline;
use crate::review::git::Repository;
use crate::review::{Policy, Review, Triage};
use crate::settings::{Level, Settings};
use crate::{Error, Status, fixes, terminal};

pub fn run(arguments: &CheckArgs) -> Result<Status, Error> {
    let selection = arguments.selection.to_selection();
    if arguments.fetch {
        fetch("the", &selection, Workspace::open)?;
    }
    let project = Project::open(&selection)?;
    if arguments.fixing.fix {
        fixes::vcs::check(project.workspace.root(), &arguments.fixing)?;
    }
    // Each round of fixes leaves fewer findings.
    loop {
        if let Some(status) = check(arguments, &selection, &project)? {
            return Ok(status);
        }
    }
}

/// None if it has applied fixes, and so has nothing to report yet.
fn check(arguments: &CheckArgs, selection: &Selection, project: &Project) -> Result<Option<Status>, Error> {
    let root = project.workspace.root();
    let policy = policy(arguments, &project.settings)?;
    if policy.strict && project.workspace.crates().is_empty() {
        return Err("the check is strict, and there is nothing to check".into());
    }
    let mut baseline = baseline_path(arguments, project)?.map(|path| read_baseline(&path)).transpose()?;
    let base = arguments
        .diff
        .as_ref()
        .map(|revision| Base::find(revision, selection, project, arguments.fetch))
        .transpose()?;

    let goes_on = base.is_some() || arguments.fixing.fix;
    let report = project.analyse("the source", if goes_on { Afterwards::GoesOn } else { Afterwards::Exits })?;
    crate::rules::check_names(&report)?;
    let mut triage = Triage::new(&report, &project.settings, &policy);
    if let Some(path) = &arguments.write_baseline {
        write(path, &baseline.insert(triage.to_baseline(project.workspace.checked_packages().len() > 1)).to_text())?;
        terminal::note(&format!("wrote the baseline {}", path.display()));
    }
    if let Some(baseline) = &baseline {
        triage.apply_baseline(baseline, project.workspace.members_left_out() > 0);
    }
    if let Some(base) = base {
        base.compare(&mut triage, &report.sources, &policy)?;
    }
    let mut review = Review {
        members_left_out: project.workspace.members_left_out(),
        has_guessed_versions: project.workspace.has_guessed_versions(),
        ..triage.finish()
    };

    fixes::suggest(project, &mut review, arguments.fixing.fix)?;
    if arguments.fixing.fix && super::fix::write_fixes(&review)? {
        return Ok(None);
    }

    let source_url = arguments.source_url.clone().or_else(source_url_in_ci);
    let context = Context { repository: Repository::around(root), source_url };
    terminal::print(&arguments.message_format.render(&review, &context, terminal::uses_color()))?;
    for (format, path) in &arguments.output {
        write(path, &format.render(&review, &context, false))?;
    }
    if arguments.timings {
        terminal::tell(&project.progress.table());
    }
    if review.status == Status::Incomplete {
        terminal::error("the check is strict, and some code that may lock was not modelled");
    }
    Ok(Some(review.status))
}

/// What a check with no flag shows of a report.
pub fn review_by_settings<'a>(
    project: &'a Project,
    report: &'a Report,
    policy: &'a mut Policy,
) -> Result<Review<'a>, Error> {
    let arguments = Cli::parse_from(["cargo-dlss-lint"]).check;
    *policy = self::policy(&arguments, &project.settings)?;
    let mut triage = Triage::new(report, &project.settings, policy);
    if let Some(path) = baseline_path(&arguments, project)? {
        triage.apply_baseline(&read_baseline(&path)?, project.workspace.members_left_out() > 0);
    }
    Ok(triage.finish())
}

fn policy(arguments: &CheckArgs, settings: &Settings) -> Result<Policy, Error> {
    let mut policy = Policy { strict: arguments.strict || settings.strict, ..Policy::default() };
    policy.min_confidence = arguments.min_confidence.or(settings.min_confidence).unwrap_or(policy.min_confidence);
    policy.fail_on = arguments.fail_on.or(settings.fail_on).unwrap_or(policy.fail_on);
    let flags = [(Level::Allow, &arguments.allow), (Level::Warn, &arguments.warn), (Level::Deny, &arguments.deny)];
    for (level, lints) in flags {
        for &lint in lints {
            if policy.levels.insert(lint, level).is_some_and(|other| other != level) {
                return Err(format!("`{}` is given two different levels", lint.name()).into());
            }
        }
    }
    Ok(policy)
}

fn baseline_path(arguments: &CheckArgs, project: &Project) -> Result<Option<PathBuf>, Error> {
    let (None, None, Some(name)) = (&arguments.baseline, &arguments.write_baseline, &project.settings.baseline) else {
        return Ok(arguments.baseline.clone());
    };
    // The settings come with the checkout, which may be anyone's.
    let root = project.workspace.root();
    let path = root.join(name);
    if dunce::canonicalize(&path).is_ok_and(|path| !path.starts_with(root)) {
        return Err(format!("the settings' baseline {} lies outside the workspace", name.display()).into());
    }
    Ok(Some(path))
}

fn read_baseline(path: &Path) -> Result<Baseline, Error> {
    let name = path.display();
    let text = fs::read_to_string(path)
        .map_err(|error| format!("cannot read the baseline {name}: {error}; `--write-baseline` makes one"))?;
    Ok(Baseline::parse(&text).map_err(|error| format!("{name}:{error}"))?)
}

fn source_url_in_ci() -> Option<String> {
    let get = |name| env::var(name).ok();
    let github = || {
        let (server, repository) = (get("GITHUB_SERVER_URL")?, get("GITHUB_REPOSITORY")?);
        Some(format!("{server}/{repository}/blob/{}", get("GITHUB_SHA")?))
    };
    github().or_else(|| Some(format!("{}/-/blob/{}", get("CI_PROJECT_URL")?, get("CI_COMMIT_SHA")?)))
}
