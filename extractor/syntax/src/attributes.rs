//! What the attributes of one piece of syntax say, with `cfg_attr` unfolded.

use super::cfg::{Condition, Configuration, Presence};
use super::tokens::{Delimiter, Token, Tokens, skip};
use crate::Name;

#[derive(Clone, Default)]
pub struct Attributes<'t> {
    /// The predicate of each `cfg`, and `test` for a test function.
    conditions: Vec<Condition>,
    /// The contents of each attribute that may matter later.
    pub others: Vec<&'t [Token]>,
    /// Each `path` that applies only if a build script sets a flag.
    pub alternative_paths: Vec<Name>,
}

impl<'t> Attributes<'t> {
    /// Reads the outer attributes at the front, and gives what follows them.
    pub fn read(mut tokens: &'t [Token], configuration: Configuration) -> (Self, &'t [Token]) {
        let mut attributes = Self::default();
        while let Some((contents, rest)) = skip::attribute(tokens) {
            attributes.add(contents, configuration);
            tokens = rest;
        }
        (attributes, tokens)
    }

    pub fn add(&mut self, contents: &'t [Token], configuration: Configuration) {
        let mut pending = vec![(contents, Some(Presence::Certain))];
        while let Some((contents, presence)) = pending.pop() {
            let applies = presence.is_some_and(|it| it != Presence::Alternative);
            let Some((name, rest)) = contents.split_first() else {
                continue;
            };
            match (name.text.as_str(), rest.group(Delimiter::Parenthesis)) {
                ("cfg_attr", Some((list, _))) => {
                    let own = configuration.settle(&Condition::parse(list)).presence();
                    let presence = presence.zip(own).map(|(outer, own)| outer.max(own));
                    let entries: Vec<_> = list.separated(",").skip(1).collect();
                    pending.extend(entries.into_iter().rev().map(|it| (it, presence)));
                }
                ("path", _) if presence == Some(Presence::Alternative) => {
                    self.alternative_paths.extend(path_value(rest))
                }
                _ if !applies && path(contents).next().is_none_or(|first| first != configuration.options.tool) => {}
                ("unsafe", Some((inner, _))) => pending.push((inner, presence)),
                ("cfg", Some((predicate, _))) => self.conditions.push(Condition::parse(predicate)),
                _ if is_inert(contents) => {}
                _ => {
                    if path(contents).last().is_some_and(|it| it == "test" || it == "bench") {
                        self.conditions.push(Condition::Flag(Name::from("test"), None));
                    }
                    self.others.push(contents);
                }
            }
        }
    }

    pub fn condition(&self) -> Condition {
        Condition::All(self.conditions.clone())
    }

    /// What follows the name, for each attribute of that name.
    pub fn named(&self, name: &str) -> impl Iterator<Item = &'t [Token]> {
        self.others.iter().filter_map(move |it| it.after_word(name))
    }

    pub fn has(&self, name: &str) -> bool {
        self.named(name).next().is_some()
    }

    pub fn module_path(&self) -> Option<Name> {
        path_value(self.named("path").next()?)
    }
}

pub fn path_value(tokens: &[Token]) -> Option<Name> {
    tokens.after_operator("=")?.string()
}

/// The segments of the path at the front.
pub fn path(tokens: &[Token]) -> impl Iterator<Item = Name> {
    let path = tokens.before(skip::simple_path(tokens).unwrap_or(tokens));
    path.iter().filter(|it| it.is_path_segment()).map(|it| it.text)
}

/// Whether it is a built-in attribute with no bearing on what the code does.
#[rustfmt::skip]
pub fn is_inert(contents: &[Token]) -> bool {
    contents.first().is_none_or(|name| matches!(
        name.text.as_str(),
        "doc" | "inline" | "allow" | "warn" | "deny" | "forbid" | "expect" | "must_use" | "cold"
            | "deprecated" | "track_caller" | "repr" | "non_exhaustive" | "rustfmt" | "clippy"
            | "diagnostic" | "ignore" | "should_panic" | "link" | "link_name" | "link_section"
            | "target_feature" | "automatically_derived" | "used" | "default"
    ))
}
