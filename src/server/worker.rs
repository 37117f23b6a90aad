//! The process that checks for the server, with the editor's texts in the place of their files.
//!
//! One that is given a whole check ends with it. One that is given quick checks keeps what it has read between them.

use std::collections::BTreeSet;
use std::io;
use std::path::PathBuf;

use crossbeam_channel::Receiver;
use dlss_extractor::insight::Editing;
use dlss_extractor::workspace::{Selection, Workspace};
use dlss_extractor::{Afterwards, Reading};

use super::checked::{Checked, Focus, Job, Reply, Texts};
use super::describe::{Placer, actions, describe};
use super::quick;
use super::shift::Shift;
use crate::cli::SelectionArgs;
use crate::commands::review_by_settings;
use crate::project::Project;
use crate::report::Report;
use crate::review::{Policy, Review};
use crate::settings::Settings;
use crate::{Error, Status, fixes, terminal};

pub fn run(arguments: &SelectionArgs) -> Result<Status, Error> {
    let (sender, jobs) = crossbeam_channel::unbounded::<Job>();
    // The input ends only when the server has gone.
    std::thread::spawn(move || {
        let _ = io::stdin()
            .lines()
            .map_while(|it| serde_json::from_str(&it.ok()?).ok())
            .try_for_each(|it| sender.send(it).ok());
        std::process::exit(Status::Incomplete as i32)
    });
    let mut job = jobs.recv()?;
    let mut selection = Selection { path: job.start.clone(), ..arguments.to_selection() };
    if !job.is_root {
        [&mut selection.packages, &mut selection.features, &mut selection.with_deps].into_iter().for_each(Vec::clear);
    }
    if job.focus.is_none() {
        check_whole(&job, &selection).or_else(|error| say(&job, &Reply::Failed(error.to_string())))?;
        return Ok(Status::Passed);
    }
    loop {
        if let Err(error) = read_and_serve(&mut job, &jobs, &selection) {
            say(&job, &Reply::Failed(error.to_string()))?;
            job = jobs.recv()?;
        }
    }
}

fn say(job: &Job, reply: &Reply) -> Result<(), Error> {
    terminal::print(&(serde_json::to_string(&(job.id, reply))? + "\n"))
}

fn say_actions(job: &Job, review: &Review, placer: &Placer) -> Result<(), Error> {
    say(job, &Reply::Actions(review.diagnostics.iter().map(|it| actions(review, it, placer)).collect()))
}

fn open(selection: &Selection, texts: &Texts) -> Result<Project, Error> {
    let workspace = Workspace::open(selection)?.with_texts(texts.clone());
    let mut settings = Settings::of(&workspace)?;
    settings.knowledge.editing = Some(Editing::default());
    Ok(Project::new(settings, workspace))
}

fn check_whole(job: &Job, selection: &Selection) -> Result<(), Error> {
    let project = open(selection, &job.texts)?;
    let report = project.analyse("the source", Afterwards::Exits)?;
    crate::rules::check_names(&report)?;
    let (mut policy, placer) = (Policy::default(), Placer::new(&report.sources, &job.texts));
    let mut review = review_by_settings(&project, &report, &mut policy)?;
    say(job, &Reply::Checked(describe(&project, &review, &placer)))?;
    fixes::suggest(&project, &mut review, false)?;
    say_actions(job, &review, &placer)
}

/// Reads the texts of a job, and does it and the next ones. It returns with the first that needs another reading.
fn read_and_serve(job: &mut Job, jobs: &Receiver<Job>, selection: &Selection) -> Result<(), Error> {
    let project = open(selection, &job.texts)?;
    let serve = |reading: &mut Reading| {
        let mut reader = Reader { project: &project, selection, reading };
        let mut given = BTreeSet::<PathBuf>::new();
        loop {
            given.extend(job.texts.keys().cloned());
            // The first job may be only to read.
            if let Some(focus) = job.focus.as_ref().filter(|it| !it.entries.is_empty()) {
                reader.check(job, focus, false)?;
            }
            *job = jobs.recv()?;
            jobs.try_iter().for_each(|newer| *job = newer);
            // A file that has been closed may have been saved with any text.
            if !given.iter().all(|it| job.texts.contains_key(it)) || !reader.revise(&job.texts) {
                return Ok(());
            }
        }
    };
    dlss_extractor::read(&project.workspace, &project.settings.knowledge, Afterwards::GoesOn, &|_| {}, serve)?
}

struct Reader<'r, 'a> {
    project: &'r Project,
    selection: &'r Selection,
    reading: &'r mut Reading<'a>,
}

impl Reader<'_, '_> {
    fn revise(&mut self, texts: &Texts) -> bool {
        let named = texts.iter().map(|(path, text)| (self.project.workspace.name_of(path), &**text));
        self.reading.revise(named, |before, after| Shift::new(before, after).0)
    }

    /// Threads start in the functions around these bytes of the texts.
    fn analyse(&mut self, texts: &Texts, places: &[(&PathBuf, usize)]) -> Result<Report, Error> {
        let (project, is_kept) = (self.project, self.revise(texts));
        let place = |&(path, at): &(&PathBuf, usize)| {
            let name = project.workspace.name_of(path);
            let first = self.reading.text_of(&name).zip(texts.get(path)).filter(|_| is_kept);
            (name, first.map_or(at, |(first, now)| Shift::new(now, &first.text).point(at)) as u32)
        };
        let editing = Editing { focus: places.iter().map(place).collect() };
        if is_kept {
            return project.analyse_edit(self.reading, editing);
        }
        let mut project = open(self.selection, texts)?;
        project.settings.knowledge.editing = Some(editing);
        project.analyse("the source", Afterwards::GoesOn)
    }

    fn check(&mut self, job: &Job, focus: &Focus, has_context: bool) -> Result<(), Error> {
        let entries = || focus.entries.iter().chain(focus.context.iter().filter(|_| has_context));
        let (project, report) =
            (self.project, self.analyse(&job.texts, &Vec::from_iter(entries().map(|it| (&it.0, it.2))))?);
        let (mut policy, placer) = (Policy::default(), Placer::new(&report.sources, &job.texts));
        let mut review = review_by_settings(project, &report, &mut policy)?;
        let mut checked = describe(project, &review, &placer);
        if !has_context && !focus.context.is_empty() && !focus.is_urgent(&checked) {
            return self.check(job, focus, true);
        }
        checked.files.retain(|_, it| it.text.is_some());
        let before = || -> Result<Checked, Error> {
            let texts = job.texts.clone().into_iter().chain(focus.before.clone()).collect();
            let report = self.analyse(&texts, &Vec::from_iter(entries().map(|it| (&it.0, it.1))))?;
            let mut policy = Policy::default();
            Ok(describe(
                project,
                &review_by_settings(project, &report, &mut policy)?,
                &Placer::new(&report.sources, &texts),
            ))
        };
        let mut stays = quick::compare(focus, &mut checked, before)?.into_iter();
        review.diagnostics.retain(|_| stays.next() == Some(true));
        say(job, &Reply::Checked(checked))?;
        fixes::propose(&mut review);
        say_actions(job, &review, &placer)
    }
}
