//! A reviewed report in the terms that the server keeps.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use dlss_extractor::insight::{self, Locks};
use dlss_extractor::source::{FileId, SourceFile, Sources, Span, Target};

use super::checked::{Action, Checked, File, Function, Place, Problem, Texts, hash};
use super::shift::Shift;
use super::suppress;
use crate::codes::Code;
use crate::fixes::Safety;
use crate::project::Project;
use crate::render::Further;
use crate::report::GapKind;
use crate::review::{Diagnostic, Review, Severity};
use crate::text::plain;

fn path(sources: &Sources, span: Span) -> PathBuf {
    sources.root.join(&sources.file(span.file).name)
}

/// Gives the places of spans in the editor's texts.
pub struct Placer<'a> {
    sources: &'a Sources,
    /// For each file that was read in an earlier text.
    shifts: BTreeMap<FileId, Shift>,
}

impl<'a> Placer<'a> {
    pub fn new(sources: &'a Sources, texts: &Texts) -> Self {
        let shift = |(id, file): (FileId, &SourceFile)| {
            Some((id, Shift::new(&file.text, texts.get(&sources.root.join(&file.name))?)))
        };
        Self { sources, shifts: sources.own_files().filter_map(shift).filter(|it| !it.1.0.is_empty()).collect() }
    }

    fn place(&self, span: Span) -> Place {
        let now = self.shifts.get(&span.file).map_or(bytes(span), |it| it.range(bytes(span)));
        Place { file: path(self.sources, span), start: now.start, end: now.end }
    }
}

fn bytes(span: Span) -> std::ops::Range<usize> {
    span.start as usize..span.end as usize
}

/// Whether someone may be editing it, as opposed to a package in cargo's cache.
fn is_local(target: &Target) -> bool {
    target.package_id.starts_with("path+")
}

pub fn describe(project: &Project, review: &Review, placer: &Placer) -> Checked {
    let (report, sources) = (review.report, &review.report.sources);
    let problems: Vec<_> = review.diagnostics.iter().map(|it| problem(placer, it)).collect();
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
        files.entry(path(sources, it.name)).or_default().functions.push(function(placer, it));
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

fn problem(placer: &Placer, diagnostic: &Diagnostic) -> Problem {
    let witness = diagnostic.witness;
    let steps = witness.steps_by_thread().into_iter().map(|it| (it.span, it.label.clone()));
    let orders = diagnostic.places.iter().map(|it| (it.asked, format!("also: {}", it.describe())));
    let further: Vec<_> = Further::of(diagnostic).collect();
    let further = further.iter().flat_map(Further::starts).map(|(span, label)| (span, format!("also: {label}")));
    let waits = witness.steps.iter().filter(|it| it.action == crate::report::Action::Waits);
    let waits: BTreeSet<_> = waits.map(|it| (&it.function, placer.sources.text(it.span))).collect();
    let notes = diagnostic.notes.iter().map(|it| format!("note: {it}"));
    Problem {
        place: diagnostic.span.map(|it| placer.place(it)),
        code: diagnostic.code.name().to_owned(),
        is_error: diagnostic.severity == Severity::Error,
        title: plain(&diagnostic.title),
        related: steps.chain(orders).chain(further).map(|(span, label)| (placer.place(span), plain(&label))).collect(),
        advice: notes.chain(diagnostic.help.iter().map(|it| format!("help: {it}"))).map(|it| plain(&it)).collect(),
        key: matches!(diagnostic.code, Code::Finding(_)).then(|| format!("{} {waits:?}", diagnostic.code.name())),
        actions: Vec::new(),
    }
}

fn function(placer: &Placer, function: &insight::Function) -> Function {
    let names = |locks: &Locks| locks.iter().map(|it| plain(it)).collect::<Vec<_>>();
    Function {
        name: bytes(function.name),
        end: function.span.end as usize,
        takes: names(&function.takes),
        under: function.under.iter().map(|(span, locks)| (bytes(*span), names(locks))).collect(),
        holders: function.holders.iter().map(|&it| placer.place(it)).collect(),
        held: function.held.iter().map(|(&at, locks)| (at as usize, names(locks))).collect(),
        releases: function.releases.iter().map(|(&span, locks)| (bytes(span), names(locks))).collect(),
    }
}

pub fn actions(review: &Review, diagnostic: &Diagnostic, placer: &Placer) -> Vec<Action> {
    let action = |title: String, edits: &[(Span, String)], is_preferred| Action {
        title: title[..1].to_uppercase() + &plain(&title[1..]),
        edits: edits.iter().map(|(span, text)| (placer.place(*span), text.clone())).collect(),
        is_preferred,
    };
    let fixes = diagnostic.fixes.iter().map(|fix| match fix.safety {
        Safety::Risky(risk) => action(format!("{} (but {risk})", fix.message), &fix.edits, false),
        safety => action(fix.message.clone(), &fix.edits, safety == Safety::Safe),
    });
    let title = format!("allow this `{}`, with a reason", diagnostic.code.name());
    fixes.chain(suppress::edits(review, diagnostic).map(|it| action(title, &it, false))).collect()
}
