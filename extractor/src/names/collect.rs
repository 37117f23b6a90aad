//! Numbers the items of a program.

use super::mentions::Mentions;
use super::*;
use crate::syntax::tree::{Item, ItemKind};

impl<'a> Index<'a> {
    pub fn new(program: &'a Program, library: &'a Library) -> Self {
        let mut index = Self {
            program,
            library,
            modules: Arena::default(),
            functions: Arena::default(),
            adts: Arena::default(),
            fields: Arena::default(),
            traits: Arena::default(),
            impls: Arena::default(),
            aliases: Arena::default(),
            globals: Arena::default(),
            roots: Vec::new(),
            settings_attributes: Vec::new(),
            has_promises: false,
            exported: std::cell::OnceCell::new(),
            blocks: FxHashMap::default(),
            lookups: RefCell::default(),
        };
        for (number, krate) in program.crates.iter().enumerate() {
            let root = index.add_module(number, None, Some(krate.name), &krate.items);
            index.roots.push(root);
        }
        index
    }

    fn add_module(
        &mut self,
        krate: usize,
        parent: Option<ModuleId>,
        name: Option<Name>,
        items: &'a [Item],
    ) -> ModuleId {
        let module =
            self.modules.add(Module { krate, parent, name, bindings: FxHashMap::default(), globs: Vec::new() });
        for item in items {
            if let Some((name, target)) = self.add_item(module, item) {
                let binding = Binding { target, visibility: item.visibility };
                self.modules[module].bindings.entry(name).or_default().push(binding);
            }
        }
        module
    }

    fn add_item(&mut self, module: ModuleId, item: &'a Item) -> Option<(Name, Target<'a>)> {
        let (name, definition) = match &item.kind {
            ItemKind::Use { path, name } => return Some((*name, Target::Import(path))),
            ItemKind::ExternCrate { krate, name } => return Some((*name, Target::Crate(*krate))),
            ItemKind::Glob(path) => {
                self.modules[module].globs.push((path, item.visibility));
                return None;
            }
            ItemKind::Impl(syntax) => {
                let id = self.impls.add(Container { syntax, module, functions: Vec::new() });
                self.impls[id].functions = self.add_functions(module, Owner::Impl(id), &syntax.functions);
                return None;
            }
            ItemKind::Trait(syntax) => {
                let id = self.traits.add(Container { syntax, module, functions: Vec::new() });
                self.traits[id].functions = self.add_functions(module, Owner::Trait(id), &syntax.functions);
                (syntax.name, Definition::Trait(id))
            }
            ItemKind::Module(syntax) => {
                let krate = self.modules[module].krate;
                let id = self.add_module(krate, Some(module), Some(syntax.name), &syntax.items);
                (syntax.name, Definition::Module(id))
            }
            ItemKind::Function(syntax) => {
                (syntax.name, Definition::Function(self.add_function(module, Owner::Free, syntax)))
            }
            ItemKind::Adt(syntax) => (syntax.name, Definition::Adt(self.add_adt(module, syntax))),
            ItemKind::Alias(syntax) => (syntax.name, Definition::Alias(self.aliases.add(Declared { syntax, module }))),
            ItemKind::Global(syntax) => {
                (syntax.name, Definition::Global(self.globals.add(Declared { syntax, module })))
            }
        };
        Some((name, Target::Defined(definition)))
    }

    fn add_adt(&mut self, module: ModuleId, syntax: &'a tree::Adt) -> AdtId {
        let adt = self.adts.add(Adt { syntax, module, variants: Vec::new() });
        for (variant, declared) in syntax.variants.iter().enumerate() {
            let first = self.fields.len();
            for syntax in &declared.fields {
                self.fields.add(Field { syntax, adt, variant });
            }
            self.adts[adt].variants.push(first..self.fields.len());
        }
        adt
    }

    fn add_functions(&mut self, module: ModuleId, owner: Owner, functions: &'a [tree::Function]) -> Vec<FunctionId> {
        functions.iter().map(|syntax| self.add_function(module, owner, syntax)).collect()
    }

    fn add_function(&mut self, module: ModuleId, owner: Owner, syntax: &'a tree::Function) -> FunctionId {
        let (mentions, blocks) = Mentions::of_function(syntax);
        let mut scopes = Vec::new();
        for (block, outer) in blocks {
            let parent = outer.map_or(module, |outer| scopes[outer]);
            let scope = self.add_module(self.modules[module].krate, Some(parent), None, &block.items);
            self.blocks.insert(block, scope);
            scopes.push(scope);
        }
        self.functions.add(Function { syntax, module, owner, mentions })
    }
}
