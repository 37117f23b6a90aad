//! Crate roots, `mod` declarations and the files behind them.

use super::{Frame, Macros, Walker, reserve_module};
use crate::attributes::Attributes;
use crate::cfg::Presence;
use crate::items::Entry;
use crate::source::{FileId, Gap, GapKind, Span};
use crate::tokens::{Delimiter, Token, Tokens, skip};
use crate::{Name, Visibility, limits};
use dlss_workspace::Workspace;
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
    fn locate(&self, workspace: &Workspace, name: Name, path: Option<Name>) -> (PathBuf, Self) {
        if let Some(path) = path {
            let file = self.paths.join(path.replace("\\\\", "/"));
            let folders = Self::beside(&file);
            return (file, folders);
        }
        let (flat, modules) = (self.modules.join(format!("{name}.rs")), self.modules.join(name.as_str()));
        if !workspace.has_file(&flat) && workspace.has_file(&modules.join("mod.rs")) {
            return (modules.join("mod.rs"), Self::both(&modules));
        }
        let paths = self.modules.clone();
        (flat, Self { modules, paths })
    }
}

impl Walker<'_> {
    pub(super) fn crate_root(&mut self, frame: &Frame) {
        let krate = self.environment.krate();
        let opened = match (&krate.text, self.environment.configuration().plan) {
            (Some(text), _) => {
                let file = krate.files.add(format!("<{}>", krate.name), text.to_string(), PathBuf::new());
                self.enter(file, Folders::default(), frame)
            }
            (None, plan) => {
                let file = plan.map(|plan| &plan.target.root_file);
                file.and_then(|file| self.open(file, Folders::beside(file), None, frame))
            }
        };
        if let Some((tokens, frame)) = opened {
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
        let id = self.environment.load(file, from).map_err(|gap| self.gaps.push(gap)).ok()?;
        let (kind, cause) = if frame.files.contains(&id) {
            (GapKind::UnreadFile, "includes itself".to_owned())
        } else if frame.files.len() >= limits::NESTING {
            (GapKind::Limit, format!("is not read: files nest more than {} deep", limits::NESTING))
        } else {
            return self.enter(id, folders, frame);
        };
        let cause = format!("`{}` {cause}", self.environment.syntax.workspace.name_of(file));
        self.gaps.push(Gap { kind, span: from, cause, help: None });
        None
    }

    fn enter(&mut self, file: FileId, folders: Folders, frame: &Frame) -> Option<(Vec<Token>, Frame)> {
        self.bytes += self.environment.syntax.file(file).text.len();
        let tokens = self.environment.lex(file).map_err(|gap| self.gaps.push(gap)).ok()?;
        let frame = Frame {
            folders: Rc::new(folders),
            files: Rc::new(frame.files.iter().copied().chain([file]).collect()),
            is_guess: false,
            is_written: true,
            budget: None,
            ..frame.clone()
        };
        Some((tokens, frame))
    }

    /// Whether the files of a module that is switched off appear to have a notable call. That is
    /// judged by lines, since lexing them would cost as much as the rest.
    fn is_notable(&self, file: &Path, submodules: Option<&Path>) -> bool {
        let syntax = self.environment.syntax;
        let calls: Vec<_> = syntax.options.notable_calls.iter().map(|name| format!(".{name}()")).collect();
        let has_call = |text: &str| calls.iter().any(|it| text.contains(it));
        syntax.workspace.texts_of_module(file, submodules).any(|text| {
            let code = text.split("\n#[cfg(test)]\nmod tests {").next().unwrap_or(&text);
            has_call(code) && code.lines().any(|line| has_call(line.split("//").next().unwrap_or(line)))
        })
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
        if presence.is_none() && (!self.environment.krate().is_whole || configuration.is_test_only(&condition)) {
            return;
        }
        let workspace = self.environment.syntax.workspace;
        let (file, folders) = frame.folders.locate(workspace, name.text, path);
        if presence.is_none() {
            let owns_folder = folders.modules != frame.folders.paths;
            if self.is_notable(&file, owns_folder.then_some(&folders.modules)) {
                self.gaps.push(configuration.disabled(&condition, name.span));
            }
            return;
        }
        let mut files = vec![(file, folders, frame.clone())];
        if !attributes.alternative_paths.is_empty() {
            files[0].2 = frame.under(Presence::Default);
            files.extend(attributes.alternative_paths.iter().map(|&path| {
                let (file, folders) = frame.folders.locate(workspace, name.text, Some(path));
                (file, folders, frame.under(Presence::Alternative))
            }));
        }
        // A build script does not choose flags under which the crate cannot be built.
        let is_optional = frame.is_alternative || presence == Some(Presence::Alternative);
        if is_optional || files.iter().skip(1).any(|it| workspace.has_file(&it.0)) {
            files.retain(|it| workspace.has_file(&it.0));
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
        let module = reserve_module(self.environment.syntax);
        let inner = Frame {
            list: self.new_module(module, name, Some(outer.module), false),
            module,
            scope: match &mut self.macros {
                Macros::OfCrate(scopes) => scopes.add_module(outer.scope, name, has_macro_use, outer.is_alternative),
                Macros::OfBlock(_) => outer.scope,
            },
            presence: Presence::Certain,
            module_depth: outer.module_depth + 1,
            ..outer.clone()
        };
        self.push(&outer, visibility, Entry::Module(name, module));
        self.items(items, &inner);
    }
}
