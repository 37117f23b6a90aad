//! One check for the server: the command's own, with the editor's texts in the place of their files.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::PathBuf;

use dlss_extractor::Afterwards;
use dlss_extractor::insight::{self, Editing, Locks};
use dlss_extractor::source::{Sources, Span, Target};
use dlss_extractor::workspace::{Selection, Workspace};

use super::checked::{Action, Checked, File, Function, Job, Place, Problem, Reply, hash};
use super::{quick, suppress};
use crate::cli::SelectionArgs;
use crate::codes::Code;
use crate::commands::review_by_settings;
use crate::fixes::{self, Safety};
use crate::project::Project;
use crate::render::Further;
use crate::report::GapKind;
use crate::review::{Diagnostic, Policy, Review, Severity};
use crate::settings::Settings;
use crate::text::plain;
use crate::{Error, Status, terminal};

pub fn run(arguments: &SelectionArgs) -> Result<Status, Error> {
    let mut line = String::new();
    io::stdin().read_line(&mut line)?;
    let job: Job = serde_json::from_str(&line)?;
    // The input ends only when the server has gone.
    std::thread::spawn(|| {
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        std::process::exit(Status::Incomplete as i32)
    });
    let mut selection = Selection { path: job.start.clone(), ..arguments.to_selection() };
    if !job.is_root {
        [&mut selection.packages, &mut selection.features, &mut selection.with_deps].into_iter().for_each(Vec::clear);
    }
    check(&job, &selection, false).or_else(|error| say(&Reply::Failed(error.to_string())))?;
    Ok(Status::Passed)
}

fn say(reply: &Reply) -> Result<(), Error> {
    terminal::print(&(serde_json::to_string(reply)? + "\n"))
}

fn check(job: &Job, selection: &Selection, has_context: bool) -> Result<(), Error> {
    let workspace = Workspace::open(selection)?.with_texts(job.texts.clone());
    let open = |workspace: Workspace, is_before: bool| -> Result<Project, Error> {
        let mut settings = Settings::of(&workspace)?;
        let entries =
            job.focus.iter().flat_map(|it| it.entries.iter().chain(it.context.iter().filter(|_| has_context)));
        let focus = entries
            .map(|(file, before, after)| (workspace.name_of(file), *if is_before { before } else { after } as u32));
        settings.knowledge.editing = Some(Editing { focus: focus.collect() });
        Ok(Project::new(settings, workspace))
    };
    let project = open(workspace, false)?;
    let report = project.analyse("the source", Afterwards::Exits)?;
    if job.focus.is_none() {
        crate::rules::check_names(&report)?;
    }
    let mut policy = Policy::default();
    let mut review = review_by_settings(&project, &report, &mut policy)?;
    let mut checked = describe(&project, &review);
    if let Some(focus) = &job.focus {
        if !has_context && !focus.context.is_empty() && !focus.is_urgent(&checked) {
            return check(job, selection, true);
        }
        checked.files.retain(|_, it| it.text.is_some());
        let before = || {
            let project = open(project.workspace.clone().with_texts(focus.before.clone()), true)?;
            let report = project.analyse("the source", Afterwards::Exits)?;
            Ok(describe(&project, &review_by_settings(&project, &report, &mut Policy::default())?))
        };
        let mut stays = quick::compare(focus, &mut checked, before)?.into_iter();
        review.diagnostics.retain(|_| stays.next() == Some(true));
    }
    say(&Reply::Checked(checked))?;
    match job.focus {
        Some(_) => fixes::propose(&mut review),
        None => fixes::suggest(&project, &mut review, false)?,
    }
    say(&Reply::Actions(review.diagnostics.iter().map(|it| actions(&review, it)).collect()))
}

fn path(sources: &Sources, span: Span) -> PathBuf {
    sources.root.join(&sources.file(span.file).name)
}

fn place(sources: &Sources, span: Span) -> Place {
    Place { file: path(sources, span), start: span.start as usize, end: span.end as usize }
}

fn bytes(span: Span) -> std::ops::Range<usize> {
    span.start as usize..span.end as usize
}

/// Whether someone may be editing it, as opposed to a package in cargo's cache.
fn is_local(target: &Target) -> bool {
    target.package_id.starts_with("path+")
}

fn describe(project: &Project, review: &Review) -> Checked {
    let (report, sources) = (review.report, &review.report.sources);
    let problems: Vec<_> = review.diagnostics.iter().map(|it| problem(sources, it)).collect();
    let shown: BTreeSet<_> = problems.iter().flat_map(Problem::places).map(|it| &it.file).collect();
    let mut files = BTreeMap::<_, File>::new();
    for (&id, source) in &sources.files {
        let path = sources.root.join(&source.name);
        let text = shown.contains(&path).then(|| source.text.clone());
        if sources.is_own(id) || text.is_some() || is_local(sources.target(id)) {
            files.entry(path).or_insert_with(|| File { hash: hash(&source.text), text, ..File::default() }).is_own |=
                sources.is_own(id);
        }
    }
    for it in &report.insight.functions {
        files.entry(path(sources, it.name)).or_default().functions.push(function(sources, it));
    }
    for promise in &report.promises {
        let note = format!("{} is {}", promise.name(), promise.verdict.name());
        files.entry(path(sources, promise.span)).or_default().notes.push((bytes(promise.span), note));
    }
    let packages: Vec<_> = project.workspace.checked_packages().iter().map(|it| it.folder.clone()).collect();
    let configuration =
        sources.root.ancestors().flat_map(|it| [".cargo/config.toml", ".cargo/config"].map(|name| it.join(name)));
    let at_root = ["Cargo.toml", "Cargo.lock"].map(PathBuf::from).into_iter().chain(project.settings.baseline.clone());
    // Cargo finds these targets by their names.
    let of_package = ["Cargo.toml", "src/main.rs", "src/lib.rs", "src/bin"];
    let lacks_file = report.coverage.gaps.iter().any(|it| it.kind == GapKind::UnreadFile);
    let folders = files.keys().filter(|_| lacks_file).flat_map(|it| [it.with_file_name(""), it.with_extension("")]);
    let inputs: BTreeSet<_> = (at_root.map(|it| sources.root.join(it)).chain(configuration).chain(folders))
        .chain(packages.iter().flat_map(|it| of_package.map(|name| it.join(name))))
        .chain(
            project
                .workspace
                .crates()
                .iter()
                .filter(|it| is_local(&it.target))
                .map(|it| it.target.manifest_path.clone()),
        )
        .collect();
    Checked {
        root: sources.root.clone(),
        packages,
        problems,
        gone: Vec::new(),
        files,
        inputs: inputs.into_iter().collect(),
    }
}

fn problem(sources: &Sources, diagnostic: &Diagnostic) -> Problem {
    let witness = diagnostic.witness;
    let steps = witness.steps_by_thread().into_iter().map(|it| (it.span, it.label.clone()));
    let orders = diagnostic.places.iter().map(|it| (it.asked, format!("also: {}", it.describe())));
    let further: Vec<_> = Further::of(diagnostic).collect();
    let further = further.iter().flat_map(Further::starts).map(|(span, label)| (span, format!("also: {label}")));
    let waits = witness.steps.iter().filter(|it| it.action == crate::report::Action::Waits);
    let waits: BTreeSet<_> = waits.map(|it| (&it.function, sources.text(it.span))).collect();
    let notes = diagnostic.notes.iter().map(|it| format!("note: {it}"));
    Problem {
        place: diagnostic.span.map(|it| place(sources, it)),
        code: diagnostic.code.name().to_owned(),
        is_error: diagnostic.severity == Severity::Error,
        title: plain(&diagnostic.title),
        related: steps
            .chain(orders)
            .chain(further)
            .map(|(span, label)| (place(sources, span), plain(&label)))
            .collect(),
        advice: notes.chain(diagnostic.help.iter().map(|it| format!("help: {it}"))).map(|it| plain(&it)).collect(),
        key: matches!(diagnostic.code, Code::Finding(_)).then(|| format!("{} {waits:?}", diagnostic.code.name())),
        actions: Vec::new(),
    }
}

fn function(sources: &Sources, function: &insight::Function) -> Function {
    let names = |locks: &Locks| locks.iter().map(|it| plain(it)).collect::<Vec<_>>();
    Function {
        name: bytes(function.name),
        end: function.span.end as usize,
        takes: names(&function.takes),
        under: function.under.iter().map(|(span, locks)| (bytes(*span), names(locks))).collect(),
        holders: function.holders.iter().map(|&it| place(sources, it)).collect(),
        held: function.held.iter().map(|(&at, locks)| (at as usize, names(locks))).collect(),
        releases: function.releases.iter().map(|(&span, locks)| (bytes(span), names(locks))).collect(),
    }
}

fn actions(review: &Review, diagnostic: &Diagnostic) -> Vec<Action> {
    let sources = &review.report.sources;
    let action = |title: String, edits: &[(Span, String)], is_preferred| Action {
        title: title[..1].to_uppercase() + &plain(&title[1..]),
        edits: edits.iter().map(|(span, text)| (place(sources, *span), text.clone())).collect(),
        is_preferred,
    };
    let fixes = diagnostic.fixes.iter().map(|fix| match fix.safety {
        Safety::Risky(risk) => action(format!("{} (but {risk})", fix.message), &fix.edits, false),
        safety => action(fix.message.clone(), &fix.edits, safety == Safety::Safe),
    });
    let title = format!("allow this `{}`, with a reason", diagnostic.code.name());
    fixes.chain(suppress::edits(review, diagnostic).map(|it| action(title, &it, false))).collect()
}
