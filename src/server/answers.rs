//! Hovers, inlay hints and code actions.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use lsp_server::{ErrorCode, Request, Response};
use serde::Deserialize;
use serde_json::{Value, json};

use super::Server;
use super::checked::{Action, File, Function};
use super::lines::{Position, Range};
use super::publish::{View, Views};

/// How many locks a hint names, and a hover.
const MOST_IN_HINT: usize = 3;
const MOST_IN_HOVER: usize = 30;

type Names<'a> = BTreeSet<&'a String>;

fn listed(names: &Names, most: usize, quote: impl Fn(&str) -> String) -> String {
    let more = names.len().checked_sub(most + 1).map(|it| format!("and {} more", it + 1));
    names.iter().take(most).map(|it| quote(it)).chain(more).collect::<Vec<_>>().join(", ")
}

/// The text as Markdown in which only what stands in backticks has a meaning.
fn markdown(text: &str) -> String {
    let escape = |it: char| if "\\*_[]<>&#!|~".contains(it) { format!("\\{it}") } else { it.to_string() };
    let piece = |(is_code, piece): (bool, &str)| {
        if is_code { format!("`{piece}`") } else { piece.chars().map(escape).collect() }
    };
    crate::text::code_pieces(text).map(piece).collect()
}

impl Server {
    pub(super) fn answer(&self, Request { id, method, params }: Request, file: &Path) {
        let result = match method.as_str() {
            "textDocument/hover" => Position::deserialize(&params["position"]).map(|it| self.hover(file, it).into()),
            "textDocument/inlayHint" => {
                Range::deserialize(&params["range"]).map(|it| self.hints(file, it).unwrap_or_default().into())
            }
            _ => {
                Range::deserialize(&params["range"]).map(|it| self.actions(file, it, &params["context"]["only"]).into())
            }
        };
        self.send(match result {
            Ok(result) => Response::new_ok::<Value>(id, result),
            Err(error) => Response::new_err(id, ErrorCode::InvalidParams as i32, error.to_string()),
        });
    }

    fn known(&self, file: &Path) -> Option<(Views<'_>, &File)> {
        let layer = self.projects.iter().find(|it| it.has_read(file))?.whole.as_ref()?;
        Some((Views::new(self, layer), layer.checked.files.get(file)?))
    }

    fn hover(&self, file: &Path, position: Position) -> Option<Value> {
        let (mut views, known) = self.known(file)?;
        let mut lines = locks_at(views.of(file)?, known, position);
        for (layer, problem) in self.projects.iter().flat_map(|it| it.problems()) {
            let range = problem.place.as_ref().filter(|it| it.file == file).map(|it| Views::new(self, layer).range(it));
            if range.is_some_and(|it| (it.start..it.end).contains(&position)) {
                lines.extend(problem.advice.iter().filter(|it| !lines.contains(it)).cloned().collect::<Vec<_>>());
            }
        }
        let formats = self.capabilities.pointer("/textDocument/hover/contentFormat").and_then(Value::as_array);
        let contents = match formats.is_none_or(|it| it.contains(&"markdown".into())) {
            true => {
                json!({ "kind": "markdown", "value": lines.iter().map(|it| markdown(it)).collect::<Vec<_>>().join("\n\n") })
            }
            false => json!({ "kind": "plaintext", "value": lines.join("\n") }),
        };
        (!lines.is_empty()).then(|| json!({ "contents": contents }))
    }

    fn hints(&self, file: &Path, wanted: Range) -> Option<Vec<Value>> {
        let (mut views, known) = self.known(file)?;
        let View { before, lines, shift } = views.of(file)?;
        let mut hints = BTreeMap::<Position, Names>::new();
        for (bytes, locks) in known.functions.iter().flat_map(|it| &it.releases) {
            let last = bytes.end - usize::from(!before[bytes.end..].starts_with(';')).min(bytes.end);
            let now = shift.range(last..last + 1);
            hints.entry(lines.position(now.end)).or_default().extend(locks.iter().filter(|_| !now.is_empty()));
        }
        let hints =
            hints.into_iter().filter(|(at, locks)| (wanted.start..=wanted.end).contains(at) && !locks.is_empty());
        let hint = |(position, locks)| {
            let label = format!("unlocks {}", listed(&locks, MOST_IN_HINT, str::to_owned));
            json!({ "position": position, "label": label, "paddingLeft": true })
        };
        Some(hints.map(hint).collect())
    }

    fn actions(&self, file: &Path, wanted: Range, only: &Value) -> Vec<Value> {
        let mut all = Vec::new();
        if only.as_array().is_some_and(|it| !it.iter().any(|kind| kind == "quickfix" || kind == "")) {
            return all;
        }
        for (layer, problem) in self.projects.iter().flat_map(|it| it.problems()) {
            let mut views = Views::new(self, layer);
            let mut ranges = problem.places().filter(|it| it.file == file).map(|it| views.range(it));
            if ranges.any(|it| it.start.line <= wanted.end.line && wanted.start.line <= it.end.line) {
                for action in &problem.actions {
                    let Some(changes) = self.changes(&mut views, action) else { continue };
                    let action = json!({
                        "title": action.title,
                        "kind": "quickfix",
                        "diagnostics": [views.diagnostic(problem)],
                        "isPreferred": action.is_preferred,
                        "edit": { "changes": changes },
                    });
                    all.extend(Some(action).filter(|it| !all.contains(it)));
                }
            }
        }
        all
    }

    /// None if a file has been edited since: the action may no longer fit.
    fn changes(&self, views: &mut Views, action: &Action) -> Option<BTreeMap<String, Vec<Value>>> {
        let mut changes = BTreeMap::<_, Vec<_>>::new();
        for (place, text) in &action.edits {
            views.of(&place.file).filter(|it| it.shift.0.is_empty())?;
            let edit = json!({ "range": views.range(place), "newText": text });
            changes.entry(self.documents.uri_of(&place.file)).or_default().push(edit);
        }
        Some(changes)
    }
}

/// A file that is compiled twice has each of its functions twice.
fn locks_at(view: &View, known: &File, position: Position) -> Vec<String> {
    let (at, line) = (view.lines.offset(position), view.lines.line(position.line));
    let is_at = |bytes: &std::ops::Range<usize>| view.shift.range(bytes.clone()).contains(&at);
    let sentence = |start: &str, names: &Names| {
        (!names.is_empty()).then(|| format!("{start} {}", listed(names, MOST_IN_HOVER, |it| format!("`{it}`"))))
    };
    let mut lines: Vec<_> = known.notes.iter().filter(|it| is_at(&it.0)).map(|it| it.1.clone()).collect();
    let innermost = known.functions.iter().filter(|it| is_at(&it.bytes())).map(|it| it.name.start).max();
    let functions = || known.functions.iter().filter(|it| Some(it.name.start) == innermost);
    let bodies = || functions().flat_map(|it| &it.under).filter(|it| is_at(&it.0));
    let body = bodies().map(|it| &it.0).min_by_key(|it| it.len());
    let under: Names = bodies().filter(|it| Some(&it.0) == body).flat_map(|it| &it.1).collect();
    if functions().any(|it| is_at(&it.name)) {
        lines.extend(sentence("May take", &functions().flat_map(|it| &it.takes).collect()));
        lines.extend(sentence("May be called under", &under));
    } else {
        let held: Names = functions().flat_map(|it| held_on(view, it, &line)).collect();
        lines.extend(sentence("May be held here:", &held));
        lines.extend(sentence("May be held by a caller:", &(&under - &held)));
    }
    lines
}

/// On a line that does nothing by itself, such as a `continue`, it is what is held both before and after.
fn held_on<'a>(view: &View, function: &'a Function, line: &std::ops::Range<usize>) -> Names<'a> {
    let [first, end] = [line.start, line.end].map(|at| function.held.partition_point(|it| view.shift.point(it.0) < at));
    match (first.checked_sub(1).map(|it| &function.held[it]), function.held.get(end)) {
        (Some(before), Some(after)) if first == end => before.1.iter().filter(|it| after.1.contains(it)).collect(),
        _ => function.held[first..end.max(first)].iter().flat_map(|it| &it.1).collect(),
    }
}
