//! One renderer for each output format. None of them decides anything.

mod account;
mod excerpt;
mod further;
mod github;
mod gitlab;
mod html;
mod human;
mod json;
pub mod locks;
mod markdown;
mod mermaid;
pub mod order_graph;
pub mod promises;
mod sarif;
pub mod why;

use dlss_extractor::source::{Sources, Span};

pub use self::further::Further;
use crate::review::git::Repository;
use crate::review::{Diagnostic, Review};
use crate::text::plain;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// Diagnostics as rustc prints them
    Human,
    /// One line for each diagnostic
    Short,
    /// Cargo's messages, one object a line
    Json,
    /// SARIF 2.1.0, for code scanning
    Sarif,
    /// GitHub Actions annotations
    Github,
    /// GitLab Code Quality
    Gitlab,
    /// For a comment or a step summary
    Markdown,
    /// One page that steps through each witness
    Html,
}

/// Where the output will be read.
#[derive(Default)]
pub struct Context {
    pub repository: Option<Repository>,
    /// The URL that the repository's files stand under.
    pub source_url: Option<String>,
}

impl Format {
    pub fn render(self, review: &Review, context: &Context, color: bool) -> String {
        match self {
            Self::Human => human::render(review, color),
            Self::Short => human::render_short(review, color),
            Self::Json => json::render(review),
            Self::Sarif => sarif::render(review, context),
            Self::Github => github::render(review, context),
            Self::Gitlab => gitlab::render(review, context),
            Self::Markdown => markdown::render(review, context),
            Self::Html => html::render(review),
        }
    }
}

impl Context {
    /// A file's name as the platforms want it: from the repository's root, where it lies in one.
    fn path(&self, sources: &Sources, name: &str) -> String {
        let in_repository = self.repository.as_ref().and_then(|it| it.name_of(&sources.root, name));
        in_repository.unwrap_or_else(|| name.to_owned())
    }

    /// The file and line to pin a diagnostic to. One without a place goes on the manifest.
    fn pin(&self, review: &Review, diagnostic: &Diagnostic) -> Pin {
        let sources = &review.report.sources;
        let Some(anchor) = review.anchor(diagnostic) else {
            return Pin { path: self.path(sources, "Cargo.toml"), line: 1, columns: (1, 2) };
        };
        let mut lines = excerpt::lines(sources, anchor.span, 0).into_iter();
        let columns = lines.find(|line| line.number == anchor.line).map(|line| line.columns());
        let path = self.path(sources, &sources.file(anchor.span.file).name);
        Pin { path, line: anchor.line, columns: columns.unwrap_or((1, 2)) }
    }
}

struct Pin {
    path: String,
    line: usize,
    /// From 1, the end exclusive.
    columns: (usize, usize),
}

/// Such as `src/bank.rs:41`.
pub fn place(sources: &Sources, span: Span) -> String {
    let line = sources.position(span.file, span.start).line;
    format!("{}:{line}", plain(&sources.file(span.file).name))
}

/// All but a diagnostic's title as lines of plain text, for formats that show no source.
fn details(sources: &Sources, diagnostic: &Diagnostic) -> Vec<String> {
    let at = |span, text: &str| format!("{}: {}", place(sources, span), plain(text));
    let new = diagnostic.new_places.iter().map(|it| at(it.asked, &format!("new: {}", it.describe())));
    let steps = diagnostic.witness.steps_by_thread().into_iter().take(MOST_STEPS);
    let notes = Further::of(diagnostic).map(|it| it.line(sources)).chain(diagnostic.notes.iter().cloned());
    let notes = notes.map(|note| format!("note: {}", plain(&note)));
    let help = diagnostic.help.iter().map(|help| format!("help: {}", plain(help)));
    new.chain(steps.map(|step| at(step.span, &step.label))).chain(notes).chain(help).collect()
}

/// The most steps of a witness that a format with a size limit shows.
const MOST_STEPS: usize = 40;

/// A path as it stands in a URL.
fn url_path(path: &str) -> String {
    let encode = |byte: u8| match byte {
        b'/' | b'.' | b'-' | b'_' => char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    path.bytes().map(encode).collect()
}

#[cfg(test)]
mod tests;
