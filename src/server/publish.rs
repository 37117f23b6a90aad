//! Results as diagnostics, at the places that they have in the text of now.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::Server;
use super::checked::{Place, Problem};
use super::lines::{Lines, Position, Range};
use super::project::Layer;
use super::shift::Shift;

const SOURCE: &str = "dlss-lint";

/// One file of a result, as the editor has it now.
pub struct View<'a> {
    pub before: &'a str,
    pub lines: Lines<'a>,
    pub shift: Shift,
}

/// The views of one result's files, each made once.
pub struct Views<'a> {
    server: &'a Server,
    layer: &'a Layer,
    files: BTreeMap<&'a Path, View<'a>>,
}

impl<'a> Views<'a> {
    pub(super) fn new(server: &'a Server, layer: &'a Layer) -> Self {
        Self { server, layer, files: BTreeMap::new() }
    }

    pub fn of(&mut self, file: &Path) -> Option<&View<'a>> {
        let (server, (file, before)) = (self.server, self.layer.texts.get_key_value(file)?);
        Some(self.files.entry(file).or_insert_with(|| {
            let lines = match server.documents.get(file) {
                Some(document) => Lines::new(&document.text, server.encoding),
                None => Lines::new(before, server.encoding).without_mark(),
            };
            View { before, shift: Shift::new(before, lines.text), lines }
        }))
    }

    pub fn range(&mut self, place: &Place) -> Range {
        self.of(&place.file).map(|it| it.lines.range(it.shift.range(place.bytes()))).unwrap_or_default()
    }

    pub fn diagnostic(&mut self, problem: &Problem) -> Value {
        let related = problem.related.iter().map(|(place, label)| {
            let location = json!({ "uri": self.server.documents.uri_of(&place.file), "range": self.range(place) });
            json!({ "location": location, "message": label })
        });
        json!({
            "relatedInformation": related.collect::<Vec<_>>(),
            "range": problem.place.as_ref().map(|it| self.range(it)).unwrap_or_default(),
            "severity": if problem.is_error { 1 } else { 2 },
            "code": problem.code,
            "source": SOURCE,
            "message": problem.title,
        })
    }
}

impl Server {
    /// Sends what has changed. An open file that this project has just checked is told in any case.
    pub(super) fn publish(&mut self, checked: Option<usize>) {
        let mut all = BTreeMap::<PathBuf, Vec<Value>>::new();
        let mut add = |file: PathBuf, diagnostic: Value| {
            // Two projects may check one package.
            let known = all.entry(file).or_default();
            if !known.iter().any(|it| ["range", "code", "message"].iter().all(|key| it[key] == diagnostic[key])) {
                known.push(diagnostic);
            }
        };
        for project in &self.projects {
            for layer in project.whole.iter().chain(&project.quick) {
                let mut views = Views::new(self, layer);
                for (_, problem) in project.problems().filter(|it| std::ptr::eq(it.0, layer)) {
                    add(
                        problem.place.as_ref().map_or_else(|| project.manifest(), |it| it.file.clone()),
                        views.diagnostic(problem),
                    );
                }
            }
            if let Some(cause) = &project.failure {
                let (file, line) = project.failed_at();
                let range =
                    Range { start: Position { line, character: 0 }, end: Position { line: line + 1, character: 0 } };
                let message = format!("deadlocks cannot be checked: {cause}");
                add(file, json!({ "range": range, "severity": 1, "source": SOURCE, "message": message }));
            }
        }
        let project = checked.map(|it| &self.projects[it]);
        let is_checked =
            |file: &Path| self.documents.get(file).is_some() && project.is_some_and(|it| it.has_read(file));
        let mut files: Vec<_> =
            all.keys().chain(self.published.keys()).map(PathBuf::as_path).chain(self.documents.paths()).collect();
        files.sort();
        files.dedup();
        for file in files.into_iter().filter(|&it| all.get(it) != self.published.get(it) || is_checked(it)) {
            let mut params =
                json!({ "uri": self.documents.uri_of(file), "diagnostics": all.get(file).map_or(&[][..], |it| it) });
            // A version says that this very text has been looked at.
            let is_seen = !self.projects.iter().any(|it| it.has_read(file) && it.is_behind());
            if let Some(document) = self.documents.get(file).filter(|_| is_seen) {
                params["version"] = document.version.into();
            }
            self.notify("textDocument/publishDiagnostics", params);
        }
        self.published = all;
    }
}
