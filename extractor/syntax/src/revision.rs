//! A file whose text has changed only inside the bodies of functions, so that its outline still holds.

use crate::items::Text;
use crate::source::{FileId, Span};
use crate::tokens::{Tokens, lexer};
use crate::{Item, ItemId, Syntax};
use std::ops::Range;
use std::sync::OnceLock;

pub struct Revision<'a> {
    pub file: FileId,
    pub text: &'a str,
    /// The bytes that differ, before and after, in order.
    pub hunks: &'a [(Range<usize>, Range<usize>)],
}

impl Revision<'_> {
    /// Where a byte that lies in no hunk stands now.
    fn moved(&self, at: u32) -> u32 {
        let before = self.hunks.iter().rfind(|it| it.0.end <= at as usize);
        before.map_or(at, |(old, new)| at - old.end as u32 + new.end as u32)
    }
}

impl Syntax<'_> {
    /// Each of these functions that is edited, with an item that has its new text. None if anything else is edited.
    pub fn revise(&self, revision: &Revision, functions: &[ItemId]) -> Option<Vec<(ItemId, ItemId)>> {
        let is_around = |id: ItemId, bytes: &Range<usize>| {
            matches!(self.item(id).text, Text::Written { whole, body_start }
                if whole.file == revision.file && (body_start as usize) < bytes.start && bytes.end < whole.end as usize)
        };
        let outermost = |(old, _): &(Range<usize>, _)| {
            functions.iter().copied().filter(|&it| is_around(it, old)).min_by_key(|&it| self.item(it).span.start)
        };
        let mut edited: Vec<_> = revision.hunks.iter().map(outermost).collect::<Option<_>>()?;
        edited.dedup();
        let (files, name) = (&self.krate(revision.file.krate()).files, self.file(revision.file).name.clone());
        let file = files.add(name, revision.text.to_owned(), files.path(revision.file).to_owned());
        edited.into_iter().map(|it| Some((it, self.reread(self.item(it), revision, file)?))).collect()
    }

    fn reread(&self, old: &Item, revision: &Revision, file: FileId) -> Option<ItemId> {
        let Text::Written { whole, body_start } = old.text else { return None };
        let moved =
            |span: Span| Span { file, start: revision.moved(span.start), end: revision.moved(span.end - 1) + 1 };
        let (whole, body_start) = (moved(whole), revision.moved(body_start));
        let tokens = lexer::lex_part(revision.text, whole, self.krate(old.krate).edition).ok()?;
        let body = &tokens[tokens.iter().position(|it| it.span.start >= body_start)?..];
        // A body can end early, and an impl in it counts for all code.
        if body.tails().nth(1).is_some() || old.may_hold_impls || body.iter().any(|it| it.is("impl")) {
            return None;
        }
        let item = Item {
            span: moved(old.span),
            end: moved(old.end),
            text: Text::Written { whole, body_start },
            members: old.members.clone(),
            derives: old.derives.clone(),
            parent: old.parent.clone(),
            scope: old.scope.clone(),
            declaration: OnceLock::new(),
            body: OnceLock::new(),
            ..*old
        };
        Some(crate::ids::Id::new(self.items.push(item)))
    }
}
