//! The `dlss::` attributes of the checked crates, and those that the settings stand for.

use crate::Knowledge;
use crate::calls::Own;
use dlss_arguments::Annotation;
use dlss_syntax::ids::{Id, OrderedSet};
use dlss_syntax::source::Span;
use dlss_syntax::{ItemId, Syntax};
use dlss_types::Types;
use dlss_workspace::Role;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

pub const TOOL: &str = "dlss";

pub struct Declared {
    /// Such as `returns`.
    pub attribute: String,
    pub arguments: String,
    pub annotation: Annotation,
    pub function: ItemId,
    pub span: Span,
    /// The functions that its arguments name.
    pub named: Vec<(String, ItemId)>,
    pub is_in_settings: bool,
}

#[derive(Default)]
pub struct Annotations {
    pub declared: Vec<Declared>,
    /// The functions that a promise is about, or names.
    pub watched: OrderedSet<ItemId>,
    /// Each public function that turns out to be able to wait gets promises too.
    pub promises_public: bool,
    /// If there are any, threads start only in these.
    pub focus: Option<Vec<ItemId>>,
    by_function: FxHashMap<ItemId, Vec<usize>>,
}

pub fn error_at(syntax: &Syntax, span: Span, message: &str) -> String {
    let file = syntax.file(span.file);
    let position = file.position(span.start);
    format!("{}:{}:{}: {message}", file.name, position.line, position.column)
}

impl Declared {
    pub fn is_promise(&self) -> bool {
        !matches!(
            self.annotation,
            Annotation::Entry | Annotation::MayDiverge | Annotation::AssumeReturns { .. } | Annotation::Allow { .. }
        )
    }
}

impl Annotations {
    pub fn read(types: &Types, own: &Own, knowledge: &Knowledge) -> Result<Self, String> {
        let (syntax, paths, mut all) = (types.syntax, FunctionPaths { types, own }, Self::default());
        let is_checked =
            |id: &ItemId| syntax.workspace().crates()[types.item(*id).krate.index()].role != Role::Dependency;
        all.focus = knowledge.editing.as_ref().and_then(|it| it.focused(syntax, &own.functions));
        if all.focus.is_some() {
            return Ok(all);
        }
        own.functions.par_iter().for_each(|&it| _ = syntax.declaration(it));
        for function in own.functions.iter().copied().filter(is_checked) {
            for attribute in &syntax.declaration(function).attributes {
                let &[tool, name] = &attribute.path[..] else { continue };
                if tool == TOOL {
                    let added = all.add(&paths, function, &name, &attribute.arguments, Some(attribute.span));
                    added.map_err(|message| error_at(syntax, attribute.span, &message))?;
                }
            }
        }
        for row in &knowledge.promises {
            let in_settings = |message: String| format!("in the setting `promises`: {message}");
            let call = row.promise.trim().strip_suffix(')').and_then(|call| call.split_once('('));
            let (name, arguments) = call.unwrap_or((row.promise.trim(), ""));
            for function in paths.named(&row.function, None).map_err(in_settings)? {
                all.add(&paths, function, name, arguments, None).map_err(in_settings)?;
            }
        }
        if let Some(candidates) = &knowledge.candidates {
            let hints = std::mem::take(&mut all).declared.into_iter().filter(|it| !it.is_promise());
            hints.for_each(|it| all.push(it));
            candidates.promise_named(&paths, &mut all)?;
        }
        Ok(all)
    }

    pub fn add(
        &mut self,
        paths: &FunctionPaths,
        function: ItemId,
        name: &str,
        arguments: &str,
        span: Option<Span>,
    ) -> Result<(), String> {
        let annotation = Annotation::from_text(name, arguments)?;
        let names: Vec<String> = match &annotation {
            Annotation::LeadsTo(path) => vec![path.join("::")],
            Annotation::Never(objective) => objective.procs().into_iter().map(|it| it.to_string()).collect(),
            _ => Vec::new(),
        };
        let named = names.into_iter().map(|name| paths.named(&name, Some(function)).map(|found| (name, found[0])));
        let declared = Declared {
            attribute: name.to_owned(),
            arguments: arguments.to_owned(),
            annotation,
            function,
            span: span.unwrap_or(paths.types.item(function).span),
            named: named.collect::<Result<_, _>>()?,
            is_in_settings: span.is_none(),
        };
        self.push(declared);
        Ok(())
    }

    fn push(&mut self, declared: Declared) {
        if declared.is_promise() {
            self.watched.extend(declared.named.iter().map(|it| it.1).chain([declared.function]));
        }
        self.by_function.entry(declared.function).or_default().push(self.declared.len());
        self.declared.push(declared);
    }

    pub fn on(&self, function: ItemId) -> impl Iterator<Item = &Annotation> {
        self.by_function.get(&function).into_iter().flatten().map(|&it| &self.declared[it].annotation)
    }

    pub fn is_watched(&self, function: ItemId) -> bool {
        self.watched.contains(&function)
    }

    pub fn is_entry(&self, function: ItemId) -> bool {
        self.on(function).any(|it| *it == Annotation::Entry)
    }

    pub fn has_promises(&self) -> bool {
        !self.watched.is_empty()
    }
}

/// Functions by the ends of their paths, as the settings name them.
pub struct FunctionPaths<'a> {
    pub types: &'a Types<'a>,
    pub own: &'a Own,
}

impl FunctionPaths<'_> {
    /// With its crate and its modules.
    pub fn full(&self, id: ItemId) -> String {
        let (types, item) = (self.types, self.types.item(id));
        let modules = [types.syntax.krate(item.krate).name].into_iter().chain(types.names.module_path(item.module));
        modules.map(|it| format!("{it}::")).collect::<String>() + &types.function_name(id)
    }

    fn matching(&self, path: &str) -> impl Iterator<Item = ItemId> {
        let (name, end) = (
            path.rsplit("::").next().unwrap_or_default().to_owned(),
            format!("::{}", path.trim_start_matches("crate::")),
        );
        self.own
            .functions
            .iter()
            .copied()
            .filter(move |&it| self.types.item(it).name == *name && format!("::{}", self.full(it)).ends_with(&end))
    }

    /// Several only if they have one path, as the methods of two traits can. Beside `near`, its neighbours come first.
    pub fn named(&self, path: &str, near: Option<ItemId>) -> Result<Vec<ItemId>, String> {
        let mut found: Vec<_> = self.matching(path.trim_start_matches("Self::").trim_start_matches("self::")).collect();
        let around = |id| (self.types.item(id).module, self.types.item(id).parent());
        if let Some(near) = near.map(around) {
            let closeness = |&id: &ItemId| (around(id) == near, around(id).0 == near.0);
            let closest = found.iter().map(closeness).max();
            found.retain(|it| Some(closeness(it)) == closest);
        }
        let paths: OrderedSet<_> = found.iter().map(|&it| self.full(it)).collect();
        match paths.len() {
            0 => Err(format!("`{path}` names no function")),
            1 => Ok(found),
            _ => Err(format!("`{path}` names several functions, such as `{}` and `{}`", paths[0], paths[1])),
        }
    }

    /// The shortest path that names only this function.
    pub fn shortest(&self, id: ItemId) -> String {
        let (full, own) = (self.full(id), self.types.function_name(id));
        let starts = full.rmatch_indices("::").map(|it| it.0 + 2).filter(|&it| full.len() - it >= own.len());
        starts.map(|it| &full[it..]).find(|it| self.named(it, None).is_ok()).unwrap_or(&full).to_owned()
    }
}
