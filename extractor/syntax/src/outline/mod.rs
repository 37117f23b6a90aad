//! The first pass over a crate, in order of the text: follows modules, applies `cfg` to items,
//! collects macros and expands those that stand for items. It parses nothing.

mod headers;
mod item_macros;
mod modules;

use crate::attributes::Attributes;
use crate::cfg::{Condition, Presence};
use crate::environment::Environment;
use crate::ids::Id;
use crate::items::Entry;
use crate::macros::{self, Budget, Call, Local, Lookup, Macro, Marks, Place, Resolved, Role, Scope, Scopes};
use crate::source::{FileId, Gap, GapKind, Span};
use crate::tokens::{Delimiter, Kind, Token, Tokens, skip};
use crate::{CrateId, ItemId, Module, ModuleId, Name, SimplePath, Syntax, Visibility, imports, limits};
use modules::Folders;
use rustc_hash::FxHashSet;
use std::rc::Rc;
use std::sync::{Arc, OnceLock};

/// What a crate declares outside bodies.
pub struct Outline {
    pub root: ModuleId,
    /// In order of the text, each before those inside it.
    pub modules: Vec<ModuleId>,
    /// The names among the arguments of unknown macros that stand for items.
    pub mentions: FxHashSet<Name>,
    pub(crate) gaps: Vec<Gap>,
    pub(crate) scopes: Scopes,
    /// The steps that the macros of each body get, whatever its size.
    pub(crate) body_steps: usize,
}

type ListId = usize;

enum Node {
    Entry(Visibility, Entry),
    /// The items of a macro that was expanded late.
    Splice(ListId),
}

/// Where a run of items stands.
#[derive(Clone)]
struct Frame {
    list: ListId,
    module: ModuleId,
    /// Its number among the macros' scopes.
    scope: u32,
    /// That of each member, in an impl of a trait or in a trait.
    visibility: Option<Visibility>,
    is_in_members: bool,
    folders: Rc<Folders>,
    /// The files that lead here, this one last.
    files: Rc<Vec<FileId>>,
    /// Of the items, within their module.
    presence: Presence,
    /// Whether they or a module around them are an alternative.
    is_alternative: bool,
    is_guess: bool,
    /// Whether the tokens come straight from a file.
    is_written: bool,
    module_depth: usize,
    macro_depth: usize,
    /// Of the outermost macro call in this file that leads here.
    budget: Option<Rc<Budget>>,
}

impl Frame {
    fn new(list: ListId, module: ModuleId, scope: u32) -> Self {
        Self {
            list,
            module,
            scope,
            visibility: None,
            is_in_members: false,
            folders: Rc::default(),
            files: Rc::default(),
            presence: Presence::Certain,
            is_alternative: false,
            is_guess: false,
            is_written: false,
            budget: None,
            module_depth: 0,
            macro_depth: 0,
        }
    }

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

/// Where macros are recorded: for the crate, or for the items of one block.
enum Macros {
    OfCrate(Scopes),
    OfBlock(Scope),
}

struct Walker<'a> {
    environment: Environment<'a>,
    macros: Macros,
    marks: Marks,
    lists: Vec<Vec<(Presence, Node)>>,
    /// Each module that is yet to be published, with the list of its entries.
    modules: Vec<(ModuleId, Module, ListId)>,
    mentions: FxHashSet<Name>,
    gaps: Vec<Gap>,
    position: u32,
    bodies: usize,
    /// What macros have taken so far, and the source that allows for it.
    steps: usize,
    bytes: usize,
    deferred: Vec<item_macros::Deferred>,
}

pub(crate) fn of_crate(syntax: &Syntax, id: CrateId) -> Outline {
    let mut walker = Walker::new(Environment { syntax, id }, Macros::OfCrate(Scopes::new()), Marks::default());
    let root = reserve_module(syntax);
    let frame = Frame::new(walker.new_module(root, Name::default(), None, false), root, 0);
    walker.crate_root(&frame);
    walker.expand_deferred();
    let modules = walker.publish();
    walker.gaps.sort_by(|a, b| (a.span, a.kind, &a.cause).cmp(&(b.span, b.kind, &b.cause)));
    walker.gaps.dedup();
    let Macros::OfCrate(scopes) = walker.macros else { unreachable!("the walker keeps its kind") };
    let body_steps = limits::BODY_SHARE * macros::pass_steps(walker.bytes) / walker.bodies.max(1);
    Outline { root, modules, mentions: walker.mentions, gaps: walker.gaps, scopes, body_steps }
}

/// The items among the statements of a block.
pub(crate) struct BlockItems {
    pub module: ModuleId,
    pub parent: ModuleId,
    pub scope: Scope,
    pub tokens: Vec<Token>,
    pub is_guess: bool,
    pub budget: Rc<Budget>,
    pub macro_depth: usize,
}

/// Publishes the block's module and those inside it, and gives them with their gaps.
pub(crate) fn of_block(environment: Environment, block: BlockItems) -> (Vec<ModuleId>, Vec<Gap>) {
    let (place, marks) = (block.scope.place, Marks::at_level(2 * block.scope.level));
    let mut walker =
        Walker { position: place.position, ..Walker::new(environment, Macros::OfBlock(block.scope), marks) };
    let list = walker.new_module(block.module, Name::default(), Some(block.parent), true);
    let folders = block.tokens.first().map(|it| Folders::beside(environment.krate().files.path(it.span.file)));
    let frame = Frame {
        budget: Some(block.budget),
        macro_depth: block.macro_depth,
        is_guess: block.is_guess,
        folders: Rc::new(folders.unwrap_or_default()),
        ..Frame::new(list, block.module, place.module)
    };
    walker.items(&block.tokens, &frame);
    (walker.publish(), walker.gaps)
}

pub(crate) fn reserve_module(syntax: &Syntax) -> ModuleId {
    ModuleId::new(syntax.modules.push(OnceLock::new()))
}

impl<'a> Walker<'a> {
    fn new(environment: Environment<'a>, macros: Macros, marks: Marks) -> Self {
        Self {
            environment,
            macros,
            marks,
            lists: Vec::new(),
            modules: Vec::new(),
            mentions: FxHashSet::default(),
            gaps: Vec::new(),
            position: 0,
            bodies: 0,
            steps: 0,
            bytes: 0,
            deferred: Vec::new(),
        }
    }

    fn new_list(&mut self) -> ListId {
        self.lists.push(Vec::new());
        self.lists.len() - 1
    }

    fn new_module(&mut self, id: ModuleId, name: Name, parent: Option<ModuleId>, is_block: bool) -> ListId {
        let list = self.new_list();
        self.modules.push((
            id,
            Module { krate: self.environment.id, name, parent, is_block, entries: Vec::new() },
            list,
        ));
        list
    }

    fn push(&mut self, frame: &Frame, visibility: Visibility, entry: Entry) {
        self.lists[frame.list].push((frame.presence, Node::Entry(visibility, entry)));
    }

    /// The entries of a list, the alternatives last.
    fn take_entries(&mut self, list: ListId) -> Vec<(Visibility, Entry)> {
        let (mut entries, mut alternatives) = (Vec::new(), Vec::new());
        let mut pending = vec![std::mem::take(&mut self.lists[list]).into_iter()];
        while let Some(nodes) = pending.last_mut() {
            match nodes.next() {
                None => drop(pending.pop()),
                Some((_, Node::Splice(list))) => pending.push(std::mem::take(&mut self.lists[list]).into_iter()),
                Some((Presence::Alternative, Node::Entry(visibility, entry))) => alternatives.push((visibility, entry)),
                Some((_, Node::Entry(visibility, entry))) => entries.push((visibility, entry)),
            }
        }
        entries.append(&mut alternatives);
        entries
    }

    fn publish(&mut self) -> Vec<ModuleId> {
        let modules = std::mem::take(&mut self.modules).into_iter().map(|(id, module, list)| {
            let entries = self.take_entries(list);
            self.environment.syntax.modules[id.index()].get_or_init(|| Module { entries, ..module });
            id
        });
        modules.collect()
    }

    fn place(&self, frame: &Frame) -> Place {
        Place { module: frame.scope, position: self.position }
    }

    fn scope(&self, frame: &Frame) -> Scope {
        match &self.macros {
            Macros::OfCrate(_) => Scope { place: self.place(frame), ..Scope::default() },
            Macros::OfBlock(scope) => scope.clone(),
        }
    }

    fn resolve(&self, frame: &Frame, path: &SimplePath) -> Resolved {
        let (scopes, locals) = match &self.macros {
            Macros::OfCrate(scopes) => (scopes, None),
            Macros::OfBlock(scope) => {
                (&self.environment.syntax.outline(self.environment.id).scopes, scope.locals.as_deref())
            }
        };
        Lookup::new(self.environment, scopes).resolve(self.place(frame), locals.map_or(&[], |it| it), path)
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
            } else if let Some((item, rest)) = tokens.group(Delimiter::Statement) {
                self.items(item, frame);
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
        if !frame.is_guess || self.environment.configuration().notable_calls(tokens).next().is_some() {
            self.gaps.push(Gap::at(GapKind::UnreadFile, span, format!("this does not parse: {cause}")));
        }
    }

    fn item(&mut self, tokens: &[Token], frame: &Frame) {
        let (attributes, start) = Attributes::read(tokens, self.environment.configuration());
        let rest = skip::visibility(start);
        let visibility = frame.visibility.unwrap_or(Visibility::of(start.before(rest)));
        if let Some([name, body @ ..]) = rest.after_word("mod")
            && name.kind == Kind::Identifier
        {
            return self.module(name, body, visibility, attributes, frame);
        }
        let Some(presence) = self.presence(&attributes.condition(), rest) else {
            return;
        };
        let narrowed = (presence != Presence::Certain).then(|| frame.under(presence));
        let frame = narrowed.as_ref().unwrap_or(frame);

        if let Some(tree) = rest.after_word("use") {
            self.imports(&tree[..tree.len() - 1], rest[0].span, visibility, frame);
        } else if let Some([krate, rest @ ..]) = rest.after_word("extern").and_then(|it| it.after_word("crate")) {
            let name = rest.after_word("as").and_then(<[Token]>::first).unwrap_or(krate).text;
            if let Macros::OfCrate(scopes) = &mut self.macros {
                scopes.add_extern_crate(krate.text, name, attributes.has("macro_use"));
            }
            self.push(frame, visibility, Entry::ExternCrate { krate: krate.text, name });
        } else if let Some((name, body)) = macros::definition(rest) {
            self.define(name, body, &attributes, frame);
        } else if Call::parse(rest).is_some() {
            self.call(rest, frame);
        } else {
            self.declaration(tokens, rest, &attributes, visibility, frame);
        }
    }

    fn imports(&mut self, tree: &[Token], keyword: Span, visibility: Visibility, frame: &Frame) {
        let Some(imports) = imports::parse(tree) else {
            return self.malformed(tree, keyword, "malformed `use`", frame);
        };
        let place = self.place(frame);
        for import in imports {
            self.push(frame, visibility, Entry::Import(import.clone()));
            match &mut self.macros {
                Macros::OfCrate(scopes) => scopes.add_import(place, import),
                Macros::OfBlock(scope) => {
                    Arc::make_mut(scope.locals.get_or_insert_default()).push(Local::Imported(import))
                }
            }
        }
    }

    fn define(&mut self, name: Name, body: &[Token], attributes: &Attributes, frame: &Frame) {
        // A call has one expansion, so an alternative gives way to the default definition.
        if frame.presence == Presence::Alternative {
            self.gaps.extend(self.environment.configuration().gap_without(&attributes.condition(), body));
        }
        let export = attributes.named("macro_export").next();
        let is_local = export.is_some_and(|it| it.contents().after_word("local_inner_macros").is_some());
        let mut definition = Macro::new(name, body, self.environment.id, self.environment.edition(), is_local);
        if self.environment.krate().is_table {
            definition.is_of_table = true;
            definition.is_in_prelude = attributes.has("prelude");
            definition.is_overriding = attributes.has("overriding");
            let roles = [("builtin", Role::Builtin), ("attribute", Role::Attribute)];
            definition.role = roles.into_iter().find(|it| attributes.has(it.0)).map_or(Role::Plain, |it| it.1);
        }
        self.position += 1;
        let place = self.place(frame);
        match &mut self.macros {
            Macros::OfCrate(scopes) => {
                definition.preferred = scopes.textual(place, name).filter(|_| frame.is_alternative).cloned();
                let is_exported = export.is_some() || definition.is_of_table;
                scopes.define(place, definition, is_exported);
            }
            Macros::OfBlock(scope) => {
                Arc::make_mut(scope.locals.get_or_insert_default()).push(Local::Defined(Arc::new(definition)));
            }
        }
    }

    fn members(&mut self, tokens: &[Token], visibility: Option<Visibility>, frame: &Frame) -> Vec<ItemId> {
        let list = self.new_list();
        self.items(
            tokens,
            &Frame { list, visibility, is_in_members: true, presence: Presence::Certain, ..frame.clone() },
        );
        let entries = self.take_entries(list).into_iter();
        entries.filter_map(|(_, entry)| if let Entry::Item(id) = entry { Some(id) } else { None }).collect()
    }
}

impl Visibility {
    pub(crate) fn of(tokens: &[Token]) -> Self {
        match tokens {
            [] => Self::Private,
            [_] => Self::Public,
            _ => Self::Restricted,
        }
    }
}
