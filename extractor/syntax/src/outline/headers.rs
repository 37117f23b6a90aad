//! An item's kind and name, read from its first tokens.

use super::{Frame, Walker};
use crate::attributes::{self, Attributes};
use crate::ids::Id;
use crate::items::{Entry, Text};
use crate::source::Span;
use crate::tokens::{Delimiter, Kind, Token, Tokens, skip};
use crate::{Item, ItemId, ItemKind, Name, Visibility};
use std::sync::OnceLock;

impl Walker<'_> {
    /// `start` is the item from after its attributes and visibility.
    pub(super) fn declaration(
        &mut self,
        tokens: &[Token],
        start: &[Token],
        attributes: &Attributes,
        visibility: Visibility,
        frame: &Frame,
    ) {
        let keyword = skip::qualifiers(start);
        let braces = tokens.tails().last().filter(|it| it[0].kind == Kind::Group(Delimiter::Brace)).unwrap_or_default();
        let (kind, name) = match keyword {
            [group, ..] if group.kind == Kind::Group(Delimiter::Brace) => return self.items(keyword.contents(), frame),
            [word, ..] if word.is("impl") => (ItemKind::Impl, word),
            [word, mutable, name, ..] if word.is("static") && mutable.is("mut") => (ItemKind::Static, name),
            [word, name, ..] if name.is_word() => match word.text.as_str() {
                "fn" => (ItemKind::Function, name),
                "struct" | "union" => (ItemKind::Struct { is_value: braces.is_empty() }, name),
                "enum" => (ItemKind::Enum, name),
                "type" => (ItemKind::Alias, name),
                "trait" => (ItemKind::Trait, name),
                "const" => (ItemKind::Const, name),
                "static" => (ItemKind::Static, name),
                _ => return self.malformed(tokens, word.span, "this unstable syntax is not read", frame),
            },
            _ => return self.malformed(tokens, start[0].span, "expected a name", frame),
        };
        let body = match kind {
            ItemKind::Function | ItemKind::Impl | ItemKind::Trait => braces,
            ItemKind::Const | ItemKind::Static => skip::to_value(keyword).unwrap_or_default(),
            _ => &[],
        };
        let has_members = matches!(kind, ItemKind::Impl | ItemKind::Trait);
        let header = tokens.before(body);
        let (trait_name, own_name) = match kind {
            ItemKind::Impl => impl_names(keyword.before(body)),
            _ => (None, name.text),
        };
        let members = match has_members {
            true => {
                let is_of_trait = kind == ItemKind::Trait || trait_name.is_some();
                self.members(body.contents(), is_of_trait.then_some(Visibility::Public), frame)
            }
            false => Vec::new(),
        };
        let has_body = !has_members && !body.is_empty();
        self.bodies += usize::from(has_body);
        let may_hold_impls = has_body && (self.scan_body(body, frame) || own_name == "_");
        let last = tokens.tails().last().map_or(name, |it| &it[0]);
        let syntax = self.environment.syntax;
        let id = ItemId::new(syntax.items.push(Item {
            kind,
            name: own_name,
            trait_name,
            span: name.span,
            end: last.closing(),
            visibility,
            krate: self.environment.id,
            module: frame.module,
            members: members.into(),
            derives: derives(attributes),
            has_body,
            may_hold_impls,
            parent: OnceLock::new(),
            is_guess: frame.is_guess,
            scope: self.scope(frame),
            text: text(if has_members { header } else { tokens }, header.len(), frame),
            declaration: OnceLock::new(),
            body: OnceLock::new(),
        }));
        for &member in &syntax.item(id).members {
            syntax.item(member).parent.get_or_init(|| id);
        }
        self.push(frame, visibility, Entry::Item(id));
    }
}

fn text(tokens: &[Token], header: usize, frame: &Frame) -> Text {
    match tokens.tails().last().filter(|_| frame.is_written) {
        Some(last @ [first, ..]) => {
            // An operator such as `>>` is several tokens, and a group's span covers its contents.
            let whole = Span { end: first.span.end.max(last[last.len() - 1].span.end), ..tokens[0].span };
            Text::Written { whole, body_start: tokens.get(header).map_or(whole.end, |it| it.span.start) }
        }
        _ => Text::Expanded { tokens: tokens.into(), body_start: header },
    }
}

fn derives(attributes: &Attributes) -> Box<[Name]> {
    let paths = attributes.named("derive").flat_map(|it| it.contents().separated(","));
    paths.filter_map(|it| attributes::path(it.unwrapped()).last()).collect()
}

/// The last name of the trait, and the name of the type, in the tokens from `impl` on.
fn impl_names(header: &[Token]) -> (Option<Name>, Name) {
    let first = skip::angles(&header[1..]).unwrap_or(&header[1..]);
    let generics = header.before(first);
    let first = first.after_char(b'!').unwrap_or(first);
    let ty = skip::ty(first).and_then(|rest| rest.after_word("for"));
    let name = type_name(ty.unwrap_or(first));
    let is_parameter =
        generics.array_windows().any(|[before, it]| it.text == name && b"<,".iter().any(|&it| before.is_char(it)));
    (ty.map(|_| type_name(first)), if is_parameter { Name::default() } else { name })
}

fn type_name(tokens: &[Token]) -> Name {
    let tokens = tokens.group(Delimiter::Type).map_or(tokens, |it| it.0.unwrapped());
    let tokens = tokens.after_word("dyn").unwrap_or(tokens);
    match tokens.first().map(|it| it.kind) {
        Some(Kind::Punct(b'&') | Kind::Joint(b'&')) => Name::from("&"),
        Some(Kind::Punct(b'*')) => Name::from("*"),
        Some(Kind::Group(Delimiter::Bracket)) => Name::from("["),
        Some(Kind::Group(Delimiter::Parenthesis)) if tokens.contents().after_word("dyn").is_none() => Name::from("("),
        _ => {
            let rest = skip::simple_path(tokens).filter(|rest| rest.after_char(b'!').is_none());
            rest.and_then(|rest| tokens.before(rest).last()).map(|it| it.text).unwrap_or_default()
        }
    }
}
