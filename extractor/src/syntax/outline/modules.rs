//! Crate roots, `mod` declarations and the files behind them.

use super::{Frame, Node, Walker};
use crate::source::{Gap, GapKind, Span};
use crate::syntax::attributes::{self, Attributes};
use crate::syntax::cfg::Presence;
use crate::syntax::limits;
use crate::syntax::macros::Call;
use crate::syntax::tokens::{Delimiter, Kind, Token, Tokens, skip};
use crate::syntax::tree::{Name, Visibility};
use std::path::{Path, PathBuf};
use std::rc::Rc;

#[derive(Default)]
pub(super) struct Folders {
    /// Where `mod name;` is looked for.
    modules: PathBuf,
    /// What `#[path]` is relative to.
    paths: PathBuf,
}

impl Folders {
    fn both(folder: &Path) -> Self {
        Self { modules: folder.to_owned(), paths: folder.to_owned() }
    }

    /// For a file that behaves like `mod.rs`.
    pub fn beside(file: &Path) -> Self {
        Self::both(file.parent().unwrap_or(file))
    }

    /// The file of `mod name;`, and the folders that hold inside it.
    fn locate(&self, name: Name, path: Option<Name>) -> (PathBuf, Self) {
        if let Some(path) = path {
            let file = self.paths.join(path.replace("\\\\", "/"));
            let folders = Self::beside(&file);
            return (file, folders);
        }
        let (flat, modules) = (self.modules.join(format!("{name}.rs")), self.modules.join(name.as_str()));
        if !flat.exists() && modules.join("mod.rs").exists() {
            return (modules.join("mod.rs"), Self::both(&modules));
        }
        let paths = self.modules.clone();
        (flat, Self { modules, paths })
    }
}

impl Walker<'_> {
    pub(super) fn crate_root(&mut self) {
        let plan = self.environment.configuration().plan;
        let frame = Frame {
            list: self.new_list(),
            module: self.index.scopes.add_crate(plan),
            folders: Rc::default(),
            files: Rc::default(),
            presence: Presence::Certain,
            is_alternative: false,
            is_guess: false,
            budget: None,
            module_depth: 0,
            macro_depth: 0,
        };
        self.outline.roots.push(frame.list);
        let file = &plan.target.root_file;
        if let Some((tokens, frame)) = self.open(file, Folders::beside(file), None, &frame) {
            let mut attributes = Attributes::default();
            let items = self.inner_attributes(&tokens, &mut attributes);
            if self.presence(&attributes.condition(), items).is_some() {
                self.items(items, &frame);
            }
        }
    }

    /// A file's tokens, and the frame that they stand in.
    pub(super) fn open(
        &mut self,
        file: &Path,
        folders: Folders,
        from: Option<Span>,
        frame: &Frame,
    ) -> Option<(Vec<Token>, Frame)> {
        let loaded = self.files.load(file, self.environment.krate, from).and_then(|(id, tokens)| {
            let (kind, cause) = if frame.files.contains(&id) {
                (GapKind::UnreadFile, "includes itself".to_owned())
            } else if frame.files.len() >= limits::NESTING {
                (GapKind::Limit, format!("is not read: files nest more than {} deep", limits::NESTING))
            } else {
                return Ok((id, tokens));
            };
            let cause = format!("`{}` {cause}", self.files.name(file));
            Err(Gap { kind, span: from, cause, help: None })
        });
        let (id, tokens) = loaded.map_err(|gap| self.gaps.push(gap)).ok()?;
        let frame = Frame {
            folders: Rc::new(folders),
            files: Rc::new(frame.files.iter().copied().chain([id]).collect()),
            is_guess: false,
            budget: None,
            ..frame.clone()
        };
        Some((tokens, frame))
    }

    /// Reads ahead for an item's `include!` and `#[path] mod`, since the second pass reads no file.
    pub(super) fn load_inner_files(&mut self, item: &[Token], frame: &Frame) {
        let krate = self.environment.krate;
        for (index, [first, second]) in item.array_windows().enumerate() {
            let tail = &item[index..];
            let (place, path) = if second.kind == Kind::Punct(b'!')
                && first.is("include")
                && let Some(call) = Call::parse(tail)
            {
                (call.closing(), self.files.included(&call, krate))
            } else if let Some((attribute, rest)) = skip::attribute(tail)
                && let Some(path) = attribute.after_word("path").and_then(attributes::path_value)
                && let Some([name, ..]) = skip::visibility(skip::attributes(rest)).after_word("mod")
            {
                (name.span, Ok(frame.folders.locate(name.text, Some(path)).0))
            } else {
                continue;
            };
            let file = path.and_then(|path| self.files.load(&path, krate, Some(place)));
            self.index.included.insert(place, file.map(|it| it.1));
        }
    }

    fn inner_attributes<'t>(&self, mut tokens: &'t [Token], attributes: &mut Attributes<'t>) -> &'t [Token] {
        while let Some((contents, rest)) = skip::inner_attribute(tokens) {
            attributes.add(contents, self.environment.configuration());
            tokens = rest;
        }
        tokens
    }

    pub(super) fn module(
        &mut self,
        name: &Token,
        body: &[Token],
        visibility: Visibility,
        attributes: Attributes,
        frame: &Frame,
    ) {
        if frame.module_depth >= limits::NESTING {
            let cause = format!("`{}` is not read: modules nest more than {} deep", name.text, limits::NESTING);
            return self.gaps.push(Gap::at(GapKind::Limit, name.span, cause));
        }
        let path = attributes.module_path();
        if let Some((contents, _)) = body.group(Delimiter::Brace) {
            let folder = path.map_or_else(
                || frame.folders.modules.join(name.text.as_str()),
                |it| frame.folders.paths.join(it.as_str()),
            );
            let frame = Frame { folders: Rc::new(Folders::both(&folder)), ..frame.clone() };
            return self.module_body(name.text, contents, visibility, attributes, &frame);
        }
        if body.after_char(b';').is_none() {
            return self.malformed(body, name.span, "expected `;` or `{` after this name", frame);
        }

        let (configuration, condition) = (self.environment.configuration(), attributes.condition());
        let presence = configuration.settle(&condition).presence();
        if presence.is_none() && configuration.is_test_only(&condition) {
            return;
        }
        let (file, folders) = frame.folders.locate(name.text, path);
        if presence.is_none() {
            let owns_folder = folders.modules != frame.folders.paths;
            if self.files.may_lock(&file, owns_folder.then_some(&folders.modules)) {
                self.gaps.push(configuration.disabled(&condition, name.span));
            }
            return;
        }
        let mut files = vec![(file, folders, frame.clone())];
        if !attributes.alternative_paths.is_empty() {
            files[0].2 = frame.under(Presence::Default);
            files.extend(attributes.alternative_paths.iter().map(|&path| {
                let (file, folders) = frame.folders.locate(name.text, Some(path));
                (file, folders, frame.under(Presence::Alternative))
            }));
        }
        // A build script does not choose flags under which the crate cannot be built.
        let is_optional = frame.is_alternative || presence == Some(Presence::Alternative);
        if is_optional || files.iter().skip(1).any(|it| it.0.exists()) {
            files.retain(|it| it.0.exists());
        }
        for (file, folders, frame) in files {
            if let Some((tokens, frame)) = self.open(&file, folders, Some(name.span), &frame) {
                self.module_body(name.text, &tokens, visibility, attributes.clone(), &frame);
            }
        }
    }

    fn module_body<'t>(
        &mut self,
        name: Name,
        tokens: &'t [Token],
        visibility: Visibility,
        mut attributes: Attributes<'t>,
        frame: &Frame,
    ) {
        let items = self.inner_attributes(tokens, &mut attributes);
        let Some(presence) = self.presence(&attributes.condition(), items) else {
            return;
        };
        let outer = frame.under(presence);
        let has_macro_use = attributes.has("macro_use");
        let inner = Frame {
            list: self.new_list(),
            module: self.index.scopes.add_module(outer.module, name, has_macro_use, outer.is_alternative),
            presence: Presence::Certain,
            module_depth: outer.module_depth + 1,
            ..outer.clone()
        };
        self.push(&outer, Node::Module(visibility, name, inner.list));
        self.items(items, &inner);
    }
}
