//! The first pass, in order of the text: follows modules, applies `cfg` to items, collects macros
//! and expands those that stand for items. It leaves each other item as tokens, to be parsed in parallel.

mod files;
mod item_macros;
mod modules;

use super::attributes::Attributes;
use super::cfg::{Condition, Presence};
use super::macros::{self, Budget, Call, Macro, Marks, Place, Scopes};
use super::tokens::{Delimiter, Kind, Token, Tokens, skip};
use super::tree::{Item, ItemKind, Module, Name, Visibility};
use super::{Environment, imports, limits};
use crate::source::{FileId, Gap, GapKind, SourceFile, Span};
use files::Files;

use modules::Folders;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// An item that is yet to be parsed.
pub struct Job {
    pub tokens: Vec<Token>,
    pub krate: usize,
    pub place: Place,
    /// Taken from the arguments of an unknown macro, so it need not be Rust.
    pub is_guess: bool,
}

/// What the second pass may look up.
#[derive(Default)]
pub struct Index {
    pub scopes: Scopes,
    pub marks: Marks,
    pub files: Vec<SourceFile>,
    /// The files that items ask for: by the end of an `include!`, or by the name of a `mod`.
    pub included: FxHashMap<Span, Result<Vec<Token>, Gap>>,
}

type ListId = usize;

enum Node {
    Item(Visibility, ItemKind),
    Module(Visibility, Name, ListId),
    Job(usize),
    /// The items of a macro that was expanded late.
    Splice(ListId),
}

/// The modules of every crate, with a hole for each job.
#[derive(Default)]
pub struct Outline {
    lists: Vec<Vec<(Presence, Node)>>,
    roots: Vec<ListId>,
}

impl Outline {
    /// The items of one crate, given those that each job came to.
    pub fn assemble(&mut self, krate: usize, parsed: &mut [Vec<Item>]) -> Vec<Item> {
        self.module_items(self.roots[krate], parsed)
    }

    fn module_items(&mut self, list: ListId, parsed: &mut [Vec<Item>]) -> Vec<Item> {
        let (mut items, mut alternatives) = (Vec::new(), Vec::new());
        let mut pending = vec![std::mem::take(&mut self.lists[list]).into_iter()];
        while let Some(nodes) = pending.last_mut() {
            let Some((presence, node)) = nodes.next() else {
                pending.pop();
                continue;
            };
            let output = if presence == Presence::Alternative { &mut alternatives } else { &mut items };
            let uncertain = presence != Presence::Certain;
            let item = |visibility, kind| Item { kind, visibility, uncertain };
            match node {
                Node::Item(visibility, kind) => output.push(item(visibility, kind)),
                Node::Module(visibility, name, list) => {
                    let items = self.module_items(list, parsed);
                    output.push(item(visibility, ItemKind::Module(Module { name, items })));
                }
                Node::Job(job) => output.extend(
                    std::mem::take(&mut parsed[job])
                        .into_iter()
                        .map(|it| Item { uncertain: uncertain || it.uncertain, ..it }),
                ),
                Node::Splice(list) => pending.push(std::mem::take(&mut self.lists[list]).into_iter()),
            }
        }
        items.append(&mut alternatives);
        items
    }
}

/// Where a run of items stands.
#[derive(Clone)]
struct Frame {
    list: ListId,
    module: usize,
    folders: Rc<Folders>,
    /// The files that lead here, this one last.
    files: Rc<Vec<FileId>>,
    /// Of the items, within their module.
    presence: Presence,
    /// Whether they or a module around them are an alternative.
    is_alternative: bool,
    is_guess: bool,
    module_depth: usize,
    macro_depth: usize,
    /// Of the outermost macro call in this file that leads here.
    budget: Option<Rc<Budget>>,
}

impl Frame {
    fn budget(&self) -> Rc<Budget> {
        self.budget.clone().unwrap_or_default()
    }

    fn under(&self, presence: Presence) -> Self {
        Self {
            presence: self.presence.max(presence),
            is_alternative: self.is_alternative || presence == Presence::Alternative,
            ..self.clone()
        }
    }
}

struct Walker<'a> {
    environment: Environment<'a>,
    files: Files<'a>,
    index: Index,
    outline: Outline,
    jobs: Vec<Job>,
    gaps: Vec<Gap>,
    position: usize,
    /// What macros have taken so far.
    steps: usize,
    deferred: Vec<item_macros::Deferred>,
}

pub fn walk(environment: Environment) -> (Outline, Vec<Job>, Index, Vec<Gap>) {
    let mut walker = Walker {
        environment,
        files: Files::new(environment.workspace, environment.plans),
        index: Index::default(),
        outline: Outline::default(),
        jobs: Vec::new(),
        gaps: Vec::new(),
        position: 0,
        steps: 0,
        deferred: Vec::new(),
    };
    for krate in 0..environment.plans.len() {
        walker.environment.krate = krate;
        walker.crate_root();
        walker.expand_deferred();
    }
    walker.index.files = walker.files.sources;
    (walker.outline, walker.jobs, walker.index, walker.gaps)
}

impl Walker<'_> {
    fn new_list(&mut self) -> ListId {
        self.outline.lists.push(Vec::new());
        self.outline.lists.len() - 1
    }

    fn push(&mut self, frame: &Frame, node: Node) {
        self.outline.lists[frame.list].push((frame.presence, node));
    }

    fn place(&self, frame: &Frame) -> Place {
        Place { module: frame.module, position: self.position }
    }

    /// None, and perhaps a gap, if `code` is switched off.
    fn presence(&mut self, condition: &Condition, code: &[Token]) -> Option<Presence> {
        let configuration = self.environment.configuration();
        let presence = configuration.settle(condition).presence();
        if presence.is_none() {
            self.gaps.extend(configuration.gap_without(condition, code));
        }
        presence
    }

    fn items(&mut self, mut tokens: &[Token], frame: &Frame) {
        let mut malformed = 0;
        while !tokens.is_empty() {
            if let Some(rest) = tokens.after_char(b';').or(skip::inner_attribute(tokens).map(|it| it.1)) {
                tokens = rest;
            } else if let Some(rest) = skip::item(tokens) {
                self.item(tokens.before(rest), frame);
                tokens = rest;
            } else if malformed == limits::MALFORMED_ITEMS {
                let cause = "the rest is not read: too much of it does not parse";
                return self.gaps.push(Gap::at(GapKind::UnreadFile, tokens[0].span, cause));
            } else {
                malformed += 1;
                tokens = self.after_malformed(tokens, frame);
            }
        }
    }

    /// Reports what is no item, and goes on at the next one.
    fn after_malformed<'t>(&mut self, tokens: &'t [Token], frame: &Frame) -> &'t [Token] {
        let start = skip::attributes(tokens);
        let is_end = |tail: &&[Token]| tail[0].is_char(b';') || tail[0].kind == Kind::Group(Delimiter::Brace);
        let rest = start.tails().find(is_end).map_or(&[][..], Tokens::after_tree);
        // A macro's documentation may be all that is left of an item.
        if let Some(first) = start.first() {
            self.malformed(tokens.before(rest), first.span, "expected an item", frame);
        }
        rest
    }

    fn malformed(&mut self, tokens: &[Token], span: Span, cause: &str, frame: &Frame) {
        if !frame.is_guess || tokens.lock_calls().next().is_some() {
            self.gaps.push(Gap::at(GapKind::UnreadFile, span, format!("this does not parse: {cause}")));
        }
    }

    fn item(&mut self, tokens: &[Token], frame: &Frame) {
        let (attributes, start) = Attributes::read(tokens, self.environment.configuration());
        let rest = skip::visibility(start);
        let visibility = match start.before(rest) {
            [] => Visibility::Private,
            [_] => Visibility::Public,
            _ => Visibility::Restricted,
        };
        if let Some([name, body @ ..]) = rest.after_word("mod")
            && name.kind == Kind::Identifier
        {
            return self.module(name, body, visibility, attributes, frame);
        }
        let condition = attributes.condition();
        let Some(presence) = self.presence(&condition, rest) else {
            return;
        };
        let frame = &frame.under(presence);

        if let Some(tree) = rest.after_word("use") {
            self.imports(&tree[..tree.len() - 1], rest[0].span, visibility, frame);
        } else if let Some([krate, rest @ ..]) = rest.after_word("extern").and_then(|it| it.after_word("crate")) {
            let name = rest.after_word("as").and_then(<[Token]>::first).unwrap_or(krate).text;
            let krate = krate.text;
            self.index.scopes.add_extern_crate(frame.module, krate, name, attributes.has("macro_use"));
            self.push(frame, Node::Item(visibility, ItemKind::ExternCrate { krate, name }));
        } else if let Some((name, body)) = macros::definition(rest) {
            self.define(name, body, &attributes, frame);
        } else if Call::parse(rest).is_some() {
            self.call(rest, frame);
        } else {
            self.job(tokens, frame);
        }
    }

    fn imports(&mut self, tree: &[Token], keyword: Span, visibility: Visibility, frame: &Frame) {
        let Some(imports) = imports::parse(tree) else {
            return self.malformed(tree, keyword, "malformed `use`", frame);
        };
        for import in imports {
            self.push(frame, Node::Item(visibility, import.item(self.environment)));
            self.index.scopes.add_import(self.place(frame), import);
        }
    }

    fn define(&mut self, name: Name, body: &[Token], attributes: &Attributes, frame: &Frame) {
        // A call has one expansion, so an alternative gives way to the default definition.
        if frame.presence == Presence::Alternative {
            self.gaps.extend(self.environment.configuration().gap_without(&attributes.condition(), body));
        }
        let export = attributes.named("macro_export").next();
        let is_local = export.is_some_and(|it| it.contents().after_word("local_inner_macros").is_some());
        let mut definition = Macro::new(body, self.environment.krate, self.environment.edition(), is_local);
        if frame.is_alternative {
            definition.preferred = self.index.scopes.textual(self.place(frame), name).cloned();
        }
        self.position += 1;
        self.index.scopes.define(self.place(frame), name, definition, export.is_some());
    }

    fn job(&mut self, tokens: &[Token], frame: &Frame) {
        self.load_inner_files(tokens, frame);
        self.push(frame, Node::Job(self.jobs.len()));
        self.jobs.push(Job {
            tokens: tokens.to_vec(),
            krate: self.environment.krate,
            place: self.place(frame),
            is_guess: frame.is_guess,
        });
    }
}
