//! Whether a workspace declares a lock's name anywhere, in any package and under any `cfg`.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use dlss_extractor::source::{FileId, Sources};
use dlss_extractor::tokens::{Delimiter, Kind, Token, Tokens};
use rayon::prelude::*;
use walkdir::{DirEntry, WalkDir};

use crate::names::{nearest, short_path};
use crate::render::place;
use crate::report::{GapKind, Report};
use crate::review::lexing::lex;

/// Fields and variants with their types, tuple structs, statics and variables.
#[derive(Default)]
pub struct Declared(BTreeSet<String>);

/// Refuses a rule's name that stands for no lock of this run, unless it may for another selection.
pub fn check_names(report: &Report) -> Result<(), String> {
    let unseen = &report.unchecked_rules.unseen;
    let Some((file, _)) = report.sources.own_files().next().filter(|_| !unseen.is_empty()) else { return Ok(()) };
    let words: Vec<_> = unseen.iter().flat_map(|name| name.split([':', '.'])).filter(|it| !it.is_empty()).collect();
    let read = |entry: DirEntry| {
        let text = fs::read_to_string(entry.path()).ok().filter(|text| words.iter().any(|it| text.contains(it)))?;
        Some(declarations(text.trim_start_matches('\u{feff}'), file))
    };
    let mut declared = Declared::of(&report.sources);
    let others: Vec<_> = rust_files(&report.sources.root).into_par_iter().filter_map(read).flatten().collect();
    declared.0.extend(others);
    let Some(unknown) = unseen.iter().find(|name| !declared.has(name)) else { return Ok(()) };
    if let Some(gap) = report.coverage.gaps.iter().find(|it| it.kind == GapKind::UnreadFile) {
        let at = gap.span.map(|it| format!("{}: ", place(&report.sources, it))).unwrap_or_default();
        return Err(format!(
            "the settings' rules name the lock `{unknown}`, which may be in source that is not read: {at}{}",
            gap.cause
        ));
    }
    // A lock of this run is the likelier to be meant, but a field of the same type may be nearer still.
    let owner = short_path(unknown).split_inclusive("::").next().filter(|it| it.ends_with("::"));
    let siblings = declared.0.iter().filter(|it| owner.is_some_and(|owner| it.starts_with(owner)));
    let known = report.locks.iter().map(|lock| &lock.name).chain(siblings).map(String::as_str);
    let nearest = match nearest(unknown, known) {
        none if none.is_empty() => nearest(unknown, declared.0.iter().map(String::as_str)),
        found => found,
    };
    Err(format!("the settings' rules name the lock `{unknown}`, which the workspace declares nowhere{nearest}"))
}

/// Links are not followed, since they may leave the workspace.
fn rust_files(root: &Path) -> Vec<DirEntry> {
    let is_source = |entry: &DirEntry| {
        entry.depth() == 0
            || !entry.file_name().as_encoded_bytes().starts_with(b".") && !entry.path().join("CACHEDIR.TAG").exists()
    };
    let entries = WalkDir::new(root).into_iter().filter_entry(is_source).flatten();
    entries.filter(|it| it.file_type().is_file() && it.path().extension().is_some_and(|it| it == "rs")).collect()
}

impl Declared {
    /// In the files of the checked crates.
    pub fn of(sources: &Sources) -> Self {
        let files: Vec<_> = sources.own_files().collect();
        let each = files.into_par_iter().map(|(id, file)| declarations(file.text.trim_start_matches('\u{feff}'), id));
        Self(each.flatten().collect())
    }

    pub fn has(&self, name: &str) -> bool {
        let is_field =
            |field: &str| self.0.iter().any(|it| it.strip_suffix(field).is_some_and(|owner| owner.ends_with("::")));
        let mut parts = short_path(name).split('.');
        parts.next().is_some_and(|first| self.0.contains(first) || is_field(first))
            && parts.all(|part| part == "*" || part.parse::<u32>().is_ok() || is_field(part))
    }
}

fn declarations(text: &str, file: FileId) -> Vec<String> {
    let (tokens, mut names) = (lex(text, file).unwrap_or_default(), Vec::new());
    for (at, token) in tokens.iter().enumerate() {
        let rest = &tokens[at + 1..];
        if ["struct", "union", "enum"].iter().any(|it| token.is(it)) {
            names.extend(members(rest, token.is("enum")));
        } else if token.is("static") || token.is("let") {
            let pattern = rest.iter().take_while(|it| !b"=:;".iter().any(|&end| it.is_char(end)));
            names.extend(pattern.filter(|it| it.kind == Kind::Identifier).map(|it| it.text.to_string()));
        } else if token.is("fn") {
            let params = outermost(rest).find_map(|it| it.group(Delimiter::Parenthesis));
            names.extend(params.into_iter().flat_map(|it| labelled(it.0)).map(|it| it.text.to_string()));
        }
    }
    names
}

fn outermost(tokens: &[Token]) -> impl Iterator<Item = &[Token]> {
    tokens.tails().take_while(|it| it.after_char(b';').is_none())
}

/// The names in front of a colon.
fn labelled(tokens: &[Token]) -> impl Iterator<Item = &Token> {
    let has_colon = |it: &&[Token]| it.get(1).is_some_and(|next| next.kind == Kind::Punct(b':'));
    tokens.tails().filter(has_colon).filter_map(<[Token]>::first).filter(|it| it.kind == Kind::Identifier)
}

/// `tokens` start at a type's name. A variant's fields go by the type too, since a path to one has its name.
fn members(tokens: &[Token], is_enum: bool) -> Vec<String> {
    let Some(name) = tokens.first().map(|it| it.text) else { return Vec::new() };
    let member = |it: &Token| format!("{name}::{}", it.text);
    match outermost(tokens).find_map(|it| it.group(Delimiter::Brace)) {
        Some((body, _)) if is_enum => body.iter().filter(|it| it.kind == Kind::Identifier).map(member).collect(),
        Some((body, _)) => labelled(body).map(member).collect(),
        None => {
            let fields = outermost(tokens).find_map(|it| it.group(Delimiter::Parenthesis));
            let count = fields.map_or(0, |it| it.0.separated(",").count());
            (0..count).map(|index| format!("{name}::{index}")).chain((count > 0).then(|| name.to_string())).collect()
        }
    }
}
