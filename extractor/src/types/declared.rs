//! From types as they are written to types.

use super::*;
use crate::names::{Definition, GlobalId, ModuleId, Namespace, Owner};
use crate::syntax::tree::{Alias, Generics, GlobalKind, Path, Segment, Type};

/// Where a type is written.
#[derive(Clone)]
pub struct Scope<'a> {
    pub module: ModuleId,
    pub self_ty: Ty,
    generics: [Option<&'a Generics>; 2],
    associated: &'a [Alias],
}

impl<'a> Scope<'a> {
    pub fn of_module(module: ModuleId) -> Self {
        Self { module, self_ty: Ty::Unknown, generics: [None; 2], associated: &[] }
    }

    fn generic(module: ModuleId, generics: &'a Generics) -> Self {
        Self { generics: [Some(generics), None], ..Self::of_module(module) }
    }

    fn declares(&self, name: Name) -> bool {
        self.generics.iter().flatten().any(|generics| generics.params.iter().any(|param| param.name == name))
    }
}

/// In one type. Aliases and associated types that mention themselves, or one another twice, grow exponentially.
const MAX_PATHS: usize = 500;

const PRIMITIVES: [&str; 17] = [
    "bool", "char", "str", "usize", "isize", "u8", "u16", "u32", "u64", "u128", "i8", "i16", "i32", "i64", "i128",
    "f32", "f64",
];

impl<'a> Types<'a> {
    pub(super) fn header(&self, id: ImplId) -> Header {
        let declared = &self.index.impls[id];
        let implemented = declared.syntax.of_trait.as_ref().map_or(Implemented::Nothing, |path| {
            let last = path.segments.last().map(|segment| segment.name).unwrap_or_default();
            match self.index.resolve(declared.module, path, Namespace::Type) {
                Some((Definition::Trait(id), _)) => Implemented::Own(id),
                Some((Definition::Foreign(full), _)) => {
                    Implemented::Foreign(full.split("::").next().unwrap_or_default().into(), last)
                }
                _ if path.segments.len() == 1 && self.index.library.is_std_trait(last) => {
                    Implemented::Foreign("std".into(), last)
                }
                _ => Implemented::Foreign(Name::default(), last),
            }
        });
        let scope = Scope::generic(declared.module, &declared.syntax.generics);
        Header { self_ty: self.ty(&scope, &declared.syntax.self_ty), implemented }
    }

    fn scope_of_impl(&self, id: ImplId) -> Scope<'a> {
        let declared = &self.index.impls[id];
        let scope = Scope::generic(declared.module, &declared.syntax.generics);
        Scope { self_ty: self.headers[id].self_ty.clone(), associated: &declared.syntax.types, ..scope }
    }

    pub fn scope_of(&self, id: FunctionId) -> Scope<'a> {
        let function = &self.index.functions[id];
        let mut scope = match function.owner {
            Owner::Free => Scope::of_module(function.module),
            Owner::Impl(id) => self.scope_of_impl(id),
            Owner::Trait(id) => {
                let syntax = self.index.traits[id].syntax;
                Scope {
                    self_ty: Ty::Param("Self".into()),
                    associated: &syntax.types,
                    ..Scope::generic(function.module, &syntax.generics)
                }
            }
        };
        scope.generics[1] = Some(&function.syntax.generics);
        scope
    }

    pub fn signature(&self, id: FunctionId) -> &Signature {
        self.signatures[id].get_or_init(|| {
            let function = &self.index.functions[id];
            let scope = self.scope_of(id);
            let mut bounds = Bindings::new();
            if let Owner::Trait(owner) = function.owner {
                bounds.push(("Self".into(), Ty::Traits(Rc::new([owner]))));
            }
            for (subject, paths) in scope.generics.iter().flatten().flat_map(|generics| &generics.bounds) {
                if let Ty::Param(name) = self.ty(&scope, subject) {
                    let bound = self.bounded(&scope, paths, Some(name));
                    match (bounds.iter_mut().find(|(known, _)| *known == name), bound) {
                        (Some((_, Ty::Traits(old))), Ty::Traits(new)) => {
                            *old = old.iter().chain(new.iter()).copied().collect()
                        }
                        (Some((_, old)), new) => *old = old.or(&new),
                        (None, new) => bounds.push((name, new)),
                    }
                }
            }
            let params = function.syntax.params.iter().enumerate().map(|(position, param)| {
                // `impl Trait` is a type parameter without a name.
                let (is_ref, written) = match &param.ty {
                    Type::Reference { is_mut, target } => (Some(*is_mut), &**target),
                    other => (None, other),
                };
                let mut ty = self.ty(&scope, written);
                if let (Type::Bounds { is_dyn: false, .. }, Ty::Traits(_) | Ty::Unknown) = (written, &ty) {
                    let name = Name::from(&format!("impl {position}"));
                    bounds.push((name, std::mem::replace(&mut ty, Ty::Param(name))));
                }
                is_ref.map_or(ty.clone(), |is_mut| ty.reference(is_mut))
            });
            let params = params.collect();
            let output = function.syntax.output.as_ref().map_or_else(Ty::unit, |ty| self.ty(&scope, ty));
            Signature { params, output, self_ty: scope.self_ty, bounds }
        })
    }

    /// An ADT with its own parameters as arguments.
    pub fn generic_adt(&self, adt: AdtId) -> Ty {
        Ty::Adt(adt, self.index.adts[adt].syntax.generics.params.iter().map(|param| Ty::Param(param.name)).collect())
    }

    pub fn declared_field(&self, field: FieldId) -> &Ty {
        self.field_types[field].get_or_init(|| {
            let field = &self.index.fields[field];
            let adt = &self.index.adts[field.adt];
            let scope =
                Scope { self_ty: self.generic_adt(field.adt), ..Scope::generic(adt.module, &adt.syntax.generics) };
            self.ty(&scope, &field.syntax.ty)
        })
    }

    pub fn field_type(&self, field: FieldId, arguments: &[Ty]) -> Ty {
        let params = &self.index.adts[self.index.fields[field].adt].syntax.generics.params;
        if params.is_empty() {
            return self.declared_field(field).clone();
        }
        let bindings: Bindings = params.iter().map(|param| param.name).zip(arguments.iter().cloned()).collect();
        self.declared_field(field).substitute(&bindings)
    }

    pub fn global_type(&self, id: GlobalId) -> Ty {
        let global = &self.index.globals[id];
        let ty = self.ty(&Scope::of_module(global.module), &global.syntax.ty);
        match global.syntax.kind {
            GlobalKind::Lazy => self.wrap(self.known.lazy, ty),
            GlobalKind::ThreadLocal => self.wrap(self.known.local_key, ty),
            GlobalKind::Const | GlobalKind::Static => ty,
        }
    }

    pub fn associated_type(&self, ty: &Ty, name: Name) -> Option<Ty> {
        let Ty::Adt(adt, _) = ty else { return None };
        self.impls_of_adt[*adt].iter().find_map(|&id| {
            let alias = self.index.impls[id].syntax.types.iter().find(|alias| alias.name == name)?;
            let mut bindings = Bindings::new();
            self.headers[id].self_ty.bind(ty, &mut bindings);
            Some(self.ty(&self.scope_of_impl(id), &alias.ty).substitute(&bindings))
        })
    }

    pub fn ty(&self, scope: &Scope<'_>, written: &Type) -> Ty {
        match written {
            Type::Unknown => Ty::Unknown,
            Type::Never => Ty::Never,
            Type::Reference { is_mut, target } => self.ty(scope, target).reference(*is_mut),
            Type::Pointer(target) => Ty::Foreign("*".into(), Rc::new([self.ty(scope, target)])),
            Type::Slice(element) => self.wrap(self.known.vec, self.ty(scope, element)),
            Type::Tuple(parts) => Ty::Tuple(parts.iter().map(|part| self.ty(scope, part)).collect()),
            Type::Bounds { bounds, .. } => self.bounded(scope, bounds, None),
            Type::Path(_) if self.depth.get() > MAX_DEPTH || self.paths_read.get() > MAX_PATHS => Ty::Unknown,
            Type::Path(path) => {
                self.depth.update(|depth| depth + 1);
                self.paths_read.update(|count| count + 1);
                let (ty, used) = self.type_prefix(scope, path);
                let ty = path.segments[used..].iter().fold(ty, |ty, segment| self.project(scope, ty, segment.name));
                self.depth.update(|depth| depth - 1);
                if self.depth.get() == 0 {
                    self.paths_read.set(0);
                }
                ty
            }
        }
    }

    fn project(&self, scope: &Scope<'_>, ty: Ty, name: Name) -> Ty {
        let own = scope.associated.iter().find(|alias| alias.name == name && ty == scope.self_ty);
        match (own, &ty) {
            (Some(alias), _) => self.ty(scope, &alias.ty),
            (None, Ty::Param(param)) => Ty::Param(Name::from(&format!("{param}::{name}"))),
            (None, _) => self.associated_type(&ty, name).unwrap_or_default(),
        }
    }

    /// The type that a path starts with, and how many segments spell it.
    pub fn type_prefix(&self, scope: &Scope<'_>, path: &Path) -> (Ty, usize) {
        let count = path.segments.len();
        if let Some(qualifier) = &path.qualifier {
            return (self.ty(scope, qualifier), count.saturating_sub(1));
        }
        let Some(first) = path.segments.first() else { return (Ty::Unknown, 0) };
        if first.name == "Self" {
            return (scope.self_ty.clone(), 1);
        } else if scope.declares(first.name) {
            return (Ty::Param(first.name), 1);
        } else if PRIMITIVES.contains(&first.name.as_str()) {
            return (self.scalar(), 1);
        }
        match self.index.resolve(scope.module, path, Namespace::Type) {
            Some((definition, used)) => (self.defined(scope, definition, &path.segments[used - 1]), used),
            // It came through a glob of a crate that is not read.
            None => {
                let used = path
                    .segments
                    .iter()
                    .position(|segment| segment.name.starts_with(char::is_uppercase))
                    .unwrap_or(count - 1);
                let segment = &path.segments[used];
                (
                    self.defined(scope, Definition::Foreign(Name::from(&format!("?::{}", segment.name))), segment),
                    used + 1,
                )
            }
        }
    }

    pub fn defined(&self, scope: &Scope<'_>, definition: Definition, segment: &Segment) -> Ty {
        let arguments = || segment.arguments.iter().map(|argument| self.ty(scope, &argument.ty));
        let bindings = |generics: &Generics, module| -> Bindings {
            let mut given = arguments();
            let default = |default: &Option<Type>| {
                default
                    .as_ref()
                    .filter(|_| !segment.arguments.is_empty())
                    .map(|ty| self.ty(&Scope::of_module(module), ty))
            };
            generics
                .params
                .iter()
                .map(|param| (param.name, given.next().or_else(|| default(&param.default)).unwrap_or_default()))
                .collect()
        };
        match definition {
            Definition::Adt(id) | Definition::Variant(id, _) => {
                let adt = &self.index.adts[id];
                match self.declared_lock(id) {
                    Some(lock) => Ty::Library(lock, arguments().collect()),
                    None => {
                        Ty::Adt(id, bindings(&adt.syntax.generics, adt.module).into_iter().map(|(_, ty)| ty).collect())
                    }
                }
            }
            Definition::Alias(id) => {
                let alias = &self.index.aliases[id];
                let generics = &alias.syntax.generics;
                self.ty(&Scope::generic(alias.module, generics), &alias.syntax.ty)
                    .substitute(&bindings(generics, alias.module))
            }
            Definition::Trait(id) => Ty::Traits(Rc::new([id])),
            Definition::Foreign(_) if ["Fn", "FnMut", "FnOnce"].contains(&segment.name.as_str()) => {
                let part = |is_output: bool| {
                    segment
                        .arguments
                        .iter()
                        .find(|argument| argument.binding.is_some() == is_output)
                        .map(|argument| self.ty(scope, &argument.ty))
                };
                let params = part(false).unwrap_or_default();
                Ty::Function(params.arguments().iter().cloned().chain([part(true).unwrap_or_else(Ty::unit)]).collect())
            }
            Definition::Foreign(path) => {
                let found = *self.foreign.borrow_mut().entry(path).or_insert_with(|| self.index.library.type_at(&path));
                let Some(id) = found else { return Ty::Foreign(path, arguments().collect()) };
                let row = &self.index.library.types[id];
                // `lock_api` and map entries put other parameters before the contents.
                let contents_last = matches!(row.shape, Shape::Lock | Shape::Guard)
                    && !row.flags.has(Flag::Sharded)
                    && !path.starts_with("spin")
                    || path.ends_with("Entry");
                let skipped = if contents_last { segment.arguments.len().saturating_sub(1) } else { 0 };
                Ty::Library(id, arguments().skip(skipped).collect())
            }
            Definition::Module(_) | Definition::Function(_) | Definition::Global(_) => Ty::Unknown,
        }
    }

    /// The row that the settings give one of the program's own types.
    fn declared_lock(&self, adt: AdtId) -> Option<TypeId> {
        let adt = &self.index.adts[adt];
        self.index.library.declared_type(self.index.crate_of(adt.module).name, adt.syntax.name)
    }

    /// The most telling of a list of bounds.
    fn bounded(&self, scope: &Scope<'_>, bounds: &[Path], subject: Option<Name>) -> Ty {
        let mut traits = Vec::new();
        for path in bounds {
            match self.type_prefix(scope, path).0 {
                Ty::Traits(ids) => traits.extend(ids.iter()),
                Ty::Library(id, arguments) if id == self.known.pointer && arguments.is_empty() => {
                    if let Some(name) = subject {
                        return self.wrap(id, Ty::Param(Name::from(&format!("{name}::Target"))));
                    }
                }
                ty @ (Ty::Function(_) | Ty::Library(..)) => return ty,
                _ => {}
            }
        }
        if traits.is_empty() { Ty::Unknown } else { Ty::Traits(traits.into()) }
    }

    pub fn supertraits(&self, id: TraitId) -> Vec<TraitId> {
        let mut all = vec![id];
        let mut next = 0;
        while let Some(declared) = all.get(next).map(|&id| &self.index.traits[id]) {
            for path in &declared.syntax.supertraits {
                if let Some((Definition::Trait(found), _)) = self.index.resolve(declared.module, path, Namespace::Type)
                    && !all.contains(&found)
                {
                    all.push(found);
                }
            }
            next += 1;
        }
        all
    }
}
